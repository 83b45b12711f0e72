// SPDX-License-Identifier: GPL-2.0
/*
 * The generic netlink family. Its operations run in parallel, so that a scan of
 * one ring delays nobody who asks about another.
 */
#include <linux/module.h>
#include <linux/rtnetlink.h>

#include "master/master.h"
#include "netlink/family.h"

/* The caller drops the reference to the node's device. */
struct ringbus_node *ringbus_node_get(struct net *net, const struct nlattr *ifindex,
				      struct netlink_ext_ack *extack)
{
	struct ringbus_node *node;
	struct net_device *dev;

	if (!ifindex) {
		NL_SET_ERR_MSG(extack, "the request names no device");
		return ERR_PTR(-EINVAL);
	}
	dev = dev_get_by_index(net, nla_get_u32(ifindex));
	node = ringbus_node_from_dev(dev);
	if (node)
		return node;
	if (dev)
		NL_SET_ERR_MSG(extack, "not a ringbus device");
	else
		NL_SET_ERR_MSG(extack, "no such device");
	dev_put(dev);
	return ERR_PTR(-ENODEV);
}

/*
 * Take RTNL, which keeps the ports, their MTUs and the role as they were checked,
 * and op_lock. Its holder may be waiting for the wire, so never wait for it under
 * RTNL; and a caller that is to wait for the wire releases RTNL first.
 */
int ringbus_lock_settings(struct ringbus_node *node, struct netlink_ext_ack *extack)
{
	rtnl_lock();
	while (!mutex_trylock(&node->op_lock)) {
		rtnl_unlock();
		if (mutex_lock_killable(&node->op_lock)) {
			NL_SET_ERR_MSG(extack, "interrupted");
			return -EINTR;
		}
		mutex_unlock(&node->op_lock);
		rtnl_lock();
	}
	if (node->dev->reg_state == NETREG_REGISTERED)
		return 0;
	ringbus_unlock_settings(node);
	NL_SET_ERR_MSG(extack, "the device is being deleted");
	return -ENODEV;
}

void ringbus_unlock_settings(struct ringbus_node *node)
{
	mutex_unlock(&node->op_lock);
	rtnl_unlock();
}

int ringbus_need_master(const struct ringbus_node *node, struct netlink_ext_ack *extack)
{
	if (node->master)
		return 0;
	NL_SET_ERR_MSG(extack, "this node is a slave: ask its master");
	return -EOPNOTSUPP;
}

/*
 * The generated policies bound no binary attribute. @attr, if there is one, is an array.
 * It may be a copy, outside the request, so the extack must not point at it.
 */
int ringbus_check_count(const struct nlattr *attr, size_t size, unsigned int max, const char *what,
			struct netlink_ext_ack *extack)
{
	if (!attr || nla_len(attr) <= max * size)
		return 0;
	NL_SET_ERR_MSG_FMT(extack, "too many %s: the limit is %u", what, max);
	return -ERANGE;
}

/* Answer a request with what @fill, under the node's lock, puts after the interface index. */
int ringbus_reply(struct genl_info *info, size_t size,
		  int (*fill)(struct sk_buff *skb, struct ringbus_node *node,
			      struct genl_info *info))
{
	struct ringbus_node *node = ringbus_info_node(info);
	struct sk_buff *skb = genlmsg_new(size, GFP_KERNEL);
	int err = -EMSGSIZE;
	void *hdr;

	if (!skb)
		return -ENOMEM;
	hdr = genlmsg_put_reply(skb, info, &ringbus_family, 0, info->genlhdr->cmd);
	if (hdr && !nla_put_u32(skb, RINGBUS_A_NODE_IFINDEX, node->dev->ifindex)) {
		spin_lock_bh(&node->lock);
		err = fill(skb, node, info);
		spin_unlock_bh(&node->lock);
	}
	if (err) {
		nlmsg_free(skb);
		return err;
	}
	genlmsg_end(skb, hdr);
	return genlmsg_reply(skb, info);
}

static int operate(struct ringbus_master *master, struct sk_buff *skb, struct genl_info *info)
{
	if (info->genlhdr->cmd == RINGBUS_CMD_STOP) {
		ringbus_master_stop(master);
		return 0;
	}
	if (info->genlhdr->cmd == RINGBUS_CMD_SCAN)
		return ringbus_master_scan(master, info->extack);
	return ringbus_master_start(master, netlink_capable(skb, CAP_NET_ADMIN), info->extack);
}

static int operate_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct ringbus_node *node = ringbus_info_node(info);
	int err;

	mutex_lock(&node->op_lock);
	err = ringbus_need_master(node, info->extack) ?: operate(node->master, skb, info);
	mutex_unlock(&node->op_lock);
	return err;
}

int ringbus_nl_scan_doit(struct sk_buff *skb, struct genl_info *info)
{
	return operate_doit(skb, info);
}

int ringbus_nl_start_doit(struct sk_buff *skb, struct genl_info *info)
{
	return operate_doit(skb, info);
}

int ringbus_nl_stop_doit(struct sk_buff *skb, struct genl_info *info)
{
	return operate_doit(skb, info);
}

int ringbus_nl_pre_doit(const struct genl_split_ops *ops, struct sk_buff *skb,
			struct genl_info *info)
{
	info->user_ptr[0] = ringbus_node_get(genl_info_net(info),
					     info->attrs[RINGBUS_A_NODE_IFINDEX], info->extack);
	return PTR_ERR_OR_ZERO(info->user_ptr[0]);
}

void ringbus_nl_post_doit(const struct genl_split_ops *ops, struct sk_buff *skb,
			  struct genl_info *info)
{
	dev_put(ringbus_info_node(info)->dev);
}

static const struct genl_multicast_group ringbus_mcgrps[] = {
	[RINGBUS_NLGRP_EVENTS] = { .name = RINGBUS_MCGRP_EVENTS },
};

struct genl_family ringbus_family __ro_after_init = {
	.name = RINGBUS_FAMILY_NAME,
	.version = RINGBUS_FAMILY_VERSION,
	.module = THIS_MODULE,
	.netnsok = true,
	.parallel_ops = true,
	.mcgrps = ringbus_mcgrps,
	.n_mcgrps = ARRAY_SIZE(ringbus_mcgrps),
};

int __init ringbus_family_register(void)
{
	compat_genl_set_split_ops(&ringbus_family, ringbus_nl_ops);
	return genl_register_family(&ringbus_family);
}
