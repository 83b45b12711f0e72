# SPDX-License-Identifier: GPL-2.0
"""What the ring's benchmarks share."""

import contextlib
import os
import sys
from pathlib import Path

from lib import ktap, ringlib

OUT = Path("/run/out")
_missed = []


@contextlib.contextmanager
def scene():
    """A network namespace for one measurement."""
    with ktap.scope():
        ringlib.enter_namespace()
        yield


def loaded_ring(slaves, size, settings, netem=None, line=False):
    ring = ringlib.Ring(slaves, line, settings=settings, maxima=size)
    if netem:
        ring.netem(netem)
    return ring.start().load(lambda id: bytes(size), lambda id: bytes(size))


def round_trip(ring, cycles=12):
    """The median in nanoseconds, once the layout has settled."""
    ring.await_cycles(2)
    ring.stats(reset=True)
    ring.await_cycles(cycles)
    stats = ring.stats()
    assert not stats["lost_cycles"], stats
    return stats["rtt_ns"]["p50"]


def publish(name, heading, rows, where=f"on Linux {os.uname().release}"):
    """Print a table, and save it for the documents."""
    rows = [[str(cell) for cell in row] for row in [heading, *rows]]
    widths = [max(map(len, column)) for column in zip(*rows)]
    rule = "  ".join("=" * width for width in widths)
    lines = [
        "  ".join(cell.ljust(width) for cell, width in zip(row, widths)).rstrip() for row in rows
    ]
    table = "\n".join([rule, lines[0], rule, *lines[1:], rule, ""])
    print(table, flush=True)
    origin = f".. Written by 'make bench' {where}.\n\n"
    (OUT / f"{name}.txt").write_text(origin + table)


def target(text, met):
    print(f"{'met' if met else 'MISSED'}: {text}", flush=True)
    if not met:
        _missed.append(text)


def run_benchmark(function, counted=True):
    assert ktap.COUNTED or not counted, "this needs the instruction-counted clock: use 'make bench'"
    ktap.run("modprobe -a ringbus veth")
    function()
    sys.exit(int(bool(_missed)))
