// SPDX-License-Identifier: LGPL-2.1
/* Axes with the exchange of their records, for programs that are about nothing else. */
#include <net/if.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "axis.h"
#include "handle.h"

/* Below the ring's own thread and a station's */
#define PRIORITY	40
/* The thread goes on at this pace while the ring does not. */
#define IDLE_MS		50
#define CONNECT_MS	3000
#define CONNECT_LOOK_MS	20
#define SLAVE_AXES_MAX	(RINGBUS_SIGNALS_MAX / 2)

/**
 * struct machine_slave - one that has had an axis
 * @id: on the ring
 * @count: of @signals
 * @signals: as they were after the claim
 * @len: of its command and its feedback
 * @axis_count: of @axes
 * @axes: the machine's
 * @silent_ns: since its last valid feedback
 * @stale: publishing has told of a restart
 * @link: an enum ringbus_axis_link; anything but up lasts until its signals have been compared
 * @restarted: ringbus_machine_publish() has to tell of that
 * @enablings: the sum of its axes'
 * @releases: its held nodes are being released
 * @turn: for that
 * @has_base: the user has given @base
 * @base: the command, less the axes' part
 * @feedback: of this cycle
 */
struct machine_slave {
	unsigned int id;
	size_t count;
	struct ringbus_signal signals[RINGBUS_SIGNALS_MAX];
	size_t len[2];
	size_t axis_count;
	struct ringbus_axis *axes[SLAVE_AXES_MAX];
	uint64_t silent_ns;
	bool stale;
	int link;
	bool restarted;
	uint32_t enablings;
	bool releases;
	uint8_t turn;
	bool has_base;
	uint8_t base[RINGBUS_RECORD_MAX];
	uint8_t feedback[RINGBUS_RECORD_MAX];
};

/**
 * struct ringbus_machine - a machine
 * @device: its master's name
 * @asker: a handle for the requests of ringbus_machine_add(), so that no cycle waits for those
 * @error: why that last failed
 * @thread: serves it, if @lock is set
 * @ended: the thread is to end
 * @lock: @mutex once there is a thread. It guards all that follows, and the axes.
 * @mutex: inherits priority
 * @bus: has the claims
 * @watchdog_ns: the ring's
 * @count: of @slaves
 * @slaves: in the order of their first axes
 * @readings: likewise
 */
struct ringbus_machine {
	char device[IF_NAMESIZE];
	struct ringbus *asker;
	char error[256];
	pthread_t thread;
	atomic_bool ended;
	pthread_mutex_t *lock;
	pthread_mutex_t mutex;
	struct ringbus *bus;
	uint64_t watchdog_ns;
	size_t count;
	struct machine_slave *slaves[RINGBUS_ID_MAX];
	struct ringbus_reading readings[RINGBUS_ID_MAX];
};

#define for_each_slave(m, s) \
	for (struct machine_slave **at_ = (m)->slaves, *(s); \
	     at_ < (m)->slaves + (m)->count && ((s) = *at_); at_++)

#define refuse(m, code, ...) (snprintf((m)->error, sizeof((m)->error), __VA_ARGS__), (code))

int ringbus_machine_open(struct ringbus_machine **machine, const char *device)
{
	struct ringbus_machine *m = calloc(1, sizeof(*m));
	int err = m ? ringbus_open(&m->bus, device) ?: ringbus_open(&m->asker, device) : -ENOMEM;

	*machine = err ? NULL : m;
	if (err)
		ringbus_machine_close(m);
	else
		snprintf(m->device, sizeof(m->device), "%s", device);
	return err;
}

void ringbus_machine_close(struct ringbus_machine *m)
{
	if (!m)
		return;
	m->ended = true;
	if (m->lock) {
		pthread_join(m->thread, NULL);
		pthread_mutex_destroy(m->lock);
	}
	for_each_slave(m, slave) {
		while (slave->axis_count)
			ringbus_axis_free(slave->axes[--slave->axis_count]);
		free(slave);
	}
	ringbus_close(m->bus);
	ringbus_close(m->asker);
	free(m);
}

struct ringbus *ringbus_machine_bus(struct ringbus_machine *m)
{
	return m->bus;
}

const char *ringbus_machine_error(const struct ringbus_machine *m)
{
	return m->error;
}

static struct machine_slave *slave_of(struct ringbus_machine *m, unsigned int id)
{
	for_each_slave(m, slave)
		if (slave->id == id)
			return slave;
	return NULL;
}

static bool scan_part(const char **text, char before, unsigned long least, unsigned long most,
		      uint8_t *part)
{
	const char *digits = *text + !!before;
	unsigned long number;
	char *end;

	if (before && **text != before)
		return true;
	number = strtoul(digits, &end, 10);
	*text = end;
	*part = number;
	return *digits >= '0' && *digits <= '9' && number >= least && number <= most;
}

static bool scan_name(const char *name, struct ringbus_axis_id *id)
{
	return scan_part(&name, 0, 1, RINGBUS_ID_MAX, &id->slave) &&
	       scan_part(&name, '/', 1, 127, &id->node) &&
	       scan_part(&name, '.', 0, DRIVE_AXES_MAX - 1, &id->number) && !*name;
}

static int await_slave(struct ringbus_machine *m, unsigned int id)
{
	if (ringbus_id(m->asker))
		return refuse(m, -EINVAL, "%s is a slave, and axes are moved from the master",
			      m->device);
	if (ringbus_state(m->asker, RINGBUS_SELF) != RINGBUS_STATE_RUNNING)
		return refuse(m, -ENETDOWN, "%s is stopped: run 'ringctl start %s' first",
			      m->device, m->device);
	for (int ms = 0; ms < CONNECT_MS; ms += CONNECT_LOOK_MS) {
		if (ringbus_state(m->asker, id) == RINGBUS_STATE_OPERATIONAL &&
		    ringbus_list_signals(m->asker, id, NULL, 0) > 0)
			return 0;
		usleep(CONNECT_LOOK_MS * 1000);
	}
	if (ringbus_state(m->asker, id) == RINGBUS_STATE_OPERATIONAL)
		return refuse(m, -ENOENT, "slave %u has no signals: start its 'ringctl can run', "
			      "or give it PDO lists", id);
	return refuse(m, -ENOENT, "slave %u is not operational: see 'ringctl show %s'", id,
		      m->device);
}

static int list_signals(struct ringbus_machine *m, struct machine_slave *slave)
{
	int count = ringbus_list_signals(m->asker, slave->id, slave->signals, RINGBUS_SIGNALS_MAX);
	const struct ringbus_signals signals = { slave->signals, MAX(count, 0) };

	slave->count = signals.count;
	slave->len[RINGBUS_COMMAND] = ringbus_signals_len(&signals, false);
	slave->len[RINGBUS_FEEDBACK] = ringbus_signals_len(&signals, true);
	if (count < 0)
		return refuse(m, count, "slave %u: %.200s", slave->id, ringbus_error(m->asker));
	return 0;
}

static int make_axis(struct ringbus_machine *m, const struct machine_slave *slave,
		     const struct ringbus_axis_id *id, const char *name,
		     const struct ringbus_axis_options *options, struct ringbus_axis **axis)
{
	int err = ringbus_axis_create(axis, slave->signals, slave->count, id);

	if (err == -ENOENT)
		return refuse(m, err, "there is no axis %s: 'ringctl axis list %s' has them all",
			      name, m->device);
	err = err ?: ringbus_axis_configure(*axis, options);
	if (err == -EINVAL)
		return refuse(m, err, "axis %s: its scales must be numbers, its other options "
			      "above 0, and its mode csp, csv, cst, pp, pv or ip", name);
	return err ? refuse(m, err, "%s", strerror(-err)) : 0;
}

/* The signals were listed before the claim, so the first cycle compares them. */
static int adopt_slave(struct ringbus_machine *m, struct machine_slave *slave)
{
	int err = ringbus_claim(m->bus, slave->id);

	if (err == -EBUSY)
		return refuse(m, err, "another program or handle commands slave %u", slave->id);
	if (err)
		return refuse(m, err, "slave %u: %s", slave->id, strerror(-err));
	m->readings[m->count] = (struct ringbus_reading){
		.id = slave->id, .data = slave->feedback, .size = sizeof(slave->feedback)
	};
	m->slaves[m->count++] = slave;
	return 0;
}

static bool has_signals(const struct machine_slave *slave, const struct ringbus_signal *signals,
			size_t count)
{
	return count == slave->count && !memcmp(signals, slave->signals, count * sizeof(*signals));
}

/* This takes *@fresh if the slave is new to the machine. */
static int adopt_axis(struct ringbus_machine *m, struct machine_slave **fresh,
		      struct ringbus_axis *axis, uint64_t watchdog_ns)
{
	GUARD(m->lock);
	struct machine_slave *slave = slave_of(m, axis->id.slave);
	int err;

	if (!slave) {
		err = adopt_slave(m, *fresh);
		if (err)
			return err;
		slave = *fresh;
		*fresh = NULL;
	} else if (!slave->axis_count && !has_signals(slave, (*fresh)->signals, (*fresh)->count)) {
		*slave = **fresh;
	} else if (!has_signals(slave, (*fresh)->signals, (*fresh)->count)) {
		return refuse(m, -ESTALE, "slave %u has other signals now: close its axes first",
			      slave->id);
	}
	for (size_t i = 0; i < slave->axis_count; i++)
		if (!strcmp(slave->axes[i]->id.name, axis->id.name))
			return refuse(m, -EBUSY, "axis %s is open already", axis->id.name);
	axis->lock = m->lock;
	slave->axes[slave->axis_count++] = axis;
	m->watchdog_ns = watchdog_ns;
	return 0;
}

int ringbus_machine_add(struct ringbus_machine *m, const char *name,
			const struct ringbus_axis_options *options, struct ringbus_axis **axis)
{
	struct ringbus_axis_id id = {};
	struct machine_slave *fresh;
	int err;

	*axis = NULL;
	if (!scan_name(name, &id))
		return refuse(m, -EINVAL, "'%.40s' is not an axis like 1/2, or 1/2.1 for a "
			      "further one", name);
	fresh = calloc(1, sizeof(*fresh));
	if (!fresh)
		return refuse(m, -ENOMEM, "%s", strerror(ENOMEM));
	fresh->id = id.slave;
	fresh->link = RINGBUS_LINK_EARLY;
	err = await_slave(m, id.slave) ?: list_signals(m, fresh) ?:
	      make_axis(m, fresh, &id, name, options, axis) ?:
	      adopt_axis(m, &fresh, *axis, ringbus_ask_watchdog_ns(m->asker));
	free(fresh);
	if (err) {
		ringbus_axis_free(*axis);
		*axis = NULL;
	}
	return err;
}

void ringbus_machine_remove(struct ringbus_machine *m, struct ringbus_axis *axis)
{
	GUARD(m->lock);
	struct machine_slave *slave = slave_of(m, axis->id.slave);

	for (size_t i = 0; i < slave->axis_count; i++)
		if (slave->axes[i] == axis)
			slave->axes[i] = slave->axes[--slave->axis_count];
	slave->enablings -= axis->enablings;
	ringbus_axis_free(axis);
}

/* After a stop a slave is operational for the watchdog time, but gets no command. */
static bool is_lost(const struct ringbus_machine *m, const struct machine_slave *slave)
{
	return slave->stale || slave->silent_ns > m->watchdog_ns ||
	       ringbus_state(m->bus, RINGBUS_SELF) != RINGBUS_STATE_RUNNING ||
	       ringbus_state(m->bus, slave->id) != RINGBUS_STATE_OPERATIONAL ||
	       ringbus_restarted(m->bus, slave->id);
}

static void judge_link(struct ringbus_machine *m, struct machine_slave *slave, bool valid)
{
	struct ringbus_signal signals[RINGBUS_SIGNALS_MAX];
	int count;

	if (is_lost(m, slave)) {
		slave->restarted |= slave->link == RINGBUS_LINK_UP;
		slave->link = RINGBUS_LINK_LOST;
		slave->has_base = false;
		slave->releases = false;
		slave->stale = false;
	} else if (valid && slave->link != RINGBUS_LINK_UP && slave->link != RINGBUS_LINK_CHANGED) {
		count = ringbus_list_signals(m->bus, slave->id, signals, RINGBUS_SIGNALS_MAX);
		if (count >= 0)
			slave->link = has_signals(slave, signals, count) ? RINGBUS_LINK_UP :
									   RINGBUS_LINK_CHANGED;
	}
}

static const void *feedback_of(const struct ringbus_reading *reading,
			       const struct machine_slave *slave)
{
	return reading->sample.valid && reading->sample.len >= slave->len[RINGBUS_FEEDBACK] &&
	       slave->link == RINGBUS_LINK_UP ? slave->feedback : NULL;
}

void ringbus_machine_read(struct ringbus_machine *m, uint32_t period_ns)
{
	GUARD(m->lock);

	ringbus_read_all(m->bus, m->readings, m->count);
	for (size_t at = 0; at < m->count; at++) {
		struct machine_slave *slave = m->slaves[at];
		bool valid = m->readings[at].sample.valid;

		slave->silent_ns = valid ? 0 : slave->silent_ns + period_ns;
		judge_link(m, slave, valid);
		for (size_t i = 0; i < slave->axis_count; i++)
			ringbus_axis_read(slave->axes[i], feedback_of(&m->readings[at], slave),
					  slave->link, period_ns);
	}
}

static void compose(struct machine_slave *slave, const void *feedback, uint8_t *command)
{
	const struct ringbus_signals signals = { slave->signals, slave->count };
	int marks = ringbus_signals_marks(&signals), held;
	uint32_t enablings = 0;

	/* A station knows better than the feedback what its signals rest at. */
	if (!slave->has_base && marks < 0 && feedback)
		ringbus_rest(slave->signals, slave->count, feedback, slave->base);
	if (slave->has_base || marks < 0)
		memcpy(command, slave->base, slave->len[RINGBUS_COMMAND]);
	else
		ringbus_put(command, &(struct ringbus_place){ .offset = marks, .bits = 1 }, 1);

	for (size_t i = 0; i < slave->axis_count; i++) {
		ringbus_axis_write(slave->axes[i], command);
		enablings += slave->axes[i]->enablings;
	}
	slave->releases |= enablings != slave->enablings;
	slave->enablings = enablings;
	slave->turn += slave->releases;
	held = ringbus_resume(slave->signals, slave->count, feedback, slave->turn, command);
	slave->releases &= held > 0;
}

void ringbus_machine_write(struct ringbus_machine *m)
{
	GUARD(m->lock);

	ringbus_begin(m->bus);
	for (size_t at = 0; at < m->count; at++) {
		struct machine_slave *slave = m->slaves[at];
		uint8_t command[RINGBUS_RECORD_MAX];

		memset(command, 0, slave->len[RINGBUS_COMMAND]);
		compose(slave, feedback_of(&m->readings[at], slave), command);
		if (ringbus_publish(m->bus, slave->id,
				    slave->link == RINGBUS_LINK_UP ? command : NULL,
				    slave->len[RINGBUS_COMMAND]))
			slave->stale = true;
	}
	ringbus_commit(m->bus);
}

int ringbus_machine_publish(struct ringbus_machine *m, unsigned int id, const void *data,
			    size_t len)
{
	GUARD(m->lock);
	struct machine_slave *slave = slave_of(m, id);

	if (!slave)
		return -EPERM;
	if (slave->restarted) {
		slave->restarted = false;
		return -ESTALE;
	}
	if (data && len != slave->len[RINGBUS_COMMAND])
		return -EMSGSIZE;
	slave->has_base = data;
	if (data)
		memcpy(slave->base, data, len);
	else
		memset(slave->base, 0, sizeof(slave->base));
	return 0;
}

/* After a cycle that it has missed, a ramp goes on late rather than with a step. */
static void *serve(void *context)
{
	struct ringbus_machine *m = context;
	struct ringbus_timing timing;

	while (!m->ended) {
		int cycles, idle_ms;

		ringbus_read_timing(m->bus, &timing);
		idle_ms = IDLE_MS + 2 * (int)(timing.period_ns / MS_NS);
		cycles = ringbus_wait(m->bus, idle_ms);
		if (cycles < 0)
			usleep(idle_ms * 1000);
		pthread_mutex_lock(m->lock);
		ringbus_machine_read(m, cycles > 0 ? timing.period_ns : IDLE_MS * MS_NS);
		ringbus_machine_write(m);
		pthread_mutex_unlock(m->lock);
	}
	return NULL;
}

static void set_lock(struct ringbus_machine *m, pthread_mutex_t *lock)
{
	m->lock = lock;
	for_each_slave(m, slave)
		for (size_t i = 0; i < slave->axis_count; i++)
			slave->axes[i]->lock = lock;
}

int ringbus_machine_serve(struct ringbus_machine *m)
{
	pthread_mutexattr_t attributes;
	sigset_t all, before;
	int number;

	if (m->lock)
		return -EALREADY;
	pthread_mutexattr_init(&attributes);
	pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_RECURSIVE);
	pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
	pthread_mutex_init(&m->mutex, &attributes);
	set_lock(m, &m->mutex);

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &before);
	number = pthread_create(&m->thread, NULL, serve, m);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	if (number)
		set_lock(m, NULL);
	else
		pthread_setschedparam(m->thread, SCHED_FIFO,
				      &(struct sched_param){ .sched_priority = PRIORITY });
	return -number;
}
