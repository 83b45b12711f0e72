/* SPDX-License-Identifier: GPL-2.0 */
/* Getting nodes to follow a plan: ask, plan, compare, write, and plan anew round a refusal. */
#ifndef CANOPEN_MASTER_DOWNLOAD_H
#define CANOPEN_MASTER_DOWNLOAD_H

#include "bus_setup.h"

/**
 * struct download - for some nodes of a bus, all or none
 * @bus: the set-up
 * @nodes: the first of them in @bus; each gets its new plan if all goes well
 * @count: how many
 * @bus_nodes: those that change are paused, and the caller releases them
 * @save: they are to store their parameters
 * @dry_run: nothing is written
 * @before_writes: called each time that writes are about to begin; may be NULL
 * @context: for @before_writes
 */
struct download {
	struct bus_setup *bus;
	struct node_setup *nodes;
	size_t count;
	struct bus_nodes *bus_nodes;
	bool save;
	bool dry_run;
	int (*before_writes)(void *context);
	void *context;
};

/* @change starts with zeros, and gets the writes. The error is the client's. */
int download(const struct download *d, struct change *change);

/* Another program has had the node. Make its plan's PDOs what that has left. */
int adopt_node_pdos(struct node_setup *node, struct client *c);

#endif
