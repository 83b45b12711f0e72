/* SPDX-License-Identifier: GPL-2.0 */
/* What a master shows of its ring over netlink, as text that a case can compare. */
#ifndef SIM_SHOWN_H
#define SIM_SHOWN_H

#include "sim/ring.h"

/* In cable order, with any state but operational: "3 1:safe 2:missing" */
const char *shown_slaves(struct sim_ring *ring);
/* "2-3 4-0" */
const char *shown_breaks(struct sim_ring *ring);
/* "1+2+3,4" */
const char *shown_groups(struct sim_ring *ring);
/* What the ports have counted, each as "ID/PORT:COUNT", without zeros: "0/B:1 4/A:2" */
const char *shown_counts(struct sim_ring *ring, int port_attr);
/* A cable as shown_breaks() has it. */
const char *ring_cable_name(const struct sim_ring *ring, unsigned int cable);

#define AWAIT_TEXT(text, wanted, limit_ns)	AWAIT(!strcmp(text, wanted), limit_ns)
#define AWAIT_BREAK(ring, cable, limit_ns) \
	AWAIT_TEXT(shown_breaks(ring), ring_cable_name(ring, cable), limit_ns)

#endif
