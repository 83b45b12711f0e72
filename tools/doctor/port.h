/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DOCTOR_PORT_H
#define DOCTOR_PORT_H

#include <linux/ethtool.h>

#include "findings.h"

enum port_fact {
	FACT_COALESCING,
	FACT_EEE,
	FACT_PAUSE,
	FACT_DUPLEX,
	PORT_FACTS,
};

/**
 * struct port_facts - a port's settings; what its driver does not tell is zero
 * @known: a bit for each enum port_fact that it has told
 * @driver: its name
 * @coalesce: of its interrupts
 * @eee: Energy-Efficient Ethernet
 * @pause: flow control
 * @gro: receive offload is on
 * @half_duplex: its link is up, and that
 */
struct port_facts {
	unsigned int known;
	char driver[32];
	struct ethtool_coalesce coalesce;
	struct ethtool_eee eee;
	struct ethtool_pauseparam pause;
	bool gro;
	bool half_duplex;
};

void read_port_facts(const char *port, struct port_facts *facts);
void judge_port(struct findings *findings, const char *port, const struct port_facts *facts);
void note_unknown_facts(struct findings *findings, const char *port, unsigned int known);
/* The low byte of the interrupt that its driver names, or 0. */
unsigned int irq_told_by(const char *port);
void check_addresses(struct findings *findings, const char *port);

#endif
