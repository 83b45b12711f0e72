/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_SLAVE_CAN_TO_MASTER_H
#define RINGBUS_SLAVE_CAN_TO_MASTER_H

#include "slave/can/export.h"

void ringbus_to_master_frame(struct ringbus_export *export, const struct sk_buff *skb, u64 now_ns);
void ringbus_to_master_skip(struct ringbus_export *export);
bool ringbus_to_master_can_confirm(const struct ringbus_export *export);
void ringbus_to_master_confirm(struct ringbus_export *export, enum ringbus_item_kind kind,
			       enum ringbus_class class, u16 number);
void ringbus_to_master_acknowledge(struct ringbus_to_master *queue, u32 ack);
unsigned int ringbus_to_master_write(struct ringbus_export *export, u8 *to, unsigned int room);

#endif
