#!/usr/bin/python3 -B
# SPDX-License-Identifier: GPL-2.0
"""In the guest: write every kind of frame that a ring sends into /run/out/ring.pcap."""

import socket
import struct

from lib import canlib, genl, ringlib
from lib.gatewaylib import Gateway
from lib.ktap import ringctl, run, scope, wait_for
from lib.protocol import Tap


def broadcast(*payloads):
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as ether:
        for payload in payloads:
            ether.sendto(b"\xff" * 6 + b"\2" * 6 + b"\x88\xb7" + payload, ("s1", 0))


def play(ring):
    ringctl(f"set s1 esi {ringlib.SAMPLES}/drive-flexible.xml")
    ringctl(f"esi load m {ringlib.SAMPLES}/drive-flexible.xml --mode csp")
    ringctl("scan m")
    ringctl("esi unload m")
    ringctl("set s1 esi none")
    ring.connect("filter 0x180:0x780").load(lambda id: b"cmd%d" % id, lambda id: b"fb%d" % id)
    master, machine = canlib.Port("rcan0"), canlib.Port("cansim1")
    master.put(0x601, b"to bus")
    machine.get()
    machine.put(0x181, b"from bus")
    master.get()
    broadcast(b"ethernet")
    for settings in "take tail", "take head groups 2 group-form shared":
        ring.set(settings)
        ring.await_cycles(3)
    # Pieces that share a slot, and a frame that needs several.
    broadcast(b"short", b"short", bytes(1400))
    ring.await_cycles(3)
    ring.set("sync on")
    ring.await_cycles(3)
    ring.set("sync off")
    ring.cut(1, "carrier")
    wait_for(lambda: genl.last_break("m"), "break")
    ring.await_cycles(6)
    ringctl("stop m")
    ring.heal(1, "carrier")
    ring.set("expect 1,2")
    ringctl("del s2")
    ringctl("add s2 slave auto c1b c2a")
    ringctl("scan m")


run("modprobe -a ringbus veth")
ringlib.silence_ipv6()
with scope(), open("/run/out/ring.pcap", "wb") as out:
    ring = Gateway(slaves=2, bitrate=20000, settings="cycle 100ms watchdog 60s groups off")
    taps = Tap("c0a"), Tap("c0b"), Tap("c2b")
    play(ring)
    out.write(struct.pack("IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1))
    for tap in taps:
        for data in tap.packets():
            out.write(struct.pack("IIII", 0, 0, len(data), len(data)) + data)
