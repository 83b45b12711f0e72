// SPDX-License-Identifier: GPL-2.0
/* Any file must be read or refused with a reason, and any frames in it decoded. */
#include "canopen/client/observer.h"
#include "canopen/file/canlog.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct observer observer = {};
	struct error err = {};
	struct canlog log = {};
	bool refused = canlog_parse(&log, "log", data, size, size % 2 ? "can0" : NULL, &err);

	assert(refused ? err.text[0] != '\0' : log.count > 0);
	for (size_t i = 0; i < log.count && !refused; i++) {
		const struct log_frame *entry = &log.frames[i];
		const struct track *track;
		struct message message;

		assert(entry->frame.len <= CAN_MAX_DLEN && entry->line);
		observer_feed(&observer, &entry->frame, entry->ns, &message);
		assert(message.value_size <= SDO_EXPEDITED_MAX);
		assert(message.node <= CO_MAX_NODE || message.kind == MESSAGE_NMT);
		track = observer_track(&observer, entry->frame.can_id);
		if (track)
			track_rate(track, entry->ns);
	}
	observer_free(&observer);
	canlog_free(&log);
	return 0;
}
