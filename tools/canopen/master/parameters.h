/* SPDX-License-Identifier: GPL-2.0 */
/* A node's parameters, while its master runs. Calls with a client block, and use its error. */
#ifndef CANOPEN_MASTER_PARAMETERS_H
#define CANOPEN_MASTER_PARAMETERS_H

#include "canopen/client/change.h"
#include "node_setup.h"

/* A number has the size of its type, and a text no zeros at its end. */
struct parameter {
	size_t size;
	uint8_t data[STEP_TEXT_MAX];
};

struct parameter_label {
	char s[160];
};

/* For messages, like "node 1: Max torque (0x6072:0)" */
struct parameter_label parameter_label(const struct node_setup *node, const struct object *object);
struct parameter_label parameter_text(const struct object *object, const struct parameter *value);
int parameter_parse(const struct node_setup *node, const struct object *object, const char *text,
		    struct parameter *value, struct error *err);

/* Fails for an object that moves a machine, or on which the master's own work rests. */
int parameter_may_be_set(const struct node_setup *node, const struct object *object,
			 struct error *err);
/* Whether it changes what an axis's positions mean */
bool parameter_is_of_scale(const struct node_setup *node, const struct object *object);
/* Whether a node that takes this one's place should get its value */
bool parameter_is_saved(const struct node_setup *node, const struct object *object);

/* Returns 1, with the error set, if the node is there and does not give it. */
int parameter_read(struct client *c, const struct node_setup *node, const struct object *object,
		   struct parameter *value);
/*
 * With @old it is read back, and gets that again if it differs. The node is then given the value
 * at each later set-up too, as if its file had it.
 */
int parameter_write(struct client *c, struct node_setup *node, struct object *object,
		    const struct parameter *value, const struct parameter *old);
/* Writing it is an order, such as to store, so there is nothing to read back. */
bool parameter_is_order(const struct object *object);

#endif
