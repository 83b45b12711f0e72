#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""Setting nodes up with ringctl and ip, and being refused."""

import json
import os
from pathlib import Path

from lib import genl
from lib.ktap import equal, refused, ringctl, run, wait_for
from lib.ringlib import Ring, add_cables, batch, main


def links():
    return {link["ifname"]: ("UP" in link["flags"], link.get("master"))
            for link in json.loads(run("ip -j link").stdout)}


def test_defaults():
    add_cables(["c"])
    ringctl("add m master ca")
    ringctl("add s slave 200 cb")
    master, slave = ringctl("show")["nodes"]
    equal([master[key] for key in ("role", "state", "cycle_ns", "watchdog_ns", "direction", "take",
                                   "grouping", "ethertype", "break", "slaves")],
          ["master", "stopped", 10**6, 10**8, "forward", "head", "auto", 0x88B5, None, []])
    equal([slave[key] for key in ("role", "id", "state", "command_max", "feedback_max", "port_a")],
          ["slave", 200, "safe", 64, 64, "cb"])


def test_ip_link_builds_a_ring():
    add_cables(["c0", "c1"])
    batch("ip", ["link add name m type ringbus", "link add name s type ringbus"] +
          [f"link set {port} master {node} up" for port, node in
           (("c0a", "m"), ("c1b", "m"), ("c0b", "s"), ("c1a", "s"))] +
          ["link set dev m up", "link set dev s up"])
    ringctl("set s id 3 command-max 4")
    equal(ringctl("scan m")["topology"], "ring")
    equal(ringctl("show m")["slaves"][0]["command_max"], 4)
    run("ip link set c1b nomaster")
    equal(ringctl("scan m")["topology"], "line")


def test_bad_ports_are_refused():
    Ring(1)
    add_cables(["x"])
    run("ip link add other type ringbus")
    for arguments, cause in (("lo master other", "not an Ethernet port"),
                             ("m master other", "not an Ethernet port"),
                             ("xa master m", "both its ports"),
                             ("xb mtu 500 master other", "MTU of 500")):
        assert cause in run(f"ip link set dev {arguments}", 2).stderr, arguments


def test_bad_setting_names_its_cause_and_changes_nothing():
    Ring(4)
    ringctl("scan m")
    before = ringctl("show")
    for setting, status, cause in (
            ("m take tail cycle 10us", 1, "from 50us to 1s"),
            ("m take tail cycle 1s watchdog 1s", 1, "two cycles: set it to 2000000us"),
            ("m take tail watchdog 61s", 1, "60s or less"),
            ("m take tail cpu 999", 1, "CPU 999 is not online"),
            ("m take tail link-rate 5k", 1, "from 100kbit"),
            ("m take tail ethertype 0x800", 1, "another protocol"),
            ("m take tail command-max 8", 1, "set on each slave"),
            ("m take tail groups 1+3,2+4", 1, "not contiguous in cable order"),
            ("m take tail groups 1-2,4", 1, "miss slave 3"),
            ("m take tail groups 1-4,5", 1, "slave 5, which is not on the ring"),
            ("m take tail groups 5", 1, "too many for 4 slaves"),
            ("m take tail groups 1-2,2-4", 2, "slave 2 twice"),
            ("m take tail cycle 5", 2, "not a time"),
            ("m take tail colour red", 2, "unknown setting 'colour'"),
            ("s1 command-max 8 cycle 1ms", 1, "set that on its master"),
            ("s1 command-max 1401", 2, "0 to 1400"),
            ("c0a cycle 1ms", 1, "not a ringbus device")):
        refused(f"set {setting}", cause, status=status)
    after = ringctl("show")
    for doc in before, after:
        del doc["nodes"][-1]["plan"]
    equal(after, before)


def test_failed_add_leaves_nothing():
    add_cables(["c", "d"])
    batch("ip", ["link add br0 type bridge", "link set db master br0", "link set da mtu 300"])
    before = links()
    refused("add m master ca cb watchdog 1ms", "two cycles")
    refused("add m master ca da", "MTU of 300")
    refused("add m master ca db", "db already belongs to br0")
    refused("add m master ca nowhere", "no such port")
    refused("add br0 master ca", "exists already")
    refused("del br0", "not a ringbus device")
    equal(links(), before)


def test_running_ring_keeps_its_ids_and_mtu():
    ring = Ring(2).start().load()
    refused("set s1 id 5", "stop the ring")
    refused("set m ethertype 0x88b6", "stop the ring")
    run("ip link set c1a mtu 800", 2)
    run("ip link set c0a mtu 800", 2)
    ring.await_data()


def test_write_and_read():
    ring = Ring(2)
    ringctl("write m 1 0A0b")
    ringctl("write s2 ff")
    equal(ringctl("read s1"), {"data": "", "valid": False, "late": False, "cycle": 0})
    ring.start()
    first = ringctl("read s1")
    equal((first["data"], first["valid"]), ("0a0b", True))
    wait_for(lambda: ringctl("read m 2")["data"] == "ff", "feedback")
    equal(ringctl("read m 1")["valid"], False)
    ring.await_cycles(2)
    assert ringctl("read s1")["cycle"] > first["cycle"]
    ringctl("write m 1 ''")
    wait_for(lambda: genl.read("s1") == (b"", True), "empty command")

    refused("write m 1 " + "00" * 65, "more than the slave's command-max of 64")
    refused("write s1 " + "00" * 65, "feedback-max of 64")
    refused("write m 9 00", "slave 9 has not been found")
    refused("write m 00", "say which slave")
    refused("read s1 2", "this node is slave 1")
    refused("set s2 feedback-max 0", "write a shorter one")
    refused("start s1", "ask its master")


def test_thread_priority_and_cpu():
    ring = Ring(1, settings="priority 70 cpu 0", prefix="prio").start()
    pid, = (int(comm.parent.name) for comm in Path("/proc").glob("[0-9]*/comm")
            if comm.exists() and comm.read_text() == "ringbus/priom\n")
    equal((os.sched_getscheduler(pid), os.sched_getparam(pid).sched_priority,
           os.sched_getaffinity(pid)), (os.SCHED_FIFO, 70, {0}))
    ring.set("priority 12")
    equal(os.sched_getparam(pid).sched_priority, 12)


def test_statistics():
    ring = Ring(3).start().load()
    ring.await_cycles(20)
    ringctl("stop m")
    stats = ring.stats(reset=True)
    rtt, buckets = stats["rtt_ns"], stats["rtt_histogram"]
    assert 0 < rtt["min"] <= rtt["p50"] <= rtt["p99"] <= rtt["max"], rtt
    assert buckets[0]["min_ns"] <= rtt["min"] and rtt["max"] <= buckets[-1]["max_ns"]
    assert 0 < sum(bucket["count"] for bucket in buckets) <= stats["cycles"], stats
    after = ring.stats()
    equal((after["cycles"], after["rtt_ns"]["max"], after["rtt_histogram"]), (0, 0, []))


def test_a_card_whose_frames_another_device_takes_is_no_port():
    add_cables(["c"])
    ringctl("add m master cb")
    run("ip link add link ca type macsec")
    assert "ca already belongs" in run("ip link set ca master m", 2).stderr


def test_the_default_watchdog_follows_the_cycle_and_a_short_one_is_warned_of():
    ring = Ring(1, settings="cycle 25ms watchdog auto")
    equal((ring.show()["watchdog_ns"], ring.show()["watchdog_auto"]), (200_000_000, True))
    equal(run("ringctl set m cycle 5ms").stderr, "")
    equal(ring.show()["watchdog_ns"], 100_000_000)
    for command in "set m cycle 500ms watchdog 2499ms", "start m":
        assert "watchdog of 2.499s: one of 2500000us holds" in run(f"ringctl {command}").stderr
    assert "ringctl set m watchdog 2500000us" in run("ringctl doctor m", 1).stdout
    equal(run("ringctl set m watchdog 2500ms").stderr, "")
    ring.set("cycle 200ms")
    equal((ring.show()["watchdog_ns"], ring.show()["watchdog_auto"]), (2_500_000_000, False))


def test_cycle_auto_is_chosen_at_the_start_and_draws_no_warning():
    ring = Ring(3, settings="cycle auto")
    assert " cycle auto watchdog" in run("ringctl show m").stdout
    equal(run("ringctl start m").stderr, "")
    shown = ring.show()
    lossless_ns = shown["plan"]["lossless_cycle_ns"]
    assert shown["cycle_auto"] and 0.97 * lossless_ns <= shown["cycle_ns"], shown
    assert " cycle auto (" in run("ringctl show m").stdout
    ring.set("cycle auto priority 40")
    equal(ring.show()["cycle_ns"], shown["cycle_ns"])
    ring.set("cycle 2ms")
    assert not ring.show()["cycle_auto"]
    assert "time of 0 is too short" in run("ringctl set m cycle 0ms", 1).stderr


def test_a_small_mtu_is_named_with_its_port():
    for prefix, port, node, name in ("a", "ac1b", 2, "slave 2"), ("b", "bc0a", 0, "the master"):
        ring = Ring(3, maxima=lambda id: (1000 if id == 3 else 8, 8), prefix=prefix)
        run(f"ip link set {port} mtu 900")
        ring.start()
        wait_for(lambda: ring.states()[3] == "unsupported", "the refusal")
        equal(ring.show()["slaves"][2]["mtu"], {"bytes": 900, "node": node, "port": port})
        assert f"(mtu: 900 at {port} of {name})" in run(f"ringctl show {ring.master}").stdout


main(globals())
