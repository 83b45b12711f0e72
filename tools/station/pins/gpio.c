// SPDX-License-Identifier: GPL-2.0
/* The lines of one GPIO chip, by its character device, in as few requests as they fit. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <unistd.h>

#include "gpio.h"
#include "util/array.h"
#include "util/waiting.h"

#define EVENTS_A_READ	32
/* The kernel keeps no more, and a line that chatters must not hold the cycle up. */
#define EVENTS_MAX	(16 * GPIO_V2_LINES_MAX)

/**
 * struct request - some lines of one direction. In a mask, bit N is the Nth of them.
 * @fd: or -1
 * @pins: within the worker's
 * @count: of those
 * @all: their mask
 * @with_edges: those whose edges are reported
 * @shown: those that the feedback has as on
 * @unsettled: those that need the next sample whatever it has
 */
struct request {
	int fd;
	struct pin **pins;
	unsigned int count;
	uint64_t all;
	uint64_t with_edges;
	uint64_t shown;
	uint64_t unsettled;
};

struct chip {
	size_t count[PDO_DIRS];
	struct request *requests[PDO_DIRS];
};

#define for_each_request(chip, dir, r)					\
	for (struct request *(r) = (chip)->requests[dir];		\
	     (r) < (chip)->requests[dir] + (chip)->count[dir]; (r)++)

/* Most chips keep a line's pull when it is released, and that is then all that holds it. */
static enum pin_bias bias_of(const struct pin *pin)
{
	if (pin->bias != BIAS_UNSAID)
		return pin->bias;
	if (!pin->is_output || pin->drive != DRIVE_PUSH_PULL)
		return BIAS_AS_IT_IS;
	return pin_safe_bits(pin) != pin->active_low ? BIAS_PULL_UP : BIAS_PULL_DOWN;
}

static uint64_t flags_of(const struct pin *pin)
{
	static const uint64_t biases[] = {
		[BIAS_PULL_UP] = GPIO_V2_LINE_FLAG_BIAS_PULL_UP,
		[BIAS_PULL_DOWN] = GPIO_V2_LINE_FLAG_BIAS_PULL_DOWN,
		[BIAS_OFF] = GPIO_V2_LINE_FLAG_BIAS_DISABLED,
	};
	static const uint64_t drives[] = {
		0, GPIO_V2_LINE_FLAG_OPEN_DRAIN, GPIO_V2_LINE_FLAG_OPEN_SOURCE
	};

	return (pin->is_output ? GPIO_V2_LINE_FLAG_OUTPUT : GPIO_V2_LINE_FLAG_INPUT) |
	       (pin->active_low ? GPIO_V2_LINE_FLAG_ACTIVE_LOW : 0) |
	       (pin->has_edges ? GPIO_V2_LINE_FLAG_EDGE_RISING | GPIO_V2_LINE_FLAG_EDGE_FALLING :
				 0) | biases[bias_of(pin)] | drives[pin->drive];
}

static void add_attribute(struct gpio_v2_line_config *config,
			  struct gpio_v2_line_attribute attribute, uint64_t bit)
{
	unsigned int at = 0;

	while (at < config->num_attrs &&
	       (config->attrs[at].attr.id != attribute.id ||
		config->attrs[at].attr.values != attribute.values))
		at++;
	config->num_attrs = MAX(config->num_attrs, at + 1);
	config->attrs[at].attr = attribute;
	config->attrs[at].mask |= bit;
}

/* A line takes up to two attributes. An output has its value as part of the request. */
static void add_line(struct gpio_v2_line_request *request, const struct pin *pin)
{
	struct gpio_v2_line_attribute flags = { .id = GPIO_V2_LINE_ATTR_ID_FLAGS }, more = {};
	uint64_t bit = 1ULL << request->num_lines;

	request->offsets[request->num_lines++] = pin->offset;
	flags.flags = flags_of(pin);
	add_attribute(&request->config, flags, bit);
	if (pin->is_output) {
		more.id = GPIO_V2_LINE_ATTR_ID_OUTPUT_VALUES;
		more.values = pin->value ? UINT64_MAX : 0;
	} else if (pin->debounce_ns) {
		more.id = GPIO_V2_LINE_ATTR_ID_DEBOUNCE;
		more.debounce_period_us = howmany(pin->debounce_ns, 1000);
	}
	if (more.id)
		add_attribute(&request->config, more, bit);
}

static int refuse(const struct request *r, struct error *err)
{
	int number = errno;

	error_set(err, "%s: cannot claim %s%s: %s", r->pins[0]->device, r->pins[0]->name,
		  r->count > 1 ? " and the lines after it" : "",
		  number == EBUSY ? "a line is in use" : strerror(number));
	if (number != EBUSY && r->with_edges)
		error_append(err, "; a line without an interrupt needs edges = no");
	return -1;
}

/* Take as many of the @left pins as fit. */
static int make_request(struct request *r, int chip, const char *ring, size_t left,
			struct error *err)
{
	struct gpio_v2_line_request request = { .event_buffer_size = EVENTS_MAX };

	snprintf(request.consumer, sizeof(request.consumer), GPIO_CONSUMER "%s", ring);
	while (r->count < MIN(left, GPIO_V2_LINES_MAX) &&
	       request.config.num_attrs + 2 <= GPIO_V2_LINE_NUM_ATTRS_MAX) {
		r->all |= 1ULL << r->count;
		r->with_edges |= (uint64_t)r->pins[r->count]->has_edges << r->count;
		add_line(&request, r->pins[r->count++]);
	}
	if (ioctl(chip, GPIO_V2_GET_LINE_IOCTL, &request))
		return refuse(r, err);
	r->fd = request.fd;
	return fcntl(r->fd, F_SETFL, O_NONBLOCK) ? refuse(r, err) : 0;
}

static int claim(struct worker *w, const char *ring, struct error *err)
{
	const char *path = w->pins[w->count[PDO_RX] ? PDO_RX : PDO_TX][0]->device;
	struct chip *chip = checked(calloc(1, sizeof(*chip)));
	int result = 0, fd = open(path, O_RDWR | O_CLOEXEC);

	w->state = chip;
	if (fd < 0)
		return fail_with(err, "%s: %s", path, strerror(errno));
	for (int dir = PDO_TX; dir >= PDO_RX; dir--) {
		for (size_t done = 0; done < w->count[dir] && !result;) {
			struct request *r = array_push(NULL, chip->requests[dir], chip->count[dir]);

			*r = (struct request){ .fd = -1, .pins = w->pins[dir] + done };
			result = make_request(r, fd, ring, w->count[dir] - done, err);
			done += r->count;
		}
	}
	close(fd);
	return result;
}

static void release(struct worker *w)
{
	struct chip *chip = w->state;

	for (int dir = 0; chip && dir < PDO_DIRS; dir++) {
		for_each_request(chip, dir, r)
			if (r->fd >= 0)
				close(r->fd);
		free(chip->requests[dir]);
	}
	free(chip);
	w->state = NULL;
}

static int write_lines(struct worker *w)
{
	const struct chip *chip = w->state;
	int error = 0;

	for_each_request(chip, PDO_RX, r) {
		struct gpio_v2_line_values values = { .mask = r->all };

		for (unsigned int i = 0; i < r->count; i++)
			values.bits |= r->pins[i]->value << i;
		if (ioctl(r->fd, GPIO_V2_LINE_SET_VALUES_IOCTL, &values))
			error = errno;
	}
	return error;
}

/* Returns the lines that they were of. */
static uint64_t hear(struct worker *w, const struct request *r,
		     const struct gpio_v2_line_event *events, size_t count)
{
	int64_t ring_ns = ringbus_time(w->tap.ring), ahead_ns = ring_ns - (int64_t)monotonic_ns();
	uint64_t heard = 0;

	for (const struct gpio_v2_line_event *e = events; e < events + count; e++) {
		for (unsigned int i = 0; i < r->count; i++) {
			if (r->pins[i]->offset != e->offset)
				continue;
			edges_hear(&r->pins[i]->edges, e->id == GPIO_V2_LINE_EVENT_RISING_EDGE,
				   ring_ns < 0 ? 0 : (int64_t)e->timestamp_ns + ahead_ns);
			heard |= 1ULL << i;
		}
	}
	return heard;
}

static int take_events(struct worker *w, const struct request *r, uint64_t *heard)
{
	struct gpio_v2_line_event events[EVENTS_A_READ];
	ssize_t len = sizeof(events);

	for (int i = 0; i < EVENTS_MAX / EVENTS_A_READ && len == sizeof(events); i++) {
		len = read(r->fd, events, sizeof(events));
		if (len < 0)
			return errno == EAGAIN ? 0 : errno;
		*heard |= hear(w, r, events, len / sizeof(*events));
	}
	return 0;
}

static void show_line(struct worker *w, struct request *r, unsigned int i, bool level, bool heard,
		      bool afresh)
{
	struct pin *pin = r->pins[i];
	struct edges *e = &pin->edges;
	uint64_t bit = 1ULL << i;

	if (afresh || !pin->has_edges)
		edges_restart(e, level);
	else
		edges_sample(e, level, heard);
	r->shown = (r->shown & ~bit) | (e->shown ? bit : 0);
	r->unsettled = (r->unsettled & ~bit) | (edges_are_settled(e) ? 0 : bit);
	pin_show(w, pin, PIN_VALUE, e->shown);
	pin_show(w, pin, PIN_EDGES, e->count);
	pin_show(w, pin, PIN_TIME, e->time_ns);
}

static int read_lines(struct worker *w, bool afresh)
{
	const struct chip *chip = w->state;

	for_each_request(chip, PDO_TX, r) {
		struct gpio_v2_line_values values = { .mask = r->all };
		uint64_t heard = 0, due;
		int error = ioctl(r->fd, GPIO_V2_LINE_GET_VALUES_IOCTL, &values) ? errno :
			    r->with_edges ? take_events(w, r, &heard) : 0;

		if (error)
			return error;
		due = afresh ? r->all : (values.bits ^ r->shown) | heard | r->unsettled;
		for (; due; due &= due - 1) {
			unsigned int i = __builtin_ctzll(due);

			show_line(w, r, i, values.bits >> i & 1, heard >> i & 1, afresh);
		}
	}
	return 0;
}

const struct pin_driver gpio_driver = {
	gpio_find, claim, release, write_lines, read_lines, .type = RINGBUS_BOOL
};
