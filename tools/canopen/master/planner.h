/* SPDX-License-Identifier: GPL-2.0 */
/* Making a node's plan from its file, the user's wishes and what the node says of itself. */
#ifndef CANOPEN_MASTER_PLANNER_H
#define CANOPEN_MASTER_PLANNER_H

#include "inquiry.h"

/**
 * struct planner - one attempt
 * @node: whose plan it is
 * @wishes: for the whole bus
 * @q: answers for the node
 * @plan: as far as it has come
 * @err: why there is none
 */
struct planner {
	const struct node_setup *node;
	const struct setup_wishes *wishes;
	struct inquiry *q;
	struct node_plan *plan;
	struct error *err;
};

/* This writes nothing to the node. Free the plan even if it fails. */
int plan_node(struct node_plan *plan, struct inquiry *q, const struct setup_wishes *wishes,
	      struct error *err);

/* Between the planner's own files, in the order of their turns */
int plan_pdos(struct planner *p);
int pack_mode(struct planner *p, enum pdo_dir dir);
void plan_file_values(struct planner *p);
int plan_every(struct planner *p);
int plan_exchange(struct planner *p);
int plan_mode(struct planner *p);
int plan_error_control(struct planner *p);

/* Have the object go by SDO, if the node has it and the master exchanges signals. */
bool plan_unmapped(struct planner *p, enum pdo_dir dir, uint16_t index);
/* Switch off the PDOs that have only switches and latches, if any. @q may be NULL. */
bool drop_sensor_pdos(struct node_plan *plan, const struct inquiry *q);
int check_mode_is_offered(struct planner *p, int mode, unsigned int offset);
/* The link that has this PDO, or NULL */
const struct kept_link *link_of(const struct setup_wishes *wishes, struct pdo_ref ref);

void plan_set(struct planner *p, struct setup_value value);
void plan_drop(struct planner *p, uint16_t index, uint8_t sub);
/* Set a value if the node takes it. Returns whether the node will have it. */
bool plan_try(struct planner *p, uint16_t index, uint8_t sub, uint8_t size, uint64_t number,
	      const char *what);
/* What the object will have, or EDS_NONE */
int64_t planned(struct planner *p, uint16_t index, uint8_t sub, size_t size);
/* The file's value, or 0 */
uint64_t in_file(const struct planner *p, uint16_t index, uint8_t sub);
void plan_note(struct planner *p, const char *format, ...) __printf(2, 3);

#endif
