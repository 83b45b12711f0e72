#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""The CANopen master as a user runs it. Its logic is tested on the host, in ../station."""

import os
import signal
import socket
import struct
import tempfile
from pathlib import Path

from lib import canlib, faultlib, ringlib
from lib.canlib import Port
from lib.ktap import (COUNTED, DEBUGGING, HELPERS, Skip, defer, equal, for_each, main, refused,
                      ringctl, run, timed, wait_for)
from lib.stationlib import (PATIENCE, SERVO, TIMEOUT, Runner, Stations, scan, start_node,
                            unshape_at_the_end)
from lib.synclib import slew_clock

FOLDER = tempfile.TemporaryDirectory()
os.environ["RINGBUS_STATE_DIR"] = FOLDER.name
SYNC = "--sync 10ms" if COUNTED else "--sync 500ms"
BOTH = f"cansim0 1:{SERVO} 2:{SERVO} --mode csp {SYNC} {PATIENCE}"
NETEM = "rate 100mbit 24 delay 5us"
ENABLED = 0x27


def variant(extra, name="other.eds"):
    path = Path(FOLDER.name, name)
    path.write_text(SERVO.read_text() + extra)
    return path


def only_programs():
    if DEBUGGING:
        raise Skip("it adds nothing for the modules, and takes minutes on the debugging kernel")


def bus():
    only_programs()
    canlib.bus(1000000, ports=4)
    unshape_at_the_end("cansim0")


def two_drives():
    bus()
    return start_node("cansim1", 1), start_node("cansim2", 2)


def read(node, index, sub=0):
    with Port("cansim0", (0x580 + node, 0x7FF)) as port:
        port.put(0x600 + node, struct.pack("<BHBI", 0x40, index, sub, 0))
        return int.from_bytes(port.get().data[4:], "little")


def feedback(node, index, sub=0):
    return next(one["value"] for one in ringctl("read m 1")["signals"]
                if (one["node"], one["index"], one["subindex"]) == (node, index, sub))


def enable(node, target):
    for control, status in (6, 0x21), (15, ENABLED):
        ringctl(f"write m 1 {node}/0x6040={control} {node}/0x607a={target}")
        wait_for(lambda: feedback(node, 0x6041) & 0x6F == status, f"status {status:#x}")


def test_configure_writes_what_its_dry_run_shows_and_gives_the_shaper_its_plan():
    two_drives()
    canlib.shape()
    before = canlib.stats()["options"]
    requests = Port("cansim3", (0x600, 0x780))
    planned = ringctl(f"can configure {BOTH} --dry-run")["writes"]
    equal({frame.data[0] for frame in requests.pending()}, {0x40})
    equal(ringctl(f"can configure {BOTH}")["writes"], planned)
    equal([read(2, 0x1600, 1), read(2, 0x1600, 2), read(2, 0x6060), read(2, 0x1006)],
          [0x60400010, 0x607A0020, 8, 10_000 if COUNTED else 500_000])
    assert canlib.stats()["options"] != before


def test_run_starts_watches_and_sets_up_again():
    _, second = two_drives()
    runner = Runner(BOTH)
    runner.expect("running", 1, 2)
    ear = Port("cansim3")
    wait_for(lambda heard=set(): heard.update(frame.id for frame in ear.pending()) or
             heard >= {0x80, 0x181, 0x182, 0x701, 0x702, 0x77F}, "SYNC, PDOs and heartbeats")
    refused(f"can run {BOTH}", "another 'ringctl can run'")
    ear.put(0x81, bytes.fromhex("1023030000000000"))
    assert "overcurrent" in runner.expect("emergency", 1)

    second.kill()
    runner.expect("lost", 2)
    start_node("cansim2", 2)
    runner.expect("running", 2)
    equal(read(2, 0x6060), 8)
    Path("/sys/class/net/cansim0/cansim/bus_off").write_text("1")
    assert "cansim0 is bus-off" in runner.expect("bus")
    run("ip link set cansim0 type can restart")
    runner.expect("running", 1, 2)
    runner.child.send_signal(signal.SIGTERM)
    equal(runner.child.wait(), 0)


def test_run_waits_for_a_node_and_lets_other_tools_work():
    bus()
    start_node("cansim1", 1, HELPERS / "io.eds")
    runner = Runner(f"cansim0 1:{HELPERS}/io.eds 2:{HELPERS}/io.eds {SYNC} {PATIENCE}")
    runner.expect("running", 1)
    start_node("cansim2", 2, HELPERS / "io.eds")
    runner.expect("running", 2)
    equal(scan("cansim0"), [1, 2])
    made = ringctl(f"can link cansim0 1:tpdo2 2:rpdo2 --max-pdo 2 {TIMEOUT}")
    for _ in range(3):
        equal({Port("cansim3", (0x702, 0x7FF)).get().data}, {b"\5"})
    equal(read(2, 0x1401, 1), made["cob_id"])


def test_the_device_takes_a_whole_cycle_s_frames_or_is_refused():
    bus()
    more = "".join(
        f"[{0x1400 + n:X}]\nObjectType=9\n[{0x1600 + n:X}]\nObjectType=9\n" + "".join(
            f"[{index + n:X}sub{sub}]\nDataType={kind}\nAccessType=rw\nDefaultValue={value}\n"
            for index, sub, kind, value in ((0x1400, 1, 7, 0x310 + n), (0x1400, 2, 5, 1),
                                            (0x1600, 0, 5, 1), (0x1600, 1, 7, 0x60400010)))
        for n in range(1, 13))
    start_node("cansim1", 1, variant(more))
    ring = ringlib.Ring(1, settings="cycle 4ms" if COUNTED else "cycle 300ms watchdog 60s")
    ring.remove_at_the_end()
    arguments = f"cansim0 1:{variant(more)} --ring s1 {PATIENCE}"
    run("tc qdisc replace dev cansim0 root handle 1: pfifo limit 10")
    refused(f"can run {arguments}", "takes 10 frames, a period has 16", "ringctl can shape cansim0")
    run("tc qdisc del dev cansim0 root")
    unshape_at_the_end("cansim0")
    runner = Runner(arguments)
    runner.expect("waiting")
    ring.start()
    runner.expect("running", 1)
    with Port("cansim3", (0x310, 0x7F0)) as ear:
        equal({ear.get().id for _ in range(12)}, set(range(0x311, 0x31D)))
    assert "canshape" in run("tc qdisc show dev cansim0").stdout


def test_signals_need_no_file_on_the_master():
    Stations(drives=2)
    named = {(one["node"], one["index"]): (one["name"], one["type"])
             for one in ringctl("read m 1")["signals"]}
    equal(named[2, 0x6064], ("Position actual value", "i32"))
    enable(1, 0)
    enable(2, -7)
    ringctl("write m 1 0x607a=1000")
    wait_for(lambda: (feedback(1, 0x6064), feedback(2, 0x6064)) == (1000, -7), "the positions")
    equal(feedback(2, 0xFF00, 1), 5)
    refused("write m 1 3/0x607a=1", "not in the slave's command list")


def test_enabling_by_hand_moves_nothing_and_a_stop_holds():
    def write(words, status):
        ringctl(f"write m 1 {words}")
        wait_for(lambda: feedback(1, 0x6041) & 0x6F == status, f"status {status:#x}")

    only_programs()
    ring = Stations()
    enable(1, 10000)
    wait_for(lambda: feedback(1, 0x6064) == 10000, "the position")
    ringctl("stop m")
    assert "not valid" in ring.runners[0].expect("held", 1)
    ring.start()
    write("0x6040=15", 0x40)
    equal(feedback(1, 0xFF00, 2), 1)
    write("0x6040=6", 0x21)
    write("0x6040=15", ENABLED)
    ring.await_cycles(10)
    equal(feedback(1, 0x6064), 10000)

    # An old target goes to rest with the control word that disables its axis.
    write("0x607a=500", ENABLED)
    write("0x6040=6", 0x21)
    equal(ringctl("read s1")["data"].replace(" ", "")[-2:], "03")


def test_two_stations_move_together_through_a_scan_and_a_cut():
    def disturb():
        faultlib.begin(ring, 1, "both", NETEM)
        equal(scan(ring.dev(1)), [1, 2])

    ring = Stations(2, 2, settings="link-rate 100mbit" + " sync on" * COUNTED, netem=NETEM)
    wrong, spreads = ring.ramp(ringlib.scaled(500, 20), disturb)
    timed(not wrong, f"{wrong} set points went wrong")
    timed(max(spreads) <= 100_000, f"SYNCs were {max(spreads)} ns apart")
    timed(ring.delays == (2, 2), f"the delay was {ring.delays}")


@for_each(["", "sync on"])
def test_cycle_auto_gives_the_drives_whole_milliseconds_and_no_other_period_before(sync):
    ringlib.require_counted()
    ring = Stations(settings=f"cycle auto link-rate 10mbit {sync}", netem="rate 10mbit delay 80us")
    cycle_ms, rest = divmod(ring.show()["cycle_ns"], 1_000_000)
    equal(rest, 0)
    assert f"SYNC every {cycle_ms}ms" in ring.runners[0].expect("ready")
    equal(ring.ramp(100, lambda: None)[0], 0)
    run("ringctl set m cycle 4ms")
    ring.runners[0].expect("ready")
    run("ringctl set m cycle auto")
    assert f"SYNC every {ring.show()['cycle_ns'] // 1_000_000}ms" in ring.runners[0].expect("ready")


def test_show_gives_each_node_s_delay_and_every_thins_a_node_s_pdos_out():
    ringlib.require_counted()
    ring = Stations(drives=3, options="--every 3=4")
    ring.await_cycles(3)
    equal([(node["id"], node["delay_cycles"]) for node in ring.show()["slaves"][0]["nodes"]],
          [(1, 2), (2, 2), (3, 5)])
    assert "node 3: delay 5 cycles" in run("ringctl show m").stdout
    with Port(ring.dev(1, 1)) as ear:
        ids = [frame.id for frame in ear.take(400)]
    for slow, fast in (0x183, 0x181), (0x203, 0x201):
        assert abs(4 * ids.count(slow) - ids.count(fast)) <= 4, ids


@for_each([("", 1 / 12), ("sync on", 1 / 12), ("sync on", -1 / 12)])
def test_ntp_bends_neither_the_cycle_nor_sync(case):
    ringlib.require_counted()
    ring, share = Stations(settings=case[0]), case[1]
    slew_clock(share)
    with Port(ring.dev(1, 1), (0x80, 0x7FF)) as port:
        times = [frame.ns for frame in port.take(150)[50:]]
    gaps = [(later - earlier) / (1 + share) for earlier, later in zip(times, times[1:])]
    assert abs(sum(gaps) / len(gaps) - 4e6) < 2e3 and max(gaps) - min(gaps) < 100e3, gaps


def test_the_motion_example_moves_them():
    only_programs()
    Stations(2)
    equal(run(f"chrt -f 40 {ringlib.EXAMPLES}/motion m 5000").stdout.splitlines(),
          [f"slave {id}: moved from 0 to 5000" for id in (1, 2)])


def test_a_description_has_all_that_run_needs():
    two_drives()
    ringlib.add_cables(["c0", "c1"])
    defer(run, "ip -force -batch -", None, input="link del s1\nlink del c0a\nlink del c1a\n")
    path = Path(FOLDER.name, "node.conf")
    text = ("[ring s1]\nrole = slave\nid = 1\nports = c0b c1a\n"
            f"[run cansim0]\nnode = 1:{variant('').name}\nnode = 2:{SERVO}\nring = yes\n")
    path.write_text(text + "mode = warp\n")
    refused(f"apply {path}", "warp")
    path.write_text(text + "mode = csv\nsafe = 2/Target velocity=7\nunguarded = 1\n"
                    "any-identity = 2\nfollow-sync = no\nevery = 1=2\nevery = 2=2\n")
    ringctl(f"apply {path}")
    systemd = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    defer(systemd.close)
    systemd.bind("\0notify")
    systemd.settimeout(300)
    runner = Runner(f"cansim0 --config {path}", env={**os.environ, "NOTIFY_SOCKET": "@notify"})
    assert "once the ring runs" in runner.expect("waiting")
    equal(systemd.recv(99), b"READY=1")
    equal({one["node"] for one in ringctl("read s1")["signals"]}, {1, 2})
    equal(ringctl(f"apply {path}")["changes"], [])
    refused(f"can run cansim1 --config {path}", "no section [run cansim1]")


main(globals(), ["ringbus", "veth", "cansim", "sch_netem"])
