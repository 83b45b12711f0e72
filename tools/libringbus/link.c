// SPDX-License-Identifier: LGPL-2.1
/* Creating nodes and attaching ports, over rtnetlink. */
#include <linux/ringbus.h>
#include <linux/rtnetlink.h>
#include <net/if.h>

#include "channel.h"

static struct nl_msg *link_request(int type, int flags, struct ifinfomsg link)
{
	struct nl_msg *request = nlmsg_alloc_simple(type, flags);

	if (request && !nlmsg_append(request, &link, sizeof(link), NLMSG_ALIGNTO))
		return request;
	nlmsg_free(request);
	return NULL;
}

/* A message has room for a page, so none of the puts in this file can fail. */
int ringbus_link_create(struct ringbus_channel *channel, const char *name, unsigned int id)
{
	struct nl_msg *request = link_request(RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL,
					      (struct ifinfomsg){});

	if (request) {
		struct nlattr *info, *data;

		nla_put_string(request, IFLA_IFNAME, name);
		info = nla_nest_start(request, IFLA_LINKINFO);
		nla_put_string(request, IFLA_INFO_KIND, RINGBUS_LINK_KIND);
		data = nla_nest_start(request, IFLA_INFO_DATA);
		nla_put_u32(request, IFLA_RINGBUS_ID, id);
		nla_nest_end(request, data);
		nla_nest_end(request, info);
	}
	return ringbus_channel_talk(channel, request, NULL, NULL);
}

int ringbus_link_delete(struct ringbus_channel *channel, unsigned int ifindex)
{
	struct ifinfomsg link = { .ifi_index = ifindex };

	return ringbus_channel_talk(channel, link_request(RTM_DELLINK, 0, link), NULL, NULL);
}

struct link_state {
	unsigned int *master;
	int *up;
};

static int read_link(struct nlmsghdr *reply, void *context)
{
	const struct ifinfomsg *link = nlmsg_data(reply);
	struct nlattr *master = nlmsg_find_attr(reply, sizeof(*link), IFLA_MASTER);
	const struct link_state *state = context;

	*state->master = master ? nla_get_u32(master) : 0;
	*state->up = link->ifi_flags & IFF_UP;
	return 0;
}

int ringbus_link_get(struct ringbus_channel *channel, unsigned int ifindex, unsigned int *master,
		     int *up)
{
	struct ifinfomsg link = { .ifi_index = ifindex };

	return ringbus_channel_talk(channel, link_request(RTM_GETLINK, 0, link), read_link,
				    &(struct link_state){ master, up });
}

int ringbus_link_set_master(struct ringbus_channel *channel, unsigned int ifindex,
			    unsigned int master)
{
	struct ifinfomsg link = { .ifi_index = ifindex };
	struct nl_msg *request = link_request(RTM_SETLINK, 0, link);

	if (request)
		nla_put_u32(request, IFLA_MASTER, master);
	return ringbus_channel_talk(channel, request, NULL, NULL);
}

int ringbus_link_set_up(struct ringbus_channel *channel, unsigned int ifindex, int up)
{
	struct ifinfomsg link = {
		.ifi_index = ifindex,
		.ifi_flags = up ? IFF_UP : 0,
		.ifi_change = IFF_UP,
	};

	return ringbus_channel_talk(channel, link_request(RTM_SETLINK, 0, link), NULL, NULL);
}
