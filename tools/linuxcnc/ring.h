/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LINUXCNC_RING_H
#define LINUXCNC_RING_H

#include <pthread.h>

#include "libringbus/admin/nodes.h"
#include "slave.h"

struct ring_pins {
	hal_bit_t *running, *locked, *broken, *valid, *complete, *enable, *probe;
	hal_s32_t *motion_type;
	hal_u32_t *lost_cycles;
};

/**
 * struct ring - all that the driver has; start with zeros
 * @node: the master
 * @bus: its process image. Once the watcher runs, only that makes calls that block.
 * @slaves: those with pins
 * @readings: one for each
 * @count: how many
 * @axes: those of all slaves
 * @axis_count: how many
 * @pins: of the ring as a whole
 * @period: what all axes share of this one
 * @told_period: the servo thread has said that its period does not suit
 * @watcher: the thread that asks the kernel what the process image does not tell
 * @watching: it is to go on
 * @broken: from the watcher
 * @lost_cycles: likewise
 */
struct ring {
	struct node node;
	struct ringbus *bus;
	struct slave *slaves[RINGBUS_ID_MAX];
	struct ringbus_reading readings[RINGBUS_ID_MAX];
	size_t count;
	struct axis **axes;
	size_t axis_count;
	struct ring_pins *pins;
	struct period period;
	bool told_period;
	pthread_t watcher;
	atomic_bool watching;
	atomic_bool broken;
	atomic_uint lost_cycles;
};

/* The arguments of loadrt. All but the first may be NULL. */
struct ring_options {
	const char *ring, *slaves, *command, *feedback, *axes, *lead, *stop_groups;
};

/* Call ring_close() even if this fails. */
int ring_open(struct ring *ring, const struct ring_options *options, struct pin_maker *maker);
void ring_close(struct ring *ring);

/* @text is "AXIS+AXIS,AXIS+AXIS,...", or "off"; those that it does not name form one group. */
int join_stop_groups(struct ring *ring, const char *text, struct error *err);

/* What LinuxCNC calls; its headers do not declare them. */
int rtapi_app_main(void);
void rtapi_app_exit(void);

int watcher_start(struct ring *ring, struct error *err);
void watcher_stop(struct ring *ring);

#endif
