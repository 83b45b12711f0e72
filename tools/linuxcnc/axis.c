// SPDX-License-Identifier: GPL-2.0
#include <errno.h>

#include "axis.h"

/* halui acts on an edge, and LinuxCNC refuses to unhome a joint until it is off. */
#define UNHOME_PULSE_NS		100000000
/* A slave that is itself the drive answers in the cycle after its command. */
#define PLAIN_DELAY		2

static void add_pins(struct axis_pins *pins, struct pin_maker *maker, bool has_switches)
{
	pins_add(maker, "enable", HAL_BIT, HAL_IN, &pins->enable);
	pins_add(maker, "fault-reset", HAL_BIT, HAL_IN, &pins->fault_reset);
	pins_add(maker, "enabled", HAL_BIT, HAL_OUT, &pins->enabled);
	pins_add(maker, "fault", HAL_BIT, HAL_OUT, &pins->fault);
	pins_add(maker, "pos-cmd", HAL_FLOAT, HAL_IN, &pins->pos_cmd);
	pins_add(maker, "vel-cmd", HAL_FLOAT, HAL_IN, &pins->vel_cmd);
	pins_add(maker, "torque-cmd", HAL_FLOAT, HAL_IN, &pins->torque_cmd);
	pins_add(maker, "vel-fb", HAL_FLOAT, HAL_OUT, &pins->vel_fb);
	pins_add(maker, "torque-fb", HAL_FLOAT, HAL_OUT, &pins->torque_fb);
	pins_add(maker, "at-speed", HAL_BIT, HAL_OUT, &pins->at_speed);
	pins_add(maker, "scale", HAL_FLOAT, HAL_IN, &pins->scale);
	pins_add(maker, "velocity-scale", HAL_FLOAT, HAL_IN, &pins->velocity_scale);
	pins_add(maker, "acceleration", HAL_FLOAT, HAL_IN, &pins->acceleration);
	pins_add(maker, "tolerance", HAL_FLOAT, HAL_IN, &pins->tolerance);
	pins_add(maker, "absolute", HAL_BIT, HAL_IN, &pins->absolute);
	pins_add(maker, "homed", HAL_BIT, HAL_OUT, &pins->homed);
	pins_add(maker, "joint-homed", HAL_BIT, HAL_IN, &pins->joint_homed);
	pins_add(maker, "unhome", HAL_BIT, HAL_OUT, &pins->unhome);
	/* A limit switch that is always off would be worse than none. */
	if (!has_switches)
		return;
	pins_add(maker, "neg-lim-sw", HAL_BIT, HAL_OUT, &pins->neg_lim_sw);
	pins_add(maker, "pos-lim-sw", HAL_BIT, HAL_OUT, &pins->pos_lim_sw);
	pins_add(maker, "home-sw", HAL_BIT, HAL_OUT, &pins->home_sw);
}

int axis_make(struct axis *axis, const struct pin_maker *slave, const struct ringbus_axis_id *id)
{
	struct pin_maker maker = pins_of_node(slave, id->node);

	axis->id = *id;
	ringbus_axis_status(axis->drive, &axis->status);

	maker = pins_below(&maker, "axis%d", id->number);
	add_pins(&axis->pins, &maker, axis->status.abilities & RINGBUS_AXIS_HAS_INPUTS);
	position_make(&axis->position, &maker, axis->status.abilities);
	if (maker.failed)
		return -1;
	*axis->pins.scale = 1;
	return 0;
}

static void tell(const struct axis *axis, const char *text)
{
	rtapi_print_msg(RTAPI_MSG_ERR, "ringbus: axis %s: %s\n", axis->id.name, text);
}

static void take_options(struct axis *axis)
{
	const struct axis_pins *pins = &axis->pins;
	struct ringbus_axis_options options = {
		.scale = *pins->scale,
		.velocity_scale = *pins->velocity_scale,
		.acceleration = *pins->acceleration,
		.tolerance = *pins->tolerance,
		.flags = RINGBUS_AXIS_OWN_LIMITS | (*pins->absolute ? RINGBUS_AXIS_ABSOLUTE : 0),
	};
	int ret = options.scale ? ringbus_axis_configure(axis->drive, &options) : -EINVAL;

	axis->misset = ret == -EINVAL;
	if (ret)
		return;
	if (options.scale != axis->scale)
		position_forget(&axis->position);
	axis->scale = options.scale;
}

void axis_read(struct axis *axis, const uint8_t *feedback, int link, const struct period *period)
{
	take_options(axis);
	ringbus_axis_read(axis->drive, feedback, link, period->ns);
	if (!feedback)
		return;
	ringbus_axis_status(axis->drive, &axis->status);
	position_heard(&axis->position, period, axis->id.node ? axis->status.delay : PLAIN_DELAY);
}

/* One line is enough for a whole group, and none is needed for what was asked for. */
static void tell_of_fault(struct axis *axis)
{
	char why[RINGBUS_AXIS_WHY_MAX];

	if (axis->status.faults != axis->told_faults &&
	    axis->status.reason != RINGBUS_REASON_GROUP &&
	    axis->status.reason != RINGBUS_REASON_QUICK_STOP)
		tell(axis, ringbus_axis_why(axis->drive, why, sizeof(why)));
	axis->told_faults = axis->status.faults;
}

/* Each step of a period can change it, also that of another axis of its group. */
static void update_status(struct axis *axis)
{
	ringbus_axis_status(axis->drive, &axis->status);
	tell_of_fault(axis);
}

static void unhome_after_reboot(struct axis *axis, long period_ns)
{
	bool rebooted = axis->status.boots != axis->told_boots;

	if (rebooted)
		tell(axis, "its drive may have restarted and lost its position: home it again");
	axis->told_boots = axis->status.boots;
	if (!*axis->pins.joint_homed)
		axis->misled_ns = 0;
	else if (rebooted || axis->misled_ns)
		axis->misled_ns += period_ns;
	*axis->pins.unhome = axis->misled_ns && axis->misled_ns / UNHOME_PULSE_NS % 2 == 0;
}

/* LinuxCNC waits for it after a stop too. */
static void show_at_speed(struct axis *axis)
{
	*axis->pins.at_speed = axis->status.flags & (*axis->pins.enable ? RINGBUS_AXIS_AT_SPEED :
									  RINGBUS_AXIS_STANDS);
}

static bool is_powered(const struct ringbus_axis_status *status)
{
	return status->state == RINGBUS_AXIS_ENABLED || status->state == RINGBUS_AXIS_HOMING;
}

void axis_show(struct axis *axis, const struct period *period)
{
	const struct ringbus_axis_status *status = &axis->status;
	const struct axis_pins *pins = &axis->pins;

	update_status(axis);
	unhome_after_reboot(axis, period->ns);
	position_show(&axis->position, axis->drive, status, *pins->pos_cmd, period);
	show_at_speed(axis);
	*pins->enabled = is_powered(status);
	*pins->fault = status->state == RINGBUS_AXIS_FAULT;
	*pins->homed = status->flags & RINGBUS_AXIS_HOMED;
	*pins->vel_fb = status->velocity;
	*pins->torque_fb = status->torque;
	if (!pins->home_sw)
		return;
	*pins->neg_lim_sw = status->flags & RINGBUS_AXIS_LIMIT_LOW;
	*pins->pos_lim_sw = status->flags & RINGBUS_AXIS_LIMIT_HIGH;
	*pins->home_sw = status->flags & RINGBUS_AXIS_AT_HOME;
}

static void refuse(struct axis *axis, const char *why)
{
	tell(axis, why);
	ringbus_axis_quick_stop(axis->drive);
}

static void start(struct axis *axis)
{
	take_options(axis);
	ringbus_axis_enable(axis->drive);
	if (axis->misset)
		refuse(axis, "a scale, its acceleration or its tolerance makes no sense");
	else if (axis->misled_ns)
		refuse(axis, "its drive has lost its position: unhome its joint");
}

/* The library faults the axis by itself for a value that it cannot send. */
static void obey(struct axis *axis)
{
	const struct axis_pins *pins = &axis->pins;
	const char *refusal = NULL;

	switch (axis->status.mode) {
	case RINGBUS_MODE_CSV:
	case RINGBUS_MODE_PV:
		ringbus_axis_set_velocity(axis->drive, *pins->vel_cmd);
		break;
	case RINGBUS_MODE_CST:
		ringbus_axis_set_torque(axis->drive, *pins->torque_cmd);
		break;
	case RINGBUS_MODE_PP:
		refusal = "pp cannot follow a path: run its node in csp or ip";
		break;
	default:
		refusal = position_follow(&axis->position, axis->drive, *pins->pos_cmd);
	}
	if (refusal)
		refuse(axis, refusal);
}

void axis_command(struct axis *axis, bool held)
{
	bool enable = *axis->pins.enable;

	axis->resetting &= !!(axis->status.flags & RINGBUS_AXIS_BUSY);
	if (has_risen(&axis->was_reset, *axis->pins.fault_reset) &&
	    axis->status.state == RINGBUS_AXIS_FAULT) {
		ringbus_axis_reset(axis->drive);
		axis->resetting = true;
	}
	if (axis_starts(axis))
		start(axis);
	else if (axis->was_enabled && !enable)
		ringbus_axis_disable(axis->drive);
	axis->was_enabled = enable;

	update_status(axis);
	if (axis->status.state == RINGBUS_AXIS_ENABLING && held)
		refuse(axis, "its slave is held by an enable pin");
	else if (is_powered(&axis->status) && held)
		ringbus_axis_quick_stop(axis->drive);
	else if (is_powered(&axis->status))
		obey(axis);
}

void axis_write(struct axis *axis, uint8_t *command)
{
	ringbus_axis_write(axis->drive, command);
	update_status(axis);
	position_sent(&axis->position, &axis->status);
	show_at_speed(axis);
}
