/* SPDX-License-Identifier: GPL-2.0 */
/* A CANopen master: configuring a bus from files, running it, and putting it on a ring. */
#ifndef STATION_MASTER_H
#define STATION_MASTER_H

#include "canopen/client/client.h"
#include "errands.h"
#include "station/events.h"
#include "site.h"

/**
 * struct can_master - start with zeros and @bus's device, and describe it with can_master_set()
 * @ring: the slave whose records the PDOs are, or NULL
 * @modes: by node ID, the name of a mode of operation, or NULL; at 0, that of all others
 * @profile: the file that defines them; NULL for the built-in one
 * @stop: for drives that have no command
 * @node_offset: is added to the nodes' IDs in the slave's signals
 * @source: for a station
 * @board: while that has it open
 * @desk: where the master's programs ask for parameters
 * @client: the way to the nodes
 * @bus: what they are to have
 * @drive_modes: @modes, once they have been read
 */
struct can_master {
	const char *ring;
	const char *modes[CO_NODES];
	const char *profile;
	enum stop_kind stop;
	unsigned int node_offset;
	struct source source;
	struct board *board;
	struct desk desk;
	struct client client;
	struct bus_setup bus;
	struct drive_mode drive_modes[CO_NODES];
};

#define CAN_MASTER_KEYS \
	"node, sync, follow-sync, mode, profile, heartbeat, event-rate, bitrate, timeout, ring, " \
	"stop, safe, unguarded, any-identity, every, node-offset and node-id"

/* @name is one of CAN_MASTER_KEYS, with any dashes before it. @text must outlive the station. */
int can_master_set(struct can_master *master, const char *name, const char *text,
		   struct error *err);
/* Have it keep a link, which must outlive it. */
void can_master_add_link(struct can_master *master, const struct link_request *request);
/* Read the files, for a master that stays or one that only configures. This needs no device. */
int can_master_read(struct can_master *master, bool stays, struct error *err);
void can_master_free(struct can_master *master);

/* @change starts with zeros, and gets the writes. With @dry_run they are not made. */
int can_master_configure(struct can_master *master, bool save, bool dry_run, struct change *change,
			 struct error *err);
/* For station_add(), once it has been read */
struct source *can_master_source(struct can_master *master);
/* Until interrupted, at any site. Its client is set up for that bus, and has the error. */
int can_master_run_at(struct can_master *master, struct site *site, station_report *report,
		      void *context);

#endif
