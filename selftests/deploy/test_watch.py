#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""ringctl top and ringbus-measure."""

import json
import os
import signal

from lib import ringlib
from lib.gatewaylib import Gateway, start_flows
from lib.ktap import equal, main, refused, ringctl, run, spawn, timed, wait_for
from lib.ringlib import SHORT_WATCHDOG, scaled


def picture():
    return run("ringctl top m --count 1").stdout.split("\n\n")[1].splitlines()


def test_top_draws_states_and_breaks():
    ring = Gateway(slaves=7, settings=SHORT_WATCHDOG).start()
    equal(picture(), ["[master A ]---[  1 ok   ]---[  2 ok   ]---[  3 ok   ]---[  4 ok   ]",
                      "                                                             |",
                      "              [master B ]---[  7 ok   ]---[  6 ok   ]---[  5 ok   ]"])
    for cable in 4, 6:
        ring.cut(cable, "carrier")
    wait_for(lambda: list(ring.states().values()).count("missing") == 2, "two missing slaves")
    equal(picture()[1:], ["                                                             X",
                          "              [master B ]---[  7 ok   ] X [  6 GONE ]---[  5 GONE ]"])
    assert "slave safe, ID 5" in wait_for(
        lambda: "safe" in (text := run("ringctl top s5 --count 1").stdout) and text, "safe state")
    refused("top c0a", "not a ringbus device")


def test_top_streams_bus_loads_until_interrupted():
    ring = Gateway(slaves=2, line=True).connect()
    equal(picture(), ["[master A ]---[  1 ok   ]---[  2 ok   ]"])
    top = spawn(f"ringctl --json top m --interval {scaled('100ms', '1s')}")
    top.stdout.readline()
    flows = start_flows(ring.both_ways(), scaled(30, 10), scaled(600, 4000))
    flows()
    top.send_signal(signal.SIGINT)
    samples = [json.loads(line) for line in top.stdout]
    equal(top.wait(), 0)
    load = max(sample["buses"][0]["load_percent"] for sample in samples)
    assert load > 0 and samples[-1]["rtt_ns"]["p50"] > 0
    timed(56 < load < 64, load)


def test_measure_finds_the_round_trip_and_a_held_up_cycle():
    ring = Gateway(slaves=2).start()
    ring.netem("delay 100us")
    command = f"ringbus-measure m --json --seconds {scaled(0.5, 3)}"
    # Read its files now: the counted clock jumps while the guest waits for them.
    run(command, None)
    calm = json.loads(run(command, None).stdout)
    assert calm["cycles"] > 5 and calm["rtt_ns"]["min"] > 300000, calm
    timed(calm["rtt_ns"]["p50"] < 340000 and calm["jitter_ns"]["p50"] < 5000, calm)

    measuring = spawn(command)
    wait_for(lambda: os.listdir("/sys/kernel/tracing/instances"), "tracing")
    ring.await_cycles(scaled(100, 1))
    if ringlib.COUNTED:
        run(["chrt", "-f", "90", "python3", "-Sc", "pass"])
    result = json.loads(measuring.stdout.read())
    timed(result["jitter_ns"]["max"] > 1e6 and result["overruns"] and measuring.wait(), result)
    equal(os.listdir("/sys/kernel/tracing/instances"), [])

    ringctl("stop m")
    assert "not a running master" in run(command, 1).stderr


main(globals(), ["ringbus", "veth", "cansim"])
