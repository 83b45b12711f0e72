// SPDX-License-Identifier: GPL-2.0
/*
 * gaps MASTER ID...
 *
 * Once terminated, print the most cycles in a row that brought no feedback
 * from one of these slaves.
 */
#include <err.h>
#include <ringbus.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

static atomic_bool done;

static void end(int signal)
{
	done = signal;
}

int main(int argc, char **argv)
{
	uint32_t last[1 + RINGBUS_ID_MAX] = {}, newest = 0, worst = 0;
	uint8_t data[RINGBUS_RECORD_MAX];
	struct ringbus_sample sample;
	struct ringbus *bus;

	if (argc < 3 || argc > RINGBUS_ID_MAX || ringbus_open(&bus, argv[1]))
		errx(2, "usage: gaps MASTER ID...");
	signal(SIGTERM, end);
	/* The first cycles bring in every page. */
	for (unsigned int round = 0; !done; round++) {
		ringbus_wait(bus, 1000);
		for (int i = 2; i < argc; i++) {
			ringbus_read(bus, strtoul(argv[i], NULL, 10), data, 64, &sample);
			if (round > 6 && sample.cycle > last[i] + 1 + worst)
				worst = sample.cycle - last[i] - 1;
			last[i] = sample.cycle;
			newest = sample.cycle > newest ? sample.cycle : newest;
		}
		if (round == 3) {
			puts("ready");
			fflush(stdout);
		}
	}
	/* A gap that never ended; the latest cycle may still have been on its way. */
	for (int i = 2; i < argc; i++)
		if (newest > last[i] + 1 + worst)
			worst = newest - last[i] - 1;
	printf("%u\n", worst);
	return 0;
}
