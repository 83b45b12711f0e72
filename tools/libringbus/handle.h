/* SPDX-License-Identifier: LGPL-2.1 */
#ifndef LIBRINGBUS_HANDLE_H
#define LIBRINGBUS_HANDLE_H

#include <errno.h>
#include <stdbool.h>

#include "ringbus.h"
#include "util/channel.h"

/**
 * struct ringbus_claim - a record that the handle writes
 * @outbox: only its single part is mapped if the handle has no commits
 * @serial: of the record last written
 * @single_serial: of the last that was published by itself
 * @epoch: the slot's, as the application knows it
 * @staged: it has been published since ringbus_begin()
 */
struct ringbus_claim {
	struct ringbus_commit_outbox *outbox;
	uint32_t serial;
	uint32_t single_serial;
	uint32_t epoch;
	bool staged;
};

/* A place in a four-slot buffer. */
struct ringbus_choice {
	unsigned int pair;
	unsigned int index;
};

/**
 * struct ringbus - a handle
 * @fd: /dev/ringbus
 * @node: what that is attached to
 * @inbox: the node's
 * @time: likewise
 * @commits: NULL until the handle has claimed or led
 * @begun: records go to @next
 * @leads: commits are to tell their time
 * @last: where the last commit is
 * @next: and the one that has begun
 * @claim_count: entries in @claimed
 * @claimed: the slots that have a claim
 * @claims: by slot
 * @channel: to the driver
 */
struct ringbus {
	int fd;
	struct ringbus_attach node;
	const struct ringbus_inbox_slot *inbox;
	const struct ringbus_time_slot *time;
	struct ringbus_commits *commits;
	bool begun;
	bool leads;
	struct ringbus_choice last;
	struct ringbus_choice next;
	unsigned int claim_count;
	uint8_t claimed[RINGBUS_ID_MAX];
	struct ringbus_claim claims[1 + RINGBUS_ID_MAX];
	struct ringbus_channel channel;
};

/* The ring's, or 0 if the driver does not answer. Blocks. */
uint64_t ringbus_ask_watchdog_ns(struct ringbus *bus);

static inline uint32_t load(const __u32 *from)
{
	return __atomic_load_n(from, __ATOMIC_SEQ_CST);
}

static inline int slot_of(const struct ringbus *bus, unsigned int id)
{
	if (id == bus->node.id || id == load(&bus->inbox->id))
		return 0;
	return id < bus->node.slots && id <= RINGBUS_ID_MAX ? (int)id : -EINVAL;
}

/* A master has no record of its own. */
static inline int record_slot(const struct ringbus *bus, unsigned int id)
{
	return id || bus->node.id ? slot_of(bus, id) : -EINVAL;
}

#endif
