// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "apply.h"
#include "pending.h"
#include "ring.h"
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
	all->line = all->first[PART_RING]->section->line;
	return apply_ring_last(all, err);
}

static const char *undo(struct description *all)
{
	if (!all->journal.undo_count)
		return "nothing was changed";
	return journal_undo(&all->journal, &all->err) ?
	       "the old set-up could not be restored in full" : "the old set-up has been restored";
}

int description_apply(struct description *all, struct changes *changes, struct error *err)
{
	int result, lock;
	bool applied;

	all->caller = err;
	all->line = 0;
	result = error_tell(&all->err, exclude_others(&lock, &all->err) ?:
			    check_all(all, &all->err) ?: apply_all(all, &all->err));
	all->line = 0;
	interrupted = false;
	applied = !result;
	*changes = applied ? all->journal.changes : (struct changes){};
	if (result)
		error_set(err, "%s", undo(all));
	else if (journal_finish(&all->journal, &all->err))
		result = fail_with(err, "the new set-up works, but some of the old one is left");
	if (applied)
		pending_save(all, err);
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
