/* SPDX-License-Identifier: GPL-2.0 */
/* What the driver says of its nodes. */
#ifndef LIBRINGBUS_ADMIN_NODES_H
#define LIBRINGBUS_ADMIN_NODES_H

#include "request.h"

#define SILENT_PORT "has carrier but gets no answer: what is there may be off, no node, or of " \
	"another EtherType or wire version"

/**
 * struct node_info - a node at one moment
 * @name: of its device
 * @ifindex: likewise
 * @id: 0 on a master, and RINGBUS_ID_AUTO on a spare that waits
 * @id_auto: it is a spare, whether or not it waits
 * @spare_waits: it does, or one on its ring
 * @spare_wait: why
 * @running: a master sends cycles
 * @ports: A and B; "" where there is none
 * @cycle_ns: a master's
 * @watchdog_ns: likewise
 * @safe_cycle_ns: the shortest that its plan allows, or 0
 * @lossless_cycle_ns: the shortest in which no single fault costs a cycle, or 0
 * @moment_ns: how long after a cycle begins its slaves act, or 0
 * @cpu: of its thread, or -1
 * @priority: of that thread; 0 on a slave
 * @foreign_ethertype: of another ring that its ports hear, or 0
 * @wire_version: the one that it speaks
 * @other_version: by port, another that it hears; or 0
 * @silent: by port, it has carrier but gets no answer
 * @slow_tapped: a slave's frames miss the fast path, because something else has them too
 * @slow_shared: or because they are shared frames
 */
struct node_info {
	char name[IF_NAMESIZE];
	unsigned int ifindex;
	unsigned int id;
	bool id_auto;
	bool spare_waits;
	enum ringbus_spare_wait spare_wait;
	bool running;
	char ports[2][IF_NAMESIZE];
	uint64_t cycle_ns;
	uint64_t watchdog_ns;
	uint64_t moment_ns;	/* 0 unless a user has set it */
	uint64_t safe_cycle_ns;
	uint64_t lossless_cycle_ns;
	int cpu;
	unsigned int priority;
	unsigned int foreign_ethertype;
	unsigned int wire_version;
	unsigned int other_version[2];
	bool silent[2];
	bool slow_tapped;
	bool slow_shared;
};

/* The caller frees @all. */
struct node_list {
	size_t count;
	struct node_info *all;
};

struct node_info node_info_of(struct nl_msg *reply);
int get_node_info(const struct node *node, struct node_info *info, struct error *err);
int list_nodes(struct node_list *list, struct error *err);

static inline struct node node_of(const struct node_info *info)
{
	return (struct node){ info->name, info->ifindex };
}

/* A fault can cost three cycles, and the next command may come late in the fourth. */
static inline uint64_t least_watchdog_ns(const struct node_info *info)
{
	return 5 * info->cycle_ns;
}

/* What follows "waits: " */
const char *spare_wait_text(enum ringbus_spare_wait wait);
bool cycle_is_short(const struct node_info *info);
void warn_of_short_cycle(uint64_t cycle_ns, uint64_t safe_cycle_ns, struct error *err);
/* Warn if the node's cycle or watchdog time is short. */
int check_cycle(const struct node *node, struct error *err);

#endif
