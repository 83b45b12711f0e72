// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "sysfs.h"

__printf(3, 0) static int open_below(const struct pin *pin, int flags, const char *format,
				     va_list args)
{
	char path[2 * PIN_PLACE_MAX];
	int len = snprintf(path, sizeof(path), "%s/", pin->device);

	vsnprintf(path + len, sizeof(path) - len, format, args);
	return open(path, flags | O_CLOEXEC);
}

int sysfs_open(const struct pin *pin, int flags, const char *format, ...)
{
	va_list args;
	int fd;

	va_start(args, format);
	fd = open_below(pin, flags, format, args);
	va_end(args);
	return fd;
}

int sysfs_read(int fd, char *text, size_t size)
{
	ssize_t len = pread(fd, text, size - 1, 0);

	if (len < 0)
		return errno;
	text[len - (len && text[len - 1] == '\n')] = '\0';
	return 0;
}

int sysfs_write(int fd, const char *text)
{
	return pwrite(fd, text, strlen(text), 0) < 0 ? errno : 0;
}

int sysfs_write_number(int fd, long long number)
{
	char text[24];

	snprintf(text, sizeof(text), "%lld", number);
	return sysfs_write(fd, text);
}

bool sysfs_get(const struct pin *pin, char *text, size_t size, const char *format, ...)
{
	va_list args;
	int fd, error;

	va_start(args, format);
	fd = open_below(pin, O_RDONLY, format, args);
	va_end(args);
	if (fd < 0)
		return false;
	error = sysfs_read(fd, text, size);
	close(fd);
	return !error;
}

int sysfs_put(const struct pin *pin, const char *text, const char *format, ...)
{
	va_list args;
	int fd, error;

	va_start(args, format);
	fd = open_below(pin, O_WRONLY, format, args);
	va_end(args);
	if (fd < 0)
		return errno;
	error = sysfs_write(fd, text);
	close(fd);
	return error;
}

int sysfs_lock(const struct pin *pin, int fd, struct error *err)
{
	if (fd >= 0 && !flock(fd, LOCK_EX | LOCK_NB))
		return 0;
	return fail_with(err, "cannot claim %s, %s: %s", pin->name, pin->address,
			 errno == EWOULDBLOCK ? "another station has it" : strerror(errno));
}

void sysfs_release(struct worker *w)
{
	const int *fd = w->state;

	if (fd && *fd >= 0)
		close(*fd);
	free(w->state);
	w->state = NULL;
}

/* A class keeps its devices in a folder of its own name, below their parent. */
static void parent_of(const struct pin *pin, char *name, size_t size)
{
	char path[PATH_MAX], link[2 * PIN_PLACE_MAX];

	snprintf(link, sizeof(link), "%s/device", pin->device);
	if (!realpath(link, path))
		snprintf(link, sizeof(link), "%s/..", pin->device);
	snprintf(name, size, "%s", realpath(link, path) ? strrchr(path, '/') + 1 : "");
}

/* @names gets what the user may call it, after its number. */
static bool is_named(const struct pin *pin, const char *wanted, char *names, size_t size)
{
	char others[3][64] = {};
	bool named = !strcmp(strrchr(pin->device, '/') + 1, wanted);
	size_t len = strlen(names);

	sysfs_get(pin, others[0], sizeof(*others), "label");
	sysfs_get(pin, others[1], sizeof(*others), "name");
	parent_of(pin, others[2], sizeof(*others));
	for (size_t i = 0; i < ARRAY_SIZE(others); i++)
		named |= !strcmp(others[i], wanted);
	snprintf(names + len, size - len, "%s%s (%s)", len ? ", " : "",
		 strrchr(pin->device, '/') + 1,
		 *others[0] ? others[0] : *others[1] ? others[1] : others[2]);
	return named;
}

const char *sysfs_find(struct pin *pin, const char *pattern, const char *what, const char *example,
		       struct error *err)
{
	char wanted[PIN_PLACE_MAX], names[512] = "", found[PIN_PLACE_MAX] = "";
	const char *colon = strrchr(pin->address, ':');
	unsigned int count = 0;
	glob_t paths = {};

	if (!colon || colon == pin->address || !colon[1] || strchr(colon, '/')) {
		error_set(err, "'%s' is not like %s", pin->address, example);
		return NULL;
	}
	snprintf(wanted, sizeof(wanted), "%.*s", (int)(colon - pin->address), pin->address);
	glob(pattern, 0, NULL, &paths);
	for (size_t i = 0; i < paths.gl_pathc; i++) {
		snprintf(pin->device, sizeof(pin->device), "%s", paths.gl_pathv[i]);
		if (is_named(pin, wanted, names, sizeof(names)) && !count++)
			memcpy(found, pin->device, sizeof(found));
	}
	globfree(&paths);
	memcpy(pin->device, found, sizeof(found));
	if (count == 1)
		return colon + 1;
	error_set(err, "there is %s %s %s: this machine has %s", count ? "more than one" : "no",
		  what, wanted, *names ? names : "none");
	return NULL;
}
