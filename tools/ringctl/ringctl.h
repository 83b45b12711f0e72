/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGCTL_H
#define RINGCTL_H

#include "util/error.h"

/* A command returns 0; or -1, with the @cause set; or this, having said all itself. */
#define NEGATIVE_VERDICT 1

/* What the libraries are given to fill. main() prints it. */
extern struct error cause;

#define usage_error(...) bad_usage(&cause, __VA_ARGS__)
#define failure(...) fail_with(&cause, __VA_ARGS__)
#define warning(...) warn_of(&cause, __VA_ARGS__)

/**
 * struct command - one thing that a user can type
 * @name: one or more words, as in "can shape"
 * @usage: the arguments; each line is one form of the command
 * @summary: what it does, for the list of commands
 * @help: what --help adds, or NULL
 * @min_args: fewer arguments are a usage error
 * @max_args: so are more; ANY_ARGS for no limit
 * @run: gets the arguments after @name, less --json
 */
struct command {
	const char *name;
	const char *usage;
	const char *summary;
	const char *help;
	int min_args;
	int max_args;
	int (*run)(int argc, char **argv);
};

#define ANY_ARGS 0x7fffffff

struct family {
	const struct command *commands;
	size_t count;
	int rank;
	struct family *next;
};

void register_family(struct family *family);

/* Offer a file's array of commands. --help lists the families by rising rank. */
#define COMMAND_FAMILY(array, place)						\
	static void __attribute__((constructor)) register_##array(void)		\
	{									\
		static struct family family = {					\
			.commands = (array), .count = ARRAY_SIZE(array), .rank = (place) \
		};								\
										\
		register_family(&family);					\
	}

#endif
