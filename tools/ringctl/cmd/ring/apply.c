// SPDX-License-Identifier: GPL-2.0
/* ringctl apply */
#include <errno.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "apply.h"
#include "apply/machine/board.h"
#include "apply/pending.h"
#include "doctor/doctor.h"
#include "ringctl/options.h"
#include "ringctl/output.h"
#include "ringctl/ringctl.h"
#include "util/waiting.h"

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
int enter_folder(const char *path)
{
	char *copy = checked(strdup(path));
	int status = chdir(dirname(copy)) ? failure("%s: %s", copy, strerror(errno)) : 0;

	free(copy);
	return status;
}

static void print_changes(json_object *doc)
{
	json_object *list = get(doc, "changes"), *waiting = get(doc, "waiting");

	if (!list_len(list) && !list_len(waiting))
		puts("nothing to change");
	for (size_t i = 0; i < list_len(list); i++)
		puts(json_object_get_string(list_at(list, i)));
	for (size_t i = 0; i < list_len(waiting); i++)
		printf("waiting: %s\n", json_object_get_string(list_at(waiting, i)));
}

/* The node works without its cures, so one that fails is only a warning. */
static void apply_cures(const char *node, json_object *changes)
{
	struct findings cured = {}, left = {};

	error_tell(&cause, doctor_fix(node, CURE_TUNING, &cured, &left, &cause));
	for (size_t i = 0; i < cured.count; i++)
		push_string(changes, cured.all[i].cure);
	for (size_t i = 0; i < left.count; i++)
		if (left.all[i].level == CURE_TUNING)
			warn_of(&cause, "not cured: %s %s", left.all[i].device,
				left.all[i].problem);
	free(cured.all);
	free(left.all);
}

static int carry_out(struct description *description)
{
	struct changes changes;
	json_object *doc, *list;
	int status;

	catch_interrupts();
	status = description_apply(description, &changes, &cause);
	if (status && !changes.count)
		return status;
	doc = json_object_new_object();
	list = put_array(doc, "changes");
	for (size_t i = 0; i < changes.count; i++)
		push_string(list, changes.lines[i]);
	if (!status && description_node_to_fix(description))
		apply_cures(description_node_to_fix(description), list);
	list = put_array(doc, "waiting");
	changes = description_waiting(description);
	for (size_t i = 0; i < changes.count; i++)
		push_string(list, changes.lines[i]);
	output(doc, print_changes);
	return status;
}

static int check(const struct config *config, const char *path)
{
	struct description *description = description_load(config, path, &cause);
	int status = description ? description_check_signals(description, &cause) : -1;

	description_free(description);
	return conclude(status, echo(config), print_echo);
}

static int load_and_carry_out(const struct config *config, const char *path)
{
	struct description *description = description_load(config, path, &cause);
	int status = description ? carry_out(description) : failure("nothing was changed");

	description_free(description);
	return status;
}

/* A board whose disk has become read-only still boots with what it has. */
static int apply_managed(const struct config *config, const char *path)
{
	struct managed_board board;
	int status;

	if (error_tell(&cause, board_open(&board, config, path, &cause)))
		return failure("nothing was changed");
	if (store_lock(&board.store, &cause))
		warning("%s, so this board can take no files", cause.text);
	*cause.text = '\0';
	status = load_and_carry_out(config, path);
	if (status)
		board_stay_reachable(&board, &cause);
	store_unlock(&board.store);
	return status;
}

static int apply(int argc, char **argv)
{
	struct config config;
	bool only_check;
	int status;

	if (take_device_and_flag(argc, argv, "--check", &only_check))
		return -1;
	status = config_read(&config, argv[0], &cause) ?: enter_folder(argv[0]);
	if (error_tell(&cause, status))
		status = only_check ? -1 : failure("nothing was changed");
	else if (only_check)
		status = check(&config, argv[0]);
	else if (config_is_managed(&config))
		status = apply_managed(&config, argv[0]);
	else
		status = load_and_carry_out(&config, argv[0]);
	config_free(&config);
	return status;
}

static void print_made(json_object *doc)
{
	puts(get_string(doc, "text"));
}

static void tell_made(const char *text)
{
	json_object *doc = json_object_new_object();

	put_string(doc, "text", text);
	output(doc, print_made);
}

static int await_links(int argc __maybe_unused, char **argv __maybe_unused)
{
	struct description *description = NULL;
	struct config config = {};
	struct pending pending;
	int status = pending_load(&pending, true, &cause);

	if (pending.path && !config_read(&config, pending.path, &cause) &&
	    !enter_folder(pending.path))
		description = description_load(&config, pending.path, &cause);
	catch_interrupts();
	if (pending.file)
		status = pending_await(&pending, description, tell_made, &cause) || !description;
	description_free(description);
	config_free(&config);
	pending_free(&pending);
	return status ? -1 : 0;
}

static const struct command await_commands[] = {
	{ "can await", "", "Make the links that apply has left waiting, as their nodes come",
	  "It ends when none waits, or when a file is applied again. ringbus-links.path\n"
	  "starts it whenever a link waits.\n", 0, 0, await_links },
};

COMMAND_FAMILY(await_commands, 65)

static const struct command apply_commands[] = {
	{ "apply", "FILE [--check]", "Make this node what a file describes, or leave it as it was",
	  "ringbus.conf(5) has the format. --check reads the file and those that it names,\n"
	  "prints it without its comments, and looks at no device but the pins of its\n"
	  "[signal] sections.\n\n"
	  "A master also sends each [slave] its files, and changes all boards or none.\n",
	  1, 2, apply },
};

COMMAND_FAMILY(apply_commands, 12)
