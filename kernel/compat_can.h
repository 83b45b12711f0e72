/* SPDX-License-Identifier: GPL-2.0 */
/* What the CAN modules need from kernels newer than the one that they are built for. */
#ifndef _COMPAT_CAN_H
#define _COMPAT_CAN_H

#include <net/pkt_sched.h>

#ifndef MODULE_ALIAS_NET_SCH
#define MODULE_ALIAS_NET_SCH(id) MODULE_ALIAS("sch_" id)
#endif

#endif
