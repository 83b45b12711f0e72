// SPDX-License-Identifier: GPL-2.0
/* Opening a bus for a command: interrupts and progress. */
#include <stdio.h>
#include <unistd.h>

#include "bus.h"
#include "ringctl/ringctl.h"
#include "util/parse.h"
#include "util/waiting.h"

#define PROGRESS_STEPS 20

/* Few updates, and none for a short batch: the terminal may be a serial line. */
static void show_progress(const char *what, size_t done, size_t total)
{
	static size_t shown;
	size_t step = 1 + PROGRESS_STEPS * done / total;

	if (total < CO_MAX_NODE)
		return;
	if (done == total)
		fputs("\r\033[K", stderr);
	else if (step != shown)
		fprintf(stderr, "\r%s: %zu of %zu", what, done, total);
	shown = done == total ? 0 : step;
}

int take_pdo_number(const char *name, const char *text, void *to)
{
	return parse_number(name, text, 1, PDO_MAX, to, &cause);
}

void attend(struct client *client)
{
	client->progress = isatty(STDERR_FILENO) ? show_progress : NULL;
	catch_interrupts();
}

int bus_open(struct client *client, const char *dev)
{
	attend(client);
	return client_open(client, dev, &cause);
}
