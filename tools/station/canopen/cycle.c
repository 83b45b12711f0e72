// SPDX-License-Identifier: GPL-2.0
/*
 * SYNC goes out first when a period begins, so that it is on time however many nodes there
 * are. It puts into effect the RPDOs that followed the last one. The feedback is taken then
 * too, so it always has the TPDOs of one SYNC. It is published, and the RPDOs are sent, once
 * the period's cycle has come or is overdue, so both keep their age whichever comes first.
 */
#include <stdio.h>
#include <sys/param.h>

#include "cycle.h"

#define TICK_NS		(10 * CO_MS)
/* A frame of ours that is on the wire would delay SYNC. */
#define QUIET_NS	(2 * CO_MS)
/* A flood must not keep SYNC waiting. */
#define FRAMES_A_STEP	256

static uint64_t now(const struct cycle *c)
{
	return c->site->port->now(c->site->port);
}

void cycle_init(struct cycle *c, struct site *site, const struct bus_setup *bus,
		enum stop_kind stop)
{
	pthread_mutexattr_t attributes;

	c->site = site;
	c->on_ring = bus->wishes.exchanges;
	c->sync_id = bus->sync_id;
	c->sync_overflow = bus->sync_overflow;
	c->master_id = bus->wishes.master_id;
	c->heartbeat_ns = (bus->wishes.heartbeat_ms ?: DEFAULT_HEARTBEAT_MS) * CO_MS;
	c->stop = stop;
	c->pace.follows = bus->wishes.follows_sync;
	c->pace.due_ns = now(c);
	c->exchange_ns = CO_NEVER;
	for (c->count = 0; c->count < bus->count; c->count++) {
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
	if (device_hold(&n->pdos->device, c->stop, cut_off) && cause && c->on_ring)
		events_add(&c->events, n->watch.id, "held", "node %u is held: %s", n->watch.id,
			   cause);
}

/* An SDO request may wait in the shaper for long, so its echo is not waited for. */
static bool send_frame(struct cycle *c, const struct can_frame *frame)
{
	struct error err;
	int sent = c->site->port->send(c->site->port, frame, &err);

	if (sent < 0)
		cycle_fail(c, err.text);
	c->awaits_echo |= !co_node_of(frame->can_id, CO_ID_SDO_REQUEST);
	return sent > 0;
}

static void begin_period(struct cycle *c, bool heard)
{
	struct can_frame sync = { .can_id = c->sync_id, .len = c->sync_overflow > 1 };
	uint64_t now_ns = now(c), missed = pace_begin(&c->pace, now_ns, heard);

	c->counter = c->counter < c->sync_overflow ? c->counter + 1 : 1;
	sync.data[0] = c->counter;
	c->unechoed = c->awaits_echo ? c->unechoed + 1 : 0;
	if (c->pace.period_ns && !c->pace.follows) {
		send_frame(c, &sync);
		/* Another bus on this CPU is waiting to send its SYNC too. */
		if (c->site->give_way)
			c->site->give_way();
	}
	health_begin_period(c, missed, now_ns);
	for (size_t at = 0; at < c->count && c->described; at++)
		records_show_values(&c->records, at, &c->nodes[at].pdos->device, c->feedback);
	c->exchange_ns = c->on_ring ? pace_command_due_ns(&c->pace) : now_ns;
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
		else if (frame.can_id == c->sync_id && c->pace.follows)
			begin_period(c, true);
		else
			health_hear(c, &frame, now(c));
	}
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

		health_judge(c, n, now(c));
		if (cause && d->runs)
			cycle_hold(c, n, false, c->ending ? NULL : cause);
		else if (!valid && d->is_drive)
			cycle_hold(c, n, false, view->valid && !fits ?
				   "the command has the wrong length" : "the command is not valid");
		if (valid)
			records_read(&c->records, at, d, command);
		device_command(d, valid && !cause, c->stop);
	}
}

/* Whoever has lost a frame goes first next time, so that a short queue keeps no stop out. */
static void send_rpdos(struct cycle *c)
{
	size_t first = c->first;
	uint64_t now_ns = now(c);
	bool refreshes = true;
	struct can_frame frame;

	for (size_t i = 0; i < c->count; i++) {
		struct cycle_node *n = &c->nodes[(first + i) % c->count];

		for_each_carrier(n->pdos, PDO_RX, rpdo) {
			if (!n->watch.has_plan || !carrier_frame(rpdo, now_ns, &refreshes, &frame))
				continue;
			if (send_frame(c, &frame)) {
				carrier_sent(rpdo, &frame, now_ns);
				continue;
			}
			if (!c->refused[0])
				c->first = n - c->nodes;
			if (!c->refused[0] && !c->refused[1] && !c->trouble)
				events_add(&c->events, 0, "bus",
					   "%s has refused an RPDO: its queue is full",
					   c->site->port->name);
			c->refused[0] = true;
			cycle_hold(c, n, true, "the device's queue has refused its RPDO");
			break;
		}
	}
	c->refused[1] = c->refused[0];
	c->refused[0] = false;
}

/* The application hears of a hold with the feedback of the period in which it began. */
static void exchange(struct cycle *c)
{
	uint8_t command[RINGBUS_RECORD_MAX];
	struct ring_view view;

	c->exchange_ns = CO_NEVER;
	c->tick_ns = 0;
	if (!c->on_ring)
		return;
	c->site->read(c->site, command, c->records.len[PDO_RX], &view);
	command_nodes(c, &view, command);
	publish(c);
	send_rpdos(c);
}

static void look_at_ring(struct cycle *c)
{
	struct ring_view view;
	uint8_t none;

	c->site->read(c->site, &none, 0, &view);
	if (view.cycle == c->pace.cycle)
		return;
	/* The other cycles only keep the feedback valid. */
	if (!pace_note_cycle(&c->pace, view.cycle, view.ring_ns ? view.moment_ns : now(c),
			     view.ring_ns))
		publish(c);
	else if (c->exchange_ns != CO_NEVER)
		c->exchange_ns = pace_command_due_ns(&c->pace);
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
			c->beat_ns = MIN(c->beat_ns, now_ns);
		}
		count = watch_frames(&n->watch, now_ns, frames);
		for (size_t i = 0; i < count; i++)
			send_frame(c, &frames[i]);
		if (n->watch.guarded)
			wait_ns = MIN(wait_ns, n->watch.period_ns / 4);
	}
	if (now_ns >= c->beat_ns && send_frame(c, &heartbeat))
		c->beat_ns = MAX(c->beat_ns, now_ns - wait_ns) + c->heartbeat_ns;
	c->tick_ns = now_ns + wait_ns;
}

static uint64_t tick_due_ns(const struct cycle *c)
{
	uint64_t due_ns = c->pace.due_ns;

	if (c->tick_ns && c->tick_ns + QUIET_NS > due_ns)
		return MAX(c->tick_ns, due_ns + QUIET_NS / 2);
	return c->tick_ns;
}

uint64_t cycle_step(struct cycle *c)
{
	uint64_t next_ns;

	pthread_mutex_lock(&c->lock);
	take_frames(c);
	if (now(c) >= c->pace.due_ns)
		begin_period(c, false);
	if (c->on_ring)
		look_at_ring(c);
	if (now(c) >= c->exchange_ns)
		exchange(c);
	if (now(c) >= tick_due_ns(c))
		tick(c);
	next_ns = MIN(MIN(c->pace.due_ns, c->exchange_ns), tick_due_ns(c));
	pthread_mutex_unlock(&c->lock);
	return next_ns;
}
