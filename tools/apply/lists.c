// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "esi/notes.h"
#include "esi/saved.h"
#include "esi_device.h"
#include "libringbus/admin/nodes.h"
#include "lists.h"
#include "util/array.h"
#include "util/pool.h"
#include "util/table.h"
#include "util/text.h"
#include "util/waiting.h"

#define POLL_US			10000
/* A slave is identified and asked for its lists, a request a cycle. */
#define SETTLE_NS		1000000000ULL
#define SETTLE_CYCLES		20

void lists_init(struct master_lists *lists)
{
	*lists = (struct master_lists){
		.pool = pool_new(), .identities = table_new(), .attributes = new_attributes(),
	};
}

void lists_free(struct master_lists *lists)
{
	if (lists->pool)
		pool_free(lists->pool);
	table_free(lists->identities);
	nlmsg_free(lists->attributes);
}

/* Without a @choice, @why_not says why. */
static void add_device(struct master_lists *lists, const struct esi_device *device,
		       const struct esi_choice *choice, const char *why_not)
{
	struct listed_device *listed = array_push(lists->pool, lists->devices, lists->count);
	size_t *loaded = table_at(lists->identities, "%x %x %x", device->vendor_id,
				  device->product_code, device->revision);

	listed->name = pool_format(lists->pool, "%s", device->name);
	listed->vendor_id = device->vendor_id;
	listed->product_code = device->product_code;
	listed->revision = device->revision;
	if (!choice) {
		listed->skipped = pool_format(lists->pool, "%s", why_not);
		return;
	}
	listed->skipped = *loaded ? "an earlier device has the same identity" :
				    put_choice(lists->attributes, choice);
	*loaded += !listed->skipped;
	lists->loaded += !listed->skipped;
	for (enum pdo_dir dir = 0; dir < PDO_DIRS; dir++)
		listed->bits[dir] = choice->lists[dir].bits;
}

static int add_chosen(struct master_lists *lists, const char *path, const void *data, size_t size,
		      const struct esi_options *options, struct error *err)
{
	struct esi_file *file = esi_parse_file(path, data, size, err);

	if (!file)
		return -1;
	if (!options->request.mode) {
		esi_free(file);
		return bad_usage(err, "%s needs a mode, as in --mode csp or mode = csp", path);
	}
	esi_warn_of_notes(&file->notes, err);
	for (size_t i = 0; i < file->device_count; i++) {
		const struct esi_device *device = &file->devices[i];
		struct esi_choice *choice = NULL;
		struct error why = {};

		if (!esi_selects(&options->selector, device))
			continue;
		if (esi_resolve(file, i, &why))
			choice = esi_choose(device, &options->request, &why);
		if (choice && choice->untyped)
			warn_of(err, "%s: %s", device->name, choice->untyped);
		add_device(lists, device, choice, why.text);
		esi_choice_free(choice);
	}
	esi_free(file);
	return 0;
}

static int add_saved(struct master_lists *lists, const char *path, const void *data, size_t size,
		     const struct esi_options *options, struct error *err)
{
	const char *mode = options->request.mode;
	struct esi_choice *choices;
	size_t count;

	choices = esi_read_saved(lists->pool, path, data, size, &count, err);
	for (size_t i = 0; choices && i < count; i++) {
		const struct esi_choice *choice = &choices[i];

		if (!esi_selects(&options->selector, choice->device))
			continue;
		if (mode && strcmp(choice->mode, mode) != 0 &&
		    strcmp(choice->mode, ESI_MODE_DEFAULT) != 0)
			return fail_with(err, "%s has lists for mode %s, not %s", path,
					 choice->mode, mode);
		add_device(lists, choice->device, choice, NULL);
	}
	return choices ? 0 : -1;
}

/* A file often has devices that cannot do the mode, but one with no other is a mistake. */
int lists_add_file(struct master_lists *lists, const char *path, const struct esi_options *options,
		   struct error *err)
{
	size_t loaded = lists->loaded, first = lists->count, size;
	void *data = text_read_file(path, ESI_FILE_MAX, &size, err);
	int result;

	if (!data)
		return -1;
	result = esi_is_saved(data, size) ? add_saved(lists, path, data, size, options, err) :
					    add_chosen(lists, path, data, size, options, err);
	free(data);
	if (result || lists->loaded > loaded)
		return result;
	if (lists->count == first)
		return fail_with(err, "%s: no device has that product code and revision", path);
	return fail_with(err, "%s: no device gets lists: %s", path, lists->devices[first].skipped);
}

static const char *explain(enum ringbus_reason reason)
{
	switch (reason) {
	case RINGBUS_REASON_NO_DEVICE:
		return "it stands for no device";
	case RINGBUS_REASON_NO_LISTS:
		return "no lists are loaded for its device";
	case RINGBUS_REASON_MTU:
		return "its lists need a larger MTU";
	default:
		return "it has refused its lists";
	}
}

/* Strike off the slaves that run again or are refused. Returns how many are left, or -1. */
static int look_at_slaves(const struct node *node, bool *awaited, bool first, struct error *err)
{
	struct replies slaves = {};
	int left = driver_dump(node, RINGBUS_CMD_SLAVE_GET, &slaves, err);

	for (size_t i = 0; left >= 0 && i < slaves.count; i++) {
		enum ringbus_state state = reply_number(slaves.all[i], RINGBUS_A_SLAVE_STATE);
		uint8_t id = reply_number(slaves.all[i], RINGBUS_A_SLAVE_ID);

		if (awaited[id] && state == RINGBUS_STATE_UNSUPPORTED)
			warn_of(err, "slave %u was running, and is now unsupported: %s", id,
				explain(reply_number(slaves.all[i], RINGBUS_A_SLAVE_REASON)));
		awaited[id] = first ? state == RINGBUS_STATE_OPERATIONAL :
				      awaited[id] && state == RINGBUS_STATE_SAFE;
		left += awaited[id];
	}
	replies_free(&slaves);
	return left;
}

int lists_send(const struct master_lists *lists, const struct node *node, struct error *err)
{
	bool awaited[1 + RINGBUS_ID_MAX] = {};
	struct node_info info;
	uint64_t end_ns;
	int left;

	if (get_node_info(node, &info, err))
		return -1;
	left = info.running ? look_at_slaves(node, awaited, true, err) : 0;
	if (left < 0 || driver_tell(node, RINGBUS_CMD_LISTS_SET, lists->attributes, err))
		return -1;
	end_ns = monotonic_ns() + SETTLE_NS + info.cycle_ns * SETTLE_CYCLES * left;
	while (left > 0 && !interrupted && monotonic_ns() < end_ns) {
		left = look_at_slaves(node, awaited, false, err);
		usleep(left > 0 ? POLL_US : 0);
	}
	return 0;
}
