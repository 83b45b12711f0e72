#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""GPIO lines as a station's signals, on gpio-sim."""

import contextlib
import os
import re
import signal
import socket
import time

import ringbus
from lib import canlib, pinlib, ringlib
from lib.boardslib import Boards
from lib.ktap import HELPERS, defer, equal, for_each, main, refused, ringctl, run, spawn, wait_for
from lib.pinlib import Gpio, Station, Writes, await_feedback, feedback, guards, section
from lib.stationlib import SERVO, start_node, unshape_at_the_end

WATCHDOG_S = 0.006
SLAVE = "[ring s1]\nrole = slave\nid = 1\nports = c0b c1a\n"


def make_ring(settings=""):
    ring = ringlib.Ring(1, settings=f"cycle 2ms watchdog 6ms {settings}")
    defer(wait_for, lambda: not guards(), "end of the guards")
    ring.remove_at_the_end()
    return ring


def lamp_and_button(chip):
    """The brake is safe at the other level than the one that its line has at first."""
    return (section("lamp", gpio=f"{chip.name}:0", direction="out") +
            section("brake", gpio=f"{chip.name}:1", direction="out", safe=1) +
            section("button", gpio=f"{chip.name}:2", direction="in"))


def running(settings="", more=lambda chip: ""):
    chip, ring = Gpio(), make_ring(settings)
    station = Station(lamp_and_button(chip) + more(chip))
    ring.start()
    await_feedback({"button.known": 1})
    return chip, ring, station


def switch_on(chip):
    def is_on():
        run("ringctl write m 1 lamp=1 brake=0", None)
        time.sleep(0.01)
        return (chip.level(0), chip.level(1)) == (1, 0)
    wait_for(is_on, "lit lamp")


def is_safe(chip):
    return (chip.level(0), chip.level(1)) == (0, 1)


def test_the_master_gets_named_signals_and_outputs_rest_until_they_are_written():
    chip, ring, station = running()
    assert is_safe(chip)
    equal({one["name"]: one["type"] for one in ringctl("read m 1")["signals"]},
          {"button": "bool", "button.known": "bool", "button.edges": "u16", "button.time": "i64",
           "outputs.held": "bool"})
    ringctl("write m 1 lamp=1")
    chip.await_level(0, 1)
    equal(chip.level(1), 1)
    chip.pull(2, 1)
    await_feedback({"button": 1, "button.edges": 1})

    switch_on(chip)
    ringctl("stop m")
    wait_for(lambda: is_safe(chip), "safe outputs")
    ring.start()
    ring.await_cycles(10)
    assert is_safe(chip)
    switch_on(chip)
    ringctl("write m 1 00112233")
    wait_for(lambda: is_safe(chip), "safe outputs, for a command of the wrong length")
    switch_on(chip)
    equal((station.end(), guards(), is_safe(chip)), (0, [], True))


def put_spare_in(ring, station, text):
    station.end()
    ringctl("del s1")
    ringctl(f"add s1 slave auto {' '.join(ring.ports(0))}")
    return Station(text)


@for_each([False, True])
def test_a_spare_s_outputs_rest_under_the_old_command_until_resume_changes(from_python):
    def more(chip):
        return section("far", gpio=f"{other.name}:0", direction="out") if from_python else ""

    def command(resume):
        if not from_python:
            return run(f"ringctl write m 1 lamp=1 brake=0 outputs.resume={resume}", None)
        with contextlib.suppress(ringbus.Restarted):
            bus.publish(1, layout.pack({"lamp": 1, "brake": 0, "outputs.resume": resume}))

    def go_on(resume, cycles):
        for _ in range(cycles):
            command(resume)
            bus.wait()
        return chip.level(0), chip.level(1)

    other = Gpio()
    chip, ring, station = running("expect 1 watchdog 1s", more)
    with ringbus.open("m") as bus:
        layout, _ = bus.layouts(1)
        if from_python:
            bus.claim(1)
        wait_for(lambda: go_on(7, 3) == (1, 0), "lit lamp")
        put_spare_in(ring, station, lamp_and_button(chip) + more(chip))
        wait_for(lambda: go_on(7, 1) and ringctl("read s1")["valid"], "command on the spare")
        equal((go_on(7, 10), feedback()["outputs.held"]), ((0, 1), 1))
        assert "its outputs are held" in run("ringctl show m").stdout
        wait_for(lambda: go_on(8, 3) == (1, 0), "lit lamp")
        await_feedback({"outputs.held": 0})


def test_a_spare_holds_through_power_cuts_until_it_has_been_released():
    def cut_power():
        boards.cut_power(1)
        wait_for(lambda: not guards(), "end of the guard")

    def lamp_after_boot():
        cut_power()
        boards.boot(1)
        boards.stations[1].expect("ready")
        wait_for(lambda: run("ringctl write m 1 lamp=1 outputs.resume=0", None) and
                 ringctl("read s1")["valid"], "command")
        time.sleep(0.1)
        return chip.level(0)

    chip, boards = Gpio(), Boards(1)
    boards.apply({1: lamp_and_button(chip)}, "expect = 1")
    cut_power()
    boards.install(1, "auto")
    boards.boot(1)
    assert "m: gave slave 1 1.conf\n" in spawn("ringctl supply m").stdout
    equal([lamp_after_boot(), lamp_after_boot()], [0, 0])
    ringctl("write m 1 lamp=1 outputs.resume=1")
    boards.stations[1].expect("released")
    equal(lamp_after_boot(), 1)


def test_python_has_the_names_and_the_safe_values():
    running()
    with ringbus.open("m") as bus:
        command, _ = bus.layouts(1)
        equal([command[name].get(command.pack({})) for name in ("lamp", "brake")], [0, 1])


def test_names_bias_polarity_and_debounce():
    chip, ring = Gpio(80, {3: "RELAY", 4: "DOOR"}, "header"), make_ring()
    many = "".join(section(f"in{n}", gpio=f"header:{n}", debounce=f"{n}us", edges="no")
                   for n in range(10, 80))
    Station(section("relay", gpio="RELAY", direction="out", active_low="yes") +
            section("door", gpio="header:DOOR", bias="pull-up", active_low="yes") +
            section("key", gpio="header:5", debounce="20ms") + many)
    ring.start()
    equal((chip.level(3), chip.level(4)), (1, 1))
    await_feedback({"door": 0, "door.known": 1})
    chip.pull(4, 0)
    chip.pull(79, 1)
    for level in 1, 0, 1, 0, 1:
        chip.pull(5, level)
        time.sleep(0.004)
    await_feedback({"door": 1, "key": 1, "key.edges": 1, "in79": 1, "in78": 0})
    ringctl("write m 1 relay=1")
    chip.await_level(3, 0)


def test_an_output_is_never_at_another_value_while_it_is_claimed():
    chip, _, writes = Gpio(), make_ring().start(), Writes()
    station = Station(lamp_and_button(chip))
    await_feedback({"button.known": 1})
    station.end()
    written = sorted({(line, level) for _, line, level in writes.take()})
    equal([level for _, level in written], [0, 1])


def test_a_pulse_shorter_than_a_cycle_shows_once_with_its_time():
    chip, *_ = running("sync on")
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(40))
    defer(os.sched_setscheduler, 0, os.SCHED_OTHER, os.sched_param(0))
    with ringbus.open("m") as bus:
        _, signals = bus.layouts(1)
        button, edges, when = (signals[f"button{part}"] for part in ("", ".edges", ".time"))
        for pulse in range(1, 11):
            bus.wait(0), bus.wait()
            time.sleep(pulse * 0.00017)
            before = bus.time()
            chip.pull(2, 1, 0)
            after = bus.time()
            seen = [bus.read(1).data for _ in range(5) if bus.wait()]
            on = [data for data in seen if button.get(data)]
            assert after - before < 1_000_000 and len(on) == 1, (pulse, after - before, seen)
            assert before < when.get(on[0]) < when.get(seen[-1]) < after
            equal(edges.get(seen[-1]), 2 * pulse)


@for_each(["kill", "hang"])
def test_outputs_are_safe_within_the_watchdog_time_and_stay_so(fault):
    chip, ring, station = running()
    writes = Writes()
    for phase in range(3):
        switch_on(chip)
        time.sleep(phase * 0.0007)
        writes.take()
        began = time.monotonic()
        station.child.send_signal(signal.SIGKILL if fault == "kill" else signal.SIGSTOP)
        time.sleep(0.05)
        took = writes.take()[1][0] - began
        assert is_safe(chip) and took < WATCHDOG_S, took
        if fault == "kill":
            run(f"ringctl apply --check {station.path}")
            station = Station(station.path.read_text())
        else:
            station.child.send_signal(signal.SIGCONT)
            assert "held up" in station.expect("held")
        await_feedback({"button.known": 1})
        ring.await_cycles(20)
        assert len({(line, level) for _, line, level in writes.take()}) <= 2 and is_safe(chip)
    equal(len(guards()), 1)


def test_a_guard_without_a_station_holds_the_lines_until_it_is_told_to_end():
    chip, _, station = running()
    other = pinlib.write_file(SLAVE.replace("s1", "s2") + lamp_and_button(chip))
    station.child.kill()
    station.child.wait()
    time.sleep(0.1)
    refused(f"apply --check {other}", "in use by ringbus:s1")
    os.kill(guards()[0], signal.SIGTERM)
    wait_for(lambda: not guards(), "end of the guard")
    run(f"ringctl apply --check {other}")


def test_lost_cycles_alarm_no_guard():
    chip, ring, _ = running("watchdog 20ms")
    switch_on(chip)
    writes = Writes()
    ring.netem("loss 25%")
    ring.await_cycles(500)
    assert ring.lost() > 20
    equal(writes.take(), [])


def test_a_station_whose_guard_is_killed_ends_with_safe_outputs():
    chip, _, station = running()
    switch_on(chip)
    writes = Writes()
    os.kill(guards()[0], signal.SIGKILL)
    equal((station.child.wait(), [level for *_, level in writes.take()]), (1, [0, 1]))


@for_each(["", "sync on"])
def test_a_charge_pump_toggles_at_each_cycle_while_it_is_on(settings):
    _, ring, _ = running(settings, lambda chip: section("pump", gpio=f"{chip.name}:3",
                                                        direction="out", toggle="yes"))
    writes = Writes()
    ring.await_cycles(10)
    equal(writes.take(), [])
    ringctl("write m 1 pump=1")
    ring.await_cycles(30)
    pump = writes.take()[2::3]
    assert len(pump) > 25 and all(later[2] != earlier[2] and 0.0018 < later[0] - earlier[0] < 0.0022
                                  for earlier, later in zip(pump, pump[1:])), pump
    ringctl("stop m")
    time.sleep(2 * WATCHDOG_S)
    equal(writes.take()[-1][2], 0)


def test_a_chip_that_goes_leaves_its_inputs_not_known_and_the_others_running():
    other = Gpio()
    other.pull(0, 1)
    chip, ring, station = running(more=lambda _: section("far", gpio=f"{other.name}:0"))
    ring.allow_ipv6()
    await_feedback({"far": 1, "far.known": 1})
    other.unplug()
    await_feedback({"far": 0, "far.known": 0, "button.known": 1})
    assert "far cannot be read" in station.expect("stale")
    wait_for(lambda: "far cannot be read" in run("ringctl show m").stdout, "word of the station")
    switch_on(chip)


def test_faults_fail_the_check_with_their_lines_and_claim_nothing():
    chip, _ = Gpio(names={4: "TWIN", 5: "TWIN", 6: "SOLE"}), make_ring()
    good = SLAVE + section("lamp", gpio=f"{chip.name}:0", direction="out", safe=1)
    ringlib.add_cables(["d"])
    defer(run, "ip link del da")
    ringctl("add other slave 2 da db")
    defer(ringctl, "del other")
    Station(section("taken", gpio=f"{chip.name}:7"), "other")
    writes = Writes()
    for text, line, cause in (
            (section("a", gpio="gpiochip99:0"), 10, f"no GPIO chip gpiochip99: this machine has "
                                                    f"{chip.name}"),
            (section("a", gpio=f"{chip.name}:8"), 10, "offsets are 0 to 7"),
            (section("a", gpio="NOWHERE"), 10, "no GPIO line is named 'NOWHERE'"),
            (section("a", gpio="TWIN"), 10, "2 GPIO lines are TWIN"),
            (section("a", gpio=f"{chip.name}:7"), 10, "in use by ringbus:other"),
            (section("a", gpio="SOLE") + section("b", gpio=f"{chip.name}:6"), 12, "is a already"),
            (section("lamp", gpio="SOLE"), 9, "line 5 has such a section already")):
        path = pinlib.write_file(good + text)
        for command in f"apply --check {path}", f"apply {path}", f"station s1 --config {path}":
            refused(command, f"{path}:{line}: ", cause)
    equal((writes.take(), guards()), ([], []))

    station = Station(good)
    run(f"ringctl apply --check {station.path}")
    ringctl(f"apply {station.path}")
    equal([one["name"] for one in ringctl("read s1")["signals"]], ["lamp", "outputs.resume"])
    refused(f"station s1 --config {station.path}", "a line is in use")
    refused(f"station other --config {station.path}", "describes s1, not other")
    equal(chip.level(0), 1)


def test_two_buses_and_pins_are_one_slave_s_records():
    canlib.bus(1000000, ports=2, buses=2)
    for bus in 0, 2:
        unshape_at_the_end(f"cansim{bus}")
        start_node(f"cansim{bus + 1}", 1)
    chip, ring = Gpio(), make_ring("cycle 4ms watchdog 12ms sync on")
    text = SLAVE + lamp_and_button(chip) + "".join(
        f"[run cansim{bus}]\nnode = 1:{SERVO}\nmode = csp\nring = yes\n" for bus in (0, 2))
    refused(f"apply --check {pinlib.write_file(text)}", "node 1 of cansim0", "node-offset")
    systemd = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    defer(systemd.close)
    systemd.bind("\0notify-station")
    station = Station(text + "node-offset = 10\n",
                      env={**os.environ, "NOTIFY_SOCKET": "@notify-station"})
    equal(systemd.recv(99), b"READY=1")
    refused(f"can run cansim0 --config {station.path}", "ringctl station s1")
    ring.start()
    await_feedback({"1/Node state": 5, "11/Node state": 5, "11/Delay": 2, "button.known": 1})
    for control, status in (6, 0x21), (15, 0x27):
        ringctl(f"write m 1 11/0x6040={control}")
        wait_for(lambda: feedback()["11/Statusword"] & 0x6F == status, f"status {status:#x}")

    writes = Writes()
    with canlib.Port("cansim1", (0x80, 0x7FF)) as ear:
        ringctl("write m 1 11/0x607a=700 lamp=1")
        await_feedback({"11/Position actual value": 700, "1/Position actual value": 0})
        lit_ns = writes.take()[0][0] * 1e9 + time.time_ns() - time.monotonic_ns()
        assert min(abs(frame.ns - lit_ns) for frame in ear.pending()) < 100_000, "at the moment"
    equal((chip.level(0), chip.level(1), station.end()), (1, 1, 0))


def test_the_tutorial_s_lamp_and_button():
    text = (HELPERS / "tutorial.rst").read_text()
    chip = Gpio(32)
    signals = "".join(re.findall(r" +\[signal.*\n(?:.+\n)+", text)).replace("gpiochip0", chip.name)
    ring = make_ring()
    Station(signals)
    ring.start()
    await_feedback({"button": 0, "button.known": 1})
    chip.pull(27, 0)
    await_feedback({"button": 1})
    run(re.search(r"ringctl write ring0 1 lamp=1", text)[0].replace("ring0", "m"))
    chip.await_level(17, 1)


def test_a_managed_board_may_be_sent_the_lines_that_it_holds():
    chip = Gpio()
    defer(wait_for, lambda: not guards(), "end of the guards")
    boards = Boards(2)
    files = {1: lamp_and_button(chip), 2: section("probe", gpio=f"{chip.name}:3")}
    boards.apply(files)
    ringctl("write m 1 lamp=1 brake=0")
    chip.await_level(0, 1)
    boards.refuses({**files, 2: files[2].replace(":3", ":2")}, "slave 2: 2.conf:2: ", "in use")
    equal(chip.level(0), 1)
    boards.apply({**files, 1: files[1] + section("horn", gpio=f"{chip.name}:4", direction="out")})
    equal(([chip.level(0), chip.level(1)], len(guards())), ([0, 1], 1))
    ringctl("write m 1 horn=1")
    chip.await_level(4, 1)


main(globals(), ["ringbus", "veth", "cansim", "sch_netem"])
