// SPDX-License-Identifier: GPL-2.0
/* What the cost model says of a ring's usual frames, and making it agree with a measurement. */
#include "plan.h"

#define SHARE_WHOLE	256

/* Lay the roster out as it is labelled, and predict the round trip. */
u64 ringbus_plan_rtt(struct ringbus_plan *plan)
{
	ringbus_layout_build(&plan->layout, &plan->roster);
	ringbus_traffic_begin(&plan->traffic, &plan->roster, plan->costs);
	ringbus_traffic_send(&plan->traffic, &plan->layout);
	return ringbus_traffic_run(&plan->traffic);
}

/* How long the frames, at their largest, can keep others from a link or a shared CPU. */
u64 ringbus_plan_busy(struct ringbus_plan *plan)
{
	const struct ringbus_layout *layout = &plan->layout;
	u64 link_ns = 0, cpu_ns;
	unsigned int i;

	ringbus_layout_build(&plan->layout, &plan->roster);
	for (i = 0; i < layout->frame_count; i++)
		link_ns += ringbus_spacing_ns(&plan->costs, ringbus_prefix_len(layout->map_bits) +
					      max(layout->frames[i].command_room,
						  layout->frames[i].feedback_room));
	cpu_ns = (u64)layout->frame_count * (plan->roster.length + 1) * plan->costs.frame_ns;
	return plan->costs.shared_cpu ? max(link_ns, cpu_ns) : link_ns;
}

static u64 predict(struct ringbus_plan *plan, u32 hop_ns, u32 cpu_share)
{
	plan->costs.hop_ns = hop_ns;
	plan->costs.frame_ns = (u64)hop_ns * cpu_share / SHARE_WHOLE;
	return ringbus_plan_rtt(plan);
}

/**
 * ringbus_plan_fit() - make the costs explain a measurement
 * @plan: the ring, labelled as it was measured
 * @measured_ns: its round trip
 *
 * A lone frame measures the delay of a hop but not how much of that is CPU
 * time, so that share gives way first, if this layout depends on it at all.
 */
void ringbus_plan_fit(struct ringbus_plan *plan, u64 measured_ns)
{
	u32 hop_ns = plan->costs.hop_ns, low, high, middle;
	/* To the nearest, or each fit would take a little off what the last one left. */
	u32 share = div64_u64((u64)plan->costs.frame_ns * SHARE_WHOLE + hop_ns / 2, hop_ns);
	u64 least_ns = predict(plan, hop_ns, 0), most_ns = predict(plan, hop_ns, SHARE_WHOLE);
	bool telling = most_ns > least_ns + least_ns / 8;
	bool by_share = telling && measured_ns >= least_ns && measured_ns <= most_ns;
	u64 rtt_ns;

	if (telling && measured_ns > most_ns)
		share = SHARE_WHOLE;
	low = 0;
	high = by_share ? SHARE_WHOLE : min(measured_ns + 2, (u64)RINGBUS_HOP_MAX_NS);
	while (high - low > 1 + low / 128) {
		middle = low + (high - low) / 2;
		rtt_ns = by_share ? predict(plan, hop_ns, middle) : predict(plan, middle, share);
		if (rtt_ns < measured_ns)
			low = middle;
		else
			high = middle;
	}
}
