/* SPDX-License-Identifier: GPL-2.0 */
/* A CANopen node as a device: the frames that carry its signals, and how fresh those are. */
#ifndef STATION_PDOS_H
#define STATION_PDOS_H

#include "canopen/master/bus_setup.h"
#include "station/device.h"

/* So many periods without a frame, and its signals are no longer known. */
#define PERIODS_MISSED 3

enum freshness {
	TPDO_FRESH,
	TPDO_UNHEARD,
	TPDO_OVERDUE,
	TPDO_SHORT,
};

/**
 * struct carrier - one PDO
 * @ref: which
 * @id: its identifier
 * @len: of its data, in bytes
 * @every: it comes, or is sent, at every so many SYNCs; 0 for one that is sent on a change
 * @repeat_ns: such a one is repeated this often, or with 0 not at all
 * @count: of @slots
 * @slots: its mapping
 * @slots.signal: NULL for a gap
 * @slots.bits: the length
 * @freshness: of a TPDO
 * @syncs: since a TPDO came
 * @last_ns: when it last came or went; for an RPDO, 0 if that is in doubt
 * @data: what an RPDO last had; the length that a TPDO had
 */
struct carrier {
	struct pdo_ref ref;
	canid_t id;
	uint8_t len;
	unsigned int every;
	uint64_t repeat_ns;
	int count;
	struct {
		struct signal *signal;
		uint8_t bits;
	} slots[PDO_MAX_OBJECTS];
	enum freshness freshness;
	unsigned int syncs;
	uint64_t last_ns;
	uint64_t data;
};

/**
 * struct node_pdos - one node
 * @device: its signals
 * @count: of @pdos
 * @pdos: by enum pdo_dir; the RPDOs in the order in which to send them
 * @every: its turn comes at every so many SYNCs
 */
struct node_pdos {
	struct device device;
	size_t count[PDO_DIRS];
	struct carrier *pdos[PDO_DIRS];
	unsigned int every;
};

#define for_each_carrier(n, dir, c) \
	for (struct carrier *(c) = (n)->pdos[dir]; (c) < (n)->pdos[dir] + (n)->count[dir]; (c)++)

/* From the node's plan. It has no signals unless the master exchanges its PDOs. */
struct node_pdos *pdos_create(const struct bus_setup *bus, const struct node_setup *node);
void pdos_free(struct node_pdos *n);

/* Returns whether it was a TPDO that comes with the node's turn. */
bool pdos_hear(struct node_pdos *n, const struct can_frame *frame, uint64_t now_ns);
/* Frames may have been lost either way. */
void pdos_forget(struct node_pdos *n, uint64_t now_ns);
/* Call this as each SYNC goes out. */
void pdos_age(struct node_pdos *n, uint64_t now_ns);
/* Whether a TPDO is due for the last SYNC, and has not come */
bool pdos_are_awaited(const struct node_pdos *n);
/* The most SYNCs that pass between a command's own and the one whose TPDOs show it */
unsigned int pdos_longest_wait(const struct node_pdos *n);
/* The TPDO that is least fresh, or NULL if all are */
struct carrier *pdos_stalest(const struct node_pdos *n);

/* An RPDO with its signals' values. Returns whether it is due; @refreshes permits a repeat. */
bool carrier_frame(const struct carrier *c, uint64_t now_ns, bool *refreshes,
		   struct can_frame *frame);
/* Whether it has other values than it was last sent with; a target counts only with @targets. */
bool carrier_has_news(const struct carrier *c, bool targets);
void carrier_sent(struct carrier *c, const struct can_frame *frame, uint64_t now_ns);

#endif
