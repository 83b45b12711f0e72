// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "description.h"
#include "link.h"
#include "pending.h"
#include "util/array.h"
#include "util/pool.h"
#include "util/waiting.h"

#define LIST_FILE	"/run/ringbus-links"
/* The first line: the format's version, and the description's path */
#define HEADING		"1 "

/* Another network namespace than the system's has other devices, and so a list of its own. */
static const char *list_path(struct pool *pool)
{
	struct stat own, first;

	if (stat("/proc/self/ns/net", &own) || stat("/proc/1/ns/net", &first) ||
	    own.st_ino == first.st_ino)
		return LIST_FILE;
	return pool_format(pool, LIST_FILE ".%llu", (unsigned long long)own.st_ino);
}

static int write_list(FILE *file, const char *path, const struct description *all)
{
	rewind(file);
	fprintf(file, HEADING "%s\n", path);
	for_each_part(part, all, PART_LINK)
		if (((struct link_part *)part->state)->waits)
			fprintf(file, "%s\n", ((struct link_part *)part->state)->waits);
	return fflush(file) ?: ftruncate(fileno(file), ftell(file));
}

/* The unit starts as soon as the list is there, so it must be whole by then. */
void pending_save(const struct description *all, struct error *err)
{
	const char *path = list_path(all->pool), *new = pool_format(all->pool, "%s.new", path);
	const char *name = basename(all->own_path);
	char folder[PATH_MAX];
	FILE *file;

	unlink(path);
	if (!all->waiting.count)
		return;
	file = getcwd(folder, sizeof(folder)) ? fopen(new, "we") : NULL;
	if (!file || write_list(file, pool_format(all->pool, "%s/%s", folder, name), all) ||
	    rename(new, path))
		warn_of(err, "%s: %s, so apply again once the nodes are there", path,
			strerror(errno));
	if (file)
		fclose(file);
}

int pending_load(struct pending *pending, bool to_change, struct error *err)
{
	struct pool *pool = pool_new();
	const char *path = list_path(pool);
	char *line = NULL, *copy;
	size_t room = 0;

	*pending = (struct pending){ .pool = pool, .file = fopen(path, to_change ? "r+e" : "re") };
	if (!pending->file)
		return errno == ENOENT ? 0 : fail_with(err, "%s: %s", path, strerror(errno));
	while (getline(&line, &room, pending->file) > 0) {
		copy = pool_format(pool, "%.*s", (int)strcspn(line, "\n"), line);
		if (!strncmp(copy, HEADING, strlen(HEADING)))
			pending->path = copy + strlen(HEADING);
		else
			*array_push(pool, pending->links.lines, pending->links.count) = copy;
	}
	free(line);
	return pending->path ? 0 : fail_with(err, "%s is of another release: apply again", path);
}

void pending_free(struct pending *pending)
{
	if (pending->file)
		fclose(pending->file);
	pool_free(pending->pool);
}

static bool is_current(const struct pending *pending)
{
	struct stat list;

	return !interrupted && !fstat(fileno(pending->file), &list) && list.st_nlink;
}

static const char *listed_as(const struct pending *pending, const struct link_part *link)
{
	const char *start = pool_format(pending->pool, "link %s: ", link->name);

	for (size_t i = 0; i < pending->links.count; i++)
		if (!strncmp(pending->links.lines[i], start, strlen(start)))
			return pending->links.lines[i];
	return NULL;
}

int pending_await(struct pending *pending, struct description *all, void (*done)(const char *text),
		  struct error *err)
{
	bool waits = all;
	int result = 0;

	for (struct part *part = all ? all->first[PART_LINK] : NULL; part; part = part->next)
		((struct link_part *)part->state)->waits = listed_as(pending, part->state);
	for (; waits && is_current(pending); sleep(waits)) {
		waits = false;
		for_each_part(part, all, PART_LINK) {
			struct link_part *link = part->state;
			int made = link->waits && link_nodes_answer(link) && is_current(pending) ?
				   link_try_again(link, err) : 0;

			if (made > 0)
				done(pool_format(all->pool, "linked %s", link->name));
			if (made) {
				link->waits = NULL;
				write_list(pending->file, pending->path, all);
			}
			result |= error_tell(err, -(made < 0));
			waits |= !!link->waits;
		}
	}
	if (is_current(pending))
		unlink(list_path(pending->pool));
	return result;
}
