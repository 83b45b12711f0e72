// SPDX-License-Identifier: GPL-2.0
/* A frame's way to a device's driver, and from it. */
#include "kernel.h"

int dev_queue_xmit(struct sk_buff *skb)
{
	struct net_device *dev = skb->dev;
	int result = -ENETDOWN;

	local_bh_disable();
	if (dev->queue_xmit)
		result = dev->queue_xmit(skb);
	else if (netif_running(dev))
		result = dev->netdev_ops->ndo_start_xmit(skb, dev);
	else
		kfree_skb(skb);
	local_bh_enable();
	return result;
}

int netdev_rx_handler_register(struct net_device *dev,
			       rx_handler_result_t (*handler)(struct sk_buff **pskb), void *data)
{
	dev->rx_handler = handler;
	dev->rx_handler_data = data;
	return 0;
}

void netdev_rx_handler_unregister(struct net_device *dev)
{
	synchronize_net();
	netdev_rx_handler_register(dev, NULL, NULL);
}

int netif_receive_skb(struct sk_buff *skb)
{
	struct net_device *dev = skb->dev;

	local_bh_disable();
	if (!dev->rx_handler || dev->rx_handler(&skb) == RX_HANDLER_PASS)
		(dev->deliver ?: kfree_skb)(skb);
	local_bh_enable();
	return NET_RX_SUCCESS;
}

/* Until then a frame is in its device's backlog, so that it goes if the device does. */
struct sk_buff *sim_arrived(struct sim_event *arrival)
{
	struct sk_buff *skb = container_of(arrival, struct sk_buff, arrival);

	__skb_unlink(skb, &skb->dev->backlog);
	return skb;
}

static void receive(struct sim_event *arrival)
{
	netif_receive_skb(sim_arrived(arrival));
}

void sim_netif_rx_at(struct sk_buff *skb, u64 at_ns, void (*run)(struct sim_event *arrival))
{
	__skb_queue_tail(&skb->dev->backlog, skb);
	skb->arrival.run = run ?: receive;
	sim_post(&skb->arrival, dev_net(skb->dev)->host, at_ns);
}

int netif_rx(struct sk_buff *skb)
{
	sim_netif_rx_at(skb, sim_now, NULL);
	return NET_RX_SUCCESS;
}

__be16 eth_type_trans(struct sk_buff *skb, struct net_device *dev)
{
	const struct ethhdr *eth = (const void *)skb->data;

	skb->dev = dev;
	skb_pull(skb, ETH_HLEN);
	return eth->h_proto;
}

struct sk_buff *__netdev_alloc_skb_ip_align(struct net_device *dev, unsigned int len, gfp_t flags)
{
	struct sk_buff *skb = alloc_skb(NET_SKB_PAD + len, flags);

	if (skb) {
		skb_reserve(skb, NET_SKB_PAD);
		skb->dev = dev;
	}
	return skb;
}
