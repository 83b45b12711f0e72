// SPDX-License-Identifier: GPL-2.0
/* relay IN OUT: a slave as it would be written without a driver, less the editing. */
#include <arpa/inet.h>
#include <err.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <sched.h>
#include <stdio.h>
#include <sys/socket.h>

static int open_port(const char *name, int protocol)
{
	struct sockaddr_ll address = {
		.sll_family = AF_PACKET,
		.sll_protocol = htons(protocol),
		.sll_ifindex = if_nametoindex(name),
	};
	int fd = socket(AF_PACKET, SOCK_RAW, 0);

	if (fd < 0 || bind(fd, (struct sockaddr *)&address, sizeof(address)))
		err(1, "%s", name);
	return fd;
}

int main(int argc, char **argv)
{
	const struct sched_param priority = { .sched_priority = 50 };
	char frame[ETH_FRAME_LEN];
	int in, out;
	ssize_t len;

	if (argc != 3)
		errx(2, "usage: relay IN OUT");
	in = open_port(argv[1], ETH_P_802_EX1);
	out = open_port(argv[2], 0);
	if (sched_setscheduler(0, SCHED_FIFO, &priority))
		err(1, "SCHED_FIFO");
	puts("ready");
	fflush(stdout);
	do
		len = recv(in, frame, sizeof(frame), 0);
	while (len > 0 && send(out, frame, len, 0) > 0);
	err(1, "relaying");
}
