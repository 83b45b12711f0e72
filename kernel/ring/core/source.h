/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_SOURCE_H
#define RINGBUS_SOURCE_H

#include "core/image.h"

/**
 * struct ringbus_source - where a node gets a record that it sends
 * @outbox: an application's mapping, which nothing is believed of; or NULL
 * @committer: that application's file
 * @value: otherwise, what was set by netlink; or NULL
 * @value_len: its length
 * @epoch: a published record counts only if it names this
 * @serial: of the published record last seen
 * @looked_ns: when @outbox was last looked at
 * @published_ns: the earliest time at which that record can have been published
 * @alive_ns: since when the application has had to publish, and has not
 * @watchdog_ns: the time that it had for that at the last look
 * @application: the state of the one that last claimed it
 * @mark: RINGBUS_R_MARK for the present record; never 0
 * @slot: where applications learn @epoch
 * @image: which has that slot
 *
 * The node's lock guards all of it.
 */
struct ringbus_source {
	struct ringbus_commit_outbox *outbox;
	struct ringbus_committer *committer;
	u8 *value;
	unsigned int value_len;
	u32 epoch;
	u32 serial;
	u64 looked_ns;
	u64 published_ns;
	u64 alive_ns;
	u64 watchdog_ns;
	enum ringbus_application application;
	u16 mark;
	struct ringbus_inbox_slot *slot;
	struct ringbus_image *image;
};

void ringbus_source_init(struct ringbus_source *source, struct ringbus_image *image,
			 unsigned int index);
void ringbus_source_set(struct ringbus_source *source, u8 *value, u16 len);
void ringbus_source_write(struct ringbus_source *source, u8 *value, u16 len);
void ringbus_source_connect(struct ringbus_source *source, struct ringbus_commit_outbox *outbox,
			    struct ringbus_committer *committer);
void ringbus_source_void(struct ringbus_source *source, bool keep_value);
const struct ringbus_image_record *ringbus_source_published(struct ringbus_source *source,
							    u64 now_ns, u64 watchdog_ns);

/**
 * ringbus_source_fetch() - get the record to send in this cycle
 * @source: where from
 * @record: gets the data and its length, and RINGBUS_R_VALID if there is any
 * @len_max: a longer record is invalid
 * @now_ns: when the cycle began; all fetches with the same time get the same commit
 * @watchdog_ns: a published record is invalid at this age
 *
 * The data is good until the node's lock is released.
 */
static __always_inline void ringbus_source_fetch(struct ringbus_source *source,
						 struct ringbus_record *record,
						 unsigned int len_max, u64 now_ns, u64 watchdog_ns)
{
	unsigned int len = source->value_len;
	const u8 *data = source->value;

	if (source->outbox) {
		const struct ringbus_image_record *published;

		published = ringbus_source_published(source, now_ns, watchdog_ns);
		if (published) {
			data = published->data;
			len = READ_ONCE(published->len);
		}
	}
	record->data = data;
	record->len = 0;
	if (data && len <= len_max) {
		record->len = len;
		record->flags |= RINGBUS_R_VALID;
	}
}

#endif
