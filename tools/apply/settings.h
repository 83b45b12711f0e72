/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A node's settings. One table gives each its word on the command line and in
 * ringbus.conf, its help, its default, its JSON key and its place in apply.
 */
#ifndef APPLY_SETTINGS_H
#define APPLY_SETTINGS_H

#include "libringbus/admin/request.h"

enum setting_role {
	OF_MASTER = 1,
	OF_SLAVE,
	OF_EITHER,
};

enum setting_kind {
	SETTING_NUMBER,
	SETTING_CPU,	/* a number, or any */
	SETTING_TIME,
	SETTING_RATE,	/* or auto */
	SETTING_WORD,
	SETTING_SYNC,	/* a word, or a time */
	SETTING_GROUPS,
	SETTING_ORDER,
	SETTING_DEVICE,
};

struct words {
	const char *const *names;
	size_t count;
};

#define WORDS(...) {								\
	(const char *const[]){ __VA_ARGS__ },					\
	sizeof((const char *const[]){ __VA_ARGS__ }) / sizeof(char *)		\
}

/**
 * struct setting - the driver judges its value
 * @name: as it is written; NULL ends the table
 * @key: in JSON; NULL if fields.c makes more of it than one value
 * @role: which nodes have it
 * @kind: of its value
 * @types: its attribute, and any that go with that
 * @usual: the driver's default, or NULL
 * @form: of its value, for the help
 * @help: lines that say what it does
 * @min: of a number
 * @max: likewise
 * @automatic: a flag by which the driver says that it chose the time, as 0 or auto asks
 * @words: in the order of its enum in linux/ringbus.h
 */
struct setting {
	const char *name;
	const char *key;
	enum setting_role role;
	enum setting_kind kind;
	int types[3];
	const char *usual;
	const char *form;
	const char *help;
	unsigned int min;
	unsigned int max;
	int automatic;
	struct words words;
};

extern const struct setting node_settings[];

#define for_each_setting(s) for (const struct setting *(s) = node_settings; (s)->name; (s)++)

const struct setting *find_setting(const char *name);
/* A number from @min, or "auto" for RINGBUS_ID_AUTO */
int parse_id(const char *what, const char *text, uint64_t min, uint64_t *id, struct error *err);

/* In each of these, @attributes are for RINGBUS_CMD_NODE_SET. */
struct nlattr *setting_in(struct nl_msg *attributes, int type);
int put_setting(struct nl_msg *attributes, const struct setting *setting, const char *text,
		struct error *err);
/* Add each setting of the role that they lack. */
void put_default_settings(struct nl_msg *attributes, enum setting_role role);

/* @old is the reply to RINGBUS_CMD_NODE_GET. The last two are for what only a master has. */
bool setting_differs(struct nl_msg *old, struct nl_msg *attributes, int type);
bool master_settings_differ(struct nl_msg *old, struct nl_msg *attributes);
void copy_master_settings(struct nl_msg *old, struct nl_msg *attributes);

#endif
