// SPDX-License-Identifier: GPL-2.0
#include <limits.h>
#include <string.h>

#include "esi_device.h"
#include "groups.h"
#include "settings.h"
#include "util/parse.h"

const struct setting node_settings[] = {
	{ "cycle", "cycle_ns", OF_MASTER, SETTING_TIME, { RINGBUS_A_NODE_CYCLE_NS }, "1ms",
	  "TIME|auto", .automatic = RINGBUS_A_NODE_CYCLE_AUTO,
	  .help = "50us to 1s; auto is the shortest lossless one,\nas measured at each start" },
	{ "watchdog", "watchdog_ns", OF_MASTER, SETTING_TIME, { RINGBUS_A_NODE_WATCHDOG_NS },
	  "auto", "TIME|auto", .automatic = RINGBUS_A_NODE_WATCHDOG_AUTO,
	  .help = "a slave goes safe after this long without a cycle;\n"
		  "two cycles to 60s; auto is 100ms or eight cycles" },
	{ "expect", "expect", OF_MASTER, SETTING_ORDER, { RINGBUS_A_NODE_EXPECT }, "any",
	  "LIST|any", .help = "the slaves that must be there, in cable order,\nlike 3,1,4-7" },
	{ "sync", "sync", OF_MASTER, SETTING_SYNC, { RINGBUS_A_NODE_SYNC, RINGBUS_A_NODE_SYNC_NS },
	  "off", "off|on|TIME",
	  "when, after a cycle begins, all slaves act on it;\non picks the time",
	  .words = WORDS("off", "on", "time") },
	{ "clock", "clock", OF_MASTER, SETTING_WORD, { RINGBUS_A_NODE_CLOCK }, "ring", "ring|tai",
	  "slaves get the time from the master, or trust\ntheir CLOCK_TAI",
	  .words = WORDS("ring", "tai") },
	{ "direction", "direction", OF_MASTER, SETTING_WORD, { RINGBUS_A_NODE_DIRECTION },
	  "forward", "forward|reverse", "which end is served first",
	  .words = WORDS("forward", "reverse") },
	{ "take", "take", OF_MASTER, SETTING_WORD, { RINGBUS_A_NODE_TAKE }, "head", "head|tail",
	  "the end that slaves take commands from", .words = WORDS("head", "tail") },
	{ "groups", NULL, OF_MASTER, SETTING_GROUPS,
	  { RINGBUS_A_NODE_GROUPING, RINGBUS_A_NODE_GROUP_COUNT, RINGBUS_A_NODE_GROUP_LIST },
	  "auto", "auto|off|COUNT|LIST",
	  .help = "LIST is like 1-3,4-6,7; join other IDs with +,\nas in 9+2-4,7" },
	{ "group-form", "group_form", OF_MASTER, SETTING_WORD, { RINGBUS_A_NODE_GROUP_FORM },
	  "separate", "separate|shared", "a frame for each group, or one for several",
	  .words = WORDS("separate", "shared") },
	{ "link-rate", "link_rate_bps", OF_MASTER, SETTING_RATE, { RINGBUS_A_NODE_LINK_RATE_BPS },
	  "auto", "RATE|auto", .help = "for the planner; auto asks the ports" },
	{ "priority", "priority", OF_MASTER, SETTING_NUMBER, { RINGBUS_A_NODE_PRIORITY }, "49",
	  "1-99", "SCHED_FIFO priority of the cycle thread", .min = 1, .max = 99 },
	{ "cpu", "cpu", OF_MASTER, SETTING_CPU, { RINGBUS_A_NODE_CPU }, "any", "NUMBER|any",
	  "where that thread runs", .max = INT_MAX },
	{ "command-max", "command_max", OF_SLAVE, SETTING_NUMBER, { RINGBUS_A_NODE_COMMAND_MAX },
	  "64", "BYTES", "0 to 1400", .max = RINGBUS_RECORD_MAX },
	{ "feedback-max", "feedback_max", OF_SLAVE, SETTING_NUMBER, { RINGBUS_A_NODE_FEEDBACK_MAX },
	  "64", "BYTES", "0 to 1400", .max = RINGBUS_RECORD_MAX },
	{ "esi", NULL, OF_SLAVE, SETTING_DEVICE, { RINGBUS_A_NODE_DEVICE }, "none",
	  "FILE[:PRODUCT[:REV]]",
	  .help = "the device that it stands for, with that identity\nand those PDOs; or none" },
	{ "ethertype", "ethertype", OF_EITHER, SETTING_NUMBER, { RINGBUS_A_NODE_ETHERTYPE },
	  "0x88b5", "NUMBER", "the same on all nodes", .max = UINT16_MAX },
	{ "id", "id", OF_EITHER, SETTING_NUMBER, { RINGBUS_A_NODE_ID }, NULL, "NUMBER|auto",
	  "1 to 255 for a slave, or auto for a spare;\n0 makes the node a master",
	  .max = RINGBUS_ID_MAX },
	{}
};

const struct setting *find_setting(const char *name)
{
	for_each_setting(setting)
		if (!strcmp(name, setting->name))
			return setting;
	return NULL;
}

struct nlattr *setting_in(struct nl_msg *attributes, int type)
{
	return nlmsg_find_attr(nlmsg_hdr(attributes), 0, type);
}

static int put_groups(struct nl_msg *attributes, const char *text, struct error *err)
{
	struct groups groups;

	if (parse_groups(text, &groups, err))
		return -1;
	nla_put_u32(attributes, RINGBUS_A_NODE_GROUPING, groups.grouping);
	if (groups.grouping == RINGBUS_GROUPING_COUNT)
		nla_put_u32(attributes, RINGBUS_A_NODE_GROUP_COUNT, groups.count);
	if (groups.grouping == RINGBUS_GROUPING_LIST)
		nla_put(attributes, RINGBUS_A_NODE_GROUP_LIST, groups.count * sizeof(*groups.ids),
			groups.ids);
	return 0;
}

static int put_order(struct nl_msg *attributes, const struct setting *s, const char *text,
		     struct error *err)
{
	struct slave_order order;

	if (parse_order(s->name, text, &order, err))
		return -1;
	nla_put(attributes, *s->types, order.count * sizeof(*order.ids), order.ids);
	return 0;
}

static int put_sync(struct nl_msg *attributes, const char *text, struct error *err)
{
	bool on = !strcmp(text, "on");
	uint64_t ns;

	if (on || !strcmp(text, "off")) {
		nla_put_u32(attributes, RINGBUS_A_NODE_SYNC,
			    on ? RINGBUS_SYNC_ON : RINGBUS_SYNC_OFF);
		return 0;
	}
	if (!strspn(text, "0123456789."))
		return bad_usage(err, "sync '%s' is unknown: use off, on or a time like 500us",
				 text);
	if (parse_time("sync", text, &ns, err))
		return -1;
	nla_put_u32(attributes, RINGBUS_A_NODE_SYNC, RINGBUS_SYNC_TIME);
	nla_put_u64(attributes, RINGBUS_A_NODE_SYNC_NS, ns);
	return 0;
}

int parse_id(const char *what, const char *text, uint64_t min, uint64_t *id, struct error *err)
{
	*id = RINGBUS_ID_AUTO;
	if (!strcmp(text, "auto") || !parse_number(what, text, min, RINGBUS_ID_MAX, id, err))
		return 0;
	error_append(err, "; or auto, for a spare");
	return -1;
}

static int parse_value(const struct setting *s, const char *text, uint64_t *value,
		       struct error *err)
{
	unsigned int index;

	*value = s->kind == SETTING_CPU ? (uint32_t)-1 : 0;
	if (s->automatic && !strcmp(text, "auto"))
		return 0;
	if (*s->types == RINGBUS_A_NODE_ID)
		return parse_id(s->name, text, 0, value, err);
	if (s->kind == SETTING_TIME)
		return parse_time(s->name, text, value, err);
	if (s->kind == SETTING_RATE)
		return strcmp(text, "auto") ? parse_rate(s->name, text, value, err) : 0;
	if (s->kind == SETTING_CPU && !strcmp(text, "any"))
		return 0;
	if (s->kind != SETTING_WORD)
		return parse_number(s->name, text, s->min, s->max, value, err);
	if (parse_word(s->name, text, s->words.names, s->words.count, &index, err))
		return -1;
	*value = index;
	return 0;
}

int put_setting(struct nl_msg *attributes, const struct setting *setting, const char *text,
		struct error *err)
{
	uint64_t value;

	if (setting_in(attributes, *setting->types))
		return bad_usage(err, "%s is given twice", setting->name);
	if (setting->kind == SETTING_GROUPS)
		return put_groups(attributes, text, err);
	if (setting->kind == SETTING_SYNC)
		return put_sync(attributes, text, err);
	if (setting->kind == SETTING_ORDER)
		return put_order(attributes, setting, text, err);
	if (setting->kind == SETTING_DEVICE)
		return put_device_file(attributes, text, err);
	if (parse_value(setting, text, &value, err))
		return -1;
	if (setting->automatic && !value && strcmp(text, "auto") != 0)
		return fail_with(err, "a %s time of 0 is too short", setting->name);
	if (setting->kind == SETTING_TIME || setting->kind == SETTING_RATE)
		nla_put_u64(attributes, *setting->types, value);
	else
		nla_put_u32(attributes, *setting->types, value);
	return 0;
}

void put_default_settings(struct nl_msg *attributes, enum setting_role role)
{
	struct error given_already = {};

	for_each_setting(setting)
		if (setting->usual && setting->role & role)
			put_setting(attributes, setting, setting->usual, &given_already);
}

static bool is_automatic(struct nl_msg *old, const struct setting *s)
{
	return s->automatic && reply_attr(old, s->automatic);
}

bool setting_differs(struct nl_msg *old, struct nl_msg *attributes, int type)
{
	const struct nlattr *was = reply_attr(old, type), *is = setting_in(attributes, type);

	for_each_setting(s)
		if (is && type == *s->types && is_automatic(old, s))
			return nla_get_u64(is);
	if (!was || !is)
		return was != is;
	return nla_len(was) != nla_len(is) || nla_memcmp(was, nla_data(is), nla_len(is));
}

static bool master_setting_differs(struct nl_msg *old, struct nl_msg *attributes,
				   const struct setting *s)
{
	for (size_t i = 0; i < ARRAY_SIZE(s->types) && s->types[i]; i++)
		if (setting_differs(old, attributes, s->types[i]))
			return true;
	return false;
}

bool master_settings_differ(struct nl_msg *old, struct nl_msg *attributes)
{
	for_each_setting(s)
		if (s->role == OF_MASTER && master_setting_differs(old, attributes, s))
			return true;
	return false;
}

void copy_master_settings(struct nl_msg *old, struct nl_msg *attributes)
{
	for_each_setting(s) {
		for (size_t i = 0; i < ARRAY_SIZE(s->types) && s->types[i]; i++) {
			const struct nlattr *was = reply_attr(old, s->types[i]);

			if (is_automatic(old, s))
				nla_put_u64(attributes, s->types[i], 0);
			else if (s->role == OF_MASTER && was)
				nla_put(attributes, s->types[i], nla_len(was), nla_data(was));
		}
	}
}
