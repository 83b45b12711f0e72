#!/usr/bin/python3 -B
# SPDX-License-Identifier: GPL-2.0
"""The ring's time against the true one, the skew of applications, and split cycles."""

import sys
import time

from lib import faultlib
from lib.benchlib import OUT, publish, run_benchmark, scene, target
from lib.gatewaylib import Host, transfer
from lib.ringlib import Ring
from lib.synclib import Truth, commits, let_clocks_drift, skew_us

NETEM = "rate 100mbit 24 delay 5us"
# From 0 to 20 us more. Given a rate, netem keeps the frames in order.
JITTER = "rate 100mbit 24 delay 15us 10us"
# With all 33 nodes on one CPU, a shorter cycle is not safe after a cut.
SETTINGS = "cycle 2500us link-rate 100mbit sync on"
SECONDS = 3
FLOOD_BYTES = 3_000_000
WATCHED = [1, 8, 16, 32]


def row(name, seen, lock_s=None):
    return [name, f"{lock_s:.2f}" if lock_s else "",
            *(f"{seen[key] / 1000:.2f}" for key in ("p50", "p99", "max"))]


def locked_ring(netem):
    """Slave 17 has a namespace of its own, for TCP, and is not watched. 16 is as far away."""
    let_clocks_drift()
    ring = Ring(32, settings=SETTINGS, maxima=32)
    ring.hosts, others = [Host(ring, 0), Host(ring, 17)], [id for id in ring.ids if id != 17]
    for host in ring.hosts:
        host.netem(netem)
    began = time.monotonic()
    ring.start()
    lock_s = time.monotonic() - began
    assert all(slave["synchronised"] for slave in ring.show()["slaves"])
    truth = Truth(ring, others)
    return ring.load(lambda id: bytes(32), lambda id: bytes(32), others), truth, lock_s


def clock_errors():
    seen, locks, skews = {}, {}, {}
    with scene():
        ring, truth, locks["Steady, from the lock on"] = locked_ring(NETEM)
        seen["Steady, from the lock on"] = truth.after(SECONDS)
        seconds = transfer(*ring.hosts, bytes(FLOOD_BYTES))
        seen[f"A TCP flood for {seconds:.1f} s"] = truth.since_last()
        skews["on, whole"] = skew_us(ring, WATCHED, 500)
        truth.since_last()
        cure = faultlib.begin(ring, 0, "both", NETEM)
        time.sleep(SECONDS / 2)
        skews["on, cut"] = skew_us(ring, WATCHED, 500)
        assert ring.show()["plan"]["safe_cycle_ns"] <= ring.show()["cycle_ns"]
        cure()
        seen["A silent cut at the master, and its healing"] = truth.after(SECONDS / 2)
        ring.set("sync off")
        skews["off, whole"] = skew_us(ring, WATCHED, 200)
        faultlib.begin(ring, 0, "both", NETEM)
        ring.await_cycles(60)
        skews["off, cut"] = skew_us(ring, WATCHED, 200)
    with scene():
        name = "0 to 20 us of jitter on each link"
        ring, truth, locks[name] = locked_ring(JITTER)
        seen[f"{name}, first second"] = truth.after(1)
        seen[name] = truth.after(SECONDS)

    publish("clock", ["32 slaves", "Locked, s", "p50, us", "p99", "Maximum"],
            [row(name, errors, locks.get(name)) for name, errors in seen.items()])
    publish("skew", ["sync, and the ring", "p50, us", "p99", "Maximum"],
            [[name, *values] for name, values in skews.items()])
    (OUT / "skew.dat").write_text("".join(f'"sync {name} ring" {skews[name][2]}\n'
                                          for name in sorted(skews, key=lambda name: name[:3])))
    target("locked within 2 s, and no lock lost",
           max(locks.values()) <= 2 and not any(errors["unlocked"] for errors in seen.values()))
    for name, errors in seen.items():
        # That second is within the two that a slave may take to lock.
        if "first second" not in name:
            target(f"a clock error of at most 2 us at p99: {name}", errors["p99"] <= 2000)
    target("four applications wake within 40 us, before and after a cut",
           max(skews["on, whole"][2], skews["on, cut"][2]) <= 40)


def split_cycles(name, cycle_ns, pause_ns):
    with scene():
        ring = Ring(2, settings=f"cycle {cycle_ns}ns watchdog 60s groups off", maxima=4).start()
        counts = {"alone": 20_000, "together": 1_000_000}
        split = {how: commits(ring, how, pause_ns, cycles)["split"]
                 for how, cycles in counts.items()}
    publish(name, ["Published", "Cycles", "Split"],
            [[label, f"{counts[how]:,}", f"{split[how]:,}"]
             for how, label in (("alone", "One by one"), ("together", "In a commit"))])
    target("no split cycle in a million", split["alone"] and not split["together"])


if sys.argv[1] == "time":
    run_benchmark(clock_errors)
elif sys.argv[1] == "one-cpu":
    run_benchmark(lambda: split_cycles("commits", 100_000, 400_000))
else:
    run_benchmark(lambda: split_cycles("commits-smp", 300_000, 20_000), counted=False)
