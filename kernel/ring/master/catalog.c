// SPDX-License-Identifier: GPL-2.0
/*
 * The PDO lists that a master holds, by kind of device. While it holds any, a
 * slave is admitted only once it has the lists for its kind.
 */
#include "describe.h"
#include "master.h"
#include "netlink.h"

#define CATALOG_MAX 1024

struct entry {
	struct list_head link;
	bool displaced;
	struct ringbus_lists lists;
};

static struct entry *find(struct list_head *catalog, const struct ringbus_product *product)
{
	struct entry *entry;

	list_for_each_entry(entry, catalog, link)
		if (ringbus_same_product(&entry->lists.product, product))
			return entry;
	return NULL;
}

const struct ringbus_lists *ringbus_catalog_find(struct ringbus_master *master,
						 const struct ringbus_product *product)
{
	struct entry *entry = find(&master->catalog, product);

	return entry ? &entry->lists : NULL;
}

void ringbus_catalog_free(struct list_head *catalog)
{
	struct entry *entry, *next;

	list_for_each_entry_safe(entry, next, catalog, link)
		kvfree(entry);
}

static int refuse_full(struct netlink_ext_ack *extack)
{
	NL_SET_ERR_MSG(extack, "a master holds lists for 1024 kinds of device at most");
	return -ENOSPC;
}

static int parse_entries(struct list_head *entries, struct genl_info *info)
{
	unsigned int room = CATALOG_MAX;
	const struct nlattr *attr;
	struct entry *entry;
	int err, left;

	nlmsg_for_each_attr(attr, info->nlhdr, GENL_HDRLEN, left) {
		if (nla_type(attr) != RINGBUS_A_NODE_DEVICE)
			continue;
		if (!room--)
			return refuse_full(info->extack);
		entry = kvzalloc(sizeof(*entry), GFP_KERNEL_ACCOUNT);
		if (!entry) {
			NL_SET_ERR_MSG(info->extack, "no memory for the lists");
			return -ENOMEM;
		}
		err = ringbus_parse_lists(&entry->lists, attr, info->extack);
		if (!err && find(entries, &entry->lists.product)) {
			NL_SET_ERR_MSG(info->extack, "two of the lists are for the same device");
			err = -EINVAL;
		}
		list_add_tail(&entry->link, entries);
		if (err)
			return err;
	}
	return 0;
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

/* Add @entries in place of those for the same devices; with none or a @tag, in place of all. */
static void commit(struct ringbus_master *master, struct list_head *entries,
		   const struct nlattr *tag)
{
	bool whole = tag || list_empty(entries);
	struct entry *entry, *next;
	LIST_HEAD(displaced);
	unsigned int id;

	/* Only op_lock's holder changes the catalog, so the search needs no more. */
	list_for_each_entry(entry, &master->catalog, link)
		entry->displaced = whole || find(entries, &entry->lists.product);

	spin_lock_bh(&master->node->lock);
	list_for_each_entry_safe(entry, next, &master->catalog, link)
		if (entry->displaced)
			list_move(&entry->link, &displaced);
	list_splice_tail_init(entries, &master->catalog);
	master->catalog_tag = u64_or(tag, 0);
	for (id = 1; id <= RINGBUS_ID_MAX; id++)
		if (master->peers[id].identified)
			review_peer(master, &master->peers[id]);
	spin_unlock_bh(&master->node->lock);
	ringbus_catalog_free(&displaced);
}

static int check_room(struct ringbus_master *master, struct list_head *entries,
		      struct netlink_ext_ack *extack)
{
	unsigned int count = 0;
	struct entry *entry;

	list_for_each_entry(entry, entries, link)
		count++;
	list_for_each_entry(entry, &master->catalog, link)
		count += !find(entries, &entry->lists.product);
	return count > CATALOG_MAX ? refuse_full(extack) : 0;
}

int ringbus_lists_set_doit(struct sk_buff *skb, struct genl_info *info)
{
	const struct nlattr *tag = info->attrs[RINGBUS_A_NODE_LISTS_TAG];
	struct ringbus_node *node = ringbus_info_node(info);
	LIST_HEAD(entries);
	int err;

	mutex_lock(&node->op_lock);
	err = ringbus_need_master(node, info->extack) ?: parse_entries(&entries, info) ?:
	      (tag ? 0 : check_room(node->master, &entries, info->extack));
	if (!err)
		commit(node->master, &entries, tag);
	mutex_unlock(&node->op_lock);
	ringbus_catalog_free(&entries);
	return err;
}
