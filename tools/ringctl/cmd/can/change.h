/* SPDX-License-Identifier: GPL-2.0 */
/* What ringctl can link and unlink share: from reading the bus to reporting the writes. */
#ifndef RINGCTL_CAN_CHANGE_H
#define RINGCTL_CAN_CHANGE_H

#include "can_bus.h"
#include "canopen/change.h"
#include "canopen/link.h"

/**
 * struct change_job - start with zeros
 * @bus: the way to the nodes
 * @dry_run: from --dry-run
 * @save: from --save
 * @only_if_needed: leave the nodes alone, even with @save, if they are as planned
 * @written: they were not
 * @bitrate: from --bitrate
 * @load: from --sync and --event-rate
 * @count: of @named
 * @named: the PDOs on the command line
 * @plan: makes @after and edits @watchlist; returns 0 or -1
 * @describe: says in the document what the change is about
 * @roster: the nodes
 * @before: the bus as it was found
 * @after: as it is to be
 * @watchlist: the links that the master monitors
 * @watchlist_edited: it must be saved
 */
struct change_job {
	struct bus bus;
	bool dry_run;
	bool save;
	bool only_if_needed;
	bool written;
	uint64_t bitrate;
	struct schedule_args load;
	size_t count;
	struct pdo_ref named[LINK_MAX_ENDS];
	int (*plan)(struct change_job *job);
	void (*describe)(struct change_job *job, json_object *doc);
	struct roster roster;
	struct survey before;
	struct survey after;
	struct watchlist watchlist;
	bool watchlist_edited;
};

#define CHANGE_HELP									\
	"  --save               have the nodes store their parameters\n"		\
	"  --dry-run            print the writes and the bus load, and change nothing\n" \
	"  --bitrate RATE       for that load, if the device has no bit rate\n"		\
	"  --sync TIME          for that load, if no SYNC is on the bus yet\n"		\
	"  --event-rate [ID=]HZ for that load, the rate of PDOs that nothing bounds\n"	\
	MAX_PDO_HELP TIMEOUT_HELP

/* Like take_options(), for the command's @own options and those of CHANGE_HELP */
int take_change_options(struct change_job *job, const struct can_option *own, int *argc,
			char **argv, int max);

/* @doc may be NULL. The surveys stay until release_change(). */
int perform_change(struct change_job *job, const char *dev, json_object *doc);
void release_change(struct change_job *job);
/* Both, and the output. */
int run_change(struct change_job *job, const char *dev, void (*as_text)(json_object *doc));
/* The writes and the load of a dry run */
void print_dry_run(json_object *doc);

#endif
