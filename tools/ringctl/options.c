// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "canopen/names.h"
#include "options.h"
#include "ringctl.h"
#include "util/parse.h"
#include "util/suggest.h"

/* The first that is not the end of a list, from @spec on */
static const struct option_spec *spec_from(const struct option_spec *spec)
{
	while (spec && !spec->name)
		spec = spec->to;
	return spec;
}

#define for_each_spec(spec, specs)						\
	for (const struct option_spec *(spec) = spec_from(specs); (spec);	\
	     (spec) = spec_from((spec) + 1))

/* The one that @word names up to any '='. An abbreviation might not last, so none is taken. */
static const struct option_spec *find(const struct option_spec *specs, const char *word,
				      bool dashed)
{
	size_t len = strcspn(word, "=");

	for_each_spec(spec, specs) {
		const char *name = spec->name + (dashed ? strspn(spec->name, "-") : 0);

		if (strlen(name) == len && !(dashed ? strncasecmp : strncmp)(word, name, len))
			return spec;
	}
	return NULL;
}

static int refuse(const struct option_spec *specs, const char *what, const char *word)
{
	char *name = checked(strndup(word, strcspn(word, "=")));
	struct suggestion suggestion = { .typed = name };

	for_each_spec(spec, specs)
		suggest(&suggestion, spec->name);
	free(name);
	error_set(&cause, "unknown %s '%s'", what, word);
	append_suggestion(&cause, &suggestion);
	return usage_error("%s%s", cause.text, suggestion.best ? "" : "; --help lists them");
}

int unknown_setting(const struct option_spec *specs, const char *word)
{
	return refuse(specs, "setting", word);
}

static int refuse_extra(const struct option_spec *specs, const char *word)
{
	for_each_spec(spec, specs)
		if (*spec->name != '-')
			return unknown_setting(specs, word);
	return usage_error("unexpected argument '%s'", word);
}

/* @argv[*@at] names @spec. If the next word is its value, step on to that. */
static int take_option(const struct option_spec *spec, int argc, char **argv, int *at)
{
	const char *word = argv[*at], *equals = strchr(word, '=');

	if (equals && *word != '-')
		return usage_error("'%s' is no setting: write it as '%s %s'", word, spec->name,
				   equals + 1);
	if (equals && !spec->take)
		return usage_error("%s takes no value", spec->name);
	if (!equals && spec->take && ++*at == argc)
		return usage_error("%s needs a value", spec->name);
	if (spec->flag)
		*spec->flag = true;
	return spec->take ? spec->take(spec->name, equals ? equals + 1 : argv[*at], spec->to) : 0;
}

/* One dash begins a negative number, not an option. */
int take_options(const struct option_spec *specs, int *argc, char **argv, int min, int max)
{
	bool ended = false;
	int kept = 0;

	for (int at = 0; at < *argc; at++) {
		char *word = argv[at];
		bool dashed = !ended && !strncmp(word, "--", 2);
		const struct option_spec *spec = ended || (!dashed && kept < min) ? NULL :
						 find(specs, word + 2 * dashed, dashed);

		if (spec && take_option(spec, *argc, argv, &at))
			return -1;
		if (spec)
			continue;
		if (dashed && word[2])
			return refuse(specs, "option", word);
		ended |= dashed;
		if (!dashed)
			argv[kept++] = word;
	}
	*argc = kept;
	if (kept > max)
		return refuse_extra(specs, argv[max]);
	return kept < min ? usage_error("too few arguments") : 0;
}

int take_device_and_flag(int argc, char **argv, const char *flag, bool *set)
{
	const struct option_spec specs[] = { { flag, set, NULL, NULL }, {} };

	*set = false;
	return take_options(specs, &argc, argv, 1, 1);
}

int take_text(const char *name __maybe_unused, const char *text, void *to)
{
	*(const char **)to = text;
	return 0;
}

int take_count(const char *name, const char *text, void *to)
{
	return parse_number(name, text, 1, UINT32_MAX, to, &cause);
}

int take_duration(const char *name, const char *text, void *to)
{
	return parse_duration(name, text, to, &cause);
}
