// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <sys/param.h>

#include "reel.h"
#include "util/array.h"

/* A stop may be heard of late, from a station that had to be called again. */
#define KEEP_NS		(10 * SECOND_NS)
#define KEEP_BYTES	(64 << 20)
#define LAST_PIECES	6

/* The driver may be writing one entry beyond its head. */
#define SAFE_BYTES	(RINGBUS_TAPE_BYTES - RINGBUS_TAPE_ENTRY_BYTES(RINGBUS_RECORD_MAX))

static uint32_t head_of(const struct ringbus_tape *tape)
{
	return __atomic_load_n(&tape->head, __ATOMIC_ACQUIRE);
}

void reel_thread(struct reel *reel, const struct ringbus_tape *tape)
{
	reel->tail = head_of(tape);
}

static void forget(struct reel *reel, int64_t now_ns)
{
	size_t old = 0;

	for (; old < reel->count && (reel->pieces[old].drained_ns < now_ns - KEEP_NS ||
				     reel->bytes > KEEP_BYTES); old++) {
		reel->bytes -= reel->pieces[old].size;
		free(reel->pieces[old].data);
	}
	reel->count -= old;
	if (old)
		memmove(reel->pieces, reel->pieces + old, reel->count * sizeof(*reel->pieces));
}

const struct piece *reel_drain(struct reel *reel, const struct ringbus_tape *tape, int64_t now_ns)
{
	uint32_t tail = reel->tail, head = head_of(tape), at = tail % RINGBUS_TAPE_BYTES;
	size_t size = MIN(head - tail, SAFE_BYTES), first = MIN(size, RINGBUS_TAPE_BYTES - at);
	struct piece *piece;
	uint8_t *data;

	forget(reel, now_ns);
	if (!size)
		return NULL;
	data = checked(malloc(size));
	memcpy(data, tape->data + at, first);
	memcpy(data + first, tape->data, size - first);
	__atomic_thread_fence(__ATOMIC_ACQUIRE);
	reel->tail = head;
	if (head_of(tape) - tail > SAFE_BYTES) {
		reel->overtaken++;
		free(data);
		return NULL;
	}
	reel->bytes += size;
	piece = array_push(NULL, reel->pieces, reel->count);
	*piece = (struct piece){ now_ns, size, data };
	return piece;
}

/* The first that may have anything from @from_ns on, less @more before it */
static size_t first_piece(const struct reel *reel, int64_t from_ns, size_t more)
{
	size_t first = reel->count;

	while (first && reel->pieces[first - 1].drained_ns >= from_ns)
		first--;
	return first - MIN(first, more);
}

struct piece reel_copy(const struct reel *reel, int64_t from_ns)
{
	size_t first = first_piece(reel, from_ns, 1);
	struct piece all = {};
	uint8_t *to;

	for (size_t i = first; i < reel->count; i++)
		all.size += reel->pieces[i].size;
	all.data = checked(malloc(all.size + 1));
	to = all.data;
	for (size_t i = first; i < reel->count; i++)
		to = mempcpy(to, reel->pieces[i].data, reel->pieces[i].size);
	return all;
}

const uint8_t *reel_last_command(const struct reel *reel, unsigned int id, int64_t at_ns,
				 unsigned int cycles, size_t *len)
{
	const uint8_t *command = NULL;
	struct reel_walk walk = {};
	unsigned int age = 0;

	for (size_t i = first_piece(reel, at_ns, LAST_PIECES); i < reel->count; i++) {
		reel_walk_into(&walk, &reel->pieces[i]);
		while (walk.began_ns <= at_ns && reel_step(&walk) && walk.began_ns <= at_ns) {
			age += walk.entry.kind == RINGBUS_TAPE_CYCLE;
			if (walk.entry.kind != RINGBUS_TAPE_COMMAND || walk.entry.id != id)
				continue;
			command = walk.data;
			*len = walk.entry.len;
			age = 0;
		}
	}
	return age <= cycles ? command : NULL;
}

void reel_free(struct reel *reel)
{
	forget(reel, INT64_MAX);
	free(reel->pieces);
}

void reel_walk_into(struct reel_walk *walk, const struct piece *piece)
{
	walk->at = piece->data;
	walk->end = piece->data + piece->size;
}

bool reel_step(struct reel_walk *walk)
{
	while (walk->at < walk->end) {
		memcpy(&walk->entry, walk->at, sizeof(walk->entry));
		walk->data = walk->at + sizeof(walk->entry);
		walk->at += RINGBUS_TAPE_ENTRY_BYTES(walk->entry.len);
		if (walk->entry.kind == RINGBUS_TAPE_CYCLE) {
			walk->cycle = walk->entry.cycle;
			memcpy(&walk->began_ns, walk->data, sizeof(walk->began_ns));
		}
		if (walk->began_ns && walk->entry.cycle == walk->cycle)
			return true;
	}
	return false;
}
