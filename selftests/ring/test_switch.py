#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""Boards with one port each, on a switch: the kernel's bridge stands for that."""

from lib import genl
from lib.ktap import equal, refused, ringctl, run, wait_for
from lib.ringlib import TIMING, Ring, batch, main


def plug_in(boards, options=""):
    """Board N has the card eN, at the switch's port pN."""
    batch("ip", [f"link add switch up type bridge {options}",
                 *(line for n in range(boards)
                   for line in (f"link add e{n} up type veth peer name p{n}",
                                f"link set p{n} master switch up"))])


class VlanRing(Ring):
    """Cable N is the VLAN 10 + N, which the switch gives to the two boards at its ends."""

    def make_cables(self):
        ends = [(10 + n, board % self.cables, self.end(n, side))
                for n in range(self.cables) for board, side in ((n, "a"), (n + 1, "b"))]
        plug_in(self.cables, "vlan_filtering 1")
        batch("bridge", [f"vlan add dev p{board} vid {vlan}" for vlan, board, _ in ends])
        batch("ip", [f"link add {name} link e{board} type vlan id {vlan}"
                     for vlan, board, name in ends])


def test_slaves_side_by_side_are_refused_and_one_alone_runs():
    plug_in(3)
    ringctl(f"add m master e0 {TIMING}")
    for id in 1, 2:
        ringctl(f"add s{id} slave {id} e{id}")
    wait_for(lambda: run("bridge link").stdout.count("forwarding") == 3, "the switch's ports")
    refused("start m", "a switch joins slaves 1 and 2")
    ringctl("del s2")
    ringctl("start m")


def test_a_ring_runs_on_two_vlans_for_each_board_and_outlasts_one_that_is_unplugged():
    ring = VlanRing(3)
    wait_for(lambda: run("bridge link").stdout.count("forwarding") == 4, "the switch's ports")
    ring.start().load()
    equal(ring.show()["topology"], "ring")
    genl.set_up("e2", False)
    wait_for(lambda: ring.states()[2] == "missing", "a missing slave", step=0.1)
    equal(ring.show()["breaks"], [[1, 2], [2, 3]])
    ring.await_data(ids=[1, 3])


main(globals())
