/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SIM_WORDS_H
#define SIM_WORDS_H

#include <stddef.h>

/* The netlink attributes for settings as ringctl takes them; the next call frees them. */
const void *sim_words_to_attrs(const char *words, size_t *len);

#endif
