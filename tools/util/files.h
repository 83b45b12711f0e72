/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How readers get at files. Under a file set, they either note all that they read, or read
 * nothing but that. So no list has to know which keys of which format name further files.
 */
#ifndef UTIL_FILES_H
#define UTIL_FILES_H

#include <sys/types.h>

#include "error.h"

struct pool;

struct file {
	const char *name;
	const void *data;
	size_t size;
};

/**
 * struct file_set - files by the names under which they were asked for
 * @pool: of the files
 * @folder: others are read from there, and added. With NULL there are no others, and no name
 *	reaches the file system.
 * @count: of @all
 * @all: in the order in which they were added
 */
struct file_set {
	struct pool *pool;
	const char *folder;
	size_t count;
	struct file *all;
};

/* This copies @name and @data. */
void file_set_add(struct file_set *set, const char *name, const void *data, size_t size);
const struct file *file_set_find(const struct file_set *set, const char *name);
/* For the next three, on this thread, until it is called with NULL */
void file_set_use(struct file_set *set);

/* The whole of a file or pipe, refused once it passes @limit bytes. The caller frees it. */
void *text_read_file(const char *path, size_t limit, size_t *size, struct error *err);
/* Like S_IFREG; 0 if there is no such file. */
mode_t file_kind(const char *path);
/* The path of @name in @folder, in other case if only that is there. */
const char *file_in_any_case(struct pool *pool, const char *folder, const char *name);

/* Write all of it, and have it on the disk. Returns 0, or the errno that it has left. */
int write_through(int fd, const char *data, size_t size);
/* The same for a new file, in place of any that is there. A failure leaves none. */
int write_anew(const char *path, const char *data, size_t size);

/* The path of a file in which ringctl remembers something. @path has PATH_MAX bytes. */
int state_path(char *path, const char *name, const char *suffix, struct error *err);

#endif
