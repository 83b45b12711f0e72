// SPDX-License-Identifier: GPL-2.0
#include <sys/param.h>

#include "canopen/cia301.h"
#include "canopen/sdo.h"
#include "drive.h"

#define SERVO_DRIVE	(0x20000 | DRIVE_PROFILE)

void drive_bind(struct sim_drive *drive, struct dictionary *dict)
{
	while (drive->axis_count < DRIVE_AXES_MAX &&
	       axis_bind(&drive->axes[drive->axis_count], dict, drive->axis_count))
		drive->axis_count++;
	if (drive->axis_count)
		object_presume(dictionary_find(dict, CO_DEVICE_TYPE, 0, NULL), SERVO_DRIVE);
}

void drive_reset(struct sim_drive *drive, uint64_t now_ns)
{
	drive->now_ns = now_ns;
	drive->synced_ns = 0;
	drive->tripped = 0;
	for (unsigned int i = 0; i < drive->axis_count; i++)
		axis_reset(&drive->axes[i], now_ns);
}

uint32_t drive_check(const struct sim_drive *drive, const struct object *object, uint32_t value)
{
	for (const struct axis *axis = drive->axes; axis < drive->axes + drive->axis_count; axis++)
		if ((drive->refuses_modes && object == axis->objects[AXIS_MODE] &&
		     !axis_offers(axis, (int8_t)value)) ||
		    (object == axis->objects[AXIS_HOMING_METHOD] &&
		     !axis_knows_method((int8_t)value)))
			return SDO_E_VALUE;
	return 0;
}

void drive_obey(struct sim_drive *drive, uint64_t now_ns)
{
	drive->now_ns = now_ns;
	for (unsigned int i = 0; i < drive->axis_count; i++)
		axis_obey(&drive->axes[i], now_ns);
}

void drive_sync(struct sim_drive *drive, uint64_t now_ns, uint64_t period_ns)
{
	uint64_t gap_ns = drive->synced_ns ? now_ns - drive->synced_ns : 0;

	drive->now_ns = now_ns;
	drive->synced_ns = now_ns;
	for (unsigned int i = 0; i < drive->axis_count; i++)
		axis_sync(&drive->axes[i], now_ns, period_ns ?: gap_ns ?: CO_MS);
}

uint64_t drive_tick(struct sim_drive *drive, uint64_t now_ns)
{
	uint64_t next_ns = CO_NEVER;

	drive->now_ns = now_ns;
	for (unsigned int i = 0; i < drive->axis_count; i++) {
		uint64_t due_ns = axis_tick(&drive->axes[i], now_ns);

		next_ns = MIN(next_ns, due_ns);
	}
	return next_ns;
}

void drive_trip(struct sim_drive *drive, uint64_t now_ns, unsigned int axis, uint16_t code)
{
	drive->now_ns = now_ns;
	axis_trip(&drive->axes[axis], now_ns, code);
	drive->tripped |= 1U << axis;
}

bool drive_abort(struct sim_drive *drive, uint64_t now_ns, uint16_t code)
{
	bool faulted = false;

	drive->now_ns = now_ns;
	for (unsigned int i = 0; i < drive->axis_count; i++)
		faulted |= axis_abort(&drive->axes[i], now_ns, code);
	return faulted;
}
