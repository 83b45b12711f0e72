/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGCTL_DEVICE_H
#define RINGCTL_DEVICE_H

#include <netlink/msg.h>

#include "esi/esi.h"

/* Each adds a RINGBUS_A_NODE_DEVICE, or returns why the ring cannot carry the device. */
const char *put_device(struct nl_msg *request, const struct esi_device *device);
const char *put_choice(struct nl_msg *request, const struct esi_choice *choice);

#endif
