// SPDX-License-Identifier: GPL-2.0
/*
 * The cost model. Each hop stores and forwards, so it costs the frame's time
 * on the wire and a fixed delay. Frames follow each other through the hops as
 * through a pipeline, and none overtakes: a response is home after the frames
 * sent before it have left and it has made its own trip, but not before those of
 * nearer groups. Where all nodes share one CPU, the work of every frame at every
 * hop is a second bound.
 */
#include "plan.h"

#define SAFETY_MARGIN_PERCENT	10
#define BREAKS_TRIED		64U
#define SHARE_WHOLE		256

/* One response's way from the master and back. */
struct trip {
	u64 ns;
	unsigned int hops;
};

/* Responses that come in by one link, one behind the other. */
struct arrivals {
	u64 home_ns;	/* when the last is in */
	u64 busy_ns;	/* how long all of them keep that link busy */
};

/* A frame on its way out. It keeps its length, and so its time for a hop, for @hops. */
struct leader {
	u64 start_ns;
	u64 hop_ns;
	unsigned int hops;
};

struct model {
	const struct ringbus_plan *plan;
	u64 byte_ps;
	u64 master_free_ns;
	u64 port_free_ns[RINGBUS_PORTS];
	struct leader leaders[RINGBUS_PORTS];
	struct arrivals turned[RINGBUS_PORTS];
	struct arrivals round;
	unsigned int hops;
	unsigned int longest_hops;
};

u64 ringbus_byte_ps(const struct ringbus_costs *costs)
{
	return div64_u64(8000000000000ULL, costs->link_bps);
}

/* The time on the wire of a frame with @len bytes after its Ethernet header. */
u64 ringbus_wire_ns(const struct ringbus_costs *costs, unsigned int len)
{
	return div64_u64(ringbus_wire_bytes(costs, len) * ringbus_byte_ps(costs), 1000);
}

static u64 wire_ns(const struct model *model, unsigned int len)
{
	return div64_u64(ringbus_wire_bytes(&model->plan->costs, len) * model->byte_ps, 1000);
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

static unsigned int depth(const struct model *model, const struct ringbus_layout_frame *frame,
			  unsigned int index)
{
	return ringbus_member_depth(&model->plan->roster, served(model, index), frame->side);
}

static unsigned int distance(unsigned int a, unsigned int b)
{
	return a > b ? a - b : b - a;
}

static struct arrivals in_turn(struct arrivals first, struct arrivals second)
{
	return (struct arrivals){
		.home_ns = max(first.home_ns + second.busy_ns, second.home_ns),
		.busy_ns = first.busy_ns + second.busy_ns,
	};
}

static struct arrivals arrive(struct model *model, const struct trip *trip, unsigned int len)
{
	model->longest_hops = max(model->longest_hops, trip->hops);
	return (struct arrivals){ .home_ns = trip->ns, .busy_ns = spacing_ns(model, len) };
}

static struct arrivals follow_in_place(struct model *model,
				       const struct ringbus_layout_frame *frame, struct trip trip,
				       unsigned int len)
{
	unsigned int i, at = 0;

	for (i = frame->first; i < frame->first + frame->count; i++) {
		travel(model, &trip, distance(at, depth(model, frame, i)), len);
		at = depth(model, frame, i);
		len += served(model, i)->feedback_len - served(model, i)->command_len;
	}
	travel(model, &trip, frame->turn ? at : model->plan->roster.length + 1 - at, len);
	model->hops += trip.hops;
	return arrive(model, &trip, len);
}

/* A group's response, from its far member on. @trip is the shared frame's up to there. */
static struct arrivals follow_response(struct model *model,
				       const struct ringbus_layout_frame *frame, struct trip trip,
				       unsigned int first, unsigned int last)
{
	bool back = model->plan->layout.flags & RINGBUS_F_SERVE_BACK;
	unsigned int i, at = depth(model, frame, back ? first : last), len = ringbus_prefix_len(0);

	model->hops += at;
	for (i = 0; i <= last - first; i++) {
		unsigned int index = back ? first + i : last - i;

		travel(model, &trip, at - depth(model, frame, index), len);
		at = depth(model, frame, index);
		len += ringbus_record_size(served(model, index)->feedback_len);
	}
	travel(model, &trip, at, len);
	return arrive(model, &trip, len);
}

static struct arrivals follow_shared(struct model *model, const struct ringbus_layout_frame *frame,
				     struct trip trip, unsigned int len)
{
	const struct ringbus_layout *layout = &model->plan->layout;
	unsigned int i, at = 0, first = frame->first;
	bool back = layout->flags & RINGBUS_F_SERVE_BACK;
	struct arrivals responses = {};
	struct trip to_far = {};

	for (i = first; i < frame->first + frame->count; i++) {
		travel(model, &trip, distance(at, depth(model, frame, i)), len);
		at = depth(model, frame, i);
		if (layout->flags & RINGBUS_F_SHRINK)
			len -= ringbus_record_size(served(model, i)->command_len);
		if (!back || i == first)
			to_far = trip;
		if (!ringbus_map_test(layout->ends, i))
			continue;
		responses = in_turn(responses, follow_response(model, frame, to_far, first, i));
		first = i + 1;
	}
	/* The shared frame goes home too, and no response can pass it. */
	if (back) {
		travel(model, &trip, at, len);
		responses = in_turn(arrive(model, &trip, len), responses);
	}
	if (frame->turn)
		model->hops += back ? 2 * frame->depth : frame->depth;
	else
		model->hops += model->plan->roster.length + 1;
	return responses;
}

/* By how much a longer frame that has left before it slows this one down on the way out. */
static u64 held_up_ns(struct model *model, const struct ringbus_layout_frame *frame, u64 start_ns,
		      unsigned int len)
{
	const u16 shared = RINGBUS_F_SHARED | RINGBUS_F_SHRINK;
	struct leader *ahead = &model->leaders[frame->side], own = {
		.start_ns = start_ns,
		.hop_ns = wire_ns(model, len),
		.hops = (model->plan->layout.flags & shared) == RINGBUS_F_SHARED ?
			frame->depth : depth(model, frame, frame->first),
	};
	unsigned int hops = min(ahead->hops, own.hops);
	u64 behind_ns = ahead->start_ns + hops * ahead->hop_ns + own.hop_ns;
	u64 alone_ns = own.start_ns + hops * own.hop_ns;

	if (!hops || behind_ns <= alone_ns) {
		*ahead = own;
		return 0;
	}
	/* The next frame is behind both. */
	ahead->start_ns += own.hop_ns;
	return behind_ns - alone_ns;
}

static void follow(struct model *model, const struct ringbus_layout_frame *frame)
{
	const struct ringbus_layout *layout = &model->plan->layout;
	struct arrivals *turned = &model->turned[frame->side], own;
	unsigned int i, len = ringbus_prefix_len(layout->map_bits);
	bool shared = layout->flags & RINGBUS_F_SHARED;
	struct trip trip = {};

	for (i = frame->first; i < frame->first + frame->count; i++)
		len += ringbus_record_size(served(model, i)->command_len);
	trip.ns = max(model->master_free_ns, model->port_free_ns[frame->side]);
	model->master_free_ns += model->plan->costs.frame_ns;
	model->port_free_ns[frame->side] = trip.ns + spacing_ns(model, len);

	trip.ns += held_up_ns(model, frame, trip.ns, len);
	own = shared ? follow_shared(model, frame, trip, len) :
		       follow_in_place(model, frame, trip, len);
	if (!shared && !frame->turn)
		model->round = in_turn(model->round, own);
	else if (ringbus_all_go_round(&model->plan->roster))
		*turned = in_turn(*turned, own);
	else
		*turned = in_turn(own, *turned);
}

/*
 * Waiting for the links and waiting for the CPU overlap, but not perfectly
 * when they are about equal. This is within 2% of the root of their squares.
 */
static u64 overlap(u64 a, u64 b)
{
	u64 large = max(a, b), small = min(a, b);

	return large ? large + ((small * div64_u64(small << 8, large) * 7) >> 12) : 0;
}

/* A time on the links, if one CPU also has the work of @hops, @own_hops of them on that way. */
u64 ringbus_share_cpu(const struct ringbus_costs *costs, u64 links_ns, unsigned int own_hops,
		      unsigned int hops)
{
	u64 own_ns = min((u64)own_hops * costs->frame_ns, links_ns);

	if (!costs->shared_cpu)
		return links_ns;
	return own_ns + overlap(links_ns - own_ns, (u64)hops * costs->frame_ns - own_ns);
}

/* Lay the roster out as it is labelled, and predict the round trip beside other frames' hops. */
u64 ringbus_plan_rtt_beside(struct ringbus_plan *plan, unsigned int other_hops)
{
	struct model model = { .plan = plan, .byte_ps = ringbus_byte_ps(&plan->costs) };
	unsigned int i;
	u64 rtt_ns;

	ringbus_give_way();
	ringbus_layout_build(&plan->layout, &plan->roster);
	for (i = 0; i < plan->layout.frame_count; i++)
		follow(&model, &plan->layout.frames[i]);

	rtt_ns = in_turn(model.turned[RINGBUS_PORT_B], model.round).home_ns;
	rtt_ns = max(rtt_ns, model.turned[RINGBUS_PORT_A].home_ns);
	return ringbus_share_cpu(&plan->costs, rtt_ns, model.longest_hops, model.hops + other_hops);
}

/* With 10% to spare, in whole microseconds. */
u64 ringbus_with_margin(u64 ns)
{
	return (div64_u64(ns * (100 + SAFETY_MARGIN_PERCENT), 100 * 1000) + 1) * 1000;
}

/*
 * Likewise, for frames that meet a round of probes. Only on a short trip does that
 * take more than the margin. The work of a shared CPU is counted by hops instead.
 */
u64 ringbus_with_room_for_probes(const struct ringbus_costs *costs, u64 ns)
{
	u64 frame_ns = max_t(u64, ringbus_try_costs(*costs).frame_ns, ringbus_wire_ns(costs, 0));
	u64 probes_ns = costs->shared_cpu ? 0 : RINGBUS_PROBE_HOPS * frame_ns;

	return max(ringbus_with_margin(ns), div64_u64(ns + probes_ns, 1000) * 1000);
}

/* Down the whole cable, where it grows by each slave's ID, and back. */
static u64 probe_trip_ns(const struct ringbus_plan *plan)
{
	const unsigned int empty = sizeof(struct ringbus_hdr) + sizeof(struct ringbus_list);
	u64 hops = plan->roster.length;

	return hops * (ringbus_wire_ns(&plan->costs, empty + hops * sizeof(__be16) / 2) +
		       ringbus_wire_ns(&plan->costs, empty + hops * sizeof(__be16)) +
		       2 * plan->costs.hop_ns);
}

/*
 * The worst break is mostly next to the master, where it leaves one line of
 * full length. But one that divides a group adds a frame, so try others too.
 * This leaves the roster labelled with its spare groups, if it has any.
 */
u64 ringbus_plan_safe_cycle(struct ringbus_plan *plan)
{
	struct ringbus_roster *roster = &plan->roster;
	u64 worst_ns = ringbus_plan_rtt(plan), rtt_ns;
	unsigned int i, length = roster->length, steps = min(length, BREAKS_TRIED);

	if (roster->closed) {
		unsigned int reach_a = roster->reach_a;
		bool reverse = roster->reverse;

		ringbus_roster_split(roster, roster->spare_groups);
		roster->closed = false;
		roster->reverse = false;
		for (i = 0; i <= steps; i++) {
			roster->reach_a = i ? i * length / steps : 0;
			rtt_ns = ringbus_plan_rtt(plan);
			worst_ns = max(worst_ns, rtt_ns);
		}
		roster->closed = true;
		roster->reverse = reverse;
		roster->reach_a = reach_a;
	}
	/* A probe follows one cycle's frames. The next's may catch up, and are home after it. */
	rtt_ns = (ringbus_plan_busy(plan) + probe_trip_ns(plan)) / 2;
	return ringbus_with_room_for_probes(&plan->costs, max(worst_ns, rtt_ns));
}

/* How long the frames, at their largest, can keep others from a link or a shared CPU. */
u64 ringbus_plan_busy(struct ringbus_plan *plan)
{
	const struct ringbus_layout *layout = &plan->layout;
	struct model model = { .plan = plan, .byte_ps = ringbus_byte_ps(&plan->costs) };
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
