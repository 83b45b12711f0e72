// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <sys/param.h>

#include "pdos.h"

static struct signal *add_signal(struct device *d, const struct node_setup *node,
				 enum pdo_dir dir, uint32_t entry)
{
	const struct object *object = dictionary_find(&node->dict, MAP_INDEX(entry), MAP_SUB(entry),
						      NULL);
	struct signal *signal = device_signal(d, dir, MAP_INDEX(entry), MAP_SUB(entry));

	if (!signal) {
		signal = &d->signals[dir][d->count[dir]++];
		signal->index = MAP_INDEX(entry);
		signal->sub = MAP_SUB(entry);
		signal->type = object ? object->type->code : 0;
		signal->name = node_setup_name(node, entry);
	}
	if (dir == PDO_RX)
		signal->rest = node_setup_rest(node, node->plan.profile, entry, &signal->safe);
	else if (is_position_feedback(node->plan.profile, signal->index))
		signal->rest = REST_POSITION;
	signal->bits = MAX(signal->bits, MAP_BITS(entry));
	return signal;
}

static void add_carrier(struct node_pdos *n, const struct node_setup *node,
			const struct pdo *pdo)
{
	enum pdo_dir dir = pdo->ref.dir;
	struct carrier *c = &n->pdos[dir][n->count[dir]++];
	int64_t type = pdo->parameters[PDO_TYPE];

	c->ref = pdo->ref;
	c->id = pdo_id(pdo);
	c->len = (mapping_bits(&pdo->mapping) + 7) / 8;
	if (dir == PDO_RX) {
		c->every = type < PDO_TYPE_EVENT;
		c->repeat_ns = node->plan.refresh_ms * CO_MS;
	} else if (pdo_is_cyclic(pdo)) {
		c->every = type;
	} else if (type >= PDO_TYPE_EVENT) {
		c->repeat_ns = MAX(pdo->parameters[PDO_EVENT_TIMER], 0) * CO_MS;
		if (c->repeat_ns)
			c->repeat_ns = MAX(c->repeat_ns, (uint16_t)MAX(pdo->parameters[PDO_INHIBIT],
								       0) * CO_MS / 10);
	}
	c->freshness = TPDO_UNHEARD;
	for (; c->count < pdo->mapping.count; c->count++) {
		uint32_t entry = pdo->mapping.entries[c->count];

		c->slots[c->count].bits = MAP_BITS(entry);
		if (MAP_INDEX(entry) >= FIRST_OBJECT && MAP_BITS(entry))
			c->slots[c->count].signal = add_signal(&n->device, node, dir, entry);
	}
}

static void poll_unless_mapped(struct device *d, const struct node_setup *node, uint16_t index,
			       uint8_t bits)
{
	struct signal *signal;

	if (!eds_find(node->eds, index, 0) || device_signal(d, PDO_TX, index, 0))
		return;
	signal = add_signal(d, node, PDO_TX, MAP_ENTRY(index, 0, bits));
	signal->polled = true;
	signal->hidden = true;
}

static void add_unmapped(struct device *d, const struct node_setup *node, enum pdo_dir dir)
{
	for (size_t i = 0; i < node->plan.unmapped_count[dir]; i++) {
		uint32_t entry = node->plan.unmapped[dir][i];
		unsigned int object = drive_object_of(MAP_INDEX(entry));
		struct signal *signal;

		if (device_signal(d, dir, MAP_INDEX(entry), MAP_SUB(entry)))
			continue;
		signal = add_signal(d, node, dir, entry);
		signal->posted = dir == PDO_RX;
		signal->polled = dir == PDO_TX;
		signal->spare = object == DRIVE_HOMING_METHOD || object == DRIVE_MODE ||
				object == DRIVE_MODE_DISPLAY;
	}
}

/* A target rests where its axis stands, so that must be known even if no TPDO tells it. */
static void add_polled(struct device *d, const struct node_setup *node)
{
	for (size_t i = 0; i < d->count[PDO_RX]; i++) {
		const struct signal *signal = &d->signals[PDO_RX][i];
		unsigned int offset = signal->index - drive_object_of(signal->index);

		if (signal->rest != REST_POSITION)
			continue;
		poll_unless_mapped(d, node, DRIVE_POSITION + offset, 32);
		poll_unless_mapped(d, node, DRIVE_STATUS + offset, 16);
	}
}

static bool has_kind(const struct carrier *c, enum rest_kind kind)
{
	for (int i = 0; i < c->count; i++)
		if (c->slots[i].signal && c->slots[i].signal->rest == kind)
			return true;
	return false;
}

/* A node may act on each RPDO as it comes, so what a control word enables goes before it. */
static int rank(const struct carrier *c)
{
	return !has_kind(c, REST_CONTROL) ? 0 : has_kind(c, REST_POSITION) ? 1 : 2;
}

static int compare_rpdos(const void *one, const void *other)
{
	const struct carrier *a = one, *b = other;

	return rank(a) - rank(b) ?: (int)a->ref.number - (int)b->ref.number;
}

struct node_pdos *pdos_create(const struct bus_setup *bus, const struct node_setup *node)
{
	struct node_pdos *n = checked(calloc(1, sizeof(*n)));
	size_t pdos = 1, objects = 2 * DRIVE_AXES_MAX + UNMAPPED_MAX;
	const struct pdo *pdo;

	pdo_table_for_each(&node->plan.pdos, pdo) {
		pdos += pdo_is_on(pdo);
		objects += pdo_is_on(pdo) ? MAX(mapping_known(&pdo->mapping), 0) : 0;
	}
	for (int i = 0; i < 2; i++) {
		n->pdos[i] = checked(calloc(pdos, sizeof(*n->pdos[i])));
		n->device.signals[i] = checked(calloc(objects, sizeof(*n->device.signals[i])));
	}
	n->every = node->every ?: 1;
	n->device.id = node->id;
	n->device.is_drive = node->plan.profile == DRIVE_PROFILE;
	pdo_table_for_each(&node->plan.pdos, pdo)
		if (bus->wishes.exchanges && bus_setup_carries(bus, pdo))
			add_carrier(n, node, pdo);
	qsort(n->pdos[PDO_RX], n->count[PDO_RX], sizeof(struct carrier), compare_rpdos);
	add_unmapped(&n->device, node, PDO_RX);
	add_unmapped(&n->device, node, PDO_TX);
	add_polled(&n->device, node);
	device_find_axes(&n->device);
	n->device.waits = pdos_longest_wait(n);
	plan_for_each_axis(&node->plan, offset) {
		struct device_axis *axis = &n->device.axes[offset / DRIVE_AXIS_STEP];

		axis->has_range = eds_find(node->eds, DRIVE_POSITION_RANGE + offset, 2);
		axis->own_mode = node->plan.mode[offset / DRIVE_AXIS_STEP];
	}
	return n;
}

void pdos_free(struct node_pdos *n)
{
	for (int i = 0; n && i < 2; i++) {
		free(n->pdos[i]);
		free(n->device.signals[i]);
	}
	free(n);
}

static void take_data(struct carrier *c, uint64_t data)
{
	for (int i = 0, at = 0; i < c->count; at += c->slots[i++].bits) {
		struct signal *signal = c->slots[i].signal;
		uint64_t mask = low_bits(UINT64_MAX, c->slots[i].bits);

		if (signal)
			signal->value = (signal->value & ~mask) | (data >> at & mask);
	}
}

static void forget(struct carrier *tpdo, uint64_t now_ns)
{
	tpdo->freshness = TPDO_UNHEARD;
	tpdo->syncs = 0;
	tpdo->last_ns = now_ns;
}

/* What a node's controller has kept through an outage comes first, and is as old as that. */
bool pdos_hear(struct node_pdos *n, const struct can_frame *frame, uint64_t now_ns)
{
	bool in_turn = false;

	for_each_carrier(n, PDO_TX, c) {
		if (c->id != frame->can_id)
			continue;
		if (c->every && c->freshness == TPDO_OVERDUE)
			forget(c, now_ns);
		if (c->every && c->freshness == TPDO_UNHEARD && !c->syncs)
			continue;
		c->syncs = 0;
		c->last_ns = now_ns;
		c->data = frame->len;
		c->freshness = frame->len < c->len ? TPDO_SHORT : TPDO_FRESH;
		if (c->freshness == TPDO_FRESH)
			take_data(c, le_get(frame->data, c->len));
		in_turn |= c->every == n->every;
	}
	return in_turn;
}

void pdos_forget(struct node_pdos *n, uint64_t now_ns)
{
	for_each_carrier(n, PDO_RX, c)
		c->last_ns = 0;
	for_each_carrier(n, PDO_TX, c)
		forget(c, now_ns);
}

void pdos_age(struct node_pdos *n, uint64_t now_ns)
{
	for_each_carrier(n, PDO_TX, c) {
		if (c->every ? c->syncs >= PERIODS_MISSED * c->every :
			       c->repeat_ns && c->freshness == TPDO_FRESH &&
			       now_ns > c->last_ns + PERIODS_MISSED * c->repeat_ns)
			c->freshness = TPDO_OVERDUE;
		else
			c->syncs++;
	}
}

bool pdos_are_awaited(const struct node_pdos *n)
{
	for_each_carrier(n, PDO_TX, c)
		if (c->every && c->syncs >= c->every)
			return true;
	return false;
}

unsigned int pdos_longest_wait(const struct node_pdos *n)
{
	unsigned int out_of_step = 1;

	for_each_carrier(n, PDO_TX, c)
		if (c->every != n->every)
			out_of_step = MAX(out_of_step, c->every);
	return n->every + out_of_step - 2;
}

struct carrier *pdos_stalest(const struct node_pdos *n)
{
	struct carrier *stalest = NULL;

	for_each_carrier(n, PDO_TX, c)
		if (c->freshness > (stalest ? stalest->freshness : TPDO_FRESH))
			stalest = c;
	return stalest;
}

/* One refresh a period keeps them from coming in bursts, unless that makes one much too late. */
bool carrier_frame(const struct carrier *c, uint64_t now_ns, bool *refreshes,
		   struct can_frame *frame)
{
	uint64_t data = 0, age_ns = now_ns - c->last_ns;

	for (int i = 0, at = 0; i < c->count; at += c->slots[i++].bits)
		if (c->slots[i].signal)
			data |= low_bits(c->slots[i].signal->value, c->slots[i].bits) << at;
	*frame = (struct can_frame){ .can_id = c->id, .len = c->len };
	le_put(frame->data, CAN_MAX_DLEN, data);
	if (c->every || !c->last_ns || data != c->data || age_ns >= c->repeat_ns * 3 / 2)
		return true;
	if (!*refreshes || age_ns < c->repeat_ns)
		return false;
	*refreshes = false;
	return true;
}

bool carrier_has_news(const struct carrier *c, bool targets)
{
	for (int i = 0, at = 0; i < c->count; at += c->slots[i++].bits) {
		const struct signal *signal = c->slots[i].signal;

		if (signal && (targets || signal->rest != REST_POSITION) &&
		    low_bits(signal->value ^ c->data >> at, c->slots[i].bits))
			return true;
	}
	return false;
}

void carrier_sent(struct carrier *c, const struct can_frame *frame, uint64_t now_ns)
{
	c->data = le_get(frame->data, CAN_MAX_DLEN);
	c->last_ns = now_ns;
}
