#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""Ordinary Ethernet between the nodes, in the time that the cycle leaves."""

import random
import socket
import struct

from lib import genl
from lib.gatewaylib import TIMING, Host, link, transfer
from lib.ktap import defer, equal, ringctl, run, timed, wait_for
from lib.protocol import SLOT, Frame, Tap, inject
from lib.ringlib import SAMPLES, Ring, batch, main, scaled

PROTOCOL = 0x88B7
BROADCAST = b"\xff" * 6
WIRE = "rate 100mbit 24 delay 5us"


class Station(socket.socket):
    """Raw frames on a node's device."""

    def __init__(self, device):
        super().__init__(socket.AF_PACKET, socket.SOCK_RAW, 0)
        defer(self.close)
        self.setsockopt(socket.SOL_SOCKET, 33, 1 << 24)
        self.bind((device, PROTOCOL))
        self.settimeout(scaled(5, 60))
        self.address = self.getsockname()[4]

    def put(self, to, payload):
        self.send(to + self.address + struct.pack(">H", PROTOCOL) + payload)

    def take(self, count):
        return [self.recv(2000)[14:] for _ in range(count)]

    def pending(self):
        self.setblocking(False)
        frames = []
        try:
            while True:
                frames += self.take(1)
        except BlockingIOError:
            self.settimeout(scaled(5, 60))
            return frames


def stations(ring):
    return [Station(device) for device in [ring.master, *map(ring.slave, ring.ids)]]


def assert_broadcasts_arrive_once(ring, nodes):
    for number, node in enumerate(nodes):
        node.put(BROADCAST, b"from %d" % number)
    for number, node in enumerate(nodes):
        equal(sorted(node.take(len(nodes) - 1)),
              [b"from %d" % other for other in range(len(nodes)) if other != number])
    ring.await_cycles(scaled(10, 3))
    equal([node.pending() for node in nodes], [[]] * len(nodes))


def test_broadcasts_arrive_once_on_a_ring_at_a_break_and_while_it_heals():
    ring = Ring(4, flipped=[2], settings=TIMING).start()
    nodes = stations(ring)
    assert_broadcasts_arrive_once(ring, nodes)
    for cable, how in scaled([(0, "carrier"), (2, "forward"), (4, "both")], [(2, "carrier")]):
        ring.cut(cable, how)
        wait_for(lambda: genl.last_break("m") == ring.link(cable), "break")
        assert_broadcasts_arrive_once(ring, nodes)
        ring.heal(cable, how)
        ring.await_cycles(scaled(50, 3))
        assert_broadcasts_arrive_once(ring, nodes)
        ring.await_topology("ring")


def test_frames_of_every_size_arrive_whole_and_only_where_they_belong():
    ring = Ring(3, line=True, settings=TIMING).start()
    nodes = stations(ring)
    assert_broadcasts_arrive_once(ring, nodes)
    dice = random.Random(2)
    payloads = [dice.randbytes(size) for size in
                [0, 1, 1499, 1500, *dice.choices(range(1500), k=scaled(60, 2))]]
    for sender, receiver in (0, 3), (3, 0), (1, 3):
        for payload in payloads:
            nodes[sender].put(nodes[receiver].address, payload)
        equal(nodes[receiver].take(len(payloads)), payloads)
    equal([node.pending() for node in nodes], [[]] * 4)
    equal(link("s2")["stats64"]["rx"]["packets"], 3)


def test_bad_link_loses_frames_but_never_repeats_reorders_or_mixes_them():
    ring = Ring(1, line=True, settings=f"{TIMING} link-rate 10mbit").start()
    master, slave = stations(ring)
    assert_broadcasts_arrive_once(ring, [master, slave])
    batch("tc", [f"qdisc add dev {end} root netem loss 8% duplicate 20% delay 50us reorder 95%"
                 for end in ("c0a", "c0b")])
    payloads = [bytes([n]) * 700 for n in range(scaled(120, 10))]
    for sender, receiver in (master, slave), (slave, master):
        for payload in payloads:
            sender.put(receiver.address, payload)
        ring.await_cycles(scaled(1500, 60))
        got = receiver.pending()
        equal(got, [payload for payload in payloads if payload in got])
        timed(20 < len(got) < len(payloads), len(got))


def test_arp_ipv4_and_ipv6_between_all_nodes():
    ring = Ring(3, settings=TIMING)
    hosts = [Host(ring, id, ipv6=True) for id in (0, 1, 3)]
    ring.start()
    data = random.Random(1).randbytes(scaled(50000, 2000))
    for sender, receiver, ipv6 in (0, 1, False), (2, 0, True), (1, 2, False), (2, 1, True):
        transfer(hosts[sender], hosts[receiver], data, ipv6)


def test_flood_loses_no_cycle_even_at_a_break():
    ring = Ring(4, settings=f"{TIMING} link-rate 100mbit", maxima=16)
    hosts = [Host(ring, id) for id in (0, 2)]
    for host in hosts:
        host.netem(WIRE)
    ring.start().await_cycles(scaled(50, 2))
    data = random.Random(1).randbytes(scaled(600000, 5000))
    for broken in False, True:
        if broken:
            ring.cut(0, "carrier")
            ring.await_cycles(scaled(50, 3))
        ring.stats(reset=True)
        for sender, receiver in hosts, reversed(hosts):
            seconds = transfer(sender, receiver, data)
            timed(8 * len(data) / seconds > 19e6, f"{seconds} s")
        timed(ring.lost() == 0, ring.stats())


def test_wrong_link_rate_does_not_cost_cycles():
    ring = Ring(4, settings=TIMING, maxima=16)
    hosts = [Host(ring, id) for id in (0, 2)]
    for host in hosts:
        host.netem(WIRE)
    ring.start().stats(reset=True)
    transfer(*hosts, bytes(scaled(400000, 3000)))
    timed(ring.lost() == 0, ring.stats())


def test_transfer_survives_a_cut():
    ring = Ring(3, settings=TIMING)
    hosts = [Host(ring, id) for id in (0, 3)]
    ring.start()

    def cut():
        ring.await_cycles(2)
        genl.set_up("c3b", False)
    transfer(*hosts, random.Random(1).randbytes(scaled(1000000, 8000)), meanwhile=cut)
    equal(genl.last_break("m"), [3, 0])


def test_slaves_send_only_in_granted_slots():
    ring = Ring(2, settings=f"{TIMING} watchdog 60s").start()
    nodes = stations(ring)
    tap = Tap("c0b")
    ring.await_cycles(scaled(20, 3))
    equal(tap.frames(SLOT), [])
    ringctl("stop m")
    tap = Tap("c0a")
    nodes[1].put(BROADCAST, b"held")
    equal(tap.frames(SLOT), [])
    ring.start()
    equal(nodes[0].take(1), [b"held"])


def test_slave_that_goes_safe_drops_and_counts_what_waited():
    ring = Ring(1, settings=f"{TIMING} watchdog 5s").start()
    master, slave = stations(ring)
    ringctl("stop m")
    slave.put(BROADCAST, b"old")
    wait_for(lambda: ringctl("show s1")["state"] == "safe", "the safe state", step=0.5)
    equal(link("s1")["stats64"]["tx"]["dropped"], 1)
    ring.start()
    slave.put(BROADCAST, b"new")
    equal(master.take(1), [b"new"])


def test_unsupported_slave_can_still_be_reached():
    ring = Ring(2, settings=TIMING)
    run(f"ringctl esi load m {SAMPLES}/drive-fixed.xml --mode csp")
    equal(ring.start().states(), {1: "unsupported", 2: "unsupported"})
    assert_broadcasts_arrive_once(ring, stations(ring))


def test_pieces_that_do_not_join_make_no_frame():
    Ring(1, line=True)
    node = Station("s1")
    frame = (BROADCAST + bytes(6) + struct.pack(">H", PROTOCOL)).ljust(60, b"x")
    for serial, second in (1, 10), (2, 30):
        pieces = [struct.pack(">4H", serial, 60, at, 30) + frame[at:at + 30] for at in (0, second)]
        inject("c0a", Frame(type=SLOT, turn=1, cycle=serial, body=bytes(8) + b"".join(pieces)))
    equal((node.take(1), node.pending()), ([frame[14:]], []))


main(globals())
