/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGCTL_CMD_RING_SIGNALS_H
#define RINGCTL_CMD_RING_SIGNALS_H

#include "libringbus/signals.h"
#include "ringctl/output.h"

struct assignment {
	const char *object;
	const char *value;
};

void put_signals(json_object *doc, const struct ringbus_signals *signals, bool feedback,
		 const uint8_t *record, size_t len);
void print_signals(json_object *list);
int parse_assignment(char *text, struct assignment *assignment);
/* @key is [NODE/]INDEX[:SUB] or [NODE/]NAME. Returns its position in the list. */
int find_signal(const struct ringbus_signals *signals, bool feedback, const char *key);
int assign(const struct assignment *assignment, const struct ringbus_signals *signals,
	   bool feedback, uint8_t *record, uint8_t *mask);
/* Add the resting target of each axis that @record disables. @feedback is NULL unless valid. */
void rest_targets(const struct ringbus_signals *signals, const uint8_t *feedback, uint8_t *record,
		  uint8_t *mask);

#endif
