// SPDX-License-Identifier: LGPL-2.1
/* The probe and the index, by CiA 402's touch probe function. */
#include "axis.h"

/* The index has the drive's second latch, if the feedback has that. */
static int unit_of(const struct ringbus_axis *axis, int source)
{
	return source == RINGBUS_LATCH_INDEX && axis_has(axis, SIGNAL_SECOND_RISING);
}

static enum axis_signal result_of(const struct ringbus_axis *axis, int source, int edge)
{
	if (unit_of(axis, source))
		return SIGNAL_SECOND_RISING;
	return edge < 0 ? SIGNAL_FALLING : SIGNAL_RISING;
}

bool latch_is_there(const struct ringbus_axis *axis, enum ringbus_latch_source source)
{
	return axis_has(axis, SIGNAL_LATCH_CONTROL) && axis_has(axis, SIGNAL_LATCH_STATUS) &&
	       axis_has(axis, result_of(axis, source, 1));
}

static bool waits(const struct latch *latch)
{
	return latch->state == RINGBUS_LATCH_ARMING || latch->state == RINGBUS_LATCH_ARMED;
}

int ringbus_axis_latch(struct ringbus_axis *axis, int source, int edge)
{
	GUARD(axis->lock);
	struct latch *latch;

	if (source < 0 || source >= RINGBUS_LATCH_SOURCES)
		return -EINVAL;
	latch = &axis->latches[source];
	/* An earlier request's edge must not pass for this one's. */
	*latch = (struct latch){ .idle_ns = latch->idle_ns };
	if (edge && (!latch_is_there(axis, source) || (edge < 0 && source == RINGBUS_LATCH_INDEX) ||
		     !axis_has(axis, result_of(axis, source, edge))))
		return -EOPNOTSUPP;
	if (edge && unit_of(axis, source) == unit_of(axis, !source) &&
	    waits(&axis->latches[!source]))
		return -EBUSY;
	latch->state = edge ? RINGBUS_LATCH_ARMING : RINGBUS_LATCH_OFF;
	latch->edge = edge;
	return 0;
}

/* The drive forgets an edge only while its latch is off, and the feedback must show that first. */
static void judge_one(struct ringbus_axis *axis, int source)
{
	int unit = unit_of(axis, source);
	uint8_t status = axis->sight.values[SIGNAL_LATCH_STATUS] >> 8 * unit;
	bool is_shared = unit == unit_of(axis, !source);
	struct latch *latch = &axis->latches[source];

	if (latch->asked || !axis->sight.known || (is_shared && axis->latches[!source].asked))
		latch->idle_ns = 0;
	else
		latch->idle_ns += axis->period_ns;
	if (!waits(latch))
		return;
	if (!axis->sight.known ||
	    (latch->state == RINGBUS_LATCH_ARMED && !(status & LATCH_ENABLED))) {
		latch->state = RINGBUS_LATCH_ARMING;
		latch->asked = false;
	} else if (!latch->asked) {
		latch->asked = latch->idle_ns >= axis->sight.lag_ns && !(status & LATCH_ENABLED);
	} else if (status & LATCH_ENABLED &&
		   status & (latch->edge < 0 ? LATCH_HAS_FALLING : LATCH_HAS_RISING)) {
		int64_t counter = axis->sight.values[result_of(axis, source, latch->edge)];

		latch->position = sight_unwrap(&axis->sight, counter);
		latch->state = RINGBUS_LATCH_DONE;
		latch->asked = false;
	} else if (status & LATCH_ENABLED) {
		latch->state = RINGBUS_LATCH_ARMED;
	}
}

void latch_judge(struct ringbus_axis *axis)
{
	for (int source = 0; source < RINGBUS_LATCH_SOURCES; source++)
		judge_one(axis, source);
}

void latch_write(const struct ringbus_axis *axis, void *command)
{
	uint16_t control = 0;

	for (int source = 0; source < RINGBUS_LATCH_SOURCES; source++) {
		const struct latch *latch = &axis->latches[source];
		uint8_t byte = LATCH_ENABLE | (source == RINGBUS_LATCH_INDEX ? LATCH_ON_INDEX : 0) |
			       (latch->edge < 0 ? LATCH_ON_FALLING : LATCH_ON_RISING);

		if (latch->asked)
			control |= byte << 8 * unit_of(axis, source);
	}
	wiring_put(axis, command, SIGNAL_LATCH_CONTROL, true, control);
}
