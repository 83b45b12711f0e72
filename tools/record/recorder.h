/* SPDX-License-Identifier: GPL-2.0 */
/* Keeping a ring's events and stops in a folder. */
#ifndef RECORD_RECORDER_H
#define RECORD_RECORDER_H

#include "feed.h"

/**
 * struct recording - what is wanted
 * @ring: a master's name. It may come and go.
 * @dir: is made if it is not there
 * @size: the most bytes that its files take
 * @decode: as for a feed
 * @ready: called once no event can be missed
 */
struct recording {
	const char *ring;
	const char *dir;
	uint64_t size;
	json_object *(*decode)(struct nlmsghdr *message);
	void (*ready)(const struct recording *recording);
};

/* Until the process is interrupted. A disk that fails meanwhile is only warned of. */
int record(const struct recording *recording, struct error *err);

#endif
