// SPDX-License-Identifier: GPL-2.0
/* The orderly end. A drive that cannot be seen to stand keeps its watchdog, which stops it. */
#include "canopen/master/stopping.h"
#include "supervisor.h"

#define STOP_PERIODS 3

/**
 * struct leaving - the nodes
 * @s: the supervisor
 * @in_hand: by ward, all has gone well with it so far
 * @failure: what has not, with a drive
 */
struct leaving {
	struct supervisor *s;
	bool in_hand[CO_MAX_NODE];
	struct error failure;
};

static struct ward *next_in_hand(struct leaving *l, struct ward *w)
{
	for (; w < l->s->wards + l->s->bus->count; w++)
		if (l->in_hand[w - l->s->wards])
			return w;
	return NULL;
}

#define for_each_in_hand(l, w) \
	for (struct ward *(w) = next_in_hand(l, (l)->s->wards); (w); (w) = next_in_hand(l, (w) + 1))

static void note(struct leaving *l, struct ward *w, int result)
{
	struct error *err = l->s->client->err;

	if (!result)
		return;
	l->in_hand[w - l->s->wards] = false;
	supervisor_lock(l->s);
	w->node->watch.has_plan = false;
	supervisor_unlock(l->s);
	if (w->setup->plan.axes && !*l->failure.text)
		error_set(&l->failure, "%s; node %u is left to its watchdog", err->text,
			  w->setup->id);
	else
		warn_of(err, "%s", err->text);
}

/* Every RPDO is to have the stop, and SYNC to put it into effect. */
static void send_stop(struct supervisor *s, enum stop_kind stop)
{
	uint64_t period_ns;

	supervisor_lock(s);
	s->cycle.ending = true;
	s->cycle.stop = stop;
	period_ns = s->cycle.on_ring ? s->cycle.pace.timing.period_ns : 0;
	supervisor_unlock(s);
	client_listen(s->client, 0, STOP_PERIODS * period_ns);
}

static void stop_drives(struct leaving *l)
{
	struct supervisor *s = l->s;
	struct client *c = s->client;
	uint64_t until_ns;

	send_stop(s, s->cycle.stop);
	for_each_in_hand(l, w)
		note(l, w, command_axes(c, w->setup, device_commanded_axes(&w->node->pdos->device),
					DRIVE_QUICK_STOP));
	until_ns = client_now(c) + STANDSTILL_WAIT_NS;
	for_each_in_hand(l, w)
		note(l, w, await_standstill(c, w->setup, until_ns));
	/* One that is under power takes the end of its PDOs for a fault. */
	send_stop(s, STOP_OFF);
	for_each_in_hand(l, w)
		note(l, w, command_axes(c, w->setup, 0, DRIVE_DISABLE_VOLTAGE));
}

static void enter_preop(struct leaving *l)
{
	struct bus_nodes bus_nodes = { .client = l->s->client };

	supervisor_lock(l->s);
	for_each_in_hand(l, w) {
		struct node_watch *watch = &w->node->watch;

		if (watch->has_plan || watch->phase != NODE_READY)
			bus_nodes.owed[watch->id] = NMT_PREOP;
		bus_nodes.sources[watch->id] = (struct state_source){
			watch->guarded ? 0 : watch->period_ns, watch->guarded
		};
		watch_take(watch);
	}
	supervisor_unlock(l->s);
	bus_nodes_release(&bus_nodes);
}

int leave_nodes(struct supervisor *s)
{
	struct leaving l = { .s = s };
	struct client *c = s->client;
	bool troubled;

	supervisor_lock(s);
	troubled = s->cycle.trouble;
	for_each_ward(s, w)
		l.in_hand[w - s->wards] = w->is_set_up && w->node->watch.phase != NODE_LEFT &&
					  w->node->watch.phase != NODE_AWAY;
	supervisor_unlock(s);
	for_each_in_hand(&l, w)
		note(&l, w, troubled ? fail_with(c->err, "%s carries no frames", s->bus->dev) : 0);

	c->unstoppable = true;
	stop_drives(&l);
	enter_preop(&l);
	c->unstoppable = true;
	/* Outputs that another program has set go off only when the watchdog fires. */
	for_each_in_hand(&l, w)
		if ((w->setup->plan.axes || s->cycle.on_ring) &&
		    disarm(c, w->setup, !s->bus->wishes.follows_sync))
			warn_of(c->err, "%s, so it will miss its master", c->err->text);
	c->unstoppable = false;
	return *l.failure.text ? fail_with(c->err, "%s", l.failure.text) : 0;
}
