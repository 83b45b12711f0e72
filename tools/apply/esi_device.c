// SPDX-License-Identifier: GPL-2.0
/* A device of an ESI file, and lists chosen for it, as the driver takes them. */
#include <limits.h>
#include <linux/ringbus.h>
#include <netlink/attr.h>
#include <stdio.h>
#include <string.h>

#include "esi_device.h"
#include "util/escape.h"

#define ATTR_MAX (UINT16_MAX - 64)

struct signals {
	struct ringbus_signal *all;
	size_t count;
	size_t limit;
	bool too_many;
	bool too_wide;
};

/* A mapping entry has 8 bits for its length. Wider padding is laid in pieces. */
static void add_signal(struct signals *signals, uint16_t pdo, enum pdo_dir dir,
		       const struct esi_entry *entry)
{
	unsigned int left = entry->bits;

	signals->too_wide |= left > UINT8_MAX && !esi_is_padding(entry);
	do {
		struct ringbus_signal *signal = &signals->all[signals->count];

		signals->too_many |= signals->count == signals->limit;
		if (signals->too_many)
			return;
		*signal = (struct ringbus_signal){
			.pdo = pdo,
			.index = entry->index,
			.subindex = entry->subindex,
			.bits = left > UINT8_MAX ? 248 : left,
			.type = entry->type > UINT8_MAX ? 0 : entry->type,
			.flags = dir == PDO_TX ? RINGBUS_PDO_FEEDBACK : 0,
		};
		escape_into(signal->name, sizeof(signal->name), entry->name, strlen(entry->name),
			    ESCAPE_NAME);
		signals->count++;
		left -= signal->bits;
	} while (left);
}

static void add_pdo(struct signals *signals, const struct esi_pdo *pdo)
{
	for (size_t i = 0; i < pdo->entry_count; i++)
		add_signal(signals, pdo->index, pdo->dir, &pdo->entries[i]);
}

static void put_product(struct nl_msg *request, const struct esi_device *device)
{
	nla_put_u32(request, RINGBUS_A_DEVICE_VENDOR_ID, device->vendor_id);
	nla_put_u32(request, RINGBUS_A_DEVICE_PRODUCT_CODE, device->product_code);
	nla_put_u32(request, RINGBUS_A_DEVICE_REVISION, device->revision);
}

static const char *put_lists(struct nl_msg *request, const struct signals *signals)
{
	size_t bits[2] = {};

	for (size_t i = 0; i < signals->count; i++)
		bits[signals->all[i].flags] += signals->all[i].bits;
	if (signals->too_many)
		return "its lists have more than 240 entries";
	if (signals->too_wide)
		return "an entry of its lists has more than 255 bits";
	if (bits[0] > 8 * RINGBUS_RECORD_MAX || bits[1] > 8 * RINGBUS_RECORD_MAX)
		return "a list has more than 1400 bytes";
	if (nla_put(request, RINGBUS_A_DEVICE_SIGNALS, signals->count * sizeof(*signals->all),
		    signals->all))
		return "the request is full: load fewer files at a time";
	return NULL;
}

const char *put_choice(struct nl_msg *request, const struct esi_choice *choice)
{
	struct ringbus_signal all[RINGBUS_SIGNALS_MAX + 1];
	struct signals signals = { all, .limit = RINGBUS_SIGNALS_MAX };
	struct nlattr *nest = nla_nest_start(request, RINGBUS_A_NODE_DEVICE | NLA_F_NESTED);
	const char *problem;

	if (!nest)
		return "the request is full: load fewer files at a time";
	for (int dir = 0; dir < PDO_DIRS; dir++)
		for (size_t i = 0; i < choice->lists[dir].pdo_count; i++)
			add_pdo(&signals, &choice->lists[dir].pdos[i]);
	put_product(request, choice->device);
	problem = put_lists(request, &signals);
	if (problem)
		nla_nest_cancel(request, nest);
	else
		nla_nest_end(request, nest);
	return problem;
}

/* Modules of one slot share PDO numbers. A PDO is mandatory only within its module. */
static struct ringbus_pdo describe_pdo(const struct esi_device *device, const struct esi_pdo *pdo)
{
	return (struct ringbus_pdo){
		.index = pdo->index,
		.flags = (pdo->dir == PDO_TX ? RINGBUS_PDO_FEEDBACK : 0) |
			 (pdo->fixed || !device->pdo_config ? RINGBUS_PDO_FIXED : 0) |
			 (pdo->mandatory && !pdo->module ? RINGBUS_PDO_MANDATORY : 0) |
			 (pdo->assigned && !pdo->module ? RINGBUS_PDO_DEFAULT : 0) |
			 (pdo->module ? RINGBUS_PDO_MODULAR : 0),
		.entries_max = pdo->max_entries < UINT8_MAX ? pdo->max_entries : UINT8_MAX,
	};
}

static void put_pdos(struct nl_msg *request, const struct esi_device *device,
		     struct signals *offers)
{
	struct nlattr *attr = nla_reserve(request, RINGBUS_A_DEVICE_PDOS,
					  device->pdo_count * sizeof(struct ringbus_pdo));

	offers->too_many |= !attr;
	for (size_t i = 0; attr && i < device->pdo_count; i++) {
		struct ringbus_pdo *pdo = (struct ringbus_pdo *)nla_data(attr) + i;
		size_t before = offers->count;

		*pdo = describe_pdo(device, &device->pdos[i]);
		add_pdo(offers, &device->pdos[i]);
		pdo->entries = offers->count - before;
	}
}

static void put_exclusions(struct nl_msg *request, const struct esi_device *device)
{
	size_t count = 0;
	struct nlattr *attr;
	uint16_t *pair;

	for (size_t i = 0; i < device->pdo_count; i++)
		count += device->pdos[i].exclude_count;
	attr = nla_reserve(request, RINGBUS_A_DEVICE_EXCLUSIONS, count * 2 * sizeof(*pair));
	pair = attr ? nla_data(attr) : NULL;
	for (size_t i = 0; pair && i < device->pdo_count; i++) {
		for (size_t j = 0; j < device->pdos[i].exclude_count; j++) {
			*pair++ = device->pdos[i].index;
			*pair++ = device->pdos[i].excludes[j].base;
		}
	}
}

const char *put_device(struct nl_msg *request, const struct esi_device *device)
{
	static struct ringbus_signal offered[ATTR_MAX / sizeof(struct ringbus_signal) + 1];
	struct ringbus_signal assigned[RINGBUS_SIGNALS_MAX + 1];
	struct signals lists = { assigned, .limit = RINGBUS_SIGNALS_MAX };
	struct signals offers = { offered, .limit = ARRAY_SIZE(offered) - 1 };
	struct nlattr *nest = nla_nest_start(request, RINGBUS_A_NODE_DEVICE | NLA_F_NESTED);
	const char *problem;

	put_product(request, device);
	if (device->pdo_assign)
		nla_put_flag(request, RINGBUS_A_DEVICE_ASSIGNABLE);
	put_pdos(request, device, &offers);
	put_exclusions(request, device);
	for (int dir = 0; dir < PDO_DIRS; dir++) {
		for (size_t i = 0; i < device->pdo_count; i++)
			if (device->pdos[i].assigned && device->pdos[i].dir == (enum pdo_dir)dir)
				add_pdo(&lists, &device->pdos[i]);
		for (size_t i = 0; device->pdo_config && i < device->object_count[dir]; i++)
			if (device->objects[dir][i].bits <= UINT8_MAX)
				add_signal(&offers, 0, dir, &device->objects[dir][i]);
	}
	problem = put_lists(request, &lists);
	if (!problem && (offers.too_many ||
			 nla_put(request, RINGBUS_A_DEVICE_OFFERS, offers.count * sizeof(*offered),
				 offered) ||
			 (char *)nlmsg_tail(nlmsg_hdr(request)) - (char *)nest > ATTR_MAX))
		problem = "its PDOs and mappable objects come to more than about 1,300 entries";
	if (!problem)
		nla_nest_end(request, nest);
	return problem;
}

int put_device_file(struct nl_msg *request, const char *text, struct error *err)
{
	const struct esi_device *device;
	struct esi_selector selector = {};
	struct esi_file *file;
	const char *problem;
	char path[PATH_MAX];

	if (!strcmp(text, "none")) {
		nla_put(request, RINGBUS_A_NODE_DEVICE | NLA_F_NESTED, 0, NULL);
		return 0;
	}
	snprintf(path, sizeof(path), "%s", text);
	esi_split_selector(path, &selector);
	file = esi_read(path, err);
	if (!file)
		return -1;
	device = esi_pick(file, &selector, err);
	problem = device ? put_device(request, device) : NULL;
	esi_free(file);
	if (!device)
		return fail_with(err, "%s\nHere, name the device as FILE:PRODUCT[:REVISION].",
				 err->text);
	return problem ? fail_with(err, "%s: %s", path, problem) : 0;
}
