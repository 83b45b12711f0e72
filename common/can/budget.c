// SPDX-License-Identifier: GPL-2.0
/*
 * What CAN buses need of the cycle. Each has a record of its own, in frames that
 * follow the process data. A record has room for half as much again as the bus
 * can carry in one cycle, so that what a lost cycle left behind is caught up.
 *
 * A longer cycle makes the records longer, and a shorter one leaves them less
 * time, so the cycles that can carry a set of buses form a range.
 */
#include "budget.h"
#include "item.h"
#include "common/plan/grouping.h"
#include "common/plan/times.h"

/* The shortest classical frame, which fills a record fastest. */
#define SHORTEST_BITS		47
/* The two phases of the longest FD frame, without stuff bits. */
#define FD_NOMINAL_BITS		29
#define FD_DATA_BITS		550
#define ADVICE_STEP_NS		10000
#define ADVICE_TRIES		32

static u64 bytes_per_second(const struct ringbus_bus_load *load)
{
	u64 bitrate = load->bitrate ?: RINGBUS_ASSUMED_BITRATE, longest_ns, fd_bytes;
	u64 bytes = div64_u64(bitrate * sizeof(struct ringbus_item), SHORTEST_BITS);

	if (!load->fd)
		return bytes;
	longest_ns = div64_u64((u64)FD_NOMINAL_BITS * NSEC_PER_SEC, bitrate) +
		     div64_u64((u64)FD_DATA_BITS * NSEC_PER_SEC, load->data_bitrate ?: bitrate);
	fd_bytes = div64_u64((u64)RINGBUS_ITEM_MAX * NSEC_PER_SEC, longest_ns);
	return max(bytes, fd_bytes);
}

static u64 wanted_bytes(const struct ringbus_bus_load *load, u64 cycle_ns)
{
	u64 bytes = div64_u64(bytes_per_second(load) * cycle_ns, NSEC_PER_SEC) * 3 / 2;

	/* A frame that began in the cycle before. */
	bytes += sizeof(struct ringbus_item) + (load->fd ? CANFD_MAX_DLEN : CAN_MAX_DLEN);
	return sizeof(struct ringbus_can_order) + max_t(u64, bytes, load->setup_len);
}

static u64 largest_record(unsigned int mtu)
{
	return min(mtu - ringbus_prefix_len(0) - ringbus_record_size(0),
		   (unsigned int)RINGBUS_RECORD_MAX);
}

/* The most that the bus's record holds, either way. */
unsigned int ringbus_bus_record(const struct ringbus_bus_load *load, u64 cycle_ns, unsigned int mtu)
{
	return min(wanted_bytes(load, cycle_ns), largest_record(mtu));
}

/* Make the buses the members of a roster that has its cabling and MTU. */
void ringbus_budget_enrol(struct ringbus_roster *roster, const struct ringbus_bus_load *loads,
			  unsigned int count, u64 cycle_ns)
{
	unsigned int i;

	roster->count = count;
	roster->spare_groups = 0;
	roster->tests_all = false;
	roster->grouped = false;
	roster->shared = false;
	/* They go the process data's ways on a ring, and are served on the way out of a line. */
	roster->reverse &= roster->closed;
	for (i = 0; i < count; i++) {
		u16 bytes = ringbus_bus_record(&loads[i], cycle_ns, roster->mtu);

		roster->members[i] = (struct ringbus_member){
			.id = loads[i].id,
			.position = loads[i].position,
			.command_max = bytes,
			.feedback_max = bytes,
		};
	}
	ringbus_roster_assume_full(roster);
}

/* A bus without a bit rate makes do with the room that there is. */
static bool records_fit(const struct ringbus_budget *budget, unsigned int mtu, u64 cycle_ns)
{
	unsigned int i;

	for (i = 0; i < budget->count; i++)
		if (budget->loads[i].bitrate &&
		    wanted_bytes(&budget->loads[i], cycle_ns) > largest_record(mtu))
			return false;
	return true;
}

/**
 * ringbus_budget_safe_cycle() - predict when process data and CAN frames are both back
 * @budget: the buses
 * @plan: the ring; its members are overwritten
 * @cycle_ns: the cycle time that the records are sized for
 *
 * Return: the time with full records and the worst break; U64_MAX if a record fits no frame.
 */
u64 ringbus_budget_safe_cycle(struct ringbus_budget *budget, struct ringbus_plan *plan,
			      u64 cycle_ns)
{
	u64 behind_ns, last_ns;

	if (!budget->count)
		return budget->process_safe_ns;
	ringbus_budget_enrol(&plan->roster, budget->loads, budget->count, cycle_ns);
	budget->groups = ringbus_plan_even_groups(plan);
	if (!records_fit(budget, plan->roster.mtu, cycle_ns))
		return U64_MAX;
	ringbus_roster_split(&plan->roster, budget->groups);

	/* They leave behind the process data, and cannot overtake it. */
	behind_ns = budget->process_busy_ns + ringbus_plan_broken(plan);
	last_ns = budget->process_safe_ns + ringbus_plan_busy(plan);
	return max(behind_ns, last_ns);
}

static u64 round_up_advice(u64 ns)
{
	return (div64_u64(ns, ADVICE_STEP_NS) + 1) * ADVICE_STEP_NS;
}

/*
 * @cycle_ns if that can carry the buses; else a cycle time near it that can, and that is
 * lossless if any is; else 0.
 */
u64 ringbus_budget_advise(struct ringbus_budget *budget, struct ringbus_plan *plan, u64 cycle_ns)
{
	u64 asked_ns = cycle_ns, carries_ns = 0;
	unsigned int tries;

	while (!records_fit(budget, plan->roster.mtu, cycle_ns)) {
		cycle_ns = div64_u64(cycle_ns - cycle_ns / 64 - 1, ADVICE_STEP_NS) * ADVICE_STEP_NS;
		if (cycle_ns < RINGBUS_CYCLE_MIN_NS)
			return 0;
	}
	for (tries = 0; tries < ADVICE_TRIES; tries++) {
		u64 safe_ns = ringbus_budget_safe_cycle(budget, plan, cycle_ns);

		if (safe_ns == U64_MAX)
			break;
		if (safe_ns <= cycle_ns)
			carries_ns = cycle_ns;
		safe_ns += budget->lossless_adds_ns;
		if (safe_ns <= cycle_ns || carries_ns == asked_ns)
			break;
		/* With some to spare, since each measurement moves the costs a little. */
		cycle_ns = round_up_advice(safe_ns + safe_ns / 16);
	}
	return carries_ns;
}
