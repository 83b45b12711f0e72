// SPDX-License-Identifier: GPL-2.0
/* C tables for the IgH EtherCAT master's ecrt_slave_config_pdos(). */
#include <string.h>

#include "syncs.h"

struct tables {
	FILE *out;
	char prefix[40];
	struct esi_sync syncs[ESI_DIRS * ESI_SM_COUNT];
	size_t sync_count;
};

/* Part what would end the comment, begin another or form a trigraph. */
static void put_comment(FILE *out, const char *before, const char *text)
{
	if (*text) {
		fprintf(out, "%s/* ", before);
		for (; *text; text++) {
			fputc(*text, out);
			if (!strncmp(text, "*/", 2) || !strncmp(text, "/*", 2) ||
			    !strncmp(text, "??", 2))
				fputc(' ', out);
		}
		fputs(" */", out);
	}
	fputc('\n', out);
}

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
				put_comment(t->out, " ",
					    esi_is_padding(&at.piece) ? "padding" : at.piece.name);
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
			put_comment(t->out, " ", sync->pdos[i].name);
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
			sync->dir == ESI_RX ? "EC_DIR_OUTPUT" : "EC_DIR_INPUT");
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
		put_comment(t->out, " ", write->purpose);
	}
	if (rows)
		fputs("};\n", t->out);
}

void esi_export_igh(FILE *out, const struct esi_choice *choice)
{
	const struct esi_device *device = choice->device;
	struct tables t = { .out = out };

	esi_slug(device->name, '_', t.prefix, sizeof(t.prefix));
	if (!*t.prefix)
		snprintf(t.prefix, sizeof(t.prefix), "%08x", device->product_code);
	t.sync_count = esi_find_syncs(choice, t.syncs);

	put_comment(out, "", device->name);
	fprintf(out, "/* Vendor 0x%08x, product 0x%08x, revision 0x%08x, mode %s */\n",
		device->vendor_id, device->product_code, device->revision, choice->mode);
	fputs("#include <stddef.h>\n#include <stdint.h>\n\n#include <ecrt.h>\n", out);
	put_entries(&t);
	put_pdos(&t);
	put_syncs(&t);
	put_writes(&t, choice);
}
