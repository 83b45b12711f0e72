/* SPDX-License-Identifier: GPL-2.0 */
/* CAN buses over the ring. */
#ifndef LIBRINGBUS_ADMIN_BUSES_H
#define LIBRINGBUS_ADMIN_BUSES_H

#include <string.h>

#include "nodes.h"

/**
 * struct ring_bus - an export or an import, as it is or as a user asks for it; start with zeros
 * @name: of the device
 * @id: the slave; 0 for an export
 * @remote: the bus's name there, or "" for the first that is free
 * @connected: to the other end
 * @deferred: the bus need not be there yet
 * @given: by RINGBUS_A_BUS_ type; on a device that exists, the others keep their value
 * @max_age_ms: 0 for the default
 * @budget_bps: 0 for the bus's bit rate
 * @filter_count: of @filters
 * @range_count: of @ranges
 * @filters: ID and mask
 * @ranges: the first and last of further SDO IDs
 */
struct ring_bus {
	char name[IF_NAMESIZE];
	uint64_t id;
	char remote[IF_NAMESIZE];
	bool connected;
	bool deferred;
	bool given[RINGBUS_A_BUS_MAX + 1];
	uint32_t max_age_ms;
	uint32_t budget_bps;
	size_t filter_count;
	size_t range_count;
	uint32_t filters[RINGBUS_RULES_MAX][2];
	uint32_t ranges[RINGBUS_RULES_MAX][2];
};

/* The caller frees @all. */
struct bus_list {
	size_t count;
	struct ring_bus *all;
};

int list_buses(const struct node *node, struct bus_list *list, struct error *err);
/* The entry for the device @name, or NULL */
struct ring_bus *bus_named(const struct bus_list *list, const char *name);
/* Whether some master has imported the device; if so, the last two are set. */
bool find_import(const char *name, struct node_info *master, struct ring_bus *bus);
/* For whoever is about to shape the device */
void warn_if_imported(const char *name, struct error *err);

int export_bus(const struct node *node, const char *name, struct error *err);
/* Create the device, or change the options of one that stands for the same bus. */
int import_bus(const struct node *node, const struct ring_bus *import, struct error *err);
int remove_bus(const struct node *node, const char *name, struct error *err);

static inline bool stands_for(const struct ring_bus *bus, const struct ring_bus *wanted)
{
	return bus->id == wanted->id && (!*wanted->remote || !strcmp(wanted->remote, bus->remote));
}

#endif
