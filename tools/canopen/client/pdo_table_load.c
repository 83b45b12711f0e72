// SPDX-License-Identifier: GPL-2.0
/* The load of a live bus: what its PDO table lacks is read from the nodes. */
#include <stdio.h>
#include <stdlib.h>

#include "pdo_table.h"
#include "util/array.h"

static int read_object(struct client *c, unsigned int node, uint16_t index, size_t size,
		       int64_t *value)
{
	struct sdo_transfer t = sdo_reading(node, index, 0);

	if (client_run(c, &t, 1, NULL))
		return -1;
	*value = t.outcome == SDO_DONE ? (int64_t)sdo_number(&t, size) : EDS_NONE;
	return 0;
}

static int read_traffic(struct node_traffic *to, const struct pdo_table *table, struct client *c,
			unsigned int node)
{
	const struct pdo *pdo;

	to->node = node;
	snprintf(to->name, sizeof(to->name), "node %u", node);
	/* A PDO that maps nothing is never sent. */
	pdo_table_for_each(table, pdo)
		if (pdo->ref.node == node && pdo_is_on(pdo) && pdo->mapping.count)
			*array_push(NULL, to->pdos, to->pdo_count) = *pdo;
	return read_object(c, node, CO_SYNC_COB_ID, 4, &to->sync_cob_id) ?:
	       read_object(c, node, CO_SYNC_PERIOD_US, 4, &to->sync_period_us) ?:
	       read_object(c, node, CO_GUARD_TIME_MS, 2, &to->guard_ms) ?:
	       read_object(c, node, CO_HEARTBEAT_MS, 2, &to->heartbeat_ms) ?:
	       read_object(c, node, CO_SYNC_OVERFLOW, 1, &to->sync_overflow);
}

int pdo_table_schedule(const struct pdo_table *table, struct client *c, const bool *nodes,
		       struct schedule *schedule)
{
	struct node_traffic traffic[CO_MAX_NODE] = {};
	size_t count = 0;
	int result = 0;

	for (unsigned int node = 1; node <= CO_MAX_NODE && !result; node++)
		if (nodes[node])
			result = read_traffic(&traffic[count++], table, c, node);
	result = result ?: schedule_build(schedule, traffic, count, c->err);
	while (count)
		free(traffic[--count].pdos);
	return result;
}
