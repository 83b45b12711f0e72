#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""A slave's CAN bus as a device of the master's, for ringctl, ip and SocketCAN's programs."""

import random
import socket
import struct
from pathlib import Path

import can

from lib import genl
from lib.canlib import BRS, CAN_RAW_ERR_FILTER, EFF, ERR, RTR, Port, load, shape
from lib.gatewaylib import SLOW_BITRATE, link, slow_gateway
from lib.ktap import HELPERS, defer, equal, main, refused, ringctl, run, spawn, wait_for

ESI, FDF = 2, 4
CAN_ERR_BUSOFF = 0x40
PATIENT = "max-age 60s"


def contents(frames):
    return [(frame.id, frame.data, frame.flags and frame.flags & ~FDF) for frame in frames]


def test_every_kind_of_frame_comes_through_beside_process_data():
    ring = slow_gateway(can=f"fd on dbitrate {SLOW_BITRATE} cc-len8-dlc on")
    ring.connect(PATIENT).load()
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
    ring = slow_gateway().connect()
    info = link("rcan0")
    equal((info["linkinfo"]["info_kind"], info["mtu"]), ("can", 16))
    assert f"bitrate {SLOW_BITRATE}" in run("ip -details link show rcan0").stdout
    run("ip link set rcan0 down")
    run(f"ip link set rcan0 up type can bitrate {SLOW_BITRATE}")

    run("ip link set cansim0 down")
    ring.await_bus(controller="stopped")
    assert "LOWER_UP" not in link("rcan0")["flags"]
    run(f"ip link set cansim0 up type can bitrate {SLOW_BITRATE // 2}")
    ring.await_bus(bitrate=SLOW_BITRATE // 2, controller="error-active", state="connected")
    assert "slave 2's cansim0 connected" in run("ringctl can buses m").stdout
    equal(ringctl("can buses s2")["buses"][0]["state"], "connected")


def test_the_usual_ip_link_settings_are_taken_when_the_rate_matches():
    ring = slow_gateway().connect()
    run("ip link set rcan0 down")
    run(f"ip link set rcan0 type can bitrate {SLOW_BITRATE // 2}", 2)
    run(f"ip link set rcan0 up type can bitrate {SLOW_BITRATE} restart-ms 100")
    equal(link("rcan0")["linkinfo"]["info_data"]["restart_ms"], 100)
    run("ip link set rcan0 down")
    run("ip link set rcan0 up type can restart-ms 0")

    master, machine = Port("rcan0"), Port("cansim1")
    master.option(CAN_RAW_ERR_FILTER, CAN_ERR_BUSOFF)
    Path("/sys/class/net/cansim0/cansim/bus_off").write_text("1")
    equal(master.get().id, ERR | CAN_ERR_BUSOFF)
    ring.await_bus(controller="bus-off")
    info = link("rcan0")["linkinfo"]
    equal((info["info_data"]["state"], info["info_xstats"]["bus_off"]), ("BUS-OFF", 1))
    run("ip link set rcan0 type can restart", None)
    wait_for(lambda: "LOWER_UP" not in link("rcan0")["flags"], "loss of carrier")
    run("ip link set cansim0 type can restart")
    # On 6.1 the device's state may not yet have shown the loss of carrier.
    ring.await_bus(controller="error-active")
    wait_for(lambda: link("rcan0")["operstate"] == "UP", "carrier")
    master.option(socket.CAN_RAW_RECV_OWN_MSGS, 1)
    master.put(0x181)
    assert master.recvmsg(72)[2] & socket.MSG_CONFIRM
    equal(machine.ids(1), [0x181])


def test_listen_only_shows_and_what_is_not_carried_is_counted():
    ring = slow_gateway().connect()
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


def test_filters_apply_at_the_slave_and_can_be_changed():
    slow_gateway().connect(f"filter 0x180:0x780,0x701 {PATIENT}")
    master, machine = Port("rcan0"), Port("cansim1")
    ids = [0x181, 0x281, EFF | 0x181, 0x702, 0x1FF, 0x701]
    machine.put_all(ids)
    equal(master.ids(3), [0x181, 0x1FF, 0x701])
    equal(ringctl("can import m 2 rcan0 filter 0x180~0x780")["filters"],
          [[0x20000180, EFF | 0x780]])
    machine.put_all(ids)
    equal(master.ids(4), [0x281, EFF | 0x181, 0x702, 0x701])
    equal(link("rcan0")["stats64"]["rx"]["packets"], 7)


def test_ringctl_works_on_it():
    slow_gateway().connect(PATIENT)
    shape(PATIENT)
    for node in 1, 2:
        spawn(["ringctl", "can", "node", "cansim1", node, HELPERS / "io.eds"]
              ).stdout.readline()
    timeout = "--timeout 10s"
    equal([node["id"] for node in ringctl(f"can scan rcan0 {timeout}")["nodes"]], [1, 2])
    run(f"ringctl can sdo rcan0 1 write 0x2001 i16 -7 {timeout}")
    equal(ringctl(f"can sdo rcan0 1 read 0x2001 {timeout}")["data"], "f9ff")

    assert "belongs on slave 2, with 'ringctl can shape cansim0'" in run(
        "ringctl can shape rcan0").stderr
    equal(ringctl(f"can sdo rcan0 1 read 0x2001 {timeout}")["data"], "f9ff")
    counts = ringctl("can stats rcan0")
    equal((counts["bitrate"], counts["classes"]["sdo"]["sent"]), (SLOW_BITRATE, 1))


def test_python_can_and_can_utils_work_on_it():
    slow_gateway().connect(PATIENT)
    machine = Port("cansim1")
    with can.Bus(interface="socketcan", channel="rcan0") as bus:
        bus.send(can.Message(arbitration_id=0x1234567, data=b"out"))
        equal(contents([machine.get()]), [(EFF | 0x1234567, b"out", None)])
        machine.put(0x181, b"in")
        message = bus.recv(60)
    equal((message.arbitration_id, message.data, message.is_rx), (0x181, b"in", True))

    run("cansend rcan0 123#beef")
    equal(machine.get().data, b"\xbe\xef")
    dump = spawn("candump -n 1 -T 60000 -L rcan0,321:7ff")
    wait_for(lambda: machine.put(0x321, b"\1") or dump.poll() is not None, "candump", 60, 0.1)
    assert "rcan0 321#01" in dump.stdout.read()


def test_deferred_import_follows_its_bus():
    ring = slow_gateway().start()
    ringctl("can unexport s2 cansim0")
    equal(ringctl("can import m 2 rcan0 --deferred")["state"], "absent")
    equal(ringctl("can import m 9 rcan9 --deferred")["state"], "waiting")
    ringctl("can export s2 cansim0")
    ring.await_bus(state="connected")
    load(ports=3)
    ring.await_bus(state="absent")
    equal(ringctl("can buses s2"), {"buses": []})


def test_refusals_leave_nothing():
    slow_gateway().start()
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

    refused("can import m 2 rcan0 budget 1m", "cannot carry", "us would")
    ringctl("can import m 2 rcan0 budget auto")
    refused("can import m 2 rcan1 bus cansim0", "imported already, as rcan0")
    refused("can import m 2 rcan1", "exports no free bus")
    refused("can import m 3 rcan0", "stands for another bus")
    run("setpriv --reuid 65534 ringctl can unimport m rcan0", 1)
    ringctl("stop m")
    refused("set m id 7", "unimport them first")
    ringctl("can unimport m rcan0")
    run("ip link show rcan0", 1)


def test_mutated_messages():
    ring, dice = slow_gateway().connect(), random.Random(2)
    indices = [struct.pack("I", socket.if_nametoindex(name))
               for name in ("cansim0", "cansim1", "rcan0", "m")]
    values = [*indices, b"", bytes(4), b"\2\0\0\0", b"\xff" * 4, b"new\0", b"%d%\0", bytes(12),
              b"\xff" * 128, bytes(136)]
    accepted = 0
    for _ in range(200):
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
    ring = slow_gateway().connect(PATIENT)
    master, machine = Port("rcan0"), Port("cansim1")
    for remove in "ringctl can unimport m rcan0", "ringctl del m":
        master.put_all([0x601] * 30 + [0x181] * 8)
        machine.put_all([0x182] * 5)
        run(remove)
        run("ip link show rcan0", 1)
        if "unimport" in remove:
            master = Port(ring.connect(PATIENT).bus()["name"])
    genl.delete("s2")


main(globals(), ["ringbus", "veth", "cansim"])
