// SPDX-License-Identifier: GPL-2.0
/* Reading a description's [ring] and [lists] sections. */
#include <string.h>

#include "common/plan/plan.h"
#include "common/wire/wire.h"
#include "read_ring.h"
#include "settings.h"
#include "util/parse.h"

#define DEFAULT_WAIT_NS	10000000000ULL
#define OTHER_KEYS	"doctor-fix and what 'ringctl set --help' lists"

static int read_ports(struct node_spec *new, char *text, struct error *err)
{
	const char *port;

	while ((port = config_word(&text))) {
		if (new->port_count == 2)
			return fail_with(err, "a node has one or two ports");
		if (check_device_name(port, err))
			return -1;
		if (new->port_count && !strcmp(port, new->port_names[0]))
			return fail_with(err, "%s is given as both ports", port);
		new->port_names[new->port_count++] = port;
	}
	return 0;
}

static int read_role(struct description *all, const struct part *part, struct node_spec *new,
		     struct error *err)
{
	static const char *const roles[] = { "master", "slave" };
	unsigned int role = ARRAY_SIZE(roles);
	const struct entry *entry;
	int status = 0;

	for (size_t i = 0; !status && (entry = visit_entry(all, part, i)); i++) {
		if (!strcmp(entry->key, "role"))
			status = parse_word("role", entry->value, roles, ARRAY_SIZE(roles), &role,
					    err);
		else if (!strcmp(entry->key, "id"))
			status = parse_id("id", entry->value, 1, &new->id, err);
		else if (!strcmp(entry->key, "ports"))
			status = read_ports(new, entry->value, err);
	}
	if (status)
		return status;
	if (role == ARRAY_SIZE(roles))
		return fail_with(err, "the section needs role = master or role = slave");
	if (!role != !new->id)
		return fail_with(err, role ? "a slave needs an id from 1 to 255, or auto" :
					     "a master has no id");
	return new->port_count ? 0 : fail_with(err, "the section needs ports = PORT_A [PORT_B]");
}

static uint64_t time_in(struct nl_msg *settings, int type)
{
	return nla_get_u64(setting_in(settings, type));
}

/* One of 0 follows the cycle. */
static bool watchdog_is_short(struct nl_msg *settings)
{
	uint64_t watchdog_ns = time_in(settings, RINGBUS_A_NODE_WATCHDOG_NS);

	return watchdog_ns && watchdog_ns / 2 < time_in(settings, RINGBUS_A_NODE_CYCLE_NS);
}

/* The driver would refuse these too, but only once its node exists. */
static int check_times(struct nl_msg *settings, const char *key, struct error *err)
{
	if (!strcmp(key, "cycle") && time_in(settings, RINGBUS_A_NODE_CYCLE_NS) &&
	    (time_in(settings, RINGBUS_A_NODE_CYCLE_NS) < RINGBUS_CYCLE_MIN_NS ||
	     time_in(settings, RINGBUS_A_NODE_CYCLE_NS) > NSEC_PER_SEC))
		return fail_with(err, "the cycle time must be from 50us to 1s");
	if (!strcmp(key, "watchdog") &&
	    time_in(settings, RINGBUS_A_NODE_WATCHDOG_NS) / 1000 > RINGBUS_WATCHDOG_MAX_US)
		return fail_with(err, "the watchdog time must be 60s or less");
	return 0;
}

static int read_entry(struct ring_part *ring, const struct entry *entry, struct error *err)
{
	const struct setting *setting = find_setting(entry->key);
	bool master = !ring->new.id;

	if (!strcmp(entry->key, "role") || !strcmp(entry->key, "id") ||
	    !strcmp(entry->key, "ports"))
		return 0;
	if (!strcmp(entry->key, "doctor-fix"))
		return parse_switch(entry->key, entry->value, &ring->doctor_fix, err);
	if (!master && !strcmp(entry->key, "managed"))
		return parse_switch(entry->key, entry->value, &ring->managed, err);
	if (master && !strcmp(entry->key, "start"))
		return parse_switch(entry->key, entry->value, &ring->start, err);
	if (master && !strcmp(entry->key, "wait"))
		return parse_time("wait", entry->value, &ring->wait_ns, err);
	if (!setting)
		return unknown_key(entry, master ? "role, ports, start, wait, " OTHER_KEYS :
						   "role, id, ports, managed, " OTHER_KEYS, err);
	if (!(setting->role & (master ? OF_MASTER : OF_SLAVE)))
		return fail_with(err, "%s is a setting of a %s", entry->key,
				 master ? "slave" : "master");
	return put_setting(ring->new.settings, setting, entry->value, err) ?:
	       check_times(ring->new.settings, entry->key, err);
}

int read_ring(struct description *all, struct part *part, struct error *err)
{
	struct ring_part *ring = part->state;
	const struct entry *entry;
	int status;

	all->ring = ring;
	ring->new.node.name = part->section->name;
	ring->new.settings = new_attributes();
	lists_init(&ring->lists);
	ring->wait_ns = DEFAULT_WAIT_NS;
	status = check_device_name(part->section->name, err) ?:
		 read_role(all, part, &ring->new, err);
	if (status)
		return status;
	ring->is_master = !ring->new.id;
	ring->start = ring->is_master;
	for (size_t i = 0; (entry = visit_entry(all, part, i)); i++)
		status |= error_tell(err, read_entry(ring, entry, err));
	if (status)
		return status;

	put_default_settings(ring->new.settings, ring->new.id ? OF_SLAVE : OF_MASTER);
	if (!ring->new.id && watchdog_is_short(ring->new.settings))
		return fail_with(err, "the watchdog must last two cycles");
	return 0;
}

static int read_lists_options(struct description *all, struct part *part, struct error *err)
{
	struct esi_options *options = part->state;
	const struct entry *entry;
	bool has_file = false;

	for (size_t i = 0; (entry = visit_entry(all, part, i)); i++) {
		if (!strcmp(entry->key, "file"))
			has_file = true;
		else if (!esi_is_option(entry->key))
			return unknown_key(entry, "file, mode, product, revision, size and profile",
					   err);
		else if (esi_options_set(options, entry->key, entry->value, err))
			return -1;
	}
	if (!has_file)
		return fail_with(err, "the section needs file = ESI_FILE");
	return esi_options_finish(options, err);
}

static int read_lists(struct description *all, struct part *part, struct error *err)
{
	const struct entry *entry;
	int result = 0;

	if (need_role(all, true, err) || read_lists_options(all, part, err))
		return -1;
	for (size_t i = 0; (entry = visit_entry(all, part, i)); i++)
		if (!strcmp(entry->key, "file"))
			result |= error_tell(err, lists_add_file(&all->ring->lists, entry->value,
								 part->state, err));
	return result;
}

static void free_lists(void *state)
{
	esi_options_free(state);
}

/* The ring section applies the lists of all these at once. */
const struct part_ops lists_ops = {
	"lists", "[lists]", 0, sizeof(struct esi_options), " file ", read_lists, NULL, NULL,
	free_lists
};
