/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_SLAVE_SPARE_H
#define RINGBUS_SLAVE_SPARE_H

#include "core/packet.h"

u16 ringbus_spare_entry(const struct ringbus_node *node);
void ringbus_spare_hear(struct ringbus_node *node, const struct ringbus_hdr *hdr);

#endif
