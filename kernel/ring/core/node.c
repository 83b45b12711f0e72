// SPDX-License-Identifier: GPL-2.0
/* What all nodes have in common. */
#include "core/node.h"

#define CREATE_TRACE_POINTS
#include "core/trace.h"

u32 ringbus_host_id __ro_after_init;

const u8 ringbus_multicast[ETH_ALEN] __aligned(2) = RINGBUS_MULTICAST;

const struct device_type ringbus_device_type = {
	.name = RINGBUS_LINK_KIND,
};
