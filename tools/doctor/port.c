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

/* Every ethtool structure starts with its command. The ioctl needs no option in the kernel. */
static bool ask(int fd, const char *port, uint32_t command, void *answer)
{
	struct ifreq request = { .ifr_data = answer };

	memcpy(answer, &command, sizeof(command));
	snprintf(request.ifr_name, sizeof(request.ifr_name), "%s", port);
	return !ioctl(fd, SIOCETHTOOL, &request);
}

void read_port_facts(const char *port, struct port_facts *facts)
{
	int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	struct ethtool_value gro = {}, carrier = {};
	struct ethtool_cmd link = {};

	*facts = (struct port_facts){};
	ask(fd, port, ETHTOOL_GCOALESCE, &facts->coalesce);
	ask(fd, port, ETHTOOL_GEEE, &facts->eee);
	ask(fd, port, ETHTOOL_GPAUSEPARAM, &facts->pause);
	facts->gro = ask(fd, port, ETHTOOL_GGRO, &gro) && gro.data;
	facts->half_duplex = ask(fd, port, ETHTOOL_GLINK, &carrier) && carrier.data &&
			     ask(fd, port, ETHTOOL_GSET, &link) && link.duplex == DUPLEX_HALF;
	if (fd >= 0)
		close(fd);
}

/* A driver refuses the whole command for one option that it lacks, so name only those set. */
void judge_port(struct findings *findings, const char *port, const struct port_facts *facts)
{
	const struct ethtool_coalesce *c = &facts->coalesce;

	if (c->use_adaptive_rx_coalesce || c->rx_coalesce_usecs || c->rx_max_coalesced_frames > 1)
		add_finding(findings, "coalescing", port,
			    "interrupt coalescing holds received frames back",
			    "ethtool -C %s%s%s%s", port,
			    c->use_adaptive_rx_coalesce ? " adaptive-rx off" : "",
			    c->rx_coalesce_usecs ? " rx-usecs 0" : "",
			    c->rx_max_coalesced_frames > 1 ? " rx-frames 1" : "");
	if (facts->eee.eee_enabled)
		add_finding(findings, "eee", port,
			    "Energy-Efficient Ethernet lets the link sleep between cycles",
			    "ethtool --set-eee %s eee off", port);
	if (facts->pause.rx_pause || facts->pause.tx_pause)
		add_finding(findings, "pause", port, "pause frames can stop the link",
			    "ethtool -A %s%s rx off tx off", port,
			    facts->pause.autoneg ? " autoneg off" : "");
	if (facts->gro)
		add_finding(findings, "gro", port, "GRO batches frames before the driver gets them",
			    "ethtool -K %s gro off", port);
	if (facts->half_duplex)
		add_finding(findings, "duplex", port,
			    "the link is half duplex, so frames collide; check its other end too",
			    "ethtool -s %s duplex full", port);
}

void check_addresses(struct findings *findings, const char *port)
{
	bool ipv4 = false, ipv6 = false;
	struct ifaddrs *all;

	if (getifaddrs(&all))
		return;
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
			    "ip -4 address flush dev %s", port);
	if (ipv6)
		add_finding(findings, "address", port,
			    "IPv6 brings traffic outside the slots; use the ring's device",
			    "echo 1 >/proc/sys/net/ipv6/conf/%s/disable_ipv6", port);
}
