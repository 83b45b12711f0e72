/* SPDX-License-Identifier: GPL-2.0 */
/* The nodes on a bus, and the NMT states of those that we take into configuration mode. */
#ifndef CANOPEN_BUS_NODES_H
#define CANOPEN_BUS_NODES_H

#include "nmt.h"

/**
 * struct bus_nodes - set @client, and zero the rest; each array is by node ID
 * @client: the way to the bus
 * @answers: the node serves SDO
 * @owed: the state that it must get back, or NMT_UNKNOWN
 * @boots: its count of boot-ups when it was paused
 * @sources: how it tells its state, once it has been paused
 * @absent: a needed node that does not answer, or 0
 */
struct bus_nodes {
	struct client *client;
	bool answers[CO_NODES];
	uint8_t owed[CO_NODES];
	unsigned int boots[CO_NODES];
	struct state_source sources[CO_NODES];
	unsigned int absent;
};

/*
 * Scan the bus, and fail unless the nodes of the @needed PDOs answer. One that is
 * stopped serves no SDO: with @wake it is paused, and otherwise that is a failure.
 */
int bus_nodes_find(struct bus_nodes *r, const struct pdo_ref *needed, size_t count, bool wake);

/* The same for one node, without a scan. */
int bus_nodes_call(struct bus_nodes *r, unsigned int node, bool wake);

/* Find out the @nodes' states, and only then put them all into pre-operational. */
int bus_nodes_pause(struct bus_nodes *r, const bool *nodes);
bool bus_nodes_rebooted(const struct bus_nodes *r, unsigned int node);

/* Give each paused node its state back. Call this whatever has failed; it warns of its own. */
int bus_nodes_release(struct bus_nodes *r);

#endif
