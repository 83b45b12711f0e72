# SPDX-License-Identifier: LGPL-2.1
"""A node's handle."""

import asyncio
import contextlib
import enum
import errno
import os
import time
import weakref
from collections.abc import Iterable, Iterator, Mapping
from ctypes import addressof, byref, c_size_t, c_uint, c_void_p, create_string_buffer
from dataclasses import dataclass

from . import _library
from ._library import ID_MAX, MARKS_INDEX, MARKS_PDO, RECORD_MAX, SIGNALS_MAX, lib
from .axis import Axis, Machine
from .errors import Error, Restarted
from .signals import Layout, Signal

# As an ID: the node itself
SELF = 0

State = enum.IntEnum("State", "MISSING SAFE OPERATIONAL UNSUPPORTED STOPPED RUNNING", start=0)
TimeFlags = enum.IntFlag("TimeFlags", "KNOWN LOCKED TAI SYNC LATE LED")

# For the calls that get no words from the driver
_CAUSES = {
    ("open", errno.ENODEV): "there is no ringbus node of that name",
    ("open", errno.EACCES): "/dev/ringbus is for the members of the group ringbus",
    ("claim", errno.EBUSY): "another program has claimed that record",
    ("publish", errno.EPERM): "claim the record first",
    ("publish", errno.EMSGSIZE): "the record is longer than the slave's maximum",
    ("publish", errno.ESTALE): "the slave or its application has restarted; nothing was published",
    ("publish_beside", errno.EMSGSIZE): "beside an axis, a record has the whole command's length",
    ("publish_beside", errno.ESTALE): "the slave has been lost, and its signals rest",
    ("lead", errno.EBUSY): "another program leads the ring",
    ("lead", errno.ERANGE): "the margin is over half a cycle",
    ("delay", errno.ENOENT): "the slave has no such node",
    ("delay", errno.ENODATA): "the node does not run",
    ("time", errno.ENODATA): "the node does not have the ring's time; a slave needs 'sync on'",
}
_WITH_WORDS = "slaves", "start", "stop", "list_signals", "list_axes", "declare", "param_get", \
    "param_set"
_TYPES = {"bool": 0x01, "i8": 0x02, "i16": 0x03, "i32": 0x04, "u8": 0x05, "u16": 0x06, "u32": 0x07,
          "f32": 0x08, "f64": 0x11, "i64": 0x15, "u64": 0x1B}


def _c_text(text: str) -> bytes:
    if "\0" in text:
        raise ValueError(f"{text!r} has a zero in it")
    return text.encode()


def _c_key(key: str | int) -> bytes:
    return _c_text(hex(key) if isinstance(key, int) else key)


@dataclass(frozen=True)
class Sample:
    """Data that is not valid must not be acted on."""

    data: bytes
    valid: bool
    cycle: int


@dataclass(frozen=True)
class Timing:
    moment_ns: int
    began_ns: int
    cycle: int
    period_ns: int
    flags: TimeFlags


class Bus:
    """For one thread at a time. What it has published turns invalid when it is closed."""

    def __init__(self, device: str) -> None:
        self.device, self._bus = device, c_void_p()
        self._machine: Machine | None = None
        self._check("open", lib.ringbus_open(byref(self._bus), os.fsencode(device)))

    def _check(self, name: str, result: int) -> int:
        if result >= 0:
            return result
        words = lib.ringbus_error(self._bus).decode(errors="replace") if name in _WITH_WORDS \
            else _CAUSES.get((name, -result))
        kind = Restarted if result == -errno.ESTALE else Error
        raise kind(-result, words or os.strerror(-result), self.device)

    def _call(self, name: str, *args: object) -> int:
        if not self._bus:
            raise ValueError(f"{self.device} has been closed")
        return self._check(name, getattr(lib, f"ringbus_{name}")(self._bus, *args))

    def close(self) -> None:
        """This stops and disables its axes."""
        machine, self._machine = self._machine, None
        lib.ringbus_close(self._bus)
        self._bus = c_void_p()
        if machine:
            machine.close()

    def __enter__(self) -> "Bus":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __del__(self) -> None:
        if self._machine:
            self._machine.free()
        self.close()

    def fileno(self) -> int:
        """Readable when wait() would not sleep."""
        return self._call("fd")

    def slaves(self) -> list[int]:
        ids = (c_uint * ID_MAX)()
        return list(ids[:self._call("slaves", ids, c_size_t(ID_MAX))])

    def start(self) -> None:
        self._call("start")

    def stop(self) -> None:
        self._call("stop")

    def state(self, id: int = SELF) -> State:
        return State(self._call("state", id))

    def claim(self, id: int = SELF) -> None:
        if not self._has_axes(id):
            self._call("claim", id)

    def axes(self) -> list[str]:
        """The names of the ring's axes."""
        ids = (_library.AxisId * self._call("list_axes", None, c_size_t(0)))()
        return [one.name.decode() for one in ids[:self._call("list_axes", ids, c_size_t(len(ids)))]]

    def axis(self, name: str, scale: float = 1, *, group: str | None = "",
             velocity_scale: float = 0, acceleration: float = 0, tolerance: float = 0,
             timeout: float = 0, mode: str | None = None, absolute: bool = False) -> Axis:
        """Open an axis, which claims its slave. scale is in counts a unit.

        Axes of one group stop together; by default that is all of them, and None is no group.
        The other options are those of libringbus(3), and 0 stands for each one's default.
        """
        self._call("fd")
        if not scale:
            raise ValueError("the scale cannot be 0")
        self._machine = self._machine or Machine(self.device)
        return Axis(self, self._machine, name, group, mode, _library.AxisOptions(
            scale, velocity_scale, acceleration, tolerance, timeout, 0, bool(absolute)))

    def _has_axes(self, id: int) -> bool:
        return self._machine is not None and id in self._machine.slaves

    def wait(self, timeout: float | None = None) -> int:
        """Sleep until the next cycle. Returns how many there were, or 0 after timeout seconds."""
        end = time.monotonic() + (timeout or 0)
        while True:
            left_ms = -1 if timeout is None else max(round((end - time.monotonic()) * 1000), 0)
            try:
                return self._call("wait", min(left_ms, 2**31 - 1))
            except Error as error:
                if error.errno != errno.EINTR:
                    raise

    async def wait_async(self) -> int:
        loop, ready, fd = asyncio.get_running_loop(), asyncio.Event(), self.fileno()
        loop.add_reader(fd, ready.set)
        try:
            while not (count := self.wait(0)):
                await ready.wait()
                ready.clear()
            return count
        finally:
            loop.remove_reader(fd)

    def read(self, id: int = SELF) -> Sample:
        data, got = create_string_buffer(RECORD_MAX), _library.Sample()
        self._call("read", id, data, c_size_t(RECORD_MAX), byref(got))
        return Sample(data.raw[:got.len], bool(got.valid), got.cycle)

    def read_all(self, ids: Iterable[int]) -> dict[int, Sample]:
        """Several slaves' feedback of one and the same cycle."""
        buffers = {id: create_string_buffer(RECORD_MAX) for id in ids}
        readings = (_library.Reading * len(buffers))(
            *(_library.Reading(id, addressof(data), RECORD_MAX) for id, data in buffers.items()))
        self._call("read_all", readings, c_size_t(len(buffers)))
        return {one.id: Sample(buffers[one.id].raw[:one.sample.len], bool(one.sample.valid),
                               one.sample.cycle) for one in readings}

    def publish(self, id: int, data: bytes | bytearray | memoryview | None) -> None:
        """None makes the record invalid. So does not publishing for the watchdog time.

        Beside an axis this sets the slave's other signals. They then stay, and None rests them.
        """
        record = None if data is None else memoryview(data).tobytes()
        size = c_size_t(len(record or b""))
        if self._machine and self._has_axes(id):
            self._check("publish_beside",
                        lib.ringbus_machine_publish(self._machine.handle, id, record, size))
        else:
            self._call("publish", id, record, size)

    @contextlib.contextmanager
    def commit(self) -> Iterator[None]:
        """What is published within this leaves in one cycle, or after an exception not at all."""
        self._call("begin")
        try:
            yield
        except BaseException:
            if self._bus:
                lib.ringbus_cancel(self._bus)
            raise
        self._call("commit")

    def lead(self, margin_ns: int) -> None:
        self._call("lead", margin_ns)

    def time(self) -> int:
        """The ring's time in nanoseconds."""
        return self._call("time")

    def timing(self) -> Timing:
        got = _library.Timing()
        self._call("read_timing", byref(got))
        return Timing(got.moment_ns, got.began_ns, got.cycle, got.period_ns, TimeFlags(got.flags))

    def delay(self, id: int, node: int) -> int:
        """The most cycles from a command for a station's node to the feedback that shows it."""
        return self._call("delay", id, node)

    def get(self, node: str, key: str | int) -> bool | int | float | str | bytes:
        """A parameter of a station's node, like "1/2". key is its name, or like "0x6099:1"."""
        got = _library.Param()
        self._call("param_get", _c_text(node), _c_key(key), byref(got))
        data = bytes(got.data[:got.size])
        values: tuple[bool | int | float | str | bytes, ...] = (
            bool(got.integer), got.integer % 2**64, got.integer, got.real,
            data.decode(errors="backslashreplace"), data)
        return values[int(got.kind)]

    def set(self, node: str, key: str | int, value: bool | int | float | str | bytes) -> None:
        """This returns once the node is seen to have it."""
        if isinstance(value, int) or isinstance(value, float) and value.is_integer():
            value = int(value)
        text = value.hex() if isinstance(value, bytes) else str(value)
        self._call("param_set", _c_text(node), _c_key(key), _c_text(text), None)

    def declare(self, command: Mapping[str, str],
                feedback: Mapping[str, str]) -> tuple[Layout, Layout]:
        """On a slave: claim the feedback, and name the signals, each with a type like "u16"."""
        signals = []
        for way, types in enumerate((command, feedback)):
            for name, kind in types.items():
                if kind not in _TYPES:
                    raise ValueError(f"{name}: {kind!r} is none of {', '.join(_TYPES)}")
                if not 0 < len(name.encode()) < _library.Signal.name.size or "\0" in name:
                    raise ValueError(f"{name!r} is no name of 1 to 39 bytes")
                signals.append(_library.Signal(type=_TYPES[kind], flags=way, name=name.encode()))
        self._call("declare", (_library.Signal * len(signals))(*signals), c_size_t(len(signals)),
                   None, None)
        return self.layouts()

    def layouts(self, id: int = SELF) -> tuple[Layout, Layout]:
        """The command's signals and the feedback's. Ask again after Restarted."""
        listed = (_library.Signal * SIGNALS_MAX)()
        count = self._call("list_signals", id, listed, c_size_t(SIGNALS_MAX))
        if not count:
            raise Error(errno.ENODATA, "the slave has no PDO lists", self.device)
        found: list[list[Signal]] = [[], []]
        bits = [0, 0]
        marks = next((sum(other.bits for other in listed[:at])
                      for at, one in enumerate(listed[:count])
                      if (one.pdo, one.index) == (MARKS_PDO, MARKS_INDEX)), None)
        for at, one in enumerate(listed[:count]):
            way, node = one.flags & 1, one.pdo & 0x7F if one.pdo & 0x8000 else 0
            if one.index >= 0x1000 or one.index and one.subindex and one.name:
                found[way].append(Signal(one.name.decode(errors="replace"), node, one.index,
                                         one.subindex, bits[way], one.bits, one.type,
                                         0 if way or marks is None else marks + 1 + at))
            bits[way] += one.bits
        bus = weakref.ref(self)

        def resting() -> bytes:
            command, master = create_string_buffer(RECORD_MAX), bus()
            got = master.read(id) if master and master._bus and id else None
            feedback = got.data.ljust(RECORD_MAX, b"\0") if got and got.valid else None
            size = lib.ringbus_rest(listed, c_size_t(count), feedback, command)
            record = bytearray(command.raw[:size])
            if marks is not None:
                record[marks // 8] = 1
            return bytes(record)

        return Layout(found[0], (bits[0] + 7) // 8, resting), Layout(found[1], (bits[1] + 7) // 8)
