// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "canopen/cia301.h"
#include "drive.h"

enum {
	DISABLED = 0x40,
	READY = 0x21,
	ON = 0x23,
	ENABLED = 0x27,
	FAULTED = 0x08,
	ANY = 0,
};

#define CONTROL_RESET	0x0080
/* Counts a second squared, for each thousandth of the rated torque */
#define ACCELERATION	100.0

/* The first that fits is taken. The axis stops at once, so a quick stop is over as it begins. */
static const struct {
	uint16_t from, mask, control, to;
} transitions[] = {
	{ ANY, 0x02, 0x00, DISABLED },
	{ ANY, 0x04, 0x00, DISABLED },
	{ ANY, 0x01, 0x00, READY },
	{ DISABLED, 0x00, 0x00, DISABLED },
	{ ANY, 0x08, 0x00, ON },
	{ ANY, 0x00, 0x00, ENABLED },
};

static int64_t get(const struct sim_drive *drive, uint16_t index)
{
	const struct object *object = dictionary_find(drive->dict, index, 0, NULL);

	if (!object || !object->type->size)
		return 0;
	return value_signed(object_number(object), 8 * object->type->size);
}

static void set(struct sim_drive *drive, uint16_t index, int64_t value)
{
	struct object *object = dictionary_find(drive->dict, index, 0, NULL);

	if (object)
		le_put(object->copies[COPY_LIVE].data, object->type->size, value);
}

/* A drive that has no mode object has only position mode. */
static int64_t mode(const struct sim_drive *drive)
{
	if (!dictionary_find(drive->dict, DRIVE_MODE, 0, NULL))
		return MODE_CSP;
	return get(drive, DRIVE_MODE);
}

static bool follows(const struct sim_drive *drive)
{
	return drive->status == ENABLED && !(drive->control & CONTROL_HALT) &&
	       mode(drive) >= MODE_CSP && mode(drive) <= MODE_CST;
}

static void report(struct sim_drive *drive)
{
	set(drive, DRIVE_STATUS, drive->status | STATUS_REMOTE | (follows(drive) * STATUS_FOLLOWS));
	set(drive, DRIVE_MODE_DISPLAY, mode(drive));
}

void drive_reset(struct sim_drive *drive, struct dictionary *dict)
{
	bool is_drive = (uint16_t)dictionary_number(dict, CO_DEVICE_TYPE, 0, 0) == DRIVE_PROFILE &&
			dictionary_find(dict, DRIVE_CONTROL, 0, NULL);

	*drive = (struct sim_drive){ .dict = is_drive ? dict : NULL, .status = DISABLED };
	if (is_drive)
		report(drive);
}

void drive_obey(struct sim_drive *drive)
{
	uint16_t control;

	if (!drive->dict)
		return;
	control = get(drive, DRIVE_CONTROL);
	if (drive->status == FAULTED && control & ~drive->control & CONTROL_RESET) {
		drive->status = DISABLED;
		set(drive, DRIVE_ERROR_CODE, 0);
	}
	drive->control = control;
	for (size_t i = 0; drive->status != FAULTED; i++) {
		if ((!transitions[i].from || transitions[i].from == drive->status) &&
		    (control & transitions[i].mask) == transitions[i].control) {
			drive->status = transitions[i].to;
			break;
		}
	}
	report(drive);
}

void drive_step(struct sim_drive *drive, uint64_t now_ns)
{
	double seconds = drive->stepped_ns ? (double)(now_ns - drive->stepped_ns) / 1e9 : 0, from;
	int64_t torque = 0;

	if (!drive->dict)
		return;
	drive_obey(drive);
	drive->stepped_ns = now_ns;
	from = drive->position;
	if (!follows(drive)) {
		drive->velocity = 0;
	} else if (mode(drive) == MODE_CSP) {
		drive->position = (double)get(drive, DRIVE_TARGET_POSITION);
		drive->velocity = seconds ? (drive->position - from) / seconds : 0;
	} else {
		torque = mode(drive) == MODE_CST ? get(drive, DRIVE_TARGET_TORQUE) : 0;
		drive->velocity = mode(drive) == MODE_CSV ?
				  (double)get(drive, DRIVE_TARGET_VELOCITY) :
				  drive->velocity + ACCELERATION * (double)torque * seconds;
		drive->position += drive->velocity * seconds;
	}
	set(drive, DRIVE_POSITION, llround(drive->position));
	set(drive, DRIVE_VELOCITY, llround(drive->velocity));
	set(drive, DRIVE_TORQUE, torque);
}

void drive_abort(struct sim_drive *drive, uint16_t code)
{
	if (!drive->dict || drive->status != ENABLED)
		return;
	drive->status = FAULTED;
	set(drive, DRIVE_ERROR_CODE, code);
	report(drive);
}
