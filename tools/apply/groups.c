// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "groups.h"
#include "util/parse.h"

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
static bool scan_range(const char **text, unsigned long *first, unsigned long *last)
{
	if (!scan_id(text, first))
		return false;
	*last = *first;
	if (**text != '-')
		return true;
	++*text;
	return scan_id(text, last);
}

static int parse_group_list(const char *list, struct groups *groups, struct error *err)
{
	unsigned int group_of[1 + RINGBUS_ID_MAX] = {}, group = 1;
	unsigned long id, first, last;
	const char *text = list;

	groups->grouping = RINGBUS_GROUPING_LIST;
	do {
		if (!scan_range(&text, &first, &last) || !strchr(",+", *text))
			return bad_usage(err, "groups '%s' is not auto, off, a count, "
					 "or a list like 1-3,4-6,7",
					 list);
		for (id = first < last ? first : last; id <= first || id <= last; id++) {
			if (group_of[id])
				return bad_usage(err, "groups '%s' names slave %lu twice", list,
						 id);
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
	return 0;
}

int parse_groups(const char *text, struct groups *groups, struct error *err)
{
	uint64_t count;

	*groups = (struct groups){ .grouping = RINGBUS_GROUPING_AUTO };
	if (!strcmp(text, "auto"))
		return 0;
	groups->grouping = RINGBUS_GROUPING_OFF;
	if (!strcmp(text, "off"))
		return 0;
	if (text[strspn(text, "0123456789")])
		return parse_group_list(text, groups, err);
	if (parse_number("groups", text, 1, RINGBUS_ID_MAX, &count, err))
		return -1;
	groups->grouping = RINGBUS_GROUPING_COUNT;
	groups->count = count;
	return 0;
}

int parse_order(const char *what, const char *list, struct slave_order *order, struct error *err)
{
	bool named[1 + RINGBUS_ID_MAX] = {};
	const char *text = list;
	unsigned long id, last;

	order->count = 0;
	if (!strcmp(list, "any"))
		return 0;
	do {
		if (!scan_range(&text, &id, &last) || !strchr(",+", *text))
			return bad_usage(err, "%s '%s' is not any, or a list like 3,1,4-7", what,
					 list);
		for (;; id = id < last ? id + 1 : id - 1) {
			if (named[id])
				return bad_usage(err, "%s '%s' names slave %lu twice", what, list,
						 id);
			named[id] = true;
			order->ids[order->count++] = id;
			if (id == last)
				break;
		}
	} while (*text++);
	return 0;
}
