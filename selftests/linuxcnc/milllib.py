# SPDX-License-Identifier: GPL-2.0
"""The sample mill, from its own files, with simulated drives and under the real linuxcnc."""

import contextlib
import os
import shutil
import socket
import struct
import subprocess
import threading
import time
from pathlib import Path

import linuxcnc
from hallib import USER, as_user, new_home
from lib import canlib, ringlib
from lib.ktap import defer, note, ringctl, run, spawn, wait_for
from lib.pinlib import Gpio
from lib.stationlib import start_node

SAMPLE = "/usr/share/doc/ringbus-linuxcnc/examples"
BOARDS = {1: "head", 2: "left", 3: "right", 4: "cabinet", 5: "table"}
PORTS = 5
LONG_AXIS = "--limits -6000:205000 --home-switch :-3000 --index -1000"
# Each one's slave, node, place at the start and switches. The gantry starts out of square.
DRIVES = {
    "x": (1, 1, 6000, LONG_AXIS), "y1": (2, 1, 5000, LONG_AXIS), "y2": (3, 1, 5700, LONG_AXIS),
    "z": (1, 2, -4000, "--limits -105000:6000 --home-switch 3000: --index 1000"),
    "spindle": (1, 3, 0, ""),
}
PROBE, COOLANT = range(2)


def dev(slave, port=0):
    """The station's port comes first, then those of its nodes, and last the test's own."""
    return f"cansim{(slave - 1) * PORTS + port}"


class Drive:
    def __init__(self, home, slave, node, start, fittings):
        self.node, self.start = node, start
        self.child = start_node(dev(slave, node), node,
                                f"{home}/{'stage' if fittings else 'servo'}.eds --start {start} "
                                f"{fittings}")
        self.port = canlib.Port(dev(slave, PORTS - 1), (0x580 + node, 0x7FF))
        self.port.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, struct.pack("ll", 0, 20000))

    def read(self, index):
        """Past its station, which may be dead."""
        request = struct.pack("<BHB4x", 0x40, index, 0)
        for _ in range(20):
            self.port.pending()
            self.port.put(0x600 + self.node, request)
            with contextlib.suppress(BlockingIOError):
                answer = self.port.get().data
                if answer[1:4] == request[1:4]:
                    return struct.unpack_from("<i", answer, 4)[0]
        raise AssertionError(f"node {self.node} does not answer")

    def place(self):
        """In millimetres, until it reboots or homes itself."""
        return (self.start + self.read(0x6064)) / 1000

    def moves(self):
        return bool(self.read(0x606C))


class Mill:
    def __init__(self, change_files=lambda home: None):
        self.home = Path(new_home())
        shutil.copytree(SAMPLE, self.home, dirs_exist_ok=True)
        change_files(self.home)
        canlib.bus(1000000, ports=PORTS, buses=4)
        self.chip = Gpio(2)
        self.drives = {name: Drive(self.home, *drive) for name, drive in DRIVES.items()}
        start_node(dev(4, 1), 1, self.home / "io.eds")
        self.press_stop(False)
        self.ring = ringlib.Ring(len(BOARDS))
        self.ring.remove_at_the_end()
        self.stations = {}
        for id, name in BOARDS.items():
            self.edit(f"{name}.conf", ring0=f"s{id}", can0=dev(id), gpiochip0=self.chip.name,
                      **{"eth0 eth1": " ".join(self.ring.ports(id - 1))})
            ringctl(f"apply {self.home}/{name}.conf")
            self.start_station(id)
        # Here each board runs from its own copy. The demonstration has the master send them.
        master = self.home / "master.conf"
        master.write_text(master.read_text().partition("[slave ")[0])
        self.edit("master.conf", ring0="m", **{"eth0 eth1": self.ring.master_ports})
        ringctl(f"apply {self.home}/master.conf")
        wait_for(lambda: all(ringctl(f"read m {id}")["valid"] for id in BOARDS), "stations",
                 step=0.2)
        self.chip.pull(PROBE, 1)
        self.start_linuxcnc()

    def edit(self, name, **changes):
        text = (self.home / name).read_text()
        for old, new in changes.items():
            text = text.replace(old, new)
        (self.home / name).write_text(text)

    def start_station(self, id):
        log = open(self.home / f"{id}.log", "a")
        self.stations[id] = spawn(f"ringctl station s{id} --config {self.home}/{BOARDS[id]}.conf",
                                  stdout=log, stderr=log)

    def start_linuxcnc(self):
        screen = self.home / "screen"
        screen.write_text("#!/bin/sh\ntouch started\nwhile test -e started; do sleep 1; done\n")
        screen.chmod(0o755)
        self.edit("mill.ini", **{"= ring0": "= m", "= axis": "= ./screen"})
        run(f"chown -R {USER} {self.home}")
        log = open(self.home / "linuxcnc.log", "w")
        child = spawn(as_user("linuxcnc -r mill.ini", self.home), cwd=self.home, stdout=log,
                      stderr=subprocess.STDOUT)
        defer(child.wait)
        defer((self.home / "started").unlink, missing_ok=True)
        wait_for(lambda: (self.home / "started").exists() or child.poll() is not None, "LinuxCNC",
                 seconds=600, step=0.2)
        assert child.poll() is None, (self.home / "linuxcnc.log").read_text()
        # Its tool table is mapped from there.
        os.environ["HOME"] = str(self.home)
        self.command, self.status = linuxcnc.command(), linuxcnc.stat()
        self.channel, self.messages = linuxcnc.error_channel(), []

    def pin(self, name):
        return run(as_user(f"halcmd getp {name}", self.home)).stdout.strip()

    def poll(self):
        self.status.poll()
        while message := self.channel.poll():
            self.messages.append(message[1].strip())
        return self.status

    def expect(self, condition, what, seconds=10):
        try:
            wait_for(lambda: condition(self.poll()), what, seconds, step=0.02)
        except AssertionError:
            note("\n".join(self.messages))
            for id in BOARDS:
                note(f"slave {id}: {(self.home / f'{id}.log').read_text()[-1500:]}")
            raise

    def press_stop(self, pressed):
        ringctl(f"can sdo {dev(4, PORTS - 1)} 1 write 0x2002 u8 {int(not pressed)}")

    def contactor(self):
        return ringctl(f"can sdo {dev(4, PORTS - 1)} 1 read 0x2102 u8")["value"]

    def switch_on(self):
        """As an operator would, once the machine is whole."""
        self.command.state(linuxcnc.STATE_ESTOP)
        self.expect(lambda _: self.pin("ringbus.complete") == self.pin("ringbus.locked") == "TRUE",
                    "whole ring")
        time.sleep(0.3)
        self.command.state(linuxcnc.STATE_ESTOP_RESET)
        self.expect(lambda status: status.task_state == linuxcnc.STATE_ESTOP_RESET, "reset")
        time.sleep(0.5)
        self.poll()
        self.messages.clear()
        self.command.state(linuxcnc.STATE_ON)
        self.expect(lambda status: status.task_state == linuxcnc.STATE_ON, "machine-on")
        time.sleep(0.5)

    def homed(self):
        return [bool(homed) for homed in self.poll().homed[:4]]

    def home_all(self):
        self.command.mode(linuxcnc.MODE_MANUAL)
        self.command.teleop_enable(0)
        self.command.wait_complete()
        self.command.home(-1)
        self.expect(lambda _: not all(self.homed()), "start of homing")
        self.expect(lambda status: self.messages or all(self.homed()) and status.inpos, "homing",
                    seconds=90)
        assert not self.messages, self.messages

    def begin(self, program):
        (self.home / "part.ngc").write_text(f"G21 G90\n{program}\nM2\n")
        self.command.mode(linuxcnc.MODE_AUTO)
        self.command.wait_complete()
        self.command.program_open(str(self.home / "part.ngc"))
        self.command.auto(linuxcnc.AUTO_RUN, 0)
        self.expect(lambda status: status.interp_state != linuxcnc.INTERP_IDLE, "start")

    def finish(self):
        self.expect(lambda status: status.interp_state == linuxcnc.INTERP_IDLE and status.inpos,
                    "the program's end", seconds=60)
        assert not self.messages, self.messages

    def run(self, program):
        self.begin(program)
        self.finish()

    @contextlib.contextmanager
    def workpiece(self, height):
        """The probe's contact is open while Z is at that height or below."""
        def touch():
            os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(20))
            while not done.wait(0.001):
                self.chip.pull(PROBE, int(self.drives["z"].place() > height))

        done, thread = threading.Event(), threading.Thread(target=touch)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()

    def times_to_stand(self, fail, names):
        """In milliseconds from the call of fail()."""
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(20))
        standing = [name for name in names if not self.drives[name].moves()]
        assert not standing, (standing, self.poll().actual_position, self.messages)
        began, stood = time.monotonic(), {}
        fail()
        while time.monotonic() < began + 0.6:
            for name in names:
                if self.drives[name].moves():
                    stood.pop(name, None)
                else:
                    stood.setdefault(name, round(1000 * (time.monotonic() - began)))
            time.sleep(0.002 if set(stood) < set(names[:-1]) else 0.01)
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))
        assert len(stood) == len(names), f"only {stood} stand"
        return stood
