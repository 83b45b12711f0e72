#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""One pass through the ring's time and its moments, on the kernel's own clocks and timers."""

import json
import time

from lib.ktap import equal, refused, ringctl, run, wait_for
from lib.library import KNOWN, LATE, LOCKED, SYNC, TAI, App
from lib.ringlib import CYCLE_S, Monitor, Ring, batch, main
from lib.synclib import let_clocks_drift, skew_us


def of_slaves(ring, key):
    return [slave[key] for slave in ring.show()["slaves"]]


def test_slaves_lock_when_sync_is_turned_on_and_no_system_clock_is_set():
    def system_ns():
        return time.clock_gettime_ns(time.CLOCK_REALTIME) - time.monotonic_ns()

    let_clocks_drift()
    ring, before_ns = Ring(2).start().load(), system_ns()
    equal((of_slaves(ring, "synchronised"), of_slaves(ring, "clock_error_ns")),
          ([False] * 2, [None] * 2))
    monitor = Monitor("m")
    ring.set("sync on")
    monitor.expect(event="locked", id=2)
    wait_for(lambda: all(of_slaves(ring, "synchronised")) and ringctl("show s2")["synchronised"],
             "locks")
    # Each node's own clock is days from the others'.
    assert abs(App("s2").time() - App("m").time()) < 1e9
    assert None not in of_slaves(ring, "clock_error_ns")
    equal(len(skew_us(ring, ring.ids, 5)), 3)
    ring.await_data()
    wait_for(lambda: abs(system_ns() - before_ns) < 50e6, "the system's clock as it was", 1)


def test_a_late_command_is_delivered_marked_and_counted():
    ring = Ring(3, settings=f"groups off sync {CYCLE_S * 300_000:.0f}us").start().load()
    batch("tc", [f"qdisc add dev c2{side} root netem delay {CYCLE_S * 400_000:.0f}us"
                 for side in "ab"])
    wait_for(lambda: ringctl("read s3")["late"], "mark")
    ring.await_data()
    wait_for(lambda: ring.stats()["slaves"][2]["late_commands"], "the master's count")
    assert ringctl("stats s3")["late_commands"]
    for command in "show m", "top m --count 1", "top s3 --count 1", "stats s3":
        assert "late commands" in run(f"ringctl {command}").stdout, command
    assert "late_commands" in run("ringctl stats m").stdout
    measured = json.loads(run("ringbus-measure m --json --seconds 1", 1).stdout)["slaves"][2]
    assert measured["late_commands"] and measured["clock_error_ns"] is not None, measured


def test_with_clock_tai_the_time_is_the_systems():
    Ring(1, settings="sync on clock tai").start().load()
    for app in App("m"), App("s1"):
        before, now = time.clock_gettime_ns(time.CLOCK_TAI), app.time()
        assert before <= now <= time.clock_gettime_ns(time.CLOCK_TAI)
        equal(app.timing().flags & ~LATE, KNOWN | LOCKED | TAI | SYNC)


def test_settings_that_cannot_hold_are_refused():
    ring = Ring(1, settings="cycle 200ms watchdog 60s sync 150ms", maxima=8)
    shown = ring.show()
    equal([shown[key] for key in ("sync", "sync_ns", "moment_ns", "clock")],
          ["time", 150_000_000, 150_000_000, "ring"])
    assert " sync 150ms clock ring " in run("ringctl show m").stdout
    for settings in "sync 200ms", "cycle 100ms", "sync 0s":
        refused(f"set m {settings}", "less than the cycle")
    refused("set m sync maybe", "off, on or a time", status=2)
    refused("set s1 sync on", "set that on its master")
    ring.set("sync off")
    ringctl("set s1 command-max 1400")
    ring.start()
    refused("set m sync on", "slave 1", "MTU")


main(globals())
