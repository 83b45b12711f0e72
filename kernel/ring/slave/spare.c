// SPDX-License-Identifier: GPL-2.0
/*
 * A slave that waits for its ID. No frame can name RINGBUS_ID_AUTO, so it passes all
 * of them on as any slave does, and only its entry in a list tells that it is there.
 */
#include "core/event.h"
#include "slave/slave.h"
#include "slave/spare.h"

u16 ringbus_spare_entry(const struct ringbus_node *node)
{
	bool between = ringbus_port_has_link(node->ports) &&
		       ringbus_port_has_link(node->ports->other);

	return RINGBUS_L_SPARE | (between ? 0 : RINGBUS_L_LAST) |
	       (node->slave->boot_id & RINGBUS_L_TAG);
}

/* Of an offer on its way out. The hop limit tells apart two spares with the same tag. */
void ringbus_spare_hear(struct ringbus_node *node, const struct ringbus_hdr *hdr)
{
	const struct ringbus_offer *offer = ringbus_body(hdr);
	struct ringbus_slave *slave = node->slave;

	lockdep_assert_held(&node->lock);

	if (node->id != RINGBUS_ID_AUTO)
		return;
	if (offer->wait) {
		if (offer->wait != slave->offer.wait)
			ringbus_event_spare(node, offer->wait);
		slave->offer = *offer;
	} else if (offer->id && offer->hop_limit == hdr->hop_limit &&
		   be16_to_cpu(offer->entry) == ringbus_spare_entry(node)) {
		WRITE_ONCE(node->id, offer->id);
		WRITE_ONCE(slave->slot->id, offer->id);
		ringbus_event_slave(node, RINGBUS_EVENT_REPLACED, offer->id);
	}
}
