// SPDX-License-Identifier: GPL-2.0
/* Which of a DCF's values go to the node. Tools save every object, even those that act. */
#include <ctype.h>
#include <string.h>

#include "planner.h"
#include "util/array.h"

#define CO_NODE_ID		0x100b
#define CO_SDO_SERVERS		0x1200
#define CO_SDO_LAST		0x12ff
#define CO_PROGRAM_FIRST	0x1f50
#define CO_PROGRAM_LAST		0x1f51

/* A set point that was saved in the middle of a move must not come back. */
static bool is_a_setting(const struct planner *p, const struct object *object)
{
	uint16_t index = object->index;
	struct pdo_ref ref;
	bool mapping;

	if (pdo_of_index(p->node->id, index, &ref, &mapping))
		return !mapping && (object->sub > PDO_EVENT_TIMER ||
				    (ref.dir == PDO_RX && object->sub == PDO_EVENT_TIMER));
	return index != CO_ERROR_HISTORY && index != CO_STORE && index != CO_RESTORE &&
	       index != CO_SDO_SERVERS && (index < CO_PROGRAM_FIRST || index > CO_PROGRAM_LAST) &&
	       !node_setup_is_command(p->node, p->plan, object);
}

/* No standard has an object for the node ID, so only its name tells. */
static bool is_named_as_node_id(const char *name)
{
	static const char *const names[] = {
		"nodeid", "nodenumber", "nodenr", "nodeno", "nodeaddr", "canid", "canopenid",
		"canaddr", "canopenaddr", "busaddr", "deviceaddr", "axisid",
	};
	char letters[128] = {};

	for (size_t len = 0; *name && len < sizeof(letters) - 1; name++)
		if (isalpha((unsigned char)*name))
			letters[len++] = (char)tolower((unsigned char)*name);
	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		if (strstr(letters, names[i]))
			return true;
	return false;
}

static bool is_another_node_s(const struct planner *p, const struct object *object,
			      const struct eds_field *field)
{
	const struct node_setup *node = p->node;
	const char *name = node_setup_name(node, MAP_ENTRY(object->index, object->sub, 0));
	uint64_t value = object_number(object);

	if (!eds_is_literal(field))
		return false;
	if (object->index == CO_EMCY_COB_ID ||
	    (object->index > CO_SDO_SERVERS && object->index <= CO_SDO_LAST))
		return node->saved_from && !(value & COB_ID_INVALID);
	return value && value <= CO_MAX_NODE && value != node->id &&
	       (value == node->saved_from || !node->eds->own_node) &&
	       (object->index == CO_NODE_ID || is_named_as_node_id(name));
}

void plan_file_values(struct planner *p)
{
	const struct node_setup *node = p->node;

	for (size_t i = 0; i < node->dict.count; i++) {
		const struct eds_field *field = &node->eds->entries[i].fields[EDS_PARAMETER_VALUE];
		const struct object *o = &node->dict.objects[i];

		if (!o->stated || !o->writable || !is_a_setting(p, o))
			continue;
		if (o->copies[COPY_LIVE].size > STEP_TEXT_MAX)
			plan_note(p, "%s: 0x%04x:%u is left out, being over %d bytes: use 'ringctl "
				  "can sdo'", node->eds->name, o->index, o->sub, STEP_TEXT_MAX);
		else if (is_another_node_s(p, o, field))
			plan_note(p, "%s: node %u keeps its own 0x%04x:%u, as the file has another "
				  "node's", node->eds->name, node->id, o->index, o->sub);
		else
			*array_push(NULL, p->plan->values, p->plan->value_count) =
				(struct setup_value){ o->index, o->sub, o->type->size,
						      object_number(o), "from its file", true,
						      true };
	}
}
