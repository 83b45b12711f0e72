// SPDX-License-Identifier: GPL-2.0
#include "notation.h"
#include "port.h"

#define DEFAULT_SNDBUF	212992
#define SYSCALL_NS	(2 * US)
#define PATIENCE_NS	(60 * SECOND)

static int hear(struct sk_buff *skb, struct net_device *dev, struct packet_type *tap,
		struct net_device *orig_dev)
{
	struct can_port *port = tap->af_packet_priv;
	struct sk_buff *clone = NULL;

	if ((skb->sk != &port->sk || port->hears_own) &&
	    !((*(canid_t *)skb->data ^ port->id) & port->mask))
		clone = skb_clone(skb, GFP_ATOMIC);
	if (clone) {
		can_skb_set_owner(clone, skb->sk);
		clone->tstamp = clone->tstamp ?: (ktime_t)sim_now;
		__skb_queue_tail(&port->heard, clone);
		wake_up(&port->readers);
	}
	kfree_skb(skb);
	return NET_RX_SUCCESS;
}

void port_close(struct can_port *port)
{
	if (!xchg(&port->dev, NULL))
		return;
	for (unsigned int i = 0; i < ARRAY_SIZE(port->taps); i++)
		__dev_remove_pack(&port->taps[i]);
	__skb_queue_purge(&port->heard);
}

static void device_gone(struct packet_type *tap)
{
	port_close(tap->af_packet_priv);
}

struct can_port *port_only(struct net_device *dev, canid_t id, canid_t mask)
{
	struct can_port *port = sim_alloc(sizeof(*port));

	*port = (struct can_port){
		.dev = dev,
		.taps = { { htons(ETH_P_CAN), dev, hear, port },
			  { htons(ETH_P_CANFD), dev, hear, port, device_gone } },
		.sk = { DEFAULT_SNDBUF, { 1 } },
		.id = id,
		.mask = mask,
	};
	__skb_queue_head_init(&port->heard);
	init_waitqueue_head(&port->readers);
	init_waitqueue_head(&port->sk.writers);
	for (unsigned int i = 0; i < ARRAY_SIZE(port->taps); i++)
		dev_add_pack(&port->taps[i]);
	return port;
}

struct can_port *port_open(struct net_device *dev)
{
	return port_only(dev, 0, 0);
}

static int await_room(struct can_port *port)
{
	u64 until_ns = sim_now + PATIENCE_NS;

	while (port->dev && port->sk.sk_wmem_alloc.counter > port->sk.sk_sndbuf) {
		if (port->nonblocking)
			return -EAGAIN;
		CHECK(sim_now < until_ns);
		sim_wait_on(&port->sk.writers, until_ns);
	}
	return port->dev ? 0 : -ENODEV;
}

static int send_here(struct can_port *port, const void *frame, bool fd)
{
	int err = await_room(port);
	struct canfd_frame *cfd;
	struct can_frame *cf;
	struct sk_buff *skb;

	if (err)
		return err;
	skb = fd ? alloc_canfd_skb(port->dev, &cfd) : alloc_can_skb(port->dev, &cf);
	if (!skb)
		return -ENOMEM;
	memcpy(skb->data, frame, skb->len);
	if (port->sender == RAW_SOCKET)
		skb_set_owner_w(skb, &port->sk);
	else if (port->sender == KERNEL_SOCKET)
		can_skb_set_owner(skb, &port->sk);
	else
		skb->csum_start = 1;
	return can_send(skb, !port->no_loopback);
}

/* Whatever has become due on the host meanwhile runs before the next call. */
int port_send(struct can_port *port, const void *frame, bool fd)
{
	struct sim_host *outer;
	int err;

	if (!port->dev)
		return -ENODEV;
	outer = sim_enter(dev_net(port->dev)->host);
	sim_spend(SYSCALL_NS);
	err = send_here(port, frame, fd);
	sim_sleep(0);
	sim_enter(outer);
	return err;
}

unsigned int port_offer(struct can_port *port, const char *frames)
{
	struct notation next = { frames };
	unsigned int count = 0;
	int err = 0;

	while (!err && notation_next(&next)) {
		err = port_send(port, &next.frame, next.fd);
		count += !err;
	}
	CHECK(!err || err == -ENOBUFS || err == -EAGAIN);
	return count;
}

void port_put(struct can_port *port, const char *frames)
{
	for (struct notation next = { frames }; notation_next(&next);)
		CHECK_EQUAL(port_send(port, &next.frame, next.fd), 0);
}

void port_put_number(struct can_port *port, canid_t id, u64 number)
{
	struct can_frame frame = { .can_id = id, .len = sizeof(number) };

	memcpy(frame.data, &number, sizeof(number));
	CHECK_EQUAL(port_send(port, &frame, false), 0);
}

u64 number_in(struct heard heard)
{
	u64 number;

	memcpy(&number, heard.frame.data, sizeof(number));
	return number;
}

bool port_take(struct can_port *port, struct heard *heard, u64 wait_ns)
{
	u64 until_ns = sim_now + wait_ns;
	struct sk_buff *skb;

	while (!(skb = __skb_dequeue(&port->heard))) {
		if (sim_now >= until_ns)
			return false;
		sim_wait_on(&port->readers, until_ns);
	}
	*heard = (struct heard){
		.fd = skb->len == CANFD_MTU,
		.own = skb->sk == &port->sk,
		.ns = skb->tstamp,
		.truesize = skb->truesize,
	};
	memcpy(&heard->frame, skb->data, skb->len);
	kfree_skb(skb);
	return true;
}

struct heard port_get(struct can_port *port)
{
	struct heard heard;

	if (!port_take(port, &heard, PATIENCE_NS))
		sim_fail("no frame has come");
	return heard;
}

struct heard *port_get_all(struct can_port *port, unsigned int count)
{
	struct heard *all = sim_alloc((count + 1) * sizeof(*all));

	for (unsigned int i = 0; i < count; i++)
		all[i] = port_get(port);
	return all;
}

/* @passed, unless that is NULL, is how many came before it. */
struct heard port_await(struct can_port *port, canid_t id, unsigned int *passed)
{
	u64 until_ns = sim_now + PATIENCE_NS;
	struct heard heard;
	unsigned int count;

	for (count = 0; (heard = port_get(port)).frame.can_id != id; count++)
		CHECK(sim_now < until_ns);
	if (passed)
		*passed = count;
	return heard;
}

void port_expect_at(const char *file, int line, struct can_port *port, const char *frames)
{
	struct notation next = { frames };
	struct heard heard;

	for (unsigned int place = 1; notation_next(&next); place++) {
		if (!port_take(port, &heard, PATIENCE_NS))
			sim_fail_at(file, line, "frame %u of \"%s\" has not come", place, frames);
		if (heard.frame.can_id != next.frame.can_id ||
		    (!next.bare && (heard.fd != next.fd ||
				    memcmp(&heard.frame, &next.frame, CANFD_MTU) != 0)))
			sim_fail_at(file, line, "frame %u of \"%s\" is %03x with %u bytes", place,
				    frames, heard.frame.can_id, heard.frame.len);
	}
}

struct broadcast {
	struct can_port *port;
	const char *frames;
	u64 period_ns;
};

static int run_broadcast(void *data)
{
	const struct broadcast *job = data;

	for (u64 due_ns = sim_now; job->port->dev; sim_sleep(max(due_ns, sim_now) - sim_now)) {
		for (struct notation next = { job->frames }; notation_next(&next);)
			port_send(job->port, &next.frame, next.fd);
		due_ns += job->period_ns;
	}
	return 0;
}

struct can_port *broadcast(struct net_device *dev, const char *frames, u64 period_ns)
{
	struct broadcast *job = sim_alloc(sizeof(*job));

	*job = (struct broadcast){ port_deaf(dev), frames, period_ns };
	job->port->sender = KERNEL_SOCKET;
	sim_spawn(NULL, run_broadcast, job);
	return job->port;
}

struct can_port *keep_busy(struct net_device *dev, unsigned int percent)
{
	u32 bitrate = safe_candev_priv(dev)->bittiming.bitrate;

	return broadcast(dev, "181-186", SECOND * 6 * UPLOAD_BITS * 100 / percent / bitrate);
}
