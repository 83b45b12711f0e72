// SPDX-License-Identifier: GPL-2.0
/*
 * Keeping the frames that wait for a CAN bus younger than their maximum age,
 * without dropping one while the bus moves. The shaper and an imported bus share this.
 *
 * The backlog is reckoned in the time that it will take to drain: its time on the
 * bus, stretched by as much as frames have lately been, or by the load of the
 * nodes that win against it if that is more. A sender may have as much waiting as
 * there is still room for, so a flood stops half way and lets a light sender in.
 * A socket is slowed through its send buffer. Other senders, such as the
 * broadcast manager and J1939, are told apart by identifier, and refused.
 */
#include <linux/hash.h>
#include <linux/sizes.h>
#include <net/sock.h>

#include "canlib/backlog.h"
#include "common/can/canopen_ids.h"
#include "common/can/timing.h"

#define CANBACKLOG_DEFAULT_AGE_MS	100
#define CANBACKLOG_DEFAULT_AGE_FRAMES	100
#define CANBACKLOG_HALF_LIFE_FRAMES	64
#define CANBACKLOG_HALF_LIFE_NS		(32 * NSEC_PER_MSEC)
/* The unit of a stretch, and the most that load alone is taken to cause */
#define CANBACKLOG_ONE			256
#define CANBACKLOG_MAX_LOAD_STRETCH	16

u32 canbacklog_default_age_ms(u32 bitrate)
{
	u32 bits = CANBACKLOG_DEFAULT_AGE_FRAMES * cantime_worst_bits(false, CAN_MAX_DLEN);

	return max_t(u32, bits * MSEC_PER_SEC / bitrate, CANBACKLOG_DEFAULT_AGE_MS);
}

static u32 canbacklog_band(canid_t id)
{
	return cantime_rank(id) >> (32 - CANBACKLOG_BAND_BITS);
}

static u64 *canbacklog_sender(struct canbacklog *backlog, canid_t id)
{
	return &backlog->sender_ns[hash_32(id, CANBACKLOG_SOURCE_BITS)];
}

static void canbacklog_forget(struct canbacklog *backlog, u64 now)
{
	u64 halvings = now - backlog->halved_ns;
	unsigned int band;

	if (now < backlog->halved_ns + CANBACKLOG_HALF_LIFE_NS)
		return;
	backlog->halved_ns = now - do_div(halvings, CANBACKLOG_HALF_LIFE_NS);
	for (band = 0; band < ARRAY_SIZE(backlog->heard_ns); band++)
		backlog->heard_ns[band] >>= min_t(u64, halvings, 63);
}

/* Another node's frame has been on the bus. */
void canbacklog_heard(struct canbacklog *backlog, canid_t id, u32 length_ns, u64 now)
{
	canbacklog_forget(backlog, now);
	backlog->heard_ns[canbacklog_band(id)] += length_ns;
}

static u64 canbacklog_stretch(struct canbacklog *backlog, u32 length_ns, u64 now)
{
	/* A few frames that were unlucky say little. */
	u64 doubt_ns = 8ULL * length_ns + 1, window_ns, heard_ns = 0, free_ns;
	unsigned int band;

	canbacklog_forget(backlog, now);
	for (band = 0; band <= backlog->band; band++)
		heard_ns += backlog->heard_ns[band];
	window_ns = CANBACKLOG_HALF_LIFE_NS + now - backlog->halved_ns;
	free_ns = max_t(s64, window_ns - heard_ns, window_ns / CANBACKLOG_MAX_LOAD_STRETCH);
	return max(div64_u64(window_ns * CANBACKLOG_ONE, free_ns),
		   div64_u64((backlog->took_ns + doubt_ns) * CANBACKLOG_ONE,
			     backlog->sampled_ns + doubt_ns));
}

static unsigned int canbacklog_plain_truesize(const struct sk_buff *skb)
{
	return SKB_TRUESIZE(skb_end_offset(skb));
}

/* Make @skb take the share of its socket's send buffer that @cost_ns is of @room_ns. */
static void canbacklog_charge(struct sk_buff *skb, u64 cost_ns, u64 room_ns)
{
	u64 share = min(READ_ONCE(skb->sk->sk_sndbuf), SZ_16M);

	if (cost_ns < room_ns)
		share = mul_u64_u64_div_u64(share, cost_ns, room_ns);
	if (share <= skb->truesize)
		return;
	refcount_add(share - skb->truesize, &skb->sk->sk_wmem_alloc);
	skb->truesize = share;
}

/* Call this before a frame goes on, or its echo would fill the receivers' buffers. */
void canbacklog_discharge(struct sk_buff *skb)
{
	unsigned int plain = canbacklog_plain_truesize(skb);

	if (skb_is_nonlinear(skb) || skb->truesize <= plain)
		return;
	if (skb->destructor == sock_wfree)
		WARN_ON_ONCE(refcount_sub_and_test(skb->truesize - plain,
						   &skb->sk->sk_wmem_alloc));
	skb->truesize = plain;
}

/* Whether @skb may join, which canbacklog_add() then makes it do. It may be charged for that. */
bool canbacklog_admit(struct canbacklog *backlog, struct sk_buff *skb, canid_t id, u32 length_ns,
		      u64 max_age_ns, u64 now)
{
	u64 stretch, all_ns, own_ns, cost_ns, room_ns = max_age_ns - max_age_ns / 8;

	backlog->band = max(backlog->length_ns ? backlog->band : 0, canbacklog_band(id));
	stretch = canbacklog_stretch(backlog, length_ns, now);
	cost_ns = length_ns * stretch / CANBACKLOG_ONE;
	all_ns = backlog->length_ns * stretch / CANBACKLOG_ONE;
	room_ns -= min(room_ns, all_ns);

	if (skb->destructor == sock_wfree && !skb_is_nonlinear(skb)) {
		if (all_ns >= max_age_ns)
			return false;
		canbacklog_charge(skb, cost_ns, room_ns);
		return true;
	}
	own_ns = *canbacklog_sender(backlog, id) * stretch / CANBACKLOG_ONE;
	return !all_ns || own_ns + cost_ns <= room_ns;
}

void canbacklog_add(struct canbacklog *backlog, canid_t id, u32 length_ns)
{
	backlog->length_ns += length_ns;
	*canbacklog_sender(backlog, id) += length_ns;
}

void canbacklog_remove(struct canbacklog *backlog, canid_t id, u32 length_ns)
{
	backlog->length_ns -= length_ns;
	*canbacklog_sender(backlog, id) -= length_ns;
}

/* A frame has gone to the bus that, with nothing before it, could have gone at @ready_ns. */
void canbacklog_departed(struct canbacklog *backlog, u32 length_ns, u64 ready_ns, u64 now)
{
	if (ready_ns < backlog->departed_ns) {
		if (++backlog->samples == 2 * CANBACKLOG_HALF_LIFE_FRAMES) {
			backlog->samples /= 2;
			backlog->sampled_ns /= 2;
			backlog->took_ns /= 2;
		}
		backlog->sampled_ns += length_ns;
		backlog->took_ns += now - backlog->departed_ns;
	}
	backlog->departed_ns = now;
}

/*
 * While the controller stands still, a new frame takes the place of those that
 * have waited for this long. The moment of grace keeps a burst whole, and lets
 * what is written just as the bus comes back go out.
 */
u64 canbacklog_patience_ns(canid_t new_id, u64 max_age_ns)
{
	return new_id == CANOPEN_NMT ? 0 : max_age_ns / 16;
}

/* An NMT command gives way to no set point: it may be the stop. */
bool canbacklog_is_stale(canid_t id, u64 waited_ns, u64 patience_ns, u64 max_age_ns)
{
	return waited_ns >= (id == CANOPEN_NMT ? max_age_ns : patience_ns);
}
