# SPDX-License-Identifier: LGPL-2.1
"""Exchange process data with a ringbus node. libringbus(3) has the rules.

    with ringbus.open("ring0") as bus:
        bus.claim(3)
        bus.wait()
        sample = bus.read(3)
        bus.publish(3, b"\\x01\\x02")
"""

from .axis import Axis, AxisState
from .bus import SELF, Bus, Sample, State, TimeFlags, Timing
from .errors import Error, Restarted
from .signals import Layout, Signal

__all__ = ["SELF", "Axis", "AxisState", "Bus", "Error", "Layout", "Restarted", "Sample", "Signal",
           "State", "TimeFlags", "Timing", "open"]


def open(device: str) -> Bus:
    return Bus(device)
