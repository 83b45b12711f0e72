// SPDX-License-Identifier: GPL-2.0
/* Any bytes must give a schedule that can be analysed, or a refusal that names the file. */
#include <string.h>

#include "canopen/file/analysis.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct node_traffic traffic = {};
	struct schedule schedule = { .sync_ns = size % 2 ? 1000000 : 0 };
	struct error err = {};
	struct eds *eds = eds_parse("file", data, size, size % 3, &err);

	if (eds && !node_traffic_read(&traffic, eds, &err) &&
	    !schedule_build(&schedule, &traffic, 1, &err)) {
		for (size_t i = 0; i < schedule.count; i++) {
			assert(schedule.frames[i].len <= CAN_MAX_DLEN);
			worst_response_ns(&schedule, i, 125000, 0);
		}
	} else {
		assert(!strncmp(err.text, "file:", strlen("file:")));
	}
	free(traffic.pdos);
	schedule_free(&schedule);
	eds_free(eds);
	return 0;
}
