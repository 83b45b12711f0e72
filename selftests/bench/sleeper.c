// SPDX-License-Identifier: GPL-2.0
/* sleeper IN OUT: the least that an application can do when a frame passes, on an eventfd. */
#include <err.h>
#include <stdio.h>
#include <sys/eventfd.h>
#include <unistd.h>

int main(int argc, char **argv)
{
	FILE *parameter = fopen("/sys/module/ringbench/parameters/signal", "we");
	int fd = eventfd(0, 0);
	eventfd_t count;

	if (argc != 3)
		errx(2, "usage: sleeper IN OUT");
	if (!parameter || fd < 0)
		err(1, "ringbench");
	fprintf(parameter, "%s %s %d", argv[1], argv[2], fd);
	if (fclose(parameter))
		err(1, "%s", argv[1]);
	while (read(fd, &count, sizeof(count)) > 0)
		continue;
	err(1, "waiting");
}
