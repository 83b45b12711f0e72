// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "events.h"
#include "profile/emergency.h"

void events_put(struct events *events, const struct station_event *event, const char *format, ...)
{
	struct event *kept = &events->ring[events->added % EVENTS_UNTOLD_MAX];
	va_list args;

	if (events->added - events->told == EVENTS_UNTOLD_MAX) {
		events->dropped++;
		return;
	}
	kept->told = *event;
	if (events->now)
		kept->told.at_ns = events->now(events->clock);
	kept->told.text = kept->text;
	if (event->emergency) {
		kept->emergency = *event->emergency;
		kept->told.emergency = &kept->emergency;
	}
	va_start(args, format);
	vsnprintf(kept->text, sizeof(kept->text), format, args);
	va_end(args);
	events->added++;
}

void events_tell(struct events *events, station_report *report, void *context)
{
	char text[64];

	for (; events->told != events->added; events->told++)
		report(context, &events->ring[events->told % EVENTS_UNTOLD_MAX].told);
	if (!events->dropped)
		return;
	snprintf(text, sizeof(text), "%u events came too fast to be told",
		 atomic_exchange(&events->dropped, 0));
	report(context, &(struct station_event){ .word = "dropped", .text = text });
}

struct emergency_words emergency_words(const struct emergency *emergency)
{
	char bytes[3 * EMERGENCY_VENDOR_BYTES + 1] = "";
	struct emergency_words words;

	for (size_t i = 0; i < emergency->vendor_len; i++)
		snprintf(bytes + 3 * i, 4, " %02x", emergency->vendor[i]);
	snprintf(words.s, sizeof(words.s), "%s (emergency 0x%04x, error register 0x%02x%s%s)",
		 emergency_text(emergency->code), emergency->code, emergency->errors,
		 *bytes ? ", vendor's bytes" : "", bytes);
	return words;
}

const char *event_predicate(const struct station_event *event)
{
	static const char *const joints[] = { ": ", " is ", " " };
	char subject[32];

	for (size_t i = 0; i < ARRAY_SIZE(joints) && event->node; i++) {
		int len = snprintf(subject, sizeof(subject), "node %u%s", event->node, joints[i]);

		if (!strncmp(event->text, subject, len))
			return event->text + len;
	}
	return event->text;
}
