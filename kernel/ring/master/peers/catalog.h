/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_CATALOG_H
#define RINGBUS_MASTER_CATALOG_H

#include "master/master.h"

struct ringbus_catalog_entry {
	struct list_head link;
	bool displaced;
	struct ringbus_lists lists;
};

struct ringbus_catalog_entry *ringbus_catalog_search(struct list_head *catalog,
						     const struct ringbus_product *product);
void ringbus_catalog_commit(struct ringbus_master *master, struct list_head *entries, bool whole,
			    u64 tag);
const struct ringbus_lists *ringbus_catalog_find(struct ringbus_master *master,
						 const struct ringbus_product *product);
void ringbus_catalog_free(struct list_head *catalog);

#endif
