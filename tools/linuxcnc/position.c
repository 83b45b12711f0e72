// SPDX-License-Identifier: GPL-2.0
/*
 * LinuxCNC takes the feedback of a period for the answer to the last period's command. It is
 * older than that, so the estimate is that command, less what the drive was short of the one
 * that it did answer. The following error is then the drive's own.
 */
#include "position.h"

/* A probe's level may come from another node than its latch, and so later. */
#define PROBE_PATIENCE 8

void position_make(struct position *position, struct pin_maker *maker, unsigned int abilities)
{
	struct position_pins *pins = &position->pins;

	pins_add(maker, "pos-fb", HAL_FLOAT, HAL_OUT, &pins->pos_fb);
	pins_add(maker, "pos-est", HAL_FLOAT, HAL_OUT, &pins->pos_est);
	pins_add(maker, "drive-delay", HAL_U32, HAL_IN, &pins->drive_delay);
	if (abilities & RINGBUS_AXIS_CAN_HOME) {
		pins_add(maker, "home", HAL_BIT, HAL_IO, &pins->home);
		pins_add(maker, "home-method", HAL_S32, HAL_IN, &pins->home_method);
	}
	if (abilities & RINGBUS_AXIS_CAN_INDEX)
		pins_add(maker, "index-enable", HAL_BIT, HAL_IO, &pins->index_enable);
	if (abilities & RINGBUS_AXIS_CAN_PROBE)
		pins_add(maker, "latch-probe", HAL_BIT, HAL_IN, &pins->latch_probe);
}

static bool is_on(const hal_bit_t *pin)
{
	return pin && *pin;
}

void position_forget(struct position *position)
{
	position->origin = 0;
}

void position_heard(struct position *position, const struct period *period, unsigned int delay)
{
	position->delay = (delay + *position->pins.drive_delay + period->cycles - 1) /
			  period->cycles ?: 1;
}

static double target_before(const struct position *position, unsigned int periods)
{
	periods = periods < position->followed ? periods : position->followed;
	return position->targets[(position->sent - periods) % TARGETS_KEPT];
}

static double estimate(struct position *position, const struct ringbus_axis_status *status)
{
	unsigned int delay = position->delay;

	position->delay = 0;
	if (!position->followed || status->state != RINGBUS_AXIS_ENABLED) {
		position->error = 0;
		return status->position;
	}
	if (delay)
		position->error = target_before(position, delay) - status->position;
	return target_before(position, 1) - position->error;
}

/* After a failure the pin stays on, since LinuxCNC takes its fall for success. */
static void end_homing(struct position *position, const struct ringbus_axis_status *status,
		       double command)
{
	if (status->state == RINGBUS_AXIS_HOMING || status->flags & RINGBUS_AXIS_BUSY)
		return;
	if (position->homing == HOMING_RUNS && status->state == RINGBUS_AXIS_ENABLED &&
	    status->flags & RINGBUS_AXIS_HOMED) {
		*position->pins.home = false;
		position->origin = 0;
	} else {
		position->origin = status->position - command;
	}
	position->homing = HOMING_NOT;
}

static void set_probe_latch(struct position *position, struct ringbus_axis *drive, int edge)
{
	if (edge == position->probe_edge)
		return;
	position->probe_edge = ringbus_axis_latch(drive, RINGBUS_LATCH_PROBE, edge) ? 0 : edge;
}

/* As an encoder's counter would, the position begins again from 0 at the index. */
static void watch_index(struct position *position, struct ringbus_axis *drive,
			const struct ringbus_axis_status *status)
{
	unsigned int latch = status->latch[RINGBUS_LATCH_INDEX];
	bool wanted = is_on(position->pins.index_enable);

	if (wanted && latch == RINGBUS_LATCH_DONE) {
		position->origin = status->latched[RINGBUS_LATCH_INDEX];
		*position->pins.index_enable = false;
		wanted = false;
	}
	if (wanted ? latch == RINGBUS_LATCH_OFF : latch != RINGBUS_LATCH_OFF)
		ringbus_axis_latch(drive, RINGBUS_LATCH_INDEX, wanted);
}

/* The latch waits for the probe's next change, unless the index needs it. */
static void watch_probe(struct position *position, struct ringbus_axis *drive,
			const struct ringbus_axis_status *status, bool level)
{
	bool done = status->latch[RINGBUS_LATCH_PROBE] == RINGBUS_LATCH_DONE;
	bool wanted = is_on(position->pins.latch_probe) && !is_on(position->pins.index_enable);

	position->unclaimed = done ? position->unclaimed + 1 : 0;
	if (!wanted || position->unclaimed > PROBE_PATIENCE)
		set_probe_latch(position, drive, 0);
	else
		set_probe_latch(position, drive, level ? -1 : 1);
}

void position_show(struct position *position, struct ringbus_axis *drive,
		   const struct ringbus_axis_status *status, double command,
		   const struct period *period)
{
	double now = estimate(position, status);

	/* LinuxCNC keeps the feedback of this very period as the probe's result. */
	if (period->probed)
		now = status->latch[RINGBUS_LATCH_PROBE] == RINGBUS_LATCH_DONE ?
		      status->latched[RINGBUS_LATCH_PROBE] : status->position;
	watch_probe(position, drive, status, period->probe);
	watch_index(position, drive, status);
	if (position->homing)
		end_homing(position, status, command);
	position->asked &= is_on(position->pins.home);
	*position->pins.pos_fb = position->homing ? command : status->position - position->origin;
	*position->pins.pos_est = position->homing ? command : now - position->origin;
}

const char *position_follow(struct position *position, struct ringbus_axis *drive, double command)
{
	bool home = is_on(position->pins.home);

	if (home && !position->asked && !position->homing) {
		position->asked = true;
		if (ringbus_axis_home(drive, *position->pins.home_method))
			return "its drive cannot home by that method";
		position->homing = HOMING_RUNS;
	} else if (!home && position->homing == HOMING_RUNS) {
		ringbus_axis_halt(drive);
		position->homing = HOMING_GIVEN_UP;
	} else if (!position->homing) {
		ringbus_axis_set_position(drive, command + position->origin);
	}
	return NULL;
}

void position_sent(struct position *position, const struct ringbus_axis_status *status)
{
	bool follows = status->mode == RINGBUS_MODE_CSP || status->mode == RINGBUS_MODE_IP;

	position->targets[position->sent++ % TARGETS_KEPT] = status->target;
	if (!follows || status->state != RINGBUS_AXIS_ENABLED || position->homing)
		position->followed = 0;
	else if (position->followed < TARGETS_KEPT)
		position->followed++;
}
