// SPDX-License-Identifier: GPL-2.0
/* A configuration for linuxcnc-ethercat's generic driver. */
#include "writer.h"

/* With "lcec.0." and the address, a pin stays within HAL's 47 characters. */
#define SLAVE_NAME_MAX	10
#define PIN_NAME_MAX	20
/* For a number, where a name would repeat. */
#define SUFFIX_MAX	5

#define INDENT		"      "
#define PIN_INDENT	INDENT "    "

/* Names go into comments, where only "--" means anything. */
static void put_comment(FILE *out, const char *before, const char *text)
{
	if (*text) {
		fprintf(out, "%s<!-- ", before);
		for (; *text; text++) {
			fputc(*text, out);
			if (text[0] == '-' && text[1] == '-')
				fputc(' ', out);
		}
		fputs(" -->", out);
	}
	fputc('\n', out);
}

/* NULL for what no pin can carry. */
static const char *hal_type(const struct esi_entry *entry)
{
	if (esi_is_padding(entry))
		return NULL;
	if (type_is_real(entry->type, entry->bits))
		return entry->bits == 64 ? "float-double-ieee" : "float-ieee";
	if (entry->bits > 32)
		return NULL;
	if (entry->bits == 1)
		return "bit";
	return type_is_signed(entry->type) ? "s32" : "u32";
}

static const char *new_name(struct esi_writer *w, const char *scope, const char *name, size_t max,
			    const char *fallback, const char *tail)
{
	const char *stem = esi_slug(w, name, '-', max - SUFFIX_MAX, fallback);

	return esi_new_name(w, scope,
			    pool_format(w->pool, "%s%s", esi_slug(w, name, '-', max, fallback),
					tail),
			    pool_format(w->pool, "%s%s-n", stem, tail));
}

/* Names repeat, so the address is part of the pin's. */
static const char *name_pin(struct esi_writer *w, const char *slave, const struct esi_entry *entry)
{
	const char *address = pool_format(w->pool, "-%04x", entry->index);

	if (entry->subindex)
		address = pool_format(w->pool, "%s-%02x", address, entry->subindex);
	return new_name(w, slave, entry->name, PIN_NAME_MAX, "object", address);
}

static void put_entry(struct esi_writer *w, const struct esi_choice *choice, const char *slave,
		      const struct esi_entry *entry, const struct esi_entry *whole)
{
	const char *type = hal_type(entry), *pin = type ? name_pin(w, slave, entry) : NULL;

	fprintf(w->out, PIN_INDENT "<pdoEntry idx=\"%04x\" subIdx=\"%02x\" bitLen=\"%u\"",
		entry->index, entry->subindex, entry->bits);
	if (type)
		fprintf(w->out, " halPin=\"%s\" halType=\"%s\"", pin, type);
	fputs("/>", w->out);
	put_comment(w->out, " ", entry->name);
	if (!type && !esi_is_padding(entry))
		esi_caveat(w, choice, PIN_INDENT, "0x%04x:%u has %u bits, which no pin can carry",
			   entry->index, entry->subindex, whole->bits);
	/* The generic driver's pins all begin at zero. */
	for (size_t i = 0; i < choice->start_count && pin; i++)
		if (choice->starts[i].entry == whole && choice->starts[i].value)
			put_comment(w->out, PIN_INDENT,
				    pool_format(w->pool, "For your HAL file: setp lcec.0.%s.%s %u",
						slave, pin, choice->starts[i].value));
}

static void put_sync(struct esi_writer *w, const struct esi_choice *choice, const char *slave,
		     const struct esi_sync *sync)
{
	fprintf(w->out, INDENT "<syncManager idx=\"%u\" dir=\"%s\">\n", sync->sm,
		sync->dir == PDO_RX ? "out" : "in");
	for (size_t i = 0; i < sync->pdo_count; i++) {
		const struct esi_pdo *pdo = &sync->pdos[i];
		struct esi_cursor cursor = {};

		fprintf(w->out, INDENT "  <pdo idx=\"%04x\">", pdo->index);
		put_comment(w->out, " ", pdo->name);
		for (size_t at = 0; esi_next_piece(pdo, &cursor); at = cursor.entry)
			put_entry(w, choice, slave, &cursor.piece, &pdo->entries[at]);
		fputs(INDENT "  </pdo>\n", w->out);
	}
	fputs(INDENT "</syncManager>\n", w->out);
}

static void put_download(FILE *out, const struct esi_init *sdo)
{
	fprintf(out, INDENT "<sdoConfig idx=\"%04x\" subIdx=\"", sdo->index);
	if (sdo->complete)
		fputs("complete", out);
	else
		fprintf(out, "%02x", sdo->subindex);
	fputs("\"><sdoDataRaw data=\"", out);
	for (size_t i = 0; i < sdo->size; i++)
		fprintf(out, "%s%02x", i ? " " : "", sdo->data[i]);
	fputs("\"/></sdoConfig>", out);
	put_comment(out, " ", sdo->comment);
}

static void put_slave(struct esi_writer *w, size_t position)
{
	const struct esi_choice *choice = w->choices[position];
	const struct esi_device *device = choice->device;
	const char *name = new_name(w, "", device->name, SLAVE_NAME_MAX, "slave", "");
	const struct esi_clock *clock = &choice->clock;
	struct esi_sync syncs[PDO_DIRS * ESI_SM_COUNT];
	size_t count = esi_find_syncs(choice, syncs);

	fprintf(w->out, "    <slave idx=\"%zu\" type=\"generic\" vid=\"%08x\" pid=\"%08x\"",
		position, device->vendor_id, device->product_code);
	fprintf(w->out, " name=\"%s\" configPdos=\"%s\">", name, count ? "true" : "false");
	put_comment(w->out, " ", device->name);
	esi_caveats(w, choice, INDENT);
	esi_check_complete_access(w, choice, INDENT);
	if (clock->assign_activate) {
		fprintf(w->out, INDENT "<dcConf assignActivate=\"%x\" sync0Cycle=\"%u\" "
			"sync0Shift=\"%d\" sync1Cycle=\"%u\" sync1Shift=\"0\"/>",
			clock->assign_activate, clock->sync0_ns, clock->shift_ns, clock->sync1_ns);
		put_comment(w->out, " ", clock->name);
	}
	for (const struct esi_step *step = esi_steps(w, choice); step->sdo.size; step++)
		if (!step->write || !esi_writes_list(step->write))
			put_download(w->out, &step->sdo);
	for (size_t i = 0; i < count; i++)
		put_sync(w, choice, name, &syncs[i]);
	fputs("    </slave>\n", w->out);
}

void esi_export_lcec(struct esi_writer *w)
{
	w->comment = put_comment;
	fprintf(w->out, "<masters>\n  <master idx=\"0\" appTimePeriod=\"%u\" "
		"refClockSyncCycles=\"1000\">\n", w->choices[0]->cycle_ns);
	for (size_t i = 0; i < w->count; i++)
		put_slave(w, i);
	fputs("  </master>\n</masters>\n", w->out);
}
