/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_CABLING_H
#define RINGBUS_CABLING_H

#include "common/portable.h"

/**
 * struct ringbus_arm - what lies behind one of the master's ports
 * @count: entries in @ids
 * @closed: the arm leads to the master's other port
 * @ends: its last slave has only one port
 * @ids: from the master outwards
 */
struct ringbus_arm {
	u16 count;
	bool closed;
	bool ends;
	u16 ids[RINGBUS_ID_MAX];
};

/**
 * struct ringbus_cabling - the master's picture of the cables
 * @count: entries in @order
 * @reach: slaves reached from each port; any between the two arms are cut off
 * @closed: frames go round; then port A reaches every slave
 * @meant_closed: it is cabled as a ring, so a gap between the arms is a break
 * @order: IDs in cable order from port A
 */
struct ringbus_cabling {
	u16 count;
	u16 reach[RINGBUS_PORTS];
	bool closed;
	bool meant_closed;
	u16 order[RINGBUS_ID_MAX];
};

/* A cable, by the IDs at its ends in order from port A. 0 is the master. */
struct ringbus_cable {
	u16 from;
	u16 to;
};

#define RINGBUS_BREAKS_MAX 2

bool ringbus_arms_agree(const struct ringbus_arm *arms);
unsigned int ringbus_arms_duplicate(const struct ringbus_arm *arms);
void ringbus_cabling_close(struct ringbus_cabling *cabling, const struct ringbus_arm *from_a,
			   bool keep_open);
void ringbus_cabling_open(struct ringbus_cabling *cabling, const struct ringbus_arm *arms);
void ringbus_cabling_keep_known(struct ringbus_cabling *cabling, const struct ringbus_arm *arms);
bool ringbus_cabling_cut(struct ringbus_cabling *cabling, enum ringbus_side side,
			 unsigned int last_id, bool rest_intact);
bool ringbus_cabling_reaches(const struct ringbus_cabling *cabling, unsigned int position);
enum ringbus_topology ringbus_cabling_topology(const struct ringbus_cabling *cabling);
unsigned int ringbus_cabling_breaks(const struct ringbus_cabling *cabling,
				    struct ringbus_cable *breaks);
bool ringbus_same_cabling(const struct ringbus_cabling *a, const struct ringbus_cabling *b);
struct ringbus_cable ringbus_cable_before(const struct ringbus_cabling *cabling,
					  unsigned int position);
bool ringbus_cabling_uses(const struct ringbus_cabling *cabling, const struct ringbus_cable *cable);

static inline bool ringbus_same_cable(const struct ringbus_cable *a, const struct ringbus_cable *b)
{
	return a->from == b->from && a->to == b->to;
}

#endif
