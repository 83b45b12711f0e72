// SPDX-License-Identifier: GPL-2.0
/*
 * A master's [slave ID] sections. All boards check their sets, and then run them on trial. Once
 * that and the master's own part have worked, the master records the sets, and only then do the
 * boards keep them. If the master is lost before it has that record, the boards go back by
 * themselves; after it, supply.c brings forward any that did.
 */
#include <stdlib.h>
#include <string.h>

#include "board.h"
#include "fleet.h"
#include "slaves.h"
#include "util/array.h"
#include "util/parse.h"
#include "util/pool.h"
#include "util/waiting.h"

/**
 * struct machine - the state of all [slave] sections
 * @all: the description
 * @count: of @sets and @lines
 * @sets: in the file's order
 * @lines: of their sections
 * @record: all those
 * @store: for that
 * @is_new: it differs from the stored one
 * @staged: it is on the disk
 * @fleet: once the boards have been asked
 */
struct machine {
	struct description *all;
	size_t count;
	struct bundle **sets;
	unsigned int *lines;
	struct bundle *record;
	struct store store;
	bool is_new;
	bool staged;
	struct fleet fleet;
};

/* Tells of a slave's faults with its ID before them. */
struct about_slave {
	struct error err;
	struct error *next;
	unsigned int id;
};

static void tell_with_id(struct error *err, bool fault, const char *text)
{
	struct about_slave *about = container_of(err, struct about_slave, err);
	struct error line;

	error_set(&line, "slave %u: %s", about->id, text);
	about->next->tell(about->next, fault, line.text);
}

static int make_record(struct description *all, struct error *err)
{
	struct machine *machine = all->machine;
	struct file_set files = { .pool = all->pool };

	for (size_t i = 0; i < machine->count; i++)
		*array_push(all->pool, files.all, files.count) = (struct file){
			pool_format(all->pool, "%u", machine->sets[i]->id), machine->sets[i]->data,
			machine->sets[i]->size
		};
	machine->record = bundle_make(0, &files, err);
	return machine->record ? 0 : -1;
}

static void add_set(struct description *all, struct bundle *set, unsigned int line)
{
	size_t count;

	if (!all->machine) {
		all->machine = pool_alloc(all->pool, 1, sizeof(*all->machine));
		all->machine->all = all;
		all->machine->store.lock = -1;
	}
	count = all->machine->count;
	*array_push(all->pool, all->machine->lines, count) = line;
	*array_push(all->pool, all->machine->sets, all->machine->count) = set;
}

static int read_slave(struct description *all, struct part *part, struct error *err)
{
	struct about_slave about = { .err.tell = tell_with_id, .next = err };
	const struct entry *entry;
	uint64_t *id = part->state;
	struct bundle *set;

	if (need_role(all, true, err) ||
	    parse_number("the slave's ID", part->section->name, 1, RINGBUS_ID_MAX, id, err))
		return -1;
	for (const struct part *other = all->first[PART_SLAVE]; other != part; other = other->next)
		if (*(uint64_t *)other->state == *id)
			return fail_with(err, "line %u has such a section already",
					 other->section->line);
	for (size_t i = 0; (entry = visit_entry(all, part, i)); i++)
		if (strcmp(entry->key, "config") != 0)
			return unknown_key(entry, "config", err);
	entry = visit_entry(all, part, 0);
	if (!entry)
		return fail_with(err, "the section needs config = FILE");
	about.id = *id;
	set = bundle_for_slave(*id, entry->value, &about.err);
	if (!set)
		return error_tell(&about.err, -1);
	add_set(all, set, entry->line);
	return part->next ? 0 : make_record(all, err);
}

static void visit_member(struct machine *machine, const struct member *m)
{
	machine->all->line = machine->lines[m - machine->fleet.all];
}

/* Each line of a board's faults is told by itself. */
static int tell_faults(struct machine *machine, struct error *err)
{
	int result = 0;

	for_each_member(&machine->fleet, m) {
		char *line, *rest = m->report.err.text;

		if (!m->failed)
			continue;
		result = -1;
		visit_member(machine, m);
		while (*m->report.err.text && (line = strsep(&rest, "\n")))
			error_tell(err, fail_with(err, "slave %u: %s", m->report.set->id, line));
	}
	machine->all->line = 0;
	return result && interrupted ? fail_with(err, "interrupted") : result;
}

static void add_waiting(struct description *all, const struct member *m, const char *what,
			const char *why)
{
	*array_push(all->pool, all->absent.lines, all->absent.count) =
		pool_format(all->pool, "slave %u: %s%.*s", m->report.set->id, what,
			    (int)strcspn(why, "\n"), why);
}

/* At a boot, the files are the recorded ones, and a board that is off must not hold up the rest. */
static int check_boards(struct machine *machine, struct error *err)
{
	struct description *all = machine->all;

	if (machine->fleet.all)
		return 0;
	if (fleet_open(&machine->fleet, &all->ring->new.node, machine->sets, machine->count,
		       all->ring->wait_ns, err))
		return -1;
	fleet_send(&machine->fleet, courier_check, false);
	for_each_member(&machine->fleet, m) {
		const struct courier *c = &m->report;

		m->stays = m->failed ? !c->answered && !machine->is_new && !interrupted :
				       courier_has_delivered(c);
		if (m->stays && m->failed)
			add_waiting(all, m, "", c->err.text);
		else if (m->stays && c->state.sources == SOURCES_FAILED)
			add_waiting(all, m, "its station cannot run: ", c->state.failure.text);
		m->failed &= !m->stays;
	}
	return tell_faults(machine, err);
}

static int stage_record(struct machine *machine, struct error *err)
{
	struct bundle *old;

	if (store_of_master(&machine->store, machine->all->ring->new.node.name, err) ||
	    store_lock(&machine->store, err))
		return fail_with(err, "%s; RINGBUS_STATE_DIR can name another folder", err->text);
	store_load(&machine->store, &old, &(struct error){});
	machine->is_new = digest_of(old) != machine->record->digest;
	bundle_free(old);
	machine->staged = machine->is_new;
	return machine->is_new ? store_stage(&machine->store, machine->record, err) : 0;
}

/* Where the boards can be reached as the ring is, they are asked before anything changes. */
static int check_slaves(struct description *all, struct part *part, struct error *err)
{
	if (part->next)
		return 0;
	all->line = 0;
	return stage_record(all->machine, err) ?:
	       all->ring->reaches_slaves ? check_boards(all->machine, err) : 0;
}

static int go_back(void *context, struct error *err)
{
	struct machine *machine = context;

	fleet_send(&machine->fleet, courier_drop, false);
	for_each_member(&machine->fleet, m) {
		visit_member(machine, m);
		if (m->failed)
			warn_of(err, "slave %u does not answer, and goes back by itself",
				m->report.set->id);
	}
	machine->all->line = 0;
	return 0;
}

static int apply_slaves(struct description *all, struct part *part, struct error *err)
{
	struct machine *machine = all->machine;
	bool any = false;

	if (part->next)
		return 0;
	if (check_boards(machine, err))
		return -1;
	for_each_member(&machine->fleet, m) {
		if (m->stays)
			continue;
		any = true;
		changed(&all->journal, "gave slave %u %s", m->report.set->id,
			m->report.set->files.all->name);
	}
	if (any)
		on_failure(&all->journal, go_back, machine);
	return slaves_confirm(all, err);
}

int slaves_confirm(struct description *all, struct error *err)
{
	if (!all->machine)
		return 0;
	fleet_send(&all->machine->fleet, courier_try, true);
	return tell_faults(all->machine, err);
}

/* Or else its slaves would go on being given files that its description no longer has. */
static int forget_record(const char *ring, struct error *err)
{
	struct store store;
	int result;

	if (store_of_master(&store, ring, err) || !store_stamp(&store))
		return 0;
	result = store_lock(&store, err) ?: store_clear(&store, err);
	store_unlock(&store);
	return result;
}

int slaves_decide(struct description *all, struct error *err)
{
	struct machine *machine = all->machine;

	all->line = 0;
	if (!machine || !machine->staged)
		return 0;
	if (store_commit(&machine->store, err))
		return -1;
	machine->staged = false;
	return 0;
}

int slaves_finish(struct description *all, struct error *err)
{
	if (!all->machine)
		return all->ring && all->ring->is_master ?
		       error_tell(err, forget_record(all->ring->new.node.name, err)) : 0;
	fleet_send(&all->machine->fleet, courier_keep, false);
	for_each_member(&all->machine->fleet, m)
		if (m->failed)
			error_append(&m->report.err, "%s'ringctl supply' or the next apply gives "
				     "it its files", *m->report.err.text ? "\n" : "");
	return error_tell(err, tell_faults(all->machine, err));
}

void machine_free(struct machine *machine)
{
	if (!machine)
		return;
	fleet_close(&machine->fleet);
	if (machine->staged)
		store_unstage(&machine->store);
	store_unlock(&machine->store);
	bundle_free(machine->record);
	for (size_t i = 0; i < machine->count; i++)
		bundle_free(machine->sets[i]);
}

const struct part_ops slave_ops = {
	"slave", "[slave ID]", 1, sizeof(uint64_t), NULL, read_slave, check_slaves,
	apply_slaves, NULL
};
