/* SPDX-License-Identifier: GPL-2.0 */
/* What a description says to the recorder. */
#ifndef APPLY_RECORD_H
#define APPLY_RECORD_H

#include "config.h"

#define RECORD_DIR "/var/log/ringbus"

/* @ring is NULL unless the file describes a master. The strings are the file's. */
struct record_wishes {
	const char *ring;
	const char *dir;
	uint64_t size;
};

/* This looks at no other section, so a fault in one does not keep a stop from being recorded. */
int record_wishes_of(const struct config *config, const char *path, struct record_wishes *wishes,
		     struct error *err);
int parse_record_size(const char *what, const char *text, uint64_t *size, struct error *err);

#endif
