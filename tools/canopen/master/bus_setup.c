// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "bus_setup.h"
#include "planner.h"
#include "util/parse.h"

struct node_setup *bus_setup_node(const struct bus_setup *bus, unsigned int id)
{
	for (size_t i = 0; i < bus->count; i++)
		if (bus->nodes[i].id == id)
			return &bus->nodes[i];
	return NULL;
}

int bus_setup_add_every(struct bus_setup *bus, const char *name, const char *text,
			struct error *err)
{
	const char *rest = text;
	uint64_t id, every;

	if (!scan_number(&rest, 10, &id) || *rest++ != '=' || !scan_number(&rest, 10, &every) ||
	    *rest || !id || id > CO_MAX_NODE || !every || every > PDO_TYPE_LAST_SYNC)
		return bad_usage(err, "%s '%s' is not NODE=N, with N from 1 to %d", name, text,
				 PDO_TYPE_LAST_SYNC);
	if (bus->every[id] && bus->every[id] != every)
		return bad_usage(err, "%s names node %u twice", name, (unsigned int)id);
	bus->every[id] = every;
	return 0;
}

static int read_node(struct bus_setup *bus, const char *word, struct error *err)
{
	struct node_setup *node = &bus->nodes[bus->count++], *first;

	if (node_setup_read(node, word, err))
		return -1;
	first = bus_setup_node(bus, node->id);
	if (first != node)
		return bad_usage(err, "%s and %s are both for node %u",
				 bus->files.files[first - bus->nodes], word, node->id);
	if (node->id == bus->wishes.master_id)
		return bad_usage(err,
				 "node %u is the master's own ID: give it another with node-id",
				 node->id);
	node->mode = bus->modes[node->id] ?: bus->wishes.mode;
	node->unguarded = bus->unguarded[node->id];
	node->any_identity = bus->any_identity[node->id];
	node->every = bus->every[node->id];
	return 0;
}

static int read_safe(struct bus_setup *bus, const char *text, struct error *err)
{
	const char *rest = text;
	struct node_setup *node;
	uint64_t id;

	if (!scan_number(&rest, 10, &id) || *rest++ != '/' || !strchr(rest, '='))
		return bad_usage(err, "safe '%s' is not like 2/0x6200:1=0x80", text);
	node = id <= CO_MAX_NODE ? bus_setup_node(bus, id) : NULL;
	if (!node)
		return bad_usage(err, "safe '%s' names a node that has no file", text);
	return node_setup_add_safe(node, rest, err);
}

static int read_options(struct bus_setup *bus, struct error *err)
{
	for (unsigned int id = 1; id <= CO_MAX_NODE; id++)
		if ((bus->unguarded[id] || bus->any_identity[id] || bus->every[id]) &&
		    !bus_setup_node(bus, id))
			return bad_usage(err, "%s names node %u, which has no file",
					 bus->every[id] ? "every" :
					 bus->unguarded[id] ? "unguarded" : "any-identity", id);
	for (unsigned int id = 1; id <= CO_MAX_NODE; id++)
		if (bus->modes[id] && !bus_setup_node(bus, id))
			return bad_usage(err, "mode names node %u, which has no file", id);
	for (size_t i = 0; i < bus->safe_count; i++)
		if (read_safe(bus, bus->safes[i], err))
			return -1;
	return 0;
}

/* A file's own SYNC period counts before the master takes SYNC over from that node. */
static int find_sync(struct bus_setup *bus, struct error *err)
{
	bus->wishes.sync_ns = bus->files.sync_ns;
	for (const struct node_setup *node = bus->nodes; node < bus->nodes + bus->count; node++) {
		int64_t cob_id, period_us;

		if (eds_value(node->eds, CO_SYNC_COB_ID, 0, UINT32_MAX, &cob_id, err) ||
		    eds_value(node->eds, CO_SYNC_PERIOD_US, 0, UINT32_MAX, &period_us, err))
			return -1;
		if (cob_id > 0 && !bus->sync_id)
			bus->sync_id = cob_id_to_can_id(cob_id);
		if (period_us > 0 && !bus->wishes.sync_ns)
			bus->wishes.sync_ns = period_us * 1000;
		if (bus->sync_overflow < 2)
			bus->sync_overflow = dictionary_number(&node->dict, CO_SYNC_OVERFLOW, 0, 0);
	}
	bus->sync_id = bus->sync_id ?: CO_ID_SYNC;
	if (bus->wishes.sync_ns || bus->wishes.exchanges || bus->wishes.follows_sync ||
	    !bus->wishes.master_id)
		return 0;
	for (size_t i = 0; i < bus->count; i++)
		if (bus->nodes[i].every)
			return bad_usage(err, "every counts SYNCs, and there are none: give sync");
	return 0;
}

/* Where a file leaves a mapping to its node, any object may turn out to be in it. */
static bool may_command(const struct node_plan *plan, const struct object *object)
{
	const struct pdo *pdo;

	pdo_table_for_each(&plan->pdos, pdo)
		if (pdo->ref.dir == PDO_RX && pdo_is_on(pdo) && pdo->mapping.count == EDS_NONE)
			return true;
	return node_plan_maps(plan, PDO_RX, object->index, object->sub);
}

static int check_safes(const struct node_setup *node, struct error *err)
{
	for (size_t i = 0; i < node->safe_count; i++) {
		const struct object *o = node->safes[i].object;
		enum rest_kind kind = rest_kind_of(node->plan.profile, o->index, o->sub, false);

		if (kind == REST_CONTROL || kind == REST_POSITION)
			return bad_usage(err, "0x%04x of node %u takes no safe value: %s", o->index,
					 node->id, kind == REST_CONTROL ? "stop chooses its word" :
					 "it rests where the axis stands");
		if (!may_command(&node->plan, o))
			return bad_usage(err, "0x%04x:%u of node %u is in no RPDO, so it takes no "
					 "safe value", o->index, o->sub, node->id);
	}
	return 0;
}

static int check_link_ends(const struct bus_setup *bus, struct error *err)
{
	for (size_t i = 0; i < bus->wishes.link_count; i++) {
		const struct link_request *request = bus->wishes.links[i].request;

		for (size_t end = 0; end < request->count; end++) {
			struct pdo_ref ref = request->ends[end].ref;
			const struct node_setup *node = bus_setup_node(bus, ref.node);

			if (node && !pdo_table_find(&node->plan.pdos, ref))
				return fail_with(err, "%s is in a link, but %s has no such PDO",
						 pdo_name(ref).s, node->eds->name);
		}
	}
	return 0;
}

static int plan_by_file(struct bus_setup *bus, struct node_setup *node, struct error *err)
{
	struct inquiry q;
	int result = inquiry_begin(&q, node, NULL, err) ?:
		     plan_node(&node->plan, &q, &bus->wishes, err) ?: check_safes(node, err);

	if (!result)
		node_plan_tell(&node->plan, &(struct node_plan){}, err);
	inquiry_end(&q);
	return result;
}

int bus_setup_read(struct bus_setup *bus, struct error *err)
{
	const struct drive_mode *mode = bus->wishes.mode;
	bool has_use = false;

	bus->nodes = checked(calloc(bus->files.file_count + 1, sizeof(*bus->nodes)));
	while (bus->count < bus->files.file_count)
		if (read_node(bus, bus->files.files[bus->count], err))
			return -1;
	if (read_options(bus, err) || find_sync(bus, err) || bus_setup_find_links(bus, NULL, err))
		return -1;
	for (struct node_setup *node = bus->nodes; node < bus->nodes + bus->count; node++) {
		if (plan_by_file(bus, node, err))
			return -1;
		if (bus->modes[node->id] && !node->plan.packed)
			return fail_with(err, "mode %s is for devices of type %u, and node %u is "
					 "none", node->mode->name, node->mode->device_profile,
					 node->id);
		has_use |= node->plan.packed;
	}
	if (mode && !has_use)
		return fail_with(err,
				 "mode %s is for devices of type %u, and no file describes one",
				 mode->name, mode->device_profile);
	return check_link_ends(bus, err);
}

bool bus_setup_make_lean(struct bus_setup *bus)
{
	bool any = false;

	bus->wishes.lean = true;
	for (size_t i = 0; i < bus->count; i++)
		any |= drop_sensor_pdos(&bus->nodes[i].plan, NULL);
	return any;
}

void bus_setup_free(struct bus_setup *bus)
{
	for (size_t i = 0; i < bus->count; i++)
		node_setup_free(&bus->nodes[i]);
	free(bus->nodes);
	free(bus->safes);
	free(bus->wishes.links);
}

bool bus_setup_carries(const struct bus_setup *bus, const struct pdo *pdo)
{
	int bits = mapping_bits(&pdo->mapping);

	if (!pdo_is_on(pdo) || bits <= 0 || bits > PDO_MAX_BITS)
		return false;
	if (pdo->ref.dir == PDO_TX)
		return true;
	for (size_t i = 0; i < bus->count; i++)
		if (pdo_table_user(&bus->nodes[i].plan.pdos, PDO_TX, pdo_id(pdo)))
			return false;
	return !is_link_id(pdo_id(pdo)) && !link_of(&bus->wishes, pdo->ref);
}
