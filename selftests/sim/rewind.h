/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SIM_REWIND_H
#define SIM_REWIND_H

/* Make the program as it was at the first call. Only those of the soak have this. */
void sim_rewind(void) __attribute__((weak));

#endif
