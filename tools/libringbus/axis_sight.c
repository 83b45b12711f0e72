// SPDX-License-Identifier: LGPL-2.1
/* What an axis makes of its feedback: whether it is known, where it is, and whether it stands. */
#include <stdlib.h>

#include "axis.h"

/* The least that an answer is waited for */
#define LAG_CYCLES	4
/* A station asks by SDO ten times a second. */
#define POLLED_LAG_NS	(250 * MS_NS)
#define LOOK_NS		(20 * MS_NS)

static int64_t modulo(int64_t value, int64_t span)
{
	return (value % span + span) % span;
}

int64_t sight_unwrap(const struct sight *sight, int64_t counter)
{
	return sight->position + modulo(counter - sight->position + sight->span / 2, sight->span) -
	       sight->span / 2;
}

int64_t sight_wrap(const struct sight *sight, int64_t position)
{
	return sight->first + modulo(position - sight->first, sight->span);
}

static void lose_position(struct ringbus_axis *axis)
{
	if (axis->options.flags & RINGBUS_AXIS_ABSOLUTE || !axis->sight.placed)
		return;
	axis->sight.placed = false;
	axis->homed = false;
	axis->boots++;
}

/* Only a station's facts can tell that its drive has been there all along. */
static void lose_sight(struct ringbus_axis *axis)
{
	if (!axis->wiring.facts.bits)
		lose_position(axis);
}

static int32_t fact(const struct ringbus_axis *axis, const void *feedback, unsigned int offset,
		    unsigned int bits)
{
	const struct ringbus_place place = { .offset = axis->wiring.facts.offset + offset,
					     .bits = bits };

	return offset < axis->wiring.facts.bits ? (int32_t)ringbus_get(feedback, &place) : 0;
}

static void take_facts(struct ringbus_axis *axis, const void *feedback)
{
	int32_t first = fact(axis, feedback, FACTS_FIRST, 32);
	int32_t last = fact(axis, feedback, FACTS_LAST, 32);
	uint32_t set_up = fact(axis, feedback, FACTS_SET_UP, 32);
	struct sight *sight = &axis->sight;

	if (fact(axis, feedback, FACTS_POLLED, 1))
		sight->lag_ns += POLLED_LAG_NS;
	if (set_up == sight->set_up)
		return;
	lose_position(axis);
	sight->set_up = set_up;
	sight->given_mode = fact(axis, feedback, FACTS_MODE, 8);
	sight->first = first < last ? first : INT32_MIN;
	sight->span = (first < last ? last : INT32_MAX) - sight->first + 1;
	axis->homed = fact(axis, feedback, FACTS_HOMED, 1);
}

/* A drive sets its counter anew while it homes. */
static void take_position(struct ringbus_axis *axis)
{
	struct sight *sight = &axis->sight;
	int64_t counter = sight->values[SIGNAL_POSITION];

	if (!sight->placed)
		axis->gait = (struct gait){ .position = counter };
	if (!sight->placed || axis->phase == PHASE_HOME_SEEK || axis->phase == PHASE_HOME_END)
		sight->position = counter;
	else
		sight->position = sight_unwrap(sight, counter);
	sight->placed = true;
}

static uint64_t look_ns(const struct ringbus_axis *axis)
{
	return MAX(LOOK_NS, axis->sight.lag_ns);
}

/* An axis under power hunts, so turning back counts too. Some drives count no position. */
static bool has_rested(const struct ringbus_axis *axis, double velocity)
{
	int64_t reported = axis->sight.values[SIGNAL_VELOCITY];
	const struct gait *gait = &axis->gait;

	if (velocity)
		return velocity * gait->velocity < 0;
	return !reported || (reported < 0) != (gait->reported < 0) ||
	       (reported == gait->reported && axis_has(axis, SIGNAL_POSITION));
}

static void watch_gait(struct ringbus_axis *axis)
{
	int64_t position = axis->sight.position;
	struct gait *gait = &axis->gait;
	double velocity;

	if ((double)llabs(position - gait->rests_at) > axis_tolerance(axis))
		gait->rests = false;
	if (gait->age_ns < look_ns(axis))
		return;
	velocity = (double)(position - gait->position) * SECOND_NS / (double)gait->age_ns;
	if (has_rested(axis, velocity)) {
		gait->rests = true;
		gait->rests_at = position;
	} else if (!velocity || gait->calm_ns < 2 * look_ns(axis)) {
		gait->rests = false;
	}
	gait->slower = fmin(fabs(velocity), fabs(gait->velocity));
	gait->velocity = velocity;
	gait->position = position;
	gait->reported = axis->sight.values[SIGNAL_VELOCITY];
	gait->age_ns = 0;
}

bool sight_stands(const struct ringbus_axis *axis)
{
	return axis->sight.known && axis->gait.rests &&
	       axis->gait.calm_ns >= axis->sight.lag_ns + look_ns(axis);
}

double sight_velocity(const struct ringbus_axis *axis)
{
	if (!axis_has(axis, SIGNAL_VELOCITY))
		return axis->sight.known ? axis->gait.velocity : 0;
	return (double)axis->sight.values[SIGNAL_VELOCITY] / axis_speed_unit(axis);
}

static void take_feedback(struct ringbus_axis *axis, const void *feedback)
{
	const struct wiring *wiring = &axis->wiring;
	struct sight *sight = &axis->sight;

	for (enum axis_signal i = 0; i < SIGNALS; i++)
		sight->values[i] = ringbus_get(feedback, i < SIGNAL_COMMANDS ? &wiring->echoes[i] :
									      &wiring->places[i]);
	sight->known = !axis->id.node || sight->values[SIGNAL_NODE_STATE] == STATION_RUNS;
	sight->lag_ns = MAX(sight->values[SIGNAL_DELAY] + 1, LAG_CYCLES) * axis->period_ns;
	sight->blind_ns = 0;
	if (!sight->known) {
		lose_sight(axis);
		return;
	}
	sight->ever_known = true;
	take_facts(axis, feedback);
	take_position(axis);
	watch_gait(axis);
}

void sight_take(struct ringbus_axis *axis, const void *feedback, int link)
{
	struct sight *sight = &axis->sight;

	sight->blind_ns += axis->period_ns;
	axis->gait.age_ns += axis->period_ns;
	axis->gait.calm_ns += axis->period_ns;
	sight->link = link;
	if (link <= RINGBUS_LINK_EARLY && !feedback && sight->blind_ns > axis_patience_ns(axis))
		sight->link = RINGBUS_LINK_LOST;
	if (sight->link <= RINGBUS_LINK_EARLY) {
		if (feedback)
			take_feedback(axis, feedback);
		return;
	}
	sight->known = false;
	for (enum axis_signal i = SIGNAL_COMMANDS; i < SIGNALS; i++)
		sight->values[i] = 0;
	lose_sight(axis);
}

uint16_t sight_emergency(const struct ringbus_axis *axis)
{
	return axis->sight.values[SIGNAL_ERROR_CODE] ?: axis->sight.values[SIGNAL_EMERGENCY];
}

bool sight_confirms(const struct ringbus_axis *axis, enum axis_signal signal, int64_t value)
{
	unsigned int bits = axis->wiring.echoes[signal].bits;

	return !bits || !((uint64_t)(axis->sight.values[signal] ^ value) << (64 - MIN(bits, 64)));
}
