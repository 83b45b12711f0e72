/* SPDX-License-Identifier: GPL-2.0 */
/* Numbers by name, where a search through all that came before would take too long. */
#ifndef UTIL_TABLE_H
#define UTIL_TABLE_H

#include "base.h"

struct table;

struct table *table_new(void);
void table_free(struct table *table);
/* The number that has this name. It is 0 until it is set, and never moves. */
size_t *table_at(struct table *table, const char *format, ...) __printf(2, 3);

#endif
