// SPDX-License-Identifier: ((GPL-2.0 WITH Linux-syscall-note) OR BSD-3-Clause)
/* Do not edit directly, auto-generated from: */
/*	Documentation/netlink/specs/ringbus.yaml */
/* YNL-GEN kernel source */

#include <net/netlink.h>
#include <net/genetlink.h>

#include "generated.h"

#include <uapi/linux/ringbus_netlink.h>
#include <compat.h>

/* Common nested types */
const struct nla_policy ringbus_device_nl_policy[RINGBUS_A_DEVICE_OWN + 1] = {
	[RINGBUS_A_DEVICE_VENDOR_ID] = { .type = NLA_U32, },
	[RINGBUS_A_DEVICE_PRODUCT_CODE] = { .type = NLA_U32, },
	[RINGBUS_A_DEVICE_REVISION] = { .type = NLA_U32, },
	[RINGBUS_A_DEVICE_SIGNALS] = { .type = NLA_BINARY, },
	[RINGBUS_A_DEVICE_ASSIGNABLE] = { .type = NLA_FLAG, },
	[RINGBUS_A_DEVICE_PDOS] = { .type = NLA_BINARY, },
	[RINGBUS_A_DEVICE_OFFERS] = { .type = NLA_BINARY, },
	[RINGBUS_A_DEVICE_EXCLUSIONS] = { .type = NLA_BINARY, },
	[RINGBUS_A_DEVICE_OWN] = { .type = NLA_FLAG, },
};

/* RINGBUS_CMD_NODE_GET - do */
static const struct nla_policy ringbus_node_get_do_nl_policy[RINGBUS_A_NODE_IFINDEX + 1] = {
	[RINGBUS_A_NODE_IFINDEX] = NLA_POLICY_MIN(NLA_U32, 1),
};

/* RINGBUS_CMD_NODE_GET - dump */
static const struct nla_policy ringbus_node_get_dump_nl_policy[RINGBUS_A_NODE_IFINDEX + 1] = {
	[RINGBUS_A_NODE_IFINDEX] = NLA_POLICY_MIN(NLA_U32, 1),
};

/* RINGBUS_CMD_NODE_SET - do */
static const struct nla_policy ringbus_node_set_nl_policy[RINGBUS_A_NODE_CLOCK + 1] = {
	[RINGBUS_A_NODE_IFINDEX] = NLA_POLICY_MIN(NLA_U32, 1),
	[RINGBUS_A_NODE_ID] = NLA_POLICY_MAX(NLA_U32, RINGBUS_ID_AUTO),
	[RINGBUS_A_NODE_ETHERTYPE] = { .type = NLA_U32, },
	[RINGBUS_A_NODE_COMMAND_MAX] = NLA_POLICY_MAX(NLA_U32, RINGBUS_RECORD_MAX),
	[RINGBUS_A_NODE_FEEDBACK_MAX] = NLA_POLICY_MAX(NLA_U32, RINGBUS_RECORD_MAX),
	[RINGBUS_A_NODE_CYCLE_NS] = { .type = NLA_U64, },
	[RINGBUS_A_NODE_WATCHDOG_NS] = { .type = NLA_U64, },
	[RINGBUS_A_NODE_DIRECTION] = NLA_POLICY_MAX(NLA_U32, 1),
	[RINGBUS_A_NODE_TAKE] = NLA_POLICY_MAX(NLA_U32, 1),
	[RINGBUS_A_NODE_PRIORITY] = NLA_POLICY_RANGE(NLA_U32, 1, 99),
	[RINGBUS_A_NODE_CPU] = NLA_POLICY_MIN(NLA_S32, RINGBUS_CPU_ANY),
	[RINGBUS_A_NODE_LINK_RATE_BPS] = { .type = NLA_U64, },
	[RINGBUS_A_NODE_GROUPING] = NLA_POLICY_MAX(NLA_U32, 3),
	[RINGBUS_A_NODE_GROUP_COUNT] = NLA_POLICY_RANGE(NLA_U32, 1, RINGBUS_ID_MAX),
	[RINGBUS_A_NODE_GROUP_LIST] = { .type = NLA_BINARY, },
	[RINGBUS_A_NODE_GROUP_FORM] = NLA_POLICY_MAX(NLA_U32, 1),
	[RINGBUS_A_NODE_DEVICE] = NLA_POLICY_NESTED(ringbus_device_nl_policy),
	[RINGBUS_A_NODE_LISTS_TAG] = { .type = NLA_U64, },
	[RINGBUS_A_NODE_EXPECT] = { .type = NLA_BINARY, },
	[RINGBUS_A_NODE_SYNC] = NLA_POLICY_MAX(NLA_U32, 2),
	[RINGBUS_A_NODE_SYNC_NS] = { .type = NLA_U64, },
	[RINGBUS_A_NODE_CLOCK] = NLA_POLICY_MAX(NLA_U32, 1),
};

/* RINGBUS_CMD_SCAN - do */
static const struct nla_policy ringbus_scan_nl_policy[RINGBUS_A_NODE_IFINDEX + 1] = {
	[RINGBUS_A_NODE_IFINDEX] = NLA_POLICY_MIN(NLA_U32, 1),
};

/* RINGBUS_CMD_START - do */
static const struct nla_policy ringbus_start_nl_policy[RINGBUS_A_NODE_IFINDEX + 1] = {
	[RINGBUS_A_NODE_IFINDEX] = NLA_POLICY_MIN(NLA_U32, 1),
};

/* RINGBUS_CMD_STOP - do */
static const struct nla_policy ringbus_stop_nl_policy[RINGBUS_A_NODE_IFINDEX + 1] = {
	[RINGBUS_A_NODE_IFINDEX] = NLA_POLICY_MIN(NLA_U32, 1),
};

/* RINGBUS_CMD_SLAVE_GET - dump */
static const struct nla_policy ringbus_slave_get_nl_policy[RINGBUS_A_SLAVE_IFINDEX + 1] = {
	[RINGBUS_A_SLAVE_IFINDEX] = NLA_POLICY_MIN(NLA_U32, 1),
};

/* RINGBUS_CMD_GROUP_GET - dump */
static const struct nla_policy ringbus_group_get_nl_policy[RINGBUS_A_GROUP_IFINDEX + 1] = {
	[RINGBUS_A_GROUP_IFINDEX] = NLA_POLICY_MIN(NLA_U32, 1),
};

/* RINGBUS_CMD_RECORD_GET - do */
static const struct nla_policy ringbus_record_get_nl_policy[RINGBUS_A_RECORD_ACCESS_FD + 1] = {
	[RINGBUS_A_RECORD_IFINDEX] = NLA_POLICY_MIN(NLA_U32, 1),
	[RINGBUS_A_RECORD_ID] = NLA_POLICY_RANGE(NLA_U32, 1, RINGBUS_ID_MAX),
	[RINGBUS_A_RECORD_ACCESS_FD] = { .type = NLA_U32, },
};

/* RINGBUS_CMD_RECORD_SET - do */
static const struct nla_policy ringbus_record_set_nl_policy[RINGBUS_A_RECORD_MASK + 1] = {
	[RINGBUS_A_RECORD_IFINDEX] = NLA_POLICY_MIN(NLA_U32, 1),
	[RINGBUS_A_RECORD_ID] = NLA_POLICY_RANGE(NLA_U32, 1, RINGBUS_ID_MAX),
	[RINGBUS_A_RECORD_DATA] = { .type = NLA_BINARY, },
	[RINGBUS_A_RECORD_MASK] = { .type = NLA_BINARY, },
};

/* RINGBUS_CMD_STATS_GET - do */
static const struct nla_policy ringbus_stats_get_nl_policy[RINGBUS_A_STATS_IFINDEX + 1] = {
	[RINGBUS_A_STATS_IFINDEX] = NLA_POLICY_MIN(NLA_U32, 1),
};

/* RINGBUS_CMD_STATS_RESET - do */
static const struct nla_policy ringbus_stats_reset_nl_policy[RINGBUS_A_STATS_IFINDEX + 1] = {
	[RINGBUS_A_STATS_IFINDEX] = NLA_POLICY_MIN(NLA_U32, 1),
};

/* RINGBUS_CMD_LISTS_SET - do */
static const struct nla_policy ringbus_lists_set_nl_policy[RINGBUS_A_NODE_LISTS_TAG + 1] = {
	[RINGBUS_A_NODE_IFINDEX] = NLA_POLICY_MIN(NLA_U32, 1),
	[RINGBUS_A_NODE_DEVICE] = NLA_POLICY_NESTED(ringbus_device_nl_policy),
	[RINGBUS_A_NODE_LISTS_TAG] = { .type = NLA_U64, },
};

/* RINGBUS_CMD_BUS_GET - dump */
static const struct nla_policy ringbus_bus_get_nl_policy[RINGBUS_A_BUS_IFINDEX + 1] = {
	[RINGBUS_A_BUS_IFINDEX] = NLA_POLICY_MIN(NLA_U32, 1),
};

/* RINGBUS_CMD_BUS_SET - do */
static const struct nla_policy ringbus_bus_set_nl_policy[RINGBUS_A_BUS_DEFERRED + 1] = {
	[RINGBUS_A_BUS_IFINDEX] = NLA_POLICY_MIN(NLA_U32, 1),
	[RINGBUS_A_BUS_DEVICE] = NLA_POLICY_MIN(NLA_U32, 1),
	[RINGBUS_A_BUS_NAME] = { .type = NLA_NUL_STRING, .len = 15, },
	[RINGBUS_A_BUS_ID] = NLA_POLICY_RANGE(NLA_U32, 1, RINGBUS_ID_MAX),
	[RINGBUS_A_BUS_REMOTE] = { .type = NLA_NUL_STRING, .len = 15, },
	[RINGBUS_A_BUS_MAX_AGE_MS] = { .type = NLA_U32, },
	[RINGBUS_A_BUS_BUDGET_BPS] = { .type = NLA_U32, },
	[RINGBUS_A_BUS_FILTERS] = { .type = NLA_BINARY, },
	[RINGBUS_A_BUS_SDO_RANGES] = { .type = NLA_BINARY, },
	[RINGBUS_A_BUS_DEFERRED] = { .type = NLA_FLAG, },
};

/* RINGBUS_CMD_BUS_DEL - do */
static const struct nla_policy ringbus_bus_del_nl_policy[RINGBUS_A_BUS_DEVICE + 1] = {
	[RINGBUS_A_BUS_IFINDEX] = NLA_POLICY_MIN(NLA_U32, 1),
	[RINGBUS_A_BUS_DEVICE] = NLA_POLICY_MIN(NLA_U32, 1),
};

/* RINGBUS_CMD_CONTACT_GET - do */
static const struct nla_policy ringbus_contact_get_nl_policy[RINGBUS_A_RECORD_ACCESS_FD + 1] = {
	[RINGBUS_A_RECORD_IFINDEX] = NLA_POLICY_MIN(NLA_U32, 1),
	[RINGBUS_A_RECORD_ID] = NLA_POLICY_RANGE(NLA_U32, 1, RINGBUS_ID_MAX),
	[RINGBUS_A_RECORD_ACCESS_FD] = { .type = NLA_U32, },
};

/* Ops table for ringbus */
const struct genl_split_ops ringbus_nl_ops[17] = {
	{
		.cmd		= RINGBUS_CMD_NODE_GET,
		.pre_doit	= ringbus_nl_pre_doit,
		.doit		= ringbus_nl_node_get_doit,
		.post_doit	= ringbus_nl_post_doit,
		.policy		= ringbus_node_get_do_nl_policy,
		.maxattr	= RINGBUS_A_NODE_IFINDEX,
		.flags		= GENL_CMD_CAP_DO,
	},
	{
		.cmd		= RINGBUS_CMD_NODE_GET,
		.dumpit		= ringbus_nl_node_get_dumpit,
		.policy		= ringbus_node_get_dump_nl_policy,
		.maxattr	= RINGBUS_A_NODE_IFINDEX,
		.flags		= GENL_CMD_CAP_DUMP,
	},
	{
		.cmd		= RINGBUS_CMD_NODE_SET,
		.pre_doit	= ringbus_nl_pre_doit,
		.doit		= ringbus_nl_node_set_doit,
		.post_doit	= ringbus_nl_post_doit,
		.policy		= ringbus_node_set_nl_policy,
		.maxattr	= RINGBUS_A_NODE_CLOCK,
		.flags		= GENL_UNS_ADMIN_PERM | GENL_CMD_CAP_DO,
	},
	{
		.cmd		= RINGBUS_CMD_SCAN,
		.pre_doit	= ringbus_nl_pre_doit,
		.doit		= ringbus_nl_scan_doit,
		.post_doit	= ringbus_nl_post_doit,
		.policy		= ringbus_scan_nl_policy,
		.maxattr	= RINGBUS_A_NODE_IFINDEX,
		.flags		= GENL_UNS_ADMIN_PERM | GENL_CMD_CAP_DO,
	},
	{
		.cmd		= RINGBUS_CMD_START,
		.pre_doit	= ringbus_nl_pre_doit,
		.doit		= ringbus_nl_start_doit,
		.post_doit	= ringbus_nl_post_doit,
		.policy		= ringbus_start_nl_policy,
		.maxattr	= RINGBUS_A_NODE_IFINDEX,
		.flags		= GENL_UNS_ADMIN_PERM | GENL_CMD_CAP_DO,
	},
	{
		.cmd		= RINGBUS_CMD_STOP,
		.pre_doit	= ringbus_nl_pre_doit,
		.doit		= ringbus_nl_stop_doit,
		.post_doit	= ringbus_nl_post_doit,
		.policy		= ringbus_stop_nl_policy,
		.maxattr	= RINGBUS_A_NODE_IFINDEX,
		.flags		= GENL_UNS_ADMIN_PERM | GENL_CMD_CAP_DO,
	},
	{
		.cmd		= RINGBUS_CMD_SLAVE_GET,
		.dumpit		= ringbus_nl_slave_get_dumpit,
		.policy		= ringbus_slave_get_nl_policy,
		.maxattr	= RINGBUS_A_SLAVE_IFINDEX,
		.flags		= GENL_CMD_CAP_DUMP,
	},
	{
		.cmd		= RINGBUS_CMD_GROUP_GET,
		.dumpit		= ringbus_nl_group_get_dumpit,
		.policy		= ringbus_group_get_nl_policy,
		.maxattr	= RINGBUS_A_GROUP_IFINDEX,
		.flags		= GENL_CMD_CAP_DUMP,
	},
	{
		.cmd		= RINGBUS_CMD_RECORD_GET,
		.pre_doit	= ringbus_nl_pre_doit,
		.doit		= ringbus_nl_record_get_doit,
		.post_doit	= ringbus_nl_post_doit,
		.policy		= ringbus_record_get_nl_policy,
		.maxattr	= RINGBUS_A_RECORD_ACCESS_FD,
		.flags		= GENL_CMD_CAP_DO,
	},
	{
		.cmd		= RINGBUS_CMD_RECORD_SET,
		.pre_doit	= ringbus_nl_pre_doit,
		.doit		= ringbus_nl_record_set_doit,
		.post_doit	= ringbus_nl_post_doit,
		.policy		= ringbus_record_set_nl_policy,
		.maxattr	= RINGBUS_A_RECORD_MASK,
		.flags		= GENL_UNS_ADMIN_PERM | GENL_CMD_CAP_DO,
	},
	{
		.cmd		= RINGBUS_CMD_STATS_GET,
		.pre_doit	= ringbus_nl_pre_doit,
		.doit		= ringbus_nl_stats_get_doit,
		.post_doit	= ringbus_nl_post_doit,
		.policy		= ringbus_stats_get_nl_policy,
		.maxattr	= RINGBUS_A_STATS_IFINDEX,
		.flags		= GENL_CMD_CAP_DO,
	},
	{
		.cmd		= RINGBUS_CMD_STATS_RESET,
		.pre_doit	= ringbus_nl_pre_doit,
		.doit		= ringbus_nl_stats_reset_doit,
		.post_doit	= ringbus_nl_post_doit,
		.policy		= ringbus_stats_reset_nl_policy,
		.maxattr	= RINGBUS_A_STATS_IFINDEX,
		.flags		= GENL_UNS_ADMIN_PERM | GENL_CMD_CAP_DO,
	},
	{
		.cmd		= RINGBUS_CMD_LISTS_SET,
		.pre_doit	= ringbus_nl_pre_doit,
		.doit		= ringbus_nl_lists_set_doit,
		.post_doit	= ringbus_nl_post_doit,
		.policy		= ringbus_lists_set_nl_policy,
		.maxattr	= RINGBUS_A_NODE_LISTS_TAG,
		.flags		= GENL_UNS_ADMIN_PERM | GENL_CMD_CAP_DO,
	},
	{
		.cmd		= RINGBUS_CMD_BUS_GET,
		.dumpit		= ringbus_nl_bus_get_dumpit,
		.policy		= ringbus_bus_get_nl_policy,
		.maxattr	= RINGBUS_A_BUS_IFINDEX,
		.flags		= GENL_CMD_CAP_DUMP,
	},
	{
		.cmd		= RINGBUS_CMD_BUS_SET,
		.pre_doit	= ringbus_nl_pre_doit,
		.doit		= ringbus_nl_bus_set_doit,
		.post_doit	= ringbus_nl_post_doit,
		.policy		= ringbus_bus_set_nl_policy,
		.maxattr	= RINGBUS_A_BUS_DEFERRED,
		.flags		= GENL_UNS_ADMIN_PERM | GENL_CMD_CAP_DO,
	},
	{
		.cmd		= RINGBUS_CMD_BUS_DEL,
		.pre_doit	= ringbus_nl_pre_doit,
		.doit		= ringbus_nl_bus_del_doit,
		.post_doit	= ringbus_nl_post_doit,
		.policy		= ringbus_bus_del_nl_policy,
		.maxattr	= RINGBUS_A_BUS_DEVICE,
		.flags		= GENL_UNS_ADMIN_PERM | GENL_CMD_CAP_DO,
	},
	{
		.cmd		= RINGBUS_CMD_CONTACT_GET,
		.pre_doit	= ringbus_nl_pre_doit,
		.doit		= ringbus_nl_contact_get_doit,
		.post_doit	= ringbus_nl_post_doit,
		.policy		= ringbus_contact_get_nl_policy,
		.maxattr	= RINGBUS_A_RECORD_ACCESS_FD,
		.flags		= GENL_CMD_CAP_DO,
	},
};

static const struct genl_multicast_group ringbus_nl_mcgrps[] = {
	[RINGBUS_NLGRP_EVENTS] = { "events", },
};
