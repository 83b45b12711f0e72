#!/usr/bin/python3 -B
# SPDX-License-Identifier: GPL-2.0
"""Remote CAN buses beside a userspace relay, and a TCP flood. Arguments: the tools, canflow."""

import os
import sys
import time
from pathlib import Path

from lib import canlib
from lib.benchlib import publish, run_benchmark, scene, target
from lib.gatewaylib import Gateway, Host, new_namespace, start_flows, transfer
from lib.ktap import defer, run, scope, spawn
from lib.ringlib import Ring, batch

TOOLS = Path(sys.argv[1])
BITRATE, PERCENT_EACH_WAY, RUN_MS = 1000000, 45, 1000
WIRE = "rate 100mbit 24 delay 5us"


def stolen():
    return int(run([TOOLS / "stolen"]).stdout)


def measure(near, buses):
    """The flows' result, and the instructions that each frame took of the CPU."""
    flows = [flow for bus in range(buses) for flow in (f"{near(bus)}:cansim{2 * bus + 1}",
                                                       f"cansim{2 * bus + 1}:{near(bus)}")]
    result = start_flows(flows, PERCENT_EACH_WAY, RUN_MS, BITRATE)()
    if result["p99_ns"] > 50e6:
        return result
    running = start_flows(flows, PERCENT_EACH_WAY, 400, BITRATE)
    busy = stolen()
    running()
    return {**result, "instructions": busy / (result["sent"] * 1000 / RUN_MS)}


def local(buses):
    canlib.bus(BITRATE, ports=2, buses=buses)
    return measure(lambda bus: f"cansim{2 * bus}", buses)


def over_the_ring(buses, wire):
    with scope():
        ring = Gateway(buses, at=range(1, buses + 1), bitrate=BITRATE,
                       settings="link-rate 100mbit" if wire else "")
        if wire:
            ring.netem(WIRE)
        ring.connect().stats(reset=True)
        result = measure(lambda bus: f"rcan{bus}", buses)
        return {**result, "lost_cycles": ring.lost()}


def over_udp(buses, wire):
    """One cable, with the far relay's socket in another namespace and its bus in this one."""
    with scope():
        canlib.bus(BITRATE, ports=2, buses=buses)
        far = f"/proc/{os.getpid()}/fd/{new_namespace()}"
        there = ["nsenter", f"--net={far}"]
        batch("ip", [f"link add near up type veth peer name far netns {far}",
                     "address add 192.0.2.1/24 dev near"])
        defer(run, "ip link del near")
        for words in "link set far up", "address add 192.0.2.2/24 dev far":
            run([*there, "ip", *words.split()])
        for prefix, device in [([], "near"), (there, "far")] * wire:
            run([*prefix, "tc", "qdisc", "add", "dev", device, "root", "netem", *WIRE.split()])
        for bus in range(buses):
            batch("ip", [f"link add vcan{bus} up type vcan",
                         f"link set cansim{2 * bus} netns {far}"])
            defer(run, f"ip link del vcan{bus}")
            run([*there, "ip", "link", "set", f"cansim{2 * bus}", "up"])
            for command in ([TOOLS / "canrelay", f"vcan{bus}", "192.0.2.1", "192.0.2.2"],
                            [*there, TOOLS / "canrelay", f"cansim{2 * bus}", "192.0.2.2",
                             "192.0.2.1"]):
                spawn([*command, 20000 + bus]).stdout.readline()
        defer(canlib.unload)
        return measure(lambda bus: f"vcan{bus}", buses)


def row(name, count, result, base, cost):
    return [name, count, f"{result['sent']:,}", f"{result['lost'] + result['refused']:,}",
            *(f"{result[key] / 1e6:.2f}" for key in ("p50_ns", "p99_ns")),
            f"{(result['p99_ns'] - base['p99_ns']) / 1e6:.2f}", cost]


def buses():
    rows = []
    for count in 1, 4:
        base, ours = local(count), over_the_ring(count, True)
        rows.append(row("local bus", count, base, base, "0"))
        for name, way, result in (("**ringbus**", over_the_ring, ours),
                                  ("CAN over UDP", over_udp, over_udp(count, True))):
            bare = way(count, False) if "instructions" in result else {}
            rows.append(row(name, count, result, base, "CPU full" if "instructions" not in bare
                            else f"{bare['instructions'] - base['instructions']:,.0f}"))
    publish("gateway-can", ["Way", "Buses", "Frames", "Lost", "p50", "p99", "Added p99",
                            "Instructions a frame"], rows)
    target("four buses at 90% lose no frame and no cycle",
           not any(ours[key] for key in ("lost", "refused", "disordered", "lost_cycles")))
    target("they add at most two cycles at p99", ours["p99_ns"] - base["p99_ns"] <= 2e6)


def frames_a_second(device):
    """A blocking writer's, with falling IDs"""
    ids, machine = list(range(0x208, 0x200, -1)) * 200, canlib.Port("cansim1")
    canlib.Port(device, only=(0, 0x7ff)).put_all(ids)
    frames = machine.take(len(ids))
    return (len(ids) - 1) * 1e9 / (frames[-1].ns - frames[0].ns)


def adapters():
    rows, shares = [], []
    for adapter in canlib.ADAPTERS:
        with scope():
            Gateway(1, at=[1], bitrate=BITRATE, adapter=adapter).connect()
            # A local writer blocks only if the queue is longer than its socket's buffer.
            # A terminal has no line rate, so the controller behind it needs as much.
            for device in ["cansim0"] + ["xcansim0"] * (adapter == "slcan"):
                run(f"ip link set {device} txqueuelen 2000")
            rates = [frames_a_second("cansim0"), frames_a_second("rcan0")]
            result = start_flows(["rcan0:cansim1"] * 7, 6, 400, BITRATE)()
            canlib.shape()
            rates.append(frames_a_second("rcan0"))
        shares.append(min(rates[1:]) / rates[0])
        rows.append([adapter, *(f"{rate:,.0f}" for rate in rates),
                     result["lost"] + result["refused"], f"{result['p99_ns'] / 1e6:.2f}"])
    publish("gateway-adapters", ["Adapter", "Local", "Remote", "Remote, shaped", "Lost at 42%",
                                 "p99 at 42%"], rows)
    target("a remote writer gets 90% of a local one's rate", min(shares) >= 0.9)


def flood(sender, receiver, broken=False):
    with scene():
        ring = Ring(8, settings="link-rate 100mbit", maxima=16)
        hosts = {id: Host(ring, id) for id in {0, sender, receiver}}
        for host in hosts.values():
            host.netem(WIRE)
        ring.start().load(lambda id: bytes(16), lambda id: bytes(16),
                          [id for id in ring.ids if id not in hosts])
        if broken:
            ring.cut(0, "carrier")
        transfer(hosts[sender], hosts[receiver], bytes(200000))
        time.sleep(0.1)
        ring.stats(reset=True)
        ring.await_cycles(200)
        calm = ring.stats(reset=True)["rtt_ns"]
        size = 3000000
        seconds = transfer(hosts[sender], hosts[receiver], bytes(size))
        stats = ring.stats()
    name = " to ".join(f"slave {id}" if id else "master" for id in (sender, receiver))
    return [name + ", first cable cut" * broken, f"{8 * size / seconds / 1e6:.1f}",
            stats["lost_cycles"], f"{calm['p50'] / 1000:.0f}",
            *(f"{(stats['rtt_ns'][key] - calm[key]) / 1000:+.0f}" for key in ("p50", "p99", "max"))]


def main():
    buses()
    adapters()
    rows = [flood(0, 1), flood(0, 4), flood(4, 0), flood(2, 6), flood(0, 4, broken=True)]
    publish("gateway-tcp", ["Flood", "Mbit/s", "Lost cycles", "Round trip without",
                            "Added p50", "p99", "max"], rows)
    target("a TCP flood loses no cycle", not any(row[2] for row in rows))


run_benchmark(main)
