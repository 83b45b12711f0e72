/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's names, for the host. Every file of a module is compiled with this before it. */
#ifndef SIM_SHIM_KERNEL_H
#define SIM_SHIM_KERNEL_H

#include "base.h"
#include "lists.h"
#include "sched.h"
#include "files.h"
#include "skbuff.h"
#include "netlink.h"
#include "netdevice.h"
#include "can.h"

/* Only now, so that common/portable.h has given its userspace half. */
#define __KERNEL__

#endif
