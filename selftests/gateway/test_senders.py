#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""The kernel's own senders, through the shaper and the gateway. Their logic is in sim/can."""

import random
import socket

from lib import canlib
from lib.canlib import EFF, Port, broadcast, keep_busy, standstill
from lib.gatewaylib import BITRATE, Gateway, slow_gateway
from lib.ktap import can_time, defer, equal, for_each, main, run, wait_for

PGN = 0xef00
SOL_CAN_ISOTP, CAN_ISOTP_RECV_FC = 106, 2
NMT = 0x000


def route(name):
    """The device from which a program reaches the machine at cansim1, by the adapter cansim0"""
    way, adapter = name.split(",")
    if "ring" in way:
        Gateway(1, at=(1,), adapter=adapter).connect(canlib.PATIENT)
    else:
        canlib.bus(BITRATE, ports=2, adapter=adapter)
    if "shaper" in way:
        canlib.shape()
    return "rcan0" if "ring" in way else "cansim0"


def transport(protocol, *address):
    sock = socket.socket(socket.AF_CAN, socket.SOCK_DGRAM, protocol)
    defer(sock.close)
    sock.settimeout(120)
    if protocol == socket.CAN_ISOTP:
        # Blocks of 16: without an echo, the sender's own loopback would never hold it back.
        sock.setsockopt(SOL_CAN_ISOTP, CAN_ISOTP_RECV_FC, bytes([16, 0, 0]))
    sock.bind(address)
    return sock


def frames_keep_the_order_written(dev):
    """Targets before their controlwords, and fragments with a countdown in the ID"""
    ids = [0x301, 0x201, 0x302, 0x202, 0x701, 0x080] * 4 + [EFF | n for n in range(20, 0, -1)]
    sender, machine = Port(dev), Port("cansim1")
    sender.put_all(ids)
    got = (frame.id for frame in iter(machine.get, None) if frame.id in ids)
    equal([next(got) for _ in ids], ids)


def j1939_arrives(dev, size):
    sender, receiver = (transport(socket.CAN_J1939, end, socket.J1939_NO_NAME, PGN, address)
                        for end, address in ((dev, 0x20), ("cansim1", 0x30)))
    data = random.Random(size).randbytes(size)
    sender.sendto(data, (dev, socket.J1939_NO_NAME, PGN, 0x30))
    assert receiver.recv(size + 1) == data, "the data differs"


def isotp_arrives(dev, size):
    sender = transport(socket.CAN_ISOTP, dev, 0x7e8, 0x7e0)
    receiver = transport(socket.CAN_ISOTP, "cansim1", 0x7e0, 0x7e8)
    data = random.Random(size).randbytes(size)
    sender.send(data)
    assert receiver.recv(size + 1) == data, "the data differs"


@for_each(["shaper,early", "ring,slcan", "ring+shaper,late"])
def test_raw_isotp_and_j1939_beside_load(name):
    dev = route(name)
    keep_busy("cansim1", 20, BITRATE)
    frames_keep_the_order_written(dev)
    isotp_arrives(dev, 200)
    # The slow bus and long cycles of real time outlast J1939's timeouts.
    if can_time():
        # Above 1,785 bytes, it announces each offset under another ID.
        j1939_arrives(dev, 4000)


@for_each(["ring,ideal", "ring+shaper,silent"])
def test_cangw_routes_in_order_and_the_master_hears_each_frame_once(name):
    route(name)
    run("ip link add side up type vcan")
    defer(run, "ip link del side")
    for rule in ("-s side -d rcan0 -f 200:600", "-s rcan0 -d side -f 400:700 -e",
                 "-s side -d cansim0 -f 100:780", "-s side -d cansim0 -f 180:780 -e"):
        run(f"cangw -A {rule}")
    for source, sink, sent in (("side", "cansim1", [0x301, 0x201, 0x302, 0x202] * 2),
                               ("cansim1", "side", [0x402, 0x401] * 4)):
        listener = Port(sink, only=(sent[0] & 0x600, 0x600))
        Port(source).put_all(sent)
        equal(listener.ids(len(sent)), sent)

    master, machine, sent = Port("rcan0"), Port("cansim1"), [0x181, 0x101] * 4
    Port("side").put_all(sent)
    equal(machine.ids(len(sent)), sent)
    machine.put(0x7ff)
    equal(master.ids(len(sent) + 1), sent + [0x7ff])


@for_each(["plain", "shaped"])
def test_a_standstill_replays_only_what_the_controller_held(queue):
    ring = slow_gateway(slaves=1, at=(1,)).connect("max-age 4s")
    if queue == "shaped":
        canlib.shape("max-age 4s")
    machine = Port("cansim1")
    with standstill():
        with broadcast("rcan0", [0x201], 100000):
            wait_for(lambda: ring.bus()["tx_expired"], "expired frame", step=1)
        ring.await_cycles(2)
        Port("rcan0").put(NMT, b"\2\0")
        ring.await_cycles(3)
    equal(machine.ids(2), [0x201, NMT])


main(globals(), ["ringbus", "veth", "cansim", "can-bcm", "can-gw", "can-isotp", "can-j1939"])
