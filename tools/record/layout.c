// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "layout.h"
#include "profile/cia402.h"

#define PIN_IS_KNOWN 1

static int find_feedback(const struct layout *layout, unsigned int node, uint16_t index,
			 uint8_t subindex)
{
	for (size_t i = 0; i < layout->count; i++) {
		const struct ringbus_signal *signal = &layout->signals[i];

		if (layout_is_feedback(layout, i) && signal->index == index &&
		    signal->subindex == subindex &&
		    (unsigned int)RINGBUS_SIGNAL_NODE(signal) == node)
			return (int)i;
	}
	return -1;
}

static int find_voucher(const struct layout *layout, size_t i)
{
	const struct ringbus_signal *signal = &layout->signals[i];
	unsigned int node = RINGBUS_SIGNAL_NODE(signal);

	if (!layout_is_feedback(layout, i) || signal->index == STATION_INDEX)
		return -1;
	if (node)
		return find_feedback(layout, node, STATION_INDEX, STATION_STATE);
	if (signal->index >= PINS_INDEX && signal->subindex != PIN_IS_KNOWN)
		return find_feedback(layout, 0, signal->index, PIN_IS_KNOWN);
	return -1;
}

struct layout *layout_new(unsigned int id, const struct ringbus_signal *signals, size_t count)
{
	struct layout *layout = checked(calloc(1, sizeof(*layout)));
	const struct ringbus_signals list = { layout->signals, count };

	layout->id = id;
	layout->count = count;
	for (size_t i = 0; i < count; i++)
		layout->signals[i] = signals[i];
	layout->marks = ringbus_signals_marks(&list);
	for (size_t i = 0; i < count; i++) {
		layout->places[i] = ringbus_signal_place(&list, i);
		layout->vouchers[i] = find_voucher(layout, i);
	}
	return layout;
}

static bool is_set(const uint8_t *record, size_t len, size_t bit)
{
	return bit < 8 * len && record[bit / 8] >> bit % 8 & 1;
}

static bool is_within(const struct ringbus_place *place, size_t len)
{
	return (size_t)place->offset + place->bits <= 8 * len;
}

bool layout_knows(const struct layout *layout, size_t i, const uint8_t *record, size_t len)
{
	int voucher = layout->vouchers[i];

	if (!is_within(&layout->places[i], len))
		return false;
	if (!layout_is_feedback(layout, i))
		return layout->marks < 0 || !is_set(record, len, layout->marks) ||
		       is_set(record, len, layout->marks + 1 + i);
	return voucher < 0 ||
	       (is_within(&layout->places[voucher], len) &&
		ringbus_get(record, &layout->places[voucher]) ==
		(layout->signals[voucher].index == STATION_INDEX ? STATION_RUNS : 1));
}

static bool is_control_word(const struct layout *layout, size_t i)
{
	return !layout_is_feedback(layout, i) &&
	       drive_object_of(layout->signals[i].index) == DRIVE_CONTROL;
}

/* A drive's set points and parameters move nothing while it is disabled. */
static bool is_of_a_drive(const struct layout *layout, size_t i)
{
	for (size_t other = 0; other < layout->count; other++)
		if (is_control_word(layout, other) &&
		    RINGBUS_SIGNAL_NODE(&layout->signals[other]) ==
		    RINGBUS_SIGNAL_NODE(&layout->signals[i]))
			return true;
	return false;
}

bool layout_command_acts(const struct layout *layout, const uint8_t *command, size_t len)
{
	for (size_t i = 0; i < len && !layout->count; i++)
		if (command[i])
			return true;
	for (size_t i = 0; i < layout->count; i++) {
		const struct ringbus_signal *signal = &layout->signals[i];
		int64_t value;

		if (layout_is_feedback(layout, i) || ringbus_signal_is_padding(signal) ||
		    signal->index == STATION_INDEX || signal->index == PINS_HOLD_INDEX ||
		    !layout_knows(layout, i, command, len))
			continue;
		value = ringbus_get(command, &layout->places[i]);
		if (is_control_word(layout, i) ? drive_command_of(value) == DRIVE_OPERATE :
						 value && !is_of_a_drive(layout, i))
			return true;
	}
	return false;
}
