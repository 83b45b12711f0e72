// SPDX-License-Identifier: GPL-2.0
/* No host has a CAN device, so a case that reaches the CAN core fails. */
#include "kernel.h"

struct Qdisc noop_qdisc;

struct net_device *alloc_candev_mqs(int priv_size, unsigned int echoes, unsigned int tx_queues,
				    unsigned int rx_queues)
{
	sim_fail("there is no CAN core");
}

int register_candev(struct net_device *dev)
{
	sim_fail("there is no CAN core");
}

struct can_priv *safe_candev_priv(struct net_device *dev)
{
	sim_fail("there is no CAN core");
}

struct sk_buff *alloc_can_skb(struct net_device *dev, struct can_frame **frame)
{
	sim_fail("there is no CAN core");
}

struct sk_buff *alloc_canfd_skb(struct net_device *dev, struct canfd_frame **frame)
{
	sim_fail("there is no CAN core");
}

struct sk_buff *alloc_can_err_skb(struct net_device *dev, struct can_frame **frame)
{
	sim_fail("there is no CAN core");
}

struct sk_buff *can_create_echo_skb(struct sk_buff *skb)
{
	sim_fail("there is no CAN core");
}

bool can_is_can_skb(const struct sk_buff *skb)
{
	sim_fail("there is no CAN core");
}

bool can_is_canfd_skb(const struct sk_buff *skb)
{
	sim_fail("there is no CAN core");
}

bool can_dev_dropped_skb(struct net_device *dev, struct sk_buff *skb)
{
	sim_fail("there is no CAN core");
}

unsigned int can_skb_get_data_len(struct sk_buff *skb)
{
	sim_fail("there is no CAN core");
}

int can_send(struct sk_buff *skb, int loop)
{
	sim_fail("there is no CAN core");
}

void sock_wfree(struct sk_buff *skb)
{
	sim_fail("there is no CAN core");
}

void skb_orphan_partial(struct sk_buff *skb)
{
	sim_fail("there is no CAN core");
}

struct netdev_queue *netdev_get_tx_queue(const struct net_device *dev, unsigned int index)
{
	sim_fail("there is no CAN core");
}

bool netif_queue_stopped(const struct net_device *dev)
{
	sim_fail("there is no CAN core");
}

unsigned int qdisc_qlen_sum(const struct Qdisc *qdisc)
{
	sim_fail("there is no CAN core");
}

void dev_add_pack(struct packet_type *tap)
{
	sim_fail("there is no CAN core");
}

void dev_remove_pack(struct packet_type *tap)
{
	sim_fail("there is no CAN core");
}

void netif_napi_add(struct net_device *dev, struct napi_struct *napi,
		    int (*poll)(struct napi_struct *napi, int budget))
{
	sim_fail("there is no CAN core");
}

void napi_enable(struct napi_struct *napi)
{
	sim_fail("there is no CAN core");
}

void napi_disable(struct napi_struct *napi)
{
	sim_fail("there is no CAN core");
}

void napi_schedule(struct napi_struct *napi)
{
	sim_fail("there is no CAN core");
}

bool napi_complete_done(struct napi_struct *napi, int done)
{
	sim_fail("there is no CAN core");
}
