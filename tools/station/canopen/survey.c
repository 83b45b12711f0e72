// SPDX-License-Identifier: GPL-2.0
/* Whether a bus is free for this master, and the period of a SYNC that it is to follow. */
#include <sys/param.h>

#include "supervisor.h"
#include "util/format.h"

#define LISTEN_NS		(300 * CO_MS)
#define SYNC_LISTEN_NS		(5000 * CO_MS)
#define SYNCS_TO_MEASURE	4

/**
 * struct survey - what has been heard
 * @bus: the set-up
 * @namesake: a node has the master's ID
 * @syncs: how many came
 * @first_ns: when the first did
 * @last_ns: and the last
 * @gaps_ns: the least and the most between two
 */
struct survey {
	const struct bus_setup *bus;
	bool namesake;
	unsigned int syncs;
	uint64_t first_ns;
	uint64_t last_ns;
	uint64_t gaps_ns[2];
};

static void hear(void *context, const struct can_frame *frame, uint64_t now_ns)
{
	struct survey *s = context;
	unsigned int id = s->bus->wishes.master_id;
	uint64_t gap_ns = now_ns - s->last_ns;

	s->namesake |= frame->can_id == CO_ID_HEARTBEAT + id ||
		       frame->can_id == CO_ID_SDO_REPLY + id;
	if (frame->can_id != s->bus->sync_id)
		return;
	if (s->syncs++) {
		s->gaps_ns[0] = MIN(s->gaps_ns[0], gap_ns);
		s->gaps_ns[1] = MAX(s->gaps_ns[1], gap_ns);
	}
	s->first_ns = s->first_ns ?: now_ns;
	s->last_ns = now_ns;
}

/* The request is not waited for: nobody may be there to acknowledge it. */
static int listen_to(struct survey *s, struct client *c)
{
	struct can_frame request = {
		.can_id = CO_ID_SDO_REQUEST + s->bus->wishes.master_id, .len = SDO_LEN
	};
	bool measures = s->bus->wishes.follows_sync && !s->bus->wishes.sync_ns;
	uint64_t end_ns = client_now(c) + SYNC_LISTEN_NS;
	int result;

	sdo_put_header(request.data, SDO_UPLOAD, CO_DEVICE_TYPE, 0, 0);
	c->tap = hear;
	c->context = s;
	result = c->port->send(c->port, &request, c->err) < 0 ? -1 : client_listen(c, 0, LISTEN_NS);
	while (!result && measures && s->syncs < SYNCS_TO_MEASURE && client_now(c) < end_ns)
		result = client_listen(c, 0, LISTEN_NS);
	c->tap = NULL;
	return result;
}

/* One of our own nodes will be told to cease. */
static int refuse_other_producer(const struct bus_setup *bus, struct client *c)
{
	struct sdo_transfer reads[CO_MAX_NODE];

	for (size_t i = 0; i < bus->count; i++) {
		reads[i] = sdo_reading(bus->nodes[i].id, CO_SYNC_COB_ID, 0);
		reads[i].probe = true;
	}
	if (client_run(c, reads, bus->count, NULL))
		return -1;
	for (size_t i = 0; i < bus->count; i++)
		if (reads[i].outcome == SDO_DONE && sdo_number(&reads[i], 4) & COB_ID_PRODUCER)
			return 0;
	return fail_with(c->err, "%s has a SYNC producer already: stop it, or run by its SYNC with "
			 "--follow-sync", bus->dev);
}

static int take_period(struct bus_setup *bus, const struct survey *s, struct error *err)
{
	uint64_t stated_ns = bus->files.sync_ns, ns, slack_ns;

	if (s->syncs < SYNCS_TO_MEASURE)
		return bus->wishes.sync_ns ? 0 :
		       fail_with(err, "%s has no SYNC to follow: start its producer, or give its "
				 "period with --sync", bus->dev);
	ns = (s->last_ns - s->first_ns) / (s->syncs - 1);
	slack_ns = (s->gaps_ns[1] - s->gaps_ns[0]) / (s->syncs - 1) + ns / 1000;
	if (stated_ns && MAX(ns, stated_ns) - MIN(ns, stated_ns) > slack_ns + ns / 20)
		return fail_with(err, "the SYNC on %s comes every %s, not %s: leave --sync out",
				 bus->dev, time_text(plainest_time(ns, slack_ns)).s,
				 time_text(stated_ns).s);
	bus->wishes.sync_ns = stated_ns ?: plainest_time(ns, slack_ns);
	return 0;
}

int survey_bus(struct bus_setup *bus, struct client *c)
{
	struct survey s = { .bus = bus, .gaps_ns = { UINT64_MAX, 0 } };

	if (listen_to(&s, c))
		return -1;
	if (s.namesake)
		return fail_with(c->err,
				 "%s has a node %u already, and that is the master's own ID: "
				 "choose another with --node-id",
				 bus->dev, bus->wishes.master_id);
	if (bus->wishes.follows_sync)
		return take_period(bus, &s, c->err);
	return s.syncs && (bus->wishes.sync_ns || bus->wishes.exchanges) ?
	       refuse_other_producer(bus, c) : 0;
}
