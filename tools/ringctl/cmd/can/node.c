// SPDX-License-Identifier: GPL-2.0
/* ringctl can node */
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "canopen/names.h"
#include "canopen/sim/slave.h"
#include "ringctl/options.h"
#include "ringctl/output.h"
#include "ringctl/ringctl.h"
#include "util/waiting.h"

static void print_ready(json_object *doc)
{
	printf("node %llu runs with %llu objects; Ctrl-C ends it\n", get_uint(doc, "node"),
	       get_uint(doc, "objects"));
}

#define OVERCURRENT 0x2310

static atomic_bool called, trips, reboots = true;

static void take_signal(int number)
{
	*(number == SIGUSR1 ? &trips : number == SIGUSR2 ? &reboots : &interrupted) = true;
	called = true;
}

static void obey_signals(struct slave *slave, uint64_t now_ns)
{
	if (atomic_exchange(&reboots, false))
		slave_power_on(slave, now_ns);
	if (atomic_exchange(&trips, false))
		for (unsigned int axis = 0; axis < slave->drive.axis_count; axis++)
			drive_trip(&slave->drive, now_ns, axis, OVERCURRENT);
}

static int serve(struct slave *slave, struct port *port)
{
	static const int signals[] = { SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2 };
	json_object *doc = json_object_new_object();

	for (size_t i = 0; i < ARRAY_SIZE(signals); i++)
		sigaction(signals[i], &(struct sigaction){ .sa_handler = take_signal }, NULL);
	put_uint(doc, "node", slave->id);
	put_uint(doc, "objects", slave->dict.count);
	output(doc, print_ready);
	for (; !interrupted; called = false) {
		obey_signals(slave, port->now(port));
		if (slave_serve(slave, port, &called, &cause))
			return -1;
	}
	if (slave->overruns)
		warning("%llu frames were dropped because the bus did not take them in time",
			(unsigned long long)slave->overruns);
	return 0;
}

static bool scan_place(const char **text, double *place)
{
	char *end;
	long long counts = strtoll(*text, &end, 10);
	bool fits = end != *text && counts >= INT32_MIN && counts <= INT32_MAX;

	*place = (double)counts;
	*text = end;
	return fits;
}

static int take_place(const char *name, const char *text, void *to)
{
	const char *rest = text;

	if (!scan_place(&rest, to) || *rest)
		return usage_error("%s '%s' is not a whole number of counts", name, text);
	return 0;
}

/* One end may be left out. */
static int take_range(const char *name, const char *text, void *to)
{
	struct axis_range *range = to;
	const char *rest = text;

	*range = (struct axis_range){ true, -INFINITY, INFINITY };
	if (!strcmp(text, ":") || (*rest != ':' && !scan_place(&rest, &range->from)) ||
	    *rest++ != ':' || (*rest && !scan_place(&rest, &range->to)) || *rest ||
	    range->from >= range->to)
		return usage_error("%s '%s' is not a range of counts like -500:9000, 100: or :100",
				   name, text);
	return 0;
}

static int take_limits(const char *name, const char *text, void *to)
{
	struct axis_range *switches = to, way;

	if (take_range(name, text, &way))
		return -1;
	switches[SWITCH_LOW_LIMIT] = (struct axis_range){ true, -INFINITY, way.from };
	switches[SWITCH_HIGH_LIMIT] = (struct axis_range){ true, way.to, INFINITY };
	return 0;
}

static int can_node(int argc, char **argv)
{
	bool refuse_modes = false, fitted = false;
	struct axis_fittings fittings = {};
	double start = 0;
	const struct option_spec options[] = {
		{ "--refuse-modes", &refuse_modes, NULL, NULL },
		{ "--limits", &fitted, take_limits, fittings.switches },
		{ "--home-switch", &fitted, take_range, &fittings.switches[SWITCH_HOME] },
		{ "--probe", &fitted, take_range, &fittings.switches[SWITCH_PROBE] },
		{ "--index", &fitted, take_place, &fittings.index },
		{ "--start", &fitted, take_place, &start },
		{ "--absolute", &fittings.absolute, NULL, NULL }, {}
	};
	int result = take_options(options, &argc, argv, 3, 3);
	struct slave *slave;
	struct port *port;
	unsigned int node;
	struct eds *eds;

	if (result)
		return result;
	if (parse_node(argv[1], &node, &cause))
		return -1;
	eds = eds_load(argv[2], node, &cause);
	slave = eds ? slave_create(eds, &cause) : NULL;
	eds_free(eds);
	if (!slave)
		return -1;
	slave->drive.refuses_modes = refuse_modes;
	for (unsigned int axis = 0; axis < slave->drive.axis_count; axis++) {
		slave->drive.axes[axis].fittings = fittings;
		slave->drive.axes[axis].origin = start;
	}
	if ((fitted || fittings.absolute) && !slave->drive.axis_count)
		result = fail_with(&cause, "%s is no drive, so it has no axis to fit out", argv[2]);
	port = result ? NULL : socket_open(argv[0], false, &cause);
	result = port ? serve(slave, port) : -1;
	socket_close(port);
	slave_free(slave);
	return result;
}

static const struct command simulator_commands[] = {
	{
		.name = "can node",
		.usage = "DEV NODE FILE [OPTION]...",
		.summary = "Run a simulated CANopen slave from an EDS or DCF file",
		.help = "It has NMT, heartbeat, guarding, SYNC, an SDO server and PDOs that can\n"
			"be remapped. With CiA 402's control and status words it is a drive,\n"
			"which moves in csp, csv, cst, pp, pv and ip, homes, and stops as its\n"
			"file says. With device type 401 it is an I/O module.\n"
			"It prints a line once it listens, and runs until it is interrupted.\n"
			"SIGUSR1 gives a drive a fault, and SIGUSR2 reboots the node.\n"
			"\n"
			"  --limits LOW:HIGH      limit switches, on from these counts outwards\n"
			"  --home-switch FROM:TO  it is on in between; an end may be left out\n"
			"  --probe FROM:TO        likewise a touch probe\n"
			"  --index PLACE          of an index pulse; one comes every 65536 (0)\n"
			"  --start PLACE          where the axis stands; it counts from there (0)\n"
			"  --absolute             its position is its place, also after a reboot\n"
			"  --refuse-modes         abort the write of a mode that the drive lacks,\n"
			"                         in place of showing the old one in 0x6061\n",
		.min_args = 3, .max_args = ANY_ARGS, .run = can_node,
	},
};

COMMAND_FAMILY(simulator_commands, 69)
