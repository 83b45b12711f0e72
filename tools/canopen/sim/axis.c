// SPDX-License-Identifier: GPL-2.0
/* A simulated axis's state machine, and its clock. */
#include <math.h>
#include <sys/param.h>

#include "axis.h"
#include "canopen/cia301.h"

/* The period of its control loop, and the least that a stop takes */
#define STEP_NS		(CO_MS * 1000 / MOTOR_STEPS_A_SECOND)
#define SELF_TEST_NS	(10 * CO_MS)
#define MODE_SWITCH_NS	(10 * CO_MS)

/* The mode that moves it, or NULL while it stops or has no power */
static const struct axis_mode *followed(const struct axis *axis)
{
	return axis->state == DRIVE_OPERATING && !axis->brake ? axis_mode_of(axis->mode) : NULL;
}

static void move(const struct axis *axis, struct motor *motor, uint64_t ns)
{
	const struct axis_mode *mode = followed(axis);
	double seconds = (double)ns / 1e9;

	if (mode)
		mode->move(axis, motor, seconds);
	else if (axis->brake)
		axis_slow_down(axis, motor, axis->brake, seconds);
	else
		motor_coast(motor, seconds);
}

static void begin_mode(struct axis *axis)
{
	const struct axis_mode *mode = followed(axis);

	axis->paced_ns = 0;
	if (mode && mode->begin)
		mode->begin(axis);
}

static void pass(struct axis *axis, enum drive_state state, enum axis_brake brake,
		 enum drive_state next)
{
	if (axis->state == state && axis->next == next)
		return;
	axis->state = state;
	axis->brake = brake;
	axis->next = next;
	axis->entered_ns = axis->moved_ns;
	axis->enablings += next == DRIVE_OPERATING;
	begin_mode(axis);
}

static void enter(struct axis *axis, enum drive_state state)
{
	pass(axis, state, BRAKE_NONE, state);
}

/* Stop as an option code says. One that cuts the torque leaves nothing to wait for. */
static void stop(struct axis *axis, enum axis_object option, enum drive_state during,
		 enum drive_state after)
{
	enum axis_brake brake = axis_brake_of(axis, option);

	pass(axis, brake ? during : after, brake, after);
}

static void command_operating(struct axis *axis, enum drive_command command)
{
	bool stays = drive_quick_stop_stays(axis_get(axis, AXIS_QUICK_STOP_OPTION));

	if (command == DRIVE_QUICK_STOP)
		stop(axis, AXIS_QUICK_STOP_OPTION, DRIVE_QUICK_STOPPING,
		     stays ? DRIVE_QUICK_STOPPING : DRIVE_DISABLED);
	else if (command == DRIVE_SHUT_DOWN)
		stop(axis, AXIS_SHUTDOWN_OPTION, DRIVE_OPERATING, DRIVE_READY);
	else if (command == DRIVE_SWITCH_ON)
		stop(axis, AXIS_DISABLE_OPTION, DRIVE_OPERATING, DRIVE_SWITCHED_ON);
	else
		enter(axis, command == DRIVE_OPERATE ? DRIVE_OPERATING : DRIVE_DISABLED);
}

static void take_control_word(struct axis *axis)
{
	static const enum drive_state aims[] = {
		[DRIVE_DISABLE_VOLTAGE] = DRIVE_DISABLED, [DRIVE_QUICK_STOP] = DRIVE_DISABLED,
		[DRIVE_SHUT_DOWN] = DRIVE_READY, [DRIVE_SWITCH_ON] = DRIVE_SWITCHED_ON,
		[DRIVE_OPERATE] = DRIVE_OPERATING,
	};
	uint16_t control = axis_get(axis, AXIS_CONTROL);
	enum drive_command command = drive_command_of(control);

	axis->risen = control & ~axis->control;
	axis->control = control;
	switch (axis->state) {
	case DRIVE_NOT_READY:
	case DRIVE_FAULT_REACTION:
		break;
	case DRIVE_FAULTED:
		if (axis->risen & CONTROL_FAULT_RESET) {
			axis->fault = 0;
			enter(axis, DRIVE_DISABLED);
		}
		break;
	case DRIVE_DISABLED:
		if (command == DRIVE_SHUT_DOWN)
			enter(axis, DRIVE_READY);
		break;
	case DRIVE_READY:
	case DRIVE_SWITCHED_ON:
		enter(axis, aims[command]);
		break;
	case DRIVE_OPERATING:
		command_operating(axis, command);
		break;
	case DRIVE_QUICK_STOPPING:
		if (command == DRIVE_DISABLE_VOLTAGE ||
		    (command == DRIVE_OPERATE && axis->next == DRIVE_QUICK_STOPPING))
			enter(axis, aims[command]);
		break;
	}
}

/* A drive that has no object for it has only position mode. */
static int mode_asked_for(const struct axis *axis)
{
	return axis->objects[AXIS_MODE] ? (int8_t)axis_get(axis, AXIS_MODE) : MODE_CSP;
}

static void switch_mode(struct axis *axis)
{
	axis->switch_ns = CO_NEVER;
	if (axis->asked_mode == axis->mode || !axis_offers(axis, axis->asked_mode))
		return;
	axis->mode = axis->asked_mode;
	begin_mode(axis);
}

/* Act on what the master's objects say, and bring its own up to date. */
static void settle(struct axis *axis)
{
	const struct axis_mode *mode;
	uint16_t status = STATUS_REMOTE;
	struct motor trial;

	axis_read_limits(axis);
	axis_sense(axis);
	take_control_word(axis);
	if (axis->asked_mode != mode_asked_for(axis)) {
		axis->asked_mode = mode_asked_for(axis);
		axis->switch_ns = axis->moved_ns + MODE_SWITCH_NS;
	}
	mode = followed(axis);
	if (mode && mode->obey)
		mode->obey(axis);

	trial = axis->motor;
	move(axis, &trial, STEP_NS);
	axis->resting = !axis->motor.velocity && !trial.velocity;
	if (axis->resting)
		axis->motor.torque = 0;

	if (mode)
		status |= mode->status(axis);
	else if (axis->next == DRIVE_QUICK_STOPPING && axis->resting)
		status |= STATUS_TARGET_REACHED;
	trial = axis->motor;
	motor_place(&trial, round(trial.position));
	axis_set(axis, AXIS_STATUS, axis->state | status);
	axis_set(axis, AXIS_ERROR_CODE, axis->fault);
	axis_set(axis, AXIS_MODE_DISPLAY, axis->mode);
	axis_set(axis, AXIS_POSITION, llround(trial.position));
	axis_set(axis, AXIS_POSITION_INTERNAL, llround(trial.position));
	axis_set(axis, AXIS_VELOCITY, llround(trial.velocity));
	axis_set(axis, AXIS_TORQUE, llround(trial.torque));
}

/* When the state ends by itself, as far as that is known */
static uint64_t state_ends_ns(const struct axis *axis)
{
	if (axis->state == axis->next || axis->motor.velocity)
		return CO_NEVER;
	return axis->entered_ns + (axis->state == DRIVE_NOT_READY ? SELF_TEST_NS : STEP_NS);
}

static uint64_t due_ns(const struct axis *axis)
{
	uint64_t step_ns = axis->resting ? CO_NEVER : MAX(axis->moved_ns, axis->paced_ns) + STEP_NS;

	return MIN(MIN(step_ns, axis->switch_ns), state_ends_ns(axis));
}

/* Time passes under the commands in force until now, so this reads none of them. */
static void advance(struct axis *axis, uint64_t now_ns)
{
	while (axis->moved_ns < now_ns) {
		uint64_t from_ns = MAX(axis->moved_ns, axis->paced_ns);
		uint64_t to_ns = MAX(axis->moved_ns, MIN(now_ns, due_ns(axis)));

		if (!axis->resting && to_ns > from_ns)
			move(axis, &axis->motor, to_ns - from_ns);
		axis->moved_ns = to_ns;
		if (to_ns >= state_ends_ns(axis))
			enter(axis, axis->next);
		if (to_ns >= axis->switch_ns)
			switch_mode(axis);
	}
}

void axis_reset(struct axis *axis, uint64_t now_ns)
{
	const struct object *position = axis->objects[AXIS_POSITION];
	double place = axis_place(axis);

	axis->limits_set = 0;
	axis->fault = 0;
	axis->moved_ns = now_ns;
	axis->motor = (struct motor){};
	if (position)
		axis->motor.position = (int32_t)le_get(position->copies[COPY_FILE].data,
						       position->type->size);
	if (axis->fittings.absolute)
		axis->motor.position = place;
	axis->origin = place - axis->motor.position;
	axis->sensed = place;
	axis->latch_control = 0;
	axis->homed = false;
	axis->next = DRIVE_NOT_READY;
	pass(axis, DRIVE_NOT_READY, BRAKE_NONE, DRIVE_DISABLED);
	axis->mode = MODE_NONE;
	axis->asked_mode = mode_asked_for(axis);
	switch_mode(axis);
	settle(axis);
}

void axis_obey(struct axis *axis, uint64_t now_ns)
{
	advance(axis, now_ns);
	settle(axis);
}

/* The clock takes over when a SYNC is half a period late. */
void axis_sync(struct axis *axis, uint64_t now_ns, uint64_t period_ns)
{
	const struct axis_mode *mode;

	axis_obey(axis, now_ns);
	mode = followed(axis);
	if (!mode || !mode->sync || !mode->sync(axis, (double)period_ns / 1e9))
		return;
	axis->paced_ns = now_ns + period_ns + period_ns / 2;
	settle(axis);
}

uint64_t axis_tick(struct axis *axis, uint64_t now_ns)
{
	if (now_ns >= due_ns(axis))
		axis_obey(axis, now_ns);
	return due_ns(axis);
}

void axis_trip(struct axis *axis, uint64_t now_ns, uint16_t code)
{
	advance(axis, now_ns);
	axis->fault = code;
	if (axis_is_powered(axis))
		stop(axis, AXIS_FAULT_OPTION, DRIVE_FAULT_REACTION, DRIVE_FAULTED);
	else
		enter(axis, DRIVE_FAULTED);
	settle(axis);
}

/* A stop is written into the control word, so the master's next one overrules it. */
bool axis_abort(struct axis *axis, uint64_t now_ns, uint16_t code)
{
	int64_t option = axis_get(axis, AXIS_ABORT_OPTION);

	axis_obey(axis, now_ns);
	if (!axis_is_powered(axis) || axis->fault || option == ABORT_NOTHING)
		return false;
	if (option == ABORT_DISABLE_VOLTAGE)
		axis_set(axis, AXIS_CONTROL, axis->control & ~CONTROL_ENABLE_VOLTAGE);
	else if (option == ABORT_QUICK_STOP)
		axis_set(axis, AXIS_CONTROL, axis->control & ~CONTROL_NO_QUICK_STOP);
	else
		axis_trip(axis, now_ns, code);
	settle(axis);
	return axis->fault;
}

void axis_push(struct axis *axis, uint64_t now_ns, double position)
{
	advance(axis, now_ns);
	motor_place(&axis->motor, position);
	settle(axis);
}
