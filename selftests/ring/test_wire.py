#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""Frames on real devices: their bytes, addresses and EtherType."""

import json

from lib.ktap import equal, refused, ringctl, run, wait_for
from lib.protocol import CYCLE, MULTICAST, PROBE, Frame, Tap, capture_cycle, inject
from lib.ringlib import Ring, cycle, main


def test_first_and_last_frame_to_the_byte():
    ring = Ring(2, settings=f"{cycle(10, 400)} groups off watchdog 50s").start().load()
    out, _ = capture_cycle(ring)
    first, last = out[0][0], out[2][0]
    equal([[frame.body[start + 4:end].hex() for start, end, _ in frame.places()]
           for frame in (first, last)],
          [["0001480410111213", "000248052021222324"],
           ["0001c00898999a9b9c9d9e9f", "0002c007a8a9aaabacadae"]])
    equal((first.sealed(), last.sealed()), (first, last))
    equal((first.version, first.length, first.flags, first.turn, first.slaves), (2, 51, 0, 0, 0))
    equal((first.hop_limit, last.hop_limit, last.watchdog_us), (512, 510, 50_000_000))


def test_another_ethertype():
    ring = Ring(2, settings="ethertype 0x88b6")
    ringctl("set s1 ethertype 0x88b6")
    equal(ringctl("scan m")["slaves"], [{"id": 1}])
    ringctl("set s2 ethertype 0x88b6")
    ring.start().load()


def test_frames_go_to_the_group_address():
    ring = Ring(2).start()
    taps = [Tap(ring.end(cable, side)) for cable in range(ring.cables) for side in "ab"]
    ring.await_cycles(3)
    ringctl("scan m")
    seen = {(data[15], data[:6]) for tap in taps for data in tap.packets()}
    equal({pair for pair in seen if pair[0] in (CYCLE, PROBE)},
          {(CYCLE, MULTICAST), (PROBE, MULTICAST)})

    def joined():
        return MULTICAST.hex(":") in run("ip maddress show dev c0a").stdout
    assert joined()
    ringctl("del m")
    assert not joined()


def test_drops_are_counted_by_reason_and_other_traffic_is_left_alone():
    Ring(1)
    other = bytearray(Frame(version=9).pack())
    other[12:14] = b"\x88\xb7"
    inject("c0a", bytes(other), Frame().pack()[:30], Frame().pack() + bytes(100), Frame(version=9),
           Frame(hop_limit=0), Frame(slaves=255), Frame(type=77).pack()[:-1] + b"x")
    wanted = {"truncated": 1, "overlong": 1, "version": 1, "looping": 1, "malformed": 1,
              "damaged": 1}
    wait_for(lambda: {why: count for why, count in ringctl("stats s1")["dropped"].items()
                      if count} == wanted, "drops")


def findings(node):
    found = json.loads(run(f"ringctl -j doctor {node}", None).stdout)["findings"]
    return {(one["check"], one["device"]) for one in found}


def test_another_version_and_a_port_without_an_answer_are_named():
    Ring(1, line=True)
    ringctl("set s1 ethertype 0x88b6")
    refused("scan m", "no slave answers", "wire version")
    assert "c0a has carrier but gets no answer" in run("ringctl show m").stdout
    assert ("silent", "c0a") in findings("m")
    inject("c0b", Frame(version=1))
    wait_for(lambda: "c0a hears wire version 1, not 2" in run("ringctl show m").stdout, "news")
    assert ("wire-version", "c0a") in findings("m")


def test_a_link_that_damages_frames_is_held_out():
    ring = Ring(3, settings=f"{cycle(2)} watchdog 60s").start().load()
    for side in "ab":
        run(f"tc qdisc add dev {ring.end(2, side)} root netem corrupt 10%")
    wait_for(lambda: ringctl("show m").get("lossy") == [2, 3], "the link")
    stats = ringctl("stats m")
    equal(stats["worst_link"], [2, 3])
    equal({(link["from"], link["to"]) for link in stats["links"] if link["damaged"]}
          - {(2, 3), (3, 2)}, set())


main(globals())
