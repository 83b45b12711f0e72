// SPDX-License-Identifier: GPL-2.0
/*
 * A managed board runs one station after another: for each set of files, and an empty one after a
 * failure. Each has a source without signals, which serves the master and ends the others.
 */
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "apply/description.h"
#include "keeper.h"
#include "libringbus/ringbus.h"
#include "managed.h"
#include "util/waiting.h"

#define SECOND_NS	1000000000ULL
#define RETRY_NS	(3 * SECOND_NS)
/* A bus is started by the ring's cycles. Without any, it is not waited for. */
#define NO_CYCLES_NS	(2 * SECOND_NS)
#define LOOK_MS		100
#define BUSY_LOOK_MS	20

/**
 * struct faults - gathers what calls tell and return
 * @err: for those
 * @all: a line each
 * @next: is told too, or NULL
 */
struct faults {
	struct error err;
	struct error all;
	struct error *next;
};

/**
 * struct managed - what outlasts the stations
 * @board: whose they are
 * @node: its slave
 * @report: the caller's
 * @err: likewise
 * @keeper: of the files
 * @damage: why the stored set cannot be read, if so
 * @changed: a set has been applied since the process began
 * @unsettled: what is on trial, and can still be undone; or NULL
 * @source: in the present station
 * @idle: that has no other, for a failure
 * @buses: of that station
 * @ready: so many of them run
 */
struct managed {
	struct managed_board *board;
	struct node node;
	void (*report)(const struct station_event *event);
	struct error *err;
	struct keeper keeper;
	struct error damage;
	bool changed;
	struct description *unsettled;
	struct source source;
	bool idle;
	unsigned int buses;
	atomic_uint ready;
};

/* A station's report has no context. */
static struct managed managed;

static void gather(struct error *err, bool fault, const char *text)
{
	struct faults *faults = container_of(err, struct faults, err);

	if (fault)
		error_append(&faults->all, "%s%s", *faults->all.text ? "\n" : "", text);
	if (faults->next && faults->next->tell)
		faults->next->tell(faults->next, fault, text);
}

static int check_id(const struct managed *m, const struct bundle *set, struct error *err)
{
	struct node_info info;

	if (!set)
		return *m->damage.text ? fail_with(err, "%s", m->damage.text) : 0;
	if (get_node_info(&m->node, &info, err))
		return -1;
	return info.id == set->id ? 0 : fail_with(err, "the files are for slave %u, and this is "
						  "slave %u", set->id, info.id);
}

static struct description *describe(const struct managed *m, const struct bundle *set,
				    struct error *err)
{
	struct description *all = check_id(m, set, err) ? NULL : board_describe(m->board, set, err);

	if (all)
		all->keeps_node = true;
	return all;
}

static int check(struct keeper *keeper, const struct bundle *set, struct error *err)
{
	struct faults faults = { .err.tell = gather };
	struct description *all = describe(container_of(keeper, struct managed, keeper), set,
					   &faults.err);
	int result = error_tell(&faults.err, all ? description_check(all, &faults.err) : -1);

	description_free(all);
	return result ? fail_with(err, "%s", faults.all.text) : 0;
}

static void settle(struct keeper *keeper)
{
	struct managed *m = container_of(keeper, struct managed, keeper);
	struct faults faults = { .err.tell = gather, .next = m->err };

	error_tell(&faults.err, description_finish(m->unsettled, &faults.err));
	m->unsettled = NULL;
	*m->damage.text = '\0';
	store_unlock(&m->board->store);
}

static void hear(const struct station_event *event)
{
	if (event->source && !event->node && !strcmp(event->word, "ready"))
		managed.ready++;
	if (!strcmp(event->word, "released"))
		store_release(&managed.board->store);
	managed.report(event);
}

static void tell(void *station, const struct station_event *event)
{
	station_tell(station, event);
}

static int open_source(struct source *source, struct error *err __maybe_unused)
{
	struct managed *m = container_of(source, struct managed, source);

	service_offer(&source->station->service, keeper_ops, &m->keeper);
	return 0;
}

static bool has_started(const struct managed *m, const struct ringbus *slave, uint64_t *since_ns)
{
	const struct station *station = m->source.station;
	bool described = station->has_signals || !station->shares.list;

	if (!described || ringbus_state(slave, RINGBUS_SELF) == RINGBUS_STATE_OPERATIONAL)
		*since_ns = monotonic_ns();
	return !m->idle && described &&
	       (m->ready >= m->buses || monotonic_ns() > *since_ns + NO_CYCLES_NS);
}

/* Sources that cannot work are not started again and again: the master would be cut off. */
static bool is_time_to_retry(struct managed *m, uint64_t *at_ns)
{
	if (!m->idle || monotonic_ns() < *at_ns)
		return false;
	*at_ns = monotonic_ns() + RETRY_NS;
	return keeper_may_retry(&m->keeper);
}

static int attend(struct managed *m, const struct ringbus *slave, struct error *err)
{
	uint64_t since_ns = monotonic_ns(), retry_ns = since_ns + RETRY_NS;
	struct pollfd gone = { .fd = ringbus_fd(slave) };
	bool started = false;

	while (!interrupted) {
		bool busy = keeper_is_busy(&m->keeper), restarts;

		started = started || has_started(m, slave, &since_ns);
		restarts = keeper_look(&m->keeper, started, monotonic_ns());
		events_tell(&m->keeper.events, tell, m->source.station);
		if (restarts || (!busy && is_time_to_retry(m, &retry_ns)))
			break;
		if (poll(&gone, 1, busy ? BUSY_LOOK_MS : LOOK_MS) > 0)
			return fail_with(err, "the slave has been deleted");
	}
	return 0;
}

static int run_source(struct source *source, struct error *err)
{
	struct managed *m = container_of(source, struct managed, source);
	struct ringbus *slave;
	int result = ringbus_open(&slave, m->node.name);
	char text[128];

	if (result)
		return fail_with(err, "%s: %s", m->node.name, strerror(-result));
	events_tell(&m->keeper.events, tell, source->station);
	snprintf(text, sizeof(text), "%s takes its files from the master; Ctrl-C ends it",
		 m->node.name);
	if (!m->idle && !source->station->shares.list)
		tell(source->station, &(struct station_event){ .word = "ready", .text = text });
	result = attend(m, slave, err);
	keeper_stopping(&m->keeper);
	ringbus_close(slave);
	return result;
}

/* With no description it is idle. */
static int run_station(struct managed *m, struct description *all, struct error *err)
{
	static const struct source_ops ops = { open_source, run_source, NULL, .early = false };
	struct station *station = checked(calloc(1, sizeof(*station)));
	int result;

	station->ring = m->node.name;
	station->report = hear;
	station->announces = true;
	station->on_spare = store_is_held(&m->board->store);
	m->idle = !all;
	m->ready = 0;
	m->buses = 0;
	m->source = (struct source){ .name = "files", .ops = &ops };
	result = all ? description_fill_station(all, station, err) : 0;
	for (const struct part *part = all ? all->first[PART_RUN] : NULL; part; part = part->next)
		m->buses++;
	station_add(station, &m->source);
	result = result ?: station_run(station, err);
	free(station);
	return result;
}

/* Of a failure, the faults count, and not the last word on what was restored. */
static int apply(struct managed *m, struct description *all, struct error *err)
{
	bool on_trial = m->keeper.trial;
	bool takes_over = on_trial && !m->keeper.kept && !m->board->id;
	int result;

	m->changed = true;
	/* A board whose disk has become read-only still runs what it has. */
	store_lock(&m->board->store, &(struct error){});
	result = takes_over ? store_hold(&m->board->store, err) : 0;
	result = result ?: description_begin(all, err);
	result = result ?: on_trial ? 0 : description_finish(all, err);
	*err->text = '\0';
	if (on_trial && !result)
		m->unsettled = all;
	else
		store_unlock(&m->board->store);
	return result;
}

/* The board's own file is applied by its user, unless a trial has to be undone. */
static int run_next(struct managed *m)
{
	struct faults faults = { .err.tell = gather, .next = m->err };
	const struct bundle *set = keeper_begin(&m->keeper);
	struct description *all = describe(m, set, &faults.err);
	int result = !all || ((set || m->changed) && apply(m, all, &faults.err)) ||
		     run_station(m, all, &faults.err);

	error_tell(&faults.err, result);
	if (m->unsettled) {
		description_undo(m->unsettled, m->err);
		*m->err->text = '\0';
		m->unsettled = NULL;
		store_unlock(&m->board->store);
	}
	description_free(all);
	keeper_end(&m->keeper, result ? faults.all.text : NULL);
	return result;
}

static void tell_last(void *context, const struct station_event *event)
{
	((struct managed *)context)->report(event);
}

static int run_all(struct managed *m)
{
	bool failed = false;

	while (carry_on()) {
		if (if_nametoindex(m->node.name) != m->node.ifindex)
			return fail_with(m->err, "the slave has been deleted");
		if (!failed || m->keeper.restarts) {
			failed = run_next(m);
			continue;
		}
		failed = false;
		if (run_station(m, NULL, m->err))
			return -1;
	}
	return 0;
}

int managed_run(struct managed_board *board, const char *ring,
		void (*report)(const struct station_event *event), struct error *err)
{
	struct managed *m = &managed;
	int result;

	if (strcmp(board->ring->name, ring) != 0)
		return fail_with(err, "%s describes %s, not %s", board->path, board->ring->name,
				 ring);
	if (find_node(ring, &m->node, err))
		return -1;
	m->board = board;
	m->report = report;
	m->err = err;
	m->keeper.store = &board->store;
	m->keeper.check = check;
	m->keeper.settle = settle;
	if (board_load(board, &m->keeper.kept, err))
		error_set(&m->damage, "%s", err->text);
	keeper_init(&m->keeper);
	result = run_all(m);
	events_tell(&m->keeper.events, tell_last, m);
	keeper_free(&m->keeper);
	return result;
}
