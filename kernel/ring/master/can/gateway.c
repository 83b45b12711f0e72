// SPDX-License-Identifier: GPL-2.0
/*
 * An imported bus's way into the cycle: its slave lists it by mail, the planner
 * accepts it, and its record opens a connection. Whatever interrupts the slave's
 * service, or changes the bus, ends the connection and discards what waited.
 */
#include <linux/ctype.h>
#include <linux/random.h>

#include "master/can/gateway.h"
#include "master/can/import.h"

#define POLL_NS (200 * NSEC_PER_MSEC)

void ringbus_gateway_init(struct ringbus_gateway *gateway)
{
	INIT_LIST_HEAD(&gateway->imports);
	mutex_init(&gateway->plan_lock);
	gateway->token = get_random_u32();
	gateway->groups = 1;
}

static bool has_record(enum ringbus_stage stage)
{
	return stage >= RINGBUS_STAGE_OPENING;
}

void ringbus_import_set_stage(struct ringbus_import *import, enum ringbus_stage stage)
{
	struct ringbus_master *master = import->node->master;

	lockdep_assert_held(&import->node->lock);

	if (stage != RINGBUS_STAGE_OPEN) {
		ringbus_import_set_controller(import, CAN_STATE_STOPPED);
		ringbus_txqueue_flush(import);
		import->token = cpu_to_be32(++master->gateway.token);
		import->answered = master->cycle.number;
		import->expected = 0;
	}
	if (has_record(stage) != has_record(import->stage))
		ringbus_todo_add(master, RINGBUS_JOB_LAYOUT);
	import->stage = stage;
	wake_up(&master->progress);
}

/* What the buses need of the cycle is no longer what was planned. */
static void needs_changed(struct ringbus_import *import)
{
	struct ringbus_master *master = import->node->master;

	master->gateway.changes++;
	ringbus_todo_add(master, RINGBUS_JOB_LAYOUT | RINGBUS_JOB_PLAN);
}

void ringbus_import_ask(struct ringbus_import *import)
{
	struct ringbus_master *master = import->node->master;

	__set_bit(import->id, master->gateway.unlisted);
	ringbus_todo_mail(master, import->id, true);
}

/* Give the cycle a bus that has just been registered, unless that is one too many. */
int ringbus_gateway_add(struct ringbus_import *new, struct netlink_ext_ack *extack)
{
	struct ringbus_master *master = new->node->master;
	struct ringbus_import *import;
	unsigned int count = 0;

	ringbus_for_each_import(import, master) {
		if (*new->remote && import->id == new->id && !strcmp(import->remote, new->remote)) {
			NL_SET_ERR_MSG_FMT(extack, "slave %u's %s is imported already, as %s",
					   new->id, new->remote, import->can.dev->name);
			return -EBUSY;
		}
		count++;
	}
	if (count >= RINGBUS_IMPORTS_MAX) {
		NL_SET_ERR_MSG_FMT(extack, "a master imports %u buses at most",
				   RINGBUS_IMPORTS_MAX);
		return -ENOSPC;
	}
	list_add_tail(&new->link, &master->gateway.imports);
	ringbus_import_ask(new);
	return 0;
}

void ringbus_gateway_remove(struct ringbus_import *import)
{
	struct ringbus_gateway *gateway = &import->node->master->gateway;
	unsigned int i;

	ringbus_import_set_stage(import, RINGBUS_STAGE_UNKNOWN);
	list_del_init(&import->link);
	for (i = 0; i < ARRAY_SIZE(gateway->members); i++)
		if (gateway->members[i] == import)
			gateway->members[i] = NULL;
	ringbus_gateway_reconsider(import->node->master);
	needs_changed(import);
}

void ringbus_import_set_options(struct ringbus_import *import,
				const struct ringbus_import_options *options)
{
	import->options = *options;
	ringbus_gateway_reconsider(import->node->master);
	needs_changed(import);
}

static bool is_taken(struct ringbus_master *master, unsigned int id, const char *name)
{
	struct ringbus_import *import;

	ringbus_for_each_import(import, master)
		if (import->id == id && !strcmp(import->remote, name))
			return true;
	return false;
}

/* The name reaches messages and terminals. */
static bool is_sound(const struct ringbus_bus_info *info)
{
	size_t i, len = strnlen(info->name, sizeof(info->name));

	for (i = 0; i < len; i++)
		if (!isascii(info->name[i]) || !isgraph(info->name[i]))
			return false;
	return len && len < sizeof(info->name);
}

/* An import that names no bus gets the first that no other has, and keeps it. */
static const struct ringbus_bus_info *choose(struct ringbus_import *import,
					     const struct ringbus_bus_info *buses,
					     unsigned int count)
{
	const struct ringbus_bus_info *info;

	for (info = buses; count--; info++) {
		if (!is_sound(info))
			continue;
		if (!*import->remote && !is_taken(import->node->master, import->id, info->name))
			strscpy(import->remote, info->name, sizeof(import->remote));
		if (!strcmp(import->remote, info->name))
			return info;
	}
	return NULL;
}

static void take_info(struct ringbus_import *import, const struct ringbus_bus_info *info)
{
	bool same = info && !memcmp(info, &import->info, sizeof(*info));

	if (same && import->stage >= RINGBUS_STAGE_PLANNING)
		return;
	/* A bus that has been carried is not refused because a new measurement differs. */
	if (same && import->accepted) {
		ringbus_import_set_stage(import, RINGBUS_STAGE_OPENING);
		return;
	}
	ringbus_import_set_stage(import, info ? RINGBUS_STAGE_PLANNING : RINGBUS_STAGE_ABSENT);
	if (info)
		ringbus_import_adopt_info(import, info);
	if (info || import->accepted)
		needs_changed(import);
	import->accepted = false;
}

/* The slave has answered RINGBUS_MAIL_BUSES with @len bytes. */
void ringbus_gateway_listed(struct ringbus_master *master, unsigned int id, const void *data,
			    size_t len)
{
	const struct ringbus_bus_list *list = data;
	struct ringbus_import *import;
	unsigned int count = 0;

	if (len >= sizeof(*list) && len >= struct_size(list, buses, list->count))
		count = list->count;
	ringbus_for_each_import(import, master)
		if (import->id == id)
			take_info(import, count ? choose(import, list->buses, count) : NULL);
	__clear_bit(id, master->gateway.unlisted);
}

/* The slave is to be set up anew. */
void ringbus_gateway_forget(struct ringbus_master *master, unsigned int id)
{
	struct ringbus_import *import;

	ringbus_for_each_import(import, master) {
		if (import->id == id) {
			ringbus_import_set_stage(import, RINGBUS_STAGE_UNKNOWN);
			ringbus_import_ask(import);
		}
	}
}

void ringbus_gateway_stop(struct ringbus_master *master)
{
	struct ringbus_import *import;

	master->gateway.pending = 0;
	ringbus_for_each_import(import, master)
		if (import->stage >= RINGBUS_STAGE_OPENING)
			ringbus_import_set_stage(import, RINGBUS_STAGE_OPENING);
}

/* The settings have changed, so a bus that was refused may fit. The caller plans anew. */
void ringbus_gateway_reconsider(struct ringbus_master *master)
{
	struct ringbus_import *import;

	master->gateway.changes++;
	ringbus_for_each_import(import, master)
		if (import->stage == RINGBUS_STAGE_REFUSED)
			ringbus_import_set_stage(import, RINGBUS_STAGE_PLANNING);
}

/* A bus may be exported, or given another bit rate, at any time. */
void ringbus_gateway_poll(struct ringbus_master *master)
{
	struct ringbus_import *import;

	if (master->cycle.started_ns < master->gateway.poll_ns)
		return;
	master->gateway.poll_ns = master->cycle.started_ns + POLL_NS;
	ringbus_for_each_import(import, master)
		if (import->stage == RINGBUS_STAGE_ABSENT || import->stage == RINGBUS_STAGE_REFUSED)
			ringbus_import_ask(import);
}

/* Whether the buses of slave @id, or with 0 of all slaves, have got as far as they will. */
bool ringbus_gateway_settled(struct ringbus_master *master, unsigned int id)
{
	struct ringbus_import *import;

	ringbus_for_each_import(import, master) {
		const struct ringbus_peer *peer = &master->peers.by_id[import->id];

		if ((id && import->id != id) || !peer->reachable ||
		    peer->state == RINGBUS_STATE_UNSUPPORTED)
			continue;
		if (import->stage == RINGBUS_STAGE_UNKNOWN ||
		    import->stage == RINGBUS_STAGE_PLANNING ||
		    import->stage == RINGBUS_STAGE_OPENING)
			return false;
	}
	return true;
}

void ringbus_explain_cycle(const char *what, u64 advised_ns, struct netlink_ext_ack *extack)
{
	if (advised_ns)
		NL_SET_ERR_MSG_FMT(extack, "this cycle cannot carry %s; one of %lluus would",
				   what, div_u64(advised_ns, NSEC_PER_USEC));
	else
		NL_SET_ERR_MSG_FMT(extack, "no cycle carries %s; a lower 'budget' would do", what);
}

/* 0 if the cycle carries the bus, or will once it runs; otherwise why not. */
int ringbus_import_verdict(const struct ringbus_import *import, struct netlink_ext_ack *extack)
{
	switch (import->stage) {
	case RINGBUS_STAGE_OPENING:
	case RINGBUS_STAGE_OPEN:
		return 0;
	case RINGBUS_STAGE_REFUSED:
		ringbus_explain_cycle(import->can.dev->name, import->advised_ns, extack);
		return -ENOSPC;
	case RINGBUS_STAGE_ABSENT:
		NL_SET_ERR_MSG_FMT(extack, "slave %u exports no %s: see 'ringctl can export'",
				   import->id, *import->remote ? import->remote : "free bus");
		return -ENOENT;
	default:
		NL_SET_ERR_MSG_FMT(extack, "slave %u is not in service: see 'ringctl show'",
				   import->id);
		return -EHOSTUNREACH;
	}
}

/* Name a bus that the planner has refused. */
void ringbus_gateway_warn(struct ringbus_master *master, struct netlink_ext_ack *extack)
{
	struct ringbus_import *import;

	spin_lock_bh(&master->node->lock);
	ringbus_for_each_import(import, master)
		if (import->stage == RINGBUS_STAGE_REFUSED)
			ringbus_import_verdict(import, extack);
	spin_unlock_bh(&master->node->lock);
}
