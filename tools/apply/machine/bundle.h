/* SPDX-License-Identifier: GPL-2.0 */
/* Files as one run of bytes, in which they are sent and stored. machine.rst has the format. */
#ifndef APPLY_MACHINE_BUNDLE_H
#define APPLY_MACHINE_BUNDLE_H

#include "util/files.h"

#define BUNDLE_FILES_MAX	512
/* A slave's, and the master's, which has all of those */
#define SET_BYTES_MAX		(16 << 20)
#define RECORD_BYTES_MAX	(256 << 20)

/**
 * struct bundle - constant once it is made
 * @id: the slave that it is for, or 0 for the master
 * @files: at least one. A slave's first is its description; the master's are named by IDs.
 * @data: all of it
 * @size: of that
 * @digest: tells it from others; never 0
 */
struct bundle {
	unsigned int id;
	struct file_set files;
	const char *data;
	size_t size;
	uint64_t digest;
};

struct bundle *bundle_make(unsigned int id, const struct file_set *files, struct error *err);
/* This copies @data. @name is for messages. */
struct bundle *bundle_parse(const char *name, const void *data, size_t size, struct error *err);
void bundle_free(struct bundle *bundle);

static inline uint64_t digest_of(const struct bundle *bundle)
{
	return bundle ? bundle->digest : 0;
}

#endif
