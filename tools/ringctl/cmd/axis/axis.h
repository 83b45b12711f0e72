/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGCTL_CMD_AXIS_AXIS_H
#define RINGCTL_CMD_AXIS_AXIS_H

#include "libringbus/ringbus.h"
#include "ringctl/output.h"

#define SCALE_HELP \
	"  --scale N           counts a unit; below 0 turns the axis round (1)\n"

/* For an option; @to is a double. The second takes none below 0, and neither takes 0. */
int take_scale(const char *name, const char *text, void *to);
int take_size(const char *name, const char *text, void *to);
int parse_double(const char *what, const char *text, double *value);

/* Say why ringbus_open() has failed. */
int refuse_ring(const char *ring, int code);
void put_axis(json_object *obj, const char *name, const struct ringbus_axis *axis);

#endif
