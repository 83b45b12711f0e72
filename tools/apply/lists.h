/* SPDX-License-Identifier: GPL-2.0 */
/* Giving a master PDO lists for the devices of some ESI files. */
#ifndef APPLY_LISTS_H
#define APPLY_LISTS_H

#include "esi/options.h"
#include "libringbus/admin/request.h"

/**
 * struct listed_device - a device of one of the files
 * @name: from the file
 * @vendor_id: likewise
 * @product_code: likewise
 * @revision: likewise
 * @bits: of its lists
 * @skipped: why it gets none, or NULL
 */
struct listed_device {
	const char *name;
	uint32_t vendor_id;
	uint32_t product_code;
	uint32_t revision;
	unsigned int bits[PDO_DIRS];
	const char *skipped;
};

/**
 * struct master_lists - PDO lists on their way to a master
 * @pool: of @devices
 * @identities: those that have lists
 * @attributes: one for each device that has lists
 * @loaded: how many those are
 * @count: of @devices
 * @devices: in the files' order
 */
struct master_lists {
	struct pool *pool;
	struct table *identities;
	struct nl_msg *attributes;
	size_t loaded;
	size_t count;
	struct listed_device *devices;
};

void lists_init(struct master_lists *lists);
void lists_free(struct master_lists *lists);
/* An ESI file, or what "esi map --json" has made of one; that needs no mode. */
int lists_add_file(struct master_lists *lists, const char *path, const struct esi_options *options,
		   struct error *err);
/* Warns of each slave that was running, and that the master now refuses. */
int lists_send(const struct master_lists *lists, const struct node *node, struct error *err);

#endif
