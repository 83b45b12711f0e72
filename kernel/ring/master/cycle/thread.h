/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_CYCLE_THREAD_H
#define RINGBUS_MASTER_CYCLE_THREAD_H

#include "master/state.h"

struct task_struct *ringbus_thread_new(struct ringbus_master *master,
				       struct netlink_ext_ack *extack);
int ringbus_thread_place(struct task_struct *thread, const struct ringbus_master *master,
			 const struct ringbus_settings *settings, struct netlink_ext_ack *extack);

#endif
