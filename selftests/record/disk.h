/* SPDX-License-Identifier: GPL-2.0 */
/* A folder on a disk that keeps only what has been synced, and can be slow, full or broken. */
#ifndef SELFTESTS_RECORD_DISK_H
#define SELFTESTS_RECORD_DISK_H

#include <stdatomic.h>
#include <sys/types.h>

#include "lib/unit.h"
#include "util/base.h"

/* What a power cut leaves of all that was not synced */
enum leftover {
	LEFT_NOTHING,
	LEFT_NAMES,
	LEFT_ZEROS,
	LEFT_TAIL,	/* its second half, after zeros */
	LEFTOVERS,
};

struct disk {
	/* The folder, and a second one for a test's copies */
	char path[64];
	char copy[64];
	/* Called after each write, and before and after each sync */
	void (*observer)(void);
	/* The bytes that the folder's files can have, if not 0 */
	uint64_t capacity;
	/* So many of the next syncs of a file fail. */
	int bad_syncs;
	/* A write does not return. */
	atomic_bool stuck;
	atomic_bool waiting;
};

extern struct disk disk;

#define DISK_TEST(name) cmocka_unit_test_setup_teardown(name, disk_setup, disk_teardown)

/* The linker puts these in the library's way. */
ssize_t __real_write(int fd, const void *data, size_t size);
ssize_t __wrap_write(int fd, const void *data, size_t size);
int __wrap_fsync(int fd);

int disk_setup(void **state);
int disk_teardown(void **state);

/* Make @disk.copy what a power cut would leave now. */
void disk_cut_power(enum leftover leftover);
void empty_folder(const char *path);
uint64_t folder_bytes(const char *path);
void put_file(const char *folder, const char *name, const void *data, size_t size);

#endif
