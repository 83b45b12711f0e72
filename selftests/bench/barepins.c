// SPDX-License-Identifier: GPL-2.0
/* barepins SLAVE CHIP: the least that serves 16 outputs and 16 inputs at each cycle. */
#include <err.h>
#include <fcntl.h>
#include <linux/gpio.h>
#include <ringbus.h>
#include <sys/ioctl.h>

#define LINES 16

static int claim(int chip, unsigned int first, uint64_t flags)
{
	struct gpio_v2_line_request request = { .num_lines = LINES, .config.flags = flags };

	for (unsigned int i = 0; i < LINES; i++)
		request.offsets[i] = first + i;
	if (ioctl(chip, GPIO_V2_GET_LINE_IOCTL, &request))
		err(1, "cannot get the lines");
	return request.fd;
}

int main(int argc, char **argv)
{
	struct ringbus *bus;
	int chip, outputs, inputs;

	if (argc != 3 || ringbus_open(&bus, argv[1]))
		errx(2, "usage: barepins SLAVE CHIP");
	chip = open(argv[2], O_RDWR);
	outputs = claim(chip, 0, GPIO_V2_LINE_FLAG_OUTPUT);
	inputs = claim(chip, LINES, GPIO_V2_LINE_FLAG_INPUT);
	for (uint64_t bits = 0; ringbus_wait(bus, -1) > 0; bits = ~bits) {
		struct gpio_v2_line_values values = { .bits = bits, .mask = (1 << LINES) - 1 };

		if (ioctl(outputs, GPIO_V2_LINE_SET_VALUES_IOCTL, &values) ||
		    ioctl(inputs, GPIO_V2_LINE_GET_VALUES_IOCTL, &values))
			err(1, "cannot serve the lines");
	}
	return 0;
}
