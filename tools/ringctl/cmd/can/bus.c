// SPDX-License-Identifier: GPL-2.0
/* Opening a bus for a command: interrupts, progress and errors. */
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "can_bus.h"

#define PROGRESS_STEPS 20

atomic_bool interrupted;

static void on_signal(int number __maybe_unused)
{
	interrupted = true;
}

/* No signal that a user or a closed terminal sends may cut a rollback short. */
void catch_interrupts(void)
{
	static const int signals[] = { SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE };
	const struct sigaction action = { .sa_handler = on_signal, .sa_flags = SA_RESTART };

	for (size_t i = 0; i < ARRAY_SIZE(signals); i++)
		sigaction(signals[i], &action, NULL);
}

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

int bus_open(struct bus *bus, const char *dev)
{
	struct master *m = &bus->master;

	bus->max_pdo = bus->max_pdo ?: PDO_MAX;
	m->timeout_ns = m->timeout_ns ?: MASTER_TIMEOUT_NS;
	m->err = &bus->err;
	m->stop = &interrupted;
	m->warn = warning;
	m->progress = isatty(STDERR_FILENO) ? show_progress : NULL;
	m->port = socket_open(dev, true, m->err);
	if (!m->port)
		return failure("%s", bus->err.text);
	catch_interrupts();
	return EXIT_OK;
}

int bus_close(struct bus *bus, int result)
{
	socket_close(bus->master.port);
	bus->master.port = NULL;
	return result ? failure("%s", bus->err.text) : EXIT_OK;
}
