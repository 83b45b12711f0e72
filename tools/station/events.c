// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>
#include <stdio.h>

#include "events.h"

void events_add(struct events *events, unsigned int node, const char *word, const char *format, ...)
{
	struct event *event = &events->ring[events->added % EVENTS_MAX];
	va_list args;

	if (events->added - events->told == EVENTS_MAX) {
		events->dropped++;
		return;
	}
	event->node = node;
	event->word = word;
	va_start(args, format);
	vsnprintf(event->text, sizeof(event->text), format, args);
	va_end(args);
	events->added++;
}

void events_tell(struct events *events, station_report *report, void *context)
{
	char text[64];

	for (; events->told != events->added; events->told++) {
		const struct event *event = &events->ring[events->told % EVENTS_MAX];

		report(context, event->node, event->word, event->text);
	}
	if (!events->dropped)
		return;
	snprintf(text, sizeof(text), "%u events came too fast to be told",
		 atomic_exchange(&events->dropped, 0));
	report(context, 0, "dropped", text);
}
