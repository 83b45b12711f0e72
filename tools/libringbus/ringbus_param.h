/* SPDX-License-Identifier: LGPL-2.1 */
/* libringbus: the parameters of a station's CANopen nodes. ringbus.h includes this. */
#ifndef LIBRINGBUS_PARAM_H
#define LIBRINGBUS_PARAM_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define RINGBUS_PARAM_MAX 1024

struct ringbus;

enum ringbus_param_kind {
	RINGBUS_PARAM_BOOL,
	RINGBUS_PARAM_UNSIGNED,
	RINGBUS_PARAM_SIGNED,
	RINGBUS_PARAM_REAL,
	RINGBUS_PARAM_TEXT,
	RINGBUS_PARAM_BYTES,
};

/**
 * struct ringbus_param - an object and its value
 * @integer: of a whole number; 64 unsigned bits keep their pattern
 * @real: of any number
 * @kind: an &enum ringbus_param_kind
 * @size: of @data
 * @index: the object
 * @subindex: likewise
 * @type: its CANopen data type, from the node's file
 * @name: likewise, in UTF-8
 * @data: the node's own bytes, and a zero after them
 */
struct ringbus_param {
	int64_t integer;
	double real;
	uint32_t kind;
	uint32_t size;
	uint16_t index;
	uint8_t subindex;
	uint8_t type;
	char name[124];
	char data[RINGBUS_PARAM_MAX + 8];
};

/**
 * ringbus_param_get() - read a parameter of a node, while the ring runs. Blocks.
 * @bus: a master
 * @node: SLAVE/NODE, like "1/2"
 * @key: a name from the node's file in any case, or an object like "0x6099:1"
 * @param: gets it
 *
 * This takes some tens of milliseconds, and seconds if something fails. So a real-time loop
 * leaves it to another thread, with a handle of its own.
 *
 * Return: -EREMOTE if the station or the node refuses, -ENOENT if there is no such node. After
 * any failure, ringbus_error() has the cause.
 */
int ringbus_param_get(struct ringbus *bus, const char *node, const char *key,
		      struct ringbus_param *param);

/**
 * ringbus_param_set() - write one, and see that the node has it. Blocks.
 * @bus: a master, of a user who may write to it
 * @node: as for ringbus_param_get()
 * @key: likewise
 * @value: as text: a number, in hex after 0x; a string as it is; or bytes as pairs of hex digits
 * @param: gets it; may be NULL
 *
 * Return: as ringbus_param_get(). Commands and the station's own set-up are refused.
 */
int ringbus_param_set(struct ringbus *bus, const char *node, const char *key, const char *value,
		      struct ringbus_param *param);

#ifdef __cplusplus
}
#endif

#endif
