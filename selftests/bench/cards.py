#!/usr/bin/python3 -B
# SPDX-License-Identifier: GPL-2.0
"""One hop with the buffers of real cards, and through emulated ones. Argument: ringbench.ko."""

import json
import sys
import time

from lib.benchlib import loaded_ring, publish, run_benchmark, scene, target
from lib.cardlib import CardRing, borrow_cards
from lib.ktap import defer, ringctl, run, wait_for
from lib.pinglib import (PAGED, ROOMY, TIGHT, bridge, bring_up, chain, floor, ping, redirect,
                         take_over)
from lib.protocol import MULTICAST, TAKE_TAIL, VALID, Frame, record

SETTINGS = "cycle 5ms watchdog 60s"
CARDS = {"e1000": 0, "virtio-net": 1}


def commands(first=1, count=32, tail=False):
    records = [record(id, VALID, bytes(8), tail) for id in range(first, first + count)]
    return b"".join(reversed(records) if tail else records)


# What differs from the master's frame, and the buffer.
CASES = {
    "In one piece, with room": ({"body": commands()}, ROOMY),
    "Padded to 60 bytes": ({"body": commands(count=1)}, ROOMY),
    "Turning round": ({"body": commands(), "turn": 1}, ROOMY),
    "``take tail``": ({"body": commands(tail=True), "flags": TAKE_TAIL}, ROOMY),
    "For other slaves": ({"body": commands(first=2)}, ROOMY),
    "No tailroom": ({"body": commands()}, TIGHT),
    "In a page": ({"body": commands()}, PAGED),
    "In a page, for other slaves": ({"body": commands(first=2)}, PAGED),
}


def time_case(changes, buffer):
    """The hop of the floor and of a slave, less the same frame over a bare cable."""
    back = "c0a" if "turn" in changes else "c1b"

    def one(frame, to=back):
        return ping("c0a", to, frame.but(**changes).pack().ljust(60, b"\0"), buffer)[0]

    with scene():
        chain(1)
        cable = one(Frame(), "c0b")
        floor([("c0b", "c0b" if "turn" in changes else "c1a")])
        least = one(Frame())
    with scene():
        frame = take_over(loaded_ring(1, 8, SETTINGS))
        return least - cable, one(frame) - cable


def buffers():
    times = {name: time_case(changes, buffer) for name, (changes, buffer) in CASES.items()}
    publish("buffers", ["Frame", "The floor", "ringbus", "Against the floor"],
            [[name, f"{least:,}", f"{ours:,}", f"{ours / least:.2f}"]
             for name, (least, ours) in times.items()])


def through_cards(frame, out="c0a", to=b"\xff" * 6):
    """Only a node's cards take frames to the ring's own address."""
    # An emulated e1000 is deaf for a second after it is set up.
    time.sleep(2)
    return ping(out, "c1b", to + frame.but(body=commands()).pack()[6:])[0]


def time_peer(first, build):
    with scene():
        borrow_cards([first, first + 1])
        bring_up(2)
        build([("c0b", "c1a")])
        # The receive buffers from before have no room for XDP, and are copied.
        if build is redirect:
            through_cards(Frame())
        return through_cards(Frame())


def time_slave(first):
    with scene():
        ring = CardRing(1, first_cable=first, maxima=8, settings=SETTINGS)
        wait_for(lambda: '"ring"' in run("ringctl -j scan m", None).stdout, "carrier", step=0.2)
        defer(ringctl, "del s1")
        frame = take_over(ring.start().load(lambda id: bytes(8), lambda id: bytes(8)))
        run(f"ip maddress add {MULTICAST.hex(':')} dev c1b")
        defer(run, f"ip maddress del {MULTICAST.hex(':')} dev c1b")
        took = through_cards(frame, to=MULTICAST)
        assert ringctl("read s1")["cycle"] > frame.cycle
        return took


def cards():
    """Cable 1 is from an e1000 to a virtio-net card, so it can be the end or the start."""
    with scene():
        borrow_cards([0, 1])
        bring_up(2)
        cable = through_cards(Frame(), "c1a")
        qdisc = json.loads(run("tc -j qdisc show dev c1a").stdout)[0]["kind"]
    builds = {"bare rx_handler": floor,
              f"the same, past {qdisc}": lambda pairs: floor(pairs, "direct"), "bridge": bridge}
    times = {name: [time_peer(first, build) - cable for first in CARDS.values()]
             for name, build in builds.items()}
    times["**ringbus**"] = [time_slave(first) - cable for first in CARDS.values()]
    # e1000's driver has no XDP.
    times = {"XDP redirect": [None, time_peer(CARDS["virtio-net"], redirect) - cable], **times}
    least = times["bare rx_handler"]
    publish("cards", ["Forwarder", *CARDS],
            [[name, *(f"{ns:,} ({ns / base:.2f})" if ns else "no XDP"
                      for ns, base in zip(row, least))] for name, row in times.items()])
    target("through cards, a hop costs at most 1.12 times the bare rx_handler",
           all(ours <= 1.12 * base for ours, base in zip(times["**ringbus**"], least)))
    target("through cards too, a slave costs less than a bridge",
           all(ours < theirs for ours, theirs in zip(times["**ringbus**"], times["bridge"])))


def main():
    run(["insmod", sys.argv[1]])
    buffers()
    cards()


run_benchmark(main)
