// SPDX-License-Identifier: GPL-2.0
/* Reading a description's [ring] and [lists] sections. */
#include <stdio.h>
#include <string.h>

#include "apply.h"
#include "esi_options.h"
#include "ring/plan.h"

#define DEFAULT_WAIT_NS 10000000000ULL

static int read_ports(struct blueprint *new, char *text)
{
	const char *port;

	while ((port = config_word(&text))) {
		if (new->port_count == 2)
			return failure("a node has one or two ports");
		if (check_device_name(port))
			return EXIT_FAILED;
		if (new->port_count && !strcmp(port, new->port_names[0]))
			return failure("%s is given as both ports", port);
		new->port_names[new->port_count++] = port;
	}
	return EXIT_OK;
}

static int read_role(const struct description *all, const struct part *part, struct blueprint *new)
{
	static const char *const roles[] = { "master", "slave" };
	unsigned int role = ARRAY_SIZE(roles);
	const struct entry *entry;
	int status = EXIT_OK;

	for (size_t i = 0; !status && (entry = visit_entry(all, part, i)); i++) {
		if (!strcmp(entry->key, "role"))
			status = parse_word("role", entry->value, roles, ARRAY_SIZE(roles), &role);
		else if (!strcmp(entry->key, "id"))
			status = parse_number("id", entry->value, 1, RINGBUS_ID_MAX, &new->id);
		else if (!strcmp(entry->key, "ports"))
			status = read_ports(new, entry->value);
	}
	if (status)
		return status;
	if (role == ARRAY_SIZE(roles))
		return failure("the section needs role = master or role = slave");
	if (!role != !new->id)
		return failure(role ? "a slave needs an id from 1 to 255" : "a master has no id");
	return new->port_count ? EXIT_OK : failure("the section needs ports = PORT_A [PORT_B]");
}

static uint64_t time_in(struct nl_msg *settings, int type)
{
	return nla_get_u64(nlmsg_find_attr(nlmsg_hdr(settings), 0, type));
}

/* The driver would refuse these too, but only once its node exists. */
static int check_times(struct nl_msg *settings, const char *key)
{
	if (!strcmp(key, "cycle") &&
	    (time_in(settings, RINGBUS_A_NODE_CYCLE_NS) < RINGBUS_CYCLE_MIN_NS ||
	     time_in(settings, RINGBUS_A_NODE_CYCLE_NS) > NSEC_PER_SEC))
		return failure("the cycle time must be from 50us to 1s");
	if (!strcmp(key, "watchdog") &&
	    time_in(settings, RINGBUS_A_NODE_WATCHDOG_NS) / 1000 > RINGBUS_WATCHDOG_MAX_US)
		return failure("the watchdog time must be 60s or less");
	return EXIT_OK;
}

static int read_entry(struct ring_part *ring, const struct entry *entry)
{
	bool master = !ring->new.id;

	if (!strcmp(entry->key, "role") || !strcmp(entry->key, "id") ||
	    !strcmp(entry->key, "ports"))
		return EXIT_OK;
	if (master && !strcmp(entry->key, "start"))
		return parse_switch(entry, &ring->start);
	if (master && !strcmp(entry->key, "wait"))
		return parse_time("wait", entry->value, &ring->wait_ns);
	if (!is_setting(entry->key))
		return unknown_key(entry, master ?
				   "role, ports, start, wait and what 'ringctl set --help' lists" :
				   "role, id, ports and what 'ringctl set --help' lists");
	return put_setting_of_role(ring->new.settings, entry->key, entry->value, master) ?:
	       check_times(ring->new.settings, entry->key);
}

int read_ring(struct description *all, struct part *part)
{
	struct ring_part *ring = part->state;
	const struct entry *entry;
	int status;

	all->ring = ring;
	ring->new.node.name = part->section->name;
	ring->new.settings = new_attributes();
	ring->lists = new_attributes();
	ring->devices = json_object_new_array();
	ring->wait_ns = DEFAULT_WAIT_NS;
	status = check_device_name(part->section->name) ?: read_role(all, part, &ring->new);
	if (status)
		return status;
	ring->start = !ring->new.id;
	for (size_t i = 0; (entry = visit_entry(all, part, i)); i++)
		status |= read_entry(ring, entry);
	if (status)
		return status;

	put_default_settings(ring->new.settings, !ring->new.id);
	if (!ring->new.id && time_in(ring->new.settings, RINGBUS_A_NODE_WATCHDOG_NS) / 2 <
			     time_in(ring->new.settings, RINGBUS_A_NODE_CYCLE_NS))
		return failure("the watchdog must last two cycles");
	return EXIT_OK;
}

static int read_lists_options(struct description *all, struct part *part,
			      struct esi_options *options)
{
	static const char *const keys[] = { "mode", "product", "revision", "size", "profile" };
	char names[ARRAY_SIZE(keys)][16], *argv[2 * ARRAY_SIZE(keys)];
	const struct entry *entry;
	bool has_file = false;
	int argc = 0;

	for (size_t i = 0; (entry = visit_entry(all, part, i)); i++) {
		size_t key = 0;

		while (key < ARRAY_SIZE(keys) && strcmp(entry->key, keys[key]) != 0)
			key++;
		if (key < ARRAY_SIZE(keys)) {
			snprintf(names[key], sizeof(names[key]), "--%s", keys[key]);
			argv[argc++] = names[key];
			argv[argc++] = entry->value;
		} else if (!strcmp(entry->key, "file")) {
			has_file = true;
		} else {
			return unknown_key(entry,
					   "file, mode, product, revision, size and profile");
		}
	}
	if (!has_file)
		return failure("the section needs file = ESI_FILE");
	return parse_esi_options(argc, argv, false, options);
}

static int read_lists(struct description *all, struct part *part)
{
	struct esi_load *load = part->state;
	const struct entry *entry;
	int status = need_role(all, true) ?: read_lists_options(all, part, &load->options);

	if (status)
		return status;
	load->request = all->ring->lists;
	load->devices = all->ring->devices;
	load->skipped = json_object_new_array();
	for (size_t i = 0; (entry = visit_entry(all, part, i)); i++)
		if (!strcmp(entry->key, "file"))
			status |= load_esi_file(load, entry->value);
	json_object_put(load->skipped);
	release_esi_options(&load->options);
	return status;
}

/* The ring section applies the lists of all these at once. */
const struct part_ops lists_ops = {
	"lists", "[lists]", 0, sizeof(struct esi_load), " file ", read_lists, NULL, NULL
};
