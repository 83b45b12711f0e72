/* SPDX-License-Identifier: GPL-2.0 */
/* Socket buffers. Their data ends where its allocation does, so that ASan sees any overrun. */
#ifndef SIM_SHIM_SKBUFF_H
#define SIM_SHIM_SKBUFF_H

#include <linux/if_packet.h>

#include "files.h"

#define NET_SKB_PAD		64
#define MAX_SKB_FRAGS		17
#define SKB_DATAREF_MASK	0xffff
#define SKB_DATA_ALIGN(size)	ALIGN(size, 64)
#define SKB_TRUESIZE(size)	((size) + 576)
#define CHECKSUM_NONE		0
#define CHECKSUM_UNNECESSARY	1

/* Each fragment is an allocation of its own. */
struct sim_fragment {
	u8 *memory;
	unsigned int offset;
	unsigned int len;
};

struct skb_shared_info {
	atomic_t dataref;
	u32 tskey;
	unsigned int nr_frags;
	struct sim_fragment *frags;
};

/* @arrival is for whoever carries it to a host. */
struct sk_buff {
	struct sk_buff *next;
	struct sk_buff *prev;
	struct net_device *dev;
	struct sock *sk;
	void (*destructor)(struct sk_buff *skb);
	char cb[48] __aligned(8);
	ktime_t tstamp;
	u8 *head;
	u8 *data;
	unsigned int len;
	unsigned int data_len;
	unsigned int tail;
	unsigned int end;
	unsigned int truesize;
	u32 priority;
	__be16 protocol;
	u16 csum_start;
	u8 ip_summed;
	u8 pkt_type;
	bool cloned;
	int users;
	struct sim_event arrival;
};

struct sk_buff *alloc_skb(unsigned int size, gfp_t flags);
struct sk_buff *skb_clone(struct sk_buff *skb, gfp_t flags);
struct sk_buff *skb_copy(const struct sk_buff *skb, gfp_t flags);
struct sk_buff *skb_share_check(struct sk_buff *skb, gfp_t flags);
void kfree_skb(struct sk_buff *skb);
void skb_orphan(struct sk_buff *skb);
int skb_copy_bits(const struct sk_buff *skb, unsigned int offset, void *to, unsigned int len);
int pskb_expand_head(struct sk_buff *skb, int headroom, int tailroom, gfp_t flags);
bool pskb_may_pull(struct sk_buff *skb, unsigned int len);
int pskb_trim(struct sk_buff *skb, unsigned int len);
int skb_linearize_cow(struct sk_buff *skb);
void skb_add_rx_frag(struct sk_buff *skb, int index, struct page *page, int offset, int len,
		     unsigned int truesize);

#define kfree_skb_reason(skb, reason)		kfree_skb(skb)
#define consume_skb				kfree_skb
#define netdev_alloc_frag(len)			kmalloc(len, GFP_ATOMIC)
#define skb_shinfo(skb)				((struct skb_shared_info *)(skb)->head - 1)
#define skb_shared(skb)				((skb)->users != 1)
#define skb_cloned(skb)				(skb_shinfo(skb)->dataref.counter != 1)
#define skb_is_nonlinear(skb)			((skb)->data_len != 0)
#define skb_headlen(skb)			((skb)->len - (skb)->data_len)
#define skb_headroom(skb)			((unsigned int)((skb)->data - (skb)->head))
#define skb_tailroom(skb) \
	((skb)->data_len ? 0 : (int)((skb)->end - (skb)->tail))
#define skb_end_offset(skb)			((skb)->end)
#define skb_tail_pointer(skb)			((skb)->head + (skb)->tail)
#define skb_set_tail_pointer(skb, offset)	((skb)->tail = skb_headroom(skb) + (offset))
#define skb_linearize(skb)			(pskb_may_pull(skb, (skb)->len) ? 0 : -ENOMEM)
#define skb_put_zero(skb, len)			memset(skb_put(skb, len), 0, len)
#define skb_put_data(skb, from, len)		memcpy(skb_put(skb, len), from, len)
#define skb_clear_tstamp(skb)			((skb)->tstamp = 0)
#define skb_mark_not_on_list(skb)		((skb)->next = NULL)
#define skb_set_network_header(skb, offset)	((void)0)
#define skb_record_rx_queue(skb, queue)		((void)0)
#define skb_tx_timestamp(skb)			((void)0)
#define skb_vlan_tag_present(skb)		false
#define skb_is_gso(skb)				false
#define skb_has_frag_list(skb)			false
#define skb_zcopy(skb)				false
#define __skb_put				skb_put
#define __skb_push				skb_push
#define __skb_pull				skb_pull
#define __skb_trim				skb_trim

static inline void skb_reserve(struct sk_buff *skb, int len)
{
	skb->data += len;
	skb->tail += len;
}

static inline void *skb_put(struct sk_buff *skb, unsigned int len)
{
	sim_assert(!skb->data_len && len <= skb->end - skb->tail);
	skb->len += len;
	skb->tail += len;
	return skb_tail_pointer(skb) - len;
}

static inline void *skb_push(struct sk_buff *skb, unsigned int len)
{
	sim_assert(len <= skb_headroom(skb));
	skb->len += len;
	skb->data -= len;
	return skb->data;
}

static inline void *skb_pull(struct sk_buff *skb, unsigned int len)
{
	sim_assert(len <= skb_headlen(skb));
	skb->len -= len;
	skb->data += len;
	return skb->data;
}

static inline void skb_trim(struct sk_buff *skb, unsigned int len)
{
	sim_assert(!skb->data_len && len <= skb->len);
	skb->len = len;
	skb_set_tail_pointer(skb, len);
}

static inline void *skb_header_pointer(const struct sk_buff *skb, unsigned int offset,
				       unsigned int len, void *buffer)
{
	if (offset + len <= skb_headlen(skb))
		return skb->data + offset;
	return skb_copy_bits(skb, offset, buffer, len) ? NULL : buffer;
}

/* It begins as a buffer does, and stands in the circle as one. */
struct sk_buff_head {
	struct sk_buff *next;
	struct sk_buff *prev;
	unsigned int qlen;
};

#define sim_queue_end(queue)		((struct sk_buff *)(queue))
#define skb_queue_len(queue)		((queue)->qlen)
#define skb_queue_empty(queue)		(!(queue)->qlen)
#define skb_peek(queue)			((queue)->qlen ? (queue)->next : NULL)
#define skb_peek_tail(queue)		((queue)->qlen ? (queue)->prev : NULL)
#define __skb_queue_tail(queue, skb)	__skb_queue_after(queue, (queue)->prev, skb)
#define __skb_queue_head(queue, skb)	__skb_queue_after(queue, sim_queue_end(queue), skb)
#define skb_queue_len_lockless		skb_queue_len
#define skb_queue_head_init		__skb_queue_head_init
#define skb_queue_tail			__skb_queue_tail
#define skb_queue_purge			__skb_queue_purge
#define skb_dequeue			__skb_dequeue

void __skb_queue_head_init(struct sk_buff_head *queue);
void __skb_queue_after(struct sk_buff_head *queue, struct sk_buff *prev, struct sk_buff *skb);
void __skb_unlink(struct sk_buff *skb, struct sk_buff_head *queue);
struct sk_buff *__skb_dequeue(struct sk_buff_head *queue);
void __skb_queue_purge(struct sk_buff_head *queue);
void skb_queue_splice_tail_init(struct sk_buff_head *from, struct sk_buff_head *to);

#define skb_queue_walk_from(queue, skb)	for (; (skb) != sim_queue_end(queue); (skb) = (skb)->next)
#define skb_queue_walk(queue, skb) \
	for ((skb) = (queue)->next; (skb) != sim_queue_end(queue); (skb) = (skb)->next)
#define skb_queue_reverse_walk(queue, skb) \
	for ((skb) = (queue)->prev; (skb) != sim_queue_end(queue); (skb) = (skb)->prev)
#define skb_queue_walk_safe(queue, skb, after)						\
	for ((skb) = (queue)->next; (after) = (skb)->next, (skb) != sim_queue_end(queue); \
	     (skb) = (after))
#define skb_list_walk_safe(first, skb, after) \
	for ((skb) = (first); (skb) && ((after) = (skb)->next, true); (skb) = (after))

#endif
