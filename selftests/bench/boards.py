#!/usr/bin/python3 -B
# SPDX-License-Identifier: GPL-2.0
"""Simulated rings of boards, which each have a CPU. Arguments: sim_boards, and the results."""

import sys
from pathlib import Path

from lib import benchlib
from lib.ktap import run

HOPS_US = [10, 20, 40, 70]
ALL_RINGS = 112


def tabulate(name, rings, key, limit):
    rows = {}
    for ring in sorted(rings, key=lambda ring: (ring["bps"], ring["slaves"], ring["hop"])):
        rows.setdefault((ring["bps"] // 10**6, ring["slaves"]), []).append(
            f"{ring[key] / 1e6:.2f} ({ring[limit] / 1e6:.2f})")
    benchlib.publish(name, ["Mbit/s", "Slaves", *(f"{hop} us a hop" for hop in HOPS_US)],
                     [[*ring, *cells] for ring, cells in rows.items()], "in the simulator")


def main():
    done = run([sys.argv[1], "--runs", str(ALL_RINGS)], None)
    rings = [{name: int(value) for name, value in (word.split("=") for word in line.split()[1:])}
             for line in done.stdout.splitlines() if line.startswith("# slaves=")]
    usual = [ring for ring in rings if 4 * ring["cpu"] == ring["hop"]]
    benchlib.OUT = Path(sys.argv[2])
    tabulate("boards-lossless", usual, "lossless", "line")
    tabulate("boards-round-trip", usual, "rtt", "ring")
    benchlib.target("each round trip is within 1.1 times that of the best layout, and no cut "
                    "costs a cycle", not done.returncode and len(rings) == ALL_RINGS)
    sys.exit(done.returncode)


main()
