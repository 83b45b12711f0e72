// SPDX-License-Identifier: GPL-2.0
/* Socket buffers: their data, clones, fragments and queues. */
#include "kernel.h"

static u8 *data_new(unsigned int size, gfp_t flags)
{
	struct skb_shared_info *shared = kmalloc(sizeof(*shared) + size, flags);

	if (!shared)
		return NULL;
	*shared = (struct skb_shared_info){ .dataref = { 1 } };
	return (u8 *)(shared + 1);
}

static void data_put(struct skb_shared_info *shared)
{
	if (--shared->dataref.counter)
		return;
	for (unsigned int i = 0; i < shared->nr_frags; i++)
		kfree(shared->frags[i].memory);
	free(shared->frags);
	kfree(shared);
}

struct sk_buff *alloc_skb(unsigned int size, gfp_t flags)
{
	struct sk_buff *skb = kzalloc(sizeof(*skb), flags);

	if (!skb)
		return NULL;
	skb->head = data_new(size, flags);
	if (!skb->head) {
		kfree(skb);
		return NULL;
	}
	skb->data = skb->head;
	skb->end = size;
	skb->truesize = SKB_TRUESIZE(size);
	skb->users = 1;
	return skb;
}

void skb_orphan(struct sk_buff *skb)
{
	if (skb->destructor)
		skb->destructor(skb);
	skb->destructor = NULL;
	skb->sk = NULL;
}

void kfree_skb(struct sk_buff *skb)
{
	if (!skb || --skb->users)
		return;
	sim_assert(!sim_is_posted(&skb->arrival));
	skb_orphan(skb);
	data_put(skb_shinfo(skb));
	kfree(skb);
}

struct sk_buff *skb_clone(struct sk_buff *skb, gfp_t flags)
{
	struct sk_buff *clone = kmemdup(skb, sizeof(*skb), flags);

	if (!clone)
		return NULL;
	clone->next = NULL;
	clone->prev = NULL;
	clone->sk = NULL;
	clone->destructor = NULL;
	clone->users = 1;
	clone->arrival = (struct sim_event){};
	clone->cloned = true;
	skb->cloned = true;
	skb_shinfo(skb)->dataref.counter++;
	return clone;
}

struct sk_buff *skb_share_check(struct sk_buff *skb, gfp_t flags)
{
	struct sk_buff *clone;

	if (!skb_shared(skb))
		return skb;
	clone = skb_clone(skb, flags);
	kfree_skb(skb);
	return clone;
}

int skb_copy_bits(const struct sk_buff *skb, unsigned int offset, void *to, unsigned int len)
{
	struct sim_fragment part = { skb->data, 0, skb_headlen(skb) };

	if (offset > skb->len || len > skb->len - offset)
		return -EFAULT;
	for (unsigned int i = 0;; part = skb_shinfo(skb)->frags[i++]) {
		unsigned int skipped = min(offset, part.len), taken = min(len, part.len - skipped);

		to = mempcpy(to, part.memory + part.offset + skipped, taken);
		offset -= skipped;
		len -= taken;
		if (!len)
			return 0;
	}
}

void skb_add_rx_frag(struct sk_buff *skb, int index, struct page *page, int offset, int len,
		     unsigned int truesize)
{
	struct skb_shared_info *shared = skb_shinfo(skb);

	sim_assert(!skb_cloned(skb) && index == (int)shared->nr_frags && index < MAX_SKB_FRAGS);
	shared->frags = shared->frags ?: sim_alloc(MAX_SKB_FRAGS * sizeof(*shared->frags));
	shared->frags[shared->nr_frags++] = (struct sim_fragment){ (u8 *)page, offset, len };
	skb->len += len;
	skb->data_len += len;
}

/* Give the buffer data of its own, with @len bytes in all, and @linear of them in one piece. */
static int rebuild(struct sk_buff *skb, unsigned int headroom, unsigned int linear,
		   unsigned int tailroom, unsigned int len)
{
	unsigned int kept = min(headroom, skb_headroom(skb));
	u8 *head = data_new(headroom + linear + tailroom, GFP_ATOMIC);
	u8 *rest = head && len > linear ? netdev_alloc_frag(len - linear) : NULL;

	if (!head || (len > linear && !rest)) {
		kfree(head ? (struct skb_shared_info *)head - 1 : NULL);
		return -ENOMEM;
	}
	memcpy(head + headroom - kept, skb->data - kept, kept);
	skb_copy_bits(skb, 0, head + headroom, linear);
	if (rest)
		skb_copy_bits(skb, linear, rest, len - linear);
	((struct skb_shared_info *)head)[-1].tskey = skb_shinfo(skb)->tskey;
	data_put(skb_shinfo(skb));
	skb->head = head;
	skb->data = head + headroom;
	skb->tail = headroom + linear;
	skb->end = skb->tail + tailroom;
	skb->len = linear;
	skb->data_len = 0;
	skb->cloned = false;
	if (rest)
		skb_add_rx_frag(skb, 0, virt_to_head_page(rest), 0, len - linear, 0);
	return 0;
}

int pskb_expand_head(struct sk_buff *skb, int headroom, int tailroom, gfp_t flags)
{
	sim_assert(!skb_shared(skb));
	return rebuild(skb, skb_headroom(skb) + headroom, skb_headlen(skb),
		       skb->end - skb->tail + tailroom, skb->len);
}

/* It always moves the data, as the kernel's may. */
bool pskb_may_pull(struct sk_buff *skb, unsigned int len)
{
	return len <= skb_headlen(skb) ||
	       (len <= skb->len && !rebuild(skb, skb_headroom(skb), len, 0, skb->len));
}

int pskb_trim(struct sk_buff *skb, unsigned int len)
{
	if (len >= skb->len)
		return 0;
	if (skb_is_nonlinear(skb))
		return rebuild(skb, skb_headroom(skb), min(len, skb_headlen(skb)), 0, len);
	skb_trim(skb, len);
	return 0;
}

int skb_linearize_cow(struct sk_buff *skb)
{
	if (!skb_is_nonlinear(skb) && !skb_cloned(skb))
		return 0;
	return rebuild(skb, skb_headroom(skb), skb->len, skb_tailroom(skb), skb->len);
}

struct sk_buff *skb_copy(const struct sk_buff *skb, gfp_t flags)
{
	struct sk_buff *original = (struct sk_buff *)skb;
	bool cloned = skb->cloned;
	struct sk_buff *copy = skb_clone(original, flags);

	original->cloned = cloned;
	if (copy && skb_linearize_cow(copy)) {
		kfree_skb(copy);
		return NULL;
	}
	if (copy)
		skb_shinfo(copy)->tskey = 0;
	return copy;
}

void __skb_queue_head_init(struct sk_buff_head *queue)
{
	*queue = (struct sk_buff_head){ sim_queue_end(queue), sim_queue_end(queue), 0 };
}

void __skb_queue_after(struct sk_buff_head *queue, struct sk_buff *prev, struct sk_buff *skb)
{
	skb->prev = prev;
	skb->next = prev->next;
	prev->next->prev = skb;
	prev->next = skb;
	queue->qlen++;
}

void __skb_unlink(struct sk_buff *skb, struct sk_buff_head *queue)
{
	skb->prev->next = skb->next;
	skb->next->prev = skb->prev;
	skb->next = NULL;
	skb->prev = NULL;
	queue->qlen--;
}

struct sk_buff *__skb_dequeue(struct sk_buff_head *queue)
{
	struct sk_buff *skb = skb_peek(queue);

	if (skb)
		__skb_unlink(skb, queue);
	return skb;
}

void __skb_queue_purge(struct sk_buff_head *queue)
{
	while (!skb_queue_empty(queue))
		kfree_skb(__skb_dequeue(queue));
}

void skb_queue_splice_tail_init(struct sk_buff_head *from, struct sk_buff_head *to)
{
	while (!skb_queue_empty(from))
		__skb_queue_after(to, to->prev, __skb_dequeue(from));
}
