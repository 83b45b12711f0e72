#!/usr/bin/python3 -B
# SPDX-License-Identifier: GPL-2.0
"""The cycles that each fault costs, at every link of a ring that also carries CAN and Ethernet."""

import random

from lib import faultlib
from lib.benchlib import publish, run_benchmark, target
from lib.gatewaylib import Gateway
from lib.ktap import run, scope

NETEM = "rate 100mbit 24 delay 25us"
LAYOUTS = ["auto", "off"]
NAMES = {"carrier": "Carrier drops", "both": "Silent both ways",
         "forward": "Silent away from port A", "backward": "Silent towards it",
         "crackle": "10% loss for 150 ms, then silent", "loss": "5% loss",
         "vanish": "A slave falls silent", "unplug": "A slave is unplugged"}


def costs(groups, key):
    with scope():
        ring = Gateway(8, at=(4,), settings=f"cycle 2ms link-rate 100mbit groups {groups}")
        ring.netem(NETEM)
        ring.connect().load(lambda id: bytes(16), lambda id: bytes(16))
        received, dice = faultlib.add_traffic(ring), random.Random(1)
        cycle_ns = faultlib.run_at(ring, key)
        lost = {fault: [faultlib.cost(ring, cable, fault, NETEM, dice)
                        for cable in faultlib.places(ring, fault)] for fault in NAMES}
        assert min(received()) > 1000, received()
        return cycle_ns, lost


def span(values):
    return f"{min(values)} to {max(values)}" if min(values) < max(values) else min(values)


def main():
    run("modprobe cansim")
    times = {"safe": "safe_cycle_ns", "lossless": "lossless_cycle_ns"}
    results = {(groups, name): costs(groups, key)
               for groups in LAYOUTS for name, key in times.items()}
    rows = [["Cycle, ms", *(f"{ns / 1e6:.2f}" for ns, _ in results.values())]]
    rows += [[name, *(span(lost[fault]) for _, lost in results.values())]
             for fault, name in NAMES.items()]
    publish("faults", ["Groups and cycle", *map(", ".join, results)], rows)
    target("at the lossless cycle, no fault costs a cycle",
           not any(max(lost) for groups in LAYOUTS
                   for lost in results[groups, "lossless"][1].values()))


run_benchmark(main)
