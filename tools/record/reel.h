/* SPDX-License-Identifier: GPL-2.0 */
/* The last seconds of a master's tape, kept in memory. */
#ifndef RECORD_REEL_H
#define RECORD_REEL_H

#include "entry.h"

/* Whole entries of the tape, as they were there by @drained_ns */
struct piece {
	int64_t drained_ns;
	size_t size;
	uint8_t *data;
};

/**
 * struct reel - start with zeros
 * @tail: how far the tape has been read
 * @overtaken: how often the driver has written over what had not been read
 * @bytes: in @pieces
 * @count: of @pieces
 * @pieces: the oldest first
 */
struct reel {
	uint32_t tail;
	unsigned int overtaken;
	size_t bytes;
	size_t count;
	struct piece *pieces;
};

/**
 * struct reel_walk - start with zeros, and give it one piece after another
 * @at: the next entry
 * @end: of the piece
 * @entry: the one that has been stepped to
 * @data: its bytes
 * @cycle: that was last begun
 * @began_ns: when; 0 before the first
 */
struct reel_walk {
	const uint8_t *at;
	const uint8_t *end;
	struct ringbus_tape_entry entry;
	const uint8_t *data;
	uint32_t cycle;
	int64_t began_ns;
};

/* Go on from the present end of another tape. */
void reel_thread(struct reel *reel, const struct ringbus_tape *tape);
/* Take what is new, and forget what is old. Returns the new piece, or NULL. */
const struct piece *reel_drain(struct reel *reel, const struct ringbus_tape *tape, int64_t now_ns);
/* All from @from_ns on, and a little more, as one piece. The caller frees its data. */
struct piece reel_copy(const struct reel *reel, int64_t from_ns);
/* A valid command of the last @cycles before @at_ns; NULL if the slave had none. */
const uint8_t *reel_last_command(const struct reel *reel, unsigned int id, int64_t at_ns,
				 unsigned int cycles, size_t *len);
void reel_free(struct reel *reel);

void reel_walk_into(struct reel_walk *walk, const struct piece *piece);
/* Records whose cycle's beginning has been lost are passed over. */
bool reel_step(struct reel_walk *walk);

#endif
