/* SPDX-License-Identifier: GPL-2.0 */
#ifndef ESI_PROFILE_H
#define ESI_PROFILE_H

#include "esi.h"

#define ESI_WANTS_MAX		64	/* a bit each in a uint64_t */
#define ESI_ALTERNATIVES_MAX	8

/* @bits is 0 for any size. */
struct esi_object {
	uint16_t index;
	uint8_t subindex;
	uint8_t bits;
};

/* One of these objects, preferably the first. */
struct esi_want {
	enum esi_role role;
	struct esi_object any[ESI_ALTERNATIVES_MAX];
	size_t count;
};

/* Writing @value to @select, if that has an index, puts the device in the mode. */
struct esi_mode {
	const char *name;
	struct esi_object select;
	uint32_t value;
	struct esi_want *wants[PDO_DIRS];	/* by role */
	size_t want_count[PDO_DIRS];
};

struct esi_profile {
	uint32_t device_profile;
	uint32_t axis_increment;
	struct esi_mode *modes;
	size_t mode_count;
	struct pool *pool;
};

extern const char esi_cia402[] __attribute__((visibility("hidden")));

const struct esi_mode *esi_find_mode(const struct esi_profile *profile, const char *name);

#endif
