#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""Commissioning on cansim, judged from captures. cansim0 is the master; node N is on cansimN."""

import contextlib
import json
import os
import pty
import signal
import statistics
import struct
import subprocess
import tempfile
import time
from pathlib import Path

from lib import canlib, ktap, ringlib
from lib.canlib import Port
from lib.ktap import HELPERS

SAMPLE = HELPERS / "io.eds"
FOLDER = tempfile.TemporaryDirectory()
os.environ["RINGBUS_STATE_DIR"] = FOLDER.name
PATIENCE = "--timeout 4s"
QUICK = f"--max-pdo 2 {PATIENCE}"
SNIFFER = "cansim4"
PARAMETERS = [(index, sub) for index in (0x1400, 0x1401, 0x1800, 0x1801) for sub in (1, 2)] + \
    [(index, sub) for index in (0x1600, 0x1A00) for sub in range(4)]


class Machine:
    """Operational nodes of the sample file, each with its own addition to it."""

    def __init__(self, *extras):
        canlib.bus(ports=5)
        Path(FOLDER.name, "cansim0.monitor").unlink(missing_ok=True)
        self.nodes = range(1, len(extras) + 1)
        boots = Port(SNIFFER, (0x700, 0x780))
        for node, extra in zip(self.nodes, extras):
            path = Path(FOLDER.name, f"{node}.eds")
            path.write_bytes(SAMPLE.read_bytes() + extra.encode())
            ktap.spawn(f"ringctl can node cansim{node} {node} {path}").stdout.readline()
        ktap.equal(sorted(boots.ids(len(extras))), [0x700 + node for node in self.nodes])
        boots.close()
        self.master = Port("cansim0", (0, 0x7FF))
        self.master.put(0, b"\1\0")

    def ask(self, request, reply, data=b""):
        with Port("cansim0", (reply, 0x7FF | canlib.RTR)) as port:
            port.put(request, data)
            return port.get().data

    def read(self, node, index, sub=0):
        data = self.ask(0x600 + node, 0x580 + node, struct.pack("<BHBI", 0x40, index, sub, 0))
        assert data[0] & 0xE3 == 0x43, data.hex()
        return int.from_bytes(data[4:], "little")

    def set_position(self, node, value):
        request = struct.pack("<BHBi", 0x23, 0x2000, 0, value)
        ktap.equal(self.ask(0x600 + node, 0x580 + node, request)[0], 0x60)

    def snapshot(self):
        return {node: [self.ask(canlib.RTR | 0x700 + node, 0x700 + node)[0] & 0x7F,
                       *(self.read(node, *where) for where in PARAMETERS)] for node in self.nodes}

    def cycle(self):
        """One SYNC, and the TPDO 1 of each node that it brings."""
        with Port(SNIFFER) as sniffer:
            self.master.put(0x80)
            while sniffer.get().id != 0x80:
                pass
            frames = {}
            while len(frames) < len(self.nodes):
                frame = sniffer.get()
                if len(frame.data) == 4:
                    frames[frame.id] = int.from_bytes(frame.data, "little", signed=True)
            return frames


def link(arguments):
    return ktap.ringctl(f"can link cansim0 {arguments} {QUICK}")


def is_write(frame):
    return frame.id & 0x780 == 0x600 and frame.data[0] & 0xE0 == 0x20


def test_a_write_that_fails_on_a_dead_bus_does_not_land_later():
    machine = Machine("")
    for shaped in False, True:
        if shaped:
            canlib.shape()
        with canlib.standstill():
            done = ktap.run("ringctl can sdo cansim0 1 write 0x2000 i32 77", 1)
        ktap.equal(machine.read(1, 0x2000), 0)
        assert "the write to node 1 was taken back" in done.stderr, done


def test_a_write_that_cannot_be_taken_back_is_said_to_land():
    Machine("")
    sniffer = Port(SNIFFER, (0x601, 0x7FF))
    with canlib.standstill():
        done = ktap.run("setpriv --reuid 65534 ringctl can sdo cansim0 1 write 0x2000 i32 77", 1)
    assert "the write to node 1 may yet land" in done.stderr, done
    ktap.equal([frame.data[0] for frame in sniffer.take(2)], [0x23, 0x80])


def test_an_interrupted_write_that_the_shaper_holds_does_not_land():
    # The writer gives up by itself after 5 s, so the signal has to come within the 4 s of the gaps.
    ringlib.require_counted()
    Machine("")
    canlib.shape("sdo-gap 1s")
    with Port("cansim0") as other:
        other.put_all([0x601] * 4)
    writer = ktap.spawn("ringctl can sdo cansim0 1 write 0x2000 i32 77", stderr=subprocess.PIPE)
    sniffer = Port(SNIFFER, (0x601, 0x7FF))
    ktap.wait_for(lambda: sum(canlib.stats()["classes"]["sdo"][key]
                              for key in ("sent", "queued")) == 5, "the write")
    writer.send_signal(signal.SIGINT)
    assert writer.wait()
    while (frame := sniffer.get()).data[0] != 0x80:
        assert not is_write(frame)


def test_a_producer_whose_id_is_read_only_is_linked_on_it():
    machine = Machine("[1800sub1]\nAccessType=ro\n", "")
    ktap.refused(f"can link cansim0 1:tpdo1 2:rpdo1 --cob-id 0x190 {QUICK}", "leave out --cob-id")
    ktap.equal(link("1:tpdo1 2:rpdo1")["cob_id"], 0x181)
    ktap.equal(machine.read(2, 0x1400, 1), 0x181)


def test_force_links_a_mapping_that_cannot_be_read():
    machine = Machine("[1A00sub0]\nAccessType=wo\n", "")
    ktap.refused(f"can link cansim0 1:tpdo1 2:rpdo1 {QUICK}", "--force")
    link("1:tpdo1 2:rpdo1 --force")
    ktap.equal(machine.read(2, 0x1400, 1), 0x681)


def test_node_1_reaches_node_2_on_0x681_and_back_on_0x682():
    machine = Machine("", "")
    ktap.equal(link("1:tpdo1 2:rpdo1")["cob_id"], 0x681)
    done = ktap.run(f"ringctl can link cansim0 2:tpdo1 1:rpdo1 {QUICK}")
    assert "0x682  2:tpdo1 -> 1:rpdo1" in done.stdout and "arbitration" in done.stdout, done
    assert "taking over 2:tpdo1" in done.stderr, done
    machine.set_position(1, 111)
    machine.set_position(2, 222)
    ktap.equal(machine.cycle(), {0x681: 111, 0x682: 222})
    ktap.equal((machine.read(2, 0x2100), machine.read(1, 0x2100)), (111, 222))

    graph = ktap.run(f"ringctl can links cansim0 --dot {QUICK}").stdout
    assert '"node 1" -> "node 2" [label="0x681' in graph and '"node 2" -> "node 1"' in graph, graph
    ktap.run(f"ringctl can unlink cansim0 1:tpdo1 --defaults {QUICK}")
    ktap.equal(machine.cycle(), {0x181: 111, 0x682: 222})
    ktap.equal([(each["cob_id"], each["producer"], each["consumers"])
                for each in ktap.ringctl(f"can links cansim0 {QUICK}")["links"]],
               [(0x682, {"node": 2, "pdo": 1}, [{"node": 1, "pdo": 1}])])


def test_one_producer_is_heard_by_two_slaves_and_a_silent_master():
    machine = Machine("", "", "")
    link("1:tpdo1 2:rpdo1 3:rpdo1 --monitor")
    machine.set_position(1, -5)
    monitor = ktap.spawn(f"ringctl -j can monitor cansim0 1:{SAMPLE} --interval 200ms {PATIENCE}",
                         stderr=subprocess.DEVNULL)

    def await_report(condition):
        return ktap.wait_for(lambda: condition(json.loads(monitor.stdout.readline())["links"]),
                             "such report", 60, 0)

    await_report(bool)
    sniffer = Port(SNIFFER)
    for _ in range(20):
        machine.master.put(0x80)
        time.sleep(0.01)
    seen, = await_report(lambda links: links[0]["frames"] == 20 and links)
    ktap.equal(sorted(sniffer.ids(80)), sorted([0x80, 0x182, 0x183, 0x681] * 20))
    ktap.equal(sniffer.pending(), [])
    ktap.equal([each["node"] for each in (seen["producer"], *seen["consumers"])], [1, 2, 3])
    ktap.equal([(each["name"], each["value"]) for each in seen["values"]], [("Position", -5)])
    assert 0 < seen["rate_hz"] <= 100, seen
    ktap.equal([machine.read(node, 0x2100) for node in (2, 3)], [2**32 - 5] * 2)

    ktap.equal(link("1:tpdo1 --no-monitor")["monitor"], False)
    await_report(lambda links: not links)
    link("2:tpdo2 3:rpdo2 --monitor")
    ktap.equal(await_report(lambda links: links)[0]["cob_id"], 0x682)
    monitor.send_signal(signal.SIGINT)
    ktap.equal(monitor.wait(), 0)


def deliveries(machine, last_id, relay=None, count=20):
    """Data frames for each value, and the median time from SYNC until node 2 has it."""
    sniffer, delays, frames = Port(SNIFFER), [], 0
    for value in range(1, count + 1):
        machine.set_position(1, value)
        machine.master.put(0x80)
        if relay:
            relay.put(0x202, relay.get().data)
        capture = [sniffer.get()]
        while capture[-1].id != last_id:
            capture.append(sniffer.get())
        ktap.equal(machine.read(2, 0x2100), value)
        delays.append(capture[-1].ns - next(frame.ns for frame in capture if frame.id == 0x80))
        frames += sum(len(frame.data) == 4 for frame in capture)
    return frames / count, statistics.median(delays) / 1000


def test_a_link_takes_half_the_frames_of_a_relay():
    machine = Machine("", "[1800sub1]\nDefaultValue=0x80000182\n")
    relay_frames, relay_us = deliveries(machine, 0x202, Port("cansim0", (0x181, 0x7FF)))

    before, sniffer = machine.snapshot(), Port(SNIFFER)
    plan = link("1:tpdo1 2:rpdo1 --dry-run --sync 10ms")
    ktap.equal([frame for frame in sniffer.pending() if not frame.id or is_write(frame)], [])
    ktap.equal(machine.snapshot(), before)
    # SYNC, TPDO 1 of node 1 and each node's TPDO 2, all every 10 ms at most
    ktap.equal(plan["load"]["after"]["load_percent"], (55 + 95 + 2 * 85) * 100 * 100 / 250000)
    ktap.equal([len(plan["load"][when]["unbounded"]) for when in ("before", "after")], [4, 3])
    link("1:tpdo1 2:rpdo1")
    ktap.equal([(frame.id - 0x600, *struct.unpack("<xHBI", frame.data))
                for frame in sniffer.pending() if is_write(frame)],
               [(w["node"], w["index"], w["subindex"], w["value"]) for w in plan["writes"]])

    link_frames, link_us = deliveries(machine, 0x681)
    ktap.note(f"relayed: {relay_frames:g} frames, {relay_us:.0f} us; "
              f"linked: {link_frames:g} frame, {link_us:.0f} us")
    ktap.equal((relay_frames, link_frames), (2, 1))
    if ktap.can_time():
        assert link_us < 0.6 * relay_us


def test_a_failure_leaves_every_node_as_it_was():
    machine = Machine("", "", "[1400sub1]\nAccessType=ro\n")
    before, sniffer = machine.snapshot(), Port(SNIFFER)
    for arguments, cause, writes in (
            ("9:rpdo1", "node 9 does not answer", False),
            ("--map 0x2001/16,0x1017/16", "0x1a00:2 = 0x10170010 (1:tpdo1, mapping entry)", True),
            ("3:rpdo1", "the object is read-only", True)):
        ktap.refused(f"can link cansim0 1:tpdo1 2:rpdo1 {arguments} --monitor {QUICK}", cause)
        ktap.equal(any(map(is_write, sniffer.pending())), writes, "writes")
        ktap.equal(machine.snapshot(), before)
        ktap.equal(list(Path(FOLDER.name).glob("*monitor*")), [])


def test_an_interrupt_is_rolled_back_and_a_second_link_must_wait():
    machine = Machine("", "")
    before, sniffer = machine.snapshot(), Port(SNIFFER)
    # The shaper holds the writes apart, so that the signal lands between them.
    canlib.shape("ceiling 3")
    child = ktap.spawn(f"ringctl can link cansim0 1:tpdo1 2:rpdo1 --type 2 --map 0x2100/32 {QUICK}",
                       stderr=subprocess.PIPE)
    while not is_write(sniffer.get()):
        pass
    child.send_signal(signal.SIGSTOP)
    ktap.refused("can unlink cansim0 1:tpdo1", "another ringctl")
    child.send_signal(signal.SIGINT)
    child.send_signal(signal.SIGCONT)
    assert "interrupted; every node was rolled back" in child.communicate()[1]
    ktap.equal((child.returncode, machine.snapshot()), (1, before))


def test_a_scan_works_behind_a_full_queue_and_a_slow_shaper():
    machine = Machine("", "[1008]\nDefaultValue=a\033[2Jb\n")
    expected = [(1, 0x10, "Sample I/O"), (2, 0x10, "a\\x1b[2Jb")]

    def start_scan(stderr=subprocess.DEVNULL):
        return ktap.spawn(f"ringctl -j can scan cansim0 {PATIENCE}", stderr=stderr)

    def found(scan):
        return [(node["id"], node["product_code"], node["name"])
                for node in json.load(scan.stdout)["nodes"]]

    def drops():
        return json.loads(ktap.run("tc -j -s qdisc show dev cansim0").stdout)[0]["drops"]

    screen, terminal = pty.openpty()
    ktap.defer(os.close, screen)
    ktap.defer(os.close, terminal)
    with canlib.standstill():
        with contextlib.suppress(OSError):
            machine.master.put_all([0x7F0] * 100)
        before = drops()
        scan = start_scan(terminal)
        ktap.wait_for(lambda: drops() > before, "refused request", step=0.1)
    ktap.equal(found(scan), expected)
    assert b"scanning: " in os.read(screen, 4096)

    # The whole scan takes three times the timeout.
    canlib.shape("ceiling 0.5 trickle 0.5")
    ktap.equal(found(start_scan()), expected)


def test_sdo_nmt_and_polls_go_through_the_shaper():
    Machine("")
    canlib.shape()
    sdo = f"ringctl can sdo cansim0 1 {PATIENCE}"
    source, copy = Path(FOLDER.name, "source"), Path(FOLDER.name, "copy")
    source.write_bytes(bytes(range(256)) * 8)
    sniffer = Port(SNIFFER, (0x581, 0x7FF))
    ktap.run(f"{sdo} write 0x2200 file {source} --block")
    ktap.equal([frame.data[0] for frame in sniffer.pending()], [0xA4, 0xA2, 0xA2, 0xA2, 0xA1])
    ktap.run(f"{sdo} read 0x2200 --block --output {copy}")
    ktap.equal(copy.read_bytes(), source.read_bytes())
    ktap.run(f"{sdo} write 0x2101 i16 -300")
    ktap.equal(ktap.run(f"{sdo} read 0x2101").stdout, "65236 (0xfed4)\n")
    assert "the value is too high" in ktap.run(f"{sdo} write 0x2101 i16 10001", 1).stderr

    sent = canlib.stats()["classes"]["sdo"]["sent"]
    poll, = ktap.ringctl(f"can monitor cansim0 1:{SAMPLE} --poll 1:0x2101 --poll-interval 100ms "
                         f"--interval 2s --count 1 {PATIENCE}")["polls"]
    ktap.equal((poll["name"], poll["value"]), ("Analogue output", -300))
    assert 0 < poll["reads"] <= canlib.stats()["classes"]["sdo"]["sent"] - sent <= 21, poll

    boots = Port(SNIFFER, (0x701, 0x7FF))
    ktap.run("ringctl can nmt cansim0 all reset")
    ktap.equal(boots.get().data, b"\0")
    ktap.run("ip link set cansim0 down")
    ktap.refused("can scan cansim0", "cansim0 is down")
    ktap.refused("can scan lo", "not a CAN device")


ktap.main(globals(), ["cansim", "sch_canshape"])
