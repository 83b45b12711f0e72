// SPDX-License-Identifier: GPL-2.0
/* ringctl apply: make this node what a file describes. */
#include <errno.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "apply.h"
#include "can_bus.h"

/* Before the readers cut the values up. */
static json_object *echo(const struct config *config)
{
	json_object *doc = json_object_new_object(), *sections = put_array(doc, "sections");

	for (size_t n = 0; n < config->count; n++) {
		json_object *section = push_object(sections), *entries;
		const struct section *s = &config->sections[n];

		put_string(section, "kind", s->kind);
		put_string(section, "name", s->name);
		entries = put_array(section, "entries");
		for (size_t i = 0; i < s->count; i++) {
			json_object *entry = push_object(entries);

			put_string(entry, "key", s->entries[i].key);
			put_string(entry, "value", s->entries[i].value);
		}
	}
	return doc;
}

static void print_echo(json_object *doc)
{
	json_object *section, *entry;

	for (size_t i = 0; (section = list_at(get(doc, "sections"), i)); i++) {
		const char *name = get_string(section, "name");

		printf("%s[%s%s%s]\n", i ? "\n" : "", get_string(section, "kind"), *name ? " " : "",
		       name);
		for (size_t j = 0; (entry = list_at(get(section, "entries"), j)); j++)
			printf("%s = %s\n", get_string(entry, "key"), get_string(entry, "value"));
	}
}

/* The files that it names are relative to it. */
static int enter_folder(const char *path)
{
	char *copy = checked(strdup(path));
	int status = chdir(dirname(copy)) ? failure("%s: %s", copy, strerror(errno)) : EXIT_OK;

	free(copy);
	return status;
}

/* An abstract name belongs to the network namespace, and dies with us. */
static int exclude_others(void)
{
	static const struct sockaddr_un name = { AF_UNIX, "\0ringbus/apply" };
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

	if (fd >= 0 && !bind(fd, (const struct sockaddr *)&name, sizeof(name)))
		return EXIT_OK;
	if (errno == EADDRINUSE)
		return failure("another 'ringctl apply' is at work: wait for it");
	return failure("%s", strerror(errno));
}

static int check_all(struct description *all)
{
	int status = EXIT_OK;

	for (enum part_kind kind = 0; kind < PART_KINDS && !status; kind++) {
		for_each_part(part, all, kind) {
			at_line(all, part->section->line);
			if (part_kinds[kind]->check)
				status |= part_kinds[kind]->check(all, part);
		}
	}
	return status;
}

static int apply_all(struct description *all)
{
	catch_interrupts();
	for (enum part_kind kind = 0; kind < PART_KINDS; kind++) {
		for_each_part(part, all, kind) {
			at_line(all, part->section->line);
			if (part_kinds[kind]->apply && part_kinds[kind]->apply(all, part))
				return EXIT_FAILED;
			if (interrupted)
				return failure("interrupted");
		}
	}
	if (!all->ring)
		return EXIT_OK;
	at_line(all, next_part(all, NULL, PART_RING)->section->line);
	return apply_ring_last(all);
}

static int apply(int argc, char **argv)
{
	/* The journal points into these until the program ends. */
	static struct description all;
	static struct config config;
	struct co_error err;
	json_object *doc;
	bool only_check;
	int status;

	if (parse_device_and_flag(argc, argv, "--check", &all.path, &only_check))
		return EXIT_USAGE;
	status = config_read(&config, all.path, &err) ? failure("%s", err.text) : EXIT_OK;
	doc = echo(&config);
	status = status ?: enter_folder(all.path) ?: read_description(&all, &config);
	if (only_check)
		return conclude(status, doc, print_echo);
	json_object_put(doc);
	if (!status)
		set_error_place(NULL);
	return close_journal(status ?: exclude_others() ?: check_all(&all) ?: apply_all(&all));
}

static const struct command apply_commands[] = {
	{ "apply", "FILE [--check]", "Make this node what a file describes, or leave it as it was",
	  "ringbus.conf(5) has the format. --check reads the file and those that it names,\n"
	  "prints it without its comments, and looks at no device.\n", 1, 2, apply },
};

COMMAND_FAMILY(apply_commands, 12)
