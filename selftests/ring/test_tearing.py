#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: smp
"""Applications that publish and read without pause on two CPUs never see a torn record."""

from lib.ktap import DEBUGGING
from lib.ringlib import Ring, cycle, main


def test_no_torn_record():
    cycles = 300 if DEBUGGING else 5000
    good = Ring(2, maxima=1400, settings=cycle(2)).start().exchange("racing", cycles, 1400)
    assert good > cycles / 50, f"only {good} records were seen"


main(globals())
