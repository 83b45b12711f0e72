#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""A ring over MACsec devices, keyed by wpa_supplicant as Documentation/macsec.rst has it."""

import json
import os
import subprocess
import tempfile
from pathlib import Path

from lib import genl
from lib.ktap import defer, equal, ringctl, run, spawn, wait_for
from lib.protocol import MAIL, VALID, Frame, Tap, inject, record
from lib.ringlib import SAMPLES, Ring, add_cables, batch, command_for, cycle, main

MACSEC = b"\x88\xe5"


def new_settings():
    text = (SAMPLES / "macsec.wpa").read_text()
    return text.replace("=KEY", "=" + os.urandom(16).hex()).replace(
        "=NAME", "=" + os.urandom(32).hex())


def secure_device(card):
    links = json.loads(run("ip -j link show type macsec").stdout)
    return next((link["ifname"] for link in links if link.get("link") == card), None)


def keys(card):
    return [line.split()[-1] for line in run(f"ip macsec show {secure_device(card)}").stdout
            .splitlines() if " key " in line and "state on" in line]


class SecureRing(Ring):
    """The cables' ends are cards, and the ports the MACsec devices on them."""

    def make_cables(self):
        run("modprobe macsec")
        self.folder, self.supplicants, self.secure = tempfile.TemporaryDirectory(), {}, {}
        defer(self.folder.cleanup)
        add_cables(f"c{n}" for n in range(self.cables))
        cards = [f"c{n}{side}" for n in range(self.cables) for side in "ab"]
        batch("ip", [f"link set {card} up" for card in cards])
        for n in range(self.cables):
            Path(self.folder.name, f"c{n}").write_text(new_settings())
        self.authenticate(cards)

    def authenticate(self, cards):
        for card in cards:
            self.supplicants[card] = spawn(
                f"wpa_supplicant -D macsec_linux -i {card} -c {self.folder.name}/{card[:-1]}",
                stdout=subprocess.DEVNULL)
        for card in cards:
            wait_for(lambda: secure_device(card) and len(keys(card)) >= 2, "keys", 120, 1)
            self.secure[card] = secure_device(card)

    def end(self, cable, side):
        return self.secure[f"c{cable}{side}"]


def on_the_wire(ring, card):
    tap = Tap(card)
    ring.await_cycles(3)
    return [tap.sock.recv(2000) for _ in range(2)]


def test_ring_runs_refuses_strangers_and_survives_a_cut_and_a_reboot():
    ring = SecureRing(2, settings=f"{cycle(100, 300)} watchdog 60s groups off").start().load()
    equal(ring.show()["plan"]["link_rate_bps"], 10 ** 10, "the rate of the veth pair")

    tap = Tap(ring.end(0, "b"))
    sealed = [frame for frame in on_the_wire(ring, "c0b") if frame[12:14] == MACSEC]
    assert sealed and not any(command_for(1) in frame for frame in sealed)
    ringctl("stop m")
    last = tap.frames()[-1]
    evil = last.but(cycle=last.cycle + 5, body=record(1, VALID, b"evil"))
    frames = ringctl("stats s1")["port_a"]["frames"]
    renumbered = sealed[0][:16] + b"\x7f\0\0\0" + sealed[0][20:]
    inject("c0a", evil, sealed[0], renumbered)
    equal((ringctl("stats s1")["port_a"]["frames"], genl.read("s1")),
          (frames, (command_for(1), True)))
    # With the key, that very frame commands.
    inject(ring.end(0, "a"), evil)
    wait_for(lambda: genl.read("s1") == (b"evil", True), "the command")
    ring.start().load()

    genl.set_up("c1a", False)
    ring.await_topology("split")
    ring.load(lambda id: b"cut")
    genl.set_up("c1a", True)
    wait_for(lambda: genl.topology("m") == "ring", "healing", 120, 1)

    # A reboot takes the node, its supplicants and their devices, with their packet numbers.
    cards, before = ["c0b", "c1a"], keys("c0b")
    for card in cards:
        ring.supplicants[card].kill()
        ring.supplicants[card].wait()
        genl.delete(ring.secure[card])
    genl.delete("s1")
    ring.load(lambda id: b"alone", ids=[2])
    ring.authenticate(cards)
    ringctl(f"add s1 slave 1 {' '.join(ring.ports(0))}")
    wait_for(lambda: genl.topology("m") == "ring", "return", 120, 1)
    ring.await_operational()
    ring.load()
    equal(set(keys("c0b")) & set(before), set(), "keys that are used again")


def test_port_that_has_no_keys_yet_takes_nothing():
    add_cables(["c0"])
    batch("ip", ["link set c0a up", "link set c0b up"])
    with tempfile.NamedTemporaryFile("w") as file:
        Path(file.name).write_text(new_settings())
        spawn(f"wpa_supplicant -D macsec_linux -i c0b -c {file.name}", stdout=subprocess.DEVNULL)
        port = wait_for(lambda: secure_device("c0b"), "device", 120, 1)
    ringctl(f"add s slave 1 {port}")
    inject("c0a", Frame(type=MAIL, turn=1, body=b"\1\0"))
    equal(ringctl("stats s")["port_a"]["frames"], 0)
    # The card has had it.
    assert json.loads(run("ip -j -s link show c0b").stdout)[0]["stats64"]["rx"]["packets"]


main(globals())
