// SPDX-License-Identifier: GPL-2.0
/*
 * A record's bytes follow from its writer and serial number, and the writer notes in
 * which cycle it published. So a reader knows which one a cycle had to bring: any
 * that is wrong, old, or from another commit than its neighbour's fails the case.
 */
#include "apps.h"
#include "slave/slave.h"

#define POOL_BYTES 4096

static u8 pool[POOL_BYTES + RINGBUS_RECORD_MAX];

static const u8 *bytes_of(const struct app *app, const struct app_record *record, bool feedback)
{
	return pool + (record->serial * 613 + app->node->id * 14 + feedback * 7) % POOL_BYTES;
}

static bool is_record(const struct app *app, const struct app_record *record, bool feedback,
		      const u8 *data, const struct ringbus_sample *sample)
{
	return record->valid && sample->len == record->len &&
	       !memcmp(data, bytes_of(app, record, feedback), record->len);
}

static u16 any_len(const struct apps *apps, u16 len_max)
{
	return apps->varying ? sim_between(0, len_max) : len_max;
}

/* The last commit before @cycle began. NULL if that is too long ago to tell. */
static const struct app_record *command_due(const struct app *app, __be32 session, u32 cycle)
{
	const struct apps *apps = app->apps;

	for (u32 age = 0; age < APPS_HISTORY; age++) {
		u32 at = (apps->commits - age) % APPS_HISTORY;

		if (age == apps->commits)
			sim_fail("slave %u has a command that nobody wrote", app->node->id);
		if (apps->sessions[at] == session && (s32)(cycle - app->commands[at].cycle) > 0)
			return &app->commands[at];
	}
	return NULL;
}

static void note_restarts(struct app *app)
{
	for (; app->events_seen < app->node->event_count; app->events_seen++) {
		const struct node_event *event = &app->node->events[app->events_seen];

		if ((event->type == RINGBUS_EVENT_STATE && event->value == RINGBUS_STATE_SAFE) ||
		    (event->type == RINGBUS_EVENT_APPLICATION &&
		     event->value == RINGBUS_APPLICATION_GONE))
			app->restarted_ns = event->at_ns;
	}
}

static void check_age(const struct app *app)
{
	const struct apps *apps = app->apps;
	u64 age_ns = sim_now - min(sim_now, app->valid_ns);
	u64 slow_ns = apps->watchdog_ns / (apps->slewed ? 8 : 1000);
	/* The timer, the thread that it wakes and the application each wait for the CPU. */
	u64 busy_ns = 3 * app->node->host->cpu->waited_ns + apps->slack_ns;

	if (app->valid_ns && age_ns > apps->watchdog_ns + slow_ns + busy_ns)
		sim_fail("slave %u has kept a command for %llu us", app->node->id, age_ns / US);
}

static void check_taken_once(struct app *app)
{
	const struct ringbus_node *driver = app->node->driver;
	s32 ahead = driver->slave->cycle - app->cycle;
	u64 taken = driver->stats.cycles - app->taken;

	if (driver->slave->session != app->session)
		app->commanded = false;
	else if (app->taken && taken && (s64)taken > ahead)
		sim_fail("slave %u has taken %llu commands in %d cycles", driver->id, taken, ahead);
	if (taken || driver->slave->session != app->session)
		app->cycle = driver->slave->cycle;
	app->session = driver->slave->session;
	app->taken = driver->stats.cycles;
}

static void check_command(struct app *app, struct ringbus *bus, u32 *last_cycle)
{
	const struct app_record *due;
	struct ringbus_sample sample;
	struct ringbus_timing timing;
	u8 data[RINGBUS_RECORD_MAX];

	check_age(app);
	check_taken_once(app);
	note_restarts(app);
	CHECK(!ringbus_read(bus, RINGBUS_SELF, data, sizeof(data), &sample));
	if (!sample.valid) {
		CHECK(!*data);
		app->valid_ns = 0;
		return;
	}
	CHECK_EQUAL(ringbus_state(bus, RINGBUS_SELF), RINGBUS_STATE_OPERATIONAL);
	if (app->valid_ns && sample.cycle == *last_cycle)
		return;
	due = command_due(app, app->session, sample.cycle);
	if (due && !is_record(app, due, false, data, &sample))
		sim_fail("slave %u has another command than that of cycle %u", app->node->id,
			 sample.cycle);
	if (due && app->commanded && due->told_ns < app->restarted_ns)
		sim_fail("slave %u has restarted without ESTALE, in cycle %u", app->node->id,
			 sample.cycle);
	ringbus_read_timing(bus, &timing);
	app->late += !!(timing.flags & RINGBUS_TIME_LATE);
	app->commanded = true;
	app->valid_ns = sim_now;
	app->good++;
	*last_cycle = sample.cycle;
}

static void give_feedback(struct app *app, struct ringbus *bus)
{
	const struct ringbus_slave *slave = app->node->driver->slave;
	struct app_record record = {
		.serial = app->published + 1,
		.cycle = slave->cycle,
		.len = any_len(app->apps, slave->feedback_max),
		.valid = true,
		.in_service = ringbus_state(bus, RINGBUS_SELF) == RINGBUS_STATE_OPERATIONAL,
	};

	if (!ringbus_publish(bus, RINGBUS_SELF, bytes_of(app, &record, true), record.len))
		app->feedback[++app->published % APPS_HISTORY] = record;
}

static int run_slave(void *data)
{
	struct app *app = data;
	struct ringbus *bus = node_open(app->node);
	u32 last_cycle = 0;

	CHECK(!ringbus_claim(bus, RINGBUS_SELF));
	do {
		check_command(app, bus, &last_cycle);
		if (!app->silent)
			give_feedback(app, bus);
	} while (ringbus_wait(bus, -1) > 0 && !current->killed);
	ringbus_close(bus);
	note_restarts(app);
	app->valid_ns = 0;
	app->taken = 0;
	return 0;
}

/* It is the last from before the cycle's command; or, after a further try, a later one. */
static void check_feedback(struct app *app, struct ringbus *bus, u32 cycle)
{
	struct ringbus_sample sample;
	u8 data[RINGBUS_RECORD_MAX];

	CHECK(!ringbus_read(bus, app->node->id, data, sizeof(data), &sample));
	if (!sample.valid)
		return;
	if (sample.cycle - cycle > 1)
		sim_fail("feedback of cycle %u is valid in cycle %u", sample.cycle, cycle);
	app->answers++;
	for (u32 age = 0; age < APPS_HISTORY; age++) {
		const struct app_record *record;

		record = &app->feedback[(app->published - age) % APPS_HISTORY];
		if (is_record(app, record, true, data, &sample))
			return;
		if (record->in_service && sample.cycle - record->cycle - 1 < APPS_HISTORY)
			break;
	}
	sim_fail("slave %u has given wrong feedback in cycle %u", app->node->id, sample.cycle);
}

/* It commands a slave from when it first sees that, and goes on at once after ESTALE. */
static void give_command(struct app *app, struct ringbus *bus, const struct ringbus_master *master)
{
	const struct ringbus_inbox_slot *slot = &master->peers.inbox[app->node->id];
	struct apps *apps = app->apps;
	struct app_record *record = &app->commands[apps->commits % APPS_HISTORY];
	int err;

	*record = (struct app_record){ apps->commits, master->cycle.number };
	if (!app->told_ns) {
		if (slot->state == RINGBUS_STATE_MISSING)
			return;
		app->told_ns = sim_now;
	}
	record->len = any_len(apps, slot->command_max);
	record->told_ns = app->told_ns;
	err = ringbus_publish(bus, app->node->id, bytes_of(app, record, false), record->len);
	record->valid = !err;
	if (!err)
		return;
	CHECK_EQUAL(err, -ESTALE);
	sim_trace("ESTALE for slave %u", app->node->id);
	app->told_ns = sim_now;
	app->stale++;
}

static int run_master(void *data)
{
	struct apps *apps = ((struct app *)data)->apps;
	struct app *app, *end = apps->at + 1 + apps->ring->slaves;
	const struct ringbus_master *master = ring_driver(apps->ring);
	struct ringbus *bus = node_open(apps->ring->master);
	struct ringbus_timing timing;

	for (app = apps->at + 1; app < end; app++) {
		CHECK(!ringbus_claim(bus, app->node->id));
		app->told_ns = 0;
	}
	while (ringbus_wait(bus, -1) > 0 && !current->killed) {
		apps->watchdog_ns = max(apps->watchdog_ns, master->settings.watchdog_ns);
		ringbus_read_timing(bus, &timing);
		for (app = apps->at + 1; app < end; app++)
			check_feedback(app, bus, timing.cycle);
		if (apps->at->silent)
			continue;
		apps->sessions[++apps->commits % APPS_HISTORY] = master->session;
		CHECK(!ringbus_begin(bus));
		for (app = apps->at + 1; app < end; app++)
			give_command(app, bus, master);
		CHECK(!ringbus_commit(bus));
	}
	ringbus_close(bus);
	return 0;
}

void app_start(struct app *app)
{
	int (*run)(void *data) = app == app->apps->at ? run_master : run_slave;

	app->task = get_task_struct(sim_spawn(app->node->host, run, app));
}

void app_end(struct app *app)
{
	app->task->killed = true;
	wake_up_process(app->task);
	sim_join(app->task);
	put_task_struct(xchg(&app->task, NULL));
}

struct apps *apps_start(struct sim_ring *ring, bool varying)
{
	struct apps *apps = sim_alloc(struct_size(apps, at, 1 + ring->slaves));

	for (unsigned int i = 0; i < sizeof(pool); i++)
		pool[i] = get_random_u32();
	apps->ring = ring;
	apps->varying = varying;
	apps->slack_ns = ring_cycle_ns(ring);
	for (unsigned int place = 0; place <= ring->slaves; place++) {
		apps->at[place].apps = apps;
		apps->at[place].node = ring->at[place];
		app_start(&apps->at[place]);
	}
	return apps;
}

void apps_audit(const struct apps *apps)
{
	for (unsigned int place = 1; place <= apps->ring->slaves; place++)
		check_age(&apps->at[place]);
}

/* The latest moment of "sync on" is just when ring_run() ends, so its command can be on its way. */
static void await_command(const struct app *app)
{
	const struct ringbus_master *master = ring_driver(app->apps->ring);
	u32 cycle = master->cycle.number;

	while (master->settings.sync == RINGBUS_SYNC_ON && master->cycle.number == cycle &&
	       app->task &&
	       (app->node->driver->slave->moment.waits || sim_is_posted(&app->task->wake)))
		sim_sleep(US);
}

unsigned int apps_run(struct apps *apps, unsigned int cycles)
{
	struct app *app, *end = apps->at + 1 + apps->ring->slaves;
	unsigned int fewest = UINT_MAX;

	for (app = apps->at + 1; app < end; app++) {
		app->good = 0;
		app->answers = 0;
	}
	ring_run(apps->ring, cycles);
	for (app = apps->at + 1; app < end; app++) {
		await_command(app);
		fewest = min(fewest, min(app->good, app->answers));
	}
	return fewest;
}
