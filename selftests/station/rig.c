// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "canopen/master/download.h"
#include "rig.h"
#include "sim/fiber.h"
#include "station/canopen/cycle.h"

struct rig rig;

/* The station's process. Its supervisor runs on @fiber, and its cyclic work between the waits. */
static struct {
	const char *files[WIRE_NODES];
	struct can_master station;
	struct site site;
	struct error err;
	atomic_bool interrupted;
	struct sim_fiber *fiber;
	uint64_t wakes_ns;
	struct cycle *cycle;
	uint64_t cycle_due_ns;
	bool listens;
} process;

/* The latest lines are the ones to keep. */
static void say(const char *line)
{
	size_t len = strlen(rig.said);

	if (wire.ports[0].closed)
		return;
	if (wire.traces)
		printf("%12.3f %s\n", (double)wire.now_ns / CO_MS, line);
	if (len + strlen(line) + 2 > sizeof(rig.said))
		len = 0;
	snprintf(rig.said + len, sizeof(rig.said) - len, "%s\n", line);
}

bool said(const char *part)
{
	return strstr(rig.said, part);
}

static void report(void *context __maybe_unused, const struct station_event *event)
{
	say(event->text);
	if (rig.listener)
		rig.listener(event);
}

static void tell(struct error *err __maybe_unused, bool fault __maybe_unused, const char *line)
{
	say(line);
}

static int provide(struct site *site __maybe_unused, const struct bus_setup *bus,
		   struct error *err __maybe_unused)
{
	rig.burst = bus->burst;
	rig.load_bps = bus->load_bps;
	return 0;
}

static int claim(struct site *site __maybe_unused, bool claimed __maybe_unused,
		 struct error *err __maybe_unused)
{
	return 0;
}

static int start(struct site *site __maybe_unused, struct cycle *cycle,
		 struct error *err __maybe_unused)
{
	process.cycle = cycle;
	process.cycle_due_ns = 0;
	return 0;
}

static void stop(struct site *site __maybe_unused)
{
	process.cycle = NULL;
}

static void sleep_until(uint64_t until_ns)
{
	process.wakes_ns = until_ns;
	sim_fiber_yield();
}

static void end(int result)
{
	if (result)
		say(process.err.text);
	can_master_free(&process.station);
	rig.result = result;
	rig.runs = false;
}

static void run(void)
{
	process.site.looks = rig.looks;
	end(can_master_read(&process.station, true, &process.err) ?:
	    can_master_run_at(&process.station, &process.site, report, NULL));
}

static void configure(void)
{
	struct bus_nodes bus_nodes = { .client = &process.station.client };
	struct bus_setup *bus = &process.station.bus;
	struct change change = {};
	int result = can_master_read(&process.station, false, &process.err);
	const struct download all = { bus, bus->nodes, bus->count, &bus_nodes, .save = false };

	result = result ?: download(&all, &change);
	rig.writes = change.count;
	change_free(&change);
	end(bus_nodes_release(&bus_nodes) ?: result);
}

static int apply_settings(char *settings)
{
	int result = 0;

	for (int id = 1; id < WIRE_NODES; id++)
		if (process.files[id])
			assert_int_equal(can_master_set(&process.station, "node", process.files[id],
							&process.err), 0);
	for (char *word; !result && (word = strsep(&settings, " "));) {
		char *key = strsep(&word, "=");

		if (*key)
			result = can_master_set(&process.station, key, word, &process.err);
	}
	return result;
}

static void begin(void (*program)(void), const char *settings)
{
	assert_false(rig.runs);
	wire_open_ports(sleep_until);
	*rig.said = '\0';
	process.interrupted = false;
	process.err = (struct error){ .tell = tell };
	process.station = (struct can_master){
		.client = { .port = &wire.ports[0].port, .err = &process.err,
				   .timeout_ns = CLIENT_TIMEOUT_NS, .stop = &process.interrupted },
		.bus = { .dev = "can0", .bitrate = 1000000 },
	};
	process.site = (struct site){ &wire.ports[1].port, wire.bus_off, provide, claim, start,
				      .stop = stop, .on_spare = rig.on_spare };
	ring_serve(&process.site);
	rig.desk = &process.station.desk;
	if (apply_settings(text("%s", settings))) {
		end(-1);
		return;
	}
	if (rig.link)
		can_master_add_link(&process.station, rig.link);
	process.fiber = sim_fiber_new(program);
	process.wakes_ns = 0;
	rig.runs = true;
}

void rig_begin(const char *settings)
{
	begin(run, settings);
}

void rig_run(const char *settings)
{
	rig_begin(settings);
	AWAIT(said("Ctrl-C") || !rig.runs, 60000);
	rig_wait(20);
}

void rig_run_on_ring(const char *settings)
{
	rig_run(text("ring=s1 %s", settings));
}

int rig_configure(const char *settings)
{
	begin(configure, settings);
	AWAIT(!rig.runs, 60000);
	return rig.result;
}

void rig_signal(void)
{
	process.interrupted = true;
	process.wakes_ns = 0;
}

int rig_interrupt(void)
{
	rig_signal();
	AWAIT(!rig.runs, 60000);
	return rig.result;
}

/* It has no way to the bus while it frees its memory. */
void rig_kill(void)
{
	if (!rig.runs)
		return;
	wire.ports[0].closed = true;
	wire.ports[1].closed = true;
	process.interrupted = true;
	sim_fiber_resume(process.fiber);
	assert_false(rig.runs);
}

static uint64_t step(void)
{
	bool has_cycled = ring_step();
	uint64_t next_ns;

	wire_step();
	if (!process.cycle)
		wire.ports[1].heard.count = 0;
	if (has_cycled)
		process.cycle_due_ns = 0;
	if (process.cycle && !rig.starved &&
	    ((wire.ports[1].heard.count && process.listens) || wire.now_ns >= process.cycle_due_ns))
		process.cycle_due_ns = cycle_step(process.cycle, &process.listens);
	if (rig.runs && !rig.starved &&
	    (wire.ports[0].heard.count || wire.now_ns >= process.wakes_ns))
		sim_fiber_resume(process.fiber);
	if (rig.observer)
		rig.observer();
	next_ns = MIN(wire_step(), ring.due_ns);
	if (rig.observes_ns > wire.now_ns)
		next_ns = MIN(next_ns, rig.observes_ns);
	if (rig.runs && !rig.starved)
		next_ns = MIN(next_ns, MIN(process.wakes_ns, process.cycle ? process.cycle_due_ns :
									     CO_NEVER));
	return next_ns;
}

void rig_wait(unsigned int ms)
{
	for (uint64_t end_ns = wire.now_ns + ms * CO_MS; wire.now_ns < end_ns;) {
		uint64_t next_ns = step();

		wire.now_ns = MIN(MAX(next_ns, wire.now_ns + 1), end_ns);
	}
}

void rig_node_unlike(unsigned int id, const char *device, const char *file)
{
	struct error err = {};
	struct eds *eds;

	if (file)
		process.files[id] = text("%u:%s", id, file_with(text("node%u.eds", id), file));
	if (!device)
		return;
	eds = eds_parse("device", device, strlen(device), id, &err);
	slave_free(wire.nodes[id].slave);
	wire.nodes[id] = (struct wire_node){ .slave = eds ? slave_create(eds, &err) : NULL,
					     .off = true };
	eds_free(eds);
	assert_string_equal(wire.nodes[id].slave ? "" : err.text, "");
	wire_set_power(id, true);
	rig_wait(1);
}

static struct object *object_in(unsigned int node, uint16_t index, uint8_t sub)
{
	struct object *found = dictionary_find(&wire_slave(node)->dict, index, sub, NULL);

	assert_non_null(found);
	return found;
}

int64_t read_in(unsigned int node, uint16_t index, uint8_t sub)
{
	const struct object *found = object_in(node, index, sub);

	return found->type->kind == VALUE_SIGNED ?
	       value_signed(object_number(found), 8 * found->type->size) :
	       (int64_t)object_number(found);
}

void set_in(unsigned int node, uint16_t index, uint8_t sub, uint64_t value)
{
	object_put(object_in(node, index, sub), value);
}

bool app_sees_running(unsigned int node)
{
	return ring.feedback_ns &&
	       app_read(MEMBER(node, STATION_INDEX, STATION_STATE)) == NMT_OPERATIONAL;
}

bool app_sees_held(unsigned int node)
{
	return app_read(MEMBER(node, STATION_INDEX, STATION_HELD));
}

void app_enable(unsigned int control)
{
	static const uint16_t words[] = { 0, CONTROL_FAULT_RESET, DRIVE_SHUT_DOWN, DRIVE_SWITCH_ON,
					  DRIVE_OPERATE };

	AWAIT(app_sees_running(control >> 16), 15000);
	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		app_write(control, words[i]);
		rig_wait(MAX(4 * ring.cycle_ns / CO_MS, 20));
	}
	AWAIT(drive_state_of(app_read(control + 1)) == DRIVE_OPERATING, 100);
}

void app_move(unsigned int node, unsigned int axis)
{
	unsigned int first = OF(node, axis * DRIVE_AXIS_STEP);
	int64_t from;

	AWAIT(app_sees_running(node) && drive_axis_velocity(drive(node), axis) == 0, 15000);
	rig_wait(4 * ring.cycle_ns / CO_MS);
	from = app_read(first + DRIVE_POSITION);
	app_write(first + DRIVE_TARGET_POSITION, from);
	app_enable(first + DRIVE_CONTROL);
	app_write(first + DRIVE_TARGET_POSITION, from + 1000);
	AWAIT(app_read(first + DRIVE_POSITION) == from + 1000, 2000);
	assert_int_equal(llround(drive_axis_position(drive(node), axis)), from + 1000);
}

int rig_setup(void **state __maybe_unused)
{
	memset(&rig, 0, sizeof(rig));
	memset(&process, 0, sizeof(process));
	wire_init();
	wire.traces = getenv("STATION_TRACE");
	ring_init();
	return 0;
}

int rig_teardown(void **state __maybe_unused)
{
	rig_kill();
	wire_free();
	files_forget();
	return 0;
}

void rig_each(void (*test)(unsigned int variant), unsigned int count)
{
	for (unsigned int variant = 0; variant < count; variant++) {
		rig_teardown(NULL);
		rig_setup(NULL);
		print_message("# variant %u\n", variant);
		test(variant);
	}
}
