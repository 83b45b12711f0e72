// SPDX-License-Identifier: GPL-2.0
/* CAN devices: their life, sending on them, and who hears what they deliver. */
#include "kernel.h"

#define QUEUE_LEN	10
#define NAPI_BUDGET	64

static void deliver(struct sk_buff *skb)
{
	struct packet_type *tap;

	list_for_each_entry(tap, &sim_candev(skb->dev)->taps, link) {
		if (tap->type != skb->protocol && tap->type != htons(ETH_P_ALL))
			continue;
		skb->users++;
		tap->func(skb, skb->dev, tap, skb->dev);
	}
	kfree_skb(skb);
}

void sim_taps_hear_outgoing(struct sk_buff *skb)
{
	struct packet_type *tap;

	list_for_each_entry(tap, &sim_candev(skb->dev)->taps, link) {
		struct sk_buff *clone;

		clone = tap->type == htons(ETH_P_ALL) ? skb_clone(skb, GFP_ATOMIC) : NULL;
		if (!clone)
			continue;
		clone->pkt_type = PACKET_OUTGOING;
		tap->func(clone, skb->dev, tap, skb->dev);
	}
}

static void set_up(struct net_device *dev)
{
	dev->type = ARPHRD_CAN;
	dev->mtu = CAN_MTU;
	dev->deliver = deliver;
	dev->ml_priv = sim_alloc(sizeof(struct sim_candev));
	sim_candev(dev)->queue_len = QUEUE_LEN;
	INIT_LIST_HEAD(&sim_candev(dev)->taps);
}

struct net_device *alloc_candev_mqs(int priv_size, unsigned int echoes, unsigned int tx_queues,
				    unsigned int rx_queues)
{
	struct net_device *dev = sim_alloc_netdev(priv_size, "", set_up);

	if (dev)
		*safe_candev_priv(dev) = (struct can_priv){
			.dev = dev,
			.state = CAN_STATE_STOPPED,
			.echo_skb_max = echoes,
			.echo_skb = sim_alloc((echoes + 1) * sizeof(struct sk_buff *)),
		};
	return dev;
}

int register_candev(struct net_device *dev)
{
	int err;

	netif_carrier_off(dev);
	rtnl_lock();
	err = register_netdevice(dev);
	if (!err)
		sim_queue_attach(dev);
	rtnl_unlock();
	return err;
}

/* A driver that cannot echo has its frames shown to local sockets at once. */
int can_send(struct sk_buff *skb, int loop)
{
	struct net_device *dev = skb->dev;
	struct sk_buff *echo = NULL;
	int err;

	err = skb->len > dev->mtu ? -EMSGSIZE : netif_running(dev) ? 0 : -ENETDOWN;
	skb->ip_summed = CHECKSUM_UNNECESSARY;
	skb->pkt_type = loop ? PACKET_LOOPBACK : PACKET_HOST;
	if (!err && loop && !(dev->flags & IFF_ECHO)) {
		echo = skb_clone(skb, GFP_ATOMIC);
		err = echo ? 0 : -ENOMEM;
	}
	if (err) {
		kfree_skb(skb);
		return err;
	}
	if (echo) {
		can_skb_set_owner(echo, skb->sk);
		echo->pkt_type = PACKET_BROADCAST;
	}
	err = dev_queue_xmit(skb) == NET_XMIT_DROP ? -ENOBUFS : 0;
	if (echo && !err)
		return netif_rx(echo);
	kfree_skb(echo);
	return err;
}

static void poll_napi(struct sim_event *event)
{
	struct napi_struct *napi = container_of(event, struct napi_struct, event);

	sim_spend(sim_host->cpu->costs.receive_ns);
	local_bh_disable();
	if (napi->poll(napi, NAPI_BUDGET) == NAPI_BUDGET)
		napi_schedule(napi);
	local_bh_enable();
}

void netif_napi_add(struct net_device *dev, struct napi_struct *napi,
		    int (*poll)(struct napi_struct *napi, int budget))
{
	*napi = (struct napi_struct){ dev, poll, .event.run = poll_napi };
}

void napi_schedule(struct napi_struct *napi)
{
	if (napi->enabled && !sim_is_posted(&napi->event))
		sim_post(&napi->event, dev_net(napi->dev)->host, sim_now);
}

void napi_disable(struct napi_struct *napi)
{
	might_sleep();
	napi->enabled = false;
	sim_cancel(&napi->event);
}

static int device_event(struct notifier_block *block, unsigned long event, void *info)
{
	struct net_device *dev = netdev_notifier_info_to_dev(info);
	struct packet_type *tap, *next;

	if (dev->type != ARPHRD_CAN)
		return NOTIFY_DONE;
	sim_queue_follow_link(dev);
	if (event != NETDEV_UNREGISTER)
		return NOTIFY_DONE;
	sim_queue_detach(dev);
	list_for_each_entry_safe(tap, next, &sim_candev(dev)->taps, link)
		if (tap->gone)
			tap->gone(tap);
	return NOTIFY_DONE;
}

static int can_core_init(void)
{
	static struct notifier_block notifier = { device_event };

	return register_netdevice_notifier(&notifier);
}

module_init(can_core_init);
