#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""Frames that must not be believed."""

import random
import select
import struct
import time

from lib import genl
from lib.ktap import can_time, equal, for_each, ringctl, run, spawn, wait_for
from lib.protocol import (BROKEN, CYCLE, FEEDBACK, MAIL, PROBE, REQUEST, RESPONSE, TURNED, VALID,
                          Frame, Tap, capture_cycle, inject, record)
from lib.ringlib import SHORT_WATCHDOG, Ring, add_cables, command_for, cycle, main, scaled


def dropped(device):
    return {why: count for why, count in ringctl(f"stats {device}")["dropped"].items() if count}


def paused_ring():
    """Two operational slaves whose master has just stopped, and the last frame it sent."""
    ring = Ring(2, settings=f"{cycle(10)} watchdog 60s groups off").start().load()
    tap = Tap("c0b")
    ring.await_cycles(3)
    ringctl("stop m")
    return ring, tap.frames()[-1]


def test_slave_counts_each_reason_and_keeps_its_command():
    _, last = paused_ring()
    evil = last.but(cycle=last.cycle + 1, body=record(1, VALID, b"evil"))
    ringctl("stats s1 --reset")
    beyond = Tap("c1b")
    inject("c0a",
           evil.pack()[:30], evil.pack()[:-1],
           evil.pack() + bytes(100),
           evil.but(version=2), evil.but(version=0), evil.but(version=255),
           evil.but(cycle=last.cycle - 1),
           evil.but(cycle=last.cycle),
           evil.but(hop_limit=0),
           evil.but(session=last.session ^ 1),
           evil.but(length=29), evil.but(slaves=256), evil.but(body=evil.body[:-1]),
           evil.but(body=record(1, VALID, bytes(65))), evil.but(watchdog_us=0),
           Frame(type=REQUEST), Frame(type=PROBE, body=bytes(17)), Frame(type=MAIL))
    equal(dropped("s1"), {"truncated": 2, "overlong": 1, "version": 3, "stale": 1, "duplicate": 1,
                          "looping": 1, "foreign": 1, "malformed": 8})
    equal(genl.read("s1"), (command_for(1), True))
    equal(beyond.frames(), [])

    # The frame that they were all made from is good.
    inject("c0a", evil)
    wait_for(lambda: genl.read("s1") == (b"evil", True), "the good frame's command")


def test_frame_that_feedback_would_make_too_long_is_dropped():
    _, last = paused_ring()
    body = record(1, VALID, b"") + record(9, VALID, bytes(1500 - 30 - 8))
    inject("c0a", last.but(cycle=last.cycle + 1, body=body))
    equal(dropped("s1"), {"overlong": 1})


def test_master_counts_each_reason_and_keeps_its_feedback():
    ring = Ring(2, settings="cycle 1s watchdog 60s groups off").start().load()
    tap = Tap("c2b")
    wait_for(lambda: genl.cycles("m")[0] > 3, "cycles", step=0.1)
    ringctl("stats m --reset")
    wait_for(lambda: genl.cycles("m")[0], "a cycle")
    last = tap.frames()[-1]
    evil = last.but(body=record(1, FEEDBACK | VALID, b"evil"))
    inject("c2a", evil, evil.but(cycle=last.cycle - 1), evil.but(cycle=last.cycle + 100),
           evil.but(cycle=last.cycle - 1000), evil.but(session=last.session ^ 1),
           evil.but(body=evil.body + b"x"), evil.but(body=record(256, FEEDBACK, b"")),
           evil.but(version=9), evil.pack()[:-2])
    assert genl.read("m", 1)[0] != b"evil"
    counts = dropped("m")
    equal(counts.pop("late", 0) + counts.pop("duplicate", 0), 2)
    equal(counts, {"stale": 2, "foreign": 1, "malformed": 2, "version": 1, "truncated": 1})
    ring.await_data()


def test_frames_in_a_ring_without_a_master_die():
    add_cables(["c0", "c1"])
    ringctl("add s1 slave 1 c0b c1a")
    ringctl("add s2 slave 2 c1b c0a")
    inject("c0a", Frame(body=record(9, VALID, b"x")), Frame(type=99),
           Frame(type=RESPONSE, flags=TURNED, body=bytes(16)),
           Frame(type=REQUEST, session=1, body=bytes(32)))
    wait_for(lambda: sum(dropped(node).get("looping", 0) for node in ("s1", "s2")) == 4, "4 drops")


def test_orphan_frames_do_not_feed_the_watchdog():
    ring = Ring(1, settings=SHORT_WATCHDOG).start().load()
    tap = Tap("c0b")
    ring.await_cycles(2)
    genl.request(genl.STOP, "m")
    stopped, last = time.monotonic(), tap.frames()[-1]

    def replay_until_safe():
        inject("c0a", last, last.but(generation=(last.generation + 1) % 65536))
        return not genl.read("s1")[1]
    wait_for(replay_until_safe, "safe state", step=0.002)
    if can_time():
        assert time.monotonic() - stopped < 0.11
    # Nor does even a new cycle number revive a slave that the master has not admitted.
    inject("c0a", last.but(cycle=last.cycle + 1))
    equal((ringctl("show s1")["state"], genl.read("s1")[1]), ("safe", False))


def test_later_releases_frames_pass_and_their_mail_is_answered():
    _, last = paused_ring()
    home, far = Tap("c0a"), Tap("c2b")
    inject("c0a", Frame(type=77, flags=0x1F00, session=last.session, body=b"news"),
           Frame(type=MAIL, turn=2, session=last.session, body=b"\x63\0question"))
    wait_for(lambda: ringctl("stats m")["dropped"]["stale"], "the answer")
    equal([(frame.flags, frame.body) for frame in far.frames(77)], [(0x1F00, b"news")])
    equal([(frame.turn, frame.body) for frame in home.frames(MAIL)], [(2, b"\x63\1")])


def test_other_traffic_on_a_port_is_left_alone():
    Ring(1).start()
    frame = bytearray(Frame(version=9).pack())
    frame[12:14] = b"\x88\xb7"
    inject("c0a", bytes(frame))
    equal(dropped("s1"), {})


def test_mutated_frames():
    ring = Ring(3, settings=f"{cycle(10, 200)} groups 2")
    taps = {kind: Tap("c1b") for kind in (REQUEST, PROBE, MAIL)}
    taps[RESPONSE] = Tap("c1a")
    ring.start().load().await_cycles(scaled(20, 6))
    seeds = [frame for kind, tap in taps.items() for frame in tap.frames(kind)[:2]]
    dice = random.Random(3)
    for settings in ("take tail", "group-form shared", "take head direction reverse", "groups off"):
        ring.set(settings)
        ring.await_operational()
        # The last round's frames may still cost the slaves their place for some cycles.
        cycles = wait_for(lambda: [frame for way in capture_cycle(ring) for frames in way
                                   for frame in frames], "cycle with frames")
        assert all(frame.type == CYCLE for frame in cycles)
        for _ in range(scaled(30, 8)):
            now = ringctl("read s1")["cycle"] if dice.random() < 0.1 else 0
            frames = []
            for _ in range(25):
                seed = dice.choice(dice.choice([seeds, cycles]))
                data = bytearray(
                    seed.but(cycle=now + dice.randrange(3) if now else seed.cycle).pack())
                for _ in range(dice.randrange(4)):
                    data[dice.randrange(14, len(data))] = dice.choice([0, 1, 2, 4, 0x80, 0xFF])
                frames.append(bytes(data[:dice.randrange(20, 3 * len(data))]))
            inject(ring.end(dice.randrange(4), dice.choice("ab")), *frames)
    assert len({why for node in ("m", "s1", "s2", "s3") for why in dropped(node)}) >= 5

    # Forged frames can put a node out of step, but a restart of each must mend that.
    ringctl("stop m")
    for id in ring.ids:
        run(f"ip link set s{id} down")
        run(f"ip link set s{id} up")
    ringctl("scan m")
    ring.start().load()


def test_predicted_frame_with_too_long_a_command_is_dropped():
    _, last = paused_ring()
    # Among these sizes are buffers with the room at the tail that the fast path needs.
    sizes = range(65, 400, 16)
    for n, size in enumerate(sizes):
        inject("c0a", last.but(cycle=last.cycle + 1, link_seq=(last.link_seq + 9 + n) % 65536,
                               body=record(1, VALID, bytes(size))))
    equal((dropped("s1"), genl.read("s1")), ({"malformed": len(sizes)}, (command_for(1), True)))


def test_feedback_over_the_slaves_maximum_is_dropped():
    ring = Ring(1, line=True, settings="cycle 1s watchdog 60s groups off").start()
    genl.set_up("s1", False)
    tap = Tap("c0b")
    cycles = genl.cycles(ring.master)[0]
    wait_for(lambda: genl.cycles(ring.master)[0] > cycles, "a cycle")
    unanswered = tap.frames()[-1]

    def answer(size):
        inject("c0b", unanswered.but(flags=TURNED, body=record(1, FEEDBACK | VALID, bytes(size))))
        return genl.read("m", 1) == (bytes(size), True)
    equal([answer(65), answer(64), dropped("m").get("malformed")], [False, True, 1])


def test_admission_needs_the_slaves_present_nonce():
    Ring(1, line=True)

    def mail(body):
        tap = Tap("c0a")
        inject("c0a", Frame(type=MAIL, turn=1, session=7, body=body))
        time.sleep(0.1)
        return tap.frames(MAIL)[0].body
    boot_id, nonce = struct.unpack_from(">II", mail(b"\1\0"), 2)
    equal([mail(b"\2\0" + struct.pack(">4I", boot_id, nonce ^ wrong, 0, 0))[1]
           for wrong in (1, 0)], [2, 0])


@for_each([1400, 1401])
def test_slave_that_claims_too_large_a_record_is_unsupported(size):
    add_cables(["c0"])
    genl.set_up("c0b", True)
    ringctl("add m master c0a")
    tap, scan = Tap("c0b"), spawn("ringctl scan m")
    while scan.poll() is None:
        if not select.select([tap.sock], [], [], 0.05)[0]:
            continue
        asked = Frame.parse(tap.sock.recv(2000))
        if asked.type == REQUEST:
            inject("c0b", asked.but(type=RESPONSE, flags=TURNED | BROKEN, turn=1,
                                    body=bytes(16) + b"\0\1"))
        elif asked.type == MAIL and not asked.flags:
            identity = struct.pack(">4I3H", 1, 2, 3, 0, size, 8, 9000)
            inject("c0b", asked.but(flags=TURNED, body=asked.body[:2] + identity))
    equal(ringctl("show m")["slaves"][0]["state"], "safe" if size == 1400 else "unsupported")


main(globals())
