// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/param.h>
#include <unistd.h>

#include "follower.h"
#include "libringbus/call.h"
#include "libringbus/watch.h"
#include "status.h"

#define LOOK_MS		100
/* Asking costs mail. A station that comes with signals is announced by the driver. */
#define RETRY_MAX_MS	5000
/* A station sends twice a second. */
#define SILENCE_MS	2000
/* A station that floods is read no further, and keeps its events for as long as it can. */
#define BACKLOG_MAX	4096

void inbox_add(struct inbox *inbox, json_object *entry)
{
	pthread_mutex_lock(&inbox->lock);
	queue_add(&inbox->queue, entry, get_int(entry, "at_ns"));
	pthread_mutex_unlock(&inbox->lock);
	eventfd_write(inbox->wake, 1);
}

static bool is_disturbed(const struct follower *f)
{
	return f->kicked || f->ended;
}

/* When the station took its time: by the ring's time or cycle, or else just now. */
static int64_t sent_ns(json_object *part, struct ringbus *master, int64_t now_ns)
{
	int64_t ring_ns = ringbus_time(master), age_ns = 0;
	struct ringbus_timing timing;

	ringbus_read_timing(master, &timing);
	if (get(part, "ring_ns"))
		age_ns = ring_ns - get_time(part, "ring_ns");
	else if (get(part, "cycle"))
		age_ns = ring_ns - timing.began_ns + (int64_t)timing.period_ns *
			 (int32_t)(timing.cycle - (uint32_t)get_uint(part, "cycle"));
	return ring_ns >= 0 && age_ns > 0 && age_ns < 10 * SECOND_NS ? now_ns - age_ns : now_ns;
}

static void take_part(struct follower *f, json_object *part, struct ringbus *master)
{
	struct inbox *inbox = f->inbox;
	int64_t now_ns = master_ns(), then_ns = sent_ns(part, master, now_ns);

	pthread_mutex_lock(&inbox->lock);
	stream_take(&f->stream, part, then_ns, now_ns, &inbox->queue);
	if (list_len(get(part, "events")))
		eventfd_write(inbox->wake, 1);
	while (inbox->queue.count > BACKLOG_MAX && !is_disturbed(f)) {
		pthread_mutex_unlock(&inbox->lock);
		usleep(LOOK_MS * 1000);
		pthread_mutex_lock(&inbox->lock);
	}
	pthread_mutex_unlock(&inbox->lock);
}

/* Returns whether the station was heard. */
static bool listen_to(struct follower *f, struct ringbus_call *call, struct ringbus *master)
{
	int silent_ms = 0, patience_ms = SILENCE_MS + station_patience_ms(master);
	bool heard = false;

	f->inbox->streams++;
	while (silent_ms < patience_ms && !is_disturbed(f)) {
		int result = ringbus_call_receive(call, LOOK_MS);

		if (result == -ETIMEDOUT) {
			silent_ms += LOOK_MS;
			continue;
		}
		if (result != RINGBUS_MESSAGE_PART)
			break;
		silent_ms = 0;
		heard = true;
		take_part(f, call->head, master);
	}
	f->inbox->streams--;
	return heard;
}

static void tell_unheard(struct follower *f, unsigned int id, const char *why)
{
	json_object *entry = entry_new("unheard", "%s events cannot be had: %s",
				       id ? "its station's" : "stations'", why);

	put_string(entry, "name", f->ring);
	if (id)
		put_uint(entry, "id", id);
	inbox_add(f->inbox, entry);
}

/* Other failures pass by themselves, and the driver's events tell of them. */
static bool call_station(struct follower *f)
{
	struct ringbus_call call;
	struct ringbus *master;
	bool heard = false;
	int result = ringbus_watch(&master, f->ring);

	if (result == -EACCES && !atomic_exchange(&f->inbox->denied, true))
		tell_unheard(f, 0, NO_ACCESS);
	if (result)
		return false;
	result = ringbus_call_open(&call, master, f->id, station_patience_ms(master)) ?:
		 ringbus_call_send(&call, stream_request(&f->stream), NULL, 0);
	if (result == -EADDRNOTAVAIL && !f->told)
		tell_unheard(f, f->id, call.message);
	f->told = result == -EADDRNOTAVAIL || (result && f->told);
	if (!result)
		heard = listen_to(f, &call, master);
	ringbus_call_close(&call);
	ringbus_close(master);
	return heard;
}

static void *follow(void *context)
{
	struct follower *f = context;
	int pause_ms = 0;

	while (!f->ended) {
		if (atomic_exchange(&f->kicked, false))
			pause_ms = 0;
		if (f->wanted && call_station(f))
			pause_ms = 0;
		pause_ms = MIN(MAX(2 * pause_ms, LOOK_MS), RETRY_MAX_MS);
		for (int ms = 0; ms < pause_ms && !is_disturbed(f); ms += LOOK_MS)
			usleep(LOOK_MS * 1000);
	}
	return NULL;
}

struct follower *follower_start(struct inbox *inbox, const char *ring, unsigned int id,
				struct cursor cursor)
{
	struct follower *f = checked(calloc(1, sizeof(*f)));

	snprintf(f->ring, sizeof(f->ring), "%s", ring);
	f->id = id;
	f->wanted = true;
	f->inbox = inbox;
	f->stream = (struct stream){ .ring = f->ring, .id = id, .cursor = cursor };
	if (!thread_start(&f->thread, follow, f, CALLER_STACK_BYTES))
		return f;
	free(f);
	return NULL;
}

void follower_free(struct follower *follower)
{
	pthread_join(follower->thread, NULL);
	free(follower);
}
