#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""Nothing is dropped while the controller moves, and nothing replayed once it has stood still."""

import errno
import socket
import struct
import time

from lib import genl
from lib.canlib import (ADAPTERS, SO_SNDBUFFORCE, TRUE_ECHO, UPLOAD_BITS, Port, broadcast,
                        keep_busy, standstill, stats)
from lib.gatewaylib import Gateway, Route, routes, start_flows
from lib.ktap import equal, for_each, main, ringctl, timed, wait_for
from lib.protocol import CAN, Tap
from lib.ringlib import scaled

NMT, STOP = 0x000, b"\2\0"
# The default, at 250 kbit/s
AGE_NS = 100e6
SHORT_AGE, SHORT_AGE_S = scaled(("", 0.1), ("2s", 2))
# An slcan adapter's queue has no bound that the driver could know.
BOUNDED = [adapter for adapter in ADAPTERS if adapter != "slcan"]


def most_held(adapter):
    """With a true echo, 2 ms of frames and the echo's delay; otherwise all that fits."""
    return 6 if adapter in TRUE_ECHO else 64


def until(port, can_id):
    """The frames before the next with this ID, and that frame"""
    frames = [port.get()]
    while frames[-1].id != can_id:
        frames.append(port.get())
    return frames[:-1], frames[-1]


@for_each(routes())
def test_a_blocking_writer_goes_at_the_pace_of_a_busy_bus(name):
    route = Route(name)
    keep_busy("cansim1", scaled(65, 20), route.bitrate)
    sender, machine = Port(route.dev, only=(0, 0x7ff)), Port("cansim1", only=(0x301, 0x7ff))
    time.sleep(0.1)
    written = []
    for n in range(scaled(500, 60)):
        sender.put(0x301, struct.pack("Q", n))
        written.append(time.time_ns())
    frames = machine.take(len(written))
    equal([frame.data for frame in frames], [struct.pack("Q", n) for n in range(len(written))])
    equal((route.count("expired"), route.count("refused")), (0, 0))
    oldest_ns = max(frame.ns - ns for frame, ns in zip(frames, written))
    timed(oldest_ns < AGE_NS, oldest_ns)


@for_each(routes())
def test_a_flood_that_cannot_block_is_refused_and_lets_others_in(name):
    route = Route(name)
    sender, machine = Port(route.dev, only=(0, 0x7ff)), Port("cansim1")
    keep_busy("cansim1", scaled(30, 10), route.bitrate)
    broadcast(route.dev, [0x201], scaled(200, 2000))
    time.sleep(0.4)
    written_ns = time.time_ns()
    sender.put(0x301)
    waited_ns = until(machine, 0x301)[1].ns - written_ns
    equal(route.count("expired"), 0)
    timed(route.count("refused") > 1000 and waited_ns < AGE_NS, waited_ns)


@for_each(routes(BOUNDED))
def test_a_standstill_replays_only_what_the_adapter_held(name):
    route = Route(name, age=SHORT_AGE)
    sender, machine = Port(route.dev, only=(0, 0x7ff)), Port("cansim1")
    with standstill():
        machine.pending()
        with broadcast(route.dev, [0x201], scaled(1000, 20000)):
            wait_for(lambda: route.count("expired"), "expired frame", step=SHORT_AGE_S)
            sender.put_all([0x601, 0x602])
            time.sleep(3 * SHORT_AGE_S)
        sender.put(NMT, STOP)
        time.sleep(scaled(0.005, 0.6))
    late, _ = until(machine, NMT)
    assert len(late) <= most_held(route.adapter), len(late)
    time.sleep(SHORT_AGE_S)
    equal({frame.id for frame in late + machine.pending()}, {0x201})


@for_each(routes(TRUE_ECHO))
def test_what_waits_in_a_standstill_is_counted(name):
    route = Route(name, age=SHORT_AGE)
    sender, machine = Port(route.dev), Port("cansim1")
    with standstill():
        sender.put_all([0x201] * 20 + [0x601] * 10)
        wait_for(lambda: route.count("expired") >= 20, "expired frames", step=SHORT_AGE_S)
    sender.put(0x202)
    late, _ = until(machine, 0x202)
    equal(len(late) + route.count("expired"), 30)


@for_each(routes(TRUE_ECHO))
def test_a_shorter_standstill_loses_nothing(name):
    route = Route(name)
    ids = [0x301, 0x201] * 10
    machine = Port("cansim1")
    with standstill():
        Port(route.dev).put_all(ids)
        time.sleep(0.08)
    equal(machine.ids(len(ids)), ids)


@for_each(routes(["slcan"]))
def test_without_an_echo_a_standstill_takes_frames_at_the_bit_rate(name):
    route = Route(name)
    sender, machine, seconds = Port(route.dev), Port("cansim1"), 0.2
    sender.setblocking(False)
    with standstill():
        began = time.monotonic()
        while time.monotonic() < began + seconds:
            try:
                sender.put_all([0x201] * 10)
            except OSError as error:
                assert error.errno in (errno.EAGAIN, errno.ENOBUFS)
            time.sleep(0.001)
    time.sleep(seconds + 0.2)
    came = len(machine.pending())
    timed(0 < came < (seconds + AGE_NS / 1e9) * route.bitrate / UPLOAD_BITS, came)


@for_each(routes(ways=["shaper", "ring+shaper"]))
def test_load_is_counted_once(name):
    route = Route(name)
    percent = scaled(23, 5)
    keep_busy(route.dev, percent, route.bitrate, [0x201])
    time.sleep(0.3)
    measured = stats()["measured_percent"]
    timed(abs(measured - percent) < 1.5, measured)


@for_each(["ring,late", "ring+shaper,late"])
def test_a_late_echo_loses_none_of_six_axes(name):
    route = Route(name, 1000000)
    result = start_flows(["rcan0:cansim1"] * 7, scaled(6, 1), scaled(200, 2000), route.bitrate)()
    equal((result["lost"], result["refused"], result["disordered"]), (0, 0, 0))
    timed(result["max_ns"] < 4e6, result)


def frames_a_second(dev, ids):
    machine = Port("cansim1")
    Port(dev, only=(0, 0x7ff)).put_all(ids)
    frames = machine.take(len(ids))
    return (len(ids) - 1) * 1e9 / (frames[-1].ns - frames[0].ns)


@for_each(["ring,late", "ring+shaper,late"])
def test_a_late_echo_leaves_nine_tenths_of_the_local_rate(name):
    route = Route(name, 1000000)
    for ids in range(0x201, 0x209), range(0x208, 0x200, -1):
        ids = list(ids) * scaled(100, 3)
        remote, local = frames_a_second("rcan0", ids), frames_a_second("cansim0", ids)
        timed(remote >= 0.9 * local > 0.8 * route.bitrate / UPLOAD_BITS, (remote, local))


def test_requests_beyond_the_rings_window_expire_at_the_master():
    route = Route("ring,ideal", age=SHORT_AGE)
    sender, count = Port(route.dev), 450
    sender.setsockopt(socket.SOL_SOCKET, SO_SNDBUFFORCE, 1 << 22)
    with standstill():
        sender.put_all([0x601] * count)
        time.sleep(1.5 * SHORT_AGE_S)
        timed(route.count("expired") >= count - most_held("ideal"), route.count("expired"))


def test_an_echo_takes_no_more_room_for_having_waited():
    route = Route("shaper,ideal", age=scaled("10ms", ""))
    sender, listener, machine = Port(route.dev, only=(0, 0x7ff)), Port(route.dev), Port("cansim1")
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 40000)
    sender.put_all([0x201] * 50)
    machine.take(50)
    time.sleep(0.1)
    equal(len(listener.pending()), 50)


def test_the_shaper_sends_nothing_of_a_connection_that_has_ended():
    route = Route("ring+shaper,ideal", age="30s")
    machine = Port("cansim1")

    def queued():
        return sum(one["queued"] for one in stats()["classes"].values())
    with standstill():
        Port(route.dev).put_all([0x201, 0x601] * 10)
        wait_for(queued, "frames in the shaper")
        ringctl("can unexport s1 cansim0")
    wait_for(lambda: not queued(), "empty shaper")
    Port("cansim0").put(0x202)
    equal(len(until(machine, 0x202)[0]), 1, "what the controller held")


def test_a_set_point_that_is_too_old_for_the_next_cycle_stays_off_the_ring():
    ring = Gateway(1, at=(1,), bitrate=20000, settings="cycle 200ms watchdog 60s")
    ring.connect("max-age 50ms")
    sender, tap = Port("rcan0"), Tap("c0b")
    cycles = genl.cycles("m")[0]
    wait_for(lambda: genl.cycles("m")[0] > cycles, "a cycle")
    sender.put(0x201, b"too late")
    ring.await_cycles(3)
    records = [frame.body for frame in tap.frames(CAN)]
    assert records
    timed(ring.losses() == {"tx_expired": 1} and b"too late" not in b"".join(records), records)


main(globals(), ["ringbus", "veth", "cansim", "can-bcm"])
