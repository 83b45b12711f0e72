// SPDX-License-Identifier: GPL-2.0
/*
 * The cost model. It follows every frame from hop to hop, in the order of time. A node
 * stores a whole frame and then forwards it, and each CPU and each direction of a link
 * takes one frame at a time, first come first served. So it has whatever frames do to each
 * other: a short one that crawls behind a long one, or a CPU that both directions need.
 */
#include "traffic.h"

#define LEAVES_MIN		8
#define HOPS_WITHOUT_A_PAUSE	256
#define PROBE_LEN		(sizeof(struct ringbus_hdr) + sizeof(struct ringbus_list))

static_assert(!((RINGBUS_FLIGHTS_MAX - 1) >> RINGBUS_FLIGHT_BITS), "an arrival names its flight");
static_assert(RINGBUS_ERRANDS_MAX <= LEAVES_MIN, "errands never widen the agenda");

/* Give a flight its next @arrival, or with U64_MAX none. This has no branch to mispredict. */
static __always_inline void expect(struct ringbus_traffic *traffic, size_t flight, u64 arrival)
{
	size_t at = traffic->leaves + flight;
	u64 *agenda = traffic->agenda;

	do {
		agenda[at] = arrival;
		arrival = min(arrival, agenda[at ^ 1]);
		at /= 2;
	} while (at > 1);
	agenda[1] = arrival;
}

/* Double the leaves of the agenda. What it has becomes the left half. */
static void widen_agenda(struct ringbus_traffic *traffic)
{
	u64 *agenda = traffic->agenda;
	size_t level;

	for (level = traffic->leaves; level; level /= 2) {
		memcpy(agenda + 2 * level, agenda + level, level * sizeof(*agenda));
		memset(agenda + 3 * level, 0xff, level * sizeof(*agenda));
	}
	traffic->leaves *= 2;
}

static bool is_master(const struct ringbus_traffic *traffic, unsigned int place)
{
	return !place || place > traffic->roster->length;
}

/* Receiving takes half of a frame's CPU time, and sending the other. Returns when that is done. */
static u64 work(struct ringbus_traffic *traffic, unsigned int place, u64 now_ns,
		unsigned int halves)
{
	bool masters = traffic->costs.shared_cpu || is_master(traffic, place);
	u64 *free_ns = &traffic->cpu_free_ns[masters ? 0 : place];

	*free_ns = max(*free_ns, now_ns) + halves * traffic->costs.frame_ns / 2;
	return *free_ns;
}

static u32 wire_ns(const struct ringbus_traffic *traffic, unsigned int len)
{
	return div64_u64(ringbus_wire_bytes(&traffic->costs, len) * traffic->byte_ps, 1000);
}

static void resize(const struct ringbus_traffic *traffic, struct ringbus_flight *flight, int bytes)
{
	flight->len += bytes;
	flight->wire_ns = wire_ns(traffic, flight->len);
}

static __always_inline void leave(struct ringbus_traffic *traffic, struct ringbus_flight *flight,
				  u64 now_ns)
{
	u64 *free_ns = &traffic->link_free_ns[flight->step < 0][flight->place];
	size_t index = flight - traffic->flights;
	u32 delay_ns = traffic->costs.hop_ns - traffic->costs.frame_ns;

	*free_ns = max(*free_ns, now_ns) + flight->wire_ns;
	flight->place += flight->step;
	expect(traffic, index, (*free_ns + delay_ns) << RINGBUS_FLIGHT_BITS | index);
}

static const struct ringbus_member *served(const struct ringbus_traffic *traffic,
					   unsigned int index)
{
	return &traffic->roster->members[traffic->layout->served[index]];
}

static bool serves_back(const struct ringbus_traffic *traffic)
{
	return traffic->layout->flags & RINGBUS_F_SERVE_BACK;
}

static struct ringbus_flight *new_flight(struct ringbus_traffic *traffic, enum ringbus_cargo cargo)
{
	if (cargo >= RINGBUS_CARGO_PROBE)
		return &traffic->flights[traffic->errands++];
	traffic->out++;
	if (RINGBUS_ERRANDS_MAX + traffic->count == traffic->leaves)
		widen_agenda(traffic);
	return &traffic->flights[RINGBUS_ERRANDS_MAX + traffic->count++];
}

static void gather(const struct ringbus_traffic *traffic, struct ringbus_flight *response)
{
	resize(traffic, response,
	       ringbus_record_size(served(traffic, response->next)->feedback_len));
	response->next += serves_back(traffic) ? 1 : -1;
	response->left--;
}

/* A shared frame has come to the slave @index. If that is a group's far member, it responds. */
static void respond(struct ringbus_traffic *traffic, struct ringbus_flight *frame,
		    unsigned int index, u64 now_ns)
{
	const struct ringbus_layout *layout = traffic->layout;
	bool back = serves_back(traffic);
	struct ringbus_flight *response;
	unsigned int near;

	if (!ringbus_map_test(back ? layout->starts : layout->ends, index))
		return;
	response = new_flight(traffic, RINGBUS_CARGO_FEEDBACK);
	*response = (struct ringbus_flight){
		.len = ringbus_prefix_len(0),
		.place = served(traffic, index)->position + 1,
		.next = index,
		.left = 1,
		.step = back ? frame->step : -frame->step,
		.cargo = RINGBUS_CARGO_FEEDBACK,
		.meets = back || frame->left ? 0 : frame->meets,
	};
	for (near = index; !ringbus_map_test(back ? layout->ends : layout->starts, near);
	     near += back ? 1 : -1)
		response->left++;
	gather(traffic, response);
	leave(traffic, response, work(traffic, response->place, now_ns, 1));
}

static bool is_served_here(const struct ringbus_traffic *traffic,
			   const struct ringbus_flight *flight)
{
	return flight->left && served(traffic, flight->next)->position + 1 == flight->place &&
	       !(serves_back(traffic) && flight->turn && flight->turn != flight->place);
}

static void turn_round(struct ringbus_flight *flight)
{
	flight->turn = 0;
	flight->step = -flight->step;
}

static void land(struct ringbus_traffic *traffic, const struct ringbus_flight *flight)
{
	traffic->out -= flight->cargo < RINGBUS_CARGO_PROBE;
	expect(traffic, flight - traffic->flights, U64_MAX);
}

/* Have the flight pass all nodes before the next that may do more to it. */
static void look_ahead(const struct ringbus_traffic *traffic, struct ringbus_flight *flight)
{
	int end = flight->turn ?: flight->step > 0 ? traffic->roster->length + 1 : 0;
	int member = flight->left ? served(traffic, flight->next)->position + 1 : end;

	if ((member - flight->place) * flight->step >= 0 && (end - member) * flight->step > 0)
		end = member;
	flight->passes = flight->meets ? 0 : (end - flight->place) * flight->step;
}

static void reply(struct ringbus_traffic *traffic, struct ringbus_flight *mail, int step,
		  u64 now_ns)
{
	mail->turn = 0;
	mail->step = step;
	resize(traffic, mail, RINGBUS_COUNTERS_LEN - mail->len);
	leave(traffic, mail, now_ns);
}

/*
 * Mail does most harm from the farthest slave that it reaches before the last of its frames
 * comes back there. Which that is shows only now, so the reply leaves in the past: when the
 * request did, which was the last frame on its link.
 */
static void meet_mail(struct ringbus_traffic *traffic, struct ringbus_flight *flight, u64 now_ns)
{
	struct ringbus_flight *mail = &traffic->flights[flight->meets - 1];
	u64 passed_ns = traffic->link_free_ns[flight->step > 0][flight->place];
	int beyond = (flight->place - mail->place) * flight->step;

	if (flight->turn || beyond < 0 || (!beyond && mail->turn))
		return;
	flight->meets = 0;
	if (--mail->left)
		return;
	mail->place = flight->place;
	reply(traffic, mail, flight->step, min(now_ns, passed_ns - wire_ns(traffic, 0)));
}

static void pass_slave(struct ringbus_traffic *traffic, struct ringbus_flight *flight, u64 now_ns)
{
	bool shared = flight->cargo == RINGBUS_CARGO_COMMANDS;
	bool here = is_served_here(traffic, flight), turns = flight->turn == flight->place;
	bool ends = turns && shared && !serves_back(traffic);
	unsigned int index = flight->next;

	if (flight->meets)
		meet_mail(traffic, flight, now_ns);
	now_ns = work(traffic, flight->place, now_ns, ends ? 1 : 2);
	if (turns && !ends)
		turn_round(flight);
	if (here && flight->cargo == RINGBUS_CARGO_FEEDBACK) {
		gather(traffic, flight);
	} else if (here) {
		const struct ringbus_member *member = served(traffic, index);

		if (!shared)
			resize(traffic, flight, member->feedback_len - member->command_len);
		else if (traffic->layout->flags & RINGBUS_F_SHRINK)
			resize(traffic, flight, -(int)ringbus_record_size(member->command_len));
		flight->next++;
		flight->left--;
		traffic->told_ns = max(traffic->told_ns, now_ns - traffic->began_ns);
	}
	if (ends)
		land(traffic, flight);
	else
		leave(traffic, flight, now_ns);
	look_ahead(traffic, flight);
	if (here && shared)
		respond(traffic, flight, index, now_ns);
}

/* A hello goes before it, and the answer comes the other way. Both ends work for each. */
static void pass_probe_on(struct ringbus_traffic *traffic, struct ringbus_flight *probe, u64 now_ns)
{
	u64 *hello_ns = &traffic->link_free_ns[probe->step < 0][probe->place];
	u64 *answer_ns = &traffic->link_free_ns[probe->step > 0][probe->place];

	now_ns = work(traffic, probe->place, now_ns, 3);
	*hello_ns = max(*hello_ns, now_ns) + wire_ns(traffic, 0);
	*answer_ns = max(*answer_ns, now_ns) + wire_ns(traffic, 0);
	work(traffic, probe->place, now_ns, 3);
	leave(traffic, probe, now_ns);
}

static void pass_probe(struct ringbus_traffic *traffic, struct ringbus_flight *probe, u64 now_ns)
{
	resize(traffic, probe, sizeof(__be16));
	if (probe->turn != probe->place) {
		pass_probe_on(traffic, probe, now_ns);
		return;
	}
	turn_round(probe);
	/* On its way back it tests nothing. */
	probe->cargo = RINGBUS_CARGO_MAIL;
	leave(traffic, probe, work(traffic, probe->place, now_ns, 4));
}

static void pass_mail(struct ringbus_traffic *traffic, struct ringbus_flight *mail, u64 now_ns)
{
	now_ns = work(traffic, mail->place, now_ns, 2);
	if (mail->turn == mail->place)
		reply(traffic, mail, -mail->step, now_ns);
	else
		leave(traffic, mail, now_ns);
}

/* It is to turn round @depth hops out, or with 0 to go on to the other port. */
static struct ringbus_flight *launch(struct ringbus_traffic *traffic, enum ringbus_cargo cargo,
				     enum ringbus_side side, unsigned int depth, unsigned int len)
{
	struct ringbus_flight *flight = new_flight(traffic, cargo);

	*flight = (struct ringbus_flight){
		.place = side == RINGBUS_PORT_A ? 0 : traffic->roster->length + 1,
		.step = side == RINGBUS_PORT_A ? 1 : -1,
		.cargo = cargo,
	};
	if (depth)
		flight->turn = flight->place + flight->step * (int)depth;
	resize(traffic, flight, len);
	return flight;
}

/* All links and CPUs are idle, and the time is 0. */
void ringbus_traffic_begin(struct ringbus_traffic *traffic, const struct ringbus_roster *roster,
			   struct ringbus_costs costs)
{
	unsigned int place;

	memset(traffic, 0, offsetof(struct ringbus_traffic, cpu_free_ns));
	traffic->roster = roster;
	traffic->costs = costs;
	traffic->costs.frame_ns = min(costs.frame_ns, costs.hop_ns);
	traffic->byte_ps = ringbus_byte_ps(&costs);
	traffic->leaves = LEAVES_MIN;
	memset(traffic->agenda, 0xff, 2 * LEAVES_MIN * sizeof(*traffic->agenda));
	for (place = 0; place <= roster->length + 1U; place++) {
		traffic->cpu_free_ns[place] = 0;
		traffic->link_free_ns[RINGBUS_PORT_A][place] = 0;
		traffic->link_free_ns[RINGBUS_PORT_B][place] = 0;
	}
}

/* A second call needs plain frames, and the same order of service as the first. */
void ringbus_traffic_send(struct ringbus_traffic *traffic, const struct ringbus_layout *layout)
{
	bool shared = layout->flags & RINGBUS_F_SHARED;
	const struct ringbus_layout_frame *frame;

	traffic->layout = layout;
	for (frame = layout->frames; frame < layout->frames + layout->frame_count; frame++) {
		unsigned int i, len = ringbus_prefix_len(layout->map_bits);
		struct ringbus_flight *flight;

		for (i = frame->first; i < frame->first + frame->count; i++)
			len += ringbus_record_size(served(traffic, i)->command_len);
		flight = launch(traffic, shared ? RINGBUS_CARGO_COMMANDS : RINGBUS_CARGO_RECORDS,
				frame->side, frame->turn ? frame->depth : 0, len);
		flight->next = frame->first;
		flight->left = frame->count;
		leave(traffic, flight, work(traffic, 0, traffic->began_ns, 1));
	}
}

/* After the cycle's frames, once a port. With @depth 0 it goes round. */
void ringbus_traffic_probe(struct ringbus_traffic *traffic, enum ringbus_side side,
			   unsigned int depth)
{
	pass_probe_on(traffic, launch(traffic, RINGBUS_CARGO_PROBE, side, depth, PROBE_LEN),
		      traffic->began_ns);
}

/*
 * After those, once a port. It goes to a slave that is up to @depth away, and is to delay the
 * frame with the longest way; or with @any, the last to come back, which takes longer to find.
 */
void ringbus_traffic_mail(struct ringbus_traffic *traffic, enum ringbus_side side,
			  unsigned int depth, bool any)
{
	struct ringbus_flight *mail = launch(traffic, RINGBUS_CARGO_MAIL, side, depth, 0);
	struct ringbus_flight *far = traffic->flights + RINGBUS_ERRANDS_MAX;
	const struct ringbus_flight *end = far + traffic->count;

	for (; far < end; far++) {
		if (far->step != mail->step)
			continue;
		if (far->turn) {
			far->meets = 1 + (mail - traffic->flights);
			mail->left++;
		}
		if (!any)
			break;
	}
	leave(traffic, mail, work(traffic, 0, traffic->began_ns, 1));
}

static void come_home(struct ringbus_traffic *traffic, struct ringbus_flight *flight, u64 now_ns)
{
	now_ns = work(traffic, 0, now_ns, 1);
	if (flight->cargo == RINGBUS_CARGO_RECORDS || flight->cargo == RINGBUS_CARGO_FEEDBACK)
		traffic->home_ns = now_ns - traffic->began_ns;
	if (flight->meets)
		traffic->flights[flight->meets - 1].left--;
	land(traffic, flight);
}

static void arrive(struct ringbus_traffic *traffic, struct ringbus_flight *flight, u64 now_ns)
{
	if (is_master(traffic, flight->place))
		come_home(traffic, flight, now_ns);
	else if (flight->cargo == RINGBUS_CARGO_PROBE)
		pass_probe(traffic, flight, now_ns);
	else if (flight->cargo == RINGBUS_CARGO_MAIL)
		pass_mail(traffic, flight, now_ns);
	else
		pass_slave(traffic, flight, now_ns);
}

/* Returns how long the cycle took. A second can begin at once, among its errands. This sleeps. */
u64 ringbus_traffic_run(struct ringbus_traffic *traffic)
{
	unsigned int hops, cpus = traffic->costs.shared_cpu ? 0 : ~0;

	for (hops = 0; traffic->out; hops++) {
		u64 arrival = traffic->agenda[1], now_ns = arrival >> RINGBUS_FLIGHT_BITS;
		struct ringbus_flight *flight =
			&traffic->flights[arrival % BIT(RINGBUS_FLIGHT_BITS)];

		if (hops % HOPS_WITHOUT_A_PAUSE == 0)
			ringbus_give_way();
		if (flight->passes) {
			u64 *free_ns = &traffic->cpu_free_ns[flight->place & cpus];

			flight->passes--;
			*free_ns = max(*free_ns, now_ns) + traffic->costs.frame_ns;
			leave(traffic, flight, *free_ns);
		} else {
			arrive(traffic, flight, now_ns);
		}
	}
	traffic->began_ns += traffic->home_ns;
	traffic->count = 0;
	return traffic->home_ns;
}
