// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>

#include "records.h"

#define TYPE_U8				0x05
#define TYPE_U16			0x06

static bool is_axis_object(const struct node_setup *node, uint32_t entry, uint16_t index)
{
	return node->is_drive && MAP_INDEX(entry) >= index && MAP_INDEX(entry) < 0xa000 &&
	       !((MAP_INDEX(entry) - index) % DRIVE_AXIS_STEP);
}

/* What is over the limit is only counted. */
static void add_signal(struct records *r, const struct node_setup *node, enum pdo_dir dir,
		       uint32_t entry, uint8_t type, const char *name)
{
	struct ringbus_signal *signal = &r->signals[r->signal_count];

	if (r->signal_count++ >= RINGBUS_SIGNALS_MAX)
		return;
	*signal = (struct ringbus_signal){
		.pdo = RINGBUS_STATION_PDO(node->id), .index = MAP_INDEX(entry),
		.subindex = MAP_SUB(entry), .bits = MAP_BITS(entry), .type = type,
		.flags = dir == PDO_TX ? RINGBUS_PDO_FEEDBACK : 0,
	};
	snprintf(signal->name, sizeof(signal->name), "%s", name);
}

static void add_own_signal(struct records *r, const struct node_setup *node, enum pdo_dir dir,
			   unsigned int sub, uint8_t type, const char *name)
{
	unsigned int bytes = type == TYPE_U16 ? 2 : 1;

	add_signal(r, node, dir, (uint32_t)STATION_INDEX << 16 | sub << 8 | 8 * bytes, type, name);
	r->len[dir] += bytes;
}

static void add_pdo(struct records *r, size_t at, const struct live_pdo *pdo)
{
	const struct node_setup *node = &r->bus->nodes[at];
	int bits = mapping_bits(&pdo->mapping);
	enum pdo_dir dir = pdo->ref.dir;

	if (r->pdo_count < ARRAY_SIZE(r->pdos))
		r->pdos[r->pdo_count++] = (struct record_pdo){ at, pdo, r->len[dir], 0 };
	for (int i = 0; i < pdo->mapping.count; i++) {
		uint32_t entry = pdo->mapping.entries[i];
		const struct object *object = dictionary_find(&node->dict, MAP_INDEX(entry),
							      MAP_SUB(entry), NULL);

		add_signal(r, node, dir, entry, object ? object->type->code : 0,
			   node_setup_name(node, entry));
	}
	if (bits % 8)
		add_signal(r, node, dir, 8 - bits % 8, 0, "");
	r->len[dir] += (bits + 7) / 8;
}

/* An RPDO that hears a node of the bus is a link, and not the master's to send. */
static bool is_carried(const struct bus_setup *bus, const struct live_pdo *pdo)
{
	for (size_t i = 0; i < bus->count && pdo->ref.dir == PDO_RX; i++)
		if (pdo_table_user(&bus->nodes[i].pdos, PDO_TX, live_id(pdo)))
			return false;
	return live_is_on(pdo);
}

static int add_node(struct records *r, size_t at, enum pdo_dir dir, struct error *err)
{
	const struct node_setup *node = &r->bus->nodes[at];
	const struct live_pdo *pdo;

	pdo_table_for_each(&node->pdos, pdo) {
		if (pdo->ref.dir != dir || !is_carried(r->bus, pdo))
			continue;
		if (mapping_bits(&pdo->mapping) <= 0 || mapping_bits(&pdo->mapping) > PDO_MAX_BITS)
			return fail_with(err, "%s has no usable mapping for %s, so it cannot be a "
					 "signal", node->eds->name, pdo_name(pdo->ref).s);
		add_pdo(r, at, pdo);
	}
	r->nodes[at].offset[dir] = r->len[dir];
	if (dir == PDO_RX) {
		add_own_signal(r, node, dir, STATION_RESUME, TYPE_U8, "Resume");
	} else {
		add_own_signal(r, node, dir, STATION_STATE, TYPE_U8, "Node state");
		add_own_signal(r, node, dir, STATION_HELD, TYPE_U8, "Held");
		add_own_signal(r, node, dir, STATION_EMERGENCY, TYPE_U16, "Emergency");
	}
	return 0;
}

int records_lay_out(struct records *r, struct error *err)
{
	for (enum pdo_dir dir = PDO_RX; dir <= PDO_TX; dir++)
		for (size_t at = 0; at < r->bus->count; at++)
			if (add_node(r, at, dir, err))
				return -1;
	if (r->signal_count > RINGBUS_SIGNALS_MAX)
		return fail_with(err, "these nodes have %zu signals, and a slave can have %d",
				 r->signal_count, RINGBUS_SIGNALS_MAX);
	if (r->len[PDO_RX] > RINGBUS_RECORD_MAX || r->len[PDO_TX] > RINGBUS_RECORD_MAX)
		return fail_with(err, "these nodes' PDOs come to more than %d bytes",
				 RINGBUS_RECORD_MAX);
	return 0;
}

static size_t length(const struct record_pdo *p)
{
	return (mapping_bits(&p->pdo->mapping) + 7) / 8;
}

void records_take_frame(struct records *r, const struct can_frame *frame)
{
	for (const struct record_pdo *p = r->pdos; p < r->pdos + r->pdo_count; p++)
		if (live_uses(p->pdo, PDO_TX, frame->can_id) && frame->len >= length(p))
			memcpy(r->feedback + p->offset, frame->data, length(p));
}

/* A stop never enables a drive that was not. */
static uint64_t stop_word(enum stop_kind stop, uint64_t last)
{
	switch (stop) {
	case STOP_HALT:
		return last | CONTROL_HALT;
	case STOP_DISABLE:
		return last & 0x07;
	case STOP_QUICK:
		return 0x02;
	default:
		return 0;
	}
}

/* Without a command, a drive keeps its target position and all else is zero. */
static uint64_t compose(const struct records *r, const struct record_pdo *p, const uint8_t *command)
{
	const struct node_setup *node = &r->bus->nodes[p->node];
	uint64_t given = command ? le_get(command + p->offset, length(p)) : 0, data = 0;

	for (int i = 0, at = 0; i < p->pdo->mapping.count && at < PDO_MAX_BITS; i++) {
		uint32_t entry = p->pdo->mapping.entries[i];
		uint64_t value = low_bits(given >> at, MAP_BITS(entry));
		uint64_t last = low_bits(p->last >> at, MAP_BITS(entry));

		if (is_axis_object(node, entry, DRIVE_MODE))
			value = value ?: last ?:
				dictionary_number(&node->dict, MAP_INDEX(entry), 0, 0);
		else if (!command && is_axis_object(node, entry, DRIVE_TARGET_POSITION))
			value = last;
		else if (!command && is_axis_object(node, entry, DRIVE_CONTROL))
			value = stop_word(r->stop, last);
		data |= low_bits(value, MAP_BITS(entry)) << at;
		at += MAP_BITS(entry);
	}
	return data;
}

/* Whether the node is a drive, and the command asks none of its axes to be enabled. */
static bool stands_by(const struct records *r, size_t node, const uint8_t *command)
{
	bool has_control = false;

	for (const struct record_pdo *p = r->pdos; p < r->pdos + r->pdo_count; p++) {
		for (int i = 0, at = 0; p->node == node && p->pdo->ref.dir == PDO_RX &&
		     i < p->pdo->mapping.count && at < PDO_MAX_BITS; i++) {
			uint32_t entry = p->pdo->mapping.entries[i];

			if (is_axis_object(&r->bus->nodes[node], entry, DRIVE_CONTROL)) {
				if (le_get(command + p->offset, length(p)) >> at &
				    CONTROL_ENABLE_OPERATION)
					return false;
				has_control = true;
			}
			at += MAP_BITS(entry);
		}
	}
	return has_control;
}

/* Only what the application says once the node is back can release it. */
static void update_hold(struct records *r, size_t at, const uint8_t *command)
{
	const struct node_health *health = &r->health[r->bus->nodes[at].id];
	struct record_node *node = &r->nodes[at];
	int resume = command ? command[node->offset[PDO_RX]] : -1;
	uint8_t *told = r->feedback + node->offset[PDO_TX];
	bool runs = health->runs;

	if (node->absences != health->absences || (node->held && (!runs || node->resume < 0))) {
		node->absences = health->absences;
		node->held = true;
		node->resume = resume;
	} else if (node->held && command && (resume != node->resume || stands_by(r, at, command))) {
		node->held = false;
	}
	told[0] = runs || health->state != NMT_OPERATIONAL ? health->state : NMT_PREOP;
	told[1] = node->held;
	le_put(told + 2, 2, health->emergency);
}

size_t records_give_frames(struct records *r, const uint8_t *command, struct can_frame *frames)
{
	size_t count = 0;

	for (size_t at = 0; at < r->bus->count; at++)
		update_hold(r, at, command);
	for (struct record_pdo *p = r->pdos; p < r->pdos + r->pdo_count; p++) {
		uint64_t data;

		/* Nothing from before its absence goes to a node, and nothing comes from it. */
		if (!r->health[r->bus->nodes[p->node].id].runs) {
			p->last = 0;
			if (p->pdo->ref.dir == PDO_TX)
				memset(r->feedback + p->offset, 0, length(p));
			continue;
		}
		if (p->pdo->ref.dir == PDO_TX)
			continue;
		data = compose(r, p, r->nodes[p->node].held ? NULL : command);
		frames[count] = (struct can_frame){ .can_id = live_id(p->pdo), .len = length(p) };
		le_put(frames[count++].data, CAN_MAX_DLEN, data);
		p->last = data;
	}
	return count;
}
