# SPDX-License-Identifier: GPL-2.0
"""A board's pins on the kernel's simulators, and stations that serve them."""

import itertools
import os
import re
import tempfile
from pathlib import Path

from lib.ktap import HELPERS, Skip, defer, ringctl, run, wait_for
from lib.stationlib import Runner

SIMULATORS = HELPERS.parent / "simulators"
CONFIGFS = Path("/sys/kernel/config")
TRACING = Path("/sys/kernel/tracing")
_folder = tempfile.TemporaryDirectory()
_numbers = itertools.count()


def load(*modules):
    if not SIMULATORS.exists():
        raise Skip("the simulators of pins are not built for this kernel")
    run("modprobe configfs")
    if not os.path.ismount(CONFIGFS):
        run(f"mount -t configfs configfs {CONFIGFS}")
    for module in modules:
        if not Path("/sys/module", module.replace("-", "_")).exists():
            run(f"insmod {SIMULATORS}/{module}.ko")


def _make(folder):
    folder.mkdir()
    defer(folder.rmdir)
    return folder


class Gpio:
    """A chip of gpio-sim until the test ends. names has those of its lines, by offset."""

    def __init__(self, lines=8, names=None, label=None):
        load("gpiosim")
        self.device = _make(CONFIGFS / "gpio-sim" / f"chip{next(_numbers)}")
        bank = _make(self.device / "bank")
        (bank / "num_lines").write_text(str(lines))
        if label:
            (bank / "label").write_text(label)
        for offset, name in (names or {}).items():
            (_make(bank / f"line{offset}") / "name").write_text(name)
        (self.device / "live").write_text("1")
        defer(lambda: (self.device / "live").read_text() == "0\n" or self.unplug())
        self.name = (bank / "chip_name").read_text().strip()
        self.folder = Path("/sys/devices/platform", (self.device / "dev_name").read_text().strip(),
                           self.name)

    def unplug(self):
        (self.device / "live").write_text("0")

    def level(self, offset):
        return int((self.folder / f"sim_gpio{offset}/value").read_text())

    def pull(self, offset, *levels):
        """What the outside does to an input, or to a line that nobody has."""
        with open(self.folder / f"sim_gpio{offset}/pull", "wb", buffering=0) as file:
            for level in levels:
                os.pwrite(file.fileno(), b"pull-up" if level else b"pull-down", 0)

    def await_level(self, offset, level):
        wait_for(lambda: self.level(offset) == level, f"level {level} on line {offset}")


class Writes:
    """What is written to any GPIO line from here on, by the kernel's tracepoint."""

    def __init__(self):
        for file, value in (("trace_clock", "mono"), ("buffer_size_kb", "8192"),
                            ("events/gpio/gpio_value/filter", "get == 0"),
                            ("events/gpio/gpio_value/enable", "1")):
            (TRACING / file).write_text(value)
        defer((TRACING / "events/gpio/gpio_value/enable").write_text, "0")
        self.take()

    def take(self):
        """As (seconds of CLOCK_MONOTONIC, the line's global number, its level)."""
        # Reading holds the kernel up, which is no part of what is timed.
        (TRACING / "tracing_on").write_text("0")
        text = (TRACING / "trace").read_text()
        (TRACING / "trace").write_text("")
        (TRACING / "tracing_on").write_text("1")
        return [(float(time), int(line), int(level)) for time, line, level in
                re.findall(r" ([\d.]+): gpio_value: (\d+) set (\d)", text)]


def _load_iio():
    load()
    run("modprobe -a industrialio industrialio-configfs")


def iio_dummy():
    """The kernel's own IIO device, by the name "dummy". Returns its folder."""
    _load_iio()
    load("industrialio-sw-device", "iio_simple_dummy")
    _make(CONFIGFS / "iio/devices/dummy/dummy")
    return next(name.parent for name in Path("/sys/bus/iio/devices").glob("*/name")
                if name.read_text() == "dummy\n")


class Pinchip:
    """The PWM chip "pinchip", the counter "encoder" and the IIO device "converters"."""

    def __init__(self):
        _load_iio()
        load("counter", "pinchip")
        defer(run, "rmmod pinchip")
        for chip in Path("/sys/bus/platform/devices/pinchip/pwm").iterdir():
            defer(lambda chip=chip: [(chip / "unexport").write_text(one.name[3:])
                                     for one in chip.glob("pwm?")])

    def __getitem__(self, name):
        return int(Path("/sys/module/pinchip/parameters", name).read_text())

    def __setitem__(self, name, value):
        Path("/sys/module/pinchip/parameters", name).write_text(str(value))


def section(name, **keys):
    return f"[signal {name}]\n" + "".join(f"{key.replace('_', '-')} = {value}\n"
                                          for key, value in keys.items())


def write_file(text):
    path = Path(_folder.name, f"node{next(_numbers)}.conf")
    path.write_text(text)
    return path


def guards():
    return [int(comm.parent.name) for comm in Path("/proc").glob("[0-9]*/comm")
            if _reads(comm) == "ringbus-guard\n" and " Z " not in _reads(comm.parent / "stat")]


def _reads(path):
    try:
        return path.read_text()
    except OSError:
        return ""


class Station(Runner):
    """'ringctl station' on a slave, with this text as its file. It is ended with the test."""

    def __init__(self, text, slave="s1", wait=True, **kwargs):
        self.path = write_file(text)
        super().__init__(f"{slave} --config {self.path}", "station", **kwargs)
        defer(self.end)
        if wait:
            self.expect("ready")

    def end(self):
        self.child.terminate()
        return self.child.wait()


def feedback(id=1, master="m"):
    """A slave's signals by name, as the master has them; none while they are not valid."""
    record = ringctl(f"read {master} {id}")
    return {f"{one['node']}/{one['name']}" if "node" in one else one["name"]: one["value"]
            for one in record.get("signals", []) if record["valid"]}


def await_feedback(wanted, id=1):
    seen = {}

    def is_there():
        seen.update(feedback(id))
        return wanted.items() <= seen.items()

    try:
        wait_for(is_there, wanted)
    except AssertionError as error:
        raise AssertionError(f"{error}: it is {seen}") from None
    return seen
