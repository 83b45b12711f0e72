#!/usr/bin/python3 -B
# SPDX-License-Identifier: GPL-2.0
"""canshape beside the stock qdiscs. Documentation/canshape-benchmark.rst has the method.

usage: can.py [steady|steps|adapters|events]...
"""

import itertools
import os
import sys
from pathlib import Path

from lib import canlib, ktap
from lib.benchlib import publish, run_benchmark, target
from lib.ktap import defer, scope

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


def measure(qdisc, work, bitrate, load, cycles=CYCLES, **options):
    with open("/sys/class/net/cansim0/tx_queue_len", "w") as length:
        length.write("10" if qdisc == "pfifo-10" else "1000")
    kind = "pfifo_fast" if qdisc.startswith("pfifo") else qdisc
    lines = tbf_lines(bitrate, load, work) if kind == "prio+tbf" else [
        f"qdisc add dev cansim0 root {kind}"]
    canlib.batch("tc", ["qdisc replace dev cansim0 root pfifo", "qdisc del dev cansim0 root",
                        *lines])
    return canlib.Run(work, bitrate, CYCLE_US[bitrate], load, cycles, **options)


def hasten_terminals():
    """A pty passes its bytes on in an unbound worker, and slcanpty would wait there for the
    client. A serial line and an adapter need none of the board's CPU time. The driver's own
    worker is a bound one, and stays as it is on a board.
    """
    for name in Path("/proc").glob("[0-9]*/comm"):
        if name.read_text().startswith("kworker/u"):
            os.sched_setscheduler(int(name.parent.name), os.SCHED_FIFO, os.sched_param(45))
            defer(ktap.run, f"chrt -o -p 0 {name.parent.name}", None)


def bus_with(adapter, bitrate):
    canlib.bus(bitrate, adapter=adapter)
    # A terminal has no line rate, so the controller behind it must take all that comes.
    if adapter == "slcan":
        canlib.batch("ip", ["link set xcansim0 txqueuelen 2000"])
        hasten_terminals()


def summary(qdisc, cases):
    """cases has a run and its calm twin for each."""
    shares = [run.share() for run, _ in cases]
    return [qdisc, sum(bool(run.lost) for run, _ in cases),
            sum(bool(run.enobufs) for run, _ in cases),
            f"{max(run.delay(calm) for run, calm in cases):.1f}",
            f"{max(run.sync_delay(calm) for run, calm in cases):.2f}",
            f"{min(shares) * 100:.0f} to {max(shares):.0%}"]


def is_sound(run, calm):
    return not run.lost and not run.enobufs and run.delay(calm) <= canlib.MOST_DELAY


def steady():
    cases = {qdisc: [] for qdisc in QDISCS}
    for fifo, bitrate, load in itertools.product(FIFOS, CYCLE_US, LOADS):
        canlib.bus(bitrate, fifo=fifo)
        calm = measure("pfifo-1000", "none", bitrate, load)
        for work, qdisc in itertools.product(WORKS, QDISCS):
            cases[qdisc].append((measure(qdisc, work, bitrate, load), calm))
    publish("can-qdiscs", ["Qdisc", "Cases with loss", "With ENOBUFS", "Worst delay",
                           "Worst SYNC delay", "Share of the room"],
            [summary(*item) for item in cases.items()])
    ours = cases["canshape"]
    target("no loss, no ENOBUFS and a frame's delay at most", all(is_sound(*c) for c in ours))
    target("SYNC is half a frame late at most", all(r.sync_delay(c) <= 0.5 for r, c in ours))
    target("SDO gets 80% of the room", all(run.share() >= 0.8 for run, _ in ours))


def steps():
    rows, ours = [], []
    for bitrate, (load, step) in itertools.product(CYCLE_US, STEPS):
        canlib.bus(bitrate)
        shares = [measure(qdisc, "poll", bitrate, load, step=step,
                          cycles=800000 // CYCLE_US[bitrate]).step_shares() for qdisc in QDISCS]
        rows.append([f"{bitrate // 1000}k", f"{load} to {step}%",
                     *(f"{old:.0%}, {new:.0%}" for old, new in shares)])
        ours.append(shares[0][1])
    publish("can-steps", ["Rate", "Load", *QDISCS], rows)
    target("the share is back 200 ms after a step", all(0.8 <= share <= 1.2 for share in ours))


def on_adapter(adapter, bitrate, load=60):
    """Whether all runs were sound, the worst delay, a read's cycles, and the two slowdowns"""
    def slowdown(work):
        ours, plain = (measure(qdisc, work, bitrate, load, 35, machine="peer", **client).round_ns
                       for qdisc in ("canshape", "pfifo-1000"))
        return ours / plain if ours else float("inf")

    client = {"client": "ordinary"} if adapter == "slcan" else {}
    with scope():
        bus_with(adapter, bitrate)
        calm = measure("pfifo-1000", "none", bitrate, load)
        runs = [measure("canshape", work, bitrate, load, **client) for work in ("read", *WORKS)]
        return (all(is_sound(run, calm) for run in runs), max(run.delay(calm) for run in runs),
                runs[0].read_ns / 1000 / CYCLE_US[bitrate], slowdown("scan"), slowdown("block"))


def adapters():
    cases = {case: on_adapter(*case) for case in itertools.product(canlib.ADAPTERS, CYCLE_US)}
    publish("can-adapters", ["Adapter", "Rate", "Worst delay", "Read in a scan", "Scan", "Block"],
            [[adapter, f"{bitrate // 1000}k", f"{delay:.1f}", f"{read:.1f}", f"{scan:.2f}",
              f"{block:.2f}"] for (adapter, bitrate), (_, delay, read, scan, block)
             in cases.items()])
    target("on every adapter, no loss and a frame's delay at most",
           all(case[0] for case in cases.values()))
    target("a read in a scan takes three cycles at most",
           all(0 < case[2] <= 3 for case in cases.values()))
    target("a scan takes 1.6 times as long at most", all(case[3] <= 1.6 for case in cases.values()))
    target("and a block 1.4 times", all(case[4] <= 1.4 for case in cases.values()))


def events():
    bitrate, load, cycles, rows = 250000, 40, 200, []
    for machine, adapter in itertools.product(canlib.MOST_EVENT_DELAY, canlib.ADAPTERS):
        with scope():
            bus_with(adapter, bitrate)
            calm = measure("pfifo-1000", "none", bitrate, load, cycles, machine=machine)
            runs = [[measure(qdisc, work, bitrate, load, cycles, machine=machine) for work in WORKS]
                    for qdisc in ("canshape", "prio+tbf", "pfifo-1000")]
        delays = [[max(run.event_delay(calm, percentile) for run in mine)
                   for percentile in (90, 100)] for mine in runs]
        rows.append([machine, adapter, *(f"{p90:.1f}, {worst:.1f}" for p90, worst in delays)])
        if adapter == "ideal":
            most = canlib.MOST_EVENT_DELAY[machine]
            target(f"{machine}: {most} frame times at most", delays[0][1] <= most)
    publish("can-events", ["Machine", "Adapter", "canshape", "prio+tbf", "pfifo-1000"], rows)


def main():
    for part in steady, steps, adapters, events:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()


run_benchmark(main)
