// SPDX-License-Identifier: GPL-2.0
/*
 * Keeping the picture of the cables true while the ring runs.
 *
 * A round is one probe from each port. It gathers IDs, and either reaches the
 * other port or is turned at a link that does not work both ways. Rounds are
 * routine, and follow each other every cycle while frames go missing. Loss of
 * carrier needs none: the cycle's own frame is turned there and says where.
 *
 * A ring that is whole again is driven as two lines until it has been steady
 * for a while. That reaches every slave just as well, so waiting costs nothing.
 *
 * Frames avoid a silent link at once, but a node that is only delayed looks the
 * same at first. So users hear of it only if it lasts.
 */
#include "core/event.h"
#include "core/link.h"
#include "core/port.h"
#include "master/state.h"

#define ROUTINE_CLOSED_NS	(128 * NSEC_PER_MSEC)
#define ROUTINE_OPEN_NS		(20 * NSEC_PER_MSEC)
#define ROUTINE_UNSURE_NS	(5 * NSEC_PER_MSEC)
#define QUARANTINE_NS		NSEC_PER_SEC
#define DOUBT_NS		(20 * NSEC_PER_MSEC)
/* A break that was never announced is kept for as long as counters take to come. */
#define UNTOLD_BREAK_CYCLES	8

/* Cycles that are lost for want of time must not be buried under probes. */
#define TOKENS_MAX		8
#define TOKEN_NS		(16 * NSEC_PER_MSEC)

static void clear_arm(struct ringbus_survey *survey, enum ringbus_side side, bool complete)
{
	survey->lists[side].count = 0;
	survey->arms[side].count = 0;
	survey->arms[side].closed = false;
	survey->arms[side].ends = false;
	survey->other_master[side][0] = '\0';
	survey->loop_len[side] = -1;
	survey->complete[side] = complete;
}

/* Disown whatever is still on its way. */
static void disown_rounds(struct ringbus_survey *survey)
{
	clear_arm(survey, RINGBUS_PORT_A, false);
	clear_arm(survey, RINGBUS_PORT_B, false);
	survey->current_rounds = 0;
	survey->awaited = false;
	survey->closed_ns = 0;
	survey->spares.due = false;
}

void ringbus_survey_reset(struct ringbus_master *master)
{
	struct ringbus_survey *survey = &master->survey;

	disown_rounds(survey);
	survey->chasing = false;
	survey->guessed = false;
	survey->ends_in_doubt = false;
	survey->rounds_left = 0;
	survey->doubt_ns = 0;
	survey->conflict_ns = 0;
	survey->side_by_side[0] = 0;
	survey->tokens = TOKENS_MAX;
	survey->next_ns = ktime_get_ns() + ROUTINE_OPEN_NS;
}

/* The cabling has changed: tell the slaves' records and the layout. */
void ringbus_survey_publish(struct ringbus_master *master)
{
	lockdep_assert_held(&master->node->lock);

	ringbus_peers_locate(master);
	ringbus_todo_add(master, RINGBUS_JOB_LAYOUT | RINGBUS_JOB_PLAN | RINGBUS_JOB_RETIME);
}

static void opened(struct ringbus_master *master, enum ringbus_job how)
{
	disown_rounds(&master->survey);
	master->survey.chasing = true;
	master->survey.guessed = false;
	master->survey.ends_in_doubt = true;
	ringbus_survey_publish(master);
	ringbus_todo_add(master, how);
}

bool ringbus_survey_seems_whole(const struct ringbus_master *master)
{
	return master->cabling.closed || master->survey.closed_ns || master->survey.guessed;
}

/* The link after slave @last_id behind @side has no carrier; with 0, the port's own. */
void ringbus_survey_cut(struct ringbus_master *master, enum ringbus_side side, unsigned int last_id)
{
	/* A spare has no ID to tell where it has turned the frame. */
	if (!last_id && ringbus_port_has_link(&master->node->ports[side])) {
		ringbus_survey_hasten(&master->survey);
		return;
	}
	if (!ringbus_cabling_cut(&master->cabling, side, last_id,
				 ringbus_survey_seems_whole(master)))
		return;
	opened(master, RINGBUS_JOB_CUT);
	ringbus_announce(master);
}

/* Whether every slave can be reached without any one link. */
bool ringbus_survey_can_avoid(const struct ringbus_master *master)
{
	return master->survey.announced.cabling.closed && ringbus_survey_seems_whole(master);
}

/* Then drive the ring as two lines, which end at the link before position @link. */
static void open_at(struct ringbus_master *master, unsigned int link)
{
	struct ringbus_cabling *cabling = &master->cabling;

	cabling->closed = false;
	cabling->reach[RINGBUS_PORT_A] = link;
	cabling->reach[RINGBUS_PORT_B] = cabling->count - link;
	opened(master, RINGBUS_JOB_SILENCE);
}

/* Likewise, until that link has carried so many @rounds of probes without loss. */
void ringbus_survey_avoid(struct ringbus_master *master, unsigned int link, unsigned int rounds)
{
	master->survey.proof_rounds = rounds;
	master->survey.rounds_left = rounds;
	open_at(master, link);
}

static void restart_proof(struct ringbus_survey *survey)
{
	if (survey->rounds_left)
		survey->rounds_left = survey->proof_rounds;
}

/* The link that is quarantined has not been steady after all. */
void ringbus_survey_restart_quarantine(struct ringbus_master *master)
{
	if (master->survey.closed_ns)
		master->survey.closed_ns = ktime_get_ns();
	restart_proof(&master->survey);
}

void ringbus_survey_check_ports(struct ringbus_master *master)
{
	unsigned int side;

	for (side = 0; side < RINGBUS_PORTS; side++)
		if (unlikely(!ringbus_port_has_link(&master->node->ports[side])))
			ringbus_survey_cut(master, side, 0);
}

/* Between cycles. The next round would find a silent port too, but only after the frames. */
void ringbus_survey_check_hellos(struct ringbus_master *master)
{
	const struct ringbus_cabling *cabling = &master->cabling;
	unsigned int side;

	for (side = 0; side < RINGBUS_PORTS && cabling->closed; side++) {
		if (!ringbus_link_missed_hellos(&master->node->ports[side]))
			continue;
		open_at(master, side == RINGBUS_PORT_A ? 0 : cabling->count);
		master->survey.guessed = true;
	}
}

void ringbus_survey_set_conflict(struct ringbus_master *master, unsigned int duplicate_id,
				 const char *second_master)
{
	struct ringbus_survey *survey = &master->survey;

	/* Past a second master, the arms tell nothing of duplicates. */
	if (*second_master)
		duplicate_id = 0;
	if (duplicate_id && duplicate_id != survey->duplicate_id)
		ringbus_event_slave(master->node, RINGBUS_EVENT_DUPLICATE_ID, duplicate_id);
	if (*second_master && strcmp(second_master, survey->second_master))
		ringbus_event_second_master(master->node, second_master);
	survey->duplicate_id = duplicate_id;
	strscpy(survey->second_master, second_master, sizeof(survey->second_master));
}

int ringbus_survey_refuse_conflict(const struct ringbus_survey *survey,
				   struct netlink_ext_ack *extack)
{
	if (survey->side_by_side[0]) {
		NL_SET_ERR_MSG_FMT(extack,
				   "a switch joins slaves %u and %u: chain them, or give each link a VLAN",
				   survey->side_by_side[0], survey->side_by_side[1]);
		return -EMLINK;
	}
	if (*survey->second_master) {
		NL_SET_ERR_MSG_FMT(extack, "a second master is on the ring: %s",
				   survey->second_master);
		return -EADDRINUSE;
	}
	if (survey->duplicate_id) {
		NL_SET_ERR_MSG_FMT(extack, "duplicate slave ID %u: give each slave its own",
				   survey->duplicate_id);
		return -EADDRINUSE;
	}
	return 0;
}

/* Probes have gone round. Returns whether the ring is to stay open all the same. */
static bool stays_open(struct ringbus_master *master, u64 now_ns)
{
	struct ringbus_survey *survey = &master->survey;

	if (master->cabling.closed)
		return false;
	survey->closed_ns = survey->closed_ns ?: now_ns;
	if (master->survey.rounds_left)
		return --master->survey.rounds_left;
	if (master->survey.announced.cabling.closed)
		return now_ns - survey->closed_ns < UNTOLD_BREAK_CYCLES * master->settings.cycle_ns;
	return now_ns - survey->closed_ns < QUARANTINE_NS;
}

static bool is_announced(const struct ringbus_master *master)
{
	return ringbus_same_cabling(&master->survey.announced.cabling, &master->cabling);
}

static void announce_if_sure(struct ringbus_master *master, bool whole, bool conflict, u64 now_ns)
{
	struct ringbus_survey *survey = &master->survey;
	bool sure;

	survey->doubt_ns = survey->doubt_ns ?: now_ns;
	if (whole)
		sure = master->cabling.closed || !master->survey.announced.cabling.closed;
	else
		sure = conflict || now_ns - survey->doubt_ns >= DOUBT_NS;
	if (sure && !is_announced(master))
		ringbus_announce(master);
	if (whole || is_announced(master))
		survey->doubt_ns = 0;
	if (!is_announced(master))
		survey->next_ns = min(survey->next_ns, now_ns + ROUTINE_UNSURE_NS / 2);
}

static void take_arms(struct ringbus_master *master, bool conflict, u64 now_ns)
{
	struct ringbus_cabling *cabling = &master->cabling, before = *cabling;
	struct ringbus_survey *survey = &master->survey;
	bool whole = survey->arms->closed && !conflict;

	if (whole)
		ringbus_cabling_close(cabling, survey->arms, stays_open(master, now_ns));
	else if (conflict)
		ringbus_cabling_keep_known(cabling, survey->arms);
	else
		ringbus_cabling_open(cabling, survey->arms);
	if (!whole || cabling->closed) {
		survey->closed_ns = 0;
		survey->guessed = false;
		restart_proof(&master->survey);
	}

	announce_if_sure(master, whole, conflict, now_ns);
	if (survey->ends_in_doubt)
		ringbus_todo_add(master, RINGBUS_JOB_LAYOUT);
	survey->ends_in_doubt = false;
	if (ringbus_same_cabling(&before, cabling))
		return;
	ringbus_survey_publish(master);
	if (!whole && survey->chasing)
		ringbus_todo_add(master, RINGBUS_JOB_SILENCE);
}

/* The longer arm's probe may take the whole cycle, so the first to be turned opens the ring. */
static void open_at_end_of_arm(struct ringbus_master *master, enum ringbus_side side)
{
	const struct ringbus_arm *arm = &master->survey.arms[side];

	if (!master->cabling.closed || !master->survey.complete[side] || arm->closed ||
	    !ringbus_cabling_cut(&master->cabling, side, arm->count ? arm->ids[arm->count - 1] : 0,
				 true))
		return;
	master->survey.guessed = true;
	master->survey.ends_in_doubt = true;
	ringbus_survey_publish(master);
	ringbus_todo_add(master, RINGBUS_JOB_SILENCE);
}

static void conclude_round(struct ringbus_master *master)
{
	struct ringbus_survey *survey = &master->survey;
	const char *other_master = ringbus_survey_other_master(survey);
	u64 now_ns = ktime_get_ns();
	unsigned int duplicate_id;
	bool placed;

	open_at_end_of_arm(master, RINGBUS_PORT_A);
	open_at_end_of_arm(master, RINGBUS_PORT_B);
	if (!survey->complete[RINGBUS_PORT_A] || !survey->complete[RINGBUS_PORT_B] ||
	    !ringbus_arms_agree(survey->arms))
		return;
	survey->complete[RINGBUS_PORT_A] = false;
	survey->complete[RINGBUS_PORT_B] = false;

	/* Two arms seen at different moments can overlap, so believe it only if it lasts. */
	duplicate_id = ringbus_arms_duplicate(survey->arms);
	survey->conflict_ns = duplicate_id || *other_master ? survey->conflict_ns ?: now_ns : 0;
	if (now_ns - survey->conflict_ns < DOUBT_NS)
		return;

	ringbus_survey_set_conflict(master, duplicate_id, other_master);
	placed = !survey->conflict_ns && ringbus_spares_judge(master);
	/* Users would hear of a ring without that slave, which lasts only until the next round. */
	if (!placed || !survey->arms->closed || master->cabling.closed)
		take_arms(master, survey->conflict_ns, now_ns);
	survey->awaited = false;
	survey->chasing = false;
	survey->results++;
	wake_up(&master->progress);
}

static void send_probe(struct ringbus_master *master, enum ringbus_side side,
		       struct ringbus_deferred *later)
{
	struct ringbus_port *port = &master->node->ports[side];
	struct ringbus_survey *survey = &master->survey;
	struct ringbus_hdr *hdr;
	struct sk_buff *skb;

	if (!ringbus_link_test(port, survey->chasing, later)) {
		clear_arm(survey, side, true);
		return;
	}
	skb = ringbus_packet_new_list(master->node, RINGBUS_T_PROBE, NULL);
	if (!skb)
		return;
	hdr = ringbus_hdr(skb);
	hdr->flags = cpu_to_be16(survey->chasing ? RINGBUS_F_VERIFY : 0);
	hdr->session = master->session;
	hdr->cycle = cpu_to_be32(survey->round);
	ringbus_send(later, port, skb);
}

static u64 period_ns(const struct ringbus_master *master)
{
	u64 cycle_ns = master->settings.cycle_ns;

	if (master->cabling.closed)
		return max_t(u64, ROUTINE_CLOSED_NS, 4 * cycle_ns);
	if (master->survey.rounds_left && master->survey.closed_ns)
		return max_t(u64, ROUTINE_UNSURE_NS, 2 * cycle_ns);
	return max_t(u64, ROUTINE_OPEN_NS, 4 * cycle_ns);
}

static void send_round(struct ringbus_master *master, struct ringbus_deferred *later)
{
	struct ringbus_survey *survey = &master->survey;

	if (survey->chasing && !survey->doubt_ns)
		survey->doubt_ns = master->cycle.started_ns;
	survey->next_ns = master->cycle.started_ns + period_ns(master);
	survey->awaited = true;
	ringbus_survey_next_round(survey);
	send_probe(master, RINGBUS_PORT_A, later);
	send_probe(master, RINGBUS_PORT_B, later);
	conclude_round(master);
}

/**
 * ringbus_survey_tick() - send probes if they are due; once a cycle
 * @master: the master
 * @whole: the last cycle was not lost, so there is time for probes
 * @silence: a frame has gone missing
 * @later: takes the frames
 */
void ringbus_survey_tick(struct ringbus_master *master, bool whole, bool silence,
			 struct ringbus_deferred *later)
{
	struct ringbus_survey *survey = &master->survey;
	bool first_loss = !whole && !survey->losing;
	u64 now_ns = master->cycle.started_ns;

	if (unlikely(survey->spares.due)) {
		ringbus_spares_offer(master, later);
		/* The slave is to be found as soon as it has its ID. */
		if (survey->spares.offer.id)
			survey->next_ns = min(survey->next_ns, now_ns + ROUTINE_OPEN_NS);
	}
	survey->losing = !whole;
	if (whole) {
		survey->tokens = TOKENS_MAX;
	} else if (survey->tokens < TOKENS_MAX && now_ns - survey->refilled_ns >= TOKEN_NS) {
		survey->tokens++;
		survey->refilled_ns = now_ns;
	}
	if (now_ns >= survey->next_ns) {
		if (survey->awaited) {
			survey->chasing = true;
			ringbus_survey_restart_quarantine(master);
		} else {
			survey->complete[RINGBUS_PORT_A] = false;
			survey->complete[RINGBUS_PORT_B] = false;
		}
	} else if ((silence || survey->chasing) && survey->tokens) {
		survey->tokens--;
	} else {
		return;
	}
	survey->chasing |= silence;
	send_round(master, later);
	/* A link fails by two hellos, so with these the next round finds it. */
	if (first_loss && silence)
		send_round(master, later);
}

static void name_other_master(char *to, const struct sk_buff *skb)
{
	const struct ringbus_list *list = ringbus_body(ringbus_hdr(skb));
	const struct ethhdr *eth = (const void *)skb->data;

	snprintf(to, RINGBUS_MASTER_NAME_LEN, "%.*s (%pM)", IFNAMSIZ - 1, list->origin,
		 eth->h_source);
	ringbus_make_printable(to);
}

/* A response gathers its IDs on the way in, a probe on the way out. */
static u16 id_at(const struct ringbus_hdr *hdr, unsigned int depth)
{
	const struct ringbus_list *list = ringbus_body(hdr);

	if (hdr->type == RINGBUS_T_RESPONSE)
		depth = ringbus_list_len(hdr) - 1 - depth;
	return be16_to_cpu(list->ids[depth]);
}

/* On a cable, a list that comes with or after a newer one differs from that only in length. */
bool ringbus_survey_forks(struct ringbus_survey *survey, enum ringbus_side side,
			  const struct ringbus_hdr *hdr)
{
	const struct ringbus_arm *arm = &survey->lists[side];
	unsigned int depth;

	if (survey->round - be32_to_cpu(hdr->cycle) < survey->round - survey->arm_round[side])
		return false;
	for (depth = 0; depth < min_t(unsigned int, arm->count, ringbus_list_len(hdr)); depth++) {
		/* Its entry changes when it gets an ID. */
		if (ringbus_is_spare(id_at(hdr, depth)) || ringbus_is_spare(arm->ids[depth]))
			continue;
		if (id_at(hdr, depth) != arm->ids[depth]) {
			survey->side_by_side[0] = min(id_at(hdr, depth), arm->ids[depth]);
			survey->side_by_side[1] = max(id_at(hdr, depth), arm->ids[depth]);
			return true;
		}
	}
	return false;
}

/* Make a probe's or a response's list the arm behind @side. */
enum ringbus_verdict ringbus_survey_read_list(struct ringbus_survey *survey,
					      enum ringbus_side side, const struct sk_buff *skb)
{
	const struct ringbus_hdr *hdr = ringbus_hdr(skb);
	bool response = hdr->type == RINGBUS_T_RESPONSE;
	unsigned int i, count = ringbus_list_len(hdr);
	struct ringbus_arm *list = &survey->lists[side], *arm = &survey->arms[side];

	for (i = 0; i < count; i++)
		if (!id_at(hdr, i) ||
		    (id_at(hdr, i) > RINGBUS_ID_MAX && !ringbus_is_spare(id_at(hdr, i))))
			return RINGBUS_DROP_MALFORMED;

	list->count = count;
	arm->count = 0;
	for (i = 0; i < count; i++) {
		list->ids[i] = id_at(hdr, i);
		if (!ringbus_is_spare(list->ids[i]))
			arm->ids[arm->count++] = list->ids[i];
	}
	survey->arm_round[side] = be32_to_cpu(hdr->cycle);
	arm->closed = !ringbus_flag(hdr, RINGBUS_F_TURNED);
	arm->ends = ringbus_flag(hdr, RINGBUS_F_END);
	if (response && ringbus_flag(hdr, RINGBUS_F_MASTER))
		name_other_master(survey->other_master[side], skb);
	else if (!response)
		survey->other_master[side][0] = '\0';
	return RINGBUS_ACCEPT;
}

enum ringbus_verdict ringbus_survey_receive(struct ringbus_port *in, const struct sk_buff *skb)
{
	const struct ringbus_hdr *hdr = ringbus_hdr(skb);
	struct ringbus_master *master = in->node->master;
	struct ringbus_survey *survey = &master->survey;
	enum ringbus_verdict verdict;
	enum ringbus_side side;

	if (hdr->type == RINGBUS_T_REQUEST || !ringbus_survey_is_current(survey, hdr))
		return RINGBUS_ACCEPT;
	side = ringbus_port_side(ringbus_flag(hdr, RINGBUS_F_TURNED) ? in : in->other);
	if (ringbus_survey_forks(survey, side, hdr))
		return RINGBUS_ACCEPT;
	verdict = ringbus_survey_read_list(survey, side, skb);
	if (verdict)
		return verdict;
	survey->complete[side] = true;
	conclude_round(master);
	return RINGBUS_ACCEPT;
}
