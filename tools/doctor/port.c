// SPDX-License-Identifier: GPL-2.0
/* A port's settings that delay frames. */
#include <ifaddrs.h>
#include <net/if.h>
#include <linux/sockios.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "port.h"

static bool request_of(const char *port, unsigned long command, struct ifreq *request)
{
	int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	bool answered;

	if (fd < 0)
		return false;
	snprintf(request->ifr_name, sizeof(request->ifr_name), "%s", port);
	answered = !ioctl(fd, command, request);
	close(fd);
	return answered;
}

/* Every ethtool structure starts with its command. The ioctl needs no option in the kernel. */
static bool ask(const char *port, uint32_t command, void *answer)
{
	struct ifreq request = { .ifr_data = answer };

	memcpy(answer, &command, sizeof(command));
	return request_of(port, SIOCETHTOOL, &request);
}

unsigned int irq_told_by(const char *port)
{
	struct ifreq request = {};

	return request_of(port, SIOCGIFMAP, &request) ? request.ifr_map.irq : 0;
}

void read_port_facts(const char *port, struct port_facts *facts)
{
	struct ethtool_value gro = {}, carrier = {};
	struct ethtool_drvinfo info = {};
	struct ethtool_cmd link = {};

	*facts = (struct port_facts){};
	facts->known |= ask(port, ETHTOOL_GCOALESCE, &facts->coalesce) << FACT_COALESCING;
	facts->known |= ask(port, ETHTOOL_GEEE, &facts->eee) << FACT_EEE;
	facts->known |= ask(port, ETHTOOL_GPAUSEPARAM, &facts->pause) << FACT_PAUSE;
	facts->gro = ask(port, ETHTOOL_GGRO, &gro) && gro.data;
	if (ask(port, ETHTOOL_GDRVINFO, &info))
		snprintf(facts->driver, sizeof(facts->driver), "%s", info.driver);
	if (ask(port, ETHTOOL_GLINK, &carrier) && carrier.data && ask(port, ETHTOOL_GSET, &link) &&
	    link.duplex != DUPLEX_UNKNOWN) {
		facts->known |= 1 << FACT_DUPLEX;
		facts->half_duplex = link.duplex == DUPLEX_HALF;
	}
}

void note_unknown_facts(struct findings *findings, const char *port, unsigned int known)
{
	static const char *const texts[PORT_FACTS][2] = {
		[FACT_COALESCING] = { "coalescing", "its driver tells nothing of coalescing" },
		[FACT_EEE] = { "eee", "its driver tells nothing of Energy-Efficient Ethernet" },
		[FACT_PAUSE] = { "pause", "its driver tells nothing of pause frames" },
		[FACT_DUPLEX] = { "duplex", "its link is down, or its driver tells no duplex" },
	};

	for (unsigned int fact = 0; fact < PORT_FACTS; fact++)
		if (!(known & 1 << fact))
			add_unchecked(findings, texts[fact][0], port, texts[fact][1]);
}

/* stmmac's timer cannot be turned off, but an interrupt for each frame comes before it. */
static bool keeps_its_timer(const char *driver)
{
	return !strcmp(driver, "st_gmac") || !strcmp(driver, "st_xgmac") ||
	       !strcmp(driver, "st_mac100");
}

/* A driver refuses the whole command for one option that it lacks, so name only those set. */
static void judge_coalescing(struct findings *findings, const char *port,
			     const struct port_facts *facts)
{
	const struct ethtool_coalesce *c = &facts->coalesce;
	bool timer = c->rx_coalesce_usecs, count = c->rx_max_coalesced_frames > 1;

	if (timer && keeps_its_timer(facts->driver)) {
		timer = false;
		count = c->rx_max_coalesced_frames != 1;
	}
	if (c->use_adaptive_rx_coalesce || timer || count)
		add_finding(findings, "coalescing", port,
			    "interrupt coalescing delays received frames",
			    "ethtool -C %s%s%s%s", shell_word(port).s,
			    c->use_adaptive_rx_coalesce ? " adaptive-rx off" : "",
			    timer ? " rx-usecs 0" : "", count ? " rx-frames 1" : "");
}

void judge_port(struct findings *findings, const char *port, const struct port_facts *facts)
{
	judge_coalescing(findings, port, facts);
	if (facts->eee.eee_enabled)
		add_finding(findings, "eee", port,
			    "Energy-Efficient Ethernet lets the link sleep between cycles",
			    "ethtool --set-eee %s eee off", shell_word(port).s);
	if (facts->pause.rx_pause || facts->pause.tx_pause)
		add_finding(findings, "pause", port, "pause frames can stop the link",
			    "ethtool -A %s%s rx off tx off", shell_word(port).s,
			    facts->pause.autoneg ? " autoneg off" : "");
	if (facts->gro)
		add_finding(findings, "gro", port, "GRO batches frames before the driver gets them",
			    "ethtool -K %s gro off", shell_word(port).s);
	if (facts->half_duplex)
		add_finding(findings, "duplex", port,
			    "the link is half duplex, so frames collide; check its other end too",
			    "ethtool -s %s duplex full", shell_word(port).s);
}

void check_addresses(struct findings *findings, const char *port)
{
	bool ipv4 = false, ipv6 = false;
	struct ifaddrs *all;

	if (getifaddrs(&all)) {
		add_unchecked(findings, "address", port, "its addresses cannot be listed");
		return;
	}
	for (const struct ifaddrs *a = all; a; a = a->ifa_next) {
		size_t len = strcspn(a->ifa_name, ":");

		if (!a->ifa_addr || len != strlen(port) || strncmp(a->ifa_name, port, len) != 0)
			continue;
		ipv4 |= a->ifa_addr->sa_family == AF_INET;
		ipv6 |= a->ifa_addr->sa_family == AF_INET6;
	}
	freeifaddrs(all);
	if (ipv4)
		add_finding(findings, "address", port,
			    "IPv4 brings traffic outside the slots; use the ring's device",
			    "ip -4 address flush dev %s", shell_word(port).s);
	if (ipv6)
		add_finding(findings, "address", port,
			    "IPv6 brings traffic outside the slots; use the ring's device",
			    "echo 1 >/proc/sys/net/ipv6/conf/%s/disable_ipv6", shell_word(port).s);
}
