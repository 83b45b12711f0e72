// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "libringbus/admin/nodes.h"
#include "tap.h"
#include "util/waiting.h"

#define SECOND_NS	1000000000ULL
#define LOOK_US		10000
/* Three readings of a clock that take longer than this have been interrupted. */
#define READINGS_NS	3000
#define READING_TRIES	3

uint64_t raw_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC_RAW, &now);
	return now.tv_sec * SECOND_NS + now.tv_nsec;
}

/* An interrupt between the two readings makes it early. */
struct timespec tap_deadline(struct tap *tap, uint64_t until_ns)
{
	uint64_t ns = monotonic_ns();
	uint64_t now_ns = raw_ns();

	ns += ringbus_slewed_ns(&tap->slew, now_ns, ns, until_ns - MIN(now_ns, until_ns));
	return (struct timespec){ ns / SECOND_NS, ns % SECOND_NS };
}

void tap_add(struct tap *tap, struct station *station)
{
	tap->station = station;
	shares_add(&station->shares, &tap->share);
}

int tap_open(struct tap *tap, struct error *err)
{
	struct node_info info;
	struct node node;
	int result;

	if (find_node(tap->station->ring, &node, err) || get_node_info(&node, &info, err))
		return -1;
	tap->on_spare = tap->station->on_spare || info.id_auto;
	result = ringbus_open(&tap->ring, tap->station->ring);
	return result ? fail_with(err, "%s: %s", tap->station->ring, strerror(-result)) : 0;
}

void tap_close(struct tap *tap)
{
	ringbus_close(tap->ring);
	tap->ring = NULL;
}

static void announce(struct station *station)
{
	char text[128];

	snprintf(text, sizeof(text), "%s has its signals; Ctrl-C ends it", station->ring);
	station_tell(station, &(struct station_event){ .word = "ready", .text = text });
}

/* Nobody else uses the slave's handle or changes the layout while it is not described. */
static int declare(struct station *station, struct error *err)
{
	const struct records *all = &station->shares.all;

	if (ringbus_declare(station->slave, all->signals, all->signal_count, &all->id, NULL))
		return fail_with(err, "%s: %s", station->ring, ringbus_error(station->slave));
	pthread_mutex_lock(&station->lock);
	station->described = true;
	pthread_mutex_unlock(&station->lock);
	if (!station->has_signals && station->announces)
		announce(station);
	station->has_signals = true;
	return 0;
}

int tap_describe(struct tap *tap, const struct records *records, struct error *err)
{
	struct station *station = tap->station;
	int result;

	pthread_mutex_lock(&station->describing);
	pthread_mutex_lock(&station->lock);
	station->described = false;
	result = shares_describe(&station->shares, &tap->share, records, err);
	pthread_mutex_unlock(&station->lock);
	if (result > 0)
		result = declare(station, err);
	pthread_mutex_unlock(&station->describing);
	return result;
}

int station_await_signals(struct station *station, struct error *err)
{
	while (!station->has_signals && !interrupted)
		usleep(LOOK_US);
	return station->has_signals ? 0 : fail_with(err, "interrupted");
}

/* By how much the raw clock is ahead of the ring's time */
static uint64_t raw_lead_ns(const struct tap *tap)
{
	uint64_t least_ns = UINT64_MAX, lead_ns = 0;

	for (int i = 0; i < READING_TRIES && least_ns > READINGS_NS; i++) {
		uint64_t before_ns = raw_ns();
		uint64_t ring_ns = ringbus_time(tap->ring);
		uint64_t took_ns = raw_ns() - before_ns;

		if (took_ns < least_ns) {
			least_ns = took_ns;
			lead_ns = before_ns + took_ns / 2 - ring_ns;
		}
	}
	return lead_ns;
}

/* The timing is that of the next cycle if one has come since the command was read. */
static void find_moment(struct tap *tap, struct ring_view *view)
{
	struct ringbus_timing timing;

	ringbus_read_timing(tap->ring, &timing);
	view->unlocked = timing.flags & RINGBUS_TIME_SYNC && !(timing.flags & RINGBUS_TIME_LOCKED);
	view->provisional = timing.flags & RINGBUS_TIME_PROVISIONAL;
	if (!(timing.flags & RINGBUS_TIME_SYNC) || !timing.period_ns)
		return;
	if (view->cycle != tap->moment_of) {
		int64_t behind_ns = (int64_t)(int32_t)(timing.cycle - view->cycle) *
				    timing.period_ns;

		tap->moment_of = view->cycle;
		tap->moment_ns = timing.moment_ns - behind_ns + raw_lead_ns(tap);
	}
	view->ring_ns = timing.period_ns;
	view->moment_ns = tap->moment_ns;
}

/* A record that is too long is valid all the same, and has the wrong length. */
static void read_record(struct tap *tap, uint8_t *command, size_t size, struct ring_view *view)
{
	struct ringbus_sample sample;
	int result = ringbus_read(tap->ring, RINGBUS_SELF, command, size, &sample);

	*view = (struct ring_view){
		.cycle = sample.cycle, .len = sample.len,
		.valid = sample.valid || result == -EMSGSIZE,
	};
}

static void read_share(struct tap *tap, uint8_t *part, struct ring_view *view)
{
	struct station *station = tap->station;
	uint8_t command[RINGBUS_RECORD_MAX];

	pthread_mutex_lock(&station->lock);
	read_record(tap, command, station->described ? station->shares.all.len[PDO_RX] : 0, view);
	station->lapsing &= view->valid;
	view->valid &= station->described && !station->lapsing;
	if (view->valid)
		view->len = shares_cut_command(&station->shares, &tap->share, command, view->len,
					       part);
	pthread_mutex_unlock(&station->lock);
}

void tap_read(struct tap *tap, uint8_t *command, struct ring_view *view)
{
	if (command)
		read_share(tap, command, view);
	else
		read_record(tap, &(uint8_t){ 0 }, 0, view);
	if (tap->station->early)
		find_moment(tap, view);
}

static uint64_t watchdog_ns(const struct station *station)
{
	return MAX(ringbus_watchdog_us(station->slave), 0) * 1000ULL;
}

int tap_publish(struct tap *tap, const uint8_t *feedback, struct error *err)
{
	struct station *station = tap->station;
	uint8_t joined[RINGBUS_RECORD_MAX];
	uint64_t now_ns = raw_ns();
	int code = 0;

	pthread_mutex_lock(&station->lock);
	memcpy(tap->share.feedback, feedback, tap->share.records.len[PDO_TX]);
	tap->share.shown_ns = now_ns;
	if (station->described && !station->lapsing &&
	    shares_join_feedback(&station->shares, now_ns, watchdog_ns(station), joined))
		code = ringbus_publish(station->slave, RINGBUS_SELF, joined,
				       station->shares.all.len[PDO_TX]);
	pthread_mutex_unlock(&station->lock);
	return !code ? 0 : fail_with(err, code == -ENODEV ? "the slave has been deleted" :
						       "the slave has been given other PDO lists");
}

bool tap_is_stale(struct tap *tap)
{
	struct station *station = tap->station;
	bool stale;

	pthread_mutex_lock(&station->lock);
	stale = share_is_stale(&tap->share, raw_ns(), watchdog_ns(station));
	pthread_mutex_unlock(&station->lock);
	return stale;
}

void station_lapse(struct station *station)
{
	pthread_mutex_lock(&station->lock);
	station->lapsing = true;
	pthread_mutex_unlock(&station->lock);
}
