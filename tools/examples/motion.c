// SPDX-License-Identifier: GPL-2.0
/*
 * Enable every axis of a running ring, and move them all by the same distance in cyclic
 * synchronous position mode. A fault of one stops them all. This runs on a timer of its own,
 * and the ring follows it.
 * Build: cc motion.c $(pkg-config --cflags --libs libringbus)
 */
#include <err.h>
#include <ringbus.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define AXES_MAX	256
#define RAMP_CYCLES	200
#define CYCLES_MAX	5000

static struct ringbus_axis_id ids[AXES_MAX];
static struct ringbus_axis *axes[AXES_MAX];
static struct ringbus_axis_status statuses[AXES_MAX];
static struct ringbus_machine *machine;
static struct ringbus_timing timing;
static struct timespec deadline;
static int count;

static void open_axes(const char *device)
{
	const struct ringbus_axis_options options = { .mode = RINGBUS_MODE_CSP };
	int ret = ringbus_machine_open(&machine, device);

	if (ret)
		errx(1, "%s: %s", device, strerror(-ret));
	count = ringbus_list_axes(ringbus_machine_bus(machine), ids, AXES_MAX);
	if (count < 0)
		errx(1, "%s: %s", device, ringbus_error(ringbus_machine_bus(machine)));
	if (!count || count > AXES_MAX)
		errx(1, "%s has %d axes", device, count);
	for (int i = 0; i < count; i++) {
		if (ringbus_machine_add(machine, ids[i].name, &options, &axes[i]))
			errx(1, "%s", ringbus_machine_error(machine));
		ringbus_axis_join(axes[0], axes[i]);
	}
}

/* Send what this cycle has come to, and begin the next. Returns whether all are in @state. */
static bool next_cycle(enum ringbus_axis_state state)
{
	char why[RINGBUS_AXIS_WHY_MAX];
	static int cycles;
	bool all = true;

	ringbus_machine_write(machine);
	for (int i = 0; i < count; i++)
		if (statuses[i].faults && statuses[i].reason != RINGBUS_REASON_GROUP)
			errx(1, "axis %s: %s", ids[i].name,
			     ringbus_axis_why(axes[i], why, sizeof(why)));
	if (cycles++ == CYCLES_MAX)
		errx(1, "the drives do not follow");

	deadline.tv_nsec += timing.period_ns;
	deadline.tv_sec += deadline.tv_nsec / 1000000000;
	deadline.tv_nsec %= 1000000000;
	clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &deadline, NULL);

	ringbus_read_timing(ringbus_machine_bus(machine), &timing);
	ringbus_machine_read(machine, timing.period_ns);
	for (int i = 0; i < count; i++) {
		ringbus_axis_status(axes[i], &statuses[i]);
		all &= statuses[i].state == state;
	}
	return all;
}

static void move(double distance, double *origins)
{
	bool arrived = false;

	for (int i = 0; i < count; i++)
		origins[i] = statuses[i].position;
	for (int step = 0; !arrived; step += step < RAMP_CYCLES) {
		for (int i = 0; i < count; i++)
			ringbus_axis_set_position(axes[i],
						  origins[i] + distance * step / RAMP_CYCLES);
		arrived = next_cycle(RINGBUS_AXIS_ENABLED) && step == RAMP_CYCLES;
		for (int i = 0; i < count; i++)
			arrived &= !!(statuses[i].flags & RINGBUS_AXIS_STANDS);
	}
}

int main(int argc, char **argv)
{
	static double origins[AXES_MAX];
	struct ringbus *bus;
	int ret;

	if (argc != 3)
		errx(2, "usage: motion DEV DISTANCE");
	open_axes(argv[1]);
	bus = ringbus_machine_bus(machine);
	ret = ringbus_read_timing(bus, &timing) ?: ringbus_lead(bus, timing.period_ns / 4);
	if (ret)
		errx(1, "cannot set the ring's phase: %s", strerror(-ret));
	clock_gettime(CLOCK_MONOTONIC, &deadline);
	do
		next_cycle(RINGBUS_AXIS_OFF);
	while (!(timing.flags & RINGBUS_TIME_LED));

	for (int i = 0; i < count; i++) {
		ringbus_axis_reset(axes[i]);
		ringbus_axis_enable(axes[i]);
	}
	while (!next_cycle(RINGBUS_AXIS_ENABLED))
		;
	move((int32_t)strtol(argv[2], NULL, 10), origins);
	for (int i = 0; i < count; i++)
		ringbus_axis_disable(axes[i]);
	while (!next_cycle(RINGBUS_AXIS_OFF))
		;
	for (int i = 0; i < count; i++)
		printf("slave %u: moved from %.0f to %.0f\n", ids[i].slave, origins[i],
		       statuses[i].position);
	ringbus_machine_close(machine);
	return 0;
}
