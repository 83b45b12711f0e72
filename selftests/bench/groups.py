#!/usr/bin/python3 -B
# SPDX-License-Identifier: GPL-2.0
"""What groups gain on links with real rates, and how well the planner knows it."""

import os
import subprocess

from lib.benchlib import OUT, loaded_ring, publish, round_trip, run_benchmark, scene, target
from lib.ktap import ringctl

COUNTS = [*range(1, 13), 14, 16, 20]
RINGS = [(32, 32), (20, 68), (26, 52), (40, 32)]


def ms(ns):
    return f"{ns / 1e6:.3f}"


def start(slaves, size, rate, line=False):
    return loaded_ring(slaves, size, f"cycle 50ms watchdog 1s groups off link-rate {rate}",
                       f"rate {rate} 24 delay 5us", line)


def with_groups(ring, groups):
    ring.set(f"groups {groups}")
    return round_trip(ring, 6)


def with_auto(ring, form="separate"):
    ring.set(f"groups auto group-form {form}")
    ring.await_cycles(48)
    return round_trip(ring)


def planned(slaves, size, words):
    return ringctl(f"plan {slaves} command {size} feedback {size} {words}")["rtt_ns"]


def predict(costs, slaves, words):
    return planned(slaves, 32, f"{words} link-rate 100mbit hop {costs['hop_ns']}ns "
                   f"hop-cpu {costs['hop_cpu_ns']}ns shared-cpu on")


def measure(slaves, size, rate="100mbit", line=False):
    """A row for each form, and the costs that the ring found."""
    name = f"{'Line' if line else 'Ring'}, {slaves} x {size} B{', 1 Gbit/s' * (rate == '1gbit')}"
    ideal = f"link-rate {rate} topology {'line' if line else 'ring'} hop 5us hop-cpu 0ns"
    cases = []
    with scene():
        ring = start(slaves, size, rate, line)
        off = round_trip(ring)
        for form in "separate", "shared":
            auto, shown = with_auto(ring, form), ring.show()
            cases.append({"name": name, "off": off, "auto": auto, "gain": off / auto,
                          "sizes": [len(group) for group in shown["groups"]],
                          "limit": planned(slaves, size, f"{ideal} group-form {form}"),
                          "costs": shown["plan"]})
    return cases


def tabulate(name, cases):
    publish(name, ["Slaves and records", "off", "auto", "Predicted", "off / auto", "Limit",
                   "Group sizes"],
            [[case["name"], ms(case["off"]), ms(case["auto"]), ms(case["costs"]["rtt_ns"]),
              f"{case['gain']:.2f}", ms(case["limit"]), " ".join(map(str, case["sizes"]))]
             for case in cases])


def compare():
    rings = [measure(slaves, size) for slaves, size in RINGS]
    line, fast = measure(32, 32, line=True), measure(32, 32, "1gbit")
    separate, shared = zip(*rings, line, fast)
    tabulate("groups", separate)
    tabulate("groups-shared", shared)
    target("auto is at least 4.3 times as fast as off on the ring of 32",
           rings[0][0]["gain"] >= 4.3)
    target("and 4.2 times on the line", line[0]["gain"] >= 4.2)
    target("and 4.0 times on each ring", all(case["gain"] >= 4 for case, _ in rings))
    target("shared frames reach 2.5 on each ring", all(case["gain"] >= 2.5 for _, case in rings))
    target("each ring predicts its own round trip within 10%",
           all(abs(case["costs"]["rtt_ns"] / case["auto"] - 1) <= 0.1
               for case in separate + shared))
    return rings[0][0]


def plot(case):
    with scene():
        ring = start(32, 32, "100mbit")
        points = [f"{count} {ms(with_groups(ring, count))} "
                  f"{ms(predict(case['costs'], 32, f'groups {count}'))}" for count in [*COUNTS, 32]]
    (OUT / "groups.dat").write_text("\n".join(points) +
                                    f"\n\n\n{len(case['sizes'])} {ms(case['auto'])}\n")


def check_planner(costs):
    """The costs come from the ring of 32 alone."""
    rows, errors = [], []
    for slaves in 8, 16, 32, 64, 128:
        with scene():
            ring = start(slaves, 32, "100mbit")
            times = {"off": round_trip(ring), 4: with_groups(ring, 4), "auto": with_auto(ring)}
        rows.append([slaves])
        for groups, measured in times.items():
            errors.append(predict(costs, slaves, f"groups {groups}") / measured - 1)
            rows[-1].append(f"{ms(measured)} {errors[-1]:+.1%}")
    publish("planner", ["Slaves", "groups off", "groups 4", "groups auto"], rows)
    target("predictions are within 10%", max(map(abs, errors)) <= 0.1)


def time_planner():
    """The CPU time that 'ringctl plan' takes for the groups, the safe cycle and printing them."""
    def took(words):
        def once():
            child = subprocess.Popen(f"ringctl plan {words}".split(), stdout=subprocess.DEVNULL)
            _, status, usage = os.wait4(child.pid, 0)
            assert not status
            return 1e9 * (usage.ru_utime + usage.ru_stime)
        return min(once() for _ in range(3))

    empty = took("1")
    times = {words: took(f"255 command 32 feedback 32 {words}") - empty
             for words in ("topology ring", "topology line", "group-form shared",
                           "shared-cpu on")}
    publish("planning", ["255 slaves, with", "Planning, ms"],
            [[f"``{words}``", f"{ns / 1e6:.1f}"] for words, ns in times.items()])
    target("planning for 255 slaves takes under 10 ms", max(times.values()) < 10e6)


def main():
    case = compare()
    time_planner()
    check_planner(case["costs"])
    plot(case)


run_benchmark(main)
