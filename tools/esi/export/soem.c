// SPDX-License-Identifier: GPL-2.0
/* C for SOEM: each device's structs and writes, within the hook of soem_hook.in. */
#include <string.h>
#include <sys/param.h>

#include "writer.h"

#define MARK		"@DEVICES@"
#define MEMBER_MAX	40
#define SYNC0_ONLY	0x0300
#define BOTH_SYNCS	0x0700

EMBED(esi_soem_hook, "tools/esi/export/soem_hook.in");

static const char *name_member(struct esi_writer *w, const char *scope,
			       const struct esi_entry *entry)
{
	const char *words = esi_slug(w, entry->name, '_', MEMBER_MAX, "object");
	const char *name = pool_format(w->pool, "%s%s_%04x", *words <= '9' ? "_" : "", words,
				       entry->index);

	if (entry->subindex)
		name = pool_format(w->pool, "%s_%02x", name, entry->subindex);
	return esi_new_name(w, scope, name, pool_format(w->pool, "%s_n", name));
}

static void put_padding(FILE *out, unsigned int bits)
{
	for (; bits; bits -= MIN(bits, 32))
		fprintf(out, "\tuint32_t : %u;\n", MIN(bits, 32));
}

static void put_member(FILE *out, const struct esi_entry *entry, const char *name,
		       unsigned int offset)
{
	const char *sign = type_is_signed(entry->type) ? "" : "u";
	unsigned int bits = entry->bits;
	bool on_byte = !(offset % 8) && !(bits % 8);

	if (on_byte && type_is_real(entry->type, bits)) {
		fprintf(out, "\t%s %s;\n", bits == 32 ? "float" : "double", name);
	} else if (on_byte && bits <= 64 && !(bits & (bits - 1))) {
		fprintf(out, "\t%sint%u_t %s;\n", sign, bits, name);
	} else if (bits <= 64) {
		fprintf(out, "\t%sint%u_t %s : %u;\n", sign, bits <= 32 ? 32 : 64, name, bits);
	} else if (on_byte) {
		fprintf(out, "\tuint8_t %s[%u];\n", name, bits / 8);
	} else {
		fprintf(out, "\t/* %s is at bit %u */\n", name, offset);
		put_padding(out, bits);
	}
}

/* Returns the members of an initialiser with the starting values. */
static const char *put_struct(struct esi_writer *w, const struct esi_choice *choice,
			      const char *tag, const struct esi_list *list)
{
	const char *starts = "", *name;
	unsigned int offset = 0;

	fprintf(w->out, "\nstruct __attribute__((packed)) %s {\n", tag);
	for (size_t i = 0; i < list->pdo_count; i++) {
		const struct esi_pdo *pdo = &list->pdos[i];

		/* Each sync manager begins on a byte. */
		if (i && pdo->sm != pdo[-1].sm) {
			put_padding(w->out, -offset % 8);
			offset += -offset % 8;
		}
		for (size_t n = 0; n < pdo->entry_count; offset += pdo->entries[n++].bits) {
			if (esi_is_padding(&pdo->entries[n])) {
				put_padding(w->out, pdo->entries[n].bits);
				continue;
			}
			name = name_member(w, tag, &pdo->entries[n]);
			put_member(w->out, &pdo->entries[n], name, offset);
			for (size_t at = 0; at < choice->start_count; at++)
				if (choice->starts[at].entry == &pdo->entries[n])
					starts = pool_format(w->pool, "%s\t.%s = %u,\n", starts,
							     name, choice->starts[at].value);
		}
	}
	fputs("};\n", w->out);
	return starts;
}

static void put_row(FILE *out, const char *kind, struct esi_init sdo)
{
	fprintf(out, "\t{ ESI_%s, 0x%04x, %u, %zu, ", kind, sdo.index, sdo.subindex, sdo.size);
	esi_c_string(out, sdo.data, sdo.size, false);
	fputs(", ", out);
	esi_c_string(out, sdo.comment, strlen(sdo.comment), true);
	fputs(" },\n", out);
}

static bool writes_count(const struct esi_choice *choice, size_t from, uint16_t index)
{
	for (size_t i = from; i < choice->write_count; i++)
		if (choice->writes[i].index == index && !choice->writes[i].subindex)
			return true;
	return false;
}

static const char *kind_of(const struct esi_choice *choice, const struct esi_step *step)
{
	const struct esi_write *write = step->write;

	if (!write)
		return step->sdo.complete ? "COMPLETE" : "INIT";
	if (!esi_writes_list(write) && write->index != ESI_MODULE_LIST_INDEX)
		return "VALUE";
	return !write->subindex && writes_count(choice, write + 1 - choice->writes, write->index) ?
	       "CLEAR" : "LIST";
}

static void expect(struct esi_writer *w, uint16_t index, uint8_t subindex, uint8_t bytes,
		   uint32_t value, const char *what)
{
	put_row(w->out, "FIXED",
		esi_write_as_sdo(w, (struct esi_write){ index, subindex, bytes, value, what }));
}

/* The structs rest on what is not written, too. */
static void put_fixed(struct esi_writer *w, const struct esi_choice *choice,
		      const struct esi_sync *sync)
{
	uint16_t index = ESI_ASSIGN_INDEX + sync->sm;
	bool fixed = !writes_count(choice, 0, index) && sync->pdo_count <= UINT8_MAX;

	if (fixed)
		expect(w, index, 0, 1, sync->pdo_count, "number of PDOs");
	for (size_t i = 0; i < sync->pdo_count; i++) {
		const struct esi_pdo *pdo = &sync->pdos[i];
		struct esi_cursor at = {};
		unsigned int count = 0;

		if (fixed)
			expect(w, index, i + 1, 2, pdo->index, "assigned PDO");
		if (writes_count(choice, 0, pdo->index) || esi_count_pieces(pdo) > UINT8_MAX)
			continue;
		while (esi_next_piece(pdo, &at))
			expect(w, pdo->index, ++count, 4, (uint32_t)at.piece.index << 16 |
			       at.piece.subindex << 8 | at.piece.bits, at.piece.name);
		expect(w, pdo->index, 0, 1, count, "number of entries");
	}
}

static const char *put_device(struct esi_writer *w, const struct esi_choice *choice)
{
	const char *prefix = esi_c_heading(w, choice), *starts = "";
	struct esi_sync syncs[PDO_DIRS * ESI_SM_COUNT];
	size_t count = choice->device->coe ? esi_find_syncs(choice, syncs) : 0;
	uint16_t activate = choice->clock.assign_activate;

	if (activate && activate != SYNC0_ONLY && activate != BOTH_SYNCS)
		esi_caveat(w, choice, "",
			   "SOEM has no call for AssignActivate 0x%x: write it to register 0x980",
			   activate);
	if (choice->lists[PDO_RX].bits)
		starts = put_struct(w, choice, pool_format(w->pool, "slave_%s_outputs", prefix),
				    &choice->lists[PDO_RX]);
	if (*starts)
		fprintf(w->out, "\nconst struct slave_%s_outputs slave_%s_start = {\n%s};\n",
			prefix, prefix, starts);
	if (choice->lists[PDO_TX].bits)
		put_struct(w, choice, pool_format(w->pool, "slave_%s_inputs", prefix),
			   &choice->lists[PDO_TX]);
	fprintf(w->out, "\nstatic const struct esi_sdo slave_%s_sdos[] = {\n", prefix);
	for (const struct esi_step *step = esi_steps(w, choice); step->sdo.size; step++)
		put_row(w->out, kind_of(choice, step), step->sdo);
	for (size_t i = 0; i < count; i++)
		put_fixed(w, choice, &syncs[i]);
	fputs("\t{ ESI_END, 0, 0, 0, NULL, NULL }\n};\n", w->out);
	return prefix;
}

void esi_export_soem(struct esi_writer *w)
{
	const char **prefixes = pool_alloc(w->pool, w->count, sizeof(*prefixes));
	const char *mark = strstr(esi_soem_hook, MARK);

	fwrite(esi_soem_hook, 1, mark - esi_soem_hook, w->out);
	for (size_t i = 0; i < w->count; i++)
		prefixes[i] = put_device(w, w->choices[i]);
	fprintf(w->out, "\n/* For a cycle of %u ns */\n"
		"static const struct esi_device esi_devices[] = {\n", w->choices[0]->cycle_ns);
	for (size_t i = 0; i < w->count; i++) {
		const struct esi_device *device = w->choices[i]->device;
		const struct esi_clock *clock = &w->choices[i]->clock;

		fprintf(w->out, "\t{ 0x%08x, 0x%08x, 0x%08x, ", device->vendor_id,
			device->product_code, device->revision);
		esi_c_string(w->out, device->name, strlen(device->name), true);
		fprintf(w->out, ", slave_%s_sdos, 0x%x, %u, %d, %u },\n", prefixes[i],
			clock->assign_activate, clock->sync0_ns, clock->shift_ns, clock->sync1_ns);
	}
	fprintf(w->out, "};\n%s", mark + strlen(MARK));
}
