/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Making this node what a description says, or leaving it as it was. Each fault
 * is told, with its line; then a call fails with an error that may be empty.
 */
#ifndef APPLY_APPLY_H
#define APPLY_APPLY_H

#include "config.h"

struct description;
struct can_master;
struct station;

/* What was changed, a sentence each; it lasts as long as its description. */
struct changes {
	size_t count;
	const char **lines;
};

/*
 * This looks at no device. It copies @config, and reads the files that it names from the working
 * directory. @path is for messages.
 */
struct description *description_read(const struct config *config, const char *path,
				     struct error *err);
int description_apply(struct description *all, struct changes *changes, struct error *err);
/* See that this machine has the pins of its [signal] sections free. This claims nothing. */
int description_check_signals(struct description *all, struct error *err);
/* Do that, and give a station, which has its slave's name, all the sources that are for it. */
int description_fill_station(struct description *all, struct station *station, struct error *err);
/* The node for which the file asks for the doctor's cures, or NULL. */
const char *description_node_to_fix(const struct description *all);
/* Its [run] section for that device, unless it has none or that cannot run by itself. */
struct can_master *description_can_master(const struct description *all, const char *dev,
					  struct error *err);

/* The links that wait for a node, and the slaves that do not run their files, a sentence each. */
struct changes description_waiting(const struct description *all);

void description_free(struct description *all);

#endif
