/* SPDX-License-Identifier: GPL-2.0 */
/* A station's signals as two records: a command and a feedback. */
#ifndef STATION_RECORDS_H
#define STATION_RECORDS_H

#include <linux/ringbus.h>

#include "device.h"
#include "libringbus/signals.h"
#include "util/error.h"

#define STATION_DEVICES_MAX	127

/*
 * What the lists have besides the nodes' objects, Resume, State, Held and Emergency. Each has
 * all those before it, and a layout has the last for which there is room.
 */
enum detail {
	DETAIL_NONE,
	DETAIL_MARKS,
	DETAIL_NEW_DELAYS,	/* those that differ from the one before */
	DETAIL_ODD_FACTS,	/* of the axes that would be mistaken without them */
	DETAIL_FACTS,
	DETAIL_HOMING,		/* the spare signals */
	DETAIL_DELAYS,
	DETAIL_ECHOES,		/* the resting values that an application cannot know */
};

/**
 * struct record_part - where one device's signals are
 * @offset: of the first in each record, in bits, by enum pdo_dir
 * @own: likewise, of those that every device has
 * @first: how many command signals come before its own
 * @has_delay: that is among its signals
 * @facts: a bit for each axis whose facts are
 */
struct record_part {
	unsigned int offset[PDO_DIRS];
	unsigned int own[PDO_DIRS];
	unsigned int first;
	bool has_delay;
	unsigned int facts;
};

/**
 * struct records - a layout
 * @signal_count: of @signals
 * @signals: the command's, and then the feedback's
 * @len: of each record in bytes, by enum pdo_dir
 * @marks: the offset in the command of the bits that say which signals are written, or its end
 * @detail: of a bus's own layout
 * @lasting: the bits of the feedback that keep their values while they are not known
 * @id: what the slave says that it is
 * @parts: by device
 */
struct records {
	size_t signal_count;
	struct ringbus_signal signals[RINGBUS_SIGNALS_MAX];
	size_t len[PDO_DIRS];
	unsigned int marks;
	enum detail detail;
	uint8_t lasting[RINGBUS_RECORD_MAX];
	struct ringbus_device_id id;
	struct record_part parts[STATION_DEVICES_MAX];
};

/* @bits has the length of each record so far. */
struct records_writer {
	struct records *records;
	unsigned int bits[PDO_DIRS];
};

/* Add the command's signals, the marks, and the feedback's. What is too much is only counted. */
struct records_writer records_begin(struct records *r);
void records_append(struct records_writer *w, const struct ringbus_signal *signal, bool lasts);
/* Up to a whole byte, as part of device @id */
void records_pad(struct records_writer *w, unsigned int id, enum pdo_dir dir);
void records_add_marks(struct records_writer *w);
/* Returns whether a slave can have them; if not, the second says so of @who. */
bool records_end(struct records_writer *w);
int records_refuse(const struct records *r, const char *who, struct error *err);

int records_lay_out(struct records *r, struct device *const *devices, size_t count,
		    struct error *err);
bool records_same(const struct records *a, const struct records *b);

static inline bool records_have_marks(const struct records *r)
{
	return r->marks < 8 * r->len[PDO_RX];
}

/* A command may end before its marks, and is then written throughout. */
bool records_take_length(const struct records *r, size_t len);
/* For device number @at. @command has the whole length, with zeros after what came. */
void records_read(const struct records *r, size_t at, struct device *d, const uint8_t *command);
/* Its feedback as it is now; and its state, with which feedback that is not known goes off. */
void records_show_values(const struct records *r, size_t at, const struct device *d,
			 uint8_t *feedback);
void records_show_state(const struct records *r, size_t at, const struct device *d,
			uint8_t *feedback);

#endif
