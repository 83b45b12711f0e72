// SPDX-License-Identifier: GPL-2.0
/*
 * ramp MASTER CYCLES NODES
 *
 * Enable nodes 1 to NODES of every station, and give them a target that grows by one each
 * cycle. A position that does not grow by one is a set point lost or repeated. The delay
 * is the most by which a position was behind the target that was written on seeing it.
 */
#include <err.h>
#include <ringbus.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#define STATIONS_MAX	8
#define NODES_MAX	8
#define SHOWN_MAX	40
#define ENABLE_CYCLES	5000

static struct station {
	struct axis {
		struct ringbus_place control, target, status, actual;
		int64_t position;
	} axes[NODES_MAX];
	uint8_t feedback[RINGBUS_RECORD_MAX];
} stations[STATIONS_MAX];
static struct ringbus_reading readings[STATIONS_MAX];
static struct ringbus *bus;
static long wrong, delay, enabled, moving;
static int nodes;

static void map(int at, unsigned int id)
{
	struct station *s = &stations[at];

	readings[at] = (struct ringbus_reading){
		.id = id, .data = s->feedback, .size = sizeof(s->feedback)
	};
	for (int node = 1; node <= nodes; node++) {
		struct axis *a = &s->axes[node - 1];
		uint32_t base = RINGBUS_OBJECT(node, 0);

		if (ringbus_find(bus, id, RINGBUS_COMMAND, base + 0x6040, 0, &a->control) ||
		    ringbus_find(bus, id, RINGBUS_COMMAND, base + 0x607a, 0, &a->target) ||
		    ringbus_find(bus, id, RINGBUS_FEEDBACK, base + 0x6041, 0, &a->status) ||
		    ringbus_find(bus, id, RINGBUS_FEEDBACK, base + 0x6064, 0, &a->actual))
			errx(1, "slave %u: %s", id, ringbus_error(bus));
	}
	if (ringbus_claim(bus, id))
		errx(1, "slave %u has another application", id);
}

static void serve(int at, long target)
{
	uint8_t command[RINGBUS_RECORD_MAX] = {};
	struct station *s = &stations[at];

	for (struct axis *a = s->axes; a < s->axes + nodes; a++) {
		int64_t status = ringbus_get(s->feedback, &a->status) & 0x6f;
		int64_t position = ringbus_get(s->feedback, &a->actual);

		if (a->position && position != a->position + 1 && wrong++ < SHOWN_MAX)
			warnx("slave %u, node %td: from %lld to %lld", readings[at].id,
			      a - s->axes + 1, (long long)a->position, (long long)position);
		if (position > 0 && target - position > delay)
			delay = target - position;
		moving += position > 0;
		enabled += status == 0x27;
		a->position = position;
		ringbus_put(command, &a->control, status & 0x20 ? 0x0f : 0x06);
		ringbus_put(command, &a->target, target);
	}
	if (ringbus_publish(bus, readings[at].id, command, s->axes->control.record_len))
		errx(1, "slave %u has restarted", readings[at].id);
}

int main(int argc, char **argv)
{
	unsigned int ids[STATIONS_MAX];
	long target = 0, cycles, done = 0;
	int count;

	if (argc != 4 || ringbus_open(&bus, argv[1]))
		errx(2, "usage: ramp MASTER CYCLES NODES");
	cycles = strtol(argv[2], NULL, 10);
	nodes = (int)strtol(argv[3], NULL, 10);
	count = ringbus_slaves(bus, ids, STATIONS_MAX);
	for (int at = 0; at < count; at++)
		map(at, ids[at]);
	for (long waited = 0; done < cycles; waited += !done) {
		if (ringbus_wait(bus, -1) < 0 || waited == ENABLE_CYCLES)
			errx(1, "the drives do not follow");
		ringbus_read_all(bus, readings, count);
		enabled = 0;
		moving = 0;
		ringbus_begin(bus);
		for (int at = 0; at < count; at++)
			serve(at, target);
		ringbus_commit(bus);
		target += target || enabled == (long)count * nodes;
		if ((done || moving == (long)count * nodes) && !done++)
			dprintf(1, "moving\n");
	}
	printf("{\"cycles\": %ld, \"wrong\": %ld, \"delay\": %ld, \"told\": %d}\n", done, wrong,
	       delay, ringbus_delay(bus, ids[0], nodes));
	return 0;
}
