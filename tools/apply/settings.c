// SPDX-License-Identifier: GPL-2.0
/* A node's settings as users type them. The driver judges the values. */
#include <ctype.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "device.h"
#include "ring.h"

const char settings_help[] =
	"Settings of a master:\n"
	"  cycle TIME                  50us to 1s (1ms)\n"
	"  watchdog TIME               a slave goes safe after this long without a cycle;\n"
	"                              two cycles to 60s (100ms)\n"
	"  direction forward|reverse   which end is served first (forward)\n"
	"  take head|tail              the end that slaves take commands from (head)\n"
	"  groups auto|off|COUNT|LIST  LIST is like 1-3,4-6,7; join other IDs with +,\n"
	"                              as in 9+2-4,7 (auto)\n"
	"  group-form separate|shared  a frame for each group, or one for several (separate)\n"
	"  link-rate RATE|auto         for the planner; auto asks the ports (auto)\n"
	"  priority 1-99               SCHED_FIFO priority of the cycle thread (49)\n"
	"  cpu NUMBER|any              where that thread runs (any)\n"
	"Settings of a slave:\n"
	"  command-max BYTES           0 to 1400 (64)\n"
	"  feedback-max BYTES          0 to 1400 (64)\n"
	"  esi FILE[:PRODUCT[:REV]]    the device that it stands for, with that identity\n"
	"                              and those PDOs; or none (none)\n"
	"Settings of any node, while the ring is stopped:\n"
	"  ethertype NUMBER            the same on all nodes (0x88b5)\n"
	"  id NUMBER                   1 to 255 for a slave; 0 makes the node a master\n";

enum role { MASTER = 1, SLAVE, EITHER };

/* @usual is the driver's default. */
struct setting {
	const char *name;
	enum role role;
	const char *usual;
	int (*put)(struct nl_msg *request, const struct setting *setting, const char *text);
	int type;
	unsigned int min;
	unsigned int max;
	const struct words *words;
};

static bool scan_id(const char **text, unsigned long *id)
{
	char *end;

	if (!isdigit((unsigned char)**text))
		return false;
	*id = strtoul(*text, &end, 10);
	*text = end;
	return *id >= 1 && *id <= RINGBUS_ID_MAX;
}

/* "4", "4-6" or "6-4". */
static bool scan_range(const char **text, unsigned long *low, unsigned long *high)
{
	unsigned long first, last;

	if (!scan_id(text, &first))
		return false;
	last = first;
	if (**text == '-') {
		++*text;
		if (!scan_id(text, &last))
			return false;
	}
	*low = first < last ? first : last;
	*high = first < last ? last : first;
	return true;
}

static int parse_group_list(const char *list, struct groups *groups)
{
	unsigned int group_of[1 + RINGBUS_ID_MAX] = {}, group = 1;
	unsigned long id, high;
	const char *text = list;

	groups->grouping = RINGBUS_GROUPING_LIST;
	do {
		if (!scan_range(&text, &id, &high) || !strchr(",+", *text))
			return usage_error("groups '%s' is not auto, off, a count, "
					   "or a list like 1-3,4-6,7",
					   list);
		for (; id <= high; id++) {
			if (group_of[id])
				return usage_error("groups '%s' names slave %lu twice", list, id);
			group_of[id] = group;
		}
		if (*text == '+')
			continue;
		/* In order of ID, as the driver gives them back. */
		for (id = 1; id <= RINGBUS_ID_MAX; id++)
			if (group_of[id] == group)
				groups->ids[groups->count++] = id;
		groups->ids[groups->count++] = 0;
		group++;
	} while (*text++);
	return EXIT_OK;
}

int parse_groups(const char *text, struct groups *groups)
{
	uint64_t count;

	*groups = (struct groups){ .grouping = RINGBUS_GROUPING_AUTO };
	if (!strcmp(text, "auto"))
		return EXIT_OK;
	groups->grouping = RINGBUS_GROUPING_OFF;
	if (!strcmp(text, "off"))
		return EXIT_OK;
	if (text[strspn(text, "0123456789")])
		return parse_group_list(text, groups);
	if (parse_number("groups", text, 1, RINGBUS_ID_MAX, &count))
		return EXIT_USAGE;
	groups->grouping = RINGBUS_GROUPING_COUNT;
	groups->count = count;
	return EXIT_OK;
}

static int put_groups(struct nl_msg *request, const struct setting *setting, const char *text)
{
	struct groups groups;

	if (parse_groups(text, &groups))
		return EXIT_USAGE;
	nla_put_u32(request, setting->type, groups.grouping);
	if (groups.grouping == RINGBUS_GROUPING_COUNT)
		nla_put_u32(request, RINGBUS_A_NODE_GROUP_COUNT, groups.count);
	if (groups.grouping == RINGBUS_GROUPING_LIST)
		nla_put(request, RINGBUS_A_NODE_GROUP_LIST, groups.count * sizeof(*groups.ids),
			groups.ids);
	return EXIT_OK;
}

static int put_number(struct nl_msg *request, const struct setting *setting, const char *text)
{
	uint64_t value;

	if (parse_number(setting->name, text, setting->min, setting->max, &value))
		return EXIT_USAGE;
	nla_put_u32(request, setting->type, value);
	return EXIT_OK;
}

static int put_cpu(struct nl_msg *request, const struct setting *setting, const char *text)
{
	if (strcmp(text, "any") != 0)
		return put_number(request, setting, text);
	nla_put_s32(request, setting->type, -1);
	return EXIT_OK;
}

static int put_time(struct nl_msg *request, const struct setting *setting, const char *text)
{
	uint64_t ns;

	if (parse_time(setting->name, text, &ns))
		return EXIT_USAGE;
	nla_put_u64(request, setting->type, ns);
	return EXIT_OK;
}

static int put_rate(struct nl_msg *request, const struct setting *setting, const char *text)
{
	uint64_t bps = 0;

	if (strcmp(text, "auto") != 0 && parse_rate(setting->name, text, &bps))
		return EXIT_USAGE;
	nla_put_u64(request, setting->type, bps);
	return EXIT_OK;
}

static int put_word(struct nl_msg *request, const struct setting *setting, const char *text)
{
	unsigned int index;

	if (parse_word(setting->name, text, setting->words->names, setting->words->count, &index))
		return EXIT_USAGE;
	nla_put_u32(request, setting->type, index);
	return EXIT_OK;
}

/* FILE[:PRODUCT[:REVISION]]. A colon that no number follows is part of the name. */
static void split_selector(char *path, struct esi_selector *selector)
{
	for (int i = 0; i < 2; i++) {
		char *end, *colon = strrchr(path, ':');
		unsigned long long number;

		if (!colon || !isdigit((unsigned char)colon[1]))
			return;
		number = strtoull(colon + 1, &end, strncasecmp(colon + 1, "0x", 2) ? 10 : 16);
		if (*end || number > UINT32_MAX)
			return;
		*colon = '\0';
		*selector = (struct esi_selector){ true, i, number, selector->product_code };
	}
}

static int put_esi(struct nl_msg *request, const struct setting *setting, const char *text)
{
	const struct esi_device *device = NULL;
	struct esi_selector selector = {};
	const char *problem = NULL;
	struct esi_error error;
	struct esi_file *file;
	char path[PATH_MAX];

	if (!strcmp(text, "none")) {
		nla_put(request, setting->type | NLA_F_NESTED, 0, NULL);
		return EXIT_OK;
	}
	snprintf(path, sizeof(path), "%s", text);
	split_selector(path, &selector);
	file = esi_read(path, &error);
	if (file)
		device = esi_pick(file, &selector, &error);
	if (device)
		problem = put_device(request, device);
	esi_free(file);
	if (!device)
		return failure("%s%s", error.text,
			       file ? "\nHere, name the device as FILE:PRODUCT[:REVISION]." : "");
	return problem ? failure("%s: %s", path, problem) : EXIT_OK;
}

static const struct setting settings[] = {
	{ "cycle", MASTER, "1ms", put_time, .type = RINGBUS_A_NODE_CYCLE_NS },
	{ "watchdog", MASTER, "100ms", put_time, .type = RINGBUS_A_NODE_WATCHDOG_NS },
	{ "direction", MASTER, "forward", put_word, RINGBUS_A_NODE_DIRECTION,
	  .words = &direction_words },
	{ "take", MASTER, "head", put_word, RINGBUS_A_NODE_TAKE, .words = &take_words },
	{ "groups", MASTER, "auto", put_groups, .type = RINGBUS_A_NODE_GROUPING },
	{ "group-form", MASTER, "separate", put_word, RINGBUS_A_NODE_GROUP_FORM,
	  .words = &group_form_words },
	{ "link-rate", MASTER, "auto", put_rate, .type = RINGBUS_A_NODE_LINK_RATE_BPS },
	{ "priority", MASTER, "49", put_number, RINGBUS_A_NODE_PRIORITY, .min = 1, .max = 99 },
	{ "cpu", MASTER, "any", put_cpu, RINGBUS_A_NODE_CPU, .max = INT_MAX },
	{ "command-max", SLAVE, "64", put_number, RINGBUS_A_NODE_COMMAND_MAX,
	  .max = RINGBUS_RECORD_MAX },
	{ "feedback-max", SLAVE, "64", put_number, RINGBUS_A_NODE_FEEDBACK_MAX,
	  .max = RINGBUS_RECORD_MAX },
	{ "esi", SLAVE, "none", put_esi, .type = RINGBUS_A_NODE_DEVICE },
	{ "ethertype", EITHER, "0x88b5", put_number, RINGBUS_A_NODE_ETHERTYPE, .max = UINT16_MAX },
	{ "id", EITHER, NULL, put_number, RINGBUS_A_NODE_ID, .max = RINGBUS_ID_MAX },
};

static const struct setting *find_setting(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(settings); i++)
		if (!strcmp(name, settings[i].name))
			return &settings[i];
	return NULL;
}

bool is_setting(const char *name)
{
	return find_setting(name);
}

int put_setting_of_role(struct nl_msg *request, const char *name, const char *text, bool master)
{
	const struct setting *setting = find_setting(name);

	if (!(setting->role & (master ? MASTER : SLAVE)))
		return failure("%s is a setting of a %s", name, master ? "slave" : "master");
	return setting->put(request, setting, text);
}

void put_default_settings(struct nl_msg *request, bool master)
{
	for (const struct setting *s = settings; s < settings + ARRAY_SIZE(settings); s++)
		if (s->usual && s->role & (master ? MASTER : SLAVE) &&
		    !nlmsg_find_attr(nlmsg_hdr(request), 0, s->type))
			s->put(request, s, s->usual);
}

int parse_settings(int argc, char **argv, struct nl_msg *request)
{
	bool given[ARRAY_SIZE(settings)] = {};

	for (int i = 0; i < argc; i += 2) {
		const struct setting *setting = find_setting(argv[i]);
		int status;

		if (!setting)
			return usage_error("unknown setting '%s'; 'ringctl set --help' lists them",
					   argv[i]);
		if (i + 1 == argc)
			return usage_error("%s needs a value", argv[i]);
		if (given[setting - settings])
			return usage_error("%s is given twice", argv[i]);
		given[setting - settings] = true;
		status = setting->put(request, setting, argv[i + 1]);
		if (status)
			return status;
	}
	return EXIT_OK;
}

bool warn_short_cycle(uint64_t cycle_ns, uint64_t safe_cycle_ns)
{
	if (cycle_ns >= safe_cycle_ns)
		return false;
	warning("a cycle of %s is too short: with the largest records and the worst break, "
		"this ring can meet %lluus",
		time_text(cycle_ns).s, (unsigned long long)(safe_cycle_ns + 999) / 1000);
	return true;
}

/* Each measurement moves the prediction a little. A time that was just named must hold. */
bool cycle_is_short(json_object *node)
{
	uint64_t cycle_ns = get_uint(node, "cycle_ns");

	return cycle_ns + cycle_ns / 32 < get_uint(get(node, "plan"), "safe_cycle_ns");
}

int check_cycle(const struct node *node)
{
	json_object *doc = NULL;
	int status = get_node(node, &doc);

	if (cycle_is_short(doc))
		warn_short_cycle(get_uint(doc, "cycle_ns"),
				 get_uint(get(doc, "plan"), "safe_cycle_ns"));
	json_object_put(doc);
	return status;
}
