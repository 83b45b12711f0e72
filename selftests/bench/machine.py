#!/usr/bin/python3 -B
# SPDX-License-Identifier: GPL-2.0
"""Setting twenty boards up from the master: sixteen with a drive on a CAN bus, four with pins."""

import time

from lib import canlib, ktap, ringlib
from lib.benchlib import publish, run_benchmark, target
from lib.boardslib import Boards, drive_on
from lib.pinlib import Gpio, section
from lib.stationlib import start_node

BOARDS, BUSES = 20, 16
NETEM = "rate 100mbit 24 delay 5us"


def file_of(id, chip):
    if id <= BUSES:
        return f"[can cansim{2 * id - 2}]\nbitrate = 1m\n" + drive_on(f"cansim{2 * id - 2}")
    return (section("lamp", gpio=f"{chip.name}:{2 * (id - BUSES - 1)}", direction="out")
            + section("probe", gpio=f"{chip.name}:{2 * (id - BUSES) - 1}"))


def measure():
    def apply(what, remark, changed):
        path = boards.describe({id: f"# {remark}\n{file_of(id, chip)}" for id in boards.ids})
        began = time.monotonic()
        result = ktap.ringctl(f"apply {path}")
        seconds = time.monotonic() - began
        ktap.equal((sum("gave" in line for line in result["changes"]), result["waiting"]),
                   (changed, []))
        rows.append([what, changed, f"{seconds:.1f}"])
        return seconds

    rows = []
    with ktap.scope():
        canlib.bus(1000000, ports=2, buses=BUSES)
        chip = Gpio()
        for id in range(BUSES):
            start_node(f"cansim{2 * id + 1}", 1)
        boards = Boards(BOARDS, cycle="10ms", wait="10s")
        ringlib.batch("tc", [f"qdisc replace dev c{n}{side} root netem {NETEM}"
                             for n in range(BOARDS + 1) for side in "ab"])
        for station in boards.stations.values():
            station.expect("ready")
        first = apply("New boards, and no master yet", "first", BOARDS)
        apply("The same files again", "first", 0)
        again = apply("Other files for all", "second", BOARDS)
    publish("machine", ["Apply", "Boards changed", "Seconds"], rows)
    target("twenty boards are set up in under 10 s", max(first, again) < 10)


run_benchmark(measure)
