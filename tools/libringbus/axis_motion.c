// SPDX-License-Identifier: LGPL-2.1
/* An enabled axis's set points: given ones, the library's ramps, and pp's handshake. */
#include "axis.h"

#define RAMP_SECONDS	0.2
/* Beyond this a double no longer has every count. */
#define COUNTS_MAX	0x1p52
#define SPEED_SHARE	0.05
/* Errors of rounding: as a share, and in counts */
#define ROUNDING	0.000000001
#define NEGLIGIBLE	0.001
#define TOO_FAST	2
/* A drive that does not say whether it follows must have shown it by then. */
#define STALL_NS	(500 * MS_NS)
/* And one in pp has taken its target, or never says so. */
#define OFFER_NS	(100 * MS_NS)

static void begin(struct motion *motion, enum task task)
{
	motion->task = task;
	motion->task_ns = 0;
	motion->stalled_ns = 0;
}

static double in_units(const struct ringbus_axis *axis, double counts)
{
	return counts / axis->options.scale;
}

static double own_acceleration(const struct ringbus_axis *axis)
{
	return axis->options.acceleration * fabs(axis->options.scale);
}

static double seconds(const struct ringbus_axis *axis)
{
	return MAX(axis->period_ns, 1) / SECOND_NS;
}

/* A step of half the counter's range could be meant either way. */
static bool is_clear_step(const struct ringbus_axis *axis, double counts)
{
	return fabs(counts) < (double)axis->sight.span / 2 - 1;
}

static bool fits(const struct ringbus_axis *axis, enum axis_signal signal, double value)
{
	return fabs(value) < ldexp(1, axis->wiring.places[signal].bits - 1) - 1;
}

static int refuse(struct ringbus_axis *axis, double value)
{
	axis_fail(axis, RINGBUS_REASON_BAD_COMMAND, value, 0);
	return -ERANGE;
}

/* A ramp is never gentler than the one under way, so that it cannot lengthen a stop. */
static void choose_ramp(struct ringbus_axis *axis, double speed)
{
	struct motion *motion = &axis->motion;

	if (own_acceleration(axis) || !axis_interpolates(axis))
		motion->acceleration = own_acceleration(axis);
	else if (motion->velocity)
		motion->acceleration = fmax(motion->acceleration,
					    fmax(speed, fabs(motion->velocity)) / RAMP_SECONDS);
	else
		motion->acceleration = speed / RAMP_SECONDS;
}

void motion_freeze(struct ringbus_axis *axis)
{
	begin(&axis->motion, TASK_NONE);
	axis->motion.velocity = 0;
	axis->motion.torque = 0;
}

bool motion_has_ramp(const struct ringbus_axis *axis)
{
	return axis->mode == MODE_PP || axis->mode == MODE_PV ||
	       (axis->mode != MODE_CST && axis->motion.acceleration);
}

void motion_halt(struct ringbus_axis *axis)
{
	struct motion *motion = &axis->motion;

	if (motion->task == TASK_HALT)
		return;
	motion->halted |= axis->mode == MODE_PP && motion->task != TASK_NONE;
	motion->goal = 0;
	motion->torque = 0;
	begin(motion, TASK_HALT);
}

bool motion_is_at_speed(const struct ringbus_axis *axis)
{
	const struct motion *motion = &axis->motion;

	if (axis->phase != PHASE_ON || motion->task != TASK_RUN || motion->velocity != motion->goal)
		return false;
	if (!motion->goal)
		return sight_stands(axis);
	/* Here the library counts the way itself, whatever unit the drive has for speeds. */
	if (axis_interpolates(axis))
		return true;
	if (!axis_has(axis, SIGNAL_VELOCITY) && !axis_has(axis, SIGNAL_POSITION))
		return axis_status(axis) & STATUS_TARGET_REACHED;
	return fabs(sight_velocity(axis) - motion->goal) <=
	       SPEED_SHARE * fabs(motion->goal) + 1 / axis_speed_unit(axis);
}

bool motion_is_busy(const struct ringbus_axis *axis)
{
	return axis->motion.task > TASK_STREAM && !motion_is_at_speed(axis);
}

static int check(const struct ringbus_axis *axis, bool possible)
{
	if (axis->phase != PHASE_ON)
		return -EAGAIN;
	return possible ? 0 : -EOPNOTSUPP;
}

/* Whether the library takes it on in the direction of @way, which is 1 or -1 */
static bool heads(const struct ringbus_axis *axis, int way)
{
	const struct motion *motion = &axis->motion;
	double ahead = way * (motion->goal - (double)axis->sight.position);

	switch (motion->task) {
	case TASK_RUN:
	case TASK_HALT:
		return way * motion->velocity > 0 || way * motion->goal > 0;
	case TASK_TRAVEL:
		return way * motion->velocity > 0 ||
		       way * (motion->goal - motion->target) > NEGLIGIBLE;
	case TASK_PREPARE_TARGET:
		return ahead > 0;
	case TASK_OFFER_TARGET:
	case TASK_ARRIVE:
		return ahead > axis_tolerance(axis);
	default:
		return false;
	}
}

/* Returns whether it has been stopped. */
static bool mind_limits(struct ringbus_axis *axis)
{
	int64_t inputs = axis->sight.values[SIGNAL_INPUTS];

	for (int way = -1; way <= 1 && !(axis->options.flags & RINGBUS_AXIS_OWN_LIMITS); way += 2) {
		if (inputs & (way < 0 ? INPUT_NEGATIVE_LIMIT : INPUT_POSITIVE_LIMIT) &&
		    heads(axis, way)) {
			axis_fail(axis, RINGBUS_REASON_LIMIT, in_units(axis, way), 0);
			return true;
		}
	}
	return false;
}

int ringbus_axis_set_position(struct ringbus_axis *axis, double position)
{
	GUARD(axis->lock);
	double counts = position * axis->options.scale, stands = (double)axis->sight.position;
	int err = check(axis, axis_interpolates(axis));
	struct motion *motion = &axis->motion;

	if (err)
		return err;
	if (!(fabs(counts) < COUNTS_MAX))
		return refuse(axis, position);
	if (motion->task != TASK_STREAM && fabs(counts - stands) > axis_tolerance(axis) &&
	    fabs(counts - motion->target) > axis_tolerance(axis)) {
		axis_fail(axis, RINGBUS_REASON_JUMP, in_units(axis, stands), position);
		return -ERANGE;
	}
	if (!is_clear_step(axis, counts - motion->target))
		return refuse(axis, position);
	if (llround(counts) != llround(motion->target))
		axis->gait.calm_ns = 0;
	motion->velocity = motion->task == TASK_STREAM ? (counts - motion->target) / seconds(axis) :
							 0;
	motion->task = TASK_STREAM;
	motion->target = counts;
	motion->acceleration = own_acceleration(axis);
	motion->streamed = true;
	return 0;
}

int ringbus_axis_set_velocity(struct ringbus_axis *axis, double velocity)
{
	GUARD(axis->lock);
	int err = check(axis, axis->mode != MODE_PP && axis->mode != MODE_CST);
	double counts = velocity * axis->options.scale;
	struct motion *motion = &axis->motion;

	if (err)
		return err;
	if (axis_interpolates(axis) ? !is_clear_step(axis, counts * seconds(axis)) :
	    !fits(axis, SIGNAL_TARGET_VELOCITY, counts * axis_speed_unit(axis)))
		return refuse(axis, velocity);
	if (motion->task == TASK_RUN && motion->goal == counts)
		return 0;
	choose_ramp(axis, fabs(counts));
	if (motion->task != TASK_RUN)
		begin(motion, TASK_RUN);
	motion->goal = counts;
	motion->top_speed = fmax(motion->top_speed, fabs(counts));
	mind_limits(axis);
	return 0;
}

int ringbus_axis_set_torque(struct ringbus_axis *axis, double torque)
{
	GUARD(axis->lock);
	double thousandths = torque * copysign(1000, axis->options.scale);
	int err = check(axis, axis->mode == MODE_CST);

	if (err)
		return err;
	if (!fits(axis, SIGNAL_TARGET_TORQUE, thousandths))
		return refuse(axis, torque);
	axis->motion.task = TASK_STREAM;
	axis->motion.torque = thousandths;
	return 0;
}

static int64_t profile_velocity(const struct ringbus_axis *axis, double speed)
{
	return llround(speed * axis_speed_unit(axis));
}

/* A drive goes straight to a target beyond its range, but maybe the long way to a wrapped one. */
static double profile_target(const struct ringbus_axis *axis, double counts)
{
	return counts - (double)(axis->sight.position - axis->sight.values[SIGNAL_POSITION]);
}

int ringbus_axis_move_to(struct ringbus_axis *axis, double position, double speed)
{
	GUARD(axis->lock);
	bool in_pp = axis->mode == MODE_PP && axis_has(axis, SIGNAL_PROFILE_VELOCITY);
	double counts = position * axis->options.scale, rate = speed * fabs(axis->options.scale);
	int err = check(axis, in_pp || axis_interpolates(axis));
	struct motion *motion = &axis->motion;

	if (err)
		return err;
	if (!(rate > 0) || (in_pp ? !fits(axis, SIGNAL_PROFILE_VELOCITY,
					  rate * axis_speed_unit(axis)) ||
				    !profile_velocity(axis, rate) :
				    !is_clear_step(axis, rate * seconds(axis))))
		return -EINVAL;
	if (!(fabs(counts) < COUNTS_MAX) ||
	    (in_pp && (!is_clear_step(axis, counts - (double)axis->sight.position) ||
		       !fits(axis, SIGNAL_TARGET, profile_target(axis, counts)))))
		return -ERANGE;
	choose_ramp(axis, rate);
	begin(motion, in_pp ? TASK_PREPARE_TARGET : TASK_TRAVEL);
	motion->goal = round(counts);
	motion->speed = rate;
	motion->top_speed = fmax(motion->top_speed, rate);
	if (in_pp) {
		motion->target = motion->goal;
		motion->offset = llround(profile_target(axis, 0));
	}
	mind_limits(axis);
	return 0;
}

int ringbus_axis_halt(struct ringbus_axis *axis)
{
	GUARD(axis->lock);

	if (axis_is_homing(axis))
		homing_give_up(axis);
	else if (axis->phase == PHASE_ON)
		motion_halt(axis);
	else
		return -EAGAIN;
	return 0;
}

static double miss(const struct ringbus_axis *axis)
{
	return fabs(axis->motion.target - (double)axis->sight.position);
}

static void fail_at_target(struct ringbus_axis *axis, enum ringbus_axis_reason reason)
{
	axis_fail(axis, reason, in_units(axis, (double)axis->sight.position),
		  in_units(axis, axis->motion.target));
}

/* The request is an edge, so the drive must first have seen the last one end. */
static void prepare_target(struct ringbus_axis *axis)
{
	struct motion *motion = &axis->motion;
	bool has_speed = sight_confirms(axis, SIGNAL_PROFILE_VELOCITY,
					profile_velocity(axis, motion->speed));

	if (has_speed && motion->task_ns >= axis->sight.lag_ns &&
	    sight_confirms(axis, SIGNAL_TARGET, llround(motion->target) + motion->offset) &&
	    (!(axis_status(axis) & STATUS_SET_POINT_TAKEN) || motion->task_ns >= OFFER_NS))
		begin(motion, TASK_OFFER_TARGET);
	else if (motion->task_ns > axis_patience_ns(axis))
		axis_fail(axis, RINGBUS_REASON_NOT_TAKEN, 0, has_speed ? DRIVE_TARGET_POSITION :
									 DRIVE_PROFILE_VELOCITY);
}

static void judge_task(struct ringbus_axis *axis)
{
	struct motion *motion = &axis->motion;
	uint16_t status = axis_status(axis);

	if (motion->task == TASK_PREPARE_TARGET) {
		prepare_target(axis);
	} else if (motion->task == TASK_OFFER_TARGET) {
		if (!(status & STATUS_SET_POINT_TAKEN) &&
		    motion->task_ns < OFFER_NS + axis->sight.lag_ns)
			return;
		motion->halted = false;
		begin(motion, TASK_ARRIVE);
	} else if (motion->task == TASK_ARRIVE) {
		if (sight_stands(axis) && miss(axis) <= axis_tolerance(axis) &&
		    (status & STATUS_TARGET_REACHED || !miss(axis) || axis->mode != MODE_PP ||
		     motion->task_ns > axis_patience_ns(axis)))
			begin(motion, TASK_NONE);
	} else if (motion->task == TASK_HALT) {
		if (!motion->velocity && sight_stands(axis))
			begin(motion, TASK_NONE);
	}
}

static bool is_stalled(const struct ringbus_axis *axis)
{
	const struct motion *motion = &axis->motion;

	if (axis->gait.velocity && !axis->gait.rests)
		return false;
	if (motion->task == TASK_ARRIVE || motion->task == TASK_TRAVEL ||
	    (axis_interpolates(axis) && (!axis->tells_following || motion->task == TASK_RUN)))
		return miss(axis) > axis_tolerance(axis);
	return motion->task == TASK_RUN && !axis_interpolates(axis) && !sight_velocity(axis) &&
	       !axis->gait.velocity && axis_has(axis, SIGNAL_POSITION) &&
	       fabs(motion->velocity) * STALL_NS / SECOND_NS > axis_tolerance(axis);
}

/* Drives count speeds in turns a minute, tenths of counts and more, and few say which. */
static bool is_too_fast(const struct ringbus_axis *axis)
{
	return !axis->options.velocity_scale && !axis_interpolates(axis) &&
	       axis->mode != MODE_CST && axis->motion.top_speed &&
	       axis->gait.slower > TOO_FAST * axis->motion.top_speed + axis_tolerance(axis);
}

void motion_judge(struct ringbus_axis *axis)
{
	bool on_trust = axis_interpolates(axis) && !axis->tells_following;
	uint64_t patience_ns = on_trust ? STALL_NS + axis->sight.lag_ns : axis_patience_ns(axis);
	struct motion *motion = &axis->motion;

	if (mind_limits(axis))
		return;
	if (motion->task == TASK_STREAM && !motion->streamed)
		motion->velocity = 0;
	motion->streamed = false;
	motion->stalled_ns = is_stalled(axis) ? motion->stalled_ns + axis->period_ns : 0;
	if (!motion_is_busy(axis) && sight_stands(axis))
		motion->top_speed = 0;

	if (motion->stalled_ns > patience_ns) {
		if (motion->task == TASK_ARRIVE && !on_trust)
			fail_at_target(axis, RINGBUS_REASON_NOT_ARRIVED);
		else
			axis_fail(axis, RINGBUS_REASON_NOT_FOLLOWING, 0, 0);
	} else if (is_too_fast(axis)) {
		axis_fail(axis, RINGBUS_REASON_TOO_FAST, fabs(in_units(axis, axis->gait.slower)),
			  fabs(in_units(axis, motion->top_speed)));
	} else {
		judge_task(axis);
	}
}

static void ramp_to(struct motion *motion, double velocity, double period)
{
	double most = motion->acceleration * period, change = velocity - motion->velocity;

	motion->velocity = !most || fabs(change) <= most * (1 + ROUNDING) ? velocity :
			   motion->velocity + copysign(most, change);
}

/* It goes as fast as still lets it stop at the goal, by losing the most in every period. */
static void travel(struct motion *motion, double period)
{
	double way = motion->goal - motion->target, half = motion->acceleration * period / 2;
	double speed = sqrt(2 * motion->acceleration * fabs(way) + half * half) - half;

	if (fabs(way) < NEGLIGIBLE && fabs(motion->velocity) <= 4 * half) {
		motion->target = motion->goal;
		motion->velocity = 0;
		begin(motion, TASK_ARRIVE);
		return;
	}
	speed = fmin(fmin(speed, motion->speed), fabs(way) / period);
	ramp_to(motion, copysign(speed, way), period);
}

static void advance(struct ringbus_axis *axis)
{
	struct motion *motion = &axis->motion;
	bool ramps = motion->task == TASK_RUN || motion->task == TASK_HALT;

	if (ramps)
		ramp_to(motion, motion->goal, seconds(axis));
	else if (motion->task == TASK_TRAVEL)
		travel(motion, seconds(axis));
	if (axis_interpolates(axis) && (ramps || motion->task == TASK_TRAVEL))
		motion->target += motion->velocity * seconds(axis);
	if ((motion->velocity && motion->task != TASK_STREAM) || motion->torque ||
	    motion->task == TASK_PREPARE_TARGET || motion->task == TASK_OFFER_TARGET)
		axis->gait.calm_ns = 0;
}

uint16_t motion_write(struct ringbus_axis *axis, void *command)
{
	struct motion *motion = &axis->motion;
	bool in_move = axis->mode == MODE_PP && motion->task > TASK_TRAVEL;
	bool turns = axis->mode == MODE_PV || axis->mode == MODE_CSV;
	int64_t target;

	advance(axis);
	target = llround(motion->target);
	target = in_move ? target + motion->offset : sight_wrap(&axis->sight, target);
	wiring_put(axis, command, SIGNAL_TARGET, axis->sight.placed, target);
	wiring_put(axis, command, SIGNAL_INTERPOLATED, axis->sight.placed, target);
	wiring_put(axis, command, SIGNAL_TARGET_VELOCITY, true,
		   turns ? llround(motion->velocity * axis_speed_unit(axis)) : 0);
	wiring_put(axis, command, SIGNAL_TARGET_TORQUE, true, llround(motion->torque));
	wiring_put(axis, command, SIGNAL_PROFILE_VELOCITY, axis->mode == MODE_PP && motion->speed,
		   profile_velocity(axis, motion->speed));

	if (axis->mode == MODE_IP)
		return axis_drive_is(axis, DRIVE_OPERATING) ? CONTROL_INTERPOLATE : 0;
	return (in_move ? CONTROL_AT_ONCE : 0) | (motion->halted ? CONTROL_HALT : 0) |
	       (motion->task == TASK_OFFER_TARGET ? CONTROL_NEW_SET_POINT : 0);
}
