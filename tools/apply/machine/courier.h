/* SPDX-License-Identifier: GPL-2.0 */
/* The master's side of protocol.h, for one board. All calls block. */
#ifndef APPLY_MACHINE_COURIER_H
#define APPLY_MACHINE_COURIER_H

#include <stdatomic.h>

#include "bundle.h"
#include "libringbus/call.h"
#include "protocol.h"

/**
 * struct courier - start with zeros, and set the first five
 * @ring: the master's name
 * @set: what the board is to have; it has the ID
 * @wait_ns: for its first answer
 * @patience_ns: for each later one
 * @recalled: ends any errand but courier_drop(), if it is not NULL
 * @bus: its own handle, once it has needed one
 * @call: the connection
 * @connected: that is open
 * @state: as the board last told it
 * @answered: it has done so
 * @lost: but then no more
 * @offered: it has been sent a part of the set, which it may still have
 * @tried: it has been asked to run it
 * @refused: it would not, or could not
 * @err: why an errand has failed, a line for each fault; empty if it was recalled
 */
struct courier {
	const char *ring;
	const struct bundle *set;
	uint64_t wait_ns;
	uint64_t patience_ns;
	const atomic_bool *recalled;
	struct ringbus *bus;
	struct ringbus_call call;
	bool connected;
	struct files_state state;
	bool answered;
	bool lost;
	bool offered;
	bool tried;
	bool refused;
	struct error err;
};

/* Each takes the board that far from wherever it is, and does nothing if it has kept the set. */
int courier_check(struct courier *courier);
int courier_try(struct courier *courier);
int courier_keep(struct courier *courier);
/* Take back all that has not been kept, and see the old sources start. */
int courier_drop(struct courier *courier);
/* Renew the lease, if there is one. Call it every second between errands. */
void courier_remind(struct courier *courier);
void courier_close(struct courier *courier);

static inline bool courier_has_delivered(const struct courier *courier)
{
	return courier->state.kept == courier->set->digest && !courier->state.trial;
}

#endif
