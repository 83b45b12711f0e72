// SPDX-License-Identifier: GPL-2.0
#include "stopping.h"
#include "util/format.h"

#define LOOK_NS (25 * CO_MS)

/* Returns 1 if it is done, 0 if the node has refused it, or -1. */
static int transfer(struct client *c, struct sdo_transfer *t)
{
	if (client_run(c, t, 1, NULL))
		return -1;
	if (!sdo_was_answered(t))
		return fail_with(c->err, "node %u does not answer", t->node);
	return t->outcome == SDO_DONE;
}

static int read_number(struct client *c, const struct node_setup *node, uint16_t index,
		       uint32_t *value)
{
	struct sdo_transfer t = sdo_reading(node->id, index, 0);
	int done = eds_find(node->eds, index, 0) ? transfer(c, &t) : 0;

	*value = done > 0 ? sdo_number(&t, sizeof(*value)) : 0;
	return done;
}

static int write_number(struct client *c, const struct node_setup *node,
			const struct setup_value *value, uint64_t number)
{
	struct sdo_transfer t =
		sdo_writing(node->id, value->index, value->sub, value->size, number);
	int done = transfer(c, &t);

	if (!done)
		error_set(c->err, "node %u: writing 0x%04x:%u (%s): %s", node->id, t.index, t.sub,
			  value->what, sdo_reason(&t).s);
	return done > 0 ? 0 : -1;
}

static bool has_power(uint16_t status)
{
	enum drive_state state = drive_state_of(status);

	return state == DRIVE_OPERATING || state == DRIVE_QUICK_STOPPING;
}

int any_axis_has_power(struct client *c, const struct node_setup *node)
{
	plan_for_each_axis(&node->plan, offset) {
		uint32_t status;

		if (read_number(c, node, DRIVE_STATUS + offset, &status) < 0)
			return -1;
		if (has_power(status))
			return 1;
	}
	return 0;
}

int command_axes(struct client *c, const struct node_setup *node, unsigned int except,
		 enum drive_command command)
{
	plan_for_each_axis(&node->plan, offset) {
		struct setup_value control = {
			.index = DRIVE_CONTROL + offset, .size = 2, .what = "control word"
		};
		uint32_t status;

		if (except >> offset / DRIVE_AXIS_STEP & 1)
			continue;
		if (read_number(c, node, DRIVE_STATUS + offset, &status) < 0 ||
		    (has_power(status) && write_number(c, node, &control, command)))
			return -1;
	}
	return 0;
}

/**
 * struct sighting - an axis, look by look
 * @looks: so far
 * @position: at the last
 * @way: since the one before
 */
struct sighting {
	unsigned int looks;
	uint32_t position;
	int32_t way;
};

/* Returns whether it stands, or -1. An axis under power hunts, so turning back counts too. */
static int look(struct client *c, const struct node_setup *node, unsigned int offset,
		struct sighting *seen)
{
	struct sighting before = *seen;
	uint32_t value;
	int has;

	has = read_number(c, node, DRIVE_POSITION + offset, &value);
	if (has > 0) {
		*seen = (struct sighting){ before.looks + 1, value, value - before.position };
		return (before.looks && !seen->way) ||
		       (before.looks > 1 && (seen->way < 0) != (before.way < 0));
	}
	has = has ?: read_number(c, node, DRIVE_VELOCITY + offset, &value);
	if (has)
		return has < 0 ? -1 : !value;
	if (read_number(c, node, DRIVE_STATUS + offset, &value) < 0)
		return -1;
	return !has_power(value) || value & STATUS_TARGET_REACHED;
}

int await_standstill(struct client *c, const struct node_setup *node, uint64_t until_ns)
{
	plan_for_each_axis(&node->plan, offset) {
		struct sighting seen = {};
		int stands;

		while (!(stands = look(c, node, offset, &seen))) {
			if (seen.looks != 1 && client_now(c) >= until_ns)
				return fail_with(c->err, "node %u still moves after %s", node->id,
						 time_text(STANDSTILL_WAIT_NS).s);
			if (client_listen(c, 0, LOOK_NS))
				return -1;
		}
		if (stands < 0)
			return -1;
	}
	return 0;
}

int disarm(struct client *c, const struct node_setup *node, bool sync_ends)
{
	const struct setup_value *period = node_plan_value(&node->plan, CO_SYNC_PERIOD_US, 0);

	/* A node whose SYNC period is fixed makes nothing of its end. */
	if (period && sync_ends)
		write_number(c, node, period, 0);
	return node->plan.watchdog.size ? write_number(c, node, &node->plan.watchdog, 0) : 0;
}
