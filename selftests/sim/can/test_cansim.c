// SPDX-License-Identifier: GPL-2.0
/* The emulated bus: timing, arbitration, the FIFO, echoes and bus-off. */
#include <linux/can/error.h>

#include "shaper.h"

SIM_CASE(fd_frames_switch_rate_for_their_data)
{
	/* Neither 0x555 nor 0x55 needs a stuff bit: 17 + 12 bits lie outside the data phase. */
	const unsigned int data_bits = 5 + 8 * 64 + 4 + 21 + 7 + 1;
	struct board board = board_new(500 * KBIT, 2000 * KBIT, DEEP, 0);
	struct can_port *sender = port_open(board.dev), *listener = port_open(board.machine);
	char data[2 * CANFD_MAX_DLEN + 1] = {};
	struct heard *ends;

	memset(data, '5', sizeof(data) - 1);
	port_put(sender, sim_text("000 555##1%s 555##0%s 555##1%.18s", data, data, data));
	ends = port_get_all(listener, 3);
	CHECK_EQUAL(ends[1].ns - ends[0].ns, 29 * 2000 + data_bits * 500);
	CHECK_EQUAL(ends[2].ns - ends[1].ns, (29 + data_bits) * 2000);
	port_expect(listener, sim_text("555##1%.18s000000", data));
}

SIM_CASE(the_lowest_id_wins_arbitration)
{
	struct board board = board_new(10 * KBIT, 0, IDEAL, 0);
	struct can_port *first = port_open(board.dev);

	first->hears_own = true;
	port_put(first, "7ff");
	sim_sleep(MS);
	port_put(port_open(bus_add_node(board.bus)), "0c000000");
	port_put(port_open(bus_add_node(board.bus)), "300#R");
	port_put(port_open(board.machine), "300");
	port_expect(first, "7ff 300 300#R 0c000000");
}

SIM_CASE(a_fifo_holds_its_depth_and_only_its_head_arbitrates)
{
	struct board board = board_new(10 * KBIT, 0, IDEAL, 3);
	struct can_port *first = port_open(board.dev);
	struct can_port *listener = port_open(bus_add_node(board.bus));

	port_put(first, "7ff 600 001-003");
	port_put(port_open(board.machine), "500");
	port_expect(listener, "7ff 500 600 001-003");
	sim_sleep(MS);
	CHECK_EQUAL(port_offer(first, "001-020"), 3 + sim_candev(board.dev)->queue_len);
}

SIM_CASE(the_echo_comes_when_the_frame_has_been_sent)
{
	struct board board = board_new(10 * KBIT, 0, IDEAL, 3);
	struct can_port *sender = port_open(board.dev), *neighbour = port_open(board.dev);
	struct can_port *remote = port_open(board.machine);
	u64 echo_ns;

	port_put(sender, "123");
	echo_ns = port_get(neighbour).ns;
	CHECK_RANGE(sim_now, echo_ns, echo_ns + 20 * US);
	CHECK_EQUAL(echo_ns, port_get(remote).ns);
	CHECK_EQUAL(port_pending(sender), 0);
}

SIM_CASES(the_echo_can_be_late_early_or_the_can_core_s, 3)
{
	enum adapter adapter = VARIANT(((enum adapter[]){ LATE, EARLY, SILENT }));
	struct board board = board_new(125 * KBIT, 0, adapter, 0);
	struct can_port *neighbour = port_open(board.dev), *remote = port_open(board.machine);

	port_put(port_open(board.dev), "001-003");
	for (s64 frame = 1; frame <= 3; frame++) {
		s64 delay_ns = port_get(neighbour).ns - port_get(remote).ns;

		if (adapter == LATE)
			CHECK_EQUAL(delay_ns, MS);
		else
			CHECK_RANGE(-delay_ns, frame * 950 * US - 150 * US, frame * 1050 * US);
	}
}

SIM_CASE(no_answer_passes_a_late_echo)
{
	struct board board = board_new(1000 * KBIT, 0, LATE, 0);
	struct can_port *neighbour = port_open(board.dev), *remote = port_open(board.machine);

	port_put(port_open(board.dev), "601");
	port_expect(remote, "601");
	port_put(remote, "581");
	port_expect(neighbour, "601 581");
}

SIM_CASES(nothing_goes_while_nobody_acknowledges, 2)
{
	bool early = sim_variant(2);
	struct board board = board_new(1000 * KBIT, 0, early ? EARLY : DEEP, 0);
	struct can_port *neighbour = port_open(board.dev), *remote = port_open(board.machine);

	bus_stand_still(board.bus);
	port_put(port_open(board.dev), "001-04a");
	sim_sleep(100 * MS);
	CHECK_EQUAL(port_pending(remote), 0);
	CHECK_EQUAL(port_pending(neighbour), early ? 64 : 0);
	bus_move_on(board.bus);
	port_expect(remote, "001-04a");
}

SIM_CASE(a_controller_that_is_set_differently_hears_nothing)
{
	struct board board = board_new(250 * KBIT, 1000 * KBIT, IDEAL, 3);
	struct can_port *slow = port_open(bus_add_node(board.bus));
	struct can_port *classical = port_open(bus_add_node(board.bus));
	struct can_port *same = port_open(board.machine);

	controller_set(slow->dev, 125 * KBIT, CAN_CTRLMODE_FD);
	controller_set(classical->dev, 250 * KBIT, 0);
	port_put(port_open(board.dev), "001##1aa 002");
	port_expect(same, "001##1aa 002");
	port_expect(classical, "002");
	CHECK_EQUAL(port_pending(slow), 0);
	CHECK_EQUAL(slow->dev->stats.rx_errors, 2);
}

SIM_CASE(another_data_rate_loses_only_the_frames_that_switch_to_it)
{
	struct board board = board_new(250 * KBIT, 1000 * KBIT, IDEAL, 3);
	struct can_port *listener = port_open(board.machine);

	safe_candev_priv(board.machine)->data_bittiming.bitrate = 2000 * KBIT;
	controller_set(board.machine, 250 * KBIT, CAN_CTRLMODE_FD);
	port_put(port_open(board.dev), "001##1aa 002##0aa");
	port_expect(listener, "002##0aa");
	CHECK_EQUAL(board.machine->stats.rx_errors, 1);
}

SIM_CASE(a_sender_that_goes_bus_off_leaves_the_bus_to_the_next)
{
	struct board board = board_new(10 * KBIT, 0, IDEAL, 0);
	struct can_port *listener = port_open(bus_add_node(board.bus));

	port_put(port_open(board.dev), "001");
	port_put(port_open(board.machine), "002");
	controller_go_bus_off(board.dev);
	port_expect(listener, "002");
}

SIM_CASE(bus_off_empties_the_fifo_until_a_restart)
{
	struct board board = board_new(10 * KBIT, 0, IDEAL, 3);
	struct can_port *sender = port_open(board.dev), *listener = port_open(board.machine);

	port_put(sender, "001-003");
	controller_go_bus_off(board.dev);
	CHECK_EQUAL(port_get(sender).frame.can_id, CAN_ERR_FLAG | CAN_ERR_BUSOFF);
	CHECK_EQUAL(safe_candev_priv(board.dev)->state, CAN_STATE_BUS_OFF);
	sim_sleep(100 * MS);
	controller_restart(board.dev);
	sim_sleep(MS);
	port_put(sender, "004");
	port_expect(listener, "004");
}
