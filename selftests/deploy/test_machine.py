#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""The master's file describes the machine: all boards change, or none."""

import signal
import subprocess
import time

from lib import canlib, genl
from lib.boardslib import Boards, drive_on
from lib.ktap import COUNTED, defer, equal, main, ringctl, run, spawn, timed, wait_for
from lib.stationlib import SERVO, start_node, unshape_at_the_end

DRIVE = drive_on("cansim0")
# The master waits for this in vain, while the boards run their new files.
NO_SUCH_BUS = "[import rcan]\nslave = 1\n[can rcan]\nshape = yes\n"


def maximum(size):
    return f"[ring any]\ncommand-max = {size}\n"


def maxima(boards):
    return [ringctl(f"show s{id}")["command_max"] for id in boards.ids]


def with_a_drive(count=2):
    canlib.bus(1000000, ports=3)
    unshape_at_the_end("cansim0")
    start_node("cansim1", 1)
    return Boards(count)


def await_drive(enabled=False):
    def is_there():
        values = {one["name"]: one["value"] for one in ringctl("read m 1").get("signals", [])}
        return values.get("Node state") == 5 and (values["Statusword"] & 0x6F == 0x27) == enabled

    wait_for(is_there, "running drive", seconds=10, step=0.5)


def restarts():
    return [slave["restarts"] for slave in ringctl("stats m")["slaves"]]


def test_boards_come_up_from_the_masters_files_and_keep_them():
    boards = with_a_drive()
    files = {1: DRIVE, 2: maximum(10) + "role = slave\nid = 2\nports = x\nmanaged = no\n"
             "ethertype = 0x88b6\n" + "# It takes several messages.\n" * 3000}
    equal(boards.apply(files), {"waiting": [], "changes": [
        "created m", "started m", "gave slave 1 1.conf", "gave slave 2 2.conf"]})
    assert "1.conf" in boards.stations[1].expect("files-taken")
    await_drive()
    equal(ringctl("show s2")["command_max"], 10)
    # A station without sources leaves the feedback to others.
    genl.write("s2", None, b"own")
    wait_for(lambda: genl.read("m", 2) == (b"own", True), "feedback")

    spawn(f"ringctl record m --dir {boards.top}/log")
    for word in 6, 7, 15:
        ringctl(f"write m 1 Controlword={word}")
        time.sleep(0.1 if COUNTED else 1)
    await_drive(enabled=True)
    equal(boards.apply(files)["changes"], [])
    files[2] = maximum(11)
    equal(boards.apply(files)["changes"], ["gave slave 2 2.conf"])
    await_drive(enabled=True)
    wait_for(lambda: "took 2.conf" in run(f"ringctl log --dir {boards.top}/log").stdout,
             "entry in the log", step=1)
    equal(boards.apply({**files, 1: DRIVE + "stop = halt\n"})["changes"], ["gave slave 1 1.conf"])
    ringctl("write m 1 Controlword=15")
    time.sleep(0.5)
    await_drive(enabled=False)

    run("ringctl del m")
    for id in boards.ids:
        boards.cut_power(id)
        boards.boot(id)
    boards.stations[1].expect("ready")
    equal(ringctl("show s2")["command_max"], 11)
    assert ringctl("show s1")["device"]


def test_a_fault_on_one_board_changes_none():
    boards = with_a_drive()
    files = {1: DRIVE, 2: maximum(10)}
    boards.apply(files)
    await_drive()
    stored, before = [boards.stored(id) for id in boards.ids], restarts()

    boards.refuses({1: DRIVE + "# new\n", 2: "\n[can can7]\n[can c0a]\n"},
                   "slave 2: 2.conf:2: can7", "slave 2: 2.conf:3: c0a is not a CAN device",
                   "nothing was changed", settings="take = tail")
    assert "can7" in boards.stations[2].expect("files-refused")
    equal(restarts(), before)

    # The next two fail only once the boards run their new files.
    holder = spawn(f"ringctl can run cansim2 9:{SERVO} --node-id 100", stderr=subprocess.DEVNULL)
    holder.stdout.readline()
    boards.refuses({1: drive_on("cansim2"), 2: maximum(20)}, "slave 1: another 'ringctl can run'",
                   "has been restored", settings="take = tail")
    holder.terminate()
    holder.wait()
    defer(run, "ringctl can unshape cansim2 --now", None)
    boards.refuses({1: DRIVE, 2: maximum(20)}, "rcan is not connected", "has been restored",
                   settings="take = tail", more=NO_SUCH_BUS)
    for id in boards.ids:
        boards.stations[id].expect("files-undone")
    equal((maxima(boards)[1], ringctl("show m")["take"]), (10, "head"))
    equal([boards.stored(id) for id in boards.ids], stored)
    await_drive()


def begin_slow_apply(boards, files):
    path = boards.describe(files, more=NO_SUCH_BUS)
    path.write_text(path.read_text().replace("wait = 3s", "wait = 25s"))
    child = spawn(f"ringctl apply {path}", stderr=subprocess.PIPE)
    for id in boards.ids:
        boards.stations[id].expect("files-tried")
        boards.stations[id].expect("ready")
    equal(maxima(boards), [20, 20])
    return child


def test_boards_go_back_when_the_master_is_lost_or_interrupted():
    boards = Boards(2)
    boards.apply({1: maximum(10), 2: maximum(10)})
    for id in boards.ids:
        boards.stations[id].expect("files-taken")
    for how in signal.SIGINT, signal.SIGKILL:
        child = begin_slow_apply(boards, {1: maximum(20), 2: maximum(20)})
        child.send_signal(how)
        child.wait()
        time.sleep(10 if how == signal.SIGKILL else 0)
        for id in boards.ids:
            assert ("fallen silent" if how == signal.SIGKILL else "taken the change back") in \
                boards.stations[id].expect("files-undone")
        equal(maxima(boards), [10, 10])
    assert "command-max = 10" in boards.stored(1)


def test_the_others_go_back_when_a_board_is_lost():
    boards = with_a_drive()
    boards.apply({1: maximum(10), 2: maximum(10)})
    # Slave 1 takes a while to start its bus.
    child = spawn(f"ringctl apply {boards.describe({1: DRIVE, 2: maximum(20)})}",
                  stderr=subprocess.PIPE)
    boards.stations[2].expect("files-taken")
    boards.stations[2].expect("files-tried")
    boards.cut_power(2)
    equal(child.wait(), 1)
    assert "slave 2: it was lost" in child.stderr.read()
    boards.boot(2)
    equal(maxima(boards), [10, 10])


def test_a_board_that_fails_with_its_files_can_be_mended():
    boards = with_a_drive(1)
    boards.apply({1: DRIVE})
    boards.cut_power(1)
    canlib.batch("ip", ["link set cansim0 down", "link set cansim0 name gone0"])
    defer(run, "ip link set gone0 name cansim0", None)
    assert "so that the master can reach it" in boards.boot(1, status=1).stderr
    assert "1.conf:1: cansim0" in boards.stations[1].expect("failed")
    assert "cannot run: 1.conf:1: cansim0" in boards.apply({1: DRIVE})["waiting"][0]
    assert "cannot run: 1.conf:1: cansim0" in run("ringctl show m").stdout

    canlib.batch("ip", ["link set gone0 name cansim0", "link set cansim0 up"])
    await_drive()
    canlib.batch("ip", ["link set cansim0 down", "link set cansim0 name gone0"])
    boards.cut_power(1)
    stored = boards.own(1).with_name("ringbus.conf.files") / "set"
    stored.write_text(stored.read_text().replace("csp", "csv"))
    assert "damaged" in boards.boot(1, status=1).stderr
    equal(boards.apply({1: drive_on("cansim2")})["changes"], ["gave slave 1 1.conf"])
    await_drive()


def test_drives_that_are_off_and_a_bus_off_the_ring_are_no_failure():
    canlib.bus(1000000, ports=2, buses=2)
    for dev in "cansim0", "cansim2":
        unshape_at_the_end(dev)
    start_node("cansim3", 1)
    boards = Boards(1)
    with canlib.standstill("cansim1"):
        boards.apply({1: DRIVE + drive_on("cansim2").replace("ring = yes", "sync = 20ms")})
    equal(canlib.Port("cansim3", (0x181, 0x7FF)).get().id, 0x181)
    start_node("cansim1", 1)
    await_drive()


def test_a_board_that_cannot_keep_what_was_decided_gets_it_later():
    boards = Boards(2)
    boards.stations[2].expect("ready")
    obstacle = boards.own(2).with_name("ringbus.conf.files") / "set"
    obstacle.mkdir()
    boards.refuses({1: maximum(10), 2: maximum(20)}, "slave 2: cannot write", "ringctl supply")
    equal(maxima(boards), [10, 64])
    obstacle.rmdir()
    equal(spawn("ringctl supply m").stdout.readline(), "m: gave slave 2 2.conf\n")
    equal(maxima(boards), [10, 20])


def test_only_a_managed_board_takes_files_and_the_ring_is_left_stopped():
    boards = with_a_drive()
    boards.stations[2].expect("ready")
    boards.stations[2].child.terminate()
    equal(boards.stations[2].child.wait(), 0)
    boards.refuses({1: maximum(10), 2: maximum(10)}, "slave 2: it runs no station")
    boards.own(2).write_text(boards.own(2).read_text().replace("yes", "no")
                             + DRIVE.replace("servo.eds", str(SERVO)))
    boards.boot(2)
    boards.refuses({1: maximum(10), 2: maximum(10)}, "slave 2: it takes no files", "managed = yes")
    equal([boards.stored(1), boards.stored(2), maxima(boards)[0]], [None, None, 64])
    equal(boards.apply({1: maximum(10)}, "start = no")["changes"],
          ["created m", "gave slave 1 1.conf"])
    equal((ringctl("show m")["state"], maxima(boards)[0]), ("stopped", 10))


def test_a_spare_gets_what_was_last_applied_and_keeps_its_id():
    boards = Boards(2)
    files = {1: maximum(10), 2: maximum(20)}
    settings = "expect = 1,2"
    boards.apply(files, settings)
    boards.cut_power(2)
    assert "slave 2: " in boards.apply(files, settings)["waiting"][0]
    boards.refuses({1: maximum(11), 2: maximum(21)}, "slave 2: ", "nothing was changed",
                   settings=settings)

    supply = spawn("ringctl supply")
    boards.install(2, "auto")
    boards.boot(2)
    began = time.monotonic()
    assert "m: gave slave 2 2.conf\n" in supply.stdout
    timed(time.monotonic() - began < 5, "its files come within 5 s")
    equal(maxima(boards), [10, 20])
    equal(ringctl(f"apply {boards.own(2)}")["changes"], [])

    # Without its section, a slave is left alone.
    boards.apply({})
    assert not (boards.top / "state/m.files/set").exists()

    run("ringctl del m")
    boards.cut_power(2)
    boards.boot(2)
    equal((ringctl("show s2")["id"], maxima(boards)), (2, [10, 20]))


main(globals(), ["ringbus", "veth", "cansim"])
