#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""Slaves and masters that come, go and reboot while the ring runs."""

from lib import genl
from lib.ktap import COUNTED, can_time, equal, refused, ringctl, run, wait_for
from lib.ringlib import Monitor, Ring, add_cables, batch, main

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
    lost = ring.lost()
    splice(ring, 2, "slave 9")
    ring.await_operational([9])
    ring.await_topology("ring")
    equal(ring.show()["groups"], [[1, 2, 9], [3, 4]])
    equal(ringctl("scan m")["slaves"], [{"id": id} for id in (1, 2, 9, 3, 4)])
    ringctl("write m 9 99")
    wait_for(lambda: genl.read("new") == (b"\x99", True), "command")
    ring.await_data()
    if can_time():
        assert ring.lost() - lost <= 1


def test_slave_added_to_the_end_of_a_line():
    ring = Ring(2, line=True).start().load()
    add_cables(["x"])
    run("ip link set xa master s2 up")
    ringctl("add new slave 3 xb")
    ring.await_operational([3])
    ring.await_data()
    if can_time():
        equal(ring.lost(), 0)


def test_removed_slave_shows_as_missing_until_a_scan_forgets_it():
    ring = Ring(3).start().load()
    ringctl("del s2")
    wait_for(lambda: ring.states()[2] == "missing", "missing slave")
    batch("ip", ["link set c2b nomaster", "link set c1b master s3"])
    ring.await_topology("ring")
    equal(order(ring), [(1, "operational"), (3, "operational"), (2, "missing")])
    ring.await_data(ids=[1, 3])
    ringctl("stop m")
    ringctl("scan m")
    equal(order(ring), [(1, "safe"), (3, "safe")])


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


def test_reboot_between_two_cycles_is_noticed():
    ring = Ring(2, settings="cycle 1s watchdog 60s").start().load()
    genl.create_node("spare", 2)
    genl.set_up("spare", True)
    cycles = genl.cycles("m")[0]
    wait_for(lambda: genl.cycles("m")[0] > cycles, "a cycle")
    for port in "c1b", "c2a":
        genl.set_master(port, "spare")
    wait_for(lambda: ring.stats()["slaves"][1]["restarts"], "readmission", seconds=60, step=0.5)
    ring.await_operational()
    equal(genl.read("spare"), (b"", False))


def test_command_written_while_stopped_does_not_reach_a_replacement():
    ring = Ring(1)
    ringctl("write m 1 11")
    ringctl("del s1")
    ringctl("add s1 slave 1 c0b c1a")
    ring.start().await_cycles(3)
    equal(genl.read("s1"), (b"", False))


def test_slave_replaced_by_another_id():
    ring = Ring(3).start().load()
    ringctl("del s2")
    ringctl("add s8 slave 8 c1b c2a")
    ring.await_topology("ring")
    wait_for(lambda: order(ring) == [(1, "operational"), (8, "operational"), (3, "operational"),
                                     (2, "missing")], "the new order")
    ring.await_data(ids=[1, 3])


def test_restarted_master_is_followed():
    ring = Ring(3, settings=PATIENT).start().load()
    ringctl("del m")
    ring.add_master("direction reverse")
    ring.start().await_cycles(3)
    equal([genl.read(ring.slave(id)) for id in ring.ids], [(b"", False)] * 3)
    ring.load()


def intruder(node, event, cause):
    ring = Ring(4).start().load()
    monitor, lost = Monitor("m"), ring.lost()
    splice(ring, 1, node)
    monitor.expect(**event)
    refused("scan m", cause)
    ring.await_cycles(1500 if COUNTED else 50)
    ring.await_data()
    equal(order(ring), [(id, "operational") for id in ring.ids])
    if can_time():
        assert ring.lost() - lost <= 1


def test_plugged_in_duplicate_gets_nothing_and_disturbs_nobody():
    intruder("slave 3", {"event": "duplicate-id", "id": 3}, "duplicate slave ID 3")
    equal(ringctl("stats new")["cycles"], 0)


def test_plugged_in_master_disturbs_nobody():
    intruder("master", {"event": "second-master"}, "second master is on the ring: new")


main(globals())
