// SPDX-License-Identifier: GPL-2.0
/* Giving the pins to workers, and telling of their troubles. */
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <unistd.h>

#include "pins.h"
#include "util/array.h"
#include "util/waiting.h"

#define LOOK_MS		100
#define LOOK_NS		(LOOK_MS * 1000000ULL)
#define WAKE_SIGNAL	SIGRTMIN
#define WAKE_US		1000

#define for_each_worker(pins, w) \
	for (struct worker *(w) = (pins)->workers; (w) < (pins)->workers + (pins)->worker_count; \
	     (w)++)

static struct pins *to_pins(struct source *source)
{
	return container_of(source, struct pins, source);
}

static const struct pin *first_pin(const struct worker *w)
{
	return w->pins[w->count[PDO_RX] ? PDO_RX : PDO_TX][0];
}

static struct worker *worker_for(struct pins *pins, const struct pin *pin)
{
	for_each_worker(pins, w)
		if (pin->kind == PIN_GPIO && !strcmp(first_pin(w)->device, pin->device))
			return w;
	return &pins->workers[pins->worker_count++];
}

/* A chip's lines are read together, so the most patient of them counts. */
static void add_pin(struct pins *pins, unsigned int number)
{
	struct pin *pin = pins->all[number];
	struct worker *w = worker_for(pins, pin);
	enum pdo_dir dir = pin->is_output ? PDO_RX : PDO_TX;
	size_t count = w->count[dir];

	w->driver = pin_drivers[pin->kind];
	*array_push(NULL, w->numbers[dir], count) = number;
	*array_push(NULL, w->pins[dir], w->count[dir]) = pin;
	w->tap.share.patience_ns = MAX(w->tap.share.patience_ns, pin->timeout_ns);
	pin->value = pin_safe_bits(pin);
}

static int claim_nothing(struct worker *w __maybe_unused, const char *ring __maybe_unused,
			 struct error *err __maybe_unused)
{
	return 0;
}

static void release_nothing(struct worker *w __maybe_unused)
{
}

/*
 * A worker that waits for a slow device must not let the feedback lapse, or alarm the guard.
 * So the last has no pins, unless all are on one GPIO chip.
 */
static void share_out(struct pins *pins)
{
	static const struct pin_driver none = {
		.claim = claim_nothing, .release = release_nothing
	};

	pins->workers = checked(calloc(pins->count + 1, sizeof(*pins->workers)));
	for (unsigned int number = 0; number < pins->count; number++)
		add_pin(pins, number);
	if (pins->worker_count > 1 || pins->workers->driver != &gpio_driver)
		pins->workers[pins->worker_count++].driver = &none;
	for_each_worker(pins, w) {
		w->held = &pins->held;
		pins->workers[pins->worker_count - 1].feeds_guard |= w->count[PDO_RX];
	}
}

static void close_pins(struct source *source)
{
	struct pins *pins = to_pins(source);

	guard_dismiss(&pins->guard);
	for_each_worker(pins, w) {
		w->driver->release(w);
		for (int dir = 0; dir < PDO_DIRS; dir++) {
			free(w->pins[dir]);
			free(w->numbers[dir]);
		}
	}
	free(pins->workers);
	pins->workers = NULL;
	pins->worker_count = 0;
}

static bool has_outputs(const struct pins *pins)
{
	return pins->workers[pins->worker_count - 1].feeds_guard;
}

/* Inputs come first, so that fewer faults are found only after an output has been touched. */
static int claim_all(struct pins *pins, const char *ring, struct error *err)
{
	guard_relieve(ring);
	for (int outputs = 0; outputs < 2; outputs++)
		for_each_worker(pins, w)
			if (!!w->count[PDO_RX] == outputs && w->driver->claim(w, ring, err))
				return -1;
	if (!has_outputs(pins))
		return 0;
	for_each_worker(pins, w)
		w->guard = &pins->guard;
	return guard_start(&pins->guard, ring, pins->workers, pins->worker_count, err);
}

/* The slave has one signal for all the marks. */
static int lay_out(struct pins *pins, struct error *err)
{
	size_t count = 1;

	share_out(pins);
	for_each_worker(pins, w) {
		worker_lay_out(w);
		count += w->records.signal_count - 1;
	}
	if (count <= RINGBUS_SIGNALS_MAX)
		return 0;
	return fail_with(err, "these pins make %zu signals, and a slave can have %d: a GPIO input "
			 "has four, or with edges = no two", count, RINGBUS_SIGNALS_MAX);
}

int pins_check_size(struct pins *pins, struct error *err)
{
	int result = lay_out(pins, err);

	close_pins(&pins->source);
	return result;
}

static int open_pins(struct source *source, struct error *err)
{
	struct pins *pins = to_pins(source);

	if (lay_out(pins, err) || claim_all(pins, source->station->ring, err)) {
		close_pins(source);
		return -1;
	}
	for_each_worker(pins, w)
		tap_add(&w->tap, source->station);
	return 0;
}

/* Reading an analogue input may keep the processor busy for long. */
static int priority_of(const struct worker *w)
{
	if (w->driver == &iio_driver && w->count[PDO_TX])
		return 0;
	return w->driver == &gpio_driver || w->count[PDO_RX] ? PINS_PRIORITY : PINS_PRIORITY - 1;
}

static void on_wake(int number __maybe_unused)
{
}

static void stop_workers(struct worker *first, struct worker *end)
{
	sigaction(WAKE_SIGNAL, &(struct sigaction){ .sa_handler = on_wake }, NULL);
	for (struct worker *w = first; w < end; w++) {
		w->ended = true;
		pthread_kill(w->thread, WAKE_SIGNAL);
	}
	for (struct worker *w = first; w < end; w++) {
		while (pthread_tryjoin_np(w->thread, NULL)) {
			pthread_kill(w->thread, WAKE_SIGNAL);
			usleep(WAKE_US);
		}
	}
}

static void tell_of(struct pins *pins, struct pin *pin, int trouble)
{
	char text[160];
	struct station_event event = {
		.source = pins->source.name, .word = trouble ? "stale" : "running", .text = text,
		.pin = pin->name, .stops = trouble,
	};

	if (trouble == pin->told)
		return;
	/* A worker that is stuck has noted nothing. */
	if (trouble != ETIMEDOUT && pin->told != ETIMEDOUT)
		event.at_ns = pin->error_ns;
	pin->told = trouble;
	if (trouble)
		snprintf(text, sizeof(text), "%s cannot be %s: %s", pin->name,
			 pin->is_output ? "written" : "read", strerror(trouble));
	else
		snprintf(text, sizeof(text), "%s works again", pin->name);
	station_tell(pins->source.station, &event);
}

/* An input is not read while no cycles come, nor while the whole station is behind. */
static void tell_troubles(struct pins *pins)
{
	struct worker *last = &pins->workers[pins->worker_count - 1];
	uint64_t now_ns = raw_ns();

	if (tap_is_stale(&last->tap))
		pins->idle_ns = now_ns;
	for_each_worker(pins, w) {
		bool stale = now_ns > pins->idle_ns + w->tap.share.patience_ns + LOOK_NS &&
			     tap_is_stale(&w->tap);

		for_each_pin(w, PDO_RX, at)
			tell_of(pins, *at, (*at)->error);
		for_each_pin(w, PDO_TX, at)
			tell_of(pins, *at, stale ? ETIMEDOUT : (*at)->error);
	}
	if (!pins->guard.pid || guard_trips(&pins->guard) == pins->told_trips)
		return;
	pins->told_trips = guard_trips(&pins->guard);
	station_tell(pins->source.station, &(struct station_event){
		.source = pins->source.name, .word = "held", .stops = true,
		.text = "the station was held up, and its outputs rest until the next command",
	});
}

static void tell_release(struct pins *pins)
{
	if (!pins->told_held || pins->held)
		return;
	pins->told_held = false;
	source_report(&pins->source, 0, "released", "the outputs are released on this spare");
}

static int watch_workers(struct pins *pins, struct error *err)
{
	pins->idle_ns = raw_ns();
	while (!interrupted) {
		if (guard_watch(&pins->guard, LOOK_MS, err))
			return -1;
		for_each_worker(pins, w)
			if (w->failed)
				return fail_with(err, "%s", w->err.text);
		tell_troubles(pins);
		tell_release(pins);
	}
	return 0;
}

/* A spare's first command may be one that was meant for the board before it. */
static void hold_on_spare(struct pins *pins)
{
	struct worker *last = &pins->workers[pins->worker_count - 1];

	pins->held = last->tap.on_spare && has_outputs(pins);
	pins->told_held = pins->held;
	if (!pins->held)
		return;
	ringbus_put(last->feedback, &last->held_at, true);
	source_report(&pins->source, 0, "held",
		      "the outputs are held until outputs.resume changes: this board is a spare");
}

/* The first feedback has the safe values, and says that no input is known yet. */
static int run_pins(struct source *source, struct error *err)
{
	struct pins *pins = to_pins(source);
	struct worker *end = pins->workers;
	int result = 0;

	for_each_worker(pins, w)
		result = result ?: tap_open(&w->tap, err);
	hold_on_spare(pins);
	while (!result && end < pins->workers + pins->worker_count) {
		result = tap_describe(&end->tap, &end->records, err) ?:
			 tap_publish(&end->tap, end->feedback, err) ?:
			 station_thread(&end->thread, worker_run, end, priority_of(end), err);
		end += !result;
	}
	mlockall(MCL_CURRENT);
	result = result ?: watch_workers(pins, err);
	stop_workers(pins->workers, end);
	for_each_worker(pins, w)
		tap_close(&w->tap);
	return result;
}

void pins_add(struct pins *pins, struct pin *pin)
{
	static const struct source_ops ops = { open_pins, run_pins, close_pins, .early = false };

	pins->source.name = "pins";
	pins->source.ops = &ops;
	*array_push(NULL, pins->all, pins->count) = pin;
}

void pins_free(struct pins *pins)
{
	free(pins->all);
}
