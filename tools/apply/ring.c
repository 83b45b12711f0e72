// SPDX-License-Identifier: GPL-2.0
/*
 * Making the node what its [ring] section says. Settings change in place. A node
 * that needs other ports or another identity is set aside whole, under another
 * name, until the new one has worked.
 */
#include <errno.h>
#include <linux/genetlink.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "apply.h"
#include "can_bus.h"
#include "gateway.h"

#define RETRY_NS	250000000
#define FNV_BASIS	0xcbf29ce484222325ULL
#define FNV_PRIME	0x100000001b3ULL

static struct nlattr *old_attr(const struct ring_part *ring, int type)
{
	return nlmsg_find_attr(nlmsg_hdr(ring->old_attrs), GENL_HDRLEN, type);
}

static struct nlattr *new_attr(const struct ring_part *ring, int type)
{
	return nlmsg_find_attr(nlmsg_hdr(ring->new.settings), 0, type);
}

static bool differs(const struct ring_part *ring, int type)
{
	const struct nlattr *old = old_attr(ring, type), *new = new_attr(ring, type);

	if (!old || !new)
		return old != new;
	return nla_len(old) != nla_len(new) || nla_memcmp(old, nla_data(new), nla_len(new));
}

/* The driver keeps this with the lists, and so tells later whether they are the same. */
static uint64_t put_tag(struct nl_msg *attributes)
{
	const uint8_t *data = nlmsg_data(nlmsg_hdr(attributes));
	uint64_t tag = FNV_BASIS;

	for (int i = 0; i < nlmsg_datalen(nlmsg_hdr(attributes)); i++)
		tag = (tag ^ data[i]) * FNV_PRIME;
	nla_put_u64(attributes, RINGBUS_A_NODE_LISTS_TAG, tag);
	return tag;
}

static bool has_tag(const struct ring_part *ring, uint64_t tag)
{
	return old_attr(ring, RINGBUS_A_NODE_LISTS_TAG) &&
	       nla_get_u64(old_attr(ring, RINGBUS_A_NODE_LISTS_TAG)) == tag;
}

static int keep_reply(struct nlmsghdr *reply, void *context)
{
	struct ring_part *ring = context;

	ring->old_attrs = checked(nlmsg_convert(reply));
	ring->old = decode(reply, node_fields);
	return 0;
}

static bool has_same_ports(const struct ring_part *ring)
{
	return !strcmp(get_string(ring->old, "port_a"), ring->new.port_names[0]) &&
	       !strcmp(get_string(ring->old, "port_b"), ring->new.port_names[1] ?: "");
}

static int check_ring(struct description *all __maybe_unused, struct part *part)
{
	struct ring_part *ring = part->state;
	struct blueprint *new = &ring->new;
	json_object *nodes;
	int status;

	/* This loads the module. */
	status = get_nodes(&nodes);
	json_object_put(nodes);
	if (status || !if_nametoindex(new->node.name))
		return status ?: check_ports(new, 0);

	status = find_node(new->node.name, &new->node) ?:
		 netdev_get(new->node.name, &ring->old_dev) ?:
		 request_verdict(&new->node,
				 ringbus_channel_talk(generic_channel(),
						      new_request(&new->node, RINGBUS_CMD_NODE_GET),
						      keep_reply, ring)) ?:
		 get_buses(&new->node, &ring->old_buses) ?: check_ports(new, new->node.ifindex);
	if (!status)
		ring->rebuild = get_uint(ring->old, "id") != new->id ||
				differs(ring, RINGBUS_A_NODE_ETHERTYPE) || !has_same_ports(ring);
	return status;
}

static bool was_running(const struct ring_part *ring)
{
	return !strcmp(get_string(ring->old, "state"), "running");
}

/* Links take seconds to come up, and slaves longer to boot. */
static int start_ring(const struct node *node, uint64_t wait_ns)
{
	int err;

	for (uint64_t end_ns = monotonic_ns() + wait_ns;; usleep(RETRY_NS / 1000)) {
		err = ringbus_channel_talk(generic_channel(), new_request(node, RINGBUS_CMD_START),
					   NULL, NULL);
		if (!err || err == -EPERM || interrupted || monotonic_ns() >= end_ns)
			return request_verdict(node, err);
	}
}

static int move_old_ports(const struct ring_part *ring, unsigned int master)
{
	static const char *const keys[] = { "port_a", "port_b" };
	int status = EXIT_OK;
	struct netdev port;

	for (size_t i = 0; i < ARRAY_SIZE(keys) && !status; i++)
		if (get(ring->old, keys[i]))
			status = netdev_get(get_string(ring->old, keys[i]), &port) ?:
				 netdev_set_master(&port, master);
	return status;
}

static int bring_back(void *context)
{
	const struct ring_part *ring = context;
	const struct netdev *old = &ring->old_dev;

	return netdev_rename(old, old->name) ?: move_old_ports(ring, old->ifindex) ?:
	       netdev_set_up(old, old->up) ?:
	       (was_running(ring) ? start_ring(&(struct node){ old->name, old->ifindex },
					       ring->wait_ns) : EXIT_OK);
}

static int delete_old(void *context)
{
	return netdev_delete(&((struct ring_part *)context)->old_dev);
}

static int set_aside(struct ring_part *ring)
{
	char name[IF_NAMESIZE];

	if (netdev_set_up(&ring->old_dev, false))
		return EXIT_FAILED;
	on_failure(bring_back, ring);
	on_success(delete_old, ring);
	json_object_put(ring->old_buses);
	ring->old_buses = NULL;
	snprintf(name, sizeof(name), "old%u", ring->old_dev.ifindex);
	return netdev_rename(&ring->old_dev, name) ?: move_old_ports(ring, 0);
}

static int dismantle(void *context)
{
	return dismantle_node(context);
}

static int build(struct ring_part *ring)
{
	struct blueprint *new = &ring->new;

	if (new->id)
		put_tag(new->settings);
	if ((ring->old && set_aside(ring)) || build_node(new))
		return EXIT_FAILED;
	on_failure(dismantle, new);
	changed("%s %s", ring->old ? "rebuilt" : "created", new->node.name);
	if (!list_len(ring->devices))
		return EXIT_OK;
	put_tag(ring->lists);
	changed("gave %s its PDO lists", new->node.name);
	return send_attributes(&new->node, RINGBUS_CMD_LISTS_SET, ring->lists);
}

#define for_each_master_setting(type) \
	for (int (type) = RINGBUS_A_NODE_CYCLE_NS; (type) <= RINGBUS_A_NODE_GROUP_FORM; (type)++)

static int restore_settings(void *context)
{
	const struct ring_part *ring = context;
	struct nl_msg *request = new_request(&ring->new.node, RINGBUS_CMD_NODE_SET);

	for_each_master_setting(type) {
		const struct nlattr *old = old_attr(ring, type);

		if (old)
			nla_put(request, type, nla_len(old), nla_data(old));
	}
	return send_request(&ring->new.node, request, NULL, NULL);
}

static int change_master(struct ring_part *ring)
{
	bool any = false;

	for_each_master_setting(type)
		any |= differs(ring, type);
	if (!any)
		return EXIT_OK;
	if (send_attributes(&ring->new.node, RINGBUS_CMD_NODE_SET, ring->new.settings))
		return EXIT_FAILED;
	on_failure(restore_settings, ring);
	changed("changed the settings of %s", ring->new.node.name);
	return EXIT_OK;
}

static int put_down(void *context)
{
	return netdev_set_up(context, false);
}

int bring_up(struct netdev *dev)
{
	if (dev->up)
		return EXIT_OK;
	if (netdev_set_up(dev, true))
		return EXIT_FAILED;
	on_failure(put_down, dev);
	changed("brought %s up", dev->name);
	return EXIT_OK;
}

static int change(struct ring_part *ring)
{
	int status = bring_up(&ring->old_dev);

	for (int i = 0; !status && i < ring->new.port_count; i++)
		status = bring_up(&ring->new.ports[i]);
	return status ?: ring->new.id ? EXIT_OK : change_master(ring);
}

static int stop(void *context)
{
	return send_command(context, RINGBUS_CMD_STOP);
}

static int apply_ring(struct description *all, struct part *part)
{
	struct ring_part *ring = part->state;
	bool anew = !ring->old || ring->rebuild, running = !anew && was_running(ring);
	struct node *node = &ring->new.node;

	if ((ring->old && retire_buses(all, differs(ring, RINGBUS_A_NODE_CYCLE_NS))) ||
	    (anew ? build(ring) : change(ring)))
		return EXIT_FAILED;
	if (ring->start == running)
		return EXIT_OK;
	if (ring->start && start_ring(node, ring->wait_ns))
		return EXIT_FAILED;
	if (ring->start)
		on_failure(stop, node);
	else
		on_success(stop, node);
	changed("%s %s", ring->start ? "started" : "stopped", node->name);
	return EXIT_OK;
}

/* The driver raises the maxima to what a device's lists need. */
static bool slave_differs(const struct ring_part *ring, uint64_t tag)
{
	static const int maxima[] = { RINGBUS_A_NODE_COMMAND_MAX, RINGBUS_A_NODE_FEEDBACK_MAX };
	bool has_device = nla_len(new_attr(ring, RINGBUS_A_NODE_DEVICE));

	if (has_device ? !has_tag(ring, tag) : !!old_attr(ring, RINGBUS_A_NODE_DEVICE))
		return true;
	for (size_t i = 0; i < ARRAY_SIZE(maxima); i++) {
		uint32_t old = nla_get_u32(old_attr(ring, maxima[i]));
		uint32_t new = nla_get_u32(new_attr(ring, maxima[i]));

		if (has_device ? old < new : old != new)
			return true;
	}
	return false;
}

/* The driver does not give a device or lists back, but takes new ones whole or not at all. */
int apply_ring_last(struct description *all)
{
	struct ring_part *ring = all->ring;
	const struct node *node = &ring->new.node;
	uint64_t tag;

	if (!ring->new.id)
		check_cycle(node);
	if (!ring->old || ring->rebuild)
		return EXIT_OK;
	if (ring->new.id) {
		if (!slave_differs(ring, put_tag(ring->new.settings)))
			return EXIT_OK;
		changed("changed the settings of %s", node->name);
		return send_attributes(node, RINGBUS_CMD_NODE_SET, ring->new.settings);
	}
	tag = put_tag(ring->lists);
	if (list_len(ring->devices) ? has_tag(ring, tag) :
				      !old_attr(ring, RINGBUS_A_NODE_LISTS_TAG))
		return EXIT_OK;
	changed("replaced the PDO lists of %s", node->name);
	return send_attributes(node, RINGBUS_CMD_LISTS_SET, ring->lists);
}

const struct part_ops ring_ops = {
	"ring", "[ring NAME]", 1, sizeof(struct ring_part), NULL, read_ring, check_ring, apply_ring
};
