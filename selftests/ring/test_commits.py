#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: smp
"""Commits that race the cycles on two CPUs, and a ring that follows a timer."""

from lib.ktap import DEBUGGING, equal, wait_for
from lib.library import LED, App
from lib.ringlib import CYCLE_S, Ring, cycle, main
from lib.synclib import commits


def test_no_cycle_is_split_by_commits_at_random_times():
    ring = Ring(4, line=True, settings=f"{cycle(2)} groups 4 watchdog 60s", maxima=4)
    ring.start().netem("delay 20us")
    cycles, pause_ns = (200, 20_000_000) if DEBUGGING else (3000, 50_000)
    equal(commits(ring, "together", pause_ns, cycles)["split"], 0)


def test_the_ring_follows_an_application_that_leads():
    Ring(1).start()
    app = App("m")
    equal((app.claim(1), app.lead(int(CYCLE_S * 0.4e9))), (0, 0))
    wait_for(lambda: (app.begin(), app.commit()) and app.timing().flags & LED, "phase",
             step=CYCLE_S)


main(globals())
