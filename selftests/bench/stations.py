#!/usr/bin/python3 -B
# SPDX-License-Identifier: GPL-2.0
"""Four stations with three drives each, through a scan and a silent cut."""

import time

from lib import faultlib, ktap
from lib.benchlib import publish, run_benchmark, target
from lib.stationlib import Stations, scan
from lib.synclib import let_clocks_drift

NETEM = "rate 100mbit 24 delay 5us"
CYCLES = 10_000


def measure():
    def disturb():
        time.sleep(5)
        for id in ring.ids:
            ktap.equal(scan(ring.dev(id)), [1, 2, 3])
        faultlib.begin(ring, 1, "both", NETEM)

    with ktap.scope():
        let_clocks_drift()
        ring = Stations(4, 3, settings="link-rate 100mbit sync on", netem=NETEM)
        wrong, spreads = ring.ramp(CYCLES, disturb)
        assert ring.show()["topology"] != "ring"
    spreads.sort()
    publish("stations",
            ["Cycles", "Delay, cycles", "Set points lost or repeated", "SYNCs apart: p50, us",
             "p99", "Maximum"],
            [[f"{CYCLES:,}", ring.delays[0], wrong,
              *(f"{spreads[(len(spreads) - 1) * part // 100] / 1000:.0f}"
                for part in (50, 99, 100))]])
    target("a position is two cycles behind its target", ring.delays == (2, 2))
    target("no set point is lost", not wrong)
    target("SYNCs within 100 us of each other", spreads[-1] <= 100_000)


run_benchmark(measure)
