/* SPDX-License-Identifier: LGPL-2.1 */
/* The error codes of CiA 301 and 402, as emergencies and 0x603f have them. */
#ifndef PROFILE_EMERGENCY_H
#define PROFILE_EMERGENCY_H

#include <stdint.h>

/* In words, as closely as those define it */
const char *emergency_text(uint16_t code);

#endif
