/* SPDX-License-Identifier: GPL-2.0 */
/* A master on a SocketCAN device. */
#ifndef CANOPEN_CLIENT_CLIENT_H
#define CANOPEN_CLIENT_CLIENT_H

#include "master.h"

/**
 * struct client - start with zeros, less what the user has set
 * @master: on the device, once it is open
 * @max_pdo: the highest PDO number to look for
 */
struct client {
	struct master master;
	uint64_t max_pdo;
};

int client_open(struct client *client, const char *dev, struct error *err);
/* Returns @result. */
int client_close(struct client *client, int result);

#endif
