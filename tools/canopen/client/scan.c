// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "scan.h"

#define READS (SCAN_NUMBERS + 1)

int scan_presence(struct client *c, bool *answers)
{
	struct sdo_transfer probes[CO_MAX_NODE];

	for (unsigned int node = 1; node <= CO_MAX_NODE; node++) {
		probes[node - 1] = sdo_reading(node, CO_DEVICE_TYPE, 0);
		probes[node - 1].probe = true;
	}
	if (client_run(c, probes, CO_MAX_NODE, "scanning"))
		return -1;
	answers[0] = false;
	for (unsigned int node = 1; node <= CO_MAX_NODE; node++)
		answers[node] = sdo_was_answered(&probes[node - 1]);
	return 0;
}

/* What is mandatory comes first, in case the node meets an unknown object with silence. */
static void ask(struct sdo_transfer *reads, unsigned int id, struct scan_node *node)
{
	reads[0] = sdo_reading(id, CO_DEVICE_TYPE, 0);
	for (unsigned int i = SCAN_VENDOR; i <= SCAN_REVISION; i++)
		reads[1 + i] = sdo_reading(id, CO_IDENTITY, 1 + i);
	reads[4] = sdo_reading(id, CO_DEVICE_NAME, 0);
	reads[4].data = node->name;
	reads[4].size = sizeof(node->name);
	reads[5] = sdo_reading(id, CO_IDENTITY, 1 + SCAN_SERIAL);
}

static void note(struct scan_node *node, const struct sdo_transfer *t)
{
	bool done = t->outcome == SDO_DONE;

	if (t->index == CO_DEVICE_NAME)
		node->name_len = done ? (int)t->size : -1;
	else
		node->numbers[t->sub ? t->sub - 1 : SCAN_DEVICE_TYPE] =
			done ? (int64_t)sdo_number(t, 4) : EDS_NONE;
}

int scan_identities(struct client *c, struct scan_node *nodes)
{
	struct sdo_transfer *reads;
	bool answers[CO_NODES];
	size_t count = 0;
	int status;

	if (scan_presence(c, answers))
		return -1;
	reads = checked(calloc(CO_MAX_NODE * READS, sizeof(*reads)));
	for (unsigned int id = 0; id <= CO_MAX_NODE; id++) {
		nodes[id].answers = answers[id];
		nodes[id].name_len = -1;
		for (size_t i = 0; i < SCAN_NUMBERS; i++)
			nodes[id].numbers[i] = EDS_NONE;
		if (answers[id]) {
			ask(reads + count, id, &nodes[id]);
			count += READS;
		}
	}
	status = client_run(c, reads, count, "identifying");
	for (size_t i = 0; i < count; i++) {
		/* Silence on one object has cut the batch short, and the name matters most. */
		if (!status && reads[i].index == CO_DEVICE_NAME && !reads[i].abort &&
		    reads[i].outcome == SDO_SILENT && reads[i - 4].outcome == SDO_DONE)
			status = client_run(c, &reads[i], 1, NULL);
		note(&nodes[reads[i].node], &reads[i]);
	}
	free(reads);
	return status;
}
