// SPDX-License-Identifier: GPL-2.0
/* A master's tape, as the recorder reads it. */
#include "sim/shim/syscalls.h"
#include "libringbus/watch.h"
#include "values.h"

static struct ringbus *watch(struct sim_node *node)
{
	struct ringbus *watcher;

	CHECK_EQUAL(sim_on(node->host, ringbus_watch(&watcher, "ring0")), 0);
	return watcher;
}

static void copy_out(const struct ringbus_tape *tape, u32 at, void *to, size_t len)
{
	for (size_t i = 0; i < len; i++)
		((u8 *)to)[i] = tape->data[(at + i) % RINGBUS_TAPE_BYTES];
}

SIM_CASE(the_tape_has_each_valid_record_of_each_cycle_also_round_its_end)
{
	struct sim_ring *ring = loaded_ring(2, (const u8[]){ 7, 2 });
	const struct ringbus_tape *tape;

	CHECK(!ringbus_tape_open(watch(ring->master), &tape));
	for (u32 before = 8; before < 200; before += 8) {
		unsigned int counts[3] = {};
		struct ringbus_tape_entry entry;
		struct value value;
		u32 at = -before;

		((struct ringbus_tape *)tape)->head = at;
		ring_run(ring, 3);
		for (; at != tape->head; at += RINGBUS_TAPE_ENTRY_BYTES(entry.len)) {
			u8 data[RINGBUS_RECORD_MAX];

			copy_out(tape, at, &entry, sizeof(entry));
			copy_out(tape, at + sizeof(entry), data, entry.len);
			counts[entry.kind]++;
			if (entry.kind == RINGBUS_TAPE_CYCLE)
				continue;
			value = value_for(ring, entry.id, entry.kind == RINGBUS_TAPE_FEEDBACK);
			CHECK(entry.len == value.len && !memcmp(data, value.data, value.len));
		}
		CHECK(counts[0] == 3 && counts[1] == 6 && counts[2] == 6);
	}
}

SIM_CASE(a_tape_is_a_master_s_is_read_only_and_ends_with_its_last_watcher)
{
	struct sim_ring *ring = loaded_ring(1, (const u8[]){ 1 });
	struct ringbus *first = watch(ring->master), *second = watch(ring->master);
	const struct ringbus_tape *tape;

	CHECK_EQUAL(ringbus_tape_open(watch(ring->at[1]), &tape), -EINVAL);
	CHECK_EQUAL(ringbus_claim(first, 1), -EACCES);
	CHECK(sim_mmap(NULL, sizeof(*tape), PROT_READ | PROT_WRITE, MAP_SHARED, ringbus_fd(first),
		       RINGBUS_TAPE_OFFSET) == MAP_FAILED);
	CHECK(!ringbus_tape_open(first, &tape) && !ringbus_tape_open(second, &tape));
	ringbus_close(first);
	ring_run(ring, 2);
	CHECK(tape->head);
	ringbus_close(second);
	ring_run(ring, 2);
	CHECK(!ringbus_tape_open(watch(ring->master), &tape) && !tape->head);
}
