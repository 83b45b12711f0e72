#!/usr/bin/python3 -B
# SPDX-License-Identifier: GPL-2.0
"""The cycles that each fault costs, at every link of an eight-slave ring."""

from lib.benchlib import loaded_ring, publish, run_benchmark, scene, target
from lib.ktap import run

LAYOUTS = {"auto": "link-rate 100mbit", "groups off": "groups off", "3 groups": "groups 3",
           "3 groups, shared": "groups 3 group-form shared"}
CUTS = {"carrier": ("Carrier drops", 1), "both": ("Silent both ways", 5),
        "forward": ("Silent away from port A", 5),
        "backward": ("Silent towards it", 5)}
NOISE = {"1% loss": "loss 1%", "1% duplication": "duplicate 1%",
         "1% held back 1.5 cycles": "delay 1500us reorder 99%"}


def start(layout):
    # The delay keeps frames on the cables for a third of each cycle, so that cuts can hit them.
    return loaded_ring(8, 32, layout, "rate 100mbit 24 delay 25us")


def cuts(layout):
    with scene():
        ring = start(layout)
        return {
            how: [ring.cut_and_heal(cable, how) for cable in range(ring.cables)]
            for how in CUTS
        }


def noise(layout, options):
    with scene():
        ring = start(layout)
        run(f"tc qdisc change dev c4a root netem {options}")
        ring.stats(reset=True)
        ring.await_cycles(5000)
        stats = ring.stats()
        return f"{stats['lost_cycles'] / stats['cycles']:.1%}"


def span(values):
    return f"{min(values)} to {max(values)}" if min(values) < max(values) else min(values)


def main():
    results = [cuts(layout) for layout in LAYOUTS.values()]
    healing = [[heal for pairs in result.values() for _, heal in pairs] for result in results]
    rows = [[name, *(span([cut for cut, _ in result[how]]) for result in results)]
            for how, (name, _) in CUTS.items()]
    rows.append(["Healing", *map(span, healing)])
    rows += [[name, *(noise(layout, options) for layout in LAYOUTS.values())]
             for name, options in NOISE.items()]
    publish("faults", ["Fault", *LAYOUTS], rows)
    for how, (name, most) in CUTS.items():
        target(f"{name.lower()}: at most {most} lost",
               all(cut <= most for result in results for cut, _ in result[how]))
    target("healing loses none", not any(map(any, healing)))


run_benchmark(main)
