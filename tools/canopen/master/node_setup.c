// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "canopen/file/bus_files.h"
#include "canopen/names.h"
#include "node_setup.h"
#include "profile/cia401.h"
#include "util/array.h"
#include "util/parse.h"
#include "util/suggest.h"

#define LISTED_MAX 8

/* The node whose predefined identifier the first PDO has as a plain number, or 0 */
static unsigned int first_pdo_owner(const struct node_setup *node, enum pdo_dir dir)
{
	uint16_t index = pdo_communication_index(dir, 1);
	const struct eds_entry *entry = eds_find(node->eds, index, PDO_COB_ID);

	if (!entry || !eds_is_literal(eds_value_field(entry)))
		return 0;
	return co_node_of(cob_id_to_can_id(dictionary_number(&node->dict, index, PDO_COB_ID, 0)),
			  pdo_predefined_id((struct pdo_ref){ node->id, dir, 1 }) - node->id);
}

/* A DCF may name no node, or have had only that line edited. */
static unsigned int find_origin(const struct node_setup *node)
{
	unsigned int sender = first_pdo_owner(node, PDO_TX);

	if (sender && sender != node->id &&
	    (node->eds->own_node != node->id || sender == first_pdo_owner(node, PDO_RX)))
		return sender;
	return node->eds->own_node == node->id ? 0 : node->eds->own_node;
}

int node_setup_read(struct node_setup *node, const char *word, struct error *err)
{
	if (load_node_file(word, &node->eds, err))
		return -1;
	node->id = node->eds->node;
	if (!node->id)
		return bad_usage(err, "%s names no node: give it as NODE:FILE", node->eds->name);
	if (dictionary_load(&node->dict, node->eds, err))
		return -1;
	node->saved_from = find_origin(node);
	return 0;
}

void node_plan_free(struct node_plan *plan)
{
	pdo_table_free(&plan->pdos);
	free(plan->values);
	*plan = (struct node_plan){};
}

void node_setup_free(struct node_setup *node)
{
	eds_free(node->eds);
	dictionary_free(&node->dict);
	free(node->safes);
	node_plan_free(&node->plan);
}

int node_setup_find(const struct node_setup *node, const char *text, int len,
		    struct object **object, struct error *err)
{
	struct suggestion near = { .typed = text[len] ? "" : text };
	size_t found = 0;
	uint16_t index;
	uint8_t sub;

	if (has_hex_prefix(text)) {
		if (parse_object(text, len, &index, &sub, err))
			return -1;
		*object = dictionary_find(&node->dict, index, sub, NULL);
		found = !!*object;
	}
	error_set(err, "%s has more than one object '%.*s': give one of", node->eds->name, len,
		  text);
	for (size_t i = 0; i < node->dict.count && !has_hex_prefix(text); i++) {
		const char *name = node->eds->entries[i].fields[EDS_NAME].text;

		if (name && !strncasecmp(name, text, len) && !name[len]) {
			*object = &node->dict.objects[i];
			if (found++ < LISTED_MAX)
				error_append(err, " 0x%04x:%u", (*object)->index, (*object)->sub);
		} else if (name && *near.typed) {
			suggest(&near, name);
		}
	}
	if (found == 1) {
		*err->text = '\0';
		return 0;
	}
	if (!found) {
		error_set(err, "%s has no object '%.*s'", node->eds->name, len, text);
		append_suggestion(err, &near);
	}
	err->usage = true;
	return -1;
}

int node_setup_add_safe(struct node_setup *node, const char *text, struct error *err)
{
	const char *value = strrchr(text, '=') + 1;
	struct safe_value safe = { .keep = !strcmp(value, "keep") };
	int len = (int)(value - 1 - text);
	uint8_t bytes[sizeof(safe.value)];
	struct object *object;

	if (node_setup_find(node, text, len, &object, err))
		return -1;
	if (!object->writable || !object->type->size)
		return bad_usage(err, "%.*s of node %u is no output", len, text, node->id);
	for (size_t i = 0; i < node->safe_count; i++)
		if (node->safes[i].object == object)
			return bad_usage(err, "%.*s of node %u has a safe value already", len, text,
					 node->id);
	if (!safe.keep && !value_parse(object->type, value, &safe.value))
		return bad_usage(err, "%.*s of node %u takes a %s or 'keep', not '%s'", len, text,
				 node->id, object->type->name, value);
	le_put(bytes, sizeof(bytes), safe.value);
	if (!safe.keep && object_check(object, bytes, object->type->size))
		return bad_usage(err, "%s is beyond the limits that %s gives %.*s", value,
				 node->eds->name, len, text);
	safe.object = object;
	*array_push(NULL, node->safes, node->safe_count) = safe;
	return 0;
}

/* A DCF may have been saved in the middle of a move, so only the maker's value counts. */
static bool has_preset(const struct node_setup *node, uint32_t entry)
{
	const struct eds_entry *found = eds_find(node->eds, MAP_INDEX(entry), MAP_SUB(entry));
	const char *text = found ? found->fields[EDS_DEFAULT_VALUE].text : NULL;

	return text && strtod(text, NULL) != 0;
}

enum rest_kind node_setup_rest(const struct node_setup *node, unsigned int profile, uint32_t entry,
			       uint64_t *safe)
{
	*safe = 0;
	for (size_t i = 0; i < node->safe_count; i++) {
		const struct object *object = node->safes[i].object;

		if (object->index == MAP_INDEX(entry) && object->sub == MAP_SUB(entry)) {
			*safe = node->safes[i].value;
			return node->safes[i].keep ? REST_PARAMETER : REST_SAFE;
		}
	}
	return rest_kind_of(profile, MAP_INDEX(entry), MAP_SUB(entry), has_preset(node, entry));
}

bool node_setup_is_command(const struct node_setup *node, const struct node_plan *plan,
			   const struct object *object)
{
	uint32_t entry = MAP_ENTRY(object->index, object->sub, 0);
	bool of_axis = plan->axes && drive_axis_of(object->index) >= 0;
	bool is_output = plan->profile == IO_PROFILE && io_outputs_at(object->index);
	uint64_t safe;

	return (of_axis || is_output || node_plan_maps(plan, PDO_RX, object->index, object->sub)) &&
	       node_setup_rest(node, plan->profile, entry, &safe) < REST_MODE;
}

bool node_setup_states(const struct node_setup *node, uint16_t index, uint8_t sub)
{
	const struct object *object = dictionary_find(&node->dict, index, sub, NULL);

	return object && object->stated;
}

const char *node_setup_name(const struct node_setup *node, uint32_t entry)
{
	const struct eds_entry *found = eds_find(node->eds, MAP_INDEX(entry), MAP_SUB(entry));

	return found && found->fields[EDS_NAME].text ? found->fields[EDS_NAME].text : "";
}

void node_plan_tell(const struct node_plan *plan, const struct node_plan *earlier,
		    struct error *err)
{
	for (const char *line = plan->notes; *line;) {
		int len = (int)strcspn(line, "\n");

		if (!memmem(earlier->notes, strlen(earlier->notes), line, len + 1))
			warn_of(err, "%.*s", len, line);
		line += len + 1;
	}
}

struct setup_value *node_plan_value(const struct node_plan *plan, uint16_t index, uint8_t sub)
{
	for (size_t i = 0; i < plan->value_count; i++)
		if (plan->values[i].index == index && plan->values[i].sub == sub)
			return &plan->values[i];
	return NULL;
}

bool node_plan_maps(const struct node_plan *plan, enum pdo_dir dir, uint16_t index, uint8_t sub)
{
	const struct pdo *pdo;

	pdo_table_for_each(&plan->pdos, pdo)
		if (pdo->ref.dir == dir && pdo_is_on(pdo) &&
		    mapping_has(&pdo->mapping, MAP_ENTRY(index, sub, 0)))
			return true;
	return false;
}
