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
 */
#include <linux/ctype.h>

#include "core/event.h"
#include "core/link.h"
#include "core/port.h"
#include "master/cycle.h"
#include "master/survey.h"

#define ROUTINE_CLOSED_NS	(128 * NSEC_PER_MSEC)
#define ROUTINE_OPEN_NS		(20 * NSEC_PER_MSEC)
#define HOLD_OPEN_NS		NSEC_PER_SEC

/* Cycles that are lost for want of time must not be buried under probes. */
#define TOKENS_MAX		8
#define TOKEN_NS		(16 * NSEC_PER_MSEC)

static void clear_arm(struct ringbus_survey *survey, enum ringbus_side side, bool complete)
{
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
	survey->first_round = survey->round + 1;
	survey->awaited = false;
	survey->closed_ns = 0;
}

void ringbus_survey_reset(struct ringbus_master *master)
{
	struct ringbus_survey *survey = &master->survey;

	disown_rounds(survey);
	survey->chasing = false;
	survey->conflicts = 0;
	survey->tokens = TOKENS_MAX;
	survey->next_ns = ktime_get_ns() + ROUTINE_OPEN_NS;
}

/* Send an event for each of @cables that is not among @others. */
static void report_cables(struct ringbus_node *node, enum ringbus_event event,
			  const struct ringbus_cable *cables, unsigned int count,
			  const struct ringbus_cable *others, unsigned int other_count)
{
	unsigned int i, j;

	for (i = 0; i < count; i++) {
		for (j = 0; j < other_count; j++)
			if (cables[i].from == others[j].from && cables[i].to == others[j].to)
				break;
		if (j == other_count)
			ringbus_event_cable(node, event, &cables[i]);
	}
}

/* The cabling has changed: tell the slaves' records, the schedule and the users. */
void ringbus_survey_publish(struct ringbus_master *master)
{
	struct ringbus_cable breaks[RINGBUS_BREAKS_MAX] = {};
	struct ringbus_survey *survey = &master->survey;
	unsigned int count = ringbus_cabling_breaks(&master->cabling, breaks);

	lockdep_assert_held(&master->node->lock);

	report_cables(master->node, RINGBUS_EVENT_HEALED, survey->breaks, survey->break_count,
		      breaks, count);
	report_cables(master->node, RINGBUS_EVENT_BREAK, breaks, count,
		      survey->breaks, survey->break_count);
	memcpy(survey->breaks, breaks, sizeof(breaks));
	survey->break_count = count;
	ringbus_event_topology(master->node, ringbus_cabling_topology(&master->cabling));

	ringbus_peers_locate(master);
	master->stale_layout = true;
	ringbus_tuner_restart(master);
}

/* The link after slave @last_id behind @side has no carrier; with 0, the port's own. */
void ringbus_survey_cut(struct ringbus_master *master, enum ringbus_side side, unsigned int last_id)
{
	struct ringbus_survey *survey = &master->survey;

	if (!ringbus_cabling_cut(&master->cabling, side, last_id, survey->closed_ns))
		return;
	disown_rounds(survey);
	survey->chasing = true;
	ringbus_survey_publish(master);
	ringbus_cycle_request_retry(master);
}

void ringbus_survey_check_ports(struct ringbus_master *master)
{
	unsigned int side;

	for (side = 0; side < RINGBUS_PORTS; side++)
		if (unlikely(!ringbus_port_has_link(&master->node->ports[side])))
			ringbus_survey_cut(master, side, 0);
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

static bool same_cabling(const struct ringbus_cabling *a, const struct ringbus_cabling *b)
{
	return a->count == b->count && a->closed == b->closed &&
	       !memcmp(a->reach, b->reach, sizeof(a->reach)) &&
	       !memcmp(a->order, b->order, a->count * sizeof(*a->order));
}

static void take_arms(struct ringbus_master *master, bool conflict)
{
	struct ringbus_cabling *cabling = &master->cabling, before = *cabling;
	struct ringbus_survey *survey = &master->survey;
	bool whole = survey->arms->closed && !conflict, hold;
	u64 now_ns = ktime_get_ns();

	if (whole && !cabling->closed && !survey->closed_ns)
		survey->closed_ns = now_ns;
	hold = !cabling->closed && now_ns - survey->closed_ns < HOLD_OPEN_NS;
	if (whole)
		ringbus_cabling_close(cabling, survey->arms, hold);
	else if (conflict)
		ringbus_cabling_keep_known(cabling, survey->arms);
	else
		ringbus_cabling_open(cabling, survey->arms);
	if (!whole || cabling->closed)
		survey->closed_ns = 0;

	if (same_cabling(&before, cabling))
		return;
	ringbus_survey_publish(master);
	if (!whole && survey->chasing)
		ringbus_cycle_request_retry(master);
}

static void conclude_round(struct ringbus_master *master)
{
	struct ringbus_survey *survey = &master->survey;
	const char *other_master = ringbus_survey_other_master(survey);
	unsigned int duplicate_id;

	if (!survey->complete[RINGBUS_PORT_A] || !survey->complete[RINGBUS_PORT_B] ||
	    !ringbus_arms_agree(survey->arms))
		return;
	survey->complete[RINGBUS_PORT_A] = false;
	survey->complete[RINGBUS_PORT_B] = false;

	/* Two arms seen at different moments can overlap, so believe it the second time. */
	duplicate_id = ringbus_arms_duplicate(survey->arms);
	survey->conflicts = duplicate_id || *other_master ? min(survey->conflicts + 1, 2U) : 0;
	if (survey->conflicts == 1)
		return;

	ringbus_survey_set_conflict(master, duplicate_id, other_master);
	take_arms(master, survey->conflicts);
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

/* Once a cycle. @silence: a slave that should be in reach did not answer the last. */
void ringbus_survey_tick(struct ringbus_master *master, bool silence,
			 struct ringbus_deferred *later)
{
	struct ringbus_survey *survey = &master->survey;
	u64 now_ns = master->started_ns, period_ns;

	if (survey->tokens < TOKENS_MAX && now_ns - survey->refilled_ns >= TOKEN_NS) {
		survey->tokens++;
		survey->refilled_ns = now_ns;
	}
	if (now_ns >= survey->next_ns) {
		if (survey->awaited) {
			survey->chasing = true;
			survey->closed_ns = 0;
		} else {
			survey->complete[RINGBUS_PORT_A] = false;
			survey->complete[RINGBUS_PORT_B] = false;
		}
	} else if ((silence || survey->chasing) && survey->tokens) {
		survey->tokens--;
	} else {
		return;
	}

	period_ns = master->cabling.closed ? ROUTINE_CLOSED_NS : ROUTINE_OPEN_NS;
	survey->next_ns = now_ns + max(period_ns, 4 * master->settings.cycle_ns);
	survey->chasing |= silence;
	survey->awaited = true;
	survey->round++;
	send_probe(master, RINGBUS_PORT_A, later);
	send_probe(master, RINGBUS_PORT_B, later);
	conclude_round(master);
}

static void name_other_master(char *to, const struct sk_buff *skb)
{
	const struct ringbus_list *list = ringbus_body(ringbus_hdr(skb));
	const struct ethhdr *eth = (const void *)skb->data;

	snprintf(to, RINGBUS_MASTER_NAME_LEN, "%.*s (%pM)", IFNAMSIZ - 1, list->origin,
		 eth->h_source);
	for (; *to; to++)
		if (!isascii(*to) || !isprint(*to))
			*to = '?';
}

/* Make a probe's or a response's list the arm behind @side. */
enum ringbus_verdict ringbus_survey_read_list(struct ringbus_survey *survey,
					      enum ringbus_side side, const struct sk_buff *skb)
{
	const struct ringbus_hdr *hdr = ringbus_hdr(skb);
	const struct ringbus_list *list = ringbus_body(hdr);
	bool response = hdr->type == RINGBUS_T_RESPONSE;
	unsigned int i, count = ringbus_list_len(hdr);
	struct ringbus_arm *arm = &survey->arms[side];

	for (i = 0; i < count; i++)
		if (!list->ids[i] || be16_to_cpu(list->ids[i]) > RINGBUS_ID_MAX)
			return RINGBUS_DROP_MALFORMED;

	/* A response gathers its IDs on the way in, a probe on the way out. */
	for (i = 0; i < count; i++)
		arm->ids[i] = be16_to_cpu(list->ids[response ? count - 1 - i : i]);
	arm->count = count;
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
	verdict = ringbus_survey_read_list(survey, side, skb);
	if (verdict)
		return verdict;
	survey->complete[side] = true;
	conclude_round(master);
	return RINGBUS_ACCEPT;
}
