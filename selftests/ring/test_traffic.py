#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""Every record of every cycle arrives, with sizes that change at random."""

from lib.ktap import COUNTED, can_time, equal
from lib.ringlib import Ring, main


def exchange(ring, cycles, size):
    """Where timing is not exact, cycles may be missed but no record may be wrong."""
    cycles = cycles if COUNTED else 80
    ring.start().stats(reset=True)
    good = ring.exchange("lockstep" if COUNTED else "paced", cycles, size)
    if can_time():
        equal((good, ring.lost()), (cycles, 0))
    assert good > cycles / 4


def test_100000_cycles():
    exchange(Ring([3, 1, 4, 2], flipped=[4]), 100_000, 64)


def test_several_frames_take_tail_on_a_line():
    exchange(Ring(5, line=True, maxima=600, settings="take tail groups off"), 2000, 600)


def test_shared_frames_in_reverse():
    ring = Ring(7, maxima=400, settings="groups 3 group-form shared direction reverse")
    exchange(ring, 2000, 400)


main(globals())
