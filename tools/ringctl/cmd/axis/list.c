// SPDX-License-Identifier: GPL-2.0
/* ringctl axis list, and what the axis commands share. It only watches, so it claims nothing. */
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "axis.h"
#include "profile/cia402.h"
#include "ringctl/options.h"
#include "ringctl/ringctl.h"

/* A lost cycle is no reason to show an axis as lost. */
#define READ_CYCLES	3
#define CYCLE_WAIT_MS	1000

int parse_double(const char *what, const char *text, double *value)
{
	char *end;

	*value = strtod(text, &end);
	if (end == text || *end || !isfinite(*value))
		return usage_error("%s '%s' is not a number", what, text);
	return 0;
}

int take_scale(const char *name, const char *text, void *to)
{
	if (parse_double(name, text, to))
		return -1;
	return isnormal(*(double *)to) ? 0 : usage_error("%s cannot be 0", name);
}

int take_size(const char *name, const char *text, void *to)
{
	if (take_scale(name, text, to))
		return -1;
	return *(double *)to > 0 ? 0 : usage_error("%s cannot be below 0", name);
}

int refuse_ring(const char *ring, int code)
{
	if (code == -ENODEV)
		return failure("there is no ringbus node %s", ring);
	if (code == -EACCES)
		return failure("%s is for the members of the group ringbus", RINGBUS_IMAGE_DEVICE);
	return failure("%s: %s", ring, strerror(-code));
}

static void put_flag(json_object *obj, const char *key, bool is_known, bool value)
{
	if (is_known)
		put_bool(obj, key, value);
	else
		put_null(obj, key);
}

void put_axis(json_object *obj, const char *name, const struct ringbus_axis *axis)
{
	char why[RINGBUS_AXIS_WHY_MAX];
	struct ringbus_axis_status s;
	bool known, has_inputs;

	ringbus_axis_status(axis, &s);
	known = s.flags & RINGBUS_AXIS_KNOWN;
	has_inputs = known && s.abilities & RINGBUS_AXIS_HAS_INPUTS;
	put_string(obj, "axis", name);
	json_object_object_add(obj, "mode",
			       s.mode ? json_object_new_string(drive_mode_name(s.mode)) : NULL);
	put_string(obj, "state", known ? drive_state_name(drive_state_of(s.status_word)) : "lost");
	json_object_object_add(obj, "position", known ? json_object_new_double(s.position) : NULL);
	json_object_object_add(obj, "velocity", known ? json_object_new_double(s.velocity) : NULL);
	put_flag(obj, "homed", known, s.flags & RINGBUS_AXIS_HOMED);
	put_flag(obj, "limit_low", has_inputs, s.flags & RINGBUS_AXIS_LIMIT_LOW);
	put_flag(obj, "limit_high", has_inputs, s.flags & RINGBUS_AXIS_LIMIT_HIGH);
	put_flag(obj, "home_switch", has_inputs, s.flags & RINGBUS_AXIS_AT_HOME);
	put_uint(obj, "emergency", s.emergency);
	put_string(obj, "why", s.reason ? ringbus_axis_why(axis, why, sizeof(why)) : "");
}

static void print_axes(json_object *doc)
{
	json_object *axis;

	puts(list_len(doc) ? "axis      mode  state                      position  homed" :
	     "no axes: a slave has those with 'ringctl can run --mode', or with PDO lists");
	for (size_t i = 0; (axis = list_at(doc, i)); i++) {
		char position[32] = "-";

		if (get(axis, "position"))
			snprintf(position, sizeof(position), "%.12g", get_real(axis, "position"));
		printf("%-9s %-5s %-22s %12s  %s%s%s%s%s%s\n", get_string(axis, "axis"),
		       get(axis, "mode") ? get_string(axis, "mode") : "-",
		       get_string(axis, "state"), position,
		       !get(axis, "homed") ? "-" : get_bool(axis, "homed") ? "yes" : "no",
		       get_bool(axis, "limit_low") ? "  low limit" : "",
		       get_bool(axis, "limit_high") ? "  high limit" : "",
		       get_bool(axis, "home_switch") ? "  home switch" : "",
		       *get_string(axis, "why") ? "  " : "", get_string(axis, "why"));
	}
}

static bool read_feedback(struct ringbus *bus, unsigned int id, uint8_t *feedback)
{
	struct ringbus_sample sample;

	for (int cycle = 0; ringbus_state(bus, id) == RINGBUS_STATE_OPERATIONAL; cycle++) {
		ringbus_read(bus, id, feedback, RINGBUS_RECORD_MAX, &sample);
		if (sample.valid)
			return true;
		if (cycle == READ_CYCLES || ringbus_wait(bus, CYCLE_WAIT_MS) <= 0)
			break;
	}
	return false;
}

static int list_slave(json_object *doc, struct ringbus *bus, unsigned int id,
		      const struct ringbus_axis_options *options)
{
	struct ringbus_signal signals[RINGBUS_SIGNALS_MAX];
	struct ringbus_axis_id ids[RINGBUS_SIGNALS_MAX];
	int count = ringbus_list_signals(bus, id, signals, RINGBUS_SIGNALS_MAX), found;
	uint8_t feedback[RINGBUS_RECORD_MAX];
	struct ringbus_axis *axis;
	bool valid;

	if (count < 0)
		return failure("slave %u: %s", id, ringbus_error(bus));
	found = ringbus_find_axes(signals, count, id, ids, ARRAY_SIZE(ids));
	valid = found && read_feedback(bus, id, feedback);
	for (int i = 0; i < found; i++) {
		ringbus_axis_create(&axis, signals, count, &ids[i]);
		ringbus_axis_configure(checked(axis), options);
		ringbus_axis_read(axis, feedback, valid ? RINGBUS_LINK_UP : RINGBUS_LINK_LOST, 0);
		put_axis(push_object(doc), ids[i].name, axis);
		ringbus_axis_free(axis);
	}
	return 0;
}

static int list_ring(json_object *doc, struct ringbus *bus, const char *ring,
		     const struct ringbus_axis_options *options)
{
	unsigned int ids[RINGBUS_ID_MAX];
	int count;

	if (ringbus_id(bus))
		return failure("%s is a slave, and axes are listed on the master", ring);
	count = ringbus_slaves(bus, ids, ARRAY_SIZE(ids));
	if (count < 0)
		return failure("%s: %s", ring, ringbus_error(bus));
	if (ringbus_state(bus, RINGBUS_SELF) != RINGBUS_STATE_RUNNING)
		warning("%s is stopped, so nothing is known of its axes: 'ringctl start %s'", ring,
			ring);
	for (int i = 0; i < count; i++)
		if (list_slave(doc, bus, ids[i], options))
			return -1;
	return 0;
}

static int axis_list(int argc, char **argv)
{
	struct ringbus_axis_options wishes = {};
	const struct option_spec options[] = { { "--scale", NULL, take_scale, &wishes.scale }, {} };
	struct ringbus *bus;
	json_object *doc;
	int status;

	if (take_options(options, &argc, argv, 1, 1))
		return -1;
	status = ringbus_open(&bus, argv[0]);
	if (status)
		return refuse_ring(argv[0], status);
	doc = json_object_new_array();
	status = list_ring(doc, bus, argv[0], &wishes);
	ringbus_close(bus);
	return conclude(status, doc, print_axes);
}

static const struct command list_commands[] = {
	{
		.name = "axis list",
		.usage = "RING [--scale N]",
		.summary = "List the drives' axes, with their modes, states and positions",
		.help = "An axis is SLAVE/NODE, and SLAVE/NODE.N for a further one of that drive.\n"
			"A slave that is itself a drive has no NODE. No application notices this.\n"
			"\n" SCALE_HELP,
		.min_args = 1, .max_args = ANY_ARGS, .run = axis_list,
	},
};

COMMAND_FAMILY(list_commands, 22)
