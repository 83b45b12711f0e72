// SPDX-License-Identifier: GPL-2.0
/* A count of a counter device, extended to 64 bits. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sysfs.h"
#include "util/parse.h"

/* A count must be read before it has gone half of its way round, even while the ring stands. */
#define IDLE_MS 5

/**
 * struct count - one of them
 * @fd: of its value
 * @floor: its least
 * @span: from that to its ceiling
 * @has_begun: it has been read
 * @last: its value then, from @floor
 * @extended: and as the signal has it
 */
struct count {
	int fd;
	uint64_t floor;
	uint64_t span;
	bool has_begun;
	uint64_t last;
	uint64_t extended;
};

static int find(struct pin *pin, const char *ring __maybe_unused, struct error *err)
{
	const char *name = sysfs_find(pin, "/sys/bus/counter/devices/counter*", "counter",
				      "counter0:0", err);
	uint64_t offset;
	char text[32];

	if (!name || parse_number("the count", name + (strncmp(name, "count", 5) ? 0 : 5), 0,
				  UINT16_MAX, &offset, err))
		return -1;
	pin->offset = offset;
	if (!sysfs_get(pin, text, sizeof(text), "count%u/name", pin->offset))
		return fail_with(err, "%s has no count %u", strrchr(pin->device, '/') + 1,
				 pin->offset);
	return 0;
}

/* It has gone the shorter way round. */
static int read_count(struct worker *w, bool afresh __maybe_unused)
{
	struct count *c = w->state;
	uint64_t value, forward;
	char text[32];
	int error = sysfs_read(c->fd, text, sizeof(text));

	if (error)
		return error;
	value = strtoull(text, NULL, 10) - c->floor;
	if (c->span < UINT64_MAX)
		value %= c->span + 1;
	forward = value - c->last + (value < c->last ? c->span + 1 : 0);
	if (c->has_begun)
		c->extended += forward - (forward > c->span / 2 ? c->span + 1 : 0);
	else
		c->extended = c->floor + value;
	c->has_begun = true;
	c->last = value;
	pin_show(w, w->pins[PDO_TX][0], PIN_VALUE, c->extended);
	return 0;
}

static int set(const struct pin *pin, const char *file, const char *value, struct error *err)
{
	char has[128] = "";
	int error;

	if (sysfs_get(pin, has, sizeof(has), "count%u/%s", pin->offset, file) &&
	    !strcmp(has, value))
		return 0;
	error = sysfs_put(pin, value, "count%u/%s", pin->offset, file);
	if (!error)
		return 0;
	error_set(err, "%s, %s, does not take %s = %s: %s", pin->name, pin->address, file, value,
		  strerror(error));
	if (sysfs_get(pin, has, sizeof(has), "count%u/%s_available", pin->offset, file)) {
		for (char *at = has; (at = strchr(at, '\n'));)
			*at = ',';
		error_append(err, "; it has %s", has);
	}
	return -1;
}

static uint64_t number_in(const struct pin *pin, const char *file, uint64_t otherwise)
{
	char text[32];

	return sysfs_get(pin, text, sizeof(text), "count%u/%s", pin->offset, file) ?
	       strtoull(text, NULL, 10) : otherwise;
}

/* A driver that tells no ceiling has 32 bits, which some give with a sign. */
static int claim(struct worker *w, const char *ring __maybe_unused, struct error *err)
{
	const struct pin *pin = w->pins[PDO_TX][0];
	struct count *c = checked(calloc(1, sizeof(*c)));
	char ceiling[24];

	w->state = c;
	c->fd = sysfs_open(pin, O_RDONLY, "count%u/count", pin->offset);
	if (c->fd < 0)
		return fail_with(err, "%s, %s: %s", pin->name, pin->address, strerror(errno));
	snprintf(ceiling, sizeof(ceiling), "%llu", (unsigned long long)pin->ceiling);
	if ((pin->function && set(pin, "function", pin->function, err)) ||
	    (pin->ceiling && set(pin, "ceiling", ceiling, err)))
		return -1;
	c->floor = number_in(pin, "floor", 0);
	c->span = number_in(pin, "ceiling", UINT32_MAX) - c->floor;
	if (c->span < 3)
		return fail_with(err, "%s, %s, has no room to count in: give it a ceiling",
				 pin->name, pin->address);
	return number_in(pin, "enable", 1) ? 0 : set(pin, "enable", "1", err);
}

const struct pin_driver counter_driver = {
	find, claim, sysfs_release, .read = read_count, .type = RINGBUS_I64, .idle_ms = IDLE_MS
};
