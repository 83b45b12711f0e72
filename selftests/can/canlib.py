# SPDX-License-Identifier: GPL-2.0
"""What the CAN tests, the benchmark and the demonstration share."""

import json
import os
import socket
import struct
import sys
from collections import namedtuple

HERE = os.path.dirname(os.path.abspath(__file__))
sys.path.insert(0, os.path.join(HERE, "..", "lib"))
import ktap  # noqa: E402

EFF, RTR, ERR = 1 << 31, 1 << 30, 1 << 29
BRS = 1
SO_SNDBUFFORCE, SO_RCVBUFFORCE, SO_TIMESTAMPNS, CAN_RAW_ERR_FILTER = 32, 33, 35, 2
UPLOAD = bytes.fromhex("4000100000000000")
CEILING = 0.9
# The longest classical frame with an 11-bit ID
FRAME_BITS = 135

# ns is when the frame ended on the bus; flags is None unless it is an FD frame.
Frame = namedtuple("Frame", "id data ns flags")

_loaded = None


def timed(condition, what):
    """Assert what depends on the speed of the guest, where that speed is known."""
    assert condition or not ktap.COUNTED, what


def timed_equal(got, expected):
    timed(got == expected, f"got {got!r}, expected {expected!r}")


def in_order(got, expected):
    """All must come; their order depends on how fast they were queued."""
    ktap.equal(sorted(got), sorted(expected))
    timed_equal(got, expected)


def batch(tool, lines):
    ktap.run([tool, "-batch", "-"], input="".join(f"{line}\n" for line in lines))


def unload():
    global _loaded
    if os.path.exists("/sys/module/cansim"):
        ktap.run("rmmod cansim")
    _loaded = None


def load(ports=4, fifo=1, buses=1):
    global _loaded
    if _loaded != (ports, fifo, buses):
        unload()
        ktap.run(f"modprobe cansim ports={ports} fifo={fifo} buses={buses}")
        _loaded = ports, fifo, buses


def bus(bitrate=250000, options="fd off", ports=4, fifo=1, buses=1):
    """Bring cansim0 and its neighbours up with an empty queue of 1000 frames each."""
    load(ports, fifo, buses)
    batch("ip", (f"link set cansim{n} {words}" for n in range(ports * buses) for words in (
        "down", f"up txqueuelen 1000 type can bitrate {bitrate} restart-ms 0 {options}")))


def shape(arguments="", dev="cansim0"):
    """Shape a device until the test ends."""
    ktap.defer(ktap.run, f"ringctl can unshape {dev} --now", None)
    ktap.run(f"ringctl can shape {dev} {arguments}")


def stats(dev="cansim0"):
    return ktap.ringctl(f"can stats {dev}")


def pack(can_id, data=b"", flags=None):
    return struct.pack("=IBB2x8s" if flags is None else "=IBB2x64s",
                       can_id, len(data), flags or 0, data)


class Port(socket.socket):
    """A blocking raw socket that misses nothing; only=(id, mask) filters what it hears."""

    def __init__(self, dev, only=None):
        super().__init__(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW)
        ktap.defer(self.close)
        self.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 64 << 20)
        self.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
        self.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, struct.pack("ll", 20, 0))
        self.option(socket.CAN_RAW_FD_FRAMES, 1)
        if only:
            self.option(socket.CAN_RAW_FILTER, struct.pack("II", *only))
        self.bind((dev,))

    def option(self, name, value):
        self.setsockopt(socket.SOL_CAN_RAW, name, value)

    def put(self, can_id, data=b"", flags=None):
        self.send(pack(can_id, data, flags))

    def put_all(self, ids, data=UPLOAD):
        for frame in [pack(can_id, data) for can_id in ids]:
            self.send(frame)

    def get(self, how=0):
        raw, control, _, _ = self.recvmsg(72, 64, how)
        can_id, length, flags = struct.unpack_from("=IBB", raw)
        seconds, ns = struct.unpack("ll", control[0][2])
        return Frame(can_id, raw[8:8 + length], seconds * 10**9 + ns,
                     flags if len(raw) > 16 else None)

    def take(self, count):
        return [self.get() for _ in range(count)]

    def ids(self, count):
        return [frame.id for frame in self.take(count)]

    def pending(self):
        frames = []
        try:
            while True:
                frames.append(self.get(socket.MSG_DONTWAIT))
        except BlockingIOError:
            return frames


class Run:
    """One run of canrig on the bus as it is set up. step is the load of the second half."""

    def __init__(self, work, bitrate, cycle_us, load, cycles=100, step=None, reply_us=100):
        vars(self).update(json.loads(ktap.run([
            os.path.join(HERE, "canrig"), work, bitrate, cycle_us, cycles, reply_us, load,
            step or load]).stdout))
        self.cycle_us = cycle_us
        self.cycle_bits = bitrate * cycle_us / 10**6
        self.frame_ns = FRAME_BITS * 10**9 / bitrate
        self.lost = self.cyclic_lost + self.sdo_lost
        self.sync_p99_ns = sorted(self.sync_ns)[-(-cycles * 99 // 100) - 1]

    def delay(self, calm):
        """In frame times, the most that any cyclic frame's worst delay exceeds that in calm."""
        pairs = zip(*(run.pdo_worst_ns + [max(run.sync_ns)] for run in (self, calm)))
        return max(mine - base for mine, base in pairs) / self.frame_ns

    def sync_delay(self, calm):
        return (self.sync_p99_ns - calm.sync_p99_ns) / self.frame_ns

    def share(self, first=0, end=None):
        """How much of the room SDO got in those cycles."""
        sdo, cyclic = self.sdo_bits[first:end], self.cyclic_bits[first:end]
        return sum(sdo) / (CEILING * self.cycle_bits * len(sdo) - sum(cyclic))

    def step_shares(self):
        """The share before the step, and in the 200 ms that begin 200 ms after it."""
        step, wait = len(self.sdo_bits) // 2, 200000 // self.cycle_us
        return self.share(0, step), self.share(step + wait, step + 2 * wait)
