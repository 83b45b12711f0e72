/* SPDX-License-Identifier: GPL-2.0 */
/* What a set-up needs of its CAN device. */
#ifndef STATION_QUEUE_H
#define STATION_QUEUE_H

#include "canopen/master/bus_setup.h"

/* Unless the user has given one. The device may have none either. */
int queue_find_bitrate(struct bus_setup *bus, struct error *err);

/* These two are for a set-up that has been checked. The first does nothing without a shaper. */
int queue_tell_shaper(const struct bus_setup *bus, struct error *err);
/* Make sure that the device takes a whole period's frames at once. */
int queue_provide(const struct bus_setup *bus, struct error *err);

#endif
