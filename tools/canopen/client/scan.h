/* SPDX-License-Identifier: GPL-2.0 */
/* Which nodes are on a bus, and who they are. */
#ifndef CANOPEN_SCAN_H
#define CANOPEN_SCAN_H

#include "client.h"

#define SCAN_NAME_MAX 1024

enum scan_number {
	SCAN_VENDOR,
	SCAN_PRODUCT,
	SCAN_REVISION,
	SCAN_SERIAL,
	SCAN_DEVICE_TYPE,
	SCAN_NUMBERS
};

/**
 * struct scan_node - what one node says of itself
 * @numbers: by enum scan_number; EDS_NONE for those that it does not give
 * @name_len: of @name, or -1 if it gives none
 * @answers: it serves SDO
 * @name: raw bytes
 */
struct scan_node {
	int64_t numbers[SCAN_NUMBERS];
	int name_len;
	bool answers;
	uint8_t name[SCAN_NAME_MAX];
};

/* The arrays have CO_NODES places. A node that aborts has answered too. */
int scan_presence(struct client *c, bool *answers);
int scan_identities(struct client *c, struct scan_node *nodes);

#endif
