/* SPDX-License-Identifier: GPL-2.0 */
/* The names of the shaper's options and figures, and the values of the options. */
#ifndef CANOPEN_SHAPER_OPTIONS_H
#define CANOPEN_SHAPER_OPTIONS_H

#include "attrs.h"
#include "util/error.h"
#include "util/format.h"

enum option_unit {
	UNIT_RATE,
	UNIT_PERCENT,	/* kept in parts per million */
	UNIT_ID,
	UNIT_FRAMES,
	UNIT_TIME,	/* kept in microseconds */
	UNIT_AGE,	/* likewise, or TC_CANSHAPE_AGE_AUTO */
	UNIT_ORDER,
	UNIT_RANGES,
};

/**
 * struct shaper_keyword - an option of the shaper
 * @name: as it is typed
 * @key: in JSON
 * @unit: of its value
 * @zero_is_off: 0 means that it is not in use
 */
struct shaper_keyword {
	const char *name;
	const char *key;
	enum option_unit unit;
	bool zero_is_off;
};

/**
 * struct shaper_figure - one of the shaper's statistics
 * @key: in JSON; NULL ends a list
 * @type: of its attribute
 * @is_share: the kernel gives parts per million, and JSON a percentage
 */
struct shaper_figure {
	const char *key;
	int type;
	bool is_share;
};

extern const struct shaper_figure shaper_figures[], shaper_class_figures[];
/* By TCA_CANSHAPE_ type, from 1 */
extern const struct shaper_keyword shaper_keywords[TCA_CANSHAPE_MAX + 1];
extern const char *const shaper_class_names[__TC_CANSHAPE_CLASSES];

#define SHAPER_KEYWORD_HELP								\
	"  bitrate RATE         for a device that has none of its own\n"		\
	"  dbitrate RATE        likewise, for the data phase of CAN FD\n"		\
	"  ceiling PERCENT      the load up to which SDO may fill the bus (90)\n"	\
	"  trickle PERCENT      what SDO gets whatever the load (2)\n"			\
	"  plan RATE|off        the planned load in bits a second (off)\n"		\
	"  sync-id ID           the identifier of SYNC (0x080)\n"			\
	"  sdo ID[-ID],...|off  identifiers that carry SDO besides 0x580-0x67f (off)\n"	\
	"  max-wait TIME|off    refuse an SDO frame that would wait longer (off)\n"	\
	"  sdo-gap TIME|off     the least time between requests to one node (off)\n"	\
	"  max-age TIME|auto|off  have senders wait for it, and drop what waits once\n"	\
	"                       the bus has stood still for it (100ms or 100 frames)\n"	\
	"  order fifo|id        in which all frames but SDO leave (fifo)\n"		\
	"  heartbeat-wait TIME  with order id: then a heartbeat goes first (25ms)\n"	\
	"  limit FRAMES         queued in each class but SDO (2048)\n"			\
	"  sdo-limit FRAMES     queued for SDO (16384)\n"

static inline double ppm_to_percent(uint64_t ppm)
{
	return ppm * 100.0 / TC_CANSHAPE_PPM;
}

/* The type that a keyword stands for, or 0 */
int shaper_keyword_type(const char *word);
int parse_shaper_option(int type, const char *text, struct shaper_options *options,
			struct error *err);
/* NULL unless the value is a word, in JSON too */
const char *shaper_value_word(enum option_unit unit, uint32_t value);
struct text shaper_value_text(enum option_unit unit, uint32_t value);

#endif
