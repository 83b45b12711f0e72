#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""Real devices that come, go and are made anew while the ring runs."""

from lib import genl
from lib.ktap import equal, refused, ringctl, wait_for
from lib.ringlib import SHORT_WATCHDOG, Monitor, Ring, add_cables, batch, main

PATIENT = "watchdog 30s"


def order(ring):
    return [(slave["id"], slave["state"]) for slave in ring.show()["slaves"]]


def splice(ring, cable, node):
    """Put a new node into a cable, as someone with a spare cable would."""
    ring.cut(cable, "carrier")
    add_cables(["x"])
    before = ring.slave(ring.ids[cable - 1])
    batch("ip", [f"link set c{cable}a nomaster", f"link set xa master {before} up"])
    ringctl(f"add new {node} xb c{cable}a")


def test_added_slave_is_taken_in():
    ring = Ring(4, settings="groups 1-2,3-4").start().load()
    splice(ring, 2, "slave 9")
    ring.await_operational([9])
    ring.await_topology("ring")
    equal(ring.show()["groups"], [[1, 2, 9], [3, 4]])
    equal(ringctl("scan m")["slaves"], [{"id": id} for id in (1, 2, 9, 3, 4)])
    ringctl("write m 9 99")
    wait_for(lambda: genl.read("new") == (b"\x99", True), "command")
    ring.await_data()


def test_removed_slave_shows_as_missing_until_a_scan_forgets_it():
    ring = Ring(3, settings=SHORT_WATCHDOG).start().load()
    ringctl("del s2")
    wait_for(lambda: ring.states()[2] == "missing", "missing slave")
    batch("ip", ["link set c2b nomaster", "link set c1b master s3"])
    ring.await_topology("ring")
    equal(order(ring), [(1, "operational"), (3, "operational"), (2, "missing")])
    ring.await_data(ids=[1, 3])
    ringctl("stop m")
    ringctl("scan m")
    wait_for(lambda: order(ring) == [(1, "safe"), (3, "safe")], "two safe slaves", step=0.1)


def test_rebooted_slave_is_set_up_again_and_gets_no_old_command():
    ring = Ring(3, settings=PATIENT + " take tail").start().load()
    monitor, boot_id = Monitor("m"), ring.show()["slaves"][1]["boot_id"]
    ringctl("del s2")
    ringctl("add s2 slave 2 c2a c1b command-max 100")
    monitor.expect(event="rebooted", id=2)
    ring.await_operational()
    slave = ring.show()["slaves"][1]
    assert slave["boot_id"] != boot_id and slave["command_max"] == 100, slave
    ring.await_cycles(5)
    equal(genl.read("s2"), (b"", False))
    ring.await_data(ids=[1, 3])
    ring.load()


def test_plugged_in_master_is_reported():
    ring = Ring(2).start().load()
    monitor = Monitor("m")
    splice(ring, 1, "master")
    monitor.expect(event="second-master")
    refused("scan m", "second master is on the ring: new")
    ring.await_data()


def test_slaves_that_change_places_are_reported_and_not_expected():
    ring = Ring(2, settings="expect 1-2").start()
    monitor = Monitor("m")
    for id in ring.ids:
        ringctl(f"del s{id}")
    wait_for(lambda: set(ring.states().values()) == {"missing"}, "missing slaves")
    for place, id in enumerate([2, 1]):
        ringctl(f"add s{id} slave {id} {' '.join(ring.ports(place))}")
    monitor.expect(event="order", id=1)
    wait_for(lambda: "unexpected" in [slave["reason"] for slave in ring.show()["slaves"]],
             "refusal", step=0.1)


main(globals())
