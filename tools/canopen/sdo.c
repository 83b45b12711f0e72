// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <string.h>
#include <sys/param.h>

#include "sdo.h"
#include "value.h"

#define SEGMENT_BYTES	7
#define SEGMENT_LAST	0x01
/* A peer that answers for ever without moving data must not keep us for ever. */
#define MAX_STALLS	16

static const struct {
	uint32_t code;
	const char *text;
} aborts[] = {
	{ SDO_E_TOGGLE, "the toggle bit did not alternate" },
	{ SDO_E_TIMEOUT, "the transfer timed out" },
	{ SDO_E_COMMAND, "unknown or unexpected SDO command" },
	{ SDO_E_BLOCK_SIZE, "invalid block size" },
	{ SDO_E_SEQUENCE, "invalid sequence number" },
	{ SDO_E_CRC, "the CRC is wrong" },
	{ SDO_E_MEMORY, "out of memory" },
	{ SDO_E_ACCESS, "unsupported access to the object" },
	{ SDO_E_WRITE_ONLY, "the object is write-only" },
	{ SDO_E_READ_ONLY, "the object is read-only" },
	{ SDO_E_NO_OBJECT, "the object does not exist" },
	{ SDO_E_UNMAPPABLE, "the object cannot be mapped to this PDO" },
	{ SDO_E_PDO_LENGTH, "the mapping would exceed the PDO's length" },
	{ 0x06040043, "the parameter is incompatible with others" },
	{ 0x06040047, "incompatibility inside the device" },
	{ 0x06060000, "hardware error" },
	{ SDO_E_LENGTH, "the data's length does not match" },
	{ SDO_E_TOO_LONG, "the data is too long for the object's type" },
	{ SDO_E_TOO_SHORT, "the data is too short for the object's type" },
	{ SDO_E_NO_SUB, "the subindex does not exist" },
	{ SDO_E_VALUE, "invalid value" },
	{ SDO_E_TOO_HIGH, "the value is too high" },
	{ SDO_E_TOO_LOW, "the value is too low" },
	{ 0x06090036, "the maximum is below the minimum" },
	{ 0x060a0023, "no SDO connection is available" },
	{ SDO_E_GENERAL, "general error" },
	{ SDO_E_NOT_STORED, "the application cannot take or store the data" },
	{ SDO_E_LOCAL_CONTROL, "refused because the device is under local control" },
	{ SDO_E_STATE, "refused in the device's present state" },
	{ 0x08000023, "the device has no object dictionary" },
	{ 0x08000024, "no data is available" },
};

const char *sdo_abort_text(uint32_t code)
{
	for (size_t i = 0; i < ARRAY_SIZE(aborts); i++)
		if (aborts[i].code == code)
			return aborts[i].text;
	return "not a standard code: see the device's manual";
}

static uint16_t sdo_crc(const uint8_t *data, size_t size)
{
	uint16_t crc = 0;

	for (size_t i = 0; i < size; i++) {
		crc ^= data[i] << 8;
		for (int bit = 0; bit < 8; bit++)
			crc = crc << 1 ^ (crc & 0x8000 ? 0x1021 : 0);
	}
	return crc;
}

void sdo_put_header(uint8_t *frame, uint8_t command, uint16_t index, uint8_t sub, uint32_t word)
{
	frame[0] = command;
	le_put(frame + 1, 2, index);
	frame[3] = sub;
	le_put(frame + 4, 4, word);
}

size_t sdo_expedited_size(uint8_t command)
{
	return SDO_EXPEDITED_MAX - (command & SDO_SIZED ? command >> 2 & 3 : 0);
}

void sdo_put_initiate(struct sdo_stream *s, uint8_t *frame, uint8_t command, uint16_t index,
		      uint8_t sub)
{
	s->last = s->size && s->size <= SDO_EXPEDITED_MAX;
	if (s->last)
		command |= SDO_EXPEDITED | (SDO_EXPEDITED_MAX - s->size) << 2;
	sdo_put_header(frame, command | SDO_SIZED, index, sub,
		       s->last ? le_get(s->data, s->size) : s->size);
}

static uint32_t take_size(struct sdo_stream *s, const uint8_t *frame)
{
	size_t size = le_get(frame + 4, 4);

	s->announced = size;
	if (s->lenient)
		return 0;
	if (size > s->size)
		return SDO_E_MEMORY;
	s->size = size;
	s->sized = true;
	return 0;
}

static uint32_t overflow(const struct sdo_stream *s)
{
	return s->sized ? SDO_E_LENGTH : SDO_E_MEMORY;
}

static uint32_t append(struct sdo_stream *s, const uint8_t *data, size_t len)
{
	if (len > s->size - s->done)
		return overflow(s);
	memcpy(s->data + s->done, data, len);
	s->done += len;
	return s->last && s->sized && s->done != s->size ? SDO_E_LENGTH : 0;
}

uint32_t sdo_take_initiate(struct sdo_stream *s, const uint8_t *frame)
{
	s->last = frame[0] & SDO_EXPEDITED;
	if (s->last)
		return append(s, frame + 4, sdo_expedited_size(frame[0]));
	return frame[0] & SDO_SIZED ? take_size(s, frame) : 0;
}

static size_t fill(const struct sdo_stream *s, size_t from, uint8_t *frame)
{
	size_t len = MIN(s->size - from, SEGMENT_BYTES);

	memset(frame, 0, SDO_LEN);
	memcpy(frame + 1, s->data + from, len);
	return len;
}

void sdo_put_segment(struct sdo_stream *s, uint8_t *frame)
{
	size_t len = fill(s, s->done, frame);

	s->done += len;
	s->last = s->done == s->size;
	frame[0] = s->toggle | (SEGMENT_BYTES - len) << 1 | (s->last ? SEGMENT_LAST : 0);
	s->toggle ^= SDO_TOGGLE;
}

static uint32_t note_progress(struct sdo_stream *s, bool moved)
{
	s->stalls = moved ? 0 : s->stalls + 1;
	return s->stalls > MAX_STALLS ? SDO_E_SEQUENCE : 0;
}

/* Some nodes do not say how much of their last segment is padding. No text ends like that. */
static size_t less_padding(const struct sdo_stream *s, const uint8_t *data, size_t len)
{
	size_t used = s->announced - s->done;

	if (!s->lenient || !s->last || len != SEGMENT_BYTES || !s->announced || used >= len)
		return len;
	for (size_t i = used; i < len; i++)
		if (data[i] != data[used] && isprint(data[i]) && isprint(data[used]))
			return len;
	return used + 1 == len && isgraph(data[used]) ? len : used;
}

uint32_t sdo_take_segment(struct sdo_stream *s, const uint8_t *frame, size_t len)
{
	len = MIN(len - 1, (size_t)SEGMENT_BYTES - (frame[0] >> 1 & 7));
	if (SDO_COMMAND(frame[0]) != SDO_SEGMENT)
		return SDO_E_COMMAND;
	if ((frame[0] & SDO_TOGGLE) != s->toggle)
		return SDO_E_TOGGLE;
	s->toggle ^= SDO_TOGGLE;
	s->last = frame[0] & SEGMENT_LAST;
	return append(s, frame + 1, less_padding(s, frame + 1, len)) ?: note_progress(s, len);
}

uint32_t sdo_set_block_size(struct sdo_stream *s, unsigned int size)
{
	s->block_size = size;
	s->sequence = 0;
	return size && size <= SDO_BLOCK_MAX ? 0 : SDO_E_BLOCK_SIZE;
}

/* Whether that many segments of this block reach the end. Empty data still takes one. */
static bool reaches_end(const struct sdo_stream *s, unsigned int segments)
{
	return segments && s->done + segments * SEGMENT_BYTES >= s->size;
}

bool sdo_block_has_more(const struct sdo_stream *s)
{
	return s->sequence < s->block_size && !reaches_end(s, s->sequence);
}

void sdo_put_block_segment(struct sdo_stream *s, uint8_t *frame)
{
	fill(s, s->done + s->sequence++ * SEGMENT_BYTES, frame);
	frame[0] = s->sequence | (reaches_end(s, s->sequence) ? SDO_BLOCK_LAST : 0);
}

uint32_t sdo_take_block_ack(struct sdo_stream *s, const uint8_t *frame)
{
	unsigned int taken = frame[1];

	if (SDO_RECEIVER_STEP(frame[0]) != SDO_BLOCK_ACK)
		return SDO_E_COMMAND;
	if (taken > s->sequence)
		return SDO_E_SEQUENCE;
	s->last = reaches_end(s, taken);
	s->done = MIN(s->done + taken * SEGMENT_BYTES, s->size);
	return s->last ? 0 : sdo_set_block_size(s, frame[2]) ?: note_progress(s, taken);
}

void sdo_put_block_end(const struct sdo_stream *s, uint8_t *frame)
{
	size_t used = s->size ? (s->size - 1) % SEGMENT_BYTES + 1 : 0;

	memset(frame, 0, SDO_LEN);
	frame[0] = SDO_BLOCK_END | (SEGMENT_BYTES - used) << 2;
	le_put(frame + 1, 2, s->crc ? sdo_crc(s->data, s->size) : 0);
}

uint32_t sdo_take_block_initiate(struct sdo_stream *s, const uint8_t *frame)
{
	s->crc = frame[0] & SDO_BLOCK_CRC;
	return frame[0] & SDO_BLOCK_SIZED ? take_size(s, frame) : 0;
}

/* Until the end frame says how much of it is padding, the last segment counts whole. */
uint32_t sdo_take_block_segment(struct sdo_stream *s, const uint8_t *frame, uint8_t *ack)
{
	unsigned int number = frame[0] & ~SDO_BLOCK_LAST;
	bool last = frame[0] & SDO_BLOCK_LAST, moved;

	if (!number)
		return SDO_E_SEQUENCE;
	if (number == s->sequence + 1) {
		size_t len = MIN(s->size - s->done, SEGMENT_BYTES);

		if (len < SEGMENT_BYTES && !last)
			return overflow(s);
		memcpy(s->data + s->done, frame + 1, len);
		s->done += SEGMENT_BYTES;
		s->sequence++;
		s->last = last;
	}
	if (!last && number < SDO_BLOCK_MAX)
		return 0;
	memset(ack, 0, SDO_LEN);
	ack[0] = SDO_BLOCK_ACK;
	ack[1] = s->sequence;
	ack[2] = SDO_BLOCK_MAX;
	moved = s->sequence;
	s->sequence = 0;
	return note_progress(s, moved);
}

uint32_t sdo_take_block_end(struct sdo_stream *s, const uint8_t *frame)
{
	if (SDO_SENDER_STEP(frame[0]) != SDO_BLOCK_END)
		return SDO_E_COMMAND;
	s->done -= frame[0] >> 2 & 7;
	if (s->done > s->size || (s->sized && s->done != s->size))
		return overflow(s);
	return s->crc && le_get(frame + 1, 2) != sdo_crc(s->data, s->done) ? SDO_E_CRC : 0;
}
