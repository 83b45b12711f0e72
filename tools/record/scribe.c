// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <unistd.h>

#include "scribe.h"

/* A flash card is spared a write for each event of a burst. */
#define PAUSE_US	100000
#define RETRY_US	500000

static void lock(struct scribe *scribe)
{
	pthread_mutex_lock(&scribe->lock);
}

static void unlock(struct scribe *scribe)
{
	pthread_mutex_unlock(&scribe->lock);
}

/* Returns how much work there is; 0 at the end. */
static size_t await_work(struct scribe *scribe, enum file_kind kind, const size_t *count,
			 bool *ending)
{
	size_t work;

	lock(scribe);
	while (!*count && !scribe->ending[kind])
		pthread_cond_wait(&scribe->changed, &scribe->lock);
	work = *count;
	*ending = scribe->ending[kind];
	unlock(scribe);
	return work;
}

static void strike_off(struct scribe *scribe, size_t count)
{
	for (size_t i = 0; i < count; i++)
		json_object_put(scribe->entries[i]);
	lock(scribe);
	scribe->entry_count -= count;
	memmove(scribe->entries, scribe->entries + count,
		scribe->entry_count * sizeof(json_object *));
	if (count && scribe->dropped) {
		inbox_add(scribe->inbox, entry_new("events-lost", "%zu events are lost: the disk "
						   "did not take them", scribe->dropped));
		scribe->dropped = 0;
	}
	unlock(scribe);
}

static void *write_events(void *context)
{
	struct scribe *scribe = context;
	struct error err = {};
	bool ending;
	size_t count;

	while ((count = await_work(scribe, FILE_EVENTS, &scribe->entry_count, &ending))) {
		size_t done = store_events(scribe->store, scribe->entries, count, &err);

		if (done < count && (!scribe->failed || ending))
			warn_of(scribe->err, "%s; %s", err.text,
				ending ? "the last events are lost" : "events wait in memory");
		scribe->failed = done < count;
		strike_off(scribe, ending ? count : done);
		if (!ending)
			usleep(scribe->failed ? RETRY_US : PAUSE_US);
	}
	return NULL;
}

static json_object *unsaved(const struct capture *capture, const char *why)
{
	return entry_new("unsaved", "the signals of the stop at %s are not saved: %s",
			 clock_text(capture->time_us).s, why);
}

static json_object *save(struct store *store, const struct capture *capture)
{
	struct csv csv = csv_of(capture, store->shares[FILE_STOP] - disk_bytes(1));
	struct error err = {};
	char name[NAME_BYTES];
	json_object *entry;

	if (!csv.rows) {
		entry = unsaved(capture, "no cycle of that time was kept");
	} else if (store_stop(store, capture->time_us, csv.text, csv.size, name, &err)) {
		entry = unsaved(capture, err.text);
	} else {
		entry = entry_new("saved", "the %.1f s before the stop at %s are in %s",
				  (double)csv.before_ns / SECOND_NS, clock_text(capture->time_us).s,
				  name);
		put_string(entry, "file", name);
	}
	free(csv.text);
	return entry;
}

static void *write_stops(void *context)
{
	struct scribe *scribe = context;

	while (await_work(scribe, FILE_STOP, &scribe->stop_count, &(bool){ false })) {
		inbox_add(scribe->inbox, save(scribe->store, *scribe->stops));
		capture_free(*scribe->stops);
		lock(scribe);
		memmove(scribe->stops, scribe->stops + 1,
			--scribe->stop_count * sizeof(struct capture *));
		unlock(scribe);
	}
	return NULL;
}

int scribe_start(struct scribe *scribe, struct error *err)
{
	pthread_mutex_init(&scribe->lock, NULL);
	pthread_cond_init(&scribe->changed, NULL);
	for (int kind = FILE_EVENTS; kind <= FILE_STOP; kind++) {
		int number = pthread_create(&scribe->threads[kind], NULL,
					    kind == FILE_STOP ? write_stops : write_events, scribe);

		if (number)
			return fail_with(err, "cannot start a thread: %s", strerror(number));
		scribe->started[kind] = true;
	}
	return 0;
}

void scribe_entry(struct scribe *scribe, json_object *entry)
{
	lock(scribe);
	if (scribe->entry_count < SCRIBE_ENTRIES_MAX) {
		scribe->entries[scribe->entry_count++] = entry;
	} else {
		scribe->dropped++;
		json_object_put(entry);
	}
	pthread_cond_broadcast(&scribe->changed);
	unlock(scribe);
}

void scribe_stop(struct scribe *scribe, struct capture *capture)
{
	lock(scribe);
	if (scribe->stop_count < SCRIBE_STOPS_MAX) {
		scribe->stops[scribe->stop_count++] = capture;
	} else {
		inbox_add(scribe->inbox, unsaved(capture, "the disk is busy with earlier ones"));
		capture_free(capture);
	}
	pthread_cond_broadcast(&scribe->changed);
	unlock(scribe);
}

void scribe_finish(struct scribe *scribe, enum file_kind kind)
{
	if (!scribe->started[kind])
		return;
	lock(scribe);
	scribe->ending[kind] = true;
	pthread_cond_broadcast(&scribe->changed);
	unlock(scribe);
	pthread_join(scribe->threads[kind], NULL);
}
