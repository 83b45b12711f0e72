// SPDX-License-Identifier: GPL-2.0
/*
 * A simulated axis: the command is a target position, the feedback the actual
 * one, both as 32 bits in the machine's byte order.
 * Build: cc slave.c $(pkg-config --cflags --libs libringbus)
 */
#include <err.h>
#include <errno.h>
#include <ringbus.h>
#include <string.h>

#define STEP_MAX 1000

static int32_t step_towards(int32_t position, int32_t target)
{
	int64_t distance = (int64_t)target - position;

	if (distance > STEP_MAX)
		return position + STEP_MAX;
	return distance < -STEP_MAX ? position - STEP_MAX : target;
}

int main(int argc, char **argv)
{
	struct ringbus_sample sample;
	int32_t position = 0, target;
	struct ringbus *bus;
	int ret;

	if (argc != 2)
		errx(2, "usage: slave DEV");
	ret = ringbus_open(&bus, argv[1]);
	if (!ret)
		ret = ringbus_claim(bus, RINGBUS_SELF);

	while (ret >= 0) {
		/* Without a valid command the axis stands: that is its safe state. */
		ringbus_read(bus, RINGBUS_SELF, &target, sizeof(target), &sample);
		if (sample.valid && sample.len == sizeof(target))
			position = step_towards(position, target);
		ret = ringbus_publish(bus, RINGBUS_SELF, &position, sizeof(position));
		if (!ret || ret == -ESTALE)
			ret = ringbus_wait(bus, -1);
	}

	ringbus_close(bus);
	errx(1, "%s: %s", argv[1], strerror(-ret));
}
