/* SPDX-License-Identifier: GPL-2.0 */
/* Making one link, as a user has described it. */
#ifndef CANOPEN_CLIENT_LINK_JOB_H
#define CANOPEN_CLIENT_LINK_JOB_H

#include "change_job.h"

/**
 * struct link_job - start with zeros, add the ends, set the rest, and run @change
 * @change: does the work
 * @request: the link
 * @monitor: the master is to monitor it; afterwards, whether it does
 * @no_monitor: it is not to. With neither, that stays as it was.
 * @was_monitored: as found
 */
struct link_job {
	struct change_job change;
	struct link_request request;
	bool monitor;
	bool no_monitor;
	bool was_monitored;
};

/* The producer comes first. */
int link_job_add_end(struct link_job *job, const char *text, struct error *err);
/* @name is cob-id, map, type, inhibit or event-timer, with any dashes before it. */
int link_job_set(struct link_job *job, const char *name, const char *text, struct error *err);

/* Take back a job that has been run. */
int link_job_undo(const struct link_job *done, const char *dev, struct error *err);

#endif
