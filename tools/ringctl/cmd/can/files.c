// SPDX-License-Identifier: GPL-2.0
/* The arguments that describe a bus: its nodes' files, and what those cannot say. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "can.h"

#define MIN_PERIOD_NS 1000

int load_node_file(const char *word, struct eds **eds)
{
	bool hex = !strncmp(word, "0x", 2);
	size_t len = strspn(word, hex ? "x0123456789abcdefABCDEF" : "0123456789");
	struct co_error err;
	uint64_t node = 0;

	if (len && word[len] == ':') {
		struct text number;

		snprintf(number.s, sizeof(number.s), "%.*s", (int)len, word);
		if (parse_number("node ID", number.s, 1, CO_MAX_NODE, &node))
			return EXIT_USAGE;
		word += len + 1;
	}
	*eds = eds_load(word, node, &err);
	return *eds ? EXIT_OK : failure("%s", err.text);
}

int option_value(int argc, char **argv, int *at, const char **value)
{
	*value = "";
	if (*at + 1 >= argc)
		return usage_error("%s needs a value", argv[*at]);
	*value = argv[++*at];
	return EXIT_OK;
}

static int parse_sync(const char *text, uint64_t *ns)
{
	if (parse_time("--sync", text, ns))
		return EXIT_USAGE;
	if (*ns < MIN_PERIOD_NS || *ns > SCHEDULE_MAX_PERIOD_NS)
		return usage_error("--sync '%s' is not from 1us to 3600s", text);
	return EXIT_OK;
}

static int parse_event_rate(const char *text, canid_t *id, uint64_t *period_ns)
{
	const char *equals = strchr(text, '=');
	char *end;
	double period = 1e9 / strtod(equals ? equals + 1 : text, &end);

	if (*end || !(period >= MIN_PERIOD_NS && period <= SCHEDULE_MAX_PERIOD_NS))
		return usage_error("--event-rate '%s' is not frames a second, like 50 or 0x185=2",
				   text);
	*period_ns = llround(period);
	if (equals) {
		struct text number;

		snprintf(number.s, sizeof(number.s), "%.*s", (int)(equals - text), text);
		if (parse_can_id("--event-rate's ID", number.s, id))
			return EXIT_USAGE;
		if (!*id)
			return usage_error("--event-rate's ID is 0, which is NMT and no PDO");
	}
	return EXIT_OK;
}

int take_schedule_arg(struct schedule_args *args, int argc, char **argv, int *at)
{
	const char *word = argv[*at], *value;
	size_t n = args->rate_count;

	if (args->file_count == MAX_SCHEDULE_ARGS || n == MAX_SCHEDULE_ARGS)
		return usage_error("more than %d files or rates", MAX_SCHEDULE_ARGS);
	if (!strcmp(word, "--sync"))
		return option_value(argc, argv, at, &value) ?: parse_sync(value, &args->sync_ns);
	if (!strcmp(word, "--event-rate")) {
		args->rate_count++;
		return option_value(argc, argv, at, &value) ?:
		       parse_event_rate(value, &args->rates[n].id, &args->rates[n].period_ns);
	}
	if (word[0] == '-')
		return usage_error("unknown option '%s'", word);
	args->files[args->file_count++] = word;
	return EXIT_OK;
}

struct text frame_name(const struct frame *frame)
{
	static const char *const kinds[] = {
		[FRAME_SYNC] = "sync",
		[FRAME_TPDO] = "tpdo",
		[FRAME_RPDO] = "rpdo",
		[FRAME_PDO_REQUEST] = "request-tpdo",
		[FRAME_HEARTBEAT] = "heartbeat",
		[FRAME_GUARD_REQUEST] = "guard-request",
		[FRAME_GUARD_REPLY] = "guard-reply",
	};
	struct text text;

	/* A precision of 0 prints nothing for 0. */
	snprintf(text.s, sizeof(text.s), "%.0u%s%s%.0u", frame->node, frame->node ? ":" : "",
		 kinds[frame->kind], frame->number);
	return text;
}

static void warn_of_gaps(const struct schedule *schedule)
{
	size_t unbounded = 0;

	for (size_t i = 0; i < schedule->count; i++) {
		const struct frame *frame = &schedule->frames[i];

		unbounded += !frame->period_ns;
		if (frame->rival)
			warning("nodes %u and %u both send %s, which is counted once", frame->node,
				frame->rival, can_id_text(frame->id).s);
	}
	if (unbounded)
		warning("the load leaves out %zu unbounded frame%s: give %s--event-rate", unbounded,
			unbounded > 1 ? "s" : "", schedule->sync_ns ? "" : "--sync or ");
}

static int build_schedule(const struct schedule_args *args, struct eds **files,
			  struct schedule *schedule)
{
	struct co_error err;

	if (schedule_build(schedule, files, args->file_count, &err))
		return failure("%s", err.text);
	for (size_t i = 0; i < args->rate_count; i++)
		if (schedule_state_period(schedule, args->rates[i].id, args->rates[i].period_ns,
					  &err))
			return failure("--event-rate: %s", err.text);
	warn_of_gaps(schedule);
	return EXIT_OK;
}

int load_schedule(const struct schedule_args *args, struct schedule *schedule)
{
	struct eds *files[MAX_SCHEDULE_ARGS] = {};
	int status = EXIT_OK;

	*schedule = (struct schedule){ .sync_ns = args->sync_ns };
	for (size_t i = 0; i < args->file_count && !status; i++)
		status = load_node_file(args->files[i], &files[i]);
	if (!status)
		status = build_schedule(args, files, schedule);
	for (size_t i = 0; i < args->file_count; i++)
		eds_free(files[i]);
	if (status)
		schedule_free(schedule);
	return status;
}
