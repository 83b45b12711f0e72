// SPDX-License-Identifier: GPL-2.0
/* A node's settings over netlink. A request is checked whole before any of it applies. */
#include <linux/rtnetlink.h>

#include "core/port.h"
#include "device.h"
#include "master/master.h"
#include "netlink/family.h"
#include "slave/slave.h"

#define AT(member) offsetof(struct ringbus_settings, member)

/* What only a master has. Those with a size are copied as they are, in both directions. */
static const struct master_setting {
	u16 type;
	u16 offset;
	u16 size;
} master_settings[] = {
	{ RINGBUS_A_NODE_WATCHDOG_NS, AT(watchdog_ns), sizeof(u64) },
	{ RINGBUS_A_NODE_LINK_RATE_BPS, AT(link_rate_bps), sizeof(u64) },
	{ RINGBUS_A_NODE_DIRECTION, AT(direction), sizeof(u32) },
	{ RINGBUS_A_NODE_TAKE, AT(take), sizeof(u32) },
	{ RINGBUS_A_NODE_PRIORITY, AT(priority), sizeof(u32) },
	{ RINGBUS_A_NODE_CPU, AT(cpu), sizeof(u32) },
	{ RINGBUS_A_NODE_GROUP_FORM, AT(group_form), sizeof(u32) },
	{ RINGBUS_A_NODE_GROUPING, AT(grouping), sizeof(u32) },
	{ RINGBUS_A_NODE_SYNC, AT(sync), sizeof(u32) },
	{ RINGBUS_A_NODE_CLOCK, AT(clock), sizeof(u32) },
	{ RINGBUS_A_NODE_CYCLE_NS },
	{ RINGBUS_A_NODE_SYNC_NS },
	{ RINGBUS_A_NODE_GROUP_COUNT },
	{ RINGBUS_A_NODE_GROUP_LIST },
	{ RINGBUS_A_NODE_EXPECT },
	{}
};

/* The node as the request would leave it. Whatever @description it ends with is freed. */
struct proposal {
	u32 id;
	bool new_id;
	u32 ethertype;
	u32 command_max;
	u32 feedback_max;
	bool new_device;
	struct ringbus_description *description;
	struct ringbus_settings master;
};

/* IDs, with a zero after each group's last. */
static int parse_group_list(u8 *group_of, const struct nlattr *attr, struct netlink_ext_ack *extack)
{
	unsigned int i, count = nla_len(attr) / sizeof(u16), group = 1;
	const u16 *ids = nla_data(attr);

	if (!count || nla_len(attr) % sizeof(u16) || ids[count - 1]) {
		NL_SET_ERR_MSG_ATTR(extack, attr, "each group in the list must end with a zero");
		return -EINVAL;
	}
	for (i = 0; i < count; i++) {
		if (ids[i] > RINGBUS_ID_MAX || (!ids[i] && (!i || !ids[i - 1]))) {
			NL_SET_ERR_MSG_ATTR(extack, attr,
					    "a group is empty, or has an ID over 255");
			return -EINVAL;
		}
		if (ids[i] && group_of[ids[i]]) {
			NL_SET_ERR_MSG_FMT(extack, "the groups name slave %u twice", ids[i]);
			return -EINVAL;
		}
		if (ids[i])
			group_of[ids[i]] = group;
		else
			group++;
	}
	return 0;
}

static int parse_groups(struct ringbus_settings *settings, struct genl_info *info)
{
	const struct nlattr *grouping = info->attrs[RINGBUS_A_NODE_GROUPING];
	const struct nlattr *count = info->attrs[RINGBUS_A_NODE_GROUP_COUNT];
	const struct nlattr *list = info->attrs[RINGBUS_A_NODE_GROUP_LIST];
	u32 wanted = u32_or(grouping, RINGBUS_GROUPING_AUTO);

	if ((wanted == RINGBUS_GROUPING_COUNT ? !count : !!count) ||
	    (wanted == RINGBUS_GROUPING_LIST ? !list : !!list)) {
		NL_SET_ERR_MSG(info->extack, "a group count or list must come with its grouping");
		return -EINVAL;
	}
	if (!grouping)
		return 0;
	settings->group_count = u32_or(count, 0);
	memset(settings->group_of, 0, sizeof(settings->group_of));
	return list ? parse_group_list(settings->group_of, list, info->extack) : 0;
}

/* IDs in cable order; none for any slaves. */
static int parse_expect(struct ringbus_settings *settings, const struct nlattr *attr,
			struct netlink_ext_ack *extack)
{
	const u16 *ids;
	unsigned int i;

	if (!attr)
		return 0;
	ids = nla_data(attr);
	memset(settings->place_of, 0, sizeof(settings->place_of));
	settings->expect_count = nla_len(attr) / sizeof(*ids);
	for (i = 0; i < settings->expect_count; i++) {
		if (!ids[i] || ids[i] > RINGBUS_ID_MAX || settings->place_of[ids[i]])
			break;
		settings->place_of[ids[i]] = i + 1;
	}
	if (i * sizeof(*ids) == nla_len(attr))
		return 0;
	NL_SET_ERR_MSG_ATTR(extack, attr, "expect takes IDs from 1 to 255, each once");
	return -EINVAL;
}

static int check_sync(const struct ringbus_settings *settings, struct genl_info *info)
{
	const struct nlattr *sync = info->attrs[RINGBUS_A_NODE_SYNC];
	const struct nlattr *time = info->attrs[RINGBUS_A_NODE_SYNC_NS];

	if ((u32_or(sync, RINGBUS_SYNC_OFF) == RINGBUS_SYNC_TIME) != !!time) {
		NL_SET_ERR_MSG(info->extack, "a sync time must come with that kind of sync");
		return -EINVAL;
	}
	if (settings->sync != RINGBUS_SYNC_TIME ||
	    (settings->sync_ns && settings->sync_ns < settings->cycle_ns))
		return 0;
	NL_SET_ERR_MSG(info->extack, "the sync time must be over 0, and less than the cycle time");
	return -EINVAL;
}

/* 0 is "auto", and leaves a time that has been chosen as it is. */
static void parse_cycle(struct ringbus_settings *settings, const struct nlattr *attr)
{
	if (attr && nla_get_u64(attr)) {
		settings->cycle_ns = nla_get_u64(attr);
		settings->cycle_choice = RINGBUS_CYCLE_GIVEN;
	} else if (attr && settings->cycle_choice == RINGBUS_CYCLE_GIVEN) {
		settings->cycle_choice = RINGBUS_CYCLE_OPEN;
	}
	ringbus_settings_follow_cycle(settings);
}

static int parse_master(struct ringbus_settings *to, struct genl_info *info)
{
	struct netlink_ext_ack *extack = info->extack;
	const struct master_setting *setting;
	struct nlattr **attrs = info->attrs;

	if (attrs[RINGBUS_A_NODE_COMMAND_MAX] || attrs[RINGBUS_A_NODE_FEEDBACK_MAX] ||
	    attrs[RINGBUS_A_NODE_DEVICE] || attrs[RINGBUS_A_NODE_LISTS_TAG]) {
		NL_SET_ERR_MSG(extack, "command-max, feedback-max and esi are set on each slave");
		return -EINVAL;
	}
	for (setting = master_settings; setting->type; setting++)
		if (attrs[setting->type])
			nla_memcpy((u8 *)to + setting->offset, attrs[setting->type], setting->size);
	if (attrs[RINGBUS_A_NODE_WATCHDOG_NS])
		to->watchdog_auto = !to->watchdog_ns;
	if (attrs[RINGBUS_A_NODE_SYNC])
		to->sync_ns = u64_or(attrs[RINGBUS_A_NODE_SYNC_NS], 0);
	parse_cycle(to, attrs[RINGBUS_A_NODE_CYCLE_NS]);

	if (to->cycle_ns < RINGBUS_CYCLE_MIN_NS || to->cycle_ns > RINGBUS_CYCLE_MAX_NS)
		NL_SET_ERR_MSG(extack, "the cycle time must be from 50us to 1s");
	else if (to->watchdog_ns > (u64)RINGBUS_WATCHDOG_MAX_US * NSEC_PER_USEC)
		NL_SET_ERR_MSG(extack, "the watchdog time must be 60s or less");
	else if (to->watchdog_ns < 2 * to->cycle_ns)
		NL_SET_ERR_MSG_FMT(extack,
				   "the watchdog must last two cycles: set it to %lluus or more",
				   DIV_ROUND_UP_ULL(2 * to->cycle_ns, NSEC_PER_USEC));
	else if (to->link_rate_bps && (to->link_rate_bps < RINGBUS_LINK_MIN_BPS ||
				       to->link_rate_bps > RINGBUS_LINK_MAX_BPS))
		NL_SET_ERR_MSG(extack, "the link rate must be from 100kbit to 1000gbit");
	else if (attrs[RINGBUS_A_NODE_CPU] && to->cpu >= 0 &&
		 (to->cpu >= nr_cpu_ids || !cpu_online(to->cpu)))
		NL_SET_ERR_MSG_FMT(extack, "CPU %d is not online", to->cpu);
	else
		return ringbus_check_count(attrs[RINGBUS_A_NODE_GROUP_LIST], sizeof(u16),
					   2 * RINGBUS_ID_MAX, "entries in the groups", extack) ?:
		       ringbus_check_count(attrs[RINGBUS_A_NODE_EXPECT], sizeof(u16),
					   RINGBUS_ID_MAX, "expected slaves", extack) ?:
		       parse_groups(to, info) ?: check_sync(to, info) ?:
		       parse_expect(to, attrs[RINGBUS_A_NODE_EXPECT], extack);
	return -EINVAL;
}

/* An empty attribute takes the device away. */
static int parse_device(struct proposal *to, struct nlattr **attrs, unsigned int mtu,
			struct netlink_ext_ack *extack)
{
	const struct nlattr *nest = attrs[RINGBUS_A_NODE_DEVICE];
	struct ringbus_description *description;

	to->new_device = nest;
	if (!nest || !nla_len(nest))
		return 0;
	description = ringbus_description_new(nest, extack);
	if (IS_ERR(description))
		return PTR_ERR(description);
	to->description = description;
	description->tag = u64_or(attrs[RINGBUS_A_NODE_LISTS_TAG], 0);
	if (ringbus_lists_mtu(&description->lists) <= mtu)
		return 0;
	NL_SET_ERR_MSG_FMT(extack, "the device's lists need an MTU of %u; a port has %u",
			   ringbus_lists_mtu(&description->lists), mtu);
	return -EINVAL;
}

static int parse_slave(struct proposal *to, struct ringbus_node *node, struct genl_info *info)
{
	unsigned int needed, mtu = ringbus_ports_mtu(node);
	const struct master_setting *setting;
	struct nlattr **attrs = info->attrs;

	for (setting = master_settings; setting->type; setting++) {
		if (attrs[setting->type]) {
			NL_SET_ERR_MSG_ATTR(info->extack, attrs[setting->type],
					    "this node is a slave: set that on its master");
			return -EINVAL;
		}
	}
	to->command_max = u32_or(attrs[RINGBUS_A_NODE_COMMAND_MAX], to->command_max);
	to->feedback_max = u32_or(attrs[RINGBUS_A_NODE_FEEDBACK_MAX], to->feedback_max);

	if (!to->new_id && READ_ONCE(node->slave->feedback.value_len) > to->feedback_max) {
		NL_SET_ERR_MSG(info->extack,
			       "the feedback is longer than that: write a shorter one");
		return -EINVAL;
	}
	needed = ringbus_mtu_for(max(to->command_max, to->feedback_max));
	if (needed > mtu) {
		NL_SET_ERR_MSG_FMT(info->extack, "such records need an MTU of %u; a port has %u",
				   needed, mtu);
		return -EINVAL;
	}
	return parse_device(to, attrs, mtu, info->extack);
}

static int check_ethertype(u32 ethertype, struct netlink_ext_ack *extack)
{
	if (ethertype < ETH_P_802_3_MIN || ethertype > U16_MAX) {
		NL_SET_ERR_MSG(extack, "an EtherType is from 0x0600 to 0xffff");
		return -EINVAL;
	}
	switch (ethertype) {
	case ETH_P_IP:
	case ETH_P_ARP:
	case ETH_P_IPV6:
	case ETH_P_8021Q:
	case ETH_P_8021AD:
	case ETH_P_PAUSE:
		NL_SET_ERR_MSG_FMT(extack, "EtherType 0x%04x belongs to another protocol",
				   ethertype);
		return -EINVAL;
	}
	return 0;
}

static int parse(struct proposal *to, struct ringbus_node *node, struct genl_info *info)
{
	const struct ringbus_slave *slave = node->slave;
	/* A spare may get its own at any time. */
	u16 id = READ_ONCE(node->id);

	to->id = u32_or(info->attrs[RINGBUS_A_NODE_ID], id);
	to->new_id = to->id != id;
	to->ethertype = u32_or(info->attrs[RINGBUS_A_NODE_ETHERTYPE], ntohs(node->ethertype));
	to->command_max = slave ? slave->command_max : RINGBUS_DEFAULT_RECORD_MAX;
	to->feedback_max = slave ? slave->feedback_max : RINGBUS_DEFAULT_RECORD_MAX;
	to->master = node->master ? node->master->settings : ringbus_default_settings;

	if ((to->new_id || to->ethertype != ntohs(node->ethertype)) &&
	    ringbus_node_in_service(node)) {
		NL_SET_ERR_MSG(info->extack,
			       "stop the ring before changing an ID or the EtherType");
		return -EBUSY;
	}
	return check_ethertype(to->ethertype, info->extack) ?:
	       (to->id ? parse_slave(to, node, info) : parse_master(&to->master, info));
}

static void apply_slave(struct proposal *from, struct ringbus_slave *slave)
{
	if (from->new_device) {
		swap(slave->description, from->description);
		ringbus_slave_lists_changed(slave);
	}
	ringbus_slave_set_maxima(slave, from->command_max, from->feedback_max);
}

static void apply_to_role(struct proposal *from, struct ringbus_node *node)
{
	spin_lock_bh(&node->lock);
	WRITE_ONCE(node->ethertype, htons(from->ethertype));
	if (node->slave)
		apply_slave(from, node->slave);
	else
		ringbus_master_adopt(node->master, &from->master);
	spin_unlock_bh(&node->lock);
}

int ringbus_nl_node_set_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct ringbus_node *node = ringbus_info_node(info);
	struct proposal proposal = {};
	int err;

	err = ringbus_lock_settings(node, info->extack);
	if (err)
		return err;
	err = parse(&proposal, node, info);
	if (!err && !proposal.id && node->master) {
		rtnl_unlock();
		err = ringbus_master_configure(node->master, &proposal.master, info->extack);
		spin_lock_bh(&node->lock);
		if (!err)
			WRITE_ONCE(node->ethertype, htons(proposal.ethertype));
		spin_unlock_bh(&node->lock);
		mutex_unlock(&node->op_lock);
		return err;
	}

	/* A new role has no slaves to check its settings against, so only one step can fail. */
	if (!err && proposal.new_id)
		err = ringbus_node_set_id(node, proposal.id, info->extack);
	if (!err)
		apply_to_role(&proposal, node);
	ringbus_unlock_settings(node);
	kvfree(proposal.description);
	return err;
}

static int put_group_list(struct sk_buff *skb, const u8 *group_of)
{
	unsigned int id, group, groups = 0, count = 0;
	struct nlattr *attr;
	u16 *ids;

	for (id = 1; id <= RINGBUS_ID_MAX; id++) {
		groups = max_t(unsigned int, groups, group_of[id]);
		count += !!group_of[id];
	}
	attr = nla_reserve(skb, RINGBUS_A_NODE_GROUP_LIST, (count + groups) * sizeof(*ids));
	if (!attr)
		return -EMSGSIZE;
	ids = nla_data(attr);
	for (group = 1; group <= groups; group++) {
		for (id = 1; id <= RINGBUS_ID_MAX; id++)
			if (group_of[id] == group)
				*ids++ = id;
		*ids++ = 0;
	}
	return 0;
}

static int put_expect(struct sk_buff *skb, const struct ringbus_settings *from)
{
	struct nlattr *attr = nla_reserve(skb, RINGBUS_A_NODE_EXPECT,
					  from->expect_count * sizeof(u16));
	unsigned int id;

	if (!attr)
		return -EMSGSIZE;
	for (id = 1; id <= RINGBUS_ID_MAX; id++)
		if (from->place_of[id])
			((u16 *)nla_data(attr))[from->place_of[id] - 1] = id;
	return 0;
}

static int put_master(struct sk_buff *skb, const struct ringbus_settings *from)
{
	const struct master_setting *setting;

	for (setting = master_settings; setting->type; setting++)
		if (setting->size &&
		    nla_put_64bit(skb, setting->type, setting->size, (u8 *)from + setting->offset,
				  RINGBUS_A_NODE_PAD))
			return -EMSGSIZE;
	if (nla_put_u64_64bit(skb, RINGBUS_A_NODE_CYCLE_NS, from->cycle_ns, RINGBUS_A_NODE_PAD) ||
	    (from->cycle_choice && nla_put_flag(skb, RINGBUS_A_NODE_CYCLE_AUTO)) ||
	    (from->watchdog_auto && nla_put_flag(skb, RINGBUS_A_NODE_WATCHDOG_AUTO)) ||
	    (from->sync_ns &&
	     nla_put_u64_64bit(skb, RINGBUS_A_NODE_SYNC_NS, from->sync_ns, RINGBUS_A_NODE_PAD)) ||
	    put_expect(skb, from))
		return -EMSGSIZE;
	if (from->grouping == RINGBUS_GROUPING_COUNT)
		return nla_put_u32(skb, RINGBUS_A_NODE_GROUP_COUNT, from->group_count);
	return from->grouping == RINGBUS_GROUPING_LIST ? put_group_list(skb, from->group_of) : 0;
}

static int put_lists_tag(struct sk_buff *skb, u64 tag)
{
	return nla_put_u64_64bit(skb, RINGBUS_A_NODE_LISTS_TAG, tag, RINGBUS_A_NODE_PAD);
}

int ringbus_put_settings(struct sk_buff *skb, const struct ringbus_node *node)
{
	if (nla_put_u32(skb, RINGBUS_A_NODE_ID, node->id) ||
	    nla_put_u32(skb, RINGBUS_A_NODE_ETHERTYPE, ntohs(node->ethertype)))
		return -EMSGSIZE;
	if (node->master && !list_empty(&node->master->peers.catalog) &&
	    put_lists_tag(skb, node->master->peers.catalog_tag))
		return -EMSGSIZE;
	if (node->master)
		return put_master(skb, &node->master->settings);
	if (node->slave->description &&
	    (ringbus_put_product(skb, RINGBUS_A_NODE_DEVICE,
				 &node->slave->description->lists.product) ||
	     put_lists_tag(skb, node->slave->description->tag)))
		return -EMSGSIZE;
	return nla_put_u32(skb, RINGBUS_A_NODE_COMMAND_MAX, node->slave->command_max) ?:
	       nla_put_u32(skb, RINGBUS_A_NODE_FEEDBACK_MAX, node->slave->feedback_max);
}
