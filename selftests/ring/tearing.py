#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: smp
"""Applications that publish and read without pause on two CPUs never see a torn record."""

from ringlib import Ring, main


def test_no_torn_record():
    good = Ring(2, maxima=1400, settings="cycle 2ms").start().exchange("racing", 5000, 1400)
    assert good > 100, f"only {good} records were seen"


main(globals())
