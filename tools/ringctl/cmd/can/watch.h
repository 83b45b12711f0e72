/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGCTL_CMD_CAN_WATCH_H
#define RINGCTL_CMD_CAN_WATCH_H

#include "canopen/client/observer.h"
#include "ringctl/output.h"

int load_observer_files(struct observer *o, char **words, int count);
void put_watched(json_object *obj, const struct observer *o, const struct pdo *producer,
		 uint64_t now_ns);
void print_watched(json_object *doc);

#endif
