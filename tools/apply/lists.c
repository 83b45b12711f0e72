// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>

#include "esi/notes.h"
#include "esi_device.h"
#include "libringbus/admin/nodes.h"
#include "lists.h"
#include "util/array.h"
#include "util/pool.h"
#include "util/waiting.h"

#define POLL_US			10000
/* A slave is identified and asked for its lists, a request a cycle. */
#define SETTLE_NS		1000000000ULL
#define SETTLE_CYCLES		20

void lists_init(struct master_lists *lists)
{
	*lists = (struct master_lists){ .pool = pool_new(), .attributes = new_attributes() };
}

void lists_free(struct master_lists *lists)
{
	if (lists->pool)
		pool_free(lists->pool);
	nlmsg_free(lists->attributes);
}

static bool is_loaded(const struct master_lists *lists, const struct listed_device *device)
{
	for (const struct listed_device *other = lists->devices; other < device; other++)
		if (!other->skipped && other->vendor_id == device->vendor_id &&
		    other->product_code == device->product_code &&
		    other->revision == device->revision)
			return true;
	return false;
}

static void add_device(struct master_lists *lists, struct esi_file *file, size_t i,
		       const struct esi_request *request)
{
	struct listed_device *listed = array_push(lists->pool, lists->devices, lists->count);
	struct error why = {};
	const struct esi_device *device = esi_resolve(file, i, &why);
	struct esi_choice *choice = device ? esi_choose(device, request, &why) : NULL;

	device = &file->devices[i];
	listed->name = pool_format(lists->pool, "%s", device->name);
	listed->vendor_id = device->vendor_id;
	listed->product_code = device->product_code;
	listed->revision = device->revision;
	if (!choice) {
		listed->skipped = pool_format(lists->pool, "%s", why.text);
		return;
	}
	listed->skipped = is_loaded(lists, listed) ? "an earlier device has the same identity" :
						     put_choice(lists->attributes, choice);
	lists->loaded += !listed->skipped;
	for (enum esi_dir dir = 0; dir < ESI_DIRS; dir++)
		listed->bits[dir] = choice->lists[dir].bits;
	esi_choice_free(choice);
}

/* A file often has devices that cannot do the mode, but one with no other is a mistake. */
int lists_add_file(struct master_lists *lists, const char *path, const struct esi_options *options,
		   struct error *err)
{
	size_t loaded = lists->loaded, first = lists->count;
	struct esi_file *file = esi_read(path, err);

	if (!file)
		return -1;
	esi_warn_of_notes(&file->notes, err);
	for (size_t i = 0; i < file->device_count; i++)
		if (esi_selects(&options->selector, &file->devices[i]))
			add_device(lists, file, i, &options->request);
	esi_free(file);

	if (lists->loaded > loaded)
		return 0;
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

/* Strike off the slaves whose fate is known. Returns how many are left, or -1. */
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
