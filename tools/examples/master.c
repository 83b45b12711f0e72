// SPDX-License-Identifier: GPL-2.0
/*
 * Move an axis on every slave of a running ring, each at the speed of its ID.
 * Build: cc master.c $(pkg-config --cflags --libs libringbus)
 */
#include <err.h>
#include <errno.h>
#include <ringbus.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int main(int argc, char **argv)
{
	int32_t target[RINGBUS_ID_MAX] = {}, actual[RINGBUS_ID_MAX] = {};
	unsigned int ids[RINGBUS_ID_MAX];
	struct ringbus_sample sample;
	struct ringbus *bus;
	int count, ret;

	if (argc != 3)
		errx(2, "usage: master DEV CYCLES");
	ret = ringbus_open(&bus, argv[1]);
	if (ret)
		errx(1, "%s: %s", argv[1], strerror(-ret));
	count = ringbus_slaves(bus, ids, RINGBUS_ID_MAX);
	if (count < 0)
		errx(1, "%s: %s", argv[1], ringbus_error(bus));
	for (int i = 0; i < count; i++)
		if (ringbus_claim(bus, ids[i]))
			errx(1, "another program commands slave %u", ids[i]);

	for (long cycles = strtol(argv[2], NULL, 10); cycles > 0; cycles--) {
		if (ringbus_wait(bus, 2000) <= 0)
			errx(1, "the ring is not running");
		for (int i = 0; i < count; i++) {
			ringbus_read(bus, ids[i], &actual[i], sizeof(actual[i]), &sample);
			/* Stand still while the axis's position is unknown. */
			if (sample.valid)
				target[i] += (int32_t)ids[i];
			if (ringbus_publish(bus, ids[i], &target[i], sizeof(target[i])) == -ESTALE)
				errx(1, "slave %u has restarted; not moving it again", ids[i]);
		}
	}

	for (int i = 0; i < count; i++)
		printf("slave %u: target %d, actual %d\n", ids[i], target[i], actual[i]);
	ringbus_close(bus);
	return 0;
}
