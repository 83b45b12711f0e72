// SPDX-License-Identifier: GPL-2.0
#include <search.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "table.h"

struct table {
	void *root;
};

struct row {
	char *name;
	size_t number;
};

static int compare_rows(const void *a, const void *b)
{
	return strcmp(((const struct row *)a)->name, ((const struct row *)b)->name);
}

static void free_row(void *row)
{
	free(((struct row *)row)->name);
	free(row);
}

struct table *table_new(void)
{
	return checked(calloc(1, sizeof(struct table)));
}

void table_free(struct table *table)
{
	if (table)
		tdestroy(table->root, free_row);
	free(table);
}

size_t *table_at(struct table *table, const char *format, ...)
{
	struct row *row = checked(calloc(1, sizeof(*row))), *found;
	va_list args;

	va_start(args, format);
	checked(vasprintf(&row->name, format, args) < 0 ? NULL : row);
	va_end(args);
	found = *(struct row **)checked(tsearch(row, &table->root, compare_rows));
	if (found != row)
		free_row(row);
	return &found->number;
}
