/* SPDX-License-Identifier: GPL-2.0 */
/* At which SYNCs the nodes have their turn that are not exchanged at each. */
#ifndef CANOPEN_MASTER_BUS_TURNS_H
#define CANOPEN_MASTER_BUS_TURNS_H

#include "bus_setup.h"

/* @bits has what a node's turn takes, by node ID. */
void turns_spread(struct bus_setup *bus, const unsigned int *bits);
/* The bits of the fullest SYNC. @nodes, unless it is NULL, gets by ID whose turn that is. */
unsigned int turns_peak(const struct bus_setup *bus, const unsigned int *bits, bool *nodes);

#endif
