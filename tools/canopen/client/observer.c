// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "canopen/value.h"
#include "observer.h"
#include "util/array.h"

void observer_free(struct observer *o)
{
	for (unsigned int node = 0; node < CO_NODES; node++)
		eds_free(o->files[node]);
	pdo_table_free(&o->table);
	free(o->tracks);
}

const struct track *observer_track(const struct observer *o, canid_t id)
{
	for (size_t i = 0; i < o->track_count; i++)
		if (o->tracks[i].last.can_id == id)
			return &o->tracks[i];
	return NULL;
}

static void count(struct observer *o, const struct can_frame *frame, uint64_t now_ns)
{
	struct track *track = (struct track *)observer_track(o, frame->can_id);

	track = track ?: array_push(NULL, o->tracks, o->track_count);
	track->last = *frame;
	track->times_ns[track->frames++ % TRACK_TIMES] = now_ns;
}

uint64_t track_last_ns(const struct track *track)
{
	return track->times_ns[(track->frames - 1) % TRACK_TIMES];
}

double track_rate(const struct track *track, uint64_t now_ns)
{
	uint64_t gaps = MIN(track->frames, TRACK_TIMES) - 1, last_ns = track_last_ns(track);
	uint64_t span_ns = last_ns - track->times_ns[(track->frames - 1 - gaps) % TRACK_TIMES];

	if (!span_ns)
		return -1;
	/* Silence counts from when the next frame was due. */
	if (now_ns - last_ns > span_ns / gaps)
		span_ns += now_ns - last_ns - span_ns / gaps;
	return gaps * 1e9 / span_ns;
}

static void name_object(struct message *message, const char *action, const uint8_t *data)
{
	message->action = action;
	message->has_object = true;
	message->index = le_get(data + 1, 2);
	message->sub = data[3];
}

static size_t carried(uint8_t command)
{
	return command & SDO_EXPEDITED ? sdo_expedited_size(command) : 0;
}

/* Inside a block, the sender's frames have a sequence number where a command would be. */
static bool follow_blocks(struct observer *o, unsigned int node, bool reply, uint8_t byte)
{
	__typeof__(o->channels[0]) *channel = &o->channels[node];

	if (channel->blocks == (reply ? BLOCKS_UP : BLOCKS_DOWN) && byte != SDO_ABORT) {
		channel->last_sent = byte & SDO_BLOCK_LAST;
		return true;
	}
	if (byte == SDO_BLOCK_ACK && !channel->last_sent)
		return false;
	channel->last_sent = false;
	if (reply)
		channel->blocks = SDO_RECEIVER_STEP(byte) == SDO_BLOCK_RECEIVER ? BLOCKS_DOWN :
										  BLOCKS_NONE;
	else
		channel->blocks = byte == SDO_BLOCK_START ? BLOCKS_UP : BLOCKS_NONE;
	return false;
}

static void decode_sdo(struct message *message, bool reply, const uint8_t *data)
{
	uint8_t command = SDO_COMMAND(data[0]);

	if (command == SDO_ABORT) {
		name_object(message, "abort", data);
		message->abort = le_get(data + 4, 4);
	} else if (command == SDO_UPLOAD) {
		name_object(message, "read", data);
		message->value_size = reply ? carried(data[0]) : 0;
	} else if (command == (reply ? SDO_DOWNLOAD_TAKEN : SDO_DOWNLOAD)) {
		name_object(message, "write", data);
		message->value_size = reply ? 0 : carried(data[0]);
	} else if (SDO_SENDER_STEP(data[0]) == SDO_BLOCK_SENDER) {
		name_object(message, reply ? "block-read" : "block-write", data);
	} else if (SDO_RECEIVER_STEP(data[0]) == SDO_BLOCK_RECEIVER) {
		name_object(message, reply ? "block-write" : "block-read", data);
	} else {
		message->action = command < SDO_ABORT ? "segment" : "block-control";
	}
}

/* A write counts once the node has confirmed it. */
static void follow_sdo(struct observer *o, const uint8_t *data, struct message *message)
{
	bool reply = message->kind == MESSAGE_SDO_REPLY;
	uint8_t *request = o->channels[message->node].request;
	size_t size;

	if (follow_blocks(o, message->node, reply, data[0])) {
		message->action = "segment";
		return;
	}
	decode_sdo(message, reply, data);
	if (!reply) {
		memcpy(request, data, SDO_LEN);
		return;
	}
	size = message->value_size;
	if (data[0] == SDO_DOWNLOAD_TAKEN && SDO_COMMAND(request[0]) == SDO_DOWNLOAD &&
	    !memcmp(request + 1, data + 1, 3)) {
		data = request;
		size = carried(request[0]);
	}
	if (size)
		pdo_table_learn(&o->table, message->node, message->index, message->sub,
				le_get(data + 4, size));
}

static const char *nmt_command_name(uint8_t command)
{
	switch (command) {
	case NMT_START:
		return "start";
	case NMT_STOP:
		return "stop";
	case NMT_ENTER_PREOP:
		return "preop";
	case NMT_RESET_NODE:
		return "reset";
	case NMT_RESET_COMMUNICATION:
		return "reset-comm";
	default:
		return "unknown";
	}
}

/* By what is known of the nodes, or else by the predefined connection set */
static bool find_pdo(const struct observer *o, canid_t id, struct pdo_ref *ref)
{
	const struct pdo *pdo = pdo_table_first_user(&o->table, id);

	if (pdo) {
		*ref = pdo->ref;
		return true;
	}
	*ref = (struct pdo_ref){ id & CO_MAX_NODE, id & 0x80 ? PDO_TX : PDO_RX, (id - 0x80) >> 8 };
	if (!ref->node || !ref->number || id != pdo_predefined_id(*ref))
		return false;
	pdo = pdo_table_find(&o->table, *ref);
	return !pdo || pdo->parameters[PDO_COB_ID] == EDS_NONE;
}

static struct message classify(const struct observer *o, const struct can_frame *frame)
{
	canid_t id = frame->can_id & ~CAN_RTR_FLAG;
	bool remote = frame->can_id & CAN_RTR_FLAG;
	struct message m = { .node = id & CO_MAX_NODE };

	if (id & CAN_ERR_FLAG)
		return (struct message){ .kind = MESSAGE_ERROR };
	if (frame->can_id == CO_ID_NMT && frame->len == 2)
		return (struct message){ .kind = MESSAGE_NMT, .node = frame->data[1],
					 .action = nmt_command_name(frame->data[0]) };
	if (frame->can_id == CO_ID_SYNC || frame->can_id == CO_ID_TIME)
		return (struct message){ .kind = id == CO_ID_SYNC ? MESSAGE_SYNC : MESSAGE_TIME };

	if (co_node_of(id, CO_ID_HEARTBEAT) && (remote || frame->len)) {
		m.kind = remote ? MESSAGE_GUARD : MESSAGE_HEARTBEAT;
		if (!remote)
			m.action = frame->data[0] ? nmt_state_name(frame->data[0] & ~NMT_TOGGLE) :
						    "boot-up";
	} else if (co_node_of(frame->can_id, CO_ID_SDO_REQUEST) && frame->len == SDO_LEN) {
		m.kind = MESSAGE_SDO_REQUEST;
	} else if (co_node_of(frame->can_id, CO_ID_SDO_REPLY) && frame->len == SDO_LEN) {
		m.kind = MESSAGE_SDO_REPLY;
	} else if (find_pdo(o, id, &m.pdo)) {
		m.kind = MESSAGE_PDO;
		m.node = m.pdo.node;
		m.action = remote ? "request" : NULL;
	} else if (co_node_of(frame->can_id, CO_ID_EMCY) && frame->len >= 3) {
		m.kind = MESSAGE_EMCY;
	} else {
		m.node = 0;
	}
	return m;
}

void observer_feed(struct observer *o, const struct can_frame *frame, uint64_t now_ns,
		   struct message *message)
{
	*message = classify(o, frame);
	if (message->kind == MESSAGE_SDO_REQUEST || message->kind == MESSAGE_SDO_REPLY)
		follow_sdo(o, frame->data, message);
	if (message->kind != MESSAGE_PDO || frame->can_id & CAN_RTR_FLAG)
		return;
	/* A PDO that only its identifier has told of is known from now on. */
	if (!pdo_table_user(&o->table, message->pdo.dir, frame->can_id))
		pdo_table_learn(&o->table, message->node,
				pdo_communication_index(message->pdo.dir, message->pdo.number),
				PDO_COB_ID, frame->can_id);
	count(o, frame, now_ns);
}
