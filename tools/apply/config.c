// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "config.h"
#include "util/array.h"
#include "util/ini.h"
#include "util/parse.h"
#include "util/pool.h"
#include "util/text.h"

#define SPACE " \t"

static char *lower(char *word)
{
	for (char *at = word; *at; at++)
		*at = *at == '_' ? '-' : tolower((unsigned char)*at);
	return word;
}

char *config_word(char **text)
{
	char *word = *text + strspn(*text, SPACE ","), *end = word + strcspn(word, SPACE ",");

	*text = end + !!*end;
	*end = '\0';
	return *word ? word : NULL;
}

/* A comment starts after a space, or after the closing quote. NULL if that is missing. */
static char *bare_value(char *value)
{
	char *end = value;

	if (*value == '"' || *value == '\'') {
		end = strchr(value + 1, *value);
		if (!end || !strchr("#;", end[1 + strspn(end + 1, SPACE)]))
			return NULL;
		*end = '\0';
		return value + 1;
	}
	/* A value that is copied from an ESI file is no comment. */
	if (has_hex_prefix(value) && isxdigit((unsigned char)value[2]))
		end += 2;
	while (*end && !(strchr("#;", *end) && (end == value || strchr(SPACE, end[-1]))))
		end++;
	while (end > value && strchr(SPACE, end[-1]))
		end--;
	*end = '\0';
	return value;
}

/* Text that was copied from a web page has no-break spaces. */
static void plain_spaces(char *text)
{
	char *to = text;

	for (; *text; text++) {
		bool no_break = !strncmp(text, "\xc2\xa0", 2);

		*to++ = no_break ? ' ' : *text;
		text += no_break;
	}
	*to = '\0';
}

static void add_section(struct config *config, struct ini_line *line)
{
	char *name = line->name + strcspn(line->name, SPACE);

	if (*name)
		*name++ = '\0';
	*array_push(NULL, config->sections, config->count) = (struct section){
		.line = line->number, .kind = lower(line->name), .name = name + strspn(name, SPACE)
	};
}

static void add_entry(struct section *section, struct ini_line *line)
{
	*array_push(NULL, section->entries, section->count) =
		(struct entry){ line->number, lower(line->name), line->value };
}

static const char *problem_of(const struct config *config, struct ini_line *line)
{
	switch (line->kind) {
	case INI_SECTION:
		return NULL;
	case INI_UNCLOSED:
		return "the section's name lacks its ]";
	case INI_TEXT:
		return "this is neither [SECTION] nor KEY = VALUE; a comment starts with #";
	case INI_PAIR:
		break;
	}
	if (!config->count)
		return "this comes before any section, such as [ring ring0]";
	line->value = bare_value(line->value);
	if (!line->value)
		return "the value's quotes must be round all of it";
	return *line->name && *line->value ? NULL : "the key or its value is missing";
}

int config_parse(struct config *config, const char *path, const void *data, size_t size,
		 struct error *err)
{
	struct ini_line line = {};
	char *rest;

	*config = (struct config){ .text = text_decode(path, data, size, err) };
	if (!config->text)
		return -1;
	plain_spaces(config->text);
	for (rest = config->text; ini_next(&rest, &line);) {
		const char *problem = problem_of(config, &line);

		if (problem)
			return fail_with(err, "%s:%u: %s", path, line.number, problem);
		if (line.kind == INI_SECTION)
			add_section(config, &line);
		else
			add_entry(&config->sections[config->count - 1], &line);
	}
	if (!config->count)
		return fail_with(err, "%s describes nothing: it has no section", path);
	return 0;
}

int config_read(struct config *config, const char *path, struct error *err)
{
	size_t size;
	void *data = text_read_file(path, CONFIG_BYTES_MAX, &size, err);
	int result;

	*config = (struct config){};
	result = data ? config_parse(config, path, data, size, err) : -1;
	free(data);
	return result;
}

struct config config_copy(const struct config *config, struct pool *pool)
{
	struct section *all = pool_copy(pool, config->sections, config->count, sizeof(*all));

	for (struct section *s = all; s < all + config->count; s++) {
		s->kind = pool_format(pool, "%s", s->kind);
		s->name = pool_format(pool, "%s", s->name);
		s->entries = pool_copy(pool, s->entries, s->count, sizeof(*s->entries));
		for (struct entry *e = s->entries; e < s->entries + s->count; e++) {
			e->key = pool_format(pool, "%s", e->key);
			e->value = pool_format(pool, "%s", e->value);
		}
	}
	return (struct config){ .count = config->count, .sections = all };
}

void config_free(struct config *config)
{
	for (size_t i = 0; i < config->count; i++)
		free(config->sections[i].entries);
	free(config->sections);
	free(config->text);
	*config = (struct config){};
}
