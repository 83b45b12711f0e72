/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGCTL_CMD_RECORD_WORDS_H
#define RINGCTL_CMD_RECORD_WORDS_H

#include "ringctl/decode.h"

/* One of the driver's, with a "text" for the log */
json_object *decode_event(struct nlmsghdr *message);
/* "slave 2 node 1: " */
void print_subject(json_object *entry);

#endif
