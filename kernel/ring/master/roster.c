// SPDX-License-Identifier: GPL-2.0
/* What the cabling, the slaves and the settings add up to. Nothing here changes the master. */
#include "master/roster.h"

/* While stopped, the layout is the one that starting would give. */
bool ringbus_takes_part(const struct ringbus_master *master, const struct ringbus_peer *peer)
{
	return peer->setup >= (master->running ? RINGBUS_SETUP_ADMITTED : RINGBUS_SETUP_IDENTIFIED);
}

/* The slave in reach with the smallest MTU; NULL if the master's own is as small. */
const struct ringbus_peer *ringbus_narrowest_peer(struct ringbus_master *master)
{
	unsigned int position, mtu = ringbus_ports_mtu(master->node);
	const struct ringbus_peer *narrowest = NULL;

	for (position = 0; position < master->cabling.count; position++) {
		const struct ringbus_peer *peer = ringbus_peer_at(master, position);

		if ((peer->reachable || peer->seat.expected) && peer->known && peer->mtu < mtu) {
			narrowest = peer;
			mtu = peer->mtu;
		}
	}
	return narrowest;
}

/* Frames pass every slave in reach, whether or not it takes part. */
unsigned int ringbus_cycle_mtu(struct ringbus_master *master)
{
	const struct ringbus_peer *narrowest = ringbus_narrowest_peer(master);

	return narrowest ? narrowest->mtu : ringbus_ports_mtu(master->node);
}

static unsigned int moment_len(const struct ringbus_master *master, const struct ringbus_peer *peer)
{
	return ringbus_sync_applies(master, peer) ? RINGBUS_MOMENT_LEN : 0;
}

bool ringbus_peer_fits(const struct ringbus_master *master, const struct ringbus_peer *peer,
		       unsigned int mtu)
{
	return ringbus_mtu_for(max_t(unsigned int, peer->command_max + moment_len(master, peer),
				     peer->feedback_max)) <= mtu;
}

static void add_member(struct ringbus_master *master, struct ringbus_roster *roster,
		       unsigned int position)
{
	const struct ringbus_peer *peer = ringbus_peer_at(master, position);

	roster->members[roster->count++] = (struct ringbus_member){
		.id = peer->id,
		.position = position,
		.command_max = peer->command_max + moment_len(master, peer),
		.feedback_max = peer->feedback_max,
		.command_len = min(peer->seat.command_len, peer->command_max) +
			       moment_len(master, peer),
		.feedback_len = min(peer->seat.feedback_len, peer->feedback_max),
	};
}

/* Of those that are @reachable or not; with @unanswered, only those that owe their feedback. */
static void fill_roster(struct ringbus_master *master, struct ringbus_roster *roster,
			bool reachable, bool unanswered)
{
	const struct ringbus_settings *settings = &master->settings;
	const struct ringbus_cabling *cabling = &master->cabling;
	unsigned int position;

	roster->count = 0;
	roster->length = cabling->count;
	roster->reach_a = cabling->reach[RINGBUS_PORT_A];
	roster->mtu = ringbus_cycle_mtu(master);
	roster->closed = cabling->closed;
	/* Served on the way back, a whole arm would lose its cycle if its end went too. */
	roster->reverse = settings->direction == RINGBUS_DIRECTION_REVERSE &&
			  (cabling->closed || !cabling->meant_closed);
	ringbus_roster_set_form(roster, settings->grouping,
				settings->group_form == RINGBUS_GROUP_FORM_SHARED);

	for (position = 0; position < cabling->count; position++) {
		const struct ringbus_peer *peer = ringbus_peer_at(master, position);

		if (peer->reachable != reachable || !ringbus_takes_part(master, peer) ||
		    !ringbus_peer_fits(master, peer, roster->mtu) ||
		    (unanswered && !ringbus_is_unanswered(master, peer)))
			continue;
		add_member(master, roster, position);
	}
}

/*
 * A count that the user chose gives the same groups whatever the traffic, and whoever is absent.
 * So they only get shorter by a fault, and keep the time that was planned.
 */
static void split_cable(struct ringbus_master *master, struct ringbus_roster *roster)
{
	u8 label_at[RINGBUS_ID_MAX];
	unsigned int i;

	for (roster->count = 0; roster->count < roster->length;)
		add_member(master, roster, roster->count);
	ringbus_roster_split(roster, master->settings.group_count);
	for (i = 0; i < roster->count; i++)
		label_at[i] = roster->members[i].label;
	fill_roster(master, roster, true, false);
	for (i = 0; i < roster->count; i++)
		roster->members[i].label = label_at[roster->members[i].position];
}

static void label_groups(struct ringbus_master *master, struct ringbus_roster *roster)
{
	const struct ringbus_settings *settings = &master->settings;
	const struct ringbus_tuner *tuner = &master->tuner;
	unsigned int i, label = 0;

	switch (settings->grouping) {
	case RINGBUS_GROUPING_AUTO:
		/* Many that join at once must not make a few groups too long for the cycle. */
		if (roster->count > tuner->planned + 1)
			ringbus_roster_split(roster, tuner->spare_groups * roster->count /
						     max_t(u16, tuner->planned, 1));
		else if (!ringbus_groups_apply(&tuner->groups, roster))
			ringbus_roster_split(roster, tuner->spare_groups);
		break;
	case RINGBUS_GROUPING_COUNT:
		split_cable(master, roster);
		break;
	case RINGBUS_GROUPING_LIST:
		/* A slave that was plugged in since joins its neighbour's group. */
		for (i = 0; i < roster->count; i++) {
			label = settings->group_of[roster->members[i].id] ?: label;
			roster->members[i].label = label;
		}
		break;
	case RINGBUS_GROUPING_OFF:
		break;
	}
}

/* What the next layout would be made from. */
void ringbus_cycle_roster(struct ringbus_master *master, struct ringbus_roster *roster)
{
	fill_roster(master, roster, true, false);
	label_groups(master, roster);
}

/* The slaves in reach that still owe this cycle their feedback, in no groups. */
void ringbus_unanswered_roster(struct ringbus_master *master, struct ringbus_roster *roster)
{
	fill_roster(master, roster, true, true);
}

/* And those that are out of reach, but not missing yet. */
void ringbus_out_of_reach_roster(struct ringbus_master *master, struct ringbus_roster *roster)
{
	fill_roster(master, roster, false, true);
}

static int check_list(const struct ringbus_cabling *cabling, const u8 *group_of,
		      struct netlink_ext_ack *extack)
{
	u8 present[RINGBUS_MAP_BYTES] = {}, begun[RINGBUS_MAP_BYTES] = {};
	unsigned int i, previous = 0;

	for (i = 0; i < cabling->count; i++) {
		unsigned int id = cabling->order[i], group = group_of[id];

		if (!group) {
			NL_SET_ERR_MSG_FMT(extack, "the groups miss slave %u", id);
			return -EINVAL;
		}
		if (group != group_of[previous] && ringbus_map_test(begun, group)) {
			NL_SET_ERR_MSG_FMT(extack,
					   "group %u is not contiguous in cable order, at %u",
					   group, id);
			return -EINVAL;
		}
		ringbus_map_set(begun, group);
		ringbus_map_set(present, id);
		previous = id;
	}
	for (i = 1; i <= RINGBUS_ID_MAX; i++) {
		if (group_of[i] && !ringbus_map_test(present, i)) {
			NL_SET_ERR_MSG_FMT(extack,
					   "the groups name slave %u, which is not on the ring", i);
			return -EINVAL;
		}
	}
	return 0;
}

/* Whether the groups that a user chose suit the slaves that are there. */
int ringbus_check_groups(const struct ringbus_cabling *cabling,
			 const struct ringbus_settings *settings, struct netlink_ext_ack *extack)
{
	if (settings->grouping == RINGBUS_GROUPING_LIST)
		return check_list(cabling, settings->group_of, extack);
	if (settings->grouping == RINGBUS_GROUPING_COUNT &&
	    settings->group_count > cabling->count) {
		NL_SET_ERR_MSG_FMT(extack, "%u groups are too many for %u slaves",
				   settings->group_count, cabling->count);
		return -EINVAL;
	}
	return 0;
}
