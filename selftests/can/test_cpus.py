#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: debug
"""An emulated bus that two busy CPUs drive."""

from lib.canlib import bus
from lib.gatewaylib import start_flows
from lib.ktap import defer, equal, main, spawn
from lib.ringlib import Ring, batch


def test_frames_keep_their_order_while_a_ring_keeps_the_backlogs_busy():
    bus(250000, ports=3)
    defer(batch, "ip", [f"link del {name}" for name in "s1 s2 s3 c0a c1a c2a c3a".split()])
    Ring(3, settings="cycle 10ms groups 3").start()
    for cpu in 0, 1:
        spawn(f"taskset -c {cpu} cangen cansim2 -g 3 -I 30{cpu} -i")
    result = start_flows(["cansim0:cansim1", "cansim1:cansim0"], 15, 3000, 250000)()
    assert result["sent"] > 100, result
    equal((result["lost"], result["disordered"]), (0, 0))


main(globals(), ["ringbus", "veth", "cansim"])
