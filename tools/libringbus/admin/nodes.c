// SPDX-License-Identifier: GPL-2.0
#include "nodes.h"
#include "util/array.h"
#include "util/format.h"

static uint64_t planned_ns(struct nl_msg *reply, int type)
{
	const struct nlattr *plan = reply_attr(reply, RINGBUS_A_NODE_PLAN);
	const struct nlattr *time = plan ? nla_find(nla_data(plan), nla_len(plan), type) : NULL;

	return time ? nla_get_u64(time) : 0;
}

struct node_info node_info_of(struct nl_msg *reply)
{
	const struct nlattr *cpu = reply_attr(reply, RINGBUS_A_NODE_CPU);
	struct node_info info = {
		.ifindex = reply_number(reply, RINGBUS_A_NODE_IFINDEX),
		.id = reply_number(reply, RINGBUS_A_NODE_ID),
		.id_auto = reply_attr(reply, RINGBUS_A_NODE_ID_AUTO),
		.spare_waits = reply_attr(reply, RINGBUS_A_NODE_SPARE_WAIT),
		.spare_wait = reply_number(reply, RINGBUS_A_NODE_SPARE_WAIT),
		.running = reply_number(reply, RINGBUS_A_NODE_STATE) == RINGBUS_STATE_RUNNING,
		.cycle_ns = reply_number(reply, RINGBUS_A_NODE_CYCLE_NS),
		.watchdog_ns = reply_number(reply, RINGBUS_A_NODE_WATCHDOG_NS),
		.moment_ns = reply_number(reply, RINGBUS_A_NODE_SYNC_NS),
		.safe_cycle_ns = planned_ns(reply, RINGBUS_A_PLAN_SAFE_CYCLE_NS),
		.lossless_cycle_ns = planned_ns(reply, RINGBUS_A_PLAN_LOSSLESS_CYCLE_NS),
		.cpu = cpu ? nla_get_s32(cpu) : -1,
		.priority = reply_number(reply, RINGBUS_A_NODE_PRIORITY),
		.foreign_ethertype = reply_number(reply, RINGBUS_A_NODE_FOREIGN_ETHERTYPE),
		.wire_version = reply_number(reply, RINGBUS_A_NODE_WIRE_VERSION),
		.other_version = { reply_number(reply, RINGBUS_A_NODE_OTHER_VERSION_A),
				   reply_number(reply, RINGBUS_A_NODE_OTHER_VERSION_B) },
		.silent = { reply_attr(reply, RINGBUS_A_NODE_SILENT_A),
			    reply_attr(reply, RINGBUS_A_NODE_SILENT_B) },
		.slow_tapped = reply_attr(reply, RINGBUS_A_NODE_SLOW_TAPPED),
		.slow_shared = reply_attr(reply, RINGBUS_A_NODE_SLOW_SHARED),
	};

	nla_strlcpy(info.name, reply_attr(reply, RINGBUS_A_NODE_IFNAME), sizeof(info.name));
	if_indextoname(reply_number(reply, RINGBUS_A_NODE_PORT_A), info.ports[0]);
	if_indextoname(reply_number(reply, RINGBUS_A_NODE_PORT_B), info.ports[1]);
	return info;
}

int get_node_info(const struct node *node, struct node_info *info, struct error *err)
{
	struct replies replies = {};
	int result = driver_ask(node, RINGBUS_CMD_NODE_GET, NULL, &replies, err);

	*info = result ? (struct node_info){} : node_info_of(*replies.all);
	replies_free(&replies);
	return result;
}

int list_nodes(struct node_list *list, struct error *err)
{
	struct replies replies = {};
	int result = driver_dump(NULL, RINGBUS_CMD_NODE_GET, &replies, err);

	*list = (struct node_list){};
	for (size_t i = 0; i < replies.count; i++)
		*array_push(NULL, list->all, list->count) = node_info_of(replies.all[i]);
	replies_free(&replies);
	return result;
}

const char *spare_wait_text(enum ringbus_spare_wait wait)
{
	static const char *const texts[] = {
		[RINGBUS_SPARE_WAIT_NO_MASTER] = "no master has offered it a place",
		[RINGBUS_SPARE_WAIT_NO_EXPECT] = "the master has no 'expect' to tell its ID by",
		[RINGBUS_SPARE_WAIT_NO_PLACE] = "no place is free",
		[RINGBUS_SPARE_WAIT_SEVERAL_PLACES] = "more than one place is free",
		[RINGBUS_SPARE_WAIT_ELSEWHERE] = "it is not at the place that is free",
		[RINGBUS_SPARE_WAIT_SEVERAL_SPARES] = "more than one spare is at the free place",
		[RINGBUS_SPARE_WAIT_CABLE] = "its second cable leads to no neighbour",
	};

	return wait < ARRAY_SIZE(texts) ? texts[wait] : "the reason is unknown";
}

/* Each measurement moves the prediction a little. A time that was just named must stay. */
static bool cycle_is_below(const struct node_info *info, uint64_t predicted_ns)
{
	return info->cycle_ns + info->cycle_ns / 32 < predicted_ns;
}

bool cycle_is_short(const struct node_info *info)
{
	return cycle_is_below(info, info->safe_cycle_ns);
}

void warn_of_short_cycle(uint64_t cycle_ns, uint64_t safe_cycle_ns, struct error *err)
{
	warn_of(err, "a cycle of %s is too short: with the largest records and the worst break, "
		"this ring can meet %lluus",
		time_text(cycle_ns).s, (unsigned long long)(safe_cycle_ns + 999) / 1000);
}

int check_cycle(const struct node *node, struct error *err)
{
	struct node_info info;
	int result = get_node_info(node, &info, err);

	if (cycle_is_short(&info))
		warn_of_short_cycle(info.cycle_ns, info.safe_cycle_ns, err);
	if (info.lossless_cycle_ns != info.safe_cycle_ns &&
	    cycle_is_below(&info, info.lossless_cycle_ns))
		warn_of(err, "at a cycle of %s, a single cable fault can cost cycles: "
			"this ring's lossless cycle is %lluus",
			time_text(info.cycle_ns).s,
			(unsigned long long)(info.lossless_cycle_ns + 999) / 1000);
	if (info.moment_ns && info.moment_ns < info.safe_cycle_ns / 2)
		warn_of(err,
			"commands can come after a sync time of %s: 'sync on' picks one that holds",
			time_text(info.moment_ns).s);
	if (info.watchdog_ns < least_watchdog_ns(&info))
		warn_of(err, "a single cable fault can trip a watchdog of %s: one of %lluus holds",
			time_text(info.watchdog_ns).s,
			(unsigned long long)(least_watchdog_ns(&info) + 999) / 1000);
	return result;
}
