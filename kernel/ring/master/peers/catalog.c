// SPDX-License-Identifier: GPL-2.0
/*
 * The PDO lists that a master holds, by kind of device. While it holds any, a
 * slave is admitted only once it has the lists for its kind.
 */
#include "master/peers/catalog.h"

struct ringbus_catalog_entry *ringbus_catalog_search(struct list_head *catalog,
						     const struct ringbus_product *product)
{
	struct ringbus_catalog_entry *entry;

	list_for_each_entry(entry, catalog, link)
		if (ringbus_same_product(&entry->lists.product, product))
			return entry;
	return NULL;
}

const struct ringbus_lists *ringbus_catalog_find(struct ringbus_master *master,
						 const struct ringbus_product *product)
{
	struct ringbus_catalog_entry *entry = ringbus_catalog_search(&master->catalog, product);

	return entry ? &entry->lists : NULL;
}

void ringbus_catalog_free(struct list_head *catalog)
{
	struct ringbus_catalog_entry *entry, *next;

	list_for_each_entry_safe(entry, next, catalog, link)
		kvfree(entry);
}

static bool has_own_lists(const struct ringbus_peer *peer)
{
	return peer->lists ? peer->lists == peer->own_lists :
			     peer->features & RINGBUS_FEATURE_NAMES;
}

/* A slave whose lists stay as they are runs on. Any other is set up anew. */
static void review_peer(struct ringbus_master *master, struct ringbus_peer *peer)
{
	const struct ringbus_lists *old = peer->lists;
	bool same;

	peer->lists = old ? ringbus_catalog_find(master, &old->product) : NULL;
	if (old)
		same = peer->lists && ringbus_lists_equal(old, peer->lists);
	else
		same = list_empty(&master->catalog);
	if (same && peer->setup >= RINGBUS_SETUP_IDENTIFIED)
		return;

	peer->lists = NULL;
	peer->keep_value = false;
	peer->restarted = true;
	if (peer->setup)
		ringbus_peer_rejoin(master, peer,
				    peer->reachable ? RINGBUS_STATE_SAFE : RINGBUS_STATE_MISSING);
}

/* Add @entries in place of those for the same devices; with @whole, in place of all. */
void ringbus_catalog_commit(struct ringbus_master *master, struct list_head *entries, bool whole,
			    u64 tag)
{
	struct ringbus_catalog_entry *entry, *next;
	LIST_HEAD(displaced);
	unsigned int id;

	/* Only op_lock's holder changes the catalog, so the search needs no more. */
	list_for_each_entry(entry, &master->catalog, link)
		entry->displaced = whole || ringbus_catalog_search(entries, &entry->lists.product);

	spin_lock_bh(&master->node->lock);
	list_for_each_entry_safe(entry, next, &master->catalog, link)
		if (entry->displaced)
			list_move(&entry->link, &displaced);
	list_splice_tail_init(entries, &master->catalog);
	master->catalog_tag = tag;
	for (id = 1; id <= RINGBUS_ID_MAX; id++)
		if (master->peers[id].identified && !has_own_lists(&master->peers[id]))
			review_peer(master, &master->peers[id]);
	spin_unlock_bh(&master->node->lock);
	ringbus_catalog_free(&displaced);
}
