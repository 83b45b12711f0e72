// SPDX-License-Identifier: GPL-2.0
/*
 * For the benchmark only: the least that a forwarder can do, and a timer for a
 * frame's way through any chain of them. Both are driven by module parameters.
 *
 *   echo IN OUT >forward       pass all that arrives at IN to OUT
 *   echo IN OUT >direct        likewise, but past OUT's qdisc
 *   echo IN OUT >release       stop doing so
 *   echo IN OUT FD >signal     pass it on, and then signal the writer's eventfd
 *   echo 0|1|2 >buffer         frames are sent with room, without, or in a page
 *   echo OUT IN HEX >ping      send that frame, and wait for it. Read for the ns until it
 *                              came, and until all tasks that it woke were asleep again.
 *
 * Devices are released when they are deleted.
 */
#include <linux/delay.h>
#include <linux/etherdevice.h>
#include <linux/eventfd.h>
#include <linux/module.h>
#include <linux/nsproxy.h>
#include <linux/rtnetlink.h>

#include "common/wire/frame.c"
#include "core/check.c"

#define ROUNDS 256
#define HSR_SEQUENCE_AT 16

/* The module parameters' lock lets one ping run at a time. */
static DECLARE_COMPLETION(arrived);
static u8 frame[ETH_FRAME_LEN];
static u64 arrived_ns, best_ns, best_settled_ns;
static unsigned int buffer;

enum { ROOMY, TIGHT, PAGED };

struct signaller {
	struct net_device *out;
	struct eventfd_ctx *eventfd;
};

static rx_handler_result_t forward_frame(struct sk_buff **pskb)
{
	struct sk_buff *skb = *pskb;

	skb->dev = rcu_dereference(skb->dev->rx_handler_data);
	skb_push(skb, ETH_HLEN);
	dev_queue_xmit(skb);
	return RX_HANDLER_CONSUMED;
}

static rx_handler_result_t forward_directly(struct sk_buff **pskb)
{
	struct sk_buff *skb = *pskb;

	skb->dev = rcu_dereference(skb->dev->rx_handler_data);
	skb_push(skb, ETH_HLEN);
	dev_direct_xmit(skb, 0);
	return RX_HANDLER_CONSUMED;
}

static rx_handler_result_t forward_and_signal(struct sk_buff **pskb)
{
	struct sk_buff *skb = *pskb;
	const struct signaller *signaller = rcu_dereference(skb->dev->rx_handler_data);

	skb->dev = signaller->out;
	skb_push(skb, ETH_HLEN);
	dev_queue_xmit(skb);
#ifdef SIGNALS_ONE
	eventfd_signal(signaller->eventfd);
#else
	eventfd_signal(signaller->eventfd, 1);
#endif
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
		err = netdev_rx_handler_register(in, param->arg, out);
	rtnl_unlock();
	return err;
}

static int set_release(const char *text, const struct kernel_param *param)
{
	struct net_device *in, *out;
	int err = -ENODEV;

	rtnl_lock();
	if (two_devices(text, &in, &out)) {
		netdev_rx_handler_unregister(in);
		err = 0;
	}
	rtnl_unlock();
	return err;
}

/* What this allocates stays, as the module does. */
static int set_signal(const char *text, const struct kernel_param *param)
{
	struct signaller *signaller = kzalloc(sizeof(*signaller), GFP_KERNEL);
	struct net_device *in;
	int err, fd;

	if (!signaller)
		return -ENOMEM;
	rtnl_lock();
	text = two_devices(text, &in, &signaller->out);
	err = text ? kstrtoint(text, 10, &fd) : -ENODEV;
	if (!err) {
		signaller->eventfd = eventfd_ctx_fdget(fd);
		err = PTR_ERR_OR_ZERO(signaller->eventfd) ?:
		      netdev_rx_handler_register(in, forward_and_signal, signaller);
	}
	rtnl_unlock();
	return err;
}

/* As igc delivers a long frame: its Ethernet header in a small buffer, and the rest in a page. */
static struct sk_buff *paged_frame(struct net_device *out, unsigned int len)
{
	struct sk_buff *skb = netdev_alloc_skb(out, 256);
	struct page *page = skb ? alloc_page(GFP_KERNEL) : NULL;

	if (!page) {
		kfree_skb(skb);
		return NULL;
	}
	skb_put_data(skb, frame, ETH_HLEN);
	memcpy(page_address(page), frame + ETH_HLEN, len - ETH_HLEN);
	skb_add_rx_frag(skb, 0, page, 0, len - ETH_HLEN, PAGE_SIZE);
	return skb;
}

static struct sk_buff *make_frame(struct net_device *out, unsigned int len)
{
	struct sk_buff *skb;

	if (buffer == PAGED)
		return paged_frame(out, len);
	skb = netdev_alloc_skb(out, 2 * len);
	if (!skb)
		return NULL;
	if (buffer == TIGHT)
		skb_reserve(skb, skb_tailroom(skb) - len);
	skb_put_data(skb, frame, len);
	return skb;
}

/* Make the frame the next one, as HSR or ringbus has it. */
static void count_up(unsigned int len)
{
	struct ringbus_hdr *hdr = (void *)(frame + ETH_HLEN);

	if (((struct ethhdr *)frame)->h_proto == htons(ETH_P_HSR)) {
		be16_add_cpu((__be16 *)(frame + HSR_SEQUENCE_AT), 1);
	} else if (!ringbus_frame_check(hdr, len - ETH_HLEN)) {
		be16_add_cpu(&hdr->link_seq, 1);
		be32_add_cpu(&hdr->cycle, 1);
		ringbus_records_seal(hdr);
	}
}

static int time_rounds(struct net_device *out, unsigned int len)
{
	unsigned int round;

	best_ns = U64_MAX;
	best_settled_ns = U64_MAX;
	for (round = 0; round < ROUNDS; round++) {
		struct sk_buff *skb;
		u64 start_ns;

		/* The cards' interrupts for the last round must not fall into this one. */
		fsleep(1000 + 7 * round);
		count_up(len);
		start_ns = ktime_get_ns();
		skb = make_frame(out, len);
		if (!skb)
			return -ENOMEM;
		skb->protocol = ((struct ethhdr *)frame)->h_proto;
		skb_set_network_header(skb, ETH_HLEN);
		reinit_completion(&arrived);
		dev_queue_xmit(skb);
		if (!wait_for_completion_timeout(&arrived, HZ))
			return -ETIMEDOUT;
		best_ns = min(best_ns, arrived_ns - start_ns);
		schedule();
		best_settled_ns = min(best_settled_ns, ktime_get_ns() - start_ns);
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
	return sysfs_emit(text, "%llu %llu\n", best_ns, best_settled_ns);
}

static const struct kernel_param_ops forward_ops = { .set = set_forward };
static const struct kernel_param_ops release_ops = { .set = set_release };
static const struct kernel_param_ops signal_ops = { .set = set_signal };
static const struct kernel_param_ops ping_ops = { .set = set_ping, .get = get_ping };

module_param_cb(forward, &forward_ops, forward_frame, 0200);
module_param_cb(direct, &forward_ops, forward_directly, 0200);
module_param_cb(release, &release_ops, NULL, 0200);
module_param_cb(signal, &signal_ops, NULL, 0200);
module_param(buffer, uint, 0600);
module_param_cb(ping, &ping_ops, NULL, 0600);

/* With no exit function it cannot be unloaded, so no handler outlives its code. */
static int __init ringbench_init(void)
{
	return 0;
}

module_init(ringbench_init);

MODULE_DESCRIPTION("The floor and the timer of the ringbus benchmark");
MODULE_LICENSE("GPL");
