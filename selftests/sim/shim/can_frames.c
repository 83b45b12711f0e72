// SPDX-License-Identifier: GPL-2.0
/* CAN frames as socket buffers, their echoes, and the sockets that own them. */
#include "kernel.h"

/* With this, a send buffer holds about as many frames as the kernel's does. */
#define BUFFER_BYTES 256

static struct sk_buff *alloc_frame(struct net_device *dev, u16 protocol, unsigned int len)
{
	struct sk_buff *skb = alloc_skb(BUFFER_BYTES, GFP_ATOMIC);

	if (!skb)
		return NULL;
	skb_reserve(skb, BUFFER_BYTES - len);
	skb_put_zero(skb, len);
	skb->dev = dev;
	skb->protocol = htons(protocol);
	skb->pkt_type = PACKET_BROADCAST;
	skb->ip_summed = CHECKSUM_UNNECESSARY;
	return skb;
}

struct sk_buff *alloc_can_skb(struct net_device *dev, struct can_frame **frame)
{
	struct sk_buff *skb = alloc_frame(dev, ETH_P_CAN, CAN_MTU);

	*frame = skb ? (void *)skb->data : NULL;
	return skb;
}

struct sk_buff *alloc_canfd_skb(struct net_device *dev, struct canfd_frame **frame)
{
	struct sk_buff *skb = alloc_frame(dev, ETH_P_CANFD, CANFD_MTU);

	*frame = skb ? (void *)skb->data : NULL;
	if (skb)
		(*frame)->flags = CANFD_FDF;
	return skb;
}

struct sk_buff *alloc_can_err_skb(struct net_device *dev, struct can_frame **frame)
{
	struct sk_buff *skb = alloc_can_skb(dev, frame);

	if (skb)
		**frame = (struct can_frame){ .can_id = CAN_ERR_FLAG, .len = CAN_MAX_DLEN };
	return skb;
}

static const struct canfd_frame *frame_in(const struct sk_buff *skb)
{
	return (const void *)skb->data;
}

bool can_is_can_skb(const struct sk_buff *skb)
{
	return skb->len == CAN_MTU && skb->data[offsetof(struct can_frame, len)] <= CAN_MAX_DLEN;
}

bool can_is_canfd_skb(const struct sk_buff *skb)
{
	return skb->len == CANFD_MTU && frame_in(skb)->len <= CANFD_MAX_DLEN;
}

bool can_dev_dropped_skb(struct net_device *dev, struct sk_buff *skb)
{
	if (!(safe_candev_priv(dev)->ctrlmode & CAN_CTRLMODE_LISTENONLY) &&
	    (skb->protocol == htons(ETH_P_CAN) ? can_is_can_skb(skb) : can_is_canfd_skb(skb)))
		return false;
	dev->stats.tx_dropped++;
	kfree_skb(skb);
	return true;
}

unsigned int can_skb_get_data_len(struct sk_buff *skb)
{
	return frame_in(skb)->can_id & CAN_RTR_FLAG ? 0 : frame_in(skb)->len;
}

u8 can_fd_dlc2len(u8 dlc)
{
	return dlc <= 8 ? dlc : dlc <= 12 ? 4 * (dlc - 6) : 16 * (dlc - 11);
}

u8 can_fd_len2dlc(u8 len)
{
	u8 dlc = 0;

	while (can_fd_dlc2len(dlc) < len)
		dlc++;
	return dlc;
}

u8 can_get_cc_dlc(const struct can_frame *frame, u32 ctrlmode)
{
	bool longer = frame->len == CAN_MAX_DLEN && frame->len8_dlc > CAN_MAX_DLEN;

	return longer && ctrlmode & CAN_CTRLMODE_CC_LEN8_DLC ? frame->len8_dlc : frame->len;
}

void can_frame_set_cc_len(struct can_frame *frame, u8 dlc, u32 ctrlmode)
{
	frame->len = min_t(u8, dlc, CAN_MAX_DLEN);
	if (dlc > CAN_MAX_DLEN && ctrlmode & CAN_CTRLMODE_CC_LEN8_DLC)
		frame->len8_dlc = dlc;
}

struct sk_buff *can_create_echo_skb(struct sk_buff *skb)
{
	struct sk_buff *echo = skb_clone(skb, GFP_ATOMIC);

	if (echo)
		can_skb_set_owner(echo, skb->sk);
	kfree_skb(skb);
	return echo;
}

void can_put_echo_skb(struct sk_buff *skb, struct net_device *dev, unsigned int index, int len)
{
	struct sk_buff **place = &safe_candev_priv(dev)->echo_skb[index];

	sim_assert(!*place);
	if (dev->flags & IFF_ECHO)
		*place = can_create_echo_skb(skb);
	else
		kfree_skb(skb);
}

void can_free_echo_skb(struct net_device *dev, unsigned int index, unsigned int *len)
{
	kfree_skb(xchg(&safe_candev_priv(dev)->echo_skb[index], NULL));
}

void skb_set_owner_w(struct sk_buff *skb, struct sock *sk)
{
	skb->sk = sk;
	skb->destructor = sock_wfree;
	refcount_add(skb->truesize, &sk->sk_wmem_alloc);
}

/* A socket lasts as long as the case, so it needs no reference. */
void can_skb_set_owner(struct sk_buff *skb, struct sock *sk)
{
	skb->sk = sk;
}

/* Writers wake once half of the buffer is free. */
void sock_wfree(struct sk_buff *skb)
{
	struct sock *sk = skb->sk;

	sk->sk_wmem_alloc.counter -= skb->truesize;
	sim_assert(sk->sk_wmem_alloc.counter > 0);
	if (sk->sk_wmem_alloc.counter <= sk->sk_sndbuf / 2)
		wake_up(&sk->writers);
}

void skb_orphan_partial(struct sk_buff *skb)
{
	struct sock *sk = skb->sk;

	skb_orphan(skb);
	can_skb_set_owner(skb, sk);
}
