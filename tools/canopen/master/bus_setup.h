/* SPDX-License-Identifier: GPL-2.0 */
/* The nodes of a whole bus, and whether their plans fit it together. This needs no device. */
#ifndef CANOPEN_MASTER_BUS_SETUP_H
#define CANOPEN_MASTER_BUS_SETUP_H

#include "canopen/client/change.h"
#include "canopen/file/bus_files.h"
#include "node_setup.h"

/**
 * struct bus_setup - start with zeros, and set the members up to @safes
 * @dev: the CAN device, for messages
 * @files: the nodes' files, the SYNC period if it is stated, and any rates
 * @bitrate: without one, the schedule is not checked
 * @wishes: its SYNC period is that of @files, or of a node that produces SYNC
 * @modes: by node ID, in place of that of @wishes
 * @unguarded: by node ID
 * @any_identity: likewise
 * @every: likewise
 * @safe_count: of @safes
 * @safes: each a NODE/OBJECT=VALUE; the array is the set-up's
 * @count: of @nodes
 * @nodes: in the order of @files
 * @sync_id: SYNC's identifier
 * @sync_overflow: SYNC counts up to this; below 2 it has no counter
 * @load_bps: of the schedule, once it has been checked
 * @burst: and the most frames that the master sends at once
 * @window_ns: and by enum pdo_dir, the most that one SYNC's PDOs take; 0 without a bit rate
 * @is_spread: the nodes have their turns, which stay as the first check has chosen them
 */
struct bus_setup {
	const char *dev;
	struct bus_files files;
	uint32_t bitrate;
	struct setup_wishes wishes;
	const struct drive_mode *modes[CO_NODES];
	bool unguarded[CO_NODES];
	bool any_identity[CO_NODES];
	uint8_t every[CO_NODES];
	size_t safe_count;
	const char **safes;
	size_t count;
	struct node_setup *nodes;
	canid_t sync_id;
	uint8_t sync_overflow;
	double load_bps;
	unsigned int burst;
	uint64_t window_ns[PDO_DIRS];
	bool is_spread;
};

/* @text is NODE=N. */
int bus_setup_add_every(struct bus_setup *bus, const char *name, const char *text,
			struct error *err);
/* Read the files, and plan by them alone. Free the set-up even if this fails. */
int bus_setup_read(struct bus_setup *bus, struct error *err);
void bus_setup_free(struct bus_setup *bus);
struct node_setup *bus_setup_node(const struct bus_setup *bus, unsigned int id);

/* Give each link the identifier that its nodes have for it. Without @c, or one, a free one. */
int bus_setup_find_links(struct bus_setup *bus, struct client *c, struct error *err);

/* Whether the PDO is on, and the master can make sense of it. An RPDO of a link is not its. */
bool bus_setup_carries(const struct bus_setup *bus, const struct pdo *pdo);

/* Refuse a schedule that does not fit the bus. */
int bus_setup_check(struct bus_setup *bus, struct error *err);
/* Switch off the PDOs of the drives' switches and latches for good. Returns whether any was on. */
bool bus_setup_make_lean(struct bus_setup *bus);
/* Warn of what that could not judge. */
void bus_setup_warn(const struct bus_setup *bus, struct error *err);

#endif
