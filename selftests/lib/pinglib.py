# SPDX-License-Identifier: GPL-2.0
"""Timing frames through forwarders, with the benchmarks' module."""

from pathlib import Path

from lib.ktap import defer, ringctl, run, wait_for
from lib.protocol import Tap
from lib.ringlib import add_cables, batch

PARAMETERS = Path("/sys/module/ringbench/parameters")
ROOMY, TIGHT, PAGED = range(3)


def ping(out, back, frame, buffer=ROOMY):
    """Nanoseconds until the frame is back, and until those that it woke are asleep again."""
    (PARAMETERS / "buffer").write_text(str(buffer))
    (PARAMETERS / "ping").write_text(f"{out} {back} {frame.hex()}")
    return tuple(map(int, (PARAMETERS / "ping").read_text().split()))


def bring_up(cables):
    batch("ip", [f"link set c{n}{side} up" for n in range(cables) for side in "ab"])
    wait_for(lambda: run("ip link").stdout.count("state UP") == 2 * cables, "carrier", step=0.2)


def chain(hops):
    """Cables c0 to c<hops>, and the pairs of ends that a forwarder is to join."""
    add_cables(f"c{n}" for n in range(hops + 1))
    bring_up(hops + 1)
    return [(f"c{n}b", f"c{n + 1}a") for n in range(hops)]


def floor(pairs, how="forward"):
    for pair in pairs:
        (PARAMETERS / how).write_text(" ".join(pair))
        defer((PARAMETERS / "release").write_text, " ".join(pair))


def bridge(pairs):
    defer(batch, "ip", [f"link del b{at}" for at, _ in pairs])
    batch("ip", [line for at, to in pairs for line in (
        f"link add b{at} up type bridge mcast_snooping 0", f"link set {at} master b{at}",
        f"link set {to} master b{at}")])


def take_over(ring):
    """Delete the master. The result is its frame, which ping() makes that of the next cycle."""
    tap = Tap("c0b")
    ring.await_cycles(2)
    ringctl("del m")
    frame = tap.frames()[0]
    return frame.but(cycle=ringctl("read s1")["cycle"], generation=frame.generation + 1)
