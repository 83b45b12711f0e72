// SPDX-License-Identifier: GPL-2.0
/* Keeping each node set up and running. One is set up at a time, while the others run on. */
#include <stdio.h>
#include <string.h>

#include "canopen/master/download.h"
#include "canopen/master/stopping.h"
#include "supervisor.h"

#define ERROR_OF_COMMUNICATION	0x10
/* A node whose TPDOs stay away so long may have lost its set-up. */
#define STALE_NS		(2000 * CO_MS)
#define RESET_PAUSE_NS		(10000 * CO_MS)
/* A mode that goes by RPDO takes effect with a SYNC. */
#define MODE_PERIODS		5

struct visit {
	struct supervisor *s;
	struct ward *w;
};

static void give_back(struct supervisor *s, struct ward *w, enum node_phase next, uint64_t wait_ns)
{
	supervisor_lock(s);
	watch_give_back(&w->node->watch, next, client_now(s->client) + wait_ns);
	supervisor_unlock(s);
}

/* The node has been told to rest until now. From here on its own reaction stops it. */
static int withdraw(struct supervisor *s, struct ward *w)
{
	supervisor_lock(s);
	w->node->watch.has_plan = false;
	supervisor_unlock(s);
	if (client_nmt(s->client, w->setup->id, NMT_ENTER_PREOP))
		return -1;
	/* It may have started itself, and have no way to tell. */
	s->client->states[w->setup->id] = NMT_PREOP;
	return 0;
}

static int before_writes(void *context)
{
	const struct visit *visit = context;

	return withdraw(visit->s, visit->w);
}

/* The reason is the client's error. One that is not there at the start is held when it comes. */
static void tell_failure(struct supervisor *s, struct ward *w)
{
	const char *reason = s->client->err->text;
	char text[sizeof(s->client->err->text) + 32];

	if (!s->announced)
		return;
	supervisor_lock(s);
	if (s->starts)
		cycle_hold(&s->cycle, w->node, true, NULL);
	supervisor_unlock(s);
	if (!strncmp(w->failure, reason, sizeof(w->failure) - 1))
		return;
	snprintf(w->failure, sizeof(w->failure), "%.255s", reason);
	snprintf(text, sizeof(text), "%s; node %u waits", reason, w->setup->id);
	events_tell(&s->cycle.events, s->report, s->context);
	supervisor_tell(s, w->setup->id, "waiting", text);
}

static int postpone(struct supervisor *s, struct ward *w)
{
	struct client *c = s->client;
	uint64_t replied_ns = c->servers[w->setup->id].replied_ns;
	bool answers = replied_ns && replied_ns + c->timeout_ns >= client_now(c);

	if (!client_interrupted(c)) {
		tell_failure(s, w);
		if (answers)
			withdraw(s, w);
	}
	give_back(s, w, answers ? NODE_WANTED : NODE_AWAY, WATCH_RETRY_NS);
	return client_interrupted(c) ? -1 : 0;
}

static bool may_reset(const struct supervisor *s, const struct ward *w)
{
	return client_now(s->client) >= w->reset_ns;
}

/* Some nodes have no other way out of a missed heartbeat. Its boot-up has it set up again. */
static void reset_communication(struct supervisor *s, struct ward *w)
{
	w->reset_ns = client_now(s->client) + RESET_PAUSE_NS;
	w->is_set_up = false;
	withdraw(s, w);
	client_nmt(s->client, w->setup->id, NMT_RESET_COMMUNICATION);
}

static int read_error_register(struct supervisor *s, struct ward *w, uint8_t *errors)
{
	struct sdo_transfer t = sdo_reading(w->setup->id, CO_ERROR_REGISTER, 0);

	*errors = 0;
	if (!eds_find(w->setup->eds, CO_ERROR_REGISTER, 0) && s->client->servers[t.node].mute)
		return 0;
	if (client_run(s->client, &t, 1, NULL))
		return -1;
	if (t.outcome != SDO_DONE)
		return 0;
	*errors = sdo_number(&t, 1);
	/* It may have booted while it was not heard. */
	supervisor_lock(s);
	if (!*errors)
		w->node->watch.emergency = 0;
	supervisor_unlock(s);
	return 0;
}

static int take_signals(struct supervisor *s, struct ward *w)
{
	struct node_pdos *pdos = pdos_create(s->bus, w->setup);

	pdos->device.set_up = w->set_up;
	if (!ask_resting_values(s->client, w->setup, &pdos->device))
		return install_signals(s, w, pdos);
	pdos_free(pdos);
	return -1;
}

/* A new mode would send an axis that another master has left enabled to some old target. */
static int bring_to_stand(struct client *c, const struct node_setup *node)
{
	int powered = any_axis_has_power(c, node);

	if (powered <= 0)
		return powered;
	return command_axes(c, node, 0, DRIVE_QUICK_STOP) ?:
	       await_standstill(c, node, client_now(c) + STANDSTILL_WAIT_NS);
}

void supervisor_tell_windows(struct supervisor *s)
{
	s->cycle.pace.timing.rpdos_ns = s->bus->window_ns[PDO_RX];
	s->cycle.pace.timing.tpdos_ns = s->bus->window_ns[PDO_TX];
}

/* Returns 1 if the node has been reset in place of that. A slow one needs a start for its turn. */
static int configure(struct supervisor *s, struct ward *w)
{
	struct bus_nodes bus_nodes = { .client = s->client };
	const struct download one = {
		.bus = s->bus, .nodes = w->setup, .count = 1, .bus_nodes = &bus_nodes,
		.before_writes = before_writes, .context = &(struct visit){ s, w },
	};
	struct change change = {};
	uint8_t errors;
	int result;

	s->client->states[w->setup->id] = NMT_UNKNOWN;
	if (bus_nodes_call(&bus_nodes, w->setup->id, true) ||
	    bring_to_stand(s->client, w->setup) || read_error_register(s, w, &errors))
		return -1;
	if (errors & ERROR_OF_COMMUNICATION && may_reset(s, w)) {
		reset_communication(s, w);
		return 1;
	}
	result = download(&one, &change);
	supervisor_lock(s);
	if (!result) {
		supervisor_tell_windows(s);
		watch_follow(&w->node->watch, w->setup);
		w->node->writes = (w->node->writes > 0 ? w->node->writes : 0) + (int)change.count;
	}
	supervisor_unlock(s);
	w->is_set_up |= !result;
	/* A count would begin again with each run of the station. */
	w->set_up = (uint32_t)client_now(s->client) ?: 1;
	change_free(&change);
	return result ?: s->site->provide(s->site, s->bus, s->client->err) ?: take_signals(s, w) ?:
	       (s->starts && w->setup->every <= 1 ? 0 : withdraw(s, w));
}

static int set_up(struct supervisor *s, struct ward *w)
{
	int result = s->site->claim(s->site, true, s->client->err);

	if (result) {
		tell_failure(s, w);
		give_back(s, w, NODE_WANTED, WATCH_RETRY_NS);
		return 0;
	}
	result = configure(s, w);
	s->site->claim(s->site, false, NULL);
	if (result < 0)
		return postpone(s, w);
	if (result)
		give_back(s, w, NODE_WANTED, WATCH_RETRY_NS);
	else
		give_back(s, w, s->starts ? NODE_STARTING : NODE_READY, WATCH_RETRY_NS);
	return 0;
}

/* Returns 1 if the node has lost its set-up. Its boot-up may not have been heard. */
static int check_set_up(struct supervisor *s, struct ward *w)
{
	const struct setup_value *watchdog = &w->setup->plan.watchdog;
	struct sdo_transfer t = sdo_reading(w->setup->id, watchdog->index, watchdog->sub);
	bool has_booted;

	if (watchdog->size && client_run(s->client, &t, 1, NULL))
		return -1;
	supervisor_lock(s);
	has_booted = w->node->watch.has_booted;
	supervisor_unlock(s);
	if (has_booted || !watchdog->size)
		return has_booted;
	return t.outcome != SDO_DONE || sdo_number(&t, watchdog->size) != watchdog->number;
}

/* The other program may not have ended yet. */
static int take_over(struct supervisor *s, struct ward *w)
{
	int result;

	if (s->site->claim(s->site, true, &(struct error){})) {
		give_back(s, w, NODE_RETURNED, 0);
		return 0;
	}
	result = adopt_node_pdos(w->setup, s->client) ?: check_set_up(s, w) ?: take_signals(s, w);
	s->site->claim(s->site, false, NULL);
	if (result < 0)
		return postpone(s, w);
	give_back(s, w, result ? NODE_WANTED : NODE_RUNNING, 0);
	return 0;
}

/* Many nodes will not start while they have an error. */
static int give_up_start(struct supervisor *s, struct ward *w, const struct node_watch *watch)
{
	bool silent = client_now(s->client) >= watch->heard_ns + watch_patience_ns(watch);
	struct error *err = s->client->err;
	uint8_t errors;

	if (read_error_register(s, w, &errors))
		return postpone(s, w);
	if (silent)
		error_set(err, "node %u no longer tells its state", watch->id);
	else
		error_set(err, "node %u stays %s", watch->id, nmt_state_name(watch->state));
	if (errors && !silent)
		error_append(err, ", with error register 0x%02x", errors);
	if (!silent && may_reset(s, w))
		reset_communication(s, w);
	return postpone(s, w);
}

/* Returns whether the node was still in that phase. */
static bool move_on(struct supervisor *s, struct ward *w, enum node_phase from, enum node_phase to)
{
	struct node_watch *watch = &w->node->watch;
	bool moves;

	supervisor_lock(s);
	moves = watch->phase == from;
	if (moves && to == NODE_BUSY)
		watch_take(watch);
	else if (moves)
		watch->phase = to;
	supervisor_unlock(s);
	return moves;
}

static int confirm_mode(struct supervisor *s, struct ward *w, uint64_t due_ns)
{
	uint64_t period_ns = node_period_ns(w->setup, &s->bus->wishes);
	bool is_late = client_now(s->client) >= due_ns + MODE_PERIODS * period_ns;
	int result = ask_mode(s->client, w->setup);

	if (!result)
		move_on(s, w, NODE_STARTED, NODE_RUNNING);
	else if ((result < 0 || is_late) && move_on(s, w, NODE_STARTED, NODE_BUSY))
		return postpone(s, w);
	return 0;
}

static int keep_running(struct supervisor *s, struct ward *w, uint64_t stale_ns)
{
	if (stale_ns && client_now(s->client) >= stale_ns + STALE_NS && may_reset(s, w) &&
	    move_on(s, w, NODE_RUNNING, NODE_BUSY)) {
		reset_communication(s, w);
		give_back(s, w, NODE_WANTED, WATCH_RETRY_NS);
		return 0;
	}
	if (!stale_ns && ask_feedback(s, w) && move_on(s, w, NODE_RUNNING, NODE_BUSY))
		return postpone(s, w);
	return 0;
}

int supervisor_look_after(struct supervisor *s, struct ward *w)
{
	struct cycle_node seen;
	bool is_due, troubled;

	supervisor_lock(s);
	seen = *w->node;
	troubled = s->cycle.trouble;
	if (seen.pdos->device.runs)
		*w->failure = '\0';
	supervisor_unlock(s);
	is_due = client_now(s->client) >= seen.watch.due_ns;

	switch (troubled ? NODE_AWAY : seen.watch.phase) {
	case NODE_WANTED:
		return is_due && move_on(s, w, NODE_WANTED, NODE_BUSY) ? set_up(s, w) : 0;
	case NODE_RETURNED:
		return move_on(s, w, NODE_RETURNED, NODE_BUSY) ? take_over(s, w) : 0;
	case NODE_STARTING:
		return is_due && move_on(s, w, NODE_STARTING, NODE_BUSY) ?
		       give_up_start(s, w, &seen.watch) : 0;
	case NODE_STARTED:
		return confirm_mode(s, w, seen.watch.due_ns);
	case NODE_RUNNING:
		return keep_running(s, w, seen.stale_ns);
	default:
		return 0;
	}
}

bool supervisor_is_settled(struct supervisor *s, struct ward *w)
{
	bool settled;

	supervisor_lock(s);
	settled = *w->failure || w->node->pdos->device.runs || w->node->stale_ns ||
		  s->cycle.trouble || w->node->watch.phase == NODE_AWAY ||
		  w->node->watch.phase == NODE_LEFT || w->node->watch.phase == NODE_READY;
	supervisor_unlock(s);
	return settled;
}

/* All are asked at once, so that the absent ones cost one timeout together. */
int supervisor_call_roll(struct supervisor *s)
{
	struct sdo_transfer probes[CO_MAX_NODE] = {};
	struct client *c = s->client;
	bool troubled;

	supervisor_lock(s);
	troubled = s->cycle.trouble;
	for_each_ward(s, w) {
		probes[w - s->wards] = sdo_reading(w->setup->id, CO_DEVICE_TYPE, 0);
		probes[w - s->wards].probe = true;
		watch_take(&w->node->watch);
	}
	supervisor_unlock(s);
	troubled = troubled || client_run(c, probes, s->bus->count, NULL);
	/* No drive turns on while it waits for its turn. A failure shows again then. */
	for_each_ward(s, w)
		if (!troubled && sdo_was_answered(&probes[w - s->wards]))
			command_axes(c, w->setup, 0, DRIVE_QUICK_STOP);
	for_each_ward(s, w) {
		bool is_there;

		supervisor_lock(s);
		is_there = w->node->watch.state || sdo_was_answered(&probes[w - s->wards]);
		watch_take(&w->node->watch);
		supervisor_unlock(s);
		error_set(c->err,
			  "node %u does not answer: 'ringctl can scan %s' lists those that do",
			  w->setup->id, s->bus->dev);
		if (is_there && !troubled && !client_interrupted(c))
			set_up(s, w);
		else
			postpone(s, w);
		/* The others need not wait for their start until all are set up. */
		for (struct ward *earlier = s->wards; earlier < w; earlier++)
			if (!*earlier->failure && s->starts)
				supervisor_look_after(s, earlier);
	}
	return client_interrupted(c) ? -1 : 0;
}
