#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""The emulated bus as a module: its parameters, its switches and its devices' settings."""

import json
import os
import random
import time
from pathlib import Path

from lib import ktap
from lib.canlib import (BRS, CAN_RAW_ERR_FILTER, EFF, ERR, RECEIVERS, RTR, UPLOAD, Port, bus,
                        standstill, unload)

CAN_ERR_BUSOFF, CAN_ERR_RESTARTED = 0x40, 0x100
LEAD = 0, UPLOAD


def link(dev):
    return json.loads(ktap.run(f"ip -j -d -s link show {dev}").stdout)[0]


def lengths_ns(frames):
    """Send the frames back to back, and return how long each held the bus."""
    sender, listener = Port("cansim0"), Port("cansim1")
    with standstill():
        for frame in [LEAD, *frames]:
            sender.put(*frame)
    ends = [frame.ns for frame in listener.take(len(frames) + 1)]
    return [end - previous for previous, end in zip(ends, ends[1:])]


class Meter:
    """canbusload's totals. It reports each second, but may need a frame to wake it for that."""

    def __init__(self, dev, bitrate):
        self.frames = self.bits = 0
        self.output = ktap.spawn(f"stdbuf -oL canbusload -e {dev}@{bitrate}").stdout
        os.set_blocking(self.output.fileno(), False)
        ktap.wait_for(lambda: f"({dev}: no entry)" not in RECEIVERS.read_text(), "listener")

    def listen(self, seconds):
        time.sleep(seconds)
        for words in map(bytes.split, self.output.buffer.readlines()):
            if words:
                self.frames += int(words[1])
                self.bits += int(words[2])


def test_frame_lengths_agree_with_canbusload():
    bus(125000, fifo=64)
    dice = random.Random(1)
    frames = [LEAD, (0, bytes(8)), (0x7ff, b"\xff" * 8), (EFF, b""), (0x123 | RTR, b""),
              (0x078, b"\x3c" * 8)]
    frames += [(dice.choice([dice.getrandbits(11), dice.getrandbits(29) | EFF]),
                bytes(dice.choice([0, 255, dice.getrandbits(8)]) for _ in range(n % 9)))
               for n in range(150)]
    lead_bits = lengths_ns([LEAD])[0] / 8000
    meter, filler = Meter("cansim2", 125000), Port("cansim0")
    # Every frame on the bus, and our lengths less that of LEAD
    sent = extra_bits = 0
    for group in [[frame] for frame in frames[:6]] + [frames[n:n + 50] for n in (6, 56, 106)]:
        extra_bits += sum(lengths_ns(group)) / 8000 - len(group) * lead_bits
        sent += 1 + len(group)
        needed = sent
        for _ in range(20):
            if meter.frames >= needed:
                break
            filler.put(*LEAD)
            sent += 1
            meter.listen(0.6)
        assert meter.frames >= needed, "canbusload is silent"
        ktap.equal(meter.bits, meter.frames * lead_bits + extra_bits, f"bits from {group[0]} on")


def test_each_controller_has_its_own_rates():
    bus(500000, "dbitrate 2000000 fd on", fifo=3)
    ktap.run("ip link set cansim2 down")
    ktap.run("ip link set cansim2 up type can bitrate 125000 fd off")
    # Neither 0x555 nor 0x55 needs a stuff bit: 17 + 12 bits lie outside the data phase.
    data_bits = 5 + 8 * 64 + 4 + 21 + 7 + 1
    ktap.equal(lengths_ns([(0x555, b"\x55" * 64, BRS)]), [29 * 2000 + data_bits * 500])
    ktap.equal(link("cansim2")["stats64"]["rx"]["errors"], 2)


@ktap.for_each(["late", "early", "silent"])
def test_the_parameters_make_an_adapter(adapter):
    bus(125000, adapter=adapter)
    sender, neighbour, remote = Port("cansim0"), Port("cansim0"), Port("cansim1")
    ktap.equal("ECHO" in link("cansim0")["flags"], adapter != "silent")
    with standstill():
        sender.put_all([1, 2, 3])
        echoes = [] if adapter == "late" else neighbour.take(3)
        time.sleep(0.1)
        ktap.equal(remote.pending() + neighbour.pending(), [])
    frames = remote.take(3)
    if not echoes:
        ktap.equal([echo.ns - frame.ns for echo, frame in zip(neighbour.take(3), frames)],
                   [10**6] * 3)


def test_bus_off_empties_the_fifo_until_a_restart():
    bus(10000, fifo=3)
    sender, listener = Port("cansim0"), Port("cansim1")
    sender.option(CAN_RAW_ERR_FILTER, CAN_ERR_BUSOFF | CAN_ERR_RESTARTED)
    with standstill():
        sender.put_all([1, 2, 3])
        Path("/sys/class/net/cansim0/cansim/bus_off").write_text("1")
    ktap.equal(sender.get().id, ERR | CAN_ERR_BUSOFF)
    ktap.equal(link("cansim0")["linkinfo"]["info_data"]["state"], "BUS-OFF")
    ktap.run("ip link set cansim0 type can restart")
    ktap.equal(sender.get().id, ERR | CAN_ERR_RESTARTED)
    ktap.wait_for(lambda: link("cansim0")["operstate"] == "UP", "carrier")
    sender.put(4)
    ktap.equal(listener.get().id, 4)


def test_buses_are_separate():
    bus(ports=2, buses=2)
    near, far = Port("cansim3"), Port("cansim1")
    Port("cansim2").put(7)
    ktap.equal((near.get().id, far.pending()), (7, []))


def test_bad_parameters_are_refused():
    unload()
    for parameter in "fifo=0", "ports=129", "buses=17", "echo=soon", "completion_us=1000001":
        ktap.run(f"modprobe cansim {parameter}", 1)
    assert "ports must be from 1 to 128" in ktap.run("dmesg").stdout


ktap.main(globals(), modules=["can-raw", "cansim"])
