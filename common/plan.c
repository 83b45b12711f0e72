// SPDX-License-Identifier: GPL-2.0
/*
 * The cost model. Each hop stores and forwards, so it costs the frame's time
 * on the wire and a fixed delay. Frames follow each other through the hops as
 * through a pipeline: a response is home after the frames sent before it have
 * left, its own trip, and the responses queued behind it. Where all nodes
 * share one CPU, the work of every frame at every hop is a second bound.
 */
#include "plan.h"

/* Preamble, checksum and the gap between frames. */
#define WIRE_OVERHEAD		24
#define SAFETY_MARGIN_PERCENT	10
#define BREAKS_TRIED		64U
#define SHARE_WHOLE		256

/* One response: its trip from the master and back, and its turn on the last link. */
struct trip {
	u64 ns;
	u64 last_ns;
	unsigned int hops;
};

/* The trips by one of the master's ports. */
struct pipeline {
	u64 sent_ns;		/* when the next frame can leave */
	u64 in_order_ns;	/* when all are home, if none overtakes */
	u64 latest_ns;		/* when the slowest is home, if none is in its way */
	u64 earliest_ns;	/* when the first reaches the last link */
	u64 last_link_ns;	/* how long all of them keep that link busy */
};

struct model {
	const struct ringbus_plan *plan;
	u64 byte_ps;
	struct pipeline ports[RINGBUS_PORTS];
	unsigned int hops;
	unsigned int longest_hops;
};

static u64 byte_ps(const struct ringbus_costs *costs)
{
	return div64_u64(8000000000000ULL, costs->link_bps);
}

static unsigned int wire_bytes(unsigned int len)
{
	return max(ETH_HLEN + len, (unsigned int)ETH_ZLEN) + WIRE_OVERHEAD;
}

/* The time on the wire of a frame with @len bytes after its Ethernet header. */
u64 ringbus_wire_ns(const struct ringbus_costs *costs, unsigned int len)
{
	return div64_u64(wire_bytes(len + costs->overhead) * byte_ps(costs), 1000);
}

static u64 wire_ns(const struct model *model, unsigned int len)
{
	return div64_u64(wire_bytes(len + model->plan->costs.overhead) * model->byte_ps, 1000);
}

/* How closely frames of this length can follow each other. */
static u64 spacing_ns(const struct model *model, unsigned int len)
{
	u64 cpu_ns = model->plan->costs.frame_ns, link_ns = wire_ns(model, len);

	return max(cpu_ns, link_ns);
}

static void travel(const struct model *model, struct trip *trip, unsigned int hops,
		   unsigned int len)
{
	trip->ns += hops * (wire_ns(model, len) + model->plan->costs.hop_ns);
	trip->hops += hops;
}

static const struct ringbus_member *served(const struct model *model, unsigned int index)
{
	return &model->plan->roster.members[model->plan->layout.served[index]];
}

static unsigned int depth(const struct model *model, unsigned int index)
{
	return ringbus_member_depth(&model->plan->roster, served(model, index));
}

static unsigned int distance(unsigned int a, unsigned int b)
{
	return a > b ? a - b : b - a;
}

static void arrive(struct model *model, struct pipeline *pipe, struct trip *trip, unsigned int len)
{
	u64 home_ns = pipe->sent_ns + trip->ns;

	trip->last_ns = spacing_ns(model, len);
	if (!pipe->last_link_ns || home_ns - trip->last_ns < pipe->earliest_ns)
		pipe->earliest_ns = home_ns - trip->last_ns;
	pipe->last_link_ns += trip->last_ns;
	pipe->latest_ns = max(pipe->latest_ns, home_ns);
	pipe->in_order_ns = max(pipe->in_order_ns + trip->last_ns, home_ns);
	model->longest_hops = max(model->longest_hops, trip->hops);
}

static void follow_in_place(struct model *model, const struct ringbus_layout_frame *frame,
			    unsigned int len)
{
	const struct ringbus_roster *roster = &model->plan->roster;
	unsigned int i, at = 0;
	struct trip trip = {};

	for (i = frame->first; i < frame->first + frame->count; i++) {
		travel(model, &trip, distance(at, depth(model, i)), len);
		at = depth(model, i);
		len += served(model, i)->feedback_len - served(model, i)->command_len;
	}
	travel(model, &trip, roster->closed ? roster->length + 1 - at : at, len);
	arrive(model, &model->ports[frame->side], &trip, len);
	model->hops += trip.hops;
}

/* A group's response starts when the shared frame reaches its far member. */
static void follow_response(struct model *model, const struct ringbus_layout_frame *frame,
			    unsigned int shared_len, unsigned int first, unsigned int last)
{
	bool back = model->plan->layout.flags & RINGBUS_F_SERVE_BACK;
	unsigned int i, at = depth(model, back ? first : last), len = ringbus_prefix_len(0);
	struct trip trip = {};

	travel(model, &trip, back ? 2 * depth(model, frame->first) - at : at, shared_len);
	model->hops += at;
	for (i = 0; i <= last - first; i++) {
		unsigned int index = back ? first + i : last - i;

		travel(model, &trip, at - depth(model, index), len);
		at = depth(model, index);
		len += ringbus_record_size(served(model, index)->feedback_len);
	}
	travel(model, &trip, at, len);
	arrive(model, &model->ports[frame->side], &trip, len);
}

static void follow_shared(struct model *model, const struct ringbus_layout_frame *frame,
			  unsigned int len)
{
	const struct ringbus_roster *roster = &model->plan->roster;
	unsigned int i, first = frame->first, end = frame->first + frame->count;

	for (i = first; i < end; i++) {
		if (ringbus_map_test(model->plan->layout.ends, i)) {
			follow_response(model, frame, len, first, i);
			first = i + 1;
		}
	}
	if (roster->closed)
		model->hops += roster->length + 1;
	else
		model->hops += roster->reverse ? 2 * depth(model, frame->first) :
						 depth(model, end - 1);
}

static void follow(struct model *model, const struct ringbus_layout_frame *frame)
{
	const struct ringbus_layout *layout = &model->plan->layout;
	unsigned int i, len = ringbus_prefix_len(layout->map_bits);

	for (i = frame->first; i < frame->first + frame->count; i++)
		len += ringbus_record_size(served(model, i)->command_len);
	if (layout->flags & RINGBUS_F_SHARED)
		follow_shared(model, frame, len);
	else
		follow_in_place(model, frame, len);
	model->ports[frame->side].sent_ns += spacing_ns(model, len);
}

/*
 * Waiting for the links and waiting for the CPU overlap, but not perfectly
 * when they are about equal. This is close to the 3-norm of the two.
 */
static u64 overlap(u64 a, u64 b)
{
	u64 large = max(a, b), small = min(a, b), ratio;

	if (!large)
		return 0;
	ratio = div64_u64(small << 8, large);
	return large + ((small * ratio * ratio) >> 18);
}

/* Lay the roster out as it is labelled, and predict the round trip. */
u64 ringbus_plan_rtt(struct ringbus_plan *plan)
{
	struct model model = { .plan = plan, .byte_ps = byte_ps(&plan->costs) };
	u64 rtt_ns = 0, own_ns, all_ns;
	unsigned int i;

	cond_resched();
	ringbus_layout_build(&plan->layout, &plan->roster);
	for (i = 0; i < plan->layout.frame_count; i++)
		follow(&model, &plan->layout.frames[i]);

	for (i = 0; i < RINGBUS_PORTS; i++) {
		const struct pipeline *pipe = &model.ports[i];

		if (plan->roster.closed && !(plan->layout.flags & RINGBUS_F_SHARED))
			rtt_ns = max(rtt_ns, pipe->in_order_ns);
		rtt_ns = max(rtt_ns, pipe->latest_ns);
		rtt_ns = max(rtt_ns, pipe->earliest_ns + pipe->last_link_ns);
	}
	if (!plan->costs.shared_cpu)
		return rtt_ns;

	own_ns = min((u64)model.longest_hops * plan->costs.frame_ns, rtt_ns);
	all_ns = (u64)model.hops * plan->costs.frame_ns;
	return own_ns + overlap(rtt_ns - own_ns, all_ns - own_ns);
}

/*
 * The worst break is mostly next to the master, where it leaves one line of
 * full length. But one that divides a group adds a frame, so try others too.
 */
u64 ringbus_plan_safe_cycle(struct ringbus_plan *plan)
{
	struct ringbus_roster *roster = &plan->roster;
	u64 worst_ns = ringbus_plan_rtt(plan), rtt_ns;
	unsigned int i, length = roster->length, steps = min(length, BREAKS_TRIED);

	if (roster->closed) {
		roster->closed = false;
		for (i = 0; i <= steps; i++) {
			roster->reach_a = i ? i * length / steps : 0;
			rtt_ns = ringbus_plan_rtt(plan);
			worst_ns = max(worst_ns, rtt_ns);
		}
		roster->closed = true;
	}
	return (div64_u64(worst_ns * (100 + SAFETY_MARGIN_PERCENT), 100 * 1000) + 1) * 1000;
}

/* How long the frames, at their largest, can keep others from a link or a shared CPU. */
u64 ringbus_plan_busy(struct ringbus_plan *plan)
{
	const struct ringbus_layout *layout = &plan->layout;
	struct model model = { .plan = plan, .byte_ps = byte_ps(&plan->costs) };
	u64 link_ns = 0, cpu_ns;
	unsigned int i;

	ringbus_layout_build(&plan->layout, &plan->roster);
	for (i = 0; i < layout->frame_count; i++)
		link_ns += spacing_ns(&model, ringbus_prefix_len(layout->map_bits) +
				      max(layout->frames[i].command_room,
					  layout->frames[i].feedback_room));
	cpu_ns = (u64)layout->frame_count * (plan->roster.length + 1) * plan->costs.frame_ns;
	return plan->costs.shared_cpu ? max(link_ns, cpu_ns) : link_ns;
}

/**
 * ringbus_plan_best() - find the group count with the shortest round trip
 * @plan: the ring; its labels are overwritten
 * @tried: a bitmap of counts to leave out, or NULL
 * @rtt_ns: set to the prediction for the result
 *
 * Return: the count, or 0 if none is left.
 */
unsigned int ringbus_plan_best(struct ringbus_plan *plan, const u8 *tried, u64 *rtt_ns)
{
	unsigned int count, best = 0;

	*rtt_ns = 0;
	for (count = 1; count <= plan->roster.count; count += 1 + count / 12) {
		u64 predicted_ns;

		if (tried && ringbus_map_test(tried, count))
			continue;
		ringbus_roster_split(&plan->roster, count, false);
		predicted_ns = ringbus_plan_rtt(plan);
		/* Each further frame costs every node CPU time, so it has to earn 1%. */
		if (!best || predicted_ns * 101 < *rtt_ns * 100) {
			best = count;
			*rtt_ns = predicted_ns;
		} else if (predicted_ns > 2 * *rtt_ns) {
			break;
		}
	}
	return best;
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
	u32 share = div64_u64((u64)plan->costs.frame_ns * SHARE_WHOLE, hop_ns);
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
