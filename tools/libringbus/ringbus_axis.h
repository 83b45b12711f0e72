/* SPDX-License-Identifier: LGPL-2.1 */
/*
 * libringbus: the axes of CiA 402 drives. ringbus.h includes this.
 *
 * An axis works on records that the caller reads and publishes. In each cycle:
 *
 *	1. ringbus_axis_read() for every axis, with the feedback of that one cycle;
 *	2. ringbus_axis_status(), and whatever the axes are to do;
 *	3. ringbus_axis_write() for every axis, and all records in one commit.
 *
 * In that order a fault stops a whole group in the commit of the cycle that showed it.
 * A machine, at the end of this file, does steps 1 and 3 for a program that has nothing
 * else in those records. The axes of one group are for one thread at a time.
 *
 * Lengths are in the caller's units, and times in seconds.
 */
#ifndef LIBRINGBUS_AXIS_H
#define LIBRINGBUS_AXIS_H

#include <linux/ringbus.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

struct ringbus;
struct ringbus_axis;
struct ringbus_machine;

/**
 * struct ringbus_axis_id - where an axis is
 * @slave: on the ring
 * @node: on that station's CAN bus; 0 if the slave is itself the drive
 * @number: within the drive, from 0
 * @name: SLAVE/NODE, or SLAVE alone; and .N after it for a further axis
 */
struct ringbus_axis_id {
	uint8_t slave;
	uint8_t node;
	uint8_t number;
	char name[13];
};

/**
 * ringbus_find_axes() - list the axes among a slave's signals. Real-time.
 * @signals: from ringbus_list_signals()
 * @count: how many
 * @slave: whose they are
 * @ids: gets the first @size axes: each control word that has a status word
 * @size: the length of @ids
 *
 * Return: how many there are.
 */
int ringbus_find_axes(const struct ringbus_signal *signals, size_t count, unsigned int slave,
		      struct ringbus_axis_id *ids, size_t size);

/* The same for all slaves of a master, in cable order. Blocks. */
int ringbus_list_axes(struct ringbus *bus, struct ringbus_axis_id *ids, size_t size);

/**
 * ringbus_axis_create() - make an axis, which is off and in a group of its own. Blocks.
 * @axis: set to it
 * @signals: its slave's; they are not needed afterwards
 * @count: how many
 * @id: which axis
 *
 * Return: -ENOENT if the signals have no such axis.
 */
int ringbus_axis_create(struct ringbus_axis **axis, const struct ringbus_signal *signals,
			size_t count, const struct ringbus_axis_id *id);

/* Take an axis, or NULL, out of its group and free it. Blocks. */
void ringbus_axis_free(struct ringbus_axis *axis);

/* Whether the axis writes entry @signal of its slave's list, so nothing else may. Real-time. */
int ringbus_axis_owns(const struct ringbus_axis *axis, size_t signal);

/**
 * ringbus_axis_join() - make one stop group of two axes' groups. Real-time.
 * @axis: one
 * @other: the other
 *
 * When an axis of a group faults, is lost or is held, all get their quick stop. One that is
 * off stops the others too, at the moment when its drive faults or is lost. Of those that are
 * being enabled, none counts as enabled before all do.
 */
void ringbus_axis_join(struct ringbus_axis *axis, struct ringbus_axis *other);

/* CiA 402's numbers */
enum ringbus_axis_mode {
	RINGBUS_MODE_PP = 1,
	RINGBUS_MODE_PV = 3,
	RINGBUS_MODE_IP = 7,
	RINGBUS_MODE_CSP = 8,
	RINGBUS_MODE_CSV = 9,
	RINGBUS_MODE_CST = 10,
};

/* It knows its position without homing, also after a reboot. */
#define RINGBUS_AXIS_ABSOLUTE 0x01
/* The caller minds the limit switches, so moves and speeds go on through them. */
#define RINGBUS_AXIS_OWN_LIMITS 0x02

/**
 * struct ringbus_axis_options - zero stands for each default
 * @scale: counts a unit; below 0 turns the axis round. 1 by default.
 * @velocity_scale: the drive's number for a speed of one unit a second. By default it is
 *	@scale, and the axis faults if it then goes over twice as fast as it was told.
 * @acceleration: of the ramps that the library makes, in csp, ip and csv. By default a move
 *	takes 0.2 s to gain its speed, and a speed in csv is passed on as it is.
 * @tolerance: how far from a position the axis may be, and still count as there; 100 counts
 * @timeout: for the drive to do what it was asked; 3 s. A stop may take ten times as long.
 * @mode: an enum ringbus_axis_mode. By default it is the one that the station has set up, or
 *	else the first of csp, csv, cst and ip for which the command has the set point.
 * @flags: any of RINGBUS_AXIS_ABSOLUTE and RINGBUS_AXIS_OWN_LIMITS
 */
struct ringbus_axis_options {
	double scale;
	double velocity_scale;
	double acceleration;
	double tolerance;
	double timeout;
	int32_t mode;
	uint32_t flags;
};

/**
 * ringbus_axis_configure() - set all of an axis's options. Real-time.
 * @axis: the axis
 * @options: they are copied
 *
 * Return: -EINVAL for a value that makes no sense, -EBUSY unless it is off or has a fault.
 */
int ringbus_axis_configure(struct ringbus_axis *axis, const struct ringbus_axis_options *options);

/* What the caller knows of an axis's slave */
enum ringbus_axis_link {
	RINGBUS_LINK_UP,
	RINGBUS_LINK_EARLY,	/* no drive is to be switched on yet, as the ring is not in step */
	RINGBUS_LINK_LOST,	/* not operational, restarted, or silent for the watchdog time */
	RINGBUS_LINK_CHANGED,	/* it has other signals than the axis was made from */
};

/**
 * ringbus_axis_read() - begin a cycle. Real-time.
 * @axis: the axis
 * @feedback: its slave's whole record, or NULL if this cycle has brought none
 * @link: an enum ringbus_axis_link. A lost cycle alone is no RINGBUS_LINK_LOST.
 * @period_ns: the time since the last call
 */
void ringbus_axis_read(struct ringbus_axis *axis, const void *feedback, int link,
		       uint32_t period_ns);

/**
 * ringbus_axis_write() - put the axis's part into its slave's command. Real-time.
 * @axis: the axis
 * @command: the whole record
 *
 * If the first of a station's marks is set, this sets or clears those of its own signals.
 * Go on publishing after a fault, since that is how the quick stop gets there.
 */
void ringbus_axis_write(struct ringbus_axis *axis, void *command);

enum ringbus_axis_state {
	RINGBUS_AXIS_OFF,
	RINGBUS_AXIS_ENABLING,
	RINGBUS_AXIS_ENABLED,	/* the drive shows the mode, and follows */
	RINGBUS_AXIS_HOMING,	/* under power, and moved by the drive */
	RINGBUS_AXIS_STOPPING,	/* it is off, or enables again, once it stands */
	RINGBUS_AXIS_FAULT,	/* it gets a quick stop, or its drive shows a fault */
};

enum ringbus_axis_reason {
	RINGBUS_REASON_NONE,
	RINGBUS_REASON_SLAVE_LOST,
	RINGBUS_REASON_SIGNALS_CHANGED,
	RINGBUS_REASON_NODE_LOST,
	RINGBUS_REASON_HELD,
	RINGBUS_REASON_DRIVE_FAULT,
	RINGBUS_REASON_DRIVE_STATE,	/* it does not get to operation, or has left it */
	RINGBUS_REASON_NO_MODE,		/* the signals lack what the mode needs */
	RINGBUS_REASON_WRONG_MODE,
	RINGBUS_REASON_NOT_FOLLOWING,
	RINGBUS_REASON_NOT_IN_STEP,
	RINGBUS_REASON_MOVES,		/* it should stand */
	RINGBUS_REASON_JUMP,
	RINGBUS_REASON_BAD_COMMAND,
	RINGBUS_REASON_TOO_FAST,
	RINGBUS_REASON_NOT_TAKEN,	/* a homing method, a speed or a target */
	RINGBUS_REASON_NOT_ARRIVED,
	RINGBUS_REASON_HOMING_FAILED,
	RINGBUS_REASON_LIMIT,		/* it heads for a limit switch that is on */
	RINGBUS_REASON_QUICK_STOP,
	RINGBUS_REASON_GROUP,		/* another axis has one of the above */
};

/* In the flags of a status */
#define RINGBUS_AXIS_KNOWN	0x0001	/* the drive is heard; if not, only the position is kept */
#define RINGBUS_AXIS_HOMED	0x0002
#define RINGBUS_AXIS_BUSY	0x0004	/* what it was last asked to do is not yet done */
#define RINGBUS_AXIS_AT_SPEED	0x0008	/* within 5% of ringbus_axis_set_velocity()'s */
#define RINGBUS_AXIS_STANDS	0x0010
#define RINGBUS_AXIS_WARNING	0x0020
#define RINGBUS_AXIS_LIMIT_LOW	0x0040	/* the switch at the end with the lower positions */
#define RINGBUS_AXIS_LIMIT_HIGH	0x0080
#define RINGBUS_AXIS_AT_HOME	0x0100	/* the home switch */

/* In its abilities, which follow from the signals alone */
#define RINGBUS_AXIS_CAN_HOME	0x01
#define RINGBUS_AXIS_CAN_PROBE	0x02
#define RINGBUS_AXIS_CAN_INDEX	0x04
#define RINGBUS_AXIS_HAS_INPUTS	0x08

enum ringbus_latch_source {
	RINGBUS_LATCH_PROBE,
	RINGBUS_LATCH_INDEX,
	RINGBUS_LATCH_SOURCES,
};

enum ringbus_latch_state {
	RINGBUS_LATCH_OFF,
	RINGBUS_LATCH_ARMING,
	RINGBUS_LATCH_ARMED,
	RINGBUS_LATCH_DONE,
};

/**
 * struct ringbus_axis_status - an axis, as of the last call that changed it
 * @position: carried on where the drive's counter wraps, at 0x607B or else at 32 bits
 * @velocity: the drive's; if it tells none, from the position
 * @torque: as a share of the rated torque
 * @target: the position that it is told in this cycle
 * @latched: by enum ringbus_latch_source: where that came, once it is RINGBUS_LATCH_DONE
 * @latch: likewise, an enum ringbus_latch_state
 * @state: an enum ringbus_axis_state
 * @reason: an enum ringbus_axis_reason: what has stopped it, or what it waits for. That of a
 *	fault stays until the axis is enabled or reset.
 * @flags: RINGBUS_AXIS_KNOWN and those that follow it
 * @abilities: RINGBUS_AXIS_CAN_HOME and those that follow it
 * @mode: an enum ringbus_axis_mode, or 0 while that is not known
 * @inputs: all of the drive's 0x60FD
 * @faults: counts the times that it has been stopped, or has failed to enable
 * @boots: counts the times that its drive may have rebooted, and so lost its position
 * @status_word: the drive's
 * @emergency: the drive's error code, or else its last emergency; or 0
 * @delay: of a station's node, as from ringbus_delay(); or 0
 * @reserved: zero
 */
struct ringbus_axis_status {
	double position;
	double velocity;
	double torque;
	double target;
	double latched[RINGBUS_LATCH_SOURCES];
	uint32_t latch[RINGBUS_LATCH_SOURCES];
	uint32_t state;
	uint32_t reason;
	uint32_t flags;
	uint32_t abilities;
	int32_t mode;
	uint32_t inputs;
	uint32_t faults;
	uint32_t boots;
	uint16_t status_word;
	uint16_t emergency;
	uint32_t delay;
	uint32_t reserved[6];
};

/* Real-time. */
void ringbus_axis_status(const struct ringbus_axis *axis, struct ringbus_axis_status *status);

#define RINGBUS_AXIS_WHY_MAX 200

/**
 * ringbus_axis_why() - say why an axis does not move. Real-time.
 * @axis: the axis
 * @text: gets words such as "the drive has a fault: 0x2310, continuous overcurrent", or "it
 *	was stopped with axis 2/1: its slave is lost"; "" for an enabled axis
 * @size: of @text; RINGBUS_AXIS_WHY_MAX is enough
 *
 * Return: @text.
 */
char *ringbus_axis_why(const struct ringbus_axis *axis, char *text, size_t size);

/*
 * The calls from here to ringbus_resume() are real-time. They only begin something: it is done
 * when RINGBUS_AXIS_BUSY has gone, and has failed if the state is then RINGBUS_AXIS_FAULT.
 */

/*
 * Enable it where it stands. This releases it if its station holds it, and ends the axis's own
 * fault but not its drive's. Nothing else ever enables an axis, so call it on an edge.
 */
void ringbus_axis_enable(struct ringbus_axis *axis);

/*
 * Stop it, and take the power away once it stands. The stop is that of ringbus_axis_halt(),
 * or a quick stop of this axis alone where that has no ramp. This ends the axis's own fault.
 */
void ringbus_axis_disable(struct ringbus_axis *axis);

/* Give its whole group a quick stop, which counts as a fault. */
void ringbus_axis_quick_stop(struct ringbus_axis *axis);

/* End its fault and its drive's, and leave it off. ringbus_axis_enable() may follow at once. */
void ringbus_axis_reset(struct ringbus_axis *axis);

/*
 * These return -EAGAIN, and do nothing, unless the axis is RINGBUS_AXIS_ENABLED; and
 * -EOPNOTSUPP in a mode that cannot do it. A speed or a move towards a limit switch makes the
 * axis fault as soon as that is on. If it is already, nothing moves, and the call returns 0.
 */

/**
 * ringbus_axis_set_position() - give the target of this cycle, in csp or ip
 * @axis: the axis
 * @position: it stays in force
 *
 * The first after enabling, homing or a move must be within the tolerance of where the axis is.
 *
 * Return: -ERANGE, and the axis faults, if it is not or if the drive could not tell the way.
 */
int ringbus_axis_set_position(struct ringbus_axis *axis, double position);

/**
 * ringbus_axis_set_velocity() - run at a speed, in csv, pv, csp or ip
 * @axis: the axis
 * @velocity: it stays in force
 *
 * Return: -ERANGE, and the axis faults, if the drive has no number for it.
 */
int ringbus_axis_set_velocity(struct ringbus_axis *axis, double velocity);

/* The same for a share of the rated torque, in cst. */
int ringbus_axis_set_torque(struct ringbus_axis *axis, double torque);

/**
 * ringbus_axis_move_to() - go to a position on a trapezoid, in csp, ip or pp
 * @axis: the axis
 * @position: it replaces that of a move under way
 * @speed: above 0
 *
 * Return: -EINVAL for such a speed, or -ERANGE for such a position, as it cannot have.
 */
int ringbus_axis_move_to(struct ringbus_axis *axis, double position, double speed);

/*
 * End a move, a speed or homing, and stay enabled. Positions that are given cycle by cycle have
 * a ramp only with the option @acceleration, and otherwise end at the last.
 */
int ringbus_axis_halt(struct ringbus_axis *axis);

/**
 * ringbus_axis_home() - have the drive home itself, and come back to the axis's mode
 * @axis: the axis; it is halted first
 * @method: for 0x6098, or 0 for the one that the drive has
 *
 * The position jumps to the drive's new one. ringbus_axis_halt() gives homing up, with no fault.
 *
 * Return: -EOPNOTSUPP if the signals have no way to set the mode or @method; -EINVAL.
 */
int ringbus_axis_home(struct ringbus_axis *axis, int method);

/* Say that the caller has homed it by itself. That lasts until its drive reboots or homes. */
void ringbus_axis_set_homed(struct ringbus_axis *axis, int homed);

/**
 * ringbus_axis_latch() - have the drive note where the probe's or the index's next edge comes
 * @axis: the axis, in any state
 * @source: an enum ringbus_latch_source
 * @edge: 1 for a rising one, -1 for a falling one of the probe, 0 to give it up
 *
 * A latch is armed again by itself if the drive reboots. Each call ends the source's last
 * request and forgets its position, even if it is refused.
 *
 * Return: -EOPNOTSUPP if the signals lack that edge; -EBUSY if the drive has one latch for both
 * sources, and the other has that.
 */
int ringbus_axis_latch(struct ringbus_axis *axis, int source, int edge);

/**
 * ringbus_resume() - release what a station holds, but for axes. Real-time.
 * @signals: from ringbus_list_signals()
 * @count: how many
 * @feedback: the slave's latest, or NULL
 * @turn: goes into the Resume of every node, and of the pins. Keep it, and add one in each
 *	cycle while you mean to release them.
 * @command: the record
 *
 * Return: how many nodes run and are still held, with the pins as one; 1 without @feedback;
 * 0 if the slave has no Resume.
 */
int ringbus_resume(const struct ringbus_signal *signals, size_t count, const void *feedback,
		   uint8_t turn, void *command);

/**
 * ringbus_machine_open() - make a machine: axes, and the exchange of their records. Blocks.
 * @machine: set to it
 * @device: a master
 *
 * Return: as ringbus_open().
 */
int ringbus_machine_open(struct ringbus_machine **machine, const char *device);

/* Free a machine, or NULL, and its axes. Their slaves stop any that is enabled. Blocks. */
void ringbus_machine_close(struct ringbus_machine *machine);

/* Its handle, for ringbus_wait() and ringbus_lead() in a loop of the caller's. Real-time. */
struct ringbus *ringbus_machine_bus(struct ringbus_machine *machine);

/**
 * ringbus_machine_add() - claim an axis's slave, and make the axis. Blocks.
 * @machine: the machine
 * @name: as in &struct ringbus_axis_id
 * @options: as for ringbus_axis_configure()
 * @axis: set to the axis, which is the machine's
 *
 * It waits for a slave that is just connecting.
 *
 * Return: below 0 with the cause in ringbus_machine_error(); -EBUSY if another has the slave.
 */
int ringbus_machine_add(struct ringbus_machine *machine, const char *name,
			const struct ringbus_axis_options *options, struct ringbus_axis **axis);
const char *ringbus_machine_error(const struct ringbus_machine *machine);

/* Free one of its axes. Its signals rest from then on, and its slave stays claimed. Blocks. */
void ringbus_machine_remove(struct ringbus_machine *machine, struct ringbus_axis *axis);

/*
 * Steps 1 and 3 of a cycle. All other signals rest, and enabling an axis releases the held nodes
 * of its station. They are real-time, but for one request to the driver when a slave is back.
 */
void ringbus_machine_read(struct ringbus_machine *machine, uint32_t period_ns);
void ringbus_machine_write(struct ringbus_machine *machine);

/*
 * Have a thread of the machine's take those steps in every cycle, with real-time priority if it
 * may. The calls on its axes then take a lock, and any thread may make them. Blocks.
 */
int ringbus_machine_serve(struct ringbus_machine *machine);

/**
 * ringbus_machine_publish() - set the other signals of a slave that has an axis. Real-time.
 * @machine: the machine
 * @id: the slave
 * @data: its whole command, or NULL for one at rest. It stays in force until the slave is lost.
 * @len: its length
 *
 * Return: -ESTALE as ringbus_publish(); -EPERM for another slave; -EMSGSIZE for another length.
 */
int ringbus_machine_publish(struct ringbus_machine *machine, unsigned int id, const void *data,
			    size_t len);

#ifdef __cplusplus
}
#endif

#endif
