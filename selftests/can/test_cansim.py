#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""The emulated bus: timing, arbitration, the FIFO and bus-off."""

import json
import os
import random
import socket
import subprocess
import time

from lib import ktap
from lib.canlib import (BRS, CAN_RAW_ERR_FILTER, EFF, ERR, RECEIVERS, RTR, UPLOAD, Port, bus,
                        in_order, standstill, timed_equal, unload)
from lib.ktap import timed

CAN_ERR_BUSOFF, CAN_ERR_RESTARTED = 0x40, 0x100
LEAD = 0, UPLOAD


def link(dev):
    return json.loads(ktap.run(f"ip -j -d -s link show {dev}").stdout)[0]


def lengths_ns(frames):
    """Send the frames back to back, and return how long each held the bus."""
    sender, listener = Port("cansim0"), Port("cansim1")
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
    bus(125000, fifo=3)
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
        timed_equal((meter.bits, group[0]), (meter.frames * lead_bits + extra_bits, group[0]))


def test_fd_frames_switch_rate_for_their_data():
    bus(500000, "dbitrate 2000000 fd on", fifo=3)
    # Neither 0x555 nor 0x55 needs a stuff bit: 17 + 12 bits lie outside the data phase.
    data_bits = 5 + 8 * 64 + 4 + 21 + 7 + 1
    timed_equal(lengths_ns([(0x555, b"\x55" * 64, BRS), (0x555, b"\x55" * 64, 0)]),
                [29 * 2000 + data_bits * 500, (29 + data_bits) * 2000])
    listener = Port("cansim1")
    Port("cansim0").put(0x555, b"\x55" * 9, BRS)
    ktap.equal(listener.get().data, b"\x55" * 9 + bytes(3), "padding")


def test_lowest_id_wins_arbitration():
    bus(10000)
    ports = [Port(f"cansim{n}") for n in range(4)]
    ports[0].option(socket.CAN_RAW_RECV_OWN_MSGS, 1)
    contenders = [0x300 << 18 | EFF, 0x300 | RTR, 0x300]
    for port, can_id in zip(ports, [0x7ff, *contenders]):
        port.put(can_id, b"" if can_id & RTR else UPLOAD)
    in_order(ports[0].ids(4), [0x7ff, *reversed(contenders)])


def test_a_fifo_holds_its_depth_and_only_its_head_arbitrates():
    bus(10000, fifo=3)
    first, second, listener = Port("cansim0"), Port("cansim1"), Port("cansim2")
    first.put_all([0x7ff, 0x600, 0x001, 0x002, 0x003])
    second.put(0x500, UPLOAD)
    in_order(listener.ids(6), [0x7ff, 0x500, 0x600, 0x001, 0x002, 0x003])

    ktap.run("tc qdisc replace dev cansim0 root pfifo limit 2")
    ktap.defer(ktap.run, "tc qdisc del dev cansim0 root")
    first.put_all(range(3 + 2))
    try:
        first.put(9)
    except OSError:
        return
    timed(False, "a sixth frame found room")


def test_the_echo_comes_when_the_frame_has_been_sent():
    bus(10000, fifo=3)
    sender, neighbour, remote = Port("cansim0"), Port("cansim0"), Port("cansim1")
    sender.put(0x123, UPLOAD)
    early = neighbour.pending()
    timed_equal(early, [])
    ktap.equal(early or neighbour.take(1), remote.take(1))
    ktap.equal(sender.pending(), [], "own frames")


def echo_delays_us(adapter):
    """From the end of each of three frames on the bus to its echo"""
    bus(125000, adapter=adapter)
    sender, neighbour, remote = Port("cansim0"), Port("cansim0"), Port("cansim1")
    sender.put_all([1, 2, 3])
    return [(echo.ns - frame.ns) // 1000 for echo, frame in zip(neighbour.take(3), remote.take(3))]


def test_the_echo_can_be_late_early_or_the_can_core_s():
    ktap.equal(echo_delays_us("late"), [1000] * 3)
    for adapter, echoes in ("early", True), ("silent", False):
        delays = echo_delays_us(adapter)
        timed(delays[0] < -800 and delays[2] < -2700, delays)
        ktap.equal("ECHO" in link("cansim0")["flags"], echoes)


@ktap.for_each(["deep", "early"])
def test_nothing_goes_while_nobody_acknowledges(adapter):
    bus(1000000, adapter=adapter)
    sender, neighbour, remote = Port("cansim0"), Port("cansim0"), Port("cansim1")
    with standstill():
        sender.put_all(range(100))
        time.sleep(0.1)
        ktap.equal((remote.pending(), len(neighbour.pending())), ([], 64 * (adapter == "early")))
    ktap.equal(remote.ids(100), list(range(100)))


def test_a_controller_that_is_set_differently_hears_nothing():
    bus(250000, "dbitrate 1000000 fd on", fifo=3)
    for dev, words in ("cansim1", "bitrate 125000"), ("cansim2", "bitrate 250000 fd off"):
        ktap.run(f"ip link set {dev} down")
        ktap.run(f"ip link set {dev} up type can {words}"
                 + (" dbitrate 1000000 fd on" if dev == "cansim1" else ""))
    slow, classical, same = (Port(f"cansim{n}") for n in (1, 2, 3))
    sender = Port("cansim0")
    sender.put(1, UPLOAD, BRS)
    sender.put(2, UPLOAD)
    ktap.equal((same.ids(2), classical.ids(1), slow.pending()), ([1, 2], [2], []))
    ktap.equal(link("cansim1")["stats64"]["rx"]["errors"], 2)


def test_bus_off_empties_the_fifo_until_a_restart():
    bus(10000, fifo=3)
    sender, listener = Port("cansim0"), Port("cansim1")
    sender.option(CAN_RAW_ERR_FILTER, CAN_ERR_BUSOFF | CAN_ERR_RESTARTED)
    with open("/sys/class/net/cansim0/cansim/bus_off", "w") as switch:
        sender.put_all([1, 2, 3])
        switch.write("1")
    ktap.equal(sender.get().id, ERR | CAN_ERR_BUSOFF)
    ktap.equal(link("cansim0")["linkinfo"]["info_data"]["state"], "BUS-OFF")
    ktap.run("ip link set cansim0 type can restart")
    ktap.equal(sender.get().id, ERR | CAN_ERR_RESTARTED)
    ktap.wait_for(lambda: link("cansim0")["operstate"] == "UP", "carrier")
    sender.put(4)
    before = list(iter(lambda: listener.get().id, 4))
    timed_equal(before, [])


def test_buses_are_separate():
    bus(ports=2, buses=2)
    near, far = Port("cansim3"), Port("cansim1")
    Port("cansim2").put(7)
    ktap.equal((near.get().id, far.pending()), (7, []))


def test_bad_parameters_are_refused():
    unload()
    for parameter in "fifo=0", "ports=129", "buses=17", "echo=soon", "completion_us=1000001":
        assert subprocess.run(["modprobe", "cansim", parameter], capture_output=True).returncode
    assert "ports must be from 1 to 128" in ktap.run("dmesg").stdout


ktap.main(globals(), modules=["can-raw", "cansim"])
