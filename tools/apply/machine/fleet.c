// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <sys/param.h>
#include <time.h>

#include "fleet.h"
#include "station/station.h"

#define PATIENCE_NS	10000000000ULL
/* A slow ring's Ethernet is slow too. */
#define PATIENCE_CYCLES	400

/* Under the lock. Returns false if it is time to renew the lease. */
static bool await_errand(struct member *m)
{
	struct timespec until;

	clock_gettime(CLOCK_MONOTONIC, &until);
	until.tv_sec++;
	while (m->round == m->fleet->round)
		if (pthread_cond_clockwait(&m->fleet->news, &m->fleet->lock, CLOCK_MONOTONIC,
					   &until))
			return false;
	return true;
}

/* Likewise, though it lets go of the lock meanwhile */
static void run_errand(struct member *m)
{
	struct fleet *fleet = m->fleet;
	fleet_errand *errand = fleet->errand;
	bool failed;

	m->round = fleet->round;
	pthread_mutex_unlock(&fleet->lock);
	failed = !m->stays && errand(&m->courier);
	pthread_mutex_lock(&fleet->lock);
	m->failed = failed;
	m->report = m->courier;
	if (failed && fleet->together)
		fleet->recalled = true;
	if (!--fleet->away)
		pthread_cond_broadcast(&fleet->news);
}

static void *work(void *context)
{
	struct member *m = context;
	struct fleet *fleet = m->fleet;

	pthread_mutex_lock(&fleet->lock);
	for (;;) {
		if (!await_errand(m)) {
			pthread_mutex_unlock(&fleet->lock);
			courier_remind(&m->courier);
			pthread_mutex_lock(&fleet->lock);
		} else if (fleet->errand) {
			run_errand(m);
		} else {
			break;
		}
	}
	pthread_mutex_unlock(&fleet->lock);
	courier_drop(&m->courier);
	courier_close(&m->courier);
	return NULL;
}

int fleet_open(struct fleet *fleet, const struct node *master, struct bundle *const *sets,
	       size_t count, uint64_t wait_ns, struct error *err)
{
	struct node_info info;

	*fleet = (struct fleet){ .all = checked(calloc(count, sizeof(*fleet->all))) };
	pthread_mutex_init(&fleet->lock, NULL);
	pthread_cond_init(&fleet->news, NULL);
	if (get_node_info(master, &info, err))
		return -1;
	for (; fleet->count < count; fleet->count++) {
		struct member *m = &fleet->all[fleet->count];

		m->fleet = fleet;
		m->courier.ring = master->name;
		m->courier.set = sets[fleet->count];
		m->courier.wait_ns = wait_ns;
		m->courier.patience_ns = MAX(PATIENCE_NS, PATIENCE_CYCLES * info.cycle_ns);
		m->courier.recalled = &fleet->recalled;
		if (station_plain_thread(&m->thread, work, m, err))
			return -1;
	}
	return 0;
}

static void begin_round(struct fleet *fleet, fleet_errand *errand, bool together)
{
	fleet->round++;
	fleet->errand = errand;
	fleet->together = together;
	fleet->recalled = false;
	fleet->away = fleet->count;
	pthread_cond_broadcast(&fleet->news);
}

int fleet_send(struct fleet *fleet, fleet_errand *errand, bool together)
{
	int result = 0;

	pthread_mutex_lock(&fleet->lock);
	begin_round(fleet, errand, together);
	while (fleet->away)
		pthread_cond_wait(&fleet->news, &fleet->lock);
	pthread_mutex_unlock(&fleet->lock);
	for_each_member(fleet, m)
		result |= -m->failed;
	return result;
}

void fleet_close(struct fleet *fleet)
{
	if (!fleet->all)
		return;
	pthread_mutex_lock(&fleet->lock);
	begin_round(fleet, NULL, false);
	pthread_mutex_unlock(&fleet->lock);
	for_each_member(fleet, m)
		pthread_join(m->thread, NULL);
	free(fleet->all);
	*fleet = (struct fleet){};
}
