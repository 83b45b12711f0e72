// SPDX-License-Identifier: GPL-2.0
/*
 * For the benchmark only: the least that a forwarder can do, and a timer for a
 * frame's way through any chain of them. Both are driven by module parameters.
 *
 *   echo IN OUT >forward       pass all that arrives at IN to OUT
 *   echo OUT IN HEX >ping      send that frame, and wait for it; read for the ns
 *
 * Devices are released when they are deleted.
 */
#include <linux/etherdevice.h>
#include <linux/module.h>
#include <linux/nsproxy.h>
#include <linux/rtnetlink.h>

#define ROUNDS 32
/* Counted up in each round: the sequence number of HSR, and those of ringbus. */
#define HSR_SEQUENCE_AT 17
#define LINK_SEQ_AT 23
#define CYCLE_AT 33

/* The module parameters' lock lets one ping run at a time. */
static DECLARE_COMPLETION(arrived);
static u8 frame[ETH_FRAME_LEN];
static u64 arrived_ns, best_ns;

static rx_handler_result_t forward_frame(struct sk_buff **pskb)
{
	struct sk_buff *skb = *pskb;

	skb->dev = rcu_dereference(skb->dev->rx_handler_data);
	skb_push(skb, ETH_HLEN);
	dev_queue_xmit(skb);
	return RX_HANDLER_CONSUMED;
}

static rx_handler_result_t catch_frame(struct sk_buff **pskb)
{
	if (ether_addr_equal_unaligned(eth_hdr(*pskb)->h_source, frame + ETH_ALEN)) {
		arrived_ns = ktime_get_ns();
		complete(&arrived);
	}
	consume_skb(*pskb);
	return RX_HANDLER_CONSUMED;
}

/* Look up the two devices that @text starts with, and return the rest. */
static const char *two_devices(const char *text, struct net_device **a, struct net_device **b)
{
	char names[2][IFNAMSIZ];
	int used = 0;

	if (sscanf(text, "%15s %15s%n", names[0], names[1], &used) != 2)
		return NULL;
	*a = __dev_get_by_name(current->nsproxy->net_ns, names[0]);
	*b = __dev_get_by_name(current->nsproxy->net_ns, names[1]);
	return *a && *b ? skip_spaces(text + used) : NULL;
}

static int set_forward(const char *text, const struct kernel_param *param)
{
	struct net_device *in, *out;
	int err = -ENODEV;

	rtnl_lock();
	if (two_devices(text, &in, &out))
		err = netdev_rx_handler_register(in, forward_frame, out);
	rtnl_unlock();
	return err;
}

static int time_rounds(struct net_device *out, unsigned int len)
{
	unsigned int round;

	best_ns = U64_MAX;
	for (round = 0; round < ROUNDS; round++) {
		u64 start_ns = ktime_get_ns();
		struct sk_buff *skb = netdev_alloc_skb(out, 2 * len);

		if (!skb)
			return -ENOMEM;
		frame[HSR_SEQUENCE_AT] += ((struct ethhdr *)frame)->h_proto == htons(ETH_P_HSR);
		frame[LINK_SEQ_AT]++;
		if (!++frame[CYCLE_AT])
			frame[CYCLE_AT - 1]++;
		skb_put_data(skb, frame, len);
		skb->protocol = ((struct ethhdr *)frame)->h_proto;
		skb_set_network_header(skb, ETH_HLEN);
		reinit_completion(&arrived);
		dev_queue_xmit(skb);
		if (!wait_for_completion_timeout(&arrived, HZ))
			return -ETIMEDOUT;
		best_ns = min(best_ns, arrived_ns - start_ns);
	}
	return 0;
}

static int set_ping(const char *text, const struct kernel_param *param)
{
	struct net_device *in, *out;
	unsigned int len;
	int err = -EINVAL;

	rtnl_lock();
	text = two_devices(text, &out, &in);
	len = text ? strcspn(text, "\n") / 2 : 0;
	if (len >= ETH_ZLEN && len <= sizeof(frame) && !hex2bin(frame, text, len))
		err = netdev_rx_handler_register(in, catch_frame, NULL);
	if (!err) {
		err = time_rounds(out, len);
		netdev_rx_handler_unregister(in);
	}
	rtnl_unlock();
	return err;
}

static int get_ping(char *text, const struct kernel_param *param)
{
	return sysfs_emit(text, "%llu\n", best_ns);
}

static const struct kernel_param_ops forward_ops = { .set = set_forward };
static const struct kernel_param_ops ping_ops = { .set = set_ping, .get = get_ping };

module_param_cb(forward, &forward_ops, NULL, 0200);
module_param_cb(ping, &ping_ops, NULL, 0600);

/* With no exit function it cannot be unloaded, so no handler outlives its code. */
static int __init ringbench_init(void)
{
	return 0;
}

module_init(ringbench_init);

MODULE_DESCRIPTION("The floor and the timer of the ringbus benchmark");
MODULE_LICENSE("GPL");
