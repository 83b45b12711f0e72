#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""Whom a station answers. This speaks to it from the manual's words, without the library."""

import json
import os
import socket
import struct

from lib import genl
from lib.ktap import defer, equal, main, ringctl, run, timed, wait_for
from lib.stationlib import Stations

REPLY, PART, REQUEST, REFUSAL = range(4)


def contact(access=os.O_RDWR):
    """Slave 1's address, port, key for looking and key for acting."""
    file = os.open("/dev/ringbus", access)
    defer(os.close, file)
    reply = genl.request(genl.CONTACT_GET, "m", genl.u32(2, 1) + genl.u32(9, file))[0]
    address, *rest = struct.unpack("!16sH16s16s", reply[10])
    return socket.inet_ntop(socket.AF_INET6, address), *rest


def connect(address, port, key=b"", device="m"):
    sock = socket.create_connection((f"{address}%{device}", port), 60)
    defer(sock.close)
    sock.sendall(key)
    return sock


def ask(sock, op="nothing", data=b""):
    """The answer's kind and object, or None if the station hangs up."""
    head = json.dumps({"op": op}).encode()
    try:
        sock.sendall(struct.pack("!BBHII", 1, REQUEST, 0, len(head), len(data)) + head + data)
        with sock.makefile("rb") as file:
            _, kind, _, length, _ = struct.unpack("!BBHII", file.read(12))
            return kind, json.loads(file.read(length))
    except (ConnectionError, struct.error):
        return None


UNKNOWN = REFUSAL, {"text": "the station does not offer 'nothing'"}


def test_only_a_key_opens_and_only_on_the_ring():
    Stations(2)
    address, port, look, act = contact()
    equal(contact(os.O_RDONLY), (address, port, look, bytes(16)))
    for key in look, act:
        equal(ask(connect(address, port, key)), UNKNOWN)
    for device in "m", "s2":
        for key in b"", bytes(16), act[:15] + bytes([act[15] ^ 1]):
            equal(ask(connect(address, port, key, device)), None)
    run("ip link set lo up")
    with socket.socket(socket.AF_INET6) as sock:
        assert sock.connect_ex(("::1", port))


def test_strangers_and_onlookers_leave_room():
    Stations()
    address, port, look, act = contact()
    for _ in range(40):
        connect(address, port)
    onlookers = [connect(address, port, look) for _ in range(13)]
    equal([ask(sock) for sock in onlookers], [UNKNOWN] * 12 + [None])
    equal(ask(connect(address, port, act)), UNKNOWN)


def test_the_largest_messages_cost_no_cycle():
    Stations(netem="rate 100mbit 24 delay 5us")
    address, port, _, act = contact()
    sock = connect(address, port, act)
    lost = ringctl("stats m")["lost_cycles"]
    for _ in range(3):
        equal(ask(sock, data=bytes(262_000)), UNKNOWN)
    timed(ringctl("stats m")["lost_cycles"] == lost, "no cycle is lost")


def test_the_contact_follows_the_address_and_ends_with_the_station():
    stations = Stations()
    run("ip -6 address flush dev s1")
    wait_for(lambda: contact()[0] == "::", "no address")
    run("ip address add fe80::5/64 dev s1")
    wait_for(lambda: contact()[0] == "fe80::5", "the new address")
    address, port, look, _ = contact()
    sock = connect(address, port, look)
    equal(ask(sock), UNKNOWN)

    stations.runners[0].child.terminate()
    equal(stations.runners[0].child.wait(), 0)
    equal(ask(sock), None)
    try:
        raise AssertionError(contact())
    except genl.Refused as refusal:
        equal(refusal.strerror, "slave 1 runs no station")


main(globals(), ["ringbus", "veth", "cansim", "sch_netem"])
