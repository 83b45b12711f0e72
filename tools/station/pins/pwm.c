// SPDX-License-Identifier: GPL-2.0
/* A PWM output. Its signal is the share of the period for which it is on. */
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sysfs.h"
#include "util/format.h"
#include "util/parse.h"

static int find(struct pin *pin, const char *ring __maybe_unused, struct error *err)
{
	const char *channel = sysfs_find(pin, "/sys/class/pwm/pwmchip*", "PWM chip", "pwmchip0:1",
					 err);
	char count[24] = "0";
	uint64_t offset;

	if (!channel || parse_number("the channel", channel, 0, UINT16_MAX, &offset, err))
		return -1;
	pin->offset = offset;
	sysfs_get(pin, count, sizeof(count), "npwm");
	if (offset >= strtoul(count, NULL, 10))
		return fail_with(err, "%s has no channel %s: it has %s, from 0",
				 strrchr(pin->device, '/') + 1, channel, count);
	return 0;
}

/* Not every chip can invert, and one that is switched off may not stay inverted. */
static long long duty_ns(const struct pin *pin)
{
	double share = fmin(fmax(real_of(pin->value), 0), 1);

	return llround((pin->active_low ? 1 - share : share) * (double)pin->period_ns);
}

static int write_duty(struct worker *w)
{
	return sysfs_write_number(*(int *)w->state, duty_ns(w->pins[PDO_RX][0]));
}

static bool has(const struct pin *pin, const char *file, const char *value)
{
	char text[32];

	return sysfs_get(pin, text, sizeof(text), "pwm%u/%s", pin->offset, file) &&
	       !strcmp(text, value);
}

static int put(const struct pin *pin, const char *file, const char *value)
{
	return has(pin, file, value) ? 0 : sysfs_put(pin, value, "pwm%u/%s", pin->offset, file);
}

/* The duty is never longer than the period, and nothing can be written while that is 0. */
static int set_up(struct worker *w, const struct pin *pin)
{
	char period[24];
	int error = 0;

	snprintf(period, sizeof(period), "%llu", (unsigned long long)pin->period_ns);
	if (has(pin, "polarity", "inversed") || !has(pin, "period", period))
		error = put(pin, "enable", "0");
	write_duty(w);
	return error ?: put(pin, "period", period) ?: put(pin, "polarity", "normal") ?:
	       write_duty(w) ?: put(pin, "enable", "1");
}

/* It stays exported and enabled afterwards, since many chips would let the pin float. */
static int claim(struct worker *w, const char *ring __maybe_unused, struct error *err)
{
	const struct pin *pin = w->pins[PDO_RX][0];
	int error, *fd = checked(malloc(sizeof(*fd)));
	char offset[16];

	w->state = fd;
	snprintf(offset, sizeof(offset), "%u", pin->offset);
	error = sysfs_put(pin, offset, "export");
	*fd = sysfs_open(pin, O_WRONLY, "pwm%u/duty_cycle", pin->offset);
	if (*fd < 0 && error)
		return fail_with(err, "cannot export %s, %s: %s", pin->name, pin->address,
				 error == EBUSY ? "a driver has it" : strerror(error));
	if (sysfs_lock(pin, *fd, err))
		return -1;
	error = set_up(w, pin);
	return error ? fail_with(err, "%s, %s, does not take a period of %s: %s", pin->name,
				 pin->address, time_text(pin->period_ns).s, strerror(error)) : 0;
}

const struct pin_driver pwm_driver = {
	find, claim, sysfs_release, write_duty, .type = RINGBUS_F32
};
