// SPDX-License-Identifier: GPL-2.0
/* Any bytes as the set-up and the items of a CAN bus's record. */
#include "common/can/item.h"
#include "common/can/wire.h"
#include "common/wire/frame.h"
#include "fuzz.h"

/* A frame must survive the way to a SocketCAN frame and back. */
static void repack(const struct ringbus_item *item, const struct ringbus_rules *rules)
{
	bool fd = item->flags & RINGBUS_ITEM_FD;
	struct canfd_frame *frame = calloc(1, fd ? CANFD_MTU : CAN_MTU);
	struct ringbus_item *again = malloc(ringbus_item_size(item));

	ringbus_item_unpack(frame, item);
	assert(((u8 *)frame)[4] <= (fd ? CANFD_MAX_DLEN : CAN_MAX_DLEN));
	ringbus_item_pack(again, frame, fd);
	assert(again->len == item->len && again->id == item->id);
	assert(!memcmp(again->data, item->data, ringbus_item_size(item) - sizeof(*item)));
	assert(ringbus_rules_class(rules, be32_to_cpu(item->id)) < RINGBUS_CLASSES);
	assert(ringbus_rules_pass(rules, be32_to_cpu(item->id)) || rules->filter_count);
	free(again);
	free(frame);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct ringbus_cursor cursor = { data, data + size, false };
	const struct ringbus_can_setup *setup = ringbus_next_setup(&cursor);
	struct ringbus_rules rules = {};
	const struct ringbus_item *item;

	if (setup)
		ringbus_setup_read(&rules, setup);
	while ((item = ringbus_next_item(&cursor)))
		if (ringbus_item_kind(item) == RINGBUS_ITEM_FRAME)
			repack(item, &rules);
	assert(cursor.start <= cursor.end);
	return 0;
}
