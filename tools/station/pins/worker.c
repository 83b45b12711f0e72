// SPDX-License-Identifier: GPL-2.0
/* A worker's cycle: at the moment it writes its outputs, then reads its inputs and publishes. */
#include <errno.h>
#include <math.h>
#include <string.h>
#include <sys/param.h>

#include "guard.h"
#include "util/waiting.h"

const struct pin_driver *const pin_drivers[PIN_KINDS] = {
	&gpio_driver, &pwm_driver, &iio_driver, &counter_driver
};

static bool bit_at(const uint8_t *record, unsigned int offset)
{
	return record[offset / 8] >> offset % 8 & 1;
}

/* @command is NULL if it is not valid. */
static uint64_t value_for(const struct worker *w, const struct pin *pin, const uint8_t *command,
			  bool is_new)
{
	const struct ringbus_place *place = &pin->places[PIN_VALUE];
	unsigned int marks = w->records.marks;
	uint64_t given;

	if (!command || (bit_at(command, marks) && !bit_at(command, marks + 1 + pin->number)))
		return pin_safe_bits(pin);
	if (place->bits == 1)
		return bit_at(command, place->offset) && (!pin->toggles || pin->value != is_new);
	given = ringbus_get(command, place);
	return isfinite(real_of(given)) ? given : pin_safe_bits(pin);
}

static void note_error(struct worker *w, enum pdo_dir dir, int error)
{
	if (w->pins[dir][0]->error == error)
		return;
	for_each_pin(w, dir, at) {
		(*at)->error_ns = raw_ns();
		(*at)->error = error;
	}
}

static void write_outputs(struct worker *w, const uint8_t *command, bool is_new)
{
	unsigned int rests = guard_rests(w->guard);
	bool changed = !w->written || rests != w->rests;
	int error;

	for_each_pin(w, PDO_RX, at) {
		uint64_t value = value_for(w, *at, command, is_new);

		changed |= value != (*at)->value;
		(*at)->value = value;
	}
	if (!changed)
		return;
	w->rests = rests;
	error = w->driver->write(w);
	w->written = !error;
	note_error(w, PDO_RX, error);
}

static void read_inputs(struct worker *w)
{
	uint64_t watchdog_ns = MAX(ringbus_watchdog_us(w->tap.ring), 0) * 1000ULL;
	uint64_t now_ns = raw_ns(), age_ns = now_ns - w->read_ns;
	int error;

	if (w->known && age_ns < w->pins[PDO_TX][0]->interval_ns)
		return;
	error = w->driver->read(w, !w->known ||
				age_ns > MAX(w->tap.share.patience_ns, watchdog_ns));
	w->read_ns = now_ns;
	note_error(w, PDO_TX, error);
	if (w->known == !error)
		return;
	w->known = !error;
	for (size_t i = 0; error && i < w->records.len[PDO_TX]; i++)
		w->feedback[i] &= w->records.lasting[i];
	for_each_pin(w, PDO_TX, at)
		pin_show(w, *at, PIN_KNOWN, w->known);
}

/* A bus beside the pins has the commands come early. */
static void await_moment(struct worker *w)
{
	struct ring_view view;
	struct timespec until;

	while (w->tap.station->early && !w->ended) {
		tap_read(&w->tap, NULL, &view);
		if (view.cycle == w->cycle || view.moment_ns <= raw_ns())
			return;
		until = tap_deadline(&w->tap, view.moment_ns);
		clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
	}
}

/* What the guard has put to rest must not come back by itself. */
static void look_at_guard(struct worker *w)
{
	unsigned int trips = guard_trips(w->guard);

	if (trips != w->trips)
		station_lapse(w->tap.station);
	w->trips = trips;
}

static void keep_hold(struct worker *w, const uint8_t *command)
{
	int resume = command ? (int)ringbus_get(command, &w->resume_at) : -1;

	if (resume >= 0 && w->resume >= 0 && resume != w->resume)
		*w->held = false;
	w->resume = resume;
	ringbus_put(w->feedback, &w->held_at, *w->held);
}

/* Only a cycle has the inputs shown: between two, a pulse would be used up unseen. */
static int serve(struct worker *w)
{
	uint8_t command[RINGBUS_RECORD_MAX];
	struct ring_view view;
	bool is_new, valid;

	look_at_guard(w);
	tap_read(&w->tap, command, &view);
	is_new = view.cycle != w->cycle;
	valid = view.valid && records_take_length(&w->records, view.len) && !interrupted;
	if (w->guard && valid && !w->commanded)
		guard_rouse(w->guard, w->tap.ring);
	w->cycle = view.cycle;
	w->commanded = valid;
	if (w->feeds_guard)
		keep_hold(w, valid ? command : NULL);
	if (w->count[PDO_RX])
		write_outputs(w, valid && !*w->held ? command : NULL, is_new);
	if (w->count[PDO_TX] && (is_new || w->driver->idle_ms))
		read_inputs(w);
	if (w->feeds_guard)
		guard_feed(w->guard, w->tap.ring, view.cycle);
	return is_new ? tap_publish(&w->tap, w->feedback, &w->err) : 0;
}

void *worker_run(void *worker)
{
	struct worker *w = worker;
	int timeout_ms = w->driver->idle_ms ?: -1;

	w->written = true;
	w->resume = -1;
	while (!w->ended && !w->failed) {
		if (ringbus_wait(w->tap.ring, timeout_ms) == -ENODEV) {
			error_set(&w->err, "the slave has been deleted");
			w->failed = true;
			break;
		}
		await_moment(w);
		if (serve(w))
			w->failed = true;
	}
	if (w->count[PDO_RX])
		write_outputs(w, NULL, false);
	return NULL;
}
