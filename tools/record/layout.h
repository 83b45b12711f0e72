/* SPDX-License-Identifier: GPL-2.0 */
/* What a slave's records mean. */
#ifndef RECORD_LAYOUT_H
#define RECORD_LAYOUT_H

#include "libringbus/signals.h"
#include "util/base.h"

/**
 * struct layout - from layout_new()
 * @id: the slave
 * @since_ns: earlier records of it had other signals
 * @marks: the offset of a station's marks, or -1
 * @count: of the rest; 0 if it has no lists
 * @signals: the command's, and then the feedback's
 * @places: of each
 * @vouchers: for each, the signal that says whether it is known; or below 0
 */
struct layout {
	unsigned int id;
	int64_t since_ns;
	int marks;
	size_t count;
	struct ringbus_signal signals[RINGBUS_SIGNALS_MAX];
	struct ringbus_place places[RINGBUS_SIGNALS_MAX];
	int vouchers[RINGBUS_SIGNALS_MAX];
};

/* The caller frees it. */
struct layout *layout_new(unsigned int id, const struct ringbus_signal *signals, size_t count);

static inline bool layout_is_feedback(const struct layout *layout, size_t i)
{
	return layout->signals[i].flags & RINGBUS_PDO_FEEDBACK;
}

/* Whether a valid record of its direction has a value for signal @i: one written, or one heard */
bool layout_knows(const struct layout *layout, size_t i, const uint8_t *record, size_t len);
/* Whether it keeps an axis enabled or an output on, so that its end stops something */
bool layout_command_acts(const struct layout *layout, const uint8_t *command, size_t len);

#endif
