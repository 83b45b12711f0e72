/* SPDX-License-Identifier: GPL-2.0 */
/* The client's end of one SDO transfer: frames in, frames out, and no clock. */
#ifndef CANOPEN_SDO_CLIENT_H
#define CANOPEN_SDO_CLIENT_H

#include "canopen/sdo.h"

enum sdo_outcome {
	SDO_PENDING,
	SDO_DONE,
	SDO_REFUSED,	/* the server aborted */
	SDO_GAVE_UP,	/* the client did */
	SDO_SILENT,	/* it timed out */
};

enum sdo_phase {
	SDO_INITIATING,
	SDO_IN_SEGMENTS,
	SDO_IN_BLOCKS,
	SDO_ENDING_BLOCKS,
};

/**
 * struct sdo_transfer - fill in the members up to @timeout_ns, and zero the rest
 * @node: the server
 * @index: of the object
 * @sub: its subindex
 * @write: a download
 * @block: use block transfer, unless the server has none
 * @probe: the node may not exist, so silence needs no abort frame
 * @data: the bytes to write or room for those read; NULL stands for @small
 * @size: of @data; after a read, how many bytes came
 * @small: for numbers
 * @timeout_ns: 0 for the master's
 * @outcome: how it ended
 * @abort: the code, unless it is done
 * @contested: an abort may be meant for another request, so it counts only with our object
 * @odd_len: of @odd; 0 if nothing came that made no sense
 * @odd: the last such frame
 */
struct sdo_transfer {
	unsigned int node;
	uint16_t index;
	uint8_t sub;
	bool write;
	bool block;
	bool probe;
	uint8_t *data;
	size_t size;
	uint8_t small[8];
	uint64_t timeout_ns;
	enum sdo_outcome outcome;
	uint32_t abort;
	bool contested;
	uint8_t odd_len;
	uint8_t odd[SDO_LEN];
	/* private: */
	struct sdo_stream stream;
	enum sdo_phase phase;
	bool has_frame;
	uint8_t frame[SDO_LEN];
};

struct sdo_transfer sdo_reading(unsigned int node, uint16_t index, uint8_t sub);
struct sdo_transfer sdo_writing(unsigned int node, uint16_t index, uint8_t sub, size_t size,
				uint64_t value);
/* What a read into @small gave, cut to @size bytes, since some nodes pad with rubbish */
uint64_t sdo_number(const struct sdo_transfer *t, size_t size);

/* The transfer must not move from here on. It may have a frame left after its outcome. */
void sdo_client_start(struct sdo_transfer *t);
bool sdo_client_has_frame(const struct sdo_transfer *t);
void sdo_client_take_frame(struct sdo_transfer *t, uint8_t *frame);
/* Returns whether the server's frame belonged to this transfer. */
bool sdo_client_receive(struct sdo_transfer *t, const uint8_t *data, size_t len);
/* Send the last frame once more, if that can do no harm. Returns whether it will. */
bool sdo_client_repeat(struct sdo_transfer *t);
/* The server has not answered in time. */
void sdo_client_time_out(struct sdo_transfer *t);
void sdo_client_abort(struct sdo_transfer *t, uint32_t code);

/* Whether the server has sent anything, if only an abort or nonsense */
static inline bool sdo_was_answered(const struct sdo_transfer *t)
{
	return t->outcome != SDO_SILENT || t->odd_len || t->phase != SDO_INITIATING;
}

/* Whether a read gave @size, unless that is 0. An expedited reply need not say how many count. */
static inline bool sdo_has_size(const struct sdo_transfer *t, size_t size)
{
	return !size || t->size == size || (t->size == SDO_EXPEDITED_MAX && size < t->size);
}

/* The size that the server announced for a read, if it then sent another; else 0 */
size_t sdo_wrong_size(const struct sdo_transfer *t);

struct sdo_reason {
	char s[128];
};

/* Why it failed, in words */
struct sdo_reason sdo_reason(const struct sdo_transfer *t);

#endif
