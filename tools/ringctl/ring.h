/* SPDX-License-Identifier: GPL-2.0 */
/* What the commands for the ring share. */
#ifndef RINGCTL_RING_H
#define RINGCTL_RING_H

#include <linux/ringbus.h>

#include "libringbus/channel.h"
#include "libringbus/signals.h"
#include "ringctl.h"

/* fields.c: how netlink attributes appear in documents. */
enum field_kind {
	FIELD_U32,
	FIELD_S32,
	FIELD_U64,
	FIELD_FLAG,
	FIELD_STRING,
	FIELD_WORD,
	FIELD_HEX,
	FIELD_DEVICE,
	FIELD_IDS,
	FIELD_GROUPS,
	FIELD_CABLE,
	FIELD_CABLES,
	FIELD_BUCKETS,
	FIELD_PAIRS,
	FIELD_NEST,
};

struct words {
	const char *const *names;
	size_t count;
};

/* A table of these ends with an empty one. A @key of "a.b" puts b into the object a. */
struct field {
	int type;
	enum field_kind kind;
	const char *key;
	const void *detail;	/* FIELD_WORD: its words; FIELD_NEST: its fields */
};

extern const struct words direction_words, take_words, group_form_words;
extern const struct field node_fields[], slave_fields[], group_fields[], record_fields[];
extern const struct field stats_fields[], event_fields[], bus_fields[];

/* decode.c */
json_object *decode(struct nlmsghdr *message, const struct field *fields);

/* query.c: those that return an int give an exit status, after a message if it is not EXIT_OK. */
#define REQUEST_BYTES (192 << 10)

struct node {
	const char *name;
	unsigned int ifindex;
};

struct ringbus_channel *generic_channel(void);
struct ringbus_channel *route_channel(void);
int check_device_name(const char *name);
bool has_driver(void);
int find_node(const char *name, struct node *node);
struct nl_msg *new_request(const struct node *node, int command);
int send_request(const struct node *node, struct nl_msg *request, const struct field *fields,
		 json_object **reply);
/* Attributes are gathered apart from a request where the node is not known yet. */
struct nl_msg *new_attributes(void);
int send_attributes(const struct node *node, int command, struct nl_msg *attributes);
int request_verdict(const struct node *node, int err);
int send_command(const struct node *node, int command);
int dump(const struct node *node, int command, const struct field *fields, json_object **list);
int get_node(const struct node *node, json_object **doc);
int get_stats(const struct node *node, json_object **doc);
int get_nodes(json_object **list);
int get_slaves(const struct node *node, json_object **list);
int get_groups(const struct node *node, json_object **list);
int acknowledge(const struct node *node);

static inline bool is_master(json_object *node)
{
	return !get_uint(node, "id");
}

/* settings.c */
extern const char settings_help[];

struct groups {
	enum ringbus_grouping grouping;
	unsigned int count;		/* of groups, or with a list of entries in @ids */
	uint16_t ids[2 * RINGBUS_ID_MAX];	/* a zero ends each group */
};

int parse_groups(const char *text, struct groups *groups);
int parse_settings(int argc, char **argv, struct nl_msg *request);
int put_setting_of_role(struct nl_msg *request, const char *name, const char *text, bool master);
/* Add each setting of the role that @request lacks. */
void put_default_settings(struct nl_msg *request, bool master);
bool is_setting(const char *name);
bool warn_short_cycle(uint64_t cycle_ns, uint64_t safe_cycle_ns);
bool cycle_is_short(json_object *node);
int check_cycle(const struct node *node);

/* signals.c */
struct assignment {
	const char *object;
	const char *value;
	unsigned long index;
	unsigned int subindex;
};

void put_signals(json_object *doc, const struct ringbus_signals *signals, bool feedback,
		 const uint8_t *record, size_t len);
void print_signals(json_object *list);
int parse_assignment(char *text, struct assignment *assignment);
int assign(const struct assignment *assignment, const struct ringbus_signals *signals,
	   bool feedback, uint8_t *record, uint8_t *mask);

/* show.c */
int describe_node(const struct node *node, json_object *doc);
struct text product_text(json_object *device);
void print_groups(json_object *groups);
void print_ids(json_object *ids);
struct text cable_text(json_object *cable);

#endif
