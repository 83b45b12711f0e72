// SPDX-License-Identifier: LGPL-2.1
/* For a slave's application that keeps its own time. */
#include <sys/ioctl.h>

#include "handle.h"

int ringbus_early(struct ringbus *bus, int early)
{
	return ioctl(bus->fd, RINGBUS_IOC_EARLY, &(uint32_t){ !!early }) ? -errno : 0;
}

int ringbus_watchdog_us(const struct ringbus *bus)
{
	return (int)load(&bus->inbox->watchdog_us) ?: -ENODATA;
}
