/* SPDX-License-Identifier: GPL-2.0 */
/* The small files of /sys and /proc. */
#ifndef DOCTOR_SYSFS_H
#define DOCTOR_SYSFS_H

#include "util/base.h"
#include "util/format.h"

/* A file's first line; empty if there is none. */
struct text line_of(const char *format, ...) __printf(1, 2);
long number_in(const char *text);
/* The device that carries a port's frames: a DSA port's conduit, or MACsec's card. Or "". */
struct text lower_of(const char *port);

#endif
