/* SPDX-License-Identifier: GPL-2.0 */
/* CAN buses over the ring. Functions that return an int give an exit status. */
#ifndef RINGCTL_GATEWAY_H
#define RINGCTL_GATEWAY_H

#include "ring.h"

/**
 * struct import - a slave's bus on the master, as a user asks for it; start with zeros
 * @name: of the device
 * @id: the slave
 * @remote: the bus's name there, or NULL for the first that is free
 * @deferred: the bus need not be there yet
 * @given: by RINGBUS_A_BUS_ type; on a device that exists, the others keep their value
 * @max_age_ms: 0 for the default
 * @budget_bps: 0 for the bus's bit rate
 * @filter_count: of @filters
 * @range_count: of @ranges
 * @filters: ID and mask
 * @ranges: the first and last of further SDO IDs
 */
struct import {
	const char *name;
	uint64_t id;
	const char *remote;
	bool deferred;
	bool given[RINGBUS_A_BUS_MAX + 1];
	uint32_t max_age_ms;
	uint32_t budget_bps;
	size_t filter_count;
	size_t range_count;
	uint32_t filters[RINGBUS_RULES_MAX][2];
	uint32_t ranges[RINGBUS_RULES_MAX][2];
};

/* import_options.c */
extern const char import_help[];

int parse_import_option(struct import *import, const char *name, const char *text);
void put_import_options(struct nl_msg *request, const struct import *import);

/* gateway.c */
int get_buses(const struct node *node, json_object **list);
/* The entry of that list for the device @name, or NULL */
json_object *find_bus(json_object *list, const char *name);
/* For whoever is about to shape the device */
void warn_if_imported(const char *name);
int export_bus(const struct node *node, const char *name);
/* Create the device, or change the options of one that stands for the same bus. */
int import_bus(const struct node *node, const struct import *import);
int remove_bus(const struct node *node, const char *name);

#endif
