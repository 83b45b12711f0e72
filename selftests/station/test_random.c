// SPDX-License-Identifier: GPL-2.0
/*
 * Any sequence of faults, which may overlap, under a careless application: whatever its
 * feedback says, it keeps its control word and moves its targets on. Only now and then does it
 * enable a drive anew, from where the feedback shows it standing.
 *
 * $RINGBUS_SEEDS seeds are tried, or only $STATION_SEED. $STATION_TRACE shows every frame.
 */
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <sys/param.h>

#include "rig.h"

#define RUNS		150
#define FAULTS_MS	6000
#define STEP		100
#define DRIVES		2
#define MODULE		3
#define INPUTS		OF(MODULE, 0x2000)

/* Cycles that pass for good by the ring's watchdog, and then SYNCs that a TPDO may miss */
#define STEP_MAX	((WATCHDOG_CYCLES + PERIODS_MISSED) * STEP)
/* One more to take the sample, and one more to publish it */
#define AGE_PERIODS	(PERIODS_MISSED + 2)
#define HISTORY		256

enum fault {
	STALL, UNPLUG_STATION, BUS_IS_OFF, SHORT_QUEUE, STOP_RING, LOSE_LOCK, STARVE, KILL, END,
	UNPLUG_NODE, POWER_OFF, MUTE_TPDO, SHORT_TPDO, TRIP, PUSH, FOREIGN_NMT, FAULT_KINDS
};

/* What was true at some time */
struct history {
	unsigned int count;
	struct {
		int64_t value;
		uint64_t until_ns;
	} spans[HISTORY];
};

static struct machine {
	unsigned int seed;
	uint64_t random;
	const char *settings;
	/* By kind and node: when it is repaired */
	uint64_t ends_ns[FAULT_KINDS][MODULE + 1];
	struct history truths[MODULE + 1];
	struct axis_view {
		uint16_t word;
		int64_t target, seen;
		unsigned int still, phase;
		/* A word that does not enable has been sent since it was last enabled. */
		bool may_enable;
		unsigned int enablings;
		uint64_t astray_ns;
	} axes[DRIVES + 1];
	bool enables, passed;
} m;

#define expect(condition, ...) do {	\
	if (!(condition))		\
		fail_msg(__VA_ARGS__);	\
} while (0)

static unsigned int below(unsigned int limit)
{
	m.random = m.random * 6364136223846793005ULL + 1442695040888963407ULL;
	return (m.random >> 33) % limit;
}

static void remember(struct history *h, int64_t value)
{
	if (!h->count || h->spans[(h->count - 1) % HISTORY].value != value) {
		if (h->count)
			h->spans[(h->count - 1) % HISTORY].until_ns = wire.now_ns;
		h->spans[h->count++ % HISTORY].value = value;
	}
	h->spans[(h->count - 1) % HISTORY].until_ns = CO_NEVER;
}

static bool was_true(const struct history *h, int64_t value, uint64_t since_ns)
{
	for (unsigned int i = 0; i < MIN(h->count, HISTORY); i++)
		if (h->spans[i].value == value && h->spans[i].until_ns >= since_ns)
			return true;
	return false;
}

static void observe_drive(unsigned int id)
{
	struct sim_drive *d = &wire.nodes[id].slave->drive;
	struct axis_view *a = &m.axes[id];
	double step = drive_axis_take_step(d, 0);

	remember(&m.truths[id], axis_get(d->axes, AXIS_POSITION));
	if (drive_axis_enablings(d, 0) != a->enablings) {
		expect(a->may_enable, "drive %u was enabled by an old command", id);
		a->enablings = drive_axis_enablings(d, 0);
		a->may_enable = false;
	}
	expect(step <= STEP_MAX, "drive %u got a step of %.0f", id, step);
}

static void observe(void)
{
	for (unsigned int id = 1; id <= DRIVES; id++)
		observe_drive(id);
}

static bool has_signals(void)
{
	return app_count(true, INPUTS);
}

static void check_feedback(unsigned int id, int64_t value)
{
	uint64_t since_ns = ring.feedback_ns - AGE_PERIODS * ring.cycle_ns;

	expect(was_true(&m.truths[id], value, since_ns), "node %u shows an old %lld as running", id,
	       (long long)value);
}

/* A drive that is under power and does not follow must have been left to its watchdog. */
static void check_following(unsigned int id)
{
	struct sim_drive *d = &wire.nodes[id].slave->drive;
	struct axis_view *a = &m.axes[id];
	bool astray = !wire.nodes[id].off && drive_axis_velocity(d, 0) != 0 &&
		      !(app_sees_running(id) && !app_sees_held(id));

	a->astray_ns = astray ? a->astray_ns ?: wire.now_ns : 0;
	expect(!astray || wire.now_ns < a->astray_ns + 1000 * CO_MS, "drive %u goes on", id);
}

static void command_axis(unsigned int id)
{
	static const uint16_t words[] = { 0, CONTROL_FAULT_RESET, DRIVE_SHUT_DOWN,
					  DRIVE_SWITCH_ON };
	int64_t position = app_read(OF(id, DRIVE_POSITION));
	struct axis_view *a = &m.axes[id];
	bool follows = drive_state_of(app_read(OF(id, DRIVE_STATUS))) == DRIVE_OPERATING;

	a->still = app_sees_running(id) && position == a->seen ? a->still + 1 : 0;
	a->seen = position;
	if (a->word == DRIVE_OPERATE && m.enables && (!follows || app_sees_held(id)) && !below(40))
		a->phase = 0;
	if (a->phase < 3 * ARRAY_SIZE(words)) {
		a->word = words[a->phase++ / 3];
		a->may_enable = true;
		a->target = position;
	} else if (a->word != DRIVE_OPERATE) {
		a->word = a->still > AGE_PERIODS + WATCHDOG_CYCLES ? DRIVE_OPERATE : a->word;
		a->may_enable = true;
		a->target = position;
	} else {
		a->target += STEP;
	}
	app_write(OF(id, DRIVE_CONTROL), a->word);
	app_write(OF(id, DRIVE_TARGET_POSITION), a->target);
}

static void application(void)
{
	if (!has_signals())
		return;
	if (app_sees_running(MODULE))
		check_feedback(MODULE, app_read(INPUTS));
	set_in(MODULE, 0x2000, 0, ring.begins_ns / CO_MS);
	remember(&m.truths[MODULE], read_in(MODULE, 0x2000, 0));
	for (unsigned int id = 1; id <= DRIVES; id++) {
		if (app_sees_running(id))
			check_feedback(id, app_read(OF(id, DRIVE_POSITION)));
		check_following(id);
		command_axis(id);
	}
}

static bool damage(struct can_frame *frame)
{
	unsigned int id = co_node_of(frame->can_id, 0x180);

	if (!id || id > MODULE)
		return true;
	frame->len -= !!m.ends_ns[SHORT_TPDO][id];
	return !m.ends_ns[MUTE_TPDO][id];
}

static void set_fault(enum fault kind, unsigned int id, bool on)
{
	if (wire.traces)
		printf("%12.3f fault %d of node %u: %d\n", (double)wire.now_ns / CO_MS, kind, id,
		       on);
	switch (kind) {
	case STALL:
		wire.stalled = on;
		break;
	case UNPLUG_STATION:
		wire.unplugged = on;
		break;
	case BUS_IS_OFF:
		wire_set_bus_off(on);
		break;
	case SHORT_QUEUE:
		wire.queue_limit = on ? 1 + below(3) : WIRE_QUEUE;
		break;
	case STOP_RING:
		ring.stopped = on;
		break;
	case LOSE_LOCK:
		ring.unlocked = on && ring.has_sync;
		break;
	case STARVE:
		rig.starved = on;
		break;
	case KILL:
		if (on)
			rig_kill();
		break;
	case END:
		if (on)
			rig_signal();
		break;
	case UNPLUG_NODE:
		wire.nodes[id].unplugged = on;
		break;
	case POWER_OFF:
		wire_set_power(id, !on);
		break;
	case TRIP:
		if (on && id <= DRIVES)
			drive_axis_trip(drive(id), 0, 0x2310);
		break;
	case PUSH:
		if (on && id <= DRIVES && !m.axes[id].may_enable &&
		    !drive_axis_powered(drive(id), 0))
			drive_axis_push(drive(id), 0, below(1000000));
		break;
	case FOREIGN_NMT:
		wire_send(nmt_frame(id, on ? (below(2) ? NMT_STOP : NMT_ENTER_PREOP) : NMT_START));
		break;
	default:
		break;
	}
}

static void begin_fault(void)
{
	static const unsigned int longest_ms[] = { 6, 14, 30, 200, 1200 };
	enum fault kind = below(FAULT_KINDS);
	unsigned int id = kind >= UNPLUG_NODE ? 1 + below(MODULE) : 0;

	if (m.ends_ns[kind][id] || ((kind == KILL || kind == END) && below(3)))
		return;
	m.ends_ns[kind][id] = wire.now_ns + (1 + below(longest_ms[below(5)])) * CO_MS;
	set_fault(kind, id, true);
}

/* A station that has ended is started again, as its unit does. */
static void pass_a_millisecond(void)
{
	for (enum fault kind = 0; kind < FAULT_KINDS; kind++) {
		for (unsigned int id = 0; id <= MODULE; id++) {
			if (!m.ends_ns[kind][id] || wire.now_ns < m.ends_ns[kind][id])
				continue;
			m.ends_ns[kind][id] = 0;
			set_fault(kind, id, false);
		}
	}
	if (!rig.runs && !m.ends_ns[KILL][0])
		rig_begin(m.settings);
	rig_wait(1);
}

static bool all_is_well(void)
{
	for (unsigned int id = 1; id <= DRIVES; id++)
		if (!has_signals() || !app_sees_running(id) || app_sees_held(id) ||
		    state_of(id) != DRIVE_OPERATING || m.axes[id].word != DRIVE_OPERATE)
			return false;
	return app_sees_running(MODULE);
}

static void recover(void)
{
	m.enables = true;
	for (unsigned int ms = 0; ms < 1300 || !all_is_well(); ms++) {
		expect(ms < 30000, "the machine does not run again");
		pass_a_millisecond();
	}
}

static const char *any_drive(void)
{
	const char *file = without(SERVO, below(2) ? "1016" : "100C");

	file = text("%s\n[605A]\nDefaultValue=%d", file, below(2) ? 2 : 6);
	file = text("%s\n[605C]\nDefaultValue=%u", file, below(2));
	file = text("%s\n[6007]\nDefaultValue=%u", file, below(4));
	file = text("%s\n[1400sub2]\nAccessType=%s", file, below(4) ? "rw" : "ro");
	return WITH(file, object("1029sub1", 5, "rw", text("%u", below(3))));
}

static void build_machine(void)
{
	static const char *const stops[] = { "quick", "halt", "disable", "off" };

	ring.has_sync = below(2);
	ring.begins_ns += below(CO_MS);
	for (unsigned int id = 1; id <= DRIVES; id++)
		rig_node(id, any_drive());
	rig_node(MODULE, IO);
	m.settings = text("ring=s1 mode=csp stop=%s", stops[below(4)]);
	wire.fault = damage;
	rig.observer = observe;
	ring.application = application;
}

static void run_seed(unsigned int seed)
{
	unsigned int gap_ms;

	m = (struct machine){ .seed = seed, .random = seed * 0x9e3779b97f4a7c15ULL };
	gap_ms = 20 << below(5);
	build_machine();
	recover();
	for (unsigned int ms = 0; ms < FAULTS_MS; ms++) {
		if (!below(gap_ms))
			begin_fault();
		if (!below(gap_ms))
			ring.losses = 1 + below(4);
		m.enables ^= !below(m.enables ? 1500 : 500);
		pass_a_millisecond();
	}
	recover();
}

UNIT_TEST(no_fault_moves_a_drive_or_shows_an_old_value)
{
	const char *seed = getenv("STATION_SEED"), *runs = getenv("RINGBUS_SEEDS");
	unsigned int first = seed ? strtoul(seed, NULL, 0) : 0;
	unsigned int count = runs ? strtoul(runs, NULL, 0) : seed ? 1 : RUNS;

	for (unsigned int i = first; i < first + count; i++) {
		rig_teardown(NULL);
		rig_setup(NULL);
		run_seed(i);
		/* The runner ends a program that is silent for long. */
		if (i % 50 == 49)
			print_message("%u seeds have passed\n", i + 1 - first);
	}
	m.passed = true;
}

static int tell_how_to_replay(void **state)
{
	if (!m.passed)
		print_error("At %.3f ms. Replay: STATION_SEED=%u STATION_TRACE=1 %s\n",
			    (double)wire.now_ns / CO_MS, m.seed, program_invocation_name);
	return rig_teardown(state);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup_teardown(no_fault_moves_a_drive_or_shows_an_old_value,
						rig_setup, tell_how_to_replay),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
