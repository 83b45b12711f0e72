// SPDX-License-Identifier: GPL-2.0
/* Whether the nodes' plans fit one bus. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "bus_setup.h"
#include "bus_turns.h"
#include "canopen/file/analysis.h"
#include "common/can/timing.h"
#include "util/array.h"
#include "util/format.h"

static int64_t will_have(const struct node_setup *node, uint16_t index, int64_t otherwise)
{
	const struct setup_value *value = node_plan_value(&node->plan, index, 0);

	return value ? value->number : dictionary_number(&node->dict, index, 0, otherwise);
}

static void node_traffic(const struct node_setup *node, struct node_traffic *to)
{
	const struct node_plan *plan = &node->plan;
	const struct pdo *pdo;

	*to = (struct node_traffic){
		.node = node->id,
		.sync_cob_id = will_have(node, CO_SYNC_COB_ID, EDS_NONE),
		.sync_period_us = will_have(node, CO_SYNC_PERIOD_US, 0),
		.sync_overflow = will_have(node, CO_SYNC_OVERFLOW, 0),
		.guard_ms = plan->guarded ? plan->watch_ms : 0,
		.heartbeat_ms = plan->guarded ? 0 : plan->watch_ms,
	};
	snprintf(to->name, sizeof(to->name), "%s", node->eds->name);
	pdo_table_for_each(&plan->pdos, pdo) {
		int64_t type = pdo->parameters[PDO_TYPE];

		if (!pdo_is_on(pdo))
			continue;
		*array_push(NULL, to->pdos, to->pdo_count) = *pdo;
		/* Of an RPDO, any synchronous type only says that it waits for SYNC. */
		if (pdo->ref.dir == PDO_RX && (node->every > 1 ||
					       (type >= 0 && type <= PDO_TYPE_LAST_SYNC)))
			to->pdos[to->pdo_count - 1].parameters[PDO_TYPE] = node->every ?: 1;
	}
}

static void count_refreshes(const struct bus_setup *bus, struct schedule *schedule)
{
	for (size_t i = 0; i < schedule->count && bus->wishes.exchanges; i++) {
		struct frame *frame = &schedule->frames[i];
		uint64_t refresh_ns;

		if (frame->kind != FRAME_RPDO || frame->type < PDO_TYPE_EVENT)
			continue;
		refresh_ns = bus_setup_node(bus, frame->node)->plan.refresh_ms * CO_MS;
		if (!frame->period_ns || frame->period_ns > refresh_ns)
			frame->period_ns = MAX(refresh_ns, schedule->sync_ns);
	}
}

static int build_schedule(const struct bus_setup *bus, struct schedule *schedule, struct error *err)
{
	struct node_traffic *traffic = checked(calloc(bus->count + 1, sizeof(*traffic)));
	size_t count = bus->count;
	int result;

	for (size_t i = 0; i < bus->count; i++)
		node_traffic(&bus->nodes[i], &traffic[i]);
	if (bus->wishes.master_id)
		traffic[count++] = (struct node_traffic){
			.node = bus->wishes.master_id, .sync_cob_id = EDS_NONE,
			.heartbeat_ms = bus->wishes.heartbeat_ms ?: DEFAULT_HEARTBEAT_MS,
		};
	*schedule = (struct schedule){ .sync_ns = bus->wishes.sync_ns };
	result = schedule_build(schedule, traffic, count, err) ?:
		 bus_files_state_rates(&bus->files, schedule, err);
	count_refreshes(bus, schedule);
	while (count)
		free(traffic[--count].pdos);
	free(traffic);
	return result;
}

static bool takes_turns(const struct bus_setup *bus, const struct frame *frame)
{
	return (frame->kind == FRAME_RPDO || frame->kind == FRAME_TPDO) && frame->type > 1 &&
	       frame->type == bus->every[frame->node];
}

/* A frame may have the bus already. */
static void find_window(struct bus_setup *bus, const struct schedule *schedule, enum pdo_dir dir)
{
	uint64_t bits = cantime_worst_bits(false, CAN_MAX_DLEN);
	unsigned int turn_bits[CO_NODES] = {};

	for (size_t i = 0; i < schedule->count; i++) {
		const struct frame *f = &schedule->frames[i];

		if (dir == PDO_RX ? f->kind != FRAME_RPDO :
				    f->kind != FRAME_TPDO && f->kind != FRAME_SYNC)
			continue;
		if (takes_turns(bus, f))
			turn_bits[f->node] += frame_bits(f);
		else
			bits += frame_bits(f);
	}
	bits += turns_peak(bus, turn_bits, NULL);
	bus->window_ns[dir] = bus->bitrate ? bits * 1000 * CO_MS / bus->bitrate : 0;
}

/* No SYNC's frames may spill into the next, so the bus must take the fullest over and over. */
static void keep_fullest_sync(struct bus_setup *bus, struct schedule *schedule)
{
	unsigned int turn_bits[CO_NODES] = {};
	bool in_fullest[CO_NODES] = {};
	size_t kept = 0;

	for (const struct frame *f = schedule->frames; f < schedule->frames + schedule->count; f++)
		turn_bits[f->node] += takes_turns(bus, f) ? frame_bits(f) : 0;
	if (!bus->is_spread)
		turns_spread(bus, turn_bits);
	bus->is_spread = true;
	find_window(bus, schedule, PDO_RX);
	find_window(bus, schedule, PDO_TX);
	turns_peak(bus, turn_bits, in_fullest);
	for (struct frame *f = schedule->frames; f < schedule->frames + schedule->count; f++) {
		if (takes_turns(bus, f))
			f->period_ns = schedule->sync_ns;
		if (!takes_turns(bus, f) || in_fullest[f->node])
			schedule->frames[kept++] = *f;
	}
	schedule->count = kept;
}

/* An SDO frame may have the bus first. */
static int check_fit(const struct bus_setup *bus, const struct schedule *schedule,
		     struct error *err)
{
	for (size_t i = 0; i < schedule->count && bus->bitrate; i++) {
		const struct frame *frame = &schedule->frames[i];
		uint64_t worst_ns;

		if (!frame->period_ns)
			continue;
		worst_ns = worst_response_ns(schedule, i, bus->bitrate,
					     cantime_worst_bits(false, CAN_MAX_DLEN));
		if (!worst_ns || worst_ns > frame->period_ns)
			return fail_with(err,
					 "the schedule does not fit %s: it takes %.0f%% of %s, "
					 "and %s misses its period of %s; use a longer SYNC "
					 "period, a faster bus, fewer nodes, or --every for "
					 "slow ones", bus->dev,
					 100 * schedule_bits_per_second(schedule) / bus->bitrate,
					 rate_text(bus->bitrate).s, can_id_text(frame->id).s,
					 time_text(frame->period_ns).s);
	}
	return 0;
}

static int check_senders(const struct schedule *schedule, struct error *err)
{
	for (const struct frame *f = schedule->frames; f < schedule->frames + schedule->count; f++)
		if (f->second_sender)
			return fail_with(err, "nodes %u and %u would both send %s", f->node,
					 f->second_sender, can_id_text(f->id).s);
	return 0;
}

/* A command for one node would move another. */
static int check_receiver(const struct bus_setup *bus, const struct pdo *pdo,
			  struct error *err)
{
	for (size_t i = 0; i < bus->count; i++) {
		const struct pdo *other = pdo_table_user(&bus->nodes[i].plan.pdos, PDO_RX,
							 pdo_id(pdo));

		if (other && other != pdo)
			return fail_with(err, "%s and %s would both obey %s: give each a COB-ID of "
					 "its own", pdo_name(pdo->ref).s, pdo_name(other->ref).s,
					 can_id_text(pdo_id(pdo)).s);
	}
	return 0;
}

static int count_burst(struct bus_setup *bus, struct error *err)
{
	const struct pdo *pdo;

	/* SYNC, the heartbeat and an SDO request */
	bus->burst = 3;
	for (size_t i = 0; i < bus->count; i++) {
		bus->burst += bus->nodes[i].plan.guarded;
		pdo_table_for_each(&bus->nodes[i].plan.pdos, pdo) {
			if (!bus->wishes.exchanges || pdo->ref.dir != PDO_RX ||
			    !bus_setup_carries(bus, pdo))
				continue;
			if (check_receiver(bus, pdo, err))
				return -1;
			bus->burst++;
		}
	}
	return 0;
}

int bus_setup_check(struct bus_setup *bus, struct error *err)
{
	struct schedule schedule = {};
	int result = build_schedule(bus, &schedule, err);

	bus->load_bps = schedule_bits_per_second(&schedule);
	result = result ?: check_senders(&schedule, err);
	if (!result)
		keep_fullest_sync(bus, &schedule);
	result = result ?: check_fit(bus, &schedule, err) ?: count_burst(bus, err);
	schedule_free(&schedule);
	return result;
}

void bus_setup_warn(const struct bus_setup *bus, struct error *err)
{
	struct schedule schedule = {};

	if (!bus->bitrate)
		warn_of(err, "%s has no bit rate, so the schedule is not checked: give --bitrate",
			bus->dev);
	if (!build_schedule(bus, &schedule, err))
		bus_files_warn_of_gaps(&schedule, err);
	schedule_free(&schedule);
}
