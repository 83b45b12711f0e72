/* SPDX-License-Identifier: GPL-2.0 */
/* Where a station runs: a board's CAN device, slave and threads, or what a test puts there. */
#ifndef STATION_SITE_H
#define STATION_SITE_H

#include "canopen/master/bus_setup.h"
#include "station/tap.h"

struct cycle;

/**
 * struct site - the operations
 * @port: for the cyclic work, with echo and with the error frame of bus-off
 * @bus_off: the controller was so at the start
 * @provide: make the device take the set-up's frames, and tell its shaper the plan
 * @claim: keep other programs from changing the bus, or with false let them again
 * @start: have cycle_step() called whenever it asks for that, or a frame or a cycle comes
 * @stop: end that
 * @give_way: if not NULL, let the threads of other stations run first. Real-time.
 * @describe: give the slave its lists; it and the next two are for a station on a ring
 * @read: the slave's command, with zeros after it; with no @size, only its cycle. Real-time.
 * @publish: its feedback. Real-time.
 * @on_spare: the board stands in for another
 * @looks: by node ID, where the nodes are shown to the master's programs; or NULL
 */
struct site {
	struct port *port;
	bool bus_off;
	int (*provide)(struct site *site, const struct bus_setup *bus, struct error *err);
	int (*claim)(struct site *site, bool claimed, struct error *err);
	int (*start)(struct site *site, struct cycle *cycle, struct error *err);
	void (*stop)(struct site *site);
	int (*give_way)(void);
	int (*describe)(struct site *site, const struct records *records, struct error *err);
	void (*read)(struct site *site, uint8_t *command, size_t size, struct ring_view *view);
	int (*publish)(struct site *site, const uint8_t *feedback, size_t len, struct error *err);
	bool on_spare;
	struct node_look *looks;
};

#endif
