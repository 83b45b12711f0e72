// SPDX-License-Identifier: GPL-2.0
/* An ordinary thread for the questions that the servo thread must not wait for. */
#include <string.h>
#include <unistd.h>

#include "ring.h"

#define WATCH_US	50000

static void check_lists(struct ring *ring, struct slave *slave)
{
	size_t count = slave->plain ? 0 : slave->signals.count;
	unsigned int absences = slave->absences;
	struct signal_table now;
	bool changed;
	int ret;

	if (absences == slave->checked ||
	    ringbus_state(ring->bus, slave->id) != RINGBUS_STATE_OPERATIONAL)
		return;
	ret = ringbus_list_signals(ring->bus, slave->id, now.all, RINGBUS_SIGNALS_MAX);
	/* A spare has none until its station has been given its files. */
	if (ret < 0 || (!ret && count))
		return;
	changed = ret != (int)count ||
		  memcmp(now.all, slave->signals.all, count * sizeof(*now.all)) != 0;
	if (!changed)
		slave->checked = absences;
	else if (!slave->changed)
		rtapi_print_msg(RTAPI_MSG_ERR, "ringbus: slave %u has other signals now, and stays "
				"off until the driver is loaded again\n", slave->id);
	slave->changed = changed;
}

static void ask_about_slaves(struct ring *ring, struct error *err)
{
	struct replies replies = {};

	driver_dump(&ring->node, RINGBUS_CMD_SLAVE_GET, &replies, err);
	for (size_t i = 0; i < ring->count; i++) {
		for (size_t j = 0; j < replies.count; j++)
			if (reply_number(replies.all[j], RINGBUS_A_SLAVE_ID) == ring->slaves[i]->id)
				ring->slaves[i]->lost_cycles = reply_number(replies.all[j],
									    RINGBUS_A_SLAVE_LOST);
		check_lists(ring, ring->slaves[i]);
	}
	replies_free(&replies);
}

/* If the node has been deleted, the servo thread sees that by itself. */
static void ask_about_ring(struct ring *ring, struct error *err)
{
	struct replies node = {}, stats = {};

	if (!driver_ask(&ring->node, RINGBUS_CMD_NODE_GET, NULL, &node, err))
		ring->broken = reply_attr(node.all[0], RINGBUS_A_NODE_BREAK);
	if (!driver_ask(&ring->node, RINGBUS_CMD_STATS_GET, NULL, &stats, err))
		ring->lost_cycles = reply_number(stats.all[0], RINGBUS_A_STATS_LOST_CYCLES);
	replies_free(&node);
	replies_free(&stats);
}

static void *watch(void *context)
{
	struct ring *ring = context;
	struct error err = {};

	while (ring->watching) {
		ask_about_ring(ring, &err);
		ask_about_slaves(ring, &err);
		usleep(WATCH_US);
	}
	return NULL;
}

int watcher_start(struct ring *ring, struct error *err)
{
	int ret;

	ring->watching = true;
	ret = pthread_create(&ring->watcher, NULL, watch, ring);
	if (!ret)
		return 0;
	ring->watching = false;
	return fail_with(err, "cannot start a thread: %s", strerror(ret));
}

void watcher_stop(struct ring *ring)
{
	if (atomic_exchange(&ring->watching, false))
		pthread_join(ring->watcher, NULL);
}
