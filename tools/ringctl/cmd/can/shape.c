// SPDX-License-Identifier: GPL-2.0
/* ringctl can shape, unshape and stats */
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "canopen/shaper/options.h"
#include "canopen/shaper/shaper.h"
#include "libringbus/admin/buses.h"
#include "load_options.h"
#include "ringctl/options.h"
#include "ringctl/output.h"
#include "ringctl/ringctl.h"

/* unshape stops waiting for a queue that has not shrunk for this long. */
#define DRAIN_PATIENCE_MS	2000
#define DRAIN_STEP_MS		20

static void put_options(json_object *obj, const struct shaper_options *options)
{
	json_object *ranges;

	for (int type = 1; type <= TCA_CANSHAPE_MAX; type++) {
		const struct shaper_keyword *keyword = &shaper_keywords[type];

		if (shaper_value_word(keyword->unit, options->value[type]))
			put_string(obj, keyword->key,
				   shaper_value_word(keyword->unit, options->value[type]));
		else if (keyword->unit == UNIT_PERCENT)
			put_real(obj, keyword->key, ppm_to_percent(options->value[type]));
		else if (keyword->unit != UNIT_RANGES)
			put_uint(obj, keyword->key, options->value[type]);
	}
	ranges = put_array(obj, shaper_keywords[TCA_CANSHAPE_SDO_RANGES].key);
	for (size_t i = 0; i < options->range_count; i++) {
		json_object *range = push_object(ranges);

		put_uint(range, "first", options->ranges[i].first);
		put_uint(range, "last", options->ranges[i].last);
	}
}

static json_object *state_document(const char *dev, const struct shaper_state *state)
{
	json_object *doc = json_object_new_object(), *classes;
	const uint64_t *stats = state->stats.value;
	const struct shaper_figure *figure;

	put_string(doc, "dev", dev);
	for (figure = shaper_figures; figure->key; figure++) {
		if (figure->is_share)
			put_real(doc, figure->key, ppm_to_percent(stats[figure->type]));
		else
			put_uint(doc, figure->key, stats[figure->type]);
	}
	put_bool(doc, "overloaded", stats[TCA_CANSHAPE_STATS_OVERLOADED]);
	classes = put_object(doc, "classes");
	for (int id = 0; id < __TC_CANSHAPE_CLASSES; id++) {
		json_object *class = put_object(classes, shaper_class_names[id]);

		for (figure = shaper_class_figures; figure->key; figure++)
			put_uint(class, figure->key, state->stats.classes[id][figure->type]);
	}
	put_options(put_object(doc, "options"), &state->options);
	return doc;
}

static void print_summary(json_object *doc)
{
	printf("%s: %s, planned %.1f%%, measured %.1f%%, ceiling %g%%%s\n", get_string(doc, "dev"),
	       rate_text(get_uint(doc, "bitrate")).s, get_real(doc, "planned_percent"),
	       get_real(doc, "measured_percent"), get_real(get(doc, "options"), "ceiling_percent"),
	       get_bool(doc, "overloaded") ? ": OVERLOADED" : "");
}

static void print_stats(json_object *doc)
{
	uint64_t sync_ns = get_uint(doc, "sync_period_ns"), age_ns = get_uint(doc, "age_limit_ns");

	print_summary(doc);
	printf("SDO uses %.1f%% and may use %.1f%%, with a gap of %s\n",
	       get_real(doc, "sdo_percent"), get_real(doc, "room_percent"),
	       time_text(get_uint(doc, "gap_ns")).s);
	printf("SYNC period %s, reply delay %s, echo delay %s, overloads %llu\n",
	       sync_ns ? time_text(sync_ns).s : "unknown",
	       time_text(get_uint(doc, "reply_delay_ns")).s,
	       time_text(get_uint(doc, "echo_delay_ns")).s, get_uint(doc, "overloads"));
	printf("order %s, max-age %s, standstills %llu\n\n",
	       get_string(get(doc, "options"), "order"), age_ns ? time_text(age_ns).s : "off",
	       get_uint(doc, "standstills"));
	printf("%-9s %10s %6s %6s %8s %7s %7s %10s %9s\n", "CLASS", "SENT", "QUEUED", "FULL",
	       "TOO-LATE", "EXPIRED", "FLUSHED", "MEAN-DELAY", "MAX-DELAY");
	for (int id = 0; id < __TC_CANSHAPE_CLASSES; id++) {
		json_object *class = get(get(doc, "classes"), shaper_class_names[id]);

		printf("%-9s %10llu %6llu %6llu %8llu %7llu %7llu %10s %9s\n",
		       shaper_class_names[id], get_uint(class, "sent"), get_uint(class, "queued"),
		       get_uint(class, "refused_full"),
		       get_uint(class, "refused_wait") + get_uint(class, "refused_age"),
		       get_uint(class, "expired"), get_uint(class, "flushed"),
		       time_text(get_uint(class, "delay_mean_ns")).s,
		       time_text(get_uint(class, "delay_max_ns")).s);
	}
}

static int parse_shape(int argc, char **argv, struct shaper_options *options)
{
	struct bus_files files = {};
	const struct option_spec schedule_specs[] = {
		SYNC_OPTION(&files), EVENT_RATE_OPTION(&files), {}
	};
	struct option_spec specs[TCA_CANSHAPE_MAX + 1] = {
		[TCA_CANSHAPE_MAX].to = (void *)schedule_specs
	};

	for (int type = 1; type <= TCA_CANSHAPE_MAX; type++)
		specs[type - 1] = (struct option_spec){ shaper_keywords[type].name, NULL,
							take_shaper_option, options };
	if (take_options(specs, &argc, argv, 1, ANY_ARGS))
		return -1;
	for (int i = 1; i < argc; i++) {
		if (argv[i][0] != '-' && !strpbrk(argv[i], ":./") && access(argv[i], F_OK)) {
			unknown_setting(specs, argv[i]);
			return usage_error("'%s' is neither a setting nor a file%s", argv[i],
					   strrchr(cause.text, ';'));
		}
	}
	return add_files(&files, argc - 1, argv + 1) ?: shaper_plan(&files, options, &cause);
}

static int can_shape(int argc, char **argv)
{
	struct shaper_options options = {};
	struct shaper_state state = {};
	int status = parse_shape(argc, argv, &options)		      ?:
		     shaper_set_up(argv[0], &options, &cause) ?:
		     shaper_look(argv[0], &state, &cause);
	uint64_t planned_ppm;

	if (status)
		return status;

	warn_if_imported(argv[0], &cause);
	planned_ppm = state.stats.value[TCA_CANSHAPE_STATS_PLANNED_PPM];
	if (planned_ppm > state.options.value[TCA_CANSHAPE_CEILING_PPM])
		warning("the plan of %.1f%% is above the ceiling: SDO gets only its trickle",
			ppm_to_percent(planned_ppm));
	output(state_document(argv[0], &state), NULL);
	return 0;
}

static uint64_t queued(const struct shaper_state *state)
{
	uint64_t sum = 0;

	for (int id = 0; id < __TC_CANSHAPE_CLASSES; id++)
		sum += state->stats.classes[id][TCA_CANSHAPE_CLASS_QUEUED];
	return sum;
}

/* Wait for as long as the queue shrinks, and leave the last look at it in @state. */
static int drain(struct shaper *shaper, struct shaper_state *state)
{
	uint64_t least = queued(state);

	for (int idle_ms = 0; least && idle_ms < DRAIN_PATIENCE_MS; idle_ms += DRAIN_STEP_MS) {
		usleep(DRAIN_STEP_MS * 1000);
		if (shaper_query(shaper, state))
			return -1;
		if (queued(state) < least) {
			least = queued(state);
			idle_ms = 0;
		}
	}
	return 0;
}

static int unshape(struct shaper *shaper, const char *dev, bool at_once)
{
	struct shaper_state state;
	json_object *doc;

	if (shaper_query(shaper, &state) || (!at_once && drain(shaper, &state)) ||
	    shaper_remove(shaper))
		return -1;
	if (queued(&state))
		warning("%s still had %llu frames, which were discarded", dev,
			(unsigned long long)queued(&state));
	doc = json_object_new_object();
	put_string(doc, "dev", dev);
	put_uint(doc, "discarded", queued(&state));
	output(doc, NULL);
	return 0;
}

static int show_stats(struct shaper *shaper, const char *dev, bool follow)
{
	struct shaper_state state;

	if ((follow && shaper_subscribe(shaper)) || shaper_query(shaper, &state))
		return -1;
	do {
		output(state_document(dev, &state), follow ? print_summary : print_stats);
		if (!follow || ferror(stdout))
			return 0;
	} while (!shaper_next_event(shaper, &state));
	return -1;
}

/* Run a command whose arguments are a device and perhaps @flag. */
static int with_shaper(int argc, char **argv, const char *flag,
		       int (*run)(struct shaper *, const char *, bool))
{
	struct shaper *shaper;
	int status;
	bool set;

	if (take_device_and_flag(argc, argv, flag, &set))
		return -1;
	shaper = shaper_open(argv[0], &cause);
	status = shaper ? run(shaper, argv[0], set) : -1;
	shaper_close(shaper);
	return status;
}

static int can_unshape(int argc, char **argv)
{
	return with_shaper(argc, argv, "--now", unshape);
}

static int can_stats(int argc, char **argv)
{
	return with_shaper(argc, argv, "--follow", show_stats);
}

static const struct command shape_commands[] = {
	{
		.name = "can shape",
		.usage = "DEV [SETTING VALUE]... " SCHEDULE_USAGE " [[NODE:]FILE]...",
		.summary = "Make SDO traffic on a CAN device yield to control traffic",
		.help = SHAPER_KEYWORD_HELP "\nThese declare the planned load:\n" SCHEDULE_HELP
			"\nOn a device that is shaped already, what is left out keeps its value.\n",
		.min_args = 1, .max_args = ANY_ARGS, .run = can_shape,
	}, {
		.name = "can unshape",
		.usage = "DEV [--now]",
		.summary = "Remove the shaper, once it has sent what it has",
		.help = "  --now  do not wait, and discard those frames\n",
		.min_args = 1, .max_args = 2, .run = can_unshape,
	}, {
		.name = "can stats",
		.usage = "DEV [--follow]",
		.summary = "Show the shaper's load, gap, counts and delays",
		.help = "  --follow  print a line whenever an overload begins or ends\n",
		.min_args = 1, .max_args = 2, .run = can_stats,
	},
};

COMMAND_FAMILY(shape_commands, 50)
