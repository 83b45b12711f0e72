// SPDX-License-Identifier: GPL-2.0
/* The supervisor's side of the desk. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "canopen/file/dcf.h"
#include "supervisor.h"

#define SERIAL_NUMBER 4

static struct errand **link_to(struct desk *desk, const struct errand *errand)
{
	struct errand **link = &desk->first;

	while (*link && *link != errand)
		link = &(*link)->next;
	return link;
}

void desk_leave(struct desk *desk, struct errand *errand)
{
	pthread_mutex_lock(&desk->lock);
	*link_to(desk, NULL) = errand;
	pthread_mutex_unlock(&desk->lock);
}

void desk_take_back(struct desk *desk, struct errand *errand)
{
	pthread_mutex_lock(&desk->lock);
	if (!errand->done)
		*link_to(desk, errand) = errand->next;
	pthread_mutex_unlock(&desk->lock);
}

void errand_free(struct errand *errand)
{
	while (errand->saved)
		free(errand->values[--errand->saved]);
	free(errand->values);
	free(errand->dcf);
}

/* One that is not set up has neither its plan nor its values. It can still be asked why. */
static int check_node(struct supervisor *s, struct ward *w, const struct errand *e)
{
	enum node_phase phase;
	bool troubled;

	supervisor_lock(s);
	phase = w->node->watch.phase;
	troubled = s->cycle.trouble;
	supervisor_unlock(s);
	if (troubled)
		return fail_with(s->client->err, "%s carries no frames", s->bus->dev);
	if (phase == NODE_AWAY)
		return fail_with(s->client->err, "node %u is not heard on %s", e->node,
				 s->bus->dev);
	if (e->kind != ERRAND_GET && (phase == NODE_WANTED || !w->is_set_up ||
				      (e->saved && e->set_up != w->set_up)))
		return fail_with(s->client->err, "node %u is not set up%s%s", e->node,
				 *w->failure ? ": " : "", w->failure);
	return 0;
}

/* The positions that an application has from before are void, as after a reboot. */
static void forget_homing(struct ward *w, const struct errand *e, uint64_t now_ns)
{
	struct device *d = &w->node->pdos->device;
	int axis = drive_axis_of(e->object->index);
	uint8_t end = e->object->sub - 1;

	if (axis >= 0 && drive_object_of(e->object->index) == DRIVE_POSITION_RANGE && end < 2)
		d->axes[axis].range[end] = object_number(e->object);
	for (int i = 0; i < DRIVE_AXES_MAX; i++)
		d->axes[i].homed = false;
	w->set_up = (uint32_t)now_ns ?: 1;
	d->set_up = w->set_up;
}

/* A signal that the application leaves alone rests at the last value written, so at this one. */
static int set(struct supervisor *s, struct ward *w, struct errand *e)
{
	struct object *object = e->object;
	struct device *d = &w->node->pdos->device;
	struct signal *signal = device_signal(d, PDO_RX, object->index, object->sub);
	bool has_old = object->readable && !parameter_is_order(object), is_written;
	struct parameter_label label = parameter_label(w->setup, object);
	struct client *c = s->client;
	struct parameter old;

	supervisor_lock(s);
	is_written = signal && signal->written && !d->rests && (signal->given || !signal->posted);
	supervisor_unlock(s);
	if (parameter_may_be_set(w->setup, object, c->err))
		return -1;
	if (is_written)
		return fail_with(c->err, "%s is written by the application in each cycle", label.s);
	/* An RPDO may bring the old value again before a reading could show the new one. */
	if (parameter_parse(w->setup, object, e->text, &e->value, c->err) ||
	    (has_old && parameter_read(c, w->setup, object, &old)) ||
	    parameter_write(c, w->setup, object, &e->value,
			    has_old && (!signal || signal->posted) ? &old : NULL))
		return -1;

	supervisor_lock(s);
	if (signal) {
		signal->value = le_get(e->value.data, object->type->size);
		signal->tried = signal->value;
		signal->taken = signal->value;
	}
	if (parameter_is_of_scale(w->setup, object))
		forget_homing(w, e, client_now(c));
	events_add(&s->cycle.events, e->node, "parameter", "%s is set to %s%s%s", label.s,
		   parameter_text(object, &e->value).s, has_old ? ", from " : "",
		   has_old ? parameter_text(object, &old).s : "");
	supervisor_unlock(s);
	return 0;
}

static void note(struct errand *e, const char *text, const char *more)
{
	size_t len = strlen(e->notes);

	snprintf(e->notes + len, sizeof(e->notes) - len, "%s%s\n", text, more);
}

/* What is not read keeps its file's value. A serial number would refuse any other device. */
static int save_next(struct client *c, const struct node_setup *node, struct errand *e)
{
	const struct object *object = &node->dict.objects[e->saved];
	const char *stated = node->eds->entries[e->saved].fields[EDS_PARAMETER_VALUE].text;
	bool is_read = parameter_is_saved(node, object);
	int result = is_read ? parameter_read(c, node, object, &e->value) : 0;
	char *text = NULL;

	if (result < 0)
		return -1;
	if (result) {
		note(e, c->err->text, "");
	} else if (is_read) {
		text = dcf_value(object->type, e->value.data, e->value.size);
		if (!text && e->value.size)
			note(e, parameter_label(node, object).s, " has a text that fits no DCF");
	} else if (stated && (object->index != CO_IDENTITY || object->sub != SERIAL_NUMBER)) {
		text = checked(strdup(stated));
	}
	e->values[e->saved++] = text;
	return 0;
}

/* Returns 1 if there is more to do. */
static int step(struct supervisor *s, struct ward *w, struct errand *e)
{
	struct node_setup *node = w->setup;
	struct client *c = s->client;

	if (e->kind != ERRAND_SAVE && node_setup_find(node, e->key, (int)strlen(e->key), &e->object,
						      c->err))
		return -1;
	if (check_node(s, w, e))
		return -1;
	if (e->kind == ERRAND_GET)
		return parameter_read(c, node, e->object, &e->value) ? -1 : 0;
	if (e->kind == ERRAND_SET)
		return set(s, w, e);
	e->set_up = w->set_up;
	e->values = e->values ?: checked(calloc(node->dict.count, sizeof(*e->values)));
	if (e->saved < node->dict.count)
		return save_next(c, node, e) ?: 1;
	e->dcf = dcf_text(node->eds, e->values);
	return 0;
}

/* Errands take turns, so that a save keeps no other waiting. */
void desk_work(struct supervisor *s, uint64_t until_ns)
{
	struct desk *desk = s->desk;

	pthread_mutex_lock(&desk->lock);
	while (desk->first && client_now(s->client) < until_ns) {
		struct errand *e = desk->first;

		desk->first = e->next;
		e->next = NULL;
		e->result = step(s, &s->wards[bus_setup_node(s->bus, e->node) - s->bus->nodes], e);
		e->done = e->result <= 0;
		if (e->result < 0)
			error_set(&e->err, "%s", s->client->err->text);
		if (e->done)
			pthread_cond_broadcast(&desk->progress);
		else
			*link_to(desk, NULL) = e;
	}
	pthread_mutex_unlock(&desk->lock);
}
