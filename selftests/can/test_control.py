#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: smp
"""Setting the shaper up, and changing everything about it under traffic."""

import errno
import json
import socket
import struct
import tempfile

from lib import ktap
from lib.canlib import EFF, Port, batch, bus, shape, stats, unload

NODE = """[1800sub1]\nDefaultValue=$NODEID+0x180\n[1800sub2]\nDefaultValue=1
[1A00sub0]\nDefaultValue=1\n[1A00sub1]\nDefaultValue=0x60640020\n[1005]\nDefaultValue=0x90\n"""


def qdisc():
    return json.loads(ktap.run("tc -s -j qdisc show dev cansim0 root").stdout)[0]


def flood():
    """Writers that carry on whatever happens to the device"""
    for dev, can_id in ("cansim0", 0x601), ("cansim0", 0x080), ("cansim1", 0x581):
        ktap.spawn(["sh", "-c", f"while [ -e /sys/class/net/{dev} ]; do "
                    f"cangen {dev} -I {can_id:03x} -g 4 -i -x; sleep 0.1; done 2>/dev/null"])
    ktap.defer(unload)


def wait_for_sdo():
    before = stats()["classes"]["sdo"]["sent"]
    ktap.wait_for(lambda: stats()["classes"]["sdo"]["sent"] > before, "SDO traffic")


def change_by_netlink(attributes):
    """The error number that the kernel gives for these options"""
    def attribute(kind, data):
        return struct.pack("HH", 4 + len(data), kind) + data + bytes(-len(data) % 4)

    body = struct.pack("=4xiIII", socket.if_nametoindex("cansim0"), 0, 0xffffffff, 0)
    body += attribute(1, b"canshape\0") + attribute(2, b"".join(attribute(*a) for a in attributes))
    with socket.socket(socket.AF_NETLINK, socket.SOCK_RAW) as link:
        link.send(struct.pack("IHHII", 16 + len(body), 36, 5, 1, 0) + body)
        return -struct.unpack_from("i", link.recv(4096), 16)[0]


def test_tc_loads_the_module_and_needs_no_plugin():
    bus()
    ktap.run("rmmod sch_canshape")
    ktap.run("env TC_LIB_DIR=/nonexistent tc qdisc replace dev cansim0 root canshape")
    ktap.equal((stats()["bitrate"], stats()["options"]["ceiling_percent"]), (250000, 90))
    ktap.run("ringctl can unshape cansim0")
    ktap.equal(qdisc()["kind"], "pfifo_fast")


def test_tc_and_ringctl_agree():
    bus()
    shape()
    words = ("ceiling 72.5% trickle 3% plan 50kbit sync-id 0x081 limit 99 sdo-limit 500 "
             "max-wait 250ms heartbeat-wait 1500us sdo 0x6c0-0x6cf,0x00000001-0x00000002 "
             "order id max-age 70ms sdo-gap 2ms")
    ktap.run(f"tc qdisc change dev cansim0 root canshape {words}")
    text = ktap.run("tc -s qdisc show dev cansim0").stdout
    assert words in text and "planned_percent 20.0" in text, text
    ours, theirs = stats(), qdisc()
    ktap.equal(ours["options"]["sdo_ranges"][1], {"first": EFF | 1, "last": EFF | 2})
    ktap.equal({key: theirs[key] for key in ours if key != "dev"}, {
        key: value for key, value in ours.items() if key != "dev"})
    assert "unknown option 'roof'" in ktap.run("tc qdisc change dev cansim0 root canshape roof 1",
                                               1).stderr


def test_files_become_the_plan():
    bus()
    with tempfile.NamedTemporaryFile("w", suffix=".eds") as file:
        print(NODE, file=file, flush=True)
        shape(f"--sync 10ms 1:{file.name} 2:{file.name}")
    now = stats()
    ktap.equal((now["options"]["plan_bps"], now["options"]["sync_id"], now["planned_percent"]),
               (100 * (55 + 2 * 95), 0x90, 9.8))


def test_bad_settings_name_their_cause_and_change_nothing():
    bus()
    shape("ceiling 70")
    before = stats()["options"]
    for settings, cause, status in (
            ("ceiling 101", "percentage", 2), ("trickle 80", "up to the ceiling", 1),
            ("bitrate 125k", "another bit rate", 1), ("limit 70000", "65536", 1),
            ("sdo 0x6c0-0x701", "heartbeats", 1), ("sdo 0x6c5-0x6c0", "must rise", 1),
            ("sync-id 0x601", "outside NMT, SDO", 1), ("max-wait", "needs a value", 2),
            ("order random", "fifo", 2), ("max-age 1ms", "2ms", 1), ("sdo-gap 11s", "10s", 1),
            ("cieling 5", "neither a setting nor a file", 2), ("5:gone.eds", "No such file", 1)):
        ktap.refused(f"can shape cansim0 sdo-limit 9 {settings}", cause, status=status)
    for attributes in [(3, b"\1")], [(99, bytes(4))], [(11, bytes(12))], [(11, bytes(8 * 17))]:
        assert change_by_netlink([(8, struct.pack("I", 9))] + attributes) in (errno.EINVAL,
                                                                              errno.ERANGE)
    ktap.equal(change_by_netlink([(3, struct.pack("I", 700000))]), 0)
    ktap.equal(stats()["options"], before)


def test_the_wrong_place_is_refused():
    bus()
    ktap.refused("can shape lo bitrate 250k", "not a CAN device")
    ktap.refused("can shape nowhere0", "no such device")
    ktap.refused("can stats cansim0", "not shaped")
    ktap.refused("can unshape cansim0", "not shaped")
    assert "CAP_NET_ADMIN" in ktap.run("setpriv --reuid 1 ringctl can shape cansim0", 1).stderr
    ktap.run("tc qdisc add dev cansim0 root handle 1: prio")
    ktap.defer(ktap.run, "tc qdisc del dev cansim0 root")
    assert "root" in ktap.run("tc qdisc add dev cansim0 parent 1:1 canshape", 2).stderr


def test_a_live_change_and_unshape_lose_nothing():
    bus(20000)
    shape("ceiling 2")
    sender, listener = Port("cansim0"), Port("cansim1")
    for n in range(100):
        sender.put(0x601, bytes([n]))
    assert ktap.ringctl("can shape cansim0 ceiling 30")["classes"]["sdo"]["queued"]
    ktap.equal(ktap.ringctl("can unshape cansim0")["discarded"], 0)
    ktap.equal([frame.data[0] for frame in listener.take(100)], list(range(100)))


def test_frames_are_not_replayed_after_down_and_up():
    bus(10000)
    shape("ceiling 2")
    Port("cansim0").put_all([0x601] * 200)
    bus(250000)
    sdo = stats()["classes"]["sdo"]
    assert sdo["flushed"] > 100 and sdo["sent"] + sdo["flushed"] == 200, sdo
    listener = Port("cansim1")
    Port("cansim0").put(0x602)
    ktap.equal(listener.get().id, 0x602)


def test_traffic_survives_changes_bus_off_and_unload():
    bus(125000, "restart-ms 20 fd off")
    shape()
    flood()
    wait_for_sdo()
    batch("tc", (f"qdisc {words}" for n in range(5) for words in (
        f"change dev cansim0 root canshape ceiling {20 + n} sdo 0x6c{n}",
        "del dev cansim0 root", "add dev cansim0 root canshape")))
    wait_for_sdo()
    with open("/sys/class/net/cansim0/cansim/bus_off", "w") as switch:
        switch.write("1")
    wait_for_sdo()
    ktap.run("ringctl can shape cansim0 ceiling 2")
    ktap.wait_for(lambda: stats()["classes"]["sdo"]["queued"] > 50, "backlog")
    assert "discarded" in ktap.run("ringctl can unshape cansim0 --now").stderr
    shape()
    batch("ip", ["link set cansim0 down", "link set cansim0 up"] * 3)
    wait_for_sdo()
    assert "in use" in ktap.run("rmmod sch_canshape", 1).stderr
    unload()
    ktap.run("rmmod sch_canshape")


def test_a_shaped_device_can_change_namespace():
    bus()
    shape("plan 250k")
    ktap.run("ip netns add away")
    ktap.defer(unload)
    ktap.defer(ktap.run, "ip netns del away")
    ktap.run("ip link set cansim0 netns away")
    ktap.run("ip netns exec away ringctl can shape cansim0")
    ktap.refused("can stats cansim0", "no such device")


ktap.main(globals(), modules=["can-raw", "cansim", "sch_canshape"])
