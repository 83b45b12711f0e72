/* SPDX-License-Identifier: GPL-2.0 */
/* What the commands that talk to CANopen nodes share. */
#ifndef RINGCTL_CMD_CAN_BUS_H
#define RINGCTL_CMD_CAN_BUS_H

#include "canopen/client/client.h"
#include "ringctl/options.h"

#define TIMEOUT_OPTION(bus) { "--timeout", NULL, take_duration, &(bus)->timeout_ns }
#define MAX_PDO_OPTION(bus) { "--max-pdo", NULL, take_pdo_number, &(bus)->max_pdo }
#define TIMEOUT_HELP \
	"  --timeout TIME       for a node's answer, from when the request is on the wire (1s)\n"
#define MAX_PDO_HELP \
	"  --max-pdo N          look only for PDOs 1 to N of each node, which is faster (512)\n"

int take_pdo_number(const char *name, const char *text, void *to);

/* Show progress on a terminal, and let an interrupt stop the client cleanly. */
void attend(struct client *client);
/* The same, and client_open() */
int bus_open(struct client *client, const char *dev);

#endif
