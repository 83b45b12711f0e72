// SPDX-License-Identifier: GPL-2.0
/* ringctl record and ringctl log */
#include <stdio.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "apply/record.h"
#include "libringbus/admin/nodes.h"
#include "record/reader.h"
#include "record/recorder.h"
#include "ringctl/options.h"
#include "ringctl/output.h"
#include "ringctl/ringctl.h"
#include "util/parse.h"
#include "util/waiting.h"
#include "words.h"

#define DEFAULT_CONFIG	"/etc/ringbus/ringbus.conf"
#define FOLLOW_US	200000

static int take_size(const char *name, const char *text, void *to)
{
	return parse_record_size(name, text, to, &cause);
}

/* Unless it is @needed, the usual file counts only if it is there for this user. */
static int read_wishes(const char *path, bool needed, struct config *config,
		       struct record_wishes *wishes)
{
	*config = (struct config){};
	if ((path || needed || !access(DEFAULT_CONFIG, R_OK)) &&
	    config_read(config, path ?: DEFAULT_CONFIG, &cause))
		return -1;
	return record_wishes_of(config, path ?: DEFAULT_CONFIG, wishes, &cause);
}

static void print_recording(json_object *doc)
{
	if (get(doc, "name"))
		printf("recording %s in %s, within %llu MiB; Ctrl-C ends it\n",
		       get_string(doc, "name"), get_string(doc, "dir"),
		       get_uint(doc, "size") >> 20);
	else
		puts("this board is no master, so there is nothing to record");
}

static void announce(const struct recording *recording)
{
	json_object *doc = json_object_new_object();

	if (recording->ring)
		put_string(doc, "name", recording->ring);
	else
		put_null(doc, "name");
	put_string(doc, "dir", recording->dir);
	put_uint(doc, "size", recording->size);
	output(doc, print_recording);
	sd_notify(0, "READY=1");
}

static int check_ring(const char *name)
{
	struct node_info info;
	struct node node;

	if (check_device_name(name, &cause))
		return -1;
	if (!if_nametoindex(name)) {
		warning("there is no %s yet: it is recorded once it is there", name);
		return 0;
	}
	if (find_node(name, &node, &cause) || get_node_info(&node, &info, &cause))
		return -1;
	return info.id ? failure("%s is a slave: record on its master", name) : 0;
}

static int record_ring(int argc, char **argv)
{
	struct recording recording = { .decode = decode_event, .ready = announce };
	const char *path = NULL;
	const struct option_spec options[] = {
		{ "--dir", NULL, take_text, &recording.dir },
		{ "--size", NULL, take_size, &recording.size },
		{ "--config", NULL, take_text, &path },
		{}
	};
	struct record_wishes wishes;
	struct config config;
	int status;

	if (take_options(options, &argc, argv, 0, 1))
		return -1;
	status = read_wishes(path, !argc, &config, &wishes) ?: (argc ? check_ring(argv[0]) : 0);
	if (!status) {
		recording.ring = argc ? argv[0] : wishes.ring;
		recording.dir = recording.dir ?: wishes.dir;
		recording.size = recording.size ?: wishes.size;
		catch_interrupts();
		if (recording.ring)
			status = record(&recording, &cause);
		else
			announce(&recording);
	}
	config_free(&config);
	return status;
}

static void print_entry(json_object *entry)
{
	static struct text last_day;
	struct text day = day_text("%A %F", get_time(entry, "time_us"));

	if (strcmp(day.s, last_day.s) != 0)
		printf("-- %s --\n", day.s);
	last_day = day;
	printf("%s ", clock_text(get_time(entry, "time_us")).s);
	if (get_uint(entry, "id"))
		print_subject(entry);
	else
		printf("%s: ", get_string(entry, "name"));
	puts(get_string(entry, "text"));
}

static void show_entry(void *context __maybe_unused, json_object *entry)
{
	output(entry, print_entry);
}

static int take_since(const char *name, const char *text, void *to)
{
	return parse_since(name, text, clock_now_ns(CLOCK_REALTIME) / 1000, to, &cause);
}

static int show_log(int argc, char **argv)
{
	const char *dir = NULL, *path = NULL;
	struct reader reader = {};
	bool follows = false;
	const struct option_spec options[] = {
		{ "--dir", NULL, take_text, &dir },
		{ "--since", NULL, take_since, &reader.since_us },
		{ "--follow", &follows, NULL, NULL },
		{ "--config", NULL, take_text, &path },
		{}
	};
	struct record_wishes wishes = {};
	struct config config = {};
	int status = take_options(options, &argc, argv, 0, 0) ?:
		     (dir ? 0 : read_wishes(path, false, &config, &wishes));

	if (follows)
		catch_interrupts();
	while (!status) {
		status = reader_read(&reader, dir ?: wishes.dir, &cause);
		reader_hand_over(&reader, show_entry, NULL);
		if (status || !follows || interrupted || ferror(stdout))
			break;
		usleep(FOLLOW_US);
	}
	if (!status && !follows && !reader.number)
		status = failure("%s has no log: 'ringctl record' writes one", dir ?: wishes.dir);
	reader_free(&reader);
	config_free(&config);
	return status;
}

static const struct command record_commands[] = {
	{ "record", "[RING] [--dir FOLDER] [--size SIZE] [--config FILE]",
	  "Keep a ring's events, and its signals before each stop, until interrupted",
	  "Without RING it records the master of the file, as ringbus-record.service does.\n\n"
	  "  --dir FOLDER   where (" RECORD_DIR ")\n"
	  "  --size SIZE    the most that it takes of the disk, from 1M (128M)\n"
	  "  --config FILE  in place of " DEFAULT_CONFIG ", for its [record] section\n",
	  0, 7, record_ring },
	{ "log", "[--dir FOLDER] [--since TIME] [--follow] [--config FILE]",
	  "Print the recorded events in the order in which they happened",
	  "  --dir FOLDER   where they are (" RECORD_DIR ")\n"
	  "  --since TIME   such as 03:00, 2027-01-31, '2027-01-31 03:00:10' or 10min\n"
	  "  --follow       go on with new ones until interrupted\n"
	  "  --config FILE  in place of " DEFAULT_CONFIG ", for its [record] section\n",
	  0, 7, show_log },
};

COMMAND_FAMILY(record_commands, 32)
