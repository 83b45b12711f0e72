// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "canopen/value.h"
#include "csv.h"
#include "util/escape.h"

static const char *const kinds[] = { "command", "feedback" };

/* @data is NULL if the cycle had no valid one. */
struct held_record {
	const uint8_t *data;
	size_t len;
};

struct row {
	uint32_t cycle;
	int64_t began_ns;
	struct held_record records[1 + RINGBUS_ID_MAX][2];
};

#define for_each_layout(capture, at) \
	for (struct layout *const *(at) = (capture)->layouts; \
	     (at) <= (capture)->layouts + RINGBUS_ID_MAX; (at)++)

/*
 * A cell that begins with the slave's number is no formula. Some spreadsheets begin a cell at
 * every comma or semicolon, whatever the quotes, so none of the three is left in a name.
 */
static void write_name(FILE *to, const struct layout *layout, size_t i)
{
	const struct ringbus_signal *signal = &layout->signals[i];
	char *name = escaped(signal->name, strnlen(signal->name, sizeof(signal->name)),
			     ESCAPE_NAME);

	fprintf(to, ",%u/", layout->id);
	if (RINGBUS_SIGNAL_NODE(signal))
		fprintf(to, "%u/", RINGBUS_SIGNAL_NODE(signal));
	for (const char *c = name; *c; c++) {
		if (strchr("\",;", *c))
			fprintf(to, "\\x%02x", *c);
		else
			fputc(*c, to);
	}
	fprintf(to, "%s(%s 0x%04x:%u)", *name ? " " : "", kinds[layout_is_feedback(layout, i)],
		signal->index, signal->subindex);
	free(name);
}

static void write_heading(FILE *to, const struct capture *capture)
{
	fputs("time,seconds,cycle", to);
	for_each_layout(capture, at) {
		for (int kind = 0; *at && !(*at)->count && kind < 2; kind++)
			fprintf(to, ",%u/(%s)", (*at)->id, kinds[kind]);
		for (size_t i = 0; *at && i < (*at)->count; i++)
			if (!ringbus_signal_is_padding(&(*at)->signals[i]))
				write_name(to, *at, i);
	}
	fputc('\n', to);
}

/* Without the 0x, a spreadsheet would make a number of 0012 or 1e10. */
static void write_bytes(FILE *to, const uint8_t *record, unsigned int offset, unsigned int bits)
{
	fputs("0x", to);
	for (unsigned int at = 0; at < bits; at += 8)
		fprintf(to, "%02x", (uint8_t)ringbus_get(record, &(struct ringbus_place){
			.offset = offset + at, .bits = MIN(bits - at, 8) }));
}

static void write_value(FILE *to, const uint8_t *record, const struct ringbus_place *place)
{
	int64_t raw = ringbus_get(record, place);

	if (place->bits > 64)
		write_bytes(to, record, place->offset, place->bits);
	else if (!type_is_real(place->type, place->bits))
		fprintf(to, type_is_signed(place->type) ? "%" PRId64 : "%" PRIu64, raw);
	else if (isfinite(value_real(raw, place->bits)))
		fprintf(to, "%.*g", place->bits == 32 ? 9 : 17, value_real(raw, place->bits));
}

static void write_slave(FILE *to, const struct layout *layout, const struct held_record *records)
{
	for (int kind = 0; !layout->count && kind < 2; kind++) {
		fputc(',', to);
		if (records[kind].data)
			write_bytes(to, records[kind].data, 0, 8 * records[kind].len);
	}
	for (size_t i = 0; i < layout->count; i++) {
		const struct held_record *record = &records[layout_is_feedback(layout, i)];

		if (ringbus_signal_is_padding(&layout->signals[i]))
			continue;
		fputc(',', to);
		if (record->data && layout_knows(layout, i, record->data, record->len))
			write_value(to, record->data, &layout->places[i]);
	}
}

static void write_row(FILE *to, const struct capture *capture, const struct row *row)
{
	static const struct held_record none[2];
	int64_t after_us = (row->began_ns - capture->at_ns) / 1000;
	int64_t time_us = MAX(capture->time_us + after_us, 0);

	fprintf(to, "%s.%06d,%.6f,%u", day_text("%F %T", time_us).s, (int)(time_us % 1000000),
		(double)after_us / 1e6, row->cycle);
	for_each_layout(capture, at)
		if (*at)
			write_slave(to, *at, row->began_ns < (*at)->since_ns ?
					     none : row->records[(*at)->id]);
	fputc('\n', to);
}

static void end_row(FILE *to, const struct capture *capture, const struct row *row,
		    int64_t span_ns, struct csv *csv)
{
	int64_t before_ns = capture->at_ns - row->began_ns;

	if (!row->began_ns || before_ns > span_ns || -before_ns > MIN(span_ns, AFTER_STOP_NS))
		return;
	if (!csv->rows++)
		csv->before_ns = MAX(before_ns, 0);
	write_row(to, capture, row);
}

static struct csv table_of(const struct capture *capture, int64_t span_ns)
{
	struct reel_walk walk = {};
	struct row row = {};
	struct csv csv = {};
	FILE *to = checked(open_memstream(&csv.text, &csv.size));

	write_heading(to, capture);
	for (reel_walk_into(&walk, &capture->tape); reel_step(&walk);) {
		if (walk.entry.kind == RINGBUS_TAPE_CYCLE) {
			end_row(to, capture, &row, span_ns, &csv);
			row = (struct row){ .cycle = walk.cycle, .began_ns = walk.began_ns };
		} else {
			row.records[walk.entry.id][walk.entry.kind == RINGBUS_TAPE_FEEDBACK] =
				(struct held_record){ walk.data, walk.entry.len };
		}
	}
	end_row(to, capture, &row, span_ns, &csv);
	checked(fclose(to) ? NULL : csv.text);
	return csv;
}

struct csv csv_of(const struct capture *capture, size_t limit)
{
	int64_t span_ns = BEFORE_STOP_NS;
	struct csv csv = table_of(capture, span_ns);

	while (csv.size > limit && span_ns) {
		span_ns = (int64_t)(0.9 * (double)span_ns * (double)limit / (double)csv.size);
		free(csv.text);
		csv = table_of(capture, span_ns);
	}
	return csv;
}

void capture_free(struct capture *capture)
{
	if (!capture)
		return;
	for_each_layout(capture, at)
		free(*at);
	free(capture->tape.data);
	free(capture);
}
