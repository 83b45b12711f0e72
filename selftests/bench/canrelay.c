// SPDX-License-Identifier: GPL-2.0
/*
 * One end of a CAN-over-UDP relay, as a peer for the gateway: a datagram for
 * each frame, at once, with no acknowledgment.
 */
#include <arpa/inet.h>
#include <err.h>
#include <linux/can.h>
#include <net/if.h>
#include <poll.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static struct sockaddr_in udp_address(const char *host, const char *port)
{
	return (struct sockaddr_in){
		.sin_family = AF_INET,
		.sin_port = htons(strtol(port, NULL, 10)),
		.sin_addr.s_addr = inet_addr(host),
	};
}

int main(int argc, char **argv)
{
	struct pollfd ends[2] = {
		{ socket(AF_CAN, SOCK_RAW, CAN_RAW), POLLIN, 0 },
		{ socket(AF_INET, SOCK_DGRAM, 0), POLLIN, 0 },
	};
	const struct sched_param priority = { .sched_priority = 30 };
	struct sockaddr_can bus = { .can_family = AF_CAN };
	struct sockaddr_in local, remote;
	struct can_frame frame;

	if (argc != 5)
		errx(2, "usage: canrelay CANDEV LOCAL_ADDRESS REMOTE_ADDRESS PORT");
	bus.can_ifindex = if_nametoindex(argv[1]);
	local = udp_address(argv[2], argv[4]);
	remote = udp_address(argv[3], argv[4]);
	if (bind(ends[0].fd, (struct sockaddr *)&bus, sizeof(bus)) ||
	    bind(ends[1].fd, (struct sockaddr *)&local, sizeof(local)) ||
	    connect(ends[1].fd, (struct sockaddr *)&remote, sizeof(remote)) ||
	    sched_setscheduler(0, SCHED_FIFO, &priority))
		err(1, "%s", argv[1]);
	puts("ready");
	fflush(stdout);

	while (poll(ends, 2, -1) > 0)
		for (int i = 0; i < 2; i++)
			if (ends[i].revents && read(ends[i].fd, &frame, sizeof(frame)) > 0)
				send(ends[!i].fd, &frame, sizeof(frame), MSG_DONTWAIT);
	err(1, "relaying");
}
