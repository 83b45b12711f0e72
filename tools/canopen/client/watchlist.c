// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/array.h"
#include "util/text.h"
#include "watchlist.h"

#define MAX_BYTES	(1 << 20)
#define SPACE		" \t\r\n"
#define STAGED		".new"

struct path {
	char s[PATH_MAX + sizeof(STAGED)];
};

static void append(struct watchlist *list, struct pdo_ref ref)
{
	*array_push(NULL, list->refs, list->count) = ref;
}

static int parse(struct watchlist *list, const char *text, struct error *err)
{
	for (size_t len; *(text += strspn(text, SPACE)); text += len) {
		struct pdo_ref ref;

		len = strcspn(text, SPACE);
		if (!pdo_parse_name(text, len, &ref))
			return fail_with(err, "%s: '%.*s' is not a PDO like 1:tpdo1: "
					 "mend or delete the file",
					 list->path, len < 60 ? (int)len : 60, text);
		append(list, ref);
	}
	return 0;
}

int watchlist_load(struct watchlist *list, const char *dev, struct error *err)
{
	char *data, *text;
	size_t size;
	int status;

	if (state_path(list->path, dev, ".monitor", err))
		return -1;
	if (access(list->path, F_OK))
		return 0;
	data = text_read_file(list->path, MAX_BYTES, &size, err);
	text = data ? text_decode(list->path, data, size, err) : NULL;
	status = text ? parse(list, text, err) : -1;
	free(text);
	free(data);
	return status;
}

bool watchlist_has(const struct watchlist *list, struct pdo_ref ref)
{
	return pdo_is_among(ref, list->refs, list->count);
}

void watchlist_remove(struct watchlist *list, struct pdo_ref ref)
{
	bool in_link = false;
	size_t kept = 0;

	for (size_t i = 0; i < list->count; i++) {
		if (list->refs[i].dir == PDO_TX)
			in_link = pdo_same(list->refs[i], ref);
		if (!in_link && !pdo_same(list->refs[i], ref))
			list->refs[kept++] = list->refs[i];
	}
	list->count = kept;
}

void watchlist_set(struct watchlist *list, const struct pdo_table *table, struct pdo_ref producer)
{
	canid_t id = pdo_id(pdo_table_find(table, producer));
	const struct pdo *pdo;

	watchlist_remove(list, producer);
	append(list, producer);
	pdo_table_for_each(table, pdo)
		if (pdo_uses(pdo, PDO_RX, id))
			append(list, pdo->ref);
}

static struct path staged_path(const struct watchlist *list)
{
	struct path path;

	snprintf(path.s, sizeof(path.s), "%s" STAGED, list->path);
	return path;
}

static int cannot_save(const struct watchlist *list, struct error *err)
{
	return fail_with(err, "cannot save %s: %s; RINGBUS_STATE_DIR can name another folder",
			 list->path, strerror(errno));
}

int watchlist_stage(struct watchlist *list, struct error *err)
{
	struct path path = staged_path(list);
	FILE *file;
	bool failed;

	for (char *slash = path.s; (slash = strchr(slash + 1, '/')); *slash = '/') {
		*slash = '\0';
		mkdir(path.s, 0755);
	}
	file = fopen(path.s, "we");
	if (!file)
		return cannot_save(list, err);
	list->staged = true;
	for (size_t i = 0; i < list->count; i++)
		fprintf(file, "%s%c", pdo_name(list->refs[i]).s,
			i + 1 < list->count && list->refs[i + 1].dir == PDO_RX ? ' ' : '\n');
	failed = fflush(file) || fsync(fileno(file));
	return fclose(file) || failed ? cannot_save(list, err) : 0;
}

int watchlist_commit(struct watchlist *list, struct error *err)
{
	if (list->staged && rename(staged_path(list).s, list->path))
		return cannot_save(list, err);
	list->staged = false;
	return 0;
}

void watchlist_free(struct watchlist *list)
{
	if (list->staged)
		unlink(staged_path(list).s);
	free(list->refs);
	*list = (struct watchlist){};
}
