// SPDX-License-Identifier: GPL-2.0
/*
 * A CANopen machine on cansim0 to cansim3, and what its bus carried, as JSON.
 *
 * The gateway (cansim0) sends SYNC and its RPDOs each cycle, and runs an SDO
 * client that always wants more. Slaves answer SYNC with TPDOs (cansim1 and
 * cansim2), whose IDs interleave with the RPDOs', and serve SDO (cansim3).
 */
#include <err.h>
#include <errno.h>
#include <linux/can/raw.h>
#include <net/if.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "../lib/stamped.h"
#include "can_timing.h"

#define SECOND		1000000000LL
#define SYNC_ID		0x080
#define SDO_REPLY	0x580
#define SDO_REQUEST	0x600
#define NODES		127
#define POLLED_NODES	4
#define BLOCK_SEGMENTS	127
#define SYNC_COUNTS	240
#define MAX_PDOS	256
#define MAX_CYCLES	4096
#define MAX_REPLIES	1024
/* The machine runs for this long before the client starts and the record begins. */
#define WARM_UP_NS	(SECOND / 8)
#define TIMEOUT_NS	(SECOND / 2)

enum workload { NONE, SCAN, POLL, BLOCK, WORKLOADS };

struct pdo_set {
	int count;
	int last_len;
};

static enum workload workload;
static int64_t bitrate, cycle_ns, reply_delay_ns, start_ns;
/* Cycles count from 0; those from first_cycle on are recorded. */
static int first_cycle, step_cycle, end_cycle;
static struct pdo_set before_step, after_step;
static atomic_bool stop_client;
static long sdo_accepted, sdo_refused;

static int64_t to_ns(struct timespec time)
{
	return time.tv_sec * SECOND + time.tv_nsec;
}

static struct timespec to_timespec(int64_t ns)
{
	return (struct timespec){ ns / SECOND, ns % SECOND };
}

/* The clock of the kernel's time stamps */
static int64_t now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return to_ns(now);
}

static void sleep_until(int64_t ns)
{
	struct timespec time = to_timespec(ns);

	clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &time, NULL);
}

static void set_option(int fd, int level, int name, const void *value, socklen_t len)
{
	if (setsockopt(fd, level, name, value, len))
		err(1, "socket option %d", name);
}

/* A socket that receives the IDs that match, or with a negative mask none. */
static int open_port(const char *dev, canid_t id, int mask)
{
	struct sockaddr_can address = { .can_family = AF_CAN, .can_ifindex = if_nametoindex(dev) };
	struct timeval timeout = { .tv_usec = TIMEOUT_NS / 1000 };
	int fd = socket(AF_CAN, SOCK_RAW, CAN_RAW), buffer = 256 << 20;
	struct can_filter filter = { id, mask };

	if (fd < 0 || !address.can_ifindex)
		err(1, "%s", dev);
	set_option(fd, SOL_CAN_RAW, CAN_RAW_FILTER, &filter, mask < 0 ? 0 : sizeof(filter));
	set_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, &buffer, sizeof(buffer));
	set_option(fd, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof(timeout));
	if (bind(fd, (struct sockaddr *)&address, sizeof(address)))
		err(1, "%s", dev);
	return fd;
}

/* False if the queue was full. */
static bool put(int fd, struct can_frame frame, int flags)
{
	if (send(fd, &frame, sizeof(frame), flags) > 0)
		return true;
	if (errno != ENOBUFS && errno != EAGAIN)
		err(1, "send");
	return false;
}

static bool take(int fd, struct can_frame *frame)
{
	return read(fd, frame, sizeof(*frame)) > 0;
}

static int frame_bits(struct can_frame frame)
{
	return cantime_classical_bits(&frame).nominal;
}

static struct can_frame sync_frame(int cycle)
{
	return (struct can_frame){
		.can_id = SYNC_ID, .len = 1, .data = { cycle % SYNC_COUNTS + 1 }
	};
}

static int cycle_at(int64_t ns)
{
	return (ns - start_ns) / cycle_ns;
}

static int cycle_of_sync(const struct can_frame *sync, int64_t ns)
{
	return cycle_at(ns) - (cycle_at(ns) - (sync->data[0] - 1)) % SYNC_COUNTS;
}

/* Even PDOs are the slaves' and odd ones the gateway's. IDs rise with the number. */
static struct can_frame pdo_frame(const struct pdo_set *set, int number, int cycle)
{
	return (struct can_frame){
		.can_id = 0x181 + number,
		.len = number == set->count - 1 ? set->last_len : CAN_MAX_DLEN,
		.data = { cycle, cycle >> 8, 0x37, 0x02, 0xa5, number, 0x5a, 0x11 },
	};
}

static const struct pdo_set *pdos_of(int cycle)
{
	return cycle < step_cycle ? &before_step : &after_step;
}

static struct pdo_set fit_pdos(long load_percent)
{
	int64_t left = bitrate * cycle_ns / SECOND * load_percent / 100 - frame_bits(sync_frame(9));
	struct pdo_set set = { .last_len = CAN_MAX_DLEN };
	const int typical_cycle = 77, shortest_bits = 64;

	while (left >= shortest_bits / 2 && set.count < MAX_PDOS) {
		set.count++;
		left -= frame_bits(pdo_frame(&set, set.count - 1, typical_cycle));
	}
	for (; left <= -4 && set.last_len > 2; left += 8)
		set.last_len--;
	return set;
}

static void run_gateway(void)
{
	int fd = open_port("cansim0", 0, -1);

	for (int cycle = 0; cycle < end_cycle; cycle++) {
		sleep_until(start_ns + cycle * cycle_ns);
		put(fd, sync_frame(cycle), MSG_DONTWAIT);
		for (int number = 1; number < pdos_of(cycle)->count; number += 2)
			put(fd, pdo_frame(pdos_of(cycle), number, cycle), MSG_DONTWAIT);
	}
	sleep_until(start_ns + end_cycle * cycle_ns);
}

static void *run_slaves(void *unused)
{
	int fds[] = { open_port("cansim1", SYNC_ID, CAN_SFF_MASK), open_port("cansim2", 0, -1) };
	struct can_frame sync;

	for (;;) {
		int cycle;

		if (!take(fds[0], &sync))
			continue;
		cycle = cycle_of_sync(&sync, now_ns());
		for (int number = 0; number < pdos_of(cycle)->count; number += 2)
			put(fds[number / 2 % 2], pdo_frame(pdos_of(cycle), number, cycle), 0);
	}
	return unused;
}

/* In a scan every fourth node is there, the last one too. */
static bool is_answered(const struct can_frame *request)
{
	if (workload == BLOCK)
		return request->data[0] == BLOCK_SEGMENTS;
	return workload == POLL || request->can_id % 4 == 3;
}

static void *run_servers(void *unused)
{
	struct pollfd port = { open_port("cansim3", SDO_REQUEST, 0x780), POLLIN, 0 };
	struct can_frame frame = { .len = 8, .data = { 0x43, 0x00, 0x10, 0, 0x92, 0x01, 0x02 } };
	struct { canid_t id; int64_t due_ns; } replies[MAX_REPLIES];
	unsigned int first = 0, end = 0;

	for (;;) {
		int64_t wait_ns = first == end ? SECOND :
				  replies[first % MAX_REPLIES].due_ns - now_ns();
		struct timespec wait = to_timespec(wait_ns);
		struct can_frame request;

		if (wait_ns <= 0) {
			frame.can_id = replies[first++ % MAX_REPLIES].id;
			put(port.fd, frame, 0);
		} else if (ppoll(&port, 1, &wait, NULL) > 0 && take(port.fd, &request) &&
			   is_answered(&request)) {
			replies[end % MAX_REPLIES].id = request.can_id - SDO_REQUEST + SDO_REPLY;
			replies[end++ % MAX_REPLIES].due_ns = now_ns() + reply_delay_ns;
		}
	}
	return unused;
}

/* A blocking write, which is tried again if the queue refuses it. */
static void request(int fd, int node, int command)
{
	struct can_frame frame = {
		.can_id = SDO_REQUEST + node, .len = 8, .data = { command, 0x00, 0x10 }
	};

	if (workload == BLOCK)
		memcpy(frame.data + 1, "program", 7);
	while (!put(fd, frame, 0)) {
		sdo_refused++;
		sleep_until(now_ns() + 4 * frame_bits(frame) * SECOND / bitrate);
	}
	sdo_accepted++;
}

/* One round of the workload, which a timeout ends early */
static void run_round(int fd)
{
	int count = workload == POLL ? POLLED_NODES : NODES;
	struct can_frame reply;

	for (int i = 1; i <= count; i++)
		request(fd, workload == BLOCK ? 1 : i, workload == BLOCK ? i : 0x40);
	while (!stop_client && take(fd, &reply)) {
		if (workload == POLL)
			request(fd, reply.can_id - SDO_REPLY, 0x40);
		else if (workload == BLOCK || reply.can_id == SDO_REPLY + NODES)
			break;
	}
}

static void *run_client(void *unused)
{
	int fd = open_port("cansim0", SDO_REPLY, 0x780);

	sleep_until(start_ns + first_cycle * cycle_ns + cycle_ns / 3);
	while (workload != NONE && !stop_client)
		run_round(fd);
	return unused;
}

static void set_priority(pthread_t thread, int priority)
{
	errno = pthread_setschedparam(thread, SCHED_FIFO, &(struct sched_param){ priority });
	if (errno)
		err(1, "SCHED_FIFO");
}

static pthread_t start(void *(*run)(void *), int priority)
{
	pthread_t thread;

	errno = pthread_create(&thread, NULL, run, NULL);
	if (errno)
		err(1, "thread");
	set_priority(thread, priority);
	return thread;
}

/* A delay runs from the start of a frame's cycle to its end on the bus. */
static struct {
	int64_t pdo_worst_ns[MAX_PDOS];
	int64_t sync_ns[MAX_CYCLES];
	int64_t cyclic_bits[MAX_CYCLES];
	int64_t sdo_bits[MAX_CYCLES];
	long cyclic_frames;
	long requests;
} record;

static void note_frame(const struct can_frame *frame, int64_t ns)
{
	bool sync = frame->can_id == SYNC_ID;
	int cycle = sync ? cycle_of_sync(frame, ns) : frame->data[0] | frame->data[1] << 8;
	int64_t delay_ns = ns - start_ns - cycle * cycle_ns;

	if (frame->can_id >= SDO_REPLY) {
		record.requests += frame->can_id >= SDO_REQUEST;
		if (cycle_at(ns) < end_cycle)
			record.sdo_bits[cycle_at(ns)] += frame_bits(*frame);
		return;
	}
	if (cycle < first_cycle || cycle >= end_cycle)
		return;
	record.cyclic_frames++;
	record.cyclic_bits[cycle] += frame_bits(*frame);
	if (sync)
		record.sync_ns[cycle] = delay_ns;
	else if (delay_ns > record.pdo_worst_ns[(frame->can_id - 0x181) % MAX_PDOS])
		record.pdo_worst_ns[(frame->can_id - 0x181) % MAX_PDOS] = delay_ns;
}

/* Read until the bus has fallen silent. */
static void read_record(int fd)
{
	struct can_frame frame;
	int64_t ns;

	while (take_stamped(fd, 0, &frame, &ns))
		note_frame(&frame, ns);
}

static void print_list(const char *key, const int64_t *values, int from, int to)
{
	printf("\"%s\": [", key);
	for (int i = from; i < to; i++)
		printf("%s%lld", i > from ? "," : "", (long long)values[i]);
	printf("], ");
}

static void print_record(void)
{
	long expected = 0;

	for (int cycle = first_cycle; cycle < end_cycle; cycle++)
		expected += 1 + pdos_of(cycle)->count;
	printf("{");
	print_list("pdo_worst_ns", record.pdo_worst_ns, 0, before_step.count);
	print_list("sync_ns", record.sync_ns, first_cycle, end_cycle);
	print_list("cyclic_bits", record.cyclic_bits, first_cycle, end_cycle);
	print_list("sdo_bits", record.sdo_bits, first_cycle, end_cycle);
	printf("\"cyclic_lost\": %ld, \"sdo_lost\": %ld, \"enobufs\": %ld}\n",
	       expected - record.cyclic_frames, sdo_accepted - record.requests, sdo_refused);
}

static long argument(const char *text, long most)
{
	char *end;
	long value = strtol(text, &end, 10);

	if (*end || value < 1 || value > most)
		errx(2, "'%s' is not a number from 1 to %ld", text, most);
	return value;
}

static void parse_arguments(int argc, char **argv)
{
	static const char *const names[WORKLOADS] = { "none", "scan", "poll", "block" };

	while (argc > 1 && workload < WORKLOADS && strcmp(argv[1], names[workload]) != 0)
		workload++;
	if (argc != 8 || workload == WORKLOADS)
		errx(2, "usage: canrig none|scan|poll|block BITRATE CYCLE_US CYCLES REPLY_DELAY_US "
			"LOAD_PERCENT SECOND_HALF_LOAD_PERCENT");
	bitrate = argument(argv[2], 1000000);
	cycle_ns = argument(argv[3], 1000000) * 1000;
	first_cycle = WARM_UP_NS / cycle_ns + 4;
	end_cycle = first_cycle + argument(argv[4], MAX_CYCLES - first_cycle);
	step_cycle = (first_cycle + end_cycle) / 2;
	reply_delay_ns = argument(argv[5], 1000000) * 1000;
	before_step = fit_pdos(argument(argv[6], 100));
	after_step = fit_pdos(argument(argv[7], 100));
}

int main(int argc, char **argv)
{
	int observer, on = 1;
	pthread_t client;

	parse_arguments(argc, argv);
	/* Reading a page from the host's disk makes the counted clock jump. */
	if (mlockall(MCL_CURRENT))
		err(1, "mlockall");
	observer = open_port("cansim3", 0, 0);
	set_option(observer, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof(on));

	set_priority(pthread_self(), 40);
	start_ns = now_ns() + SECOND / 10;
	start(run_slaves, 30);
	start(run_servers, 20);
	client = start(run_client, 10);
	run_gateway();
	stop_client = true;
	pthread_join(client, NULL);
	/* Reading the record must not hold up the last replies. */
	sleep_until(now_ns() + TIMEOUT_NS);
	read_record(observer);
	print_record();
	return 0;
}
