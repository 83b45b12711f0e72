// SPDX-License-Identifier: GPL-2.0
#include <string.h>
#include <sys/param.h>
#include <sys/random.h>

#include "history.h"
#include "tap.h"
#include "util/document.h"
#include "util/escape.h"
#include "util/waiting.h"

#define PART_EVENTS	64
#define MS		1000000ULL
/* A part goes this often even if it is empty: it shows that the station lives, and its time. */
#define IDLE_NS		(500 * MS)
#define ENDING_NS	(200 * MS)
#define CYCLE_WAIT_MS	50

void history_init(struct history *history)
{
	uint64_t random = 0;

	/* Early in a boot there may be no entropy, and a station must not wait for that. */
	if (getrandom(&random, sizeof(random), GRND_INSECURE) < 0)
		random = raw_ns();
	/* Any reader of JSON has 52 bits. */
	history->start = random >> 12 ?: 1;
	pthread_mutex_init(&history->lock, NULL);
	pthread_cond_init(&history->changed, NULL);
}

/* No stream is open between two runs. */
void history_begin(struct history *history, const char *ring)
{
	history->ring = ring;
	history->ending = false;
}

static void copy_text(char *to, size_t room, const char *text, size_t len)
{
	escape_into(to, room, text, len, ESCAPE_NAME);
}

void history_add(struct history *history, const struct station_event *event)
{
	const char *text = event_predicate(event), *source = event->source ?: "";
	/* That is said to whoever sits at this board. */
	const char *end = strstr(text, "; Ctrl-C") ?: strchr(text, '\0');
	struct kept_event *kept;

	pthread_mutex_lock(&history->lock);
	kept = &history->kept[++history->last % HISTORY_MAX];
	*kept = (struct kept_event){
		.at_ns = event->at_ns,
		.node = event->node ? event->node + event->node_offset : 0,
		.stops = event->stops,
		.has_emergency = event->emergency,
	};
	if (event->emergency)
		kept->emergency = *event->emergency;
	copy_text(kept->source, sizeof(kept->source), source, strlen(source));
	copy_text(kept->word, sizeof(kept->word), event->word, strlen(event->word));
	copy_text(kept->text, sizeof(kept->text), text, end - text);
	pthread_cond_broadcast(&history->changed);
	pthread_mutex_unlock(&history->lock);
}

/* This needs the lock. Returns false at @end_ns. */
static bool await_change(struct history *history, uint64_t end_ns)
{
	const struct timespec end = { end_ns / (1000 * MS), end_ns % (1000 * MS) };

	return !pthread_cond_clockwait(&history->changed, &history->lock, CLOCK_MONOTONIC, &end);
}

void history_end(struct history *history)
{
	uint64_t end_ns = monotonic_ns() + ENDING_NS;

	pthread_mutex_lock(&history->lock);
	history->ending = true;
	pthread_cond_broadcast(&history->changed);
	while (history->streams && await_change(history, end_ns))
		;
	pthread_mutex_unlock(&history->lock);
}

void put_emergency(json_object *obj, const struct emergency *emergency)
{
	put_uint(obj, "code", emergency->code);
	put_uint(obj, "error_register", emergency->errors);
	put_hex(obj, "vendor", emergency->vendor, emergency->vendor_len);
}

static void put_event(json_object *obj, const struct kept_event *kept)
{
	put_uint(obj, "at_ns", kept->at_ns);
	put_string(obj, "event", kept->word);
	put_string(obj, "source", kept->source);
	put_uint(obj, "node", kept->node);
	put_string(obj, "text", kept->text);
	put_bool(obj, "stop", kept->stops);
	if (kept->has_emergency)
		put_emergency(obj, &kept->emergency);
}

json_object *history_part(struct history *history, uint64_t *sent)
{
	json_object *part = json_object_new_object(), *events = put_array(part, "events");

	pthread_mutex_lock(&history->lock);
	*sent = MIN(MAX(*sent, history->last - MIN(history->last, HISTORY_MAX)), history->last);
	put_uint(part, "start", history->start);
	put_uint(part, "after", *sent);
	while (*sent < history->last && list_len(events) < PART_EVENTS)
		put_event(push_object(events), &history->kept[++*sent % HISTORY_MAX]);
	pthread_mutex_unlock(&history->lock);
	return part;
}

/* The ring's time, or a cycle that has just come, tells the master when that was. */
static void put_time(json_object *part, struct ringbus *slave)
{
	struct ringbus_sample sample = {};
	struct ringbus_timing timing = {};
	uint8_t none;

	if (slave)
		ringbus_read_timing(slave, &timing);
	if (timing.flags & RINGBUS_TIME_LOCKED) {
		put_int(part, "ring_ns", ringbus_time(slave));
	} else if (slave && ringbus_wait(slave, 0) >= 0 && ringbus_wait(slave, CYCLE_WAIT_MS) > 0 &&
		   ringbus_state(slave, RINGBUS_SELF) == RINGBUS_STATE_OPERATIONAL) {
		ringbus_read(slave, RINGBUS_SELF, &none, 0, &sample);
		put_uint(part, "cycle", sample.cycle);
	}
	put_uint(part, "now_ns", raw_ns());
}

/* Returns false once all has been sent that there will be. */
static bool await_events(struct history *history, uint64_t sent)
{
	uint64_t end_ns = monotonic_ns() + IDLE_NS;
	bool goes_on;

	pthread_mutex_lock(&history->lock);
	while (history->last == sent && !history->ending && await_change(history, end_ns))
		;
	goes_on = history->last != sent || !history->ending;
	pthread_mutex_unlock(&history->lock);
	return goes_on;
}

static void count_stream(struct history *history, int step)
{
	pthread_mutex_lock(&history->lock);
	history->streams += step;
	pthread_cond_broadcast(&history->changed);
	pthread_mutex_unlock(&history->lock);
}

static int stream(void *context, struct service_call *call, struct error *err __maybe_unused)
{
	struct history *history = context;
	bool resumes = get_uint(call->request, "start") == history->start;
	uint64_t sent = resumes ? get_uint(call->request, "seq") : 0;
	struct ringbus *slave = NULL;
	json_object *part;

	if (history->ring)
		ringbus_open(&slave, history->ring);
	count_stream(history, 1);
	do {
		part = history_part(history, &sent);
		put_time(part, slave);
	} while (!service_send(call, part, NULL, 0) && await_events(history, sent) &&
		 !service_call_ended(call));
	count_stream(history, -1);
	ringbus_close(slave);
	return 0;
}

const struct service_op history_ops[] = { { "events", false, stream }, {} };
