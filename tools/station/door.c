// SPDX-License-Identifier: GPL-2.0
/*
 * Letting callers in. Anybody on the ring's Ethernet can connect, but gets no thread and no byte
 * before it has sent a key. The keys go only to the driver, which gives them only to the master's.
 */
#include <errno.h>
#include <ifaddrs.h>
#include <linux/rtnetlink.h>
#include <net/if.h>
#include <netinet/in.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/random.h>
#include <sys/socket.h>
#include <unistd.h>

#include "libringbus/ringbus.h"
#include "station.h"

/* A further one takes the place of the oldest. */
#define STRANGERS_MAX	32
#define CALLERS_MAX	16
/* Those who only look leave room for those who act. */
#define LOOKERS_MAX	12

enum {
	WAIT_STOP,
	WAIT_ADDRESSES,
	WAIT_LISTENER,
	WAIT_STRANGERS,
	WAITS = WAIT_STRANGERS + STRANGERS_MAX,
};

struct caller {
	const struct service *service;
	pthread_t thread;
	int fd;
	bool may_act;
	atomic_bool done;
};

/**
 * struct door - all but a caller's @done belongs to @thread while that runs
 * @service: what callers get
 * @ring: the slave's name
 * @slave: holds @contact in the driver
 * @contact: as given there
 * @thread: accepts, and checks keys
 * @waits: what that waits for; a place that is free has -1
 * @strangers: counts connections
 * @callers: one that is free has no service
 */
struct door {
	const struct service *service;
	char ring[IF_NAMESIZE];
	struct ringbus *slave;
	struct ringbus_contact contact;
	pthread_t thread;
	struct pollfd waits[WAITS];
	unsigned int strangers;
	struct caller callers[CALLERS_MAX];
};

static void hang_up(int *fd)
{
	if (*fd >= 0)
		close(*fd);
	*fd = -1;
}

static int give_contact(struct door *door)
{
	struct ifaddrs *all;

	if (getifaddrs(&all))
		return -1;
	memset(door->contact.address, 0, sizeof(door->contact.address));
	for (const struct ifaddrs *each = all; each; each = each->ifa_next) {
		const struct sockaddr_in6 *in6 = (const void *)each->ifa_addr;

		if (in6 && in6->sin6_family == AF_INET6 && !strcmp(each->ifa_name, door->ring) &&
		    IN6_IS_ADDR_LINKLOCAL(&in6->sin6_addr))
			memcpy(door->contact.address, &in6->sin6_addr, sizeof(in6->sin6_addr));
	}
	freeifaddrs(all);
	return ioctl(ringbus_fd(door->slave), RINGBUS_IOC_LISTEN, &door->contact);
}

static void *serve_caller(void *context)
{
	struct caller *caller = context;

	service_serve(caller->service, caller->fd, caller->may_act);
	shutdown(caller->fd, SHUT_RDWR);
	caller->done = true;
	return NULL;
}

static void see_off(struct caller *caller)
{
	pthread_join(caller->thread, NULL);
	close(caller->fd);
	caller->service = NULL;
}

static bool let_in(struct door *door, int fd, bool may_act)
{
	for (struct caller *c = door->callers;
	     c < door->callers + (may_act ? CALLERS_MAX : LOOKERS_MAX); c++) {
		if (c->service && c->done)
			see_off(c);
		if (c->service)
			continue;
		*c = (struct caller){ .service = door->service, .fd = fd, .may_act = may_act };
		if (station_plain_thread(&c->thread, serve_caller, c, &(struct error){}))
			c->service = NULL;
		return c->service;
	}
	return false;
}

/* In a time that does not tell how much of it was right */
static bool is_key(const uint8_t *given, const uint8_t *key)
{
	uint8_t differences = 0;

	for (size_t i = 0; i < RINGBUS_KEY_BYTES; i++)
		differences |= given[i] ^ key[i];
	return !differences;
}

static void ask_for_key(struct door *door, int *fd)
{
	uint8_t key[RINGBUS_KEY_BYTES] = {};
	bool whole = recv(*fd, key, sizeof(key), MSG_DONTWAIT) == sizeof(key);
	bool acts = is_key(key, door->contact.act_key), looks = is_key(key, door->contact.look_key);

	if (whole && (acts || looks) && let_in(door, *fd, acts))
		*fd = -1;
	hang_up(fd);
}

static void *keep_door(void *context)
{
	struct door *door = context;
	struct pollfd *waits = door->waits;

	while (!waits[WAIT_STOP].revents) {
		if (poll(waits, WAITS, -1) <= 0)
			continue;
		for (int i = WAIT_STRANGERS; i < WAITS; i++)
			if (waits[i].revents)
				ask_for_key(door, &waits[i].fd);
		if (waits[WAIT_LISTENER].revents) {
			int *fd = &waits[WAIT_STRANGERS + door->strangers++ % STRANGERS_MAX].fd;

			hang_up(fd);
			*fd = accept4(waits[WAIT_LISTENER].fd, NULL, NULL, SOCK_CLOEXEC);
		}
		if (waits[WAIT_ADDRESSES].revents) {
			while (recv(waits[WAIT_ADDRESSES].fd, NULL, 0, MSG_DONTWAIT) > 0)
				;
			give_contact(door);
		}
	}
	return NULL;
}

static int listen_on_ring(struct door *door)
{
	struct sockaddr_in6 any = { .sin6_family = AF_INET6 };
	int fd = socket(AF_INET6, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	door->waits[WAIT_LISTENER].fd = fd;
	if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_BINDTODEVICE, door->ring, sizeof(door->ring)) ||
	    setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &(int){ 1 }, sizeof(int)) ||
	    bind(fd, (struct sockaddr *)&any, sizeof(any)) || listen(fd, STRANGERS_MAX) ||
	    getsockname(fd, (struct sockaddr *)&any, &(socklen_t){ sizeof(any) }))
		return -1;
	door->contact.port = any.sin6_port;
	return 0;
}

static int watch_addresses(struct door *door)
{
	struct sockaddr_nl news = { .nl_family = AF_NETLINK, .nl_groups = RTMGRP_IPV6_IFADDR };
	int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE);

	door->waits[WAIT_ADDRESSES].fd = fd;
	return fd < 0 ? -1 : bind(fd, (struct sockaddr *)&news, sizeof(news));
}

/* Returns an errno, or 0. */
static int open_door(struct door *door)
{
	int result = ringbus_open(&door->slave, door->ring);

	if (result)
		return -result;
	door->waits[WAIT_STOP].fd = eventfd(0, EFD_CLOEXEC);
	if (door->waits[WAIT_STOP].fd < 0 ||
	    getentropy(door->contact.look_key, RINGBUS_KEY_BYTES) ||
	    getentropy(door->contact.act_key, RINGBUS_KEY_BYTES) || listen_on_ring(door) ||
	    watch_addresses(door) || give_contact(door))
		return errno;
	return 0;
}

static void free_door(struct door *door)
{
	/* The driver forgets the port before another program can have it. */
	ringbus_close(door->slave);
	for (int i = 0; i < WAITS; i++)
		hang_up(&door->waits[i].fd);
	free(door);
}

int service_start(struct service *service, const char *ring, struct error *err)
{
	struct door *door = checked(calloc(1, sizeof(*door)));
	int number;

	door->service = service;
	memcpy(door->ring, ring, strnlen(ring, sizeof(door->ring) - 1));
	for (int i = 0; i < WAITS; i++)
		door->waits[i] = (struct pollfd){ .fd = -1, .events = POLLIN };
	number = open_door(door);
	if (!number && !station_plain_thread(&door->thread, keep_door, door, err)) {
		service->door = door;
		return 0;
	}
	free_door(door);
	if (number == EAFNOSUPPORT) {
		warn_of(err, "the kernel has no IPv6, so the master cannot reach this station");
		return 0;
	}
	if (number == EBUSY)
		return fail_with(err, "another station runs on %s: end it first", ring);
	return number ? fail_with(err, "%s: cannot listen for the master: %s", ring,
				  strerror(number)) : -1;
}

void service_stop(struct service *service)
{
	struct door *door = service->door;

	if (door) {
		eventfd_write(door->waits[WAIT_STOP].fd, 1);
		pthread_join(door->thread, NULL);
		for (struct caller *c = door->callers; c < door->callers + CALLERS_MAX; c++)
			if (c->service)
				shutdown(c->fd, SHUT_RDWR);
		for (struct caller *c = door->callers; c < door->callers + CALLERS_MAX; c++)
			if (c->service)
				see_off(c);
		free_door(door);
	}
	*service = (struct service){};
}
