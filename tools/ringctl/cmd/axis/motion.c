// SPDX-License-Identifier: GPL-2.0
/* ringctl axis home, move and jog: each enables an axis, acts, and disables it. */
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "axis.h"
#include "profile/cia402.h"
#include "ringctl/options.h"
#include "ringctl/ringctl.h"
#include "util/waiting.h"

#define LOOK_US			5000
#define JOG_RAMP_SECONDS	0.2

static struct job {
	const char *name;
	struct ringbus_axis_options options;
	bool reset;
	int method;
	double position;
	double speed;
	struct ringbus_axis *axis;
	struct ringbus_axis_status status;
} job;

static int take_timeout(const char *name, const char *text, void *to)
{
	uint64_t ns;

	if (take_duration(name, text, &ns))
		return -1;
	*(double *)to = (double)ns / 1e9;
	return 0;
}

static const struct option_spec common_options[] = {
	{ "--scale", NULL, take_scale, &job.options.scale },
	{ "--velocity-scale", NULL, take_size, &job.options.velocity_scale },
	{ "--acceleration", NULL, take_size, &job.options.acceleration },
	{ "--tolerance", NULL, take_size, &job.options.tolerance },
	{ "--timeout", NULL, take_timeout, &job.options.timeout },
	{ "--reset", &job.reset, NULL, NULL }, {}
};

static const struct ringbus_axis_status *look(void)
{
	ringbus_axis_status(job.axis, &job.status);
	return &job.status;
}

static int explain(void)
{
	char why[RINGBUS_AXIS_WHY_MAX];

	return failure("axis %s: %s%s", job.name, ringbus_axis_why(job.axis, why, sizeof(why)),
		       look()->reason == RINGBUS_REASON_DRIVE_FAULT && !job.reset ?
		       "; --reset clears that" : "");
}

static int finish(void)
{
	while (look()->flags & RINGBUS_AXIS_BUSY && !interrupted)
		usleep(LOOK_US);
	if (job.status.state == RINGBUS_AXIS_FAULT)
		return explain();
	return job.status.flags & RINGBUS_AXIS_BUSY ? failure("interrupted") : 0;
}

static int begun(int code, const char *verb)
{
	if (code == -EOPNOTSUPP)
		return failure("axis %s cannot %s in mode %s with the signals that it has: give "
			       "its station another --mode", job.name, verb,
			       drive_mode_name(look()->mode));
	if (code == -EINVAL || (code == -ERANGE && look()->state != RINGBUS_AXIS_FAULT))
		return failure("axis %s: that %s is out of the drive's range", job.name,
			       code == -EINVAL ? "speed" : "position");
	return code ? explain() : 0;
}

static int do_homing(void)
{
	return begun(ringbus_axis_home(job.axis, job.method),
		     job.method ? "home by a given method" : "home") ?: finish();
}

static int do_moving(void)
{
	return begun(ringbus_axis_move_to(job.axis, job.position, job.speed),
		     "move to a position") ?: finish();
}

static int do_jogging(void)
{
	if (begun(ringbus_axis_set_velocity(job.axis, job.speed), "jog"))
		return -1;
	while (!interrupted && look()->state == RINGBUS_AXIS_ENABLED)
		usleep(LOOK_US);
	return look()->state == RINGBUS_AXIS_ENABLED ? 0 : explain();
}

/* No signal cuts this short. If the program is killed, the station stops the drive. */
static int disable(void)
{
	uint32_t faults = look()->faults;

	ringbus_axis_disable(job.axis);
	while (look()->flags & RINGBUS_AXIS_BUSY)
		usleep(LOOK_US);
	return job.status.faults == faults && job.status.flags & RINGBUS_AXIS_KNOWN ? 0 : -1;
}

/* An axis that is not known yet shows no fault to reset. */
static int enable(void)
{
	for (int waited_us = 0; job.reset && !(look()->flags & RINGBUS_AXIS_KNOWN) &&
	     !interrupted && waited_us < 1e6 * (job.options.timeout ?: 3); waited_us += LOOK_US)
		usleep(LOOK_US);
	if (job.reset)
		ringbus_axis_reset(job.axis);
	ringbus_axis_enable(job.axis);
	return finish();
}

static void print_result(json_object *doc)
{
	printf("axis %s is at %.12g%s\n", get_string(doc, "axis"), get_real(doc, "position"),
	       get_bool(doc, "homed") ? ", and homed" : "");
}

static int run_on(struct ringbus_machine *machine, int (*act)(void))
{
	json_object *doc;
	int status;

	if (ringbus_machine_add(machine, job.name, &job.options, &job.axis))
		return failure("%s", ringbus_machine_error(machine));
	catch_interrupts();
	status = ringbus_machine_serve(machine);
	if (status)
		return failure("cannot start a thread: %s", strerror(-status));
	status = enable() ?: act();
	if (disable() && !status)
		status = explain();
	doc = json_object_new_object();
	put_axis(doc, job.name, job.axis);
	return conclude(status, doc, print_result);
}

static int run(char **argv, int (*act)(void))
{
	struct ringbus_machine *machine;
	int status = ringbus_machine_open(&machine, argv[0]);

	if (status)
		return refuse_ring(argv[0], status);
	job.name = argv[1];
	status = run_on(machine, act);
	ringbus_machine_close(machine);
	return status;
}

static int take_method(const char *name, const char *text, void *to)
{
	char *end;
	long method = strtol(text, &end, 10);

	if (end == text || *end || !method || method < INT8_MIN || method > INT8_MAX)
		return usage_error("%s '%s' is not from 1 to 127, or a maker's from -128 to -1",
				   name, text);
	*(int *)to = (int)method;
	return 0;
}

static int axis_home(int argc, char **argv)
{
	const struct option_spec options[] = {
		{ "--method", NULL, take_method, &job.method }, { .to = (void *)common_options }
	};

	return take_options(options, &argc, argv, 2, 2) ?: run(argv, do_homing);
}

static int axis_move(int argc, char **argv)
{
	const struct option_spec options[] = {
		{ "--speed", NULL, take_size, &job.speed }, { .to = (void *)common_options }
	};

	if (take_options(options, &argc, argv, 3, 3) ||
	    parse_double("the position", argv[2], &job.position))
		return -1;
	return job.speed ? run(argv, do_moving) : usage_error("say how fast with --speed");
}

static int axis_jog(int argc, char **argv)
{
	if (take_options(common_options, &argc, argv, 3, 3) ||
	    parse_double("the speed", argv[2], &job.speed))
		return -1;
	job.options.acceleration = job.options.acceleration ?: fabs(job.speed) / JOG_RAMP_SECONDS;
	return run(argv, do_jogging);
}

#define MOTION_HELP										\
	"It enables the axis first, and stops and disables it at the end or on a signal.\n"	\
	"\n" SCALE_HELP										\
	"  --velocity-scale N  the drive's number for one unit a second (the scale)\n"		\
	"  --acceleration N    in csp, ip and csv (the speed in 0.2 s)\n"			\
	"  --tolerance N       how near to a position counts as there (100 counts)\n"		\
	"  --timeout TIME      for the drive to do what it is asked (3s)\n"			\
	"  --reset             reset the drive's fault first\n"

static const struct command motion_commands[] = {
	{
		.name = "axis home",
		.usage = "RING AXIS [--method N] [OPTION]...",
		.summary = "Have a drive home its axis",
		.help = MOTION_HELP
			"  --method N          of CiA 402, in place of the drive's own\n",
		.min_args = 2, .max_args = ANY_ARGS, .run = axis_home,
	}, {
		.name = "axis move",
		.usage = "RING AXIS POSITION --speed N [OPTION]...",
		.summary = "Move an axis to a position, in csp, ip or pp",
		.help = MOTION_HELP "  --speed N           in units a second\n",
		.min_args = 3, .max_args = ANY_ARGS, .run = axis_move,
	}, {
		.name = "axis jog",
		.usage = "RING AXIS SPEED [OPTION]...",
		.summary = "Run an axis at a speed until interrupted, in csp, ip, csv or pv",
		.help = MOTION_HELP,
		.min_args = 3, .max_args = ANY_ARGS, .run = axis_jog,
	},
};

COMMAND_FAMILY(motion_commands, 23)
