// SPDX-License-Identifier: GPL-2.0
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "canmachine.h"
#include "common/can/timing.h"

#define ONE_SEC		1000000000LL
#define SYNC_ID		0x080
#define SDO_REPLY	0x580
#define SDO_REQUEST	0x600
#define NODES		127
#define POLLED_NODES	4
#define BLOCK_SEGMENTS	127
#define SYNC_COUNTS	240
#define MAX_REPLIES	1024
#define MAX_PORTS	16
/* The machine runs for this long before the client starts and the record begins. */
#define WARM_UP_NS	(ONE_SEC / 8)
#define TIMEOUT_NS	(ONE_SEC / 2)

#define BURST_FRAMES	8
#define EVENT_ID	0x101
#define READ_NODE	3
#define READ_MARK	0x18

struct pdo_set {
	int count;
	int last_len;
};

static struct machine_spec spec;
static struct machine_record *record;
/* Cycles count from 0; those from first_cycle on are recorded. */
static struct {
	int64_t start_ns;
	int first_cycle, step_cycle, end_cycle;
	struct pdo_set before_step, after_step;
	atomic_bool stop_client, ended;
	atomic_long sdo_accepted;
	long bursts, cyclic_frames, requests;
	int64_t event_ns[MAX_EVENTS];
	struct rig_port *ports[MAX_PORTS];
	atomic_uint port_count;
} run;

static struct rig_port *open_port(unsigned int controller, canid_t id, int mask)
{
	struct rig_port *port = rig_open(controller, id, mask);

	run.ports[run.port_count++] = port;
	return port;
}

static bool take(struct rig_port *port, struct can_frame *frame)
{
	return rig_take(port, frame, TIMEOUT_NS, NULL);
}

static int frame_bits(struct can_frame frame)
{
	return cantime_classical_bits(&frame).nominal;
}

static struct can_frame sync_frame(int cycle)
{
	return (struct can_frame){
		.can_id = SYNC_ID, .len = 1, .data = { cycle % SYNC_COUNTS + 1 }
	};
}

static int cycle_at(int64_t ns)
{
	return (ns - run.start_ns) / spec.cycle_ns;
}

static int cycle_of_sync(const struct can_frame *sync, int64_t ns)
{
	return cycle_at(ns) - (cycle_at(ns) - (sync->data[0] - 1)) % SYNC_COUNTS;
}

/* Even PDOs are the slaves' and odd ones the gateway's. IDs rise with the number. */
static struct can_frame pdo_frame(const struct pdo_set *set, int number, int cycle)
{
	return (struct can_frame){
		.can_id = 0x181 + number,
		.len = number == set->count - 1 ? set->last_len : CAN_MAX_DLEN,
		.data = { cycle, cycle >> 8, 0x37, 0x02, 0xa5, number, 0x5a, 0x11 },
	};
}

static const struct pdo_set *pdos_of(int cycle)
{
	return cycle < run.step_cycle ? &run.before_step : &run.after_step;
}

static struct pdo_set fit_pdos(long percent)
{
	int64_t cycle_bits = spec.bitrate * spec.cycle_ns / ONE_SEC;
	int64_t left = cycle_bits * percent / 100 - frame_bits(sync_frame(9));
	struct pdo_set set = { .last_len = CAN_MAX_DLEN };
	const int typical_cycle = 77, shortest_bits = 64;

	while (left >= shortest_bits / 2 && set.count < MAX_PDOS) {
		set.count++;
		left -= frame_bits(pdo_frame(&set, set.count - 1, typical_cycle));
	}
	for (; left <= -4 && set.last_len > 2; left += 8)
		set.last_len--;
	return set;
}

static void run_gateway(void)
{
	struct rig_port *port = open_port(spec.machine == PEER ? 2 : 0, 0, -1);

	for (int cycle = 0; cycle < run.end_cycle; cycle++) {
		rig_sleep_until(run.start_ns + cycle * spec.cycle_ns);
		rig_put(port, sync_frame(cycle), false);
		for (int number = 1; number < pdos_of(cycle)->count; number += 2)
			rig_put(port, pdo_frame(pdos_of(cycle), number, cycle), false);
	}
	rig_sleep_until(run.start_ns + run.end_cycle * spec.cycle_ns);
}

/* From 0 to twice @mean_ns, and the same in every run */
static int64_t random_ns(unsigned int *seed, int64_t mean_ns)
{
	return 2 * mean_ns * (rand_r(seed) % 1000) / 1000;
}

static void run_bursts(void)
{
	const struct pdo_set burst = { BURST_FRAMES, CAN_MAX_DLEN };
	int64_t length_ns = ONE_SEC * BURST_FRAMES * frame_bits(pdo_frame(&burst, 0, 77)) /
			    spec.bitrate;
	int64_t pause_ns = length_ns * 100 / spec.load_percent - length_ns;
	struct rig_port *port = open_port(1, 0, -1);
	unsigned int seed = 1;

	for (int64_t ns = run.start_ns; cycle_at(ns) < run.end_cycle;
	     ns += length_ns + (spec.machine == RANDOM ? random_ns(&seed, pause_ns) : pause_ns)) {
		rig_sleep_until(ns);
		for (int number = 0; number < BURST_FRAMES; number++)
			rig_put(port, pdo_frame(&burst, number, cycle_at(ns)), true);
		run.bursts += cycle_at(ns) >= run.first_cycle;
	}
}

static void run_events(void)
{
	int64_t ns = run.start_ns + run.first_cycle * spec.cycle_ns + spec.cycle_ns / 2;
	struct rig_port *port = open_port(0, 0, -1);
	unsigned int seed = 2;

	for (; cycle_at(ns) < run.end_cycle - 1 && record->events < MAX_EVENTS; record->events++) {
		struct can_frame frame = pdo_frame(&run.before_step, 0, record->events);

		frame.can_id = EVENT_ID;
		rig_sleep_until(ns);
		run.event_ns[record->events] = ns;
		rig_put(port, frame, false);
		ns += spec.cycle_ns / 2 + random_ns(&seed, spec.cycle_ns / 2);
	}
}

static void run_slaves(void)
{
	struct rig_port *ports[] = { open_port(1, SYNC_ID, CAN_SFF_MASK), open_port(2, 0, -1) };
	struct can_frame sync;

	while (!run.ended) {
		int cycle;

		if (!take(ports[0], &sync))
			continue;
		cycle = cycle_of_sync(&sync, rig_now_ns());
		for (int number = 0; number < pdos_of(cycle)->count; number += 2)
			rig_put(ports[number / 2 % 2], pdo_frame(pdos_of(cycle), number, cycle),
				true);
	}
}

/* In a scan a quarter of the nodes are there, spread out or in fours; the last one too. */
static bool is_answered(const struct can_frame *request)
{
	if (spec.workload == BLOCK)
		return request->data[0] == BLOCK_SEGMENTS;
	if (spec.workload == CLUSTERS)
		return request->can_id % 16 >= 12;
	return spec.workload == POLL || request->can_id % 4 == 3;
}

static void run_servers(void)
{
	struct rig_port *port = open_port(3, SDO_REQUEST, 0x780);
	struct can_frame frame = { .len = 8, .data = { 0x43, 0x00, 0x10, 0, 0x92, 0x01, 0x02 } };
	struct { canid_t id; uint8_t mark; int64_t due_ns; } replies[MAX_REPLIES];
	unsigned int first = 0, end = 0;

	while (!run.ended) {
		int64_t wait_ns = first == end ? TIMEOUT_NS :
				  replies[first % MAX_REPLIES].due_ns - rig_now_ns();
		struct can_frame request;

		if (wait_ns <= 0) {
			frame.data[1] = replies[first % MAX_REPLIES].mark;
			frame.can_id = replies[first++ % MAX_REPLIES].id;
			rig_put(port, frame, true);
		} else if (rig_take(port, &request, wait_ns, NULL) && is_answered(&request)) {
			replies[end % MAX_REPLIES].id = request.can_id - SDO_REQUEST + SDO_REPLY;
			replies[end % MAX_REPLIES].mark = request.data[1];
			replies[end++ % MAX_REPLIES].due_ns = rig_now_ns() + spec.reply_delay_ns;
		}
	}
}

/* A blocking write, which is tried again if the queue refuses it. */
static void request(struct rig_port *port, int node, int command, int mark)
{
	struct can_frame frame = {
		.can_id = SDO_REQUEST + node, .len = 8, .data = { command, mark, 0x10 }
	};

	if (spec.workload == BLOCK)
		memcpy(frame.data + 1, "program", 7);
	while (!rig_put(port, frame, true)) {
		record->enobufs++;
		rig_sleep_until(rig_now_ns() + 4 * frame_bits(frame) * ONE_SEC / spec.bitrate);
	}
	run.sdo_accepted++;
}

/* One round of the workload, which a timeout ends early */
static void run_round(struct rig_port *port)
{
	int count = spec.workload == POLL ? POLLED_NODES : NODES;
	struct can_frame reply;

	for (int i = 1; i <= count; i++)
		request(port, spec.workload == BLOCK ? 1 : i, spec.workload == BLOCK ? i : 0x40, 0);
	while (!run.stop_client && take(port, &reply)) {
		if (spec.workload == POLL)
			request(port, reply.can_id - SDO_REPLY, 0x40, 0);
		else if (spec.workload == BLOCK || reply.can_id == SDO_REPLY + NODES)
			break;
	}
}

static void run_client(void)
{
	struct rig_port *port = open_port(0, SDO_REPLY, 0x780);

	rig_sleep_until(run.start_ns + run.first_cycle * spec.cycle_ns + spec.cycle_ns / 3);
	while (spec.workload != NONE && !run.stop_client) {
		int64_t began_ns = rig_now_ns();

		run_round(port);
		if (!record->round_ns && !run.stop_client)
			record->round_ns = rig_now_ns() - began_ns;
	}
}

/* The reads begin once the scan has had the node's answer. */
static void run_reader(void)
{
	struct rig_port *port = open_port(0, SDO_REPLY + READ_NODE, CAN_SFF_MASK);
	struct can_frame reply;
	unsigned int seed = 3;

	while (!run.stop_client && !take(port, &reply))
		continue;
	while (!run.stop_client) {
		int64_t began_ns = rig_now_ns();

		request(port, READ_NODE, 0x40, READ_MARK);
		while (take(port, &reply) && reply.data[1] != READ_MARK)
			continue;
		if (rig_now_ns() - began_ns > record->read_ns)
			record->read_ns = rig_now_ns() - began_ns;
		rig_sleep_until(rig_now_ns() + random_ns(&seed, spec.cycle_ns));
	}
}

static void note_frame(const struct can_frame *frame, int64_t ns)
{
	bool sync = frame->can_id == SYNC_ID;
	int cycle = sync ? cycle_of_sync(frame, ns) : frame->data[0] | frame->data[1] << 8;
	int64_t delay_ns = ns - run.start_ns - cycle * spec.cycle_ns;

	if (frame->can_id >= SDO_REPLY) {
		run.requests += frame->can_id >= SDO_REQUEST;
		if (cycle_at(ns) >= run.first_cycle && cycle_at(ns) < run.end_cycle)
			record->sdo_bits[cycle_at(ns) - run.first_cycle] += frame_bits(*frame);
		return;
	}
	if (frame->can_id == EVENT_ID) {
		record->event_ns[cycle % MAX_EVENTS] = ns - run.event_ns[cycle % MAX_EVENTS];
		cycle = cycle_at(run.event_ns[cycle % MAX_EVENTS]);
		record->cyclic_bits[cycle - run.first_cycle] += frame_bits(*frame);
		run.cyclic_frames++;
		return;
	}
	if (cycle < run.first_cycle || cycle >= run.end_cycle)
		return;
	run.cyclic_frames++;
	record->cyclic_bits[cycle - run.first_cycle] += frame_bits(*frame);
	if (sync)
		record->sync_ns[cycle - run.first_cycle] = delay_ns;
	else if (delay_ns > record->pdo_worst_ns[(frame->can_id - 0x181) % MAX_PDOS])
		record->pdo_worst_ns[(frame->can_id - 0x181) % MAX_PDOS] = delay_ns;
}

/* Read until the bus has fallen silent. */
static void read_record(struct rig_port *observer)
{
	long expected = record->events + run.bursts * BURST_FRAMES;
	struct can_frame frame;
	int64_t ns;

	while (rig_take(observer, &frame, TIMEOUT_NS, &ns))
		note_frame(&frame, ns);
	for (int cycle = run.first_cycle; cycle < run.end_cycle && spec.machine < BURSTS; cycle++)
		expected += 1 + pdos_of(cycle)->count;
	record->pdos = run.before_step.count;
	record->cyclic_lost = expected - run.cyclic_frames;
	record->sdo_lost = run.sdo_accepted - run.requests;
}

static void lay_out(void)
{
	memset(&run, 0, sizeof(run));
	run.first_cycle = WARM_UP_NS / spec.cycle_ns + 4;
	run.end_cycle = run.first_cycle + spec.cycles;
	run.step_cycle = (run.first_cycle + run.end_cycle) / 2;
	run.before_step = fit_pdos(spec.load_percent);
	run.after_step = fit_pdos(spec.step_percent ?: spec.load_percent);
	run.start_ns = rig_now_ns() + ONE_SEC / 10;
}

void machine_run(struct machine_spec wanted, struct machine_record *zeroed)
{
	struct rig_thread *threads[5], *client;
	struct rig_port *observer;
	unsigned int count = 0;

	spec = wanted;
	record = zeroed;
	lay_out();
	observer = open_port(3, 0, 0);
	threads[count++] = rig_start(run_slaves, 30);
	threads[count++] = rig_start(run_servers, 20);
	client = rig_start(run_client, spec.ordinary_client ? 0 : 10);
	if (spec.workload == READ)
		threads[count++] = rig_start(run_reader, 15);
	if (spec.machine >= EVENTS)
		threads[count++] = rig_start(run_events, 35);
	rig_join(rig_start(spec.machine >= BURSTS ? run_bursts : run_gateway, 40));
	run.stop_client = true;
	rig_join(client);
	/* Reading the record must not hold up the last replies. */
	rig_sleep_until(rig_now_ns() + TIMEOUT_NS);
	read_record(observer);

	run.ended = true;
	while (count)
		rig_join(threads[--count]);
	while (run.port_count)
		rig_close(run.ports[--run.port_count]);
}
