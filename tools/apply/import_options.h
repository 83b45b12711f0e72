/* SPDX-License-Identifier: GPL-2.0 */
/* The options of an imported bus as users write them. */
#ifndef APPLY_IMPORT_OPTIONS_H
#define APPLY_IMPORT_OPTIONS_H

#include "libringbus/admin/buses.h"

#define IMPORT_OPTIONS 5

struct import_option {
	const char *name;
	int type;
	int (*parse)(struct ring_bus *import, const char *text, struct error *err);
};

extern const struct import_option import_options[IMPORT_OPTIONS];

int parse_import_option(struct ring_bus *import, const char *name, const char *text,
			struct error *err);

#endif
