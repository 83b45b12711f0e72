/* SPDX-License-Identifier: LGPL-2.1 */
/* The inside of an axis. Lengths are in the drive's counts here, and speeds in counts a second. */
#ifndef LIBRINGBUS_AXIS_INSIDE_H
#define LIBRINGBUS_AXIS_INSIDE_H

#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <sys/param.h>

#include "profile/cia402.h"
#include "signals.h"

#define MS_NS		1000000ULL
#define SECOND_NS	1e9

/* Its signals: the command's, and then the feedback's */
enum axis_signal {
	SIGNAL_CONTROL,
	SIGNAL_MODE,
	SIGNAL_TARGET,
	SIGNAL_INTERPOLATED,
	SIGNAL_TARGET_VELOCITY,
	SIGNAL_TARGET_TORQUE,
	SIGNAL_PROFILE_VELOCITY,
	SIGNAL_METHOD,
	SIGNAL_LATCH_CONTROL,
	SIGNAL_COMMANDS,
	SIGNAL_STATUS = SIGNAL_COMMANDS,
	SIGNAL_MODE_SHOWN,
	SIGNAL_POSITION,
	SIGNAL_VELOCITY,
	SIGNAL_TORQUE,
	SIGNAL_ERROR_CODE,
	SIGNAL_INPUTS,
	SIGNAL_LATCH_STATUS,
	SIGNAL_RISING,
	SIGNAL_FALLING,
	SIGNAL_SECOND_RISING,
	SIGNAL_NODE_STATE,
	SIGNAL_HELD,
	SIGNAL_EMERGENCY,
	SIGNAL_DELAY,
	SIGNALS
};

/**
 * struct wiring - where an axis's signals are; a place with no bits stands for none
 * @places: by enum axis_signal
 * @echoes: of each command: where the feedback tells the value that the drive has
 * @entries: of each command: its number in the list, or below 0
 * @facts: what a station knows of the axis
 * @marks: the offset of a station's marks, or -1
 */
struct wiring {
	struct ringbus_place places[SIGNALS];
	struct ringbus_place echoes[SIGNAL_COMMANDS];
	int entries[SIGNAL_COMMANDS];
	struct ringbus_place facts;
	int marks;
};

/**
 * struct sight - the drive, as the feedback shows it
 * @link: an enum ringbus_axis_link
 * @blind_ns: since the last feedback
 * @known: the drive is heard
 * @ever_known: it has been
 * @values: by enum axis_signal: the feedback, and the echoes of the commands
 * @set_up: its station's FACTS_SET_UP
 * @given_mode: and FACTS_MODE
 * @first: the lowest position that the drive counts
 * @span: how many it has before it wraps
 * @position: carried on where it does
 * @placed: @position goes on from the last one
 * @lag_ns: how long an answer to a command may take
 */
struct sight {
	int link;
	uint64_t blind_ns;
	bool known;
	bool ever_known;
	int64_t values[SIGNALS];
	uint32_t set_up;
	int given_mode;
	int64_t first;
	int64_t span;
	int64_t position;
	bool placed;
	uint64_t lag_ns;
};

/**
 * struct gait - how it moves, from one look to the next
 * @age_ns: since the last look
 * @position: at that
 * @reported: the drive's velocity at that
 * @velocity: between the last two
 * @slower: the lesser speed of the last two such spans
 * @rests: it has not moved, or has turned back; and has kept near @rests_at since
 * @rests_at: where that was
 * @calm_ns: since it was last told to move
 */
struct gait {
	uint64_t age_ns;
	int64_t position;
	int64_t reported;
	double velocity;
	double slower;
	bool rests;
	int64_t rests_at;
	uint64_t calm_ns;
};

enum task {
	TASK_NONE,
	TASK_STREAM,
	TASK_RUN,
	TASK_HALT,
	TASK_TRAVEL,
	TASK_PREPARE_TARGET,	/* these three in pp */
	TASK_OFFER_TARGET,
	TASK_ARRIVE,
};

/**
 * struct motion - the set points
 * @task: what makes them
 * @task_ns: since that began
 * @stalled_ns: for how long the axis has stood where it should not
 * @target: the position that it is told
 * @velocity: the speed that it is told, or that of @target
 * @torque: in thousandths of the rated torque
 * @goal: the position of a move, or the speed of a run
 * @speed: of a move
 * @offset: in pp, what the drive's counter was ahead of the position when the move began
 * @acceleration: of the ramp; 0 for none
 * @top_speed: the most that it has been told since it last stood
 * @streamed: the caller has given a position in this cycle
 * @halted: in pp, the halt bit keeps the drive from its last target
 */
struct motion {
	enum task task;
	uint64_t task_ns;
	uint64_t stalled_ns;
	double target;
	double velocity;
	double torque;
	double goal;
	double speed;
	int64_t offset;
	double acceleration;
	double top_speed;
	bool streamed;
	bool halted;
};

/**
 * struct latch - one source's
 * @state: an enum ringbus_latch_state
 * @edge: as it was asked for
 * @asked: the drive is told to latch
 * @idle_ns: for how long it has not been
 * @position: where the edge came
 */
struct latch {
	int state;
	int edge;
	bool asked;
	uint64_t idle_ns;
	int64_t position;
};

/**
 * struct cause - why an axis was stopped, as things were then
 * @reason: never RINGBUS_REASON_GROUP
 * @other: the axis that had that reason, if not this one
 * @status: the status word
 * @emergency: the drive's
 * @mode: that it was to have
 * @shown: the mode that it had
 * @node_state: its NMT state
 * @is: a number that the reason tells of, in the caller's units
 * @should: and what that was to be
 */
struct cause {
	enum ringbus_axis_reason reason;
	struct ringbus_axis_id other;
	uint16_t status;
	uint16_t emergency;
	int mode;
	int shown;
	int node_state;
	double is;
	double should;
};

/*
 * The status word is some periods old, so it may still answer an earlier control word. Each
 * step therefore keeps its own word until the drive has answered that.
 */
enum phase {
	PHASE_OFF,
	PHASE_TRIPPED,
	PHASE_SHUT_DOWN,
	PHASE_SWITCH_ON,
	PHASE_OPERATE,
	PHASE_READY,		/* it waits for its group */
	PHASE_ON,
	PHASE_SLOWING,
	PHASE_HOME_HALT,
	PHASE_HOME_SELECT,
	PHASE_HOME_SEEK,
	PHASE_HOME_END,
	PHASE_HOME_RETURN,
	PHASE_HOME_FOLLOW,
};

/**
 * struct ringbus_axis - one axis
 * @lock: guards all else, and the rest of the group; NULL unless a machine's thread serves it
 * @next: in the ring of its group
 * @id: which it is
 * @wiring: its signals
 * @options: with the defaults filled in, but for the speed's scale and the acceleration
 * @sight: its drive
 * @gait: and how that moves
 * @motion: what it is told
 * @latches: by enum ringbus_latch_source
 * @period_ns: of this cycle
 * @phase: the step that it is at
 * @phase_ns: since it came there
 * @cause: of its last fault
 * @mode: of operation, or 0 while that is not known
 * @tells_following: its drive has set bit 12, so that bit can be believed
 * @doubts_following: if it sets that bit from now on, that may be left over from homing
 * @troubled: its drive was lost, or had a fault, in the last cycle
 * @reset_ns: for how much longer its drive is asked to reset its fault
 * @method: of homing, or 0
 * @found_home: this homing has ended well
 * @homed: its position can be trusted
 * @faults: for the status
 * @boots: likewise
 * @enablings: counts the calls that began one
 */
struct ringbus_axis {
	pthread_mutex_t *lock;
	struct ringbus_axis *next;
	struct ringbus_axis_id id;
	struct wiring wiring;
	struct ringbus_axis_options options;
	struct sight sight;
	struct gait gait;
	struct motion motion;
	struct latch latches[RINGBUS_LATCH_SOURCES];
	uint32_t period_ns;
	enum phase phase;
	uint64_t phase_ns;
	struct cause cause;
	int mode;
	bool tells_following;
	bool doubts_following;
	bool troubled;
	uint64_t reset_ns;
	int method;
	bool found_home;
	bool homed;
	uint32_t faults;
	uint32_t boots;
	uint32_t enablings;
};

#define for_each_other(axis, other) \
	for (struct ringbus_axis *(other) = (axis)->next; (other) != (axis); \
	     (other) = (other)->next)

struct guard {
	pthread_mutex_t *lock;
};

static inline struct guard guard_take(pthread_mutex_t *lock)
{
	if (lock)
		pthread_mutex_lock(lock);
	return (struct guard){ lock };
}

static inline void guard_give(struct guard *guard)
{
	if (guard->lock)
		pthread_mutex_unlock(guard->lock);
}

/* Hold @lock, unless it is NULL, to the end of the block. */
#define GUARD(lock) \
	struct guard guard __attribute__((cleanup(guard_give), unused)) = guard_take(lock)

static inline bool axis_has(const struct ringbus_axis *axis, enum axis_signal signal)
{
	return axis->wiring.places[signal].bits;
}

static inline uint16_t axis_status(const struct ringbus_axis *axis)
{
	return axis->sight.values[SIGNAL_STATUS];
}

static inline bool axis_drive_is(const struct ringbus_axis *axis, enum drive_state state)
{
	return drive_state_of(axis_status(axis)) == state;
}

static inline bool axis_has_power(const struct ringbus_axis *axis)
{
	return axis_drive_is(axis, DRIVE_OPERATING) || axis_drive_is(axis, DRIVE_QUICK_STOPPING);
}

static inline bool axis_is_homing(const struct ringbus_axis *axis)
{
	return axis->phase >= PHASE_HOME_HALT;
}

/* Its target is a position in every cycle. */
static inline bool axis_interpolates(const struct ringbus_axis *axis)
{
	return axis->mode == MODE_CSP || axis->mode == MODE_IP;
}

static inline double axis_tolerance(const struct ringbus_axis *axis)
{
	return axis->options.tolerance * fabs(axis->options.scale);
}

static inline uint64_t axis_patience_ns(const struct ringbus_axis *axis)
{
	return (uint64_t)(axis->options.timeout * SECOND_NS) + 4 * axis->sight.lag_ns;
}

/* The drive's number for one count a second */
static inline double axis_speed_unit(const struct ringbus_axis *axis)
{
	return axis->options.velocity_scale ?
	       fabs(axis->options.velocity_scale / axis->options.scale) : 1;
}

static inline void axis_enter(struct ringbus_axis *axis, enum phase phase)
{
	axis->phase = phase;
	axis->phase_ns = 0;
}

/* axis.c. Stop its group. The numbers are those of a cause. */
void axis_fail(struct ringbus_axis *axis, enum ringbus_axis_reason reason, double is,
	       double should);
/* What keeps it from its next step, or from being enabled */
enum ringbus_axis_reason axis_obstacle(const struct ringbus_axis *axis);
struct cause axis_cause(const struct ringbus_axis *axis, enum ringbus_axis_reason reason);
/* The mode that the drive is told, and whether it shows that */
int axis_told_mode(const struct ringbus_axis *axis);
bool axis_shows_mode(const struct ringbus_axis *axis);
bool axis_follows(const struct ringbus_axis *axis);

/* axis_wiring.c */
bool wiring_carries(const struct ringbus_axis *axis, int mode);
/* With !@written the signal rests. */
void wiring_put(const struct ringbus_axis *axis, void *command, enum axis_signal signal,
		bool written, int64_t value);

/* axis_sight.c */
void sight_take(struct ringbus_axis *axis, const void *feedback, int link);
uint16_t sight_emergency(const struct ringbus_axis *axis);
/* Whether the drive has the @value of a command, as far as can be told */
bool sight_confirms(const struct ringbus_axis *axis, enum axis_signal signal, int64_t value);
/* From the drive's counter to the position that is nearest to the axis's, and back */
int64_t sight_unwrap(const struct sight *sight, int64_t counter);
int64_t sight_wrap(const struct sight *sight, int64_t position);
bool sight_stands(const struct ringbus_axis *axis);
double sight_velocity(const struct ringbus_axis *axis);

/* axis_motion.c. The first ends every task, and leaves the target where it is. */
void motion_freeze(struct ringbus_axis *axis);
void motion_halt(struct ringbus_axis *axis);
bool motion_has_ramp(const struct ringbus_axis *axis);
bool motion_is_busy(const struct ringbus_axis *axis);
bool motion_is_at_speed(const struct ringbus_axis *axis);
void motion_judge(struct ringbus_axis *axis);
/* Returns the mode's bits of the control word. */
uint16_t motion_write(struct ringbus_axis *axis, void *command);

/* axis_homing.c */
void homing_judge(struct ringbus_axis *axis);
void homing_give_up(struct ringbus_axis *axis);

/* axis_latch.c */
bool latch_is_there(const struct ringbus_axis *axis, enum ringbus_latch_source source);
void latch_judge(struct ringbus_axis *axis);
void latch_write(const struct ringbus_axis *axis, void *command);

#endif
