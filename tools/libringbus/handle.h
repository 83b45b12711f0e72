/* SPDX-License-Identifier: LGPL-2.1 */
#ifndef LIBRINGBUS_HANDLE_H
#define LIBRINGBUS_HANDLE_H

#include "ringbus.h"
#include "util/channel.h"

struct ringbus_claim {
	struct ringbus_outbox *outbox;
	uint32_t serial;
	uint32_t epoch;
};

struct ringbus {
	int fd;
	struct ringbus_attach node;
	const struct ringbus_inbox_slot *inbox;
	struct ringbus_claim claims[1 + RINGBUS_ID_MAX];
	struct ringbus_channel channel;
};

#endif
