/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGCTL_DECODE_H
#define RINGCTL_DECODE_H

#include "fields.h"
#include "output.h"

struct json_object *decode(struct nlmsghdr *message, const struct field *fields);
/* With its settings */
struct json_object *decode_node(struct nlmsghdr *message);

#endif
