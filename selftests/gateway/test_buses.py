#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""A slave's CAN bus as a device of the master's: what comes through, and setting it up."""

import random
import re
import socket
import struct
from pathlib import Path

import can

from lib import genl
from lib.canlib import BRS, CAN_RAW_ERR_FILTER, EFF, ERR, RTR, Port, load
from lib.gatewaylib import BITRATE, Gateway, link
from lib.ktap import (COUNTED, HELPERS, can_time, defer, equal, main, refused, ringctl, run, scope,
                      spawn, wait_for)
from lib.ringlib import scaled

ESI, FDF = 2, 4


def contents(frames):
    return [(frame.id, frame.data, frame.flags and frame.flags & ~FDF) for frame in frames]


def test_every_kind_of_frame_comes_through_beside_process_data():
    ring = Gateway(can=f"fd on dbitrate {BITRATE} cc-len8-dlc on").connect().load()
    frames = [(0x181, b"12345678", None), (0, b"", None), (0x7FF, b"x", None),
              (EFF | 0x1FFFFFFF, b"ext", None), (EFF | 0x601, b"", None),
              (RTR | 0x701, bytes(1), None), (EFF | RTR | 5, bytes(8), None),
              (0x123, bytes(range(64)), BRS), (EFF | 9, bytes(range(12)), ESI), (0x222, b"", 0)]
    ports = Port("rcan0"), Port("cansim1")
    for sender, receiver in ports, reversed(ports):
        for frame in frames:
            sender.put(*frame)
        equal(contents(receiver.take(len(frames))), frames)
        long_code = struct.pack("=IB2xB8s", 0x333, 8, 13, b"len8 dlc")
        sender.send(long_code)
        equal(receiver.recv(72), long_code)
    ring.await_data()
    equal(ring.losses(), {})
    counts = link("rcan0")["stats64"]
    equal((counts["rx"]["packets"], counts["tx"]["packets"]), (11, 11))


def test_device_is_a_can_device_with_the_remote_bit_rate():
    ring = Gateway().connect()
    info = link("rcan0")
    equal((info["linkinfo"]["info_kind"], info["mtu"]), ("can", 16))
    assert f"bitrate {BITRATE}" in run("ip -details link show rcan0").stdout
    run("ip link set rcan0 down")
    run(f"ip link set rcan0 up type can bitrate {BITRATE}")

    run("ip link set cansim0 down")
    ring.await_bus(controller="stopped")
    assert "LOWER_UP" not in link("rcan0")["flags"]
    run(f"ip link set cansim0 up type can bitrate {BITRATE // 2}")
    ring.await_bus(bitrate=BITRATE // 2, controller="error-active", state="connected")
    assert "slave 2's cansim0 connected" in run("ringctl can buses m").stdout
    equal(ringctl("can buses s2")["buses"][0]["state"], "connected")


def test_the_usual_ip_link_settings_are_taken_when_the_rate_matches():
    ring = Gateway().connect()
    run("ip link set rcan0 down")
    run(f"ip link set rcan0 type can bitrate {BITRATE // 2}", 2)
    run(f"ip link set rcan0 up type can bitrate {BITRATE} restart-ms 100")
    equal(link("rcan0")["linkinfo"]["info_data"]["restart_ms"], 100)
    run("ip link set rcan0 down")
    run("ip link set rcan0 up type can restart-ms 0")

    Path("/sys/class/net/cansim0/cansim/bus_off").write_text("1")
    ring.await_bus(controller="bus-off")
    run("ip link set rcan0 type can restart", None)
    wait_for(lambda: "LOWER_UP" not in link("rcan0")["flags"], "loss of carrier")
    run("ip link set cansim0 type can restart")
    wait_for(lambda: link("rcan0")["operstate"] == "UP", "carrier")
    machine = Port("cansim1")
    Port("rcan0").put(0x181)
    equal(machine.ids(1), [0x181])


def test_listen_only_shows_and_what_is_not_carried_is_counted():
    ring = Gateway().connect()
    master, machine = Port("rcan0"), Port("cansim1")
    # On 6.1 the state can lag behind the carrier by a second.
    wait_for(lambda: link("rcan0")["operstate"] == "UP", "carrier")
    run("ip link set cansim0 down")
    wait_for(lambda: link("rcan0")["operstate"] == "DOWN", "no carrier")
    master.put(0x201)
    equal(ring.losses(), {"tx_failed": 1})

    run("ip link set cansim0 up type can listen-only on")
    defer(run, "ip link set cansim0 type can listen-only off")
    defer(run, "ip link set cansim0 down")
    ring.await_bus(listen_only=True, state="connected")
    wait_for(lambda: link("rcan0")["operstate"] == "UP", "carrier")
    assert "LISTEN-ONLY" in link("rcan0")["linkinfo"]["info_data"]["ctrlmode"]
    assert "listen-only" in run("ringctl can buses m").stdout
    master.put(0x202)
    machine.put(0x181)
    equal(master.ids(1), [0x181])
    equal(ring.losses(), {"tx_failed": 2})


def test_a_shaper_on_the_master_is_told_where_it_belongs():
    Gateway().connect()
    assert "belongs on slave 2, with 'ringctl can shape cansim0'" in run(
        "ringctl can shape rcan0").stderr
    equal(run("ringctl can shape cansim1").stderr, "")
    run("ringctl can unshape cansim1")


def test_echo_comes_once_the_frame_was_on_the_bus_and_before_its_answer():
    Gateway().connect()
    master, watcher, machine, local = Port("rcan0"), Port("rcan0"), Port("cansim1"), Port("cansim0")
    master.option(socket.CAN_RAW_RECV_OWN_MSGS, 1)
    master.put(0x601, b"question")
    on_the_bus = machine.get()
    machine.put(0x581, b"answer")
    assert master.recvmsg(72, 64, socket.MSG_PEEK)[2] & socket.MSG_CONFIRM
    assert master.get().ns > on_the_bus.ns
    # The slave's own programs are nodes of the bus like any other.
    equal(local.ids(2), [0x601, 0x581])
    local.put(0x702, b"\5")
    equal(watcher.ids(3), [0x601, 0x581, 0x702])
    equal(watcher.pending(), [])


def test_bus_off_comes_through_as_error_frame_state_and_carrier():
    ring = Gateway().connect()
    master = Port("rcan0")
    master.option(CAN_RAW_ERR_FILTER, 0x1FFFFFFF)
    Path("/sys/class/net/cansim0/cansim/bus_off").write_text("1")
    equal(master.get().id, ERR | 0x40)
    ring.await_bus(controller="bus-off")
    info = link("rcan0")
    assert "LOWER_UP" not in info["flags"]
    equal(info["linkinfo"]["info_data"]["state"], "BUS-OFF")
    equal(info["linkinfo"]["info_xstats"]["bus_off"], 1)

    run("ip link set cansim0 type can restart")
    wait_for(lambda: link("rcan0")["operstate"] == "UP", "carrier")
    machine = Port("cansim1")
    master.put(0x181)
    equal(machine.ids(1), [0x181])


def test_several_buses_of_several_slaves_stay_apart():
    for options in {}, {"line": True, "settings": "direction reverse take tail"}:
        with scope():
            ring = Gateway(at=(3, 1, 3), **options).connect()
            equal([ring.bus(n)["bus"] for n in range(3)], ["cansim0", "cansim2", "cansim4"])
            masters = [Port(f"rcan{n}") for n in range(3)]
            machines = [Port(f"cansim{2 * n + 1}") for n in range(3)]
            for n in range(3):
                masters[n].put(0x200 + n)
                machines[n].put(0x180 + n)
            equal([port.ids(1) for port in machines + masters],
                  [[0x200], [0x201], [0x202], [0x180], [0x181], [0x182]])
            ring.await_cycles(4)
            equal([port.pending() for port in machines + masters], [[]] * 6)


def test_filters_apply_at_the_slave_and_can_be_changed():
    Gateway().connect("filter 0x180:0x780,0x701")
    master, machine = Port("rcan0"), Port("cansim1")
    ids = [0x181, 0x281, EFF | 0x181, 0x702, 0x1FF, 0x701]
    machine.put_all(ids)
    equal(master.ids(3), [0x181, 0x1FF, 0x701])
    equal(ringctl("can import m 2 rcan0 filter 0x180~0x780")["filters"],
          [[0x20000180, EFF | 0x780]])
    machine.put_all(ids)
    equal(master.ids(4), [0x281, EFF | 0x181, 0x702, 0x701])
    equal(link("rcan0")["stats64"]["rx"]["packets"], 7)


def test_ringctl_and_can_utils_work_on_it():
    Gateway().connect()
    run("ringctl can shape cansim0")
    defer(run, "ringctl can unshape cansim0 --now")
    for node in 1, 2:
        spawn(["ringctl", "can", "node", "cansim1", node, HELPERS / "io.eds"]
              ).stdout.readline()
    timeout = "" if COUNTED else "--timeout 10s"
    equal([node["id"] for node in ringctl(f"can scan rcan0 {timeout}")["nodes"]], [1, 2])
    run(f"ringctl can sdo rcan0 1 write 0x2001 i16 -7 {timeout}")
    equal(ringctl(f"can sdo rcan0 1 read 0x2001 {timeout}")["data"], "f9ff")
    if can_time():
        equal(ringctl("can link rcan0 1:tpdo2 2:rpdo2 --max-pdo 4")["cob_id"], 0x681)
        equal(ringctl("can shape rcan0")["bitrate"], BITRATE)
        equal(len(ringctl("can scan rcan0")["nodes"]), 2)
        run("ringctl can unshape rcan0")

    machine = Port("cansim1", only=(0x123, 0x7FF))
    run("cansend rcan0 123#beef")
    equal(machine.get().data, b"\xbe\xef")
    dump = spawn("candump -n 1 -T 60000 -L rcan0,321:7ff")
    wait_for(lambda: machine.put(0x321, b"\1") or dump.poll() is not None, "candump", 60, 0.1)
    assert "rcan0 321#01" in dump.stdout.read()


def test_python_can_works_on_it():
    Gateway().connect()
    machine = Port("cansim1")
    with can.Bus(interface="socketcan", channel="rcan0") as bus:
        bus.send(can.Message(arbitration_id=0x1234567, data=b"out"))
        equal(contents([machine.get()]), [(EFF | 0x1234567, b"out", None)])
        machine.put(0x181, b"in")
        message = bus.recv(60)
    equal((message.arbitration_id, message.data, message.is_rx), (0x181, b"in", True))


def test_import_on_a_stopped_ring_works_from_the_start():
    ring = Gateway()
    equal(ringctl("can import m 2 rcan0")["bitrate"], BITRATE)
    run("ip link set rcan0 up")
    assert "LOWER_UP" not in link("rcan0")["flags"]
    equal(ring.start().bus()["state"], "connected")
    ringctl("stop m")
    assert "LOWER_UP" not in link("rcan0")["flags"]
    equal(ring.start().bus()["state"], "connected")


def test_deferred_import_follows_its_bus():
    ring = Gateway().start()
    ringctl("can unexport s2 cansim0")
    equal(ringctl("can import m 2 rcan0 --deferred")["state"], "absent")
    equal(ringctl("can import m 9 rcan9 --deferred")["state"], "waiting")
    for _ in range(2):
        ringctl("can export s2 cansim0")
        ring.await_bus(state="connected")
        ringctl("can unexport s2 cansim0")
        ring.await_bus(state="absent")
    ringctl("can export s2 cansim0")
    ring.await_bus(state="connected")
    load(ports=3)
    ring.await_bus(state="absent")
    equal(ringctl("can buses s2"), {"buses": []})


def test_refusals_leave_nothing():
    Gateway().start()
    for arguments, cause in (
            ("can export m cansim1", "is a master"), ("can import s2 2 rcan0", "is a slave"),
            ("can export s2 c0a", "not a CAN device"), ("can export s2 nope", "no such device"),
            ("can unexport s2 cansim1", "not exported"), ("can import m 9 rcan0", "not in service"),
            ("can import m 1 rcan0", "exports no free bus"),
            ("can import m 2 rcan0 bus can7", "exports no can7"),
            ("can import m 2 cansim1", "exists already"),
            ("can unimport m cansim1", "not a bus that")):
        refused(arguments, cause)
    equal(ringctl("can buses m"), {"buses": []})
    run("ip link show rcan0", 1)

    ringctl("can import m 2 rcan0")
    refused("can import m 2 rcan1 bus cansim0", "imported already, as rcan0")
    refused("can import m 2 rcan1", "exports no free bus")
    refused("can import m 3 rcan0", "stands for another bus")
    run("setpriv --reuid 65534 ringctl can unimport m rcan0", 1)
    ringctl("stop m")
    refused("set m id 7", "unimport them first")
    ringctl("can unimport m rcan0")
    run("ip link show rcan0", 1)


def test_planner_refuses_what_the_cycle_cannot_carry_and_says_what_would():
    def advice(arguments):
        message = run(f"ringctl {arguments}", 1).stderr
        return re.search(r"cannot carry .*; one of (\d+us) would", message)[1]

    ring = Gateway(settings="cycle 1s watchdog 60s")
    shorter = advice("can import m 2 rcan0")
    assert ringctl("can import m 2 rcan0 budget 2k")["record_bytes"] < 600
    advice("can import m 2 rcan0 budget auto")
    ring.set(f"cycle {shorter}")
    assert 1300 < ringctl("can import m 2 rcan0 budget auto")["record_bytes"] <= 1400
    equal(advice("set m cycle 1s"), shorter)
    ringctl("can unimport m rcan0")
    if can_time():
        ring.set("cycle 200us watchdog 100ms link-rate 100mbit")
        alone = ring.show()["plan"]["safe_cycle_ns"]
        ring.set("cycle 60us")
        ring.set(f"cycle {advice('can import m 2 rcan0')}")
        ringctl("can import m 2 rcan0")
        assert alone < ring.show()["plan"]["safe_cycle_ns"] <= ring.show()["cycle_ns"]


def test_mutated_messages():
    ring, dice = Gateway().connect(), random.Random(2)
    indices = [struct.pack("I", socket.if_nametoindex(name))
               for name in ("cansim0", "cansim1", "rcan0", "m")]
    values = [*indices, b"", bytes(4), b"\2\0\0\0", b"\xff" * 4, b"new\0", b"%d%\0", bytes(12),
              b"\xff" * 128, bytes(136)]
    accepted = 0
    for _ in range(scaled(600, 100)):
        attrs = dice.choice([genl.attr(3, dice.choice(indices)),
                             genl.attr(4, b"new\0") + genl.u32(5, dice.randrange(4)), b""])
        attrs += b"".join(genl.attr(kind, dice.choice(values))
                          for kind in dice.sample(range(2, 14), dice.randrange(3)))
        try:
            genl.request(dice.choice([genl.BUS_SET] * 5 + [genl.BUS_DEL]), dice.choice(["m", "s2"]),
                         attrs)
            accepted += 1
        except genl.Refused as refusal:
            assert refusal.strerror, f"no message for {attrs.hex()}"
    assert accepted > 3
    for bus in ringctl("can buses m")["buses"]:
        ringctl(f"can unimport m {bus['name']}")
    ringctl("can export s2 cansim0")
    equal(ring.connect("bus cansim0").bus()["state"], "connected")


def test_namespace_takes_its_buses_along():
    script = """ip link add pa type veth peer name pb; ip link add name can0 up type vcan
        ringctl add m master pa cycle 200ms watchdog 60s; ringctl add s slave 1 pb
        ringctl start m >&2; ringctl can export s can0; ringctl can import m 1 rcan
        ip link set rcan up; cansend rcan 181#00; cansend can0 182#00; echo done"""
    equal(run(["unshare", "--net", "sh", "-ec", script]).stdout, "done\n")
    wait_for(lambda: "ringbus/m" not in run("sh -c 'cat /proc/[0-9]*/comm'", None).stdout,
             "end of the master's thread")


def test_devices_go_with_their_master_under_traffic():
    ring = Gateway().connect()
    master, machine = Port("rcan0"), Port("cansim1")
    for remove in "ringctl can unimport m rcan0", "ringctl del m":
        master.put_all([0x601] * 30 + [0x181] * 8)
        machine.put_all([0x182] * 20)
        run(remove)
        run("ip link show rcan0", 1)
        if "unimport" in remove:
            master = Port(ring.connect().bus()["name"])
    genl.delete("s2")


main(globals(), ["ringbus", "veth", "cansim"])
