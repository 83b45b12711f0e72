/* SPDX-License-Identifier: GPL-2.0 */
/*
 * All that waits for the disk: a thread for events, and one for stops. Whoever hands them work
 * never waits, and is told in the log itself of what they had no room for.
 */
#ifndef RECORD_SCRIBE_H
#define RECORD_SCRIBE_H

#include "csv.h"
#include "follower.h"
#include "store.h"

#define SCRIBE_ENTRIES_MAX	8192
#define SCRIBE_STOPS_MAX	4

/**
 * struct scribe - start with zeros, and set the first three
 * @store: open
 * @inbox: for the entries that tell of saved stops
 * @err: is warned of a disk that fails, by the thread for events
 * @threads: by &enum file_kind
 * @started: likewise
 * @lock: guards all that follows
 * @changed: any of it has
 * @ending: by &enum file_kind: that thread is to finish its work, and end
 * @failed: the last write of events has
 * @dropped: entries that found no room, and have not been told of
 * @entry_count: of @entries
 * @entries: to be written. They stay here until they are, and only that thread looks into them.
 * @stop_count: of @stops
 * @stops: likewise
 */
struct scribe {
	struct store *store;
	struct inbox *inbox;
	struct error *err;
	pthread_t threads[2];
	bool started[2];
	pthread_mutex_t lock;
	pthread_cond_t changed;
	bool ending[2];
	bool failed;
	size_t dropped;
	size_t entry_count;
	json_object *entries[SCRIBE_ENTRIES_MAX];
	size_t stop_count;
	struct capture *stops[SCRIBE_STOPS_MAX];
};

/* Finish both kinds in any case. */
int scribe_start(struct scribe *scribe, struct error *err);
/* These take what they are given. */
void scribe_entry(struct scribe *scribe, json_object *entry);
void scribe_stop(struct scribe *scribe, struct capture *capture);
void scribe_finish(struct scribe *scribe, enum file_kind kind);

#endif
