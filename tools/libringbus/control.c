// SPDX-License-Identifier: LGPL-2.1
/* What an application asks of its master over netlink. */
#include <errno.h>
#include <linux/genetlink.h>
#include <string.h>

#include "handle.h"

#define DUMP_ATTEMPTS 10

static int ask(struct ringbus *bus, int command, int flags, ringbus_reader *reader, void *context)
{
	struct nl_msg *request = ringbus_channel_request(&bus->channel, command, flags,
							 bus->node.ifindex);

	return ringbus_channel_talk(&bus->channel, request, reader, context);
}

int ringbus_start(struct ringbus *bus)
{
	return ask(bus, RINGBUS_CMD_START, 0, NULL, NULL);
}

int ringbus_stop(struct ringbus *bus)
{
	return ask(bus, RINGBUS_CMD_STOP, 0, NULL, NULL);
}

const char *ringbus_error(const struct ringbus *bus)
{
	return bus->channel.message;
}

/* Slaves without a place in the cable order go after those with one. */
static int place_slave(struct nlmsghdr *reply, void *context)
{
	struct nlattr *id = nlmsg_find_attr(reply, GENL_HDRLEN, RINGBUS_A_SLAVE_ID);
	struct nlattr *position = nlmsg_find_attr(reply, GENL_HDRLEN, RINGBUS_A_SLAVE_POSITION);
	uint16_t *places = context;
	unsigned int place;

	if (!id)
		return -EPROTO;
	place = position ? nla_get_u32(position) : RINGBUS_ID_MAX + nla_get_u32(id);
	if (place > 2 * RINGBUS_ID_MAX)
		return -EPROTO;
	places[place] = nla_get_u32(id);
	return 0;
}

int ringbus_slaves(struct ringbus *bus, unsigned int *ids, size_t size)
{
	uint16_t places[2 * RINGBUS_ID_MAX + 1];
	int err, attempts = DUMP_ATTEMPTS;
	size_t count = 0;

	do {
		memset(places, 0, sizeof(places));
		err = ask(bus, RINGBUS_CMD_SLAVE_GET, NLM_F_DUMP, place_slave, places);
	} while (err == -EAGAIN && --attempts);
	if (err)
		return err;

	for (unsigned int place = 0; place <= 2 * RINGBUS_ID_MAX; place++) {
		if (places[place] && count < size)
			ids[count] = places[place];
		count += !!places[place];
	}
	return (int)count;
}
