// SPDX-License-Identifier: GPL-2.0
/* Booting a node, asking it, and keeping its events. */
#include "master/master.h"
#include "node.h"
#include "device.h"
#include "slave/slave.h"
#include "words.h"

#define NODES_MAX	512
#define ATTRS_BYTES	16384
#define DEVICE_NAME	"ring0"

static struct sim_node *nodes[NODES_MAX];
static unsigned int node_count;

rx_handler_result_t node_receive(struct ringbus_port *port, struct sk_buff *skb)
{
	sim_spend(sim_host->cpu->costs.general_ns);
	return ringbus_receive(port, skb);
}

struct nlattr *message_attr(const struct nlmsghdr *message, int type)
{
	return nla_find(nlmsg_attrdata(message, GENL_HDRLEN), nlmsg_attrlen(message, GENL_HDRLEN),
			type);
}

u64 attr_number(const struct nlattr *attr)
{
	return attr && nla_len(attr) ? nla_get_u64(attr) : !!attr;
}

u64 nested_number(const struct nlattr *nest, int type)
{
	return nest ? attr_number(nla_find_nested(nest, type)) : 0;
}

static void keep_event(const struct nlmsghdr *message)
{
	static const char *const names[] = {
		"state", "topology", "break", "healed", "rebooted", "duplicate-id", "second-master",
		"lossy", "order", "application", "lapsed", "locked", "lock-lost", "spare",
		"replaced",
	};
	const struct nlattr *cable = message_attr(message, RINGBUS_A_EVENT_LINK);
	struct node_event event = {
		.type = attr_number(message_attr(message, RINGBUS_A_EVENT_TYPE)),
		.id = attr_number(message_attr(message, RINGBUS_A_EVENT_ID)) ?:
		      nested_number(cable, RINGBUS_A_LINK_FROM),
		.value = attr_number(message_attr(message, RINGBUS_A_EVENT_STATE) ?:
				     message_attr(message, RINGBUS_A_EVENT_TOPOLOGY) ?:
				     message_attr(message, RINGBUS_A_EVENT_SPARE_WAIT) ?:
				     message_attr(message, RINGBUS_A_EVENT_APPLICATION)) ?:
			 nested_number(cable, RINGBUS_A_LINK_TO),
		.cycle = attr_number(message_attr(message, RINGBUS_A_EVENT_CYCLE)),
		.at_ns = sim_now,
	};
	struct sim_node **node = nodes;

	while ((*node)->host != sim_host)
		node++;
	sim_trace("event %s %u %u", names[event.type], event.id, event.value);
	if (!((*node)->event_count % 64))
		(*node)->events = reallocarray((*node)->events, (*node)->event_count + 64,
					       sizeof(event));
	sim_assert((*node)->events);
	(*node)->events[(*node)->event_count++] = event;
}

unsigned int node_events(const struct sim_node *node, enum ringbus_event type, int id, int value)
{
	unsigned int count = 0;

	for (unsigned int i = 0; i < node->event_count; i++) {
		const struct node_event *event = &node->events[i];

		count += event->type == type && (id == ANY || id == (int)event->id) &&
			 (value == ANY || value == (int)event->value);
	}
	return count;
}

const struct node_event *node_last_event(const struct sim_node *node, enum ringbus_event type)
{
	for (unsigned int i = node->event_count; i--;)
		if (node->events[i].type == type)
			return &node->events[i];
	return NULL;
}

struct sim_node *node_new(struct sim_host *host, bool near, bool far)
{
	struct sim_node *node = sim_alloc(sizeof(*node));

	sim_assert(node_count < NODES_MAX);
	nodes[node_count++] = node;
	sim_genl_listener = keep_event;
	node->host = host;
	node->cards[NEAR] = near ? card_new(host, "near") : NULL;
	node->cards[FAR] = far ? card_new(host, "far") : NULL;
	return node;
}

static u32 soon(u32 within)
{
	return -sim_between(1, within);
}

static void start_near_wrap(struct ringbus_node *driver)
{
	struct ringbus_master *master = driver->master;
	struct ringbus_image *image = driver->image;

	for (unsigned int side = 0; side < RINGBUS_PORTS; side++)
		driver->ports[side].tx_seq = soon(500);
	image->ticks = soon(200);
	image->time->sequence = soon(200);
	for (unsigned int slot = 0; slot < image->slots; slot++) {
		image->inbox[slot].sequence = soon(200);
		image->sources[slot]->epoch = soon(2);
		image->inbox[slot].epoch = image->sources[slot]->epoch;
	}
	if (!master) {
		driver->slave->nonce = soon(2);
		driver->slave->restarts = soon(2);
		driver->slave->moment.late_commands = soon(3);
		driver->slave->tunnel.serial = soon(10);
		return;
	}
	master->cycle.number = soon(200);
	master->cycle.generation = soon(20);
	master->peers.mail.sequence = soon(30);
	master->survey.round = soon(20);
	master->gateway.token = soon(3);
	for (unsigned int id = 1; id <= RINGBUS_ID_MAX; id++)
		master->ether.spokes[id].tunnel.serial = soon(10);
}

void node_boot(struct sim_node *node, unsigned int id, const char *settings)
{
	struct {
		struct nlattr header;
		u32 value;
	} attr = { { sizeof(attr), IFLA_RINGBUS_ID }, id };
	struct nlattr *data[IFLA_RINGBUS_MAX + 1] = { [IFLA_RINGBUS_ID] = (void *)&attr };

	node->id = id;
	node->dev = sim_link_add(node->host, DEVICE_NAME, RINGBUS_LINK_KIND, data, NULL);
	CHECK(!IS_ERR(node->dev));
	node->driver = netdev_priv(node->dev);
	if (node->wraps)
		start_near_wrap(node->driver);
	for (unsigned int port = 0; port < RINGBUS_PORTS; port++) {
		struct sim_card *card = node->cards[port ^ node->flipped];

		CHECK(!card || !sim_link_set_master(card->dev, node->dev, NULL));
	}
	if (settings && *settings)
		node_set(node, "%s", settings);
	CHECK(!sim_link_set_up(node->dev, true));
}

void node_halt(struct sim_node *node)
{
	sim_trace("%s halts", node->host->name);
	node->driver = NULL;
	sim_link_del(xchg(&node->dev, NULL));
}

/* What a program builds is no allocation of the driver's, and never fails. */
struct sk_buff *node_attrs(const struct sim_node *node)
{
	unsigned int failing = xchg(&sim_failing_allocation, 0);
	struct sk_buff *attrs = alloc_skb(ATTRS_BYTES, GFP_KERNEL);

	sim_failing_allocation = failing;
	nla_put_u32(attrs, RINGBUS_A_NODE_IFINDEX, node->dev->ifindex);
	return attrs;
}

int node_ask(struct sim_node *node, u8 command, struct sk_buff *attrs)
{
	return sim_on(node->host,
		      sim_genl_request(command, false, attrs ?: node_attrs(node), &node->reply));
}

int node_dump(struct sim_node *node, u8 command)
{
	return sim_on(node->host, sim_genl_request(command, true, node_attrs(node), &node->reply));
}

int node_try(struct sim_node *node, const char *format, ...)
{
	struct sk_buff *attrs = node_attrs(node);
	const void *settings;
	char words[2048];
	va_list args;
	size_t len;

	va_start(args, format);
	vsnprintf(words, sizeof(words), format, args);
	va_end(args);
	sim_trace("set %s %s", node->host->name, words);
	settings = sim_words_to_attrs(words, &len);
	skb_put_data(attrs, settings, len);
	return node_ask(node, RINGBUS_CMD_NODE_SET, attrs);
}

static struct sk_buff *record_attrs(const struct sim_node *node, unsigned int id)
{
	struct sk_buff *attrs = node_attrs(node);

	if (id)
		nla_put_u32(attrs, RINGBUS_A_RECORD_ID, id);
	return attrs;
}

int node_write(struct sim_node *node, unsigned int id, const void *data, unsigned int len)
{
	struct sk_buff *attrs = record_attrs(node, id);

	nla_put(attrs, RINGBUS_A_RECORD_DATA, len, data);
	return node_ask(node, RINGBUS_CMD_RECORD_SET, attrs);
}

struct node_record node_read(struct sim_node *node, unsigned int id)
{
	const struct nlmsghdr *message;
	struct node_record record;

	CHECK_DONE(node, node_ask(node, RINGBUS_CMD_RECORD_GET, record_attrs(node, id)));
	message = *node->reply.messages;
	record.valid = message_attr(message, RINGBUS_A_RECORD_VALID);
	record.late = message_attr(message, RINGBUS_A_RECORD_LATE);
	record.cycle = attr_number(message_attr(message, RINGBUS_A_RECORD_CYCLE));
	record.len = nla_memcpy(record.data, message_attr(message, RINGBUS_A_RECORD_DATA),
				sizeof(record.data));
	return record;
}

/* Whether the record is valid, and is that. */
bool node_reads(struct sim_node *node, unsigned int id, const void *data, unsigned int len)
{
	struct node_record record = node_read(node, id);

	return record.valid && record.len == len && !memcmp(record.data, data, len);
}

struct nlattr *node_attr(struct sim_node *node, u8 command, int type)
{
	node_do(node, command);
	return message_attr(*node->reply.messages, type);
}

struct nlattr *node_slave_attr(struct sim_node *master, unsigned int id, int type)
{
	CHECK_DONE(master, node_dump(master, RINGBUS_CMD_SLAVE_GET));
	for (unsigned int i = 0; i < master->reply.count; i++)
		if (attr_number(message_attr(master->reply.messages[i], RINGBUS_A_SLAVE_ID)) == id)
			return message_attr(master->reply.messages[i], type);
	return NULL;
}

struct ringbus *node_open(struct sim_node *node)
{
	struct ringbus *bus;

	CHECK_EQUAL(sim_on(node->host, ringbus_open(&bus, DEVICE_NAME)), 0);
	return bus;
}
