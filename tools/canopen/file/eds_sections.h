/* SPDX-License-Identifier: GPL-2.0 */
/* Private to the EDS reader: a file's sections, before they become a dictionary. */
#ifndef CANOPEN_EDS_SECTIONS_H
#define CANOPEN_EDS_SECTIONS_H

#include "eds.h"

#define EDS_INDEXES	0x10000
#define EDS_SUBS	0x100

enum eds_setting {
	EDS_FILE_NODE_ID,
	EDS_FILE_COMPACT_PDO,
	EDS_FILE_RX_PDOS,
	EDS_FILE_TX_PDOS,
	EDS_FILE_SETTINGS
};

/**
 * struct eds_object - all that the file says of one index
 * @head: from the section [xxxx]
 * @subs: from the sections [xxxxsubN], [xxxxValue] and [xxxxName]; or NULL
 */
struct eds_object {
	struct eds_entry head;
	struct eds_entry *subs[EDS_SUBS];
};

/**
 * struct eds_sections - a file being read
 * @eds: what it becomes
 * @err: for any failure
 * @size: how many objects and subs there are
 * @settings: the keys outside of objects that bear on them
 * @objects: by index, or NULL
 * @index_count: of @indexes
 * @indexes: those that have an object, in no order
 */
struct eds_sections {
	struct eds *eds;
	struct error *err;
	size_t size;
	struct eds_field settings[EDS_FILE_SETTINGS];
	struct eds_object *objects[EDS_INDEXES];
	size_t index_count;
	uint16_t indexes[EDS_INDEXES];
};

/* Find or add. A sub that is added is compact until a section of its own turns up. */
struct eds_object *eds_sections_object(struct eds_sections *sections, uint16_t index);
struct eds_entry *eds_sections_sub(struct eds_sections *sections, uint16_t index, uint8_t sub);
void eds_sections_free(struct eds_sections *sections);

/* Fill the sections from eds->text, which is cut up on the way. */
int eds_sections_read(struct eds_sections *sections);

#endif
