/* SPDX-License-Identifier: GPL-2.0 */
/* The options that describe a bus's load, for each command that works one out. */
#ifndef RINGCTL_CMD_CAN_LOAD_OPTIONS_H
#define RINGCTL_CMD_CAN_LOAD_OPTIONS_H

#include "canopen/file/bus_files.h"

#define SCHEDULE_USAGE "[--sync TIME] [--event-rate [ID=]HZ]..."
#define SCHEDULE_HELP									\
	"  [NODE:]FILE          a node's EDS or DCF; a DCF may name the node itself\n"	\
	"  --sync TIME          the SYNC period, unless a file's node produces SYNC\n"	\
	"  --event-rate HZ      frames a second of each PDO that nothing else bounds\n"	\
	"  --event-rate ID=HZ   the same for the PDO with that identifier\n"

#define DEFAULT_CEILING_PPM 900000

#define SYNC_OPTION(files) { "--sync", NULL, take_sync, files }
#define EVENT_RATE_OPTION(files) { "--event-rate", NULL, take_event_rate, files }
#define SHAPER_OPTION(name, options) { name, NULL, take_shaper_option, options }

int take_sync(const char *name, const char *text, void *to);
int take_event_rate(const char *name, const char *text, void *to);
int take_shaper_option(const char *name, const char *text, void *to);
int add_files(struct bus_files *files, int argc, char **argv);

#endif
