/* SPDX-License-Identifier: GPL-2.0 */
/* What the kinds of pin share that are files in sysfs. Those that return an errno are real-time. */
#ifndef STATION_PINS_SYSFS_H
#define STATION_PINS_SYSFS_H

#include "worker.h"

/*
 * Find the device of an address like DEVICE:CHANNEL among those in @pattern, by its number, name,
 * label, or the name of its parent. This sets the pin's device, and returns the channel or NULL.
 * @what and @example are for messages.
 */
const char *sysfs_find(struct pin *pin, const char *pattern, const char *what, const char *example,
		       struct error *err);

/* These take a file below the pin's device. */
int sysfs_open(const struct pin *pin, int flags, const char *format, ...) __printf(3, 4);
/* Without its newline. Returns whether the file could be read. */
bool sysfs_get(const struct pin *pin, char *text, size_t size, const char *format, ...)
	__printf(4, 5);
int sysfs_put(const struct pin *pin, const char *text, const char *format, ...) __printf(3, 4);

int sysfs_read(int fd, char *text, size_t size);
int sysfs_write(int fd, const char *text);
int sysfs_write_number(int fd, long long number);

/* Keep other stations off an output for as long as @fd is open. */
int sysfs_lock(const struct pin *pin, int fd, struct error *err);

/* For a driver whose state begins with its descriptor, and is on the heap */
void sysfs_release(struct worker *w);

#endif
