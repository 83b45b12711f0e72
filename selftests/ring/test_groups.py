#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""Groups as ringctl and the tracepoints show them."""

import os
import re
import tempfile
from pathlib import Path

from lib.ktap import defer, equal, note, ringctl, run, wait_for
from lib.ringlib import Ring, cycle, main, require_counted

SLOW_LINKS = "rate 100mbit 24 delay 5us"
TRACING = Path("/sys/kernel/tracing")


def test_show_and_stats_list_the_groups():
    ring = Ring(7, settings="groups 1-3,4-6,7").start()
    equal(ring.show()["groups"], [[1, 2, 3], [4, 5, 6], [7]])
    ring.await_cycles(20)
    for group, ids in zip(ring.stats()["groups"], ([1, 2, 3], [4, 5, 6], [7]), strict=True):
        equal(group["slaves"], ids)
        assert group["cycles"] > group["lost_cycles"]
        assert 0 < group["rtt_ns"]["min"] <= group["rtt_ns"]["max"]
    for groups, expected in (("3", [[1, 2, 3], [4, 5], [6, 7]]), ("off", [list(range(1, 8))])):
        ring.set(f"groups {groups}")
        equal(ring.show()["groups"], expected)


def round_trip(ring):
    ring.stats(reset=True)
    ring.await_cycles(10)
    return ring.stats()["rtt_ns"]["p50"]


def test_32_slaves_take_0_8_ms_in_groups_and_3_9_as_a_chain():
    require_counted()
    ring = Ring(32, maxima=32, settings="cycle 5ms groups off link-rate 100mbit")
    ring.netem(SLOW_LINKS)
    ring.start().load(lambda id: bytes(32), lambda id: bytes(32))
    chain = round_trip(ring)
    ring.set("groups auto")
    ring.await_cycles(50)
    grouped = round_trip(ring)
    note(f"{chain} ns as a chain, {grouped} in groups")
    assert 3 * grouped < chain
    # The README's figures are of this kernel. Others take more instructions for a hop.
    if os.uname().release.startswith("6.12.") and "PREEMPT_RT" not in os.uname().version:
        assert round(chain / 1e6, 1) == 3.9 and 4.3 * grouped <= chain


def test_short_cycle_gets_a_warning_with_a_time_that_gets_none():
    Ring(8, maxima=150, settings="groups off link-rate 100mbit")
    ringctl("scan m")
    safe = re.search(r"too short.* can meet (\d+us)", run("ringctl set m cycle 1500us").stderr)[1]
    warning = run(f"ringctl set m cycle {safe}").stderr
    assert "too short" not in warning, warning
    lossless = re.search(r"can cost cycles.*lossless cycle is (\d+us)", warning)[1]
    equal(run(f"ringctl set m cycle {lossless}").stderr, "")


def test_start_and_apply_warn_of_a_cycle_below_the_lossless_one():
    ring = Ring(3, maxima=150, settings="groups off link-rate 100mbit")
    ringctl("scan m")
    plan = ring.show()["plan"]
    between = (plan["safe_cycle_ns"] + plan["lossless_cycle_ns"]) // 2000
    for cycle_us, warns in (between, True), (plan["lossless_cycle_ns"] // 500, False):
        with tempfile.NamedTemporaryFile("w") as file:
            file.write(f"[ring m]\nrole = master\nports = c0a c3b\ncycle = {cycle_us}us\n"
                       "groups = off\nlink-rate = 100mbit\n")
            file.flush()
            for command in f"apply {file.name}", "start m":
                warning = run(f"ringctl {command}").stderr
                equal(("lossless cycle" in warning, "too short" in warning), (warns, False))
                ringctl("stop m")


def traced(ring, action):
    instance = TRACING / "instances/ringbus-test"
    instance.mkdir()
    defer(instance.rmdir)
    (instance / "events/ringbus/enable").write_text("1")
    action()
    ring.await_cycles(4)
    (instance / "events/ringbus/enable").write_text("0")
    return re.findall(r"ringbus_(\w+): dev=(\w+) (?:port=(.) )?cycle=(\d+)",
                      (instance / "trace").read_text())


def test_tracepoints_show_a_shared_frame_relayed_before_the_response():
    ring = Ring(2, settings=f"{cycle(20, 100)} groups 1 group-form shared").start()
    events = traced(ring, lambda: None)
    number = str(int(events[0][3]) + 1)
    equal([event[:3] for event in events if event[3] == number and event[1] == "s2"],
          [("forward", "s2", "B"), ("send", "s2", "A")])
    equal(sorted(event[:3] for event in events if event[3] == number and event[1] == "m"),
          [("receive", "m", "A"), ("receive", "m", "B"), ("send", "m", "A")])


def test_tracepoint_for_a_miss():
    ring = Ring(2, line=True, settings=cycle(20, 100)).start()

    def lose_a_slave():
        ring.cut(1, "carrier")
        wait_for(ring.lost, "lost cycle")
    assert ("miss", "m") in [event[:2] for event in traced(ring, lose_a_slave)]


main(globals())
