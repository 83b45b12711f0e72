// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <inttypes.h>
#include <limits.h>
#include <linux/ringbus.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bundle.h"
#include "util/array.h"
#include "util/hash.h"
#include "util/pool.h"

#define MAGIC		"ringbus-files "
#define FORMAT		1
#define END		"end %016" PRIx64 "\n"
#define END_BYTES	21

struct cursor {
	const char *at;
	const char *end;
};

static bool take_text(struct cursor *c, const char *text)
{
	size_t len = strlen(text);

	if ((size_t)(c->end - c->at) < len || memcmp(c->at, text, len) != 0)
		return false;
	c->at += len;
	return true;
}

static bool take_number(struct cursor *c, const char *before, size_t *number, const char *after)
{
	int digits = 0;

	if (!take_text(c, before))
		return false;
	for (*number = 0; c->at < c->end && isdigit((unsigned char)*c->at) && digits < 9; digits++)
		*number = 10 * *number + (*c->at++ - '0');
	return digits && take_text(c, after);
}

static bool take_file(struct cursor *c, struct file_set *files)
{
	size_t size, len;
	const char *name;

	if (files->count == BUNDLE_FILES_MAX || !take_number(c, "file ", &size, " "))
		return false;
	len = strcspn(c->at, "\n");
	if (!len || len >= PATH_MAX || len + 1 + size > (size_t)(c->end - c->at))
		return false;
	name = pool_format(files->pool, "%.*s", (int)len, c->at);
	c->at += len;
	if (!take_text(c, "\n") || file_set_find(files, name))
		return false;
	*array_push(files->pool, files->all, files->count) = (struct file){ name, c->at, size };
	c->at += size;
	return take_text(c, "\n");
}

static size_t limit_of(size_t id)
{
	return id ? SET_BYTES_MAX : RECORD_BYTES_MAX;
}

static bool take_rest(struct cursor *c, struct bundle *bundle)
{
	char end[END_BYTES + 1];
	uint64_t hash;
	size_t id;

	if (!take_number(c, "id ", &id, "\n") || id > RINGBUS_ID_MAX ||
	    bundle->size > limit_of(id) || c->end - c->at < END_BYTES)
		return false;
	c->end -= END_BYTES;
	hash = hash_of(bundle->data, bundle->size - END_BYTES);
	snprintf(end, sizeof(end), END, hash);
	if (memcmp(c->end, end, END_BYTES) != 0)
		return false;
	bundle->id = id;
	bundle->digest = hash ?: 1;
	while (c->at < c->end)
		if (!take_file(c, &bundle->files))
			return false;
	return bundle->files.count;
}

struct bundle *bundle_parse(const char *name, const void *data, size_t size, struct error *err)
{
	struct pool *pool = pool_new();
	struct bundle *bundle = pool_alloc(pool, 1, sizeof(*bundle));
	/* With a zero after it */
	char *copy = memcpy(pool_alloc(pool, size + 1, 1), data, size);
	struct cursor c = { copy, copy + size };
	size_t format;
	bool headed = take_number(&c, MAGIC, &format, "\n");

	*bundle = (struct bundle){ .files.pool = pool, .data = copy, .size = size };
	if (headed && format == FORMAT && take_rest(&c, bundle))
		return bundle;
	if (headed && format > FORMAT)
		error_set(err, "%s: format %zu needs a later ringctl; this one reads %d", name,
			  format, FORMAT);
	else
		error_set(err, "%s is damaged or has been edited: apply the master's file again",
			  name);
	pool_free(pool);
	return NULL;
}

static int check_files(const struct file_set *files, struct error *err)
{
	if (files->count > BUNDLE_FILES_MAX)
		return fail_with(err, "that makes %zu files, and a slave takes %d", files->count,
				 BUNDLE_FILES_MAX);
	for (size_t i = 0; i < files->count; i++)
		if (strchr(files->all[i].name, '\n'))
			return fail_with(err, "a file's name has a line break");
	return 0;
}

struct bundle *bundle_make(unsigned int id, const struct file_set *files, struct error *err)
{
	struct bundle *bundle = NULL;
	size_t size;
	char *data;
	FILE *to;

	if (check_files(files, err))
		return NULL;
	to = checked(open_memstream(&data, &size));
	fprintf(to, MAGIC "%d\nid %u\n", FORMAT, id);
	for (const struct file *file = files->all; file < files->all + files->count; file++) {
		fprintf(to, "file %zu %s\n", file->size, file->name);
		fwrite(file->data, 1, file->size, to);
		fputc('\n', to);
	}
	fflush(to);
	fprintf(to, END, hash_of(data, size));
	fclose(to);
	if (size > limit_of(id))
		error_set(err, "the files of %s come to more than %zu MiB",
			  id ? "this slave" : "all slaves", limit_of(id) >> 20);
	else
		bundle = bundle_parse("the copy of the files", data, size, err);
	free(data);
	return bundle;
}

void bundle_free(struct bundle *bundle)
{
	if (bundle)
		pool_free(bundle->files.pool);
}
