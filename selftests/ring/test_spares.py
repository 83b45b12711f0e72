#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""Boards with "id auto", as a user meets them. The simulator has the rules."""

import socket
import tempfile

from lib import genl, ringlib
from lib.ktap import equal, refused, ringctl, run, wait_for
from lib.ringlib import Monitor, Ring


def replace(ring, id):
    ringctl(f"del s{id}")
    ringctl(f"add s{id} slave auto {' '.join(ring.ports(id - 1))}")


def test_a_spare_takes_its_place_on_a_running_ring_and_keeps_it_under_apply():
    ring = Ring(3, settings="expect 1-3").start().load()
    monitor = Monitor("m")
    ringctl("del s2")
    with tempfile.NamedTemporaryFile("w") as file:
        def apply(id):
            file.seek(0)
            print(f"[ring s2]\nrole = slave\nid = {id:4}\nports = c1b c2a", file=file, flush=True)
            ringctl(f"apply {file.name}")
            return socket.if_nametoindex("s2")

        index = apply("auto")
        monitor.expect(event="replaced", id=2)
        ring.await_operational()
        ring.await_cycles(3)
        equal(genl.read("s2")[1], False)
        equal([apply("auto"), apply(2)], [index, index])
    shown = ringctl("show s2")
    equal((shown["id"], shown["id_auto"], shown["role"]), (2, True, "slave"))
    equal([slave["id_auto"] for slave in ring.show()["slaves"]], [False, True, False])
    ring.load()


def test_with_two_places_free_all_say_why_the_spares_wait():
    ring, monitor = Ring(3, line=True, settings="expect 1-3"), Monitor("m")
    replace(ring, 1)
    ringctl("set s3 id auto")
    assert "slave auto safe" in run("ringctl show s3").stdout
    equal((ringctl("show s3")["id"], ringctl("show s3")["spare_wait"]), (None, "no-master"))
    refused("start m", "a spare waits, since slaves 1 and 3 are absent")
    monitor.expect(event="spare", spare_wait="several-places")
    words = "for an ID: more than one place is free; absent: 1 3"
    assert f"2 spares wait {words}" in run("ringctl show m").stdout
    wait_for(lambda: f"it waits {words}" in run("ringctl show s3").stdout, "reason")
    for node in "m", "s3":
        assert "a spare waits for an ID" in run(f"ringctl doctor {node}", None).stdout

    ringctl("set s1 id 1")
    ring.start().load()
    equal(ringctl("show s3")["id"], 3)


ringlib.main(globals())
