// SPDX-License-Identifier: GPL-2.0
/*
 * Enable every CiA 402 drive on a running ring, and move them all by the same
 * distance in cyclic synchronous position mode. The master needs lists from
 * "ringctl esi load --mode csp". This runs on a timer of its own, and the ring follows it.
 * Build: cc motion.c $(pkg-config --cflags --libs libringbus)
 */
#include <err.h>
#include <ringbus.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define MODE_CSP	8
#define RAMP_CYCLES	200
#define CYCLES_MAX	5000

struct axis {
	unsigned int id;
	struct ringbus_place control, target, mode, status, actual;
	struct ringbus_signal signals[RINGBUS_SIGNALS_MAX];
	int signal_count;
	unsigned int last_control;
	int64_t origin, position;
	bool enabled;
	uint8_t feedback[RINGBUS_RECORD_MAX];
};

/*
 * The control word that takes a drive one state nearer to "operation enabled". A station
 * holds a drive until it sees a word that does not enable, so every way leads through 0x06.
 */
static unsigned int next_control(const struct axis *axis, unsigned int status)
{
	bool begun = axis->last_control & 0x04;

	if (status & 0x08)
		return axis->last_control == 0x80 ? 0 : 0x80;
	if (status & 0x40)
		return 0x06;
	if ((status & 0x6f) == 0x21)
		return 0x07;
	return begun && (status & 0x6b) == 0x23 ? 0x0f : 0;
}

static void map(struct ringbus *bus, struct axis *axis)
{
	ringbus_find(bus, axis->id, RINGBUS_COMMAND, 0x6060, 0, &axis->mode);
	if (ringbus_claim(bus, axis->id))
		errx(1, "another program commands slave %u", axis->id);
	axis->signal_count =
		ringbus_list_signals(bus, axis->id, axis->signals, RINGBUS_SIGNALS_MAX);
	if (axis->signal_count < 0 ||
	    ringbus_find(bus, axis->id, RINGBUS_COMMAND, 0x6040, 0, &axis->control) ||
	    ringbus_find(bus, axis->id, RINGBUS_COMMAND, 0x607a, 0, &axis->target) ||
	    ringbus_find(bus, axis->id, RINGBUS_FEEDBACK, 0x6041, 0, &axis->status) ||
	    ringbus_find(bus, axis->id, RINGBUS_FEEDBACK, 0x6064, 0, &axis->actual))
		errx(1, "slave %u: %s", axis->id, ringbus_error(bus));
}

/* Until a drive is enabled its target is where it stands, so that enabling moves nothing. */
static void serve(struct ringbus *bus, struct axis *axis, int64_t offset)
{
	uint8_t command[RINGBUS_RECORD_MAX];
	unsigned int status;

	status = ringbus_get(axis->feedback, &axis->status);
	if (axis->enabled && (status & 0x6f) != 0x27)
		errx(1, "slave %u has left operation, with status %#x", axis->id, status);
	axis->position = ringbus_get(axis->feedback, &axis->actual);
	if (!axis->enabled)
		axis->origin = axis->position;
	axis->enabled = (status & 0x6f) == 0x27 && axis->last_control == 0x0f;

	ringbus_rest(axis->signals, axis->signal_count, axis->feedback, command);
	axis->last_control = next_control(axis, status);
	ringbus_put(command, &axis->control, axis->last_control);
	ringbus_put(command, &axis->mode, MODE_CSP);
	ringbus_put(command, &axis->target, axis->origin + offset);
	if (ringbus_publish(bus, axis->id, command, axis->control.record_len))
		errx(1, "slave %u has restarted; not moving it again", axis->id);
}

static void sleep_on(struct timespec *deadline, uint32_t period_ns)
{
	deadline->tv_nsec += period_ns;
	deadline->tv_sec += deadline->tv_nsec / 1000000000;
	deadline->tv_nsec %= 1000000000;
	clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, deadline, NULL);
}

/* All axes are judged by one cycle's feedback, and get their targets in one cycle. */
static void move(struct ringbus *bus, struct axis *axes, int count, int64_t distance)
{
	struct ringbus_reading readings[RINGBUS_ID_MAX];
	int ramp = 0, arrived = 0, ret;
	struct ringbus_timing timing;
	struct timespec deadline;

	for (int i = 0; i < count; i++)
		readings[i] = (struct ringbus_reading){
			.id = axes[i].id, .data = axes[i].feedback, .size = RINGBUS_RECORD_MAX
		};
	ret = ringbus_read_timing(bus, &timing) ?: ringbus_lead(bus, timing.period_ns / 4);
	if (ret)
		errx(1, "cannot set the ring's phase: %s", strerror(-ret));
	clock_gettime(CLOCK_MONOTONIC, &deadline);

	for (int cycles = 0; arrived < count; cycles++) {
		int enabled = 0;

		if (cycles == CYCLES_MAX ||
		    ringbus_state(bus, RINGBUS_SELF) != RINGBUS_STATE_RUNNING)
			errx(1, "the drives do not follow");
		sleep_on(&deadline, timing.period_ns);
		ringbus_read_all(bus, readings, count);
		ringbus_begin(bus);
		arrived = 0;
		for (struct axis *axis = axes; axis < axes + count; axis++) {
			if (readings[axis - axes].sample.valid)
				serve(bus, axis, distance * ramp / RAMP_CYCLES);
			enabled += axis->enabled;
			arrived += axis->enabled && axis->position == axis->origin + distance;
		}
		ringbus_commit(bus);
		ringbus_read_timing(bus, &timing);
		if (enabled == count && ramp < RAMP_CYCLES &&
		    (ramp || timing.flags & RINGBUS_TIME_LED))
			ramp++;
	}
}

int main(int argc, char **argv)
{
	static struct axis axes[RINGBUS_ID_MAX];
	unsigned int ids[RINGBUS_ID_MAX];
	struct ringbus *bus;
	int64_t distance;
	int count, ret;

	if (argc != 3)
		errx(2, "usage: motion DEV DISTANCE");
	distance = (int32_t)strtol(argv[2], NULL, 10);
	ret = ringbus_open(&bus, argv[1]);
	if (ret)
		errx(1, "%s: %s", argv[1], strerror(-ret));
	count = ringbus_slaves(bus, ids, RINGBUS_ID_MAX);
	if (count < 0)
		errx(1, "%s: %s", argv[1], ringbus_error(bus));
	for (int i = 0; i < count; i++) {
		axes[i].id = ids[i];
		map(bus, &axes[i]);
	}
	move(bus, axes, count, distance);
	for (int i = 0; i < count; i++)
		printf("slave %u: moved from %lld to %lld\n", ids[i], (long long)axes[i].origin,
		       (long long)axes[i].position);
	ringbus_close(bus);
	return 0;
}
