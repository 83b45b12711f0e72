/* SPDX-License-Identifier: GPL-2.0 */
/* A machine with two cards and a ringbus device, as its user has it: by netlink and the library. */
#ifndef SIM_NODE_H
#define SIM_NODE_H

#include "card.h"
#include "case.h"
#include "core/node.h"
#include "libringbus/ringbus.h"

#define ANY (-1)

/* Of a slave, the cards towards the master's port A and away from it. */
enum {
	NEAR,
	FAR,
};

/* @id is a slave, or the start of a cable; @value is a state, a topology, or that cable's end. */
struct node_event {
	enum ringbus_event type;
	unsigned int id;
	unsigned int value;
	u32 cycle;
	u64 at_ns;
};

/**
 * struct sim_node - it lasts as long as the case, through any reboots
 * @host: the machine
 * @cards: %NEAR and %FAR; either may be NULL
 * @flipped: %FAR is its port A
 * @wraps: its counters start just before they wrap
 * @id: as it was last booted
 * @dev: "ring0", or NULL while it is halted
 * @driver: that device's private part
 * @reply: to the last request
 * @events: that it has given
 * @event_count: set it to 0 to forget them
 */
struct sim_node {
	struct sim_host *host;
	struct sim_card *cards[2];
	bool flipped;
	bool wraps;
	unsigned int id;
	struct net_device *dev;
	struct ringbus_node *driver;
	struct sim_reply reply;
	struct node_event *events;
	unsigned int event_count;
};

struct sim_node *node_new(struct sim_host *host, bool near, bool far);
/* As "ringctl add" and "ringctl del". The cards keep their carrier. */
void node_boot(struct sim_node *node, unsigned int id, const char *settings);
void node_halt(struct sim_node *node);

/* The fast path is compiled to call this in place of ringbus_receive(), which it charges for. */
rx_handler_result_t node_receive(struct ringbus_port *port, struct sk_buff *skb);

/* Room for a request's attributes, with the node's index as the first. */
struct sk_buff *node_attrs(const struct sim_node *node);
/* These free @attrs, which may be NULL, and return 0 or the refusal. */
int node_ask(struct sim_node *node, u8 command, struct sk_buff *attrs);
int node_dump(struct sim_node *node, u8 command);
/* Settings as in "ringctl set". */
__printf(2, 3) int node_try(struct sim_node *node, const char *format, ...);
int node_write(struct sim_node *node, unsigned int id, const void *data, unsigned int len);

#define CHECK_DONE(node, request) \
	((request) ? sim_fail("%s: %s", #request, (node)->reply.message) : (void)0)
#define CHECK_REFUSED(node, request, cause) \
	({ CHECK(request); CHECK_HAS((node)->reply.message, cause); })
#define node_set(node, ...)		CHECK_DONE(node, node_try(node, __VA_ARGS__))
#define node_do(node, command)		CHECK_DONE(node, node_ask(node, command, NULL))

/* Of a message. Where an attribute is absent these give NULL and 0; a flag is 1. */
struct nlattr *message_attr(const struct nlmsghdr *message, int type);
u64 attr_number(const struct nlattr *attr);
u64 nested_number(const struct nlattr *nest, int type);

/* Each asks anew, and what it gives lasts until the next request. */
struct nlattr *node_attr(struct sim_node *node, u8 command, int type);
struct nlattr *node_slave_attr(struct sim_node *master, unsigned int id, int type);

#define node_shows(node, name) \
	attr_number(node_attr(node, RINGBUS_CMD_NODE_GET, RINGBUS_A_NODE_##name))
#define node_plans(node, name) \
	nested_number(node_attr(node, RINGBUS_CMD_NODE_GET, RINGBUS_A_NODE_PLAN), \
		      RINGBUS_A_PLAN_##name)
#define node_counts(node, name) \
	attr_number(node_attr(node, RINGBUS_CMD_STATS_GET, RINGBUS_A_STATS_##name))
#define node_counts_in(node, nest, type) \
	nested_number(node_attr(node, RINGBUS_CMD_STATS_GET, RINGBUS_A_STATS_##nest), type)
#define node_drops(node, why)		node_counts_in(node, DROPS, RINGBUS_A_DROP_##why)
#define slave_shows(master, id, name) \
	attr_number(node_slave_attr(master, id, RINGBUS_A_SLAVE_##name))

struct node_record {
	bool valid;
	bool late;
	u32 cycle;
	unsigned int len;
	u8 data[RINGBUS_RECORD_MAX];
};

/* As "ringctl read". On a slave, @id is 0. */
struct node_record node_read(struct sim_node *node, unsigned int id);
bool node_reads(struct sim_node *node, unsigned int id, const void *data, unsigned int len);

/* How many such events it has given, and the last; @id and @value may be %ANY. */
unsigned int node_events(const struct sim_node *node, enum ringbus_event type, int id, int value);
const struct node_event *node_last_event(const struct sim_node *node, enum ringbus_event type);

/* A handle of libringbus. Its calls that read a clock must be made on the node's host. */
struct ringbus *node_open(struct sim_node *node);

#endif
