// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "buses.h"
#include "util/array.h"

static void read_bus(struct ring_bus *bus, struct nl_msg *reply)
{
	const struct nlattr *remote = reply_attr(reply, RINGBUS_A_BUS_REMOTE);

	nla_strlcpy(bus->name, reply_attr(reply, RINGBUS_A_BUS_NAME), sizeof(bus->name));
	if (remote)
		nla_strlcpy(bus->remote, remote, sizeof(bus->remote));
	bus->id = reply_number(reply, RINGBUS_A_BUS_ID);
	bus->connected = reply_number(reply, RINGBUS_A_BUS_STATE) == RINGBUS_BUS_STATE_CONNECTED;
	bus->max_age_ms = reply_number(reply, RINGBUS_A_BUS_MAX_AGE_MS);
	bus->budget_bps = reply_number(reply, RINGBUS_A_BUS_BUDGET_BPS);
	bus->filter_count = nla_memcpy(bus->filters, reply_attr(reply, RINGBUS_A_BUS_FILTERS),
				       sizeof(bus->filters)) / sizeof(*bus->filters);
	bus->range_count = nla_memcpy(bus->ranges, reply_attr(reply, RINGBUS_A_BUS_SDO_RANGES),
				      sizeof(bus->ranges)) / sizeof(*bus->ranges);
}

int list_buses(const struct node *node, struct bus_list *list, struct error *err)
{
	struct replies replies = {};
	int result = driver_dump(node, RINGBUS_CMD_BUS_GET, &replies, err);

	*list = (struct bus_list){};
	for (size_t i = 0; i < replies.count; i++)
		read_bus(array_push(NULL, list->all, list->count), replies.all[i]);
	replies_free(&replies);
	return result;
}

struct ring_bus *bus_named(const struct bus_list *list, const char *name)
{
	for (size_t i = 0; i < list->count; i++)
		if (!strcmp(list->all[i].name, name))
			return &list->all[i];
	return NULL;
}

bool find_import(const char *name, struct node_info *master, struct ring_bus *bus)
{
	struct node_list nodes = {};
	struct error ignored = {};
	bool found = false;

	list_nodes(&nodes, &ignored);
	for (size_t i = 0; i < nodes.count && !found; i++) {
		struct node node = node_of(&nodes.all[i]);
		struct bus_list buses;

		list_buses(&node, &buses, &ignored);
		found = !nodes.all[i].id && bus_named(&buses, name);
		if (found) {
			*master = nodes.all[i];
			*bus = *bus_named(&buses, name);
		}
		free(buses.all);
	}
	free(nodes.all);
	return found;
}

void warn_if_imported(const char *name, struct error *err)
{
	struct node_info master;
	struct ring_bus bus;

	if (find_import(name, &master, &bus))
		warn_of(err, "%s is imported over %s, and a shaper here cannot keep SDO out of the "
			"controller: it belongs on slave %u, with 'ringctl can shape %s'", name,
			master.name, (unsigned int)bus.id, *bus.remote ? bus.remote : "CANDEV");
}

static void put_options(struct nl_msg *request, const struct ring_bus *import)
{
	if (import->given[RINGBUS_A_BUS_MAX_AGE_MS])
		nla_put_u32(request, RINGBUS_A_BUS_MAX_AGE_MS, import->max_age_ms);
	if (import->given[RINGBUS_A_BUS_BUDGET_BPS])
		nla_put_u32(request, RINGBUS_A_BUS_BUDGET_BPS, import->budget_bps);
	if (import->given[RINGBUS_A_BUS_FILTERS])
		nla_put(request, RINGBUS_A_BUS_FILTERS,
			import->filter_count * sizeof(*import->filters), import->filters);
	if (import->given[RINGBUS_A_BUS_SDO_RANGES])
		nla_put(request, RINGBUS_A_BUS_SDO_RANGES,
			import->range_count * sizeof(*import->ranges), import->ranges);
}

static int send_about_device(const struct node *node, int command, const char *name,
			     const struct ring_bus *options, struct error *err)
{
	unsigned int ifindex = if_nametoindex(name);
	struct nl_msg *request;
	int result;

	if (!ifindex)
		return fail_with(err, "%s: no such device; 'ip link' lists them", name);
	request = new_attributes();
	nla_put_u32(request, RINGBUS_A_BUS_DEVICE, ifindex);
	if (options)
		put_options(request, options);
	result = driver_tell(node, command, request, err);
	nlmsg_free(request);
	return result;
}

int export_bus(const struct node *node, const char *name, struct error *err)
{
	return send_about_device(node, RINGBUS_CMD_BUS_SET, name, NULL, err);
}

int remove_bus(const struct node *node, const char *name, struct error *err)
{
	return send_about_device(node, RINGBUS_CMD_BUS_DEL, name, NULL, err);
}

static int create_import(const struct node *node, const struct ring_bus *import, struct error *err)
{
	struct nl_msg *request = new_attributes();
	int result;

	nla_put_string(request, RINGBUS_A_BUS_NAME, import->name);
	nla_put_u32(request, RINGBUS_A_BUS_ID, import->id);
	if (*import->remote)
		nla_put_string(request, RINGBUS_A_BUS_REMOTE, import->remote);
	if (import->deferred)
		nla_put_flag(request, RINGBUS_A_BUS_DEFERRED);
	put_options(request, import);
	result = driver_tell(node, RINGBUS_CMD_BUS_SET, request, err);
	nlmsg_free(request);
	return result;
}

int import_bus(const struct node *node, const struct ring_bus *import, struct error *err)
{
	struct bus_list buses;
	int result = list_buses(node, &buses, err);
	const struct ring_bus *bus = bus_named(&buses, import->name);

	if (!result && !bus)
		result = create_import(node, import, err);
	else if (!result && !stands_for(bus, import))
		result = fail_with(err,
				   "%s stands for another bus: "
				   "'ringctl can unimport %s %s' frees it",
				   import->name, node->name, import->name);
	else if (!result)
		result = send_about_device(node, RINGBUS_CMD_BUS_SET, import->name, import, err);
	free(buses.all);
	return result;
}
