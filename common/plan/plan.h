/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_PLAN_H
#define RINGBUS_PLAN_H

#include "common/wire/layout.h"

#define RINGBUS_LINK_MIN_BPS	100000ULL
#define RINGBUS_LINK_MAX_BPS	1000000000000ULL
#define RINGBUS_HOP_MAX_NS	100000000
#define RINGBUS_CYCLE_MIN_NS	50000
/* On each link while a fault is sought: a probe, a hello and its answer, each way. */
#define RINGBUS_PROBE_HOPS	6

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

/* A ring to reason about. @layout is scratch space. */
struct ringbus_plan {
	struct ringbus_costs costs;
	struct ringbus_roster roster;
	struct ringbus_layout layout;
};

/* All that a frame with @len bytes after its Ethernet header takes of the wire. */
static inline unsigned int ringbus_wire_bytes(const struct ringbus_costs *costs, unsigned int len)
{
	const unsigned int preamble_checksum_and_gap = 24;

	return max(ETH_HLEN + len + costs->overhead, (unsigned int)ETH_ZLEN) +
	       preamble_checksum_and_gap;
}

/* Further tries and probes are plain frames, whatever the cycle's own were fitted to. */
static inline struct ringbus_costs ringbus_try_costs(struct ringbus_costs costs)
{
	if (costs.plain_ns)
		costs.frame_ns = min(costs.plain_ns, costs.hop_ns);
	return costs;
}

u64 ringbus_byte_ps(const struct ringbus_costs *costs);
u64 ringbus_wire_ns(const struct ringbus_costs *costs, unsigned int len);
u64 ringbus_share_cpu(const struct ringbus_costs *costs, u64 links_ns, unsigned int own_hops,
		      unsigned int hops);
u64 ringbus_with_margin(u64 ns);
u64 ringbus_with_room_for_probes(const struct ringbus_costs *costs, u64 ns);
u64 ringbus_plan_rtt_beside(struct ringbus_plan *plan, unsigned int other_hops);
u64 ringbus_plan_safe_cycle(struct ringbus_plan *plan);
u64 ringbus_plan_busy(struct ringbus_plan *plan);
void ringbus_plan_fit(struct ringbus_plan *plan, u64 measured_ns);

static inline u64 ringbus_plan_rtt(struct ringbus_plan *plan)
{
	return ringbus_plan_rtt_beside(plan, 0);
}

#endif
