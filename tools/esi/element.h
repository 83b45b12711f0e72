/* SPDX-License-Identifier: GPL-2.0 */
/* A Device or a Module as the file has it, before modules are put into slots. */
#ifndef ESI_ELEMENT_H
#define ESI_ELEMENT_H

#include "xml.h"

#define ESI_SM_COUNT		32
#define ESI_ASSIGN_INDEX	0x1c10	/* plus the sync manager */

static inline bool esi_is_mapping_index(uint32_t index)
{
	return index >= 0x1600 && index <= 0x1bff;
}

/* Of up to four bytes in the order of the wire, and else 0. */
static inline uint32_t esi_bytes_value(const uint8_t *data, size_t size)
{
	uint32_t value = 0;

	for (size_t i = 0; i < size && size <= sizeof(value); i++)
		value |= (uint32_t)data[i] << 8 * i;
	return value;
}

struct esi_element_init {
	struct esi_index index;
	struct esi_init init;
};

/* Subindices of one kind. @dirs has a bit for each &enum pdo_dir that may map them. */
struct esi_member {
	unsigned int first;
	unsigned int count;
	unsigned int dirs;
	uint16_t bits;
	uint16_t type;
	bool read_only;
	const char *name;
};

/* An object of the dictionary: a variable, or a record or array with @members. */
struct esi_element_object {
	struct esi_index index;
	struct esi_member whole;
	const struct esi_member *members;
	size_t member_count;
	unsigned int last_subindex;
	uint32_t default_value;
};

/* A time of an operation mode: @ns, and a multiple of a cycle or, if negative, a part. */
struct esi_time {
	int32_t ns;
	int32_t factor;
};

struct esi_clock_mode {
	const char *name;
	uint16_t assign_activate;
	struct esi_time cycle[2];
	struct esi_time shift[2];
};

struct esi_increments {
	uint16_t pdo;
	uint16_t index;
};

/* A slot accepts a module by its ident, or any of a class. */
struct esi_offer {
	uint32_t ident;
	const char *class;
	bool is_default;
};

struct esi_slot {
	unsigned int min_instances;
	unsigned int group;
	struct esi_increments by_slot;
	struct esi_increments by_group;
	struct esi_offer *offers;
	size_t offer_count;
};

struct esi_element {
	const char *name;
	struct esi_pdo *pdos;			/* as in the first slot */
	size_t pdo_count;
	struct esi_element_object *objects;	/* sorted by index */
	size_t object_count;
	struct esi_element_init *inits;
	size_t init_count;
	uint32_t *profiles;
	size_t profile_count;
	bool sercos;

	/* Of a module */
	uint32_t ident;
	const char *class;
	const char *fault;

	/* Of a device */
	uint8_t sm[PDO_DIRS];
	unsigned int max_bytes[PDO_DIRS];
	unsigned int buffer_bytes[PDO_DIRS];
	struct esi_clock_mode *clock_modes;
	size_t clock_mode_count;
	struct esi_slot *slots;
	size_t slot_count;
	bool wants_module_list;
	bool resolved;
};

/* element.c */
void esi_read_device(struct esi_xml *xml, const xmlNode *node, struct esi_device *device);
struct esi_element *esi_read_module(struct esi_xml *xml, const xmlNode *node);
struct esi_index esi_read_index(struct esi_xml *xml, const xmlNode *node);

/* clock.c */
void esi_read_clock_modes(struct esi_xml *xml, const xmlNode *node, struct esi_element *element);
/* @synchronous prefers a mode that has SYNC0 to the vendor's first. */
void esi_plan_clock(struct esi_choice *choice, bool synchronous);

/* dictionary.c */
void esi_read_dictionary(struct esi_xml *xml, const xmlNode *node, struct esi_element *element);
void esi_sort_dictionary(struct esi_element *element);
const struct esi_element_object *esi_look_up(const struct esi_element *element, uint16_t index);

/* names.c */
uint16_t esi_type_code(const char *text);

#endif
