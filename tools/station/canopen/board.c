// SPDX-License-Identifier: GPL-2.0
/* A CANopen master as a station's source: its site is a SocketCAN device, a tap and a thread. */
#include <errno.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "cycle.h"
#include "master.h"
#include "queue.h"
#include "util/netdev.h"

/* Below the ring's own thread, and above most applications. */
#define PRIORITY 45

/**
 * struct board - one master's
 * @site: its operations
 * @master: as described
 * @tap: to the slave; it is open only on a ring
 * @cycle: the thread's work
 * @thread: which does it
 * @alarm: a timer that wakes it
 * @ended: the thread is to end
 */
struct board {
	struct site site;
	struct can_master *master;
	struct tap tap;
	struct cycle *cycle;
	pthread_t thread;
	int alarm;
	atomic_bool ended;
};

static struct board *to_board(struct site *site)
{
	return container_of(site, struct board, site);
}

static struct can_master *to_master(struct source *source)
{
	return container_of(source, struct can_master, source);
}

static int provide(struct site *site __maybe_unused, const struct bus_setup *bus, struct error *err)
{
	return queue_provide(bus, err);
}

static int claim(struct site *site, bool claimed, struct error *err)
{
	if (claimed)
		return socket_claim(site->port, err);
	socket_unclaim(site->port);
	return 0;
}

/* The identity is that of the first node, whose objects keep their indices. */
static int describe(struct site *site, const struct records *records, struct error *err)
{
	struct board *board = to_board(site);
	const struct dictionary *first = &board->master->bus.nodes->dict;
	struct records named = *records;

	named.id = (struct ringbus_device_id){
		dictionary_number(first, CO_IDENTITY, 1, 0),
		dictionary_number(first, CO_IDENTITY, 2, 0),
		dictionary_number(first, CO_IDENTITY, 3, 0),
	};
	return tap_describe(&board->tap, &named, err) ?:
	       station_await_signals(board->tap.station, err);
}

static void read_command(struct site *site, uint8_t *command, size_t size, struct ring_view *view)
{
	tap_read(&to_board(site)->tap, size ? command : NULL, view);
}

static int publish(struct site *site, const uint8_t *feedback, size_t len __maybe_unused,
		   struct error *err)
{
	return tap_publish(&to_board(site)->tap, feedback, err);
}

/* A timeout would end late by whatever interrupts the thread on its way to sleep. */
static void set_alarm(struct board *board, uint64_t until_ns)
{
	const struct itimerspec alarm = { .it_value = tap_deadline(&board->tap, until_ns) };

	timerfd_settime(board->alarm, TFD_TIMER_ABSTIME, &alarm, NULL);
}

static void *work(void *context)
{
	struct board *board = context;
	struct ringbus *ring = board->tap.ring;
	struct pollfd fds[] = {
		{ .fd = ring ? ringbus_fd(ring) : -1, .events = POLLIN },
		{ .fd = board->alarm, .events = POLLIN },
		{ .fd = socket_fd(board->site.port), .events = POLLIN },
	};
	uint64_t alarm_ns = 0;
	sigset_t all;

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, NULL);
	while (!board->ended) {
		bool listens;
		uint64_t until_ns = cycle_step(board->cycle, &listens);

		if (until_ns != alarm_ns || fds[1].revents)
			set_alarm(board, until_ns);
		alarm_ns = until_ns;
		poll(fds, 2 + listens, -1);
		/* A slave that has been deleted shows when the feedback is next published. */
		if (fds[0].revents && ringbus_wait(ring, -1) == -ENODEV)
			fds[0].fd = -1;
	}
	return NULL;
}

/* From here on the supervisor needs only NMT, SDO and error control. */
static int start_thread(struct site *site, struct cycle *cycle, struct error *err)
{
	static const struct can_filter services[] = {
		{ 0x000, CAN_EFF_FLAG | 0x7ff }, { 0x580, CAN_EFF_FLAG | 0x780 },
		{ 0x600, CAN_EFF_FLAG | 0x600 },
	};
	struct board *board = to_board(site);
	struct port *port = board->master->client.port;

	board->alarm = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC);
	if (board->alarm < 0)
		return fail_with(err, "cannot create a timer: %s", strerror(errno));
	board->cycle = cycle;
	port->accept(port, services, ARRAY_SIZE(services));
	mlockall(MCL_CURRENT);
	if (!station_thread(&board->thread, work, board, PRIORITY, err))
		return 0;
	close(board->alarm);
	return -1;
}

static void stop_thread(struct site *site)
{
	to_board(site)->ended = true;
	pthread_join(to_board(site)->thread, NULL);
	close(to_board(site)->alarm);
}

static void report(void *context, const struct station_event *event)
{
	struct can_master *master = context;
	struct station_event told = *event;

	told.source = master->source.name;
	told.node_offset = master->node_offset;
	station_tell(master->source.station, &told);
}

static int run_on(struct board *board, struct error *err)
{
	struct can_master *master = board->master;
	int result, name = socket_take_name(board->site.port, "run");
	struct netdev device;

	if (name < 0)
		return fail_with(err, "another 'ringctl can run' is the master of %s",
				 master->bus.dev);
	socket_hear_bus_off(board->site.port);
	result = netdev_get(master->bus.dev, &device, err);
	board->site.bus_off = !result && device.has_timing && !device.carrier;
	result = result ?: queue_find_bitrate(&master->bus, err) ?:
		 (master->ring ? tap_open(&board->tap, err) : 0);
	board->site.on_spare = board->tap.on_spare;
	result = result ?: can_master_run_at(master, &board->site, report, master);
	close(name);
	return result;
}

static int open_board(struct source *source, struct error *err __maybe_unused)
{
	struct can_master *master = to_master(source);

	master->board = checked(malloc(sizeof(*master->board)));
	*master->board = (struct board){
		.site = { .provide = provide, .claim = claim, .start = start_thread,
			  .stop = stop_thread, .give_way = sched_yield, .describe = describe,
			  .read = read_command, .publish = publish },
		.master = master, .tap.share.node_offset = master->node_offset,
	};
	if (master->ring) {
		tap_add(&master->board->tap, source->station);
		master->board->site.looks = source->station->states.looks + master->node_offset;
	}
	errands_offer(master);
	return 0;
}

static int run_board(struct source *source, struct error *err)
{
	struct can_master *master = to_master(source);
	struct board *board = master->board;
	int result = -1;

	if (!client_open(&master->client, master->bus.dev, err)) {
		/* A restart would fail the cycle's socket, which has to ride a dead bus out. */
		master->client.port->restart = NULL;
		board->site.port = socket_open(master->bus.dev, true, err);
	}
	if (board->site.port)
		result = run_on(board, err);
	tap_close(&board->tap);
	socket_close(board->site.port);
	return client_close(&master->client, result);
}

static void close_board(struct source *source)
{
	free(to_master(source)->board);
}

struct source *can_master_source(struct can_master *master)
{
	static const struct source_ops ops = { open_board, run_board, close_board, .early = true };

	master->source.name = master->bus.dev;
	master->source.ops = &ops;
	return &master->source;
}
