// SPDX-License-Identifier: GPL-2.0
/* Drives that stop unplanned. Not all send an emergency then, and none does for its STO. */
#include "cycle.h"

static bool is_fault(enum drive_state state)
{
	return state == DRIVE_FAULTED || state == DRIVE_FAULT_REACTION;
}

static void look_at_axis(struct cycle *c, struct cycle_node *n, int number)
{
	static const char *const names[DRIVE_AXES_MAX] = {
		"the drive", "axis 1", "axis 2", "axis 3", "axis 4", "axis 5", "axis 6", "axis 7"
	};
	const struct device_axis *axis = &n->pdos->device.axes[number];
	enum drive_state state = drive_state_of(axis->status->value);
	struct seen_axis *seen = &n->axes[number];
	struct station_event event = { .node = n->watch.id, .word = "fault", .stops = seen->known };

	if (seen->obeys && !axis->held && !n->pdos->device.rests && axis->control &&
	    axis->control->written && drive_command_of(axis->control->value) == DRIVE_QUICK_STOP)
		events_put(&c->events, &(struct station_event){
				.node = event.node, .word = "quick-stop", .stops = true
			   }, "node %u: %s gets a quick stop from the application", event.node,
			   names[number]);
	if (!axis->control || drive_command_of(axis->control->value) != DRIVE_OPERATE)
		seen->obeys = false;
	if (seen->known && state == seen->state)
		return;
	if (is_fault(state) && !is_fault(seen->state)) {
		events_put(&c->events, &event, "node %u: %s has a fault", event.node,
			   names[number]);
	} else if (!is_fault(state) && is_fault(seen->state)) {
		events_add(&c->events, event.node, "fault-ended",
			   "node %u: %s has no fault any more", event.node, names[number]);
	} else if (seen->obeys) {
		event.word = "disabled";
		events_put(&c->events, &event, "node %u: %s has gone to '%s' by itself", event.node,
			   names[number], drive_state_name(state));
	}
	*seen = (struct seen_axis){
		.known = true, .state = state, .obeys = state == DRIVE_OPERATING
	};
}

void axes_look(struct cycle *c, struct cycle_node *n)
{
	const struct device *d = &n->pdos->device;

	for (int i = 0; i < DRIVE_AXES_MAX && d->is_drive; i++) {
		if (d->runs && d->axes[i].status)
			look_at_axis(c, n, i);
		else
			n->axes[i] = (struct seen_axis){ .state = n->axes[i].state };
	}
	n->has_cause &= d->held;
	if (c->site->looks)
		states_show(&c->site->looks[n->watch.id], d, n->has_cause);
}
