// SPDX-License-Identifier: GPL-2.0
/* A worker's pins as signals. */
#include <stdio.h>

#include "libringbus/signals.h"
#include "worker.h"

static struct ringbus_place add(struct records_writer *to, enum pdo_dir dir,
				struct ringbus_signal signal, bool lasts)
{
	const struct data_type *type = type_by_code(signal.type);
	struct ringbus_place place = { .offset = to->bits[dir], .type = signal.type };

	signal.pdo = RINGBUS_STATION_PDO(0);
	signal.flags = dir == PDO_TX ? RINGBUS_PDO_FEEDBACK : 0;
	signal.bits = signal.bits ?: type->kind == VALUE_BOOL ? 1 : 8 * type->size;
	place.bits = signal.bits;
	records_append(to, &signal, lasts);
	return place;
}

/* A count is a position, so it keeps its last value while it is not known. */
static void add_pin(struct records_writer *to, const struct worker *w, enum pdo_dir dir, size_t at)
{
	static const char *const suffixes[PIN_PARTS] = { "", ".known", ".edges", ".time" };
	const uint8_t types[PIN_PARTS] = { w->driver->type, TYPE_BOOL, TYPE_U16, TYPE_I64 };
	struct pin *pin = w->pins[dir][at];
	int parts = pin->is_output ? PIN_KNOWN : pin->has_edges ? PIN_PARTS : PIN_EDGES;

	pin->number = to->records->signal_count;
	for (int part = 0; part < parts; part++) {
		struct ringbus_signal signal = {
			.index = PINS_INDEX + w->numbers[dir][at], .subindex = part,
			.type = types[part],
		};

		snprintf(signal.name, sizeof(signal.name), "%s%s", pin->name, suffixes[part]);
		pin->places[part] = add(to, dir, signal, part >= PIN_EDGES ||
					(part == PIN_VALUE && pin->kind == PIN_COUNTER));
	}
}

/* An application can know every safe value that is zero without being told. */
static void add_safe_value(struct records_writer *to, struct worker *w, const struct pin *pin)
{
	const struct ringbus_signal signal = {
		.index = RINGBUS_RESTING_INDEX, .subindex = pin->number,
		.bits = pin->places[PIN_VALUE].bits,
	};
	struct ringbus_place place = add(to, PDO_TX, signal, true);

	if (to->bits[PDO_TX] <= 8 * RINGBUS_RECORD_MAX)
		ringbus_put(w->feedback, &place, (int64_t)pin_safe_bits(pin));
}

void worker_lay_out(struct worker *w)
{
	static const struct ringbus_signal resume = {
		.index = PINS_HOLD_INDEX, .subindex = STATION_RESUME, .type = TYPE_U8,
		.name = "outputs.resume",
	}, held = {
		.index = PINS_HOLD_INDEX, .subindex = STATION_HELD, .type = TYPE_BOOL,
		.name = "outputs.held",
	};
	struct records_writer to = records_begin(&w->records);

	for (size_t at = 0; at < w->count[PDO_RX]; at++)
		add_pin(&to, w, PDO_RX, at);
	records_pad(&to, 0, PDO_RX);
	if (w->feeds_guard)
		w->resume_at = add(&to, PDO_RX, resume, false);
	records_add_marks(&to);
	for (size_t at = 0; at < w->count[PDO_TX]; at++)
		add_pin(&to, w, PDO_TX, at);
	if (w->feeds_guard)
		w->held_at = add(&to, PDO_TX, held, true);
	for_each_pin(w, PDO_RX, at)
		if (pin_safe_bits(*at))
			add_safe_value(&to, w, *at);
	records_pad(&to, 0, PDO_TX);
	records_end(&to);
}

void pin_show(struct worker *w, const struct pin *pin, enum pin_part part, uint64_t value)
{
	ringbus_put(w->feedback, &pin->places[part], (int64_t)value);
}
