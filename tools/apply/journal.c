// SPDX-License-Identifier: GPL-2.0
/* What ringctl apply has changed, and how to take that back or complete it. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "apply.h"
#include "can_bus.h"

struct note {
	journal_step *step;
	void *context;
	struct note *next;
};

/* The latest undo is first, and the latest finish last. */
static struct note *undos, *finishes, **finishes_end = &finishes;
static json_object *changes;

static struct note *new_note(journal_step *step, void *context, struct note *next)
{
	struct note *note = checked(malloc(sizeof(*note)));

	*note = (struct note){ step, context, next };
	return note;
}

void on_failure(journal_step *undo, void *context)
{
	undos = new_note(undo, context, undos);
}

void on_success(journal_step *finish, void *context)
{
	*finishes_end = new_note(finish, context, NULL);
	finishes_end = &(*finishes_end)->next;
}

void changed(const char *format, ...)
{
	char text[256];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	changes = changes ?: checked(json_object_new_array());
	json_object_array_add(changes, json_object_new_string(text));
}

/* One step's failure is no reason to leave the others out. */
static int run_all(const struct note *note)
{
	int status = EXIT_OK;

	for (; note; note = note->next)
		status |= note->step(note->context);
	return status ? EXIT_FAILED : EXIT_OK;
}

static void print_changes(json_object *doc)
{
	json_object *list = get(doc, "changes");

	if (!list_len(list))
		puts("nothing to change");
	for (size_t i = 0; i < list_len(list); i++)
		puts(json_object_get_string(list_at(list, i)));
}

int close_journal(int status)
{
	json_object *doc;

	set_error_place(NULL);
	interrupted = false;
	if (status && !undos)
		return failure("nothing was changed");
	if (status)
		return failure(run_all(undos) ? "the old set-up could not be restored in full" :
						"the old set-up has been restored");
	status = run_all(finishes);
	doc = json_object_new_object();
	json_object_object_add(doc, "changes", changes ?: json_object_new_array());
	output(doc, print_changes);
	return status;
}
