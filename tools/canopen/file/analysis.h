/* SPDX-License-Identifier: GPL-2.0 */
/* What a bit rate means for a schedule. */
#ifndef CANOPEN_ANALYSIS_H
#define CANOPEN_ANALYSIS_H

#include "schedule.h"

/*
 * The longest that frame number @index can take from being queued to having been
 * sent, by Davis, Burns, Bril and Lukkien (2007) with no queuing jitter; 0 if it
 * has no bound. A frame of @blocker_bits that the schedule lacks may have the
 * bus first. An unbounded frame is taken to come once.
 */
uint64_t worst_response_ns(const struct schedule *schedule, size_t index, uint32_t bitrate,
			   unsigned int blocker_bits);

/* The rule of thumb for the longest cable, or 0 above 1 Mbit/s */
unsigned int cable_length_m(uint32_t bitrate);

#endif
