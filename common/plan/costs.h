/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_COSTS_H
#define RINGBUS_COSTS_H

#include "common/wire/frame.h"

#define RINGBUS_LINK_MIN_BPS	100000ULL
#define RINGBUS_LINK_MAX_BPS	1000000000000ULL
#define RINGBUS_HOP_MAX_NS	100000000
/* The mail with a slave's counters */
#define RINGBUS_COUNTERS_LEN	(sizeof(struct ringbus_hdr) + sizeof(struct ringbus_mail) + \
				 sizeof(struct ringbus_counters))

/**
 * struct ringbus_costs - what the planner knows of the hardware
 * @link_bps: the rate of every link
 * @hop_ns: the delay of one hop, less the frame's time on the wire
 * @frame_ns: the part of @hop_ns for which the frame keeps a CPU busy
 * @shared_cpu: one CPU runs all the nodes
 * @overhead: the bytes that the links add to a frame, beyond Ethernet's own
 * @plain_ns: if not 0, the CPU time of a plain frame as measured or at most; @frame_ns is fitted
 */
struct ringbus_costs {
	u64 link_bps;
	u32 hop_ns;
	u32 frame_ns;
	bool shared_cpu;
	u8 overhead;
	u32 plain_ns;
};

/* All that a frame with @len bytes after its Ethernet header takes of the wire. */
static inline unsigned int ringbus_wire_bytes(const struct ringbus_costs *costs, unsigned int len)
{
	const unsigned int preamble_checksum_and_gap = 24;

	return max(ETH_HLEN + len + costs->overhead, (unsigned int)ETH_ZLEN) +
	       preamble_checksum_and_gap;
}

static inline u64 ringbus_byte_ps(const struct ringbus_costs *costs)
{
	return div64_u64(8000000000000ULL, costs->link_bps);
}

static inline u64 ringbus_wire_ns(const struct ringbus_costs *costs, unsigned int len)
{
	return div64_u64(ringbus_wire_bytes(costs, len) * ringbus_byte_ps(costs), 1000);
}

/* How closely frames of this length can follow each other. */
static inline u64 ringbus_spacing_ns(const struct ringbus_costs *costs, unsigned int len)
{
	return max_t(u64, costs->frame_ns, ringbus_wire_ns(costs, len));
}

/* A fit explains the usual frames alone. Any others may cost this much. */
static inline struct ringbus_costs ringbus_plain_costs(struct ringbus_costs costs)
{
	if (costs.plain_ns)
		costs.frame_ns = min(costs.plain_ns, costs.hop_ns);
	return costs;
}

#endif
