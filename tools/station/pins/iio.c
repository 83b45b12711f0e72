// SPDX-License-Identifier: GPL-2.0
/* A channel of an IIO device. Its signal is (raw + offset) * scale, in the channel's own unit. */
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sysfs.h"

/**
 * struct channel - as it was when it was claimed
 * @fd: of its value
 * @scale: 1 if the driver has scaled that
 * @offset: 0 likewise
 * @least: of an output's raw values
 * @most: likewise
 */
struct channel {
	int fd;
	double scale;
	double offset;
	double least;
	double most;
};

/* An input that the driver scales may not be linear, so that file is the better one. */
static int open_value(const struct pin *pin, int flags, bool *is_raw)
{
	int fd = pin->is_output ? -1 : sysfs_open(pin, flags, "%s_input", pin->channel);

	*is_raw = fd < 0;
	return *is_raw ? sysfs_open(pin, flags, "%s_raw", pin->channel) : fd;
}

static int find(struct pin *pin, const char *ring __maybe_unused, struct error *err)
{
	const char *name = sysfs_find(pin, "/sys/bus/iio/devices/iio:device*", "IIO device",
				      "iio:device0:voltage0", err);
	const char *way = pin->is_output ? "out_" : "in_";
	bool is_raw;
	int fd;

	if (!name)
		return -1;
	snprintf(pin->channel, sizeof(pin->channel), "%s%s",
		 strncmp(name, way, strlen(way)) ? way : "", name);
	fd = open_value(pin, O_PATH, &is_raw);
	if (fd < 0)
		return fail_with(err, "%s has no %s %s: its files are in %s",
				 strrchr(pin->device, '/') + 1, pin->is_output ? "output" : "input",
				 name, pin->device);
	close(fd);
	return 0;
}

/* One of in_accel_x, in_voltage0 or in_voltage0-voltage1 is shared as that without its numbers. */
static bool get_attribute(const struct pin *pin, const char *attribute, char *text, size_t size)
{
	const char *at = strchr(pin->channel, '_') + 1;
	int way = (int)(at - pin->channel);
	char type[sizeof(pin->channel)] = {};

	for (size_t len = 0; *at && *at != '_'; at++)
		if (!isdigit((unsigned char)*at))
			type[len++] = *at;
	return sysfs_get(pin, text, size, "%s_%s", pin->channel, attribute) ||
	       sysfs_get(pin, text, size, "%.*s%s_%s", way, pin->channel, type, attribute) ||
	       sysfs_get(pin, text, size, "%.*s%s", way, pin->channel, attribute) ||
	       sysfs_get(pin, text, size, "%s", attribute);
}

static void learn_scale(const struct pin *pin, struct channel *c)
{
	char text[128], *end;

	if (get_attribute(pin, "scale", text, sizeof(text)))
		c->scale = strtod(text, NULL);
	if (get_attribute(pin, "offset", text, sizeof(text)))
		c->offset = strtod(text, NULL);
	/* A range is [LEAST STEP MOST]. */
	if (get_attribute(pin, "raw_available", text, sizeof(text)) && *text == '[') {
		c->least = strtod(text + 1, &end);
		c->most = strtod(strrchr(end, ' ') ?: end, NULL);
	}
}

static int write_value(const struct channel *c, double value)
{
	double raw = fmin(fmax(value / c->scale - c->offset, c->least), c->most);

	return sysfs_write_number(c->fd, llround(raw));
}

/* A value that the driver refuses must not leave the one before it in force. */
static int write_output(struct worker *w)
{
	const struct pin *pin = w->pins[PDO_RX][0];
	int error = write_value(w->state, real_of(pin->value));

	if (error)
		write_value(w->state, pin->safe);
	return error;
}

static int read_input(struct worker *w, bool afresh __maybe_unused)
{
	const struct channel *c = w->state;
	char text[48], *end;
	int error = sysfs_read(c->fd, text, sizeof(text));
	double raw = error ? 0 : strtod(text, &end);

	if (error || end == text)
		return error ?: EPROTO;
	pin_show(w, w->pins[PDO_TX][0], PIN_VALUE, real_bits((raw + c->offset) * c->scale));
	return 0;
}

static int claim(struct worker *w, const char *ring __maybe_unused, struct error *err)
{
	const struct pin *pin = w->pins[w->count[PDO_RX] ? PDO_RX : PDO_TX][0];
	struct channel *c = checked(malloc(sizeof(*c)));
	bool is_raw;
	int error;

	w->state = c;
	*c = (struct channel){ .scale = 1, .least = INT32_MIN, .most = INT32_MAX };
	c->fd = open_value(pin, pin->is_output ? O_WRONLY : O_RDONLY, &is_raw);
	if (c->fd < 0)
		return fail_with(err, "%s, %s: %s", pin->name, pin->address, strerror(errno));
	if (is_raw)
		learn_scale(pin, c);
	if (!c->scale)
		return fail_with(err, "%s, %s, has a scale of 0: is its reference missing?",
				 pin->name, pin->address);
	if (!pin->is_output)
		return 0;
	if (sysfs_lock(pin, c->fd, err))
		return -1;
	error = write_value(c, pin->safe);
	return error ? fail_with(err, "%s, %s, does not take its safe value: %s", pin->name,
				 pin->address, strerror(error)) : 0;
}

const struct pin_driver iio_driver = {
	find, claim, sysfs_release, write_output, read_input, .type = RINGBUS_F32
};
