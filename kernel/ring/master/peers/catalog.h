/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_PEERS_CATALOG_H
#define RINGBUS_MASTER_PEERS_CATALOG_H

#include "master/state.h"

struct ringbus_catalog_entry {
	struct list_head link;
	bool displaced;
	struct ringbus_lists lists;
};

struct ringbus_catalog_entry *ringbus_catalog_search(struct list_head *catalog,
						     const struct ringbus_product *product);
void ringbus_catalog_commit(struct ringbus_master *master, struct list_head *entries, bool whole,
			    u64 tag);
void ringbus_peer_uploaded(struct ringbus_master *master, struct ringbus_peer *peer,
			   const struct ringbus_wire_lists *wire, size_t len);
void ringbus_peer_named(struct ringbus_master *master, struct ringbus_peer *peer,
			const struct ringbus_wire_name *names, size_t count);
void ringbus_catalog_free(struct list_head *catalog);

#endif
