// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "canopen/client/change.h"
#include "canopen/file/bus_files.h"
#include "packing.h"
#include "util/array.h"
#include "profile/period.h"

#define CO_ERROR_HISTORY	0x1003
#define CO_SDO_SERVERS		0x1200
#define CO_PROGRAM_FIRST	0x1f50
#define CO_PROGRAM_LAST		0x1f51

static uint64_t number(const struct node_setup *node, uint16_t index, uint8_t sub)
{
	return dictionary_number(&node->dict, index, sub, 0);
}

static void list_value(struct node_setup *node, struct object *object, const char *what)
{
	for (size_t i = 0; i < node->value_count; i++)
		if (node->values[i].object == object)
			return;
	*array_push(NULL, node->values, node->value_count) = (struct setup_value){ object, what };
}

/* Returns false if the node has no such number to write. */
static bool want(struct node_setup *node, uint16_t index, uint8_t sub, uint64_t value,
		 const char *what)
{
	struct object *object = dictionary_find(&node->dict, index, sub, NULL);

	if (!object || !object->writable || !object->type->size)
		return false;
	le_put(object->copies[COPY_LIVE].data, object->type->size, value);
	list_value(node, object, what);
	return true;
}

static bool is_commanded(const struct node_setup *node, const struct object *object)
{
	const struct live_pdo *pdo;

	pdo_table_for_each(&node->pdos, pdo)
		for (int i = 0; pdo->ref.dir == PDO_RX && live_is_on(pdo) &&
		     i < pdo->mapping.count && i < PDO_MAX_OBJECTS; i++)
			if (MAP_INDEX(pdo->mapping.entries[i]) == object->index &&
			    MAP_SUB(pdo->mapping.entries[i]) == object->sub)
				return true;
	return false;
}

/* Tools save every object into a DCF, even those that act when they are written. */
static bool is_a_setting(const struct node_setup *node, const struct object *object)
{
	uint16_t index = object->index;
	struct pdo_ref ref;
	bool mapping;

	if (pdo_of_index(node->id, index, &ref, &mapping))
		return !mapping && (object->sub > PDO_EVENT_TIMER ||
				    (ref.dir == PDO_RX && object->sub == PDO_EVENT_TIMER));
	return index != CO_ERROR_HISTORY && index != CO_STORE && index != CO_RESTORE &&
	       index != CO_SDO_SERVERS && (index < CO_PROGRAM_FIRST || index > CO_PROGRAM_LAST) &&
	       !(node->is_drive && index >= DRIVE_CONTROL &&
		 index % DRIVE_AXIS_STEP == DRIVE_CONTROL % DRIVE_AXIS_STEP) &&
	       (!is_commanded(node, object) || index == DRIVE_MODE);
}

static void list_file_values(struct node_setup *node, struct error *err)
{
	for (size_t i = 0; i < node->dict.count; i++) {
		struct object *object = &node->dict.objects[i];

		if (!node->eds->entries[i].fields[EDS_PARAMETER_VALUE].text || !object->writable ||
		    !is_a_setting(node, object))
			continue;
		if (object->copies[COPY_LIVE].size > STEP_TEXT_MAX)
			warn_of(err, "%s: 0x%04x:%u is left out, being over %d bytes: use 'ringctl "
				"can sdo'", node->eds->name, object->index, object->sub,
				STEP_TEXT_MAX);
		else
			list_value(node, object, "from its file");
	}
}

/* A master that stays must see the node's state. One that has no heartbeat is guarded. */
static void set_error_control(struct node_setup *node, const struct setup_wishes *wishes)
{
	unsigned int ms = wishes->heartbeat_ms ?: number(node, CO_HEARTBEAT_MS, 0);
	unsigned int guard_ms = number(node, CO_GUARD_TIME_MS, 0);

	if (!ms && !guard_ms && wishes->master_id)
		ms = DEFAULT_HEARTBEAT_MS;
	if (!want(node, CO_HEARTBEAT_MS, 0, ms, "heartbeat time") &&
	    number(node, CO_HEARTBEAT_MS, 0))
		ms = number(node, CO_HEARTBEAT_MS, 0);
	node->guarded = !number(node, CO_HEARTBEAT_MS, 0) && (guard_ms || wishes->master_id);
	node->watch_ms = node->guarded ? guard_ms ?: ms : number(node, CO_HEARTBEAT_MS, 0);

	if (wishes->master_id && !node->guarded &&
	    !(uint16_t)number(node, CO_HEARTBEAT_CONSUMER, 1))
		want(node, CO_HEARTBEAT_CONSUMER, 1, wishes->master_id << 16 |
		     HEARTBEATS_MISSED * (wishes->heartbeat_ms ?: DEFAULT_HEARTBEAT_MS),
		     "the master's heartbeat");
}

void node_setup_set_sync(struct node_setup *node, const struct setup_wishes *wishes)
{
	uint64_t cob_id = number(node, CO_SYNC_COB_ID, 0);

	if (cob_id)
		want(node, CO_SYNC_COB_ID, 0,
		     wishes->master_id ? cob_id & ~COB_ID_PRODUCER : cob_id, "COB-ID of SYNC");
	if (wishes->sync_ns || cob_id & COB_ID_PRODUCER)
		want(node, CO_SYNC_PERIOD_US, 0,
		     wishes->sync_ns / 1000 ?: number(node, CO_SYNC_PERIOD_US, 0), "SYNC period");
	if (wishes->sync_ns && wishes->mode && node->is_drive) {
		struct drive_period period = drive_period_of(wishes->sync_ns);

		want(node, DRIVE_PERIOD, 1, period.value, "interpolation period");
		want(node, DRIVE_PERIOD, 2, period.exponent, "its unit");
	}
}

static int set_mode(struct node_setup *node, const struct drive_mode *mode, struct error *err)
{
	if (!mode || (uint16_t)number(node, CO_DEVICE_TYPE, 0) != mode->device_profile)
		return 0;
	if (pack_mode(node, mode, PDO_RX, err) || pack_mode(node, mode, PDO_TX, err))
		return -1;
	want(node, MAP_INDEX(mode->select), MAP_SUB(mode->select), mode->value,
	     "mode of operation");
	return 0;
}

/* A PDO that maps nothing is never sent, and many nodes refuse to switch it on. */
static int read_pdos(struct node_setup *node, struct error *err)
{
	struct live_pdo *pdo;

	if (pdo_table_learn_file(&node->pdos, node->eds, err))
		return -1;
	pdo_table_for_each(&node->pdos, pdo) {
		if (pdo->parameters[PDO_COB_ID] == EDS_NONE)
			pdo->parameters[PDO_COB_ID] = pdo_predefined_id(pdo->ref) ?: COB_ID_INVALID;
		if (!pdo->mapping.count || !live_id(pdo))
			pdo->parameters[PDO_COB_ID] |= COB_ID_INVALID;
		if (pdo->ref.dir == PDO_RX) {
			pdo->parameters[PDO_INHIBIT] = EDS_NONE;
			pdo->parameters[PDO_EVENT_TIMER] = EDS_NONE;
		}
		pdo->parameters[PDO_EVENT_TIMER - 1] = EDS_NONE;
	}
	return 0;
}

int node_setup_read(struct node_setup *node, const char *word, const struct setup_wishes *wishes,
		    struct error *err)
{
	if (load_node_file(word, &node->eds, err))
		return -1;
	node->id = node->eds->node;
	if (!node->id)
		return bad_usage(err, "%s names no node: give it as NODE:FILE", node->eds->name);
	if (dictionary_load(&node->dict, node->eds, err) || read_pdos(node, err))
		return -1;
	node->is_drive = (uint16_t)number(node, CO_DEVICE_TYPE, 0) == DRIVE_PROFILE;
	if (set_mode(node, wishes->mode, err))
		return -1;
	list_file_values(node, err);
	set_error_control(node, wishes);
	node_setup_set_sync(node, wishes);
	return 0;
}

void node_setup_free(struct node_setup *node)
{
	eds_free(node->eds);
	dictionary_free(&node->dict);
	pdo_table_free(&node->pdos);
	free(node->values);
}

void node_setup_traffic(const struct node_setup *node, struct node_traffic *to)
{
	const struct live_pdo *pdo;

	*to = (struct node_traffic){
		.node = node->id,
		.sync_cob_id = dictionary_number(&node->dict, CO_SYNC_COB_ID, 0, EDS_NONE),
		.sync_period_us = number(node, CO_SYNC_PERIOD_US, 0),
		.sync_overflow = number(node, CO_SYNC_OVERFLOW, 0),
		.guard_ms = node->guarded ? node->watch_ms : 0,
		.heartbeat_ms = node->guarded ? 0 : node->watch_ms,
	};
	snprintf(to->name, sizeof(to->name), "%s", node->eds->name);
	pdo_table_for_each(&node->pdos, pdo)
		if (live_is_on(pdo))
			*array_push(NULL, to->pdos, to->pdo_count) = live_summary(pdo);
}

const char *node_setup_name(const struct node_setup *node, uint32_t entry)
{
	const struct eds_entry *found = eds_find(node->eds, MAP_INDEX(entry), MAP_SUB(entry));

	return found && found->fields[EDS_NAME].text ? found->fields[EDS_NAME].text : "";
}
