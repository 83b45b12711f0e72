// SPDX-License-Identifier: GPL-2.0
#include "gateway.h"

int ask_about(struct sim_node *node, u8 command, struct net_device *dev)
{
	struct sk_buff *attrs = node_attrs(node);

	nla_put_u32(attrs, RINGBUS_A_BUS_DEVICE, dev->ifindex);
	return node_ask(node, command, attrs);
}

int ask_import(struct sim_node *master, struct net_device *dev, const char *name, unsigned int id,
	       struct import options)
{
	struct sk_buff *attrs = node_attrs(master);

	if (dev) {
		nla_put_u32(attrs, RINGBUS_A_BUS_DEVICE, dev->ifindex);
	} else {
		nla_put_string(attrs, RINGBUS_A_BUS_NAME, name);
		nla_put_u32(attrs, RINGBUS_A_BUS_ID, id);
	}
	if (options.remote)
		nla_put_string(attrs, RINGBUS_A_BUS_REMOTE, options.remote);
	if (options.deferred)
		nla_put_flag(attrs, RINGBUS_A_BUS_DEFERRED);
	if (options.max_age_ms)
		nla_put_u32(attrs, RINGBUS_A_BUS_MAX_AGE_MS, options.max_age_ms);
	if (options.budget_bps)
		nla_put_u32(attrs, RINGBUS_A_BUS_BUDGET_BPS, options.budget_bps);
	if (options.filter[1])
		nla_put(attrs, RINGBUS_A_BUS_FILTERS, sizeof(options.filter), options.filter);
	if (options.sdo_range[1])
		nla_put(attrs, RINGBUS_A_BUS_SDO_RANGES, sizeof(options.sdo_range),
			options.sdo_range);
	return node_ask(master, RINGBUS_CMD_BUS_SET, attrs);
}

u64 bus_attr(struct sim_node *node, const struct net_device *dev, int type)
{
	CHECK_DONE(node, node_dump(node, RINGBUS_CMD_BUS_GET));
	for (unsigned int i = 0; i < node->reply.count; i++) {
		const struct nlmsghdr *message = node->reply.messages[i];

		if (attr_number(message_attr(message, RINGBUS_A_BUS_DEVICE)) == dev->ifindex)
			return attr_number(message_attr(message, type));
	}
	sim_fail("%s does not list %s", node->host->name, dev->name);
}

const char *import_losses(const struct route *route)
{
	static const char *const names[] = {
		"tx_refused", "tx_expired", "tx_failed", "rx_expired", "rx_overflows", "rx_dropped",
	};
	const char *text = "";

	for (unsigned int i = 0; i < ARRAY_SIZE(names); i++) {
		u64 count = bus_attr(route->ring->master, route->dev, RINGBUS_A_BUS_TX_REFUSED + i);

		if (count)
			text = sim_text("%s%s%s %llu", text, *text ? " " : "", names[i], count);
	}
	return text;
}

struct route route_export(struct sim_ring *ring, unsigned int place, struct can_bus *bus,
			  enum adapter adapter)
{
	struct route route = { bus, .ring = ring, .slave = ring->at[place], .kind = adapter };

	route.adapter = bus_attach(bus, route.slave->host, adapter, 0);
	route.machine = bus_add_node(bus);
	CHECK_DONE(route.slave, ask_about(route.slave, RINGBUS_CMD_BUS_SET, route.adapter));
	return route;
}

void route_import_with(struct route *route, struct import options)
{
	struct sim_node *master = route->ring->master;
	static unsigned int count;
	const char *name = sim_text("rcan%u", count++);

	CHECK_DONE(master, ask_import(master, NULL, name, route->slave->id, options));
	route->dev = __dev_get_by_name(&master->host->net, name);
	CHECK(!sim_link_set_up(route->dev, true));
}

struct route gateway_with(const char *settings, struct import options)
{
	struct sim_ring *ring = ring_new(3, .bytes = 16, .settings = settings, .drift_ppm = 50);
	struct route route = route_export(ring, 2, bus_new(500 * KBIT, 0), IDEAL);

	ring_start(ring);
	route_import_with(&route, options);
	return route;
}

struct route route_new(enum way way, enum adapter adapter, u32 bitrate, u32 max_age_ms)
{
	struct route route;

	if (way == BY_SHAPER) {
		struct board board = board_new(bitrate, 0, adapter, 0);

		route = (struct route){ board.bus, board.dev, board.dev, board.machine,
					.kind = adapter };
	} else {
		route = route_export(ring_new(1, .bytes = 16, .drift_ppm = 50), 1,
				     bus_new(bitrate, 0), adapter);
		ring_start(route.ring);
		route_import(&route, .max_age_ms = max_age_ms);
	}
	if (way != BY_RING)
		shape(route.adapter, max_age_ms ? sim_text("max-age %ums", max_age_ms) : "");
	return route;
}

u64 route_expired(const struct route *route)
{
	return route->ring ? import_shows(route, TX_EXPIRED) : shaper_total(route->dev, EXPIRED);
}

u64 route_refused(const struct route *route)
{
	if (route->ring)
		return import_shows(route, TX_REFUSED);
	return shaper_total(route->dev, REFUSED_FULL) + shaper_total(route->dev, REFUSED_WAIT) +
	       shaper_total(route->dev, REFUSED_AGE);
}
