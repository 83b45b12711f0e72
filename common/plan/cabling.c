// SPDX-License-Identifier: GPL-2.0
/* Turn the lists that come back to the master's two ports into one picture. */
#include "cabling.h"

/* The slave at @depth (from 0) behind a port. */
static u16 id_at(const struct ringbus_cabling *cabling, enum ringbus_side side, unsigned int depth)
{
	return cabling->order[side == RINGBUS_PORT_A ? depth : cabling->count - 1 - depth];
}

static unsigned int reach(const struct ringbus_cabling *cabling, enum ringbus_side side)
{
	return cabling->closed ? cabling->count : cabling->reach[side];
}

/* Lists taken while a cable changes can contradict each other. */
bool ringbus_arms_agree(const struct ringbus_arm *arms)
{
	const struct ringbus_arm *a = &arms[RINGBUS_PORT_A], *b = &arms[RINGBUS_PORT_B];
	unsigned int i;

	if (!a->closed && !b->closed)
		return true;
	if (a->closed != b->closed || a->count != b->count)
		return false;
	for (i = 0; i < a->count; i++)
		if (a->ids[i] != b->ids[a->count - 1 - i])
			return false;
	return true;
}

/* An ID that two slaves of agreeing arms have, or 0. */
unsigned int ringbus_arms_duplicate(const struct ringbus_arm *arms)
{
	const struct ringbus_arm *arm, *end = arms + (arms->closed ? 1 : RINGBUS_PORTS);
	u8 seen[RINGBUS_MAP_BYTES] = {};
	unsigned int i;

	for (arm = arms; arm < end; arm++) {
		for (i = 0; i < arm->count; i++) {
			if (ringbus_map_test(seen, arm->ids[i]))
				return arm->ids[i];
			ringbus_map_set(seen, arm->ids[i]);
		}
	}
	return 0;
}

/* Take the order of a whole ring. With @keep_open, the link after port A's arm stays unused. */
void ringbus_cabling_close(struct ringbus_cabling *cabling, const struct ringbus_arm *from_a,
			   bool keep_open)
{
	unsigned int i, reach_a = from_a->count;
	u8 on_a[RINGBUS_MAP_BYTES] = {};

	for (i = 0; i < cabling->reach[RINGBUS_PORT_A]; i++)
		ringbus_map_set(on_a, cabling->order[i]);
	while (keep_open && reach_a && !ringbus_map_test(on_a, from_a->ids[reach_a - 1]))
		reach_a--;

	memcpy(cabling->order, from_a->ids, from_a->count * sizeof(*from_a->ids));
	cabling->count = from_a->count;
	cabling->reach[RINGBUS_PORT_A] = reach_a;
	cabling->reach[RINGBUS_PORT_B] = from_a->count - reach_a;
	cabling->closed = !keep_open;
	cabling->meant_closed = true;
}

/* Take two arms with no ID in common. Slaves that are in neither keep their place between. */
void ringbus_cabling_open(struct ringbus_cabling *cabling, const struct ringbus_arm *arms)
{
	const struct ringbus_arm *a = &arms[RINGBUS_PORT_A], *b = &arms[RINGBUS_PORT_B];
	u8 reached[RINGBUS_MAP_BYTES] = {};
	unsigned int i, cut_off = 0;
	u16 *order = cabling->order;

	for (i = 0; i < a->count; i++)
		ringbus_map_set(reached, a->ids[i]);
	for (i = 0; i < b->count; i++)
		ringbus_map_set(reached, b->ids[i]);
	for (i = 0; i < cabling->count; i++)
		if (!ringbus_map_test(reached, order[i]))
			order[cut_off++] = order[i];

	cabling->count = a->count + cut_off + b->count;
	memmove(order + a->count, order, cut_off * sizeof(*order));
	memcpy(order, a->ids, a->count * sizeof(*order));
	for (i = 0; i < b->count; i++)
		order[cabling->count - 1 - i] = b->ids[i];
	cabling->reach[RINGBUS_PORT_A] = a->count;
	cabling->reach[RINGBUS_PORT_B] = b->count;
	cabling->closed = false;
	if (a->count && b->count)
		cabling->meant_closed = true;
}

/* While the arms show a conflict, follow each only as far as it matches the known order. */
void ringbus_cabling_keep_known(struct ringbus_cabling *cabling, const struct ringbus_arm *arms)
{
	unsigned int side, left = cabling->count;

	for (side = 0; side < RINGBUS_PORTS; side++) {
		unsigned int depth = 0, limit = reach(cabling, side);

		while (depth < min(limit, left) && depth < arms[side].count &&
		       arms[side].ids[depth] == id_at(cabling, side, depth))
			depth++;
		cabling->reach[side] = depth;
		left -= depth;
	}
	cabling->closed = false;
}

/**
 * ringbus_cabling_cut() - note a link without carrier
 * @cabling: the picture
 * @side: the port behind which the link is
 * @last_id: the last slave before the link, or 0 for the master's own
 * @rest_intact: no other link is known to be down, although the ring may be kept open
 *
 * Return: whether that changes the picture.
 */
bool ringbus_cabling_cut(struct ringbus_cabling *cabling, enum ringbus_side side,
			 unsigned int last_id, bool rest_intact)
{
	unsigned int depth = 0, limit = reach(cabling, side);

	if (last_id) {
		while (depth < limit && id_at(cabling, side, depth) != last_id)
			depth++;
		depth++;
	}
	if (depth > limit || (depth == limit && !cabling->closed))
		return false;
	cabling->reach[side] = depth;
	if (cabling->closed || rest_intact)
		cabling->reach[!side] = cabling->count - depth;
	cabling->closed = false;
	return true;
}

bool ringbus_cabling_reaches(const struct ringbus_cabling *cabling, unsigned int position)
{
	return position < cabling->reach[RINGBUS_PORT_A] ||
	       position + cabling->reach[RINGBUS_PORT_B] >= cabling->count;
}

enum ringbus_topology ringbus_cabling_topology(const struct ringbus_cabling *cabling)
{
	if (!cabling->count)
		return RINGBUS_TOPOLOGY_UNKNOWN;
	if (cabling->closed)
		return RINGBUS_TOPOLOGY_RING;
	if (cabling->reach[RINGBUS_PORT_A] && cabling->reach[RINGBUS_PORT_B])
		return RINGBUS_TOPOLOGY_SPLIT;
	return RINGBUS_TOPOLOGY_LINE;
}

bool ringbus_same_cabling(const struct ringbus_cabling *a, const struct ringbus_cabling *b)
{
	return a->count == b->count && a->closed == b->closed &&
	       !memcmp(a->reach, b->reach, sizeof(a->reach)) &&
	       !memcmp(a->order, b->order, a->count * sizeof(*a->order));
}

struct ringbus_cable ringbus_cable_before(const struct ringbus_cabling *cabling,
					  unsigned int position)
{
	return (struct ringbus_cable){
		.from = position ? cabling->order[position - 1] : 0,
		.to = position < cabling->count ? cabling->order[position] : 0,
	};
}

/* Fill in up to RINGBUS_BREAKS_MAX cables at which an arm stops short, and return how many. */
unsigned int ringbus_cabling_breaks(const struct ringbus_cabling *cabling,
				    struct ringbus_cable *breaks)
{
	unsigned int end_a = cabling->reach[RINGBUS_PORT_A];
	unsigned int end_b = cabling->count - cabling->reach[RINGBUS_PORT_B];

	if (cabling->closed || !cabling->count || (end_a == end_b && !cabling->meant_closed))
		return 0;
	/* A line is driven from one port, and its far end is no break. */
	if (!cabling->meant_closed) {
		breaks[0] = ringbus_cable_before(cabling,
						 cabling->reach[RINGBUS_PORT_B] ? end_b : end_a);
		return 1;
	}
	breaks[0] = ringbus_cable_before(cabling, end_a);
	breaks[1] = ringbus_cable_before(cabling, end_b);
	return end_a == end_b ? 1 : 2;
}

/* Whether frames now cross a cable that is plugged in at either end of @cable. */
bool ringbus_cabling_uses(const struct ringbus_cabling *cabling, const struct ringbus_cable *cable)
{
	unsigned int position;

	for (position = 0; position <= cabling->count; position++) {
		struct ringbus_cable here = ringbus_cable_before(cabling, position);

		if ((here.from == cable->from || here.to == cable->to) &&
		    (cabling->closed || position < cabling->reach[RINGBUS_PORT_A] ||
		     position + cabling->reach[RINGBUS_PORT_B] > cabling->count))
			return true;
	}
	return false;
}
