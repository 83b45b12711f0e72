#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Run a SYNC cycle on cansim0, scan the bus meanwhile, and tell what cansim1 heard."""

import os
import sys
import time

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "..", "can"))
from canlib import UPLOAD, Port  # noqa: E402

CYCLE_NS, CYCLES, SCAN_CYCLE = 10**7, 30, 12
CONTROL = [0x080, 0x201, 0x202, 0x203, 0x204]
SCAN = range(0x601, 0x680)


def send(port, ids, cycle):
    """Return how many frames the queue refused."""
    refused = 0
    for can_id in ids:
        try:
            port.put(can_id, UPLOAD if can_id in SCAN else bytes([cycle]))
        except OSError:
            refused += 1
    return refused


def sleep_until(ns):
    time.sleep(max(ns - time.time_ns(), 0) / 1e9)


def main():
    machine, scanner, bus = Port("cansim0"), Port("cansim0"), Port("cansim1")
    start, refused = time.time_ns() + CYCLE_NS, 0
    for cycle in range(CYCLES):
        sleep_until(start + cycle * CYCLE_NS)
        send(machine, CONTROL, cycle)
        if cycle == SCAN_CYCLE:
            sleep_until(start + (cycle + 0.85) * CYCLE_NS)
            refused = send(scanner, SCAN, cycle)
    sleep_until(start + CYCLES * CYCLE_NS)

    frames = bus.pending()
    control = [frame for frame in frames if frame.id in CONTROL]
    syncs = [f.ns - f.data[0] * CYCLE_NS for f in control if f.id == CONTROL[0]]
    print(f"  scan requests:  {len(frames) - len(control)} sent, {refused} refused with ENOBUFS")
    print(f"  control frames: {len(control)} sent, {CYCLES * len(CONTROL) - len(control)} lost")
    print(f"  SYNC:           up to {(max(syncs) - min(syncs)) / 1e6:.2f} ms late")


main()
