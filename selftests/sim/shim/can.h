/* SPDX-License-Identifier: GPL-2.0 */
/* The CAN core, and the sockets, taps and NAPI that only CAN devices use here. */
#ifndef SIM_SHIM_CAN_H
#define SIM_SHIM_CAN_H

#include <linux/can.h>
#include <linux/can/netlink.h>

#include "qdisc.h"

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
	unsigned int echo_skb_max;
	struct sk_buff **echo_skb;
	enum can_state state;
	u32 ctrlmode;
	u32 ctrlmode_supported;
	int (*do_set_mode)(struct net_device *dev, enum can_mode mode);
};

struct sock {
	int sk_sndbuf;
	refcount_t sk_wmem_alloc;
	wait_queue_head_t writers;
};

struct napi_struct {
	struct net_device *dev;
	int (*poll)(struct napi_struct *napi, int budget);
	bool enabled;
	struct sim_event event;
};

/* A socket is one too. It has @gone, which is called when its device is. */
struct packet_type {
	__be16 type;
	struct net_device *dev;
	int (*func)(struct sk_buff *skb, struct net_device *dev, struct packet_type *tap,
		    struct net_device *orig_dev);
	void *af_packet_priv;
	void (*gone)(struct packet_type *tap);
	struct list_head link;
};

/* What a CAN device has beyond any other; @queue_len is its txqueuelen. */
struct sim_candev {
	struct netdev_queue queue;
	unsigned int queue_len;
	struct list_head taps;
};

#define can_get_ml_priv(dev)		((dev)->ml_priv)
#define sim_candev(dev)			((struct sim_candev *)(dev)->ml_priv)
#define netdev_get_tx_queue(dev, index)	(&sim_candev(dev)->queue)
#define safe_candev_priv(dev)		((struct can_priv *)netdev_priv(dev))
#define free_candev			free_netdev
#define can_bus_off			netif_carrier_off
#define dev_remove_pack(tap)		(__dev_remove_pack(tap), synchronize_net())
#define __dev_remove_pack(tap)		list_del(&(tap)->link)
#define dev_add_pack(tap)		list_add_tail(&(tap)->link, &sim_candev((tap)->dev)->taps)
#define napi_enable(napi)		((napi)->enabled = true)
#define napi_complete_done(napi, done)	((void)0)

struct net_device *alloc_candev_mqs(int priv_size, unsigned int echoes, unsigned int tx_queues,
				    unsigned int rx_queues);
int register_candev(struct net_device *dev);
int can_send(struct sk_buff *skb, int loop);
void sim_taps_hear_outgoing(struct sk_buff *skb);
void netif_napi_add(struct net_device *dev, struct napi_struct *napi,
		    int (*poll)(struct napi_struct *napi, int budget));
void napi_disable(struct napi_struct *napi);
void napi_schedule(struct napi_struct *napi);

/* can_frames.c */
struct sk_buff *alloc_can_skb(struct net_device *dev, struct can_frame **frame);
struct sk_buff *alloc_canfd_skb(struct net_device *dev, struct canfd_frame **frame);
struct sk_buff *alloc_can_err_skb(struct net_device *dev, struct can_frame **frame);
bool can_is_can_skb(const struct sk_buff *skb);
bool can_is_canfd_skb(const struct sk_buff *skb);
bool can_dev_dropped_skb(struct net_device *dev, struct sk_buff *skb);
unsigned int can_skb_get_data_len(struct sk_buff *skb);
u8 can_fd_dlc2len(u8 dlc);
u8 can_fd_len2dlc(u8 len);
u8 can_get_cc_dlc(const struct can_frame *frame, u32 ctrlmode);
void can_frame_set_cc_len(struct can_frame *frame, u8 dlc, u32 ctrlmode);
struct sk_buff *can_create_echo_skb(struct sk_buff *skb);
void can_put_echo_skb(struct sk_buff *skb, struct net_device *dev, unsigned int index, int len);
void can_free_echo_skb(struct net_device *dev, unsigned int index, unsigned int *len);
/* The first counts @skb against the socket's send buffer, and the second does not. */
void skb_set_owner_w(struct sk_buff *skb, struct sock *sk);
void can_skb_set_owner(struct sk_buff *skb, struct sock *sk);
void sock_wfree(struct sk_buff *skb);
void skb_orphan_partial(struct sk_buff *skb);

#endif
