#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""What the other tests rely on the guest for."""

import mmap
import re
import socket
from pathlib import Path

from lib.ktap import equal, require_guest, run, run_one, scope
from lib.ringlib import main, require_counted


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


def test_no_program_has_huge_pages_to_gather():
    require_guest("the kernel's command line")
    with mmap.mmap(-1, 8 << 20, mmap.MAP_PRIVATE) as memory:
        memory.write(bytes(len(memory)))
        usage = Path("/proc/self/smaps_rollup").read_text()
    equal(re.search(r"AnonHugePages: +(\d+)", usage)[1], "0", "kB in huge pages")


def test_a_test_starts_after_the_last_one_s_namespace_has_gone():
    require_counted()
    run("ip link add inner type veth peer name leftover netns 1")
    scope().close()
    devices = []
    run_one(lambda: devices.extend(name for _, name in socket.if_nameindex()))
    assert "lo" in devices and "leftover" not in devices, devices


main(globals())
