// SPDX-License-Identifier: GPL-2.0
/* How the driver introduces a station to the master's programs. */
#include "faults.h"
#include "frames.h"
#include "shown.h"
#include "sim/shim/syscalls.h"

static const struct ringbus_contact given = {
	.address = { 0xfe, 0x80, [15] = 7 },
	.port = 0x1234,
	.look_key = "for looking only",
	.act_key = "and for changing",
};

static int give(struct ringbus *station)
{
	return sim_ioctl(ringbus_fd(station), RINGBUS_IOC_LISTEN, (void *)&given) ? errno : 0;
}

static struct ringbus *station_on(struct sim_node *node)
{
	struct ringbus *station = node_open(node);

	CHECK_EQUAL(give(station), 0);
	return station;
}

static int ask(struct sim_node *master, unsigned int id, int access)
{
	struct sk_buff *attrs = node_attrs(master);
	int fd, err;

	sim_on(master->host, fd = sim_open(RINGBUS_IMAGE_DEVICE, access));
	nla_put_u32(attrs, RINGBUS_A_RECORD_ID, id);
	nla_put_u32(attrs, RINGBUS_A_RECORD_ACCESS_FD, fd);
	err = node_ask(master, RINGBUS_CMD_CONTACT_GET, attrs);
	sim_close(fd);
	return err;
}

static void check_gets(struct sim_node *master, unsigned int id, int access,
		       const struct ringbus_contact *wanted)
{
	CHECK_DONE(master, ask(master, id, access));
	CHECK(!memcmp(nla_data(message_attr(master->reply.messages[0], RINGBUS_A_RECORD_CONTACT)),
		      wanted, sizeof(*wanted)));
}

SIM_CASE(a_program_gets_the_keys_of_its_access)
{
	struct sim_ring *ring = loaded_ring(3);
	struct ringbus *station = station_on(ring->at[2]);
	struct ringbus_contact look = given;

	memset(look.act_key, 0, sizeof(look.act_key));
	check_gets(ring->master, 2, O_RDWR, &given);
	check_gets(ring->master, 2, O_RDONLY, &look);
	CHECK_REFUSED(ring->master, ask(ring->master, 2, O_WRONLY), "no descriptor for reading");
	CHECK_REFUSED(ring->master, node_ask(ring->master, RINGBUS_CMD_CONTACT_GET, NULL),
		      "no descriptor for reading");
	CHECK_REFUSED(ring->at[2], ask(ring->at[2], 2, O_RDWR), "is a slave");
	ringbus_close(station);
}

SIM_CASE(a_contact_is_one_files_and_ends_with_it)
{
	struct sim_ring *ring = loaded_ring(2);
	struct ringbus *station = station_on(ring->at[1]), *other = node_open(ring->at[1]);

	CHECK_EQUAL(give(other), EBUSY);
	ringbus_close(other);
	check_gets(ring->master, 1, O_RDWR, &given);
	CHECK_REFUSED(ring->master, ask(ring->master, 2, O_RDWR), "slave 2 runs no station");
	ringbus_close(station);
	CHECK_REFUSED(ring->master, ask(ring->master, 1, O_RDWR), "slave 1 runs no station");
	CHECK(ring_is_loaded(ring));
}

SIM_CASE(a_slave_out_of_reach_is_named_and_is_reached_on_its_return)
{
	struct sim_ring *ring = loaded_ring(3);
	struct ringbus *station = station_on(ring->at[2]);

	CHECK_REFUSED(ring->master, ask(ring->master, 9, O_RDWR), "slave 9 is not in reach");
	ring_cut(ring, 1, CUT_BOTH);
	check_gets(ring->master, 2, O_RDWR, &given);
	ring_cut(ring, 2, CUT_BOTH);
	CHECK_REFUSED(ring->master, ask(ring->master, 2, O_RDWR), "slave 2 ");
	ring_heal(ring, 1);
	ring_run(ring, 200);
	check_gets(ring->master, 2, O_RDWR, &given);
	ring_stop(ring);
	CHECK_REFUSED(ring->master, ask(ring->master, 2, O_RDWR), "the ring is stopped");
	ringbus_close(station);
}

SIM_CASE(an_unsupported_slave_is_reached_at_once)
{
	struct sim_ring *ring = loaded_ring(2, .settings = "expect 1,2");
	struct ringbus *station;
	u32 cycle;

	node_halt(ring->at[2]);
	node_boot(ring->at[2], 5, "");
	station = station_on(ring->at[2]);
	ring_run(ring, 400);
	CHECK_EQUAL(ring_state(ring, 5), RINGBUS_STATE_UNSUPPORTED);
	cycle = ring_driver(ring)->cycle.number;
	check_gets(ring->master, 5, O_RDWR, &given);
	CHECK_RANGE(ring_driver(ring)->cycle.number - cycle, 0, 3);
	CHECK_EQUAL(ring_state(ring, 5), RINGBUS_STATE_UNSUPPORTED);
	ringbus_close(station);
}

SIM_CASE(asking_without_end_costs_no_cycle_and_keeps_no_slave_out)
{
	struct sim_ring *ring = loaded_ring(4);
	struct ringbus *station = station_on(ring->at[4]);
	u64 lost;

	ring_run_at(ring, 100);
	lost = ring_lost(ring);
	for (unsigned int i = 0; i < 200; i++)
		check_gets(ring->master, 4, O_RDWR, &given);
	CHECK_EQUAL(ring_lost(ring), lost);

	node_set(ring->at[4], "feedback-max 60");
	for (unsigned int i = 0; i < 20; i++)
		check_gets(ring->master, 4, O_RDWR, &given);
	CHECK_EQUAL(slave_shows(ring->master, 4, FEEDBACK_MAX), 60);
	CHECK(ring_is_operational(ring));
	ringbus_close(station);
}
