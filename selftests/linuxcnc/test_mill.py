#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The sample mill, as it is shipped, under the real linuxcnc."""

import os
import re
import signal
import time

import linuxcnc
from lib import genl
from lib.ktap import equal, main, note, run
from milllib import COOLANT, Mill, dev

JOINTS = ["x", "y1", "y2", "z"]
# Documentation/linuxcnc.rst has these.
AXES_STAND_MS, SPINDLE_STANDS_MS, RACKING_MM = 100, 450, 2.5


def places(mill):
    return [mill.drives[name].place() for name in JOINTS]


def faults(mill):
    """Each one's name, how it begins and is mended, and what the operator is told."""
    def cables(numbers, up):
        for number in numbers:
            genl.set_up(mill.ring.end(number, "a"), up)

    def power(on):
        cables((2, 3), on)
        genl.set_up(dev(3), on)
        if on:
            mill.start_station(3)
        else:
            mill.stations[3].kill()

    def mend_bus():
        mill.stations[2].kill()
        genl.set_up(dev(2), True)
        mill.start_station(2)

    def send(drive, number):
        return lambda: mill.drives[drive].child.send_signal(number)

    def stop_button(pressed):
        return lambda: mill.press_stop(pressed)

    return [
        ("the emergency stop", stop_button(True), stop_button(False), "enable input"),
        ("a drive", send("y1", signal.SIGUSR1), None, "axis 2/1: the drive has a fault: 0x2310"),
        ("the spindle", send("spindle", signal.SIGUSR1), None, "axis 1/3: the drive has a fault"),
        ("two cables", lambda: cables((1, 2), False), lambda: cables((1, 2), True), "axis 2/1: "),
        ("the cabinet's process", lambda: mill.stations[4].kill(), lambda: mill.start_station(4),
         "slave 4 is lost"),
        ("a CAN bus", lambda: genl.set_up(dev(2), False), mend_bus,
         "axis 2/1: |slave 2 has lost its node 1"),
        ("a station's process", lambda: mill.stations[3].kill(), lambda: mill.start_station(3),
         "axis 3/1: |slave 3 is lost"),
        ("a station's power", lambda: power(False), lambda: power(True),
         "axis 3/1: |slave 3 is lost"),
    ]


def fail_at_full_speed(mill, name, fail):
    mill.run("G0 X0 Y0 Z0")
    mill.begin("M3 S600 M8\nG1 X10 Y150 Z-10 F3000")
    mill.expect(lambda status: status.actual_position[1] > 7, "full speed")
    stood = mill.times_to_stand(fail, [*JOINTS, "spindle"])
    racking = abs(mill.drives["y1"].place() - mill.drives["y2"].place())
    note(f"{name}: {stood} ms, racking {racking:.2f} mm")
    assert max(stood[joint] for joint in JOINTS) <= AXES_STAND_MS
    assert stood["spindle"] <= SPINDLE_STANDS_MS and racking <= RACKING_MM
    assert not mill.chip.level(COOLANT)


def home_cut_and_probe(mill):
    mill.switch_on()
    assert mill.contactor()
    mill.home_all()
    equal(places(mill), [0, 0, 0, 0], "the gantry is square")
    mill.begin("M3 S600 M8\nG1 X10 Y10 F3000\nG2 X20 Y20 I10\nG0 Z-5\nG4 P0.5\nM5 M9")
    mill.expect(lambda status: status.actual_position[0] > 0.1, "the cut")
    assert mill.drives["spindle"].read(0x606C) >= 0.95 * 10 * 65536 and mill.chip.level(COOLANT)
    mill.finish()
    equal(places(mill), [20, 20, 20, -5])
    with mill.workpiece(-6.543):
        mill.run("G38.2 Z-10 F120\nG1 Z-5")
    # At 2 mm/s the axis goes 8 um in a cycle.
    assert 0 <= -6.543 - mill.poll().probed_position[2] <= 0.017, mill.status.probed_position


def test_it_homes_cuts_and_probes_and_stands_whatever_fails():
    mill = Mill()
    home_cut_and_probe(mill)
    for name, fail, mend, words in faults(mill):
        fail_at_full_speed(mill, name, fail)
        assert mill.poll().task_state != linuxcnc.STATE_ON
        # A position that no longer changes can be a following error before it counts as lost.
        causes = [message for message in mill.messages if "following error" not in message]
        assert re.search(words, causes[0]), mill.messages
        stands = places(mill)
        if mend:
            mend()
        mill.switch_on()
        assert max(abs(now - was) for now, was in zip(places(mill), stands)) <= 0.05
        assert abs(stands[1] - stands[2]) <= 0.05 or not all(mill.homed()[1:3])
        assert not mill.drives["spindle"].moves()
        if not all(mill.homed()):
            mill.home_all()

    pid = int(run("pidof rtapi_app").stdout)
    fail_at_full_speed(mill, "LinuxCNC", lambda: os.kill(pid, signal.SIGKILL))
    assert not mill.contactor()


def test_a_drive_homes_itself_for_its_joint_and_a_reboot_undoes_that():
    def let_x_home_itself(home):
        hal, ini = home / "mill.hal", home / "mill.ini"
        hal.write_text(hal.read_text().replace("[JOINT_0](DRIVE).index-enable",
                                               "[JOINT_0](DRIVE).home") +
                       "setp [JOINT_0](DRIVE).home-method 5\n")
        ini.write_text(ini.read_text().replace("HOME_SEARCH_VEL = -20", "HOME_SEARCH_VEL = 0", 1)
                       .replace("HOME_LATCH_VEL = 5", "HOME_LATCH_VEL = 1", 1))

    mill = Mill(let_x_home_itself)
    mill.switch_on()
    mill.home_all()
    mill.run("G0 X7")
    # The drive counts from the index, which lies at -1 mm.
    equal(mill.drives["x"].read(0x6064), 8000)
    mill.drives["x"].child.send_signal(signal.SIGUSR2)
    mill.expect(lambda _: mill.homed() == [False, True, True, True], "an unhomed X")
    time.sleep(0.1)
    assert mill.poll() and any("axis 1/1: " in message and "home it again" in message
                               for message in mill.messages), mill.messages


main(globals(), ["ringbus", "veth", "cansim"])
