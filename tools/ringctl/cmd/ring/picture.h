/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGCTL_PICTURE_H
#define RINGCTL_PICTURE_H

#include "ringctl/output.h"

/* Draw the ring of a master's document, as describe_node() makes it, in @columns. */
void print_picture(struct json_object *master, int columns, bool colour);

#endif
