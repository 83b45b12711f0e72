// SPDX-License-Identifier: GPL-2.0
/* Finding a GPIO line: by CHIP:OFFSET, CHIP:NAME or its name alone. */
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "gpio.h"
#include "util/parse.h"

/**
 * struct search - for one pin
 * @pin: gets the line that was found first
 * @chip: what its address has before its last colon; or "" if it has none
 * @line: and after that
 * @found: how many lines fit
 * @info: of the first
 * @lines: how many the chip of that name has; or -1 if there is none
 * @chips: the names of all, for a message
 */
struct search {
	struct pin *pin;
	char chip[PIN_PLACE_MAX];
	const char *line;
	unsigned int found;
	struct gpio_v2_line_info info;
	int lines;
	char chips[256];
};

static bool is_meant(const struct search *s, bool on_chip, const struct gpio_v2_line_info *info)
{
	const char *end = s->line;
	uint64_t offset;

	if (on_chip && scan_number(&end, 10, &offset) && !*end)
		return offset == info->offset;
	return !strcmp(info->name, on_chip ? s->line : s->pin->address) && *info->name;
}

static int search_chip(struct search *s, const char *path, int fd)
{
	size_t len = strlen(s->chips);
	struct gpiochip_info chip;
	bool is_named;

	if (ioctl(fd, GPIO_GET_CHIPINFO_IOCTL, &chip))
		return -1;
	snprintf(s->chips + len, sizeof(s->chips) - len, "%s%s (%s)", len ? ", " : "", chip.name,
		 chip.label);
	is_named = *s->chip && (!strcmp(s->chip, chip.name) || !strcmp(s->chip, chip.label) ||
				!strcmp(s->chip, path));
	if (is_named)
		s->lines = (int)chip.lines;
	for (unsigned int offset = 0; offset < chip.lines; offset++) {
		struct gpio_v2_line_info info = { .offset = offset };

		if (ioctl(fd, GPIO_V2_GET_LINEINFO_IOCTL, &info))
			return -1;
		if (!is_meant(s, is_named, &info) || s->found++)
			continue;
		s->info = info;
		s->pin->offset = offset;
		snprintf(s->pin->device, sizeof(s->pin->device), "%s", path);
	}
	return 0;
}

static int search_chips(struct search *s, struct error *err)
{
	glob_t paths = {};
	int result = 0;

	glob("/dev/gpiochip*", 0, NULL, &paths);
	for (size_t i = 0; i < paths.gl_pathc && !result; i++) {
		int fd = open(paths.gl_pathv[i], O_RDONLY | O_CLOEXEC);

		if (fd < 0 || search_chip(s, paths.gl_pathv[i], fd))
			result = fail_with(err, "%s: %s", paths.gl_pathv[i], strerror(errno));
		if (fd >= 0)
			close(fd);
	}
	globfree(&paths);
	return result;
}

static int refuse_absent(const struct search *s, struct error *err)
{
	if (s->lines >= 0)
		return fail_with(err, "%s has no line %s: its offsets are 0 to %d", s->chip,
				 s->line, s->lines - 1);
	if (*s->chip)
		return fail_with(err, "there is no GPIO chip %s: this machine has %s", s->chip,
				 *s->chips ? s->chips : "none");
	return fail_with(err, "no GPIO line is named '%s': 'gpioinfo' lists them, or give one like "
			 "gpiochip0:4", s->line);
}

/* Without a @ring, any station's line may be the one that the file is for. */
static bool is_ours(const char *consumer, const char *ring)
{
	return !strncmp(consumer, GPIO_CONSUMER, strlen(GPIO_CONSUMER)) &&
	       (!ring || !strcmp(consumer + strlen(GPIO_CONSUMER), ring));
}

int gpio_find(struct pin *pin, const char *ring, struct error *err)
{
	const char *colon = strrchr(pin->address, ':');
	struct search s = { .pin = pin, .line = colon ? colon + 1 : pin->address, .lines = -1 };

	snprintf(s.chip, sizeof(s.chip), "%.*s", colon ? (int)(colon - pin->address) : 0,
		 pin->address);
	if (search_chips(&s, err))
		return -1;
	if (!s.found)
		return refuse_absent(&s, err);
	if (s.found > 1)
		return fail_with(err, "%u GPIO lines are %s: give one like %s:%u", s.found,
				 pin->address, strrchr(pin->device, '/') + 1, pin->offset);
	if (s.info.flags & GPIO_V2_LINE_FLAG_USED && !is_ours(s.info.consumer, ring))
		return fail_with(err, "%s is in use by %s", pin->address,
				 *s.info.consumer ? s.info.consumer : "the kernel");
	return 0;
}
