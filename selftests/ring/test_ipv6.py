#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""What IPv6 may do by itself on a node's devices, with the kernel's defaults."""

import json
import socket
import struct
import time
from pathlib import Path

from lib.ktap import equal, ringctl, run, wait_for
from lib.ringlib import Ring, add_cables, batch, main

CONF = Path("/proc/sys/net/ipv6/conf")
GIVEN = ["192.0.2.1", "2001:db8:1::1", "fe80::5"]


def use_defaults():
    (CONF / "default/disable_ipv6").write_text("0")


def addresses(dev):
    return sorted(each["local"] for each in
                  json.loads(run(f"ip -j address show dev {dev}").stdout)[0]["addr_info"])


def learned(dev):
    """The addresses and routes that come from advertise()."""
    routes = json.loads(run(f"ip -j -6 route show dev {dev}").stdout)
    return [each for each in addresses(dev) + [route["dst"] for route in routes]
            if each == "default" or each.startswith("2001:db8:2:")]


def carrier_changes(dev):
    return json.loads(run(f"ip -j -s -s link show {dev}").stdout)[0]["stats64"]["tx"][
        "carrier_changes"]


def settings(dev):
    return {file.name: file.read_text() for file in (CONF / dev).iterdir()
            if file.name != "stable_secret"}


def advertise(dev):
    """Send a router's advertisement with a prefix, and give it time to be taken."""
    def packed(address):
        return socket.inet_pton(socket.AF_INET6, address)

    ends = packed("fe80::99") + packed("ff02::1")
    body = struct.pack("!BBHII4BIII", 64, 0, 1800, 0, 0, 3, 4, 64, 0xC0, 9000, 9000, 0) + \
        packed("2001:db8:2::")
    length = 4 + len(body)
    words = struct.unpack(f"!{16 + len(body) // 2}H", ends + body)
    checksum = -(sum(words) + length + socket.IPPROTO_ICMPV6 + (134 << 8)) % 0xFFFF
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as sock:
        sock.bind((dev, 0))
        sock.send(bytes.fromhex("333300000001 020000000099 86dd 60000000") +
                  struct.pack("!HBB", length, socket.IPPROTO_ICMPV6, 255) + ends +
                  struct.pack("!BBH", 134, 0, checksum) + body)
    time.sleep(0.2)


def cable_in_use():
    """ca has all that IPv6 takes by itself, and what a user gave it."""
    use_defaults()
    add_cables(["c"])
    batch("ip", ["link set ca up", "link set cb up", f"address add {GIVEN[0]}/24 dev ca",
                 f"address add {GIVEN[1]}/64 dev ca"])
    wait_for(lambda: len(addresses("ca")) == 3, "a link-local address")
    advertise("cb")
    equal(len(learned("ca")), 3, "an address, its prefix and a router")


def test_a_port_takes_no_address_until_it_is_released():
    use_defaults()
    add_cables(["c"])
    before = settings("ca")
    run("ip link set cb up")
    ringctl("add m master ca")
    advertise("cb")
    equal((addresses("ca"), learned("ca")), ([], []))
    # Below 1280 bytes a device has no IPv6, and it then begins anew.
    batch("ip", ["link set ca down", "link set ca up", "link set ca mtu 1000",
                 "link set ca mtu 1500"])
    advertise("cb")
    equal((addresses("ca"), learned("ca")), ([], []))

    run(f"ip address add {GIVEN[1]}/64 dev ca")
    equal(addresses("ca"), [GIVEN[1]])
    ringctl("del m")
    equal(settings("ca"), before)


def test_ringctl_leaves_a_port_what_the_user_gave_it_and_its_link():
    cable_in_use()
    run(f"ip address add {GIVEN[2]}/64 dev ca")
    changes = carrier_changes("ca")
    ringctl("add m master ca")
    advertise("cb")
    equal((addresses("ca"), learned("ca"), carrier_changes("ca")), (GIVEN, [], changes))


def test_a_port_that_ip_attaches_loses_what_it_took():
    cable_in_use()
    batch("ip", ["link add name m type ringbus", "link set ca master m"])
    advertise("cb")
    equal((addresses("ca"), learned("ca")), (GIVEN[:2], []))
    assert "LOWER_UP" in run("ip link show ca").stdout


def test_the_card_under_macsec_takes_no_address_while_it_carries_a_port():
    cable_in_use()
    run("modprobe macsec")
    before, changes = settings("ca"), carrier_changes("ca")
    batch("ip", [f"link add link ca sec{n} type macsec port {n}" for n in (1, 2)])
    ringctl("add m master sec1 sec2")
    for gone in "sec1", "sec2":
        advertise("cb")
        equal((addresses("ca"), learned("ca"), addresses(gone)), (GIVEN[:2], [], []))
        run(f"ip link del {gone}")
    equal((settings("ca"), carrier_changes("ca")), (before, changes))


def test_the_rings_device_takes_no_advertisement_unless_told_to():
    use_defaults()
    Ring(1, settings="cycle 10ms").start().await_operational()
    for mtu in 1500, 1000, 1500:
        run(f"ip link set dev m mtu {mtu}")
        advertise("s1")
        advertise("m")
        equal((learned("m"), learned("s1")), ([], []))
    equal([address[:6] for address in addresses("m")], ["fe80::"])
    (CONF / "m/accept_ra").write_text("1")
    advertise("s1")
    assert "default" in learned("m")


main(globals())
