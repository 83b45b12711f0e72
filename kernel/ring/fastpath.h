/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_FASTPATH_H
#define RINGBUS_FASTPATH_H

rx_handler_result_t ringbus_handle_frame(struct sk_buff **pskb);

#endif
