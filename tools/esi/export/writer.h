/* SPDX-License-Identifier: GPL-2.0 */
/* What the formats have in common. */
#ifndef ESI_EXPORT_WRITER_H
#define ESI_EXPORT_WRITER_H

#include "esi/syncs.h"
#include "export.h"
#include "util/pool.h"

/**
 * struct esi_writer - one export
 * @out: where it goes
 * @choices: in bus order
 * @count: how many
 * @pool: for names and texts
 * @error: takes the warnings
 * @comment: writes a text as a comment of the format, after @before, and ends the line
 * @names: those that have been given out, and how often each stem has had a number
 */
struct esi_writer {
	FILE *out;
	struct esi_choice *const *choices;
	size_t count;
	struct pool *pool;
	struct error *error;
	void (*comment)(FILE *out, const char *before, const char *text);
	struct table *names;
};

/* An SDO download of any length. @write is NULL for one of the vendor's. */
struct esi_step {
	struct esi_init sdo;
	const struct esi_write *write;
};

/* All of a choice's downloads in order. The array ends with a size of 0. */
const struct esi_step *esi_steps(struct esi_writer *w, const struct esi_choice *choice);
struct esi_init esi_write_as_sdo(struct esi_writer *w, struct esi_write write);

/* The words of @name that fit, in lower-case ASCII with @joint between; or else @fallback. */
const char *esi_slug(struct esi_writer *w, const char *name, char joint, size_t max,
		     const char *fallback);
/* @wish if it is new within @scope, and else @stem and a number. It is taken from then on. */
const char *esi_new_name(struct esi_writer *w, const char *scope, const char *wish,
			 const char *stem);

void esi_caveat(struct esi_writer *w, const struct esi_choice *choice, const char *indent,
		const char *format, ...) __printf(4, 5);
/* Those that apply to every format. */
void esi_caveats(struct esi_writer *w, const struct esi_choice *choice, const char *indent);
/* For the IgH master, whose complete access always begins at subindex 0. */
void esi_check_complete_access(struct esi_writer *w, const struct esi_choice *choice,
			       const char *indent);

/* For the formats that are C. The heading returns a prefix for the device's names. */
void esi_c_comment(FILE *out, const char *before, const char *text);
void esi_c_string(FILE *out, const void *bytes, size_t size, bool as_text);
const char *esi_c_heading(struct esi_writer *w, const struct esi_choice *choice);

extern const char esi_soem_hook[] __attribute__((visibility("hidden")));

void esi_export_igh(struct esi_writer *w);
void esi_export_lcec(struct esi_writer *w);
void esi_export_sdo(struct esi_writer *w);
void esi_export_soem(struct esi_writer *w);

#endif
