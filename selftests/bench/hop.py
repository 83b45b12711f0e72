#!/usr/bin/python3 -B
# SPDX-License-Identifier: GPL-2.0
"""What a hop costs, beside other ways to pass a frame on. Arguments: ringbench.ko, tools."""

import re
import struct
import sys
import time
from itertools import product
from pathlib import Path

from lib import genl
from lib.benchlib import loaded_ring, publish, round_trip, run_benchmark, scene, target
from lib.ktap import ringctl, run, spawn, wait_for
from lib.pinglib import bridge, chain, floor, ping, take_over
from lib.ringlib import EXAMPLES, Ring, batch

TOOLS = Path(sys.argv[2])
FEW, MANY = 8, 32
REAL_TIME = ["chrt", "-f", "40"]
# As long as the ring's frame for 32 slaves, and for no node on the way, so that all only forward.
FRAME = bytes.fromhex("0200000000fe 020000000001 88b5").ljust(14 + 30 + 8 + 32 * 12, b"\0")
HSR_FRAME = FRAME[:12] + struct.pack(">HHH", 0x892F, len(FRAME) - 14, 0) + FRAME[12:-6]


def mirred(pairs):
    batch("tc", [line for at, to in pairs for line in (
        f"qdisc add dev {at} ingress",
        f"filter add dev {at} ingress matchall action mirred egress redirect dev {to}")])


def hsr(pairs):
    batch("ip",
          [f"link add h{at} up type hsr slave1 {at} slave2 {to} version 1" for at, to in pairs])


def relay(pairs):
    for at, to in pairs:
        spawn([TOOLS / "relay", at, to]).stdout.readline()


def time_peer(build, hops):
    with scene():
        build(chain(hops))
        return ping("c0a", f"c{hops}b", HSR_FRAME if build is hsr else FRAME)[0]


def time_ring(slaves, size=8):
    with scene():
        ring = loaded_ring(slaves, size, "cycle 5ms groups off")
        return round_trip(ring, 60), ring.show()["frames"]


class SealedRing(Ring):
    """Its ports are MACsec devices. How they got their keys makes no odds to a frame."""

    def make_cables(self):
        super().make_cables()
        lines = []
        for cable, (side, sci, peer) in product(range(self.cables), (("a", 1, 2), ("b", 2, 1))):
            port, key = self.end(cable, side), f"sa 0 pn 1 on key 01 {'5a' * 16}"
            lines += [f"link set c{cable}{side} up",
                      f"link add link c{cable}{side} {port} type macsec sci {sci} encrypt on "
                      "replay on window 0", f"macsec add {port} tx {key}",
                      f"macsec add {port} rx sci {peer}", f"macsec add {port} rx sci {peer} {key}"]
        batch("ip", lines)

    def end(self, cable, side):
        return f"sec{cable}{side}"


def time_sealed_ring(slaves):
    with scene():
        ring = SealedRing(slaves, settings="cycle 50ms watchdog 1s groups off", maxima=8).start()
        return round_trip(ring.load(lambda id: bytes(8), lambda id: bytes(8)))


def compare():
    times = {name: (time_peer(build, FEW), time_peer(build, MANY)) for name, build in (
        ("bare rx_handler (the floor)", floor), ("tc mirred", mirred), ("bridge", bridge),
        ("HSR", hsr), ("AF_PACKET relay, SCHED_FIFO", relay))}
    times["**ringbus**"] = time_ring(FEW)[0], time_ring(MANY)[0]
    times["ringbus over MACsec"] = time_sealed_ring(FEW), time_sealed_ring(MANY)
    costs = {
        name: ((many - few) / (MANY - FEW), many / MANY)
        for name, (few, many) in times.items()
    }
    least, ours = costs["bare rx_handler (the floor)"], costs["**ringbus**"]
    publish("hop", ["Forwarder", "Each further hop", "Round trip / 32", "Against the floor"],
            [[name, f"{more:,.0f}", f"{mean:,.0f}", f"{mean / least[1]:.2f}"]
             for name, (more, mean) in sorted(costs.items(), key=lambda item: item[1][1])])
    target("a slave adds fewer instructions than a bridge hop", ours[0] < costs["bridge"][0])


def scale():
    rows = [(slaves, size, *time_ring(slaves, size)) for size in (1, 8) for slaves in (25, 250)]
    costs = [rtt / frames / (slaves + 1) for slaves, _, rtt, frames in rows]
    publish("scale", ["Slaves", "Record bytes", "Frames", "One frame at one hop"],
            [[slaves, size, frames, f"{cost:,.0f}"]
             for (slaves, size, _, frames), cost in zip(rows, costs)])
    target("a frame at a hop costs at most 20% more with 250 slaves than with 25",
           all(many <= 1.2 * few for few, many in (costs[:2], costs[2:])))


def stolen():
    """The least of several runs, as the kernel may be cleaning up after an earlier scene."""
    time.sleep(1)
    return min(int(run([TOOLS / "stolen"]).stdout) for _ in range(2))


def master_cost(slaves):
    """All the CPU time of a cycle, less that of the same frame passing the slaves alone."""
    with scene():
        idle = stolen()
        ring = loaded_ring(slaves, 8, "cycle 1ms watchdog 60s groups off")
        cycle = (stolen() - idle) / 1000
        alone = ping("c0a", f"c{slaves}b", take_over(ring).pack())[0]
        return cycle - alone * slaves / (slaves + 1)


def await_sleepers(children):
    def asleep(child):
        """In read(), after chrt has become the program."""
        process = Path(f"/proc/{child.pid}")
        return (process / "syscall").read_text().startswith("0 ") and (
            process / "comm").read_text() != "chrt\n"
    wait_for(lambda: all(map(asleep, children)), "sleeping applications", step=0.1)
    # One that is still reading its libraries looks the same.
    time.sleep(1)


def wake_ups():
    """What it adds to a hop to have an application run, until it is asleep again."""
    def settled(frame):
        return ping("c0a", f"c{MANY}b", frame)[1] / MANY

    with scene():
        floor(chain(MANY))
        bare = -settled(FRAME)
    with scene():
        await_sleepers([spawn([*REAL_TIME, TOOLS / "sleeper", *pair]) for pair in chain(MANY)])
        bare += settled(FRAME)
    with scene():
        ring = loaded_ring(MANY, 4, "cycle 5ms watchdog 60s groups off")
        frame = take_over(ring)
        ours = -settled(frame.pack())
        await_sleepers([spawn([*REAL_TIME, EXAMPLES / "slave", f"s{id}"]) for id in ring.ids])
        ours += settled(frame.but(cycle=ringctl("read s1")["cycle"]).pack())
    publish("wake", ["Application", "Adds to a hop", "Against the eventfd"],
            [["``read()`` of an eventfd, and nothing else", f"{bare:,.0f}", "1.00"],
             ["**examples/slave.c**: wait, read and publish", f"{ours:,.0f}",
              f"{ours / bare:.2f}"]])
    target("an application costs at most 1.15 times a bare wake-up", ours <= 1.15 * bare)


def memory(id, count=40):
    def used():
        text = Path("/proc/meminfo").read_text()
        return sum(int(re.search(rf"{key}: +(\d+)", text)[1])
                   for key in ("Slab", "VmallocUsed", "Percpu"))
    genl.create_node(f"first{id}", id)
    before = used()
    for n in range(count):
        genl.create_node(f"n{id}-{n}", id)
    return (used() - before) / count


def main():
    run(["insmod", sys.argv[1]])
    with scene():
        sizes = {"slave": memory(1, 200), "master": memory(0, 20)}
    compare()
    wake_ups()
    scale()
    rows = [[f"Master's instructions a cycle, {slaves} slaves", f"{master_cost(slaves):,.0f}"]
            for slaves in (FEW, MANY)]
    rows += [[f"Memory of a {role}", f"{size:,.0f} KiB"] for role, size in sizes.items()]
    publish("node", ["What", "Measured"], rows)


run_benchmark(main)
