// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "canopen/value.h"
#include "sdo_client.h"

struct sdo_transfer sdo_reading(unsigned int node, uint16_t index, uint8_t sub)
{
	return (struct sdo_transfer){ .node = node, .index = index, .sub = sub,
				      .size = sizeof(uint64_t) };
}

struct sdo_transfer sdo_writing(unsigned int node, uint16_t index, uint8_t sub, size_t size,
				uint64_t value)
{
	struct sdo_transfer t = { .node = node, .index = index, .sub = sub, .write = true,
				  .size = size };

	le_put(t.small, size, value);
	return t;
}

uint64_t sdo_number(const struct sdo_transfer *t, size_t size)
{
	return le_get(t->small, MIN(size, t->size));
}

static uint8_t *say(struct sdo_transfer *t, uint8_t command)
{
	memset(t->frame, 0, SDO_LEN);
	t->frame[0] = command;
	t->has_frame = true;
	return t->frame;
}

void sdo_client_start(struct sdo_transfer *t)
{
	uint8_t *frame = say(t, 0);

	t->outcome = SDO_PENDING;
	t->abort = 0;
	t->odd_len = 0;
	t->phase = SDO_INITIATING;
	t->stream = (struct sdo_stream){ .data = t->data ?: t->small, .size = t->size,
					 .lenient = true };
	if (t->block && t->write)
		sdo_put_header(frame, SDO_BLOCK_SENDER | SDO_BLOCK_CRC | SDO_BLOCK_SIZED, t->index,
			       t->sub, t->size);
	else if (t->block)
		sdo_put_header(frame, SDO_BLOCK_RECEIVER | SDO_BLOCK_CRC, t->index, t->sub,
			       SDO_BLOCK_MAX);
	else if (t->write)
		sdo_put_initiate(&t->stream, frame, SDO_DOWNLOAD, t->index, t->sub);
	else
		sdo_put_header(frame, SDO_UPLOAD, t->index, t->sub, 0);
}

bool sdo_client_has_frame(const struct sdo_transfer *t)
{
	return t->has_frame || (!t->outcome && t->write && t->phase == SDO_IN_BLOCKS &&
				sdo_block_has_more(&t->stream));
}

void sdo_client_take_frame(struct sdo_transfer *t, uint8_t *frame)
{
	if (t->has_frame)
		memcpy(frame, t->frame, SDO_LEN);
	else
		sdo_put_block_segment(&t->stream, frame);
	t->has_frame = false;
}

void sdo_client_abort(struct sdo_transfer *t, uint32_t code)
{
	bool unheard = t->phase == SDO_INITIATING && (t->has_frame || t->probe);

	t->outcome = code == SDO_E_TIMEOUT ? SDO_SILENT : SDO_GAVE_UP;
	t->abort = code;
	t->has_frame = !unheard;
	sdo_put_header(t->frame, SDO_ABORT, t->index, t->sub, code);
}

bool sdo_client_repeat(struct sdo_transfer *t)
{
	t->has_frame = t->phase == SDO_IN_SEGMENTS ||
		       (t->phase == SDO_INITIATING && !t->write && !t->block);
	return t->has_frame;
}

/* Servers without block transfer refuse it in every way, and some with silence. */
static bool falls_back(struct sdo_transfer *t)
{
	if (!t->block || t->phase != SDO_INITIATING)
		return false;
	t->block = false;
	sdo_client_start(t);
	return true;
}

void sdo_client_time_out(struct sdo_transfer *t)
{
	if (!falls_back(t))
		sdo_client_abort(t, SDO_E_TIMEOUT);
}

size_t sdo_wrong_size(const struct sdo_transfer *t)
{
	return !t->write && t->stream.announced != t->size ? t->stream.announced : 0;
}

static uint32_t finish(struct sdo_transfer *t)
{
	t->outcome = SDO_DONE;
	if (!t->write)
		t->size = t->stream.done;
	return 0;
}

static uint32_t next_segment(struct sdo_transfer *t)
{
	if (t->stream.last)
		return finish(t);
	t->phase = SDO_IN_SEGMENTS;
	if (t->write)
		sdo_put_segment(&t->stream, say(t, 0));
	else
		say(t, SDO_SEGMENT_WANTED | t->stream.toggle);
	return 0;
}

static uint32_t download(struct sdo_transfer *t, const uint8_t *frame)
{
	struct sdo_stream *s = &t->stream;
	uint32_t code;

	switch (t->phase) {
	case SDO_INITIATING:
		if (!t->block)
			return SDO_COMMAND(frame[0]) == SDO_DOWNLOAD_TAKEN ? next_segment(t) :
									     SDO_E_COMMAND;
		if (SDO_RECEIVER_STEP(frame[0]) != SDO_BLOCK_RECEIVER)
			return SDO_E_COMMAND;
		s->crc = frame[0] & SDO_BLOCK_CRC;
		t->phase = SDO_IN_BLOCKS;
		return sdo_set_block_size(s, frame[4]);
	case SDO_IN_SEGMENTS:
		if (SDO_COMMAND(frame[0]) != SDO_SEGMENT_TAKEN)
			return SDO_E_COMMAND;
		return (frame[0] & SDO_TOGGLE) == s->toggle ? SDO_E_TOGGLE : next_segment(t);
	case SDO_IN_BLOCKS:
		code = sdo_take_block_ack(s, frame);
		if (!code && s->last) {
			sdo_put_block_end(s, say(t, 0));
			t->phase = SDO_ENDING_BLOCKS;
		}
		return code;
	default:
		return SDO_RECEIVER_STEP(frame[0]) == SDO_BLOCK_END_TAKEN ? finish(t) :
									    SDO_E_COMMAND;
	}
}

static uint32_t upload(struct sdo_transfer *t, const uint8_t *frame, size_t len)
{
	struct sdo_stream *s = &t->stream;
	uint32_t code;

	switch (t->phase) {
	case SDO_INITIATING:
		/* A server may answer a block request in the ordinary way. */
		if (SDO_COMMAND(frame[0]) == SDO_UPLOAD)
			return sdo_take_initiate(s, frame) ?: next_segment(t);
		if (!t->block || SDO_SENDER_STEP(frame[0]) != SDO_BLOCK_SENDER)
			return SDO_E_COMMAND;
		t->phase = SDO_IN_BLOCKS;
		say(t, SDO_BLOCK_START);
		return sdo_take_block_initiate(s, frame);
	case SDO_IN_SEGMENTS:
		return sdo_take_segment(s, frame, len) ?: next_segment(t);
	case SDO_IN_BLOCKS:
		t->frame[0] = 0;
		code = sdo_take_block_segment(s, frame, t->frame);
		t->has_frame = t->frame[0];
		if (s->last)
			t->phase = SDO_ENDING_BLOCKS;
		return code;
	default:
		say(t, SDO_BLOCK_END_TAKEN);
		return sdo_take_block_end(s, frame) ?: finish(t);
	}
}

static bool is_abort(const struct sdo_transfer *t, const uint8_t *frame)
{
	/* In a block, that bit also marks the last segment. */
	if (t->phase == SDO_IN_BLOCKS && !t->write)
		return frame[0] == SDO_ABORT;
	return SDO_COMMAND(frame[0]) == SDO_ABORT;
}

/* Some devices leave off the bytes that mean nothing. An expedited reply may then lack its size. */
static bool is_whole(const struct sdo_transfer *t, uint8_t *frame, size_t len)
{
	if (t->phase != SDO_INITIATING || is_abort(t, frame) || len == SDO_LEN)
		return len;
	if (SDO_COMMAND(frame[0]) != SDO_UPLOAD || !(frame[0] & SDO_EXPEDITED))
		return len >= 4;
	if (!(frame[0] & SDO_SIZED) && len > 4)
		frame[0] = (frame[0] & ~0x0c) | SDO_SIZED | (SDO_LEN - len) << 2;
	return len >= 4 + sdo_expedited_size(frame[0]);
}

/* A late reply, or one to another client, is told by its object or its direction. */
static bool is_ours(const struct sdo_transfer *t, const uint8_t *frame)
{
	uint32_t object = le_get(frame + 1, 3);

	if (t->phase != SDO_INITIATING)
		return !t->has_frame || is_abort(t, frame);
	if (t->has_frame || SDO_COMMAND(frame[0]) == (t->write ? SDO_UPLOAD : SDO_DOWNLOAD_TAKEN))
		return false;
	if (object == (t->index | (uint32_t)t->sub << 16))
		return true;
	if (is_abort(t, frame))
		return !object || !t->contested;
	return !object && !t->contested && SDO_COMMAND(frame[0]) == SDO_DOWNLOAD_TAKEN;
}

static void take_abort(struct sdo_transfer *t, uint32_t code)
{
	if (falls_back(t))
		return;
	t->outcome = SDO_REFUSED;
	t->abort = code;
	t->has_frame = false;
}

bool sdo_client_receive(struct sdo_transfer *t, const uint8_t *data, size_t len)
{
	uint8_t frame[SDO_LEN] = {};
	uint32_t code = 0;

	len = MIN(len, SDO_LEN);
	memcpy(frame, data, len);
	if (t->outcome)
		return false;
	if (!is_whole(t, frame, len) || !is_ours(t, frame)) {
		if (!t->has_frame) {
			memcpy(t->odd, data, len);
			t->odd_len = len;
		}
		return false;
	}
	t->odd_len = 0;
	if (is_abort(t, frame))
		take_abort(t, le_get(frame + 4, 4));
	else
		code = t->write ? download(t, frame) : upload(t, frame, len);
	if (code && !falls_back(t))
		sdo_client_abort(t, code);
	return true;
}

struct sdo_reason sdo_reason(const struct sdo_transfer *t)
{
	struct sdo_reason reason = { "no answer before the timeout" };
	int at;

	if (t->outcome != SDO_SILENT) {
		snprintf(reason.s, sizeof(reason.s), "%s (%s 0x%08x)", sdo_abort_text(t->abort),
			 t->outcome == SDO_REFUSED ? "abort" : "the client sent abort", t->abort);
	} else if (t->odd_len) {
		at = snprintf(reason.s, sizeof(reason.s), "its reply does not fit the request:");
		for (unsigned int i = 0; i < t->odd_len; i++)
			at += snprintf(reason.s + at, sizeof(reason.s) - at, " %02x", t->odd[i]);
	} else if (sdo_was_answered(t)) {
		snprintf(reason.s, sizeof(reason.s), "it began the transfer, and then fell silent");
	}
	/* Some adapters echo a frame that they still have, and a server may be slow. */
	at = (int)strlen(reason.s);
	if (t->outcome == SDO_SILENT && t->write)
		snprintf(reason.s + at, sizeof(reason.s) - at, "; the write may yet land");
	return reason;
}
