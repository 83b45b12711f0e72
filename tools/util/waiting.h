/* SPDX-License-Identifier: GPL-2.0 */
/* What ends a wait: the clock, or the user. */
#ifndef UTIL_WAITING_H
#define UTIL_WAITING_H

#include <stdatomic.h>
#include <stdint.h>

/* Set by a signal, once a program has called catch_interrupts(). */
extern atomic_bool interrupted;

void catch_interrupts(void);
uint64_t monotonic_ns(void);

#endif
