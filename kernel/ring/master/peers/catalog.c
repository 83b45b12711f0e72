// SPDX-License-Identifier: GPL-2.0
/*
 * The PDO lists that a master has, by kind of device. While it has any, a slave is
 * admitted only once it has the lists for its kind, unless it names signals of its own.
 */
#include "master/peers/catalog.h"
#include "master/roster.h"

struct ringbus_catalog_entry *ringbus_catalog_search(struct list_head *catalog,
						     const struct ringbus_product *product)
{
	struct ringbus_catalog_entry *entry;

	list_for_each_entry(entry, catalog, link)
		if (ringbus_same_product(&entry->lists.product, product))
			return entry;
	return NULL;
}

static const struct ringbus_lists *find_lists(struct ringbus_master *master,
					      const struct ringbus_product *product)
{
	struct ringbus_catalog_entry *entry;

	entry = ringbus_catalog_search(&master->peers.catalog, product);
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

	peer->lists = old ? find_lists(master, &old->product) : NULL;
	if (old)
		same = peer->lists && ringbus_lists_equal(old, peer->lists);
	else
		same = list_empty(&master->peers.catalog);
	if (same && peer->setup >= RINGBUS_SETUP_IDENTIFIED)
		return;

	peer->lists = NULL;
	ringbus_peer_note(peer, RINGBUS_COMMAND_PRESET_ENDS);
	ringbus_peer_note(peer, RINGBUS_COMMAND_RESTART);
	if (peer->setup)
		ringbus_peer_rejoin(master, peer,
				    peer->reachable ? RINGBUS_STATE_SAFE : RINGBUS_STATE_MISSING);
}

/* Add @entries in place of those for the same devices; with @whole, in place of all. */
void ringbus_catalog_commit(struct ringbus_master *master, struct list_head *entries, bool whole,
			    u64 tag)
{
	struct ringbus_catalog_entry *entry, *next;
	struct ringbus_peer *peer;
	LIST_HEAD(displaced);

	/* Only op_lock's holder changes the catalog, so the search needs no more. */
	list_for_each_entry(entry, &master->peers.catalog, link)
		entry->displaced = whole || ringbus_catalog_search(entries, &entry->lists.product);

	spin_lock_bh(&master->node->lock);
	list_for_each_entry_safe(entry, next, &master->peers.catalog, link)
		if (entry->displaced)
			list_move(&entry->link, &displaced);
	list_splice_tail_init(entries, &master->peers.catalog);
	master->peers.catalog_tag = tag;
	for (peer = &master->peers.by_id[1]; peer->id; peer++)
		if (peer->known && !has_own_lists(peer))
			review_peer(master, peer);
	spin_unlock_bh(&master->node->lock);
	ringbus_catalog_free(&displaced);
}

void ringbus_peer_named(struct ringbus_master *master, struct ringbus_peer *peer,
			const struct ringbus_wire_name *names, size_t count)
{
	struct ringbus_lists *lists = peer->own_lists;

	for (; count && peer->named < lists->count; count--, names++) {
		struct ringbus_signal *signal = &lists->signals[peer->named++];

		signal->type = names->type;
		strscpy_pad(signal->name, names->name, sizeof(signal->name));
		ringbus_make_printable(signal->name);
	}
	if (peer->named == lists->count)
		peer->lists = lists;
	ringbus_peer_set_setup(master, peer, peer->lists ? RINGBUS_SETUP_IDENTIFIED :
							   RINGBUS_SETUP_NAMES_UNKNOWN);
}

/* Without memory, the slave is asked again. */
static void take_own_lists(struct ringbus_master *master, struct ringbus_peer *peer)
{
	if (!peer->own_lists)
		peer->own_lists = kmalloc(sizeof(*peer->own_lists), GFP_ATOMIC | __GFP_NOWARN);
	if (!peer->own_lists)
		return;
	*peer->own_lists = master->peers.uploaded;
	peer->lists = NULL;
	peer->named = 0;
	ringbus_peer_named(master, peer, NULL, 0);
}

/* If the slave's lists change after this, so does its nonce, and its admission fails. */
void ringbus_peer_uploaded(struct ringbus_master *master, struct ringbus_peer *peer,
			   const struct ringbus_wire_lists *wire, size_t len)
{
	if (!ringbus_lists_read(&master->peers.uploaded, wire, len)) {
		ringbus_peer_unsupported(master, peer, RINGBUS_REASON_PROTOCOL);
		return;
	}
	peer->known = RINGBUS_KNOWN_PRODUCT;
	peer->product = master->peers.uploaded.product;
	if (peer->features & RINGBUS_FEATURE_NAMES) {
		take_own_lists(master, peer);
		return;
	}
	peer->lists = find_lists(master, &peer->product);
	if (!peer->lists) {
		ringbus_peer_unsupported(master, peer, RINGBUS_REASON_NO_LISTS);
	} else if (ringbus_lists_equal(peer->lists, &master->peers.uploaded)) {
		ringbus_peer_set_setup(master, peer, RINGBUS_SETUP_IDENTIFIED);
	} else if (ringbus_lists_mtu(peer->lists) > ringbus_cycle_mtu(master)) {
		ringbus_peer_unsupported(master, peer, RINGBUS_REASON_MTU);
	} else {
		ringbus_peer_note(peer, RINGBUS_COMMAND_PRESET_ENDS);
		ringbus_peer_set_setup(master, peer, RINGBUS_SETUP_LISTS_WRONG);
	}
}
