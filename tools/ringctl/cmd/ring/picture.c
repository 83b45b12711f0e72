// SPDX-License-Identifier: GPL-2.0
/* A ring as text: its nodes in cable order, in rows that run to and fro. */
#include <linux/ringbus.h>
#include <stdio.h>
#include <string.h>

#include "picture.h"

#define BOX	11
#define CABLE	3
#define RED	"\033[1;31m"
#define YELLOW	"\033[33m"
#define GREEN	"\033[32m"

/* A node, and the cable from it to the next. */
struct cell {
	char label[BOX + 1];
	const char *colour;
	unsigned int id;
	bool broken;
};

static const struct {
	const char *health;
	const char *word;
	const char *colour;
} healths[] = {
	{ "fault", "FAULT", RED }, { "emergency", "EMCY", YELLOW }, { "held", "HELD", YELLOW },
	{ "unknown", "?", YELLOW },
};

static struct cell slave_cell(json_object *slave)
{
	const char *state = get_string(slave, "state");
	struct cell cell = { .id = get_uint(slave, "id"), .colour = RED };
	const char *word = !strcmp(state, "missing") ? "GONE" : "UNSUP";

	if (!strcmp(state, "operational") || !strcmp(state, "safe")) {
		word = *state == 'o' ? "ok" : "SAFE";
		cell.colour = *state == 'o' ? GREEN : YELLOW;
	}
	for (size_t i = 0; i < ARRAY_SIZE(healths) && *state == 'o'; i++) {
		if (!strcmp(get_string(slave, "health"), healths[i].health)) {
			word = healths[i].word;
			cell.colour = healths[i].colour;
		}
	}
	snprintf(cell.label, sizeof(cell.label), "[%3u %-5s]", cell.id & 0xff, word);
	return cell;
}

static size_t fill_cells(struct cell *cells, json_object *master)
{
	json_object *slaves = get(master, "slaves"), *breaks = get(master, "breaks");
	bool line = !strcmp(get_string(master, "topology"), "line") && !list_len(breaks);
	bool from_b = line && !get_uint(master, "reach_a");
	size_t count = 0;

	if (!from_b)
		cells[count++] = (struct cell){ .label = "[master A ]" };
	for (size_t i = 0; i < list_len(slaves) && i < RINGBUS_ID_MAX; i++)
		cells[count++] = slave_cell(list_at(slaves, i));
	if (!line || from_b)
		cells[count++] = (struct cell){ .label = "[master B ]" };

	for (size_t i = 0; i + 1 < count; i++) {
		for (size_t b = 0; b < list_len(breaks); b++) {
			json_object *ends = list_at(breaks, b);

			cells[i].broken |=
				json_object_get_uint64(list_at(ends, 0)) == cells[i].id ||
				json_object_get_uint64(list_at(ends, 1)) == cells[i + 1].id;
		}
	}
	return count;
}

static void paint(const char *text, const char *colour, bool on)
{
	printf("%s%s%s", on && colour ? colour : "", text, on && colour ? "\033[m" : "");
}

static void print_row(const struct cell *cells, size_t count, size_t width, bool backwards,
		      bool colour)
{
	printf("%*s", backwards ? (int)(width - count) * (BOX + CABLE) : 0, "");
	for (size_t i = 0; i < count; i++) {
		const struct cell *cell = &cells[backwards ? count - 1 - i : i];
		bool broken;

		paint(cell->label, cell->colour, colour);
		if (i + 1 == count)
			break;
		broken = backwards ? cell[-1].broken : cell->broken;
		paint(broken ? " X " : "---", broken ? RED : NULL, colour);
	}
	putchar('\n');
}

void print_picture(json_object *master, int columns, bool colour)
{
	size_t width = columns > 2 * (BOX + CABLE) ? (columns + CABLE - 1) / (BOX + CABLE) : 2;
	static struct cell cells[RINGBUS_ID_MAX + 2];
	size_t count = fill_cells(cells, master);
	bool backwards = false;

	for (size_t first = 0; first < count; first += width, backwards = !backwards) {
		bool more = count - first > width, broken;

		print_row(cells + first, more ? width : count - first, width, backwards, colour);
		if (!more)
			break;
		broken = cells[first + width - 1].broken;
		printf("%*s", BOX / 2 + (backwards ? 0 : (int)(width - 1) * (BOX + CABLE)), "");
		paint(broken ? "X" : "|", broken ? RED : NULL, colour);
		putchar('\n');
	}
}
