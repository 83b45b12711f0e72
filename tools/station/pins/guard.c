// SPDX-License-Identifier: GPL-2.0
/*
 * The station keeps setting a timer to three quarters of the watchdog time, so the guard
 * sleeps while all is well. Cycles may only have been lost, so when it wakes it looks at the slave
 * too: the station has hung if it is behind that at two looks, an eighth of that time apart.
 */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/timerfd.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

#include "guard.h"

/* Above whatever may starve the station, and below the slave's own watchdog */
#define GUARD_PRIORITY	98
#define RELIEVE_MS	2000
#define DOORS		"/run"
/* With the slave's name, which has no colon; the guard's process ID follows. */
#define DOOR_PREFIX	"ringbus-guard.%s:"
/* In eighths of the watchdog time */
#define FIRST_LOOK	6

/* A driver that is stuck keeps no other's outputs waiting. */
struct hand {
	struct worker *worker;
	struct guard_page *page;
	sem_t wanted;
	sem_t done;
};

/**
 * struct watch - the guard's side
 * @guard: as the station has it, but with the other end of the line
 * @slave: a handle of its own
 * @door: where the next station knocks; -1 without the right to make one
 * @name: of that
 * @signals: that end it, once the station has gone
 * @count: of @hands
 * @hands: one for each worker that has outputs
 * @suspects: the station was behind at the last look
 * @served: its cycle then
 */
struct watch {
	struct guard guard;
	struct ringbus *slave;
	int door;
	struct sockaddr_un name;
	int signals;
	size_t count;
	struct hand *hands;
	bool suspects;
	uint32_t served;
};

static uint64_t eighths_ns(const struct ringbus *slave, unsigned int eighths)
{
	return MAX(ringbus_watchdog_us(slave), 0) * 125ULL * eighths;
}

static void set_timer(int timer, const struct ringbus *slave, unsigned int eighths)
{
	uint64_t ns = eighths_ns(slave, eighths);
	const struct itimerspec time = { .it_value = { ns / 1000000000, ns % 1000000000 } };

	timerfd_settime(timer, 0, &time, NULL);
}

void guard_rouse(const struct guard *guard, const struct ringbus *slave)
{
	set_timer(guard->timer, slave, FIRST_LOOK);
}

/* Setting the timer is dear, so that waits as long as the next cycle will still be in time. */
void guard_feed(struct guard *guard, const struct ringbus *slave, uint32_t cycle)
{
	uint64_t now_ns = raw_ns(), next_ns = now_ns + (now_ns - guard->fed_ns) * 9 / 8;

	atomic_store_explicit(&guard->page->served, cycle, memory_order_relaxed);
	guard->fed_ns = now_ns;
	if (next_ns < guard->set_ns + eighths_ns(slave, FIRST_LOOK) &&
	    guard->watchdog_us == ringbus_watchdog_us(slave))
		return;
	guard->set_ns = now_ns;
	guard->watchdog_us = ringbus_watchdog_us(slave);
	guard_rouse(guard, slave);
}

/* This process has the values that the outputs had when it began. */
static void *rest_on_demand(void *context)
{
	struct hand *hand = context;

	for (;;) {
		if (sem_wait(&hand->wanted))
			continue;
		hand->worker->driver->write(hand->worker);
		hand->page->rests++;
		sem_post(&hand->done);
	}
	return NULL;
}

static void rest_all(struct watch *w)
{
	for (size_t i = 0; i < w->count; i++)
		sem_post(&w->hands[i].wanted);
	for (size_t i = 0; i < w->count; i++)
		sem_wait(&w->hands[i].done);
}

static void look(struct watch *w)
{
	uint8_t command[RINGBUS_RECORD_MAX];
	uint32_t served = w->guard.page->served;
	struct ringbus_sample sample;
	bool behind, hung;

	ringbus_read(w->slave, RINGBUS_SELF, command, sizeof(command), &sample);
	behind = sample.cycle != served;
	hung = behind && w->suspects && served == w->served;
	w->suspects = behind;
	w->served = served;
	w->guard.page->trips += hung;
	if (hung || !sample.valid)
		rest_all(w);
	if (sample.valid || (behind && !hung))
		set_timer(w->guard.timer, w->slave, hung ? 8 : 1);
}

/* Returns whether the station has ended in order. */
static bool watch_station(struct watch *w)
{
	struct pollfd fds[] = {
		{ .fd = w->guard.line, .events = POLLIN },
		{ .fd = w->guard.timer, .events = POLLIN },
		{ .fd = w->door, .events = POLLIN },
	};
	uint64_t count;

	while (poll(fds, ARRAY_SIZE(fds), -1) < 0 || !fds[0].revents) {
		if (fds[1].revents && read(w->guard.timer, &count, sizeof(count)) > 0)
			look(w);
		if (fds[2].revents)
			close(accept4(w->door, NULL, NULL, SOCK_CLOEXEC));
	}
	return read(w->guard.line, &count, 1) > 0;
}

/* A line that is released may float. The caller's socket stays open, and tells it of our end. */
static void hold_for_the_next(struct watch *w)
{
	struct pollfd fds[] = {
		{ .fd = w->signals, .events = POLLIN },
		{ .fd = ringbus_fd(w->slave) },
		{ .fd = w->door, .events = POLLIN },
	};
	struct signalfd_siginfo meant_for_the_station;

	while (read(w->signals, &meant_for_the_station, sizeof(meant_for_the_station)) > 0)
		continue;
	while (poll(fds, ARRAY_SIZE(fds), -1) < 0 || !(fds[0].revents || fds[1].revents))
		if (fds[2].revents && accept4(w->door, NULL, NULL, SOCK_CLOEXEC) >= 0)
			return;
}

/* Pins belong to no network namespace, so this is a file. Only our own user can knock. */
static void open_door(struct watch *w, const char *ring)
{
	w->name.sun_family = AF_UNIX;
	snprintf(w->name.sun_path, sizeof(w->name.sun_path), DOORS "/" DOOR_PREFIX "%d", ring,
		 getpid());
	umask(0077);
	unlink(w->name.sun_path);
	w->door = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0);
	if (!bind(w->door, (struct sockaddr *)&w->name, sizeof(w->name)) && !listen(w->door, 1))
		return;
	close(w->door);
	w->door = -1;
}

/* No signal that is meant for the station, or for its terminal, reaches the guard. */
static int prepare(struct watch *w, const char *ring, struct worker *workers, size_t count,
		   struct error *err)
{
	int result = ringbus_open(&w->slave, ring);
	sigset_t signals;

	setsid();
	prctl(PR_SET_NAME, "ringbus-guard");
	sigfillset(&signals);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	sigemptyset(&signals);
	sigaddset(&signals, SIGTERM);
	w->signals = signalfd(-1, &signals, SFD_NONBLOCK);
	if (result)
		return fail_with(err, "%s: %s", ring, strerror(-result));
	w->hands = checked(calloc(count, sizeof(*w->hands)));
	for (size_t i = 0; i < count && !result; i++) {
		struct hand *hand = &w->hands[w->count];

		if (!workers[i].count[PDO_RX])
			continue;
		w->count++;
		*hand = (struct hand){ .worker = &workers[i], .page = w->guard.page };
		sem_init(&hand->wanted, 0, 0);
		sem_init(&hand->done, 0, 0);
		result = station_thread(&(pthread_t){ 0 }, rest_on_demand, hand, GUARD_PRIORITY,
					err);
	}
	mlockall(MCL_CURRENT);
	sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ GUARD_PRIORITY });
	open_door(w, ring);
	return result;
}

/* It tells the station why it cannot guard, or an empty text. */
static __attribute__((noreturn)) void be_guard(struct watch *w, const char *ring,
					       struct worker *workers, size_t count)
{
	int nothing = open("/dev/null", O_RDWR);
	struct error err = {};
	int result = prepare(w, ring, workers, count, &err);

	for (int fd = 0; fd <= STDERR_FILENO; fd++)
		dup2(nothing, fd);
	if (write(w->guard.line, err.text, strlen(err.text) + 1) > 0 && !result &&
	    !watch_station(w)) {
		rest_all(w);
		if (w->door >= 0)
			hold_for_the_next(w);
	}
	for (size_t i = 0; i < count; i++)
		workers[i].driver->release(&workers[i]);
	unlink(w->name.sun_path);
	_exit(0);
}

int guard_start(struct guard *guard, const char *ring, struct worker *workers, size_t count,
		struct error *err)
{
	char refusal[256] = "the guard has ended at its start";
	int ends[2];

	guard->page = mmap(NULL, sizeof(*guard->page), PROT_READ | PROT_WRITE,
			   MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	guard->timer = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
	if (guard->page == MAP_FAILED || guard->timer < 0 ||
	    socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends))
		return fail_with(err, "cannot make a guard: %s", strerror(errno));
	guard->pid = fork();
	guard->line = ends[!guard->pid];
	close(ends[!!guard->pid]);
	if (!guard->pid)
		be_guard(&(struct watch){ .guard = *guard, .door = -1 }, ring, workers, count);
	if (guard->pid < 0) {
		guard->pid = 0;
		return fail_with(err, "cannot start a guard: %s", strerror(errno));
	}
	if (read(guard->line, refusal, sizeof(refusal) - 1) > 0 && !*refusal)
		return 0;
	return fail_with(err, "%s", refusal);
}

void guard_dismiss(struct guard *guard)
{
	if (!guard->pid)
		return;
	send(guard->line, "", 1, MSG_NOSIGNAL);
	waitpid(guard->pid, NULL, 0);
	close(guard->line);
	close(guard->timer);
	munmap(guard->page, sizeof(*guard->page));
	guard->pid = 0;
}

int guard_watch(struct guard *guard, int ms, struct error *err)
{
	struct pollfd line = { .fd = guard->pid ? guard->line : -1, .events = POLLIN };

	return poll(&line, 1, ms) > 0 ? fail_with(err, "the guard of the outputs has gone") : 0;
}

/* A guard whose station lives hangs up at once. One that was killed has left its file. */
static void knock(const char *file)
{
	struct pollfd door = {
		.fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0),
		.events = POLLIN,
	};
	struct sockaddr_un name = { .sun_family = AF_UNIX };

	snprintf(name.sun_path, sizeof(name.sun_path), DOORS "/%.64s", file);
	if (!connect(door.fd, (struct sockaddr *)&name, sizeof(name)))
		poll(&door, 1, RELIEVE_MS);
	else if (errno == ECONNREFUSED)
		unlink(name.sun_path);
	close(door.fd);
}

void guard_relieve(const char *ring)
{
	DIR *doors = opendir(DOORS);
	struct dirent *entry;
	char prefix[64];

	if (!doors)
		return;
	snprintf(prefix, sizeof(prefix), DOOR_PREFIX, ring);
	while ((entry = readdir(doors)))
		if (!strncmp(entry->d_name, prefix, strlen(prefix)))
			knock(entry->d_name);
	closedir(doors);
}
