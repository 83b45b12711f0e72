#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Run a SYNC cycle on cansim0, scan the bus meanwhile, and tell what cansim1 heard."""

import time

from lib.canlib import UPLOAD, Port

CYCLE_NS, CYCLES, SCAN_CYCLE = 10**7, 30, 12
CONTROL = [0x080, 0x201, 0x202, 0x203, 0x204]
SCAN = range(0x601, 0x680)


def send(port, ids):
    """Return how many frames the queue refused."""
    refused = 0
    for can_id in ids:
        try:
            port.put(can_id, b"" if can_id == CONTROL[0] else UPLOAD)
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
        send(machine, CONTROL)
        if cycle == SCAN_CYCLE:
            sleep_until(start + (cycle + 0.85) * CYCLE_NS)
            refused = send(scanner, SCAN)
    sleep_until(start + CYCLES * CYCLE_NS)

    frames = bus.pending()
    control = [frame for frame in frames if frame.id in CONTROL]
    syncs = [frame.ns for frame in control if frame.id == CONTROL[0]]
    longest_ns = max(end - previous for previous, end in zip(syncs, syncs[1:]))
    print(f"  scan requests:  {len(frames) - len(control)} sent, {refused} refused with ENOBUFS")
    print(f"  control frames: {len(control)} sent, {CYCLES * len(CONTROL) - len(control)} lost")
    print(f"  longest cycle:  {longest_ns / 1e6:.1f} ms, where {CYCLE_NS // 10**6} are planned")


main()
