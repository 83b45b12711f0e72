// SPDX-License-Identifier: GPL-2.0
#include "machine.h"

#define CEILING_PERCENT 90

static struct net_device *controllers[4];

int64_t rig_now_ns(void)
{
	return sim_now;
}

void rig_sleep_until(int64_t ns)
{
	sim_sleep(max_t(s64, ns - sim_now, 0));
}

static int run_thread(void *function)
{
	((void (*)(void))function)();
	return 0;
}

struct rig_thread *rig_start(void (*function)(void), int priority)
{
	return (void *)get_task_struct(sim_spawn(NULL, run_thread, function));
}

void rig_join(struct rig_thread *thread)
{
	sim_join((void *)thread);
	put_task_struct((void *)thread);
}

struct rig_port *rig_open(unsigned int controller, canid_t id, int mask)
{
	return (void *)port_only(controllers[controller], mask < 0 ? ~0U : id, mask);
}

void rig_close(struct rig_port *port)
{
	port_close((void *)port);
}

bool rig_put(struct rig_port *port, struct can_frame frame, bool may_block)
{
	((struct can_port *)port)->nonblocking = !may_block;
	return !port_send((void *)port, &frame, false);
}

bool rig_take(struct rig_port *port, struct can_frame *frame, int64_t wait_ns, int64_t *ns)
{
	struct heard heard;

	if (!port_take((void *)port, &heard, wait_ns))
		return false;
	memcpy(frame, &heard.frame, sizeof(*frame));
	if (ns)
		*ns = heard.ns;
	return true;
}

struct net_device *machine_new(u32 bitrate, enum adapter adapter, unsigned int fifo)
{
	struct board board = board_new(bitrate, 0, adapter, fifo);

	controllers[0] = board.dev;
	controllers[1] = board.machine;
	controllers[2] = bus_add_node(board.bus);
	controllers[3] = bus_add_node(board.bus);
	sim_candev(board.dev)->queue_len = 1000;
	return board.dev;
}

struct run *machine_with(struct machine_spec spec)
{
	struct run *run = sim_alloc(sizeof(*run));

	spec.bitrate = safe_candev_priv(controllers[0])->bittiming.bitrate;
	spec.cycle_ns = spec.cycle_ns ?: 10 * (s64)MS;
	spec.reply_delay_ns = spec.reply_delay_ns ?: 100 * (s64)US;
	run->spec = spec;
	machine_run(spec, &run->record);
	CHECK(!run->record.cyclic_lost && !run->record.sdo_lost && !run->record.enobufs);
	return run;
}

static s64 in_frames(const struct run *run, s64 ns)
{
	return DIV_ROUND_UP(ns * 100 * run->spec.bitrate, FRAME_BITS * (s64)SECOND);
}

static s64 worst_sync_ns(const struct run *run)
{
	s64 worst_ns = 0;

	for (int cycle = 0; cycle < run->spec.cycles; cycle++)
		worst_ns = max_t(s64, worst_ns, run->record.sync_ns[cycle]);
	return worst_ns;
}

s64 cyclic_delay(const struct run *run, const struct run *calm)
{
	s64 most_ns = worst_sync_ns(run) - worst_sync_ns(calm);

	for (int pdo = 0; pdo < run->record.pdos; pdo++)
		most_ns = max_t(s64, most_ns,
				run->record.pdo_worst_ns[pdo] - calm->record.pdo_worst_ns[pdo]);
	return in_frames(run, max_t(s64, most_ns, 0));
}

s64 event_delay(const struct run *run, const struct run *calm, int first)
{
	s64 most_ns = 0;

	CHECK(run->record.events > 20);
	for (int event = first; event < run->record.events; event++)
		most_ns = max_t(s64, most_ns,
				run->record.event_ns[event] - calm->record.event_ns[event]);
	return in_frames(run, most_ns);
}

s64 share_of_room(const struct run *run, int first, int end)
{
	s64 room = run->spec.bitrate * run->spec.cycle_ns / SECOND * CEILING_PERCENT / 100;
	s64 sdo = 0;

	room *= end - first;
	for (int cycle = first; cycle < end; cycle++) {
		sdo += run->record.sdo_bits[cycle];
		room -= run->record.cyclic_bits[cycle];
	}
	return 100 * sdo / room;
}
