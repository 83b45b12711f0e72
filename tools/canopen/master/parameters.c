// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "canopen/file/dcf.h"
#include "parameters.h"
#include "stopping.h"
#include "util/parse.h"

#define CO_PROFILE_FIRST 0x2000

struct parameter_label parameter_label(const struct node_setup *node, const struct object *object)
{
	const char *name = node_setup_name(node, MAP_ENTRY(object->index, object->sub, 0));
	struct parameter_label label;

	snprintf(label.s, sizeof(label.s), *name ? "node %u: %.80s (0x%04x:%u)" :
		 "node %u: %s0x%04x:%u", node->id, name, object->index, object->sub);
	return label;
}

struct parameter_label parameter_text(const struct object *object, const struct parameter *value)
{
	char *text = dcf_value(object->type, value->data, value->size);
	struct parameter_label shown;

	snprintf(shown.s, sizeof(shown.s), "%.60s", text ?: value->size ? "a text" : "nothing");
	free(text);
	return shown;
}

int parameter_parse(const struct node_setup *node, const struct object *object, const char *text,
		    struct parameter *value, struct error *err)
{
	const struct data_type *type = object->type;
	uint32_t beyond;
	uint64_t raw;

	*value = (struct parameter){ .size = type->size ?: strlen(text) };
	if (type->kind == VALUE_BYTES)
		return parse_hex(parameter_label(node, object).s, text, value->data,
				 sizeof(value->data), &value->size, err);
	if (value->size > sizeof(value->data))
		return fail_with(err, "%s takes at most %d bytes here",
				 parameter_label(node, object).s, STEP_TEXT_MAX);
	if (type->kind == VALUE_TEXT) {
		memcpy(value->data, text, value->size);
		return 0;
	}
	if (!value_parse(type, text, &raw))
		return fail_with(err, "%s is of the type %s, which cannot take '%.60s'",
				 parameter_label(node, object).s, type->name, text);
	le_put(value->data, type->size, raw);
	beyond = object_check(object, value->data, type->size);
	if (!beyond)
		return 0;
	le_put(value->data, type->size, object->limits[beyond == SDO_E_TOO_HIGH]);
	return fail_with(err, "%s is at %s %s, by %s", parameter_label(node, object).s,
			 beyond == SDO_E_TOO_HIGH ? "most" : "least",
			 parameter_text(object, value).s, node->eds->name);
}

bool parameter_is_order(const struct object *object)
{
	return object->index == CO_ERROR_HISTORY || object->index == CO_STORE ||
	       object->index == CO_RESTORE;
}

/* The object of the first axis that this stands for, or 0 */
static uint16_t of_axis(const struct node_setup *node, const struct object *object)
{
	int axis = drive_axis_of(object->index);

	return axis >= 0 && node->plan.axes >> axis & 1 ? drive_object_of(object->index) : 0;
}

/* All of communication is, whatever this plan has: another may need it. */
static bool is_the_masters(const struct node_setup *node, const struct object *object)
{
	const struct setup_value *value = node_plan_value(&node->plan, object->index, object->sub);
	uint16_t index = of_axis(node, object);

	return object->index < CO_PROFILE_FIRST || (value && !value->of_file) ||
	       index == DRIVE_ABORT_OPTION || index == DRIVE_MODE || index == DRIVE_PERIOD;
}

int parameter_may_be_set(const struct node_setup *node, const struct object *object,
			 struct error *err)
{
	if (node_setup_is_command(node, &node->plan, object))
		return fail_with(err, "%s is a command, which only an application may give",
				 parameter_label(node, object).s);
	if (is_the_masters(node, object) && !parameter_is_order(object))
		return fail_with(err, "%s is part of the station's own set-up: change its options, "
				 "or the node's file", parameter_label(node, object).s);
	return 0;
}

bool parameter_is_of_scale(const struct node_setup *node, const struct object *object)
{
	return drive_scales_positions(of_axis(node, object));
}

/* Files call much writable that only tells how things are, or imply it of an array's length. */
bool parameter_is_saved(const struct node_setup *node, const struct object *object)
{
	bool tells = (object->mappable[PDO_TX] && !object->mappable[PDO_RX]) ||
		     node_plan_maps(&node->plan, PDO_TX, object->index, object->sub) ||
		     drive_is_feedback(of_axis(node, object)) ||
		     (!object->sub && eds_find(node->eds, object->index, 0)->compact);

	return object->readable && object->writable && !tells && !is_the_masters(node, object) &&
	       !node_setup_is_command(node, &node->plan, object) &&
	       (object->type->code != TYPE_DOMAIN ||
		node_setup_states(node, object->index, object->sub));
}

int parameter_read(struct client *c, const struct node_setup *node, const struct object *object,
		   struct parameter *value)
{
	struct sdo_transfer t = sdo_reading(node->id, object->index, object->sub);
	size_t size = object->type->size;
	int lacks;

	t.data = value->data;
	t.size = sizeof(value->data);
	lacks = client_run(c, &t, 1, NULL) ?: sdo_was_answered(&t) ? 0 :
		client_judge_silence(c, &t);
	if (lacks < 0)
		return -1;
	if (t.outcome != SDO_DONE) {
		error_set(c->err, "%s cannot be read: %s", parameter_label(node, object).s,
			  sdo_reason(&t).s);
		return sdo_was_answered(&t) || lacks ? 1 : -1;
	}
	if (!sdo_has_size(&t, size)) {
		error_set(c->err, "%s has %zu bytes, and %s gives it the type %s",
			  parameter_label(node, object).s, t.size, node->eds->name,
			  object->type->name);
		return 1;
	}
	value->size = object->type->kind == VALUE_TEXT ? strnlen((char *)value->data, t.size) :
							 size ?: t.size;
	return 0;
}

static int put(struct client *c, const struct node_setup *node, const struct object *object,
	       struct parameter value)
{
	struct sdo_transfer t = sdo_writing(node->id, object->index, object->sub, 0, 0);

	t.data = value.data;
	t.size = value.size;
	if (parameter_is_order(object))
		t.timeout_ns = c->timeout_ns + STORE_EXTRA_NS;
	if (client_run(c, &t, 1, NULL))
		return -1;
	if (t.outcome == SDO_DONE)
		return 0;
	return fail_with(c->err, "%s %s %s: %s", parameter_label(node, object).s,
			 t.outcome == SDO_REFUSED ? "does not take" : "may or may not have taken",
			 parameter_text(object, &value).s, sdo_reason(&t).s);
}

static bool differ(const struct parameter *a, const struct parameter *b)
{
	return a->size != b->size || memcmp(a->data, b->data, a->size) != 0;
}

static int verify(struct client *c, const struct node_setup *node, const struct object *object,
		  const struct parameter *value, const struct parameter *old)
{
	struct parameter now;
	bool restored;

	if (parameter_read(c, node, object, &now))
		return fail_with(c->err, "%s, after it was written", c->err->text);
	if (!differ(&now, value))
		return 0;
	restored = !differ(&now, old) || !put(c, node, object, *old);
	return fail_with(c->err, "%s reads back as %s, not %s; %s %s",
			 parameter_label(node, object).s, parameter_text(object, &now).s,
			 parameter_text(object, value).s,
			 restored ? "it is left at" : "it could not be put back to",
			 parameter_text(object, old).s);
}

int parameter_write(struct client *c, struct node_setup *node, struct object *object,
		    const struct parameter *value, const struct parameter *old)
{
	int powered = parameter_is_of_scale(node, object) ? any_axis_has_power(c, node) : 0;

	if (powered > 0)
		error_set(c->err, "%s changes what positions mean, so the axis would jump: disable "
			  "the drive first", parameter_label(node, object).s);
	if (powered || put(c, node, object, *value) || (old && verify(c, node, object, value, old)))
		return -1;
	if (object->readable && !parameter_is_order(object)) {
		object_set(object, COPY_LIVE, value->data, value->size);
		object->stated = true;
	}
	return 0;
}
