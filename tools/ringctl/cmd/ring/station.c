// SPDX-License-Identifier: GPL-2.0
/* ringctl station */
#include <stdio.h>
#include <string.h>
#include <systemd/sd-daemon.h>
#include <time.h>

#include "apply.h"
#include "apply/machine/managed.h"
#include "ringctl/options.h"
#include "ringctl/output.h"
#include "ringctl/ringctl.h"
#include "station.h"
#include "util/waiting.h"

#define DEFAULT_CONFIG "/etc/ringbus/ringbus.conf"

static void print_text(json_object *doc)
{
	puts(get_string(doc, "text"));
}

/* Two buses may each have a node 1. */
static void print_text_with_source(json_object *doc)
{
	if (get(doc, "node"))
		printf("%s: ", get_string(doc, "source"));
	print_text(doc);
}

static void print_event(const struct station_event *event, void (*as_text)(json_object *doc))
{
	json_object *doc = json_object_new_object();
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	put_uint(doc, "time_us", now.tv_sec * 1000000ULL + now.tv_nsec / 1000);
	put_string(doc, "event", event->word);
	json_object_object_add(doc, "source",
			       event->source ? json_object_new_string(event->source) : NULL);
	put_optional(doc, "node", event->node ? (int64_t)event->node : -1);
	put_string(doc, "text", event->text);
	output(doc, as_text);
}

/* The ring's master may be started long after, and a boot must not wait for that. */
void print_station_event(const struct station_event *event)
{
	print_event(event, print_text);
	if (!event->node && (!strcmp(event->word, "ready") || !strcmp(event->word, "waiting")))
		sd_notify(0, "READY=1");
}

static void report(const struct station_event *event)
{
	print_event(event, print_text_with_source);
	if (!event->source)
		sd_notify(0, "READY=1");
}

static int describe_and_run(const struct config *config, const char *path, const char *name,
			    int (*run)(struct description *description, const char *name))
{
	struct description *description = description_load(config, path, &cause);
	int status = description ? run(description, name) : -1;

	description_free(description);
	return status;
}

int with_description(const char *path, const char *name,
		     int (*run)(struct description *description, const char *name))
{
	struct config config;
	int status = config_read(&config, path, &cause) ?: enter_folder(path) ?:
		     describe_and_run(&config, path, name, run);

	config_free(&config);
	return status;
}

static int serve(struct description *description, const char *ring)
{
	static struct station slave = { .report = report, .announces = true };

	slave.ring = ring;
	return description_fill_station(description, &slave, &cause) ?:
	       station_run(&slave, &cause);
}

static int station(int argc, char **argv)
{
	const char *path = DEFAULT_CONFIG;
	const struct option_spec options[] = { { "--config", NULL, take_text, &path }, {} };
	struct managed_board board;
	struct config config;
	int status;

	if (take_options(options, &argc, argv, 1, 1))
		return -1;
	catch_interrupts();
	status = config_read(&config, path, &cause) ?: enter_folder(path);
	if (!status && config_is_managed(&config))
		status = board_open(&board, &config, path, &cause) ?:
			 managed_run(&board, argv[0], report, &cause);
	else if (!status)
		status = describe_and_run(&config, path, argv[0], serve);
	config_free(&config);
	return status;
}

static const struct command station_commands[] = {
	{ "station", "RING [--config FILE]", "Serve a slave's pins and CAN buses as its signals",
	  "It takes the file's [signal] sections, and its [run] sections with ring = yes, and\n"
	  "runs until it is interrupted. ringbus-station@RING.service starts it at boot.\n"
	  "With managed = yes, it takes those from the master, and stays if they fail.\n\n"
	  "  --config FILE  in place of " DEFAULT_CONFIG "\n", 1, 3, station },
};

COMMAND_FAMILY(station_commands, 22)
