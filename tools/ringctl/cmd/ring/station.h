/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGCTL_STATION_H
#define RINGCTL_STATION_H

#include "apply/apply.h"
#include "station/station.h"

void print_station_event(const struct station_event *event);
/* Read the file, and have @run use it. @name is for that. */
int with_description(const char *path, const char *name,
		     int (*run)(struct description *description, const char *name));

#endif
