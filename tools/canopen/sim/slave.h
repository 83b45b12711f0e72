/* SPDX-License-Identifier: GPL-2.0 */
/* A simulated CANopen slave: frames in, frames out, and the time passed in. */
#ifndef CANOPEN_SLAVE_H
#define CANOPEN_SLAVE_H

#include <stdatomic.h>

#include "canopen/cia301.h"
#include "canopen/port.h"
#include "canopen/sdo.h"
#include "canopen/file/dictionary.h"
#include "drive.h"
#include "io_module.h"

#define SLAVE_QUEUE 1024

/**
 * struct slave_pdo - what a PDO has besides its parameters
 * @ref: which it is
 * @parameters: its communication parameter, by enum pdo_sub
 * @too_short: an RPDO's last frame was
 * @pending: @frame waits for SYNC, or for a remote request
 * @frame: an RPDO's last, or a TPDO's sample
 * @due: an event waits for SYNC or for the inhibit time to pass
 * @sampled: since it began to run
 * @data: what a TPDO's objects had when last looked at
 * @syncs: since it was last sent
 * @sent_ns: when that was, or when it began to run
 * @inhibited_ns: it may not be sent before
 */
struct slave_pdo {
	struct pdo_ref ref;
	const struct object *parameters[PDO_SYNC_START + 1];
	bool too_short;
	bool pending;
	struct can_frame frame;
	bool due;
	bool sampled;
	uint64_t data;
	unsigned int syncs;
	uint64_t sent_ns;
	uint64_t inhibited_ns;
};

/**
 * struct sdo_server - the transfer in progress
 * @phase: what the next frame must be
 * @object: what is transferred
 * @stream: over @buffer
 * @buffer: a download takes effect only when it is whole
 * @deadline_ns: when the client counts as gone
 */
struct sdo_server {
	enum {
		SERVER_IDLE,
		SERVER_TAKING_SEGMENTS,
		SERVER_GIVING_SEGMENTS,
		SERVER_TAKING_BLOCKS,
		SERVER_TAKING_END,
		SERVER_AWAITING_START,
		SERVER_GIVING_BLOCKS,
		SERVER_GAVE_END,
	} phase;
	struct object *object;
	struct sdo_stream stream;
	uint8_t *buffer;
	uint64_t deadline_ns;
};

/**
 * struct slave_watch - life guarding, or a heartbeat that it consumes
 * @entry: of CO_HEARTBEAT_CONSUMER; NULL for life guarding
 * @heard_ns: when the last request or heartbeat came
 * @running: from the first of them, until one fails to come
 * @expired: from then, until the next
 */
struct slave_watch {
	const struct object *entry;
	uint64_t heard_ns;
	bool running;
	bool expired;
};

/* The objects that each tick or frame needs */
enum slave_common {
	COMMON_ERROR_REGISTER,
	COMMON_SYNC_COB_ID,
	COMMON_SYNC_PERIOD,
	COMMON_GUARD_TIME,
	COMMON_LIFE_TIME_FACTOR,
	COMMON_HEARTBEAT,
	COMMON_OBJECTS
};

/**
 * struct slave - one node
 * @id: its node ID
 * @state: in NMT
 * @dict: its objects
 * @common: by enum slave_common; NULL where the file has none
 * @server: its SDO server
 * @pdo_count: of @pdos
 * @pdos: those in @dict
 * @now_ns: the time of the call in progress
 * @heartbeat_ns: when the last heartbeat was due
 * @sync_ns: and the last SYNC, if it produces them
 * @sync_counter: the last SYNC's
 * @guard_toggle: of the next guarding reply
 * @watch_count: of @watches
 * @watches: life guarding first
 * @short_pdos: how many of @pdos are too short
 * @error_count: the errors that it has told of, and that last
 * @error_register: their kinds
 * @drive: its application, if it is a CiA 402 drive
 * @io: or a CiA 401 module
 * @head: the first frame in @queue
 * @queued: how many there are
 * @overruns: frames that found it full
 * @queue: frames to send
 */
struct slave {
	unsigned int id;
	enum nmt_state state;
	struct dictionary dict;
	struct object *common[COMMON_OBJECTS];
	struct sdo_server server;
	size_t pdo_count;
	struct slave_pdo *pdos;
	uint64_t now_ns;
	uint64_t heartbeat_ns;
	uint64_t sync_ns;
	uint8_t sync_counter;
	uint8_t guard_toggle;
	size_t watch_count;
	struct slave_watch *watches;
	unsigned int short_pdos;
	unsigned int error_count;
	uint8_t error_register;
	struct sim_drive drive;
	struct io_module io;
	size_t head;
	size_t queued;
	uint64_t overruns;
	struct can_frame queue[SLAVE_QUEUE];
};

/* A node with the file's node ID */
struct slave *slave_create(const struct eds *eds, struct error *err);
void slave_free(struct slave *s);

void slave_power_on(struct slave *s, uint64_t now_ns);
void slave_receive(struct slave *s, const struct can_frame *frame, uint64_t now_ns);
/* Call this after slave_receive(), and again by the time that it returns. */
uint64_t slave_tick(struct slave *s, uint64_t now_ns);

/* The next frame to send, or NULL; and its removal once it is sent */
const struct can_frame *slave_peek(const struct slave *s);
void slave_pop(struct slave *s);

/* Tick, send and receive on a port, until it fails or @stop is set. */
int slave_serve(struct slave *s, struct port *port, const atomic_bool *stop, struct error *err);

/* Between the slave's own files. A uint32_t is an abort code, or 0. */
void slave_emit(struct slave *s, canid_t id, const uint8_t *data, size_t len);
uint32_t slave_write(struct slave *s, struct object *object, const uint8_t *data, size_t size);

/* Only the frame */
void slave_emergency(struct slave *s, uint16_t code, uint8_t error_register);
/* Tell of an error that has just been recorded. */
void slave_raise(struct slave *s, uint16_t code);
/* Tell of the drive's new faults, and of errors that have gone. */
void slave_report_errors(struct slave *s);
/* Communication begins afresh. A drive's faults stay. */
void slave_errors_reset(struct slave *s);
/* An NMT command has cut it off. Pre-operational does not: a drive turns on there. */
void slave_dismissed(struct slave *s);

void slave_watch_bind(struct slave *s);
uint32_t slave_watch_check(const struct slave *s, const struct object *object, uint32_t value);
/* Wait for a first heartbeat again, or with no @entry for a first guarding request. */
void slave_watch_restart(struct slave *s, const struct object *entry);
/* A heartbeat of @node has come, or with 0 a guarding request. */
void slave_watch_hear(struct slave *s, unsigned int node);
uint64_t slave_watch_tick(struct slave *s);

void sdo_server_receive(struct slave *s, const uint8_t *data, size_t len);
uint64_t sdo_server_tick(struct slave *s);

void slave_pdo_bind(struct slave *s);
uint32_t slave_pdo_check(const struct slave *s, const struct object *object, uint32_t value);
/* Begin afresh: all PDOs, or with an @index only the one that has that parameter. */
void slave_pdo_restart(struct slave *s, uint16_t index);
/* The vendor's objects that its RPDOs carry get the values that they have at power-on. */
void slave_pdo_fall_back(struct slave *s);
void slave_pdo_receive(struct slave *s, const struct can_frame *frame);
void slave_pdo_sync(struct slave *s, enum pdo_dir dir);
uint64_t slave_pdo_tick(struct slave *s);

#endif
