// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/can/timing.h"
#include "schedule.h"
#include "util/array.h"

static bool is_cyclic(int type)
{
	return type >= 1 && type <= PDO_TYPE_LAST_SYNC;
}

static bool is_on_request(int type)
{
	return type == PDO_TYPE_RTR_SYNC || type == PDO_TYPE_RTR_EVENT;
}

static bool is_pdo(const struct frame *frame)
{
	return frame->kind == FRAME_TPDO || frame->kind == FRAME_RPDO ||
	       frame->kind == FRAME_PDO_REQUEST;
}

/* The producer knows best. Between equals, the one that loads the bus more counts. */
static void merge(struct frame *known, const struct frame *frame)
{
	struct frame old = *known;

	if (old.kind != frame->kind && (old.kind == FRAME_RPDO || frame->kind == FRAME_RPDO)) {
		if (old.kind == FRAME_RPDO)
			*known = *frame;
		return;
	}
	/* An unbounded frame loads it most. */
	if (frame->period_ns < old.period_ns)
		*known = *frame;
	if (frame->len > known->len || old.len > known->len) {
		known->len_assumed = frame->len > old.len ? frame->len_assumed : old.len_assumed;
		known->len = frame->len > old.len ? frame->len : old.len;
	}
	if (frame->kind != FRAME_RPDO && frame->node != old.node)
		known->second_sender = known->node == old.node ? frame->node : old.node;
}

static int add(struct schedule *schedule, const struct frame *frame, struct error *err)
{
	struct frame *frames = schedule->frames;
	size_t at = 0;

	while (at < schedule->count && cantime_rank(frames[at].id) < cantime_rank(frame->id))
		at++;
	if (at < schedule->count && frames[at].id == frame->id) {
		merge(&frames[at], frame);
		return 0;
	}
	if (schedule->count == SCHEDULE_MAX_FRAMES)
		return fail_with(err, "the files describe more frames than the limit of %d",
				 SCHEDULE_MAX_FRAMES);
	array_push(NULL, schedule->frames, schedule->count);
	frames = schedule->frames;
	memmove(&frames[at + 1], &frames[at], (schedule->count - 1 - at) * sizeof(*frames));
	frames[at] = *frame;
	return 0;
}

static void set_pdo_period(struct frame *frame, const struct pdo *pdo, uint64_t sync_ns)
{
	int type = frame->type;

	if (is_cyclic(type)) {
		frame->period_ns = type * sync_ns;
		frame->basis = sync_ns ? "type x SYNC" : "no SYNC period";
	} else if (type == EDS_NONE) {
		frame->basis = "no transmission type";
	} else if (is_on_request(type)) {
		frame->basis = "sent on request";
	} else if (type && type < PDO_TYPE_RTR_SYNC) {
		frame->basis = "reserved transmission type";
	} else if (pdo->parameters[PDO_INHIBIT] > 0) {
		frame->period_ns = pdo->parameters[PDO_INHIBIT] * 100000;
		frame->basis = "inhibit time";
	} else {
		frame->basis = "no inhibit time";
	}
}

int node_traffic_read(struct node_traffic *to, const struct eds *eds, struct error *err)
{
	*to = (struct node_traffic){ .node = eds->node };
	snprintf(to->name, sizeof(to->name), "%s", eds->name);
	if (eds_value(eds, CO_SYNC_COB_ID, 0, UINT32_MAX, &to->sync_cob_id, err) ||
	    eds_value(eds, CO_SYNC_PERIOD_US, 0, UINT32_MAX, &to->sync_period_us, err) ||
	    eds_value(eds, CO_SYNC_OVERFLOW, 0, UINT8_MAX, &to->sync_overflow, err) ||
	    eds_value(eds, CO_GUARD_TIME_MS, 0, UINT32_MAX, &to->guard_ms, err) ||
	    eds_value(eds, CO_HEARTBEAT_MS, 0, UINT32_MAX, &to->heartbeat_ms, err))
		return -1;
	for (unsigned int i = 0; i < 2 * PDO_MAX; i++) {
		struct pdo pdo;
		int found = pdo_read(eds, i % 2 ? PDO_RX : PDO_TX, 1 + i / 2, &pdo, err);

		if (found < 0)
			return -1;
		if (found)
			*array_push(NULL, to->pdos, to->pdo_count) = pdo;
	}
	return 0;
}

static int add_pdo(struct schedule *schedule, const struct node_traffic *from,
		   const struct pdo *pdo, struct error *err)
{
	char letter = pdo->ref.dir == PDO_TX ? 'T' : 'R';
	struct frame frame;

	if (pdo->parameters[PDO_COB_ID] == EDS_NONE)
		return fail_with(err, "%s: %cPDO %u has no COB-ID: give [%04Xsub1] a value",
				 from->name, letter, pdo->ref.number,
				 pdo_communication_index(pdo->ref.dir, pdo->ref.number));
	if (!pdo_is_on(pdo))
		return 0;
	if (pdo_bits(pdo) > 8 * CAN_MAX_DLEN)
		return fail_with(err,
				 "%s: %cPDO %u maps %d bits, and a classical CAN frame takes 64",
				 from->name, letter, pdo->ref.number, pdo_bits(pdo));

	frame = (struct frame){
		.id = pdo_id(pdo),
		.kind = pdo->ref.dir == PDO_TX ? FRAME_TPDO : FRAME_RPDO,
		.node = from->node,
		.number = pdo->ref.number,
		.type = pdo->parameters[PDO_TYPE],
		.len = pdo_bits(pdo) == EDS_NONE ? CAN_MAX_DLEN : (pdo_bits(pdo) + 7) / 8,
		.len_assumed = pdo_bits(pdo) == EDS_NONE,
	};
	set_pdo_period(&frame, pdo, schedule->sync_ns);
	if (add(schedule, &frame, err))
		return -1;
	if (pdo->ref.dir == PDO_RX || !is_on_request(frame.type))
		return 0;
	frame.id |= CAN_RTR_FLAG;
	frame.kind = FRAME_PDO_REQUEST;
	frame.len = 0;
	frame.len_assumed = false;
	return add(schedule, &frame, err);
}

/* A node that sends heartbeats is not guarded. */
static int add_error_control(struct schedule *schedule, const struct node_traffic *from,
			     struct error *err)
{
	struct frame frame = { .id = CO_ID_HEARTBEAT + from->node, .node = from->node, .len = 1,
			       .type = EDS_NONE };
	int64_t heartbeat_ms = from->heartbeat_ms, guard_ms = from->guard_ms;

	if (heartbeat_ms <= 0 && guard_ms <= 0)
		return 0;
	if (!from->node)
		return fail_with(err, "%s: its error control needs a node ID: name it as NODE:FILE",
				 from->name);

	frame.kind = heartbeat_ms > 0 ? FRAME_HEARTBEAT : FRAME_GUARD_REPLY;
	frame.period_ns = (heartbeat_ms > 0 ? heartbeat_ms : guard_ms) * 1000000;
	frame.basis = heartbeat_ms > 0 ? "heartbeat time" : "guard time";
	if (add(schedule, &frame, err))
		return -1;
	if (heartbeat_ms > 0)
		return 0;
	frame.id |= CAN_RTR_FLAG;
	frame.kind = FRAME_GUARD_REQUEST;
	frame.len = 0;
	return add(schedule, &frame, err);
}

/* Any node's file may say how SYNC looks, but only its producer's says when it comes. */
static void note_sync(const struct node_traffic *from, struct frame *sync, bool *have_producer)
{
	int64_t cob_id = from->sync_cob_id, period_us = from->sync_period_us;
	bool producer;

	if (from->sync_overflow > 1)
		sync->len = 1;
	if (cob_id == EDS_NONE || !cob_id_to_can_id(cob_id) || *have_producer)
		return;

	producer = cob_id & COB_ID_PRODUCER && period_us > 0;
	if (producer || !sync->id)
		sync->id = cob_id_to_can_id(cob_id);
	if (producer) {
		sync->node = from->node;
		sync->period_ns = period_us * 1000;
		sync->basis = "cycle period";
		*have_producer = true;
	}
}

static int add_sync(struct schedule *schedule, const struct node_traffic *nodes, size_t count,
		    struct error *err)
{
	struct frame sync = { .kind = FRAME_SYNC, .type = EDS_NONE };
	bool have_producer = false;

	for (size_t i = 0; i < count; i++)
		note_sync(&nodes[i], &sync, &have_producer);
	if (schedule->sync_ns) {
		sync.period_ns = schedule->sync_ns;
		sync.basis = "stated";
	}
	schedule->sync_ns = sync.period_ns;
	schedule->sync_id = sync.id;
	sync.id = sync.id ?: CO_ID_SYNC;
	return sync.period_ns ? add(schedule, &sync, err) : 0;
}

int schedule_build(struct schedule *schedule, const struct node_traffic *nodes, size_t count,
		   struct error *err)
{
	if (add_sync(schedule, nodes, count, err))
		return -1;
	for (const struct node_traffic *from = nodes; from < nodes + count; from++) {
		for (size_t i = 0; i < from->pdo_count; i++)
			if (add_pdo(schedule, from, &from->pdos[i], err))
				return -1;
		if (add_error_control(schedule, from, err))
			return -1;
	}
	return 0;
}

void schedule_free(struct schedule *schedule)
{
	free(schedule->frames);
	*schedule = (struct schedule){};
}

int schedule_state_period(struct schedule *schedule, canid_t id, uint64_t period_ns,
			  struct error *err)
{
	bool found = false;

	for (size_t i = 0; i < schedule->count; i++) {
		struct frame *frame = &schedule->frames[i];

		if (!is_pdo(frame) || (id ? (frame->id & ~CAN_RTR_FLAG) != id :
					    frame->period_ns || is_cyclic(frame->type)))
			continue;
		frame->period_ns = period_ns;
		frame->basis = "stated";
		found = true;
	}
	if (id && !found)
		return fail_with(err, "no valid PDO in the files has ID 0x%03x", id & CAN_EFF_MASK);
	return 0;
}

unsigned int frame_bits(const struct frame *frame)
{
	return cantime_worst_bits(frame->id & CAN_EFF_FLAG, frame->len);
}

double frame_per_second(const struct frame *frame)
{
	return frame->period_ns ? 1e9 / frame->period_ns : 0;
}

double schedule_bits_per_second(const struct schedule *schedule)
{
	double sum = 0;

	for (size_t i = 0; i < schedule->count; i++)
		sum += frame_bits(&schedule->frames[i]) * frame_per_second(&schedule->frames[i]);
	return sum;
}
