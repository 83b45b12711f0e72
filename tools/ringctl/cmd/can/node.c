// SPDX-License-Identifier: GPL-2.0
/* ringctl can node */
#include <stdio.h>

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

static int serve(struct slave *slave, struct port *port)
{
	json_object *doc = json_object_new_object();

	catch_interrupts();
	put_uint(doc, "node", slave->id);
	put_uint(doc, "objects", slave->dict.count);
	output(doc, print_ready);
	if (slave_serve(slave, port, &interrupted, &cause))
		return -1;
	if (slave->overruns)
		warning("%llu frames were dropped because the bus did not take them in time",
			(unsigned long long)slave->overruns);
	return 0;
}

static int can_node(int argc, char **argv)
{
	bool refuse_modes = false;
	const struct option_spec options[] = {
		{ "--refuse-modes", &refuse_modes, NULL, NULL }, {}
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
	if (slave)
		slave->drive.refuses_modes = refuse_modes;
	port = slave ? socket_open(argv[0], false, &cause) : NULL;
	result = port ? serve(slave, port) : -1;
	socket_close(port);
	slave_free(slave);
	return result;
}

static const struct command simulator_commands[] = {
	{
		.name = "can node",
		.usage = "DEV NODE FILE [--refuse-modes]",
		.summary = "Run a simulated CANopen slave from an EDS or DCF file",
		.help = "It has NMT, heartbeat, guarding, SYNC, an SDO server and PDOs that can\n"
			"be remapped. With CiA 402's control and status words it is a drive,\n"
			"which moves in csp, csv, cst, pp, pv and ip and stops as its file says.\n"
			"With device type 401 it is an I/O module.\n"
			"It prints a line once it listens, and runs until it is interrupted.\n"
			"\n"
			"  --refuse-modes  abort the write of a mode that the drive lacks, in place\n"
			"                  of taking it and showing the old one in 0x6061\n",
		.min_args = 3, .max_args = ANY_ARGS, .run = can_node,
	},
};

COMMAND_FAMILY(simulator_commands, 69)
