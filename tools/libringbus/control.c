// SPDX-License-Identifier: LGPL-2.1
/* What an application asks of its node over netlink. */
#include <errno.h>
#include <linux/genetlink.h>
#include <stdio.h>
#include <string.h>

#include "handle.h"
#include "signals.h"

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

static int take_watchdog(struct nlmsghdr *reply, void *context)
{
	struct nlattr *attr = nlmsg_find_attr(reply, GENL_HDRLEN, RINGBUS_A_NODE_WATCHDOG_NS);

	*(uint64_t *)context = attr ? nla_get_u64(attr) : 0;
	return 0;
}

uint64_t ringbus_ask_watchdog_ns(struct ringbus *bus)
{
	uint64_t ns = 0;

	ask(bus, RINGBUS_CMD_NODE_GET, 0, take_watchdog, &ns);
	return ns;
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

struct search {
	bool feedback;
	unsigned int index;
	unsigned int subindex;
	struct ringbus_place *place;
	int result;
};

static int ask_for_record(struct ringbus *bus, unsigned int id,
			  int (*take)(struct nlmsghdr *reply, void *context), void *context)
{
	struct nl_msg *request = ringbus_channel_request(&bus->channel, RINGBUS_CMD_RECORD_GET, 0,
							 bus->node.ifindex);

	if (request && id)
		nla_put_u32(request, RINGBUS_A_RECORD_ID, id);
	return ringbus_channel_talk(&bus->channel, request, take, context);
}

static int search_reply(struct nlmsghdr *reply, void *context)
{
	struct nlattr *attr = nlmsg_find_attr(reply, GENL_HDRLEN, RINGBUS_A_RECORD_SIGNALS);
	struct search *search = context;
	struct ringbus_signals signals;

	if (!attr)
		return 0;
	signals = (struct ringbus_signals){ nla_data(attr), nla_len(attr) / sizeof(*signals.all) };
	search->result = ringbus_signal_search(&signals, search->feedback, search->index,
					       search->subindex);
	if (search->result >= 0)
		*search->place = ringbus_signal_place(&signals, search->result);
	return 0;
}

int ringbus_find(struct ringbus *bus, unsigned int id, enum ringbus_record_kind kind,
		 unsigned int index, unsigned int subindex, struct ringbus_place *place)
{
	struct search search = { kind == RINGBUS_FEEDBACK, index, subindex, place, -ENODATA };
	int err;

	*place = (struct ringbus_place){};
	err = ask_for_record(bus, id, search_reply, &search);
	if (err || search.result >= 0)
		return err;
	if (search.result == -ENODATA)
		snprintf(bus->channel.message, sizeof(bus->channel.message),
			 "the slave has no PDO lists");
	else
		snprintf(bus->channel.message, sizeof(bus->channel.message),
			 "%#06x:%u is not in the slave's %s list", index, subindex,
			 search.feedback ? "feedback" : "command");
	return search.result;
}

struct signal_list {
	struct ringbus_signal *signals;
	size_t size;
	size_t count;
};

static int copy_signals(struct nlmsghdr *reply, void *context)
{
	struct nlattr *attr = nlmsg_find_attr(reply, GENL_HDRLEN, RINGBUS_A_RECORD_SIGNALS);
	struct signal_list *list = context;

	list->count = attr ? nla_len(attr) / sizeof(*list->signals) : 0;
	for (size_t i = 0; i < list->count && i < list->size; i++)
		list->signals[i] = ((const struct ringbus_signal *)nla_data(attr))[i];
	return 0;
}

int ringbus_list_signals(struct ringbus *bus, unsigned int id, struct ringbus_signal *signals,
			 size_t size)
{
	struct signal_list list = { signals, size, 0 };

	return ask_for_record(bus, id, copy_signals, &list) ?: (int)list.count;
}
