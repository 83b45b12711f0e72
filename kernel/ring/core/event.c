// SPDX-License-Identifier: GPL-2.0
/* Events go to a netlink multicast group, and never to the kernel log. */
#include "core/event.h"

#define EVENT_SIZE 192

const struct genl_family *ringbus_event_family __ro_after_init;

int ringbus_put_cable(struct sk_buff *skb, int type, const struct ringbus_cable *cable)
{
	struct nlattr *nest = nla_nest_start(skb, type);

	if (!nest || nla_put_u32(skb, RINGBUS_A_LINK_FROM, cable->from) ||
	    nla_put_u32(skb, RINGBUS_A_LINK_TO, cable->to))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

/* NULL if nobody listens, or if memory is short; then listeners are told that they lost one. */
static struct sk_buff *event_new(struct ringbus_node *node, enum ringbus_event event)
{
	struct net *net = dev_net(node->dev);
	struct sk_buff *skb;

	lockdep_assert_held(&node->lock);

	if (!genl_has_listeners(ringbus_event_family, net, 0))
		return NULL;
	skb = genlmsg_new(EVENT_SIZE, GFP_ATOMIC | __GFP_NOWARN);
	if (!skb) {
		genl_set_err(ringbus_event_family, net, 0, 0, -ENOBUFS);
		return NULL;
	}
	/* EVENT_SIZE has room for any event, so no put can fail. */
	genlmsg_put(skb, 0, 0, ringbus_event_family, 0, RINGBUS_CMD_EVENT_NTF);
	nla_put_u32(skb, RINGBUS_A_EVENT_IFINDEX, node->dev->ifindex);
	nla_put_string(skb, RINGBUS_A_EVENT_IFNAME, node->dev->name);
	nla_put_u32(skb, RINGBUS_A_EVENT_TYPE, event);
	nla_put_u32(skb, RINGBUS_A_EVENT_CYCLE, *node->cycle);
	nla_put_u64_64bit(skb, RINGBUS_A_EVENT_RAW_NS, ktime_get_raw_ns(), RINGBUS_A_EVENT_PAD);
	return skb;
}

static void event_send(struct ringbus_node *node, struct sk_buff *skb)
{
	nlmsg_end(skb, (struct nlmsghdr *)skb->data);
	genlmsg_multicast_netns(ringbus_event_family, dev_net(node->dev), skb, 0, 0, GFP_ATOMIC);
}

static void event_of_node(struct ringbus_node *node, enum ringbus_event event, unsigned int id,
			  int type, u32 value)
{
	struct sk_buff *skb = event_new(node, event);

	if (!skb)
		return;
	nla_put_u32(skb, RINGBUS_A_EVENT_ID, id % RINGBUS_ID_AUTO);
	nla_put_u32(skb, type, value);
	event_send(node, skb);
}

void ringbus_event_state(struct ringbus_node *node, unsigned int id, enum ringbus_state state)
{
	event_of_node(node, RINGBUS_EVENT_STATE, id, RINGBUS_A_EVENT_STATE, state);
}

void ringbus_event_application(struct ringbus_node *node, unsigned int id,
			       enum ringbus_application application)
{
	event_of_node(node, RINGBUS_EVENT_APPLICATION, id, RINGBUS_A_EVENT_APPLICATION,
		      application);
}

static void event_u32(struct ringbus_node *node, enum ringbus_event event, int type, u32 value)
{
	struct sk_buff *skb = event_new(node, event);

	if (!skb)
		return;
	nla_put_u32(skb, type, value);
	event_send(node, skb);
}

void ringbus_event_slave(struct ringbus_node *node, enum ringbus_event event, unsigned int id)
{
	event_u32(node, event, RINGBUS_A_EVENT_ID, id % RINGBUS_ID_AUTO);
}

void ringbus_event_lock(struct ringbus_node *node, unsigned int id, bool locked)
{
	ringbus_event_slave(node, locked ? RINGBUS_EVENT_LOCKED : RINGBUS_EVENT_LOCK_LOST, id);
}

void ringbus_event_spare(struct ringbus_node *node, enum ringbus_spare_wait wait)
{
	event_u32(node, RINGBUS_EVENT_SPARE, RINGBUS_A_EVENT_SPARE_WAIT, wait);
}

void ringbus_event_topology(struct ringbus_node *node, enum ringbus_topology topology)
{
	event_u32(node, RINGBUS_EVENT_TOPOLOGY, RINGBUS_A_EVENT_TOPOLOGY, topology);
}

void ringbus_event_cable(struct ringbus_node *node, enum ringbus_event event,
			 const struct ringbus_cable *cable)
{
	struct sk_buff *skb = event_new(node, event);

	if (!skb)
		return;
	ringbus_put_cable(skb, RINGBUS_A_EVENT_LINK, cable);
	event_send(node, skb);
}

void ringbus_event_second_master(struct ringbus_node *node, const char *name)
{
	struct sk_buff *skb = event_new(node, RINGBUS_EVENT_SECOND_MASTER);

	if (!skb)
		return;
	nla_put_string(skb, RINGBUS_A_EVENT_SECOND_MASTER, name);
	event_send(node, skb);
}
