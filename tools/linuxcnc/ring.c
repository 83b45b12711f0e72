// SPDX-License-Identifier: GPL-2.0
/* Finding the ring and its slaves' signals, when the driver is loaded. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "ring.h"
#include "util/format.h"
#include "util/parse.h"

/**
 * struct wishes - the arguments, parsed
 * @named: by ID, the slaves that must be there
 * @only_named: the others are left to other programs
 * @plain: by ID, the signals of a slave without lists
 * @with_axes: drives get the pins of an axis
 * @lead_ns: from a commit to its cycle, or 0 for the default
 */
struct wishes {
	bool named[1 + RINGBUS_ID_MAX];
	bool only_named;
	struct signal_table *plain[1 + RINGBUS_ID_MAX];
	bool with_axes;
	uint64_t lead_ns;
};

static int parse_slaves(const char *text, struct wishes *wishes, struct error *err)
{
	char *copy = text ? checked(strdup(text)) : NULL, *rest = copy;
	int result = 0;
	uint64_t id;

	wishes->only_named = text;
	while (rest && !result) {
		result = parse_number("slaves", strsep(&rest, ","), 1, RINGBUS_ID_MAX, &id, err);
		if (!result)
			wishes->named[id] = true;
	}
	free(copy);
	return result;
}

static int parse_wishes(const struct ring_options *options, struct wishes *wishes,
			struct error *err)
{
	if (parse_slaves(options->slaves, wishes, err) ||
	    plain_parse(options->command, false, wishes->plain, err) ||
	    plain_parse(options->feedback, true, wishes->plain, err) ||
	    parse_switch("axes", options->axes ?: "on", &wishes->with_axes, err) ||
	    (options->lead && parse_time("lead", options->lead, &wishes->lead_ns, err)))
		return -1;
	for (int id = 1; id <= RINGBUS_ID_MAX; id++)
		wishes->named[id] |= !!wishes->plain[id];
	return 0;
}

static int attach(struct ring *ring, const char *name, struct node_info *info, struct error *err)
{
	int ret;

	if (find_node(name, &ring->node, err) || get_node_info(&ring->node, info, err))
		return -1;
	if (info->id)
		return fail_with(err, "%s is a slave, and LinuxCNC needs the master", name);
	if (!info->running)
		return fail_with(err, "%s is stopped: run 'ringctl start %s' first", name, name);
	ret = ringbus_open(&ring->bus, name);
	if (ret == -EACCES)
		return fail_with(err, "no access to %s: join the group ringbus, and log in again",
				 RINGBUS_IMAGE_DEVICE);
	return ret ? fail_with(err, "%s: %s", name, strerror(-ret)) : 0;
}

static int set_phase(struct ring *ring, uint64_t lead_ns, uint64_t cycle_ns, struct error *err)
{
	int ret;

	if (lead_ns > cycle_ns / 2)
		return fail_with(err, "lead: at most half the cycle, which is %s",
				 time_text(cycle_ns).s);
	ret = ringbus_lead(ring->bus, lead_ns ?: cycle_ns / 4);
	if (ret == -EBUSY)
		return fail_with(err, "another program sets the phase of %s", ring->node.name);
	return ret ? fail_with(err, "cannot set the ring's phase: %s", strerror(-ret)) : 0;
}

/* The lists are read after the claim, so that any later change shows as a restart. */
static int claim(struct ring *ring, struct slave *slave, const struct signal_table *plain,
		 struct error *err)
{
	int ret = ringbus_list_signals(ring->bus, slave->id, NULL, 0);

	if (ret > 0 && plain)
		return fail_with(err, "slave %u names its own signals: take it out of command= "
				 "and feedback=", slave->id);
	if (!ret && !plain) {
		warn_of(err, "slave %u has no signals: start its 'ringctl can run', give it PDO "
			"lists, or describe it with command= and feedback=", slave->id);
		return 0;
	}
	ret = ringbus_claim(ring->bus, slave->id);
	if (ret == -EBUSY)
		return fail_with(err, "another program commands slave %u: end it, or leave the "
				 "slave out with slaves=", slave->id);
	if (ret)
		return fail_with(err, "slave %u: %s", slave->id, strerror(-ret));

	slave->plain = plain;
	if (plain) {
		slave->signals = *plain;
		return 0;
	}
	ret = ringbus_list_signals(ring->bus, slave->id, slave->signals.all, RINGBUS_SIGNALS_MAX);
	if (ret < 0)
		return fail_with(err, "slave %u: %s", slave->id, ringbus_error(ring->bus));
	slave->signals.count = ret;
	return 0;
}

static int add_slave(struct ring *ring, struct nl_msg *reply, const struct wishes *wishes,
		     uint64_t watchdog_ns, struct pin_maker *maker)
{
	size_t command_max = reply_number(reply, RINGBUS_A_SLAVE_COMMAND_MAX);
	size_t feedback_max = reply_number(reply, RINGBUS_A_SLAVE_FEEDBACK_MAX);
	struct slave *slave = checked(calloc(1, sizeof(*slave)));

	slave->id = reply_number(reply, RINGBUS_A_SLAVE_ID);
	slave->watchdog_ns = watchdog_ns;
	ring->readings[ring->count] = (struct ringbus_reading){
		.id = slave->id, .data = slave->feedback, .size = sizeof(slave->feedback)
	};
	ring->slaves[ring->count++] = slave;
	if (claim(ring, slave, wishes->plain[slave->id], maker->err) ||
	    slave_make(slave, maker, wishes->with_axes))
		return -1;
	slave_rest(slave, ring->bus);
	ring->axes = checked(reallocarray(ring->axes, ring->axis_count + slave->axis_count + 1,
					  sizeof(struct axis *)));
	for (size_t i = 0; i < slave->axis_count; i++)
		ring->axes[ring->axis_count++] = slave->axes[i];
	if (slave->command_len > command_max || slave->feedback_len > feedback_max)
		return fail_with(maker->err, "slave %u has room for %zu bytes of command and %zu "
				 "of feedback, not for %zu and %zu", slave->id, command_max,
				 feedback_max, slave->command_len, slave->feedback_len);
	return 0;
}

static int add_slaves(struct ring *ring, const struct wishes *wishes, uint64_t watchdog_ns,
		      struct pin_maker *maker)
{
	bool found[1 + RINGBUS_ID_MAX] = {};
	struct replies replies = {};
	int result = driver_dump(&ring->node, RINGBUS_CMD_SLAVE_GET, &replies, maker->err);

	for (size_t i = 0; i < replies.count && !result; i++) {
		uint8_t id = reply_number(replies.all[i], RINGBUS_A_SLAVE_ID);

		if (wishes->only_named && !wishes->named[id])
			continue;
		found[id] = reply_number(replies.all[i], RINGBUS_A_SLAVE_STATE) !=
			    RINGBUS_STATE_MISSING;
		if (found[id])
			result = add_slave(ring, replies.all[i], wishes, watchdog_ns, maker);
		else
			warn_of(maker->err, "slave %u is missing, and gets no pins", id);
	}
	replies_free(&replies);
	for (int id = 1; id <= RINGBUS_ID_MAX && !result; id++)
		if (wishes->named[id] && !found[id])
			return fail_with(maker->err, "slave %d is not on %s", id, ring->node.name);
	return result;
}

static int add_pins(struct ring *ring, struct pin_maker *maker)
{
	ring->pins = pins_memory(maker, sizeof(*ring->pins));
	if (!ring->pins)
		return -1;
	pins_add(maker, "running", HAL_BIT, HAL_OUT, &ring->pins->running);
	pins_add(maker, "locked", HAL_BIT, HAL_OUT, &ring->pins->locked);
	pins_add(maker, "break", HAL_BIT, HAL_OUT, &ring->pins->broken);
	pins_add(maker, "valid", HAL_BIT, HAL_OUT, &ring->pins->valid);
	pins_add(maker, "lost-cycles", HAL_U32, HAL_OUT, &ring->pins->lost_cycles);
	pins_add(maker, "complete", HAL_BIT, HAL_OUT, &ring->pins->complete);
	pins_add(maker, "enable", HAL_BIT, HAL_IN, &ring->pins->enable);
	pins_add(maker, "probe", HAL_BIT, HAL_IN, &ring->pins->probe);
	pins_add(maker, "motion-type", HAL_S32, HAL_IN, &ring->pins->motion_type);
	if (maker->failed)
		return -1;
	*ring->pins->enable = true;
	return 0;
}

int ring_open(struct ring *ring, const struct ring_options *options, struct pin_maker *maker)
{
	struct error *err = maker->err;
	struct wishes wishes = {};
	struct node_info info;
	bool failed;

	failed = parse_wishes(options, &wishes, err) || attach(ring, options->ring, &info, err) ||
		 set_phase(ring, wishes.lead_ns, info.cycle_ns, err) || add_pins(ring, maker) ||
		 add_slaves(ring, &wishes, info.watchdog_ns, maker) ||
		 join_stop_groups(ring, options->stop_groups, err) || watcher_start(ring, err);
	for (int id = 1; id <= RINGBUS_ID_MAX; id++)
		free(wishes.plain[id]);
	return -failed;
}

void ring_close(struct ring *ring)
{
	watcher_stop(ring);
	driver_hang_up();
	ringbus_close(ring->bus);
	for (size_t i = 0; i < ring->count; i++)
		slave_free(ring->slaves[i]);
	free(ring->axes);
	memset(ring, 0, sizeof(*ring));
}
