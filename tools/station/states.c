// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "history.h"
#include "states.h"
#include "tap.h"
#include "util/document.h"

/* A node's look has its state, or an axis's its own, in the low byte. */
#define LOOK_STATE	0x00ff
#define LOOK_THERE	0x0100
#define LOOK_KNOWN	0x0200
#define LOOK_HELD	0x0400
#define LOOK_HAS_CAUSE	0x0800
#define LOOK_CODE_SHIFT	16

static void show(atomic_uint *look, unsigned int value)
{
	atomic_store_explicit(look, value, memory_order_relaxed);
}

void states_show(struct node_look *look, const struct device *d, bool has_cause)
{
	for (int i = 0; i < DRIVE_AXES_MAX; i++) {
		const struct device_axis *axis = &d->axes[i];

		show(&look->axes[i], (axis->control || axis->status ? LOOK_THERE : 0) |
				     (axis->held ? LOOK_HELD : 0) |
				     (axis->status && d->runs ?
				      LOOK_KNOWN | drive_state_of(axis->status->value) : 0));
	}
	show(&look->node, LOOK_THERE | d->state | (d->runs ? LOOK_KNOWN : 0) |
			  (d->held ? LOOK_HELD : 0) | (has_cause ? LOOK_HAS_CAUSE : 0) |
			  (unsigned int)d->emergency << LOOK_CODE_SHIFT);
}

static bool is(const struct station_event *event, const char *word)
{
	return !strcmp(event->word, word);
}

static void note_node(struct node_notes *notes, const struct station_event *event)
{
	const char *text = event_predicate(event), *colon = strstr(text, ": ");

	snprintf(notes->source, sizeof(notes->source), "%s", event->source ?: "");
	if (event->emergency) {
		notes->emergencies[notes->count % EMERGENCIES_KEPT] = *event->emergency;
		notes->emergency_ns[notes->count++ % EMERGENCIES_KEPT] = event->at_ns;
	} else if (is(event, "held")) {
		snprintf(notes->cause, sizeof(notes->cause), "%s", colon ? colon + 2 : text);
	} else if (is(event, "running")) {
		*notes->trouble = '\0';
	} else if (is(event, "lost") || is(event, "stale") || is(event, "waiting") ||
		   is(event, "booted")) {
		snprintf(notes->trouble, sizeof(notes->trouble), "%s", text);
	}
}

static void note_pin(struct states *states, const struct station_event *event)
{
	for (struct pin_notes *pin = states->pins; pin < states->pins + RINGBUS_SIGNALS_MAX;
	     pin++) {
		if (pin->name && pin->name != event->pin)
			continue;
		pin->name = event->pin;
		snprintf(pin->trouble, sizeof(pin->trouble), "%s",
			 is(event, "running") ? "" : event->text);
		return;
	}
}

void states_note(struct states *states, const struct station_event *event)
{
	unsigned int number = event->node + event->node_offset;

	pthread_mutex_lock(&states->lock);
	if (event->pin)
		note_pin(states, event);
	else if (event->node && number <= STATION_DEVICES_MAX)
		note_node(&states->nodes[number], event);
	else if (is(event, "failed"))
		snprintf(states->failure, sizeof(states->failure), "%s", event->text);
	pthread_mutex_unlock(&states->lock);
}

static void put_axes(json_object *list, const struct node_look *look)
{
	for (int i = 0; i < DRIVE_AXES_MAX; i++) {
		unsigned int seen = look->axes[i];
		json_object *axis;

		if (!(seen & LOOK_THERE))
			continue;
		axis = push_object(list);
		put_uint(axis, "number", i);
		put_optional(axis, "status", seen & LOOK_KNOWN ? (int)(seen & LOOK_STATE) : -1);
		put_bool(axis, "held", seen & LOOK_HELD);
	}
}

static void put_node(json_object *node, const struct node_look *look,
		     const struct node_notes *notes, uint64_t now_ns)
{
	json_object *emergencies = put_array(node, "emergencies");
	unsigned int seen = look->node;

	put_string(node, "source", notes->source);
	put_uint(node, "state", seen & LOOK_STATE);
	put_bool(node, "runs", seen & LOOK_KNOWN);
	put_bool(node, "held", seen & LOOK_HELD);
	put_uint(node, "code", seen >> LOOK_CODE_SHIFT);
	if (seen & LOOK_HELD)
		put_string(node, "cause", seen & LOOK_HAS_CAUSE ? notes->cause :
					  "it has not been released since it was set up");
	if (!(seen & LOOK_KNOWN))
		put_string(node, "trouble", notes->trouble);
	put_axes(put_array(node, "axes"), look);
	for (unsigned int i = notes->count - MIN(notes->count, EMERGENCIES_KEPT); i < notes->count;
	     i++) {
		uint64_t at_ns = notes->emergency_ns[i % EMERGENCIES_KEPT];
		json_object *emergency = push_object(emergencies);

		put_emergency(emergency, &notes->emergencies[i % EMERGENCIES_KEPT]);
		put_uint(emergency, "age_ns", now_ns - MIN(at_ns, now_ns));
	}
}

void states_describe(struct states *states, uint64_t now_ns, json_object *reply)
{
	json_object *nodes = put_array(reply, "nodes"), *pins = put_array(reply, "pins"), *one;

	pthread_mutex_lock(&states->lock);
	put_string(reply, "failure", states->failure);
	for (unsigned int id = 1; id <= STATION_DEVICES_MAX; id++) {
		if (!states->looks[id].node)
			continue;
		one = push_object(nodes);
		put_uint(one, "id", id);
		put_node(one, &states->looks[id], &states->nodes[id], now_ns);
	}
	for (size_t i = 0; i < RINGBUS_SIGNALS_MAX; i++) {
		if (!*states->pins[i].trouble)
			continue;
		one = push_object(pins);
		put_string(one, "name", states->pins[i].name);
		put_string(one, "trouble", states->pins[i].trouble);
	}
	pthread_mutex_unlock(&states->lock);
}

static int status(void *context, struct service_call *call, struct error *err __maybe_unused)
{
	states_describe(context, raw_ns(), call->reply);
	return 0;
}

const struct service_op states_ops[] = { { "status", false, status }, {} };
