// SPDX-License-Identifier: GPL-2.0
#include <limits.h>
#include <math.h>
#include <netlink/route/qdisc.h>
#include <netlink/route/qdisc/fifo.h>
#include <netlink/route/qdisc/netem.h>
#include <string.h>

#include "canopen/shaper/shaper.h"
#include "queue.h"
#include "util/netdev.h"

/**
 * struct root_qdisc - a device's queue
 * @is_default: the kernel has put it there, and it is a queue
 * @limit: in frames
 */
struct root_qdisc {
	bool is_default;
	unsigned int limit;
};

int queue_find_bitrate(struct bus_setup *bus, struct error *err)
{
	struct shaper_state shaper = {};
	struct netdev device;

	if (netdev_get(bus->dev, &device, err) ||
	    (device.shaped && shaper_look(bus->dev, &shaper, err)))
		return -1;
	bus->bitrate = bus->bitrate ?: device.timing.bitrate ?:
		       shaper.options.value[TCA_CANSHAPE_BITRATE];
	return 0;
}

static int shape(const struct bus_setup *bus, const struct netdev *device, struct error *err)
{
	struct shaper_options options = {};

	shaper_set(&options, TCA_CANSHAPE_PLAN_BPS, fmin(round(bus->load_bps), UINT32_MAX));
	shaper_set(&options, TCA_CANSHAPE_SYNC_ID, bus->sync_id);
	if (!device->shaped && !device->timing.bitrate)
		shaper_set(&options, TCA_CANSHAPE_BITRATE, bus->bitrate);
	return shaper_set_up(bus->dev, &options, err);
}

int queue_tell_shaper(const struct bus_setup *bus, struct error *err)
{
	struct netdev device;

	return netdev_get(bus->dev, &device, err) ?: device.shaped ? shape(bus, &device, err) : 0;
}

/* What another kind takes is left to the first frame that it refuses. */
static unsigned int limit_of(struct rtnl_qdisc *qdisc, const struct netdev *device)
{
	const char *kind = rtnl_tc_get_kind(TC_CAST(qdisc));

	if (!strcmp(kind, "pfifo_fast"))
		return device->queue_len;
	if (!strcmp(kind, "pfifo"))
		return rtnl_qdisc_fifo_get_limit(qdisc);
	if (!strcmp(kind, "bfifo"))
		return rtnl_qdisc_fifo_get_limit(qdisc) / CAN_MTU;
	return strcmp(kind, "netem") ? UINT_MAX : (unsigned int)rtnl_netem_get_limit(qdisc);
}

static int find_root(const struct netdev *device, struct root_qdisc *root, struct error *err)
{
	struct nl_sock *netlink = checked(nl_socket_alloc());
	struct nl_cache *all = NULL;
	struct rtnl_qdisc *qdisc;
	int code = nl_connect(netlink, NETLINK_ROUTE) ?: rtnl_qdisc_alloc_cache(netlink, &all);

	*root = (struct root_qdisc){ .limit = UINT_MAX };
	qdisc = code ? NULL : rtnl_qdisc_get_by_parent(all, device->ifindex, TC_H_ROOT);
	if (qdisc && strcmp(rtnl_tc_get_kind(TC_CAST(qdisc)), "noqueue") != 0)
		*root = (struct root_qdisc){ !rtnl_tc_get_handle(TC_CAST(qdisc)),
					     limit_of(qdisc, device) };
	rtnl_qdisc_put(qdisc);
	nl_cache_free(all);
	nl_socket_free(netlink);
	return code ? fail_with(err, "%s: %s", device->name, nl_geterror(code)) : 0;
}

static int check_shaper(const struct bus_setup *bus, struct error *err)
{
	struct shaper_state shaper;

	if (shaper_look(bus->dev, &shaper, err))
		return -1;
	if (shaper.options.value[TCA_CANSHAPE_LIMIT] >= bus->burst)
		return 0;
	return fail_with(err, "the shaper of %s takes %u frames, and a period has %u: raise its "
			 "limit", bus->dev, shaper.options.value[TCA_CANSHAPE_LIMIT], bus->burst);
}

/* A queue that is long enough will do, but it sends what is old after a standstill. */
int queue_provide(const struct bus_setup *bus, struct error *err)
{
	struct error unshaped = { .text = "it has a qdisc that is not the kernel's default" };
	struct root_qdisc root;
	struct netdev device;

	if (netdev_get(bus->dev, &device, err))
		return -1;
	if (device.shaped)
		return shape(bus, &device, err) ?: check_shaper(bus, err);
	if (find_root(&device, &root, err))
		return -1;
	if (root.is_default && !bus->bitrate)
		error_set(&unshaped, "the shaper needs --bitrate");
	else if (root.is_default && !shape(bus, &device, &unshaped))
		return 0;
	if (root.limit >= bus->burst)
		return 0;
	return fail_with(err,
			 "the queue of %s takes %u frames, a period has %u, and it is not "
			 "shaped (%s): run 'ringctl can shape %s'",
			 bus->dev, root.limit, bus->burst, unshaped.text, bus->dev);
}
