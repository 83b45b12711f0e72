#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""Random faults under checking applications. RINGBUS_SOAK_CYCLES says for how long."""

import os
import random

from lib import genl
from lib.ktap import COUNTED, HELPERS, equal, note, run, spawn
from lib.ringlib import Ring, main

CYCLES = int(os.environ.get("RINGBUS_SOAK_CYCLES", 20_000 if COUNTED else 500))
NOISE = ["loss 2%", "duplicate 5%", "delay 1500us reorder 95%", "delay 1200us"]
LAYOUTS = ["groups off", "groups 3", "groups auto", "group-form shared", "group-form separate",
           "take head", "take tail", "direction forward", "direction reverse"]


def faults(ring, dice):
    """Start a fault, and return what ends it."""
    cable, kind = dice.randrange(ring.cables), dice.randrange(4)
    if kind == 0:
        how = dice.choice(["carrier", "both", "forward", "backward"])
        ring.cut(cable, how)
        return lambda: ring.heal(cable, how)
    if kind == 1:
        netem = f"tc qdisc replace dev {ring.end(cable, dice.choice('ab'))} root netem"
        run(f"{netem} {dice.choice(NOISE)}")
        return lambda: run(f"{netem} delay 0 loss 0% duplicate 0% reorder 0%")
    if kind == 2:
        slave = ring.slave(dice.choice(ring.ids))
        genl.set_up(slave, False)
        return lambda: genl.set_up(slave, True)
    ring.set(dice.choice(LAYOUTS))
    return lambda: None


def test_no_wrong_byte_is_ever_valid():
    dice = random.Random(int(os.environ.get("RINGBUS_SOAK_SEED", 1)))
    ring = Ring(6, flipped=[2, 3]).start()
    checker = spawn(["chrt", "-f", "40", HELPERS / "exchange", "paced", CYCLES, 64, "m",
                     *map(ring.slave, ring.ids)])
    count = 0
    while checker.poll() is None:
        cures = [faults(ring, dice) for _ in range(dice.randint(1, 2))]
        count += len(cures)
        ring.await_cycles(dice.choice([3, 30, 200] if COUNTED else [3, 30]))
        for cure in cures:
            cure()
        ring.await_cycles(dice.choice([30, 200, 1300] if COUNTED else [30]))
    equal(checker.returncode, 0, "status of the checking application")
    good = int(checker.stdout.read())
    note(f"{CYCLES} cycles, {count} faults, {ring.lost()} cycles lost; "
         f"the worst-served record was good in {good}")
    assert good > CYCLES * (0.7 if COUNTED else 0.1)
    ring.await_topology("ring")
    ring.await_operational()
    ring.load()


main(globals())
