// SPDX-License-Identifier: GPL-2.0
/* ringctl can configure, and ringctl can run */
#include <stdio.h>

#include "change.h"
#include "load_options.h"
#include "ringctl/cmd/ring/station.h"
#include "ringctl/ringctl.h"
#include "station/canopen/master.h"
#include "util/waiting.h"

static struct can_master station;

static int take_key(const char *name, const char *text, void *to)
{
	return can_master_set(to, name, text, &cause);
}

#define KEY(name) { name, NULL, take_key, &station }

static const struct option_spec common_options[] = {
	KEY("--sync"), KEY("--mode"), KEY("--profile"), KEY("--heartbeat"), KEY("--event-rate"),
	KEY("--bitrate"), KEY("--timeout"), KEY("--safe"), KEY("--unguarded"),
	KEY("--any-identity"), KEY("--every"), {}
};

static int describe(int argc, char **argv, bool stays)
{
	station.bus.dev = argv[0];
	return add_files(&station.bus.files, argc - 1, argv + 1) ?:
	       can_master_read(&station, stays, &cause);
}

static void print_configured(json_object *doc)
{
	size_t count = list_len(get(doc, "writes"));

	print_writes(get(doc, "writes"));
	printf("load %.0f bit/s", get_real(doc, "bits_per_second"));
	if (get(doc, "load_percent"))
		printf(", %.1f%%", get_real(doc, "load_percent"));
	puts(get_bool(doc, "dry_run") ? "\ndry run: nothing was written" :
	     count ? "" : "\nnothing to change");
}

static int can_configure(int argc, char **argv)
{
	bool save = false, dry_run = false;
	const struct option_spec options[] = {
		{ "--save", &save, NULL, NULL }, { "--dry-run", &dry_run, NULL, NULL },
		{ .to = (void *)common_options }
	};
	json_object *doc = json_object_new_object();
	struct change change = {};
	int status;

	attend(&station.client);
	status = take_options(options, &argc, argv, 2, ANY_ARGS) ?: describe(argc, argv, false) ?:
		 can_master_configure(&station, save, dry_run, &change, &cause);
	put_bool(doc, "dry_run", dry_run);
	put_writes(put_array(doc, "writes"), &change);
	put_real(doc, "bits_per_second", station.bus.load_bps);
	if (station.bus.bitrate)
		put_real(doc, "load_percent", 100 * station.bus.load_bps / station.bus.bitrate);
	else
		put_null(doc, "load_percent");
	change_free(&change);
	can_master_free(&station);
	return conclude(status, doc, print_configured);
}

/* A station with this one source */
static int run_master(struct can_master *master)
{
	struct station alone = { .ring = master->ring, .report = print_station_event };

	station_add(&alone, can_master_source(master));
	return station_run(&alone, &cause);
}

static int run_section(struct description *description, const char *dev)
{
	struct can_master *master = description_can_master(description, dev, &cause);

	return master ? run_master(master) : -1;
}

static int can_run(int argc, char **argv)
{
	const char *config = NULL;
	const struct option_spec options[] = {
		KEY("--ring"), KEY("--stop"), KEY("--node-id"),
		{ "--follow-sync", &station.bus.wishes.follows_sync, NULL, NULL },
		{ "--config", NULL, take_text, &config }, { .to = (void *)common_options }
	};
	int status, words = argc;

	if (take_options(options, &argc, argv, 1, ANY_ARGS))
		return -1;
	catch_interrupts();
	if (config && (argc > 1 || words > 3))
		return usage_error("with --config, the file has all the nodes and options");
	if (config)
		return with_description(config, argv[0], run_section);
	status = describe(argc, argv, true) ?: run_master(&station);
	can_master_free(&station);
	return status;
}

#define STATION_HELP										\
	SCHEDULE_HELP										\
	"  --mode [NODE=]MODE   csp, csv, cst, pp, pv or ip: pick the PDOs for it, of\n"	\
	"                       that drive or of all others; may be repeated\n"		\
	"  --profile FILE       where the modes come from, as for 'ringctl esi map'\n"		\
	"  --heartbeat TIME     each node's, in place of what its file says\n"			\
	"  --bitrate RATE       if the device has none\n"					\
	"  --safe NODE/OBJECT=VALUE  an output's resting value (0), or 'keep'\n"		\
	"  --every NODE=N       exchange its PDOs at every Nth SYNC\n"				\
	"  --unguarded NODE     run it although it cannot notice that its master has gone\n"	\
	"  --any-identity NODE  take it although it differs from its file\n"			\
	TIMEOUT_HELP

static const struct command station_commands[] = {
	{
		.name = "can configure",
		.usage = "DEV [NODE:]FILE... [OPTION]...",
		.summary = "Download PDOs, SYNC, heartbeat and a DCF's values to the nodes",
		.help = "Only what differs is written. The nodes that change are pre-operational\n"
			"meanwhile. If anything fails, all are rolled back.\n\n"
			STATION_HELP
			"  --save               have the nodes store their parameters\n"
			"  --dry-run            only print the writes and the bus load\n",
		.min_args = 2, .max_args = ANY_ARGS, .run = can_configure,
	}, {
		.name = "can run",
		.usage = "DEV [NODE:]FILE... [OPTION]...\nDEV --config FILE",
		.summary = "Be the bus's CANopen master, and put its nodes on a ring",
		.help = "It configures and starts the nodes, sends SYNC and a heartbeat, and\n"
			"sets a node up again when it reboots, until it is interrupted.\n\n"
			STATION_HELP
			"  --ring RING          the PDOs are this slave's records, and SYNC\n"
			"                       follows the ring's cycle\n"
			"  --stop quick|halt|disable|off  for drives with no command (quick)\n"
			"  --follow-sync        send no SYNC, and run by another node's\n"
			"  --node-id ID         of the master's heartbeat (127)\n"
			"  --config FILE        take all this from its [run DEV] section\n",
		.min_args = 2, .max_args = ANY_ARGS, .run = can_run,
	},
};

COMMAND_FAMILY(station_commands, 66)
