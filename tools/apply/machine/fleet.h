/* SPDX-License-Identifier: GPL-2.0 */
/* Couriers on a thread each. They go on errands together, and renew their leases in between. */
#ifndef APPLY_MACHINE_FLEET_H
#define APPLY_MACHINE_FLEET_H

#include <pthread.h>

#include "courier.h"
#include "libringbus/admin/nodes.h"

typedef int fleet_errand(struct courier *courier);

/**
 * struct member - of a fleet
 * @courier: belongs to @thread
 * @fleet: that has it
 * @thread: which runs it
 * @round: of its last errand
 * @stays: it is sent on no more
 * @failed: its last errand has
 * @report: the courier as it came back from that
 */
struct member {
	struct courier courier;
	struct fleet *fleet;
	pthread_t thread;
	unsigned int round;
	bool stays;
	bool failed;
	struct courier report;
};

/**
 * struct fleet - start with fleet_open()
 * @count: of @all
 * @all: in the order of their sets
 * @recalled: the errand is in vain
 * @lock: guards what follows
 * @news: of that
 * @round: counts errands
 * @errand: the present one; NULL ends the threads
 * @together: one's failure recalls the others
 * @away: so many are on it
 */
struct fleet {
	size_t count;
	struct member *all;
	atomic_bool recalled;
	pthread_mutex_t lock;
	pthread_cond_t news;
	unsigned int round;
	fleet_errand *errand;
	bool together;
	size_t away;
};

#define for_each_member(fleet, m) \
	for (struct member *(m) = (fleet)->all; (m) < (fleet)->all + (fleet)->count; (m)++)

/* Close it even if this fails. @wait_ns is for a board's first answer; @sets must outlive it. */
int fleet_open(struct fleet *fleet, const struct node *master, struct bundle *const *sets,
	       size_t count, uint64_t wait_ns, struct error *err);
/* Returns when all are back: -1 if any has failed. */
int fleet_send(struct fleet *fleet, fleet_errand *errand, bool together);
/* What has been neither kept nor dropped is dropped. */
void fleet_close(struct fleet *fleet);

#endif
