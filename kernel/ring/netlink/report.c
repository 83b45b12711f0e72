// SPDX-License-Identifier: GPL-2.0
/* Describing nodes, slaves and groups over netlink. */
#include <linux/rtnetlink.h>
#include <net/sock.h>

#include "core/event.h"
#include "core/link.h"
#include "device.h"
#include "master/roster.h"
#include "netlink/family.h"
#include "slave/slave.h"

static int put_plan(struct sk_buff *skb, const struct ringbus_tuner *tuner)
{
	const struct ringbus_costs *costs = &tuner->costs;
	struct nlattr *nest = nla_nest_start(skb, RINGBUS_A_NODE_PLAN);

	if (!nest ||
	    nla_put_u64_64bit(skb, RINGBUS_A_PLAN_LINK_RATE_BPS, costs->link_bps,
			      RINGBUS_A_PLAN_PAD) ||
	    nla_put_u32(skb, RINGBUS_A_PLAN_HOP_NS, costs->hop_ns) ||
	    nla_put_u32(skb, RINGBUS_A_PLAN_FRAME_NS, costs->frame_ns) ||
	    (costs->shared_cpu && nla_put_flag(skb, RINGBUS_A_PLAN_SHARED_CPU)) ||
	    nla_put_u64_64bit(skb, RINGBUS_A_PLAN_RTT_NS, tuner->rtt_ns, RINGBUS_A_PLAN_PAD) ||
	    nla_put_u64_64bit(skb, RINGBUS_A_PLAN_SAFE_CYCLE_NS, tuner->times.safe_ns,
			      RINGBUS_A_PLAN_PAD) ||
	    (tuner->times.lossless_ns &&
	     nla_put_u64_64bit(skb, RINGBUS_A_PLAN_LOSSLESS_CYCLE_NS, tuner->times.lossless_ns,
			       RINGBUS_A_PLAN_PAD)))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

static int put_waiting(struct sk_buff *skb, const struct ringbus_offer *offer)
{
	unsigned int id, count = 0;
	struct nlattr *attr;
	u16 *ids;

	for (id = 1; id <= RINGBUS_ID_MAX; id++)
		count += ringbus_map_test(offer->absent, id);
	attr = nla_reserve(skb, RINGBUS_A_NODE_ABSENT, count * sizeof(*ids));
	if (!attr)
		return -EMSGSIZE;
	for (ids = nla_data(attr), id = 1; id <= RINGBUS_ID_MAX; id++)
		if (ringbus_map_test(offer->absent, id))
			*ids++ = id;
	return nla_put_u32(skb, RINGBUS_A_NODE_SPARE_WAIT, offer->wait);
}

static int put_ring(struct sk_buff *skb, const struct ringbus_master *master)
{
	const struct ringbus_cabling *cabling = &master->survey.announced.cabling;
	const struct ringbus_survey *survey = &master->survey;
	struct ringbus_cable breaks[RINGBUS_BREAKS_MAX];
	unsigned int i, count = ringbus_cabling_breaks(cabling, breaks);

	if (nla_put_u32(skb, RINGBUS_A_NODE_TOPOLOGY, ringbus_cabling_topology(cabling)) ||
	    nla_put_u32(skb, RINGBUS_A_NODE_REACH_A, cabling->reach[RINGBUS_PORT_A]) ||
	    nla_put_u32(skb, RINGBUS_A_NODE_FRAMES, master->cycle.layout.frame_count))
		return -EMSGSIZE;
	for (i = 0; i < count; i++)
		if (ringbus_put_cable(skb, RINGBUS_A_NODE_BREAK, &breaks[i]))
			return -EMSGSIZE;
	if (master->survey.rounds_left &&
	    ringbus_put_cable(skb, RINGBUS_A_NODE_LOSSY, &master->survey.lossy.cable))
		return -EMSGSIZE;
	if (master->cycle.moments.offset_ns &&
	    nla_put_u32(skb, RINGBUS_A_NODE_MOMENT_NS, master->cycle.moments.offset_ns))
		return -EMSGSIZE;
	if (survey->duplicate_id &&
	    nla_put_u32(skb, RINGBUS_A_NODE_DUPLICATE_ID, survey->duplicate_id))
		return -EMSGSIZE;
	if (*survey->second_master &&
	    nla_put_string(skb, RINGBUS_A_NODE_SECOND_MASTER, survey->second_master))
		return -EMSGSIZE;
	if (nla_put_u32(skb, RINGBUS_A_NODE_SPARES, survey->spares.count) ||
	    (survey->spares.offer.wait && put_waiting(skb, &survey->spares.offer)))
		return -EMSGSIZE;
	return master->tuner.times.safe_ns ? put_plan(skb, &master->tuner) : 0;
}

/* Of another ring, if a port has heard that one since it last heard this one. */
static int put_foreign_ethertype(struct sk_buff *skb, const struct ringbus_node *node)
{
	const struct ringbus_port *port;

	for (port = node->ports; port < node->ports + RINGBUS_PORTS; port++)
		if (port->dev && port->foreign && port->foreign != node->ethertype &&
		    port->foreign_at == port->counters[RINGBUS_C_FRAMES])
			return nla_put_u32(skb, RINGBUS_A_NODE_FOREIGN_ETHERTYPE,
					   ntohs(port->foreign));
	return 0;
}

static int put_port(struct sk_buff *skb, const struct ringbus_port *port, unsigned int side)
{
	if (nla_put_u32(skb, RINGBUS_A_NODE_PORT_A + side, port->dev->ifindex))
		return -EMSGSIZE;
	if (port->other_version && port->other_version_at == port->counters[RINGBUS_C_FRAMES])
		return nla_put_u32(skb, RINGBUS_A_NODE_OTHER_VERSION_A + side, port->other_version);
	return ringbus_link_is_silent(port) ? nla_put_flag(skb, RINGBUS_A_NODE_SILENT_A + side) : 0;
}

static int put_slave(struct sk_buff *skb, const struct ringbus_slave *slave)
{
	const struct ringbus_timekeeper *keeper = &slave->node->timekeeper;

	if ((keeper->clock.locked && keeper->in_use &&
	     nla_put_flag(skb, RINGBUS_A_NODE_SYNCHRONISED)) ||
	    (keeper->clock.known &&
	     nla_put_u32(skb, RINGBUS_A_NODE_CLOCK_ERROR_NS, keeper->clock.error_ns)))
		return -EMSGSIZE;
	if ((slave->is_spare && nla_put_flag(skb, RINGBUS_A_NODE_ID_AUTO)) ||
	    (slave->node->id == RINGBUS_ID_AUTO && put_waiting(skb, &slave->offer)))
		return -EMSGSIZE;
	if (nla_put_u32(skb, RINGBUS_A_NODE_APPLICATION, slave->feedback.application) ||
	    (ringbus_slave_is_slowed(slave, RINGBUS_A_SLOW_TAPPED) &&
	     nla_put_flag(skb, RINGBUS_A_NODE_SLOW_TAPPED)) ||
	    (ringbus_slave_is_slowed(slave, RINGBUS_A_SLOW_SHARED) &&
	     nla_put_flag(skb, RINGBUS_A_NODE_SLOW_SHARED)))
		return -EMSGSIZE;
	return 0;
}

static int fill_node(struct sk_buff *skb, struct ringbus_node *node, struct genl_info *unused)
{
	unsigned int side;

	if (nla_put_string(skb, RINGBUS_A_NODE_IFNAME, node->dev->name) ||
	    nla_put_u32(skb, RINGBUS_A_NODE_STATE, ringbus_node_state(node)) ||
	    nla_put_u32(skb, RINGBUS_A_NODE_WIRE_VERSION, RINGBUS_WIRE_VERSION) ||
	    ringbus_put_settings(skb, node) || put_foreign_ethertype(skb, node))
		return -EMSGSIZE;
	for (side = 0; side < RINGBUS_PORTS; side++)
		if (node->ports[side].dev && put_port(skb, &node->ports[side], side))
			return -EMSGSIZE;
	return node->master ? put_ring(skb, node->master) : put_slave(skb, node->slave);
}

int ringbus_nl_node_get_doit(struct sk_buff *skb, struct genl_info *info)
{
	return ringbus_reply(info, GENLMSG_DEFAULT_SIZE, fill_node);
}

/* One message of a dump. @fill runs under the node's lock, and returns -ENOENT for none. */
static int dump_one(struct sk_buff *skb, struct netlink_callback *cb, struct ringbus_node *node,
		    int (*fill)(struct sk_buff *skb, struct ringbus_node *node, unsigned int index),
		    unsigned int index)
{
	const struct genlmsghdr *request = nlmsg_data(cb->nlh);
	void *hdr;
	int err;

	hdr = genlmsg_put(skb, NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq, &ringbus_family,
			  NLM_F_MULTI, request->cmd);
	if (!hdr)
		return -EMSGSIZE;
	err = nla_put_u32(skb, RINGBUS_A_NODE_IFINDEX, node->dev->ifindex) ?:
	      fill(skb, node, index);
	if (err)
		genlmsg_cancel(skb, hdr);
	else
		genlmsg_end(skb, hdr);
	return err == -ENOENT ? 0 : err;
}

static int dump_result(const struct sk_buff *skb, int err)
{
	return err == -EMSGSIZE && skb->len ? skb->len : err;
}

static int fill_dumped_node(struct sk_buff *skb, struct ringbus_node *node, unsigned int unused)
{
	return fill_node(skb, node, NULL);
}

/* The node with the lowest interface index above @after; the device list is in no order. */
static struct ringbus_node *node_after(struct net *net, int after)
{
	struct net_device *dev, *next = NULL;

	for_each_netdev(net, dev)
		if (ringbus_node_from_dev(dev) && dev->ifindex > after &&
		    (!next || dev->ifindex < next->ifindex))
			next = dev;
	return ringbus_node_from_dev(next);
}

int ringbus_nl_node_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct ringbus_node *node;
	int err = 0;

	rtnl_lock();
	while (!err && (node = node_after(sock_net(skb->sk), cb->args[0]))) {
		spin_lock_bh(&node->lock);
		err = dump_one(skb, cb, node, fill_dumped_node, 0);
		spin_unlock_bh(&node->lock);
		if (!err)
			cb->args[0] = node->dev->ifindex;
	}
	rtnl_unlock();
	return dump_result(skb, err);
}

/* A message for each index up to RINGBUS_ID_MAX that @fill has one for. */
int ringbus_dump(struct sk_buff *skb, struct netlink_callback *cb, bool of_master,
		 int (*fill)(struct sk_buff *skb, struct ringbus_node *node, unsigned int index))
{
	struct nlattr **attrs = compat_dump_attrs(cb);
	struct ringbus_node *node;
	int err = 0;

	node = ringbus_node_get(sock_net(skb->sk), attrs ? attrs[RINGBUS_A_NODE_IFINDEX] : NULL,
				cb->extack);
	if (IS_ERR(node))
		return PTR_ERR(node);

	/* The lock is taken for one message at a time, so as not to delay a cycle. */
	while (!err && cb->args[0] <= RINGBUS_ID_MAX) {
		spin_lock_bh(&node->lock);
		err = (of_master ? ringbus_need_master(node, cb->extack) : 0) ?:
		      dump_one(skb, cb, node, fill, cb->args[0]);
		/* Userspace is told if the layout changed under it, and asks again. */
		if (!err && skb->len && of_master) {
			cb->seq = node->master->cycle.generation + 1;
			nl_dump_check_consistent(cb, nlmsg_hdr(skb));
		}
		spin_unlock_bh(&node->lock);
		cb->args[0] += !err;
	}
	dev_put(node->dev);
	return dump_result(skb, err);
}

static int put_identity(struct sk_buff *skb, const struct ringbus_peer *peer)
{
	return nla_put_u32(skb, RINGBUS_A_SLAVE_BOOT_ID, peer->boot_id) ?:
	       nla_put_u32(skb, RINGBUS_A_SLAVE_COMMAND_MAX, peer->command_max) ?:
	       nla_put_u32(skb, RINGBUS_A_SLAVE_FEEDBACK_MAX, peer->feedback_max);
}

static int put_reason(struct sk_buff *skb, struct ringbus_master *master,
		      enum ringbus_reason reason)
{
	const struct ringbus_peer *narrowest = ringbus_narrowest_peer(master);
	const char *port = narrowest ? narrowest->mtu_port : ringbus_ports_narrowest(master->node);
	int err = nla_put_u32(skb, RINGBUS_A_SLAVE_REASON, reason);

	if (err || reason != RINGBUS_REASON_MTU)
		return err;
	return nla_put_u32(skb, RINGBUS_A_SLAVE_MTU, ringbus_cycle_mtu(master)) ?:
	       nla_put_u32(skb, RINGBUS_A_SLAVE_MTU_NODE, narrowest ? narrowest->id : 0) ?:
	       (*port ? nla_put_string(skb, RINGBUS_A_SLAVE_MTU_PORT, port) : 0);
}

static int put_slave_u64(struct sk_buff *skb, int type, u64 value)
{
	return nla_put_u64_64bit(skb, type, value, RINGBUS_A_SLAVE_PAD);
}

static int put_clock(struct sk_buff *skb, const struct ringbus_master *master,
		     const struct ringbus_peer *peer)
{
	if (!master->running || !ringbus_sync_applies(master, peer))
		return 0;
	if (peer->locked && nla_put_flag(skb, RINGBUS_A_SLAVE_SYNCHRONISED))
		return -EMSGSIZE;
	if (peer->locked || peer->clock_error_ns)
		return nla_put_u32(skb, RINGBUS_A_SLAVE_CLOCK_ERROR_NS, peer->clock_error_ns);
	return 0;
}

static int fill_slave(struct sk_buff *skb, struct ringbus_node *node, unsigned int id)
{
	const struct ringbus_cabling *cabling = &node->master->cabling;
	const struct ringbus_peer *peer = &node->master->peers.by_id[id];
	bool placed = peer->position < cabling->count && cabling->order[peer->position] == id;

	if (!peer->setup)
		return -ENOENT;
	if (nla_put_u32(skb, RINGBUS_A_SLAVE_ID, id) ||
	    nla_put_u32(skb, RINGBUS_A_SLAVE_STATE, peer->state) ||
	    (placed && nla_put_u32(skb, RINGBUS_A_SLAVE_POSITION, peer->position)) ||
	    (peer->reachable && nla_put_flag(skb, RINGBUS_A_SLAVE_REACHABLE)) ||
	    (peer->known && put_identity(skb, peer)) ||
	    (peer->features & RINGBUS_FEATURE_SPARE &&
	     nla_put_flag(skb, RINGBUS_A_SLAVE_ID_AUTO)) ||
	    (peer->known == RINGBUS_KNOWN_PRODUCT &&
	     ringbus_put_product(skb, RINGBUS_A_SLAVE_DEVICE, &peer->product)) ||
	    (peer->state == RINGBUS_STATE_UNSUPPORTED &&
	     put_reason(skb, node->master, peer->reason)) ||
	    (peer->setup == RINGBUS_SETUP_COUNTED &&
	     nla_put_u32(skb, RINGBUS_A_SLAVE_APPLICATION, peer->application)) ||
	    put_clock(skb, node->master, peer) ||
	    put_slave_u64(skb, RINGBUS_A_SLAVE_LATE_COMMANDS, peer->stats.late_commands) ||
	    put_slave_u64(skb, RINGBUS_A_SLAVE_DAMAGED,
			  peer->stats.damaged + peer->seat.stats.damaged) ||
	    put_slave_u64(skb, RINGBUS_A_SLAVE_LOST, peer->seat.stats.lost) ||
	    put_slave_u64(skb, RINGBUS_A_SLAVE_LATE, peer->seat.stats.late) ||
	    put_slave_u64(skb, RINGBUS_A_SLAVE_DUPLICATE, peer->seat.stats.duplicate) ||
	    put_slave_u64(skb, RINGBUS_A_SLAVE_RESTARTS, peer->stats.restarts) ||
	    ringbus_put_counters(skb, RINGBUS_A_SLAVE_SIDE_A, peer->counters[RINGBUS_PORT_A],
				 peer->baseline[RINGBUS_PORT_A]) ||
	    ringbus_put_counters(skb, RINGBUS_A_SLAVE_SIDE_B, peer->counters[RINGBUS_PORT_B],
				 peer->baseline[RINGBUS_PORT_B]))
		return -EMSGSIZE;
	return 0;
}

int ringbus_nl_slave_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb)
{
	return ringbus_dump(skb, cb, true, fill_slave);
}

static int fill_group(struct sk_buff *skb, struct ringbus_node *node, unsigned int index)
{
	const struct ringbus_master *master = node->master;
	const struct ringbus_group *group;
	struct nlattr *attr;
	unsigned int i;
	u16 *ids;

	if (index >= master->cycle.group_count)
		return -ENOENT;
	group = &master->cycle.groups[index];
	attr = nla_reserve(skb, RINGBUS_A_GROUP_SLAVES, group->count * sizeof(*ids));
	if (!attr)
		return -EMSGSIZE;
	ids = nla_data(attr);
	for (i = 0; i < group->count; i++)
		ids[i] = master->cycle.roster.members[group->first + i].id;

	return nla_put_u64_64bit(skb, RINGBUS_A_GROUP_CYCLES, group->cycles, RINGBUS_A_GROUP_PAD) ?:
	       nla_put_u64_64bit(skb, RINGBUS_A_GROUP_LOST_CYCLES, group->lost_cycles,
				 RINGBUS_A_GROUP_PAD) ?:
	       nla_put_u32(skb, RINGBUS_A_GROUP_RTT_MIN_NS, group->rtt_min_ns) ?:
	       nla_put_u32(skb, RINGBUS_A_GROUP_RTT_MAX_NS, group->rtt_max_ns);
}

int ringbus_nl_group_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb)
{
	return ringbus_dump(skb, cb, true, fill_group);
}
