// SPDX-License-Identifier: GPL-2.0
#include <libgen.h>
#include <net/if.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "apply/description.h"
#include "apply/settings.h"
#include "board.h"
#include "util/array.h"
#include "util/parse.h"
#include "util/pool.h"

static bool is_kind(const struct section *section, const char *kind)
{
	return !strcmp(section->kind, kind);
}

static bool is_key(const struct entry *entry, const char *key)
{
	return !strcmp(entry->key, key);
}

static bool is_boards_own(const struct entry *entry)
{
	static const char *const keys[] = {
		"role", "id", "ports", "managed", "ethertype", "doctor-fix"
	};

	for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
		if (is_key(entry, keys[i]))
			return true;
	return false;
}

static struct section *ring_of(const struct config *config)
{
	for (size_t i = 0; i < config->count; i++)
		if (is_kind(&config->sections[i], "ring"))
			return &config->sections[i];
	return NULL;
}

static const char *value_of(const struct section *section, const char *key)
{
	for (size_t i = 0; section && i < section->count; i++)
		if (is_key(&section->entries[i], key))
			return section->entries[i].value;
	return "";
}

/* 0 unless it is a number */
static unsigned int id_in(const char *text)
{
	uint64_t id;

	return parse_number("id", text, 1, RINGBUS_ID_MAX, &id, &(struct error){}) ? 0 : id;
}

bool config_is_managed(const struct config *config)
{
	bool managed;

	return !parse_switch("managed", value_of(ring_of(config), "managed"), &managed,
			     &(struct error){}) && managed;
}

static int check_place(const struct entry *entry, unsigned int id, struct error *err)
{
	static const char *const roles[] = { "slave", "master" };
	unsigned int is_master = 0;
	uint64_t given = id;
	bool managed;

	if ((is_key(entry, "role") &&
	     parse_word("role", entry->value, roles, ARRAY_SIZE(roles), &is_master, err)) ||
	    (is_key(entry, "id") && parse_id("id", entry->value, 1, &given, err)) ||
	    (is_key(entry, "managed") && parse_switch("managed", entry->value, &managed, err)))
		return -1;
	if (is_master || (given != id && given != RINGBUS_ID_AUTO))
		return fail_with(err, "%s = %s, but the file is for slave %u", entry->key,
				 entry->value, id);
	return 0;
}

/* Put the board's own keys in the place of those in @sent. New strings are in @pool. */
static int combine(struct config *sent, const char *path, const struct section *own,
		   unsigned int id, struct pool *pool, struct error *err)
{
	struct section *ring = ring_of(sent), old;

	if (!ring) {
		ring = array_push(NULL, sent->sections, sent->count);
		ring->kind = own->kind;
	}
	old = *ring;
	for (size_t i = 0; i < old.count; i++)
		if (check_place(&old.entries[i], id, err))
			return fail_with(err, "%s:%u: %s", path, old.entries[i].line, err->text);
	*ring = (struct section){ .line = old.line, .kind = old.kind, .name = own->name };
	for (size_t i = 0; i < old.count; i++)
		if (!is_boards_own(&old.entries[i]))
			*array_push(NULL, ring->entries, ring->count) = old.entries[i];
	free(old.entries);
	for (const struct entry *entry = own->entries; entry < own->entries + own->count; entry++)
		if (is_boards_own(entry))
			*array_push(NULL, ring->entries, ring->count) = (struct entry){
				0, entry->key,
				is_key(entry, "id") ? pool_format(pool, "%u", id) : entry->value
			};
	return 0;
}

/* The first of @files is the description. Faults are told. */
static struct description *read_sent(const struct section *own, unsigned int id,
				     struct file_set *files, struct error *err)
{
	const struct file first = *files->all;
	struct description *all = NULL;
	struct pool *pool = pool_new();
	struct config sent = {};
	int result;

	if (first.size > CONFIG_BYTES_MAX)
		result = fail_with(err, "%s: larger than the limit of %d MiB", first.name,
				   CONFIG_BYTES_MAX >> 20);
	else
		result = config_parse(&sent, first.name, first.data, first.size, err) ?:
			 combine(&sent, first.name, own, id, pool, err);
	file_set_use(files);
	if (!error_tell(err, result))
		all = description_read(&sent, first.name, err);
	file_set_use(NULL);
	config_free(&sent);
	pool_free(pool);
	return all;
}

struct bundle *bundle_for_slave(unsigned int id, const char *path, struct error *err)
{
	/* Any board would do here. */
	struct entry entries[] = {
		{ 0, "role", "slave" }, { 0, "id", "" }, { 0, "ports", "eth0" },
		{ 0, "managed", "yes" }
	};
	const struct section own = { 0, "ring", "ring0", ARRAY_SIZE(entries), entries };
	struct file_set files = { .pool = pool_new() };
	struct description *all = NULL;
	struct bundle *set;
	size_t size;
	void *data = text_read_file(path, CONFIG_BYTES_MAX, &size, err);

	if (data) {
		files.folder = dirname(pool_format(files.pool, "%s", path));
		file_set_add(&files, path, data, size);
		all = read_sent(&own, id, &files, err);
	}
	set = all ? bundle_make(id, &files, err) : NULL;
	description_free(all);
	pool_free(files.pool);
	free(data);
	return set;
}

/* The own file without its other sections; with that @id, unless it is 0 */
static struct description *describe_node(const struct managed_board *board, unsigned int id,
					 struct error *err)
{
	struct pool *pool = pool_new();
	struct config node = {};
	struct description *all;

	for (size_t i = 0; i < board->own->count; i++) {
		struct section section = board->own->sections[i];

		if (!is_kind(&section, "ring") && !is_kind(&section, "ringbus"))
			continue;
		section.entries = pool_copy(pool, section.entries, section.count,
					    sizeof(*section.entries));
		for (size_t j = 0; id && j < section.count; j++)
			if (is_key(&section.entries[j], "id"))
				section.entries[j].value = pool_format(pool, "%u", id);
		*array_push(pool, node.sections, node.count) = section;
	}
	all = description_read(&node, board->path, err);
	pool_free(pool);
	return all;
}

static const char *name_of_file(const struct managed_board *board)
{
	const char *slash = strrchr(board->path, '/');

	return slash ? slash + 1 : board->path;
}

int board_open(struct managed_board *board, const struct config *own, const char *path,
	       struct error *err)
{
	struct description *node;

	*board = (struct managed_board){
		.own = own, .path = path, .ring = ring_of(own),
		.id = id_in(value_of(ring_of(own), "id")), .store.lock = -1,
	};
	node = describe_node(board, 0, err);
	if (!node)
		return -1;
	description_free(node);
	return store_of_board(&board->store, name_of_file(board), err);
}

static void warn_of_unused(const struct managed_board *board, struct error *err)
{
	unsigned int line = 0;

	for (size_t i = 0; i < board->own->count && !line; i++) {
		const struct section *section = &board->own->sections[i];

		if (section != board->ring && !is_kind(section, "ringbus"))
			line = section->line;
		for (size_t j = 0; section == board->ring && j < section->count && !line; j++)
			if (!is_boards_own(&section->entries[j]))
				line = section->entries[j].line;
	}
	if (line)
		warn_of(err, "%s:%u: this is not used, since the master has sent this board its "
			"files", board->path, line);
}

int board_load(const struct managed_board *board, struct bundle **set, struct error *err)
{
	if (store_load(&board->store, set, err))
		return -1;
	if (*set && (!(*set)->id || (board->id && board->id != (*set)->id))) {
		warn_of(err, "the files in %s are not used: they were for ID %u",
			board->store.folder, (*set)->id);
		bundle_free(*set);
		*set = NULL;
	}
	if (*set)
		warn_of_unused(board, err);
	return 0;
}

struct description *board_describe(const struct managed_board *board, const struct bundle *set,
				   struct error *err)
{
	struct description *all;
	struct file_set files;

	if (!set)
		return description_read(board->own, board->path, err);
	files = set->files;
	all = read_sent(board->ring, set->id, &files, err);
	if (all)
		all->own_path = board->path;
	return all;
}

void board_stay_reachable(const struct managed_board *board, struct error *err)
{
	struct description *node;
	struct changes changes;
	struct error quiet = {};
	struct bundle *set;

	if (if_nametoindex(board->ring->name))
		return;
	board_load(board, &set, &quiet);
	node = describe_node(board, set ? set->id : 0, &quiet);
	if (node && !description_apply(node, &changes, &quiet))
		error_set(err, "only %s itself was created, so that the master can reach it",
			  board->ring->name);
	description_free(node);
	bundle_free(set);
}

struct description *description_load(const struct config *config, const char *path,
				     struct error *err)
{
	struct description *all;
	struct managed_board board;
	struct bundle *set = NULL;

	if (!config_is_managed(config))
		return description_read(config, path, err);
	if (error_tell(err, board_open(&board, config, path, err) ?: board_load(&board, &set, err)))
		return NULL;
	all = board_describe(&board, set, err);
	bundle_free(set);
	return all;
}
