#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""The shaper among the kernel's own sockets, timers and devices. Its logic is in sim/can."""

import json
import socket

from lib import ktap
from lib.canlib import (BRS, EFF, MOST_DELAY, UPLOAD, UPLOAD_BITS, Port, Run, broadcast, bus, pack,
                        shape, standstill, stats)

SYNC, NMT = 0x080, 0x000
SCAN = range(0x601, 0x680)
ETH_P_CAN = 0x0c
PATIENT = "max-age 60s"


@ktap.for_each(["ideal", "slcan"])
def test_one_socket_with_the_smallest_buffer_sends_pdos_past_its_scan(adapter):
    bus(125000, adapter=adapter)
    shape(f"{PATIENT} ceiling 0.1 trickle 0.1")
    stack, neighbour, listener = Port("cansim0"), Port("cansim0"), Port("cansim1")
    stack.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 0)
    stack.setblocking(False)
    stack.put_all([*SCAN, *[0x605] * 127])
    for can_id in 0x301, 0x201, SYNC:
        stack.put(can_id)
        assert can_id in (listener.get().id for _ in range(20))
    ktap.run("ringctl can shape cansim0 ceiling 90")
    # The frames still belong to their socket, which does not hear them.
    assert SCAN[-1] in neighbour.ids(3 + 2 * 127)
    ktap.equal(stack.pending(), [])


def test_a_writer_is_held_back_by_its_own_buffer_half_way_to_the_maximum_age():
    bus(2000)
    shape("max-age 10s")
    writer, taken = Port("cansim0"), 0
    writer.setblocking(False)
    with standstill():
        try:
            for taken in range(1000):
                writer.put(0x201, UPLOAD)
        except BlockingIOError:
            Port("cansim0").put(0x202)
    assert 3 < taken * UPLOAD_BITS / 2000 < 7, taken


def test_a_standstill_replays_only_what_the_controller_held():
    bus(125000)
    shape("max-age 2s")
    sender, listener = Port("cansim0"), Port("cansim1")
    with standstill():
        sender.put_all([0x201] * 20 + [0x601] * 10)
        ktap.wait_for(lambda: stats()["standstills"], "standstill", step=0.5)
    sender.put(NMT, b"\2\0")
    ktap.equal(listener.ids(2), [0x201, NMT])
    ktap.equal([stats()["classes"][name]["expired"] for name in ("pdo", "sdo")], [19, 10])


def test_order_id_sorts_any_frame_and_garbage_is_harmless():
    bus(50000, "dbitrate 500000 fd on")
    shape(f"{PATIENT} order id")
    sender, listener = Port("cansim0"), Port("cansim1")
    extended = 0x201 << 18 | EFF
    with standstill(), socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as raw:
        sender.put_all([0x7ff, extended])
        for garbage in b"x", bytes(15), b"\xff" * 16:
            raw.sendto(garbage, ("cansim0", ETH_P_CAN))
        raw.sendto(pack(0x202, UPLOAD), ("cansim0", ETH_P_CAN))
        sender.put(0x201, bytes(64), BRS)
    ktap.equal(listener.ids(4), [0x7ff, 0x201, extended, 0x202])
    ktap.wait_for(lambda: stats()["classes"]["other"]["sent"] == 3, "end of the garbage")


def test_a_device_without_timing_needs_a_rate_and_is_paced():
    ktap.run("ip link add vx0 up type vxcan peer name vx1")
    ktap.defer(ktap.run, "ip link del vx0")
    ktap.run("ip link set vx1 up")
    ktap.refused("can shape vx0", "no bit rate", "bitrate RATE")
    shape("bitrate 10k ceiling 40", "vx0")
    listener = Port("vx1")
    Port("vx0").put_all([0x601] * 40)
    frames = listener.take(40)
    share = 29 * UPLOAD_BITS / 10000 * 1e9 / (frames[-1].ns - frames[10].ns)
    assert share < 0.42, share


def tc_listeners():
    """How many NETLINK_ROUTE sockets have joined RTNLGRP_TC"""
    with open("/proc/net/netlink") as table:
        return sum(row[1] == "0" and row[3] == "00000008" for row in map(str.split, table))


def test_an_overload_is_announced_and_so_is_its_end():
    bus(10000)
    shape("ceiling 20")
    follower = ktap.spawn("ringctl -j can stats cansim0 --follow")
    monitor = ktap.spawn("stdbuf -oL tc -s monitor")
    events = map(json.loads, follower.stdout)
    assert not next(events)["overloaded"]
    ktap.wait_for(lambda: tc_listeners() == 2, "tc monitor", seconds=600)
    with broadcast("cansim1", [0x181], 20000):
        event = next(events)
    assert event["overloaded"] and event["measured_percent"] > 20, event
    event = next(events)
    ktap.equal((event["overloaded"], event["overloads"]), (False, 1))
    assert any("OVERLOADED" in line for line in monitor.stdout)


def test_a_scan_of_a_running_machine_delays_no_pdo_and_no_read():
    """As in the simulator, but on the kernel's timers"""
    bus(250000, fifo=3)
    calm = Run("none", 250000, 10000, 30, 10)
    shape()
    run = Run("read", 250000, 10000, 30, 20)
    ktap.equal(run.enobufs, 0)
    if ktap.can_time():
        assert not run.lost and run.delay(calm) <= MOST_DELAY, vars(run)
        assert 0 < run.read_ns <= 3 * 10e6, run.read_ns


ktap.main(globals(), modules=["can-raw", "can-bcm", "cansim", "sch_canshape"])
