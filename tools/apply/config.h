/* SPDX-License-Identifier: GPL-2.0 */
/* A node's description as sections and entries. What they mean is apply's business. */
#ifndef APPLY_CONFIG_H
#define APPLY_CONFIG_H

#include <stdbool.h>
#include <stddef.h>

#include "util/error.h"

#define CONFIG_BYTES_MAX (1 << 20)

struct pool;

/**
 * struct entry - KEY = VALUE
 * @line: in the file
 * @key: in lower case
 * @value: without a comment after it, or quotes round it; never empty
 */
struct entry {
	unsigned int line;
	char *key;
	char *value;
};

/**
 * struct section - [KIND NAME]
 * @line: in the file
 * @kind: in lower case
 * @name: the rest, which may be empty
 * @count: of @entries
 * @entries: in the file's order
 */
struct section {
	unsigned int line;
	char *kind;
	char *name;
	size_t count;
	struct entry *entries;
};

struct config {
	char *text;
	size_t count;
	struct section *sections;
};

/* 0 or -1. Either way, config_free() releases what @config has. @path is for messages. */
int config_parse(struct config *config, const char *path, const void *data, size_t size,
		 struct error *err);
int config_read(struct config *config, const char *path, struct error *err);
void config_free(struct config *config);
/* All of it is in @pool, and is not for config_free(). */
struct config config_copy(const struct config *config, struct pool *pool);

/* Cut the next word, up to a space or a comma, out of *@text. NULL at the end. */
char *config_word(char **text);

#endif
