// SPDX-License-Identifier: GPL-2.0
/* Any bytes as a received frame, through all that a slave or the master does with one. */
#include "common/portable.h"
#include "common/wire/frame.h"
#include "common/wire/wire.h"
#include "fuzz.h"

static unsigned int count_records(const struct ringbus_hdr *hdr)
{
	struct ringbus_cursor cursor = ringbus_records(hdr);
	static u8 copy[RINGBUS_R_LEN];
	struct ringbus_record record;
	unsigned int count;

	for (count = 0; ringbus_next_record(&cursor, &record); count++)
		memcpy(copy, record.data, record.len);
	return count;
}

/* An exchange in a buffer with not a byte to spare keeps a sound frame sound. */
static void exchange(const struct ringbus_hdr *received)
{
	static const u8 data[RINGBUS_RECORD_MAX];
	struct ringbus_record command, feedback = {
		data, be16_to_cpu(received->link_seq) % sizeof(data), 1, RINGBUS_R_FEEDBACK
	};
	unsigned int len = ringbus_frame_len(received), added = ringbus_record_size(feedback.len);
	struct ringbus_cursor cursor = ringbus_records(received);
	struct ringbus_hdr *hdr;
	u8 *buffer;

	if (!ringbus_next_record(&cursor, &command))
		return;
	buffer = calloc(1, ETH_HLEN + len + added);
	hdr = (void *)(buffer + ETH_HLEN + (cursor.tail ? added : 0));
	memcpy(hdr, received, len);
	ringbus_frame_advance(hdr);
	hdr = ringbus_frame_exchange(hdr, ringbus_record_size(command.len), &feedback);

	assert(ringbus_frame_len(hdr) == len - command.len + feedback.len);
	if (ringbus_frame_records_ok(received)) {
		assert(ringbus_frame_records_ok(hdr));
		assert(count_records(hdr) == count_records(received));
	}
	free(buffer);
}

static void read_frame(const struct ringbus_hdr *hdr)
{
	const struct ringbus_list *list = ringbus_body(hdr);
	const struct ringbus_request *request = ringbus_body(hdr);
	const struct ringbus_mail *mail = ringbus_body(hdr);
	unsigned int position = hdr->position;
	struct ringbus_record record;
	static unsigned int sum;

	switch (hdr->type) {
	case RINGBUS_T_CYCLE:
		sum += ringbus_starts_group(hdr, position) + ringbus_ends_group(hdr, position);
		assert(ringbus_frame_find_command(hdr, 1, &record) < (int)count_records(hdr));
		exchange(hdr);
		break;
	case RINGBUS_T_RESPONSE:
	case RINGBUS_T_PROBE:
		assert(ringbus_list_len(hdr) <= RINGBUS_ID_MAX);
		for (unsigned int i = 0; i < ringbus_list_len(hdr); i++)
			sum += be16_to_cpu(list->ids[i]);
		break;
	case RINGBUS_T_REQUEST:
		sum += ringbus_map_test(request->flagged, RINGBUS_ID_MAX);
		break;
	case RINGBUS_T_MAIL:
		sum += mail->status;
		break;
	}
	/* So that the reads are not optimised away. */
	asm volatile("" : : "r"(sum));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const struct ringbus_hdr *hdr = (const void *)data;
	void *trimmed;

	if (ringbus_frame_check(hdr, size))
		return 0;
	trimmed = malloc(ringbus_frame_len(hdr));
	memcpy(trimmed, data, ringbus_frame_len(hdr));
	read_frame(trimmed);
	free(trimmed);
	return 0;
}
