/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGCTL_CMD_RING_SHOW_H
#define RINGCTL_CMD_RING_SHOW_H

#include "libringbus/admin/request.h"
#include "ringctl/output.h"

int describe_node(const struct node *node, struct json_object *doc);
int describe_cabling(const struct node *node, struct json_object *doc);
const char *spare_text(json_object *doc);
void print_spares(json_object *doc);
void print_scan(struct json_object *doc);
struct text product_text(struct json_object *device);
void print_clock(json_object *slave);
void print_groups(struct json_object *groups);
void print_ids(struct json_object *ids);
struct text cable_text(struct json_object *cable);

#endif
