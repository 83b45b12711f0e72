#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""Axes as a user meets them: from the shell and from Python, on two stations."""

import contextlib
import errno
import os
import signal
import threading
import time

import ringbus
from lib import canlib, ringlib
from lib.ktap import HELPERS, equal, main, refused, ringctl, run, spawn, wait_for
from lib.stationlib import PATIENCE, Runner, start_node, unshape_at_the_end

STAGE = HELPERS / "stage.eds"
FITTINGS = "--limits -20000:90000 --home-switch 4000:6000 --probe 7000: --index 500 --start -9000"
OFF = "ready to switch on", "switch on disabled"


def machine():
    """1/1 is in csp, 1/2 in pv and 2/1 in pp. Returns the drives' processes."""
    ringlib.require_counted()
    canlib.bus(1000000, ports=3, buses=2)
    ring = ringlib.Ring(2, settings="cycle 4ms", maxima=16)
    ring.remove_at_the_end()
    drives = {"1/1": start_node("cansim1", 1, f"{STAGE} {FITTINGS}"),
              "1/2": start_node("cansim2", 2, STAGE), "2/1": start_node("cansim4", 1, STAGE)}
    for dev in "cansim0", "cansim3":
        unshape_at_the_end(dev)
    first = Runner(f"cansim0 1:{STAGE} 2:{STAGE} --mode csp --mode 2=pv --ring s1 {PATIENCE}")
    second = Runner(f"cansim3 1:{STAGE} --mode 1=pp --ring s2 {PATIENCE}")
    for runner in first, second:
        runner.expect("waiting")
    ring.start()
    first.expect("running", 1, 2)
    second.expect("running", 1)
    return drives


def listed(name):
    return next(one for one in ringctl("axis list m") if one["axis"] == name)


def raised(function, *args, **options):
    try:
        function(*args, **options)
    except ringbus.Error as error:
        return error
    raise AssertionError(f"{function} raised nothing")


def test_the_shell_homes_moves_and_jogs():
    drives = machine()
    equal([(one["axis"], one["mode"], one["homed"]) for one in ringctl("axis list m")],
          [("1/1", "csp", False), ("1/2", "pv", False), ("2/1", "pp", False)])
    equal(run("ringctl axis home m 1/1 --method 20").stdout, "axis 1/1 is at 0, and homed\n")
    equal(ringctl("axis move m 1/1 -12.5 --speed 100 --scale 1000")["position"], -12.5)
    refused("axis move m 1/1 -30 --speed 100 --scale 1000", "its low limit switch is on")
    assert "  yes  low limit" in run("ringctl axis list m").stdout
    equal(ringctl("axis move m 2/1 3000 --speed 20000")["position"], 3000)
    assert listed("2/1")["state"] in OFF

    for number, status in (signal.SIGINT, 0), (signal.SIGKILL, -signal.SIGKILL):
        jog = spawn("ringctl axis jog m 1/2 -5000")
        wait_for(lambda: listed("1/2")["velocity"] == -5000, "the speed")
        refused("axis jog m 1/1 1", "another program")
        jog.send_signal(number)
        equal(jog.wait(), status)
        wait_for(lambda: listed("1/2")["state"] in OFF and not listed("1/2")["velocity"], "a stand")

    refused("axis move m 1/2 1 --speed 1", "cannot move to a position in mode pv")
    refused("axis move m 1/3 1 --speed 1", "there is no axis 1/3")
    refused("axis move m 1/x 1 --speed 1", "is not an axis")
    refused("axis move m 1/1 1", "--speed", status=2)
    drives["1/1"].send_signal(signal.SIGUSR1)
    wait_for(lambda: "continuous overcurrent" in listed("1/1")["why"], "the fault")
    refused("axis move m 1/1 0 --speed 100000", "overcurrent; --reset")
    equal(ringctl("axis move m 1/1 0 --speed 100000 --reset")["homed"], True)
    drives["1/1"].send_signal(signal.SIGUSR2)
    wait_for(lambda: listed("1/1")["homed"] is False, "the reboot")

    ringctl("write m 1 2/controlword=0 Controlword=6")
    wait_for(lambda: (listed("1/1")["state"], listed("1/2")["state"]) == OFF, "the words")
    refused("write m 1 2/Controlwort=0", "Controlword")


def test_python_moves_them_and_a_fault_stops_the_group():
    drives = machine()
    with ringbus.open("m") as bus, bus.axis("1/1", scale=1000) as x, bus.axis("2/1", 1000) as y:
        equal(bus.axes(), ["1/1", "1/2", "2/1"])
        assert "has not been enabled" in raised(x.move_to, 1, speed=1).strerror
        equal(raised(bus.axis, "1/1").errno, errno.EBUSY)
        x.enable()
        x.home(method=37)
        x.arm("probe")
        x.arm("index")
        x.move_to(22.5, speed=100)
        time.sleep(0.3)
        equal((x.position, x.homed, x.enabled, x.why), (22.5, True, True, ""))
        equal((x.latched("probe"), x.latched("index")), (16, 9.5))

        signal.signal(signal.SIGUSR1, signal.default_int_handler)
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGUSR1)).start()
        with contextlib.suppress(KeyboardInterrupt):
            x.move_to(80, speed=10)
        x.wait()
        assert x.enabled and 23 < x.position < 30, x.position

        command, feedback = bus.layouts(1)
        bus.publish(1, command.pack({"2/Modes of operation": 9, "1/Controlword": 0}))
        wait_for(lambda: feedback["2/0x6061"].get(bus.read(1).data) == 9, "the other signal")
        assert x.enabled

        y.enable()
        y.move_to(1000, speed=20, wait=False)
        x.jog(20)
        drives["1/1"].send_signal(signal.SIGUSR1)
        assert "with axis 1/1: the drive has a fault: 0x2310" in raised(y.wait).strerror
        x.reset()
        x.enable()
        x.jog(20)
    assert listed("1/1")["state"] in OFF and not listed("1/1")["velocity"]

    if not (pid := os.fork()):
        axis = ringbus.open("m").axis("1/1")
        axis.enable()
        axis.jog(5000)
        os._exit(0)
    equal(os.waitpid(pid, 0)[1], 0)
    wait_for(lambda: listed("1/1")["state"] in OFF and not listed("1/1")["velocity"], "a stand")


def test_an_axis_stays_off_after_its_ring_has_stopped():
    machine()
    with ringbus.open("m") as bus, bus.axis("1/1") as x:
        x.enable()
        bus.stop()
        assert "ring has stopped" in raised(x.move_to, 1000000, speed=1000).strerror
        assert "ringctl start" in raised(bus.axis, "2/1").strerror
        bus.start()
        wait_for(lambda: listed("1/1")["state"] in OFF, "the drive")
        time.sleep(0.2)
        equal(x.state, ringbus.AxisState.FAULT)
        x.enable()
        x.move_to(100, speed=1000)


main(globals(), ["ringbus", "veth", "cansim"])
