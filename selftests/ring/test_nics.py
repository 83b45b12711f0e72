#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: smp
"""A ring over emulated e1000 and virtio-net cards, which pad, page and leave no room."""

import itertools
import subprocess
import sys

from lib import genl
from lib.cardlib import CardRing
from lib.ktap import equal, ringctl, run, spawn, wait_for
from lib.protocol import MAIL, Frame, Tap, capture_cycle
from lib.ringlib import add_cables, batch, cycle, main, pattern


def card_ring():
    # An emulated e1000 is deaf for a second after it is set up, which the ring must ride out.
    ring = CardRing(3, maxima=400, settings=cycle(80, 200))
    wait_for(lambda: '"ring"' in run("ringctl -j scan m", None).stdout, "carrier", step=0.2)
    return ring.start()


def test_short_long_and_tapped_frames_in_every_layout():
    ring = card_ring()
    ring.set("groups 3")
    ring.load(lambda id: b"", lambda id: b"")

    def padded():
        return [frame for frames in capture_cycle(ring)[0] for frame in frames
                if frame.size == 60 > 14 + frame.length]
    wait_for(padded, "frame that a card has padded")

    for tapped in False, True:
        if tapped:
            dump = spawn("tcpdump -Z root -ni any -w /dev/null", stderr=subprocess.PIPE)
            wait_for(lambda: "listening" in dump.stderr.readline(), "tcpdump")
        for salt, (layout, take, sizes) in enumerate(itertools.product(
                ("groups off direction forward", "groups 2 group-form shared direction reverse"),
                ("head", "tail"), ((1, 2), (0, 400), (400, 400)))):
            ring.set(f"{layout} take {take}")
            ring.load(lambda id: pattern(id, sizes[0], salt),
                      lambda id: pattern(id, sizes[1], ~salt))
    assert ring.exchange("paced", 50, 400) > 10
    ring.await_ended_applications()
    dump.terminate()
    assert not dump.stderr.read().strip().startswith("0 packets")

    for node in "m", "s1", "s2", "s3":
        dropped = ringctl(f"stats {node}")["dropped"]
        equal([dropped[why] for why in ("truncated", "overlong", "malformed", "no_memory")],
              [0] * 4)

    ring.await_topology("ring")
    genl.set_up("c1a", False)
    ring.await_topology("split")
    ring.load()


def flood_from_both_cpus():
    """The frames that the slave has sent meanwhile."""
    tap, count = Tap("outa"), 1500
    flood = """import socket, sys
sock = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
sock.bind((sys.argv[1], 0))
print(flush=True)
input()
for _ in range(int(sys.argv[3])):
    sock.send(bytes.fromhex(sys.argv[2]))"""
    senders = [spawn(["taskset", "-c", cpu, sys.executable, "-c", flood, device, frame.pack().hex(),
                      count], stdin=subprocess.PIPE)
               for cpu, device, frame in ((0, "ina", Frame(type=77)),
                                          (1, "outb", Frame(type=MAIL, turn=1, body=b"\1\0")))]
    for sender in senders:
        sender.stdout.readline()
    for sender in senders:
        print(file=sender.stdin, flush=True)
    equal([sender.wait() for sender in senders], [0, 0])
    return [Frame.parse(data) for data in tap.packets(leaving=True)]


def test_two_cpus_send_a_links_frames_in_order():
    """Mail makes a slave send from one CPU, while the other sends through it."""
    add_cables(["in", "out"])
    ringctl("add s slave 1 inb outa")
    batch("ip", ["link set ina up", "link set outb up"])
    turns = 0
    # How often the two run side by side is up to the host.
    while turns <= 10:
        frames = flood_from_both_cpus()
        turns += sum(a.type != b.type for a, b in zip(frames, frames[1:])) - 1
        equal([(a.link_seq, b.link_seq) for a, b in zip(frames, frames[1:])
               if not 0 < (b.link_seq - a.link_seq) % 2**16 < 2**15], [])


main(globals())
