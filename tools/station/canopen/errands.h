/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Parameters for the master's programs. A caller leaves an errand at a desk, and the supervisor,
 * which alone talks to the nodes, does it in the time that its own work leaves.
 */
#ifndef STATION_ERRANDS_H
#define STATION_ERRANDS_H

#include <pthread.h>

#include "canopen/master/parameters.h"

struct can_master;
struct supervisor;

enum errand_kind {
	ERRAND_GET,
	ERRAND_SET,
	ERRAND_SAVE,
};

/**
 * struct errand - fill the members up to @text, and zero the rest
 * @kind: what for
 * @node: on the bus, which must have it
 * @key: an object or its name
 * @text: the value to set
 * @done: the following have their results
 * @result: 0, or -1 with @err set
 * @err: why
 * @object: that @key stands for
 * @value: that it has
 * @dcf: of a save
 * @notes: lines on what that lacks
 */
struct errand {
	enum errand_kind kind;
	unsigned int node;
	const char *key;
	const char *text;
	bool done;
	int result;
	struct error err;
	struct object *object;
	struct parameter value;
	char *dcf;
	char notes[1024];
	/* private: */
	struct errand *next;
	uint32_t set_up;
	size_t saved;
	char **values;
};

/**
 * struct desk - start with zeros
 * @lock: guards @first and its errands. The supervisor keeps it through a step of one.
 * @progress: one is done
 * @first: to have its next step
 */
struct desk {
	pthread_mutex_t lock;
	pthread_cond_t progress;
	struct errand *first;
};

void desk_leave(struct desk *desk, struct errand *errand);
/* Whether or not it is done, it is never worked on again. */
void desk_take_back(struct desk *desk, struct errand *errand);
void errand_free(struct errand *errand);
/* For the supervisor */
void desk_work(struct supervisor *s, uint64_t until_ns);

/* Have its station take errands from the channel. */
void errands_offer(struct can_master *master);

#endif
