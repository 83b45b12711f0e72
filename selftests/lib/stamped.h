/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SELFTESTS_STAMPED_H
#define SELFTESTS_STAMPED_H

#include <linux/can.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>

/* Read a frame and its time from a socket with SO_TIMESTAMPNS. False if there is none. */
static inline bool take_stamped(int fd, int flags, struct can_frame *frame, int64_t *ns)
{
	union {
		struct cmsghdr header;
		char bytes[CMSG_SPACE(sizeof(struct timespec))];
	} control;
	struct iovec data = { frame, sizeof(*frame) };
	struct msghdr message = {
		.msg_iov = &data, .msg_iovlen = 1,
		.msg_control = &control, .msg_controllen = sizeof(control),
	};
	struct timespec stamp;

	if (recvmsg(fd, &message, flags) < 0)
		return false;
	memcpy(&stamp, CMSG_DATA(&control.header), sizeof(stamp));
	*ns = stamp.tv_sec * 1000000000LL + stamp.tv_nsec;
	return true;
}

#endif
