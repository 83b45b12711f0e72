// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "records.h"
#include "util/escape.h"

/* @bits has the length of each record so far. */
struct layout {
	struct records *r;
	unsigned int bits[PDO_DIRS];
};

/* What is over the limit is only counted. */
static void add(struct layout *l, unsigned int id, enum pdo_dir dir, struct signal signal)
{
	struct records *r = l->r;
	struct ringbus_signal *to = &r->signals[r->signal_count];

	l->bits[dir] += signal.bits;
	if (r->signal_count++ >= RINGBUS_SIGNALS_MAX)
		return;
	*to = (struct ringbus_signal){
		.pdo = RINGBUS_STATION_PDO(id), .index = signal.index, .subindex = signal.sub,
		.bits = signal.bits, .type = signal.type,
		.flags = dir == PDO_TX ? RINGBUS_PDO_FEEDBACK : 0,
	};
	if (signal.name)
		escape_into(to->name, sizeof(to->name), signal.name, strlen(signal.name),
			    ESCAPE_NAME);
}

static void add_own(struct layout *l, unsigned int id, enum pdo_dir dir, uint8_t sub,
		    uint8_t type, const char *name)
{
	const struct signal own = { .index = STATION_INDEX, .sub = sub, .type = type,
				    .bits = 8 * type_by_code(type)->size, .name = name };

	add(l, id, dir, own);
}

static void pad(struct layout *l, unsigned int id, enum pdo_dir dir)
{
	if (l->bits[dir] % 8)
		add(l, id, dir, (struct signal){ .bits = 8 - l->bits[dir] % 8 });
}

/* Every other resting value follows from the signal's kind and from the feedback. */
static bool is_echoed(const struct records *r, const struct signal *signal)
{
	if (signal->posted)
		return signal->rest == REST_PARAMETER || signal->rest == REST_POSITION;
	return r->echoes && (signal->rest == REST_PARAMETER || signal->safe);
}

static unsigned int facts_bits(const struct device_axis *axis)
{
	return !axis->control ? 0 : axis->has_range ? FACTS_BITS : FACTS_FIRST;
}

static void add_facts(struct layout *l, const struct device *d)
{
	for (int i = 0; i < DRIVE_AXES_MAX; i++)
		if (facts_bits(&d->axes[i]))
			add(l, d->id, PDO_TX, (struct signal){
				.index = RINGBUS_FACTS_INDEX, .sub = i,
				.bits = facts_bits(&d->axes[i]) });
}

static void add_echoes(struct layout *l, const struct record_part *part, const struct device *d)
{
	for (size_t i = 0; i < d->count[PDO_RX]; i++) {
		const struct signal *signal = &d->signals[PDO_RX][i];

		if (is_echoed(l->r, signal))
			add(l, d->id, PDO_TX, (struct signal){
				.index = RINGBUS_RESTING_INDEX, .sub = part->first + i,
				.bits = signal->bits });
	}
	pad(l, d->id, PDO_TX);
}

static void add_device(struct layout *l, struct record_part *part, const struct device *d,
		       enum pdo_dir dir)
{
	if (dir == PDO_RX)
		part->first = l->r->signal_count;
	part->offset[dir] = l->bits[dir];
	for (size_t i = 0; i < d->count[dir]; i++)
		if (!d->signals[dir][i].hidden)
			add(l, d->id, dir, d->signals[dir][i]);
	pad(l, d->id, dir);
	part->own[dir] = l->bits[dir];
	if (dir == PDO_RX) {
		add_own(l, d->id, dir, STATION_RESUME, TYPE_U8, "Resume");
		return;
	}
	add_own(l, d->id, dir, STATION_STATE, TYPE_U8, "Node state");
	add_own(l, d->id, dir, STATION_HELD, TYPE_U8, "Held");
	add_own(l, d->id, dir, STATION_EMERGENCY, TYPE_U16, "Emergency");
	add_own(l, d->id, dir, STATION_DELAY, TYPE_U16, "Delay");
	add_facts(l, d);
	add_echoes(l, part, d);
}

static bool lay_out(struct records *r, struct device *const *devices, size_t count, bool echoes)
{
	struct signal marks = { .index = RINGBUS_MARKS_INDEX };
	struct layout l = { .r = r };

	memset(r, 0, sizeof(*r));
	r->echoes = echoes;
	for (size_t at = 0; at < count; at++)
		add_device(&l, &r->parts[at], devices[at], PDO_RX);
	r->marks = l.bits[PDO_RX];
	marks.bits = (r->signal_count / 8 + 1) * 8;
	add(&l, 0, PDO_RX, marks);
	for (size_t at = 0; at < count; at++)
		add_device(&l, &r->parts[at], devices[at], PDO_TX);
	for (int dir = 0; dir < PDO_DIRS; dir++)
		r->len[dir] = l.bits[dir] / 8;
	return r->signal_count <= RINGBUS_SIGNALS_MAX &&
	       r->len[PDO_RX] <= RINGBUS_RECORD_MAX &&
	       r->len[PDO_TX] <= RINGBUS_RECORD_MAX;
}

/* The station applies resting values whether or not the application is shown them. */
int records_lay_out(struct records *r, struct device *const *devices, size_t count,
		    struct error *err)
{
	if (lay_out(r, devices, count, true) || lay_out(r, devices, count, false))
		return 0;
	if (r->signal_count > RINGBUS_SIGNALS_MAX)
		return fail_with(err, "these nodes have %zu signals, and a slave can have %d",
				 r->signal_count, RINGBUS_SIGNALS_MAX);
	return fail_with(err, "these nodes' PDOs come to more than %d bytes", RINGBUS_RECORD_MAX);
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
	unsigned int offset = part->offset[PDO_RX];
	bool marked = get(command, r->marks, 1);

	for (size_t i = 0; i < d->count[PDO_RX]; i++) {
		struct signal *signal = &d->signals[PDO_RX][i];

		signal->given = get(command, offset, signal->bits);
		signal->written = !marked || get(command, r->marks + 1 + part->first + i, 1);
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

		if (signal->hidden)
			continue;
		if (d->runs || signal->rest != REST_POSITION)
			put(feedback, offset, signal->bits, d->runs ? signal->value : 0);
		offset += signal->bits;
	}
}

static bool shows_polled(const struct device *d)
{
	for (size_t i = 0; i < d->count[PDO_TX]; i++)
		if (d->signals[PDO_TX][i].polled && !d->signals[PDO_TX][i].hidden)
			return true;
	return false;
}

/* Returns the offset after them. */
static unsigned int show_facts(const struct device *d, uint8_t *feedback, unsigned int offset)
{
	for (const struct device_axis *axis = d->axes; axis < d->axes + DRIVE_AXES_MAX; axis++) {
		if (!facts_bits(axis))
			continue;
		put(feedback, offset + FACTS_SET_UP, 32, d->set_up);
		put(feedback, offset + FACTS_MODE, 8, (uint8_t)axis->own_mode);
		put(feedback, offset + FACTS_HOMED, 1, axis->homed);
		put(feedback, offset + FACTS_POLLED, 1, shows_polled(d));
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
	put(feedback, offset + 32, 16, d->runs ? d->delay : 0);
	offset = show_facts(d, feedback, offset + 48);
	for (size_t i = 0; i < d->count[PDO_RX]; i++) {
		const struct signal *signal = &d->signals[PDO_RX][i];

		if (!is_echoed(r, signal))
			continue;
		put(feedback, offset, signal->bits, signal->posted ? signal->taken :
		    signal->rest == REST_SAFE ? signal->safe : signal->value);
		offset += signal->bits;
	}
}
