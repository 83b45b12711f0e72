// SPDX-License-Identifier: GPL-2.0
/* The load of a live bus: each node is written out as a DCF, and judged like any file. */
#include <stdio.h>
#include <stdlib.h>

#include "array.h"
#include "survey.h"

static const struct {
	uint16_t index;
	uint8_t size;
} timing_objects[] = {
	{ CO_SYNC_COB_ID, 4 }, { CO_SYNC_PERIOD_US, 4 }, { CO_GUARD_TIME_MS, 2 },
	{ CO_HEARTBEAT_MS, 2 }, { CO_SYNC_OVERFLOW, 1 },
};

static void describe(FILE *file, uint16_t index, uint8_t sub, int64_t value)
{
	if (value != EDS_NONE)
		fprintf(file, "[%xsub%x]\nParameterValue=%u\n", index, sub, (uint32_t)value);
}

static void describe_pdo(FILE *file, const struct live_pdo *pdo)
{
	uint16_t index = pdo_mapping_index(pdo->ref.dir, pdo->ref.number);

	for (int sub = PDO_COB_ID; sub <= PDO_EVENT_TIMER; sub++)
		describe(file, pdo_communication_index(pdo->ref.dir, pdo->ref.number), sub,
			 pdo->parameters[sub]);
	describe(file, index, 0, pdo->mapping.count);
	for (int i = 0; i < pdo->mapping.count && i < PDO_MAX_OBJECTS; i++)
		describe(file, index, i + 1, pdo->mapping.entries[i]);
}

static int describe_node(FILE *file, const struct survey *survey, struct master *m,
			 unsigned int node)
{
	const struct live_pdo *pdo;

	describe(file, CO_DEVICE_TYPE, 0, 0);
	for (size_t i = 0; i < ARRAY_SIZE(timing_objects); i++) {
		struct sdo_transfer t = sdo_reading(node, timing_objects[i].index, 0);

		if (master_run(m, &t, 1, NULL))
			return -1;
		if (t.outcome == SDO_DONE)
			describe(file, t.index, 0, sdo_number(&t, timing_objects[i].size));
	}
	/* A PDO that maps nothing is never sent. */
	survey_for_each(survey, pdo)
		if (pdo->ref.node == node && live_is_on(pdo) && pdo->mapping.count)
			describe_pdo(file, pdo);
	return 0;
}

static struct eds *as_file(const struct survey *survey, struct master *m, unsigned int node)
{
	char *text = NULL, name[16];
	struct eds *eds = NULL;
	size_t size;
	FILE *file = open_memstream(&text, &size);
	int status = file ? describe_node(file, survey, m, node) : 0;

	snprintf(name, sizeof(name), "node %u", node);
	if (!file || fclose(file))
		co_set_error(m->err, "out of memory");
	else if (!status)
		eds = eds_parse(name, text, size, node, m->err);
	free(text);
	return eds;
}

int survey_schedule(const struct survey *survey, struct master *m, const bool *nodes,
		    struct schedule *schedule)
{
	struct eds *files[CO_MAX_NODE];
	size_t count = 0;
	int status = 0;

	for (unsigned int node = 1; node <= CO_MAX_NODE && !status; node++) {
		if (!nodes[node])
			continue;
		files[count] = as_file(survey, m, node);
		status = files[count++] ? 0 : -1;
	}
	if (!status)
		status = schedule_build(schedule, files, count, m->err);
	while (count)
		eds_free(files[--count]);
	return status;
}
