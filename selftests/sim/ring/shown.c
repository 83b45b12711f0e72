// SPDX-License-Identifier: GPL-2.0
/* Each of these asks the master anew. */
#include "shown.h"

static const char *join(const char *list, const char *separator, const char *item)
{
	return *list ? sim_text("%s%s%s", list, separator, item) : item;
}

const char *shown_slaves(struct sim_ring *ring)
{
	static const char *const states[] = { ":missing", ":safe", "", ":unsupported" };
	const struct sim_reply *reply = &ring->master->reply;
	const char *list = "", *rows[2 * RINGBUS_ID_MAX] = {};

	CHECK_DONE(ring->master, node_dump(ring->master, RINGBUS_CMD_SLAVE_GET));
	for (unsigned int i = 0; i < reply->count; i++) {
		const struct nlmsghdr *slave = reply->messages[i];
		struct nlattr *position = message_attr(slave, RINGBUS_A_SLAVE_POSITION);
		u64 id = attr_number(message_attr(slave, RINGBUS_A_SLAVE_ID));
		u64 state = attr_number(message_attr(slave, RINGBUS_A_SLAVE_STATE));

		rows[position ? attr_number(position) : RINGBUS_ID_MAX + i] =
			sim_text("%llu%s", id, states[state]);
	}
	for (unsigned int i = 0; i < ARRAY_SIZE(rows); i++)
		list = rows[i] ? join(list, " ", rows[i]) : list;
	return list;
}

const char *shown_breaks(struct sim_ring *ring)
{
	const struct nlattr *attr;
	const char *list = "";
	int left;

	node_do(ring->master, RINGBUS_CMD_NODE_GET);
	nlmsg_for_each_attr(attr, *ring->master->reply.messages, GENL_HDRLEN, left)
		if (nla_type(attr) == RINGBUS_A_NODE_BREAK)
			list = join(list, " ",
				    sim_text("%llu-%llu", nested_number(attr, RINGBUS_A_LINK_FROM),
					     nested_number(attr, RINGBUS_A_LINK_TO)));
	return list;
}

const char *shown_groups(struct sim_ring *ring)
{
	const struct sim_reply *reply = &ring->master->reply;
	const char *list = "";

	CHECK_DONE(ring->master, node_dump(ring->master, RINGBUS_CMD_GROUP_GET));
	for (unsigned int i = 0; i < reply->count; i++) {
		struct nlattr *attr = message_attr(reply->messages[i], RINGBUS_A_GROUP_SLAVES);
		const u16 *ids = nla_data(attr);

		for (unsigned int member = 0; member < nla_len(attr) / sizeof(*ids); member++)
			list = join(list, member ? "+" : ",", sim_text("%u", ids[member]));
	}
	return list;
}

static const char *add_counts(const char *list, unsigned int id, const struct nlmsghdr *message,
			      int first_nest, int port_attr)
{
	for (unsigned int side = 0; side < RINGBUS_PORTS; side++) {
		u64 count = nested_number(message_attr(message, first_nest + side), port_attr);

		if (count)
			list = join(list, " ", sim_text("%u/%c:%llu", id, 'A' + side, count));
	}
	return list;
}

const char *shown_counts(struct sim_ring *ring, int port_attr)
{
	const struct sim_reply *reply = &ring->master->reply;
	const char *list;

	node_do(ring->master, RINGBUS_CMD_STATS_GET);
	list = add_counts("", 0, *reply->messages, RINGBUS_A_STATS_PORT_A, port_attr);
	CHECK_DONE(ring->master, node_dump(ring->master, RINGBUS_CMD_SLAVE_GET));
	for (unsigned int i = 0; i < reply->count; i++)
		list = add_counts(list,
				  attr_number(message_attr(reply->messages[i], RINGBUS_A_SLAVE_ID)),
				  reply->messages[i], RINGBUS_A_SLAVE_SIDE_A, port_attr);
	return list;
}

const char *ring_cable_name(const struct sim_ring *ring, unsigned int cable)
{
	return sim_text("%u-%u", ring->at[cable]->id,
			cable < ring->slaves ? ring->at[cable + 1]->id : 0);
}
