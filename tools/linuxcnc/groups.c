// SPDX-License-Identifier: GPL-2.0
/* Which axes stop together. */
#include <stdlib.h>
#include <string.h>

#include "ring.h"

static struct axis *find_axis(struct ring *ring, const char *name)
{
	for (size_t i = 0; i < ring->axis_count; i++)
		if (!strcmp(ring->axes[i]->id.name, name))
			return ring->axes[i];
	return NULL;
}

static int join_group(struct ring *ring, char *names, struct error *err)
{
	struct axis *first = NULL;

	while (names) {
		const char *name = strsep(&names, "+");
		struct axis *axis = find_axis(ring, name);

		if (!axis || axis->grouped)
			return fail_with(err, axis ? "groups: axis %s is named twice" :
					 "groups: '%s' is no axis: see 'ringctl axis list'", name);
		axis->grouped = true;
		first = first ?: axis;
		ringbus_axis_join(first->drive, axis->drive);
	}
	return 0;
}

int join_stop_groups(struct ring *ring, const char *text, struct error *err)
{
	struct axis *first = NULL;
	char *copy, *rest;
	int result = 0;

	if (text && !strcmp(text, "off"))
		return 0;
	copy = text ? checked(strdup(text)) : NULL;
	for (rest = copy; rest && !result;)
		result = join_group(ring, strsep(&rest, ","), err);
	free(copy);
	for (size_t i = 0; i < ring->axis_count; i++) {
		struct axis *axis = ring->axes[i];

		if (axis->grouped)
			continue;
		first = first ?: axis;
		ringbus_axis_join(first->drive, axis->drive);
	}
	return result;
}
