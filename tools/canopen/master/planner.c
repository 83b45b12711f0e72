// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "planner.h"
#include "util/array.h"

void plan_set(struct planner *p, struct setup_value value)
{
	struct node_plan *plan = p->plan;

	*(node_plan_value(plan, value.index, value.sub) ?:
	  array_push(NULL, plan->values, plan->value_count)) = value;
}

void plan_drop(struct planner *p, uint16_t index, uint8_t sub)
{
	struct setup_value *value = node_plan_value(p->plan, index, sub);

	if (value)
		memmove(value, value + 1,
			(p->plan->values + --p->plan->value_count - value) * sizeof(*value));
}

bool plan_try(struct planner *p, uint16_t index, uint8_t sub, uint8_t size, uint64_t number,
	      const char *what)
{
	const struct object *object = dictionary_find(&p->node->dict, index, sub, NULL);
	struct setup_value value = { index, sub, size, 0, what, false, false };

	/* Vendors depart from the standard's types. */
	if (object && object->type->size)
		value.size = object->type->size;
	value.number = low_bits(number, 8 * value.size);
	if (!inquiry_takes(p->q, &value))
		return false;
	plan_set(p, value);
	return true;
}

int64_t planned(struct planner *p, uint16_t index, uint8_t sub, size_t size)
{
	const struct setup_value *value = node_plan_value(p->plan, index, sub);

	return value ? (int64_t)low_bits(value->number, 8 * size) :
		       inquiry_number(p->q, index, sub, size);
}

uint64_t in_file(const struct planner *p, uint16_t index, uint8_t sub)
{
	return dictionary_number(&p->node->dict, index, sub, 0);
}

void plan_note(struct planner *p, const char *format, ...)
{
	char *notes = p->plan->notes, line[512];
	size_t len = strlen(notes);
	va_list args;

	va_start(args, format);
	vsnprintf(line, sizeof(line), format, args);
	va_end(args);
	if (len + strlen(line) + 1 < sizeof(p->plan->notes))
		sprintf(notes + len, "%s\n", line);
}

const struct kept_link *link_of(const struct setup_wishes *wishes, struct pdo_ref ref)
{
	for (size_t i = 0; i < wishes->link_count; i++)
		if (link_find_end(wishes->links[i].request, ref))
			return &wishes->links[i];
	return NULL;
}

/* Other profiles have arrays at these indexes, whose subindex 0 is a byte. */
static bool has_word(struct planner *p, uint16_t index)
{
	const struct object *object = dictionary_find(&p->node->dict, index, 0, NULL);

	return object && object->type->size > 1 && inquiry_has(p->q, index, 0);
}

/* Some drives give no profile, or that of another part of themselves. */
static void find_profile(struct planner *p)
{
	int64_t type = inquiry_number(p->q, CO_DEVICE_TYPE, 0, 2);
	struct node_plan *plan = p->plan;

	for (unsigned int axis = 0; axis < DRIVE_AXES_MAX; axis++)
		if (has_word(p, DRIVE_CONTROL + axis * DRIVE_AXIS_STEP) &&
		    has_word(p, DRIVE_STATUS + axis * DRIVE_AXIS_STEP))
			plan->axes |= 1U << axis;
	plan->profile = plan->axes ? DRIVE_PROFILE : type == EDS_NONE ? 0 : type;
}

static int plan_sync(struct planner *p)
{
	const struct setup_wishes *wishes = p->wishes;
	int64_t has = inquiry_number(p->q, CO_SYNC_COB_ID, 0, 4);
	uint64_t cob_id = in_file(p, CO_SYNC_COB_ID, 0) ?: (uint32_t)(has == EDS_NONE ? 0 : has);
	uint64_t period_us = wishes->sync_ns / 1000;
	bool takes_over = wishes->master_id && !wishes->follows_sync;

	if (takes_over)
		cob_id &= ~COB_ID_PRODUCER;
	if (wishes->follows_sync && has != EDS_NONE)
		cob_id |= has & COB_ID_PRODUCER;
	if (cob_id && !plan_try(p, CO_SYNC_COB_ID, 0, 4, cob_id, "COB-ID of SYNC") && takes_over &&
	    has != EDS_NONE && has & COB_ID_PRODUCER)
		return fail_with(p->err, "node %u produces SYNC, and that cannot be switched off: "
				 "--follow-sync runs by it", p->node->id);
	if (!period_us && cob_id & COB_ID_PRODUCER)
		period_us = in_file(p, CO_SYNC_PERIOD_US, 0);
	if (!period_us)
		return 0;
	plan_drop(p, CO_SYNC_PERIOD_US, 0);
	/* For a master that only configures, the period has no other use. */
	if (plan_try(p, CO_SYNC_PERIOD_US, 0, 4, period_us, "SYNC period"))
		node_plan_value(p->plan, CO_SYNC_PERIOD_US, 0)->required = !wishes->master_id;
	return 0;
}

int plan_node(struct node_plan *plan, struct inquiry *q, const struct setup_wishes *wishes,
	      struct error *err)
{
	struct error refusal = {};
	struct planner p = { q->node, wishes, q, plan, &refusal };
	int result;

	*plan = (struct node_plan){};
	find_profile(&p);
	result = plan_pdos(&p);
	if (!result)
		plan_file_values(&p);
	result = result ?: plan_every(&p) ?: plan_exchange(&p) ?: plan_mode(&p) ?: plan_sync(&p) ?:
		 plan_error_control(&p);

	/* A node that has fallen silent seems to lack everything. */
	if (q->failed)
		return -1;
	if (result && !q->doubts_file) {
		node_plan_free(plan);
		q->doubts_file = true;
		return plan_node(plan, q, wishes, err);
	}
	if (!result)
		return 0;
	error_set(err, "%s", refusal.text);
	err->usage = refusal.usage;
	return -1;
}
