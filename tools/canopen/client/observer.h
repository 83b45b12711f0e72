/* SPDX-License-Identifier: GPL-2.0 */
/* What a bus's frames mean, and how often they come. It only listens. */
#ifndef CANOPEN_OBSERVER_H
#define CANOPEN_OBSERVER_H

#include "pdo_table.h"

#define TRACK_TIMES 32

/**
 * struct track - the frames of one identifier
 * @frames: how many have come
 * @last: the latest
 * @times_ns: when the latest ones came, by their number modulo TRACK_TIMES
 */
struct track {
	uint64_t frames;
	struct can_frame last;
	uint64_t times_ns[TRACK_TIMES];
};

enum message_kind {
	MESSAGE_OTHER,
	MESSAGE_ERROR,
	MESSAGE_NMT,
	MESSAGE_SYNC,
	MESSAGE_TIME,
	MESSAGE_EMCY,
	MESSAGE_PDO,
	MESSAGE_SDO_REQUEST,
	MESSAGE_SDO_REPLY,
	MESSAGE_HEARTBEAT,
	MESSAGE_GUARD,
};

/**
 * struct message - one frame, understood
 * @kind: what it is
 * @node: whose it is, or 0
 * @pdo: for a PDO its producer, or else a consumer
 * @action: what an NMT, SDO or heartbeat frame says, in a word
 * @has_object: an SDO frame names @index and @sub
 * @index: of the object
 * @sub: its subindex
 * @value_size: the bytes of the object's value that it carries in its second half
 * @abort: an SDO abort's code
 */
struct message {
	enum message_kind kind;
	unsigned int node;
	struct pdo_ref pdo;
	const char *action;
	bool has_object;
	uint16_t index;
	uint8_t sub;
	size_t value_size;
	uint32_t abort;
};

/**
 * struct observer - start with zeros
 * @table: the PDOs; it follows every change that is seen to be made by SDO
 * @files: each node's, or NULL; the observer frees them
 */
struct observer {
	struct pdo_table table;
	struct eds *files[CO_NODES];
	/* private: */
	struct {
		uint8_t request[SDO_LEN];
		enum { BLOCKS_NONE, BLOCKS_DOWN, BLOCKS_UP } blocks;
		bool last_sent;
	} channels[CO_NODES];
	size_t track_count;
	struct track *tracks;
};

void observer_feed(struct observer *o, const struct can_frame *frame, uint64_t now_ns,
		   struct message *message);
void observer_free(struct observer *o);

/* The PDO frames with that identifier, or NULL if none has come */
const struct track *observer_track(const struct observer *o, canid_t id);
uint64_t track_last_ns(const struct track *track);
/* Frames a second over the latest frames; it sinks once they stop. Negative until two have come. */
double track_rate(const struct track *track, uint64_t now_ns);

#endif
