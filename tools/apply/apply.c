// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "apply.h"
#include "ring.h"
#include "util/waiting.h"

/* Returns the descriptor that keeps others out. An abstract name belongs to the namespace. */
static int exclude_others(struct error *err)
{
	static const struct sockaddr_un name = { AF_UNIX, "\0ringbus/apply" };
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

	if (fd >= 0 && !bind(fd, (const struct sockaddr *)&name, sizeof(name)))
		return fd;
	error_set(err, "%s",
		  errno == EADDRINUSE ? "another 'ringctl apply' is at work: wait for it" :
					strerror(errno));
	if (fd >= 0)
		close(fd);
	return -1;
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
	all->line = next_part(all, NULL, PART_RING)->section->line;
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

	all->caller = err;
	all->line = 0;
	lock = exclude_others(&all->err);
	result = error_tell(&all->err,
			    lock < 0 ? -1 : check_all(all, &all->err) ?: apply_all(all, &all->err));
	all->line = 0;
	interrupted = false;
	*changes = result ? (struct changes){} : all->journal.changes;
	if (result)
		error_set(err, "%s", undo(all));
	else if (journal_finish(&all->journal, &all->err))
		result = fail_with(err, "the new set-up works, but some of the old one is left");
	if (lock >= 0)
		close(lock);
	return result;
}
