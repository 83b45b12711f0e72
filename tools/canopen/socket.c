// SPDX-License-Identifier: GPL-2.0
/* A port on a SocketCAN device. */
#include <errno.h>
#include <net/if.h>
#include <linux/can/error.h>
#include <linux/can/raw.h>
#include <netlink/route/link.h>
#include <netlink/route/link/can.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

#include "port.h"
#include "util/netdev.h"

#define RECEIVE_BUFFER_BYTES	(4 << 20)
/* How long a signal that comes just before the wait can go unnoticed */
#define LONGEST_WAIT_NS		250000000

struct socket_port {
	struct port port;
	int ifindex;
	int fd;
	int claim;
};

static struct socket_port *to_socket(struct port *port)
{
	return (struct socket_port *)port;
}

static int failed(const struct port *port, struct error *err)
{
	if (errno == ENETDOWN)
		return fail_with(err, "%s is down: 'ip link set %s up' brings it up", port->name,
				 port->name);
	if (errno == ENODEV)
		return fail_with(err, "%s is not a CAN device, or has gone", port->name);
	return fail_with(err, "%s: %s", port->name, strerror(errno));
}

/* NTP does not slew this clock, so that it bends no SYNC. */
static uint64_t socket_now(struct port *port __attribute__((unused)))
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC_RAW, &now);
	return now.tv_sec * 1000000000ULL + now.tv_nsec;
}

static int socket_send(struct port *port, const struct can_frame *frame, struct error *err)
{
	if (send(to_socket(port)->fd, frame, sizeof(*frame), 0) >= 0)
		return 1;
	return errno == ENOBUFS || errno == EAGAIN ? 0 : failed(port, err);
}

static enum port_event socket_receive(struct port *port, struct can_frame *frame,
				      uint64_t until_ns, struct error *err)
{
	struct pollfd readable = { .fd = to_socket(port)->fd, .events = POLLIN };
	struct iovec iov = { .iov_base = frame, .iov_len = sizeof(*frame) };
	struct msghdr msg = { .msg_iov = &iov, .msg_iovlen = 1 };
	uint64_t now = socket_now(port);
	struct timespec wait = {
		.tv_nsec = until_ns > now ? MIN(until_ns - now, LONGEST_WAIT_NS) : 0
	};

	if (wait.tv_nsec && ppoll(&readable, 1, &wait, NULL) < 0 && errno != EINTR)
		return failed(port, err);
	if (recvmsg(readable.fd, &msg, 0) < 0)
		return errno == EAGAIN ? PORT_NOTHING : failed(port, err);
	return msg.msg_flags & MSG_CONFIRM ? PORT_ECHO : PORT_FRAME;
}

/* A controller that is bus-off stays so: whether it may go on is for its user to say. */
static int socket_restart(struct port *port, struct error *err)
{
	socklen_t len = sizeof(int);
	struct netdev dev;
	int pending;

	if (netdev_get(port->name, &dev, err))
		return -1;
	if (!dev.has_timing || dev.remote)
		return fail_with(err, "the controller of %s is not on this machine", port->name);
	if (!dev.carrier)
		return fail_with(err, "%s is bus-off", port->name);
	if (netdev_set_up(&dev, false, err)) {
		error_append(err, "; taking it down and up discards the frame");
		return -1;
	}
	if (netdev_set_up(&dev, true, err))
		return -1;
	/* Going down has left an error on every socket. */
	getsockopt(to_socket(port)->fd, SOL_SOCKET, SO_ERROR, &pending, &len);
	return 0;
}

static void socket_accept(struct port *port, const struct can_filter *filters, size_t count)
{
	static const struct can_filter all;
	int fd = to_socket(port)->fd;

	if (setsockopt(fd, SOL_CAN_RAW, CAN_RAW_FILTER, filters, count * sizeof(*filters)))
		setsockopt(fd, SOL_CAN_RAW, CAN_RAW_FILTER, &all, sizeof(all));
}

static int attach(struct socket_port *sock, int echo)
{
	struct sockaddr_can address = { .can_family = AF_CAN, .can_ifindex = sock->ifindex };
	int bytes = RECEIVE_BUFFER_BYTES, pending;
	socklen_t len = sizeof(pending);

	sock->fd = socket(AF_CAN, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, CAN_RAW);
	if (sock->fd < 0)
		return -1;
	if (setsockopt(sock->fd, SOL_SOCKET, SO_RCVBUFFORCE, &bytes, sizeof(bytes)))
		setsockopt(sock->fd, SOL_SOCKET, SO_RCVBUF, &bytes, sizeof(bytes));
	if (setsockopt(sock->fd, SOL_CAN_RAW, CAN_RAW_RECV_OWN_MSGS, &echo, sizeof(echo)) ||
	    bind(sock->fd, (struct sockaddr *)&address, sizeof(address)) ||
	    getsockopt(sock->fd, SOL_SOCKET, SO_ERROR, &pending, &len))
		return -1;
	errno = pending;
	return pending ? -1 : 0;
}

struct port *socket_open(const char *dev, bool echo, struct error *err)
{
	int ifindex = if_nametoindex(dev);
	struct socket_port *sock = ifindex ? malloc(sizeof(*sock)) : NULL;

	if (!sock) {
		error_set(err, "%s: %s", dev, ifindex ? "out of memory" :
			  "no such device: 'ip link show type can' lists them");
		return NULL;
	}
	*sock = (struct socket_port){
		.port = { dev, socket_send, socket_receive, socket_now, socket_restart,
			  socket_accept },
		.ifindex = ifindex,
		.claim = -1,
	};
	if (!attach(sock, echo))
		return &sock->port;
	failed(&sock->port, err);
	socket_close(&sock->port);
	return NULL;
}

void socket_close(struct port *port)
{
	struct socket_port *sock = to_socket(port);

	if (!sock)
		return;
	if (sock->fd >= 0)
		close(sock->fd);
	socket_unclaim(port);
	free(sock);
}

/* An abstract name belongs to the device's namespace, needs no rights and dies with us. */
int socket_take_name(struct port *port, const char *what)
{
	struct sockaddr_un name = { .sun_family = AF_UNIX };
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0), number;

	snprintf(name.sun_path + 1, sizeof(name.sun_path) - 1, "ringbus/%s/%d", what,
		 to_socket(port)->ifindex);
	if (fd < 0 || !bind(fd, (struct sockaddr *)&name, sizeof(name)))
		return fd;
	number = errno;
	close(fd);
	errno = number;
	return -1;
}

int socket_claim(struct port *port, struct error *err)
{
	to_socket(port)->claim = socket_take_name(port, "can");
	if (to_socket(port)->claim >= 0)
		return 0;
	if (errno == EADDRINUSE)
		return fail_with(err, "another ringctl is changing links on %s: wait for it",
				 port->name);
	return failed(port, err);
}

void socket_unclaim(struct port *port)
{
	if (to_socket(port)->claim >= 0)
		close(to_socket(port)->claim);
	to_socket(port)->claim = -1;
}

void socket_hear_bus_off(struct port *port)
{
	can_err_mask_t mask = CAN_ERR_BUSOFF;

	setsockopt(to_socket(port)->fd, SOL_CAN_RAW, CAN_RAW_ERR_FILTER, &mask, sizeof(mask));
}

int socket_fd(struct port *port)
{
	return to_socket(port)->fd;
}

uint32_t socket_bitrate(struct port *port)
{
	struct nl_sock *netlink = nl_socket_alloc();
	struct rtnl_link *link = NULL;
	uint32_t bitrate = 0;

	if (netlink && !nl_connect(netlink, NETLINK_ROUTE) &&
	    !rtnl_link_get_kernel(netlink, to_socket(port)->ifindex, NULL, &link) &&
	    rtnl_link_is_can(link))
		rtnl_link_can_get_bitrate(link, &bitrate);
	rtnl_link_put(link);
	nl_socket_free(netlink);
	return bitrate;
}
