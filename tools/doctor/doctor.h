/* SPDX-License-Identifier: GPL-2.0 */
/* ringctl doctor: each check adds what it finds to a list. */
#ifndef RINGCTL_DOCTOR_H
#define RINGCTL_DOCTOR_H

#include <linux/ethtool.h>

#include "ringctl.h"

/**
 * struct port_facts - a port's settings; what its driver does not tell is zero
 * @coalesce: of its interrupts
 * @eee: Energy-Efficient Ethernet
 * @pause: flow control
 * @gro: receive offload is on
 * @half_duplex: its link is up, and that
 */
struct port_facts {
	struct ethtool_coalesce coalesce;
	struct ethtool_eee eee;
	struct ethtool_pauseparam pause;
	bool gro;
	bool half_duplex;
};

/* doctor_port.c. @cure is a shell command. */
void add_finding(json_object *findings, const char *check, const char *device, const char *problem,
		 const char *cure, ...) __printf(5, 6);
void read_port_facts(const char *port, struct port_facts *facts);
void judge_port(json_object *findings, const char *port, const struct port_facts *facts);
void check_addresses(json_object *findings, const char *port);

/* doctor_host.c. @node is the port's, as get_node() gives it. */
void check_interrupts(json_object *findings, const char *port, json_object *node);
void check_idle_states(json_object *findings);
void check_preemption(json_object *findings);

#endif
