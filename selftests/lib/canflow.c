// SPDX-License-Identifier: GPL-2.0
/*
 * Send numbered frames from some CAN devices, and check them at others.
 *
 *   canflow BITRATE LOAD_PERCENT MILLISECONDS FROM:TO...
 *
 * Each flow has an ID of its own and takes that share of its bus. A line "ready"
 * comes first, and then the result as JSON. A delay runs from write() to the
 * receiver's time stamp.
 */
#include <err.h>
#include <linux/can/raw.h>
#include <net/if.h>
#include <sched.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "stamped.h"
#include "common/can/timing.h"

#define SECOND		1000000000LL
#define MAX_FLOWS	16
#define MAX_FRAMES	(1 << 17)
#define FIRST_ID	0x181

struct flow {
	int from;
	int to;
	uint32_t sent;
};

static struct flow flows[MAX_FLOWS];
static int64_t sent_ns[MAX_FRAMES], delays_ns[MAX_FRAMES];
static long flow_count, received, refused, disordered;

static int64_t now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return now.tv_sec * SECOND + now.tv_nsec;
}

/* A socket that hears only @id, or with 0 nothing. */
static int open_port(const char *dev, canid_t id)
{
	struct sockaddr_can address = { .can_family = AF_CAN, .can_ifindex = if_nametoindex(dev) };
	int fd = socket(AF_CAN, SOCK_RAW, CAN_RAW), buffer = 256 << 20, on = 1;
	struct timeval patience = { .tv_sec = getenv("RINGBUS_COUNTED") ? 1 : 20 };
	struct can_filter filter = { id, CAN_SFF_MASK };

	if (fd < 0 || !address.can_ifindex ||
	    setsockopt(fd, SOL_CAN_RAW, CAN_RAW_FILTER, &filter, id ? sizeof(filter) : 0) ||
	    setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &buffer, sizeof(buffer)) ||
	    setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience)) ||
	    setsockopt(fd, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof(on)) ||
	    bind(fd, (struct sockaddr *)&address, sizeof(address)))
		err(1, "%s", dev);
	return fd;
}

static struct can_frame frame_of(long flow, uint32_t number)
{
	struct can_frame frame = { .can_id = FIRST_ID + flow, .len = CAN_MAX_DLEN };

	memset(frame.data, 0x5a, sizeof(frame.data));
	memcpy(frame.data, &number, sizeof(number));
	return frame;
}

/* The flows take turns, evenly spread. */
static void send_all(int64_t bitrate, int64_t percent, int64_t length_ns)
{
	int64_t bits = 0, period_ns, start_ns;

	for (int i = 0; i < 1000; i++) {
		struct can_frame sample = frame_of(i % flow_count, i);

		bits += cantime_classical_bits(&sample).nominal;
	}
	period_ns = bits * (SECOND / 10) / (bitrate * percent);
	if ((length_ns / period_ns + 2) * flow_count > MAX_FRAMES)
		errx(2, "that is more than %d frames", MAX_FRAMES);
	puts("ready");
	fflush(stdout);

	start_ns = now_ns();
	for (long turn = 0; turn * period_ns / flow_count < length_ns; turn++) {
		int64_t due_ns = start_ns + turn * period_ns / flow_count;
		struct timespec due = { due_ns / SECOND, due_ns % SECOND };
		long index = turn % flow_count;
		struct flow *flow = &flows[index];
		struct can_frame frame = frame_of(index, flow->sent);

		clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &due, NULL);
		sent_ns[flow->sent * flow_count + index] = now_ns();
		if (write(flow->from, &frame, sizeof(frame)) > 0)
			flow->sent++;
		else
			refused++;
	}
}

static void receive_all(long index)
{
	const struct flow *flow = &flows[index];
	uint32_t number, next = 0;
	struct can_frame frame;
	int64_t ns;

	while (take_stamped(flow->to, next == flow->sent ? MSG_DONTWAIT : 0, &frame, &ns)) {
		memcpy(&number, frame.data, sizeof(number));
		if (number < next || number >= flow->sent) {
			disordered++;
			continue;
		}
		next = number + 1;
		delays_ns[received++] = ns - sent_ns[number * flow_count + index];
	}
}

static int compare(const void *a, const void *b)
{
	int64_t first = *(const int64_t *)a, second = *(const int64_t *)b;

	return (first > second) - (first < second);
}

static void print_result(void)
{
	long sent = 0;

	for (long i = 0; i < flow_count; i++)
		sent += flows[i].sent;
	qsort(delays_ns, received, sizeof(*delays_ns), compare);
	printf("{\"sent\": %ld, \"lost\": %ld, \"refused\": %ld, \"disordered\": %ld, ", sent,
	       sent - received, refused, disordered);
	printf("\"p50_ns\": %lld, \"p99_ns\": %lld, \"max_ns\": %lld}\n",
	       (long long)delays_ns[received / 2], (long long)delays_ns[received * 99 / 100],
	       (long long)delays_ns[received ? received - 1 : 0]);
}

int main(int argc, char **argv)
{
	struct sched_param priority = { .sched_priority = 40 };
	long numbers[3] = {};

	for (int i = 0; i < 3 && i + 1 < argc; i++)
		numbers[i] = strtol(argv[i + 1], NULL, 10);
	flow_count = argc - 4;
	if (flow_count < 1 || flow_count > MAX_FLOWS || numbers[0] < 1 || numbers[1] < 1)
		errx(2, "usage: canflow BITRATE LOAD_PERCENT MILLISECONDS FROM:TO...");
	for (long i = 0; i < flow_count; i++) {
		char *to = argv[4 + i];

		flows[i].from = open_port(strsep(&to, ":"), 0);
		flows[i].to = open_port(to ?: "", FIRST_ID + i);
	}
	/* Reading a page from the host's disk makes the counted clock jump. */
	if (mlockall(MCL_CURRENT) || sched_setscheduler(0, SCHED_FIFO, &priority))
		err(1, "real time");
	send_all(numbers[0], numbers[1], numbers[2] * (SECOND / 1000));

	/* Checking must not hold up the last frames. */
	usleep(20000);
	for (long i = 0; i < flow_count; i++)
		receive_all(i);
	print_result();
	return 0;
}
