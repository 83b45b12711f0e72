/* SPDX-License-Identifier: GPL-2.0 */
/* Netlink attributes, and one generic family. */
#ifndef SIM_SHIM_NETLINK_H
#define SIM_SHIM_NETLINK_H

#include <linux/genetlink.h>

#include "skbuff.h"

/* The kernel cuts a formatted message at this length. */
#define NETLINK_MAX_FMTMSG_LEN	80
#define NLMSG_DEFAULT_SIZE	3700
#define GENLMSG_DEFAULT_SIZE	NLMSG_DEFAULT_SIZE

struct netlink_ext_ack {
	const char *_msg;
	char _msg_buf[NETLINK_MAX_FMTMSG_LEN];
};

#define NL_SET_ERR_MSG(extack, text) ({			\
	struct netlink_ext_ack *ack_ = (extack);	\
	if (ack_)					\
		ack_->_msg = (text);			\
})
#define NL_SET_ERR_MSG_ATTR(extack, attr, text)	NL_SET_ERR_MSG(extack, text)
#define NL_SET_ERR_MSG_MOD			NL_SET_ERR_MSG
#define NL_SET_ERR_MSG_FMT			sim_extack_printf

__printf(2, 3) void sim_extack_printf(struct netlink_ext_ack *extack, const char *format, ...);

enum {
	NLA_UNSPEC,
	NLA_U8,
	NLA_U16,
	NLA_U32,
	NLA_S32,
	NLA_U64,
	NLA_FLAG,
	NLA_NESTED,
	NLA_NUL_STRING,
	NLA_BINARY,
};

struct nla_policy {
	u8 type;
	bool ranged;
	u16 len;
	u16 strict_start_type;
	s64 min;
	s64 max;
	const struct nla_policy *nested;
};

#define NLA_POLICY_RANGE(kind, low, high) \
	{ .type = (kind), .ranged = true, .min = (low), .max = (high) }
#define NLA_POLICY_MIN(kind, low)	NLA_POLICY_RANGE(kind, low, INT64_MAX)
#define NLA_POLICY_MAX(kind, high)	NLA_POLICY_RANGE(kind, INT64_MIN, high)
#define NLA_POLICY_NESTED(policy) \
	{ .type = NLA_NESTED, .len = ARRAY_SIZE(policy) - 1, .nested = (policy) }

/* libnl has functions of these names, and is linked in too. */
#define nla_find	sim_nla_find
#define nla_parse	sim_nla_parse
#define nla_reserve	sim_nla_reserve
#define nla_put		sim_nla_put
#define nla_memcpy	sim_nla_memcpy

struct nlattr *nla_find(const struct nlattr *first, int len, int type);
/* Strictly. @attrs may be NULL. */
int nla_parse(struct nlattr **attrs, int last_type, const struct nlattr *first, int len,
	      const struct nla_policy *policy, struct netlink_ext_ack *extack);
struct nlattr *nla_reserve(struct sk_buff *skb, int type, int len);
int nla_put(struct sk_buff *skb, int type, int len, const void *data);
int nla_append(struct sk_buff *skb, int len, const void *data);
int nla_memcpy(void *to, const struct nlattr *attr, int size);
u64 nla_get_u64(const struct nlattr *attr) __asm__("sim_nla_get_u64");

#define nla_type(attr)			((attr)->nla_type & NLA_TYPE_MASK)
#define nla_len(attr)			((int)((attr)->nla_len - NLA_HDRLEN))
#define nla_data(attr)			((void *)((char *)(attr) + NLA_HDRLEN))
#define nla_total_size(len)		NLA_ALIGN(NLA_HDRLEN + (len))
#define nla_get_u32(attr)		(*(u32 *)nla_data(attr))
#define nla_strscpy(to, attr, size)	strscpy(to, nla_data(attr), size)
#define nla_find_nested(nest, type)	nla_find(nla_data(nest), nla_len(nest), type)
#define nla_put_flag(skb, type)		nla_put(skb, type, 0, "")
#define nla_put_u32(skb, type, n)	nla_put(skb, type, sizeof(u32), &(u32){ n })
#define nla_put_string(skb, type, text)	nla_put(skb, type, strlen(text) + 1, text)
#define nla_put_64bit(skb, type, len, data, pad)	nla_put(skb, type, len, data)
#define nla_put_u64_64bit(skb, type, n, pad)	nla_put(skb, type, sizeof(u64), &(u64){ n })
#define nla_nest_start(skb, type)	nla_reserve(skb, (type) | NLA_F_NESTED, 0)
#define nla_nest_start_noflag(skb, type) nla_reserve(skb, type, 0)
#define nla_nest_cancel(skb, nest)	skb_trim(skb, (u8 *)(nest) - (skb)->data)
#define nla_nest_end(skb, nest)		((nest)->nla_len = skb_tail_pointer(skb) - (u8 *)(nest))

#define nla_for_each_attr(attr, first, len, left)					\
	for ((attr) = (struct nlattr *)(first), (left) = (len);				\
	     (left) >= NLA_HDRLEN && (attr)->nla_len >= NLA_HDRLEN && (attr)->nla_len <= (left); \
	     (left) -= NLA_ALIGN((attr)->nla_len),					\
	     (attr) = (void *)((char *)(attr) + NLA_ALIGN((attr)->nla_len)))

#define nlmsg_data(nlh)			NLMSG_DATA(nlh)
#define nlmsg_attrdata(nlh, header)	((struct nlattr *)((char *)NLMSG_DATA(nlh) + (header)))
#define nlmsg_attrlen(nlh, header)	((int)((nlh)->nlmsg_len - NLMSG_HDRLEN - (header)))
#define nlmsg_hdr(skb)			((struct nlmsghdr *)(skb)->data)
#define nlmsg_end(skb, nlh)		((nlh)->nlmsg_len = skb_tail_pointer(skb) - (u8 *)(nlh))
#define nlmsg_new			alloc_skb
#define nlmsg_put(skb, port, seq, type, len, flags) skb_put_zero(skb, NLMSG_SPACE(len))
#define nlmsg_free			kfree_skb
#define nlmsg_for_each_attr(attr, nlh, header, left) \
	nla_for_each_attr(attr, nlmsg_attrdata(nlh, header), nlmsg_attrlen(nlh, header), left)

struct genl_info {
	const struct nlmsghdr *nlhdr;
	const struct genlmsghdr *genlhdr;
	struct nlattr **attrs;
	struct netlink_ext_ack *extack;
	void *user_ptr[2];
	struct sim_reply *reply;
};

struct netlink_callback {
	struct sk_buff *skb;
	const struct nlmsghdr *nlh;
	struct netlink_ext_ack *extack;
	struct genl_info *info;
	unsigned int seq;
	long args[6];
};

struct netlink_skb_parms {
	u32 portid;
};

struct genl_ops {
	int (*doit)(struct sk_buff *skb, struct genl_info *info);
	int (*dumpit)(struct sk_buff *skb, struct netlink_callback *cb);
	const struct nla_policy *policy;
	unsigned int maxattr;
	u8 cmd;
	u8 internal_flags;
	u8 flags;
};

struct genl_multicast_group {
	const char *name;
};

struct genl_family {
	const char *name;
	unsigned int version;
	void *module;
	bool netnsok;
	bool parallel_ops;
	int (*pre_doit)(const struct genl_ops *ops, struct sk_buff *skb, struct genl_info *info);
	void (*post_doit)(const struct genl_ops *ops, struct sk_buff *skb, struct genl_info *info);
	const struct genl_ops *ops;
	unsigned int n_ops;
	const struct genl_multicast_group *mcgrps;
	unsigned int n_mcgrps;
};

/**
 * struct sim_reply - what a request got; start with zeros
 * @err: 0, or why it was refused
 * @message: the extack's, or ""
 * @count: its messages
 * @messages: each by itself
 */
struct sim_reply {
	int err;
	char message[128];
	unsigned int count;
	struct nlmsghdr **messages;
};

/* Ask the family as a user of the running host. This frees @attrs, and what @reply held. */
int sim_genl_request(u8 command, bool dump, struct sk_buff *attrs, struct sim_reply *reply);
/* Hears each multicast message of the running host. */
extern void (*sim_genl_listener)(const struct nlmsghdr *message);

int genl_register_family(struct genl_family *family);
void genl_unregister_family(struct genl_family *family);
void *genlmsg_put(struct sk_buff *skb, u32 port, u32 seq, const struct genl_family *family,
		  int flags, u8 command);
int genlmsg_reply(struct sk_buff *skb, struct genl_info *info);
void genlmsg_multicast_netns(const struct genl_family *family, struct net *net,
			     struct sk_buff *skb, u32 port, unsigned int group, gfp_t flags);

#define sim_genl_header(attrs)		((struct nlmsghdr *)((u8 *)(attrs) - GENL_HDRLEN) - 1)
#define genlmsg_new(size, flags)	alloc_skb(NLMSG_SPACE(GENL_HDRLEN + (size)), flags)
#define genlmsg_end(skb, attrs)		nlmsg_end(skb, sim_genl_header(attrs))
#define genlmsg_cancel(skb, attrs)	skb_trim(skb, (u8 *)sim_genl_header(attrs) - (skb)->data)
#define genlmsg_put_reply(skb, info, family, flags, command) \
	genlmsg_put(skb, 0, 0, family, flags, command)
#define genl_has_listeners(family, net, group)	((net) && sim_genl_listener)
#define genl_set_err(...)			((void)0)
#define genl_dumpit_info(cb)			((cb)->info)
#define genl_info_net(info)			(&sim_host->net)
#define sock_net(sk)				(&sim_host->net)
#define netlink_capable(skb, capability)	true
#define nl_dump_check_consistent(cb, nlh)	((void)0)
#define NETLINK_CB(skb)				((struct netlink_skb_parms){})

#endif
