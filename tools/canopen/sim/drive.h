/* SPDX-License-Identifier: GPL-2.0 */
/* The application of a simulated node that has CiA 402's control and status words. */
#ifndef CANOPEN_SIM_DRIVE_H
#define CANOPEN_SIM_DRIVE_H

#include "axis.h"

/**
 * struct sim_drive - start with drive_bind() and drive_reset()
 * @refuses_modes: a mode that it lacks gets an abort; otherwise it is taken, and never shown
 * @axis_count: 0 if the node is no drive
 * @axes: the first has its objects from 0x6000
 * @now_ns: the time of the last call
 * @synced_ns: when the last SYNC came, or 0
 * @tripped: a bit for each axis whose fault has had no emergency yet
 */
struct sim_drive {
	bool refuses_modes;
	unsigned int axis_count;
	struct axis axes[DRIVE_AXES_MAX];
	uint64_t now_ns;
	uint64_t synced_ns;
	unsigned int tripped;
};

void drive_bind(struct sim_drive *drive, struct dictionary *dict);
void drive_reset(struct sim_drive *drive, uint64_t now_ns);
/* The abort code for an SDO that writes @value, or 0 */
uint32_t drive_check(const struct sim_drive *drive, const struct object *object, uint32_t value);
/* Act on the objects, which the master may have written. */
void drive_obey(struct sim_drive *drive, uint64_t now_ns);
/* A SYNC has come. With a @period_ns of 0, that is the time since the last. */
void drive_sync(struct sim_drive *drive, uint64_t now_ns, uint64_t period_ns);
/* Returns when to call it again. */
uint64_t drive_tick(struct sim_drive *drive, uint64_t now_ns);
/* A fault with an error @code other than 0. The next slave_tick() sends its emergency. */
void drive_trip(struct sim_drive *drive, uint64_t now_ns, unsigned int axis, uint16_t code);
/* The master is gone: each axis under power does as it is set to. True if one has faulted. */
bool drive_abort(struct sim_drive *drive, uint64_t now_ns, uint16_t code);

#endif
