// SPDX-License-Identifier: GPL-2.0
/* Whether the bus and each node are well, from what is heard and what is not; and if not, why. */
#include <linux/can/error.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "cycle.h"
#include "util/format.h"

#define EMCY_RPDO_LENGTH	0x8210
#define EMCY_RPDO_TIMEOUT	0x8250
/* Its period is not known, and may be long. */
#define RIVAL_SYNC_NS		(2000 * CO_MS)
#define RESTARTS_MAX		2

struct cause {
	char s[128];
};

static const char *dev(const struct cycle *c)
{
	return c->site->port->name;
}

/* The application's feedback goes off now, and what was sent or said meanwhile is in doubt. */
static void cut_all_off(struct cycle *c, const char *cause, uint64_t now_ns)
{
	for_each_cycle_node(c, n) {
		if (n->pdos->device.runs)
			cycle_hold(c, n, true, cause);
		pdos_forget(n->pdos, now_ns);
		n->watch.called_ns = 0;
		/* Half of a set-up may have gone with a reboot that was not heard. */
		n->watch.has_booted |= n->watch.phase == NODE_BUSY;
	}
	/* The last heartbeat and guarding requests may have been lost too. */
	c->beat_ns = 0;
}

void health_set_trouble(struct cycle *c, enum bus_trouble trouble, uint64_t now_ns)
{
	struct cause cause;

	if (trouble == c->trouble)
		return;
	c->trouble = trouble;
	if (trouble == BUS_OFF)
		events_add(&c->events, 0, "bus", "%s is bus-off: check the cable and the bit rate. "
			   "'ip link set %s type can restart' ends that, and restart-ms does so by "
			   "itself", dev(c), dev(c));
	else if (trouble == BUS_STALLED)
		events_add(&c->events, 0, "bus", "no frame has left %s for %d periods: check the "
			   "cable, the bit rate and that another node is there", dev(c),
			   PERIODS_MISSED);
	else
		events_add(&c->events, 0, "bus", "%s carries frames again", dev(c));
	snprintf(cause.s, sizeof(cause.s), trouble == BUS_OFF ? "%s is bus-off" : "%s stands still",
		 dev(c));
	cut_all_off(c, cause.s, now_ns);
}

void health_hear_echo(struct cycle *c, uint64_t now_ns)
{
	c->awaits_echo = false;
	c->unechoed = 0;
	health_set_trouble(c, BUS_WELL, now_ns);
}

static void tell_emergency(struct cycle *c, struct cycle_node *n, const struct can_frame *frame)
{
	uint16_t code = n->watch.emergency;
	struct emergency emergency = {
		.code = code,
		.errors = frame->len > 2 ? frame->data[2] : 0,
		.vendor_len = MIN(MAX(frame->len - 3, 0), EMERGENCY_VENDOR_BYTES),
	};
	const struct station_event event = {
		.node = n->watch.id, .word = "emergency", .emergency = &emergency
	};

	memcpy(emergency.vendor, frame->data + 3, emergency.vendor_len);
	events_put(&c->events, &event, "node %u: %s", n->watch.id, emergency_words(&emergency).s);
	if ((code == EMCY_RPDO_LENGTH || code == EMCY_RPDO_TIMEOUT) && n->pdos->device.runs)
		cycle_hold(c, n, true, code == EMCY_RPDO_LENGTH ? "it has refused an RPDO" :
								  "it has missed an RPDO");
}

static void tell(struct cycle *c, struct cycle_node *n, enum watch_news news,
		 const struct can_frame *frame)
{
	const struct node_watch *w = &n->watch;
	const struct station_event lost = {
		.node = w->id, .word = "lost", .stops = n->pdos->device.runs
	};

	if (news == NEWS_BOOTED)
		events_add(&c->events, w->id, "booted", "node %u has booted", w->id);
	else if (news == NEWS_STATE)
		events_add(&c->events, w->id, "state", "node %u is %s", w->id,
			   nmt_state_name(w->state));
	else if (news == NEWS_LOST)
		events_put(&c->events, &lost, "node %u is lost: %s for %u ms", w->id,
			   w->guarded ? "no reply to guarding" : "no heartbeat",
			   (unsigned int)(watch_patience_ns(w) / CO_MS));
	else if (news == NEWS_EMERGENCY && frame)
		tell_emergency(c, n, frame);
}

/* Its heartbeat would keep the nodes' watchdogs quiet when ours had ceased. */
static void hear_namesake(struct cycle *c)
{
	struct cause cause;

	snprintf(cause.s, sizeof(cause.s), "another node on %s has the master's ID, %u: choose "
		 "another with --node-id", dev(c), c->master_id);
	cycle_fail(c, cause.s);
}

void health_hear(struct cycle *c, const struct can_frame *frame, uint64_t now_ns)
{
	if (frame->can_id & CAN_ERR_FLAG) {
		if (frame->can_id & CAN_ERR_BUSOFF)
			health_set_trouble(c, BUS_OFF, now_ns);
		return;
	}
	if (frame->can_id == CO_ID_HEARTBEAT + c->master_id)
		hear_namesake(c);
	if (frame->can_id == c->sync_id && c->pace.timing.period_ns) {
		if (now_ns >= c->rival_ns)
			events_add(&c->events, 0, "bus", "another node sends SYNC on %s", dev(c));
		c->rival_ns = now_ns + RIVAL_SYNC_NS;
	}
	for_each_cycle_node(c, n) {
		enum node_phase was = n->watch.phase;

		if (n->watch.has_plan && pdos_hear(n->pdos, frame, now_ns)) {
			n->turn = c->syncs % n->pdos->every;
			axes_look(c, n);
		}
		tell(c, n, watch_hear(&n->watch, frame, now_ns), frame);
		if (n->watch.phase != was)
			health_judge(c, n, now_ns);
	}
}

void health_check(struct cycle *c, struct cycle_node *n, uint64_t now_ns)
{
	tell(c, n, watch_check(&n->watch, now_ns), NULL);
	health_judge(c, n, now_ns);
	axes_look(c, n);
}

static struct cause staleness(const struct carrier *tpdo)
{
	struct cause cause;

	if (tpdo->freshness == TPDO_SHORT)
		snprintf(cause.s, sizeof(cause.s), "TPDO %u has %u of its %u bytes",
			 tpdo->ref.number, (unsigned int)tpdo->data, tpdo->len);
	else if (tpdo->every)
		snprintf(cause.s, sizeof(cause.s), "TPDO %u has not come for %u SYNCs",
			 tpdo->ref.number, PERIODS_MISSED * tpdo->every);
	else
		snprintf(cause.s, sizeof(cause.s), "TPDO %u has not come for %s", tpdo->ref.number,
			 time_text(PERIODS_MISSED * tpdo->repeat_ns).s);
	return cause;
}

static bool is_out_of_step(const struct cycle *c)
{
	return c->on_ring && !timing_suits_ring(&c->pace.timing);
}

static const char *absence(const struct cycle *c, const struct node_watch *w)
{
	if (w->phase == NODE_RUNNING && is_out_of_step(c))
		return "the ring's cycle time is changing";
	if (w->phase == NODE_AWAY)
		return "it is lost";
	if (w->phase == NODE_LEFT)
		return "another program has sent it an NMT command";
	if (!w->has_plan)
		return "it has booted";
	return w->state == NMT_OPERATIONAL ? "it must be set up again" : "it has stopped running";
}

static bool is_well(const struct cycle *c, const struct cycle_node *n)
{
	return n->watch.phase == NODE_RUNNING && !c->trouble && !is_out_of_step(c) &&
	       !pdos_stalest(n->pdos);
}

void health_judge(struct cycle *c, struct cycle_node *n, uint64_t now_ns)
{
	const struct carrier *tpdo = n->watch.phase == NODE_RUNNING ? pdos_stalest(n->pdos) : NULL;
	bool stale = tpdo && tpdo->freshness > TPDO_UNHEARD;
	struct device *d = &n->pdos->device;

	if (stale && n->told != tpdo->freshness) {
		struct station_event event = { .node = d->id, .word = "stale", .stops = d->runs };

		n->told = tpdo->freshness;
		events_put(&c->events, &event, "node %u does not run: its %s", d->id,
			   staleness(tpdo).s);
	}
	n->stale_ns = stale ? n->stale_ns ?: now_ns : 0;
	if (d->runs && !is_well(c, n)) {
		d->runs = false;
		cycle_hold(c, n, true, c->ending ? NULL : stale ? staleness(tpdo).s :
					absence(c, &n->watch));
	}
	d->delay = MIN(timing_delay(&c->pace.timing, pdos_longest_wait(n->pdos)), UINT16_MAX);
	d->emergency = n->watch.emergency;
	if (stale || c->trouble)
		d->state = NMT_UNKNOWN;
	else if (!d->runs && n->watch.state == NMT_OPERATIONAL)
		d->state = NMT_PREOP;
	else
		d->state = n->watch.state;
}

/* Nodes differ in how they count SYNCs after a start. One that has run is not disturbed. */
static bool restart_for_turn(struct cycle *c, struct cycle_node *n)
{
	unsigned int every = n->pdos->every, slip = (n->turn + every - n->setup->turn) % every;

	if (!slip)
		n->restarts = 0;
	if (!slip || n->writes < 0)
		return false;
	if (n->restarts == RESTARTS_MAX) {
		events_add(&c->events, n->watch.id, "delay",
			   "node %u chooses its own SYNCs, so the load is spread less evenly",
			   n->watch.id);
		return false;
	}
	n->restarts++;
	n->slip = (n->slip + slip) % every;
	n->watch.phase = NODE_WANTED;
	n->watch.due_ns = 0;
	return true;
}

static void tell_of_timing(struct cycle *c)
{
	const struct timing *t = &c->pace.timing;
	uint64_t shortfall_ns = timing_shortfall_ns(t);

	if (c->told_cycles && t->cycles && t->cycles != c->told_cycles)
		events_add(&c->events, 0, "delay", "the delay on %s is %u cycles now", dev(c),
			   timing_delay(t, 0));
	c->told_cycles = t->cycles;
	if (shortfall_ns && !c->hurried)
		events_add(&c->events, 0, "delay", "SYNC on %s is up to %s late: commands come "
			   "too shortly before the ring's moment", dev(c),
			   time_text(shortfall_ns).s);
	c->hurried = shortfall_ns;
}

static void begin_to_run(struct cycle *c, struct cycle_node *n)
{
	unsigned int id = n->watch.id;

	n->pdos->device.runs = true;
	n->told = TPDO_FRESH;
	if (n->writes < 0)
		events_add(&c->events, id, "running", "node %u runs again", id);
	else
		events_add(&c->events, id, "running", "node %u runs, after %d write%s", id,
			   n->writes, n->writes == 1 ? "" : "s");
	n->writes = -1;
}

void health_begin_period(struct cycle *c, uint64_t missed, uint64_t now_ns)
{
	if (c->unechoed >= PERIODS_MISSED && !c->trouble)
		health_set_trouble(c, BUS_STALLED, now_ns);
	if (missed >= PERIODS_MISSED && c->pace.timing.period_ns && c->on_ring)
		cut_all_off(c, "the station has been kept from sending SYNC", now_ns);
	tell_of_timing(c);
	for_each_cycle_node(c, n) {
		if (n->watch.phase >= NODE_STARTED && !c->trouble)
			pdos_age(n->pdos, now_ns);
		if (!n->pdos->device.runs && is_well(c, n) && !restart_for_turn(c, n))
			begin_to_run(c, n);
		health_judge(c, n, now_ns);
	}
}
