// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <sched.h>
#include <string.h>

#include "history.h"
#include "libringbus/admin/nodes.h"
#include "tap.h"
#include "util/thread.h"
#include "util/waiting.h"

/* Stacks are locked into memory, so the usual 8 MB would be dear. */
#define SOURCE_STACK_BYTES	(1 << 20)
#define CYCLIC_STACK_BYTES	(192 << 10)

/* A station that takes new files runs again, and its master may not have had the last events. */
static struct history history;

void station_add(struct station *station, struct source *source)
{
	struct source **link = &station->sources;

	while (*link)
		link = &(*link)->next;
	*link = source;
	source->station = station;
	station->early |= source->ops->early;
}

static void keep(struct station *station, struct station_event event)
{
	event.at_ns = event.at_ns ?: raw_ns();
	states_note(&station->states, &event);
	history_add(&history, &event);
}

/* Its output may be a pipe that nobody reads, so the master comes first. */
void station_tell(struct station *station, const struct station_event *event)
{
	keep(station, *event);
	pthread_mutex_lock(&station->talking);
	station->report(event);
	pthread_mutex_unlock(&station->talking);
}

void source_report(void *context, unsigned int node, const char *word, const char *text)
{
	struct source *source = context;

	station_tell(source->station, &(struct station_event){
		.source = source->name, .node = node, .word = word, .text = text
	});
}

static void pass_on(struct error *err, bool fault, const char *text)
{
	struct station *station = container_of(err, struct source, err)->station;

	keep(station, (struct station_event){ .word = "warning", .text = text });
	pthread_mutex_lock(&station->talking);
	if (station->err->tell)
		station->err->tell(station->err, fault, text);
	pthread_mutex_unlock(&station->talking);
}

static int start_thread(pthread_t *thread, void *(*work)(void *), void *context, size_t stack,
			struct error *err)
{
	int number = thread_start(thread, work, context, stack);

	return number ? fail_with(err, "cannot start a thread: %s", strerror(number)) : 0;
}

int station_plain_thread(pthread_t *thread, void *(*work)(void *), void *context, struct error *err)
{
	return start_thread(thread, work, context, SOURCE_STACK_BYTES, err);
}

int station_thread(pthread_t *thread, void *(*work)(void *), void *context, int priority,
		   struct error *err)
{
	static atomic_bool warned;
	int number;

	if (start_thread(thread, work, context, CYCLIC_STACK_BYTES, err))
		return -1;
	number = pthread_setschedparam(*thread, priority ? SCHED_FIFO : SCHED_OTHER,
				       &(struct sched_param){ .sched_priority = priority });
	if (number && !atomic_exchange(&warned, true))
		warn_of(err, "the cyclic work gets no real-time priority: %s", strerror(number));
	return 0;
}

void station_init_lock(pthread_mutex_t *lock)
{
	pthread_mutexattr_t attributes;

	pthread_mutexattr_init(&attributes);
	pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
	pthread_mutex_init(lock, &attributes);
}

static int check_slave(const char *name, struct error *err)
{
	struct ringbus *slave;
	struct node node;
	int result;

	if (find_node(name, &node, err))
		return -1;
	result = ringbus_open(&slave, name);
	if (result)
		return fail_with(err, "%s: %s", name, strerror(-result));
	result = ringbus_id(slave) ? 0 :
		 fail_with(err, "%s is a master: a station is one of its slaves", name);
	ringbus_close(slave);
	return result;
}

static int claim_slave(struct station *station, struct error *err)
{
	int result = ringbus_open(&station->slave, station->ring) ?:
		     ringbus_claim(station->slave, RINGBUS_SELF) ?:
		     ringbus_early(station->slave, station->early);

	if (result == -EBUSY)
		return fail_with(err, "another program gives the feedback of %s: end it first",
				 station->ring);
	return result ? fail_with(err, "%s: %s", station->ring, strerror(-result)) : 0;
}

static void *run_source(void *context)
{
	struct source *source = context;

	source->result = source->ops->run(source, &source->err);
	interrupted = true;
	return NULL;
}

/* The caller gets the first failure, and is told of the others. */
static int run_sources(struct station *station, struct error *err)
{
	struct source *unstarted = station->sources;
	int result = 0;

	for (; unstarted; unstarted = unstarted->next) {
		unstarted->err = (struct error){ .tell = pass_on };
		result = station_plain_thread(&unstarted->thread, run_source, unstarted, err);
		if (result)
			break;
	}
	if (result)
		interrupted = true;
	for (struct source *s = station->sources; s != unstarted; s = s->next) {
		pthread_join(s->thread, NULL);
		if (s->result && result) {
			error_tell(&s->err, s->result);
		} else if (s->result) {
			result = fail_with(err, "%s", s->err.text);
			err->usage = s->err.usage;
		}
	}
	return result;
}

int station_run(struct station *station, struct error *err)
{
	struct source *unopened = station->sources;
	int result = station->ring ? check_slave(station->ring, err) : 0;

	station->err = err;
	pthread_mutex_init(&station->talking, NULL);
	pthread_mutex_init(&station->describing, NULL);
	station_init_lock(&station->lock);
	pthread_mutex_init(&station->states.lock, NULL);
	if (!history.start)
		history_init(&history);
	history_begin(&history, station->ring);
	service_offer(&station->service, history_ops, &history);
	service_offer(&station->service, states_ops, &station->states);
	while (unopened && !result) {
		result = unopened->ops->open(unopened, err);
		unopened = result ? unopened : unopened->next;
	}
	/* Without signals, it leaves the feedback to another program. */
	if (!result && station->ring)
		result = (station->shares.list ? claim_slave(station, err) : 0) ?:
			 service_start(&station->service, station->ring, err);
	result = result ?: run_sources(station, err);
	if (result && *err->text)
		keep(station, (struct station_event){ .word = "error", .text = err->text });
	history_end(&history);
	service_stop(&station->service);
	ringbus_close(station->slave);
	for (struct source *s = station->sources; s != unopened; s = s->next)
		if (s->ops->close)
			s->ops->close(s);
	return result;
}
