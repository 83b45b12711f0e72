/* SPDX-License-Identifier: GPL-2.0 */
/* One [signal] section: what the user has said of a pin, and what is known of it now. */
#ifndef STATION_PINS_PIN_H
#define STATION_PINS_PIN_H

#include <stdatomic.h>

#include "edges.h"
#include "libringbus/ringbus.h"
#include "util/error.h"

/* A signal's name has 39 bytes, and a pin has some that add to its own. */
#define PIN_NAME_MAX	32
#define PIN_PLACE_MAX	256

enum pin_kind {
	PIN_GPIO,
	PIN_PWM,
	PIN_IIO,
	PIN_COUNTER,
	PIN_KINDS,
};

enum pin_bias {
	BIAS_AS_IT_IS,
	BIAS_PULL_UP,
	BIAS_PULL_DOWN,
	BIAS_OFF,
	BIAS_UNSAID,
};

enum pin_drive {
	DRIVE_PUSH_PULL,
	DRIVE_OPEN_DRAIN,
	DRIVE_OPEN_SOURCE,
};

/* A pin's signals. Each number is the subindex. */
enum pin_part {
	PIN_VALUE,
	PIN_KNOWN,
	PIN_EDGES,
	PIN_TIME,
	PIN_PARTS,
};

/**
 * struct pin - start with zeros and @name, and describe it with pin_set() and pin_finish()
 * @name: of its signal
 * @kind: which of the kernel's interfaces has it
 * @address: there, as the user gave it
 * @given: a bit for each key that has been
 * @is_output: its signal is a command
 * @active_low: it is on while its line is low
 * @safe: an output's resting value
 * @bias: of a GPIO line
 * @drive: of a GPIO output
 * @toggles: while it is on, a GPIO output changes at each cycle
 * @has_edges: a GPIO input is followed by its interrupt
 * @debounce_ns: of a GPIO input
 * @period_ns: of a PWM
 * @interval_ns: an IIO input is read no more often
 * @timeout_ns: an input is not known if its last reading is older; 0 for the default
 * @function: a counter's, or NULL to leave it
 * @ceiling: likewise, or 0
 * @device: once it has been found: a GPIO chip's device file, or a folder in sysfs
 * @channel: there, for IIO
 * @offset: there, for the others
 * @places: of its signals in its worker's records; one that it lacks has no bits
 * @number: of an output among those records' signals
 * @value: an output's, as a signal has it
 * @edges: of a GPIO input
 * @error: the errno with which it was last read or written, or 0
 * @error_ns: when that changed, by CLOCK_MONOTONIC_RAW
 * @told: the trouble that was last reported
 */
struct pin {
	const char *name;
	enum pin_kind kind;
	const char *address;
	unsigned int given;
	bool is_output;
	bool active_low;
	double safe;
	enum pin_bias bias;
	enum pin_drive drive;
	bool toggles;
	bool has_edges;
	uint64_t debounce_ns;
	uint64_t period_ns;
	uint64_t interval_ns;
	uint64_t timeout_ns;
	const char *function;
	uint64_t ceiling;

	char device[PIN_PLACE_MAX];
	char channel[64];
	unsigned int offset;

	struct ringbus_place places[PIN_PARTS];
	unsigned int number;
	uint64_t value;
	struct edges edges;
	atomic_int error;
	atomic_ullong error_ns;
	int told;
};

#define PIN_KEYS \
	"gpio, pwm, iio, counter, direction, active-low, safe, bias, drive, toggle, edges, " \
	"debounce, period, interval, timeout, function and ceiling"

/* These look at no device. @text must outlive the pin. */
int pin_set(struct pin *pin, const char *key, const char *text, struct error *err);
int pin_finish(struct pin *pin, struct error *err);
/* Once it is finished: fails if @key, which it has been given, is not for such a pin. */
int pin_check_key(const struct pin *pin, const char *key, struct error *err);

/* Find it on this machine, and see that it is free, or the station's of @ring. Claims nothing. */
int pin_find(struct pin *pin, const char *ring, struct error *err);
bool pin_is_same(const struct pin *pin, const struct pin *other);

/* Between a value and the bits of a signal of type f32 */
uint32_t real_bits(double value);
double real_of(uint32_t bits);
uint64_t pin_safe_bits(const struct pin *pin);

#endif
