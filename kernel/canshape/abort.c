// SPDX-License-Identifier: GPL-2.0
/* A client's abort cancels what is still queued of its transfer. Otherwise a write
 * that was reported as failed would take effect when its turn comes. The abort
 * itself is sent, since the server may have seen the transfer begin.
 */
#include "canshape.h"

/* A block's segments count from 1, so none of them begins with this. */
#define SDO_ABORT		0x80
#define SDO_COMMAND_MASK	0xe0
#define SDO_DOWNLOAD		0x20
#define SDO_UPLOAD		0x40
#define SDO_BLOCK_UPLOAD	0xa0
#define SDO_BLOCK_DOWNLOAD	0xc0

/* An abort, or the request that begins a transfer; the latter may end after @object. */
struct sdo_header {
	u8 command;
	u8 object[3];
	__le32 code;
};

static_assert(sizeof(struct sdo_header) == CAN_MAX_DLEN);

/* NULL unless @skb, of the SDO class, has @len bytes */
static const struct sdo_header *header_of(const struct sk_buff *skb, unsigned int len)
{
	const struct canfd_frame *cf = (const struct canfd_frame *)skb->data;

	return cf->len >= len && !(cf->can_id & CAN_RTR_FLAG) ? (const void *)cf->data : NULL;
}

static const struct sdo_header *as_abort(const struct sk_buff *skb)
{
	const struct sdo_header *header = header_of(skb, sizeof(*header));

	return header && header->command == SDO_ABORT ? header : NULL;
}

static bool begins_transfer_of(const struct sk_buff *skb, const struct sdo_header *abort)
{
	const struct sdo_header *header = header_of(skb, offsetof(struct sdo_header, code));

	if (!header || memcmp(header->object, abort->object, sizeof(abort->object)))
		return false;
	switch (header->command & SDO_COMMAND_MASK) {
	case SDO_DOWNLOAD:
	case SDO_UPLOAD:
	case SDO_BLOCK_UPLOAD:
	case SDO_BLOCK_DOWNLOAD:
		/* No object has the index 0. */
		return header->object[0] || header->object[1];
	default:
		return false;
	}
}

/* Segments name no object, nor does every client's abort. But a client has one
 * transfer at a time on a channel. That says nothing of a user's ranges, which
 * may carry another protocol.
 */
static bool is_senders_transfer(const struct sk_buff *queued, const struct sk_buff *skb)
{
	canid_t id = canshape_cb(skb)->id;

	return id >= CANOPEN_SDO_REQUEST && id <= CANOPEN_SDO_LAST && queued->sk == skb->sk &&
	       as_abort(skb)->code && !as_abort(queued);
}

/* @skb is about to be queued. It cancels even if it is then refused. */
void canshape_abort_make_way(struct canshape *q, const struct sk_buff *skb)
{
	const struct canshape_frame *frame = canshape_cb(skb);
	struct canshape_flow *flow;
	struct sk_buff *queued, *next;

	if (frame->class != TC_CANSHAPE_SDO || canshape_is_reply(frame->id) || !as_abort(skb))
		return;
	flow = canshape_flow_of(q, frame->id);
	skb_queue_walk_safe(&flow->frames, queued, next) {
		if (canshape_cb(queued)->id != frame->id)
			continue;
		if (begins_transfer_of(queued, as_abort(skb)) || is_senders_transfer(queued, skb)) {
			canshape_flow_unlink(flow, queued);
			canshape_expire(q, queued);
		}
	}
}
