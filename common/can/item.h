/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_ITEM_H
#define RINGBUS_ITEM_H

#include <linux/can.h>

#include "wire.h"
#include "common/wire/frame.h"

#define RINGBUS_ITEM_MAX	(sizeof(struct ringbus_item) + CANFD_MAX_DLEN)
#define RINGBUS_AGE_MAX_MS	60000

/**
 * struct ringbus_rules - how both ends treat the frames of a bus
 * @max_age_ms: for cyclic frames
 * @filter_count: entries in @filters; with none, every frame passes
 * @range_count: entries in @ranges
 * @filters: ID and mask, as for a raw socket
 * @ranges: the first and last of IDs that carry SDO besides the predefined ones
 */
struct ringbus_rules {
	u32 max_age_ms;
	u32 filter_count;
	u32 range_count;
	u32 filters[RINGBUS_RULES_MAX][2];
	u32 ranges[RINGBUS_RULES_MAX][2];
};

static inline enum ringbus_item_kind ringbus_item_kind(const struct ringbus_item *item)
{
	return item->flags & RINGBUS_ITEM_KIND;
}

static inline enum ringbus_class ringbus_item_class(const struct ringbus_item *item)
{
	return item->flags & RINGBUS_ITEM_SDO ? RINGBUS_CLASS_SDO : RINGBUS_CLASS_CYCLIC;
}

static inline u8 ringbus_class_flag(enum ringbus_class class)
{
	return class == RINGBUS_CLASS_SDO ? RINGBUS_ITEM_SDO : 0;
}

unsigned int ringbus_item_size(const struct ringbus_item *item);
const struct ringbus_item *ringbus_next_item(struct ringbus_cursor *cursor);
bool ringbus_items_ok(struct ringbus_cursor cursor);
void ringbus_item_pack(struct ringbus_item *item, const void *frame, bool fd);
void ringbus_item_unpack(void *frame, const struct ringbus_item *item);

enum ringbus_class ringbus_rules_class(const struct ringbus_rules *rules, canid_t id);
bool ringbus_rules_pass(const struct ringbus_rules *rules, canid_t id);
unsigned int ringbus_setup_len(const struct ringbus_rules *rules);
void ringbus_setup_write(struct ringbus_can_setup *setup, const struct ringbus_rules *rules);
const struct ringbus_can_setup *ringbus_next_setup(struct ringbus_cursor *cursor);
void ringbus_setup_read(struct ringbus_rules *rules, const struct ringbus_can_setup *setup);

#endif
