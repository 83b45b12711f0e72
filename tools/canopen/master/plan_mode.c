// SPDX-License-Identifier: GPL-2.0
/* A drive's mode of operation, and the period over which it interpolates. */
#include <stdio.h>
#include <string.h>

#include "canopen/names.h"
#include "planner.h"
#include "profile/period.h"
#include "util/format.h"

#define EXPONENT_FINEST	(-6)

static int refuse_mode(struct planner *p, int mode, uint32_t modes, unsigned int offset)
{
	char offered[64] = "";

	for (int other = MODE_PP; other <= MODE_CST; other++)
		if (drive_mode_name(other) && drive_offers(modes, other))
			sprintf(offered + strlen(offered), " %s", drive_mode_name(other));
	return fail_with(p->err, "node %u has no mode %s: its 0x%04x offers only%s; choose one of "
			 "those, with --mode or in a DCF", p->node->id, drive_mode_text(mode).s,
			 DRIVE_MODES + offset, *offered ? offered : " its maker's own");
}

int check_mode_is_offered(struct planner *p, int mode, unsigned int offset)
{
	int64_t modes = p->q->client ? inquiry_number(p->q, DRIVE_MODES + offset, 0, 4) : EDS_NONE;

	return modes > 0 && !drive_offers(modes, mode) ? refuse_mode(p, mode, modes, offset) : 0;
}

static uint64_t unit_ns(int exponent)
{
	uint64_t ns = 1;

	for (int i = -9; i < exponent && i < 3; i++)
		ns *= 10;
	return ns;
}

static bool try_period(struct planner *p, uint16_t index, int exponent, bool has_unit)
{
	uint64_t ns = node_period_ns(p->node, p->wishes), unit = unit_ns(exponent);

	if (ns % unit == 0 && ns / unit <= UINT8_MAX &&
	    plan_try(p, index, 1, 1, ns / unit, "interpolation period") &&
	    (!has_unit || plan_try(p, index, 2, 1, exponent, "its unit")))
		return true;
	plan_drop(p, index, 1);
	plan_drop(p, index, 2);
	return false;
}

/* A period that is only near makes the drive judder, so it is exact or it is not set. */
static int plan_period(struct planner *p, int mode, uint16_t index)
{
	int64_t value = inquiry_number(p->q, index, 1, 1), has = inquiry_number(p->q, index, 2, 1);
	bool has_unit = inquiry_has(p->q, index, 2);
	int exponent = has == EDS_NONE ? -3 : (int8_t)has;
	uint64_t ns = node_period_ns(p->node, p->wishes);

	if (!ns || !inquiry_has(p->q, index, 1))
		return 0;
	if (has_unit && try_period(p, index, drive_period_of(ns).exponent, true))
		return 0;
	if (try_period(p, index, exponent, has_unit))
		return 0;
	for (int other = EXPONENT_FINEST; has_unit && other <= 0; other++)
		if (try_period(p, index, other, true))
			return 0;
	if (!p->q->client || mode < MODE_IP || mode > MODE_CST)
		return 0;
	return fail_with(p->err, "node %u cannot interpolate over %s: its 0x%04x has %s, in steps "
			 "of %s; choose a SYNC period that it takes, with --sync or the ring's "
			 "cycle", p->node->id, time_text(ns).s, index,
			 time_text(value > 0 ? value * unit_ns(exponent) : 0).s,
			 time_text(unit_ns(exponent)).s);
}

static void select_mode(struct planner *p, const struct drive_mode *mode, unsigned int offset)
{
	uint16_t index = MAP_INDEX(mode->select) + offset;
	uint8_t sub = MAP_SUB(mode->select);

	if (!mode->select)
		return;
	plan_drop(p, index, sub);
	if (plan_try(p, index, sub, MAP_BITS(mode->select) / 8 ?: 1, mode->value,
		     "mode of operation"))
		node_plan_value(p->plan, index, sub)->required = true;
}

bool plan_unmapped(struct planner *p, enum pdo_dir dir, uint16_t index)
{
	const struct object *object = dictionary_find(&p->node->dict, index, 0, NULL);
	size_t *count = &p->plan->unmapped_count[dir];
	uint32_t entry = MAP_ENTRY(index, 0, object ? 8 * object->type->size : 0);

	for (size_t i = 0; i < *count; i++)
		if (p->plan->unmapped[dir][i] == entry)
			return true;
	if (!p->wishes->exchanges || !MAP_BITS(entry) || *count == UNMAPPED_MAX ||
	    !inquiry_has(p->q, index, 0) || (dir == PDO_RX && !object->writable))
		return false;
	p->plan->unmapped[dir][(*count)++] = entry;
	return true;
}

/* Homing takes a method and a change of mode, which need no place in a PDO. */
static void plan_homing(struct planner *p, unsigned int offset)
{
	static const struct {
		enum pdo_dir dir;
		uint16_t index;
	} needs[] = {
		{ PDO_RX, DRIVE_HOMING_METHOD }, { PDO_RX, DRIVE_MODE },
		{ PDO_TX, DRIVE_MODE_DISPLAY },
	};

	if (!eds_find(p->node->eds, DRIVE_HOMING_METHOD + offset, 0))
		return;
	for (size_t i = 0; i < ARRAY_SIZE(needs); i++)
		if (!node_plan_maps(p->plan, needs[i].dir, needs[i].index + offset, 0))
			plan_unmapped(p, needs[i].dir, needs[i].index + offset);
}

/* Any other kind takes further data with each position. */
static int plan_interpolation(struct planner *p, uint16_t index)
{
	if (!eds_find(p->node->eds, index, 0) || !inquiry_has(p->q, index, 0) ||
	    node_setup_states(p->node, index, 0) ||
	    plan_try(p, index, 0, 2, 0, "linear interpolation") || planned(p, index, 0, 2) <= 0)
		return 0;
	return fail_with(p->err, "node %u does not interpolate linearly, as its 0x%04x takes no 0: "
			 "choose another mode", p->node->id, index);
}

int plan_mode(struct planner *p)
{
	const struct drive_mode *wished = p->plan->packed ? p->node->mode : NULL;

	if (wished && !p->plan->axes)
		select_mode(p, wished, 0);
	plan_for_each_axis(p->plan, offset) {
		const struct setup_value *value;
		int8_t mode = MODE_NONE;

		if (wished)
			select_mode(p, wished, offset);
		value = node_plan_value(p->plan, DRIVE_MODE + offset, 0);
		if (value)
			mode = (int8_t)value->number;
		else if (wished && MAP_INDEX(wished->select) == DRIVE_MODE)
			mode = (int8_t)wished->value;
		p->plan->mode[offset / DRIVE_AXIS_STEP] = mode;
		if (wished)
			plan_homing(p, offset);
		if (check_mode_is_offered(p, mode, offset) ||
		    (wished && mode == MODE_IP &&
		     plan_interpolation(p, DRIVE_INTERPOLATION_KIND + offset)) ||
		    plan_period(p, mode, DRIVE_PERIOD + offset))
			return -1;
	}
	return 0;
}
