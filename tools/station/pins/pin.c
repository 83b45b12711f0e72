// SPDX-License-Identifier: GPL-2.0
/* Describing a pin. */
#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "util/parse.h"
#include "worker.h"

#define SECOND_NS		1000000000ULL
#define DEFAULT_PERIOD_NS	1000000
/* Long enough for the slowest converters in common use */
#define IIO_TIMEOUT_NS		SECOND_NS

/* The kinds come first, in their order. */
enum key {
	KEY_DIRECTION = PIN_KINDS, KEY_ACTIVE_LOW, KEY_SAFE, KEY_BIAS, KEY_DRIVE, KEY_TOGGLE,
	KEY_EDGES, KEY_DEBOUNCE, KEY_PERIOD, KEY_INTERVAL, KEY_TIMEOUT, KEY_FUNCTION, KEY_CEILING,
	KEYS
};

#define IN(kind)	(1U << 2 * (kind))
#define OUT(kind)	(2U << 2 * (kind))
#define INPUTS		(IN(PIN_GPIO) | IN(PIN_IIO) | IN(PIN_COUNTER))
#define OUTPUTS		(OUT(PIN_GPIO) | OUT(PIN_IIO) | OUT(PIN_PWM))

static const struct {
	const char *name;
	unsigned int pins;
	const char *meant_for;
} keys[KEYS] = {
	[PIN_GPIO] = { "gpio", INPUTS | OUTPUTS, "" },
	[PIN_PWM] = { "pwm", INPUTS | OUTPUTS, "" },
	[PIN_IIO] = { "iio", INPUTS | OUTPUTS, "" },
	[PIN_COUNTER] = { "counter", INPUTS | OUTPUTS, "" },
	[KEY_DIRECTION] = { "direction", INPUTS | OUTPUTS, "" },
	[KEY_ACTIVE_LOW] = { "active-low", IN(PIN_GPIO) | OUT(PIN_GPIO) | OUT(PIN_PWM),
			     "gpio and pwm" },
	[KEY_SAFE] = { "safe", OUTPUTS, "outputs, with direction = out" },
	[KEY_BIAS] = { "bias", IN(PIN_GPIO) | OUT(PIN_GPIO), "gpio" },
	[KEY_DRIVE] = { "drive", OUT(PIN_GPIO), "gpio outputs" },
	[KEY_TOGGLE] = { "toggle", OUT(PIN_GPIO), "gpio outputs" },
	[KEY_EDGES] = { "edges", IN(PIN_GPIO), "gpio inputs" },
	[KEY_DEBOUNCE] = { "debounce", IN(PIN_GPIO), "gpio inputs" },
	[KEY_PERIOD] = { "period", OUT(PIN_PWM), "pwm" },
	[KEY_INTERVAL] = { "interval", IN(PIN_IIO), "iio inputs" },
	[KEY_TIMEOUT] = { "timeout", INPUTS, "inputs" },
	[KEY_FUNCTION] = { "function", IN(PIN_COUNTER), "counters" },
	[KEY_CEILING] = { "ceiling", IN(PIN_COUNTER), "counters" },
};

uint32_t real_bits(double value)
{
	union { float real; uint32_t bits; } both = { .real = (float)value };

	return both.bits;
}

double real_of(uint32_t bits)
{
	union { uint32_t bits; float real; } both = { .bits = bits };

	return both.real;
}

uint64_t pin_safe_bits(const struct pin *pin)
{
	return pin->kind == PIN_GPIO ? pin->safe != 0 : real_bits(pin->safe);
}

static unsigned int key_of(const char *name)
{
	unsigned int key = 0;

	while (key < KEYS && strcmp(keys[key].name, name) != 0)
		key++;
	return key;
}

static bool has(const struct pin *pin, enum key key)
{
	return pin->given & 1U << key;
}

static int set_address(struct pin *pin, enum pin_kind kind, const char *text, struct error *err)
{
	if (pin->address)
		return fail_with(err, "this signal has %s already: give each a section of its own",
				 keys[pin->kind].name);
	pin->kind = kind;
	pin->address = text;
	return 0;
}

static int set_direction(struct pin *pin, const char *text, struct error *err)
{
	static const char *const words[] = { "in", "out" };
	unsigned int index;

	if (parse_word("direction", text, words, ARRAY_SIZE(words), &index, err))
		return -1;
	pin->is_output = index;
	return 0;
}

static int set_safe(struct pin *pin, const char *text, struct error *err)
{
	char *end;

	pin->safe = strtod(text, &end);
	return *end || !isfinite((float)pin->safe) ?
	       fail_with(err, "safe '%s' is not a number", text) : 0;
}

static int set_time(const char *key, const char *text, uint64_t least_ns, uint64_t most_s,
		    uint64_t *ns, struct error *err)
{
	if (parse_time(key, text, ns, err))
		return -1;
	if (*ns < least_ns || *ns > most_s * SECOND_NS)
		return fail_with(err, "%s '%s' is %s %us", key, text,
				 least_ns ? "not above 0 and at most" : "over",
				 (unsigned int)most_s);
	return 0;
}

int pin_set(struct pin *pin, const char *name, const char *text, struct error *err)
{
	static const char *const biases[] = { "as-is", "pull-up", "pull-down", "off" };
	static const char *const drives[] = { "push-pull", "open-drain", "open-source" };
	unsigned int key = key_of(name);

	pin->given |= 1U << key;
	switch (key) {
	case PIN_GPIO ... PIN_COUNTER:
		return set_address(pin, key, text, err);
	case KEY_DIRECTION:
		return set_direction(pin, text, err);
	case KEY_ACTIVE_LOW:
		return parse_switch(name, text, &pin->active_low, err);
	case KEY_SAFE:
		return set_safe(pin, text, err);
	case KEY_BIAS:
		return parse_word(name, text, biases, ARRAY_SIZE(biases), &pin->bias, err);
	case KEY_DRIVE:
		return parse_word(name, text, drives, ARRAY_SIZE(drives), &pin->drive, err);
	case KEY_TOGGLE:
		return parse_switch(name, text, &pin->toggles, err);
	case KEY_EDGES:
		return parse_switch(name, text, &pin->has_edges, err);
	case KEY_DEBOUNCE:
		return set_time(name, text, 0, 10, &pin->debounce_ns, err);
	case KEY_PERIOD:
		return set_time(name, text, 1, 10, &pin->period_ns, err);
	case KEY_INTERVAL:
		return set_time(name, text, 0, 3600, &pin->interval_ns, err);
	case KEY_TIMEOUT:
		return set_time(name, text, 1, 3600, &pin->timeout_ns, err);
	case KEY_FUNCTION:
		pin->function = text;
		return 0;
	case KEY_CEILING:
		return parse_number(name, text, 3, UINT64_MAX, &pin->ceiling, err);
	default:
		return fail_with(err, "unknown key '%s': this section takes %s", name, PIN_KEYS);
	}
}

/* It must be told from an object, and go into a HAL pin's name and a command line as it is. */
static int check_name(const char *name, struct error *err)
{
	bool is_plain = isalpha((unsigned char)*name) && strlen(name) <= PIN_NAME_MAX;

	for (const char *at = name; *at; at++)
		is_plain &= isascii(*at) && (isalnum(*at) || *at == '-' || *at == '_');
	return is_plain ? 0 : fail_with(err, "a signal's name is a letter, and up to %d more "
					"letters, digits, - and _", PIN_NAME_MAX - 1);
}

static bool is_output_by_address(const struct pin *pin)
{
	return pin->kind == PIN_PWM || (pin->kind == PIN_IIO && strstr(pin->address, ":out_"));
}

int pin_finish(struct pin *pin, struct error *err)
{
	if (check_name(pin->name, err))
		return -1;
	if (!pin->address)
		return fail_with(err, "say where the signal is, with gpio, pwm, iio or counter");
	if (!has(pin, KEY_DIRECTION))
		pin->is_output = is_output_by_address(pin);
	if (!has(pin, KEY_BIAS))
		pin->bias = BIAS_UNSAID;
	pin->has_edges |= !has(pin, KEY_EDGES) && pin->kind == PIN_GPIO && !pin->is_output;
	pin->period_ns = pin->period_ns ?: DEFAULT_PERIOD_NS;
	if (pin->kind == PIN_IIO && !pin->is_output)
		pin->timeout_ns = pin->timeout_ns ?: IIO_TIMEOUT_NS;
	return 0;
}

static int check_safe(const struct pin *pin, struct error *err)
{
	if (pin->kind == PIN_GPIO && pin->safe != 0 && pin->safe != 1)
		return fail_with(err, "the safe value of a line is 0 or 1");
	if (pin->kind == PIN_PWM && (pin->safe < 0 || pin->safe > 1))
		return fail_with(err, "the safe value of a PWM is its duty cycle, from 0 to 1");
	if (pin->toggles && pin->safe)
		return fail_with(err, "an output that toggles is safe when it does not: use "
				 "active-low to have it rest high");
	return 0;
}

int pin_check_key(const struct pin *pin, const char *name, struct error *err)
{
	unsigned int key = key_of(name), is = pin->is_output ? OUT(pin->kind) : IN(pin->kind);

	if (!(is & (INPUTS | OUTPUTS)))
		return key != KEY_DIRECTION ? 0 :
		       fail_with(err, "%s is always an %s", keys[pin->kind].name,
				 pin->is_output ? "input" : "output");
	if (!(keys[key].pins & is))
		return fail_with(err, "%s is only for %s", name, keys[key].meant_for);
	return key == KEY_SAFE ? check_safe(pin, err) : 0;
}

int pin_find(struct pin *pin, const char *ring, struct error *err)
{
	return pin_drivers[pin->kind]->find(pin, ring, err);
}

bool pin_is_same(const struct pin *pin, const struct pin *other)
{
	return *pin->device && !strcmp(pin->device, other->device) &&
	       !strcmp(pin->channel, other->channel) && pin->offset == other->offset;
}
