// SPDX-License-Identifier: GPL-2.0
/*
 * The simulated CiA 402 axis of "ringctl can node", on a slave that was set up with "esi FILE".
 * It finds its objects wherever the master's lists put them. With "sync on" it wakes at the same
 * moment as all others.
 */
#include <err.h>
#include <errno.h>
#include <ringbus.h>
#include <string.h>
#include <sys/mman.h>

#include "canopen/sim/axis.h"
#include "util/waiting.h"

#define FULL_TORQUE		4
#define COMMUNICATION_ERROR	0x8100

/* By rising index */
static const struct {
	uint16_t index;
	uint8_t bits;
	enum ringbus_record_kind kind;
} objects[] = {
	{ DRIVE_ERROR_CODE, 16, RINGBUS_FEEDBACK }, { DRIVE_CONTROL, 16, RINGBUS_COMMAND },
	{ DRIVE_STATUS, 16, RINGBUS_FEEDBACK }, { DRIVE_FAULT_OPTION, 16, RINGBUS_COMMAND },
	{ DRIVE_MODE, 8, RINGBUS_COMMAND }, { DRIVE_MODE_DISPLAY, 8, RINGBUS_FEEDBACK },
	{ DRIVE_POSITION, 32, RINGBUS_FEEDBACK }, { DRIVE_VELOCITY, 32, RINGBUS_FEEDBACK },
	{ DRIVE_TARGET_POSITION, 32, RINGBUS_COMMAND },
};

struct drive {
	struct dictionary dict;
	struct axis axis;
	struct ringbus_place places[ARRAY_SIZE(objects)];
	size_t len[RINGBUS_FEEDBACK + 1];
	bool mapped;
};

/* An object that the lists lack has no bits, and writing it does nothing. */
static void map(struct drive *drive, struct ringbus *bus)
{
	drive->mapped = true;
	for (size_t i = 0; i < ARRAY_SIZE(objects); i++) {
		uint16_t index = objects[i].index;

		if (!ringbus_find(bus, RINGBUS_SELF, objects[i].kind, index, 0, &drive->places[i]))
			drive->len[objects[i].kind] = drive->places[i].record_len;
		else if (index == DRIVE_CONTROL || index == DRIVE_STATUS ||
			 index == DRIVE_POSITION || index == DRIVE_TARGET_POSITION)
			drive->mapped = false;
	}
	axis_set(&drive->axis, AXIS_MODE, MODE_CSP);
}

static void power_on(struct drive *drive)
{
	for (size_t i = 0; i < ARRAY_SIZE(objects); i++)
		dictionary_add(&drive->dict, objects[i].index,
			       type_by_code(drive_object_type(objects[i].index, objects[i].bits)));
	axis_bind(&drive->axis, &drive->dict, 0);
	axis_set(&drive->axis, AXIS_FAULT_OPTION, FULL_TORQUE);
	axis_reset(&drive->axis, monotonic_ns());
}

/* Losing the master while under power is a fault, which has to be reset. */
static void step(struct drive *drive, const uint8_t *command, const struct ringbus_timing *timing,
		 uint8_t *feedback)
{
	struct axis *axis = &drive->axis;
	uint64_t now_ns = monotonic_ns();

	if (!command) {
		axis_abort(axis, now_ns, COMMUNICATION_ERROR);
		axis_set(axis, AXIS_CONTROL, DRIVE_DISABLE_VOLTAGE);
	}
	for (size_t i = 0; command && i < ARRAY_SIZE(objects); i++)
		if (objects[i].kind == RINGBUS_COMMAND && drive->places[i].bits)
			object_put(&drive->dict.objects[i],
				   ringbus_get(command, &drive->places[i]));
	axis_sync(axis, now_ns, timing->period_ns ?: CO_MS);
	if (timing->flags & RINGBUS_TIME_LATE)
		axis_set(axis, AXIS_STATUS, axis_get(axis, AXIS_STATUS) | STATUS_WARNING);
	for (size_t i = 0; i < ARRAY_SIZE(objects); i++)
		if (objects[i].kind == RINGBUS_FEEDBACK)
			ringbus_put(feedback, &drive->places[i],
				    (int64_t)object_number(&drive->dict.objects[i]));
}

static int run_cycle(struct drive *drive, struct ringbus *bus)
{
	uint8_t command[RINGBUS_RECORD_MAX], feedback[RINGBUS_RECORD_MAX] = {};
	struct ringbus_timing timing;
	struct ringbus_sample sample;
	bool valid;
	int ret;

	/* After a download the old places mean nothing, so ask before acting on the command. */
	ringbus_read(bus, RINGBUS_SELF, command, sizeof(command), &sample);
	valid = sample.valid && drive->mapped && sample.len >= drive->len[RINGBUS_COMMAND] &&
		!ringbus_restarted(bus, RINGBUS_SELF);
	/* An axis that can no longer keep in step with the others stops. */
	ringbus_read_timing(bus, &timing);
	if (timing.flags & RINGBUS_TIME_SYNC && !(timing.flags & RINGBUS_TIME_LOCKED))
		valid = false;
	step(drive, valid ? command : NULL, &timing, feedback);
	ret = ringbus_publish(bus, RINGBUS_SELF, drive->mapped ? feedback : NULL,
			      drive->len[RINGBUS_FEEDBACK]);
	if (ret != -ESTALE)
		return ret;
	map(drive, bus);
	return 0;
}

int main(int argc, char **argv)
{
	static struct drive drive;
	struct ringbus *bus;
	int ret;

	if (argc != 2)
		errx(2, "usage: drive DEV");
	power_on(&drive);
	mlockall(MCL_CURRENT);
	ret = ringbus_open(&bus, argv[1]) ?: ringbus_claim(bus, RINGBUS_SELF);
	if (!ret)
		map(&drive, bus);
	while (ret >= 0)
		ret = run_cycle(&drive, bus) ?: ringbus_wait(bus, -1);

	ringbus_close(bus);
	errx(1, "%s: %s", argv[1], strerror(-ret));
}
