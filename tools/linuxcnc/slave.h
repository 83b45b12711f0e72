/* SPDX-License-Identifier: GPL-2.0 */
/* One slave: its pins, and whether it may be commanded. */
#ifndef LINUXCNC_SLAVE_H
#define LINUXCNC_SLAVE_H

#include <stdatomic.h>

#include "axis.h"
#include "fields.h"
#include "plain.h"

struct slave_pins {
	hal_bit_t *enable, *held, *valid;
	hal_u32_t *state, *lost_cycles;
};

/**
 * struct slave - start with zeros and the first four members
 * @id: on the ring
 * @signals: what its records have; it is claimed if there are any
 * @plain: those are from the arguments, and it has no lists
 * @watchdog_ns: the ring's
 * @pins: of the slave as a whole
 * @fields: the signals with a pin each
 * @field_count: how many
 * @axes: the pins of its drives
 * @drives: the library's side of each
 * @axis_count: how many
 * @command_len: by @signals
 * @feedback_len: likewise
 * @states: where a station tells the state of each of its nodes
 * @nodes: their IDs
 * @node_count: how many
 * @marks: the bit of a station's command from which it says what is written; else -1
 * @silent_ns: the time since its last valid feedback
 * @away: it cannot be commanded now
 * @allowed: it is not away, and its enable pin and the ring's are true
 * @held: it has been away, and not been enabled since
 * @complete: it is not away, and all its nodes run
 * @release_ns: for how much longer its held nodes are asked to resume
 * @turn: what asks them
 * @was_enabled: the enable pin, a period ago
 * @absences: counts the periods after which it may have other lists
 * @checked: the count at which the watcher last found them unchanged
 * @lost_cycles: from the watcher
 * @changed: likewise: it has other lists
 * @heard: the last cycle has brought its feedback
 * @feedback: that
 *
 * Once it is made, all but the atomic members belong to the servo thread.
 */
struct slave {
	unsigned int id;
	struct signal_table signals;
	bool plain;
	uint64_t watchdog_ns;
	struct slave_pins *pins;
	struct field *fields[RINGBUS_SIGNALS_MAX];
	size_t field_count;
	struct axis *axes[RINGBUS_SIGNALS_MAX / 2];
	struct ringbus_axis *drives[RINGBUS_SIGNALS_MAX / 2];
	size_t axis_count;
	size_t command_len;
	size_t feedback_len;
	struct ringbus_place states[RINGBUS_SIGNALS_MAX / 4];
	uint8_t nodes[RINGBUS_SIGNALS_MAX / 4];
	size_t node_count;
	int marks;
	uint64_t silent_ns;
	bool away;
	bool allowed;
	bool held;
	bool complete;
	long release_ns;
	uint8_t turn;
	bool was_enabled;
	atomic_uint absences;
	atomic_uint checked;
	atomic_uint lost_cycles;
	atomic_bool changed;
	bool heard;
	uint8_t feedback[RINGBUS_RECORD_MAX];
};

/* Without @with_axes, a drive's objects are pins like any other. */
int slave_make(struct slave *slave, const struct pin_maker *ring, bool with_axes);
/* Start the pins of its command from their resting values. */
void slave_rest(struct slave *slave, const struct ringbus *bus);
void slave_free(struct slave *slave);

/* The rest is real-time. Each step is taken for all slaves before the next. */
void slave_read(struct slave *slave, const struct ringbus *bus, const struct ringbus_sample *sample,
		bool locked, const struct period *period);
/* The ring's own pin may forbid it to run, and the machine's start may @release it. */
void slave_command(struct slave *slave, bool allowed, bool release);
void slave_write(struct slave *slave, struct ringbus *bus, long period_ns);

#endif
