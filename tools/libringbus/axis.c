// SPDX-License-Identifier: LGPL-2.1
/* An axis's state machine: enabling, stopping, faults, and the group that shares them. */
#include "axis.h"

#define TOLERANCE_COUNTS	100
#define TIMEOUT_SECONDS		3
#define TIMEOUT_MAX_SECONDS	1e6
#define TIMEOUTS_A_STOP		10
/* Many drives never say that they follow. Those that do have had this long for it. */
#define FOLLOW_NS		(200 * MS_NS)
/* What a drive takes for a new mode, if it does not show that */
#define MODE_NS			(20 * MS_NS)
#define RESET_NS		(1000 * MS_NS)

static bool is_armed(const struct ringbus_axis *axis)
{
	return axis->phase > PHASE_TRIPPED;
}

static bool is_enabling(const struct ringbus_axis *axis)
{
	return is_armed(axis) && axis->phase < PHASE_ON;
}

static bool has_fault(const struct ringbus_axis *axis)
{
	return axis_status(axis) & STATUS_FAULT;
}

struct cause axis_cause(const struct ringbus_axis *axis, enum ringbus_axis_reason reason)
{
	return (struct cause){
		.reason = reason, .status = axis_status(axis), .emergency = sight_emergency(axis),
		.mode = axis_told_mode(axis), .shown = (int)axis->sight.values[SIGNAL_MODE_SHOWN],
		.node_state = (int)axis->sight.values[SIGNAL_NODE_STATE],
	};
}

/* The axis may have been told to move a moment ago, and not show it yet. */
static void trip(struct ringbus_axis *axis, const struct cause *cause)
{
	motion_freeze(axis);
	axis_enter(axis, PHASE_TRIPPED);
	axis->gait.calm_ns = 0;
	axis->cause = *cause;
	axis->faults++;
}

static void stop_others(const struct ringbus_axis *axis, struct cause cause)
{
	cause.other = axis->id;
	for_each_other(axis, other)
		if (is_armed(other))
			trip(other, &cause);
}

void axis_fail(struct ringbus_axis *axis, enum ringbus_axis_reason reason, double is, double should)
{
	struct cause cause = axis_cause(axis, reason);

	cause.is = is;
	cause.should = should;
	trip(axis, &cause);
	stop_others(axis, cause);
}

int axis_told_mode(const struct ringbus_axis *axis)
{
	return axis->phase >= PHASE_HOME_SELECT && axis->phase <= PHASE_HOME_END ? MODE_HOMING :
										   axis->mode;
}

bool axis_shows_mode(const struct ringbus_axis *axis)
{
	if (axis_has(axis, SIGNAL_MODE_SHOWN))
		return axis->sight.values[SIGNAL_MODE_SHOWN] == axis_told_mode(axis);
	return (axis->phase != PHASE_HOME_SELECT && axis->phase != PHASE_HOME_RETURN) ||
	       axis->phase_ns >= axis->sight.lag_ns + MODE_NS;
}

static int choose_mode(const struct ringbus_axis *axis)
{
	static const int usual[] = { MODE_CSP, MODE_CSV, MODE_CST, MODE_IP };

	if (axis->options.mode || (axis->wiring.facts.bits && !axis->sight.ever_known))
		return axis->options.mode;
	if (wiring_carries(axis, axis->sight.given_mode))
		return axis->sight.given_mode;
	for (size_t i = 0; i < sizeof(usual) / sizeof(*usual); i++)
		if (wiring_carries(axis, usual[i]))
			return usual[i];
	return MODE_NONE;
}

/* What ends every kind of work */
static enum ringbus_axis_reason trouble(const struct ringbus_axis *axis)
{
	if (axis->sight.link == RINGBUS_LINK_CHANGED)
		return RINGBUS_REASON_SIGNALS_CHANGED;
	if (axis->sight.link > RINGBUS_LINK_EARLY)
		return RINGBUS_REASON_SLAVE_LOST;
	if (!axis->sight.known)
		return axis->id.node ? RINGBUS_REASON_NODE_LOST : RINGBUS_REASON_SLAVE_LOST;
	return has_fault(axis) ? RINGBUS_REASON_DRIVE_FAULT : RINGBUS_REASON_NONE;
}

static bool is_cyclic(const struct ringbus_axis *axis)
{
	return axis->mode >= MODE_IP;
}

bool axis_follows(const struct ringbus_axis *axis)
{
	if (!is_cyclic(axis) || axis_status(axis) & STATUS_FOLLOWS)
		return true;
	return !axis->tells_following &&
	       (axis->phase != PHASE_OPERATE || axis->phase_ns >= FOLLOW_NS + axis->sight.lag_ns);
}

static enum ringbus_axis_reason obstacle_to_power(const struct ringbus_axis *axis)
{
	bool keeps_position = axis_interpolates(axis) || axis->mode == MODE_PP;

	if (!sight_stands(axis) && (keeps_position || axis_has_power(axis)))
		return RINGBUS_REASON_MOVES;
	if (!axis_drive_is(axis, DRIVE_READY))
		return RINGBUS_REASON_DRIVE_STATE;
	if (!axis_shows_mode(axis))
		return RINGBUS_REASON_WRONG_MODE;
	return axis->sight.link == RINGBUS_LINK_EARLY ? RINGBUS_REASON_NOT_IN_STEP :
							RINGBUS_REASON_NONE;
}

enum ringbus_axis_reason axis_obstacle(const struct ringbus_axis *axis)
{
	enum ringbus_axis_reason reason = trouble(axis);

	if (!reason && !wiring_carries(axis, axis->mode))
		return RINGBUS_REASON_NO_MODE;
	if (reason || !is_armed(axis))
		return reason;
	if (axis->sight.values[SIGNAL_HELD])
		return RINGBUS_REASON_HELD;
	if (axis->phase == PHASE_SHUT_DOWN)
		return obstacle_to_power(axis);
	if (!axis_drive_is(axis, axis->phase == PHASE_SWITCH_ON ? DRIVE_SWITCHED_ON :
								  DRIVE_OPERATING))
		return RINGBUS_REASON_DRIVE_STATE;
	if (!axis_shows_mode(axis))
		return RINGBUS_REASON_WRONG_MODE;
	return axis->phase == PHASE_SWITCH_ON || axis_is_homing(axis) || axis_follows(axis) ?
	       RINGBUS_REASON_NONE : RINGBUS_REASON_NOT_FOLLOWING;
}

/* A node that has not yet started, and a fault that is being reset, are waited for. */
static bool is_hopeless(const struct ringbus_axis *axis, enum ringbus_axis_reason reason)
{
	if (reason == RINGBUS_REASON_DRIVE_FAULT)
		return !axis->reset_ns;
	if (reason == RINGBUS_REASON_HELD)
		return axis->phase != PHASE_SHUT_DOWN;
	if (axis->sight.link <= RINGBUS_LINK_EARLY && !axis->sight.ever_known)
		return false;
	return trouble(axis) || reason == RINGBUS_REASON_NO_MODE;
}

static void enable_together(struct ringbus_axis *axis)
{
	for_each_other(axis, other)
		if (is_enabling(other) && other->phase != PHASE_READY)
			return;
	for_each_other(axis, other)
		if (other->phase == PHASE_READY)
			axis_enter(other, PHASE_ON);
	axis_enter(axis, PHASE_ON);
}

static void judge_enabling(struct ringbus_axis *axis, enum ringbus_axis_reason reason)
{
	if (!reason && axis->phase < PHASE_READY)
		axis_enter(axis, axis->phase + 1);
	else if (reason && (axis->phase == PHASE_READY || is_hopeless(axis, reason) ||
			    axis->phase_ns > axis_patience_ns(axis)))
		axis_fail(axis, reason, 0, 0);
	if (axis->phase == PHASE_READY)
		enable_together(axis);
}

static void judge_work(struct ringbus_axis *axis, enum ringbus_axis_reason reason)
{
	bool switches = axis->phase == PHASE_HOME_SELECT || axis->phase == PHASE_HOME_RETURN;

	if (reason && !(switches && reason == RINGBUS_REASON_WRONG_MODE))
		axis_fail(axis, reason, 0, 0);
	else if (axis_is_homing(axis))
		homing_judge(axis);
	else
		motion_judge(axis);
	if (axis->phase == PHASE_SLOWING && !motion_is_busy(axis))
		axis_enter(axis, PHASE_OFF);
}

static bool is_stopping(const struct ringbus_axis *axis)
{
	return axis->phase == PHASE_OFF ? axis_has_power(axis) : axis->motion.task == TASK_HALT;
}

/*
 * An axis that was stopped with its group may have had a reason of its own in that cycle. And a
 * drive's emergency may come after the status word that shows its fault.
 */
static void review_cause(struct ringbus_axis *axis, enum ringbus_axis_reason reason, bool is_new)
{
	if (axis->phase == PHASE_TRIPPED && is_new && axis->cause.other.slave &&
	    axis->phase_ns <= axis->period_ns)
		axis->cause = axis_cause(axis, reason);
	if (axis->cause.reason != RINGBUS_REASON_DRIVE_FAULT || axis->cause.other.slave ||
	    axis->cause.emergency)
		return;
	axis->cause.emergency = sight_emergency(axis);
	for_each_other(axis, other)
		if (other->cause.other.slave == axis->id.slave &&
		    other->cause.other.node == axis->id.node)
			other->cause.emergency = axis->cause.emergency;
}

static void judge(struct ringbus_axis *axis)
{
	enum ringbus_axis_reason reason = axis_obstacle(axis);
	bool is_new = trouble(axis) && !axis->troubled;
	uint64_t stopping_ns = axis->phase == PHASE_OFF ? axis->phase_ns : axis->motion.task_ns;

	axis->troubled = trouble(axis);
	if (is_enabling(axis))
		judge_enabling(axis, reason);
	else if (is_armed(axis))
		judge_work(axis, reason);
	else if (is_new)
		stop_others(axis, axis_cause(axis, reason));
	review_cause(axis, reason, is_new);
	if (is_stopping(axis) && stopping_ns > TIMEOUTS_A_STOP * axis_patience_ns(axis))
		axis_fail(axis, sight_stands(axis) ? RINGBUS_REASON_DRIVE_STATE :
						     RINGBUS_REASON_MOVES, 0, 0);
}

/* Bit 12 also says "homed", and a drive that has no other use for it may leave it so. */
static void learn_following(struct ringbus_axis *axis)
{
	bool is_set = is_cyclic(axis) && axis_status(axis) & STATUS_FOLLOWS;

	if (axis_is_homing(axis) || (is_set && axis_drive_is(axis, DRIVE_SWITCHED_ON)))
		axis->doubts_following = true;
	else if (is_set && axis->phase >= PHASE_OPERATE && axis_drive_is(axis, DRIVE_OPERATING))
		axis->tells_following |= !axis->doubts_following;
}

void ringbus_axis_read(struct ringbus_axis *axis, const void *feedback, int link,
		       uint32_t period_ns)
{
	GUARD(axis->lock);

	axis->period_ns = period_ns;
	sight_take(axis, feedback, link);
	if (axis->phase <= PHASE_SHUT_DOWN)
		axis->mode = choose_mode(axis);
	axis->phase_ns += period_ns;
	axis->motion.task_ns += period_ns;
	learn_following(axis);
	if (axis->sight.known && !has_fault(axis))
		axis->reset_ns = 0;
	else if (!axis_drive_is(axis, DRIVE_FAULT_REACTION))
		axis->reset_ns -= MIN(axis->reset_ns, period_ns);
	latch_judge(axis);
	judge(axis);
}

/* Only "disable voltage" ends a quick stop that leaves the power on. */
static uint16_t idle_word(const struct ringbus_axis *axis)
{
	if (axis_drive_is(axis, DRIVE_FAULTED) && axis->reset_ns)
		return CONTROL_FAULT_RESET;
	if (axis->phase == PHASE_TRIPPED || !axis->sight.known || has_fault(axis))
		return DRIVE_QUICK_STOP;
	if (!axis_has_power(axis))
		return DRIVE_SHUT_DOWN;
	if (!sight_stands(axis))
		return DRIVE_QUICK_STOP;
	return axis_drive_is(axis, DRIVE_OPERATING) ? DRIVE_SWITCH_ON : DRIVE_DISABLE_VOLTAGE;
}

static uint16_t control_word(const struct ringbus_axis *axis, uint16_t mode_bits)
{
	switch (axis->phase) {
	case PHASE_OFF:
	case PHASE_TRIPPED:
	case PHASE_SHUT_DOWN:
		return idle_word(axis);
	case PHASE_SWITCH_ON:
		return DRIVE_SWITCH_ON;
	case PHASE_HOME_SEEK:
		return DRIVE_OPERATE | CONTROL_HOME;
	case PHASE_HOME_END:
		return DRIVE_OPERATE | (axis->found_home ? 0 : CONTROL_HALT);
	case PHASE_HOME_SELECT:
	case PHASE_HOME_RETURN:
		return DRIVE_OPERATE | (mode_bits & CONTROL_HALT);
	default:
		return DRIVE_OPERATE | mode_bits;
	}
}

/* While a drive may keep a position, a target that went with the feedback would step or drift. */
static bool target_goes_along(const struct ringbus_axis *axis)
{
	if (!axis_interpolates(axis) && axis->mode != MODE_PP)
		return true;
	if (axis->phase <= PHASE_SWITCH_ON)
		return !axis_drive_is(axis, DRIVE_OPERATING) || !axis->enablings;
	return axis->phase == PHASE_HOME_SEEK || axis->phase == PHASE_HOME_END;
}

void ringbus_axis_write(struct ringbus_axis *axis, void *command)
{
	GUARD(axis->lock);

	if (axis->sight.known && target_goes_along(axis))
		axis->motion.target = (double)axis->sight.position;
	wiring_put(axis, command, SIGNAL_CONTROL, true,
		   control_word(axis, motion_write(axis, command)));
	wiring_put(axis, command, SIGNAL_MODE, axis->mode, axis_told_mode(axis));
	wiring_put(axis, command, SIGNAL_METHOD, axis_is_homing(axis) && axis->method,
		   axis->method);
	latch_write(axis, command);
}

static bool is_size(double value)
{
	return !value || (isnormal(value) && value > 0);
}

int ringbus_axis_configure(struct ringbus_axis *axis, const struct ringbus_axis_options *options)
{
	GUARD(axis->lock);
	struct ringbus_axis_options filled = *options;
	int mode = options->mode;

	if (!is_size(fabs(filled.scale)) || !is_size(fabs(filled.velocity_scale)) ||
	    !is_size(filled.acceleration) || !is_size(filled.tolerance) ||
	    !is_size(filled.timeout) || filled.timeout > TIMEOUT_MAX_SECONDS ||
	    filled.flags & ~(RINGBUS_AXIS_ABSOLUTE | RINGBUS_AXIS_OWN_LIMITS) ||
	    (mode && mode != MODE_PP && mode != MODE_PV && (mode < MODE_IP || mode > MODE_CST)))
		return -EINVAL;
	if (is_armed(axis))
		return -EBUSY;
	filled.scale = filled.scale ?: 1;
	filled.tolerance = filled.tolerance ?: TOLERANCE_COUNTS / fabs(filled.scale);
	filled.timeout = filled.timeout ?: TIMEOUT_SECONDS;
	axis->options = filled;
	axis->mode = choose_mode(axis);
	return 0;
}

void ringbus_axis_join(struct ringbus_axis *axis, struct ringbus_axis *other)
{
	GUARD(axis->lock);
	struct ringbus_axis *next = axis->next;

	for_each_other(axis, member)
		if (member == other)
			return;
	axis->next = other->next;
	other->next = next;
}

void ringbus_axis_enable(struct ringbus_axis *axis)
{
	GUARD(axis->lock);

	if (axis->phase == PHASE_SLOWING)
		axis_enter(axis, PHASE_ON);
	if (is_armed(axis))
		return;
	axis->cause = (struct cause){};
	axis->motion = (struct motion){ .target = axis->motion.target,
					.top_speed = fabs(axis->gait.velocity) };
	if (!axis->enablings++)
		axis->motion.target = (double)axis->sight.position;
	axis_enter(axis, PHASE_SHUT_DOWN);
}

void ringbus_axis_disable(struct ringbus_axis *axis)
{
	GUARD(axis->lock);

	if (axis->phase == PHASE_OFF || axis->phase == PHASE_SLOWING)
		return;
	if (axis->phase == PHASE_ON && !sight_stands(axis) && motion_has_ramp(axis)) {
		motion_halt(axis);
		axis_enter(axis, PHASE_SLOWING);
		return;
	}
	if (axis_is_homing(axis))
		axis->gait.calm_ns = 0;
	motion_freeze(axis);
	axis_enter(axis, PHASE_OFF);
}

void ringbus_axis_quick_stop(struct ringbus_axis *axis)
{
	GUARD(axis->lock);

	if (is_armed(axis))
		axis_fail(axis, RINGBUS_REASON_QUICK_STOP, 0, 0);
	else
		stop_others(axis, axis_cause(axis, RINGBUS_REASON_QUICK_STOP));
}

void ringbus_axis_reset(struct ringbus_axis *axis)
{
	GUARD(axis->lock);

	if (axis->phase == PHASE_TRIPPED)
		axis_enter(axis, PHASE_OFF);
	axis->cause = (struct cause){};
	if (has_fault(axis) && !axis->reset_ns)
		axis->reset_ns = RESET_NS + 2 * axis->sight.lag_ns;
}
