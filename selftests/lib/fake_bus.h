/* SPDX-License-Identifier: GPL-2.0 */
/* A bus in memory with a clock of its own: the master, simulated slaves and faults. */
#ifndef SELFTESTS_FAKE_BUS_H
#define SELFTESTS_FAKE_BUS_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "canopen/client/client.h"
#include "canopen/sim/slave.h"

#define TEST(name) static void name(void **state __attribute__((unused)))
#define BUS_TEST(name) cmocka_unit_test_setup_teardown(name, fake_setup, fake_teardown)
#define assert_says(text, part) fake_assert_says(text, part, __FILE__, __LINE__)

#define FAKE_FRAME_NS	500000
#define FAKE_LOG	(1 << 16)

/* Every frame takes FAKE_FRAME_NS, and the lowest identifier goes first. */
struct fake_bus {
	struct port port;
	struct client client;
	struct error err;
	atomic_bool stop;
	char warnings[8192];
	uint64_t now_ns;
	struct slave *slaves[CO_NODES];

	/* Sees each frame on the wire and may alter it; false keeps it from its receivers. */
	bool (*fault)(struct can_frame *frame);
	/* The master's queue refuses this many frames, and holds each for this long. */
	unsigned int refusals;
	uint64_t hold_ns;

	bool queued;
	struct can_frame queue;
	uint64_t release_ns;
	size_t logged;
	struct can_frame log[FAKE_LOG];
};

extern struct fake_bus bus;

int fake_setup(void **state);
int fake_teardown(void **state);

/* A node of the sample I/O module, with @extra added to its file */
struct slave *fake_node(unsigned int id, const char *extra);
struct slave *fake_node_of(const char *sample, unsigned int id, const char *extra);
/* The text of such a file, for the caller to free */
char *fake_file(const char *sample, const char *extra);
uint64_t fake_object(unsigned int node, uint16_t index, uint8_t sub);
/* Returns the abort code, or 0. */
uint32_t fake_write(unsigned int node, uint16_t index, uint8_t sub, size_t size, uint64_t value);
void fake_wait(uint64_t ms);

/* Frames as in cansend: "181#0a0b" or "701#R" */
struct can_frame fake_frame(const char *text);
void fake_send(const char *text);
/* The frames since the last call whose identifier agrees under @mask, separated by spaces */
const char *fake_seen(canid_t id, canid_t mask);

void fake_assert_says(const char *text, const char *part, const char *file, int line);

#endif
