#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""Remote CAN frames arrive once and in order, or are refused or counted; never replayed."""

import contextlib
import errno
import random
import socket
import struct
import time

from lib import genl
from lib.canlib import CAN_RAW_ERR_FILTER, ERR, SO_SNDBUFFORCE, Port, shape, stats
from lib.gatewaylib import BITRATE, Gateway, link, start_flows
from lib.ktap import can_time, equal, main, ringctl, run, timed, wait_for
from lib.protocol import CAN, SLOT, Tap, inject
from lib.ringlib import SHORT_WATCHDOG, batch, scaled

# In real time the guest can stall for longer than any sensible age.
PATIENT = scaled("", "max-age 60s")
LOAD = scaled(45, 10)


def numbered(count):
    return [struct.pack("Q", n) for n in range(count)]


def assert_whole(result):
    assert result["sent"] > 20, result
    equal((result["lost"], result["refused"], result["disordered"]), (0, 0, 0))


def test_loaded_buses_lose_nothing_and_add_1_1_ms():
    ring = Gateway(at=(1, 3)).connect(PATIENT)
    result = start_flows(ring.both_ways(), LOAD, scaled(300, 2000))()
    assert_whole(result)
    # A frame takes 0.3 ms on the bus itself, and may wait for one more.
    timed(result["p99_ns"] < 1_100_000 + 2 * 135e9 / BITRATE, result)


def test_nothing_is_lost_or_repeated_across_cuts():
    ring = Gateway().connect(PATIENT)
    for cable, how in scaled([(0, "carrier"), (1, "both"), (2, "forward"), (3, "backward")],
                             [(1, "carrier")]):
        result = start_flows(ring.both_ways(), LOAD, scaled(250, 4000))
        ring.cut(cable, how)
        wait_for(lambda: genl.last_break("m"), "break")
        ring.await_cycles(scaled(30, 3))
        ring.heal(cable, how)
        assert_whole(result())
        ring.await_topology("ring")
    equal(ring.losses(), {})


def test_nothing_is_lost_or_repeated_on_a_bad_link():
    ring = Gateway().connect(PATIENT)
    for end in "c0a", "c2a":
        run(f"tc qdisc add dev {end} root netem loss 5% duplicate 5% delay 1200us reorder 90%")
    assert_whole(start_flows(ring.both_ways(), LOAD, scaled(600, 5000))())
    timed(sum(link["lost"] for link in ring.stats()["links"]) > 50, "the links were sound")


def test_cyclic_frames_keep_their_order_under_the_shaper():
    Gateway().connect(PATIENT)
    shape("heartbeat-wait 100us")
    machine = Port("cansim1")
    ids = random.Random(1).choices([0x80, 0x181, 0x201, 0x281, 0x301, 0x701], k=60)
    Port("rcan0").put_all(ids)
    equal(machine.ids(len(ids)), ids)


def test_held_sdo_does_not_block_cyclic_frames():
    """One socket with the smallest buffer, as a CANopen stack may have."""
    ring = Gateway().connect(PATIENT)
    count = scaled(200, 30)
    for shaped in False, True:
        if shaped:
            shape("ceiling 20")
        master, machine = Port("rcan0"), Port("cansim1")
        master.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1)
        master.setblocking(False)
        for number, data in enumerate(numbered(count)):
            master.put(0x601 + number % 2, data)
        ring.await_cycles(2)
        sent_ns = time.time_ns()
        master.put(0x181)
        frames = machine.take(count + 1)
        pdo = next(frame for frame in frames if frame.id == 0x181)
        timed(pdo.ns - sent_ns < 1_800_000 and frames.index(pdo) < 30, frames.index(pdo))
        for node in 0, 1:
            equal([frame.data for frame in frames if frame.id == 0x601 + node],
                  numbered(count)[node::2])
    equal(stats()["classes"]["sdo"]["sent"], count)
    # The shaper has paced them, to a fifth of the bus.
    timed(frames[-1].ns - frames[0].ns > 4 * count * 111e9 / BITRATE, "unpaced")


def test_slow_bus_blocks_a_writer_and_discards_nothing():
    ring = Gateway(bitrate=scaled(125000, BITRATE)).connect(PATIENT)
    master, machine = Port("rcan0"), Port("cansim1")
    for can_id, count in (0x181, scaled(600, 40)), (0x601, scaled(900, 10)):
        began = time.monotonic()
        for data in numbered(count):
            master.put(can_id, data)
        timed(time.monotonic() - began > 0.25, "the writer did not block")
        equal([frame.data for frame in machine.take(count)], numbered(count))
    equal(ring.losses(), {})


def test_many_writers_are_refused_before_frames_would_expire():
    ring = Gateway(bitrate=scaled(125000, BITRATE)).connect()
    machine, taken, refused = Port("cansim1"), 0, 0
    # A socket's first frame cannot be held back.
    for port in [Port("rcan0", only=(0, 0x7FF)) for _ in range(200)]:
        try:
            port.put(0x181, bytes(8))
            taken += 1
        except OSError as error:
            equal(error.errno, errno.ENOBUFS)
            refused += 1
    equal(ring.bus()["tx_refused"], refused)
    timed(refused, "nothing was refused")
    if can_time():
        machine.take(taken)
        equal(ring.losses(), {"tx_refused": refused})


@contextlib.contextmanager
def outage(ring):
    """Cut all slaves off. The master gives a slave up after 50 cycles, so those are long."""
    ring.set(f"cycle {scaled('8ms', '200ms')}")
    ends = ring.end(0, "a"), ring.end(3, "b")
    batch("tc", [f"qdisc add dev {end} root netem loss 100%" for end in ends])
    yield
    batch("tc", [f"qdisc change dev {end} root netem loss 0%" for end in ends])


def test_old_cyclic_frames_are_discarded_and_counted_but_sdo_is_kept():
    ring = Gateway(settings="watchdog 60s").connect(f"max-age {scaled('40ms', '2s')}")
    master, machine = Port("rcan0"), Port("cansim1")
    with outage(ring):
        master.put_all([0x201, 0x601, 0x202, 0x203])
        machine.put_all([0x181, 0x581, 0x182])
        time.sleep(scaled(0.05, 2.5))
    equal((machine.ids(1), master.ids(1)), ([0x601], [0x581]))
    master.put(0x204)
    machine.put(0x183)
    equal((machine.ids(1), master.ids(1)), ([0x204], [0x183]))
    equal(ring.losses(), {"tx_expired": 3, "rx_expired": 2})


def test_frames_expire_at_a_bus_that_others_hold():
    # A controller that holds one frame leaves a gap after each.
    ring = Gateway(bitrate=scaled(BITRATE, 2000), fifo=8)
    ring.connect(f"max-age {scaled('20ms', '2s')}")
    master, machine = Port("rcan0"), Port("cansim1", only=(0x200, 0x700))
    # Frames of a lower ID hold the bus for longer than the maximum age.
    machine.setsockopt(socket.SOL_SOCKET, SO_SNDBUFFORCE, 1 << 24)
    machine.put_all([0x001] * scaled(900, 200))
    master.put_all(range(0x201, 0x20B))
    wait_for(lambda: link("rcan0")["stats64"]["tx"]["packets"] + ring.bus()["tx_expired"] == 10,
             "every frame's fate")
    late = [frame.id for frame in machine.pending()]
    equal(late, list(range(0x201, 0x20B - ring.bus()["tx_expired"])))
    assert 0 < len(late) <= 8, late


def test_overflow_is_counted_and_signalled():
    # The budget is a hundredth of what the bus carries.
    ring = Gateway(bitrate=1000000).connect(f"budget {scaled('10k', '1k')} max-age 60s")
    master, count = Port("rcan0", only=(0x7FF, 0x7FF)), scaled(2200, 3000)
    master.option(CAN_RAW_ERR_FILTER, 0x1FFFFFFF)
    Port("cansim1").put_all([0x181] * count)
    ringctl(f"can import m 2 rcan0 budget {scaled('1m', '24k')}")
    frame = master.get()
    equal((frame.id, frame.data[1]), (ERR | 4, 1))

    def accounted():
        counts = link("rcan0")["stats64"]["rx"]
        return counts["packets"] + counts["over_errors"] == count and counts["over_errors"]
    equal(wait_for(accounted, "every frame", 60), ring.bus()["rx_overflows"])


def test_carrier_follows_the_slave_and_nothing_is_replayed():
    ring = Gateway(settings=SHORT_WATCHDOG).connect("max-age 60s")
    master, machine = Port("rcan0"), Port("cansim1")
    for cable in 1, 2:
        ring.cut(cable, "carrier")
    master.put_all([0x201, 0x601])
    machine.put_all([0x181, 0x581])
    ring.await_bus(state="waiting")
    assert "LOWER_UP" not in link("rcan0")["flags"]
    wait_for(lambda: ringctl("show s2")["state"] == "safe", "safe state")
    for cable in 1, 2:
        ring.heal(cable, "carrier")
    wait_for(lambda: link("rcan0")["operstate"] == "UP" and ring.bus()["state"] == "connected",
             "carrier", 60)
    master.put(0x202)
    machine.put(0x182)
    equal((machine.ids(1), master.ids(1)), ([0x202], [0x182]))
    equal(sum(ring.losses().values()), 2)


def test_idle_bus_is_nearly_free():
    ring = Gateway().connect()
    ring.await_cycles(3)
    taps = Tap("c0b"), Tap("c3b")
    ring.await_cycles(5)
    equal([{len(frame.body) for frame in tap.frames(CAN)} for tap in taps], [{20}, {20}])


def test_mutated_records_and_slots():
    ring = Gateway(at=(1, 2))
    taps = [(Tap(end), kind) for end in ("c0b", "c3b", "c0a") for kind in (CAN, SLOT)]
    ring.connect(PATIENT)
    master, machine, dice = Port("rcan0"), Port("cansim1"), random.Random(5)
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as ether:
        for device in "m", "s1":
            ether.sendto(b"\xff" * 6 + bytes(range(200)), (device, 0))
    master.put_all([0x201, 0x601])
    machine.put_all([0x181, 0x581])
    machine.take(2), master.take(2)
    ring.await_cycles(4)
    seeds = list({frame.body: frame for tap, kind in taps for frame in tap.frames(kind)}.values())
    equal({frame.type for frame in seeds}, {CAN, SLOT})

    for _ in range(scaled(150, 12)):
        now, frames = genl.number(genl.request(genl.RECORD_GET, "s1")[0][5]), []
        for _ in range(20):
            seed = dice.choice(seeds)
            data = bytearray(seed.but(cycle=now + dice.randrange(3)).pack())
            for _ in range(dice.randrange(1, 4)):
                data[dice.randrange(40, len(data))] = dice.choice([0, 1, 2, 16, 0x41, 0x80, 0xFF])
            frames.append(bytes(data))
        inject(dice.choice(["c0a", "c0b", "c3a"]), *frames)
    assert sum(ringctl(f"stats {node}")["dropped"]["malformed"] for node in ("m", "s1")) > 5

    ringctl("stop m")
    ring.start().load()
    assert_whole(start_flows(ring.both_ways(), LOAD, scaled(50, 2000))())


def test_reports_that_overlap_deliver_each_frame_once():
    ring = Gateway(1, at=(1,), line=True).connect(PATIENT)
    # The slave's reports come late, so it repeats what the master has not acknowledged.
    run(f"tc qdisc add dev c0b root netem loss 10% delay {scaled('900us 700us', '150ms 100ms')}")
    assert_whole(start_flows(ring.both_ways(), scaled(20, LOAD), scaled(600, 5000))())


main(globals(), ["ringbus", "veth", "cansim"])
