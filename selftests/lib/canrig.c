// SPDX-License-Identifier: GPL-2.0
/* The machine of canmachine.h on cansim0 to cansim3, and what its bus carried, as JSON. */
#include <err.h>
#include <errno.h>
#include <linux/can/raw.h>
#include <net/if.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "canmachine.h"
#include "stamped.h"

#define SECOND 1000000000LL

struct rig_port {
	int fd;
};

struct rig_thread {
	pthread_t id;
	void (*function)(void);
};

static struct timespec to_timespec(int64_t ns)
{
	return (struct timespec){ ns / SECOND, ns % SECOND };
}

int64_t rig_now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return now.tv_sec * SECOND + now.tv_nsec;
}

void rig_sleep_until(int64_t ns)
{
	struct timespec time = to_timespec(ns);

	clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &time, NULL);
}

static void *run_thread(void *thread)
{
	((struct rig_thread *)thread)->function();
	return NULL;
}

struct rig_thread *rig_start(void (*function)(void), int priority)
{
	struct rig_thread *thread = malloc(sizeof(*thread));

	if (!thread)
		err(1, "thread");
	thread->function = function;
	errno = pthread_create(&thread->id, NULL, run_thread, thread) ?:
		pthread_setschedparam(thread->id, priority ? SCHED_FIFO : SCHED_OTHER,
				      &(struct sched_param){ priority });
	if (errno)
		err(1, "thread of priority %d", priority);
	return thread;
}

void rig_join(struct rig_thread *thread)
{
	pthread_join(thread->id, NULL);
	free(thread);
}

static void set_option(int fd, int level, int name, const void *value, socklen_t len)
{
	if (setsockopt(fd, level, name, value, len))
		err(1, "socket option %d", name);
}

struct rig_port *rig_open(unsigned int controller, canid_t id, int mask)
{
	int fd = socket(AF_CAN, SOCK_RAW, CAN_RAW), buffer = 256 << 20, on = 1;
	struct sockaddr_can address = { .can_family = AF_CAN };
	struct rig_port *port = malloc(sizeof(*port));
	struct can_filter filter = { id, mask };
	char dev[IF_NAMESIZE];

	snprintf(dev, sizeof(dev), "cansim%u", controller);
	address.can_ifindex = if_nametoindex(dev);
	if (fd < 0 || !port || !address.can_ifindex)
		err(1, "%s", dev);
	set_option(fd, SOL_CAN_RAW, CAN_RAW_FILTER, &filter, mask < 0 ? 0 : sizeof(filter));
	set_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, &buffer, sizeof(buffer));
	set_option(fd, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof(on));
	if (bind(fd, (struct sockaddr *)&address, sizeof(address)))
		err(1, "%s", dev);
	port->fd = fd;
	return port;
}

void rig_close(struct rig_port *port)
{
	close(port->fd);
	free(port);
}

bool rig_put(struct rig_port *port, struct can_frame frame, bool may_block)
{
	if (send(port->fd, &frame, sizeof(frame), may_block ? 0 : MSG_DONTWAIT) > 0)
		return true;
	if (errno != ENOBUFS && errno != EAGAIN)
		err(1, "send");
	return false;
}

bool rig_take(struct rig_port *port, struct can_frame *frame, int64_t wait_ns, int64_t *ns)
{
	struct pollfd readable = { port->fd, POLLIN, 0 };
	struct timespec wait = to_timespec(wait_ns);
	int64_t unwanted_ns;

	return ppoll(&readable, 1, &wait, NULL) > 0 &&
	       take_stamped(port->fd, 0, frame, ns ?: &unwanted_ns);
}

static void print_list(const char *key, const int64_t *values, int count)
{
	printf("\"%s\": [", key);
	for (int i = 0; i < count; i++)
		printf("%s%lld", i ? "," : "", (long long)values[i]);
	printf("], ");
}

static void print_record(const struct machine_record *record, int cycles)
{
	printf("{");
	print_list("pdo_worst_ns", record->pdo_worst_ns, record->pdos);
	print_list("sync_ns", record->sync_ns, cycles);
	print_list("event_ns", record->event_ns, record->events);
	printf("\"round_ns\": %lld, \"read_ns\": %lld, ", (long long)record->round_ns,
	       (long long)record->read_ns);
	print_list("cyclic_bits", record->cyclic_bits, cycles);
	print_list("sdo_bits", record->sdo_bits, cycles);
	printf("\"cyclic_lost\": %ld, \"sdo_lost\": %ld, \"enobufs\": %ld}\n", record->cyclic_lost,
	       record->sdo_lost, record->enobufs);
}

static long argument(const char *text, long most)
{
	char *end;
	long value = strtol(text, &end, 10);

	if (*end || value < 1 || value > most)
		errx(2, "'%s' is not a number from 1 to %ld", text, most);
	return value;
}

static int choice(const char *word, const char *const *names, int count)
{
	for (int i = 0; i < count; i++)
		if (!strcmp(word, names[i]))
			return i;
	errx(2, "'%s' is unknown", word);
}

static struct machine_spec parse_arguments(int argc, char **argv)
{
	static const char *const workloads[] = {
		"none", "scan", "poll", "block", "read", "clusters"
	};
	static const char *const machines[] = { "sync", "peer", "events", "bursts", "random" };
	static const char *const clients[] = { "ordinary", "real-time" };

	if (argc != 10)
		errx(2, "usage: canrig WORKLOAD BITRATE CYCLE_US CYCLES REPLY_DELAY_US "
			"LOAD_PERCENT SECOND_HALF_LOAD_PERCENT MACHINE CLIENT");
	return (struct machine_spec){
		.workload = choice(argv[1], workloads, WORKLOADS),
		.bitrate = argument(argv[2], 1000000),
		.cycle_ns = argument(argv[3], 1000000) * 1000,
		.cycles = argument(argv[4], MAX_CYCLES),
		.reply_delay_ns = argument(argv[5], 1000000) * 1000,
		.load_percent = argument(argv[6], 100),
		.step_percent = argument(argv[7], 100),
		.machine = choice(argv[8], machines, MACHINES),
		.ordinary_client = !choice(argv[9], clients, 2),
	};
}

int main(int argc, char **argv)
{
	struct machine_spec spec = parse_arguments(argc, argv);
	static struct machine_record record;

	/* Reading a page from the host's disk makes the counted clock jump. */
	if (mlockall(MCL_CURRENT) || sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ 40 }))
		err(1, "real time");
	machine_run(spec, &record);
	print_record(&record, spec.cycles);
	return 0;
}
