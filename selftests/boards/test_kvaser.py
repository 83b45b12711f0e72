#!/usr/bin/python3 -B
# SPDX-License-Identifier: GPL-2.0
"""The shaper, the gateway and a station on the drivers kvaser_pci and sja1000.

The emulated bus takes no time, and the devices keep their queue of ten frames.
"""

import tempfile
import time

from lib import ringlib
from lib.canlib import UPLOAD_BITS, Port, batch, shape, stats
from lib.ktap import TOP, equal, main, ringctl, run, spawn, wait_for

BITRATE = 500000
# A remote frame with a length garbles all that an emulated card receives after it. These drives
# send heartbeats from the start, so nobody asks for their state.
FILE = tempfile.NamedTemporaryFile("w", suffix=".eds")
print((TOP / "Documentation/samples/servo.eds").read_text(), "[1017]", "DefaultValue=100",
      sep="\n", file=FILE, flush=True)
SERVO = FILE.name


def cards():
    equal(run("ethtool -i can0").stdout.split()[1], "kvaser_pci")
    batch("ip", (f"link set can{n} {words}" for n in range(3)
                 for words in ("down", f"up type can bitrate {BITRATE}")))


def ring_of_one(settings=""):
    ring = ringlib.Ring(1, settings=settings, maxima=64)
    ring.remove_at_the_end()
    return ring


def test_the_shaper_paces_sdo_and_lets_pdos_pass():
    cards()
    shape("ceiling 20", "can0")
    sender, listener, pdos = Port("can0"), Port("can1"), [0x301, 0x201, 0x080] * 10
    sender.put_all([0x601] * 100 + pdos)
    frames = listener.take(130)
    equal([frame.id for frame in frames[:60] if frame.id != 0x601], pdos)
    share = 39 * UPLOAD_BITS / BITRATE * 1e9 / (frames[-1].ns - frames[-40].ns)
    assert 0.1 < share < 0.21, share
    counts = stats("can0")
    equal((counts["bitrate"], counts["standstills"], counts["classes"]["sdo"]["sent"]),
          (BITRATE, 0, 100))


def test_the_gateway_carries_a_burst_each_way():
    cards()
    ring = ring_of_one().start()
    ringctl("can export s1 can0")
    ringctl("can import m 1 rcan0")
    run("ip link set rcan0 up")
    master, machine, ids = Port("rcan0"), Port("can1"), [0x301, 0x201, 0x080, 0x181] * 10
    master.put_all(ids)
    equal(machine.ids(len(ids)), ids)
    for can_id in ids:
        machine.put(can_id)
        time.sleep(0.0003)
    equal(master.ids(len(ids)), ids)
    ring.await_cycles(5)
    equal([key for key, count in ringctl("can buses m")["buses"][0].items()
           if key[:3] in ("tx_", "rx_") and count], [])


def test_a_station_moves_two_drives():
    def feedback(node, index):
        return next(one["value"] for one in ringctl("read m 1")["signals"]
                    if (one["node"], one["index"]) == (node, index))

    cards()
    shape(dev="can0")
    ring = ring_of_one("cycle 4ms")
    for node in 1, 2:
        spawn(f"chrt -f 30 ringctl can node can{node} {node} {SERVO}").stdout.readline()
    station = spawn(f"ringctl can run can0 1:{SERVO} 2:{SERVO} --mode csp --ring s1")
    assert any("once the ring runs" in line for line in station.stdout)
    ring.start()
    for node in 1, 2:
        wait_for(lambda: feedback(node, 0x6041), "feedback")
        for control, status in (6, 0x21), (15, 0x27):
            ringctl(f"write m 1 {node}/0x6040={control} {node}/0x607a=0")
            wait_for(lambda: feedback(node, 0x6041) & 0x6f == status, f"status {status:#x}")
        ringctl(f"write m 1 {node}/0x607a={10 * node}")
        wait_for(lambda: feedback(node, 0x6064) == 10 * node, "move")


main(globals(), ["ringbus", "veth", "can-raw", "kvaser_pci"])
