// SPDX-License-Identifier: LGPL-2.1
/* Mapping a node's process image, and waiting for its cycles. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <net/if.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "handle.h"
#include "watch.h"

static size_t inbox_size(const struct ringbus *bus)
{
	return bus->node.slots * sizeof(*bus->inbox);
}

static void *map(const struct ringbus *bus, size_t size, int protection, off_t offset)
{
	void *pages = mmap(NULL, size, PROT_READ | protection, MAP_SHARED, bus->fd, offset);

	return pages == MAP_FAILED ? NULL : pages;
}

static void unmap(const void *pages, size_t size)
{
	if (pages)
		munmap((void *)pages, size);
}

static int attach(struct ringbus *bus, int access)
{
	bus->fd = open(RINGBUS_IMAGE_DEVICE, access | O_CLOEXEC);
	/* Read access is enough to watch. */
	if (bus->fd < 0 && errno == EACCES)
		bus->fd = open(RINGBUS_IMAGE_DEVICE, O_RDONLY | O_CLOEXEC);
	if (bus->fd < 0 || ioctl(bus->fd, RINGBUS_IOC_ATTACH, &bus->node))
		return errno == ENOENT ? -ENODEV : -errno;
	bus->inbox = map(bus, inbox_size(bus), 0, 0);
	if (!bus->inbox)
		return -errno;
	bus->time = map(bus, sizeof(*bus->time), 0, RINGBUS_TIME_OFFSET);
	return bus->time ? 0 : -errno;
}

static int open_for(struct ringbus **bus, const char *device, int access)
{
	unsigned int ifindex = if_nametoindex(device);
	int err;

	*bus = NULL;
	if (!ifindex)
		return -ENODEV;
	*bus = calloc(1, sizeof(**bus));
	if (!*bus)
		return -ENOMEM;
	(*bus)->node.ifindex = ifindex;
	err = attach(*bus, access) ?: ringbus_channel_open(&(*bus)->channel, NETLINK_GENERIC);
	if (err) {
		ringbus_close(*bus);
		*bus = NULL;
	}
	return err;
}

int ringbus_open(struct ringbus **bus, const char *device)
{
	return open_for(bus, device, O_RDWR);
}

int ringbus_watch(struct ringbus **bus, const char *device)
{
	return open_for(bus, device, O_RDONLY);
}

int ringbus_tape_open(struct ringbus *bus, const struct ringbus_tape **tape)
{
	*tape = map(bus, sizeof(**tape), 0, RINGBUS_TAPE_OFFSET);
	return *tape ? 0 : -errno;
}

void ringbus_tape_close(const struct ringbus_tape *tape)
{
	unmap(tape, sizeof(*tape));
}

void ringbus_close(struct ringbus *bus)
{
	if (!bus)
		return;
	for (unsigned int slot = 0; slot <= RINGBUS_ID_MAX; slot++)
		unmap(bus->claims[slot].outbox, sizeof(struct ringbus_commit_outbox));
	unmap(bus->inbox, inbox_size(bus));
	unmap(bus->time, sizeof(*bus->time));
	unmap(bus->commits, sizeof(*bus->commits));
	if (bus->fd >= 0)
		close(bus->fd);
	ringbus_channel_close(&bus->channel);
	free(bus);
}

int ringbus_id(const struct ringbus *bus)
{
	return (int)(bus->node.id == RINGBUS_ID_AUTO ? load(&bus->inbox->id) : bus->node.id);
}

int ringbus_fd(const struct ringbus *bus)
{
	return bus->fd;
}

static int map_commits(struct ringbus *bus)
{
	void *commits;

	if (bus->commits)
		return 0;
	commits = map(bus, sizeof(*bus->commits), PROT_WRITE, RINGBUS_COMMITS_OFFSET);
	if (!commits)
		return -errno;
	bus->commits = commits;
	return 0;
}

int ringbus_claim(struct ringbus *bus, unsigned int id)
{
	int slot = record_slot(bus, id);
	void *outbox;

	if (slot < 0)
		return slot;
	if (bus->claims[slot].outbox)
		return 0;
	if (ioctl(bus->fd, RINGBUS_IOC_CLAIM, &(uint32_t){ slot }))
		return errno == EBADF ? -EACCES : -errno;
	outbox = map_commits(bus) ? NULL : map(bus, sizeof(struct ringbus_commit_outbox),
					       PROT_WRITE, RINGBUS_OUTBOX_OFFSET(slot));
	if (!outbox)
		return -errno;
	bus->claims[slot].outbox = outbox;
	bus->claims[slot].epoch = load(&bus->inbox[slot].epoch);
	bus->claimed[bus->claim_count++] = slot;
	return 0;
}

int ringbus_lead(struct ringbus *bus, uint32_t margin_ns)
{
	if (map_commits(bus) || ioctl(bus->fd, RINGBUS_IOC_LEAD, &margin_ns))
		return errno == EBADF ? -EACCES : -errno;
	bus->leads = margin_ns;
	return 0;
}

int ringbus_wait(struct ringbus *bus, int timeout_ms)
{
	struct pollfd signal = { .fd = bus->fd, .events = POLLIN };
	uint64_t count;

	if (timeout_ms >= 0) {
		int ready = poll(&signal, 1, timeout_ms);

		if (ready <= 0)
			return ready ? -errno : 0;
	}
	if (read(bus->fd, &count, sizeof(count)) < 0)
		return -errno;
	return count < INT_MAX ? (int)count : INT_MAX;
}

int ringbus_state(const struct ringbus *bus, unsigned int id)
{
	int slot = slot_of(bus, id);

	return slot < 0 ? slot : (int)load(&bus->inbox[slot].state);
}
