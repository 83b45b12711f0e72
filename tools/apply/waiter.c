// SPDX-License-Identifier: GPL-2.0
/*
 * Making the links whose nodes were not there when their description was applied. The
 * process that does so listens on an abstract socket. It tells anyone what it waits for,
 * and ends when its own user says so.
 */
#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "description.h"
#include "link.h"
#include "util/waiting.h"

#define LOOK_MS		100
/* For a node that sends no boot-up message, or was only cut off. */
#define RETRY_NS	(10000 * CO_MS)
#define PATIENCE_S	30
#define ASK		'?'
#define DISMISS		'q'

static const struct sockaddr_un waiter_name = { AF_UNIX, "\0ringbus/waiting" };

static void be_patient(int fd, time_t seconds)
{
	setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){ .tv_sec = seconds },
		   sizeof(struct timeval));
}

/* Whether the other end is run by root, or by this user. */
static bool is_trusted(int fd)
{
	socklen_t len = sizeof(struct ucred);
	struct ucred peer;

	return !getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &len) &&
	       (!peer.uid || peer.uid == geteuid());
}

/*
 * It answers between two tries, however long those take, and closes the connection when
 * it has done as it was told. Anyone can take its name, so a stranger gets less time.
 */
static void call_waiter(char request, char *text, size_t size)
{
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	size_t len = 0;
	ssize_t got;

	if (!connect(fd, (const struct sockaddr *)&waiter_name, sizeof(waiter_name)) &&
	    send(fd, &request, 1, MSG_NOSIGNAL) == 1) {
		be_patient(fd, is_trusted(fd) ? 0 : PATIENCE_S);
		while (len + 1 < size && (got = read(fd, text + len, size - 1 - len)) > 0)
			len += got;
	}
	text[len] = '\0';
	close(fd);
}

void ask_waiting(char *text, size_t size)
{
	call_waiter(ASK, text, size);
}

void dismiss_waiter(void)
{
	char text[2];

	call_waiter(DISMISS, text, sizeof(text));
}

struct changes description_waiting(const struct description *all)
{
	return all->waiting;
}

/* Returns whether to go on. */
static bool answer(const struct description *all, int listener)
{
	int fd = accept4(listener, NULL, NULL, SOCK_CLOEXEC);
	char request = 0;

	be_patient(fd, 1);
	if (read(fd, &request, 1) == 1 && request == DISMISS && is_trusted(fd))
		return false;
	for_each_part(part, all, PART_LINK)
		if (((struct link_part *)part->state)->waits)
			dprintf(fd, "%s\n", ((struct link_part *)part->state)->waits);
	close(fd);
	return true;
}

/* Whether the node that was missing has spoken; any node, if the bus was dead. */
static bool has_news(const struct link_part *link, struct port *port)
{
	unsigned int absent = link->job.change.bus_nodes.absent;
	struct can_frame frame;
	bool news = false;

	while (port->receive(port, &frame, 0, &(struct error){}) == PORT_FRAME)
		news |= co_node_of(frame.can_id, CO_ID_HEARTBEAT) &&
			(!absent || frame.can_id == CO_ID_HEARTBEAT + absent);
	return news;
}

/* Returns whether the link still waits. A device that has gone ends that. */
static bool look_after(struct link_part *link, bool retry, void (*done)(const char *text),
		       struct error *err)
{
	struct change_job *job = &link->job.change;
	char text[64];

	if (!link->ear)
		link->ear = socket_open(link->dev, false, err);
	if (link->ear ? !has_news(link, link->ear) && !retry : if_nametoindex(link->dev))
		return true;
	change_job_free(job);
	job->client = (struct client){ .max_pdo = job->client.max_pdo,
				       .timeout_ns = job->client.timeout_ns };
	if (!change_job_run(job, link->dev, err)) {
		snprintf(text, sizeof(text), "linked %s on %s", pdo_name(job->named[0]).s,
			 link->dev);
		done(text);
		return false;
	}
	if (link->ear)
		has_news(link, link->ear);
	/* Another program may be at work on the bus, or the device be down. */
	if (if_nametoindex(link->dev) && (link_must_wait(link) || !job->before.count))
		return true;
	error_tell(err, -1);
	return false;
}

int description_listen(struct error *err)
{
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

	if (fd >= 0 && !bind(fd, (const struct sockaddr *)&waiter_name, sizeof(waiter_name)) &&
	    !listen(fd, SOMAXCONN))
		return fd;
	error_set(err, "cannot wait for the missing nodes: %s", strerror(errno));
	close(fd);
	return -1;
}

void description_finish(struct description *all, int listener, void (*done)(const char *text),
			struct error *err)
{
	struct pollfd caller = { .fd = listener, .events = POLLIN };
	uint64_t retry_ns = monotonic_ns() + RETRY_NS;
	bool waits = true;

	/* A node may have booted just before anyone listened. */
	for (bool retry = true; waits && !interrupted; retry = monotonic_ns() >= retry_ns) {
		waits = false;
		for_each_part(part, all, PART_LINK) {
			struct link_part *link = part->state;

			if (link->waits && !look_after(link, retry, done, err))
				link->waits = NULL;
			waits |= !!link->waits;
		}
		if (retry)
			retry_ns = monotonic_ns() + RETRY_NS;
		if (waits && poll(&caller, 1, LOOK_MS) > 0)
			waits = answer(all, listener);
	}
	close(listener);
}
