/* SPDX-License-Identifier: GPL-2.0 */
/*
 * ringctl apply. Each kind of section is read, then checked against the machine,
 * and only then carried out. A step that has changed something says how to undo
 * that; one that cannot be undone puts itself off until all else has worked.
 * Functions that return an int give an exit status.
 */
#ifndef RINGCTL_APPLY_H
#define RINGCTL_APPLY_H

#include "blueprint.h"
#include "config.h"

/* In the order in which they are checked and carried out. */
enum part_kind {
	PART_RING,
	PART_LISTS,
	PART_IMPORT,
	PART_CAN,
	PART_LINK,
	PART_KINDS,
};

/**
 * struct part - a section, and what its kind makes of it
 * @section: from the file
 * @kind: by its name
 * @state: the kind's own, zeroed at first
 */
struct part {
	struct section *section;
	enum part_kind kind;
	void *state;
};

/**
 * struct ring_part - the state of [ring NAME], which the other parts build on
 * @new: the node as described
 * @start: a master is to run
 * @wait_ns: how long it may wait for its first slave
 * @lists: a master's PDO lists, as attributes
 * @devices: the kinds of device that those are for
 * @old: the node of that name as it was found; NULL if there was none
 * @old_attrs: the same, as the driver's reply
 * @old_dev: its device
 * @old_buses: its exports or imports; NULL once the node has been set aside
 * @rebuild: it has other ports, another ID or another EtherType
 */
struct ring_part {
	struct blueprint new;
	bool start;
	uint64_t wait_ns;
	struct nl_msg *lists;
	json_object *devices;
	json_object *old;
	struct nl_msg *old_attrs;
	struct netdev old_dev;
	json_object *old_buses;
	bool rebuild;
};

/**
 * struct description - a whole file
 * @path: as the user gave it
 * @count: of @parts
 * @parts: in the file's order
 * @ring: the state of its ring section, or NULL
 */
struct description {
	const char *path;
	size_t count;
	struct part *parts;
	struct ring_part *ring;
};

#define for_each_part(p, all, wanted)							\
	for (struct part *(p) = next_part(all, NULL, wanted); (p); (p) = next_part(all, p, wanted))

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
 */
struct part_ops {
	const char *name;
	const char *form;
	int words;
	size_t size;
	const char *lists;
	int (*read)(struct description *all, struct part *part);
	int (*check)(struct description *all, struct part *part);
	int (*apply)(struct description *all, struct part *part);
};

extern const struct part_ops ring_ops, lists_ops, import_ops, can_ops, link_ops;

/* description.c */
extern const struct part_ops *const part_kinds[PART_KINDS];

int read_description(struct description *all, struct config *config);
/* Messages name this line from now on. */
void at_line(const struct description *all, unsigned int line);
/* The same for an entry, which it returns; NULL past the last. */
struct entry *visit_entry(const struct description *all, const struct part *part, size_t index);
int parse_switch(const struct entry *entry, bool *on);
int unknown_key(const struct entry *entry, const char *known);
int need_role(const struct description *all, bool master);
/* The first part of that kind after @part, or from the start; NULL if there is none. */
struct part *next_part(const struct description *all, struct part *part, enum part_kind kind);
struct part *find_part(const struct description *all, enum part_kind kind, const char *name);

/* journal.c */
typedef int journal_step(void *context);

void changed(const char *format, ...) __printf(1, 2);
void on_failure(journal_step *undo, void *context);
void on_success(journal_step *finish, void *context);
/* Undo or finish, by @status, and report. */
int close_journal(int status);

/* describe_ring.c */
int read_ring(struct description *all, struct part *part);

/* apply_ring.c. The second is what cannot be undone, and comes after all other steps. */
int bring_up(struct netdev *dev);
int apply_ring_last(struct description *all);

/* apply_buses.c */
int retire_buses(struct description *all, bool new_cycle);
int apply_export(struct description *all, const char *name);
int await_import(struct description *all, const char *name);

/* apply_can.c */
bool is_exported(const struct description *all, const char *name);

#endif
