/* SPDX-License-Identifier: GPL-2.0 */
/* The object dictionary that an EDS or DCF file describes (CiA 306). */
#ifndef CANOPEN_EDS_H
#define CANOPEN_EDS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "canopen/cia301.h"
#include "util/error.h"

#define EDS_MAX_BYTES	(16 << 20)
#define EDS_MAX_ENTRIES	(1 << 18)
/* What eds_value() gives where the file has no value */
#define EDS_NONE	(-1)

/**
 * struct eds_field - a value as the file spells it
 * @text: UTF-8, or NULL if the key is missing or empty
 * @line: where it stands, or 0 if the file only implies it
 */
struct eds_field {
	const char *text;
	unsigned int line;
};

enum eds_key {
	EDS_NAME,
	EDS_DATA_TYPE,
	EDS_ACCESS_TYPE,
	EDS_DEFAULT_VALUE,
	EDS_PARAMETER_VALUE,
	EDS_LOW_LIMIT,
	EDS_HIGH_LIMIT,
	EDS_PDO_MAPPING,
	EDS_COMPACT_SUB_OBJ,
	EDS_KEYS
};

/**
 * struct eds_entry - a variable, or one member of an array or record
 * @index: of its object
 * @sub: 0 for a variable
 * @compact: it has no section of its own
 * @section: if it has, the place of that among the file's, from 1
 * @fields: by enum eds_key
 */
struct eds_entry {
	uint16_t index;
	uint8_t sub;
	bool compact;
	unsigned int section;
	struct eds_field fields[EDS_KEYS];
};

/**
 * struct eds - a file that has been read
 * @name: for messages
 * @node: what $NODEID stands for: the caller's choice, else the DCF's own, else 0
 * @own_node: the ID that a DCF was saved with, or 0
 * @count: of @entries
 * @entries: by rising index and subindex, with the compact forms written out
 * @source: the file's text
 * @text: a copy of that, cut up, which the fields point into
 */
struct eds {
	char *name;
	unsigned int node;
	unsigned int own_node;
	size_t count;
	struct eds_entry *entries;
	char *source;
	char *text;
};

/*
 * Read PATH[:CODE_PAGE], or bytes. @node is 0 to leave the node ID to the file. Values
 * are checked only when they are asked for, so that a vendor's slip in one
 * object does not lock the user out of the others.
 */
struct eds *eds_load(const char *word, unsigned int node, struct error *err);
struct eds *eds_parse(const char *name, const void *data, size_t size, unsigned int node,
		      struct error *err);
void eds_free(struct eds *eds);

const struct eds_entry *eds_find(const struct eds *eds, uint16_t index, uint8_t sub);
bool eds_has_object(const struct eds *eds, uint16_t index);

/* The ParameterValue if there is one, else the DefaultValue. */
const struct eds_field *eds_value_field(const struct eds_entry *entry);

/* Read decimal, hex and octal numbers and $NODEID, joined by '+', up to @max. */
int eds_number(const struct eds *eds, const struct eds_field *field, uint64_t max, uint64_t *value,
	       struct error *err);

/* Whether the field is a number that does not depend on the node's ID */
bool eds_is_literal(const struct eds_field *field);

/* An entry's value from 0 to @max, or EDS_NONE if it has none or does not exist. */
int eds_value(const struct eds *eds, uint16_t index, uint8_t sub, uint32_t max, int64_t *value,
	      struct error *err);

#endif
