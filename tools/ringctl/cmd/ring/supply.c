// SPDX-License-Identifier: GPL-2.0
/* ringctl supply */
#include <stdio.h>
#include <time.h>

#include "apply/machine/supply.h"
#include "ringctl/options.h"
#include "ringctl/output.h"
#include "ringctl/ringctl.h"
#include "util/parse.h"
#include "util/waiting.h"

static void print_event(json_object *doc)
{
	printf("%s: %s\n", get_string(doc, "name"), get_string(doc, "text"));
}

static void report(const struct supply_event *event)
{
	json_object *doc = json_object_new_object();
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	put_uint(doc, "time_us", now.tv_sec * 1000000ULL + now.tv_nsec / 1000);
	put_string(doc, "name", event->ring);
	put_string(doc, "event", event->word);
	put_uint(doc, "id", event->id);
	put_string(doc, "text", event->text);
	output(doc, print_event);
}

static int supply(int argc, char **argv)
{
	const struct option_spec none[] = { {} };

	if (take_options(none, &argc, argv, 0, 1) || (argc && check_device_name(argv[0], &cause)))
		return -1;
	catch_interrupts();
	return supply_run(argc ? argv[0] : NULL, report, &cause);
}

static const struct command supply_commands[] = {
	{ "supply", "[RING]", "Give each board that joins the files of its place",
	  "Those are the files that 'ringctl apply' last sent for its [slave] section, even if\n"
	  "they have been edited since. It runs until it is interrupted, for every master here\n"
	  "or for RING. ringbus-supply.service starts it at boot.\n", 0, 1, supply },
};

COMMAND_FAMILY(supply_commands, 13)
