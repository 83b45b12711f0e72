// SPDX-License-Identifier: GPL-2.0
/* A station that stays, from its first look at the bus to its end. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "master.h"
#include "supervisor.h"
#include "util/format.h"

#define LOOK_NS		(10 * CO_MS)
/* A node that keeps booting is not waited for. */
#define SETTLE_NS	(15000 * CO_MS)

/* Setting a node up blocks for long, and what happens meanwhile is told from the client's tap. */
static void tell_events(void *context, const struct can_frame *frame __maybe_unused,
			uint64_t now_ns __maybe_unused)
{
	struct supervisor *s = context;

	if (s->announced)
		events_tell(&s->cycle.events, s->report, s->context);
}

static int look_round(struct supervisor *s)
{
	int result = client_listen(s->client, 0, LOOK_NS);

	for_each_ward(s, w)
		result = result ?: supervisor_look_after(s, w);
	if (!result)
		desk_work(s, client_now(s->client) + LOOK_NS);
	tell_events(s, NULL, 0);
	supervisor_lock(s);
	if (s->cycle.failed)
		result = fail_with(s->client->err, "%s", s->cycle.err.text);
	supervisor_unlock(s);
	return result;
}

static int set_up_all(struct supervisor *s)
{
	uint64_t period_ns = 0, end_ns;

	if (supervisor_call_roll(s))
		return -1;
	for_each_ward(s, w)
		period_ns = MAX(period_ns, node_period_ns(w->setup, &s->bus->wishes));
	end_ns = client_now(s->client) + SETTLE_NS + 3 * PERIODS_MISSED * period_ns;
	for_each_ward(s, w)
		while (s->starts && !supervisor_is_settled(s, w) && client_now(s->client) < end_ns)
			if (look_round(s))
				return -1;
	return 0;
}

/* The SYNC period is a whole number of the ring's cycles. */
static void fit_sync(struct bus_setup *bus, uint64_t ring_ns, struct error *err)
{
	uint64_t wished_ns = bus->files.sync_ns;
	uint64_t ns = MAX((wished_ns + ring_ns / 2) / ring_ns, 1) * ring_ns;

	bus->wishes.sync_ns = ns;
	if (wished_ns && MAX(ns, wished_ns) - MIN(ns, wished_ns) > wished_ns / 50)
		warn_of(err, "SYNC comes every %s, not %s: the ring's cycle is %s", time_text(ns).s,
			time_text(wished_ns).s, time_text(ring_ns).s);
}

/* Its drives would act later than those of the other stations. */
static int check_moment(struct supervisor *s, struct error *err)
{
	struct timing timing;
	uint64_t shortfall_ns;

	supervisor_lock(s);
	timing = s->cycle.pace.timing;
	supervisor_unlock(s);
	timing.period_ns = s->bus->wishes.sync_ns;
	timing.rpdos_ns = s->bus->window_ns[PDO_RX];
	shortfall_ns = timing_shortfall_ns(&timing);
	if (!shortfall_ns)
		return 0;
	return fail_with(err, "the schedule does not fit %s: its RPDOs take %s, and commands come "
			 "%s before their SYNC; set a later moment with the master's 'sync TIME', "
			 "or a longer cycle", s->bus->dev, time_text(timing.rpdos_ns).s,
			 time_text(timing.rpdos_ns - shortfall_ns).s);
}

/* Before anything is refused for want of room, the drives' switches and latches give way. */
static int make_fit(struct supervisor *s, int (*check)(struct supervisor *s, struct error *err))
{
	struct error *err = s->client->err;
	bool had_sensors;

	if (!check(s, err))
		return 0;
	had_sensors = bus_setup_make_lean(s->bus);
	if (check(s, err))
		return -1;
	if (had_sensors)
		warn_of(err, "%s has no room for the drives' switches, index and probe: use a "
			"longer period, or fewer nodes", s->bus->dev);
	return 0;
}

static int check_period(struct supervisor *s, struct error *err)
{
	return bus_setup_check(s->bus, err) ?: check_moment(s, err);
}

static int start_nodes(struct supervisor *s, uint64_t ring_ns)
{
	struct error *err = s->client->err;
	struct bus_setup *bus = s->bus;
	uint64_t sync_ns;
	char text[128];

	if (ring_ns && !bus->wishes.follows_sync)
		fit_sync(bus, ring_ns, err);
	if (make_fit(s, check_period) || s->site->provide(s->site, bus, err))
		return -1;
	sync_ns = bus->wishes.sync_ns;
	supervisor_lock(s);
	supervisor_tell_windows(s);
	s->cycle.told_cycles = 0;
	pace_set_period(&s->cycle.pace, sync_ns, client_now(s->client));
	supervisor_unlock(s);
	s->starts = true;
	if (set_up_all(s))
		return -1;
	bus_setup_warn(bus, err);
	snprintf(text, sizeof(text), "%s runs, with %s%s; Ctrl-C ends it", bus->dev,
		 sync_ns ? "SYNC every " : "no SYNC", sync_ns ? time_text(sync_ns).s : "");
	tell_events(s, NULL, 0);
	supervisor_tell(s, 0, "ready", text);
	return 0;
}

static void warn_of_detail(struct supervisor *s)
{
	enum detail detail = s->layout.detail;

	if (detail >= DETAIL_DELAYS)
		return;
	warn_of(s->client->err, "the nodes of %s leave a slave's %d signals no room for each "
		"one's delay%s%s%s: put some on another slave", s->bus->dev, RINGBUS_SIGNALS_MAX,
		detail < DETAIL_HOMING ? ", nor for homing methods" : "",
		detail < DETAIL_FACTS ? ", nor for which axes are homed" : "",
		detail < DETAIL_MARKS ? ", nor for which signals are written" : "");
}

/* The nodes are set up first, so that the slave's first lists have what they really have. */
static int join_ring(struct supervisor *s)
{
	if (set_up_all(s) || describe_slave(s))
		return -1;
	warn_of_detail(s);
	supervisor_tell(s, 0, "waiting", "the nodes are started once the ring runs");
	s->announced = true;
	return 0;
}

static int supervise(struct supervisor *s)
{
	uint64_t ring_ns = 0;

	s->announced = !s->cycle.on_ring;
	if (s->cycle.on_ring ? join_ring(s) : start_nodes(s, 0))
		return -1;
	while (!look_round(s)) {
		uint64_t known_ns = ring_ns;

		supervisor_lock(s);
		ring_ns = timing_known_ring_ns(&s->cycle.pace.timing) ?: known_ns;
		supervisor_unlock(s);
		if (ring_ns != known_ns && start_nodes(s, ring_ns))
			break;
	}
	return -1;
}

static int run_and_leave(struct supervisor *s)
{
	struct client *c = s->client;
	struct error cause;
	int result;

	if (s->site->start(s->site, &s->cycle, c->err))
		return -1;
	c->tap = tell_events;
	c->context = s;
	result = supervise(s) && !client_interrupted(c) ? -1 : 0;
	cause = *c->err;
	if (leave_nodes(s) && !result) {
		result = -1;
		cause = *c->err;
	}
	s->site->stop(s->site);
	tell_events(s, NULL, 0);
	c->tap = NULL;
	*c->err = cause;
	return result;
}

/* The cyclic work has not begun. */
static int check_files(struct supervisor *s, struct error *err)
{
	for_each_ward(s, w) {
		pdos_free(w->node->pdos);
		w->node->pdos = pdos_create(s->bus, w->setup);
	}
	if (install_signals(s, NULL, NULL))
		return -1;
	/* The switches and latches give way first. */
	if (s->cycle.on_ring && s->layout.detail < DETAIL_DELAYS && !s->bus->wishes.lean)
		return fail_with(err, "the signals of %s do not all fit", s->bus->dev);
	return bus_setup_check(s->bus, err);
}

/* What cannot work is refused before the device, the slave or a node is changed. */
static int prepare(struct supervisor *s)
{
	struct client *c = s->client;
	struct bus_setup *bus = s->bus;

	if (make_fit(s, check_files) || survey_bus(bus, c))
		return -1;
	/* The links are made all the same on a bus that has no node yet. */
	if (bus_setup_find_links(bus, c, c->err) &&
	    (!c->unacknowledged || bus_setup_find_links(bus, NULL, c->err)))
		return -1;
	return bus_setup_check(bus, c->err) ?: s->site->provide(s->site, bus, c->err);
}

int can_master_run_at(struct can_master *master, struct site *site, station_report *report,
		      void *context)
{
	struct supervisor *s = checked(calloc(1, sizeof(*s)));
	int result;

	s->client = &master->client;
	s->bus = &master->bus;
	s->site = site;
	s->desk = &master->desk;
	s->report = report;
	s->context = context;
	/* On a ring, only the user has a say in the SYNC period. */
	if (master->ring && !s->bus->wishes.follows_sync)
		s->bus->wishes.sync_ns = s->bus->files.sync_ns;
	cycle_init(&s->cycle, site, s->bus, master->stop);
	for (size_t i = 0; i < s->bus->count; i++)
		s->wards[i] =
			(struct ward){ .setup = &s->bus->nodes[i], .node = &s->cycle.nodes[i] };
	if (prepare(s))
		result = client_interrupted(s->client) ? 0 : -1;
	else
		result = run_and_leave(s);
	cycle_free(&s->cycle);
	free(s);
	return result;
}
