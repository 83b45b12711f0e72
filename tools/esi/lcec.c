// SPDX-License-Identifier: GPL-2.0
/* A configuration for linuxcnc-ethercat's generic driver. */
#include "syncs.h"

/* With "lcec.0." and the address, a pin stays within HAL's 47 characters. */
#define SLAVE_NAME_MAX	10
#define PIN_NAME_MAX	20

/* Names go into comments, where only "--" means anything. */
static void put_comment(FILE *out, const char *text)
{
	if (*text) {
		fputs(" <!-- ", out);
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
	if (entry->type == ESI_TYPE_REAL64 && entry->bits == 64)
		return "float-double-ieee";
	if (entry->type == ESI_TYPE_REAL32 && entry->bits == 32)
		return "float-ieee";
	if (entry->bits > 32)
		return NULL;
	if (entry->bits == 1)
		return "bit";
	return *esi_type_name(entry->type) == 'i' ? "s32" : "u32";
}

static void put_entry(FILE *out, const struct esi_entry *entry)
{
	const char *type = hal_type(entry);
	char pin[PIN_NAME_MAX + 1];

	fprintf(out, "          <pdoEntry idx=\"%04x\" subIdx=\"%02x\" bitLen=\"%u\"", entry->index,
		entry->subindex, entry->bits);
	if (type) {
		/* Names repeat, so the address is part of the pin's. */
		esi_slug(entry->name, '-', pin, sizeof(pin));
		fprintf(out, " halPin=\"%s-%04x", *pin ? pin : "object", entry->index);
		if (entry->subindex)
			fprintf(out, "-%02x", entry->subindex);
		fprintf(out, "\" halType=\"%s\"", type);
	}
	fputs("/>", out);
	put_comment(out, entry->name);
}

static void put_sync(FILE *out, const struct esi_sync *sync)
{
	fprintf(out, "      <syncManager idx=\"%u\" dir=\"%s\">\n", sync->sm,
		sync->dir == ESI_RX ? "out" : "in");
	for (size_t i = 0; i < sync->pdo_count; i++) {
		struct esi_cursor cursor = {};

		fprintf(out, "        <pdo idx=\"%04x\">", sync->pdos[i].index);
		put_comment(out, sync->pdos[i].name);
		while (esi_next_piece(&sync->pdos[i], &cursor))
			put_entry(out, &cursor.piece);
		fputs("        </pdo>\n", out);
	}
	fputs("      </syncManager>\n", out);
}

static void put_write(FILE *out, const struct esi_write *write)
{
	fprintf(out, "      <sdoConfig idx=\"%04x\" subIdx=\"%02x\"><sdoDataRaw data=\"",
		write->index, write->subindex);
	for (unsigned int i = 0; i < write->bytes; i++)
		fprintf(out, "%s%02x", i ? " " : "", (write->value >> 8 * i) & 0xff);
	fputs("\"/></sdoConfig>", out);
	put_comment(out, write->purpose);
}

void esi_export_lcec(FILE *out, const struct esi_choice *choice)
{
	const struct esi_device *device = choice->device;
	struct esi_sync syncs[ESI_DIRS * ESI_SM_COUNT];
	size_t count = esi_find_syncs(choice, syncs);
	char name[SLAVE_NAME_MAX + 1];

	esi_slug(device->name, '-', name, sizeof(name));
	fputs("<masters>\n"
	      "  <master idx=\"0\" appTimePeriod=\"1000000\" refClockSyncCycles=\"1000\">\n", out);
	fprintf(out, "    <slave idx=\"0\" type=\"generic\" vid=\"%08x\" pid=\"%08x\"",
		device->vendor_id, device->product_code);
	fprintf(out, " name=\"%s\" configPdos=\"true\">", *name ? name : "slave");
	put_comment(out, device->name);
	for (size_t i = 0; i < choice->write_count; i++)
		if (!esi_writes_list(&choice->writes[i]))
			put_write(out, &choice->writes[i]);
	for (size_t i = 0; i < count; i++)
		put_sync(out, &syncs[i]);
	fputs("    </slave>\n  </master>\n</masters>\n", out);
}
