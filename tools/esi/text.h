/* SPDX-License-Identifier: GPL-2.0 */
/* Names that are fit to show, and JSON from a file's bytes. */
#ifndef ESI_TEXT_H
#define ESI_TEXT_H

#include <json-c/json.h>

#include "util/pool.h"
#include "util/text.h"

/* The caller puts @obj, which is NULL for JSON's null. */
int esi_decode_json(const char *name, const void *data, size_t size, json_object **obj,
		    struct error *error);

/* A copy that is safe to print: trimmed, on one line and of bounded length. */
const char *esi_printable(struct pool *pool, const char *utf8);

#endif
