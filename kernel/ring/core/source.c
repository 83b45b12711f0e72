// SPDX-License-Identifier: GPL-2.0
/* What a node sends: a value that stays, or what an application publishes. */
#include <linux/random.h>
#include <linux/slab.h>
#include <linux/timekeeping.h>

#include "core/source.h"

void ringbus_source_init(struct ringbus_source *source, struct ringbus_image *image,
			 unsigned int index)
{
	struct ringbus_inbox_slot *slot = &image->inbox[index];

	image->sources[index] = source;
	/* A random epoch makes stray writes to an outbox read as invalid. */
	*source = (struct ringbus_source){
		.epoch = get_random_u32(),
		.mark = RINGBUS_R_MARK,
		.slot = slot,
		.image = image,
	};
	slot->epoch = source->epoch;
}

/* Takes @value, which is from kmalloc() or NULL. */
void ringbus_source_set(struct ringbus_source *source, u8 *value, u16 len)
{
	kfree(source->value);
	source->value = value;
	source->value_len = len;
}

static void next_mark(struct ringbus_source *source)
{
	const u16 step = RINGBUS_R_LEN + 1;

	source->mark = source->mark == RINGBUS_R_MARK ? step : source->mark + step;
}

static void set_application(struct ringbus_source *source, enum ringbus_application application)
{
	if (application == source->application)
		return;
	source->application = application;
	source->image->application_changed(source->image->node, source);
}

/* As ringbus_source_set(), for a user who writes the record in place of an application. */
void ringbus_source_write(struct ringbus_source *source, u8 *value, u16 len)
{
	ringbus_source_set(source, value, len);
	next_mark(source);
	set_application(source, RINGBUS_APPLICATION_NONE);
}

/* No earlier value may come back when the application ends, so it goes now. */
void ringbus_source_connect(struct ringbus_source *source, struct ringbus_commit_outbox *outbox,
			    struct ringbus_committer *committer)
{
	ringbus_source_set(source, NULL, 0);
	source->outbox = outbox;
	source->committer = committer;
	source->serial = 0;
	source->looked_ns = ktime_get_ns();
	source->published_ns = source->looked_ns;
	set_application(source, outbox ? RINGBUS_APPLICATION_RUNNING : RINGBUS_APPLICATION_GONE);
}

/* Nothing written so far is to be sent any more. */
void ringbus_source_void(struct ringbus_source *source, bool keep_value)
{
	if (!keep_value)
		ringbus_source_set(source, NULL, 0);
	WRITE_ONCE(source->slot->epoch, ++source->epoch);
}

/*
 * The reader's half of Simpson's four-slot algorithm: neither side waits or
 * retries, and an application that keeps to its half never writes the record
 * that this returns. One that does not can only spoil its own data.
 */
static __always_inline unsigned int choose(u32 *latest, u32 *reading, u32 *indices,
					   unsigned int *index)
{
	/* The algorithm needs each of these accesses to follow the one before. */
	unsigned int pair = smp_load_acquire(latest) & 1;

	/* Release: we have finished with the record that we had. */
	smp_store_release(reading, pair);
	/* The application must see our choice before we see which record it wrote last. */
	smp_mb();
	/* Pairs with the application's store of the index, after its data. */
	*index = smp_load_acquire(&indices[pair]) & 1;
	return pair;
}

/* One choice serves all of a file's records, and all tries of a cycle. */
static const struct ringbus_image_record *committed(struct ringbus_source *source, u64 now_ns)
{
	struct ringbus_committer *committer = source->committer;
	struct ringbus_commits *commits = committer->commits;
	unsigned int index;

	if (committer->chosen_ns != now_ns) {
		committer->chosen_ns = now_ns;
		committer->pair = choose(&commits->latest, &commits->reading, commits->index,
					 &index);
		committer->index = index;
	}
	return &source->outbox->records[committer->pair][committer->index];
}

/* A record in a commit names the last that was published by itself, which tells the newer. */
static const struct ringbus_image_record *latest(struct ringbus_source *source, u64 now_ns)
{
	const struct ringbus_image_record *alone, *in_commit = committed(source, now_ns);
	struct ringbus_outbox *single = &source->outbox->single;
	unsigned int index, pair = choose(&single->latest, &single->reading, single->index, &index);

	alone = &single->records[pair][index];
	if (READ_ONCE(in_commit->serial) &&
	    READ_ONCE(in_commit->reserved) == READ_ONCE(alone->serial))
		return in_commit;
	return alone;
}

/* An application keeps the time that it had left, up to all of a shorter watchdog time. */
static void change_watchdog(struct ringbus_source *source, u64 now_ns, u64 watchdog_ns)
{
	u64 cut_ns = source->watchdog_ns - min(watchdog_ns, source->watchdog_ns);

	source->watchdog_ns = watchdog_ns;
	source->alive_ns = min(source->alive_ns + cut_ns, now_ns);
	if (source->published_ns)
		source->published_ns = min(source->published_ns + cut_ns, now_ns);
}

/* The application's record, or NULL if it is invalid, void or too old. */
const struct ringbus_image_record *ringbus_source_published(struct ringbus_source *source,
							    u64 now_ns, u64 watchdog_ns)
{
	const struct ringbus_image_record *record = latest(source, now_ns);
	bool in_force = READ_ONCE(record->epoch) == source->epoch;
	u32 serial = READ_ONCE(record->serial);

	if (serial != source->serial) {
		source->serial = serial;
		source->published_ns = source->looked_ns;
		source->alive_ns = source->looked_ns;
		next_mark(source);
		if (in_force)
			set_application(source, RINGBUS_APPLICATION_RUNNING);
	}
	if (unlikely(watchdog_ns != source->watchdog_ns))
		change_watchdog(source, now_ns, watchdog_ns);
	/* It need not publish while no cycles run, or while it decides about a restart. */
	if (!in_force || now_ns >= source->looked_ns + watchdog_ns)
		source->alive_ns = now_ns;
	source->looked_ns = now_ns;
	if (unlikely(now_ns >= source->alive_ns + watchdog_ns))
		set_application(source, RINGBUS_APPLICATION_GONE);

	if (!in_force || READ_ONCE(record->flags) != RINGBUS_IMAGE_VALID)
		return NULL;
	if (source->published_ns && now_ns < source->published_ns + watchdog_ns)
		return record;
	/* A longer watchdog time must not revive it. */
	source->published_ns = 0;
	return NULL;
}
