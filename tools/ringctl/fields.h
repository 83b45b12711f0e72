/* SPDX-License-Identifier: GPL-2.0 */
/* How netlink attributes appear in documents. */
#ifndef RINGCTL_FIELDS_H
#define RINGCTL_FIELDS_H

#include "libringbus/admin/request.h"

enum field_kind {
	FIELD_U32,
	FIELD_S32,
	FIELD_U64,
	FIELD_FLAG,
	FIELD_STRING,
	FIELD_WORD,
	FIELD_HEX,
	FIELD_DEVICE,
	FIELD_IDS,
	FIELD_GROUPS,
	FIELD_CABLE,
	FIELD_CABLES,
	FIELD_BUCKETS,
	FIELD_PAIRS,
	FIELD_NEST,
};

/* A table of these ends with an empty one. A @key of "a.b" puts b into the object a. */
struct field {
	int type;
	enum field_kind kind;
	const char *key;
	const void *detail;	/* FIELD_WORD: its words; FIELD_NEST: its fields */
};

extern const struct field node_fields[], slave_fields[], group_fields[], record_fields[];
extern const struct field stats_fields[], event_fields[], bus_fields[];

/* By enum ringbus_spare_wait */
extern const struct words spare_wait_words;

#endif
