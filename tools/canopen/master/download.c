// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "canopen/names.h"
#include "compare.h"
#include "download.h"
#include "planner.h"
#include "stopping.h"

static int ask_nodes(const struct download *d, struct inquiry *inquiries)
{
	struct client *c = d->bus_nodes->client;

	for (size_t i = 0; i < d->count; i++)
		if (bus_nodes_call(d->bus_nodes, d->nodes[i].id, !d->dry_run) ||
		    check_identity(&d->nodes[i], c) ||
		    inquiry_begin(&inquiries[i], &d->nodes[i], c, c->err))
			return -1;
	return 0;
}

/* A master that stays has stopped its drives itself. */
static int refuse_if_enabled(const struct download *d, const struct node_setup *node)
{
	struct client *c = d->bus_nodes->client;
	int enabled = d->dry_run || d->bus->wishes.master_id ? 0 : any_axis_has_power(c, node);

	return enabled <= 0 ? enabled : fail_with(c->err, "node %u is enabled, and a change could "
						  "move it: disable it first", node->id);
}

static int plan_writes(const struct download *d, struct inquiry *inquiries, struct change *change)
{
	struct error *err = d->bus_nodes->client->err;

	change_free(change);
	for (size_t i = 0; i < d->count; i++) {
		node_plan_free(&d->nodes[i].plan);
		if (plan_node(&d->nodes[i].plan, &inquiries[i], &d->bus->wishes, err))
			return -1;
	}
	if (bus_setup_check(d->bus, err))
		return -1;
	for (size_t i = 0; i < d->count; i++) {
		size_t before = change->count;

		if (compare_with_plan(&inquiries[i], change) ||
		    (change->count > before && refuse_if_enabled(d, &d->nodes[i])))
			return -1;
		change->store[d->nodes[i].id] = d->save;
	}
	return 0;
}

static bool learn(const struct download *d, struct inquiry *inquiries, const struct change *change)
{
	for (size_t i = 0; i < d->count && change->refused; i++)
		if (d->nodes[i].id == change->refused->pdo.node)
			return inquiry_learn(&inquiries[i], change->refused, change->abort);
	return false;
}

static void name_way_on(const struct download *d, const struct step *refused, struct error *err)
{
	const struct node_setup *node = refused ? bus_setup_node(d->bus, refused->pdo.node) : NULL;

	if (node && node->plan.axes && drive_object_of(refused->index) == DRIVE_MODE)
		error_append(err,
			     "; node %u has no mode %s: choose another, with --mode or in a DCF",
			     node->id, drive_mode_text((int8_t)refused->value).s);
	else if (node && node_setup_states(node, refused->index, refused->sub))
		error_append(err, "; change that value in %s, or leave it out", node->eds->name);
}

/* Each round has learned something new, and a node has only so much to refuse. */
static int attempt(const struct download *d, struct inquiry *inquiries, struct change *change)
{
	struct error *err = d->bus_nodes->client->err;
	int result = ask_nodes(d, inquiries);

	while (!result && !plan_writes(d, inquiries, change)) {
		if (d->dry_run)
			return 0;
		if (change->count && d->before_writes && d->before_writes(d->context))
			return -1;
		if (!change_apply(change, d->bus_nodes))
			return 0;
		if (learn(d, inquiries, change))
			continue;
		name_way_on(d, change->refused, err);
		return -1;
	}
	if (!d->bus->wishes.master_id)
		error_append(err, "; nothing was changed");
	return -1;
}

int download(const struct download *d, struct change *change)
{
	struct inquiry *inquiries = checked(calloc(d->count, sizeof(*inquiries)));
	struct node_plan *earlier = checked(calloc(d->count, sizeof(*earlier)));
	int result;

	for (size_t i = 0; i < d->count; i++) {
		earlier[i] = d->nodes[i].plan;
		d->nodes[i].plan = (struct node_plan){};
	}
	result = attempt(d, inquiries, change);
	for (size_t i = 0; i < d->count; i++) {
		struct node_plan *plan = &d->nodes[i].plan;

		if (!result)
			node_plan_tell(plan, &earlier[i], d->bus_nodes->client->err);
		node_plan_free(result ? plan : &earlier[i]);
		if (result)
			*plan = earlier[i];
		inquiry_end(&inquiries[i]);
	}
	free(earlier);
	free(inquiries);
	return result;
}

int adopt_node_pdos(struct node_setup *node, struct client *c)
{
	struct pdo *pdo;
	struct inquiry q;
	int result = inquiry_begin(&q, node, c, c->err);

	pdo_table_for_each(&node->plan.pdos, pdo) {
		const struct pdo *has = pdo_table_find(&q.pdos, pdo->ref);
		struct mapping known = pdo->mapping;

		if (result || !has || !pdo_is_on(pdo))
			continue;
		*pdo = *has;
		if (pdo->mapping.count == EDS_NONE)
			pdo->mapping = known;
	}
	inquiry_end(&q);
	return result;
}
