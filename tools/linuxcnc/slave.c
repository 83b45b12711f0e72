// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "slave.h"

/* A node that needs longer to answer was not back yet, and no release is kept for later. */
#define RELEASE_NS 500000000

static int make_axes(struct slave *slave, struct pin_maker *maker,
		     const struct ringbus_signals *signals, bool *owned)
{
	struct ringbus_axis_id ids[ARRAY_SIZE(slave->drives)];
	int count = ringbus_find_axes(signals->all, signals->count, slave->id, ids,
				      ARRAY_SIZE(ids));

	for (int n = 0; n < count; n++) {
		struct axis *axis = pins_memory(maker, sizeof(*axis));

		if (!axis)
			return -1;
		slave->axes[slave->axis_count++] = axis;
		if (ringbus_axis_create(&slave->drives[n], signals->all, signals->count, &ids[n]))
			return fail_with(maker->err, "cannot make axis %s", ids[n].name);
		axis->drive = slave->drives[n];
		if (axis_make(axis, maker, &ids[n]))
			return -1;
		for (size_t i = 0; i < signals->count; i++)
			owned[i] |= ringbus_axis_owns(axis->drive, i);
	}
	return 0;
}

/* The driver itself writes each node's Resume, and that of the pins. */
static void find_nodes(struct slave *slave, const struct ringbus_signals *signals, bool *owned)
{
	for (size_t i = 0; i < signals->count; i++) {
		const struct ringbus_signal *signal = &signals->all[i];

		owned[i] |= signal->index == PINS_HOLD_INDEX && signal->subindex == STATION_RESUME;
		if (!RINGBUS_SIGNAL_NODE(signal) || signal->index != STATION_INDEX ||
		    signal->subindex != STATION_STATE)
			continue;
		if (!(signal->flags & RINGBUS_PDO_FEEDBACK)) {
			owned[i] = true;
		} else if (slave->node_count < ARRAY_SIZE(slave->states)) {
			slave->nodes[slave->node_count] = RINGBUS_SIGNAL_NODE(signal);
			slave->states[slave->node_count++] = ringbus_signal_place(signals, i);
		}
	}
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
	find_nodes(slave, &signals, owned);
	return make_fields(slave, &maker, &signals, owned);
}

/* HAL's memory is gone by now. */
void slave_free(struct slave *slave)
{
	for (size_t i = 0; i < slave->axis_count; i++)
		ringbus_axis_free(slave->drives[i]);
	free(slave);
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

/* The first that does not run, or 0 */
static unsigned int lost_node(const struct slave *slave)
{
	for (size_t i = 0; i < slave->node_count; i++)
		if (ringbus_get(slave->feedback, &slave->states[i]) != STATION_RUNS)
			return slave->nodes[i];
	return 0;
}

/* An axis that was enabled tells of its own loss. */
static void tell_of_loss(const struct slave *slave)
{
	unsigned int node = slave->away ? 0 : lost_node(slave);

	for (size_t i = 0; i < slave->axis_count; i++)
		if (slave->axes[i]->was_enabled && (!node || slave->axes[i]->id.node == node))
			return;
	if (node)
		rtapi_print_msg(RTAPI_MSG_ERR, "ringbus: slave %u has lost its node %u\n",
				slave->id, node);
	else
		rtapi_print_msg(RTAPI_MSG_ERR, "ringbus: slave %u is lost\n", slave->id);
}

static void watch_presence(struct slave *slave, const struct ringbus *bus, long period_ns)
{
	bool stopped = ringbus_state(bus, RINGBUS_SELF) != RINGBUS_STATE_RUNNING;
	int state = ringbus_state(bus, slave->id);
	/* After a stop it is operational for the watchdog time, but gets no command. */
	bool absent = stopped || state != RINGBUS_STATE_OPERATIONAL;
	bool was_complete = slave->complete;

	/* A slave whose application has gone still answers. */
	slave->silent_ns = slave->heard || !slave->feedback_len ? 0 : slave->silent_ns + period_ns;
	if (absent || slave->silent_ns > slave->watchdog_ns ||
	    ringbus_restarted(bus, slave->id) > 0)
		slave->absences++;
	slave->away = slave->absences != slave->checked || absent;
	slave->held |= slave->away;
	slave->heard &= !slave->away;
	if (slave->away || slave->heard || !slave->feedback_len)
		slave->complete = !slave->away && !lost_node(slave);
	if (was_complete && !slave->complete)
		tell_of_loss(slave);
	*slave->pins->state = state;
}

static int link_of(const struct slave *slave, bool locked)
{
	if (slave->away)
		return slave->changed ? RINGBUS_LINK_CHANGED : RINGBUS_LINK_LOST;
	return locked ? RINGBUS_LINK_UP : RINGBUS_LINK_EARLY;
}

void slave_read(struct slave *slave, const struct ringbus *bus, const struct ringbus_sample *sample,
		bool locked, const struct period *period)
{
	const uint8_t *feedback;

	slave->heard = sample->valid && sample->len >= slave->feedback_len;
	watch_presence(slave, bus, period->ns);
	feedback = slave->heard ? slave->feedback : NULL;
	for (size_t i = 0; (slave->heard || slave->away) && i < slave->field_count; i++)
		if (slave->fields[i]->feedback)
			field_read(slave->fields[i], feedback);
	for (size_t i = 0; i < slave->axis_count; i++)
		axis_read(slave->axes[i], feedback, link_of(slave, locked), period);
	*slave->pins->valid = slave->heard;
	*slave->pins->held = slave->held;
	*slave->pins->lost_cycles = slave->lost_cycles;
}

void slave_command(struct slave *slave, bool allowed, bool release)
{
	bool enable = *slave->pins->enable && allowed;

	release |= has_risen(&slave->was_enabled, enable);
	for (size_t i = 0; i < slave->axis_count; i++)
		release |= axis_starts(slave->axes[i]);

	/* An enable that comes too early is not kept for later. */
	slave->allowed = enable && !slave->away;
	if (!slave->allowed) {
		slave->held = true;
		slave->release_ns = 0;
	} else if (release) {
		slave->held = false;
		slave->release_ns = RELEASE_NS;
	}
	for (size_t i = 0; i < slave->axis_count; i++)
		axis_command(slave->axes[i], slave->held && !slave->away);
}

static void write_resume(struct slave *slave, uint8_t *command, long period_ns)
{
	slave->turn += slave->release_ns > 0;
	if (ringbus_resume(slave->signals.all, slave->signals.count,
			   slave->heard ? slave->feedback : NULL, slave->turn, command) &&
	    slave->release_ns > period_ns)
		slave->release_ns -= period_ns;
	else
		slave->release_ns = 0;
}

void slave_write(struct slave *slave, struct ringbus *bus, long period_ns)
{
	uint8_t command[RINGBUS_RECORD_MAX];
	bool valid = !slave->held;

	if (!slave->signals.count)
		return;
	memset(command, 0, slave->command_len);
	write_fields(slave, command);
	write_resume(slave, command, period_ns);
	for (size_t i = 0; i < slave->axis_count; i++) {
		axis_write(slave->axes[i], command);
		/* The drive of a held slave can still be reset. */
		valid |= slave->axes[i]->resetting && slave->allowed;
	}
	if (ringbus_publish(bus, slave->id, valid ? command : NULL, slave->command_len)) {
		slave->absences++;
		slave->held = true;
	}
}
