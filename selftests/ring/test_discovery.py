#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""Finding the slaves and their order, with ringctl."""

import struct

from lib import genl
from lib.ktap import equal, refused, ringctl, run
from lib.ringlib import Monitor, Ring, batch, main

EXPECT = 35


def test_scan_lists_the_slaves_in_cable_order():
    ids = [200, 3, 77, 1, 255]
    ring = Ring(ids, flipped=[3, 255])
    found = ringctl("scan m")
    equal(([slave["id"] for slave in found["slaves"]], found["topology"], found["break"]),
          (ids, "ring", None))
    equal(list(ring.start().states().items()), [(id, "operational") for id in ids])


def test_duplicate_id_is_named():
    Ring([1, 42, 3, 42, 5])
    monitor = Monitor("m")
    refused("scan m", "duplicate slave ID 42")
    refused("start m", "duplicate slave ID 42")
    monitor.expect(event="duplicate-id", id=42)
    ringctl("set twin3 id 4")
    equal(len(ringctl("scan m")["slaves"]), 5)


def test_second_master_is_named():
    Ring(3)
    ringctl("set s2 id 0")
    batch("ip", ["link set s2 down", "link set s2 address 02:00:00:00:00:77 up"])
    refused("scan m", "second master", "s2 (02:00:00:00:00:77)")
    refused("start s2", "second master", ": m (")


def edges(master="m"):
    lines = run(f"ringctl scan {master} --dot").stdout.splitlines()
    return [line.strip() for line in lines if "--" in line]


def test_dot_of_a_ring_its_break_and_a_line():
    ring = Ring([5, 2, 9])
    equal(edges(), ["master -- 5;", "5 -- 2;", "2 -- 9;", "9 -- master;"])
    ring.cut(1, "carrier")
    equal(edges(), ["master -- 5;", "2 -- 9;", "9 -- master;",
                    "5 -- 2 [style=dashed, color=red, label=break];"])
    Ring([5, 2], line=True, prefix="line")
    equal(edges("linem"), ["master -- 5;", "5 -- 2;"])


def test_start_says_what_it_found():
    ring = Ring([3, 1, 2])
    equal(run("ringctl start m").stdout, "ring of 3 slaves, from port A: 3 1 2\n")
    ringctl("stop m")
    ring.cut(1, "carrier")
    ring.cut(2, "carrier")
    equal(run("ringctl start m").stdout.splitlines(),
          ["split of 2 slaves, from port A: 3 2", "  break between 3 and 1",
           "  break between 1 and 2", "  slave 1 is missing"])
    equal(ringctl("start m")["missing"], [1])


def test_a_line_on_port_b_is_scanned_from_there():
    Ring(3, line=True)
    ringctl("del m")
    batch("ip", ["link add spare type veth peer name spare2"])
    ringctl("add m master spare c0a")
    equal(run("ringctl scan m").stdout, "line of 3 slaves, from port B: 1 2 3\n")


def test_expect_names_the_slaves_that_must_be_there():
    ring = Ring(3, settings="expect 1,3,2")
    refused("start m", "slave 2 is out of place: it is number 2 on the cable, not 3")
    ring.set("expect 1-3")
    ring.start()
    refused("set m expect 1,2,1", "names slave 1 twice", status=2)
    refused("set m expect 1,,2", "not any, or a list", status=2)
    for ids in struct.pack("2H", 1, 1), struct.pack("H", 0), struct.pack("H", 256), b"\1":
        assert "each once" in genl.refusal(genl.NODE_SET, "m", genl.attr(EXPECT, ids))[1]
    equal(ring.show()["expect"], [1, 2, 3])
    assert " expect 1-3" in run("ringctl show m").stdout
    ring.set("expect any")
    equal(ring.show()["expect"], [])


main(globals())
