/* SPDX-License-Identifier: GPL-2.0 */
#ifndef APPLY_ESI_DEVICE_H
#define APPLY_ESI_DEVICE_H

#include <netlink/msg.h>

#include "esi/esi.h"

/* Each adds a RINGBUS_A_NODE_DEVICE, or returns why the ring cannot carry the device. */
const char *put_device(struct nl_msg *request, const struct esi_device *device);
const char *put_choice(struct nl_msg *request, const struct esi_choice *choice);
/* The same for FILE[:PRODUCT[:REVISION]], or none. */
int put_device_file(struct nl_msg *request, const char *text, struct error *err);

#endif
