// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <endian.h>
#include <string.h>

#include "util/table.h"
#include "writer.h"

#define C_PREFIX_MAX 39

struct esi_init esi_write_as_sdo(struct esi_writer *w, struct esi_write write)
{
	uint32_t wire = htole32(write.value);

	return (struct esi_init){
		.index = write.index, .subindex = write.subindex, .comment = write.purpose,
		.data = pool_copy(w->pool, &wire, 1, sizeof(wire)), .size = write.bytes,
	};
}

const struct esi_step *esi_steps(struct esi_writer *w, const struct esi_choice *choice)
{
	size_t count = choice->init_count + choice->write_count;
	struct esi_step *steps = pool_alloc(w->pool, count + 1, sizeof(*steps)), *to = steps;

	for (size_t i = 0; i < choice->init_count; i++)
		if (choice->inits[i].transitions == ESI_INIT_TO_PREOP)
			to++->sdo = choice->inits[i];
	for (size_t i = 0; i < choice->write_count; i++, to++) {
		to->write = &choice->writes[i];
		to->sdo = esi_write_as_sdo(w, *to->write);
	}
	for (size_t i = 0; i < choice->init_count; i++)
		if (choice->inits[i].transitions == ESI_PREOP_TO_SAFEOP)
			to++->sdo = choice->inits[i];
	return steps;
}

const char *esi_slug(struct esi_writer *w, const char *name, char joint, size_t max,
		     const char *fallback)
{
	char *slug = pool_alloc(w->pool, max + 1, 1), *last;
	size_t len = 0;

	for (; *name && len < max; name++) {
		if (isascii(*name) && isalnum(*name))
			slug[len++] = tolower(*name);
		else if (len && slug[len - 1] != joint)
			slug[len++] = joint;
	}
	last = strrchr(slug, joint);
	if (last && (!last[1] || (isascii(*name) && isalnum(*name))))
		*last = '\0';
	return *slug ? slug : fallback;
}

const char *esi_new_name(struct esi_writer *w, const char *scope, const char *wish,
			 const char *stem)
{
	size_t *repeats = table_at(w->names, "stem %s %s", scope, stem);

	while ((*table_at(w->names, "name %s %s", scope, wish))++)
		wish = pool_format(w->pool, "%s%zu", stem, 1 + ++*repeats);
	return wish;
}

void esi_caveat(struct esi_writer *w, const struct esi_choice *choice, const char *indent,
		const char *format, ...)
{
	const char *text;
	va_list args;

	va_start(args, format);
	text = pool_vformat(w->pool, format, args);
	va_end(args);
	w->comment(w->out, indent, pool_format(w->pool, "Warning: %s", text));
	warn_of(w->error, "%s: %s", choice->device->name, text);
}

/* The caller has warned of the choice's notes. */
void esi_caveats(struct esi_writer *w, const struct esi_choice *choice, const char *indent)
{
	for (size_t i = 0; i < choice->notes.count; i++)
		w->comment(w->out, indent,
			   pool_format(w->pool, "Warning: %s", choice->notes.lines[i]));
	for (size_t i = 0; i < choice->caveats.count; i++)
		esi_caveat(w, choice, indent, "%s", choice->caveats.lines[i]);
}

void esi_check_complete_access(struct esi_writer *w, const struct esi_choice *choice,
			       const char *indent)
{
	for (size_t i = 0; i < choice->init_count; i++)
		if (choice->inits[i].complete && choice->inits[i].subindex)
			esi_caveat(w, choice, indent,
				   "the file's complete access to 0x%04x leaves out subindex 0: "
				   "put its two bytes before the data", choice->inits[i].index);
}

/* Part what would end the comment, begin another or form a trigraph. */
void esi_c_comment(FILE *out, const char *before, const char *text)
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

void esi_c_string(FILE *out, const void *bytes, size_t size, bool as_text)
{
	fputc('"', out);
	for (const uint8_t *at = bytes; size--; at++) {
		if (as_text && isascii(*at) && isprint(*at) && !strchr("\"\\?", *at))
			fputc(*at, out);
		else
			fprintf(out, as_text ? "\\%03o" : "\\x%02x", *at);
	}
	fputc('"', out);
}

const char *esi_c_heading(struct esi_writer *w, const struct esi_choice *choice)
{
	const struct esi_device *device = choice->device;
	const char *slug = esi_slug(w, device->name, '_', C_PREFIX_MAX,
				    pool_format(w->pool, "%08x", device->product_code));

	esi_c_comment(w->out, "\n", device->name);
	fprintf(w->out, "/* Vendor 0x%08x, product 0x%08x, revision 0x%08x, mode %s */\n",
		device->vendor_id, device->product_code, device->revision, choice->mode);
	esi_caveats(w, choice, "");
	return esi_new_name(w, "", slug, pool_format(w->pool, "%s_", slug));
}

void esi_export(FILE *out, enum esi_format format, struct esi_choice *const *choices, size_t count,
		struct error *error)
{
	static void (*const formats[])(struct esi_writer *) = {
		[ESI_FORMAT_IGH] = esi_export_igh, [ESI_FORMAT_LCEC] = esi_export_lcec,
		[ESI_FORMAT_SDO] = esi_export_sdo, [ESI_FORMAT_SOEM] = esi_export_soem,
	};
	struct esi_writer w = {
		out, choices, count, pool_new(), error, esi_c_comment, table_new()
	};

	formats[format](&w);
	table_free(w.names);
	pool_free(w.pool);
}
