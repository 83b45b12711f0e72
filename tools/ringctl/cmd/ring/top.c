// SPDX-License-Identifier: GPL-2.0
/* ringctl top: a node's state, drawn anew until interrupted. */
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "health.h"
#include "picture.h"
#include "ringctl/options.h"
#include "ringctl/query.h"
#include "ringctl/ringctl.h"
#include "show.h"
#include "util/netdev.h"
#include "util/waiting.h"

#define SECOND_NS	1000000000ULL
/* A classical frame with an 11-bit ID, and a usual share of stuff bits. */
#define FRAME_BITS	47
#define STUFFING	1.05

/* What a counter grew by in a second. One that was reset counts from zero. */
static double per_second(json_object *now, json_object *before, const char *key, double seconds)
{
	uint64_t new = get_uint(now, key), old = get_uint(before, key);

	return before ? (new - (new < old ? 0 : old)) / seconds : 0;
}

static int put_traffic(json_object *obj, json_object *before, double seconds)
{
	struct netdev dev;

	if (netdev_get(get_string(obj, "name"), &dev, &cause))
		return -1;
	put_uint(obj, "traffic_frames", dev.frames);
	put_uint(obj, "traffic_bytes", dev.bytes);
	put_real(obj, "frames_per_second", per_second(obj, before, "traffic_frames", seconds));
	put_real(obj, "bytes_per_second", per_second(obj, before, "traffic_bytes", seconds));
	return 0;
}

static void put_load(json_object *bus)
{
	double bitrate = get_uint(bus, "bitrate");
	double data_bitrate = get_uint(bus, "data_bitrate") ?: bitrate;

	if (!bitrate)
		put_null(bus, "load_percent");
	else
		put_real(bus, "load_percent",
			 100 * STUFFING *
				 (FRAME_BITS * get_real(bus, "frames_per_second") / bitrate +
				  8 * get_real(bus, "bytes_per_second") / data_bitrate));
}

static int take_sample(const struct node *node, json_object *before, json_object **doc)
{
	static const char *const keys[] = {
		"cycles", "lost_cycles", "overruns", "rtt_ns", "late_commands", NULL
	};
	json_object *stats = NULL, *buses = NULL, *bus;
	/* A station may take a while, so the counters' time is taken after that. */
	int status = get_node(node, doc) ?: describe_node(node, *doc);
	uint64_t now_ns = monotonic_ns();
	double seconds = (double)(now_ns - get_uint(before, "time_ns")) / SECOND_NS;

	status = status ?: get_stats(node, &stats) ?: get_buses(node, &buses) ?:
		 put_traffic(*doc, before, seconds);
	for (size_t i = 0; !status && (bus = list_at(buses, i)); i++) {
		status = put_traffic(bus, find_bus(get(before, "buses"), get_string(bus, "name")),
				     seconds);
		put_load(bus);
	}
	if (!status) {
		put_uint(*doc, "time_ns", now_ns);
		put_members(*doc, stats, keys);
		put_real(*doc, "lost_per_second", per_second(*doc, before, "lost_cycles", seconds));
		put_copy(*doc, "buses", buses);
	}
	json_object_put(stats);
	json_object_put(buses);
	return status;
}

static void print_bus(json_object *bus)
{
	unsigned long long lost = get_uint(bus, "tx_expired") + get_uint(bus, "tx_failed") +
				  get_uint(bus, "rx_expired") + get_uint(bus, "rx_overflows") +
				  get_uint(bus, "rx_dropped");

	printf("%-15s %-9s %-13s %8.0f ", get_string(bus, "name"), get_string(bus, "state"),
	       get_string(bus, "controller"), get_real(bus, "frames_per_second"));
	if (get(bus, "load_percent"))
		printf("%4.0f%%", get_real(bus, "load_percent"));
	else
		printf("%5s", "-");
	printf(" %9llu\n", lost);
}

static void print_ring(json_object *doc, bool terminal)
{
	json_object *rtt = get(doc, "rtt_ns"), *slave;
	struct winsize size = {};

	ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
	printf(", %s, cycle %s\n\n", get_string(doc, "topology"),
	       time_text(get_uint(doc, "cycle_ns")).s);
	print_picture(doc, size.ws_col ?: 80, terminal);
	putchar('\n');
	for (size_t i = 0; i < list_len(get(doc, "breaks")); i++)
		printf("break between %s\n", cable_text(list_at(get(doc, "breaks"), i)).s);
	printf("round trip: p50 %s p99 %s max %s\n", time_text(get_uint(rtt, "p50")).s,
	       time_text(get_uint(rtt, "p99")).s, time_text(get_uint(rtt, "max")).s);
	for (size_t i = 0; get(doc, "moment_ns") && i < list_len(get(doc, "slaves")); i++) {
		printf("slave %3llu", get_uint(list_at(get(doc, "slaves"), i), "id"));
		print_clock(list_at(get(doc, "slaves"), i));
		putchar('\n');
	}
	for (size_t i = 0; (slave = list_at(get(doc, "slaves"), i)); i++) {
		if (!is_unwell(slave))
			continue;
		printf("slave %3llu  %s\n", get_uint(slave, "id"), get_string(slave, "health"));
		print_health(slave, true);
	}
}

static void print_slave(json_object *doc)
{
	printf(", ID %s", get(doc, "id") ? get_string(doc, "id") : "auto");
	if (get(doc, "clock_error_ns"))
		print_clock(doc);
	putchar('\n');
}

static void print_top(json_object *doc)
{
	bool terminal = isatty(STDOUT_FILENO);

	printf("%s%s: %s %s", terminal ? "\033[H\033[J" : "", get_string(doc, "name"),
	       get_string(doc, "role"), get_string(doc, "state"));
	if (is_master(doc))
		print_ring(doc, terminal);
	else
		print_slave(doc);
	printf("cycles %llu lost %llu (%.0f a second) overruns %llu\n", get_uint(doc, "cycles"),
	       get_uint(doc, "lost_cycles"), get_real(doc, "lost_per_second"),
	       get_uint(doc, "overruns"));
	printf("Ethernet %.2f Mbit/s\n\n", 8 * get_real(doc, "bytes_per_second") / 1e6);
	if (list_len(get(doc, "buses")))
		printf("%-15s %-9s %-13s %8s %5s %9s\n", "BUS", "STATE", "CONTROLLER", "FRAMES/S",
		       "LOAD", "DISCARDED");
	for (size_t i = 0; i < list_len(get(doc, "buses")); i++)
		print_bus(list_at(get(doc, "buses"), i));
}

static int top(int argc, char **argv)
{
	uint64_t interval_ns = SECOND_NS, count = UINT64_MAX;
	const struct option_spec options[] = {
		{ "--interval", NULL, take_duration, &interval_ns },
		{ "--count", NULL, take_count, &count },
		{}
	};
	json_object *before = NULL, *doc = NULL;
	struct node node;
	int status = take_options(options, &argc, argv, 1, 1)  ?:
		     find_node(argv[0], &node, &cause) ?: take_sample(&node, NULL, &before);
	/* Rates need two samples, but the first picture should not keep a user waiting. */
	uint64_t wait_ns = interval_ns < SECOND_NS / 5 ? interval_ns : SECOND_NS / 5;

	catch_interrupts();
	for (; !status && count-- && !ferror(stdout); wait_ns = interval_ns) {
		nanosleep(&(struct timespec){ wait_ns / SECOND_NS, wait_ns % SECOND_NS }, NULL);
		if (interrupted)
			break;
		status = take_sample(&node, before, &doc);
		json_object_put(before);
		before = doc;
		if (!status)
			output(json_object_get(doc), print_top);
	}
	json_object_put(before);
	return status;
}

static const struct command top_commands[] = {
	{ "top", "DEV [--interval TIME] [--count N]",
	  "Draw the ring with its states, round trips and bus loads, until interrupted",
	  "  --interval TIME  between two pictures (1s)\n"
	  "  --count N        end after that many\n"
	  "\nRound trips count from the last 'ringctl stats --reset'. A bus's load is estimated\n"
	  "from the frames and bytes that this node's device has counted.\n", 1, 5, top },
};

COMMAND_FAMILY(top_commands, 31)
