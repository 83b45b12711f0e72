// SPDX-License-Identifier: GPL-2.0
/* Find the command that the arguments name, and run it. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "output.h"
#include "ringctl.h"
#include "util/suggest.h"

#define EXIT_USAGE 2

static struct family *families;
static const struct command *current;

void register_family(struct family *family)
{
	struct family **link = &families;

	while (*link && (*link)->rank < family->rank)
		link = &(*link)->next;
	family->next = *link;
	*link = family;
}

static void print_forms(FILE *to, const struct command *command)
{
	const char *form = command->usage, *lead = "usage:";

	do {
		int len = strcspn(form, "\n");

		fprintf(to, "%-6s ringctl [--json] %s %.*s\n", lead, command->name, len, form);
		form += len;
		lead = "";
	} while (*form++);
}

static void tell(struct error *err __maybe_unused, bool fault, const char *text)
{
	fflush(stdout);
	fprintf(stderr, "ringctl: %s%s\n", fault ? "" : "warning: ", text);
}

struct error cause = { .tell = tell };

/* How many leading arguments agree with the words of @name, and whether all words did. */
static int match(const char *name, int argc, char **argv, bool *whole)
{
	int words;

	for (words = 0; words < argc && *name; words++) {
		size_t len = strcspn(name, " ");

		if (strlen(argv[words]) != len || strncmp(argv[words], name, len) != 0)
			break;
		name += len + !!name[len];
	}
	*whole = !*name;
	return words;
}

/* List the commands whose names start with the given words. */
static void print_commands(FILE *to, int argc, char **argv)
{
	bool whole;

	fputs("usage: ringctl [-j|--json] COMMAND [ARGUMENT]...\n"
	      "       ringctl COMMAND --help\n"
	      "       ringctl --version\n\n", to);
	for (const struct family *f = families; f; f = f->next)
		for (const struct command *c = f->commands; c < f->commands + f->count; c++)
			if (match(c->name, argc, argv, &whole) == argc)
				fprintf(to, "  %-13s %s\n", c->name, c->summary);
}

/* Returns the command, if any. @words is how many arguments some command's name began with. */
static const struct command *find_command(int argc, char **argv, int *words)
{
	*words = 0;
	for (const struct family *f = families; f; f = f->next) {
		for (const struct command *c = f->commands; c < f->commands + f->count; c++) {
			bool whole;
			int agreed = match(c->name, argc, argv, &whole);

			if (whole || agreed > *words)
				*words = agreed;
			if (whole)
				return c;
		}
	}
	return NULL;
}

/* The word at @words names no command. Compare it, and the one after, with each name. */
static void refuse_command(int argc, char **argv, int words)
{
	char typed[2][64];
	struct suggestion alone = { .typed = typed[0] }, pair = { .typed = typed[1] };

	snprintf(typed[0], sizeof(*typed), "%s%s%s", words ? argv[0] : "", words ? " " : "",
		 argv[words]);
	snprintf(typed[1], sizeof(*typed), "%s %s", argv[0], argc > 1 ? argv[1] : "");
	for (const struct family *f = families; f; f = f->next) {
		for (const struct command *c = f->commands; c < f->commands + f->count; c++) {
			suggest(&alone, c->name);
			if (strchr(c->name, ' '))
				suggest(&pair, c->name);
		}
	}
	error_set(&cause, "unknown command '%s'", argv[words]);
	append_suggestion(&cause, pair.best ? &pair : &alone);
	error_tell(&cause, -1);
}

static int dispatch(int argc, char **argv, bool help)
{
	int words;

	if (argc == 1 && !strcmp(argv[0], "--version")) {
		puts("ringctl " RINGBUS_VERSION);
		return 0;
	}
	current = find_command(argc, argv, &words);
	if (!current) {
		if (words < argc)
			refuse_command(argc, argv, words);
		help = help && words == argc;
		print_commands(help ? stdout : stderr, words, argv);
		cause.usage = true;
		return help ? 0 : -1;
	}
	if (help) {
		print_forms(stdout, current);
		printf("\n%s.\n%s%s", current->summary, current->help ? "\n" : "",
		       current->help ?: "");
		return 0;
	}
	argc -= words;
	argv += words;
	if (argc < current->min_args)
		return usage_error("too few arguments");
	if (argc > current->max_args)
		return usage_error("unexpected argument '%s'", argv[current->max_args]);
	return current->run(argc, argv);
}

int main(int argc, char **argv)
{
	bool help = false;
	int kept = 0, status;

	for (int i = 1; i < argc; i++) {
		if (!strcmp(argv[i], "-j") || !strcmp(argv[i], "--json")) {
			json_output = true;
		} else if (!strcmp(argv[i], "-h") || !strcmp(argv[i], "--help") ||
			   (!kept && !strcmp(argv[i], "help"))) {
			help = true;
		} else {
			argv[kept++] = argv[i];
		}
	}
	argv[kept] = NULL;

	status = dispatch(kept, argv, help);
	if (fflush(stdout) || ferror(stdout))
		status = failure("cannot write the output: %s", strerror(errno));
	if (status >= 0)
		return status;
	error_tell(&cause, status);
	if (cause.usage && current)
		print_forms(stderr, current);
	return cause.usage ? EXIT_USAGE : EXIT_FAILURE;
}
