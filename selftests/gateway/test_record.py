#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""Seeing through stations, and the log, as a user does. The logic is tested in ../record."""

import csv
import json
import re
import signal
import tempfile
import time
from pathlib import Path

import ringbus
from lib import ringlib
from lib.canlib import Port
from lib.ktap import (COUNTED, can_time, defer, equal, main, note, refused, require_guest, ringctl,
                      run, spawn, timed, wait_for)
from lib.ringlib import Monitor, Ring
from lib.stationlib import SERVO, Stations

NOBODY = "setpriv --reuid 65534 --regid 65534 --clear-groups"


class Recorder:
    def __init__(self):
        top = tempfile.TemporaryDirectory()
        defer(top.cleanup)
        self.dir = Path(top.name)
        self.start()

    def start(self):
        self.child = spawn(f"ringctl record m --dir {self.dir}")
        assert self.child.stdout.readline().startswith("recording m")

    def events(self, **wanted):
        lines = run(f"ringctl --json log --dir {self.dir}", None).stdout.splitlines()
        return [one for one in map(json.loads, lines) if wanted.items() <= one.items()]

    def expect(self, count=1, **wanted):
        return wait_for(lambda: len(found := self.events(**wanted)) >= count and found,
                        wanted, step=0.2)

    def written(self, text):
        return sum(path.read_text().count(text) for path in self.dir.glob("*.jsonl"))

    def stops(self):
        return [list(csv.DictReader(path.open())) for path in sorted(self.dir.glob("*.csv"))]


def slave(id):
    return next(one for one in ringctl("show m")["slaves"] if one["id"] == id)


def enable(id):
    for control, state in (6, "ready to switch on"), (15, "operation enabled"):
        ringctl(f"write m {id} 1/Controlword={control}")
        wait_for(lambda: slave(id)["nodes"][0]["axes"][0]["state"] == state, state)


def test_an_overcurrent_and_a_loss_are_seen_from_the_master():
    ringlib.require_counted()
    ring = Stations(count=2, settings="sync on")
    log, monitor = Recorder(), Monitor("m")
    ringctl("axis move m 1/1 100 --speed 10000")
    for id in ring.ids:
        enable(id)
    equal(slave(2)["health"], "ok")
    time.sleep(2.2)
    lost = ring.lost()
    tripped = time.time()
    ring.drives[2, 1].send_signal(signal.SIGUSR1)
    time.sleep(0.1)
    equal(slave(2)["nodes"][0]["axes"], [{"name": "2/1", "state": "fault", "held": False}])
    ring.drives[2, 1].kill()
    log.expect(event="saved")
    log.expect(event="lost", id=2, node=1)

    for text in run("ringctl show m").stdout, run("ringctl top m --count 1").stdout:
        for part in ("node 1: does not run (lost: no heartbeat", "held: TPDO 1 has not come",
                     "axis 2/1: not known, held", "continuous overcurrent (emergency 0x2310, "
                     "error register 0x03, vendor's bytes 00 00 00 00 00)"):
            assert part in text, text
    assert "[  1 ok   ]---[  2 FAULT]" in text, text
    assert "may not read /dev/ringbus" in run(f"{NOBODY} ringctl show m").stdout
    equal([one["event"] for one in monitor.events(id=2, node=1)][:5],
          ["emergency", "fault", "stale", "held", "lost"])
    text = run(f"ringctl log --dir {log.dir}").stdout
    assert re.search(r"^\d\d:\d\d:\d\d\.\d{3} slave 2 node 1: continuous overcurrent .*\n"
                     r".* slave 2 node 1: the drive has a fault\n", text, re.MULTILINE), text

    late = log.events(event="emergency")[0]["time_us"] / 1e6 - tripped
    assert 0 <= late < 0.004, late

    (rows,) = log.stops()
    cycles = [int(row["cycle"]) for row in rows]
    equal(cycles, list(range(cycles[0], cycles[-1] + 1)))
    assert -2 <= float(rows[0]["seconds"]) < -1.99, rows[0]
    equal({row["2/1/Controlword (command 0x6040:0)"] for row in rows}, {"15"})
    equal({row["2/1/Target position (command 0x607a:0)"] for row in rows}, {""})
    faulty = next(row for row in rows if int(row["2/1/Statusword (feedback 0x6041:0)"]) & 8)
    assert 0 <= float(faulty["seconds"]) <= 0.008, faulty
    equal(ring.lost(), lost)

    # A program that takes over an enabled axis may give it a quick stop.
    ringctl("write m 1 1/Controlword=6")
    time.sleep(2)
    jog = spawn("ringctl axis jog m 1/1 1000")
    wait_for(lambda: ringctl("axis list m")[0]["position"] > 300, "motion")
    jog.kill()
    log.expect(2, event="saved")
    equal([(one["event"], one["id"]) for one in log.events(stop=True)],
          [("fault", 2), ("stale", 2), ("held", 2), ("lapsed", 1), ("held", 1)])

    # The library's own stop, which no drive reports
    time.sleep(2)
    with ringbus.open("m") as bus, bus.axis("1/1") as axis:
        axis.enable()
        axis.jog(1000)
        axis.quick_stop()
    log.expect(3, event="saved")
    equal([(one["event"], one["id"]) for one in log.events(stop=True)][5:], [("quick-stop", 1)])

    # As LinuxCNC's emergency stop does
    time.sleep(2)
    with ringbus.open("m") as bus:
        layout, _ = bus.layouts(1)
        bus.claim(1)
        for word in 0, 6, 15, None:
            for _ in range(25):
                bus.publish(1, None if word is None else layout.pack({"1/Controlword": word}))
                bus.wait()
        log.expect(4, event="saved")
    equal([(one["event"], one["id"]) for one in log.events(stop=True)][6:], [("held", 1)])

    # One station that hangs keeps no other from being shown.
    ring.runners[0].child.send_signal(signal.SIGSTOP)
    shown = ringctl("show m")["slaves"]
    assert "does not answer" in shown[0]["unanswered"] and shown[1]["nodes"][0]["trouble"], shown


def test_a_station_s_events_come_once_and_at_their_time_through_every_absence():
    ringlib.require_counted()
    ring = Stations()
    ring.runners[0].child.terminate()
    ring.runners[0].child.wait()
    ring.await_ended_applications()
    log = Recorder()
    spawn(f"unshare --time --monotonic 987654 --kill-child ringctl can run {ring.dev(1)} "
          f"1:{SERVO} --mode csp --ring s1")
    log.expect(event="running", node=1)
    times = []
    with Port(ring.dev(1, 1)) as port:
        def emergency():
            times.append(time.time())
            port.put(0x81, bytes([len(times), 0xFF, 0, 1, 2, 3, 4, 5]))
            time.sleep(0.05)

        emergency()
        time.sleep(0.25)
        timed(log.written('"emergency"') == 1, "the event was not written in 0.3 s")
        ringctl("stop m")
        emergency()
        ring.start()
        log.expect(2, event="emergency")
        equal(log.events(stop=True), [])
        log.child.kill()
        log.child.wait()
        emergency()
        log.start()
        log.expect(3, event="emergency")
        for cable in 0, 1:
            ring.cut(cable, "carrier")
        log.expect(event="saved")
        emergency()
        for cable in 0, 1:
            ring.heal(cable, "carrier")
        found = log.expect(4, event="emergency")
    equal([(one["code"], one["vendor"]) for one in found],
          [(0xFF01 + i, "0102030405") for i in range(4)])
    errors = [one["time_us"] / 1e6 - sent for one, sent in zip(found, times)]
    note(f"after their frames were sent by {[round(1e3 * error, 2) for error in errors]} ms")
    timed(all(0 <= error < 0.004 for error in errors), errors)
    equal(log.written('"emergency"'), 4)


def test_the_recorder_outlives_its_ring_and_is_in_nobody_s_way():
    ringlib.enter_namespace()
    log = Recorder()
    ring = Ring(1, settings=ringlib.SHORT_WATCHDOG).start()
    refused(f"record s1 --dir {log.dir}", "is a slave")
    ring.load()
    ring.await_data()
    ringctl("stop m")
    ringctl("set m id 9")
    ringctl("del m")
    ring.add_master(ringlib.SHORT_WATCHDOG)
    ring.start().load()
    ring.await_data()
    log.expect(2, state="running")
    # The driver keeps the cycles meanwhile.
    log.child.send_signal(signal.SIGSTOP)
    time.sleep(0.5 if COUNTED else 2)
    ringctl("del s1")
    log.child.send_signal(signal.SIGCONT)
    log.expect(event="saved")
    (rows,) = log.stops()
    equal((rows[-1]["1/(command)"], rows[-1]["1/(feedback)"]), ("", ""))
    # Elsewhere the watchdog time is longer than the file.
    if not can_time():
        return
    for kind, record in ("command", ringlib.command_for(1)), ("feedback", ringlib.feedback_of(1)):
        cycles = {int(row["cycle"]) for row in rows if row[f"1/({kind})"] == "0x" + record.hex()}
        wanted = range(max(cycles) - 500, max(cycles))
        equal(set(wanted) - cycles, set(), f"cycles without their {kind}")


def test_a_step_of_the_time_of_day_is_told_and_reorders_nothing():
    def step(seconds):
        time.clock_settime(time.CLOCK_REALTIME, time.time() + seconds)

    require_guest("the clock")
    ringlib.enter_namespace()
    ring = Ring(1)
    log = Recorder()
    ring.start()
    log.expect(state="running")
    step(-3600)
    defer(step, 3600)
    log.expect(event="clock")
    ringctl("stop m")
    log.expect(state="stopped")
    running, clock, stopped = (one for one in log.events() if not one.get("id") and
                               one["event"] in ("state", "clock"))
    assert "set back by 3" in clock["text"] and stopped["state"] == "stopped", (clock, stopped)
    assert running["time_us"] - stopped["time_us"] > 3e9, (running, stopped)


main(globals(), ["ringbus", "veth", "cansim"])
