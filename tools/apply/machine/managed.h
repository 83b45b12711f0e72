/* SPDX-License-Identifier: GPL-2.0 */
#ifndef APPLY_MACHINE_MANAGED_H
#define APPLY_MACHINE_MANAGED_H

#include "board.h"
#include "station/station.h"

/*
 * Be the station of @board, with whatever files the master gives it, until a signal comes or the
 * slave is deleted. Sources that fail are tried again. A process can have one.
 */
int managed_run(struct managed_board *board, const char *ring,
		void (*report)(const struct station_event *event), struct error *err);

#endif
