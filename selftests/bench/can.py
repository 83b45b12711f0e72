#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""canshape beside the stock qdiscs. Documentation/canshape-benchmark.rst has the method.

usage: can.py INSTALLED_CAN_TESTS [PART_OF_A_CASE_NAME]...
"""

import itertools
import sys

sys.path.insert(0, sys.argv[1])
import canlib  # noqa: E402

CYCLE_US = {125000: 20000, 250000: 10000, 1000000: 4000}
LOADS, FIFOS, WORKS = (30, 60, 85), (1, 3), ("scan", "poll", "block")
STEPS = (30, 85), (85, 30)
CYCLES = 50
QDISCS = "canshape", "pfifo-10", "pfifo-1000", "fq_codel", "prio+tbf"
# What one frame from the client puts on the bus, with its share of the replies
WIRE_BITS = {"scan": 121 + 32 / 127 * 118, "poll": 121 + 118, "block": 114 + 118 / 127}
SKB_BYTES = 16


def tbf_lines(bitrate, load, work):
    """The SDO band gets just the room, which takes knowing the load and the workload."""
    frames_per_second = (canlib.CEILING - load / 100) * bitrate / WIRE_BITS[work]
    return ["qdisc add dev cansim0 root handle 1: prio bands 2 priomap" + " 0" * 16,
            "qdisc add dev cansim0 parent 1:1 pfifo limit 1000",
            f"qdisc add dev cansim0 parent 1:2 tbf rate {frames_per_second * SKB_BYTES * 8:.0f}bit"
            f" burst {SKB_BYTES * tbf_burst(bitrate, frames_per_second, load)} limit 65536",
            "filter add dev cansim0 parent 1: basic match canid(sff 0x600:0x780) flowid 1:2"]


def tbf_burst(bitrate, frames_per_second, load):
    """The smallest bucket that keeps what it earns while the PDOs have the bus."""
    return int(frames_per_second * CYCLE_US[bitrate] / 10**6 * load / 100) + 2


def measure(qdisc, work, bitrate, load, cycles=CYCLES, step=None):
    with open("/sys/class/net/cansim0/tx_queue_len", "w") as length:
        length.write("10" if qdisc == "pfifo-10" else "1000")
    kind = "pfifo_fast" if qdisc.startswith("pfifo") else qdisc
    lines = tbf_lines(bitrate, load, work) if kind == "prio+tbf" else [
        f"qdisc add dev cansim0 root {kind}"]
    canlib.batch("tc", ["qdisc replace dev cansim0 root pfifo", "qdisc del dev cansim0 root",
                        *lines])
    return canlib.Run(work, bitrate, CYCLE_US[bitrate], load, cycles, step)


def wanted(name):
    return all(part in name for part in sys.argv[2:])


def misses_of(run, calm):
    checks = {"frames lost": run.lost, "ENOBUFS": run.enobufs, "delay": run.delay(calm) > 2,
              "SYNC": run.sync_delay(calm) > 0.5, "share": run.share() < 0.8}
    return [name for name, missed in checks.items() if missed]


def steady_cases():
    """Yield the targets that canshape misses."""
    print(f"{'':25}" + "".join(f"| {qdisc:24}" for qdisc in QDISCS))
    print(f"{'case':25}" + "| lost delay   sync room " * len(QDISCS))
    for fifo, bitrate, load in itertools.product(FIFOS, CYCLE_US, LOADS):
        names = {work: f"{bitrate // 1000}k-{load}%-fifo{fifo}-{work}" for work in WORKS}
        if not any(map(wanted, names.values())):
            continue
        canlib.bus(bitrate, fifo=fifo)
        calm = measure("pfifo-1000", "none", bitrate, load)
        for work in (work for work in WORKS if wanted(names[work])):
            runs = [measure(qdisc, work, bitrate, load) for qdisc in QDISCS]
            print(f"{names[work]:25}" + "".join(
                f"|{run.lost:5}{'*' if run.enobufs else ' '}{run.delay(calm):5.1f}"
                f"{run.sync_delay(calm):7.2f}{run.share():5.0%} " for run in runs), flush=True)
            yield from (f"{names[work]}: {miss}" for miss in misses_of(runs[0], calm))


def step_cases():
    print(f"\n{'share before, after':25}" + "".join(f"| {qdisc:11}" for qdisc in QDISCS))
    for bitrate, (load, step) in itertools.product(CYCLE_US, STEPS):
        name = f"{bitrate // 1000}k-step-{load}%-{step}%"
        if not wanted(name):
            continue
        canlib.bus(bitrate)
        shares = [measure(qdisc, "poll", bitrate, load, step=step,
                          cycles=800000 // CYCLE_US[bitrate]).step_shares() for qdisc in QDISCS]
        print(f"{name:25}" + "".join(f"|{old:5.0%}{new:6.0%} " for old, new in shares), flush=True)
        if not 0.8 <= shares[0][1] <= 1.2:
            yield f"{name}: share"


def main():
    print("CAN shaper, emulated under the instruction-counted clock\n"
          "lost: frames; * marks ENOBUFS for the blocking SDO client\n"
          "delay, sync: frame times beyond the run with no SDO (any frame's worst; SYNC's p99)\n"
          "room: SDO's share of it; above 100% the bus is over the ceiling\n")
    misses = [*steady_cases(), *step_cases()]
    print("\ncanshape misses:\n  " + "\n  ".join(misses) if misses else
          "\ncanshape meets every target.")
    return bool(misses)


sys.exit(main())
