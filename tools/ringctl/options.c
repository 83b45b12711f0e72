// SPDX-License-Identifier: GPL-2.0
#include <assert.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#include "canopen/names.h"
#include "options.h"
#include "ringctl.h"
#include "util/parse.h"
#include "util/suggest.h"

#define SPECS_MAX	32
#define FIRST_VALUE	256

/* A command's lists as one, and the same as getopt_long() takes it. */
struct syntax {
	size_t count;
	bool has_settings;
	const struct option_spec *specs[SPECS_MAX];
	struct option longs[SPECS_MAX + 1];
};

static void gather(struct syntax *syntax, const struct option_spec *spec)
{
	for (*syntax = (struct syntax){}; spec; spec = spec->name ? spec + 1 : spec->to) {
		if (!spec->name)
			continue;
		assert(syntax->count < SPECS_MAX);
		syntax->has_settings |= *spec->name != '-';
		syntax->specs[syntax->count] = spec;
		syntax->longs[syntax->count] = (struct option){
			.name = spec->name + strspn(spec->name, "-"),
			.has_arg = spec->take ? required_argument : no_argument,
			.val = FIRST_VALUE + syntax->count,
		};
		syntax->count++;
	}
}

/* The one that @word names up to any '='. An abbreviation might not last, so none is taken. */
static int find(const struct syntax *syntax, const char *word, bool dashed)
{
	size_t len = strcspn(word, "=");

	for (size_t i = 0; i < syntax->count; i++) {
		const char *name = dashed ? syntax->longs[i].name : syntax->specs[i]->name;

		if (strlen(name) == len && !(dashed ? strncasecmp : strncmp)(word, name, len))
			return i;
	}
	return -1;
}

static int refuse(const struct syntax *syntax, const char *what, const char *word)
{
	char *name = checked(strndup(word, strcspn(word, "=")));
	struct suggestion suggestion = { .typed = name };

	for (size_t i = 0; i < syntax->count; i++)
		suggest(&suggestion, syntax->specs[i]->name);
	free(name);
	error_set(&cause, "unknown %s '%s'", what, word);
	append_suggestion(&cause, &suggestion);
	return usage_error("%s%s", cause.text, suggestion.best ? "" : "; --help lists them");
}

int unknown_setting(const struct option_spec *specs, const char *word)
{
	struct syntax syntax;

	gather(&syntax, specs);
	return refuse(&syntax, "setting", word);
}

/* @words[optind] names the option @index. Spell it as getopt_long() does, and step past it. */
static int take_option(const struct syntax *syntax, int index, int count, char **words)
{
	const struct option_spec *spec = syntax->specs[index];
	char *word = words[optind], *equals = strchr(word, '=');
	int at = optind, found;

	if (equals && *word != '-')
		return usage_error("'%s' is no setting: write it as '%s %s'", word, spec->name,
				   equals + 1);
	words[at] = checked(malloc(strlen(word) + 3));
	stpcpy(stpcpy(stpcpy(words[at], "--"), spec->name + strspn(spec->name, "-")), equals ?: "");
	found = getopt_long(count, words, "+:", syntax->longs, NULL);
	free(words[at]);
	words[at] = word;
	if (found < FIRST_VALUE)
		return usage_error("%s %s value", spec->name,
				   found == ':' ? "needs a" : "takes no");
	if (spec->flag)
		*spec->flag = true;
	return spec->take ? spec->take(spec->name, equals ? equals + 1 : optarg, spec->to) : 0;
}

/* One dash begins a negative number, not an option. */
int take_options(const struct option_spec *specs, int *argc, char **argv, int min, int max)
{
	/* As getopt_long() expects, the command's name comes first. */
	char **words = argv - 1;
	int kept = 0, count = *argc + 1;
	struct syntax syntax;
	bool ended = false;

	gather(&syntax, specs);
	while (optind < count) {
		char *word = words[optind];
		bool dashed = !ended && !strncmp(word, "--", 2);
		int index = ended || (!dashed && kept < min) ? -1 :
			    find(&syntax, word + 2 * dashed, dashed);

		if (index >= 0) {
			if (take_option(&syntax, index, count, words))
				return -1;
			continue;
		}
		if (dashed && word[2])
			return refuse(&syntax, "option", word);
		ended |= dashed;
		if (!dashed)
			argv[kept++] = word;
		optind++;
	}
	*argc = kept;
	if (kept > max && syntax.has_settings)
		return refuse(&syntax, "setting", argv[max]);
	if (kept > max)
		return usage_error("unexpected argument '%s'", argv[max]);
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
