/* SPDX-License-Identifier: GPL-2.0 */
/* What the commands that talk to CANopen nodes share. An int is an exit status. */
#ifndef RINGCTL_CAN_BUS_H
#define RINGCTL_CAN_BUS_H

#include "can.h"
#include "canopen/observer.h"
#include "canopen/roster.h"
#include "canopen/watchlist.h"

/**
 * struct can_option - one option of a command
 * @name: with its dashes; NULL ends a list
 * @flag: set if it is given; may be NULL
 * @take: reads its value into @to; NULL if it has none
 * @to: for @take; at the end of a list, another list or NULL
 */
struct can_option {
	const char *name;
	bool *flag;
	int (*take)(const char *name, const char *text, void *to);
	void *to;
};

/**
 * struct bus - a command's way to the bus
 * @err: the master's
 * @master: on the device, once it is open
 * @max_pdo: the highest PDO number to look for
 */
struct bus {
	struct co_error err;
	struct master master;
	uint64_t max_pdo;
};

#define TIMEOUT_OPTION(bus) { "--timeout", NULL, take_time, &(bus)->master.timeout_ns }
#define MAX_PDO_OPTION(bus) { "--max-pdo", NULL, take_pdo_number, &(bus)->max_pdo }
#define TIMEOUT_HELP \
	"  --timeout TIME       for a node's answer, from when the request is on the wire (1s)\n"
#define MAX_PDO_HELP \
	"  --max-pdo N          look only for PDOs 1 to N of each node, which is faster (512)\n"

/* can_args.c. Take the options out of @argv, and check how many arguments are left. */
int take_options(const struct can_option *options, int *argc, char **argv, int min, int max);
int take_text(const char *name, const char *text, void *to);
int take_time(const char *name, const char *text, void *to);
int take_pdo_number(const char *name, const char *text, void *to);
int parse_node(const char *text, unsigned int *node);
int parse_pdo(const char *text, size_t len, struct pdo_ref *ref);
/* INDEX[:SUB], in the first @len characters */
int parse_object(const char *text, size_t len, uint16_t *index, uint8_t *sub);
int parse_type(const char *text, const struct value_type **type);

/* can_bus.c */
extern atomic_bool interrupted;

void catch_interrupts(void);
/* @bus starts with zeros, less what options have set. */
int bus_open(struct bus *bus, const char *dev);
/* Closes it, and gives the exit status for a library call's @result. */
int bus_close(struct bus *bus, int result);

/* can_values.c */
void put_escaped(json_object *obj, const char *key, const void *data, size_t size);
/* "value" and "data". Without a @type, up to eight bytes count as unsigned. */
void put_value(json_object *obj, const struct value_type *type, const uint8_t *data, size_t size);
/* "index", "subindex" and "name". Returns the object's type if @eds, which may be NULL, has it. */
const struct value_type *put_object_name(json_object *obj, const struct eds *eds, uint16_t index,
					 uint8_t sub);
/* "values": the mapped objects, with what @frame holds for them unless it is NULL */
void put_mapped(json_object *obj, const char *key, const struct mapping *mapping,
		const struct eds *eds, const struct can_frame *frame);
void put_pdo_ref(json_object *obj, struct pdo_ref ref);
void put_cob_id(json_object *obj, canid_t id);
/* "cob_id", "producer" and "consumers" */
void put_link(json_object *obj, const struct survey *survey, const struct live_pdo *producer);

struct text cob_id_text(json_object *obj);
struct text pdo_ref_text(json_object *obj, char letter);
void print_object(json_object *obj);
void print_value(json_object *obj);
void print_link(json_object *link);

/* can_watch.c */
int load_observer_files(struct observer *o, char **words, int count);
void put_watched(json_object *obj, const struct observer *o, const struct live_pdo *producer,
		 uint64_t now_ns);
void print_watched(json_object *doc);

/* can_log.c */
int decode_log(struct observer *o, const char *path, const char *dev, bool summary);

#endif
