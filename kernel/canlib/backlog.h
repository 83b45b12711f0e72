/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CANLIB_BACKLOG_H
#define CANLIB_BACKLOG_H

#include <linux/can.h>
#include <linux/skbuff.h>

#define CANBACKLOG_SOURCE_BITS		6
#define CANBACKLOG_BAND_BITS		4

/**
 * struct canbacklog - frames other than SDO that wait for one bus; under its user's lock
 * @length_ns: their time on the bus
 * @sender_ns: the same, by a hash of the identifier
 * @band: the lowest priority among them, since there were none
 * @heard_ns: other nodes' recent time on the bus, by the first bits of the identifier
 * @halved_ns: when @heard_ns was last halved
 * @departed_ns: when the last frame left
 * @samples: recent frames that had to wait for the one before
 * @sampled_ns: their time on the bus
 * @took_ns: the time that they took
 */
struct canbacklog {
	u64 length_ns;
	u64 sender_ns[BIT(CANBACKLOG_SOURCE_BITS)];
	u32 band;
	u64 heard_ns[BIT(CANBACKLOG_BAND_BITS)];
	u64 halved_ns;
	u64 departed_ns;
	u32 samples;
	u64 sampled_ns;
	u64 took_ns;
};

u32 canbacklog_default_age_ms(u32 bitrate);
void canbacklog_heard(struct canbacklog *backlog, canid_t id, u32 length_ns, u64 now);
void canbacklog_discharge(struct sk_buff *skb);
bool canbacklog_admit(struct canbacklog *backlog, struct sk_buff *skb, canid_t id, u32 length_ns,
		      u64 max_age_ns, u64 now);
void canbacklog_add(struct canbacklog *backlog, canid_t id, u32 length_ns);
void canbacklog_remove(struct canbacklog *backlog, canid_t id, u32 length_ns);
void canbacklog_departed(struct canbacklog *backlog, u32 length_ns, u64 ready_ns, u64 now);
u64 canbacklog_patience_ns(canid_t new_id, u64 max_age_ns);
bool canbacklog_is_stale(canid_t id, u64 waited_ns, u64 patience_ns, u64 max_age_ns);

#endif
