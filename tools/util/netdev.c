// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <linux/can/netlink.h>
#include <linux/canshape.h>
#include <linux/ringbus.h>
#include <linux/rtnetlink.h>
#include <net/if_arp.h>
#include <stdlib.h>
#include <string.h>

#include "array.h"
#include "channel.h"
#include "netdev.h"

/* A message has room for a page, so none of the puts in this file can fail. */
static struct nl_msg *link_request(int type, int flags, struct ifinfomsg link)
{
	struct nl_msg *request = checked(nlmsg_alloc_simple(type, flags));

	nlmsg_append(request, &link, sizeof(link), NLMSG_ALIGNTO);
	return request;
}

static struct nl_msg *request_about(const struct netdev *dev, int type)
{
	return link_request(type, 0, (struct ifinfomsg){ .ifi_index = dev->ifindex });
}

static int talk(const char *name, struct nl_msg *request, ringbus_reader *reader, void *context,
		struct error *err)
{
	struct ringbus_channel channel;
	int result = ringbus_channel_open(&channel, NETLINK_ROUTE);

	if (result)
		nlmsg_free(request);
	result = result ?: ringbus_channel_talk(&channel, request, reader, context);
	ringbus_channel_close(&channel);
	if (!result)
		return 0;
	error_set(err, "%s: %s", name, channel.message);
	err->number = -result;
	return -1;
}

static int send_about(const struct netdev *dev, struct nl_msg *request, struct error *err)
{
	return talk(dev->name, request, NULL, NULL, err);
}

static struct nlattr *nested(const struct nlattr *nest, int type)
{
	return nest ? nla_find(nla_data(nest), nla_len(nest), type) : NULL;
}

/* A bit timing starts with its bit rate. */
static uint32_t first_u32(const struct nlattr *attr)
{
	return attr ? nla_get_u32(attr) : 0;
}

static int read_link(struct nlmsghdr *reply, void *context)
{
	const struct ifinfomsg *link = nlmsg_data(reply);
	struct nlattr *attrs[IFLA_MAX + 1], *kind, *data;
	struct rtnl_link_stats64 stats = {};
	struct netdev *dev = context;

	if (nlmsg_parse(reply, sizeof(*link), attrs, IFLA_MAX, NULL) || !attrs[IFLA_IFNAME])
		return -EPROTO;
	kind = nested(attrs[IFLA_LINKINFO], IFLA_INFO_KIND);
	data = nested(attrs[IFLA_LINKINFO], IFLA_INFO_DATA);
	nla_memcpy(&stats, attrs[IFLA_STATS64], sizeof(stats));
	*dev = (struct netdev){
		.ifindex = link->ifi_index,
		.master = first_u32(attrs[IFLA_MASTER]),
		.up = link->ifi_flags & IFF_UP,
		.carrier = attrs[IFLA_CARRIER] && nla_get_u8(attrs[IFLA_CARRIER]),
		.queue_len = first_u32(attrs[IFLA_TXQLEN]),
		.may_be_port = link->ifi_type == ARPHRD_ETHER &&
			       (!kind || nla_strcmp(kind, RINGBUS_LINK_KIND)),
		.is_can = link->ifi_type == ARPHRD_CAN,
		.has_timing = kind && !nla_strcmp(kind, "can"),
		.shaped = attrs[IFLA_QDISC] && !nla_strcmp(attrs[IFLA_QDISC], TC_CANSHAPE_KIND),
		.frames = stats.rx_packets + stats.tx_packets,
		.bytes = stats.rx_bytes + stats.tx_bytes,
	};
	nla_strlcpy(dev->name, attrs[IFLA_IFNAME], sizeof(dev->name));
	if (kind && !nla_strcmp(kind, "macsec") && !attrs[IFLA_LINK_NETNSID])
		dev->card = first_u32(attrs[IFLA_LINK]);
	/* An imported bus looks like any controller, but for its second transmit queue. */
	dev->remote = dev->has_timing && first_u32(attrs[IFLA_NUM_TX_QUEUES]) > 1;
	if (dev->has_timing)
		dev->timing = (struct can_timing){
			first_u32(nested(data, IFLA_CAN_BITTIMING)),
			first_u32(nested(data, IFLA_CAN_DATA_BITTIMING)),
			first_u32(nested(data, IFLA_CAN_RESTART_MS)),
		};
	return 0;
}

int netdev_get(const char *name, struct netdev *dev, struct error *err)
{
	*dev = (struct netdev){ .ifindex = if_nametoindex(name) };
	if (!dev->ifindex)
		return fail_with(err, "%s: no such device; 'ip link' lists them", name);
	return talk(name, request_about(dev, RTM_GETLINK), read_link, dev, err);
}

int netdev_create_node(const char *name, unsigned int id, struct error *err)
{
	struct nl_msg *request = link_request(RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL,
					      (struct ifinfomsg){});
	struct nlattr *info, *data;

	nla_put_string(request, IFLA_IFNAME, name);
	info = nla_nest_start(request, IFLA_LINKINFO);
	nla_put_string(request, IFLA_INFO_KIND, RINGBUS_LINK_KIND);
	data = nla_nest_start(request, IFLA_INFO_DATA);
	nla_put_u32(request, IFLA_RINGBUS_ID, id);
	nla_nest_end(request, data);
	nla_nest_end(request, info);

	if (!talk(name, request, NULL, NULL, err))
		return 0;
	if (err->number == EEXIST)
		return fail_with(err, "%s: a device of that name exists already", name);
	if (err->number == EOPNOTSUPP)
		return fail_with(err, "the ringbus module is not loaded: run 'modprobe ringbus'");
	return -1;
}

int netdev_delete(const struct netdev *dev, struct error *err)
{
	return send_about(dev, request_about(dev, RTM_DELLINK), err);
}

int netdev_set_up(const struct netdev *dev, bool up, struct error *err)
{
	struct ifinfomsg link = {
		.ifi_index = dev->ifindex,
		.ifi_flags = up ? IFF_UP : 0,
		.ifi_change = IFF_UP,
	};

	return send_about(dev, link_request(RTM_SETLINK, 0, link), err);
}

int netdev_set_master(const struct netdev *dev, unsigned int master, struct error *err)
{
	struct nl_msg *request = request_about(dev, RTM_SETLINK);

	nla_put_u32(request, IFLA_MASTER, master);
	return send_about(dev, request, err);
}

/* The entries of a dump that IPv6 has made for one device */
struct autoconf {
	unsigned int ifindex;
	size_t count;
	struct nl_msg **all;
};

static bool is_own_address(struct nlmsghdr *entry, unsigned int ifindex)
{
	const struct ifaddrmsg *address = nlmsg_data(entry);
	const struct nlattr *origin = nlmsg_find_attr(entry, sizeof(*address), IFA_PROTO);
	unsigned int by = origin ? nla_get_u8(origin) : IFAPROT_UNSPEC;

	return address->ifa_index == ifindex && (by == IFAPROT_KERNEL_LL ||
	       by == IFAPROT_KERNEL_RA || address->ifa_flags & IFA_F_TEMPORARY);
}

/* The route to an advertised prefix is the kernel's, and told by its lifetime. */
static bool is_own_route(struct nlmsghdr *entry, unsigned int ifindex)
{
	const struct rtmsg *route = nlmsg_data(entry);
	struct rta_cacheinfo cache = {};

	nla_memcpy(&cache, nlmsg_find_attr(entry, sizeof(*route), RTA_CACHEINFO), sizeof(cache));
	return first_u32(nlmsg_find_attr(entry, sizeof(*route), RTA_OIF)) == ifindex &&
	       (route->rtm_protocol == RTPROT_RA ||
		(route->rtm_protocol == RTPROT_KERNEL && cache.rta_expires));
}

/* An entry, as it was dumped, says what to delete. */
static int read_autoconf(struct nlmsghdr *entry, void *context)
{
	bool is_address = entry->nlmsg_type == RTM_NEWADDR;
	struct autoconf *found = context;
	struct nl_msg *request;

	if (*(const uint8_t *)nlmsg_data(entry) != AF_INET6 ||
	    !(is_address ? is_own_address : is_own_route)(entry, found->ifindex))
		return 0;
	request = checked(nlmsg_alloc_simple(is_address ? RTM_DELADDR : RTM_DELROUTE, 0));
	nlmsg_append(request, nlmsg_data(entry), nlmsg_datalen(entry), NLMSG_ALIGNTO);
	*array_push(NULL, found->all, found->count) = request;
	return 0;
}

static int drop_autoconf(const char *name, unsigned int ifindex, int dump, struct error *err)
{
	struct nl_msg *request = checked(nlmsg_alloc_simple(dump, NLM_F_DUMP));
	struct autoconf found = { .ifindex = ifindex };
	struct rtgenmsg family = { AF_INET6 };
	int status;

	nlmsg_append(request, &family, sizeof(family), NLMSG_ALIGNTO);
	status = talk(name, request, read_autoconf, &found, err);
	for (size_t i = 0; i < found.count; i++)
		/* An entry may have gone with another, or with its time. */
		if (talk(name, found.all[i], NULL, NULL, err) && err->number != ESRCH &&
		    err->number != EADDRNOTAVAIL)
			status = -1;
	free(found.all);
	return status;
}

int netdev_drop_autoconf(const struct netdev *dev, struct error *err)
{
	const unsigned int devices[] = { dev->ifindex, dev->card };
	int status = 0;

	/* A dump is interrupted when any device's addresses change. */
	for (size_t i = 0; !status && i < ARRAY_SIZE(devices) && devices[i]; i++)
		do
			status = drop_autoconf(dev->name, devices[i], RTM_GETADDR, err) ?:
				 drop_autoconf(dev->name, devices[i], RTM_GETROUTE, err);
		while (status && err->number == EAGAIN);
	return status;
}

int netdev_rename(const struct netdev *dev, const char *name, struct error *err)
{
	struct nl_msg *request = request_about(dev, RTM_SETLINK);

	nla_put_string(request, IFLA_IFNAME, name);
	return send_about(dev, request, err);
}

/* A rate that stays as it is keeps the sample point that a user may have set. */
int netdev_set_timing(const struct netdev *dev, const struct can_timing *timing, struct error *err)
{
	struct can_ctrlmode mode = { CAN_CTRLMODE_FD, timing->data_bitrate ? CAN_CTRLMODE_FD : 0 };
	struct can_bittiming nominal = { .bitrate = timing->bitrate };
	struct can_bittiming fast = { .bitrate = timing->data_bitrate };
	struct nl_msg *request = request_about(dev, RTM_NEWLINK);
	struct nlattr *info = nla_nest_start(request, IFLA_LINKINFO), *data;

	nla_put_string(request, IFLA_INFO_KIND, "can");
	data = nla_nest_start(request, IFLA_INFO_DATA);
	if (timing->bitrate && (timing->bitrate != dev->timing.bitrate ||
				timing->data_bitrate != dev->timing.data_bitrate)) {
		nla_put(request, IFLA_CAN_BITTIMING, sizeof(nominal), &nominal);
		nla_put(request, IFLA_CAN_CTRLMODE, sizeof(mode), &mode);
		if (timing->data_bitrate)
			nla_put(request, IFLA_CAN_DATA_BITTIMING, sizeof(fast), &fast);
	}
	if (timing->restart_ms != dev->timing.restart_ms)
		nla_put_u32(request, IFLA_CAN_RESTART_MS, timing->restart_ms);
	nla_nest_end(request, data);
	nla_nest_end(request, info);
	if (!send_about(dev, request, err))
		return 0;
	if (err->number == EOPNOTSUPP && timing->restart_ms != dev->timing.restart_ms)
		error_append(err, "; leave restart-ms out: gs_usb and others take none");
	return -1;
}
