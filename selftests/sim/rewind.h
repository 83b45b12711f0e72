/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SIM_REWIND_H
#define SIM_REWIND_H

/* Make the program as it was at the first call. Only the soak's has this. */
extern void (*sim_rewind)(void);

/* The linker's names for where its variables lie. */
extern char __data_start[], _end[];

#endif
