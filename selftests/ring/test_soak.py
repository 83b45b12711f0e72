#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""Random faults under checking applications, CAN and Ethernet; for RINGBUS_SOAK_CYCLES."""

import os
import random

from lib import faultlib
from lib.gatewaylib import Gateway
from lib.ktap import COUNTED, HELPERS, equal, main, note, ringctl, run, spawn

CYCLES = int(os.environ.get("RINGBUS_SOAK_CYCLES", 20_000 if COUNTED else 500))
NOISE = ["loss 2%", "loss 10%", "duplicate 5%", "delay 1500us reorder 95%", "delay 1200us"]
LAYOUTS = ["groups off", "groups 3", "groups auto", "group-form shared", "group-form separate",
           "take head", "take tail", "direction forward", "direction reverse"]


def faults(ring, dice):
    """Start a fault, and return what ends it."""
    cable, kind = dice.randrange(ring.cables), dice.randrange(4)
    if kind in (0, 2):
        fault = dice.choice(faultlib.FAULTS)
        return faultlib.begin(ring, dice.choice(faultlib.places(ring, fault)), fault, "delay 0")
    if kind == 1:
        netem = f"tc qdisc replace dev {ring.end(cable, dice.choice('ab'))} root netem"
        run(f"{netem} {dice.choice(NOISE)}")
        return lambda: run(f"{netem} delay 0 loss 0% duplicate 0% reorder 0%")
    ring.set(dice.choice(LAYOUTS))
    return lambda: None


def test_no_wrong_byte_is_ever_valid():
    dice = random.Random(int(os.environ.get("RINGBUS_SOAK_SEED", 1)))
    ring = Gateway(6, at=(4,), flipped=[2, 3])
    ring.netem("delay 0")
    received = faultlib.add_traffic(ring.connect())
    checker = spawn(["chrt", "-f", "40", HELPERS / "exchange", "paced", CYCLES, 16, "m",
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
    assert min(received()) > CYCLES / 20, received()
    # A link that has lost frames again and again is held out for long.
    ringctl("stop m")
    ring.start().await_topology("ring")
    ring.await_operational()
    ring.load()


main(globals(), ["ringbus", "veth", "cansim"])
