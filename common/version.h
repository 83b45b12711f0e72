/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_VERSION_H
#define RINGBUS_VERSION_H

/* The release's number stands only here. The Makefile reads this line. */
#define RINGBUS_VERSION "0.4.0"

#endif
