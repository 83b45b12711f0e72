// SPDX-License-Identifier: GPL-2.0
/* Find the command that the arguments name, and run it. */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "ringctl.h"

static struct family *families;
static const struct command *current;
static const char *error_place;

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

uint64_t monotonic_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000000ULL + now.tv_nsec;
}

void set_error_place(const char *place)
{
	error_place = place;
}

static void __printf(2, 0) complain(bool fatal, const char *format, va_list args)
{
	fflush(stdout);
	fprintf(stderr, "ringctl: %s%s%s", error_place ?: "", error_place ? ": " : "",
		fatal ? "" : "warning: ");
	vfprintf(stderr, format, args);
	fputc('\n', stderr);
}

int usage_error(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	complain(true, format, args);
	va_end(args);
	if (current && !error_place)
		print_forms(stderr, current);
	return EXIT_USAGE;
}

int failure(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	complain(true, format, args);
	va_end(args);
	return EXIT_FAILED;
}

void warning(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	complain(false, format, args);
	va_end(args);
}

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

static int dispatch(int argc, char **argv, bool help)
{
	int words;

	if (argc == 1 && !strcmp(argv[0], "--version")) {
		puts("ringctl " RINGBUS_VERSION);
		return EXIT_OK;
	}
	current = find_command(argc, argv, &words);
	if (!current) {
		if (words < argc)
			usage_error("unknown command '%s'", argv[words]);
		help = help && words == argc;
		print_commands(help ? stdout : stderr, words, argv);
		return help ? EXIT_OK : EXIT_USAGE;
	}
	if (help) {
		print_forms(stdout, current);
		printf("\n%s.\n%s%s", current->summary, current->help ? "\n" : "",
		       current->help ?: "");
		return EXIT_OK;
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
		return failure("cannot write the output: %s", strerror(errno));
	return status;
}
