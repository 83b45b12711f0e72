// SPDX-License-Identifier: GPL-2.0
/*
 * Giving a spare the ID of the slave that it replaces.
 *
 * A spare is in the lists that come back, but in no arm: to the rest of the master it is a
 * piece of cable. It is offered an ID if just one expected slave is absent, and a single list
 * has the spare alone between that slave's two neighbours. The slave cannot then be cut off
 * or rebooting, since nothing else is at its place.
 *
 * The end of a line has one neighbour. There, no carrier may lead any further.
 */
#include "core/event.h"
#include "master/state.h"

/* While a board is being plugged in, the reason to wait changes from round to round. */
#define STEADY_NS (250 * NSEC_PER_MSEC)

/* Both lists as one, in the order of "expect": out along @out, and back along the other. */
struct row {
	const struct ringbus_arm *lists;
	enum ringbus_side out;
	bool closed;
	unsigned int len;
};

static struct row row_of(const struct ringbus_master *master)
{
	const struct ringbus_arm *lists = master->survey.lists;
	bool closed = master->survey.arms->closed;

	return (struct row){
		.lists = lists,
		.out = lists->count || master->cabling.meant_closed ? RINGBUS_PORT_A :
								      RINGBUS_PORT_B,
		.closed = closed,
		.len = lists[RINGBUS_PORT_A].count + (closed ? 0 : lists[RINGBUS_PORT_B].count),
	};
}

static enum ringbus_side side_at(const struct row *row, unsigned int at)
{
	return at < row->lists[row->out].count ? row->out : !row->out;
}

static unsigned int depth_at(const struct row *row, unsigned int at)
{
	return side_at(row, at) == row->out ? at : row->len - 1 - at;
}

static u16 entry_at(const struct row *row, unsigned int at)
{
	return row->lists[side_at(row, at)].ids[depth_at(row, at)];
}

/* Returns how many there are, and sets the offer's ID to one of them. */
static unsigned int find_absent(struct ringbus_offer *offer, const struct row *row,
				const u8 *place_of)
{
	u8 present[RINGBUS_MAP_BYTES] = {};
	unsigned int at, id, count = 0;

	for (at = 0; at < row->len; at++)
		if (!ringbus_is_spare(entry_at(row, at)))
			ringbus_map_set(present, entry_at(row, at));
	for (id = 1; id <= RINGBUS_ID_MAX; id++) {
		if (!place_of[id] || ringbus_map_test(present, id))
			continue;
		ringbus_map_set(offer->absent, id);
		offer->id = id;
		count++;
	}
	return count;
}

/* How many spares lie between the neighbours of slave @id. @first is set to where they begin. */
static unsigned int find_at_place(const struct row *row, const struct ringbus_settings *settings,
				  unsigned int id, unsigned int *first)
{
	int place = settings->place_of[id], before = 0, after;
	unsigned int at;

	for (*first = 0, at = 0; at <= row->len; at++) {
		if (at == row->len)
			after = settings->expect_count + 1;
		else if (!ringbus_is_spare(entry_at(row, at)))
			after = settings->place_of[entry_at(row, at)] ?: -1;
		else
			continue;
		if (before == place - 1 && after == place + 1)
			return at - *first;
		before = after;
		*first = at + 1;
	}
	return 0;
}

static bool ends_line(const struct ringbus_master *master, enum ringbus_side side, u16 entry)
{
	return entry & RINGBUS_L_LAST && !master->survey.spares.was_ring &&
	       !ringbus_port_has_link(&master->node->ports[!side]);
}

/* Returns why the spares wait; or 0, with @side set to the way to the one that gets the ID. */
static enum ringbus_spare_wait decide(const struct ringbus_master *master,
				      const struct ringbus_settings *settings,
				      struct ringbus_offer *offer, enum ringbus_side *side)
{
	struct row row = row_of(master);
	unsigned int at, count;

	if (!settings->expect_count)
		return RINGBUS_SPARE_WAIT_NO_EXPECT;
	count = find_absent(offer, &row, settings->place_of);
	if (count != 1)
		return count ? RINGBUS_SPARE_WAIT_SEVERAL_PLACES : RINGBUS_SPARE_WAIT_NO_PLACE;
	count = find_at_place(&row, settings, offer->id, &at);
	if (count != 1)
		return count ? RINGBUS_SPARE_WAIT_SEVERAL_SPARES : RINGBUS_SPARE_WAIT_ELSEWHERE;
	*side = side_at(&row, at);
	if (!row.closed && depth_at(&row, at) + 1 == row.lists[*side].count &&
	    !ends_line(master, *side, entry_at(&row, at)))
		return RINGBUS_SPARE_WAIT_CABLE;
	offer->entry = cpu_to_be16(entry_at(&row, at));
	offer->hop_limit = cpu_to_be16(RINGBUS_HOP_LIMIT - depth_at(&row, at));
	return 0;
}

/* The ID that a spare would get under those settings, or 0. */
unsigned int ringbus_spares_would_give(const struct ringbus_master *master,
				       const struct ringbus_settings *settings)
{
	struct ringbus_offer offer = {};
	enum ringbus_side side;

	return decide(master, settings, &offer, &side) ? 0 : offer.id;
}

static u64 patience_ns(const struct ringbus_master *master, const struct ringbus_offer *offer,
		       enum ringbus_side side)
{
	if (offer->wait)
		return master->running ? STEADY_NS : 0;
	/* Its second port may yet turn out to lead to the slave. */
	if (be16_to_cpu(offer->entry) & RINGBUS_L_LAST && !master->survey.arms[side].ends)
		return RINGBUS_CARRIER_NS;
	return 0;
}

/* Of lists that agree, and show no conflict. Returns whether a spare has just found its place. */
bool ringbus_spares_judge(struct ringbus_master *master)
{
	struct ringbus_survey *survey = &master->survey;
	struct ringbus_spares *spares = &survey->spares;
	const struct ringbus_arm *arms = survey->arms;
	enum ringbus_side side;
	struct ringbus_offer offer = {};
	u64 now_ns = ktime_get_ns();
	bool is_new;

	lockdep_assert_held(&master->node->lock);

	spares->was_ring |= arms->closed ||
			    (arms[RINGBUS_PORT_A].count && arms[RINGBUS_PORT_B].count);
	spares->count = 0;
	spares->sides = 0;
	for (side = 0; side < (arms->closed ? 1 : RINGBUS_PORTS); side++) {
		spares->count += survey->lists[side].count - arms[side].count;
		spares->sides |= survey->lists[side].count > arms[side].count ? BIT(side) : 0;
	}
	if (!spares->count) {
		*spares = (struct ringbus_spares){ .was_ring = spares->was_ring,
						   .given = spares->given };
		return false;
	}

	offer.wait = decide(master, &master->settings, &offer, &side);
	if (offer.wait)
		offer.id = 0;
	else
		spares->sides = BIT(side);
	is_new = memcmp(&offer, &spares->offer, sizeof(offer));
	if (is_new)
		spares->ripe_ns = now_ns + patience_ns(master, &offer, side);
	spares->offer = offer;
	spares->due = now_ns >= spares->ripe_ns;
	return is_new && offer.id;
}

/* Once it is due. One that is lost is made good after the next lists. */
void ringbus_spares_offer(struct ringbus_master *master, struct ringbus_deferred *later)
{
	struct ringbus_spares *spares = &master->survey.spares;
	const struct ringbus_offer *offer = &spares->offer;
	struct sk_buff *skb;
	unsigned int side;

	spares->due = false;
	if (offer->wait && offer->wait != spares->told)
		ringbus_event_spare(master->node, offer->wait);
	spares->told = offer->wait;
	spares->given = offer->id ?: spares->given;
	for (side = 0; side < RINGBUS_PORTS; side++) {
		if (!(spares->sides & BIT(side)) || !master->node->ports[side].dev)
			continue;
		skb = ringbus_master_packet(master, RINGBUS_T_OFFER, 0, master->survey.round,
					    sizeof(*offer));
		if (!skb)
			return;
		memcpy(ringbus_packet_put(skb, sizeof(*offer)), offer, sizeof(*offer));
		ringbus_send(later, &master->node->ports[side], skb);
	}
}

static unsigned int absent_after(const struct ringbus_offer *offer, unsigned int id)
{
	while (++id <= RINGBUS_ID_MAX)
		if (ringbus_map_test(offer->absent, id))
			return id;
	return 0;
}

/* A refusal for want of a slave gets a better message if there is a spare. */
void ringbus_spares_explain(const struct ringbus_spares *spares, struct netlink_ext_ack *extack)
{
	const struct ringbus_offer *offer = &spares->offer;
	unsigned int id = absent_after(offer, 0), next = absent_after(offer, id);

	if (offer->wait == RINGBUS_SPARE_WAIT_NO_EXPECT)
		NL_SET_ERR_MSG(extack, "only a spare answers: set expect to give it an ID");
	else if (offer->wait == RINGBUS_SPARE_WAIT_SEVERAL_PLACES)
		NL_SET_ERR_MSG_FMT(extack, "a spare waits, since slaves %u and %u%s are absent",
				   id, next, absent_after(offer, next) ? " and more" : "");
	else if (offer->wait == RINGBUS_SPARE_WAIT_ELSEWHERE)
		NL_SET_ERR_MSG_FMT(extack, "slave %u is absent, and a spare waits at another place",
				   id);
	else if (offer->wait == RINGBUS_SPARE_WAIT_SEVERAL_SPARES)
		NL_SET_ERR_MSG_FMT(extack,
				   "slave %u is absent, and several spares wait at its place", id);
	else if (offer->wait == RINGBUS_SPARE_WAIT_CABLE)
		NL_SET_ERR_MSG_FMT(extack,
				   "slave %u is absent, and a spare waits for a second cable", id);
	else if (id)
		NL_SET_ERR_MSG_FMT(extack,
				   "slave %u is absent, and a spare has not taken its place", id);
}
