/* SPDX-License-Identifier: GPL-2.0 */
/* The events of the driver and of all stations, as one sequence with the time of day. */
#ifndef RECORD_FEED_H
#define RECORD_FEED_H

#include "follower.h"
#include "util/channel.h"
#include "util/error.h"

/**
 * struct feed - start with zeros, and set the first three
 * @ring: the name of a node, which need not exist yet; NULL for all
 * @decode: makes an entry of one of the driver's events
 * @cursors: by slave of @ring, what has been had of its station; may be NULL
 * @runs: @ring is a master that runs
 * @ifindex: of @ring, when it was last seen
 * @outdated: the followers may not be those that the rings need
 * @channel: for the driver's events; without a socket while there is no driver
 * @inbox: what waits for its turn
 * @followers: of each slave that has been within reach
 * @day: the time of day
 */
struct feed {
	const char *ring;
	json_object *(*decode)(struct nlmsghdr *message);
	const struct cursor *cursors;
	bool runs;
	unsigned int ifindex;
	bool outdated;
	struct ringbus_channel channel;
	struct inbox inbox;
	struct follower *followers;
	struct day_clock day;
};

/* Close it in any case. */
int feed_open(struct feed *feed, struct error *err);
/* Sets *@entry, which the caller frees; to NULL if none has had its turn within @timeout_ms. */
int feed_next(struct feed *feed, int timeout_ms, json_object **entry, struct error *err);
/* Stop listening. The second then gives what is left, and NULL after that. */
void feed_end(struct feed *feed);
json_object *feed_rest(struct feed *feed);
void feed_close(struct feed *feed);

#endif
