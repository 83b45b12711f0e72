// SPDX-License-Identifier: GPL-2.0
/*
 * Making the node what its [ring] section says. Settings change in place. A node
 * that needs other ports, another identity or another clock is set aside whole,
 * under another name, until the new one has worked.
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "buses.h"
#include "read_ring.h"
#include "libringbus/declare.h"
#include "ring.h"
#include "settings.h"
#include "util/hash.h"
#include "util/waiting.h"

#define RETRY_NS	250000000

static struct nlattr *old_attr(const struct ring_part *ring, int type)
{
	return reply_attr(*ring->found.all, type);
}

static bool differs(const struct ring_part *ring, int type)
{
	return setting_differs(*ring->found.all, ring->new.settings, type);
}

/* The driver keeps this with the lists, and so tells later whether they are the same. */
static uint64_t put_tag(struct nl_msg *attributes)
{
	const struct nlmsghdr *header = nlmsg_hdr(attributes);
	uint64_t tag = hash_of(nlmsg_data(header), nlmsg_datalen(header));

	nla_put_u64(attributes, RINGBUS_A_NODE_LISTS_TAG, tag);
	return tag;
}

static bool has_tag(const struct ring_part *ring, uint64_t tag)
{
	return old_attr(ring, RINGBUS_A_NODE_LISTS_TAG) &&
	       nla_get_u64(old_attr(ring, RINGBUS_A_NODE_LISTS_TAG)) == tag;
}

static bool has_same_ports(const struct ring_part *ring)
{
	return !strcmp(ring->old.ports[0], ring->new.port_names[0]) &&
	       !strcmp(ring->old.ports[1], ring->new.port_names[1] ?: "");
}

/* A spare keeps the ID that it has taken. */
static bool has_same_id(const struct ring_part *ring)
{
	return ring->new.id == RINGBUS_ID_AUTO ? ring->old.id_auto : ring->old.id == ring->new.id;
}

static int check_ring(struct description *all, struct part *part, struct error *err)
{
	struct ring_part *ring = part->state;
	struct node_spec *new = &ring->new;

	if (!has_driver())
		return fail_with(err, "the ringbus module is not loaded: run 'modprobe ringbus'");
	if (!if_nametoindex(new->node.name))
		return check_ports(new, 0, err);
	if (find_node(new->node.name, &new->node, err) ||
	    netdev_get(new->node.name, &ring->old_dev, err) ||
	    driver_ask(&new->node, RINGBUS_CMD_NODE_GET, NULL, &ring->found, err) ||
	    list_buses(&new->node, &ring->old_buses, err) ||
	    check_ports(new, new->node.ifindex, err))
		return -1;
	ring->old = node_info_of(*ring->found.all);
	ring->rebuild = !has_same_id(ring) || differs(ring, RINGBUS_A_NODE_ETHERTYPE) ||
			differs(ring, RINGBUS_A_NODE_CLOCK) || !has_same_ports(ring);
	ring->reaches_slaves = ring->old.running && !ring->rebuild &&
			       !differs(ring, RINGBUS_A_NODE_EXPECT);
	if (ring->rebuild && all->keeps_node)
		return fail_with(err, "%s differs from the board's own file: apply %s there",
				 new->node.name, all->own_path);
	return 0;
}

/* Links take seconds to come up, and slaves longer to boot. */
static int start_ring(const struct node *node, uint64_t wait_ns, struct error *err)
{
	for (uint64_t end_ns = monotonic_ns() + wait_ns;; usleep(RETRY_NS / 1000)) {
		int result = driver_tell(node, RINGBUS_CMD_START, NULL, err);

		if (!result || err->number == EPERM || interrupted || monotonic_ns() >= end_ns)
			return result;
	}
}

static int move_old_ports(const struct ring_part *ring, unsigned int master, struct error *err)
{
	struct netdev port;

	for (size_t i = 0; i < ARRAY_SIZE(ring->old.ports); i++)
		if (*ring->old.ports[i] && (netdev_get(ring->old.ports[i], &port, err) ||
					    netdev_set_master(&port, master, err)))
			return -1;
	return 0;
}

static int bring_back(void *context, struct error *err)
{
	const struct ring_part *ring = context;
	const struct netdev *old = &ring->old_dev;

	return netdev_rename(old, old->name, err) ?: move_old_ports(ring, old->ifindex, err) ?:
	       netdev_set_up(old, old->up, err) ?:
	       (ring->old.running ? start_ring(&(struct node){ old->name, old->ifindex },
					       ring->wait_ns, err) : 0);
}

static int delete_old(void *context, struct error *err)
{
	return netdev_delete(&((struct ring_part *)context)->old_dev, err);
}

static int set_aside(struct description *all, struct ring_part *ring, struct error *err)
{
	char name[IF_NAMESIZE];

	if (netdev_set_up(&ring->old_dev, false, err))
		return -1;
	on_failure(&all->journal, bring_back, ring);
	on_success(&all->journal, delete_old, ring);
	ring->old_buses.count = 0;
	snprintf(name, sizeof(name), "old%u", ring->old_dev.ifindex);
	return netdev_rename(&ring->old_dev, name, err) ?: move_old_ports(ring, 0, err);
}

static int dismantle(void *context, struct error *err)
{
	return dismantle_node(context, err);
}

static int build(struct description *all, struct ring_part *ring, struct error *err)
{
	struct node_spec *new = &ring->new;

	if (new->id)
		put_tag(new->settings);
	if ((ring->found.count && set_aside(all, ring, err)) || build_node(new, err))
		return -1;
	on_failure(&all->journal, dismantle, new);
	changed(&all->journal, "%s %s", ring->found.count ? "rebuilt" : "created", new->node.name);
	if (!ring->lists.loaded)
		return 0;
	put_tag(ring->lists.attributes);
	changed(&all->journal, "gave %s its PDO lists", new->node.name);
	return lists_send(&ring->lists, &new->node, err);
}

static int restore_settings(void *context, struct error *err)
{
	const struct ring_part *ring = context;
	struct nl_msg *attributes = new_attributes();
	int result;

	copy_master_settings(*ring->found.all, attributes);
	result = driver_tell(&ring->new.node, RINGBUS_CMD_NODE_SET, attributes, err);
	nlmsg_free(attributes);
	return result;
}

static int change_master(struct description *all, struct ring_part *ring, struct error *err)
{
	if (!master_settings_differ(*ring->found.all, ring->new.settings))
		return 0;
	if (driver_tell(&ring->new.node, RINGBUS_CMD_NODE_SET, ring->new.settings, err))
		return -1;
	on_failure(&all->journal, restore_settings, ring);
	changed(&all->journal, "changed the settings of %s", ring->new.node.name);
	return 0;
}

static int put_down(void *context, struct error *err)
{
	return netdev_set_up(context, false, err);
}

int bring_up(struct description *all, struct netdev *dev, struct error *err)
{
	if (dev->up)
		return 0;
	if (netdev_set_up(dev, true, err))
		return -1;
	on_failure(&all->journal, put_down, dev);
	changed(&all->journal, "brought %s up", dev->name);
	return 0;
}

static int change(struct description *all, struct ring_part *ring, struct error *err)
{
	int status = bring_up(all, &ring->old_dev, err);

	for (int i = 0; !status && i < ring->new.port_count; i++)
		status = bring_up(all, &ring->new.ports[i], err);
	return status ?: ring->new.id ? 0 : change_master(all, ring, err);
}

static int stop(void *context, struct error *err)
{
	return driver_tell(context, RINGBUS_CMD_STOP, NULL, err);
}

static int apply_ring(struct description *all, struct part *part, struct error *err)
{
	struct ring_part *ring = part->state;
	bool anew = !ring->found.count || ring->rebuild, running = !anew && ring->old.running;
	/* Files reach the slaves only while it runs. */
	bool starts = !running && (ring->start || all->machine);
	struct node *node = &ring->new.node;

	if ((ring->found.count && retire_buses(all, differs(ring, RINGBUS_A_NODE_CYCLE_NS), err)) ||
	    (anew ? build(all, ring, err) : change(all, ring, err)))
		return -1;
	if (starts && start_ring(node, ring->wait_ns, err))
		return -1;
	if (starts)
		on_failure(&all->journal, stop, node);
	if (!ring->start && (starts || running))
		on_success(&all->journal, stop, node);
	if (ring->start != running)
		changed(&all->journal, "%s %s", ring->start ? "started" : "stopped", node->name);
	return 0;
}

static bool application_has_declared(const struct ring_part *ring)
{
	return has_tag(ring, RINGBUS_DECLARED_TAG) &&
	       reply_number(*ring->found.all, RINGBUS_A_NODE_APPLICATION) ==
	       RINGBUS_APPLICATION_RUNNING;
}

/* The driver raises the maxima to what a device's lists need. */
static bool slave_differs(const struct ring_part *ring, uint64_t tag)
{
	static const int maxima[] = { RINGBUS_A_NODE_COMMAND_MAX, RINGBUS_A_NODE_FEEDBACK_MAX };
	bool has_device = nla_len(setting_in(ring->new.settings, RINGBUS_A_NODE_DEVICE));
	bool has_own = ring->has_station || application_has_declared(ring);

	if (has_device ? !has_tag(ring, tag) : !has_own && old_attr(ring, RINGBUS_A_NODE_DEVICE))
		return true;
	for (size_t i = 0; i < ARRAY_SIZE(maxima); i++) {
		uint32_t old = nla_get_u32(old_attr(ring, maxima[i]));
		uint32_t new = nla_get_u32(setting_in(ring->new.settings, maxima[i]));

		if (has_device || has_own ? old < new : old != new)
			return true;
	}
	return false;
}

/* The driver does not give a device or lists back, but takes new ones whole or not at all. */
int apply_ring_last(struct description *all, struct error *err)
{
	struct ring_part *ring = all->ring;
	const struct node *node = &ring->new.node;
	uint64_t tag;

	if (!ring->new.id)
		check_cycle(node, err);
	if (!ring->found.count || ring->rebuild)
		return 0;
	if (ring->new.id) {
		if (!slave_differs(ring, put_tag(ring->new.settings)))
			return 0;
		changed(&all->journal, "changed the settings of %s", node->name);
		return driver_tell(node, RINGBUS_CMD_NODE_SET, ring->new.settings, err);
	}
	tag = put_tag(ring->lists.attributes);
	if (ring->lists.loaded ? has_tag(ring, tag) :
				      !old_attr(ring, RINGBUS_A_NODE_LISTS_TAG))
		return 0;
	changed(&all->journal, "replaced the PDO lists of %s", node->name);
	return lists_send(&ring->lists, node, err);
}

static void free_ring(void *state)
{
	struct ring_part *ring = state;

	nlmsg_free(ring->new.settings);
	lists_free(&ring->lists);
	replies_free(&ring->found);
	free(ring->old_buses.all);
}

const struct part_ops ring_ops = {
	"ring", "[ring NAME]", 1, sizeof(struct ring_part), NULL, read_ring, check_ring, apply_ring,
	free_ring
};
