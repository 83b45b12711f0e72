// SPDX-License-Identifier: GPL-2.0
/*
 * Random rings, laid out by the driver's code and walked hop by hop with its
 * codec: every record arrives once at the right node, and no frame outgrows the MTU.
 */
#include "common/plan/grouping.h"
#include "common/plan/plan.h"
#include "common/plan/times.h"
#include "common/portable.h"
#include "common/wire/frame.h"
#include "common/wire/layout.h"
#include "common/wire/wire.h"
#include "lib/unit.h"

#define ROUNDS 3000

static struct ringbus_plan plan;
static unsigned int commands_taken[1 + RINGBUS_ID_MAX], feedback_stored[1 + RINGBUS_ID_MAX];
static const struct ringbus_member *by_id[1 + RINGBUS_ID_MAX], *by_position[RINGBUS_ID_MAX];
static u8 noise[1 + 2 * RINGBUS_ID_MAX + RINGBUS_RECORD_MAX];

static struct ringbus_record command_for(const struct ringbus_member *member)
{
	return (struct ringbus_record){
		noise + member->id, member->command_len, member->id, RINGBUS_R_VALID
	};
}

static struct ringbus_record feedback_of(const struct ringbus_member *member)
{
	return (struct ringbus_record){
		noise + RINGBUS_ID_MAX + member->id, member->feedback_len, member->id,
		RINGBUS_R_VALID | RINGBUS_R_FEEDBACK
	};
}

static void assert_record(const struct ringbus_record *got, struct ringbus_record expected)
{
	assert_int_equal(got->flags, expected.flags);
	assert_int_equal(got->len, expected.len);
	assert_memory_equal(got->data, expected.data, got->len);
}

/* Half the records are full, since that is where the limits are. */
static u16 some_of(u16 max)
{
	return roll(1) ? max : roll(max);
}

static void make_roster(struct ringbus_roster *roster)
{
	unsigned int mtu = roll(3) ? 1500 :
				     RINGBUS_MTU_MIN + roll(RINGBUS_MTU_MAX - RINGBUS_MTU_MIN);
	unsigned int largest =
		roll(min(mtu - ringbus_mtu_for(0), (unsigned int)RINGBUS_RECORD_MAX));
	unsigned int label = 0, group_len = roll(20);
	enum ringbus_grouping grouping = roll(RINGBUS_GROUPING_LIST);

	*roster = (struct ringbus_roster){
		.length = 1 + roll(roll(3) ? 15 : RINGBUS_ID_MAX - 1), .mtu = mtu,
		.closed = roll(1), .reverse = roll(1),
	};
	ringbus_roster_set_form(roster, grouping, roll(1));
	roster->reach_a = ringbus_all_go_round(roster) ? roster->length : roll(roster->length);
	memset(by_id, 0, sizeof(by_id));
	memset(by_position, 0, sizeof(by_position));

	for (unsigned int position = 0; position < roster->length; position++) {
		struct ringbus_member *member = &roster->members[roster->count];
		unsigned int id = 1 + roll(RINGBUS_ID_MAX - 1);

		if (!roll(9))
			continue;
		while (by_id[id])
			id = id % RINGBUS_ID_MAX + 1;
		label += grouping != RINGBUS_GROUPING_OFF && !roll(group_len);
		*member = (struct ringbus_member){
			.id = id, .position = position, .label = label,
			.command_max = some_of(largest), .feedback_max = some_of(largest),
		};
		member->command_len = some_of(member->command_max);
		member->feedback_len = some_of(member->feedback_max);
		by_id[id] = member;
		by_position[position] = member;
		roster->count++;
	}
}

static const struct ringbus_member *served(unsigned int index)
{
	return &plan.roster.members[plan.layout.served[index]];
}

static void assert_sound(const struct ringbus_hdr *hdr)
{
	assert_in_range(ringbus_frame_len(hdr), 0, plan.roster.mtu);
	assert_int_equal(ringbus_frame_check(hdr, ringbus_frame_len(hdr)), RINGBUS_ACCEPT);
	assert_true(ringbus_frame_records_ok(hdr));
}

static void write_frame(struct ringbus_hdr *hdr, const struct ringbus_layout_frame *frame,
			bool tail)
{
	u8 *end;

	*hdr = (struct ringbus_hdr){
		.version = RINGBUS_WIRE_VERSION, .type = RINGBUS_T_CYCLE,
		.hop_limit = cpu_to_be16(1), .flags = cpu_to_be16(tail ? RINGBUS_F_TAKE_TAIL : 0),
	};
	end = ringbus_layout_write_prefix(&plan.layout, frame, hdr);
	for (unsigned int i = 0; i < frame->count; i++) {
		struct ringbus_record command =
			command_for(served(frame->first + (tail ? frame->count - 1 - i : i)));

		end = ringbus_write_record(end, tail, &command);
	}
	hdr->length = cpu_to_be16(end - (u8 *)hdr);
}

static struct ringbus_hdr *serve_in_place(struct ringbus_hdr *hdr,
					  const struct ringbus_member *member)
{
	struct ringbus_record command, feedback = feedback_of(member);
	struct ringbus_cursor cursor = ringbus_records(hdr);

	if (!ringbus_next_record(&cursor, &command) ||
	    !ringbus_is_command_for(&command, member->id))
		return hdr;
	assert_record(&command, command_for(member));
	commands_taken[member->id]++;
	return ringbus_frame_exchange(hdr, ringbus_record_size(command.len), &feedback);
}

/* @response_len is that of the response that the slaves served so far are filling. */
static struct ringbus_hdr *serve_shared(struct ringbus_hdr *hdr,
					const struct ringbus_member *member,
					unsigned int *response_len)
{
	struct ringbus_record command;
	int index = ringbus_frame_find_command(hdr, member->id, &command);
	unsigned int position = hdr->position + index;

	if (index < 0)
		return hdr;
	assert_record(&command, command_for(member));
	commands_taken[member->id]++;
	assert_int_equal(ringbus_starts_group(hdr, position), !*response_len);
	*response_len = (*response_len ?: ringbus_prefix_len(0)) +
			ringbus_record_size(member->feedback_len);
	assert_in_range(*response_len, 0, plan.roster.mtu);
	feedback_stored[member->id]++;
	if (ringbus_ends_group(hdr, position))
		*response_len = 0;
	if (!ringbus_flag(hdr, RINGBUS_F_SHRINK))
		return hdr;
	assert_int_equal(index, 0);
	return ringbus_frame_remove(hdr, ringbus_record_size(command.len));
}

static const struct ringbus_member *at_depth(enum ringbus_side side, unsigned int depth)
{
	return by_position[side == RINGBUS_PORT_A ? depth : plan.roster.length - 1 - depth];
}

/* How many slaves the frame meets on its way out, which must all be on its own arm. */
static unsigned int way_out(const struct ringbus_layout_frame *frame)
{
	const struct ringbus_roster *roster = &plan.roster;
	unsigned int depth = 0;

	assert_true(frame->turn ? !ringbus_all_go_round(roster) : roster->closed);
	if (!frame->turn)
		return roster->length;
	while (!at_depth(frame->side, depth) || at_depth(frame->side, depth)->id != frame->turn)
		depth++;
	assert_in_range(depth + 1, 1,
			frame->side ? roster->length - roster->reach_a : roster->reach_a);
	return depth + 1;
}

static void store_feedback(const struct ringbus_hdr *hdr)
{
	struct ringbus_cursor cursor = ringbus_records(hdr);
	struct ringbus_record record;

	while (ringbus_next_record(&cursor, &record)) {
		assert_record(&record, feedback_of(by_id[record.id]));
		feedback_stored[record.id]++;
	}
}

/* The buffer is exactly as large as the layout asks for, so the sanitizer checks that too. */
static void walk(const struct ringbus_layout_frame *frame, bool tail)
{
	u8 *buffer = malloc(ETH_HLEN + ringbus_prefix_len(plan.layout.map_bits) +
			    frame->command_room + frame->feedback_room);
	struct ringbus_hdr *hdr = (void *)(buffer + ETH_HLEN + (tail ? frame->feedback_room : 0));
	unsigned int hops = way_out(frame), response_len = 0;

	write_frame(hdr, frame, tail);
	assert_sound(hdr);
	for (unsigned int hop = 0; hop < hops; hop++) {
		bool back = ringbus_flag(hdr, RINGBUS_F_SERVE_BACK);
		const struct ringbus_member *member = at_depth(frame->side,
							       back ? hops - 1 - hop : hop);

		if (member && ringbus_flag(hdr, RINGBUS_F_SHARED))
			hdr = serve_shared(hdr, member, &response_len);
		else if (member)
			hdr = serve_in_place(hdr, member);
		assert_sound(hdr);
	}
	assert_int_equal(response_len, 0);
	if (!ringbus_flag(hdr, RINGBUS_F_SHARED))
		store_feedback(hdr);
	free(buffer);
}

UNIT_TEST(every_record_arrives_once_within_the_mtu)
{
	for (size_t i = 0; i < sizeof(noise); i++)
		noise[i] = roll(255);
	for (int round = 0; round < ROUNDS; round++) {
		bool tail = roll(1);

		make_roster(&plan.roster);
		ringbus_layout_build(&plan.layout, &plan.roster);
		memset(commands_taken, 0, sizeof(commands_taken));
		memset(feedback_stored, 0, sizeof(feedback_stored));
		for (unsigned int i = 0; i < plan.layout.frame_count; i++)
			walk(&plan.layout.frames[i], tail);
		for (unsigned int id = 1; id <= RINGBUS_ID_MAX; id++) {
			assert_int_equal(commands_taken[id], !!by_id[id]);
			assert_int_equal(feedback_stored[id], !!by_id[id]);
		}
	}
}

static void make_even_ring(unsigned int slaves, unsigned int bytes)
{
	plan.roster = (struct ringbus_roster){
		.count = slaves, .length = slaves, .reach_a = slaves, .mtu = 1500, .closed = true
	};
	for (unsigned int i = 0; i < slaves; i++)
		plan.roster.members[i] = (struct ringbus_member){
			i + 1, i, 0, bytes, bytes, bytes, bytes
		};
}

UNIT_TEST(the_chain_takes_the_fewest_frames)
{
	/* 26 bytes of header and 22 records of 8 + 59 fill 1500 exactly. */
	static const unsigned int cases[][2] = { { 22, 1 }, { 23, 2 }, { 44, 2 }, { 45, 3 } };

	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
		make_even_ring(cases[i][0], 59);
		ringbus_layout_build(&plan.layout, &plan.roster);
		assert_int_equal(plan.layout.frame_count, cases[i][1]);
	}
}

UNIT_TEST(a_split_gives_exactly_that_many_groups)
{
	for (int round = 0; round < ROUNDS; round++) {
		unsigned int wanted, groups = 0;

		make_roster(&plan.roster);
		wanted = roll(plan.roster.count + 2) + 1;
		ringbus_roster_split(&plan.roster, wanted);
		for (unsigned int i = 0; i < plan.roster.count; i++)
			groups += !i ||
				  plan.roster.members[i].label != plan.roster.members[i - 1].label;
		assert_int_equal(groups, min(wanted, plan.roster.count + 0U));
	}
}

UNIT_TEST(no_break_is_slower_than_the_safe_cycle)
{
	for (int round = 0; round < ROUNDS / 10; round++) {
		u64 safe_ns;

		make_even_ring(1 + roll(40), roll(200));
		plan.costs = (struct ringbus_costs){ 100000000, 5000 + roll(20000), roll(5000),
						     roll(1), 0, 0 };
		ringbus_roster_set_form(&plan.roster, RINGBUS_GROUPING_COUNT, roll(1));
		plan.roster.reverse = roll(1);
		ringbus_roster_split(&plan.roster, 1 + roll(10));
		safe_ns = ringbus_plan_broken(&plan);
		plan.roster.closed = false;
		plan.roster.reverse = false;
		for (unsigned int at = 0; at <= plan.roster.length; at++) {
			plan.roster.reach_a = at;
			assert_in_range(ringbus_plan_rtt(&plan), 1, safe_ns);
		}
	}
}

UNIT_TEST(a_fit_explains_the_measurement)
{
	for (u64 measured_ns = 800000; measured_ns < 9000000; measured_ns += 100000) {
		make_even_ring(32, 32);
		plan.roster.grouped = true;
		ringbus_roster_split(&plan.roster, 8);
		plan.costs = (struct ringbus_costs){ 100000000, 8000, 4000, true, 0, 0 };
		ringbus_plan_fit(&plan, measured_ns);
		assert_in_range(ringbus_plan_rtt(&plan), measured_ns * 95 / 100,
				measured_ns * 105 / 100);
	}
}

/* The lone frame of a chain says nothing of the CPU's share in a hop. */
UNIT_TEST(fitting_again_and_again_keeps_the_costs)
{
	u64 measured_ns;

	make_even_ring(8, 16);
	plan.costs = (struct ringbus_costs){ 100000000, 28887, 4054, true, 0, 0 };
	measured_ns = ringbus_plan_rtt(&plan);
	for (int round = 0; round < 100; round++)
		ringbus_plan_fit(&plan, measured_ns + roll(measured_ns / 100));
	assert_in_range(plan.costs.frame_ns, 4054 * 97 / 100, 4054 * 103 / 100);
}

UNIT_TEST(further_tries_take_the_measured_cpu_time)
{
	u64 further_ns;

	make_even_ring(8, 16);
	plan.costs = (struct ringbus_costs){ 100000000, 28887, 4054, true, 0, 0 };
	further_ns = ringbus_plan_times(&plan).both_ns;
	plan.costs.plain_ns = plan.costs.frame_ns;
	for (plan.costs.frame_ns = 1000; plan.costs.frame_ns < 12000; plan.costs.frame_ns += 1000)
		assert_int_equal(ringbus_plan_times(&plan).both_ns, further_ns);
}

/* With hops of 6 us, the farthest answer is just ahead of a probe; with 9 it is behind. */
UNIT_TEST(asking_both_ways_counts_on_no_narrow_lead)
{
	u64 behind_ns;

	make_even_ring(11, 4);
	plan.costs = (struct ringbus_costs){ 10000000, 9000, 3500, false, 0, 0 };
	behind_ns = ringbus_plan_times(&plan).both_ns;
	plan.costs.hop_ns = 6000;
	assert_in_range(ringbus_plan_times(&plan).both_ns, behind_ns * 9 / 10, behind_ns);
}

/* With the costs that 'ringctl plan' assumes. */
UNIT_TEST(losing_nothing_takes_at_most_a_fifth_longer_than_the_worst_break)
{
	for (unsigned int slaves = 4; slaves <= 64; slaves += 1 + slaves / 12) {
		for (unsigned int bytes = 0; bytes <= 64; bytes += 8) {
			struct ringbus_times times;

			make_even_ring(slaves, bytes);
			plan.costs = (struct ringbus_costs){ 100000000, 20000, 5000, false, 0, 0 };
			ringbus_roster_set_form(&plan.roster, RINGBUS_GROUPING_AUTO, false);
			plan.roster.spare_groups = ringbus_plan_even_groups(&plan);
			times = ringbus_plan_times(&plan);
			assert_in_range(times.lossless_ns, times.broken_ns,
					times.broken_ns * 6 / 5);
		}
	}
}

/* A byte takes a nanosecond, and the shortest frame 84. */
UNIT_TEST(a_short_frame_crawls_behind_one_that_grows_on_its_way)
{
	make_even_ring(2, 0);
	plan.roster.members[0].feedback_max = 1000;
	plan.roster.members[1].label = 1;
	ringbus_roster_assume_full(&plan.roster);
	plan.costs = (struct ringbus_costs){ 8000000000, 0, 0, false, 0, 0 };
	assert_int_equal(ringbus_plan_rtt(&plan), 84 + 2 * (24 + 14 + 26 + 8 + 1000) + 84);
}

/* Mostly short records, and a few long ones. */
static void make_uneven_ring(unsigned int slaves)
{
	make_even_ring(slaves, 0);
	for (unsigned int i = 0; i < slaves; i++) {
		plan.roster.members[i].command_max = roll(roll(3) ? 40 : 600);
		plan.roster.members[i].feedback_max = roll(roll(3) ? 40 : 600);
	}
	ringbus_roster_assume_full(&plan.roster);
	plan.roster.closed = roll(1);
	ringbus_roster_set_form(&plan.roster, RINGBUS_GROUPING_AUTO, roll(1));
	plan.costs = (struct ringbus_costs){ roll(1) ? 100000000 : 1000000000, 5000 + roll(20000),
					     roll(5000), roll(1), 0, 0 };
}

/* Each group has to earn 1%. */
static double best_of_all_groupings(void)
{
	struct ringbus_roster *roster = &plan.roster;
	unsigned int least = roster->closed ? 1 : roster->count;
	double best = 1e18;

	for (unsigned int cuts = 0; cuts < BIT(roster->count) / 2; cuts++) {
		for (unsigned int i = 0; i < roster->count; i++)
			roster->members[i].label = __builtin_popcount(cuts & (BIT(i) - 1));
		for (unsigned int at = least; at <= roster->count; at++) {
			roster->reach_a = at;
			if (at == roster->count || cuts & BIT(at - 1))
				best = min(best, (101. + __builtin_popcount(cuts)) *
						 ringbus_plan_rtt(&plan));
		}
	}
	return best;
}

UNIT_TEST(the_grouping_is_on_average_within_1_percent_of_the_best_there_is)
{
	const int rounds = 300;
	double excess = 0;

	for (int round = 0; round < rounds; round++) {
		struct ringbus_groups groups;
		u64 rtt_ns;

		make_uneven_ring(2 + roll(7));
		rtt_ns = ringbus_plan_groups(&plan, NULL, 0, &groups);
		assert_true(ringbus_groups_apply(&groups, &plan.roster));
		assert_int_equal(ringbus_plan_rtt(&plan), rtt_ns);
		excess += rtt_ns * (100. + groups.count) / best_of_all_groupings() - 1;
	}
	assert_true(excess / rounds < 0.01);
}

UNIT_TEST(a_grouping_holds_for_its_own_cabling_alone)
{
	struct ringbus_groups groups;

	make_even_ring(32, 32);
	ringbus_roster_set_form(&plan.roster, RINGBUS_GROUPING_AUTO, false);
	plan.costs = (struct ringbus_costs){ 100000000, 8000, 2500, true, 0, 0 };
	ringbus_plan_groups(&plan, NULL, 0, &groups);
	assert_in_range(groups.reach_a, 15, 19);
	plan.roster.closed = false;
	assert_false(ringbus_groups_apply(&groups, &plan.roster));

	plan.roster.reach_a = 5;
	ringbus_plan_groups(&plan, NULL, 0, &groups);
	assert_true(ringbus_groups_apply(&groups, &plan.roster));
	plan.roster.reach_a = 6;
	assert_false(ringbus_groups_apply(&groups, &plan.roster));
	plan.roster.reach_a = 5;
	plan.roster.length++;
	assert_false(ringbus_groups_apply(&groups, &plan.roster));
}

UNIT_TEST(one_frame_of_auto_goes_round_a_whole_ring_and_leaves_first)
{
	for (int round = 0; round < ROUNDS / 10; round++) {
		struct ringbus_groups groups;

		make_uneven_ring(1 + roll(60));
		plan.roster.closed = true;
		plan.roster.reverse = roll(1);
		ringbus_plan_groups(&plan, NULL, 0, &groups);
		ringbus_groups_apply(&groups, &plan.roster);
		ringbus_layout_build(&plan.layout, &plan.roster);
		assert_int_equal(plan.layout.frames->turn, 0);
		assert_int_equal(plan.layout.frames->side, RINGBUS_PORT_A);
	}
}

UNIT_TEST(auto_is_as_safe_as_the_best_even_groups)
{
	for (unsigned int slaves = 4; slaves <= 64; slaves *= 2) {
		struct ringbus_groups groups;
		u64 auto_ns, even_ns = U64_MAX;

		make_even_ring(slaves, 32);
		plan.costs = (struct ringbus_costs){ 100000000, 8000, 2500, true, 0, 0 };
		ringbus_roster_set_form(&plan.roster, RINGBUS_GROUPING_COUNT, false);
		for (unsigned int count = 1; count <= slaves; count++) {
			ringbus_roster_split(&plan.roster, count);
			even_ns = min(even_ns, ringbus_plan_broken(&plan));
		}
		ringbus_roster_set_form(&plan.roster, RINGBUS_GROUPING_AUTO, false);
		plan.roster.spare_groups = ringbus_plan_even_groups(&plan);
		ringbus_plan_groups(&plan, NULL, 0, &groups);
		ringbus_groups_apply(&groups, &plan.roster);
		auto_ns = ringbus_plan_broken(&plan);
		assert_in_range(auto_ns, even_ns * 9 / 10, even_ns * 103 / 100);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_record_arrives_once_within_the_mtu),
		cmocka_unit_test(the_chain_takes_the_fewest_frames),
		cmocka_unit_test(a_split_gives_exactly_that_many_groups),
		cmocka_unit_test(no_break_is_slower_than_the_safe_cycle),
		cmocka_unit_test(a_fit_explains_the_measurement),
		cmocka_unit_test(fitting_again_and_again_keeps_the_costs),
		cmocka_unit_test(further_tries_take_the_measured_cpu_time),
		cmocka_unit_test(asking_both_ways_counts_on_no_narrow_lead),
		cmocka_unit_test(losing_nothing_takes_at_most_a_fifth_longer_than_the_worst_break),
		cmocka_unit_test(a_short_frame_crawls_behind_one_that_grows_on_its_way),
		cmocka_unit_test(the_grouping_is_on_average_within_1_percent_of_the_best_there_is),
		cmocka_unit_test(a_grouping_holds_for_its_own_cabling_alone),
		cmocka_unit_test(one_frame_of_auto_goes_round_a_whole_ring_and_leaves_first),
		cmocka_unit_test(auto_is_as_safe_as_the_best_even_groups),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
