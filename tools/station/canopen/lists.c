// SPDX-License-Identifier: GPL-2.0
/* The slave's lists, which follow what the nodes turn out to have. */
#include <string.h>

#include "supervisor.h"

int describe_slave(struct supervisor *s)
{
	int result = s->site->describe(s->site, &s->layout, s->client->err);

	supervisor_lock(s);
	s->cycle.described = !result;
	if (result)
		cycle_fail(&s->cycle, s->client->err->text);
	supervisor_unlock(s);
	return result;
}

/* The node has not run since it was taken, so only its hold and its homing carry over. */
static struct node_pdos *exchange_pdos(struct cycle_node *node, struct node_pdos *pdos)
{
	struct node_pdos *old = node->pdos;

	if (old->device.held || old->device.runs)
		device_hold(&pdos->device, STOP_QUICK, false);
	pdos->device.taken_over = old->device.taken_over;
	for (int i = 0; i < DRIVE_AXES_MAX && old->device.set_up == pdos->device.set_up; i++)
		pdos->device.axes[i].homed = old->device.axes[i].homed;
	node->pdos = pdos;
	return old;
}

int install_signals(struct supervisor *s, struct ward *w, struct node_pdos *pdos)
{
	struct device *devices[CO_MAX_NODE];
	struct cycle *c = &s->cycle;
	bool differs;

	for_each_ward(s, other)
		devices[other - s->wards] = other == w ? &pdos->device : &other->node->pdos->device;
	if (c->on_ring && records_lay_out(&s->layout, devices, c->count, s->client->err)) {
		pdos_free(pdos);
		return -1;
	}
	supervisor_lock(s);
	if (w && s->site->on_spare && !w->node->pdos->device.set_up)
		device_take_over(&w->node->pdos->device);
	if (w)
		pdos = exchange_pdos(w->node, pdos);
	differs = !records_same(&s->layout, &c->records);
	if (differs) {
		c->described = false;
		c->records = s->layout;
		memset(c->feedback, 0, sizeof(c->feedback));
	}
	if (differs && w && s->announced)
		events_add(&c->events, w->setup->id, "signals", "node %u has other PDOs than it "
			   "had, or than its file gives, so the slave has other signals now",
			   w->setup->id);
	supervisor_unlock(s);
	pdos_free(pdos);
	return differs && s->announced ? describe_slave(s) : 0;
}
