// SPDX-License-Identifier: GPL-2.0
/* The driver's events as sentences. Each is said of its slave, or else of the ring. */
#include <stdio.h>

#include "record/entry.h"
#include "ringctl/cmd/ring/show.h"
#include "words.h"

/* The first that fits counts. What the event has of a detail follows, unless it is named here. */
static const struct sentence {
	const char *event;
	const char *detail;
	const char *text;
} sentences[] = {
	{ "state", "running", "the ring runs" },
	{ "state", "stopped", "the ring has been stopped" },
	{ "state", "missing", "missing: it does not answer" },
	{ "state", "safe", "safe: it gets no command" },
	{ "state", "unsupported", "unsupported: 'ringctl show' says why" },
	{ "state", NULL, "" },
	{ "topology", "ring", "the cables make a closed ring" },
	{ "topology", "line", "the cables make a line" },
	{ "topology", "split", "the cables make two lines" },
	{ "break", NULL, "break between " },
	{ "healed", NULL, "no break any more between " },
	{ "lossy", NULL, "a link that loses frames is quarantined, between " },
	{ "order", NULL, "has another place on the cable" },
	{ "rebooted", NULL, "has rebooted, or is another board" },
	{ "application", "running", "its application runs" },
	{ "application", "gone", "its application has ended or hangs" },
	{ "application", "none", "has no application" },
	{ "lapsed", NULL, "the master's application that commanded it has ended or hangs" },
	{ "locked", NULL, "has the ring's time" },
	{ "lock-lost", NULL, "has lost the ring's time" },
	{ "duplicate-id", NULL, "two boards have this ID" },
	{ "second-master", NULL, "there is a second master: " },
	{ "spare", NULL, "a spare waits for an ID: " },
	{ "replaced", NULL, "a spare has taken its place" },
};

static const char *detail_of(json_object *entry, const struct text *cable)
{
	static const char *const keys[] = { "state", "topology", "second_master", "application" };

	for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
		if (get(entry, keys[i]))
			return get_string(entry, keys[i]);
	if (get(entry, "spare_wait"))
		return spare_text(entry);
	return get(entry, "link") ? cable->s : "";
}

json_object *decode_event(struct nlmsghdr *message)
{
	json_object *entry = decode(message, event_fields);
	const struct text cable = cable_text(get(entry, "link"));
	const char *detail = detail_of(entry, &cable);
	char text[256];

	snprintf(text, sizeof(text), "%s%s%s", get_string(entry, "event"), *detail ? " " : "",
		 detail);
	for (const struct sentence *s = sentences; s < sentences + ARRAY_SIZE(sentences); s++) {
		if (!entry_is(entry, s->event) || (s->detail && strcmp(s->detail, detail) != 0))
			continue;
		snprintf(text, sizeof(text), "%s%s", s->text, s->detail ? "" : detail);
		break;
	}
	put_line(entry, "text", text);
	return entry;
}

void print_subject(json_object *entry)
{
	printf("slave %llu", get_uint(entry, "id"));
	if (get(entry, "node"))
		printf(" node %llu", get_uint(entry, "node"));
	fputs(": ", stdout);
}
