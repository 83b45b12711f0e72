#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""One pass through a cut, a silent link and a lossy one, as ringctl tells of them."""

import os
import subprocess
import time

from lib import genl
from lib.ktap import defer, equal, refused, run, spawn, wait_for
from lib.ringlib import Monitor, Ring, main, require_counted


def test_a_cut_and_its_healing_are_events_and_counted_and_leave_the_kernel_log_quiet():
    def log():
        return [line for line in run("dmesg").stdout.splitlines()
                if "ringbus" in line or "zqm" in line or "zqs" in line]

    ring = Ring(2, prefix="zq").start().load()
    ring.stats(reset=True)
    monitor, before = Monitor(ring.master), log()
    ring.cut(1, "carrier")
    monitor.expect(event="break", link=[1, 2])
    equal((ring.show()["topology"], ring.show()["breaks"]), ("split", [[1, 2]]))
    ring.heal(1, "carrier")
    monitor.expect(event="healed", link=[1, 2])
    wait_for(lambda: {(link["from"], link["to"]): link["carrier_losses"]
                      for link in ring.stats()["links"] if link["carrier_losses"]}
             == {(1, 2): 1, (2, 1): 1}, "counted losses", step=0.1)
    ring.await_data()
    equal(log(), before)


def test_applications_exchange_records_beside_a_silent_link_and_a_second_loses_a_slave():
    ring = Ring(3, flipped=[2]).start()
    ring.cut(1, "both")
    wait_for(lambda: genl.last_break("m") == [1, 2], "the break")
    assert ring.exchange("paced", 40) > 10
    ring.cut(2, "carrier")
    wait_for(lambda: ring.states()[2] == "missing", "a missing slave", step=0.1)
    equal(ring.show()["breaks"], [[1, 2], [2, 3]])
    refused("write m 2 00", "slave 2 is missing")


def test_a_lossy_link_is_named_and_quarantined():
    ring = Ring(3, settings="groups 3").start().load()
    monitor = Monitor("m")
    run("tc qdisc add dev c1a root netem loss 20%")
    monitor.expect(event="lossy", link=[1, 2])
    wait_for(lambda: ring.show().get("lossy") == [1, 2], "the link to be quarantined", step=0.1)
    assert "between 1 and 2 is quarantined for losing frames" in run("ringctl show m").stdout
    equal(ring.stats()["worst_link"], [1, 2])
    ring.await_data()


def test_busy_programs_cost_no_cycle_though_it_has_no_room_for_a_second_try():
    """A softirq that finds a task woken leaves the rest to ksoftirqd, and that waits for both."""
    require_counted()
    ring = Ring(8, settings="link-rate 100mbit", maxima=16)
    ring.netem("rate 100mbit 24 delay 5us")
    ring.start().load(lambda id: bytes(16), lambda id: bytes(16))
    reader = spawn("chrt -f 2 wc -l", stdin=subprocess.PIPE)
    time.sleep(0.2)
    assert ring.show()["plan"]["lossless_cycle_ns"] > 1.25 * ring.show()["cycle_ns"]
    ring.stats(reset=True)
    defer(os.sched_setscheduler, 0, os.SCHED_OTHER, os.sched_param(0))
    os.sched_setscheduler(0, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(1))
    end = time.monotonic() + 0.2
    while time.monotonic() < end:
        os.write(reader.stdin.fileno(), b"x")
    equal(ring.stats()["lost_cycles"], 0)


main(globals())
