/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_CAN_TXQUEUE_H
#define RINGBUS_MASTER_CAN_TXQUEUE_H

#include "master/can/import.h"

bool ringbus_txqueue_queue(struct ringbus_import *import, struct sk_buff *skb);
void ringbus_txqueue_heard(struct ringbus_import *import, const struct sk_buff *skb);
void ringbus_txqueue_flush(struct ringbus_import *import);
void ringbus_txqueue_abandon(struct ringbus_import *import);
unsigned int ringbus_txqueue_write(struct ringbus_import *import, struct ringbus_can_order *order,
				   u8 *to, unsigned int room);
void ringbus_txqueue_acknowledge(struct ringbus_import *import,
				 const struct ringbus_can_report *report);
void ringbus_txqueue_settle(struct ringbus_import *import, const struct ringbus_item *item);

#endif
