#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A ring of three i.MX 6UL boards: 32-bit ARM, and the fec driver on each port."""

import tempfile

from lib.boardlib import Board, cable_up, running
from lib.ktap import equal, main
from lib.machinelib import Machine

FOLDER = tempfile.TemporaryDirectory()
BOARDS = [Board(f"{FOLDER.name}/{n}", "6.1-armhf", ["imx.enet"] * 2) for n in range(3)]
CABLES = cable_up(BOARDS)


def test_a_ring_carries_all_its_traffic_through_cuts_and_keeps_time():
    for board in BOARDS:
        board.power_on()
    for board in BOARDS:
        board.await_boot()
        equal([board(f"ethtool -i eth{n}").split()[1] for n in (0, 1)], ["fec"] * 2)
    machine = Machine(BOARDS, CABLES)
    # The links are fixed ones.
    machine.live_through_faults(carrier=False)
    machine.check_shared_frames()
    machine.master.ringctl("set ring0 cycle 200ms sync on")
    machine.await_sync(True, True)
    machine.check_all()
    for board in BOARDS:
        dropped = board.ringctl("stats ring0")["dropped"]
        equal([dropped[why] for why in ("truncated", "overlong", "malformed", "no_memory")],
              [0] * 4)


with running(BOARDS):
    main(globals())
