// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "apply.h"
#include "machine/slaves.h"
#include "pending.h"
#include "ring.h"
#include "util/array.h"
#include "util/waiting.h"

#define LOCK_FILE "/run/ringbus-apply.lock"

/*
 * Keep others out until *@fd is closed. Only root can open the file, and each
 * network namespace locks a byte of its own. Whoever administers a namespace
 * without being root goes on without it.
 */
static int exclude_others(int *fd, struct error *err)
{
	struct flock byte = { .l_type = F_WRLCK, .l_len = 1 };
	struct stat net;

	*fd = open(LOCK_FILE, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
	if (*fd < 0) {
		warn_of(err, "%s: %s, so nothing keeps a second 'ringctl apply' out", LOCK_FILE,
			strerror(errno));
		return 0;
	}
	if (!stat("/proc/self/ns/net", &net))
		byte.l_start = (off_t)(net.st_ino & INT32_MAX);
	if (!fcntl(*fd, F_OFD_SETLK, &byte))
		return 0;
	if (errno == EAGAIN || errno == EACCES)
		return fail_with(err, "another 'ringctl apply' is at work: wait for it");
	return fail_with(err, "%s: %s", LOCK_FILE, strerror(errno));
}

static int check_all(struct description *all, struct error *err)
{
	int result = 0;

	for (enum part_kind kind = 0; kind < PART_KINDS && !result; kind++) {
		for_each_part(part, all, kind) {
			all->line = part->section->line;
			if (part_kinds[kind]->check)
				result |= error_tell(err, part_kinds[kind]->check(all, part, err));
		}
	}
	return result;
}

static int apply_all(struct description *all, struct error *err)
{
	for (enum part_kind kind = 0; kind < PART_KINDS; kind++) {
		for_each_part(part, all, kind) {
			all->line = part->section->line;
			if (part_kinds[kind]->apply && part_kinds[kind]->apply(all, part, err))
				return -1;
			if (interrupted)
				return fail_with(err, "interrupted");
		}
	}
	if (!all->ring)
		return 0;
	if (slaves_confirm(all, err))
		return -1;
	all->line = all->first[PART_RING]->section->line;
	return apply_ring_last(all, err) ?: slaves_decide(all, err);
}

int description_check(struct description *all, struct error *err)
{
	int result;

	all->caller = err;
	result = check_all(all, &all->err);
	all->line = 0;
	return result;
}

void description_undo(struct description *all, struct error *err)
{
	all->caller = err;
	all->line = 0;
	interrupted = false;
	error_set(err, "%s", !all->journal.undo_count ? "nothing was changed" :
		  journal_undo(&all->journal, &all->err) ?
		  "the old set-up could not be restored in full" :
		  "the old set-up has been restored");
}

int description_begin(struct description *all, struct error *err)
{
	if (!description_check(all, err) && !error_tell(&all->err, apply_all(all, &all->err)))
		return 0;
	description_undo(all, err);
	return -1;
}

/* The slaves come first, since the ring may have been started only for them. */
int description_finish(struct description *all, struct error *err)
{
	int result;

	all->caller = err;
	all->line = 0;
	result = slaves_finish(all, &all->err);
	result |= journal_finish(&all->journal, &all->err);
	pending_save(all, err);
	for (size_t i = 0; i < all->absent.count; i++)
		*array_push(all->pool, all->waiting.lines, all->waiting.count) =
			all->absent.lines[i];
	return result ? fail_with(err, "the new set-up works, but some of the old one is left") : 0;
}

/* A managed board's store has a lock, which its station heeds too. The caller has that one. */
int description_apply(struct description *all, struct changes *changes, struct error *err)
{
	int result = 0, lock = -1;

	*changes = (struct changes){};
	if (!(all->ring && all->ring->managed) && error_tell(err, exclude_others(&lock, err)))
		result = fail_with(err, "nothing was changed");
	result = result ?: description_begin(all, err);
	interrupted = false;
	if (!result) {
		*changes = all->journal.changes;
		result = description_finish(all, err);
	}
	if (lock >= 0)
		close(lock);
	return result;
}

struct changes description_waiting(const struct description *all)
{
	return all->waiting;
}

const char *description_node_to_fix(const struct description *all)
{
	return all->ring && all->ring->doctor_fix ? all->ring->new.node.name : NULL;
}
