// SPDX-License-Identifier: GPL-2.0
#include "client.h"
#include "util/waiting.h"

int client_open(struct client *client, const char *dev, struct error *err)
{
	struct master *m = &client->master;

	client->max_pdo = client->max_pdo ?: PDO_MAX;
	m->timeout_ns = m->timeout_ns ?: MASTER_TIMEOUT_NS;
	m->err = err;
	m->stop = &interrupted;
	m->port = socket_open(dev, true, err);
	return m->port ? 0 : -1;
}

int client_close(struct client *client, int result)
{
	socket_close(client->master.port);
	client->master.port = NULL;
	return result;
}
