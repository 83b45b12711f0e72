// SPDX-License-Identifier: GPL-2.0
/* Giving a master its PDO lists over netlink. */
#include "master/peers/catalog.h"
#include "netlink/family.h"

#define CATALOG_MAX 1024

static int refuse_full(struct netlink_ext_ack *extack)
{
	NL_SET_ERR_MSG(extack, "a master holds lists for 1024 kinds of device at most");
	return -ENOSPC;
}

static int parse_entries(struct list_head *entries, struct genl_info *info)
{
	unsigned int room = CATALOG_MAX;
	const struct nlattr *attr;
	struct ringbus_catalog_entry *entry;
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
		if (!err && ringbus_catalog_search(entries, &entry->lists.product)) {
			NL_SET_ERR_MSG(info->extack, "two of the lists are for the same device");
			err = -EINVAL;
		}
		list_add_tail(&entry->link, entries);
		if (err)
			return err;
	}
	return 0;
}

static int check_room(struct ringbus_master *master, struct list_head *entries,
		      struct netlink_ext_ack *extack)
{
	unsigned int count = 0;
	struct ringbus_catalog_entry *entry;

	list_for_each_entry(entry, entries, link)
		count++;
	list_for_each_entry(entry, &master->peers.catalog, link)
		count += !ringbus_catalog_search(entries, &entry->lists.product);
	return count > CATALOG_MAX ? refuse_full(extack) : 0;
}

int ringbus_nl_lists_set_doit(struct sk_buff *skb, struct genl_info *info)
{
	const struct nlattr *tag = info->attrs[RINGBUS_A_NODE_LISTS_TAG];
	struct ringbus_node *node = ringbus_info_node(info);
	LIST_HEAD(entries);
	int err;

	mutex_lock(&node->op_lock);
	err = ringbus_need_master(node, info->extack) ?: parse_entries(&entries, info) ?:
	      (tag ? 0 : check_room(node->master, &entries, info->extack));
	if (!err)
		ringbus_catalog_commit(node->master, &entries, tag || list_empty(&entries),
				       u64_or(tag, 0));
	mutex_unlock(&node->op_lock);
	ringbus_catalog_free(&entries);
	return err;
}
