/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGCTL_H
#define RINGCTL_H

#include <json-c/json.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define __maybe_unused __attribute__((unused))
#define __printf(format_arg, first_arg) __attribute__((format(printf, format_arg, first_arg)))

enum exit_status {
	EXIT_OK,
	EXIT_FAILED,	/* a failure, or a negative verdict */
	EXIT_USAGE,
};

/**
 * struct command - one thing that a user can type
 * @name: one or more words, as in "can shape"
 * @usage: the arguments; each line is one form of the command
 * @summary: what it does, for the list of commands
 * @help: what --help adds, or NULL
 * @min_args: fewer arguments are a usage error
 * @max_args: so are more; ANY_ARGS for no limit
 * @run: gets the arguments after @name, less --json; returns the exit status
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

/* main.c: each prints to stderr. The first two return the exit status. */
int usage_error(const char *format, ...) __printf(1, 2);
int failure(const char *format, ...) __printf(1, 2);
void warning(const char *format, ...) __printf(1, 2);
/* Start those messages with a file and line, and show no usage; until this is NULL again. */
void set_error_place(const char *place);
uint64_t monotonic_ns(void);

/*
 * parse.c: each returns EXIT_OK, or EXIT_USAGE after a message that starts with
 * @what. Numbers are decimal, or hex after 0x.
 */
int parse_number(const char *what, const char *text, uint64_t min, uint64_t max, uint64_t *value);
int parse_time(const char *what, const char *text, uint64_t *ns);
int parse_rate(const char *what, const char *text, uint64_t *bps);
int parse_word(const char *what, const char *text, const char *const *words, size_t count,
	       unsigned int *index);
int parse_hex(const char *what, const char *text, uint8_t *data, size_t size, size_t *len);

/* One or two arguments: a device, and perhaps @flag before or after it. */
int parse_device_and_flag(int argc, char **argv, const char *flag, const char **device, bool *set);

/*
 * output.c: a command builds one document and hands it to output(), which
 * prints it as JSON or passes it to @as_text (NULL: silent), and then frees it.
 */
extern bool json_output;

/* Returns @allocated, and ends the program if that is NULL. */
void *checked(void *allocated) __attribute__((returns_nonnull));

void output(json_object *doc, void (*as_text)(json_object *doc));

/* Output @doc if @status is EXIT_OK, free it either way, and return @status. */
int conclude(int status, json_object *doc, void (*as_text)(json_object *doc));

void put_uint(json_object *obj, const char *key, uint64_t value);
void put_bool(json_object *obj, const char *key, bool value);
void put_string(json_object *obj, const char *key, const char *value);
void put_hex(json_object *obj, const char *key, const uint8_t *data, size_t len);
void put_null(json_object *obj, const char *key);
void put_copy(json_object *obj, const char *key, json_object *value);
void put_members(json_object *obj, json_object *from, const char *const *keys);
json_object *put_object(json_object *obj, const char *key);
json_object *put_array(json_object *obj, const char *key);
json_object *push_object(json_object *array);
json_object *push_array(json_object *array);
void push_uint(json_object *array, uint64_t value);

/* A missing member reads as NULL, 0, false or an empty list. */
json_object *get(json_object *obj, const char *key);
unsigned long long get_uint(json_object *obj, const char *key);
bool get_bool(json_object *obj, const char *key);
const char *get_string(json_object *obj, const char *key);
size_t list_len(json_object *array);
json_object *list_at(json_object *array, size_t i);

/* Text that lives to the end of the expression: time_text(ns).s is "1.25ms". */
struct text {
	char s[32];
};

struct text time_text(uint64_t ns);
struct text rate_text(uint64_t bps);

#endif
