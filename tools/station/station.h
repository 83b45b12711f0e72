/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A slave's own application. It runs any number of sources, each on threads of its own, so that
 * none waits for another, and makes one pair of records of their signals. It knows none of them.
 */
#ifndef STATION_STATION_H
#define STATION_STATION_H

#include <pthread.h>
#include <stdatomic.h>

#include "service.h"
#include "shares.h"
#include "states.h"

struct source;

/**
 * struct source_ops - a kind of source
 * @open: claim what it needs, and add its shares. No thread exists yet, and the slave is not open.
 * @run: on a thread of its own, until the process is interrupted
 * @close: undo @open; may be NULL
 * @early: it needs each command before its moment. The others then have to wait for that.
 */
struct source_ops {
	int (*open)(struct source *source, struct error *err);
	int (*run)(struct source *source, struct error *err);
	void (*close)(struct source *source);
	bool early;
};

/**
 * struct source - part of whatever has signals for a station; its owner sets the first two
 * @name: for events
 * @ops: its kind
 * @station: that has it
 * @next: there
 * @thread: which runs it
 * @err: that one's
 * @result: likewise
 */
struct source {
	const char *name;
	const struct source_ops *ops;
	struct station *station;
	struct source *next;
	pthread_t thread;
	struct error err;
	int result;
};

/**
 * struct station - start with zeros, set the first four, and add the sources
 * @ring: the slave's name; NULL if the sources only run, and have no shares
 * @report: told of one event at a time
 * @announces: there is an event "ready" when the slave has its signals
 * @on_spare: the board stands in for another, even if the slave now has that ID for its own
 * @sources: in the order of their signals
 * @service: for the master's programs; a source offers its operations when it is opened
 * @err: the caller's
 * @early: a source has asked for that
 * @has_signals: the slave has been given its first
 * @states: of its nodes and pins, for the master's programs
 * @talking: held while @report, or what @err tells, is called
 * @describing: held while the slave is given signals; taken before @lock
 * @lock: guards all that follows. It inherits priority, and nobody waits for a device under it.
 * @slave: with the feedback claimed
 * @shares: of the sources
 * @described: the slave has the signals of @shares
 * @lapsing: no feedback is given until the command has become invalid
 */
struct station {
	const char *ring;
	void (*report)(const struct station_event *event);
	bool announces;
	bool on_spare;
	struct source *sources;
	struct service service;
	struct error *err;
	bool early;
	atomic_bool has_signals;
	struct states states;
	pthread_mutex_t talking;
	pthread_mutex_t describing;

	pthread_mutex_t lock;
	struct ringbus *slave;
	struct shares shares;
	bool described;
	bool lapsing;
};

void station_add(struct station *station, struct source *source);
/* Until the process is interrupted, or a source fails; that interrupts the others. */
int station_run(struct station *station, struct error *err);

/* For sources. What they tell also reaches the master. */
void source_report(void *source, unsigned int node, const char *word, const char *text);
void station_tell(struct station *station, const struct station_event *event);
/* Without the right to a @priority above 0, the thread runs all the same, and this warns. */
int station_thread(pthread_t *thread, void *(*work)(void *), void *context, int priority,
		   struct error *err);
/* One for work that is not cyclic, with a larger stack */
int station_plain_thread(pthread_t *thread, void *(*work)(void *), void *context,
			 struct error *err);
void station_init_lock(pthread_mutex_t *lock);

#endif
