// SPDX-License-Identifier: GPL-2.0
/* C for the IgH EtherCAT master: tables, and a function that hands them over. */
#include "writer.h"

struct tables {
	FILE *out;
	const char *prefix;
	struct esi_sync syncs[PDO_DIRS * ESI_SM_COUNT];
	size_t sync_count;
};

/* C has no empty array, so each begins with its first row. */
static void begin_row(const struct tables *t, size_t *rows, const char *type, const char *name)
{
	if (!(*rows)++)
		fprintf(t->out, "\n%s slave_%s_%s[] = {\n", type, t->prefix, name);
}

static void put_entries(const struct tables *t)
{
	size_t rows = 0;

	for (const struct esi_sync *sync = t->syncs; sync < t->syncs + t->sync_count; sync++) {
		for (size_t i = 0; i < sync->pdo_count; i++) {
			struct esi_cursor at = {};

			while (esi_next_piece(&sync->pdos[i], &at)) {
				begin_row(t, &rows, "ec_pdo_entry_info_t", "pdo_entries");
				fprintf(t->out, "\t{0x%04x, 0x%02x, %u},", at.piece.index,
					at.piece.subindex, at.piece.bits);
				esi_c_comment(t->out, " ",
					      esi_is_padding(&at.piece) ? "padding" :
					      at.piece.name);
			}
		}
	}
	if (rows)
		fputs("};\n", t->out);
}

static void put_span(const struct tables *t, const char *array, size_t *first, size_t count)
{
	if (count)
		fprintf(t->out, "%zu, slave_%s_%s + %zu", count, t->prefix, array, *first);
	else
		fputs("0, NULL", t->out);
	*first += count;
}

static void put_pdos(const struct tables *t)
{
	size_t rows = 0, first = 0;

	for (const struct esi_sync *sync = t->syncs; sync < t->syncs + t->sync_count; sync++) {
		for (size_t i = 0; i < sync->pdo_count; i++) {
			begin_row(t, &rows, "ec_pdo_info_t", "pdos");
			fprintf(t->out, "\t{0x%04x, ", sync->pdos[i].index);
			put_span(t, "pdo_entries", &first, esi_count_pieces(&sync->pdos[i]));
			fputs("},", t->out);
			esi_c_comment(t->out, " ", sync->pdos[i].name);
		}
	}
	if (rows)
		fputs("};\n", t->out);
}

static void put_syncs(const struct tables *t)
{
	size_t first = 0;

	fprintf(t->out, "\nec_sync_info_t slave_%s_syncs[] = {\n", t->prefix);
	for (const struct esi_sync *sync = t->syncs; sync < t->syncs + t->sync_count; sync++) {
		fprintf(t->out, "\t{%u, %s, ", sync->sm,
			sync->dir == PDO_RX ? "EC_DIR_OUTPUT" : "EC_DIR_INPUT");
		put_span(t, "pdos", &first, sync->pdo_count);
		fputs(", EC_WD_DEFAULT},\n", t->out);
	}
	fputs("\t{0xff, EC_DIR_OUTPUT, 0, NULL, EC_WD_DEFAULT} /* the end */\n};\n", t->out);
}

static void put_writes(const struct tables *t, const struct esi_choice *choice)
{
	static const char type[] =
		"/* Pass each to ecrt_slave_config_sdo8(), 16() or 32(), by its bits. */\n"
		"struct {\n\tuint16_t index;\n\tuint8_t subindex, bits;\n\tuint32_t value;\n}";
	size_t rows = 0;

	for (size_t i = 0; i < choice->write_count; i++) {
		const struct esi_write *write = &choice->writes[i];

		if (esi_writes_list(write))
			continue;
		begin_row(t, &rows, type, "sdos");
		fprintf(t->out, "\t{0x%04x, 0x%02x, %u, 0x%0*x},", write->index, write->subindex,
			write->bytes * 8, write->bytes * 2, write->value);
		esi_c_comment(t->out, " ", write->purpose);
	}
	if (rows)
		fputs("};\n", t->out);
}

static void put_starts(const struct tables *t, const struct esi_choice *choice)
{
	static const char type[] =
		"/* Put these into the process data before the first cycle. */\n"
		"struct {\n\tuint16_t index;\n\tuint8_t subindex, bits;\n\tuint32_t value;\n}";
	size_t rows = 0;

	for (size_t i = 0; i < choice->start_count; i++) {
		const struct esi_start *start = &choice->starts[i];

		if (!start->value)
			continue;
		begin_row(t, &rows, type, "starts");
		fprintf(t->out, "\t{0x%04x, 0x%02x, %u, %u},", start->entry->index,
			start->entry->subindex, start->entry->bits, start->value);
		esi_c_comment(t->out, " ", start->entry->name);
	}
	if (rows)
		fputs("};\n", t->out);
}

static void put_download(FILE *out, const struct esi_init *sdo)
{
	if (sdo->complete)
		fprintf(out, "\tfailed |= ecrt_slave_config_complete_sdo(sc, 0x%04x, ", sdo->index);
	else
		fprintf(out, "\tfailed |= ecrt_slave_config_sdo(sc, 0x%04x, %u, ", sdo->index,
			sdo->subindex);
	fputs("(const uint8_t *)", out);
	esi_c_string(out, sdo->data, sdo->size, false);
	fprintf(out, ", %zu);", sdo->size);
	esi_c_comment(out, " ", sdo->comment);
}

static void put_function(struct esi_writer *w, const struct esi_choice *choice, const char *prefix)
{
	const struct esi_clock *clock = &choice->clock;
	FILE *out = w->out;

	fprintf(out, "\n#ifdef ECRT_VER_MAJOR\n/* Does all that. Returns NULL on a failure. */\n"
		"ec_slave_config_t *slave_%s_configure(ec_master_t *master, uint16_t position)\n"
		"{\n\tec_slave_config_t *sc = ecrt_master_slave_config(master, 0, position, "
		"0x%08x, 0x%08x);\n\tint failed = 0;\n\n\tif (!sc)\n\t\treturn NULL;\n",
		prefix, choice->device->vendor_id, choice->device->product_code);
	for (const struct esi_step *step = esi_steps(w, choice); step->sdo.size; step++)
		if (!step->write || !esi_writes_list(step->write))
			put_download(out, &step->sdo);
	fprintf(out, "\tfailed |= ecrt_slave_config_pdos(sc, EC_END, slave_%s_syncs);\n", prefix);
	if (clock->assign_activate) {
		esi_c_comment(out, "\t", "AssignActivate, SYNC0's cycle and shift, and SYNC1's");
		fprintf(out, "\tecrt_slave_config_dc(sc, 0x%x, %u, %d, %u, 0);",
			clock->assign_activate, clock->sync0_ns, clock->shift_ns, clock->sync1_ns);
		esi_c_comment(out, " ", clock->name);
	}
	fputs("\treturn failed ? NULL : sc;\n}\n#endif\n", out);
}

static const char *put_device(struct esi_writer *w, const struct esi_choice *choice)
{
	struct tables t = { .out = w->out, .prefix = esi_c_heading(w, choice) };

	esi_check_complete_access(w, choice, "");
	t.sync_count = esi_find_syncs(choice, t.syncs);
	put_entries(&t);
	put_pdos(&t);
	put_syncs(&t);
	put_writes(&t, choice);
	put_starts(&t, choice);
	put_function(w, choice, t.prefix);
	return t.prefix;
}

void esi_export_igh(struct esi_writer *w)
{
	const char **prefixes = pool_alloc(w->pool, w->count, sizeof(*prefixes));

	fprintf(w->out, "/* For a cycle of %u ns */\n", w->choices[0]->cycle_ns);
	fputs("#include <stddef.h>\n#include <stdint.h>\n\n#include <ecrt.h>\n", w->out);
	for (size_t i = 0; i < w->count; i++)
		prefixes[i] = put_device(w, w->choices[i]);
	if (w->count == 1)
		return;
	fprintf(w->out, "\n#ifdef ECRT_VER_MAJOR\n/* All of the bus. Returns 0, or -1. */\n"
		"int slaves_configure(ec_master_t *master, ec_slave_config_t *configs[%zu])\n{\n",
		w->count);
	for (size_t i = 0; i < w->count; i++)
		fprintf(w->out, "\tif (!(configs[%zu] = slave_%s_configure(master, %zu)))\n"
			"\t\treturn -1;\n", i, prefixes[i], i);
	fputs("\treturn 0;\n}\n#endif\n", w->out);
}
