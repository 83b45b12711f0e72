/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGCTL_OUTPUT_H
#define RINGCTL_OUTPUT_H

#include "util/document.h"
#include "util/format.h"

/*
 * A command builds one document and hands it to output(), which
 * prints it as JSON or passes it to @as_text (NULL: silent), and then frees it.
 */
extern bool json_output;

void output(json_object *doc, void (*as_text)(json_object *doc));

/* Output @doc if @status is 0, free it either way, and return @status. */
int conclude(int status, json_object *doc, void (*as_text)(json_object *doc));

/* A whole number or a time, or "-" for null */
struct text optional_text(json_object *obj, const char *key);
struct text optional_time_text(json_object *obj, const char *key);

#endif
