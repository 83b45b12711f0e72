/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Writing a log's folder. What a call has written is on the disk when it returns. Events and stops
 * each have a share of the size, so that neither pushes the other out, and may each have a thread.
 */
#ifndef RECORD_STORE_H
#define RECORD_STORE_H

#include "entry.h"
#include "folder.h"

/**
 * struct store - from store_open()
 * @path: of the folder
 * @boot: the master's, within which times can be compared
 * @folder: open and locked, or -1
 * @shares: of the size, by &enum file_kind
 * @file: the one that events go to, or -1
 * @number: of the last that has been begun
 * @bytes: in @file
 * @cursors: by slave, as the disk has them
 */
struct store {
	const char *path;
	const char *boot;
	int folder;
	uint64_t shares[2];
	int file;
	unsigned int number;
	uint64_t bytes;
	struct cursor cursors[1 + RINGBUS_ID_MAX];
};

/* Close it in any case. */
int store_open(struct store *store, const char *path, uint64_t size, const char *boot,
	       struct error *err);
void store_close(struct store *store);

/* Returns how many are written. If that is not all, @err says why, and the rest can be retried. */
size_t store_events(struct store *store, json_object *const *entries, size_t count,
		    struct error *err);
/* It is there whole or not at all, and fits into its share. @name gets NAME_BYTES. */
int store_stop(struct store *store, int64_t time_us, const char *csv, size_t size, char *name,
	       struct error *err);

#endif
