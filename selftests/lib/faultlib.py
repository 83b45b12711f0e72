# SPDX-License-Identifier: GPL-2.0
"""The single faults of a ring whose links all have a netem qdisc, and what each costs."""

import contextlib
import socket
import threading
import time

from lib import genl
from lib.gatewaylib import link
from lib.ktap import HELPERS, defer, ringctl, spawn
from lib.ringlib import batch

CUTS = ["carrier", "both", "forward", "backward"]
FAULTS = [*CUTS, "crackle", "loss", "vanish", "unplug"]
OF_A_SLAVE = FAULTS[-2:]


def set_loss(ring, cable, netem, percent, sides="ab"):
    batch("tc", [f"qdisc change dev {ring.end(cable, side)} root netem {netem} loss {percent}%"
                 for side in sides])


def begin(ring, cable, fault, netem):
    """Start a fault at a cable, or of the slave after it; a number is a percentage of loss.

    Returns what ends it.
    """
    if fault == "vanish":
        genl.set_up(ring.slave(ring.ids[cable]), False)
        return lambda: genl.set_up(ring.slave(ring.ids[cable]), True)
    if fault in ("carrier", "unplug"):
        cables = range(cable, cable + 1 + (fault == "unplug"))
        for one in cables:
            ring.cut(one, "carrier")
        return lambda: [ring.heal(one, "carrier") for one in cables]
    if fault in ("crackle", "loss"):
        set_loss(ring, cable, netem, 10 if fault == "crackle" else 5)
        time.sleep(0.15)
    if isinstance(fault, int):
        set_loss(ring, cable, netem, fault)
    elif fault != "loss":
        set_loss(ring, cable, netem, 100, {"forward": "a", "backward": "b"}.get(fault, "ab"))
    return lambda: set_loss(ring, cable, netem, 0)


def restart(ring):
    """Sooner than by waiting for a link's return, get a whole ring with a settled plan."""
    ringctl(f"stop {ring.master}")
    ring.start().await_cycles(60)


def run_at(ring, key):
    """Take one of the plan's times as the cycle. With buses, those depend on the cycle in turn."""
    for _ in range(4):
        cycle_ns = ring.show()["plan"][key]
        # A cycle that cannot carry the buses is refused.
        with contextlib.suppress(genl.Refused):
            genl.set_cycle(ring.master, cycle_ns)
        ring.await_cycles(60)
    return genl.cycle_ns(ring.master)


def add_traffic(ring):
    """Send CAN and Ethernet frames both ways through a Gateway, until the test ends.

    Returns a function that gives the frames received at each of the four ends.
    """
    def connect(family, protocol, address, frame):
        sock = socket.socket(family, socket.SOCK_RAW | socket.SOCK_NONBLOCK, protocol)
        defer(sock.close)
        sock.bind(address)
        return sock, frame

    def send():
        while not done.wait(0.002):
            for sock, frame in flows:
                with contextlib.suppress(OSError):
                    sock.send(frame)

    ends = ring.master, ring.slave(ring.at[0])
    flows = [connect(socket.AF_CAN, socket.CAN_RAW, (device,), bytes([n, 2, 0, 0, 8]) + bytes(11))
             for n, device in enumerate(["rcan0", "cansim1"])]
    for source, target in ends, ends[::-1]:
        address = bytes.fromhex(link(target)["address"].replace(":", ""))
        flows.append(connect(socket.AF_PACKET, 0, (source, 0),
                             address + b"\2\0\0\0\0\1\x88\xb6" + bytes(300)))
    done, thread = threading.Event(), threading.Thread(target=send)
    thread.start()
    defer(thread.join)
    defer(done.set)
    return lambda: [link(device)["stats64"]["rx"]["packets"]
                    for device in ("rcan0", "cansim1", *ends)]


def places(ring, fault):
    return range(len(ring.ids) if fault in OF_A_SLAVE else ring.cables)


def cost(ring, cable, fault, netem, dice):
    """The most cycles in a row that a fault, at a random moment, takes from any other slave."""
    gone = ring.ids[cable] if fault in OF_A_SLAVE else None
    watcher = spawn(["chrt", "-f", "40", HELPERS / "gaps", ring.master,
                     *(id for id in ring.ids if id != gone)])
    assert watcher.stdout.readline() == "ready\n"
    time.sleep(dice.random() * genl.cycle_ns(ring.master) / 1e9)
    cure = begin(ring, cable, fault, netem)
    ring.await_cycles(30)
    watcher.terminate()
    worst = int(watcher.stdout.read())
    watcher.stdout.close()
    cure()
    restart(ring)
    return worst
