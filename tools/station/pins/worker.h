/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The pins that one thread serves: the lines of a GPIO chip, or one channel of another kind.
 * A driver that sleeps thus holds up nothing else.
 */
#ifndef STATION_PINS_WORKER_H
#define STATION_PINS_WORKER_H

#include "pin.h"
#include "station/tap.h"

/* Below a bus's SYNC, and above most applications */
#define PINS_PRIORITY 44

struct guard;
struct worker;

/**
 * struct pin_driver - a kind of pin
 * @find: as pin_find()
 * @claim: take the worker's pins, with its outputs at their values from the first instant
 * @release: undo that, as far as it has come
 * @write: give the outputs their values; returns 0 or an errno
 * @read: sample the inputs, and pin_show() what has changed; returns 0 or an errno. With
 *	@afresh, the last sample is too old to go on from.
 * @type: of a pin's value
 * @idle_ms: its inputs are read this often even while no cycles come; or 0
 */
struct pin_driver {
	int (*find)(struct pin *pin, const char *ring, struct error *err);
	int (*claim)(struct worker *w, const char *ring, struct error *err);
	void (*release)(struct worker *w);
	int (*write)(struct worker *w);
	int (*read)(struct worker *w, bool afresh);
	enum ringbus_type type;
	int idle_ms;
};

extern const struct pin_driver gpio_driver, pwm_driver, iio_driver, counter_driver;
extern const struct pin_driver *const pin_drivers[PIN_KINDS];

/**
 * struct worker - start with zeros, and add the pins
 * @driver: of its pins
 * @count: of @pins and @numbers, by enum pdo_dir: the outputs, and the inputs
 * @pins: in the order of the file
 * @numbers: their places among all pins there
 * @state: the driver's
 * @records: its layout
 * @tap: its way to the slave
 * @guard: of all outputs, or NULL if there are none
 * @feeds_guard: it is the one whose work shows that the station has not hung
 * @held: for all workers: the outputs rest whatever the command says
 * @resume_at: where the one that feeds the guard has Resume
 * @held_at: and shows @held
 * @resume: that, in the last command; -1 if it was not valid
 * @thread: which runs it
 * @ended: that is to end
 * @failed: it has, for the reason in @err
 * @err: likewise
 * @cycle: the last that it has served
 * @commanded: that had a valid command
 * @trips: the guard's, as last seen
 * @rests: likewise
 * @written: the outputs have their values
 * @known: the inputs were read the last time
 * @read_ns: when that was
 * @feedback: as it is published
 */
struct worker {
	const struct pin_driver *driver;
	size_t count[PDO_DIRS];
	struct pin **pins[PDO_DIRS];
	unsigned int *numbers[PDO_DIRS];
	void *state;
	struct records records;
	struct tap tap;
	struct guard *guard;
	bool feeds_guard;
	atomic_bool *held;
	struct ringbus_place resume_at;
	struct ringbus_place held_at;
	int resume;
	pthread_t thread;
	atomic_bool ended;
	atomic_bool failed;
	struct error err;
	uint32_t cycle;
	bool commanded;
	unsigned int trips;
	unsigned int rests;
	bool written;
	bool known;
	uint64_t read_ns;
	uint8_t feedback[RINGBUS_RECORD_MAX];
};

#define for_each_pin(w, dir, at) \
	for (struct pin **(at) = (w)->pins[dir]; (at) < (w)->pins[dir] + (w)->count[dir]; (at)++)

/* Give it its records, with the feedback of pins that have not been read. */
void worker_lay_out(struct worker *w);
/* For a thread. It ends once it is woken by a signal with @ended set, and leaves all at rest. */
void *worker_run(void *worker);

void pin_show(struct worker *w, const struct pin *pin, enum pin_part part, uint64_t value);

#endif
