#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""The kernel's own buffers take the fast path, and ringctl tells of frames that do not."""

import json
import select

from lib import genl
from lib.ktap import equal, for_each, ringctl, run
from lib.protocol import (CYCLE, ETHERTYPE, FEEDBACK, TAKE_TAIL, TURNED, VALID, Frame, Tap,
                          inject, inject_paged, record)
from lib.ringlib import Ring, cycle, main, pattern


def missed(device="s1"):
    return {why: count for why, count in ringctl(f"stats {device}")["slow_path"].items() if count}


def inject_padded(device, frame):
    inject(device, frame.pack().ljust(60, b"\0"))


def inject_with_checksum(device, frame):
    inject(device, frame.pack().ljust(60, b"\0") + b"FCS!")


class Feeder:
    """In place of the master of one slave, whose other port leads to a tap."""

    def __init__(self, feedback, tail=False, turn=0):
        ring = Ring(1, maxima=700, settings=f"{cycle(10)} watchdog 60s groups off").start()
        ring.load(lambda id: b"", lambda id: feedback)
        tap = Tap("c0b")
        ring.await_cycles(3)
        ringctl("del m")
        sent = list(map(Frame.parse, tap.packets()))
        tap.sock.close()
        last = [frame for frame in sent if frame.type == CYCLE][-1]
        self.frame = last.but(generation=last.generation + 1, link_seq=sent[-1].link_seq,
                              flags=TAKE_TAIL * tail, turn=turn)
        self.feedback, self.tail = feedback, tail
        # From the first of a layout, the slave learns what to expect.
        self.check(inject, b"", b"")
        ringctl("stats s1 --reset")

    def send(self, how, body):
        self.frame = self.frame.but(cycle=self.frame.cycle + 1, body=body,
                                    link_seq=self.frame.link_seq + 1)
        tap = Tap("c0a" if self.frame.turn else "c1b", ETHERTYPE)
        how("c0a", self.frame)
        assert select.select([tap.sock], [], [], 20)[0], "no frame came out"
        frame, = tap.frames()
        tap.sock.close()
        equal(frame.size, 14 + frame.length)
        return frame

    def join(self, *records):
        return b"".join(reversed(records) if self.tail else records)

    def others(self, data):
        return record(2, VALID, data, self.tail) if data else b""

    def check(self, how, command, other):
        left = self.send(how, self.join(record(1, VALID, command, self.tail), self.others(other)))
        own = record(1, FEEDBACK | VALID, self.feedback, self.tail)
        equal(left.body, left.but(body=self.join(self.others(other), own)).sealed().body)
        equal((left.cycle, left.hop_limit, left.flags & TURNED),
              (self.frame.cycle, 511, TURNED * bool(self.frame.turn)))
        equal(genl.read("s1"), (command, True))


FORMS = {"head": {}, "tail": {"tail": True}, "turning": {"turn": 1}}


@for_each(FORMS)
def test_padded_tight_and_paged_buffers(form):
    feeder = Feeder(pattern(1, 200, 7), **FORMS[form])
    for size in 0, 5, 13:
        for how in inject_padded, inject_with_checksum:
            feeder.check(how, pattern(1, size, size), b"")
    # Buffers come in a few sizes, so some of these frames leave enough room, some less, some none.
    for size in range(0, 700, 70):
        feeder.check(inject, pattern(1, size // 3, size), pattern(2, size, 3))
    for command, other in (0, 0), (8, 0), (0, 600), (8, 600), (700, 500):
        feeder.check(inject_paged, pattern(1, command, other), pattern(2, other, 3))
    equal(missed(), {})


def diagnosis():
    found = json.loads(run("ringctl -j doctor s1", None).stdout)["findings"]
    return " ".join(finding["problem"] for finding in found if finding["check"] == "fast-path")


def test_stats_count_the_misses_and_the_doctor_says_why():
    ring = Ring(2, settings=f"{cycle(5)} groups off").start().load()
    equal((list(missed()), diagnosis()), (["unforeseen"], ""))
    tap = Tap("c0b")
    ring.await_cycles(5)
    assert "capture" in diagnosis() and missed()["tapped"] >= 4, missed()
    tap.sock.close()
    ring.set("groups 1 group-form shared")
    ring.await_cycles(5)
    assert "shared frames" in diagnosis() and "capture" not in diagnosis(), diagnosis()
    assert "missed the fast path: tapped" in run("ringctl stats s1").stdout
    assert missed()["shared"] >= 4, missed()
    ring.set("group-form separate")
    ring.await_cycles(5)
    equal(diagnosis(), "")


main(globals())
