// SPDX-License-Identifier: GPL-2.0
/*
 * The RPDOs go when their command comes, SYNC by the clock, and the feedback when the TPDOs of
 * that SYNC are in. A command that is overdue leaves the last one to be repeated. One that comes
 * after that but before its SYNC is still sent, and SYNC waits behind it in the device's queue:
 * other stations act on that command too.
 */
#include <stdio.h>
#include <sys/param.h>

#include "cycle.h"

#define TICK_NS		(10 * CO_MS)
/* A frame of ours that is on the wire would delay SYNC, or the RPDOs before it. */
#define QUIET_NS	(2 * CO_MS)
#define DRAIN_NS	200000
/* A flood must not keep SYNC waiting. */
#define FRAMES_A_STEP	256

/* The master knows of this by itself, and knows better whether it was meant. */
static const char command_invalid[] = "the command is not valid";

static uint64_t now(const struct cycle *c)
{
	return c->site->port->now(c->site->port);
}

static uint64_t stamp(void *cycle)
{
	return now(cycle);
}

void cycle_init(struct cycle *c, struct site *site, const struct bus_setup *bus,
		enum stop_kind stop)
{
	pthread_mutexattr_t attributes;

	c->site = site;
	c->events.now = stamp;
	c->events.clock = c;
	c->on_ring = bus->wishes.exchanges;
	c->sync_id = bus->sync_id;
	c->sync_overflow = bus->sync_overflow;
	c->master_id = bus->wishes.master_id;
	c->heartbeat_ns = (bus->wishes.heartbeat_ms ?: DEFAULT_HEARTBEAT_MS) * CO_MS;
	c->stop = stop;
	c->pace.timing.follows = bus->wishes.follows_sync;
	c->pace.due_ns = now(c);
	for (c->count = 0; c->count < bus->count; c->count++) {
		c->nodes[c->count].setup = &bus->nodes[c->count];
		watch_follow(&c->nodes[c->count].watch, &bus->nodes[c->count]);
		c->nodes[c->count].pdos = pdos_create(bus, &bus->nodes[c->count]);
	}
	if (site->bus_off)
		health_set_trouble(c, BUS_OFF, now(c));
	pthread_mutexattr_init(&attributes);
	pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
	pthread_mutex_init(&c->lock, &attributes);
}

void cycle_free(struct cycle *c)
{
	for_each_cycle_node(c, n)
		pdos_free(n->pdos);
	pthread_mutex_destroy(&c->lock);
}

void cycle_fail(struct cycle *c, const char *reason)
{
	if (!c->failed)
		error_set(&c->err, "%s", reason);
	c->failed = true;
	c->ending = true;
}

void cycle_hold(struct cycle *c, struct cycle_node *n, bool cut_off, const char *cause)
{
	const struct station_event event = {
		.node = n->watch.id, .word = "held", .stops = cause != command_invalid
	};

	if (!device_hold(&n->pdos->device, c->stop, cut_off))
		return;
	n->has_cause = cause;
	if (cause && c->on_ring)
		events_put(&c->events, &event, "node %u is held: %s", n->watch.id, cause);
}

/* An SDO request may wait in the shaper for long, so its echo is not waited for. */
bool cycle_send(struct cycle *c, const struct can_frame *frame)
{
	struct error err;
	int sent = c->site->port->send(c->site->port, frame, &err);

	if (sent < 0)
		cycle_fail(c, err.text);
	c->awaits_echo |= !co_node_of(frame->can_id, CO_ID_SDO_REQUEST);
	return sent > 0;
}

static void publish(struct cycle *c)
{
	struct error err;

	if (!c->described)
		return;
	for (size_t at = 0; at < c->count; at++) {
		health_judge(c, &c->nodes[at], now(c));
		records_show_state(&c->records, at, &c->nodes[at].pdos->device, c->feedback);
	}
	if (!c->site->publish(c->site, c->feedback, c->records.len[PDO_TX], &err))
		return;
	cycle_fail(c, err.text);
	c->described = false;
}

/* Why every node is held, or NULL. The application cannot know of these. */
static const char *common_cause(const struct cycle *c, const struct ring_view *view)
{
	if (c->ending)
		return "the station ends";
	if (now(c) < c->rival_ns)
		return "another node sends SYNC";
	return view->valid && view->unlocked ? "the slave has lost the ring's time" : NULL;
}

/* The application learns of an invalid command from the ring, so I/O needs no hold for it. */
static void command_nodes(struct cycle *c, const struct ring_view *view, const uint8_t *command)
{
	bool fits = records_take_length(&c->records, view->len);
	bool valid = c->described && view->valid && fits;
	const char *cause = common_cause(c, view);

	for (size_t at = 0; at < c->count; at++) {
		struct cycle_node *n = &c->nodes[at];
		struct device *d = &n->pdos->device;
		bool taken_over = d->taken_over;

		health_judge(c, n, now(c));
		if (cause && d->runs)
			cycle_hold(c, n, false, c->ending ? NULL : cause);
		else if (!valid && d->is_drive)
			cycle_hold(c, n, false, view->valid && !fits ?
				   "the command has the wrong length" : command_invalid);
		if (valid)
			records_read(&c->records, at, d, command);
		device_command(d, valid && !cause, c->stop);
		if (taken_over && !d->taken_over)
			events_add(&c->events, n->watch.id, "released",
				   "node %u is released on this spare", n->watch.id);
	}
}

/* Waking for each frame would cost more than all the rest. Some are read before SYNC is due. */
static void ignore_frames_for(struct cycle *c, uint64_t ns)
{
	if (!c->pace.timing.follows)
		c->deaf_ns = MIN(now(c) + ns, c->pace.due_ns - DRAIN_NS);
}

/* The application hears of a hold with the next feedback. */
static void exchange(struct cycle *c)
{
	uint8_t command[RINGBUS_RECORD_MAX];
	struct ring_view view;

	c->site->read(c->site, command, c->records.len[PDO_RX], &view);
	command_nodes(c, &view, command);
	rpdos_send(c, now(c));
	publish(c);
	c->served = true;
	ignore_frames_for(c, c->pace.timing.rpdos_ns);
}

static uint64_t exchange_due_ns(const struct cycle *c)
{
	return c->on_ring && !c->served ? pace_command_due_ns(&c->pace) : CO_NEVER;
}

static void show_values(struct cycle *c)
{
	for (size_t at = 0; at < c->count && c->described; at++)
		records_show_values(&c->records, at, &c->nodes[at].pdos->device, c->feedback);
}

static uint64_t show_due_ns(const struct cycle *c)
{
	const struct timing *t = &c->pace.timing;

	if (!c->on_ring || c->shown)
		return CO_NEVER;
	return c->pace.began_ns + (c->answered ? timing_opens_ns(t) :
						 MAX(timing_opens_ns(t), timing_closes_ns(t)));
}

/* What has come after the others were shown is shown at once. */
static void look_for_answers(struct cycle *c)
{
	for_each_cycle_node(c, n)
		if (n->pdos->device.runs && pdos_are_awaited(n->pdos))
			return;
	timing_note_answer(&c->pace.timing, now(c) - c->pace.began_ns);
	c->answered = true;
	c->shown = false;
}

static void begin_period(struct cycle *c, bool heard)
{
	struct can_frame sync = { .can_id = c->sync_id, .len = c->sync_overflow > 1 };
	uint64_t now_ns = now(c), missed = pace_begin(&c->pace, now_ns, heard);

	c->counter = c->counter < c->sync_overflow ? c->counter + 1 : 1;
	sync.data[0] = c->counter;
	c->unechoed = c->awaits_echo ? c->unechoed + 1 : 0;
	if (c->pace.timing.period_ns && !c->pace.timing.follows) {
		cycle_send(c, &sync);
		/* Another bus on this CPU is waiting to send its SYNC too. */
		if (c->site->give_way)
			c->site->give_way();
	}
	c->syncs++;
	c->tick_ns = 0;
	health_begin_period(c, missed, now_ns);
	if (!c->on_ring)
		return;
	show_values(c);
	if (!c->shown)
		publish(c);
	c->answered = false;
	c->shown = false;
	/* A station that is woken too late each time must still get its stops out. */
	if (c->served)
		c->served = false;
	else
		exchange(c);
	rpdos_send_stops(c, now_ns);
	/* The plan has the worst stuffing, and a frame that is in the way. */
	ignore_frames_for(c, c->pace.timing.tpdos_ns * 7 / 8);
}

static void take_frames(struct cycle *c)
{
	struct port *port = c->site->port;
	struct can_frame frame;
	struct error err;

	for (int i = 0; i < FRAMES_A_STEP; i++) {
		enum port_event event = port->receive(port, &frame, 0, &err);

		if (event == PORT_FAILED)
			cycle_fail(c, err.text);
		if (event <= PORT_NOTHING)
			return;
		if (event == PORT_ECHO)
			health_hear_echo(c, now(c));
		else if (frame.can_id == c->sync_id && c->pace.timing.follows)
			begin_period(c, true);
		else
			health_hear(c, &frame, now(c));
	}
}

static void look_at_ring(struct cycle *c)
{
	struct ring_view view;
	uint8_t none;

	c->site->read(c->site, &none, 0, &view);
	if (view.cycle == c->pace.cycle)
		return;
	if (view.provisional)
		pace_pass_cycle(&c->pace, view.cycle);
	/* The other cycles only keep the feedback valid. */
	if (!view.provisional &&
	    pace_note_cycle(&c->pace, view.cycle, now(c), view.moment_ns, view.ring_ns))
		exchange(c);
	else
		publish(c);
}

/* A node counts its SYNCs from its start. */
static bool may_start(const struct cycle *c, const struct cycle_node *n)
{
	return (c->syncs + n->slip) % n->pdos->every == n->setup->turn;
}

/* A node begins to watch the heartbeat with the first that it hears, so one goes with a start. */
static void tick(struct cycle *c)
{
	struct can_frame frames[WATCH_FRAMES], heartbeat = {
		.can_id = CO_ID_HEARTBEAT + c->master_id, .len = 1, .data = { NMT_OPERATIONAL }
	};
	uint64_t now_ns = now(c), wait_ns = MIN(TICK_NS, c->heartbeat_ns / 2);

	for_each_cycle_node(c, n) {
		bool was_busy = n->watch.phase == NODE_BUSY;
		size_t count;

		health_check(c, n, now_ns);
		if (was_busy && n->watch.phase >= NODE_STARTING) {
			pdos_forget(n->pdos, now_ns);
			n->turn = n->setup->turn;
			n->watch.due_ns += (n->pdos->every - 1) * c->pace.timing.period_ns;
			c->beat_ns = MIN(c->beat_ns, now_ns);
		}
		count = watch_frames(&n->watch, now_ns, may_start(c, n), frames);
		for (size_t i = 0; i < count; i++)
			cycle_send(c, &frames[i]);
		if (n->watch.guarded)
			wait_ns = MIN(wait_ns, n->watch.period_ns / 4);
	}
	if (now_ns >= c->beat_ns && cycle_send(c, &heartbeat))
		c->beat_ns = MAX(c->beat_ns, now_ns - wait_ns) + c->heartbeat_ns;
	c->tick_ns = now_ns + wait_ns;
}

static uint64_t tick_due_ns(const struct cycle *c)
{
	uint64_t due_ns = c->pace.due_ns;

	return c->tick_ns && c->tick_ns + QUIET_NS + c->pace.timing.rpdos_ns > due_ns ?
	       MAX(c->tick_ns, due_ns) : c->tick_ns;
}

uint64_t cycle_step(struct cycle *c, bool *listens)
{
	uint64_t next_ns;

	pthread_mutex_lock(&c->lock);
	/* SYNC waits only for frames that belong to the last one. */
	if (c->answered && !c->pace.timing.follows && now(c) >= c->pace.due_ns)
		begin_period(c, false);
	take_frames(c);
	if (now(c) >= c->pace.due_ns)
		begin_period(c, false);
	if (c->on_ring)
		look_at_ring(c);
	if (now(c) >= exchange_due_ns(c))
		exchange(c);
	if (c->on_ring && !c->answered)
		look_for_answers(c);
	if (now(c) >= show_due_ns(c)) {
		show_values(c);
		publish(c);
		c->shown = true;
	}
	if (now(c) >= tick_due_ns(c))
		tick(c);
	next_ns = MIN(MIN(c->pace.due_ns, tick_due_ns(c)),
		      MIN(exchange_due_ns(c), show_due_ns(c)));
	*listens = now(c) >= c->deaf_ns;
	if (!*listens)
		next_ns = MIN(next_ns, c->deaf_ns);
	pthread_mutex_unlock(&c->lock);
	return next_ns;
}
