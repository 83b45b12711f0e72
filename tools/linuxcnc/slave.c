// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "slave.h"

static int make_axes(struct slave *slave, struct pin_maker *maker,
		     const struct ringbus_signals *signals, bool *owned)
{
	int objects[AXIS_OBJECTS];
	struct axis *axis;

	for (size_t i = 0; i < signals->count; i++) {
		if (!axis_find(signals, i, objects))
			continue;
		axis = pins_memory(maker, sizeof(*axis));
		if (!axis || axis_make(axis, maker, signals, objects))
			return -1;
		slave->axes[slave->axis_count++] = axis;
		for (int object = 0; object < AXIS_STATUS; object++)
			if (objects[object] >= 0)
				owned[objects[object]] = true;
	}
	return 0;
}

static int make_fields(struct slave *slave, struct pin_maker *maker,
		       const struct ringbus_signals *signals, const bool *owned)
{
	struct field *field;

	for (size_t i = 0; i < signals->count; i++) {
		if (owned[i] || !field_fits(&signals->all[i]))
			continue;
		field = pins_memory(maker, sizeof(*field));
		if (!field || field_make(field, maker, signals, i))
			return -1;
		slave->fields[slave->field_count++] = field;
	}
	return 0;
}

int slave_make(struct slave *slave, const struct pin_maker *ring, bool with_axes)
{
	struct ringbus_signals signals = { slave->signals.all, slave->signals.count };
	struct pin_maker maker = pins_below(ring, "%u", slave->id);
	bool owned[RINGBUS_SIGNALS_MAX] = {};

	slave->command_len = ringbus_signals_len(&signals, false);
	slave->feedback_len = ringbus_signals_len(&signals, true);
	slave->marks = ringbus_signals_marks(&signals);
	slave->pins = pins_memory(&maker, sizeof(*slave->pins));
	if (!slave->pins)
		return -1;
	pins_add(&maker, "enable", HAL_BIT, HAL_IN, &slave->pins->enable);
	pins_add(&maker, "held", HAL_BIT, HAL_OUT, &slave->pins->held);
	pins_add(&maker, "valid", HAL_BIT, HAL_OUT, &slave->pins->valid);
	pins_add(&maker, "state", HAL_U32, HAL_OUT, &slave->pins->state);
	pins_add(&maker, "lost-cycles", HAL_U32, HAL_OUT, &slave->pins->lost_cycles);
	if (maker.failed || (with_axes && make_axes(slave, &maker, &signals, owned)))
		return -1;
	*slave->pins->enable = true;
	return make_fields(slave, &maker, &signals, owned);
}

void slave_rest(struct slave *slave, const struct ringbus *bus)
{
	uint8_t resting[RINGBUS_RECORD_MAX];
	struct ringbus_sample sample;

	ringbus_read(bus, slave->id, slave->feedback, sizeof(slave->feedback), &sample);
	ringbus_rest(slave->signals.all, slave->signals.count, slave->feedback, resting);
	for (size_t i = 0; i < slave->field_count; i++)
		if (!slave->fields[i]->feedback)
			field_rest(slave->fields[i], resting);
}

/* A station knows better what a signal rests at: its node may have been away at the start. */
static void write_fields(struct slave *slave, uint8_t *command)
{
	if (slave->marks >= 0)
		memset(command + slave->marks / 8, 0xff, slave->command_len - slave->marks / 8);
	for (size_t i = 0; i < slave->field_count; i++) {
		struct field *field = slave->fields[i];
		struct ringbus_place mark = { .offset = slave->marks + 1 + field->signal,
					      .bits = 1 };

		if (field->feedback)
			continue;
		if (!slave->held)
			field_write(field, command);
		if (slave->marks >= 0)
			ringbus_put(command, &mark, !slave->held && !field->rests);
	}
}

static void hold(struct slave *slave)
{
	slave->held = true;
	for (size_t i = 0; i < slave->axis_count; i++)
		axis_trip(slave->axes[i]);
}

void slave_read(struct slave *slave, const struct ringbus *bus, const struct ringbus_sample *sample,
		bool locked, long period_ns)
{
	bool valid = sample->valid && sample->len >= slave->feedback_len;
	bool stopped = ringbus_state(bus, RINGBUS_SELF) != RINGBUS_STATE_RUNNING;
	int state = ringbus_state(bus, slave->id);
	/* After a stop it is operational for the watchdog time, but gets no command. */
	bool absent = stopped || state != RINGBUS_STATE_OPERATIONAL;

	/* A slave whose application has gone still answers. */
	slave->silent_ns = valid || !slave->feedback_len ? 0 : slave->silent_ns + period_ns;
	if (absent || slave->silent_ns > slave->watchdog_ns ||
	    ringbus_restarted(bus, slave->id) > 0)
		slave->absences++;
	slave->away = slave->absences != slave->checked || absent;
	if (slave->away)
		hold(slave);
	valid &= !slave->away;

	for (size_t i = 0; valid && i < slave->field_count; i++)
		if (slave->fields[i]->feedback)
			field_read(slave->fields[i], slave->feedback);
	for (size_t i = 0; i < slave->axis_count; i++)
		axis_read(slave->axes[i], valid ? slave->feedback : NULL, locked);
	*slave->pins->valid = valid;
	*slave->pins->held = slave->held;
	*slave->pins->state = state;
	*slave->pins->lost_cycles = slave->lost_cycles;
}

void slave_write(struct slave *slave, struct ringbus *bus, long period_ns)
{
	bool enable = *slave->pins->enable, risen = has_risen(&slave->was_enabled, enable);
	uint8_t command[RINGBUS_RECORD_MAX];
	bool resets = false, valid;

	if (!slave->signals.count)
		return;
	memset(command, 0, slave->command_len);
	for (size_t i = 0; i < slave->axis_count; i++) {
		risen |= axis_write(slave->axes[i], command, period_ns);
		resets |= slave->axes[i]->reset_ns > 0;
	}

	/* An enable that comes too early is not kept for later. */
	if (slave->away || !enable)
		hold(slave);
	else if (risen)
		slave->held = false;
	write_fields(slave, command);

	/* The drive of a held slave can still be reset. */
	valid = !slave->held || (resets && !slave->away && enable);
	if (ringbus_publish(bus, slave->id, valid ? command : NULL, slave->command_len)) {
		slave->absences++;
		hold(slave);
	}
}
