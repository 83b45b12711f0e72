/* SPDX-License-Identifier: GPL-2.0 */
/* The cyclic frames of a bus, gathered from its nodes' files. */
#ifndef CANOPEN_SCHEDULE_H
#define CANOPEN_SCHEDULE_H

#include "pdo.h"

#define SCHEDULE_MAX_FRAMES	4096
#define SCHEDULE_MAX_PERIOD_NS	(3600 * 1000000000ULL)

enum frame_kind {
	FRAME_SYNC,
	FRAME_TPDO,
	FRAME_RPDO,	/* no file describes its producer */
	FRAME_PDO_REQUEST,
	FRAME_HEARTBEAT,
	FRAME_GUARD_REQUEST,
	FRAME_GUARD_REPLY,
};

/**
 * struct frame - one frame that recurs
 * @id: with the EFF and RTR flags
 * @kind: what it is
 * @node: whose file describes it, or 0 if that is not known
 * @number: of a PDO
 * @type: a PDO's transmission type, or EDS_NONE
 * @len: its data bytes
 * @len_assumed: the file gives no mapping, so @len is the most that it can be
 * @second_sender: another node that sends the same identifier, or 0
 * @period_ns: the least time between two of it, or 0 if it is unbounded
 * @basis: where @period_ns comes from, or why there is none
 */
struct frame {
	canid_t id;
	enum frame_kind kind;
	unsigned int node;
	unsigned int number;
	int type;
	unsigned int len;
	bool len_assumed;
	unsigned int second_sender;
	uint64_t period_ns;
	const char *basis;
};

/**
 * struct schedule - start with zeros, and set @sync_ns if the user gave it
 * @sync_ns: the SYNC period; else that of a node that produces SYNC; else 0
 * @sync_id: SYNC's identifier if a file gives it, else 0
 * @count: of @frames
 * @frames: by falling priority
 */
struct schedule {
	uint64_t sync_ns;
	canid_t sync_id;
	size_t count;
	struct frame *frames;
};

/**
 * struct node_traffic - what a node sends and hears; a value that is not known is EDS_NONE
 * @name: for messages
 * @node: its ID, or 0
 * @sync_cob_id: object 0x1005
 * @sync_period_us: object 0x1006
 * @sync_overflow: object 0x1019
 * @guard_ms: object 0x100c
 * @heartbeat_ms: object 0x1017
 * @pdo_count: of @pdos
 * @pdos: on the heap
 */
struct node_traffic {
	char name[256];
	unsigned int node;
	int64_t sync_cob_id;
	int64_t sync_period_us;
	int64_t sync_overflow;
	int64_t guard_ms;
	int64_t heartbeat_ms;
	size_t pdo_count;
	struct pdo *pdos;
};

/* Whether or not this fails, the caller frees @traffic->pdos. */
int node_traffic_read(struct node_traffic *traffic, const struct eds *eds, struct error *err);

/* Gather the frames of all nodes. A frame that several files describe counts once. */
int schedule_build(struct schedule *schedule, const struct node_traffic *nodes, size_t count,
		   struct error *err);
void schedule_free(struct schedule *schedule);

/* Give a period to the PDO @id, or with @id 0 to every event-driven one that has none. */
int schedule_state_period(struct schedule *schedule, canid_t id, uint64_t period_ns,
			  struct error *err);

/* With worst-case stuffing and the intermission. Unbounded frames add nothing to the sums. */
unsigned int frame_bits(const struct frame *frame);
double frame_per_second(const struct frame *frame);
double schedule_bits_per_second(const struct schedule *schedule);

#endif
