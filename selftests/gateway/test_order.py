#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""What depends on order across IDs, by each route and adapter, beside other load."""

import random
import socket
import struct

from lib.canlib import EFF, Port, broadcast, keep_busy
from lib.gatewaylib import Route, routes
from lib.ktap import can_time, defer, equal, for_each, main, run
from lib.ringlib import scaled

PGN = 0xef00
SOL_CAN_ISOTP, CAN_ISOTP_RECV_FC = 106, 2


def transport(protocol, *address):
    sock = socket.socket(socket.AF_CAN, socket.SOCK_DGRAM, protocol)
    defer(sock.close)
    sock.settimeout(scaled(5, 120))
    if protocol == socket.CAN_ISOTP:
        # Blocks of 16: without an echo, the sender's own loopback would never hold it back.
        sock.setsockopt(SOL_CAN_ISOTP, CAN_ISOTP_RECV_FC, bytes([16, 0, 0]))
    sock.bind(address)
    return sock


def frames_keep_the_order_written(route):
    """Targets before their controlwords, and fragments with a countdown in the ID"""
    ids = [0x301, 0x201, 0x302, 0x202, 0x701, 0x080] * 8 + [EFF | n for n in range(40, 0, -1)]
    sender, machine = Port(route.dev), Port("cansim1")
    sender.put_all(ids)
    got = (frame.id for frame in iter(machine.get, None) if frame.id in ids)
    equal([next(got) for _ in ids], ids)


def j1939_arrives(route, size):
    """The slow bus and long cycles of real time outlast the timeouts of this protocol."""
    if not can_time():
        return
    sender, receiver = (transport(socket.CAN_J1939, dev, socket.J1939_NO_NAME, PGN, address)
                        for dev, address in ((route.dev, 0x20), ("cansim1", 0x30)))
    data = random.Random(size).randbytes(size)
    sender.sendto(data, (route.dev, socket.J1939_NO_NAME, PGN, 0x30))
    assert receiver.recv(size + 1) == data, "the data differs"


def isotp_arrives(route, size):
    sender = transport(socket.CAN_ISOTP, route.dev, 0x7e8, 0x7e0)
    receiver = transport(socket.CAN_ISOTP, "cansim1", 0x7e0, 0x7e8)
    data = random.Random(size).randbytes(size)
    sender.send(data)
    assert receiver.recv(size + 1) == data, "the data differs"


@for_each(routes())
def test_raw_j1939_and_isotp_beside_load(name):
    route = Route(name)
    with keep_busy("cansim1", scaled(42, 10), route.bitrate):
        frames_keep_the_order_written(route)
        j1939_arrives(route, 1700)
        isotp_arrives(route, scaled(1000, 100))
    # Above 1,785 bytes, J1939 announces each offset under another ID.
    with broadcast(route.dev, range(0x201, 0x207), scaled(10000, 400000)):
        j1939_arrives(route, 8000)
    equal(route.count("expired"), 0)


@for_each(routes(["late", "silent"]))
def test_cangw_routes_both_ways_in_order(name):
    route = Route(name)
    run("ip link add side up type vcan")
    defer(run, "ip link del side")
    run(f"cangw -A -s side -d {route.dev} -f 200:600")
    run(f"cangw -A -s {route.dev} -d side -f 400:700 -e")
    keep_busy("cansim1", scaled(42, 10), route.bitrate)
    ids = [0x301, 0x201, 0x302, 0x202] * 5
    for source, sink, sent in ("side", "cansim1", ids), ("cansim1", "side", [0x402, 0x401] * 5):
        listener = Port(sink, only=(sent[0] & 0x600, 0x600))
        Port(source).put_all(sent)
        equal(listener.ids(len(sent)), sent)


@for_each(routes(["ideal", "early", "silent"], ["ring", "ring+shaper"]))
def test_what_cangw_routes_onto_the_bus_reaches_the_master_once(name):
    Route(name)
    run("ip link add side up type vcan")
    defer(run, "ip link del side")
    run("cangw -A -s side -d cansim0 -f 100:700")
    run("cangw -A -s side -d cansim0 -f 200:700 -e")
    side, master, machine = Port("side"), Port("rcan0"), Port("cansim1")
    sent = [(can_id, struct.pack("B", n)) for n in range(5) for can_id in (0x201, 0x101)]
    for frame in sent:
        side.put(*frame)
    machine.take(len(sent))
    machine.put(0x7ff)
    equal([frame[:2] for frame in master.take(len(sent) + 1)], sent + [(0x7ff, b"")])


main(globals(), ["ringbus", "veth", "cansim", "can-bcm", "can-gw", "can-isotp", "can-j1939"])
