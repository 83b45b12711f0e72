// SPDX-License-Identifier: GPL-2.0
/*
 * Any ring, through any sequence of faults, repairs, reboots and changes. Its applications
 * check every record meanwhile, and once all is mended it must run as if nothing had been.
 */
#include "anyring.h"
#include "apps.h"
#include "faults.h"

#define STEPS_MAX 16

static struct sim_ring *ring;
static struct apps *apps;
static u64 sound_cycle_ns;
/* The longest that a link may have held a frame back */
static u64 held_ns;

static struct app *any_app(void)
{
	return &apps->at[sim_chance(25 * PERCENT) ? 0 : sim_between(1, ring->slaves)];
}

static struct sim_card *any_card(void)
{
	unsigned int cable = sim_between(0, ring->cables - 1);

	return ring_card(ring, cable, sim_between(0, 1));
}

/* A few cycles, or about as long as one of the driver's own times. */
static u64 any_time_ns(void)
{
	u64 cycles = sim_chance(80 * PERCENT) ? sim_between(0, 6) : sim_between(6, 40);

	return sim_between(0, (cycles + 1) * ring_cycle_ns(ring));
}

static void break_something(void)
{
	fault_begin(ring, fault_anywhere(ring, sim_between(0, FAULTS - 1)));
}

static void spoil_a_link(void)
{
	struct sim_way *way = &any_card()->way;
	unsigned int how = sim_between(0, 3);

	sim_trace("a link is spoilt in way %u", how);
	if (how == 0) {
		way->duplicate_ppm = 30 * PERCENT;
	} else if (how == 1) {
		way->late_ppm = 10 * PERCENT;
		way->late_ns = min(any_time_ns(), SECOND);
	} else if (how == 2) {
		way->jitter_ns = ring_cycle_ns(ring) / 2;
	} else {
		way->stall_until_ns = sim_now + any_time_ns();
	}
	held_ns = max3(held_ns, (u64)way->late_ns, max(way->stall_until_ns, sim_now) - sim_now);
}

static void stall_a_cpu(void)
{
	struct sim_host *host = any_app()->node->host;
	u64 ns = any_time_ns();

	sim_trace("%s stalls for %llu us", host->name, ns / US);
	apps->slack_ns += 2 * ns;
	sim_cpu_stall(host->cpu, ns);
}

static void mend_all(void)
{
	sim_trace("all is mended");
	ring_set_ways(ring, ring->shape.way);
	for (unsigned int cable = 0; cable < ring->cables; cable++)
		card_plug(ring_card(ring, cable, false), true);
	for (unsigned int place = 0; place <= ring->slaves; place++) {
		sim_link_set_up(ring->at[place]->dev, true);
		apps->at[place].silent = false;
	}
}

static void mend_a_cable(void)
{
	ring_heal(ring, sim_between(0, ring->cables - 1));
}

/* With faults about, a request may well be refused. */
static void try_to_start(void)
{
	sim_trace("start");
	if (node_ask(ring->master, RINGBUS_CMD_START, NULL))
		CHECK(*ring->master->reply.message);
}

static void stop_and_start(void)
{
	ring_stop(ring);
	sim_sleep(any_time_ns());
	if (sim_between(0, 1))
		node_ask(ring->master, RINGBUS_CMD_SCAN, NULL);
	try_to_start();
}

static void reboot(void)
{
	struct app *app = any_app();
	const char *timing = sim_text("cycle %lluns", ring_cycle_ns(ring));
	u64 down_ns = any_time_ns();

	app_end(app);
	node_halt(app->node);
	sim_sleep(down_ns);
	node_boot(app->node, app->node->id, app->node->id ? any_maxima(ring) : timing);
	app_start(app);
	if (!app->node->id)
		try_to_start();
}

static void restart_an_application(void)
{
	struct app *app = any_app();

	sim_trace("the application of %s ends", app->node->host->name);
	app_end(app);
	if (sim_between(0, 1))
		sim_sleep(any_time_ns());
	app_start(app);
}

static void silence_an_application(void)
{
	struct app *app = any_app();

	app->silent = !app->silent;
	sim_trace("the application of %s is %s", app->node->host->name,
		  app->silent ? "silent" : "back");
}

static void change_the_layout(void)
{
	node_try(ring->master, "%s", any_layout(ring));
}

static void change_the_maxima(void)
{
	struct sim_node *slave = ring->at[sim_between(1, ring->slaves)];

	node_set(slave, "%s", any_maxima(ring));
}

/* From too short a cycle to a long one, and with watchdogs that the faults outlast. */
static void change_the_timing(void)
{
	u64 cycle_ns = sim_chance(50 * PERCENT) ? sim_between(sound_cycle_ns / 6, sound_cycle_ns) :
						  sound_cycle_ns + sim_between(0, 20 * MS);

	cycle_ns = clamp_t(u64, cycle_ns, RINGBUS_CYCLE_MIN_NS, SECOND);
	apps->slack_ns = max(apps->slack_ns, cycle_ns);
	node_set(ring->master, "cycle %lluns watchdog %lluus", cycle_ns,
		 sim_between(3, 30) * cycle_ns / US);
	apps->watchdog_ns = max_t(u64, apps->watchdog_ns, ring_driver(ring)->settings.watchdog_ns);
}

static void change_the_sync(void)
{
	if (sim_chance(25 * PERCENT))
		node_try(ring->master, "sync %s", ring_driver(ring)->settings.sync ? "off" : "on");
}

/* As NTP does, by up to 10% through the tick. */
static void slew_a_clock(void)
{
	struct sim_host *host = any_app()->node->host;
	s64 ppm = sim_between(0, 1) * ((s64)sim_between(0, 200000) - 100000);

	sim_trace("%s slews by %lld ppm", host->name, ppm);
	apps->slewed = true;
	sim_host_slew(host, 1000 * ppm);
}

static void (*const steps[])(void) = {
	break_something, break_something, break_something, spoil_a_link, stall_a_cpu, mend_all,
	mend_a_cable, stop_and_start, reboot, restart_an_application, silence_an_application,
	change_the_layout, change_the_maxima, change_the_timing, change_the_sync, slew_a_clock,
};

static void lengthen_the_cycle(u64 cycle_ns)
{
	cycle_ns = min(cycle_ns, SECOND);
	apps->slack_ns += cycle_ns;
	node_set(ring->master, "cycle %lluns watchdog auto", cycle_ns);
}

static void check_recovery(void)
{
	u64 quiet_ns = sim_now + held_ns, lost, safe_ns;
	unsigned int cycles = 0;

	mend_all();
	/* Long cycles pass the time for which links are quarantined more cheaply. */
	lengthen_the_cycle(max(2 * sound_cycle_ns, 20 * MS));
	if (!ring_driver(ring)->running) {
		sim_sleep(SECOND);
		ring_start(ring);
	}
	if (sim_now < quiet_ns)
		sim_sleep(quiet_ns - sim_now);
	/* One mail leaves each cycle, and a slave with sync has to lock. */
	while (apps_run(apps, 10) < 10 || !ring_is_operational(ring)) {
		CHECK_RANGE(cycles += 10, 0, 500 + 10 * ring->slaves);
		/* The layout may have become a much slower one. */
		safe_ns = node_plans(ring->master, SAFE_CYCLE_NS);
		if (safe_ns > ring_cycle_ns(ring))
			lengthen_the_cycle(2 * safe_ns);
	}
	lost = ring_lost(ring);
	CHECK_EQUAL(apps_run(apps, 10), 10);
	CHECK_EQUAL(ring_lost(ring), lost);
}

SIM_RANDOM_CASES(no_record_is_wrong_nothing_restarts_by_surprise_and_the_ring_recovers, 500)
{
	bool line = sim_chance(20 * PERCENT);

	ring = any_ring(line, sim_chance(20 * PERCENT));
	sound_cycle_ns = ring_cycle_ns(ring);
	apps = apps_start(ring_start(ring), sim_between(0, 1));
	change_the_timing();
	change_the_sync();
	for (unsigned int left = sim_between(1, STEPS_MAX); left; left--) {
		sim_sleep(any_time_ns());
		apps_audit(apps);
		ANY_OF(steps)();
	}
	sim_sleep(any_time_ns());
	check_recovery();
}
