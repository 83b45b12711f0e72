// SPDX-License-Identifier: GPL-2.0
/*
 * The driver writes each cycle to its tape, so nothing here is real-time. This thread takes the
 * events and the tape, and touches no disk.
 */
#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <systemd/sd-id128.h>

#include "libringbus/watch.h"
#include "recorder.h"
#include "scribe.h"
#include "status.h"
#include "stops.h"
#include "util/waiting.h"

#define DRAIN_MS 20

/**
 * struct recorder - one at work
 * @wanted: the caller's
 * @master: open only while the ring runs, so that the module can be unloaded; else NULL
 * @tape: mapped with that
 * @told: the errno with which that last failed, or 0
 * @overtaken: the reel's count, as last told
 * @drained_ns: when the tape was last read
 * @cursors: as the store had them at the start
 * @feed: the events
 * @stops: the tape, and what is made of it
 * @store: the folder
 * @scribe: which writes that
 */
struct recorder {
	const struct recording *wanted;
	struct ringbus *master;
	const struct ringbus_tape *tape;
	int told;
	unsigned int overtaken;
	int64_t drained_ns;
	struct cursor cursors[1 + RINGBUS_ID_MAX];
	struct feed feed;
	struct stops stops;
	struct store store;
	struct scribe scribe;
};

static void describe(struct recorder *r, unsigned int id, int64_t at_ns)
{
	struct ringbus_signal signals[RINGBUS_SIGNALS_MAX];
	int count = ringbus_list_signals(r->master, id, signals, RINGBUS_SIGNALS_MAX);

	/* One that has gone again may have left its lists behind. */
	if (count >= 0 && ringbus_state(r->master, id) == RINGBUS_STATE_OPERATIONAL)
		stops_describe(&r->stops, id, signals, count, at_ns);
}

static void look_at_slaves(struct recorder *r)
{
	struct stops *stops = &r->stops;

	stops->known_ns = master_ns();
	stops->runs = ringbus_state(r->master, RINGBUS_SELF) == RINGBUS_STATE_RUNNING;
	for (unsigned int id = 1; id <= RINGBUS_ID_MAX; id++)
		stops->operational[id] = ringbus_state(r->master, id) == RINGBUS_STATE_OPERATIONAL;
	for (unsigned int id = 1; id <= RINGBUS_ID_MAX; id++)
		if (stops->operational[id])
			describe(r, id, stops->known_ns);
}

static void detach(struct recorder *r)
{
	ringbus_tape_close(r->tape);
	ringbus_close(r->master);
	r->tape = NULL;
	r->master = NULL;
}

static void attach(struct recorder *r)
{
	int result = ringbus_watch(&r->master, r->wanted->ring) ?:
		     ringbus_tape_open(r->master, &r->tape);

	if (result && result != r->told && result != -ENODEV)
		inbox_add(&r->feed.inbox, entry_new("unsaved", "no stop's signals can be saved: %s",
						    result == -EACCES ? NO_ACCESS :
									strerror(-result)));
	r->told = result;
	if (result)
		return detach(r);
	reel_thread(&r->stops.reel, r->tape);
	look_at_slaves(r);
}

static void drain(struct recorder *r)
{
	bool runs = ringbus_state(r->master, RINGBUS_SELF) == RINGBUS_STATE_RUNNING;
	struct queue faults = {};

	stops_drain(&r->stops, r->tape, master_ns(), &faults);
	while (faults.count)
		inbox_add(&r->feed.inbox, queue_take(&faults, INT64_MAX));
	queue_free(&faults);
	if (r->stops.reel.overtaken != r->overtaken)
		inbox_add(&r->feed.inbox, entry_new("cycles-lost", "the recorder got no processor "
						    "for a while, and has missed cycles"));
	r->overtaken = r->stops.reel.overtaken;
	if (!runs)
		detach(r);
}

static void save_stop(struct recorder *r, int64_t now_ns)
{
	struct capture *capture = stops_capture(&r->stops, now_ns);

	if (capture)
		scribe_stop(&r->scribe, capture);
}

static void take(struct recorder *r, json_object *entry)
{
	bool of_driver = !get(entry, "start");

	stops_note(&r->stops, entry);
	if (r->master && of_driver && !strcmp(get_string(entry, "state"), "operational"))
		describe(r, (uint8_t)get_uint(entry, "id"), get_int(entry, "at_ns"));
	if (r->master && of_driver && entry_is(entry, "events-lost"))
		look_at_slaves(r);
	put_string(entry, "name", r->wanted->ring);
	scribe_entry(&r->scribe, entry);
}

static int keep_recording(struct recorder *r, struct error *err)
{
	json_object *entry;

	while (!interrupted) {
		if (feed_next(&r->feed, r->feed.runs || r->stops.pending ? DRAIN_MS : 10 * DRAIN_MS,
			      &entry, err))
			return -1;
		if (!r->master && r->feed.runs)
			attach(r);
		/* An entry is judged by the tape up to its time. */
		if (r->master && (!entry || get_int(entry, "at_ns") >= r->drained_ns ||
				  master_ns() >= r->drained_ns + DRAIN_MS * MS_NS)) {
			r->drained_ns = master_ns();
			drain(r);
		}
		if (entry)
			take(r, entry);
		save_stop(r, master_ns());
	}
	return 0;
}

static void take_rest(struct recorder *r)
{
	json_object *entry;

	while ((entry = feed_rest(&r->feed)))
		take(r, entry);
}

static int run(struct recorder *r, struct error *err)
{
	const struct recording *wanted = r->wanted;
	int result = scribe_start(&r->scribe, err);

	if (!result) {
		inbox_add(&r->feed.inbox, entry_new("recording", "recording begins"));
		/* Or a page of this program might have to come from a disk that is busy. */
		mlockall(MCL_CURRENT | MCL_ONFAULT);
		wanted->ready(wanted);
		result = keep_recording(r, err);
	}
	feed_end(&r->feed);
	if (r->master)
		drain(r);
	take_rest(r);
	save_stop(r, INT64_MAX);
	scribe_finish(&r->scribe, FILE_STOP);
	inbox_add(&r->feed.inbox, entry_new("recording-ends", "recording ends"));
	take_rest(r);
	scribe_finish(&r->scribe, FILE_EVENTS);
	return result ?: r->scribe.failed ? fail_with(err, "not all events are in the log") : 0;
}

int record(const struct recording *recording, struct error *err)
{
	struct recorder *r = checked(calloc(1, sizeof(*r)));
	struct error disk = { .tell = err->tell };
	char boot[SD_ID128_STRING_MAX];
	sd_id128_t boot_id;
	int result = sd_id128_get_boot(&boot_id);

	if (result) {
		free(r);
		return fail_with(err, "cannot tell this boot from others: %s", strerror(-result));
	}
	r->wanted = recording;
	r->feed.ring = recording->ring;
	r->feed.decode = recording->decode;
	r->feed.cursors = r->cursors;
	r->scribe.store = &r->store;
	r->scribe.inbox = &r->feed.inbox;
	r->scribe.err = &disk;
	result = store_open(&r->store, recording->dir, recording->size,
			    sd_id128_to_string(boot_id, boot), err);
	if (!result) {
		memcpy(r->cursors, r->store.cursors, sizeof(r->cursors));
		result = feed_open(&r->feed, err) ?: run(r, err);
		feed_close(&r->feed);
	}
	detach(r);
	stops_free(&r->stops);
	store_close(&r->store);
	free(r);
	return result;
}
