# SPDX-License-Identifier: GPL-2.0
"""Timing frames through forwarders, with the benchmarks' module."""

import ctypes
import os
import socket
import struct
import tempfile
from pathlib import Path

from lib.ktap import defer, ringctl, run, wait_for
from lib.protocol import Tap
from lib.ringlib import add_cables, batch

PARAMETERS = Path("/sys/module/ringbench/parameters")
ROOMY, TIGHT, PAGED = range(3)
BPF_PROG_LOAD, BPF_OBJ_PIN, BPF_PROG_TYPE_XDP, BPF_FUNC_REDIRECT, XDP_PASS = 5, 6, 6, 23, 2
MOVE, CALL, EXIT = 0xB7, 0x85, 0x95


def ping(out, back, frame, buffer=ROOMY):
    """Nanoseconds until the frame is back, and until those that it woke are asleep again."""
    (PARAMETERS / "buffer").write_text(str(buffer))
    (PARAMETERS / "ping").write_text(f"{out} {back} {frame.hex()}")
    return tuple(map(int, (PARAMETERS / "ping").read_text().split()))


def bring_up(cables):
    batch("ip", [f"link set c{n}{side} up" for n in range(cables) for side in "ab"])
    wait_for(lambda: run("ip link").stdout.count("state UP") == 2 * cables, "carrier", step=0.2)


def chain(hops):
    """Cables c0 to c<hops>, and the pairs of ends that a forwarder is to join."""
    add_cables(f"c{n}" for n in range(hops + 1))
    bring_up(hops + 1)
    return [(f"c{n}b", f"c{n + 1}a") for n in range(hops)]


def floor(pairs, how="forward"):
    for pair in pairs:
        (PARAMETERS / how).write_text(" ".join(pair))
        defer((PARAMETERS / "release").write_text, " ".join(pair))


def attach_xdp(dev, instructions):
    """Each is an opcode, a register and a constant. The card's own driver must run them."""
    def bpf(command, attributes):
        result = libc.syscall(321, command, attributes, len(attributes))
        assert result >= 0, os.strerror(ctypes.get_errno())
        return result

    libc, folder = ctypes.CDLL(None, use_errno=True), tempfile.mkdtemp()
    code, licence, path = (ctypes.create_string_buffer(text) for text in (
        b"".join(struct.pack("<BBxxi", *one) for one in instructions), b"GPL",
        f"{folder}/program".encode()))
    run(f"mount -t bpf bpf {folder}")
    program = bpf(BPF_PROG_LOAD, struct.pack("<IIQQ", BPF_PROG_TYPE_XDP, len(instructions),
                                             ctypes.addressof(code), ctypes.addressof(licence)))
    bpf(BPF_OBJ_PIN, struct.pack("<QII", ctypes.addressof(path), program, 0))
    run(f"ip link set {dev} xdpdrv pinned {folder}/program")
    defer(run, f"ip link set {dev} xdpdrv off")


def redirect(pairs):
    """virtio-net sends for XDP only while it has a program of its own."""
    for at, to in pairs:
        attach_xdp(to, [(MOVE, 0, XDP_PASS), (EXIT, 0, 0)])
        attach_xdp(at, [(MOVE, 1, socket.if_nametoindex(to)), (MOVE, 2, 0),
                        (CALL, 0, BPF_FUNC_REDIRECT), (EXIT, 0, 0)])


def bridge(pairs):
    defer(batch, "ip", [f"link del b{at}" for at, _ in pairs])
    batch("ip", [line for at, to in pairs for line in (
        f"link add b{at} up type bridge mcast_snooping 0", f"link set {at} master b{at}",
        f"link set {to} master b{at}")])


def take_over(ring):
    """Delete the master. The result is its frame, which ping() makes that of the next cycle."""
    tap = Tap("c0b")
    ring.await_cycles(2)
    ringctl("del m")
    frame = tap.frames()[0]
    return frame.but(cycle=ringctl("read s1")["cycle"], generation=frame.generation + 1)
