// SPDX-License-Identifier: LGPL-2.1
/* The application's half of the process image. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <net/if.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "handle.h"

static uint32_t load(const __u32 *from)
{
	return __atomic_load_n(from, __ATOMIC_SEQ_CST);
}

static void store(__u32 *to, uint32_t value)
{
	__atomic_store_n(to, value, __ATOMIC_SEQ_CST);
}

static size_t inbox_size(const struct ringbus *bus)
{
	return bus->node.slots * sizeof(*bus->inbox);
}

static int attach(struct ringbus *bus)
{
	void *inbox;

	bus->fd = open(RINGBUS_IMAGE_DEVICE, O_RDWR | O_CLOEXEC);
	/* Read access is enough to watch. */
	if (bus->fd < 0 && errno == EACCES)
		bus->fd = open(RINGBUS_IMAGE_DEVICE, O_RDONLY | O_CLOEXEC);
	if (bus->fd < 0 || ioctl(bus->fd, RINGBUS_IOC_ATTACH, &bus->node))
		return errno == ENOENT ? -ENODEV : -errno;
	inbox = mmap(NULL, inbox_size(bus), PROT_READ, MAP_SHARED, bus->fd, 0);
	if (inbox == MAP_FAILED)
		return -errno;
	bus->inbox = inbox;
	return 0;
}

int ringbus_open(struct ringbus **bus, const char *device)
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
	err = attach(*bus) ?: ringbus_channel_open(&(*bus)->channel, NETLINK_GENERIC);
	if (err) {
		ringbus_close(*bus);
		*bus = NULL;
	}
	return err;
}

void ringbus_close(struct ringbus *bus)
{
	if (!bus)
		return;
	for (unsigned int slot = 0; slot <= RINGBUS_ID_MAX; slot++)
		if (bus->claims[slot].outbox)
			munmap(bus->claims[slot].outbox, sizeof(struct ringbus_outbox));
	if (bus->inbox)
		munmap((void *)bus->inbox, inbox_size(bus));
	if (bus->fd >= 0)
		close(bus->fd);
	ringbus_channel_close(&bus->channel);
	free(bus);
}

int ringbus_id(const struct ringbus *bus)
{
	return bus->node.id;
}

int ringbus_fd(const struct ringbus *bus)
{
	return bus->fd;
}

static int slot_of(const struct ringbus *bus, unsigned int id)
{
	if (id == bus->node.id)
		return 0;
	return id < bus->node.slots && id <= RINGBUS_ID_MAX ? (int)id : -EINVAL;
}

/* A master has no record of its own. */
static int record_slot(const struct ringbus *bus, unsigned int id)
{
	return id || bus->node.id ? slot_of(bus, id) : -EINVAL;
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
	outbox = mmap(NULL, sizeof(struct ringbus_outbox), PROT_READ | PROT_WRITE, MAP_SHARED,
		      bus->fd, RINGBUS_OUTBOX_OFFSET(slot));
	if (outbox == MAP_FAILED)
		return -errno;
	bus->claims[slot].outbox = outbox;
	bus->claims[slot].epoch = load(&bus->inbox[slot].epoch);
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

/* The kernel writes the other record, so a second try is needed only if a cycle came meanwhile. */
int ringbus_read_since(const struct ringbus *bus, unsigned int id, void *data, size_t size,
		       struct ringbus_sample *sample, uint32_t *since)
{
	int slot = record_slot(bus, id);
	uint32_t sequence;
	size_t copied;

	*sample = (struct ringbus_sample){};
	*since = 0;
	if (slot < 0)
		return slot;
	do {
		const struct ringbus_image_record *record;

		sequence = load(&bus->inbox[slot].sequence);
		record = &bus->inbox[slot].records[sequence & 1];
		sample->cycle = record->serial;
		*since = record->since ?: record->serial;
		sample->len = __atomic_load_n(&record->len, __ATOMIC_RELAXED);
		sample->valid = record->flags & RINGBUS_IMAGE_VALID && sample->len <= size;
		copied = sample->valid ? sample->len : 0;
		memcpy(data, record->data, copied);
		__atomic_thread_fence(__ATOMIC_ACQUIRE);
	} while (load(&bus->inbox[slot].sequence) != sequence);

	memset((uint8_t *)data + copied, 0, size - copied);
	return sample->len > size ? -EMSGSIZE : 0;
}

int ringbus_read(const struct ringbus *bus, unsigned int id, void *data, size_t size,
		 struct ringbus_sample *sample)
{
	uint32_t since;

	return ringbus_read_since(bus, id, data, size, sample, &since);
}

/* The writer's half of Simpson's four-slot algorithm. */
static void post(struct ringbus_claim *claim, const void *data, size_t len)
{
	struct ringbus_outbox *outbox = claim->outbox;
	unsigned int pair = ~load(&outbox->reading) & 1;
	unsigned int index = ~load(&outbox->index[pair]) & 1;
	struct ringbus_image_record *record = &outbox->records[pair][index];

	record->serial = ++claim->serial;
	record->epoch = claim->epoch;
	record->flags = data ? RINGBUS_IMAGE_VALID : 0;
	record->len = len;
	if (data)
		memcpy(record->data, data, len);
	store(&outbox->index[pair], index);
	store(&outbox->latest, pair);
}

int ringbus_publish(struct ringbus *bus, unsigned int id, const void *data, size_t len)
{
	int slot = record_slot(bus, id);
	const struct ringbus_inbox_slot *from;
	struct ringbus_claim *claim;
	uint32_t epoch;
	size_t len_max;

	if (slot < 0)
		return slot;
	claim = &bus->claims[slot];
	from = &bus->inbox[slot];
	if (!claim->outbox)
		return -EPERM;
	if (load(&bus->inbox->state) == RINGBUS_STATE_MISSING)
		return -ENODEV;

	/* A slave that has not been seen has declared nothing; the kernel checks again anyway. */
	len_max = slot ? from->command_max : from->feedback_max;
	if (load(&from->state) == RINGBUS_STATE_MISSING)
		len_max = RINGBUS_RECORD_MAX;
	if (data && len > len_max)
		return -EMSGSIZE;

	epoch = load(&from->epoch);
	if (epoch != claim->epoch) {
		claim->epoch = epoch;
		return -ESTALE;
	}
	post(claim, data, data ? len : 0);
	return 0;
}

int ringbus_restarted(const struct ringbus *bus, unsigned int id)
{
	int slot = record_slot(bus, id);

	if (slot < 0)
		return slot;
	if (!bus->claims[slot].outbox)
		return -EPERM;
	return load(&bus->inbox[slot].epoch) != bus->claims[slot].epoch;
}
