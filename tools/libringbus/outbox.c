// SPDX-License-Identifier: LGPL-2.1
/*
 * Publishing records, as the writer's half of Simpson's four-slot algorithm. A record
 * that is published by itself has a buffer of its own. A commit is one entry of a buffer
 * that spans all claimed records, so it takes along those that it does not change.
 */
#include <string.h>
#include <time.h>

#include "handle.h"

static void store(__u32 *to, uint32_t value)
{
	__atomic_store_n(to, value, __ATOMIC_SEQ_CST);
}

static struct ringbus_choice choose(const __u32 *reading, const __u32 *indices)
{
	unsigned int pair = ~load(reading) & 1;

	return (struct ringbus_choice){ pair, ~load(&indices[pair]) & 1 };
}

static void fill(struct ringbus_image_record *record, struct ringbus_claim *claim, const void *data,
		 size_t len)
{
	/* 0 is the serial of a record that was never written. */
	claim->serial = claim->serial + 1 ?: 1;
	record->serial = claim->serial;
	record->epoch = claim->epoch;
	record->flags = data ? RINGBUS_IMAGE_VALID : 0;
	record->len = len;
	if (data)
		memcpy(record->data, data, len);
}

static struct ringbus_image_record *in_commit(struct ringbus_claim *claim, struct ringbus_choice at)
{
	return &claim->outbox->records[at.pair][at.index];
}

static void post(struct ringbus *bus, struct ringbus_claim *claim, const void *data, size_t len)
{
	struct ringbus_outbox *outbox = &claim->outbox->single;
	struct ringbus_choice to = choose(&outbox->reading, outbox->index);

	/* With the serial that the last commit names, that commit would count again. */
	if ((claim->serial + 1 ?: 1) == in_commit(claim, bus->last)->reserved)
		claim->serial = in_commit(claim, bus->last)->reserved;
	fill(&outbox->records[to.pair][to.index], claim, data, len);
	claim->single_serial = claim->serial;
	store(&outbox->index[to.pair], to.index);
	store(&outbox->latest, to.pair);
}

static void stage(struct ringbus *bus, struct ringbus_claim *claim, const void *data, size_t len)
{
	fill(in_commit(claim, bus->next), claim, data, len);
	in_commit(claim, bus->next)->reserved = claim->single_serial;
	claim->staged = true;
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
	if (bus->begun)
		stage(bus, claim, data, data ? len : 0);
	else
		post(bus, claim, data, data ? len : 0);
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

int ringbus_begin(struct ringbus *bus)
{
	if (bus->begun)
		return -EALREADY;
	/* Without a mapping nothing has been committed, and the kernel reads the first slot. */
	bus->next = bus->commits ? choose(&bus->commits->reading, bus->commits->index) :
				   (struct ringbus_choice){ 1, 1 };
	bus->begun = true;
	return 0;
}

void ringbus_cancel(struct ringbus *bus)
{
	for (unsigned int i = 0; i < bus->claim_count; i++)
		bus->claims[bus->claimed[i]].staged = false;
	bus->begun = false;
}

static void take_along(struct ringbus *bus, struct ringbus_claim *claim)
{
	const struct ringbus_image_record *from = in_commit(claim, bus->last);
	struct ringbus_image_record *to = in_commit(claim, bus->next);

	if (!claim->staged && to->serial != from->serial)
		memcpy(to, from, offsetof(struct ringbus_image_record, data) + from->len);
	claim->staged = false;
}

int ringbus_commit(struct ringbus *bus)
{
	struct timespec now;

	if (!bus->begun)
		return -EINVAL;
	bus->begun = false;
	if (!bus->commits)
		return 0;
	for (unsigned int i = 0; i < bus->claim_count; i++)
		take_along(bus, &bus->claims[bus->claimed[i]]);
	store(&bus->commits->index[bus->next.pair], bus->next.index);
	store(&bus->commits->latest, bus->next.pair);
	bus->last = bus->next;
	if (bus->leads && !clock_gettime(CLOCK_MONOTONIC, &now))
		store(&bus->commits->time_ns, now.tv_sec * 1000000000ULL + now.tv_nsec);
	return 0;
}
