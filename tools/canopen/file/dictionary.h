/* SPDX-License-Identifier: GPL-2.0 */
/* A node's objects, with their present values. */
#ifndef CANOPEN_DICTIONARY_H
#define CANOPEN_DICTIONARY_H

#include "canopen/value.h"

/* The most that a string or domain takes */
#define OBJECT_MAX_BYTES (1 << 20)

enum object_copy {
	COPY_LIVE,
	COPY_STORED,	/* what a reset brings back */
	COPY_FILE,
	OBJECT_COPIES
};

/**
 * struct object - a variable, or one member of an array or record
 * @index: of its object
 * @sub: its subindex
 * @type: its data type
 * @readable: by SDO
 * @writable: likewise
 * @blank: the file gives it no value
 * @stated: its value is this very node's, as that of a DCF is
 * @mappable: by enum pdo_dir
 * @limited: whether each of @limits applies
 * @limits: the lowest and the highest value, as bit patterns
 * @copies: its values, by enum object_copy
 * @copies.data: little-endian
 * @copies.size: of the data
 */
struct object {
	uint16_t index;
	uint8_t sub;
	const struct data_type *type;
	bool readable;
	bool writable;
	bool blank;
	bool stated;
	bool mappable[PDO_DIRS];
	bool limited[2];
	uint64_t limits[2];
	struct {
		uint8_t *data;
		size_t size;
	} copies[OBJECT_COPIES];
};

/**
 * struct dictionary - all of a node's objects
 * @count: of @objects
 * @objects: by rising index and subindex
 */
struct dictionary {
	size_t count;
	struct object *objects;
};

int dictionary_load(struct dictionary *dict, const struct eds *eds, struct error *err);
/* In place of that, from zeros: add a blank number, by rising index. The others may move. */
void dictionary_add(struct dictionary *dict, uint16_t index, const struct data_type *type);
void dictionary_free(struct dictionary *dict);

/* NULL if there is none; then @abort, unless it is NULL, gets the code that says why. */
struct object *dictionary_find(const struct dictionary *dict, uint16_t index, uint8_t sub,
			       uint32_t *abort);
uint64_t dictionary_number(const struct dictionary *dict, uint16_t index, uint8_t sub,
			   uint64_t otherwise);

void dictionary_copy(struct dictionary *dict, uint16_t first, uint16_t last, enum object_copy from,
		     enum object_copy to);
/* Returns an abort code, or 0. */
uint32_t object_check(const struct object *object, const uint8_t *data, size_t size);
void object_set(struct object *object, enum object_copy copy, const void *data, size_t size);

/* A string or domain counts as its first eight bytes. */
uint64_t object_number(const struct object *object);

/* These take NULL, for an object that the file lacks. */
static inline uint64_t object_number_or(const struct object *object, uint64_t otherwise)
{
	return object ? object_number(object) : otherwise;
}

void object_put(struct object *object, uint64_t number);
/* If it is blank, give it the value that a device would come with. */
void object_presume(struct object *object, uint64_t number);

#endif
