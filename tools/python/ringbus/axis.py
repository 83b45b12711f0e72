# SPDX-License-Identifier: LGPL-2.1
"""A drive's axis. A thread of libringbus serves it in every cycle, whatever Python is doing."""

import enum
import errno
import os
import time
from ctypes import byref, c_double, c_size_t, c_void_p, create_string_buffer

from . import _library
from ._library import lib
from .errors import Error

AxisState = enum.IntEnum("AxisState", "OFF ENABLING ENABLED HOMING STOPPING FAULT", start=0)
_Flags = enum.IntFlag("_Flags",
                      "KNOWN HOMED BUSY AT_SPEED STANDS WARNING LIMIT_LOW LIMIT_HIGH AT_HOME")

_MODES = {"pp": 1, "pv": 3, "ip": 7, "csp": 8, "csv": 9, "cst": 10}
_SOURCES = "probe", "index"
_LATCH_ARMED, _LATCH_DONE = 2, 3
_LOOK_SECONDS, _TIMEOUT_SECONDS = 0.005, 3


class Machine:
    """The axes of one Bus, and the slaves that they have claimed."""

    def __init__(self, device: str) -> None:
        self.device, self.handle = device, c_void_p()
        self.axes: list[Axis] = []
        self.slaves: set[int] = set()
        result = lib.ringbus_machine_open(byref(self.handle), os.fsencode(device)) or \
            lib.ringbus_machine_serve(self.handle)
        if result:
            self.free()
            raise Error(-result, os.strerror(-result), device)

    def close(self) -> None:
        try:
            while self.axes:
                self.axes[-1].close()
        finally:
            self.free()

    def free(self) -> None:
        """The stations stop whatever is still enabled."""
        for axis in self.axes:
            axis._axis = c_void_p()
        self.axes.clear()
        lib.ringbus_machine_close(self.handle)
        self.handle = c_void_p()


class Axis:
    """From Bus.axis(). Each call returns when it is done, or raises Error with the cause."""

    def __init__(self, bus: object, machine: Machine, name: str, group: str | None,
                 mode: str | None, options: _library.AxisOptions) -> None:
        if mode is not None and mode not in _MODES:
            raise ValueError(f"mode is one of {', '.join(_MODES)}, not {mode!r}")
        self.name, self.group = name, group
        self._bus, self._machine, self._axis = bus, machine, c_void_p()
        self._timeout = options.timeout or _TIMEOUT_SECONDS
        options.mode = _MODES.get(mode or "", 0)
        result = lib.ringbus_machine_add(machine.handle, name.encode(), byref(options),
                                         byref(self._axis))
        if result:
            words = lib.ringbus_machine_error(machine.handle).decode(errors="replace")
            raise Error(-result, words, machine.device)
        machine.slaves.add(int(name.replace(".", "/").split("/")[0]))
        machine.axes.append(self)
        end = time.monotonic() + self._timeout
        while not self._has(_Flags.KNOWN):
            if time.monotonic() > end:
                error = self._error(errno.ENOLINK)
                self.close()
                raise error
            time.sleep(_LOOK_SECONDS)
        for other in machine.axes:
            if group is not None and other.group == group:
                self._call("join", other._axis)

    def _call(self, name: str, *args: object) -> int:
        if not self._axis:
            raise ValueError(f"axis {self.name} has been closed")
        return int(getattr(lib, f"ringbus_axis_{name}")(self._axis, *args))

    def _status(self) -> _library.AxisStatus:
        status = _library.AxisStatus()
        self._call("status", byref(status))
        return status

    def _has(self, flag: int) -> bool:
        return bool(self._status().flags & flag)

    def _error(self, number: int, words: str | None = None) -> Error:
        return Error(number, f"axis {self.name}: {words or self.why}", self._machine.device)

    def _begin(self, what: str, name: str, *args: object) -> None:
        number = -self._call(name, *args)
        if number == errno.EOPNOTSUPP:
            raise self._error(number, f"it cannot {what} in mode {self.mode} with its signals")
        if number == errno.EBUSY:
            raise self._error(number, "the drive has one latch, and that is in use")
        if number in (errno.EINVAL, errno.ERANGE) and self.state != AxisState.FAULT:
            raise self._error(number, f"it cannot {what}: a value is out of the drive's range")
        if number:
            raise self._error(number)

    def _settle(self) -> _library.AxisStatus:
        while (status := self._status()).flags & _Flags.BUSY:
            time.sleep(_LOOK_SECONDS)
        return status

    def wait(self) -> None:
        """Until what was begun is done. An exception meanwhile, such as Ctrl-C's, halts it."""
        try:
            status = self._settle()
        except BaseException:
            if self._axis and self._call("halt"):
                self._call("disable")
            raise
        if status.state == AxisState.FAULT:
            raise self._error(errno.EIO)

    def enable(self) -> None:
        """Where it stands. A fault of the drive's needs reset() first."""
        self._call("enable")
        self.wait()

    def disable(self) -> None:
        """Stop it, and then take the power away."""
        faults = self._status().faults
        self._call("disable")
        if self._settle().faults != faults:
            raise self._error(errno.EIO)

    def reset(self) -> None:
        self._call("reset")
        self.wait()

    def quick_stop(self) -> None:
        """Of its whole group, which must then be enabled again. This does not wait."""
        self._call("quick_stop")

    def halt(self) -> None:
        """Stop it, and leave it enabled."""
        self._begin("halt", "halt")
        self.wait()

    def home(self, method: int = 0, wait: bool = True) -> None:
        """By the drive: with a method of CiA 402, or else the one that it has."""
        self._begin("home so", "home", max(-999, min(method, 999)))
        if wait:
            self.wait()

    def move_to(self, position: float, speed: float, wait: bool = True) -> None:
        self._begin("move so", "move_to", c_double(position), c_double(speed))
        if wait:
            self.wait()

    def jog(self, speed: float, wait: bool = True) -> None:
        """Returns once it is at that speed, and leaves it running."""
        self._begin("jog", "set_velocity", c_double(speed))
        if wait:
            self.wait()

    def set_torque(self, torque: float) -> None:
        """As a share of the rated torque, in cst."""
        self._begin("take a torque", "set_torque", c_double(torque))

    def arm(self, source: str = "probe") -> None:
        """Have the drive note where the next edge of the "probe" or the "index" comes."""
        number, end = _SOURCES.index(source), time.monotonic() + self._timeout
        self._begin(f"latch its {source}", "latch", number, 1)
        while self._status().latch[number] < _LATCH_ARMED:
            if time.monotonic() > end:
                self._call("latch", number, 0)
                raise self._error(errno.ETIMEDOUT, f"the drive does not arm its {source}")
            time.sleep(_LOOK_SECONDS)

    def latched(self, source: str = "probe") -> float | None:
        """Where that edge came, or None if it has not."""
        number, status = _SOURCES.index(source), self._status()
        return status.latched[number] if status.latch[number] == _LATCH_DONE else None

    def close(self) -> None:
        """Disable it. If it moves, its whole group gets a quick stop."""
        if not self._axis:
            return
        try:
            status = self._status()
            if status.state in (AxisState.ENABLED, AxisState.HOMING) and \
                    status.flags & (_Flags.BUSY | _Flags.STANDS) != _Flags.STANDS:
                self.quick_stop()
            self.disable()
        finally:
            lib.ringbus_machine_remove(self._machine.handle, self._axis)
            self._machine.axes.remove(self)
            self._axis = c_void_p()

    def __enter__(self) -> "Axis":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def state(self) -> AxisState:
        return AxisState(self._status().state)

    @property
    def why(self) -> str:
        """Why it does not move; empty while it is enabled."""
        text = create_string_buffer(_library.AXIS_WHY_MAX)
        self._call("why", text, c_size_t(len(text)))
        return text.value.decode()

    @property
    def mode(self) -> str | None:
        number = self._status().mode
        return next((name for name in _MODES if _MODES[name] == number), None)

    @property
    def position(self) -> float:
        return float(self._status().position)

    @property
    def velocity(self) -> float:
        return float(self._status().velocity)

    @property
    def torque(self) -> float:
        return float(self._status().torque)

    @property
    def enabled(self) -> bool:
        return self.state in (AxisState.ENABLED, AxisState.HOMING)

    @property
    def homed(self) -> bool:
        return self._has(_Flags.HOMED)

    @property
    def limit_low(self) -> bool:
        return self._has(_Flags.LIMIT_LOW)

    @property
    def limit_high(self) -> bool:
        return self._has(_Flags.LIMIT_HIGH)

    @property
    def home_switch(self) -> bool:
        return self._has(_Flags.AT_HOME)
