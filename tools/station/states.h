/* SPDX-License-Identifier: GPL-2.0 */
/* How a station's nodes and pins are now, and why. */
#ifndef STATION_STATES_H
#define STATION_STATES_H

#include "events.h"
#include "records.h"
#include "service.h"

#define EMERGENCIES_KEPT 4

/* What a real-time thread shows of its node, without a lock. */
struct node_look {
	atomic_uint node;
	atomic_uint axes[DRIVE_AXES_MAX];
};

/**
 * struct node_notes - what a node's events have said
 * @source: its bus
 * @cause: of its last hold
 * @trouble: why it last ceased to run, or did not begin to
 * @count: of its emergencies so far
 * @emergencies: the last of them, by their numbers modulo EMERGENCIES_KEPT
 * @emergency_ns: when each came
 */
struct node_notes {
	char source[16];
	char cause[128];
	char trouble[EVENT_TEXT_MAX];
	unsigned int count;
	struct emergency emergencies[EMERGENCIES_KEPT];
	uint64_t emergency_ns[EMERGENCIES_KEPT];
};

/* @name outlives the station's run. */
struct pin_notes {
	const char *name;
	char trouble[128];
};

/**
 * struct states - start with zeros
 * @looks: by the nodes' numbers on the ring
 * @lock: guards all that follows
 * @nodes: as @looks
 * @pins: those that have had a trouble
 * @failure: why the station runs without its sources, or ""
 */
struct states {
	struct node_look looks[1 + STATION_DEVICES_MAX];
	pthread_mutex_t lock;
	struct node_notes nodes[1 + STATION_DEVICES_MAX];
	struct pin_notes pins[RINGBUS_SIGNALS_MAX];
	char failure[EVENT_TEXT_MAX];
};

/* Real-time. With @has_cause, an event has told why it is held. */
void states_show(struct node_look *look, const struct device *d, bool has_cause);
/* @event has its time. */
void states_note(struct states *states, const struct station_event *event);
/* Add "nodes", "pins" and "failure". */
void states_describe(struct states *states, uint64_t now_ns, json_object *reply);

/* "status" */
extern const struct service_op states_ops[];

#endif
