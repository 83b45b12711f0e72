# SPDX-License-Identifier: GPL-2.0
"""Rings whose nodes have clocks of their own, and what is true of those."""

import ctypes
import json
import re
import struct
import subprocess
import time
from pathlib import Path

from lib.ktap import HELPERS, defer, run, spawn
from lib.ringlib import EXAMPLES, libc

DRIFT = Path("/sys/module/ringbus/parameters/test_drift_ppm")
ADJ_TICK = 0x4000
REAL_TIME = ["chrt", "-f", "40"]


def let_clocks_drift():
    """Each node that is made from now on has its own offset, and drifts by up to 100 ppm."""
    DRIFT.write_text("100")
    defer(DRIFT.write_text, "0")


def set_tick(microseconds):
    timex = ctypes.create_string_buffer(256)
    struct.pack_into("I", timex, 0, ADJ_TICK)
    # The kernel's own struct timex, in which tick is the twelfth long.
    struct.pack_into("l", timex, 11 * struct.calcsize("l"), microseconds)
    assert libc.adjtimex(timex) >= 0


def slew_clock(share):
    """As an NTP daemon does, until the test ends."""
    defer(set_tick, 10000)
    set_tick(round(10000 * (1 + share)))


def devices(ring, ids=None):
    return [ring.slave(id) for id in ids or ring.ids]


class Truth:
    """The slaves' errors in nanoseconds, against the master's time itself."""

    def __init__(self, ring, ids=None):
        self.child = spawn([*REAL_TIME, HELPERS / "clocks", ring.master, *devices(ring, ids)],
                           stdin=subprocess.PIPE, bufsize=1)
        self.since_last()

    def since_last(self):
        print(file=self.child.stdin)
        return json.loads(self.child.stdout.readline())

    def after(self, seconds):
        time.sleep(seconds)
        return self.since_last()


def skew_us(ring, ids, cycles):
    """The p50, p99 and maximum of the time from the first application's waking to the last's."""
    text = run([*REAL_TIME, EXAMPLES / "skew", cycles, *devices(ring, ids)]).stdout
    return [float(us) for us in re.findall(r"([\d.]+) us", text)]


def commits(ring, how, period_ns, cycles, phase_ns=0):
    return json.loads(run([*REAL_TIME, HELPERS / "commits", how, f"{period_ns}+{phase_ns}", cycles,
                           ring.master, *devices(ring)]).stdout)
