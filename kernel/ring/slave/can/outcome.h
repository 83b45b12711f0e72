/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_SLAVE_CAN_OUTCOME_H
#define RINGBUS_SLAVE_CAN_OUTCOME_H

#include "slave/can/export.h"

void ringbus_outcome_sent(struct ringbus_export *export, const struct sk_buff *sent, u64 now_ns);
void ringbus_outcome_heard(struct ringbus_export *export, const struct sk_buff *skb, u64 now_ns);
void ringbus_outcome_make_way(struct ringbus_export *export, const struct sk_buff *skb);
void ringbus_outcome_settle(struct ringbus_export *export, u64 now_ns);
bool ringbus_outcome_is_open(const struct ringbus_export *export);

#endif
