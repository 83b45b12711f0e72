// SPDX-License-Identifier: GPL-2.0
/* Making a layout, a signal at a time. */
#include <string.h>

#include "libringbus/signals.h"
#include "records.h"

struct records_writer records_begin(struct records *r)
{
	memset(r, 0, sizeof(*r));
	return (struct records_writer){ .records = r };
}

void records_append(struct records_writer *w, const struct ringbus_signal *signal, bool lasts)
{
	unsigned int *bits = &w->bits[signal->flags & RINGBUS_PDO_FEEDBACK ? PDO_TX : PDO_RX];
	struct records *r = w->records;

	for (unsigned int at = *bits; lasts && at < *bits + signal->bits; at++)
		if (at < 8 * RINGBUS_RECORD_MAX)
			r->lasting[at / 8] |= 1 << at % 8;
	*bits += signal->bits;
	if (r->signal_count++ < RINGBUS_SIGNALS_MAX)
		r->signals[r->signal_count - 1] = *signal;
}

void records_pad(struct records_writer *w, unsigned int id, enum pdo_dir dir)
{
	const struct ringbus_signal padding = {
		.pdo = RINGBUS_STATION_PDO(id), .bits = 8 - w->bits[dir] % 8,
		.flags = dir == PDO_TX ? RINGBUS_PDO_FEEDBACK : 0,
	};

	if (w->bits[dir] % 8)
		records_append(w, &padding, false);
}

void records_add_marks(struct records_writer *w)
{
	const struct ringbus_signal marks = {
		.pdo = RINGBUS_STATION_PDO(0), .index = RINGBUS_MARKS_INDEX,
		.bits = (w->records->signal_count / 8 + 1) * 8,
	};

	w->records->marks = w->bits[PDO_RX];
	records_append(w, &marks, false);
}

bool records_end(struct records_writer *w)
{
	struct records *r = w->records;

	for (int dir = 0; dir < PDO_DIRS; dir++)
		r->len[dir] = w->bits[dir] / 8;
	return r->signal_count <= RINGBUS_SIGNALS_MAX && r->len[PDO_RX] <= RINGBUS_RECORD_MAX &&
	       r->len[PDO_TX] <= RINGBUS_RECORD_MAX;
}

int records_refuse(const struct records *r, const char *who, struct error *err)
{
	if (r->signal_count > RINGBUS_SIGNALS_MAX)
		return fail_with(err, "%s have %zu signals, and a slave can have %d", who,
				 r->signal_count, RINGBUS_SIGNALS_MAX);
	return fail_with(err, "the signals of %s come to more than %d bytes", who,
			 RINGBUS_RECORD_MAX);
}
