// SPDX-License-Identifier: GPL-2.0
/*
 * Finding the slaves of a stopped ring. A request with every flag set makes
 * each slave start a list, and the longest list at a port is its arm. A known
 * ring is first re-checked with one flag: that slave answers both ways. A request
 * with none crosses each link the other way, so that the ports count what they have
 * lost there before the ring starts, and not as a new fault.
 */
#include "core/link.h"
#include "core/port.h"
#include "master/state.h"

/* Behind a link that is silent but has carrier, only time tells that no more will come. */
#define QUIET_NS	(100 * NSEC_PER_MSEC)
#define STRAGGLERS_NS	(10 * NSEC_PER_MSEC)
#define ATTEMPTS	3

static void send_request(struct ringbus_master *master, enum ringbus_side side, unsigned int id,
			 struct ringbus_deferred *later)
{
	struct ringbus_request *request;
	struct sk_buff *skb;

	skb = ringbus_master_packet(master, RINGBUS_T_REQUEST, 0,
				    ringbus_survey_next_round(&master->survey), sizeof(*request));
	if (!skb)
		return;
	request = ringbus_packet_put(skb, sizeof(*request));
	if (!id) {
		memset(request->flagged, 0xff, sizeof(request->flagged));
		ringbus_link_count_question(&master->node->ports[side]);
	} else if (side == RINGBUS_PORT_A) {
		ringbus_set_flag(ringbus_hdr(skb), RINGBUS_F_BOTH_WAYS);
		ringbus_map_set(request->flagged, id);
	}
	ringbus_send(later, &master->node->ports[side], skb);
}

static bool arm_done(const struct ringbus_survey *survey, enum ringbus_side side)
{
	return survey->complete[side] || survey->loop_len[side] == survey->lists[side].count;
}

static bool both_arms_done(const struct ringbus_master *master)
{
	return arm_done(&master->survey, RINGBUS_PORT_A) &&
	       arm_done(&master->survey, RINGBUS_PORT_B);
}

/* The two lists of the flagged slave overlap in that slave alone, and make the known order. */
static bool ring_confirmed(const struct ringbus_master *master)
{
	const struct ringbus_arm *a = &master->survey.lists[RINGBUS_PORT_A];
	const struct ringbus_arm *b = &master->survey.lists[RINGBUS_PORT_B];
	const struct ringbus_cabling *cabling = &master->cabling;
	unsigned int i;

	if (a->count + b->count != cabling->count + 1 || !a->count || !b->count ||
	    memcmp(a->ids, cabling->order, a->count * sizeof(*a->ids)))
		return false;
	for (i = 0; i < b->count; i++)
		if (b->ids[i] != cabling->order[cabling->count - 1 - i])
			return false;
	return true;
}

static bool progressed(struct ringbus_master *master, unsigned int results)
{
	return master->survey.results != results;
}

/* Flag slave @id, or all if that is 0. Returns 1 once @done, or 0 when answers stop coming. */
static int ask(struct ringbus_master *master, unsigned int id,
	       bool (*done)(const struct ringbus_master *master), struct netlink_ext_ack *extack)
{
	struct ringbus_survey *survey = &master->survey;
	struct ringbus_node *node = master->node;
	unsigned int side, results;
	struct ringbus_deferred later;
	bool finished;
	int err;

	ringbus_lock(node, &later);
	for (side = 0; side < RINGBUS_PORTS; side++) {
		ringbus_link_trust(&node->ports[side]);
		if (!ringbus_port_has_link(&node->ports[side]))
			survey->complete[side] = true;
		else if (id || !arm_done(survey, side))
			send_request(master, side, id, &later);
	}
	ringbus_unlock(node, &later);

	do {
		spin_lock_bh(&node->lock);
		finished = done(master);
		results = survey->results;
		spin_unlock_bh(&node->lock);
		if (finished)
			return 1;
		err = ringbus_master_wait(master, progressed, results, QUIET_NS, extack);
	} while (!err);
	return err == -ETIMEDOUT ? 0 : err;
}

static bool no_carrier_awaited(struct ringbus_master *master, unsigned int unused)
{
	const struct ringbus_port *a = master->node->ports, *b = a->other;

	return ringbus_port_has_link(a) || ringbus_port_has_link(b) ||
	       !((a->dev && netif_running(a->dev)) || (b->dev && netif_running(b->dev)));
}

static int await_carrier(struct ringbus_master *master, struct netlink_ext_ack *extack)
{
	int polls = RINGBUS_CARRIER_NS / QUIET_NS, err;

	do
		err = ringbus_master_wait(master, no_carrier_awaited, 0, QUIET_NS, extack);
	while (err == -ETIMEDOUT && --polls);
	return err == -ETIMEDOUT ? 0 : err;
}

static void begin(struct ringbus_master *master)
{
	spin_lock_bh(&master->node->lock);
	ringbus_survey_reset(master);
	spin_unlock_bh(&master->node->lock);
}

/* Returns -EAGAIN if a cable may have changed between the two lists, unless they are the @last. */
static int adopt(struct ringbus_master *master, bool forget, bool last,
		 struct netlink_ext_ack *extack)
{
	struct ringbus_arm *arms = master->survey.arms, *a = arms, *b = arms + 1;
	struct ringbus_cabling *cabling = &master->cabling;
	struct ringbus_survey *survey = &master->survey;
	struct ringbus_port *ports = master->node->ports;
	bool whole, agree;
	int err;

	if (survey->side_by_side[0])
		return ringbus_survey_refuse_conflict(survey, extack);
	a->closed = survey->loop_len[RINGBUS_PORT_A] == survey->lists[RINGBUS_PORT_A].count;
	b->closed = survey->loop_len[RINGBUS_PORT_B] == survey->lists[RINGBUS_PORT_B].count;
	whole = survey->loop_len[RINGBUS_PORT_A] >= 0 && survey->loop_len[RINGBUS_PORT_B] >= 0;

	/* A link that works one way lets one request round, but the ring is not whole. */
	if (!whole && (a->closed || b->closed)) {
		survey->lists[a->closed ? RINGBUS_PORT_B : RINGBUS_PORT_A].count = 0;
		(a->closed ? b : a)->count = 0;
		a->closed = false;
		b->closed = false;
	}
	agree = a->closed == whole && ringbus_arms_agree(arms);
	if (!last && (!agree || (!whole && ringbus_arms_duplicate(arms))))
		return -EAGAIN;
	if (!agree) {
		NL_SET_ERR_MSG(extack, "the two ways round the ring differ: a link is unsteady");
		return -EIO;
	}
	ringbus_survey_set_conflict(master, ringbus_arms_duplicate(arms),
				    ringbus_survey_other_master(survey));
	err = ringbus_survey_refuse_conflict(survey, extack);
	if (err)
		return err;
	if (!a->count && !b->count) {
		NL_SET_ERR_MSG(extack,
			       "no slave answers: check the cables, ports, EtherType and wire version");
		ringbus_spares_judge(master);
		ringbus_spares_explain(&survey->spares, extack);
		return -ENOLINK;
	}

	if (forget) {
		memset(cabling, 0, sizeof(*cabling));
		survey->spares.was_ring = false;
	}
	if (a->closed)
		ringbus_cabling_close(cabling, a, false);
	else
		ringbus_cabling_open(cabling, arms);
	if (ports[RINGBUS_PORT_A].dev && ports[RINGBUS_PORT_B].dev && !a->ends && !b->ends)
		cabling->meant_closed = true;
	ringbus_survey_publish(master);
	ringbus_announce(master);
	ringbus_spares_judge(master);
	return 0;
}

static bool has_forked(struct ringbus_master *master, unsigned int unused)
{
	return master->survey.side_by_side[0];
}

/* Behind a switch, every slave says that it is the last. So wait a little for more. */
static int await_stragglers(struct ringbus_master *master, struct netlink_ext_ack *extack)
{
	int err = ringbus_master_wait(master, has_forked, 0, STRAGGLERS_NS, extack);

	return err == -ETIMEDOUT ? 0 : err;
}

static int search(struct ringbus_master *master, bool forget, bool last,
		  struct netlink_ext_ack *extack)
{
	const struct ringbus_cabling *cabling = &master->cabling;
	int attempt, confirmed = 0, done = 0, err = 0;

	if (cabling->closed) {
		begin(master);
		confirmed = ask(master, cabling->order[cabling->count / 2], ring_confirmed, extack);
		if (confirmed < 0)
			return confirmed;
	}
	begin(master);
	for (attempt = 0; attempt < ATTEMPTS && !confirmed && !done; attempt++)
		done = ask(master, 0, both_arms_done, extack);
	if (done > 0)
		done = await_stragglers(master, extack);
	if (done < 0)
		return done;

	spin_lock_bh(&master->node->lock);
	if (confirmed) {
		ringbus_survey_set_conflict(master, 0, "");
		ringbus_spares_judge(master);
	} else {
		err = adopt(master, forget, last, extack);
	}
	if (!err && forget)
		ringbus_peers_forget_missing(master);
	spin_unlock_bh(&master->node->lock);
	return err;
}

static int search_until_steady(struct ringbus_master *master, bool forget,
			       struct netlink_ext_ack *extack)
{
	int searches = 0, err;

	do
		err = search(master, forget, ++searches == ATTEMPTS, extack);
	while (err == -EAGAIN);
	return err;
}

static bool offer_is_ripe(struct ringbus_master *master, unsigned int unused)
{
	return ktime_get_ns() >= master->survey.spares.ripe_ns;
}

/* Returns 1 if a spare has been offered an ID, or can be now, so that another search is due. */
static int serve_spares(struct ringbus_master *master, struct netlink_ext_ack *extack)
{
	struct ringbus_spares *spares = &master->survey.spares;
	struct ringbus_deferred later;
	int err;

	if (spares->due) {
		ringbus_lock(master->node, &later);
		ringbus_spares_offer(master, &later);
		ringbus_unlock(master->node, &later);
		return !!spares->offer.id;
	}
	if (!spares->offer.id)
		return 0;
	err = ringbus_master_wait(master, offer_is_ripe, 0, RINGBUS_CARRIER_NS, extack);
	return err && err != -ETIMEDOUT ? err : 1;
}

/* With @forget, slaves that are not found cease to be missing. A failure changes nothing. */
int ringbus_discover(struct ringbus_master *master, bool forget, struct netlink_ext_ack *extack)
{
	int offers = 0, again, err = await_carrier(master, extack);

	if (err)
		return err;
	do {
		/* The refusal of a search that found only the spare is no warning. */
		if (offers && extack)
			extack->_msg = NULL;
		err = search_until_steady(master, forget, extack);
		again = !err || err == -ENOLINK ? serve_spares(master, extack) : 0;
	} while (again > 0 && offers++ <= ATTEMPTS);
	return again < 0 ? again : err;
}

/* A healed or new link takes one round of probes to try, and the next to pass. */
static bool surveyed(struct ringbus_master *master, unsigned int results)
{
	if (master->survey.results - results >= 3 && !master->survey.awaited &&
	    !master->survey.doubt_ns)
		return true;
	ringbus_survey_hasten(&master->survey);
	return false;
}

/* Of a running ring. A flood of requests would cost cycles, and the probes tell the same. */
int ringbus_rescan(struct ringbus_master *master, struct netlink_ext_ack *extack)
{
	int err;

	spin_lock_bh(&master->node->lock);
	master->survey.side_by_side[0] = 0;
	spin_unlock_bh(&master->node->lock);
	err = ringbus_master_wait(master, surveyed, READ_ONCE(master->survey.results),
				  ringbus_patience_ns(master), extack);
	if (err == -ETIMEDOUT)
		NL_SET_ERR_MSG(extack, "the probes do not come back: see the ring's statistics");
	err = err ?: await_stragglers(master, extack);
	if (err)
		return err;
	spin_lock_bh(&master->node->lock);
	err = ringbus_survey_refuse_conflict(&master->survey, extack);
	spin_unlock_bh(&master->node->lock);
	return err;
}

enum ringbus_verdict ringbus_discovery_receive(struct ringbus_port *in, const struct sk_buff *skb)
{
	const struct ringbus_hdr *hdr = ringbus_hdr(skb);
	struct ringbus_master *master = in->node->master;
	struct ringbus_survey *survey = &master->survey;
	enum ringbus_side side = ringbus_port_side(in);
	enum ringbus_verdict verdict;

	/* What was on its way when the ring stopped, or when an earlier search ended. */
	if (hdr->type == RINGBUS_T_PROBE || !ringbus_survey_is_current(survey, hdr))
		return RINGBUS_ACCEPT;

	if (hdr->type == RINGBUS_T_REQUEST) {
		survey->loop_len[!side] = RINGBUS_HOP_LIMIT - be16_to_cpu(hdr->hop_limit);
	} else if (!ringbus_survey_forks(survey, side, hdr) &&
		   ringbus_list_len(hdr) >= survey->arms[side].count) {
		verdict = ringbus_survey_read_list(survey, side, skb);
		if (verdict)
			return verdict;
		if (ringbus_flag(hdr, RINGBUS_F_BROKEN | RINGBUS_F_MASTER))
			survey->complete[side] = true;
	}
	survey->results++;
	wake_up(&master->progress);
	return RINGBUS_ACCEPT;
}
