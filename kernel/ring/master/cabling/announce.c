// SPDX-License-Identifier: GPL-2.0
/* Telling users how the cabling has changed since they were last told. */
#include "core/event.h"
#include "master/state.h"

static bool is_among(const struct ringbus_cable *cable, const struct ringbus_cable *cables,
		     unsigned int count)
{
	while (count--)
		if (ringbus_same_cable(cable, &cables[count]))
			return true;
	return false;
}

/* A break can also vanish behind a nearer one, or with a slave that is forgotten. */
static void announce_breaks(struct ringbus_node *node, const struct ringbus_cabling *was,
			    const struct ringbus_cabling *is)
{
	struct ringbus_cable old[RINGBUS_BREAKS_MAX], new[RINGBUS_BREAKS_MAX];
	unsigned int i, old_count = ringbus_cabling_breaks(was, old);
	unsigned int new_count = ringbus_cabling_breaks(is, new);

	for (i = 0; i < old_count; i++)
		if (!is_among(&old[i], new, new_count) && ringbus_cabling_uses(is, &old[i]))
			ringbus_event_cable(node, RINGBUS_EVENT_HEALED, &old[i]);
	for (i = 0; i < new_count; i++)
		if (!is_among(&new[i], old, old_count))
			ringbus_event_cable(node, RINGBUS_EVENT_BREAK, &new[i]);
}

/* The places of slaves that are cut off are a guess, so the last sure order is kept meanwhile. */
static void announce_order(struct ringbus_master *master)
{
	const struct ringbus_cabling *cabling = &master->cabling;
	u8 *place_of = master->survey.announced.place_of;
	unsigned int position, id, last = 0, moved = 0;
	bool all_reached = true;

	for (position = 0; position < cabling->count && !moved; position++) {
		id = cabling->order[position];
		if (!ringbus_cabling_reaches(cabling, position))
			all_reached = false;
		else if (place_of[id] && place_of[id] < place_of[last])
			moved = id;
		else if (place_of[id])
			last = id;
	}
	if (moved)
		ringbus_event_slave(master->node, RINGBUS_EVENT_ORDER, moved);
	else if (!all_reached)
		return;
	memset(place_of, 0, sizeof(master->survey.announced.place_of));
	for (position = 0; position < cabling->count; position++)
		if (ringbus_cabling_reaches(cabling, position))
			place_of[cabling->order[position]] = position + 1;
}

void ringbus_announce(struct ringbus_master *master)
{
	lockdep_assert_held(&master->node->lock);

	announce_breaks(master->node, &master->survey.announced.cabling, &master->cabling);
	ringbus_event_topology(master->node, ringbus_cabling_topology(&master->cabling));
	announce_order(master);
	master->survey.announced.cabling = master->cabling;
}
