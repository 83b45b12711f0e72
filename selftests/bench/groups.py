#!/usr/bin/python3 -B
# SPDX-License-Identifier: GPL-2.0
"""What groups gain on links with real rates, and how well the planner knows it."""

from lib.benchlib import OUT, loaded_ring, publish, round_trip, run_benchmark, scene, target
from lib.ktap import ringctl

COUNTS = [*range(1, 13), 14, 16, 20]


def ms(ns):
    return f"{ns / 1e6:.3f}"


def start(slaves, size, rate, line=False, settings=""):
    return loaded_ring(slaves, size,
                       f"cycle 50ms watchdog 1s groups off link-rate {rate} {settings}",
                       f"rate {rate} 24 delay 5us", line)


def with_groups(ring, groups):
    ring.set(f"groups {groups}")
    return round_trip(ring, 6)


def with_auto(ring):
    ring.set("groups auto")
    ring.await_cycles(48)
    return round_trip(ring), len(ring.show()["groups"])


def sweep(slaves, size, rate="100mbit", line=False, settings=""):
    with scene():
        ring = start(slaves, size, rate, line, settings)
        off = round_trip(ring)
        auto, count = with_auto(ring)
        plan = ring.show()["plan"]
        fixed = {count: with_groups(ring, count) for count in sorted({*COUNTS, slaves})}
        return {"off": off, "auto": auto, "count": count, "fixed": fixed, "plan": plan}


def predict(plan, slaves, groups):
    return ringctl(f"plan {slaves} command 32 feedback 32 groups {groups} link-rate 100mbit "
                   f"hop {plan['hop_ns']}ns hop-cpu {plan['hop_cpu_ns']}ns shared-cpu on")


def compare():
    cases = {"32 x 32 B": sweep(32, 32), "20 x 68 B": sweep(20, 68), "26 x 52 B": sweep(26, 52),
             "40 x 32 B": sweep(40, 32), "32 x 32 B, 1 Gbit/s": sweep(32, 32, "1gbit"),
             "32 x 32 B, line": sweep(32, 32, line=True),
             "32 x 32 B, shared frames": sweep(32, 32, settings="group-form shared")}
    rows = []
    for name, case in cases.items():
        best = min(case["fixed"], key=case["fixed"].get)
        case["gain"] = case["off"] / case["auto"]
        case["excess"] = case["auto"] / case["fixed"][best]
        rows.append([name, ms(case["off"]), f"{ms(case['auto'])} ({case['count']})",
                     f"{ms(case['fixed'][best])} ({best})", ms(case["fixed"][max(case["fixed"])]),
                     f"{case['gain']:.2f}"])
    publish("groups", [
        "Slaves and records", "off", "auto (groups)", "Best count", "A frame a slave", "off / auto"
    ], rows)
    rings = list(cases.values())[:4]
    target("auto is at least 2.4 times as fast as off", all(case["gain"] >= 2.4 for case in rings))
    target("auto is within 10% of the best count", all(case["excess"] <= 1.1 for case in rings))
    return rings[0]


def check_planner(plan):
    """The costs come from the ring of 32 alone."""
    rows, errors = [], []
    for slaves in 8, 16, 32, 64, 128:
        with scene():
            ring = start(slaves, 32, "100mbit")
            for groups in "off", len(predict(plan, slaves, "auto")["groups"]):
                measured = with_groups(ring, groups)
                predicted = predict(plan, slaves, groups)["rtt_ns"]
                errors.append(predicted / measured - 1)
                rows.append([slaves, groups, ms(predicted), ms(measured), f"{errors[-1]:+.1%}"])
    publish("planner", ["Slaves", "Groups", "Predicted", "Measured", "Error"], rows)
    target("predictions are within 15%", max(map(abs, errors)) <= 0.15)


def main():
    case = compare()
    points = [f"{count} {ms(ns)} {ms(predict(case['plan'], 32, count)['rtt_ns'])}"
              for count, ns in case["fixed"].items()]
    (OUT / "groups.dat").write_text("\n".join(points) +
                                    f"\n\n\n{case['count']} {ms(case['auto'])}\n")
    check_planner(case["plan"])


run_benchmark(main)
