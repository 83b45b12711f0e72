/* SPDX-License-Identifier: GPL-2.0 */
/* What ends a wait: the clock, or the user. */
#ifndef UTIL_WAITING_H
#define UTIL_WAITING_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* Set by a signal, once a program has called catch_interrupts(). */
extern atomic_bool interrupted;

void catch_interrupts(void);
/* Take back an interruption that the program has made itself. False if there was a signal. */
bool carry_on(void);
uint64_t monotonic_ns(void);

#endif
