// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "records.h"
#include "util/escape.h"

/* An entry that is no object tells of something that outlasts the device's silence. */
static void add(struct records_writer *w, unsigned int id, enum pdo_dir dir, struct signal signal)
{
	struct ringbus_signal entry = {
		.pdo = RINGBUS_STATION_PDO(id), .index = signal.index, .subindex = signal.sub,
		.bits = signal.bits, .type = signal.type,
		.flags = dir == PDO_TX ? RINGBUS_PDO_FEEDBACK : 0,
	};

	if (signal.name)
		escape_into(entry.name, sizeof(entry.name), signal.name, strlen(signal.name),
			    ESCAPE_NAME);
	records_append(w, &entry, dir == PDO_TX && (signal.rest == REST_POSITION ||
						    signal.index < FIRST_OBJECT));
}

static void add_own(struct records_writer *w, unsigned int id, enum pdo_dir dir, uint8_t sub,
		    uint8_t type, const char *name)
{
	const struct signal own = { .index = STATION_INDEX, .sub = sub, .type = type,
				    .bits = 8 * type_by_code(type)->size, .name = name };

	add(w, id, dir, own);
}

static bool is_listed(const struct records *r, const struct signal *signal)
{
	return !signal->hidden && (!signal->spare || r->detail >= DETAIL_HOMING);
}

/* Every other resting value follows from the signal's kind and from the feedback. */
static bool is_echoed(const struct records *r, const struct signal *signal)
{
	if (!is_listed(r, signal))
		return false;
	if (signal->posted)
		return signal->rest == REST_PARAMETER || signal->rest == REST_POSITION;
	return r->detail >= DETAIL_ECHOES && (signal->rest == REST_PARAMETER || signal->safe);
}

static unsigned int facts_bits(const struct device_axis *axis)
{
	return axis->has_range ? FACTS_BITS : FACTS_FIRST;
}

static bool shows_polled(const struct records *r, const struct device *d)
{
	for (size_t i = 0; i < d->count[PDO_TX]; i++)
		if (d->signals[PDO_TX][i].polled && is_listed(r, &d->signals[PDO_TX][i]))
			return true;
	return false;
}

/* pp has the set point of csp, and pv that of csv. */
static bool has_facts(const struct records *r, const struct device *d,
		      const struct device_axis *axis)
{
	bool is_odd = axis->has_range || axis->own_mode == MODE_PP || axis->own_mode == MODE_PV;

	return axis->control && (r->detail >= (is_odd ? DETAIL_ODD_FACTS : DETAIL_FACTS) ||
				 shows_polled(r, d));
}

static void add_facts(struct records_writer *w, struct record_part *part, const struct device *d)
{
	for (int i = 0; i < DRIVE_AXES_MAX; i++) {
		if (!has_facts(w->records, d, &d->axes[i]))
			continue;
		part->facts |= 1 << i;
		add(w, d->id, PDO_TX, (struct signal){
			.index = RINGBUS_FACTS_INDEX, .sub = i, .bits = facts_bits(&d->axes[i]) });
	}
}

static void add_echoes(struct records_writer *w, const struct record_part *part,
		       const struct device *d)
{
	unsigned int entry = part->first;

	for (size_t i = 0; i < d->count[PDO_RX]; i++) {
		const struct signal *signal = &d->signals[PDO_RX][i];

		if (is_echoed(w->records, signal))
			add(w, d->id, PDO_TX, (struct signal){
				.index = RINGBUS_RESTING_INDEX, .sub = entry,
				.bits = signal->bits });
		entry += is_listed(w->records, signal);
	}
	records_pad(w, d->id, PDO_TX);
}

static void add_device(struct records_writer *w, struct record_part *part, const struct device *d,
		       enum pdo_dir dir)
{
	if (dir == PDO_RX)
		part->first = w->records->signal_count;
	part->offset[dir] = w->bits[dir];
	for (size_t i = 0; i < d->count[dir]; i++)
		if (is_listed(w->records, &d->signals[dir][i]))
			add(w, d->id, dir, d->signals[dir][i]);
	records_pad(w, d->id, dir);
	part->own[dir] = w->bits[dir];
	if (dir == PDO_RX) {
		add_own(w, d->id, dir, STATION_RESUME, TYPE_U8, "Resume");
		return;
	}
	add_own(w, d->id, dir, STATION_STATE, TYPE_U8, "Node state");
	add_own(w, d->id, dir, STATION_HELD, TYPE_U8, "Held");
	add_own(w, d->id, dir, STATION_EMERGENCY, TYPE_U16, "Emergency");
	if (part->has_delay)
		add_own(w, d->id, dir, STATION_DELAY, TYPE_U16, "Delay");
	add_facts(w, part, d);
	add_echoes(w, part, d);
}

static bool lay_out(struct records *r, struct device *const *devices, size_t count,
		    enum detail detail)
{
	struct records_writer w = records_begin(r);

	r->detail = detail;
	for (size_t at = 0; at < count; at++) {
		bool is_new = !at || devices[at]->waits != devices[at - 1]->waits;

		r->parts[at].has_delay = detail >= (is_new ? DETAIL_NEW_DELAYS : DETAIL_DELAYS);
		add_device(&w, &r->parts[at], devices[at], PDO_RX);
	}
	r->marks = w.bits[PDO_RX];
	if (detail >= DETAIL_MARKS)
		records_add_marks(&w);
	for (size_t at = 0; at < count; at++)
		add_device(&w, &r->parts[at], devices[at], PDO_TX);
	return records_end(&w);
}

int records_lay_out(struct records *r, struct device *const *devices, size_t count,
		    struct error *err)
{
	for (int detail = DETAIL_ECHOES; detail >= DETAIL_NONE; detail--)
		if (lay_out(r, devices, count, detail))
			return 0;
	return records_refuse(r, "these nodes", err);
}

bool records_same(const struct records *a, const struct records *b)
{
	return a->signal_count == b->signal_count &&
	       !memcmp(a->signals, b->signals, a->signal_count * sizeof(*a->signals));
}

bool records_take_length(const struct records *r, size_t len)
{
	return len == r->len[PDO_RX] || len == r->marks / 8;
}

static uint64_t get(const uint8_t *record, unsigned int offset, unsigned int bits)
{
	return ringbus_get(record, &(struct ringbus_place){ .offset = offset, .bits = bits });
}

static void put(uint8_t *record, unsigned int offset, unsigned int bits, uint64_t value)
{
	ringbus_put(record, &(struct ringbus_place){ .offset = offset, .bits = bits },
		    (int64_t)value);
}

void records_read(const struct records *r, size_t at, struct device *d, const uint8_t *command)
{
	const struct record_part *part = &r->parts[at];
	unsigned int offset = part->offset[PDO_RX], mark = r->marks + 1 + part->first;
	bool marked = records_have_marks(r) && get(command, r->marks, 1);

	for (size_t i = 0; i < d->count[PDO_RX]; i++) {
		struct signal *signal = &d->signals[PDO_RX][i];

		signal->written = false;
		if (!is_listed(r, signal))
			continue;
		signal->given = get(command, offset, signal->bits);
		signal->written = !marked || get(command, mark++, 1);
		offset += signal->bits;
	}
	d->resume_given = command[part->own[PDO_RX] / 8];
}

void records_show_values(const struct records *r, size_t at, const struct device *d,
			 uint8_t *feedback)
{
	unsigned int offset = r->parts[at].offset[PDO_TX];

	for (size_t i = 0; i < d->count[PDO_TX]; i++) {
		const struct signal *signal = &d->signals[PDO_TX][i];

		if (!is_listed(r, signal))
			continue;
		if (d->runs || signal->rest != REST_POSITION)
			put(feedback, offset, signal->bits, d->runs ? signal->value : 0);
		offset += signal->bits;
	}
}

/* Returns the offset after them. */
static unsigned int show_facts(const struct records *r, size_t at, const struct device *d,
			       uint8_t *feedback, unsigned int offset)
{
	for (const struct device_axis *axis = d->axes; axis < d->axes + DRIVE_AXES_MAX; axis++) {
		if (!(r->parts[at].facts & 1 << (axis - d->axes)))
			continue;
		put(feedback, offset + FACTS_SET_UP, 32, d->set_up);
		put(feedback, offset + FACTS_MODE, 8, (uint8_t)axis->own_mode);
		put(feedback, offset + FACTS_HOMED, 1, axis->homed);
		put(feedback, offset + FACTS_POLLED, 1, shows_polled(r, d));
		if (axis->has_range) {
			put(feedback, offset + FACTS_FIRST, 32, axis->range[0]);
			put(feedback, offset + FACTS_LAST, 32, axis->range[1]);
		}
		offset += facts_bits(axis);
	}
	return offset;
}

void records_show_state(const struct records *r, size_t at, const struct device *d,
			uint8_t *feedback)
{
	unsigned int offset = r->parts[at].own[PDO_TX];

	if (!d->runs)
		records_show_values(r, at, d, feedback);
	put(feedback, offset, 32, d->state | d->held << 8 | (uint32_t)d->emergency << 16);
	offset += 32;
	if (r->parts[at].has_delay) {
		/* It may stand for the next nodes' too. */
		put(feedback, offset, 16, d->runs || r->detail < DETAIL_DELAYS ? d->delay : 0);
		offset += 16;
	}
	offset = show_facts(r, at, d, feedback, offset);
	for (size_t i = 0; i < d->count[PDO_RX]; i++) {
		const struct signal *signal = &d->signals[PDO_RX][i];

		if (!is_echoed(r, signal))
			continue;
		put(feedback, offset, signal->bits, signal->posted ? signal->taken :
		    signal->rest == REST_SAFE ? signal->safe : signal->value);
		offset += signal->bits;
	}
}
