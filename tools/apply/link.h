/* SPDX-License-Identifier: GPL-2.0 */
#ifndef APPLY_LINK_H
#define APPLY_LINK_H

#include "canopen/client/link_job.h"

/**
 * struct link_part - the state of a [link] section
 * @job: makes it
 * @dev: its bus
 * @name: for users, like "1:tpdo2 on can0"
 * @waits: why it has not been made yet, or NULL
 * @answered: so many of its ends have been heard since it was last tried
 */
struct link_part {
	struct link_job job;
	const char *dev;
	const char *name;
	const char *waits;
	size_t answered;
};

/* Whether another try is worth it. Other programs may go on changing the bus meanwhile. */
bool link_nodes_answer(struct link_part *link);
/* Returns 1 if the link has been made, 0 if it still waits, or -1 if it cannot be. */
int link_try_again(struct link_part *link, struct error *err);

#endif
