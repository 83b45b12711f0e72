// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <pthread.h>
#include <stdlib.h>

#include "request.h"
#include "util/array.h"

#define REQUEST_BYTES	(192 << 10)
#define DUMP_ATTEMPTS	20

static struct ringbus_channel channel;
/* Guards that: the threads of a station all ask the driver. */
static pthread_mutex_t talking = PTHREAD_MUTEX_INITIALIZER;

static struct nl_msg *new_request(unsigned int ifindex, int command, int flags)
{
	if (!channel.sock && ringbus_channel_open(&channel, NETLINK_GENERIC))
		return NULL;
	nlmsg_set_default_size(REQUEST_BYTES);
	return ringbus_channel_request(&channel, command, flags, ifindex);
}

bool has_driver(void)
{
	bool found;

	pthread_mutex_lock(&talking);
	nlmsg_free(new_request(0, 0, 0));
	found = channel.family > 0;
	pthread_mutex_unlock(&talking);
	return found;
}

void driver_hang_up(void)
{
	ringbus_channel_close(&channel);
}

int find_node(const char *name, struct node *node, struct error *err)
{
	*node = (struct node){ name, if_nametoindex(name) };
	if (!node->ifindex)
		return fail_with(err, "%s: no such device; 'ringctl show' lists the nodes", name);
	return 0;
}

struct nl_msg *new_attributes(void)
{
	return checked(nlmsg_alloc_size(REQUEST_BYTES));
}

static int keep(struct nlmsghdr *reply, void *context)
{
	struct replies *replies = context;

	*array_push(NULL, replies->all, replies->count) = checked(nlmsg_convert(reply));
	return 0;
}

static int talk(const struct node *node, int command, int flags, struct nl_msg *attributes,
		struct replies *replies, struct error *err)
{
	struct nl_msg *request = new_request(node->ifindex, command, flags);
	int result;

	if (!request)
		return fail_with(err, "%s", *channel.message ? channel.message : "out of memory");
	if (attributes && nlmsg_append(request, nlmsg_data(nlmsg_hdr(attributes)),
				       nlmsg_datalen(nlmsg_hdr(attributes)), NLMSG_ALIGNTO)) {
		nlmsg_free(request);
		return fail_with(err, "%s: the lists are too many for one request", node->name);
	}
	if (replies)
		replies_free(replies);
	result = ringbus_channel_talk(&channel, request, replies ? keep : NULL, replies);
	if (result) {
		error_set(err, "%s: %s", node->name, channel.message);
		err->number = -result;
		return -1;
	}
	if (*channel.message)
		warn_of(err, "%s: %s", node->name, channel.message);
	return 0;
}

static int exchange(const struct node *node, int command, int flags, struct nl_msg *attributes,
		    struct replies *replies, struct error *err)
{
	int result;

	pthread_mutex_lock(&talking);
	result = talk(node, command, flags, attributes, replies, err);
	pthread_mutex_unlock(&talking);
	return result;
}

int driver_ask(const struct node *node, int command, struct nl_msg *attributes,
	       struct replies *replies, struct error *err)
{
	if (exchange(node, command, 0, attributes, replies, err))
		return -1;
	return replies && !replies->count ? fail_with(err, "%s: no reply", node->name) : 0;
}

int driver_dump(const struct node *node, int command, struct replies *replies, struct error *err)
{
	static const struct node all = { .name = "ringbus" };
	int result, attempts = DUMP_ATTEMPTS;

	do
		result = exchange(node ?: &all, command, NLM_F_DUMP, NULL, replies, err);
	while (result && err->number == EAGAIN && --attempts);
	return result;
}

void replies_free(struct replies *replies)
{
	for (size_t i = 0; i < replies->count; i++)
		nlmsg_free(replies->all[i]);
	free(replies->all);
	*replies = (struct replies){};
}

uint64_t reply_number(struct nl_msg *reply, int type)
{
	const struct nlattr *attr = reply_attr(reply, type);

	if (!attr)
		return 0;
	return nla_len(attr) == sizeof(uint64_t) ? nla_get_u64(attr) : nla_get_u32(attr);
}
