#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""What the other tests rely on the guest for."""

from pathlib import Path

from lib.ktap import equal, require_guest, run
from lib.ringlib import main


def host_requests():
    lines = Path("/proc/interrupts").read_text().splitlines()
    cpus = len(lines[0].split())
    counts = [line.split()[1:1 + cpus] for line in lines if "virtio0" in line]
    assert counts, "no interrupt for the host's files"
    return sum(int(count) for line in counts for count in line)


def requests_for(command):
    before = host_requests()
    run(command)
    return host_requests() - before


def test_starting_a_tool_waits_for_no_host_file():
    require_guest("the file system")
    for command in "ip link", "tc qdisc replace dev lo root netem loss 1%", "ringctl --json show":
        # The first tries also page in parts of Python.
        equal(min(requests_for(command) for _ in range(5)), 0, f"requests for {command}")


main(globals())
