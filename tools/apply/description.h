/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Private to apply. Each kind of section is read, then checked against the machine,
 * and only then carried out.
 */
#ifndef APPLY_DESCRIPTION_H
#define APPLY_DESCRIPTION_H

#include "journal.h"
#include "libringbus/admin/buses.h"
#include "lists.h"
#include "node_spec.h"
#include "station/pins/pins.h"

/* In the order in which they are checked and carried out. */
enum part_kind {
	PART_RING,
	PART_LISTS,
	PART_SLAVE,
	PART_IMPORT,
	PART_CAN,
	PART_LINK,
	PART_RUN,
	PART_SIGNAL,
	PART_RECORD,
	PART_KINDS,
};

/**
 * struct part - a section, and what its kind makes of it
 * @section: from the file
 * @kind: by its name
 * @state: the kind's own, zeroed at first
 * @next: of its kind, or NULL
 */
struct part {
	struct section *section;
	enum part_kind kind;
	void *state;
	struct part *next;
};

/**
 * struct ring_part - the state of [ring NAME], which the other parts build on
 * @new: the node as described
 * @is_master: that is its role
 * @start: a master is to run
 * @managed: a slave takes its files from the master
 * @doctor_fix: the doctor is to tune its ports and the host
 * @has_station: a slave gets its device from [run] or [signal] sections
 * @wait_ns: how long it may wait for its first slave
 * @lists: a master's
 * @found: the driver's reply about the node of that name; none if there was none
 * @old: what that says
 * @old_dev: its device
 * @old_buses: its exports or imports; none once the node has been set aside
 * @rebuild: it has other ports, another ID or another EtherType
 * @reaches_slaves: a master runs already, with the slaves that it is to have
 */
struct ring_part {
	struct node_spec new;
	bool is_master;
	bool start;
	bool managed;
	bool doctor_fix;
	bool has_station;
	uint64_t wait_ns;
	struct master_lists lists;
	struct replies found;
	struct node_info old;
	struct netdev old_dev;
	struct bus_list old_buses;
	bool rebuild;
	bool reaches_slaves;
};

/**
 * struct description - a whole file
 * @path: as the user gave it
 * @own_path: of the file on this machine; a managed board's differs from @path
 * @keeps_node: a change that needs another node is refused
 * @line: which messages name from now on, or 0
 * @err: for every call. What it is told goes on to @caller, with the line.
 * @caller: the error of the call in progress
 * @pool: of this, and all of it that has no other owner
 * @count: of @parts
 * @parts: in the file's order
 * @first: by kind, or NULL
 * @names: of the sections, and of each one's keys
 * @ring: the state of its ring section, or NULL
 * @pins: of its [signal] sections
 * @machine: of its [slave] sections, or NULL
 * @journal: what has been done
 * @waiting: what could not be done yet
 * @absent: the same of slaves, until the links of @waiting have been saved
 */
struct description {
	const char *path;
	const char *own_path;
	bool keeps_node;
	unsigned int line;
	struct error err;
	struct error *caller;
	struct pool *pool;
	size_t count;
	struct part *parts;
	struct part *first[PART_KINDS];
	struct table *names;
	struct ring_part *ring;
	struct pins pins;
	struct machine *machine;
	struct journal journal;
	struct changes waiting;
	struct changes absent;
};

#define for_each_part(p, all, kind) \
	for (struct part *(p) = (all)->first[kind]; (p); (p) = (p)->next)

/**
 * struct part_ops - a kind of section
 * @name: as in the file
 * @form: of its heading, for messages
 * @words: how many names follow the kind in the heading
 * @size: of its state
 * @lists: the keys that may be given more than once, with a space round each
 * @read: looks at the file, and at the files that it names
 * @check: looks at the machine; may be NULL
 * @apply: changes the machine; may be NULL
 * @free: what the state has outside the pool; may be NULL
 */
struct part_ops {
	const char *name;
	const char *form;
	int words;
	size_t size;
	const char *lists;
	int (*read)(struct description *all, struct part *part, struct error *err);
	int (*check)(struct description *all, struct part *part, struct error *err);
	int (*apply)(struct description *all, struct part *part, struct error *err);
	void (*free)(void *state);
};

extern const struct part_ops ring_ops, lists_ops, slave_ops, import_ops, can_ops, link_ops,
	run_ops, signal_ops, record_ops;
extern const struct part_ops *const part_kinds[PART_KINDS];

/* Messages name this entry's line from now on. Past the last: NULL, and the section's line. */
struct entry *visit_entry(struct description *all, const struct part *part, size_t index);
int unknown_key(const struct entry *entry, const char *known, struct error *err);
int need_role(const struct description *all, bool master, struct error *err);
struct part *find_part(const struct description *all, enum part_kind kind, const char *name);

/* Look at the machine, and change nothing. A description is either checked or applied. */
int description_check(struct description *all, struct error *err);
/* description_apply() in steps, without its lock. If the first works, call one of the others. */
int description_begin(struct description *all, struct error *err);
int description_finish(struct description *all, struct error *err);
void description_undo(struct description *all, struct error *err);

#endif
