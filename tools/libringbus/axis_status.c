// SPDX-License-Identifier: LGPL-2.1
/* An axis as its user sees it: in their units, and in words. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "axis.h"
#include "profile/emergency.h"

#define NODE_STOPPED 4

static enum ringbus_axis_state state_of(const struct ringbus_axis *axis)
{
	if (axis->phase == PHASE_TRIPPED ||
	    (axis->phase == PHASE_OFF && axis_status(axis) & STATUS_FAULT))
		return RINGBUS_AXIS_FAULT;
	if (axis->phase == PHASE_OFF)
		return axis_has_power(axis) ? RINGBUS_AXIS_STOPPING : RINGBUS_AXIS_OFF;
	if (axis->phase < PHASE_ON)
		return RINGBUS_AXIS_ENABLING;
	if (axis_is_homing(axis))
		return RINGBUS_AXIS_HOMING;
	return axis->phase == PHASE_ON ? RINGBUS_AXIS_ENABLED : RINGBUS_AXIS_STOPPING;
}

static bool is_busy(const struct ringbus_axis *axis)
{
	enum ringbus_axis_state state = state_of(axis);

	if (state == RINGBUS_AXIS_ENABLED)
		return motion_is_busy(axis);
	return axis->reset_ns || (state != RINGBUS_AXIS_OFF && state != RINGBUS_AXIS_FAULT);
}

static uint32_t flags_of(const struct ringbus_axis *axis)
{
	uint32_t inputs = axis->sight.values[SIGNAL_INPUTS];
	bool homed = axis->homed || axis->options.flags & RINGBUS_AXIS_ABSOLUTE;
	bool turned = axis->options.scale < 0;

	return (axis->sight.known ? RINGBUS_AXIS_KNOWN : 0) |
	       (homed ? RINGBUS_AXIS_HOMED : 0) |
	       (is_busy(axis) ? RINGBUS_AXIS_BUSY : 0) |
	       (motion_is_at_speed(axis) ? RINGBUS_AXIS_AT_SPEED : 0) |
	       (sight_stands(axis) ? RINGBUS_AXIS_STANDS : 0) |
	       (axis_status(axis) & STATUS_WARNING ? RINGBUS_AXIS_WARNING : 0) |
	       (inputs & (turned ? INPUT_POSITIVE_LIMIT : INPUT_NEGATIVE_LIMIT) ?
		RINGBUS_AXIS_LIMIT_LOW : 0) |
	       (inputs & (turned ? INPUT_NEGATIVE_LIMIT : INPUT_POSITIVE_LIMIT) ?
		RINGBUS_AXIS_LIMIT_HIGH : 0) |
	       (inputs & INPUT_HOME ? RINGBUS_AXIS_AT_HOME : 0);
}

static uint32_t abilities_of(const struct ringbus_axis *axis)
{
	return (axis_has(axis, SIGNAL_MODE) ? RINGBUS_AXIS_CAN_HOME : 0) |
	       (latch_is_there(axis, RINGBUS_LATCH_PROBE) ? RINGBUS_AXIS_CAN_PROBE : 0) |
	       (latch_is_there(axis, RINGBUS_LATCH_INDEX) ? RINGBUS_AXIS_CAN_INDEX : 0) |
	       (axis_has(axis, SIGNAL_INPUTS) ? RINGBUS_AXIS_HAS_INPUTS : 0);
}

static struct cause cause_of(const struct ringbus_axis *axis)
{
	if (axis->cause.reason)
		return axis->cause;
	return axis_cause(axis, axis_is_homing(axis) ? RINGBUS_REASON_NONE : axis_obstacle(axis));
}

void ringbus_axis_status(const struct ringbus_axis *axis, struct ringbus_axis_status *status)
{
	GUARD(axis->lock);
	const struct sight *sight = &axis->sight;
	struct cause cause = cause_of(axis);
	double scale = axis->options.scale;

	/* Adding zero keeps a turned axis from showing -0. */
	*status = (struct ringbus_axis_status){
		.position = (double)sight->position / scale + 0.0,
		.velocity = sight_velocity(axis) / scale + 0.0,
		.torque = (double)sight->values[SIGNAL_TORQUE] / copysign(1000, scale) + 0.0,
		.target = axis->motion.target / scale + 0.0,
		.state = state_of(axis),
		.reason = cause.other.slave ? RINGBUS_REASON_GROUP : cause.reason,
		.flags = flags_of(axis),
		.abilities = abilities_of(axis),
		.mode = axis->mode,
		.inputs = sight->values[SIGNAL_INPUTS],
		.faults = axis->faults,
		.boots = axis->boots,
		.status_word = axis_status(axis),
		.emergency = sight_emergency(axis),
		.delay = sight->values[SIGNAL_DELAY],
	};
	for (int source = 0; source < RINGBUS_LATCH_SOURCES; source++) {
		status->latch[source] = axis->latches[source].state;
		status->latched[source] = (double)axis->latches[source].position / scale + 0.0;
	}
}

struct words {
	char s[RINGBUS_AXIS_WHY_MAX];
};

static void __attribute__((format(printf, 2, 3))) say(struct words *words, const char *format, ...)
{
	size_t len = strlen(words->s);
	va_list args;

	va_start(args, format);
	vsnprintf(words->s + len, sizeof(words->s) - len, format, args);
	va_end(args);
}

static void say_mode(struct words *words, const char *before, int mode)
{
	if (drive_mode_name(mode))
		say(words, "%s%s", before, drive_mode_name(mode));
	else
		say(words, "%s%d", before, mode);
}

static const char *const plain_reasons[] = {
	[RINGBUS_REASON_SLAVE_LOST] = "its slave is lost or has restarted, or the ring has stopped",
	[RINGBUS_REASON_SIGNALS_CHANGED] = "its slave has other signals now: open the axis again",
	[RINGBUS_REASON_HELD] = "its station holds it, and has logged why",
	[RINGBUS_REASON_DRIVE_FAULT] = "the drive has a fault",
	[RINGBUS_REASON_NOT_FOLLOWING] = "the drive does not follow its command",
	[RINGBUS_REASON_NOT_IN_STEP] = "the ring is not yet in step",
	[RINGBUS_REASON_MOVES] = "it does not come to a stand",
	[RINGBUS_REASON_QUICK_STOP] = "the application has given it a quick stop",
};

static void say_reason(struct words *words, const struct cause *cause)
{
	switch (cause->reason) {
	case RINGBUS_REASON_NODE_LOST:
		say(words, "its node %s", !cause->node_state ? "is not heard on the CAN bus" :
		    cause->node_state == NODE_STOPPED ? "has been stopped" :
		    "does not run: it has rebooted, or is not set up yet");
		break;
	case RINGBUS_REASON_DRIVE_STATE:
		say(words, "the drive is in \"%s\", with status word 0x%04x",
		    drive_state_name(drive_state_of(cause->status)), cause->status);
		if (!(cause->status & STATUS_ENABLED))
			say(words, ": check its power and its enable inputs");
		break;
	case RINGBUS_REASON_NO_MODE:
		say(words, "its signals lack the set point or the position");
		if (cause->mode)
			say_mode(words, " for ", cause->mode);
		say(words, ": give the station a --mode");
		break;
	case RINGBUS_REASON_WRONG_MODE:
		say_mode(words, "the drive shows mode ", cause->shown);
		say_mode(words, ", not ", cause->mode);
		break;
	case RINGBUS_REASON_JUMP:
		say(words, "its first target is %.9g, but it stands at %.9g", cause->should,
		    cause->is);
		break;
	case RINGBUS_REASON_BAD_COMMAND:
		say(words, "its command, %.9g, is out of the drive's range", cause->is);
		break;
	case RINGBUS_REASON_TOO_FAST:
		say(words, "it goes at %.4g, though told %.4g: give it the velocity scale of its "
		    "drive", cause->is, cause->should);
		break;
	case RINGBUS_REASON_NOT_TAKEN:
		if (cause->should == DRIVE_HOMING_METHOD)
			say(words, "the drive does not take homing method %g", cause->is);
		else
			say(words, "the drive does not take the move's %s",
			    cause->should == DRIVE_PROFILE_VELOCITY ? "speed" : "target");
		break;
	case RINGBUS_REASON_NOT_ARRIVED:
		say(words, "it stands at %.9g, and does not get to %.9g", cause->is, cause->should);
		break;
	case RINGBUS_REASON_LIMIT:
		say(words, "its %s limit switch is on: move it the other way",
		    cause->is < 0 ? "low" : "high");
		break;
	case RINGBUS_REASON_HOMING_FAILED:
		say(words, "%s: check its method, speeds and switches",
		    cause->status & STATUS_HOMING_ERROR ? "the drive reports a homing error" :
		    "it stands, but the drive does not end its homing");
		break;
	default:
		say(words, "%s", plain_reasons[cause->reason]);
	}
}

static void say_state(struct words *words, const struct ringbus_axis *axis)
{
	static const char *const states[] = {
		[RINGBUS_AXIS_OFF] = "it has not been enabled",
		[RINGBUS_AXIS_ENABLING] = "it is being enabled",
		[RINGBUS_AXIS_ENABLED] = "",
		[RINGBUS_AXIS_HOMING] = "the drive is homing",
		[RINGBUS_AXIS_STOPPING] = "it is being disabled",
		[RINGBUS_AXIS_FAULT] = "it has a fault",
	};

	say(words, "%s", axis->phase == PHASE_READY ? "it waits for the rest of its group" :
						      states[state_of(axis)]);
}

char *ringbus_axis_why(const struct ringbus_axis *axis, char *text, size_t size)
{
	GUARD(axis->lock);
	struct cause cause = cause_of(axis);
	struct words words = {};

	if (cause.other.slave)
		say(&words, "it was stopped with axis %s: ", cause.other.name);
	if (cause.reason)
		say_reason(&words, &cause);
	else
		say_state(&words, axis);
	if (cause.emergency && cause.reason >= RINGBUS_REASON_NODE_LOST &&
	    cause.reason <= RINGBUS_REASON_DRIVE_STATE)
		say(&words, "%s0x%04x, %s",
		    cause.reason == RINGBUS_REASON_DRIVE_FAULT ? ": " : "; its last emergency is ",
		    cause.emergency, emergency_text(cause.emergency));
	snprintf(text, size, "%s", words.s);
	return text;
}
