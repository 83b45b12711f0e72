// SPDX-License-Identifier: GPL-2.0
/* The codec of a bus's records, and the rules for its frames: pure functions over buffers. */
#include "item.h"
#include "canopen_ids.h"

static unsigned int data_len(const struct ringbus_item *item)
{
	if (ringbus_item_kind(item) != RINGBUS_ITEM_FRAME || item->flags & RINGBUS_ITEM_FD)
		return item->len;
	if (be32_to_cpu(item->id) & CAN_RTR_FLAG)
		return 0;
	return min_t(u8, item->len, CAN_MAX_DLEN);
}

unsigned int ringbus_item_size(const struct ringbus_item *item)
{
	return sizeof(*item) + data_len(item);
}

/* NULL when no sound item is left; if @cursor is not then empty, the record is malformed. */
const struct ringbus_item *ringbus_next_item(struct ringbus_cursor *cursor)
{
	const struct ringbus_item *item = (const void *)cursor->start;
	size_t left = cursor->end - cursor->start;

	if (left < sizeof(*item) || ringbus_item_size(item) > left)
		return NULL;
	if (ringbus_item_kind(item) == RINGBUS_ITEM_FRAME &&
	    item->len > (item->flags & RINGBUS_ITEM_FD ? CANFD_MAX_DLEN : CAN_MAX_RAW_DLC))
		return NULL;
	cursor->start += ringbus_item_size(item);
	return item;
}

bool ringbus_items_ok(struct ringbus_cursor cursor)
{
	while (ringbus_next_item(&cursor))
		continue;
	return cursor.start == cursor.end;
}

/* @frame is a valid struct canfd_frame if @fd, and a struct can_frame if not. */
void ringbus_item_pack(struct ringbus_item *item, const void *frame, bool fd)
{
	const struct canfd_frame *cfd = frame;
	const struct can_frame *cf = frame;

	item->flags = RINGBUS_ITEM_FRAME;
	item->len = cf->len;
	item->value = 0;
	item->id = cpu_to_be32(cf->can_id);
	if (fd)
		item->flags |= RINGBUS_ITEM_FD | (cfd->flags & CANFD_BRS ? RINGBUS_ITEM_BRS : 0) |
			       (cfd->flags & CANFD_ESI ? RINGBUS_ITEM_ESI : 0);
	else if (cf->len == CAN_MAX_DLEN && cf->len8_dlc > CAN_MAX_DLEN &&
		 cf->len8_dlc <= CAN_MAX_RAW_DLC)
		item->len = cf->len8_dlc;
	ringbus_copy(item->data, cfd->data, data_len(item));
}

/* @frame is zeroed, and of the type that the item's RINGBUS_ITEM_FD asks for. */
void ringbus_item_unpack(void *frame, const struct ringbus_item *item)
{
	struct canfd_frame *cfd = frame;
	struct can_frame *cf = frame;

	cf->can_id = be32_to_cpu(item->id);
	cf->len = item->len;
	if (item->flags & RINGBUS_ITEM_FD) {
		cfd->flags |= (item->flags & RINGBUS_ITEM_BRS ? CANFD_BRS : 0) |
			      (item->flags & RINGBUS_ITEM_ESI ? CANFD_ESI : 0);
	} else if (item->len > CAN_MAX_DLEN) {
		cf->len = CAN_MAX_DLEN;
		cf->len8_dlc = item->len;
	}
	ringbus_copy(cfd->data, item->data, data_len(item));
}

enum ringbus_class ringbus_rules_class(const struct ringbus_rules *rules, canid_t id)
{
	unsigned int i;

	if (id & CAN_ERR_FLAG)
		return RINGBUS_CLASS_CYCLIC;
	id &= id & CAN_EFF_FLAG ? CAN_EFF_FLAG | CAN_EFF_MASK : CAN_SFF_MASK;
	if (id >= CANOPEN_SDO_REPLY && id <= CANOPEN_SDO_LAST)
		return RINGBUS_CLASS_SDO;
	for (i = 0; i < rules->range_count; i++)
		if (id >= rules->ranges[i][0] && id <= rules->ranges[i][1])
			return RINGBUS_CLASS_SDO;
	return RINGBUS_CLASS_CYCLIC;
}

/* As on a raw socket, a frame passes if any filter lets it. Error frames always do. */
bool ringbus_rules_pass(const struct ringbus_rules *rules, canid_t id)
{
	unsigned int i;

	for (i = 0; i < rules->filter_count; i++) {
		u32 wanted = rules->filters[i][0], mask = rules->filters[i][1] & ~CAN_INV_FILTER;

		if (!((id ^ wanted) & mask) == !(wanted & CAN_INV_FILTER))
			return true;
	}
	return !rules->filter_count || id & CAN_ERR_FLAG;
}

static unsigned int setup_len(unsigned int pairs)
{
	return sizeof(struct ringbus_can_setup) + pairs * 2 * sizeof(__be32);
}

unsigned int ringbus_setup_len(const struct ringbus_rules *rules)
{
	return setup_len(rules->filter_count + rules->range_count);
}

/* Write all of @setup but its bus. */
void ringbus_setup_write(struct ringbus_can_setup *setup, const struct ringbus_rules *rules)
{
	unsigned int i, count = rules->filter_count;

	setup->max_age_ms = cpu_to_be16(rules->max_age_ms);
	setup->filters = count;
	setup->ranges = rules->range_count;
	for (i = 0; i < count + rules->range_count; i++) {
		const u32 *pair = i < count ? rules->filters[i] : rules->ranges[i - count];

		setup->pairs[i][0] = cpu_to_be32(pair[0]);
		setup->pairs[i][1] = cpu_to_be32(pair[1]);
	}
}

/* NULL if what comes next is no sound set-up. */
const struct ringbus_can_setup *ringbus_next_setup(struct ringbus_cursor *cursor)
{
	const struct ringbus_can_setup *setup = (const void *)cursor->start;
	size_t left = cursor->end - cursor->start;

	if (left < sizeof(*setup) || setup->filters > RINGBUS_RULES_MAX ||
	    setup->ranges > RINGBUS_RULES_MAX || left < setup_len(setup->filters + setup->ranges))
		return NULL;
	cursor->start += setup_len(setup->filters + setup->ranges);
	return setup;
}

void ringbus_setup_read(struct ringbus_rules *rules, const struct ringbus_can_setup *setup)
{
	unsigned int i, count = setup->filters;

	rules->max_age_ms = be16_to_cpu(setup->max_age_ms);
	rules->filter_count = count;
	rules->range_count = setup->ranges;
	for (i = 0; i < count + setup->ranges; i++) {
		u32 *pair = i < count ? rules->filters[i] : rules->ranges[i - count];

		pair[0] = be32_to_cpu(setup->pairs[i][0]);
		pair[1] = be32_to_cpu(setup->pairs[i][1]);
	}
}
