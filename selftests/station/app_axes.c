// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "app_axes.h"

struct axes axes;

static void run_cycle(void)
{
	struct ringbus_place marked = { .offset = ringbus_signals_marks(&ring.signals), .bits = 1 };

	axes.silent = ring.feedback_ns ? 0 : axes.silent + 1;
	for (size_t i = 0; i < axes.count; i++)
		ringbus_axis_read(axes.all[i], ring.feedback_ns ? ring.feedback : NULL,
				  axes.silent >= WATCHDOG_CYCLES ? RINGBUS_LINK_LOST :
								   RINGBUS_LINK_UP, ring.cycle_ns);
	if (axes.work)
		axes.work();
	ringbus_put(ring.command, &marked, 1);
	for (size_t i = 0; i < axes.count; i++)
		ringbus_axis_write(axes.all[i], ring.command);
	ring.command_len = axes.dead ? 0 : ringbus_signals_len(&ring.signals, false);
}

static void free_axes(void)
{
	while (axes.count)
		ringbus_axis_free(axes.all[--axes.count]);
	memset(&axes, 0, sizeof(axes));
}

struct ringbus_axis *open_axis_with(unsigned int node, unsigned int number,
				    struct ringbus_axis_options options)
{
	const struct ringbus_axis_id id = { .slave = 1, .node = node, .number = number };
	struct ringbus_axis *axis;

	if (!ring.application)
		free_axes();
	AWAIT(app_sees_running(node), 15000);
	options.scale = options.scale ?: COUNTS_A_MM;
	assert_int_equal(ringbus_axis_create(&axis, ring.list, ring.signals.count, &id), 0);
	axes.all[axes.count++] = axis;
	assert_int_equal(ringbus_axis_configure(axis, &options), 0);
	ring.application = run_cycle;
	AWAIT(has(axis, RINGBUS_AXIS_KNOWN), 1000);
	return axis;
}

struct ringbus_axis *open_axis(unsigned int node)
{
	return open_axis_with(node, 0, (struct ringbus_axis_options){});
}

int axes_teardown(void **state)
{
	free_axes();
	return rig_teardown(state);
}

struct ringbus_axis_status status_of(const struct ringbus_axis *axis)
{
	struct ringbus_axis_status status;

	ringbus_axis_status(axis, &status);
	return status;
}

const char *why(const struct ringbus_axis *axis)
{
	static char words[RINGBUS_AXIS_WHY_MAX];

	return ringbus_axis_why(axis, words, sizeof(words));
}

bool has(const struct ringbus_axis *axis, uint32_t flag)
{
	return status_of(axis).flags & flag;
}

unsigned int finish(const struct ringbus_axis *axis, enum ringbus_axis_state state)
{
	unsigned int ms = AWAIT(!has(axis, RINGBUS_AXIS_BUSY), 60000);

	if (status_of(axis).state != state)
		fail_msg("its state is %u, not %u: %s\n%s", status_of(axis).state, state, why(axis),
			 rig.said);
	return ms;
}

void enable(struct ringbus_axis *axis)
{
	ringbus_axis_enable(axis);
	finish(axis, RINGBUS_AXIS_ENABLED);
}

void move(struct ringbus_axis *axis, double position, double speed)
{
	assert_int_equal(ringbus_axis_move_to(axis, position, speed), 0);
	finish(axis, RINGBUS_AXIS_ENABLED);
	assert_near(status_of(axis).position, position, 0.0001);
}
