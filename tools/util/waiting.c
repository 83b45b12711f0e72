// SPDX-License-Identifier: GPL-2.0
#include <signal.h>
#include <time.h>

#include "base.h"
#include "waiting.h"

atomic_bool interrupted;
static atomic_bool signalled;

static void on_signal(int number __maybe_unused)
{
	signalled = true;
	interrupted = true;
}

bool carry_on(void)
{
	interrupted = false;
	if (signalled)
		interrupted = true;
	return !signalled;
}

/* No signal that a user or a closed terminal sends may cut a rollback short. */
void catch_interrupts(void)
{
	static const int signals[] = { SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE };
	const struct sigaction action = { .sa_handler = on_signal, .sa_flags = SA_RESTART };

	for (size_t i = 0; i < ARRAY_SIZE(signals); i++)
		sigaction(signals[i], &action, NULL);
}

uint64_t monotonic_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000000ULL + now.tv_nsec;
}
