// SPDX-License-Identifier: GPL-2.0
/* The delays of stations' nodes, for "show". */
#include <stdio.h>

#include "delays.h"
#include "station/records.h"

static void put_nodes(struct ringbus *bus, json_object *slave)
{
	struct ringbus_signal list[RINGBUS_SIGNALS_MAX];
	uint8_t feedback[RINGBUS_RECORD_MAX];
	unsigned int id = get_uint(slave, "id");
	int count = ringbus_list_signals(bus, id, list, RINGBUS_SIGNALS_MAX);
	struct ringbus_sample sample;

	if (count <= 0 || ringbus_read(bus, id, feedback, sizeof(feedback), &sample))
		return;
	for (int i = 0; i < count; i++) {
		struct ringbus_place place;
		json_object *node;

		if (list[i].index != STATION_INDEX || list[i].subindex != STATION_DELAY ||
		    !RINGBUS_SIGNAL_NODE(&list[i]))
			continue;
		place = ringbus_signal_place(&(struct ringbus_signals){ list, count }, i);
		node = push_object(get(slave, "nodes") ?: put_array(slave, "nodes"));
		put_uint(node, "id", RINGBUS_SIGNAL_NODE(&list[i]));
		put_optional(node, "delay_cycles", ringbus_get(feedback, &place) ?: -1);
	}
}

/* The delays are process data, so whoever may not read that is shown none. */
void put_delays(const struct node *master, json_object *slaves)
{
	struct ringbus *bus = NULL;
	json_object *slave;

	for (size_t i = 0; (slave = list_at(slaves, i)); i++) {
		if (!get(slave, "device"))
			continue;
		if (!bus && ringbus_open(&bus, master->name))
			return;
		put_nodes(bus, slave);
	}
	ringbus_close(bus);
}

void print_delays(json_object *slave)
{
	json_object *node;

	for (size_t i = 0; (node = list_at(get(slave, "nodes"), i)); i++) {
		printf("         node %llu: ", get_uint(node, "id"));
		if (get(node, "delay_cycles"))
			printf("delay %llu cycles\n", get_uint(node, "delay_cycles"));
		else
			puts("does not run");
	}
}
