/* SPDX-License-Identifier: GPL-2.0 */
/* All of a station's work that waits for the nodes: setting them up, asking, and leaving them. */
#ifndef STATION_SUPERVISOR_H
#define STATION_SUPERVISOR_H

#include "cycle.h"
#include "errands.h"

/**
 * struct ward - the supervisor's own view of a node
 * @setup: its file and its plan
 * @node: its part in the cyclic work
 * @is_set_up: it has taken its plan, so it has a watchdog to disarm at the end
 * @set_up: for its device
 * @reset_ns: its communication is not reset again before this
 * @ask_ns: when to ask it next for what no PDO has told
 * @failure: why it does not run, so that this is told once
 */
struct ward {
	struct node_setup *setup;
	struct cycle_node *node;
	bool is_set_up;
	uint32_t set_up;
	uint64_t reset_ns;
	uint64_t ask_ns;
	char failure[256];
};

/**
 * struct supervisor - one station's
 * @client: the way to the bus; its error is that of every call here
 * @bus: what the nodes are to have
 * @site: where it runs
 * @desk: what others want of the nodes
 * @report: told of each event
 * @context: for @report
 * @announced: the station has said that it is there, and the slave has its lists
 * @starts: there is a SYNC period, if there is to be one, so nodes that are set up are started
 * @wards: as in @bus
 * @layout: room to work one out
 * @cycle: the cyclic work
 */
struct supervisor {
	struct client *client;
	struct bus_setup *bus;
	struct site *site;
	struct desk *desk;
	station_report *report;
	void *context;
	bool announced;
	bool starts;
	struct ward wards[CO_MAX_NODE];
	struct records layout;
	struct cycle cycle;
};

#define for_each_ward(s, w) \
	for (struct ward *(w) = (s)->wards; (w) < (s)->wards + (s)->bus->count; (w)++)

static inline void supervisor_lock(struct supervisor *s)
{
	pthread_mutex_lock(&s->cycle.lock);
}

static inline void supervisor_unlock(struct supervisor *s)
{
	pthread_mutex_unlock(&s->cycle.lock);
}

static inline void supervisor_tell(struct supervisor *s, unsigned int node, const char *word,
				   const char *text)
{
	s->report(s->context, &(struct station_event){ .node = node, .word = word, .text = text });
}

/* Give the cyclic work the times of the schedule as last checked. This needs the lock. */
void supervisor_tell_windows(struct supervisor *s);

/* Listen before sending anything that counts. Fails if the bus has another master. */
int survey_bus(struct bus_setup *bus, struct client *c);

/*
 * A node that cannot be run is reported, and tried again later. So these fail only when
 * interrupted. The first sets up every node that is there; the second does what is due for one.
 */
int supervisor_call_roll(struct supervisor *s);
int supervisor_look_after(struct supervisor *s, struct ward *w);
/* Whether it runs, or why it does not has been told */
bool supervisor_is_settled(struct supervisor *s, struct ward *w);

/* Lay the signals out with @pdos, which this takes, as those of the node. Both may be NULL. */
int install_signals(struct supervisor *s, struct ward *w, struct node_pdos *pdos);
int describe_slave(struct supervisor *s);

/* By SDO. The first is for signals that the cyclic work does not have yet. */
int ask_resting_values(struct client *c, const struct node_setup *node, struct device *d);
int ask_feedback(struct supervisor *s, struct ward *w);
/* Returns 1, with the error set, if an axis shows another. */
int ask_mode(struct client *c, const struct node_setup *node);

/* Stop the drives, wait until they stand, and leave the nodes pre-operational, with no fault. */
int leave_nodes(struct supervisor *s);

#endif
