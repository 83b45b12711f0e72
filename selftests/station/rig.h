/* SPDX-License-Identifier: GPL-2.0 */
/* A station between the ring and a bus. Time passes only while a test waits. */
#ifndef SELFTESTS_STATION_RIG_H
#define SELFTESTS_STATION_RIG_H

#include "files.h"
#include "lib/axes.h"
#include "lib/unit.h"
#include "ring.h"
#include "station/canopen/pdos.h"
#include "station/canopen/master.h"
#include "wire.h"

#define RIG_TEST(name) cmocka_unit_test_setup_teardown(name, rig_setup, rig_teardown)
/* One case for each value of @variant below @count */
#define RIG_VARIANTS(name, count)					\
	static void name##_variant(unsigned int variant);		\
	UNIT_TEST(name) { rig_each(name##_variant, count); }		\
	static void name##_variant(unsigned int variant)

/* Gives the milliseconds that it took. */
#define AWAIT(condition, limit_ms) ({							\
	unsigned int waited_ms_ = 0;							\
	for (; !(condition); rig_wait(1))						\
		if (waited_ms_++ >= (limit_ms))						\
			fail_msg("not true after %u ms: %s\n%s", waited_ms_ - 1, #condition,	\
				 rig.said);						\
	waited_ms_;									\
})

#define assert_said(part) do {						\
	if (!said(part))						\
		fail_msg("'%s' is not in:\n%s", part, rig.said);	\
} while (0)

struct rig {
	/* Each event, warning and error, a line each; and how the station has ended */
	char said[16384];
	bool runs;
	int result;
	/* The next station is on a spare. */
	bool on_spare;
	/* The cyclic work gets no processor. */
	bool starved;
	/* Called whenever anything may have changed */
	void (*observer)(void);
	/* And at this time, if it is still to come */
	uint64_t observes_ns;
	/* Called with each event; and where the nodes are shown */
	void (*listener)(const struct station_event *event);
	struct node_look *looks;
	struct link_request *link;
	struct desk *desk;
	/* What the device was last asked to take at once */
	unsigned int burst;
	double load_bps;
	/* By the last rig_configure() */
	size_t writes;
};

extern struct rig rig;

int rig_setup(void **state);
int rig_teardown(void **state);
void rig_each(void (*test)(unsigned int variant), unsigned int count);

/* A node, and the file that the station gets for it. Either may be NULL. */
void rig_node_unlike(unsigned int id, const char *device, const char *file);

static inline void rig_node(unsigned int id, const char *file)
{
	rig_node_unlike(id, file, file);
}

/* @settings are words like mode=csp. These two begin a station, and wait until it is ready. */
void rig_run(const char *settings);
void rig_run_on_ring(const char *settings);
/* These return once it has ended. */
int rig_configure(const char *settings);
int rig_interrupt(void);
void rig_kill(void);
/* These wait for nothing. */
void rig_begin(const char *settings);
void rig_signal(void);

void rig_wait(unsigned int ms);
bool said(const char *part);

/* What a node has. A test may change it, as the machine does an input. */
int64_t read_in(unsigned int node, uint16_t index, uint8_t sub);
void set_in(unsigned int node, uint16_t index, uint8_t sub, uint64_t value);

static inline struct sim_drive *drive(unsigned int node)
{
	return &wire_slave(node)->drive;
}

static inline enum drive_state state_of(unsigned int node)
{
	return drive_axis_state(drive(node), 0);
}

static inline bool stands(unsigned int node)
{
	return drive_axis_velocity(drive(node), 0) == 0;
}

/* As the application sees a node */
bool app_sees_running(unsigned int node);
bool app_sees_held(unsigned int node);
/* Write only control words, until the axis whose word is @control is enabled. */
void app_enable(unsigned int control);
/* Enable it, have it go 1,000 counts on in csp, and check that it does. */
void app_move(unsigned int node, unsigned int axis);

#endif
