/* SPDX-License-Identifier: GPL-2.0 */
/* libringbus is compiled with this before it, so that its calls reach the simulated driver. */
#ifndef SIM_SHIM_SYSCALLS_H
#define SIM_SHIM_SYSCALLS_H

#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

/* They act on the host that is running, or on the one that opened the file. */
int sim_open(const char *path, int flags);
int sim_close(int fd);
int sim_ioctl(int fd, unsigned long command, void *argument);
ssize_t sim_read(int fd, void *buffer, size_t size);
int sim_poll(struct pollfd *fds, nfds_t count, int timeout_ms);
void *sim_mmap(void *address, size_t size, int protection, int flags, int fd, off_t offset);
unsigned int sim_if_nametoindex(const char *name);
int sim_clock_gettime(clockid_t clock, struct timespec *time);

#ifndef SIM_SHIM_KERNEL_H
#include <net/if.h>

#include "util/channel.h"

#define open					sim_open
#define close					sim_close
#define ioctl					sim_ioctl
#define read					sim_read
#define poll					sim_poll
#define mmap					sim_mmap
#define if_nametoindex				sim_if_nametoindex
#define clock_gettime				sim_clock_gettime
#define munmap(pages, size)			((void)(size))
#define ringbus_channel_open(channel, protocol)	0
#define ringbus_channel_close(channel)		((void)0)
#endif

#endif
