/* SPDX-License-Identifier: GPL-2.0 */
/* A board's side of protocol.h. It knows no device and no clock, and outlasts its stations. */
#ifndef APPLY_MACHINE_KEEPER_H
#define APPLY_MACHINE_KEEPER_H

#include "protocol.h"
#include "station/events.h"
#include "station/service.h"
#include "store.h"

/**
 * struct keeper - start with zeros, set the first four, and call keeper_init()
 * @store: the board's
 * @check: whether a set would do here. A failure's text has all faults. Called under @lock.
 * @settle: the trial has been kept. Likewise.
 * @kept: the stored set, or NULL; it owns all three
 * @lock: guards all but the first three, and adding to @events
 * @trial: or NULL
 * @offer: once it has been checked
 * @pieces: before that
 * @size: of those, when all have come
 * @state: for the master
 * @restarts: the sources are to end, so that others can run
 * @giving_up: why the trial is to end, or NULL
 * @heard: the master has named the offer or the trial since keeper_look()
 * @lease_ns: for how long that counts
 * @until_ns: and so until when
 * @events: for the station to tell
 */
struct keeper {
	const struct store *store;
	int (*check)(struct keeper *keeper, const struct bundle *set, struct error *err);
	void (*settle)(struct keeper *keeper);
	struct bundle *kept;

	pthread_mutex_t lock;
	struct bundle *trial;
	struct bundle *offer;
	char *pieces;
	size_t size;
	struct files_state state;
	bool restarts;
	const char *giving_up;
	bool heard;
	uint64_t lease_ns;
	uint64_t until_ns;
	struct events events;
};

extern const struct service_op keeper_ops[];

void keeper_init(struct keeper *keeper);
void keeper_free(struct keeper *keeper);

/* These two are for when nothing is served. The first gives the set to run next, or NULL. */
const struct bundle *keeper_begin(struct keeper *keeper);
/* The sources have ended, with that @failure or NULL. */
void keeper_end(struct keeper *keeper, const char *failure);

/* Call this often while they run. Returns whether they are to end. */
bool keeper_look(struct keeper *keeper, bool running, uint64_t now_ns);
/* One of them has ended, so nothing may be kept on their account. */
void keeper_stopping(struct keeper *keeper);
/* Whether a master is at work */
bool keeper_is_busy(struct keeper *keeper);
/* Whether the kept set passes its check now */
bool keeper_may_retry(struct keeper *keeper);

#endif
