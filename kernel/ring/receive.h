/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_RECEIVE_H
#define RINGBUS_RECEIVE_H

#include "core/node.h"

rx_handler_result_t ringbus_receive(struct ringbus_port *port, struct sk_buff *skb);
rx_handler_result_t ringbus_receive_other(struct ringbus_port *port, const struct sk_buff *skb);

#endif
