/* SPDX-License-Identifier: GPL-2.0 */
/* What the CAN commands share. Functions that return an int give an exit status. */
#ifndef RINGCTL_CAN_H
#define RINGCTL_CAN_H

#include "canopen/schedule.h"
#include "canopen/shaper.h"
#include "ringctl.h"

/* can_options.c, which tc's plugin uses too */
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
	"  max-age TIME|auto|off  hold senders back for it, and drop what waits once\n"	\
	"                       the bus has stood still for it (100ms or 100 frames)\n"	\
	"  order fifo|id        in which all frames but SDO leave (fifo)\n"		\
	"  heartbeat-wait TIME  with order id: then a heartbeat goes first (25ms)\n"	\
	"  limit FRAMES         held in each class but SDO (2048)\n"			\
	"  sdo-limit FRAMES     held for SDO (16384)\n"

static inline double ppm_to_percent(uint64_t ppm)
{
	return ppm * 100.0 / TC_CANSHAPE_PPM;
}

/* The type that a keyword stands for, or 0 */
int shaper_keyword_type(const char *word);
int parse_shaper_option(int type, const char *text, struct shaper_options *options);
int parse_can_id(const char *what, const char *text, canid_t *id);
struct text can_id_text(canid_t id);
/* NULL unless the value is a word, in JSON too */
const char *shaper_value_word(enum option_unit unit, uint32_t value);
struct text shaper_value_text(enum option_unit unit, uint32_t value);

/* can_files.c */
#define SCHEDULE_USAGE "[--sync TIME] [--event-rate [ID=]HZ]..."
#define SCHEDULE_HELP									\
	"  [NODE:]FILE          a node's EDS or DCF; a DCF may name the node itself\n"	\
	"  --sync TIME          the SYNC period, unless a file's node produces SYNC\n"	\
	"  --event-rate HZ      frames a second of each PDO that nothing else bounds\n"	\
	"  --event-rate ID=HZ   the same for the PDO with that identifier\n"

#define MAX_SCHEDULE_ARGS 512

/**
 * struct schedule_args - the arguments that describe a bus; start with zeros
 * @sync_ns: from --sync
 * @file_count: of @files
 * @files: each a [NODE:]FILE
 * @rate_count: of @rates
 * @rates: from --event-rate
 * @rates.id: 0 for all PDOs without a bound
 * @rates.period_ns: the rate as a period
 */
struct schedule_args {
	uint64_t sync_ns;
	size_t file_count;
	const char *files[MAX_SCHEDULE_ARGS];
	size_t rate_count;
	struct {
		canid_t id;
		uint64_t period_ns;
	} rates[MAX_SCHEDULE_ARGS];
};

int load_node_file(const char *word, struct eds **eds);
/* The value that follows argv[*@at], which moves on to it */
int option_value(int argc, char **argv, int *at, const char **value);
int take_schedule_arg(struct schedule_args *args, int argc, char **argv, int *at);
int load_schedule(const struct schedule_args *args, struct schedule *schedule);
struct text frame_name(const struct frame *frame);

/* can_shape.c. The first makes a schedule, if there is one, the planned load. */
int add_plan(const struct schedule_args *args, struct shaper_options *options);
int get_shaper(const char *dev, struct shaper_options *options);
int set_shaper(const char *dev, const struct shaper_options *options);
int remove_shaper(const char *dev);

/* can_output.c */
void put_real(json_object *obj, const char *key, double value);
/* null if @value is negative */
void put_optional(json_object *obj, const char *key, int64_t value);
double get_real(json_object *obj, const char *key);
/* A whole number or a time, or "-" for null */
struct text optional_text(json_object *obj, const char *key);
struct text optional_time_text(json_object *obj, const char *key);

#endif
