#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""The kernel's own protocols over the ring's Ethernet."""

import random

from lib import genl
from lib.gatewaylib import TIMING, Host, transfer
from lib.ktap import wait_for
from lib.ringlib import Ring, main


def test_arp_ipv4_and_ipv6_between_all_nodes():
    ring = Ring(3, settings=TIMING)
    hosts = [Host(ring, id, ipv6=True) for id in (0, 1, 3)]
    ring.start()
    data = random.Random(1).randbytes(4000)
    for sender, receiver, ipv6 in (0, 1, False), (2, 0, True), (1, 2, False), (2, 1, True):
        transfer(hosts[sender], hosts[receiver], data, ipv6)


def test_transfer_survives_a_cut():
    ring = Ring(3, settings=TIMING)
    hosts = [Host(ring, id) for id in (0, 3)]
    ring.start()

    def cut():
        ring.await_cycles(2)
        genl.set_up("c3b", False)

    transfer(*hosts, random.Random(1).randbytes(100_000), meanwhile=cut)
    wait_for(lambda: genl.last_break("m") == [3, 0], "the break")


main(globals())
