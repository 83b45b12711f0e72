/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_TRIES_H
#define RINGBUS_TRIES_H

#include "plan.h"

/* In the order of sending */
enum ringbus_try_way {
	RINGBUS_TRY_FAR,
	RINGBUS_TRY_NEAR,
	RINGBUS_TRY_WAYS,
};

void ringbus_try_singly(struct ringbus_layout *layout, const struct ringbus_roster *roster,
			bool whole, enum ringbus_try_way way);
void ringbus_try_as_lines(struct ringbus_roster *roster, unsigned int groups);
unsigned int ringbus_try_groups(struct ringbus_plan *plan);

#endif
