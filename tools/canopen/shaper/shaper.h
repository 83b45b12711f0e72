/* SPDX-License-Identifier: GPL-2.0 */
/* Setting up and watching the canshape qdisc of a device. Every call blocks. */
#ifndef CANOPEN_SHAPER_H
#define CANOPEN_SHAPER_H

#include "attrs.h"
#include "canopen/file/bus_files.h"

struct shaper;

/**
 * struct shaper_state - a device's shaper at one moment
 * @options: all of them
 * @stats: since it was set up
 */
struct shaper_state {
	struct shaper_options options;
	struct shaper_stats stats;
};

/* The device need not be shaped yet. Failures of this and later calls go to @err. */
struct shaper *shaper_open(const char *dev, struct error *err);
void shaper_close(struct shaper *shaper);

/* Set the shaper up in place of the root qdisc, or change it and keep its frames. */
int shaper_apply(struct shaper *shaper, const struct shaper_options *options);

/* Return to the default qdisc, which discards what the shaper has. */
int shaper_remove(struct shaper *shaper);

/* Fails if the device is not shaped. */
int shaper_query(struct shaper *shaper, struct shaper_state *state);

/*
 * After shaper_subscribe(), each shaper_next_event() waits until the overload
 * begins or ends, or the options change. It fails when the shaper is removed.
 */
int shaper_subscribe(struct shaper *shaper);
int shaper_next_event(struct shaper *shaper, struct shaper_state *state);

/* Each opens the device for one call. Without @options, the first removes the shaper. */
int shaper_set_up(const char *dev, const struct shaper_options *options, struct error *err);
int shaper_look(const char *dev, struct shaper_state *state, struct error *err);

/* Make the load of @bus, unless that is empty, the planned one. */
int shaper_plan(const struct bus_files *bus, struct shaper_options *options, struct error *err);

#endif
