/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Several sources in one slave's records. Each lays its signals out as if it had the slave to
 * itself, and these layouts are put end to end. This takes no lock, and knows no clock.
 */
#ifndef STATION_SHARES_H
#define STATION_SHARES_H

#include "records.h"

/**
 * struct share - one such part; start with zeros, and set the first two
 * @node_offset: is added to the numbers of its devices
 * @patience_ns: its feedback is good for this long, and at least for the watchdog time
 * @next: in the slave's records
 * @records: its own layout; without a length until it has been described
 * @start: where its command is in the slave's, in bytes
 * @first: how many command signals come before its own
 * @shown_ns: when it last gave its feedback; 0 if it has not since it was described
 * @feedback: that
 */
struct share {
	unsigned int node_offset;
	uint64_t patience_ns;
	struct share *next;
	struct records records;
	size_t start;
	unsigned int first;
	uint64_t shown_ns;
	uint8_t feedback[RINGBUS_RECORD_MAX];
};

/**
 * struct shares - start with zeros
 * @list: in the order in which they were added
 * @all: the slave's layout, without parts
 */
struct shares {
	struct share *list;
	struct records all;
};

void shares_add(struct shares *shares, struct share *share);
/* Returns 1 if all have been described now, or 0; or -1 if they are too much for a slave. */
int shares_describe(struct shares *shares, struct share *share, const struct records *records,
		    struct error *err);

/*
 * Give @share its part of the slave's @command, which has the whole length with zeros after
 * the @len that came. Returns the length that the part has by that; a wrong one stays wrong.
 */
size_t shares_cut_command(const struct shares *shares, const struct share *share,
			  const uint8_t *command, size_t len, uint8_t *part);

bool share_is_stale(const struct share *share, uint64_t now_ns, uint64_t watchdog_ns);
/* A share that is stale reads as off. Returns false if one has not given any feedback yet. */
bool shares_join_feedback(const struct shares *shares, uint64_t now_ns, uint64_t watchdog_ns,
			  uint8_t *feedback);

#endif
