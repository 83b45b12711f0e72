// SPDX-License-Identifier: GPL-2.0
/* What a station must know of a node, and no PDO has told it; and what none can tell it. */
#include "canopen/names.h"
#include "supervisor.h"

#define POLL_NS		(100 * CO_MS)
/* A node sends its event-driven TPDOs when it is started, but some take their time. */
#define GRACE_NS	(100 * CO_MS)

/* Returns 1, with the error set, if the node refuses. */
static int ask(struct client *c, unsigned int node, uint16_t index, uint8_t sub, uint64_t *value)
{
	struct sdo_transfer t = sdo_reading(node, index, sub);
	int lacks = client_run(c, &t, 1, NULL) ?: sdo_was_answered(&t) ? 0 :
		    client_judge_silence(c, &t);

	if (lacks < 0)
		return -1;
	if (t.outcome == SDO_DONE) {
		*value = sdo_number(&t, sizeof(*value));
		return 0;
	}
	error_set(c->err, "node %u: reading 0x%04x:%u: %s", node, index, sub, sdo_reason(&t).s);
	return sdo_was_answered(&t) || lacks ? 1 : -1;
}

static int ask_signal(struct client *c, unsigned int node, const struct signal *signal,
		      uint64_t *value)
{
	int result = ask(c, node, signal->index, signal->sub, value);

	*value = low_bits(*value, signal->bits);
	return result;
}

/* What cannot be read has the value that it was given, or else the one that it comes with. */
static int ask_parameter(struct client *c, const struct node_setup *node, struct signal *signal)
{
	const struct setup_value *set = node_plan_value(&node->plan, signal->index, signal->sub);
	const struct object *object =
		dictionary_find(&node->dict, signal->index, signal->sub, NULL);
	int result = ask_signal(c, node->id, signal, &signal->value);

	if (result <= 0)
		return result;
	if (signal->rest == REST_MODE || set || (object && !object->blank)) {
		signal->value = set ? set->number : object ? object_number(object) : 0;
		return 0;
	}
	return fail_with(c->err, "%s, so it has no resting value: give it one with --safe",
			 c->err->text);
}

static int ask_resting_value(struct client *c, const struct node_setup *node, struct signal *signal)
{
	int axis = drive_axis_of(signal->index), result;

	if (signal->rest == REST_MODE && node->plan.mode[axis]) {
		signal->value = (uint8_t)node->plan.mode[axis];
		return 0;
	}
	if (signal->rest == REST_MODE || signal->rest == REST_PARAMETER)
		return ask_parameter(c, node, signal);
	if (signal->rest != REST_POSITION)
		return 0;
	result = ask(c, node->id, DRIVE_POSITION + axis * DRIVE_AXIS_STEP, 0, &signal->value);
	if (result > 0)
		result = ask_signal(c, node->id, signal, &signal->value);
	return result <= 0 ? result : fail_with(c->err, "%s, and it does not tell its position, so "
						"nothing can be sent to it", c->err->text);
}

/* An object that the node will not tell leaves its fact at zero. */
static int ask_facts(struct client *c, const struct node_setup *node, unsigned int offset,
		     struct device_axis *axis)
{
	uint64_t mode = (uint8_t)node->plan.mode[offset / DRIVE_AXIS_STEP], range[2] = {};

	if (!axis->control)
		return 0;
	if (!mode && eds_find(node->eds, DRIVE_MODE + offset, 0) &&
	    ask(c, node->id, DRIVE_MODE + offset, 0, &mode) < 0)
		return -1;
	axis->own_mode = (int8_t)mode;
	for (int i = 0; i < 2 && axis->has_range; i++) {
		if (ask(c, node->id, DRIVE_POSITION_RANGE + offset, 1 + i, &range[i]) < 0)
			return -1;
		axis->range[i] = range[i];
	}
	return 0;
}

int ask_resting_values(struct client *c, const struct node_setup *node, struct device *d)
{
	plan_for_each_axis(&node->plan, offset)
		if (ask_facts(c, node, offset, &d->axes[offset / DRIVE_AXIS_STEP]))
			return -1;
	for (struct signal *signal = d->signals[PDO_RX];
	     signal < d->signals[PDO_RX] + d->count[PDO_RX]; signal++) {
		if (ask_resting_value(c, node, signal) ||
		    (signal->posted && ask_signal(c, node->id, signal, &signal->taken) < 0))
			return -1;
		signal->tried = signal->taken;
	}
	for (size_t i = 0; i < d->count[PDO_TX]; i++) {
		struct signal *signal = &d->signals[PDO_TX][i];

		if (signal->polled && ask_signal(c, node->id, signal, &signal->value))
			return -1;
	}
	return 0;
}

/* If the frame itself has come meanwhile, that is newer. */
static int ask_for_tpdo(struct supervisor *s, struct ward *w, struct carrier *tpdo)
{
	struct can_frame frame = { .can_id = tpdo->id, .len = tpdo->len };
	struct client *c = s->client;
	uint64_t data = 0, value = 0;

	for (int i = 0, at = 0; i < tpdo->count; at += tpdo->slots[i++].bits) {
		if (!tpdo->slots[i].signal)
			continue;
		if (ask_signal(c, w->setup->id, tpdo->slots[i].signal, &value))
			return fail_with(c->err, "%s, and its TPDO %u has not come, so that is not "
					 "known", c->err->text, tpdo->ref.number);
		data |= low_bits(value, tpdo->slots[i].bits) << at;
	}
	le_put(frame.data, CAN_MAX_DLEN, data);
	supervisor_lock(s);
	if (tpdo->freshness == TPDO_UNHEARD)
		pdos_hear(w->node->pdos, &frame, client_now(c));
	supervisor_unlock(s);
	return 0;
}

static int poll_signals(struct supervisor *s, struct ward *w)
{
	struct device *d = &w->node->pdos->device;
	uint64_t values[2 * DRIVE_AXES_MAX + UNMAPPED_MAX] = {}, *value = values;

	for (size_t i = 0; i < d->count[PDO_TX]; i++)
		if (d->signals[PDO_TX][i].polled &&
		    ask_signal(s->client, d->id, &d->signals[PDO_TX][i], value++))
			return -1;
	supervisor_lock(s);
	for (size_t i = d->count[PDO_TX]; i--;)
		if (d->signals[PDO_TX][i].polled)
			d->signals[PDO_TX][i].value = *--value;
	supervisor_unlock(s);
	return 0;
}

/* A value that the node refuses is told of, and not tried again. */
static int post(struct supervisor *s, struct ward *w, struct signal *signal)
{
	struct sdo_transfer t;
	uint64_t value;

	supervisor_lock(s);
	value = low_bits(signal->value, signal->bits);
	supervisor_unlock(s);
	if (value == signal->tried)
		return 0;
	t = sdo_writing(w->setup->id, signal->index, signal->sub, signal->bits / 8, value);
	if (client_run(s->client, &t, 1, NULL))
		return -1;
	if (t.outcome != SDO_DONE)
		error_set(s->client->err, "node %u: writing 0x%04x:%u: %s", t.node, t.index, t.sub,
			  sdo_reason(&t).s);
	if (!sdo_was_answered(&t))
		return -1;
	signal->tried = value;
	supervisor_lock(s);
	if (t.outcome == SDO_DONE)
		signal->taken = value;
	else
		events_add(&s->cycle.events, t.node, "refused", "%s", s->client->err->text);
	supervisor_unlock(s);
	return 0;
}

static int post_signals(struct supervisor *s, struct ward *w)
{
	struct device *d = &w->node->pdos->device;

	for (size_t i = 0; i < d->count[PDO_RX]; i++)
		if (d->signals[PDO_RX][i].posted && post(s, w, &d->signals[PDO_RX][i]))
			return -1;
	return 0;
}

int ask_feedback(struct supervisor *s, struct ward *w)
{
	uint64_t now_ns = client_now(s->client);

	if (post_signals(s, w))
		return -1;
	if (now_ns < w->ask_ns)
		return 0;
	w->ask_ns = now_ns + POLL_NS;
	for_each_carrier(w->node->pdos, PDO_TX, tpdo) {
		bool unheard;

		supervisor_lock(s);
		unheard = !tpdo->every && tpdo->freshness == TPDO_UNHEARD &&
			  now_ns >= tpdo->last_ns + GRACE_NS;
		supervisor_unlock(s);
		if (unheard && ask_for_tpdo(s, w, tpdo))
			return -1;
	}
	return poll_signals(s, w);
}

int ask_mode(struct client *c, const struct node_setup *node)
{
	plan_for_each_axis(&node->plan, offset) {
		int8_t mode = node->plan.mode[offset / DRIVE_AXIS_STEP];
		uint64_t shown;
		int result = mode ? ask(c, node->id, DRIVE_MODE_DISPLAY + offset, 0, &shown) : 1;

		if (result < 0)
			return -1;
		if (result || (int8_t)shown == mode)
			continue;
		error_set(c->err, "node %u does not take mode %s, as its 0x%04x shows %s: choose "
			  "another, with --mode or in a DCF", node->id, drive_mode_text(mode).s,
			  DRIVE_MODE_DISPLAY + offset, drive_mode_text((int8_t)shown).s);
		return 1;
	}
	return 0;
}
