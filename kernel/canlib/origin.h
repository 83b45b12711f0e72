/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CANLIB_ORIGIN_H
#define CANLIB_ORIGIN_H

#include <linux/skbuff.h>

void canorigin_mark(struct sk_buff *skb, bool gateway);
bool canorigin_is_gateway(const struct sk_buff *skb);
bool canorigin_is_local(const struct sk_buff *skb);
void canorigin_recall(struct sk_buff *skb);
bool canorigin_is_recalled(const struct sk_buff *skb);

#endif
