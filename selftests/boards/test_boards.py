#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A ring of three guests with different kernels and cards."""

import tempfile

from lib.boardlib import Board, cable_up, running
from lib.ktap import defer, main
from lib.machinelib import Machine

FOLDER = tempfile.TemporaryDirectory()
# ptp4l cannot run on vmxnet3, which stamps no frame that it sends, so those two face each other.
BOARDS = [Board(f"{FOLDER.name}/{n}", kernel, models) for n, (kernel, models) in enumerate((
    ("newest", ("e1000e", "virtio-net-pci")), ("6.1", ("e1000e", "vmxnet3")),
    ("6.12", ("vmxnet3", "virtio-net-pci"))))]
CABLES = cable_up(BOARDS)


def boot():
    """Boards that run already are left on."""
    off = [board for board in BOARDS if not board.guest]
    for board in off:
        board.power_on()
    for board in off:
        board.await_boot()


def test_faults_and_a_reboot():
    boot()
    machine = Machine(BOARDS, CABLES)
    machine.live_through_faults()
    machine.reset(1)
    machine.check_shared_frames()


def test_time_from_the_ring_and_from_ptp4l():
    boot()
    machine = Machine(BOARDS, CABLES)
    machine.master.ringctl("set ring0 cycle 200ms sync on")
    machine.await_sync(True, True)
    machine.check_records(2)

    machine.master.ringctl("stop ring0")
    for id, slave in machine.slaves.items():
        slave(f"date -s '{id} minutes'")
    machine.master.ringctl("set ring0 clock tai")
    started = machine.master("ringctl start ring0 2>&1")
    assert "does ptp4l set its clock" in started, (started, machine.master("ringctl show ring0"))
    machine.await_state("ring", ("safe", "safe"))
    # Each slave is a neighbour of the master. The time stamps are made in software.
    ptp4l = ("ptp4l -2 -S -q --logSyncInterval=-2 --logMinDelayReqInterval=-2 "
             "--logAnnounceInterval=-1")
    for board, ports in ((machine.master, "-i eth0 -i eth1 --priority1=1"),
                         (machine.slaves[1], "-s -i eth0"), (machine.slaves[2], "-s -i eth1")):
        board(f"{ptp4l} --step_threshold=0.02 {ports} & ptp=$!")
        defer(board, "kill $ptp")
    machine.await_sync(True, True)
    machine.await_state("ring")
    machine.check_records(1)


with running(BOARDS):
    main(globals())
