// SPDX-License-Identifier: GPL-2.0
/* Netlink attributes and their policies, and the way of a request to a family's handlers. */
#include "kernel.h"

#define ATTRS_MAX	64
#define DUMP_BYTES	4096

void (*sim_genl_listener)(const struct nlmsghdr *message);

static const struct genl_family *the_family;

void sim_extack_printf(struct netlink_ext_ack *extack, const char *format, ...)
{
	va_list args;

	if (!extack)
		return;
	va_start(args, format);
	vsnprintf(extack->_msg_buf, sizeof(extack->_msg_buf), format, args);
	va_end(args);
	extack->_msg = extack->_msg_buf;
}

struct nlattr *nla_find(const struct nlattr *first, int len, int type)
{
	struct nlattr *attr;
	int left;

	nla_for_each_attr(attr, first, len, left)
		if (nla_type(attr) == type)
			return attr;
	return NULL;
}

static bool suits(const struct nlattr *attr, const struct nla_policy *policy)
{
	static const int sizes[] = {
		[NLA_U8] = 1, [NLA_U16] = 2, [NLA_U32] = 4, [NLA_S32] = 4, [NLA_U64] = 8,
		[NLA_FLAG] = 0,
	};
	s64 value;

	switch (policy->type) {
	case NLA_UNSPEC:
		return false;
	case NLA_NESTED:
		return !policy->nested || !nla_parse(NULL, policy->len, nla_data(attr),
						     nla_len(attr), policy->nested, NULL);
	case NLA_NUL_STRING:
		return memchr(nla_data(attr), 0, min(nla_len(attr), policy->len + 1));
	case NLA_BINARY:
		return !policy->len || nla_len(attr) <= policy->len;
	}
	if (nla_len(attr) != sizes[policy->type])
		return false;
	value = policy->type == NLA_S32 ? (s32)nla_get_u32(attr) : (s64)nla_get_u64(attr);
	return !policy->ranged || (value >= policy->min && value <= policy->max);
}

int nla_parse(struct nlattr **attrs, int last_type, const struct nlattr *first, int len,
	      const struct nla_policy *policy, struct netlink_ext_ack *extack)
{
	struct nlattr *attr;
	int left;

	for (int type = 0; attrs && type <= last_type; type++)
		attrs[type] = NULL;
	nla_for_each_attr(attr, first, len, left) {
		if (nla_type(attr) > last_type || !suits(attr, &policy[nla_type(attr)]))
			break;
		if (attrs)
			attrs[nla_type(attr)] = attr;
	}
	if (left <= 0)
		return 0;
	NL_SET_ERR_MSG(extack, "an attribute failed its policy");
	return -EINVAL;
}

struct nlattr *nla_reserve(struct sk_buff *skb, int type, int len)
{
	struct nlattr *attr;

	if (skb_tailroom(skb) < nla_total_size(len))
		return NULL;
	attr = skb_put_zero(skb, nla_total_size(len));
	*attr = (struct nlattr){ NLA_HDRLEN + len, type };
	return attr;
}

int nla_put(struct sk_buff *skb, int type, int len, const void *data)
{
	struct nlattr *attr = nla_reserve(skb, type, len);

	if (attr)
		memcpy(nla_data(attr), data, len);
	return attr ? 0 : -EMSGSIZE;
}

int nla_append(struct sk_buff *skb, int len, const void *data)
{
	if (skb_tailroom(skb) < NLA_ALIGN(len))
		return -EMSGSIZE;
	memcpy(skb_put_zero(skb, NLA_ALIGN(len)), data, len);
	return 0;
}

int nla_memcpy(void *to, const struct nlattr *attr, int size)
{
	memset(to, 0, size);
	memcpy(to, nla_data(attr), min(size, nla_len(attr)));
	return min(size, nla_len(attr));
}

/* Of any width. */
u64 nla_get_u64(const struct nlattr *attr)
{
	u64 value;

	nla_memcpy(&value, attr, sizeof(value));
	return value;
}

int genl_register_family(struct genl_family *family)
{
	the_family = family;
	return 0;
}

void genl_unregister_family(struct genl_family *family)
{
	the_family = NULL;
}

void *genlmsg_put(struct sk_buff *skb, u32 port, u32 seq, const struct genl_family *family,
		  int flags, u8 command)
{
	const int len = NLMSG_HDRLEN + GENL_HDRLEN;
	struct nlmsghdr *nlh;

	if (skb_tailroom(skb) < len)
		return NULL;
	nlh = skb_put_zero(skb, len);
	nlh->nlmsg_len = len;
	((struct genlmsghdr *)nlmsg_data(nlh))->cmd = command;
	return skb_tail_pointer(skb);
}

int genlmsg_reply(struct sk_buff *skb, struct genl_info *info)
{
	struct sim_reply *reply = info->reply;
	int left = skb->len;

	for (struct nlmsghdr *nlh = nlmsg_hdr(skb); left; nlh = NLMSG_NEXT(nlh, left)) {
		reply->messages = reallocarray(reply->messages, reply->count + 1,
					       sizeof(struct nlmsghdr *));
		sim_assert(reply->messages);
		reply->messages[reply->count++] = memcpy(sim_alloc(nlh->nlmsg_len), nlh,
							 nlh->nlmsg_len);
	}
	kfree_skb(skb);
	return 0;
}

void genlmsg_multicast_netns(const struct genl_family *family, struct net *net,
			     struct sk_buff *skb, u32 port, unsigned int group, gfp_t flags)
{
	sim_assert(net->host == sim_host);
	sim_genl_listener(nlmsg_hdr(skb));
	kfree_skb(skb);
}

static int run_dump(const struct genl_ops *ops, struct genl_info *info)
{
	struct netlink_callback cb = { .nlh = info->nlhdr, .extack = info->extack, .info = info };
	int result;

	do {
		struct sk_buff *skb = alloc_skb(DUMP_BYTES, GFP_KERNEL);

		if (!skb)
			return -ENOMEM;
		result = ops->dumpit(skb, &cb);
		genlmsg_reply(skb, info);
	} while (result > 0);
	return result;
}

static int dispatch(struct genl_info *info, bool dump)
{
	const struct genl_ops *ops = the_family->ops, *end = ops + the_family->n_ops;
	int err;

	while (ops < end && ops->cmd != info->genlhdr->cmd)
		ops++;
	if (ops == end || (dump ? !ops->dumpit : !ops->doit))
		return -EOPNOTSUPP;
	sim_assert(ops->maxattr < ATTRS_MAX);
	err = nla_parse(info->attrs, ops->maxattr, nlmsg_attrdata(info->nlhdr, GENL_HDRLEN),
			nlmsg_attrlen(info->nlhdr, GENL_HDRLEN), ops->policy, info->extack);
	if (err || dump)
		return err ?: run_dump(ops, info);
	err = the_family->pre_doit(ops, NULL, info);
	if (err)
		return err;
	err = ops->doit(NULL, info);
	the_family->post_doit(ops, NULL, info);
	return err;
}

int sim_genl_request(u8 command, bool dump, struct sk_buff *attrs, struct sim_reply *reply)
{
	struct nlmsghdr *nlh = sim_alloc(NLMSG_LENGTH(GENL_HDRLEN + attrs->len));
	struct genlmsghdr *header = nlmsg_data(nlh);
	struct netlink_ext_ack extack = {};
	struct nlattr *parsed[ATTRS_MAX];
	struct sim_reply new = {};
	struct genl_info info = { nlh, header, parsed, &extack, .reply = &new };

	nlh->nlmsg_len = NLMSG_LENGTH(GENL_HDRLEN + attrs->len);
	header->cmd = command;
	memcpy(header + 1, attrs->data, attrs->len);
	kfree_skb(attrs);
	new.err = dispatch(&info, dump);
	strscpy(new.message, extack._msg ?: "", sizeof(new.message));
	free(nlh);

	while (reply->count)
		free(reply->messages[--reply->count]);
	free(reply->messages);
	*reply = new;
	return new.err;
}
