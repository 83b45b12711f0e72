#!/usr/bin/python3 -B
# SPDX-License-Identifier: GPL-2.0
"""GPIO lines as signals: outputs in step, the way of an input, and a station's cost."""

import gc
import os
import random
import sys
import time
from pathlib import Path

import ringbus
from lib import ktap, ringlib
from lib.benchlib import publish, run_benchmark, scene, target
from lib.pinlib import Gpio, Station, Writes, await_feedback, guards, section
from lib.synclib import let_clocks_drift

NETEM = "rate 100mbit 24 delay 5us"
CYCLE_US = 1000
CYCLES = 2000


def make_ring(slaves):
    let_clocks_drift()
    ring = ringlib.Ring(slaves, settings="cycle 1ms link-rate 100mbit sync on watchdog 3ms")
    ring.netem(NETEM)
    return ring


def be_real_time():
    gc.disable()
    os.sched_setscheduler(0, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(40))
    ktap.defer(os.sched_setscheduler, 0, os.SCHED_OTHER, os.sched_param(0))


def alternate(ids, names, before):
    """Switch the outputs on and off, at each cycle. Returns what before() gave, and gives now."""
    with ringbus.open("m") as bus:
        command, _ = bus.layouts(ids[0])
        records = [command.pack(dict.fromkeys(names, value)) for value in (0, 1)]
        for id in ids:
            bus.claim(id)
        be_real_time()
        for cycle in range(-20, CYCLES):
            if not cycle:
                began = before()
            bus.wait()
            try:
                with bus.commit():
                    for id in ids:
                        bus.publish(id, records[cycle % 2])
            except ringbus.Restarted:
                # A slow before() lets the commands lapse.
                assert cycle < 10
        return began, before()


def spreads():
    with scene():
        ring = make_ring(4)
        for id in ring.ids:
            Station(section("lamp", gpio=f"{Gpio().name}:0", direction="out"), ring.slave(id))
        ring.start()
        time.sleep(2)
        _, writes = alternate(ring.ids, ["lamp"], Writes().take)
    cycles = []
    for seconds, *_ in writes:
        if not cycles or seconds > cycles[-1][0] + CYCLE_US / 2e6:
            cycles.append([])
        cycles[-1].append(seconds)
    cycles = cycles[20:-5]
    assert len(cycles) > CYCLES - 50 and all(len(times) == 4 for times in cycles)
    return [(times[-1] - times[0]) * 1e6 for times in cycles]


def latencies():
    found = []
    with scene():
        chip, ring = Gpio(), make_ring(4)
        Station(section("button", gpio=f"{chip.name}:0"), "s4")
        ring.start()
        await_feedback({"button.known": 1}, 4)
        with ringbus.open("m") as bus:
            button = bus.layouts(4)[1]["button"]
            be_real_time()
            for press in range(1, 501):
                time.sleep(random.random() * CYCLE_US / 1e6)
                began = time.monotonic_ns()
                chip.pull(0, press % 2)
                while bus.wait() and button.get(bus.read(4).data) != press % 2:
                    pass
                found.append((time.monotonic_ns() - began) / 1000)
    return found


def cost_ns(start):
    with scene():
        chip, ring = Gpio(32), make_ring(1)
        pids, names = start(chip)
        ring.start()
        time.sleep(1)
        files = [file for pid in pids for file in Path(f"/proc/{pid}/task").glob("*/schedstat")]

        def used():
            return time.monotonic_ns(), sum(int(file.read_text().split()[0]) for file in files)

        if names:
            began, ended = alternate([1], names, used)
        else:
            began, _, ended = used(), time.sleep(CYCLES * CYCLE_US / 1e6), used()
        return (ended[1] - began[1]) / (ended[0] - began[0]) * CYCLE_US * 1000


def station(chip):
    names = [f"out{n}" for n in range(16)]
    text = "".join(section(name, gpio=f"{chip.name}:{n}", direction="out")
                   for n, name in enumerate(names))
    text += "".join(section(f"in{n}", gpio=f"{chip.name}:{16 + n}") for n in range(16))
    return [Station(text).child.pid, *guards()], names


def bare(chip):
    return [ktap.spawn(f"chrt -f 44 {sys.argv[1]}/barepins s1 /dev/{chip.name}").pid], None


def measure():
    def row(what, values):
        values.sort()
        return [what, *(f"{values[(len(values) - 1) * part // 100]:,.0f}" for part in (50, 100))]

    ktap.run("modprobe sch_netem")
    ours, least = cost_ns(station), cost_ns(bare)
    apart, late = spreads(), latencies()
    publish("pins", ["What", "Median", "Maximum"],
            [row("Outputs of four slaves apart, us", apart),
             row("From an input to the master's application, us", late),
             ["Mean cost of a cycle with 32 lines, instructions", f"{ours:,.0f}", ""],
             ["The same of a bare program", f"{least:,.0f}", ""]])
    target("outputs change within 40 us of each other", max(apart) <= 40)
    target("an input reaches the application within two cycles", max(late) <= 2 * CYCLE_US)
    target("a cycle costs at most 1.5 times the bare program's", ours <= 1.5 * least)


run_benchmark(measure)
