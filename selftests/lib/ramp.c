// SPDX-License-Identifier: GPL-2.0
/*
 * ramp MASTER CYCLES
 *
 * Enable every axis, and give them a target that grows by one each cycle. A position that
 * does not grow by one is a set point lost or repeated. The delay is the most by which a
 * position was behind the target that was written on seeing it.
 */
#include <err.h>
#include <ringbus.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#define AXES_MAX	64
#define SHOWN_MAX	40

static struct ringbus_axis_id ids[AXES_MAX];
static struct ringbus_axis *axes[AXES_MAX];
static double positions[AXES_MAX];
static long wrong, delay, enabled, moving;

static void serve(int at, long target)
{
	struct ringbus_axis_status status;
	char why[RINGBUS_AXIS_WHY_MAX];

	ringbus_axis_status(axes[at], &status);
	if (status.state == RINGBUS_AXIS_FAULT)
		errx(1, "axis %s: %s", ids[at].name, ringbus_axis_why(axes[at], why, sizeof(why)));
	if (positions[at] && status.position != positions[at] + 1 && wrong++ < SHOWN_MAX)
		warnx("axis %s: from %.0f to %.0f", ids[at].name, positions[at], status.position);
	positions[at] = status.position;
	if (status.position > 0 && target - (long)status.position > delay)
		delay = target - (long)status.position;
	moving += status.position > 0;
	enabled += !ringbus_axis_set_position(axes[at], (double)target);
}

int main(int argc, char **argv)
{
	struct ringbus_machine *machine;
	long target = 0, cycles, done = 0;
	struct ringbus_timing timing;
	struct ringbus *bus;
	int count;

	if (argc != 3 || ringbus_machine_open(&machine, argv[1]))
		errx(2, "usage: ramp MASTER CYCLES");
	cycles = strtol(argv[2], NULL, 10);
	bus = ringbus_machine_bus(machine);
	count = ringbus_list_axes(bus, ids, AXES_MAX);
	if (count <= 0 || count > AXES_MAX)
		errx(1, "%s has %d axes", argv[1], count);
	for (int at = 0; at < count; at++) {
		if (ringbus_machine_add(machine, ids[at].name, &(struct ringbus_axis_options){},
					&axes[at]))
			errx(1, "%s", ringbus_machine_error(machine));
		ringbus_axis_enable(axes[at]);
	}
	while (done < cycles && ringbus_wait(bus, -1) > 0) {
		ringbus_read_timing(bus, &timing);
		ringbus_machine_read(machine, timing.period_ns);
		enabled = 0;
		moving = 0;
		for (int at = 0; at < count; at++)
			serve(at, target);
		ringbus_machine_write(machine);
		target += enabled == count;
		if ((done || moving == count) && !done++)
			dprintf(1, "moving\n");
	}
	printf("{\"cycles\": %ld, \"wrong\": %ld, \"delay\": %ld, \"told\": %d}\n", done, wrong,
	       delay, ringbus_delay(bus, ids[count - 1].slave, ids[count - 1].node));
	return done < cycles;
}
