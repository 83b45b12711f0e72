# SPDX-License-Identifier: GPL-2.0
"""The emulated cards of a guest that was started with --nics."""

import json
import os

from lib.ktap import defer, require_guest, run
from lib.ringlib import Ring, batch

HOME = os.open("/proc/self/ns/net", os.O_RDONLY)
HOME_PATH = f"/proc/{os.getpid()}/fd/{HOME}"


def borrow_cards(cables):
    """Bring these of the runner's cables into this namespace, as c0a and c0b, c1a and so on.
    It cables card 52:54:00:00:0N:00 to 52:54:00:00:0N:01.
    """
    require_guest("the emulated cards")
    run("modprobe -a e1000 virtio_net")
    at_home = ["nsenter", f"--net={HOME_PATH}", "ip"]
    cards = {link.get("address"): link["ifname"]
             for link in json.loads(run(at_home + ["-j", "link"]).stdout)}
    ends = {f"c{place}{side}": f"52:54:00:00:0{cable}:0{index}"
            for place, cable in enumerate(cables) for index, side in enumerate("ab")}
    run(at_home + ["-batch", "-"],
        input="".join(f"link set {cards[mac]} netns {os.getpid()} name {name}\n"
                      for name, mac in ends.items()))
    defer(batch, "ip", [f"link set {name} netns {HOME_PATH} name {cards[mac]}"
                        for name, mac in ends.items()])


class CardRing(Ring):
    def __init__(self, *args, first_cable=0, **options):
        self.first_cable = first_cable
        super().__init__(*args, **options)

    def make_cables(self):
        borrow_cards(range(self.first_cable, self.first_cable + self.cables))
