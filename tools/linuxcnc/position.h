/* SPDX-License-Identifier: GPL-2.0 */
/* An axis's position as LinuxCNC needs it: on time, and through homing and probing. */
#ifndef LINUXCNC_POSITION_H
#define LINUXCNC_POSITION_H

#include "pins.h"
#include "ringbus.h"

/* The longest delay that is allowed for, in periods */
#define TARGETS_KEPT 64

/**
 * struct period - what all axes share of one period of the servo thread
 * @ns: its length
 * @cycles: the ring's cycles in it
 * @probe: the probe's level
 * @probed: that has just changed, in a probing move
 */
struct period {
	long ns;
	unsigned int cycles;
	bool probe;
	bool probed;
};

/* While the drive homes itself or gives that up, it does not follow LinuxCNC. */
enum homing {
	HOMING_NOT,
	HOMING_RUNS,
	HOMING_GIVEN_UP,
};

/* Those that the drive has no means for are NULL. */
struct position_pins {
	hal_float_t *pos_fb, *pos_est;
	hal_u32_t *drive_delay;
	hal_bit_t *home, *index_enable, *latch_probe;
	hal_s32_t *home_method;
};

/**
 * struct position - it lives in HAL's memory
 * @pins: as Documentation/linuxcnc.rst names them
 * @origin: the drive's position that the pins show as 0
 * @targets: those of the last periods, by their count
 * @sent: that count
 * @followed: for how many of them in a row the drive was to follow
 * @delay: periods from a target to the feedback that shows it; 0 if this one has brought none
 * @error: by how much the drive was short of the target that it last answered
 * @homing: by the drive
 * @asked: the home pin has begun a homing, and has not fallen since
 * @probe_edge: the one that the drive's latch is set for, or 0
 * @unclaimed: for how many periods it has held a position, and the probe has not changed
 */
struct position {
	struct position_pins pins;
	double origin;
	double targets[TARGETS_KEPT];
	unsigned int sent;
	unsigned int followed;
	unsigned int delay;
	double error;
	enum homing homing;
	bool asked;
	int probe_edge;
	unsigned int unclaimed;
};

void position_make(struct position *position, struct pin_maker *maker, unsigned int abilities);

/* The rest is real-time. The unit has changed. */
void position_forget(struct position *position);

/* In this order. The first is for a period with feedback, which is @delay cycles old. */
void position_heard(struct position *position, const struct period *period, unsigned int delay);
void position_show(struct position *position, struct ringbus_axis *drive,
		   const struct ringbus_axis_status *status, double command,
		   const struct period *period);
/* For an enabled axis. Returns why it cannot do as it is told, or NULL. */
const char *position_follow(struct position *position, struct ringbus_axis *drive, double command);
void position_sent(struct position *position, const struct ringbus_axis_status *status);

#endif
