// SPDX-License-Identifier: GPL-2.0
/*
 * The simulator against the guest. With the guest's costs on one CPU, every round trip
 * that "make bench BENCH=groups" has measured there must come out within 10%.
 */
#include "faults.h"
#include "values.h"

#define RESULTS SOURCE_TREE "Documentation/results/"

/* A row of a table, from 0. The next call overwrites it. */
static const char *table_row(const char *name, unsigned int number)
{
	FILE *file = fopen(sim_text(RESULTS "%s.txt", name), "r");
	unsigned int rules = 0;
	static char line[256];

	CHECK(file);
	do {
		CHECK(fgets(line, sizeof(line), file));
		rules += *line == '=';
	} while (rules != 2 || *line == '=' || number--);
	fclose(file);
	return line;
}

/* Documentation/simulator.rst tells how these were measured. */
static const struct sim_costs guests_costs = {
	.receive_ns = 1808, .send_ns = 1808, .general_ns = 419, .work_ns = 100 * US,
	.crc_byte_ps = 5600,
};

static struct sim_ring *guests_ring(unsigned int slaves, unsigned int bytes, u64 bps, bool line)
{
	return loaded_ring(slaves, .line = line, .bytes = bytes, .way = { bps, 5 * US },
			   .costs = guests_costs, .shared_cpu = true,
			   .settings = "cycle 50ms watchdog 1s groups off");
}

static void compare(struct sim_ring *ring, const char *settings, const char *emulated_ms)
{
	s64 emulated_ns = strtod(emulated_ms, NULL) * MS, simulated_ns;

	node_set(ring->master, "%s", settings);
	ring_run(ring, 50);
	simulated_ns = ring_round_trip(ring);
	sim_note("%u slaves, %s: %lld ns, %+.1f%%", ring->slaves, settings, simulated_ns,
		 100.0 * simulated_ns / emulated_ns - 100);
	CHECK_RANGE(simulated_ns, emulated_ns * 9 / 10, emulated_ns * 11 / 10);
}

/* Columns are two spaces or more apart. */
static const char *column(const char *row, unsigned int number)
{
	while (number--) {
		row = strstr(row, "  ");
		CHECK(row);
		row += strspn(row, " ");
	}
	return row;
}

SIM_CASES(rings_and_a_line_in_each_form_take_as_long_as_in_the_guest, 6)
{
	const char *row = table_row("groups", sim_seed);
	char *end;
	unsigned int slaves = strtoul(strchr(row, ' '), &end, 10);
	struct sim_ring *ring = guests_ring(slaves, strtoul(end + strlen(" x"), NULL, 10),
					    strstr(row, "1 Gbit/s") ? 1000 * MBIT : 100 * MBIT,
					    *row == 'L');

	compare(ring, "groups off", column(row, 1));
	compare(ring, "groups auto", column(row, 2));
	compare(ring, "group-form shared", column(table_row("groups-shared", sim_seed), 2));
}

SIM_CASES(so_do_rings_of_8_to_128_slaves, 5)
{
	const char *row = table_row("planner", sim_seed);
	struct sim_ring *ring = guests_ring(strtoul(row, NULL, 10), 32, 100 * MBIT, false);

	compare(ring, "groups off", column(row, 1));
	compare(ring, "groups 4", column(row, 2));
	compare(ring, "groups auto", column(row, 3));
}
