/* SPDX-License-Identifier: GPL-2.0 */
/* Private to the EDS reader: a file's sections, before they become a dictionary. */
#ifndef CANOPEN_EDS_DRAFT_H
#define CANOPEN_EDS_DRAFT_H

#include "eds.h"

#define EDS_INDEXES	0x10000
#define EDS_SUBS	0x100

enum draft_setting {
	DRAFT_NODE_ID,
	DRAFT_COMPACT_PDO,
	DRAFT_RX_PDOS,
	DRAFT_TX_PDOS,
	DRAFT_SETTINGS
};

/**
 * struct draft_object - all that the file says of one index
 * @head: from the section [xxxx]
 * @subs: from the sections [xxxxsubN], [xxxxValue] and [xxxxName]; or NULL
 */
struct draft_object {
	struct eds_entry head;
	struct eds_entry *subs[EDS_SUBS];
};

/**
 * struct draft - a file being read
 * @eds: what it becomes
 * @err: for any failure
 * @size: how many objects and subs there are
 * @settings: the keys outside of objects that bear on them
 * @objects: by index, or NULL
 * @index_count: of @indexes
 * @indexes: those that have an object, in no order
 */
struct draft {
	struct eds *eds;
	struct co_error *err;
	size_t size;
	struct eds_field settings[DRAFT_SETTINGS];
	struct draft_object *objects[EDS_INDEXES];
	size_t index_count;
	uint16_t indexes[EDS_INDEXES];
};

/* Find or add. A sub that is added is compact until a section of its own turns up. */
struct draft_object *draft_object(struct draft *draft, uint16_t index);
struct eds_entry *draft_sub(struct draft *draft, uint16_t index, uint8_t sub);
void draft_free(struct draft *draft);

/* Fill the draft from eds->text, which is cut up on the way. */
int draft_read(struct draft *draft);

#endif
