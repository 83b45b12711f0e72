# SPDX-License-Identifier: LGPL-2.1
"""Named, typed values within a record."""

import re
import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

# A name, an index, or a text like "0x60fe:1" and "2/0x607a". "2/Statusword" works too.
Key = str | int
Value = int | float

_SIGNED = {0x02, 0x03, 0x04, 0x10, 0x12, 0x13, 0x14, 0x15}
_REAL = {(0x08, 32): "<f", (0x11, 64): "<d"}


@dataclass(frozen=True)
class Signal:
    """offset is in bits. type is CANopen's code, or 0. node is 0 except on a station."""

    name: str
    node: int
    index: int
    subindex: int
    offset: int
    bits: int
    type: int
    # The bit of a station's command that says that this signal is written
    mark: int = field(default=0, repr=False, compare=False)

    def get(self, record: bytes | bytearray) -> Value:
        raw = int.from_bytes(record, "little") >> self.offset & (1 << self.bits) - 1
        if form := _REAL.get((self.type, self.bits)):
            return float(struct.unpack(form, raw.to_bytes(self.bits // 8, "little"))[0])
        return raw - (raw >> self.bits - 1 << self.bits) if self.type in _SIGNED else raw

    def put(self, record: bytearray, value: Value) -> None:
        """A value that does not fit is refused, not cut."""
        low = -(1 << self.bits - 1) if self.type in _SIGNED else 0
        mask = (1 << self.bits) - 1
        if form := _REAL.get((self.type, self.bits)):
            value = int.from_bytes(struct.pack(form, value), "little")
        elif not isinstance(value, int) or not low <= value <= low + mask:
            raise ValueError(f"{self.name or hex(self.index)} takes whole numbers from {low} to "
                             f"{low + mask}, not {value!r}")
        whole = int.from_bytes(record, "little") & ~(mask << self.offset)
        if 0 < self.mark < 8 * len(record):
            whole |= 1 << self.mark
        record[:] = (whole | (value & mask) << self.offset).to_bytes(len(record), "little")


@dataclass(frozen=True)
class Layout:
    """The signals of one record, which has size bytes."""

    signals: Sequence[Signal]
    size: int
    resting: Callable[[], bytes] | None = field(default=None, repr=False, compare=False)

    def __iter__(self) -> Iterator[Signal]:
        return iter(self.signals)

    def __getitem__(self, key: Key) -> Signal:
        """Without a node, the first of a station's that has such a signal is meant."""
        text = hex(key) if isinstance(key, int) else key
        found = list(self.signals)
        if found and found[0].node and (prefix := re.match(r"(\d+)/", text)):
            found, text = [one for one in found if one.node == int(prefix[1])], text[prefix.end():]
        if address := re.fullmatch(r"0x([0-9a-fA-F]+)(?::(\d+))?", text):
            found = [one for one in found if one.index == int(address[1], 16)]
            found = [one for one in found if one.subindex == int(address[2] or 0)] or \
                ([] if address[2] else found)
        else:
            found = [one for one in found if one.name.casefold() == text.casefold()]
        found = [one for one in found if one.node == found[0].node]
        if len(found) != 1:
            raise KeyError(f"{len(found) or 'no'} signals of this record are "
                           f"{hex(key) if isinstance(key, int) else key}")
        return found[0]

    def pack(self, values: Mapping[Key, Value]) -> bytes:
        """A record with these values. All other signals of a command rest."""
        record = bytearray(self.resting() if self.resting else self.size)
        for key, value in values.items():
            self[key].put(record, value)
        return bytes(record)
