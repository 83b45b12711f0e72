/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A CANopen machine on four controllers, in the guest or in the simulator.
 *
 * The gateway (controller 0) sends SYNC and its RPDOs each cycle, and runs an SDO
 * client that always wants more. Slaves answer SYNC with TPDOs (1 and 2), whose
 * IDs interleave with the RPDOs', and serve SDO (3). Other machines differ from
 * that as enum machine says.
 */
#ifndef SELFTESTS_CANMACHINE_H
#define SELFTESTS_CANMACHINE_H

#include <linux/can.h>
#include <stdbool.h>
#include <stdint.h>

#define MAX_PDOS	256
#define MAX_CYCLES	4096
#define MAX_EVENTS	4096

/* READ is a scan beside a client that reads a node now and then; CLUSTERS see is_answered(). */
enum workload { NONE, SCAN, POLL, BLOCK, READ, CLUSTERS, WORKLOADS };

enum machine {
	SYNC,
	PEER,	/* another node sends SYNC and the RPDOs */
	EVENTS,	/* the gateway also sends a PDO at random times */
	BURSTS,	/* that PDO and no SYNC; a peer sends bursts of eight by a timer */
	RANDOM,	/* or at random times */
	MACHINES,
};

/* @step_percent is the load of the second half, if that differs. */
struct machine_spec {
	enum workload workload;
	enum machine machine;
	int64_t bitrate;
	int64_t cycle_ns;
	int cycles;
	int64_t reply_delay_ns;
	long load_percent;
	long step_percent;
	bool ordinary_client;
};

/*
 * What the bus carried. A delay runs from the start of a frame's cycle, or from the
 * event, to its end on the bus. @round_ns is the client's first round, and @read_ns the
 * slowest read.
 */
struct machine_record {
	int pdos;
	int events;
	int64_t pdo_worst_ns[MAX_PDOS];
	int64_t event_ns[MAX_EVENTS];
	int64_t sync_ns[MAX_CYCLES];
	int64_t cyclic_bits[MAX_CYCLES];
	int64_t sdo_bits[MAX_CYCLES];
	int64_t round_ns;
	int64_t read_ns;
	long cyclic_lost;
	long sdo_lost;
	long enobufs;
};

void machine_run(struct machine_spec wanted, struct machine_record *zeroed);

/* The program brings these. The clock is that of the frames' time stamps. */
int64_t rig_now_ns(void);
void rig_sleep_until(int64_t ns);
struct rig_thread *rig_start(void (*function)(void), int priority);
void rig_join(struct rig_thread *thread);
/* It receives the IDs that match, or with a negative mask none. */
struct rig_port *rig_open(unsigned int controller, canid_t id, int mask);
void rig_close(struct rig_port *port);
/* False if the queue was full. */
bool rig_put(struct rig_port *port, struct can_frame frame, bool may_block);
/* False if none came in time. @ns may be NULL. */
bool rig_take(struct rig_port *port, struct can_frame *frame, int64_t wait_ns, int64_t *ns);

#endif
