/* SPDX-License-Identifier: GPL-2.0 */
/* The CAN core, and the sockets, taps, qdiscs and NAPI that only CAN devices use here. */
#ifndef SIM_SHIM_CAN_H
#define SIM_SHIM_CAN_H

#include <linux/can.h>
#include <linux/can/netlink.h>

#include "netdevice.h"

enum can_mode {
	CAN_MODE_STOP,
	CAN_MODE_START,
};

struct can_priv {
	struct net_device *dev;
	struct can_device_stats can_stats;
	struct can_bittiming bittiming;
	struct can_bittiming data_bittiming;
	const u32 *bitrate_const;
	const u32 *data_bitrate_const;
	unsigned int bitrate_const_cnt;
	unsigned int data_bitrate_const_cnt;
	enum can_state state;
	u32 ctrlmode;
	u32 ctrlmode_supported;
	int (*do_set_mode)(struct net_device *dev, enum can_mode mode);
};

struct sock {
	int sk_sndbuf;
	refcount_t sk_wmem_alloc;
};

struct Qdisc_ops {
	char id[IFNAMSIZ];
};

struct Qdisc {
	const struct Qdisc_ops *ops;
};

struct netdev_queue {
	struct Qdisc *qdisc;
};

struct napi_struct {
	int (*poll)(struct napi_struct *napi, int budget);
};

struct packet_type {
	__be16 type;
	struct net_device *dev;
	int (*func)(struct sk_buff *skb, struct net_device *dev, struct packet_type *tap,
		    struct net_device *orig_dev);
	void *af_packet_priv;
};

extern struct Qdisc noop_qdisc;

#define can_get_ml_priv(dev)	((dev)->ml_priv)
#define free_candev		free_netdev

struct net_device *alloc_candev_mqs(int priv_size, unsigned int echoes, unsigned int tx_queues,
				    unsigned int rx_queues);
int register_candev(struct net_device *dev);
struct can_priv *safe_candev_priv(struct net_device *dev);
struct sk_buff *alloc_can_skb(struct net_device *dev, struct can_frame **frame);
struct sk_buff *alloc_canfd_skb(struct net_device *dev, struct canfd_frame **frame);
struct sk_buff *alloc_can_err_skb(struct net_device *dev, struct can_frame **frame);
struct sk_buff *can_create_echo_skb(struct sk_buff *skb);
bool can_is_can_skb(const struct sk_buff *skb);
bool can_is_canfd_skb(const struct sk_buff *skb);
bool can_dev_dropped_skb(struct net_device *dev, struct sk_buff *skb);
unsigned int can_skb_get_data_len(struct sk_buff *skb);
int can_send(struct sk_buff *skb, int loop);
void sock_wfree(struct sk_buff *skb);
void skb_orphan_partial(struct sk_buff *skb);
struct netdev_queue *netdev_get_tx_queue(const struct net_device *dev, unsigned int index);
bool netif_queue_stopped(const struct net_device *dev);
unsigned int qdisc_qlen_sum(const struct Qdisc *qdisc);
void dev_add_pack(struct packet_type *tap);
void dev_remove_pack(struct packet_type *tap);
void netif_napi_add(struct net_device *dev, struct napi_struct *napi,
		    int (*poll)(struct napi_struct *napi, int budget));
void napi_enable(struct napi_struct *napi);
void napi_disable(struct napi_struct *napi);
void napi_schedule(struct napi_struct *napi);
bool napi_complete_done(struct napi_struct *napi, int done);

#endif
