/* SPDX-License-Identifier: GPL-2.0 */
/* An application on the rig's ring that has libringbus's axes, in millimetres. */
#ifndef SELFTESTS_STATION_APP_AXES_H
#define SELFTESTS_STATION_APP_AXES_H

#include "rig.h"

#define STAGE		file_text("Documentation/samples/stage.eds")
#define COUNTS_A_MM	1000
#define AXES_TEST(name)	cmocka_unit_test_setup_teardown(name, rig_setup, axes_teardown)

#define assert_near(value, expected, margin) assert_float_equal(value, expected, margin)
#define assert_why(axis, part) do {					\
	if (!strstr(why(axis), part))					\
		fail_msg("'%s' is not in '%s'", part, why(axis));	\
} while (0)

struct axes {
	size_t count;
	struct ringbus_axis *all[8];
	/* Between reading and writing them, in each cycle */
	void (*work)(void);
	/* The program has died. */
	bool dead;
	unsigned int silent;
};

extern struct axes axes;

/* Each waits until the node runs. The first call after a station's start frees earlier axes. */
struct ringbus_axis *open_axis_with(unsigned int node, unsigned int number,
				    struct ringbus_axis_options options);
struct ringbus_axis *open_axis(unsigned int node);
int axes_teardown(void **state);

struct ringbus_axis_status status_of(const struct ringbus_axis *axis);
const char *why(const struct ringbus_axis *axis);
bool has(const struct ringbus_axis *axis, uint32_t flag);
/* Wait until it is not busy, and insist on the state. Gives the milliseconds. */
unsigned int finish(const struct ringbus_axis *axis, enum ringbus_axis_state state);
void enable(struct ringbus_axis *axis);
void move(struct ringbus_axis *axis, double position, double speed);

#endif
