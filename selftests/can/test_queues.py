#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""What the shaper holds, refuses and sends first. The bus is slow, so frames pile up."""

import errno
import socket
import time

from lib import ktap
from lib.canlib import (ADAPTERS, BRS, EFF, RTR, UPLOAD, Port, bus, in_order, pack, shape,
                        standstill, stats, timed_equal)
from lib.ktap import timed

SYNC, NMT = 0x080, 0x000
SCAN = range(0x601, 0x680)
ETH_P_CAN = 0x0c


def order_of(ids):
    """The order in which frames leave that were queued behind a busy controller."""
    listener = Port("cansim1")
    Port("cansim0").put_all([0x7ff, *ids])
    return [can_id for can_id in listener.ids(len(ids) + 1) if can_id != 0x7ff]


def accepted(port, ids):
    """How many frames go in before the first ENOBUFS"""
    for count, can_id in enumerate(ids):
        try:
            port.put(can_id, UPLOAD)
        except OSError as error:
            ktap.equal(error.errno, errno.ENOBUFS)
            return count
    return len(ids)


@ktap.for_each(ADAPTERS)
def test_cyclic_frames_leave_first_and_as_written(adapter):
    # All of them have left before SDO's trickle is due.
    bus(125000, adapter=adapter)
    shape()
    cyclic = [0x7e5, 0x701, 0x681, 0x202, 0x201 << 18 | EFF, SYNC, 0x201, 0x100, NMT, 0x081]
    got = order_of([0x601, 0x581, *cyclic])
    ktap.equal([can_id for can_id in got if can_id in cyclic], cyclic)
    timed_equal(got[-2:], [0x601, 0x581])


def test_order_id_sorts_cyclic_frames():
    bus(50000)
    shape("order id")
    extended = 0x201 << 18 | EFF
    in_order(order_of([0x601, 0x7e5, 0x701, 0x681, 0x581, 0x202, extended, 0x201, 0x100, 0x081]),
             [0x081, 0x100, 0x201, extended, 0x202, 0x681, 0x701, 0x7e5, 0x601, 0x581])


def test_frames_of_one_id_keep_their_order():
    bus(50000)
    shape()
    sender, listener = Port("cansim0"), Port("cansim1")
    sent = [(can_id, bytes([n])) for n in range(8) for can_id in (0x602, 0x302, 0x601, 0x301)]
    sent += [(0x303 | RTR, b""), (0x303, b"")]
    for frame in sent:
        sender.put(*frame)
    got = [frame[:2] for frame in listener.take(len(sent))]
    ktap.equal(*(sorted(frames, key=lambda frame: frame[0] & ~RTR) for frames in (got, sent)))


def test_order_id_moves_no_pdo_across_sync_or_nmt():
    bus(50000)
    shape("order id")
    in_order(order_of([0x302, 0x301, SYNC, 0x402, 0x201, NMT, SYNC, NMT, 0x182, 0x181]),
             [0x301, 0x302, SYNC, 0x201, 0x402, NMT, SYNC, NMT, 0x181, 0x182])


def test_sync_id_and_sdo_ranges_can_be_set():
    bus(50000)
    shape("order id sync-id 0x0f0 sdo 0x140-0x14f,0x00000010")
    in_order(order_of([0x14f, 0x10 | EFF, 0x301, 0x0f0, 0x302, SYNC, 0x150]),
             [0x301, 0x0f0, SYNC, 0x150, 0x302, 0x14f, 0x10 | EFF])


def test_held_frames_follow_a_change_of_class():
    bus(10000)
    shape("sdo 0x140 ceiling 2")
    sender, listener = Port("cansim0"), Port("cansim1")
    for n in range(20):
        if n == 10:
            ktap.run("ringctl can shape cansim0 sdo off")
        sender.put(0x140, bytes([n]))
    ktap.equal([frame.data[0] for frame in listener.take(20)], list(range(20)))


def test_fd_frames_are_classed_by_id_and_garbage_is_harmless():
    bus(50000, "dbitrate 500000 fd on")
    shape()
    sender, listener = Port("cansim0"), Port("cansim1")
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as raw:
        sender.put(0x7ff, UPLOAD)
        for garbage in b"x", bytes(15), b"\xff" * 16:
            raw.sendto(garbage, ("cansim0", ETH_P_CAN))
        raw.sendto(pack(0x602, UPLOAD), ("cansim0", ETH_P_CAN))
        sender.put(0x601, bytes(64), BRS)
        sender.put(0x201, bytes(64), BRS)
    in_order(listener.ids(4), [0x7ff, 0x201, 0x602, 0x601])
    ktap.equal({name: one["sent"] for name, one in stats()["classes"].items()},
               {"barrier": 0, "pdo": 2, "heartbeat": 0, "sdo": 2, "other": 3})


def test_a_flood_starves_neither_heartbeat_nor_sdo():
    bus(125000)
    shape("order id")
    sender, listener = Port("cansim0"), Port("cansim1")
    sender.put_all([0x201] * 3 + [0x701] + [0x601] * 50 + [0x201] * 600)
    frames = listener.take(600)
    heartbeat_ms = (next(f.ns for f in frames if f.id == 0x701) - frames[0].ns) / 1e6
    timed(25 < heartbeat_ms < 29, heartbeat_ms)
    # 2% of the bus, after the 20 ms that it waits for an idle moment
    trickle = sum(frame.id == 0x601 for frame in frames)
    timed(10 <= trickle <= 15, trickle)


def test_nodes_take_turns():
    bus(125000)
    shape()
    place = order_of([0x601] * 127 + [0x602, 0x603]).index(0x603)
    timed(place <= 3, place)


def test_a_scan_and_blocks_fit_whatever_txqueuelen_is():
    bus(500000)
    ktap.run("ip link set cansim0 txqueuelen 1")
    shape()
    sender, listener = Port("cansim0"), Port("cansim1")
    sender.setblocking(False)
    ids = [*SCAN, *[0x601] * 127, *[0x602] * 127]
    sender.put_all(ids)
    ktap.equal(sorted(listener.ids(len(ids))), sorted(ids))


def test_a_blocking_writer_blocks():
    bus(1000000 if ktap.COUNTED else 250000)
    shape("sdo-limit 1024")
    sender = Port("cansim0", only=(0, 0x7ff))
    for can_id, name, count in (0x601, "sdo", 1200), (0x201, "pdo", 2300):
        sender.put_all([can_id] * count)
        counts = stats()["classes"][name]
        ktap.equal((counts["sent"] + counts["queued"], counts["refused_full"]), (count, 0))
        assert counts["queued"] < 800, counts


def test_a_full_class_refuses_counts_and_spares_the_others():
    bus(10000)
    shape("limit 5 sdo-limit 8")
    sender, listener = Port("cansim0"), Port("cansim1")
    sender.put(0x7ff, UPLOAD)
    offers = [SYNC], [0x201] * 9, [0x701], SCAN
    counts = [accepted(sender, ids) for ids in offers]
    timed_equal(counts, [1, 5, 1, 8])
    # Frames that were accepted outlive a lower limit.
    ktap.run("ringctl can shape cansim0 limit 1 sdo-limit 1")
    listener.take(1 + sum(counts))
    ktap.equal([one["refused_full"] for one in stats()["classes"].values()],
               [int(count < len(ids)) for count, ids in zip(counts, offers)] + [0])


def test_one_socket_with_the_smallest_buffer_still_sends_pdos():
    bus(125000)
    shape("ceiling 20")
    stack, neighbour, listener = Port("cansim0"), Port("cansim0"), Port("cansim1", (0x201, 0x7ff))
    stack.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 0)
    stack.setblocking(False)
    stack.put_all([*SCAN, *[0x605] * 127])
    for _ in range(20):
        sent_ns = time.time_ns()
        stack.put(0x201, UPLOAD)
        timed(listener.get().ns - sent_ns < 2.2e6, "the PDO is late")
        time.sleep(0.005)
    timed(stats()["classes"]["sdo"]["queued"] > 100, "SDO was no longer held")
    # The frames still belong to their socket, which does not hear them.
    while neighbour.get().id != 0x602:
        pass
    ktap.equal(stack.pending(), [])


def test_max_age_off_keeps_all_through_a_standstill():
    bus(250000)
    shape("max-age off")
    listener, ids = Port("cansim1"), [0x202, 0x201] * 20 + [0x601]
    with standstill():
        Port("cansim0").put_all(ids)
        time.sleep(0.3)
    ktap.equal(sorted(listener.ids(len(ids))), sorted(ids))
    ktap.equal((stats()["standstills"], stats()["age_limit_ns"]), (0, 0))


def test_max_wait_refuses_what_would_be_late():
    bus(125000)
    shape("ceiling 20 max-wait 100ms")
    sender, listener = Port("cansim0"), Port("cansim1")
    count = accepted(sender, [0x601] * 127)
    # Another node's turn comes soon enough.
    other = accepted(sender, [0x602])
    listener.take(count + other)
    sdo = stats()["classes"]["sdo"]
    ktap.equal(sdo["sent"], count + other)
    timed(other and sdo["refused_wait"] == 1 and 80e6 < sdo["delay_max_ns"] < 110e6, sdo)


ktap.main(globals(), modules=["can-raw", "cansim", "sch_canshape"])
