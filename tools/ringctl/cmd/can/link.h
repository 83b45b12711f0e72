/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGCTL_CAN_LINK_H
#define RINGCTL_CAN_LINK_H

#include "can_change.h"

#define MAX_LINK_SETTINGS (2 * LINK_MAX_ENDS + 2)

/* Start with zeros. Settings name the link's ends, so they wait until those are known. */
struct link_job {
	struct change_job change;
	struct link_request request;
	bool monitor;
	bool no_monitor;
	bool was_monitored;
	size_t setting_count;
	struct {
		const char *name;
		const char *text;
	} settings[MAX_LINK_SETTINGS];
};

/* Read the arguments of ringctl can link, and leave the device first. Gives an exit status. */
int parse_link(struct link_job *job, int argc, char **argv);

#endif
