// SPDX-License-Identifier: GPL-2.0
/* The site of a station on a board: a SocketCAN device, a slave of the ring, and a thread. */
#include <errno.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "common/clock/timeline.h"
#include "cycle.h"
#include "libringbus/admin/nodes.h"
#include "libringbus/ringbus.h"
#include "queue.h"
#include "master.h"
#include "util/netdev.h"
#include "util/waiting.h"

/* Below the ring's own thread, and above most applications. */
#define PRIORITY	45
#define SECOND_NS	(1000 * CO_MS)

/**
 * struct board - one station's
 * @site: its operations
 * @master: as described
 * @node: the slave, if there is one
 * @ring: its records, with the feedback claimed; or NULL
 * @cycle: the thread's work
 * @thread: which does it
 * @ended: the thread is to end
 * @moment_of: the cycle whose moment has been worked out
 * @moment_ns: that moment
 */
struct board {
	struct site site;
	struct can_master *master;
	struct node node;
	struct ringbus *ring;
	struct cycle *cycle;
	pthread_t thread;
	atomic_bool ended;
	uint32_t moment_of;
	uint64_t moment_ns;
};

static struct board *to_board(struct site *site)
{
	return container_of(site, struct board, site);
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
	const struct ringbus_device_id id = {
		dictionary_number(first, CO_IDENTITY, 1, 0),
		dictionary_number(first, CO_IDENTITY, 2, 0),
		dictionary_number(first, CO_IDENTITY, 3, 0),
	};

	if (!ringbus_declare(board->ring, records->signals, records->signal_count, &id, NULL))
		return 0;
	return fail_with(err, "%s: %s", board->node.name, ringbus_error(board->ring));
}

static void read_command(struct site *site, uint8_t *command, size_t size, struct ring_view *view)
{
	struct board *board = to_board(site);
	struct ringbus_sample sample;
	struct ringbus_timing timing;
	bool has_moment;

	*view = (struct ring_view){ .valid = true };
	if (ringbus_read(board->ring, RINGBUS_SELF, command, size, &sample) != -EMSGSIZE)
		view->valid = sample.valid;
	ringbus_read_timing(board->ring, &timing);
	has_moment = timing.flags & RINGBUS_TIME_SYNC && timing.period_ns;
	if (has_moment && timing.cycle != board->moment_of) {
		board->moment_of = timing.cycle;
		board->moment_ns = timing.moment_ns - ringbus_time(board->ring) +
				   site->port->now(site->port);
	}
	view->cycle = sample.cycle;
	view->len = sample.len;
	view->ring_ns = has_moment ? timing.period_ns : 0;
	view->moment_ns = board->moment_ns;
	view->unlocked = timing.flags & RINGBUS_TIME_SYNC && !(timing.flags & RINGBUS_TIME_LOCKED);
}

static int publish(struct site *site, const uint8_t *feedback, size_t len, struct error *err)
{
	int code = ringbus_publish(to_board(site)->ring, RINGBUS_SELF, feedback, len);

	return !code ? 0 : fail_with(err, code == -ENODEV ? "the slave has been deleted" :
						       "the slave has been given other PDO lists");
}

static void *work(void *context)
{
	struct board *board = context;
	struct port *port = board->site.port;
	struct ringbus_timeline slew = {};
	struct pollfd fds[] = {
		{ .fd = board->ring ? ringbus_fd(board->ring) : -1, .events = POLLIN },
		{ .fd = socket_fd(port), .events = POLLIN },
	};
	sigset_t all;

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, NULL);
	while (!board->ended) {
		uint64_t until_ns = cycle_step(board->cycle), now_ns = port->now(port);
		uint64_t ns = ringbus_slewed_ns(&slew, now_ns, monotonic_ns(),
						until_ns > now_ns ? until_ns - now_ns : 0);

		ppoll(fds, ARRAY_SIZE(fds), &(struct timespec){ ns / SECOND_NS, ns % SECOND_NS },
		      NULL);
		/* A slave that has been deleted shows when the feedback is next published. */
		if (fds[0].revents && ringbus_wait(board->ring, -1) == -ENODEV)
			fds[0].fd = -1;
	}
	return NULL;
}

static int start_thread(struct site *site, struct cycle *cycle, struct error *err)
{
	struct board *board = to_board(site);
	int number;

	board->cycle = cycle;
	mlockall(MCL_CURRENT);
	number = pthread_create(&board->thread, NULL, work, board);
	if (number)
		return fail_with(err, "cannot start a thread: %s", strerror(number));
	number = pthread_setschedparam(board->thread, SCHED_FIFO,
				       &(struct sched_param){ .sched_priority = PRIORITY });
	if (number)
		warn_of(err, "SYNC gets no real-time priority: %s", strerror(number));
	return 0;
}

static void stop_thread(struct site *site)
{
	to_board(site)->ended = true;
	pthread_join(to_board(site)->thread, NULL);
}

/* The claim comes before the lists, so that a slave with an application keeps its own. */
static int join_ring(struct board *board, const char *name, struct error *err)
{
	int result;

	if (find_node(name, &board->node, err))
		return -1;
	result = ringbus_open(&board->ring, name);
	if (!result && !ringbus_id(board->ring))
		return fail_with(err, "%s is a master: a station is one of its slaves", name);
	result = result ?: ringbus_claim(board->ring, RINGBUS_SELF) ?:
		 ringbus_early(board->ring, 1);
	if (result == -EBUSY)
		return fail_with(err, "another program gives the feedback of %s: end it first",
				 name);
	return result ? fail_with(err, "%s: %s", name, strerror(-result)) : 0;
}

static int run_on(struct board *board, station_report *report, struct error *err)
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
		 (master->ring ? join_ring(board, master->ring, err) : 0) ?:
		 can_master_run_at(master, &board->site, report, NULL);
	close(name);
	return result;
}

int can_master_run(struct can_master *master, station_report *report, struct error *err)
{
	struct board board = {
		.site = { .provide = provide, .claim = claim, .start = start_thread,
			  .stop = stop_thread, .give_way = sched_yield, .describe = describe,
			  .read = read_command, .publish = publish },
		.master = master,
	};
	int result = -1;

	if (!client_open(&master->client, master->bus.dev, err)) {
		/* A restart would fail the cycle's socket, which has to ride a dead bus out. */
		master->client.port->restart = NULL;
		board.site.port = socket_open(master->bus.dev, true, err);
	}
	if (board.site.port)
		result = run_on(&board, report, err);
	ringbus_close(board.ring);
	socket_close(board.site.port);
	return client_close(&master->client, result);
}
