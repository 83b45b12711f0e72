/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_IMAGE_H
#define RINGBUS_IMAGE_H

#include <linux/kref.h>
#include <linux/miscdevice.h>
#include <linux/wait.h>

#include "common/wire/frame.h"

struct ringbus_node;
struct ringbus_source;

/**
 * struct ringbus_committer - a file that has claimed records; guarded by the node's lock
 * @commits: its mapping, which nothing is believed of
 * @chosen_ns: the cycle for which @pair and @index were chosen, by its time
 * @pair: of the commit that this cycle sends
 * @index: likewise
 * @early: on a slave, it waits for each command's moment by itself
 * @margin_ns: if it leads, how long after its commits the cycles are to begin
 * @time_ns: of its commit that the phase last followed
 */
struct ringbus_committer {
	struct ringbus_commits *commits;
	u64 chosen_ns;
	u8 pair;
	u8 index;
	bool early;
	u32 margin_ns;
	u32 time_ns;
};

/**
 * struct ringbus_image - the part of a node that applications see
 * @ref: held by the node and by each file, which can outlive it
 * @node: NULL once the node has gone; guarded by image.c's mutex
 * @files: attached files that may write; guarded likewise
 * @watchers: files that have mapped @tape; guarded likewise
 * @slots: the length of @inbox
 * @ticks: counts the times that applications were woken
 * @wait: where they sleep
 * @inbox: written under the node's lock, and mapped read-only
 * @time: likewise
 * @tape: likewise; NULL unless there are @watchers. It changes under the mutex and that lock.
 * @leader: the file that sets a master's phase, or NULL; guarded by the node's lock
 * @contact: a file's, for a slave to give to its master, or NULL; guarded likewise
 * @application_changed: the role's; called under the node's lock
 * @sources: what the node sends, by slot; its role owns them
 */
struct ringbus_image {
	struct kref ref;
	struct ringbus_node *node;
	unsigned int files;
	unsigned int watchers;
	unsigned int slots;
	unsigned int ticks;
	wait_queue_head_t wait;
	struct ringbus_inbox_slot *inbox;
	struct ringbus_time_slot *time;
	struct ringbus_tape *tape;
	struct ringbus_committer *leader;
	const struct ringbus_contact *contact;
	void (*application_changed)(struct ringbus_node *node, struct ringbus_source *source);
	struct ringbus_source *sources[];
};

extern struct miscdevice ringbus_image_device;

fmode_t ringbus_image_fd_mode(unsigned int fd);

struct ringbus_image *ringbus_image_new(struct ringbus_node *node, unsigned int slots);
int ringbus_image_retire(struct ringbus_image *image, bool force);
void ringbus_image_put(struct ringbus_image *image);
void ringbus_inbox_invalidate(struct ringbus_inbox_slot *slot);

/* Call under the node's lock, and then ringbus_image_wake() with or without it. */
static inline struct ringbus_image *ringbus_image_tick(struct ringbus_image *image)
{
	WRITE_ONCE(image->ticks, image->ticks + 1);
	return image;
}

static inline void ringbus_image_wake(struct ringbus_image *image)
{
	if (wq_has_sleeper(&image->wait))
		wake_up_interruptible_all(&image->wait);
}

static inline const struct ringbus_image_record *
ringbus_inbox_latest(const struct ringbus_inbox_slot *slot)
{
	return &slot->records[slot->sequence & 1];
}

/* Readers are on the other record, so none ever waits for this one to be written. */
static inline struct ringbus_image_record *ringbus_inbox_begin(struct ringbus_inbox_slot *slot,
							       u32 serial)
{
	struct ringbus_image_record *to = slot->sequence & 1 ? slot->records : slot->records + 1;

	/* A reader that is still on this record must find the sequence changed. */
	smp_wmb();
	WRITE_ONCE(to->serial, serial);
	/* One of a master's last whole cycle can be here too, and watches the serial. */
	smp_wmb();
	return to;
}

static inline void ringbus_inbox_commit(struct ringbus_inbox_slot *slot)
{
	/* Pairs with the acquire in applications. */
	smp_store_release(&slot->sequence, slot->sequence + 1);
}

/* An invalid record carries no data. @from is within RINGBUS_RECORD_MAX. */
static __always_inline void ringbus_inbox_fill(struct ringbus_inbox_slot *slot,
					       const struct ringbus_record *from, u32 cycle,
					       u32 since)
{
	struct ringbus_image_record *to = ringbus_inbox_begin(slot, cycle);

	to->since = since;
	if (likely(from->flags & RINGBUS_R_VALID)) {
		to->flags = RINGBUS_IMAGE_VALID;
		to->len = from->len;
		ringbus_copy(to->data, from->data, from->len);
	} else {
		to->flags = 0;
		to->len = 0;
	}
}

#endif
