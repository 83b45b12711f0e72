# SPDX-License-Identifier: GPL-2.0
"""What the CAN tests, the benchmark and the demonstration share."""

import contextlib
import fcntl
import json
import os
import re
import socket
import struct
import tempfile
import termios
import tty
from collections import namedtuple
from pathlib import Path

from lib import ktap
from lib.ktap import HELPERS

EFF, RTR, ERR = 1 << 31, 1 << 30, 1 << 29
BRS = 1
SO_RCVBUFFORCE, SO_TIMESTAMPNS, CAN_RAW_ERR_FILTER = 33, 35, 2
N_SLCAN, SIOCGIFNAME = 17, 0x8910
RECEIVERS = Path("/proc/net/can/rcvlist_all")
UPLOAD = bytes.fromhex("4000100000000000")
CEILING = 0.9
# In frame times, what the README promises: for PDOs tied to SYNC, and on canrig's other machines
MOST_DELAY = 1
MOST_EVENT_DELAY = {"events": 1.1, "bursts": 2, "random": 12}
# The longest classical frame with an 11-bit ID
FRAME_BITS = 135
# 0x601 with UPLOAD, and near enough any other 11-bit ID
UPLOAD_BITS = 123

# ns is when the frame ended on the bus; flags is None unless it is an FD frame.
Frame = namedtuple("Frame", "id data ns flags")

# What the first controller of each bus is. "slcan" is the kernel's driver, on a terminal
# whose other end is can-utils' slcanpty and an ideal controller.
ADAPTERS = {
    "ideal": "",
    "deep": "fifo=64",
    "late": "fifo=10 completion_us=1000",
    "early": "fifo=64 echo=early completion_us=125",
    "silent": "fifo=64 echo=none",
    "slcan": "fifo=3",
}
# In real time the guest can stall for longer than any sensible age.
PATIENT = "" if ktap.COUNTED else "max-age 60s"

_loaded = None


def batch(tool, lines):
    ktap.run([tool, "-batch", "-"], input="".join(f"{line}\n" for line in lines))


def unload():
    global _loaded
    if os.path.exists("/sys/module/cansim"):
        ktap.run("rmmod cansim")
    _loaded = None


def load(ports=4, fifo=1, buses=1, adapter="ideal"):
    global _loaded
    parameters = f"ports={ports} fifo={fifo} buses={buses} adapters=1 {ADAPTERS[adapter]}"
    if _loaded != parameters:
        unload()
        ktap.run(f"modprobe cansim {parameters}")
        _loaded = parameters


def _put_slcan_before(dev, bitrate):
    """Until the test ends, dev is an slcan device, and its controller is behind the terminal."""
    if ktap.DEBUGGING:
        # slcan_transmit_cmd() takes the transmit lock with softirqs on.
        raise ktap.Skip("the debugging kernel reports slcan's own locking, and then checks no lock")
    # slcan would not wait for slcanpty to load its protocol.
    ktap.run("modprobe -a slcan can_raw")
    batch("ip", [f"link set {dev} down", f"link set {dev} name x{dev}", f"link set x{dev} up"])
    ktap.defer(unload)
    # It prints every frame, and would stop at a full pipe.
    log = tempfile.TemporaryFile()
    ktap.defer(log.close)
    ktap.spawn(f"chrt -f 45 stdbuf -oL slcanpty /dev/ptmx x{dev}", stdout=log)
    terminal = ktap.wait_for(lambda: re.search(rb"(/dev/pts/\d+)\n", os.pread(log.fileno(), 99, 0)),
                             "slcanpty's terminal")[1]
    line = os.open(terminal, os.O_RDWR | os.O_NOCTTY)
    ktap.defer(os.close, line)
    tty.setraw(line)
    fcntl.ioctl(line, termios.TIOCSETD, struct.pack("i", N_SLCAN))
    name = fcntl.ioctl(line, SIOCGIFNAME, bytes(16)).rstrip(b"\0").decode()
    batch("ip", [f"link set {name} name {dev}",
                 f"link set {dev} up type can bitrate {bitrate}"])
    # The adapter hears the bus once it has read the command to open.
    ktap.wait_for(lambda: f"({'x' + dev}: no entry)" not in RECEIVERS.read_text(), "slcanpty")


def bus(bitrate=250000, options="fd off", ports=4, fifo=1, buses=1, adapter="ideal"):
    """Bring cansim0 and its neighbours up, with empty queues of the kernel's ten frames."""
    load(ports, fifo, buses, adapter)
    batch("ip", (f"link set cansim{n} {words}" for n in range(ports * buses) for words in (
        "down", f"up type can bitrate {bitrate} restart-ms 0 {options}")))
    for n in range(buses if adapter == "slcan" else 0):
        _put_slcan_before(f"cansim{n * ports}", bitrate)


@contextlib.contextmanager
def standstill(dev="cansim1"):
    """Nobody acknowledges on this device's bus."""
    with open(f"/sys/class/net/{dev}/cansim/ack", "wb", buffering=0) as switch:
        switch.write(b"0")
        try:
            yield
        finally:
            switch.write(b"1")


@contextlib.contextmanager
def long_queues(*devs):
    """For a controller that stands for many nodes, each of which would have a queue"""
    files = [Path("/sys/class/net", dev, "tx_queue_len") for dev in devs]
    before = [file.read_text() for file in files]
    for file in files:
        file.write_text("1000")
    try:
        yield
    finally:
        for file, length in zip(files, before):
            file.write_text(length)


def shape(arguments="", dev="cansim0"):
    """Shape a device until the test ends."""
    ktap.defer(ktap.run, f"ringctl can unshape {dev} --now", None)
    ktap.run(f"ringctl can shape {dev} {PATIENT} {arguments}")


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


def broadcast(dev, ids, period_us, data=UPLOAD):
    """Have the kernel's broadcast manager send each ID until the socket is closed."""
    manager = socket.socket(socket.AF_CAN, socket.SOCK_DGRAM, socket.CAN_BCM)
    ktap.defer(manager.close)
    manager.connect((dev,))
    for can_id in ids:
        head = struct.pack("3I4l2I", socket.CAN_BCM_TX_SETUP,
                           socket.CAN_BCM_SETTIMER | socket.CAN_BCM_STARTTIMER, 0, 0, 0,
                           *divmod(period_us, 10**6), can_id, 1)
        manager.send(head + bytes(-len(head) % 8) + pack(can_id, data))
    return manager


def keep_busy(dev, percent, bitrate, ids=range(0x181, 0x187)):
    """Load the bus with bursts of these IDs."""
    return broadcast(dev, ids, len(ids) * UPLOAD_BITS * 10**8 // (percent * bitrate))


class Run:
    """One run of canrig on the bus as it is set up. step is the load of the second half."""

    def __init__(self, work, bitrate, cycle_us, load, cycles=100, step=None, reply_us=100,
                 machine="sync", client="real-time"):
        with long_queues("cansim1", "cansim2", "cansim3"):
            vars(self).update(json.loads(ktap.run([
                HELPERS / "canrig", work, bitrate, cycle_us, cycles, reply_us, load,
                step or load, machine, client]).stdout))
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

    def event_delay(self, calm, percentile=100):
        """The same for the event-driven PDO: each from its write(), beside its twin in calm."""
        added = sorted(mine - base for mine, base in zip(self.event_ns, calm.event_ns))
        return added[(len(added) - 1) * percentile // 100] / self.frame_ns

    def share(self, first=0, end=None):
        """How much of the room SDO got in those cycles."""
        sdo, cyclic = self.sdo_bits[first:end], self.cyclic_bits[first:end]
        return sum(sdo) / (CEILING * self.cycle_bits * len(sdo) - sum(cyclic))

    def step_shares(self):
        """The share before the step, and in the 200 ms that begin 200 ms after it."""
        step, wait = len(self.sdo_bits) // 2, 200000 // self.cycle_us
        return self.share(0, step), self.share(step + wait, step + 2 * wait)
