/* SPDX-License-Identifier: GPL-2.0 */
/* Values as users type them. A message starts with @what. */
#ifndef UTIL_PARSE_H
#define UTIL_PARSE_H

#include <linux/can.h>

#include "error.h"

/* Hex is marked with 0x, or with #x as in ESI files. */
bool has_hex_prefix(const char *text);
/* Read a number in @base, unless it is marked as hex, and step past it. */
bool scan_number(const char **text, int base, uint64_t *value);

int parse_number(const char *what, const char *text, uint64_t min, uint64_t max, uint64_t *value,
		 struct error *err);
int parse_time(const char *what, const char *text, uint64_t *ns, struct error *err);
int parse_rate(const char *what, const char *text, uint64_t *bps, struct error *err);
int parse_size(const char *what, const char *text, uint64_t *bytes, struct error *err);
int parse_word(const char *what, const char *text, const char *const *words, size_t count,
	       unsigned int *index, struct error *err);
int parse_hex(const char *what, const char *text, uint8_t *data, size_t size, size_t *len,
	      struct error *err);
int parse_can_id(const char *what, const char *text, canid_t *id, struct error *err);
int parse_switch(const char *what, const char *text, bool *on, struct error *err);
int check_device_name(const char *name, struct error *err);

#endif
