# SPDX-License-Identifier: GPL-2.0
"""Stations: slaves that run a CAN bus of simulated drives."""

import json
import os
import queue
import threading

from lib import canlib, ringlib
from lib.ktap import COUNTED, HELPERS, defer, ringctl, run, spawn

SERVO = HELPERS / "servo.eds"
TIMEOUT = "" if COUNTED else "--timeout 10s"
PATIENCE = "" if COUNTED else f"{TIMEOUT} --heartbeat 3s"


def scan(dev):
    """The nodes that answer. The station is listed too, for its heartbeat."""
    return [node["id"] for node in ringctl(f"can scan {dev} {TIMEOUT}")["nodes"]
            if node["device_type"] is not None]


def unshape_at_the_end(dev):
    """A station installs the shaper, whose age limit is too short off the counted clock."""
    defer(run, f"ringctl can unshape {dev} --now", None)
    if not COUNTED:
        canlib.shape(dev=dev)


def start_node(dev, node, file=SERVO):
    """A real drive has a processor of its own, so nothing but the ring holds this one up.
    Nor does it hold up another while it reads its file.
    """
    child = spawn(f"ringctl can node {dev} {node} {file}")
    child.stdout.readline()
    os.sched_setscheduler(child.pid, os.SCHED_FIFO, os.sched_param(30))
    return child


class Runner:
    """'ringctl can run' or its like, and what it reports."""

    def __init__(self, arguments, command="can run", **kwargs):
        self.child = spawn(f"ringctl --json {command} {arguments}", **kwargs)
        self.events = queue.Queue()
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self):
        for line in self.child.stdout:
            self.events.put(json.loads(line))
        self.events.put(None)

    def expect(self, event, *nodes):
        """Wait until each of the nodes has had the event, and return the last one's text."""
        left = set(nodes or [None])
        while left:
            seen = self.events.get(timeout=20 if COUNTED else 300)
            assert seen, f"it has ended with status {self.child.wait()}"
            if seen["event"] == event:
                left.discard(seen["node"])
        return seen["text"]


class Stations(ringlib.Ring):
    """A ring in this namespace. On each bus the station comes first, then a port a drive."""

    def __init__(self, count=1, drives=1, options="", settings="", netem=None):
        canlib.bus(1000000, ports=drives + 1, buses=count)
        timing = "cycle 4ms" if COUNTED else "cycle 300ms watchdog 60s"
        super().__init__(count, settings=f"{timing} {settings}", maxima=16 * drives)
        self.remove_at_the_end()
        self.allow_ipv6()
        if netem:
            self.netem(netem)
        self.nodes = range(1, drives + 1)
        for id in self.ids:
            unshape_at_the_end(self.dev(id))
        self.drives = {(id, node): start_node(self.dev(id, node), node)
                       for id in self.ids for node in self.nodes}
        files = " ".join(f"{node}:{SERVO}" for node in self.nodes)
        self.runners = [Runner(f"{self.dev(id)} {files} --mode csp --ring {self.slave(id)} "
                               f"{PATIENCE} {options}") for id in self.ids]
        for runner in self.runners:
            runner.expect("waiting")
        self.start()
        for runner in self.runners:
            runner.expect("running", *self.nodes)

    def dev(self, id, node=0):
        return f"cansim{(id - 1) * (len(self.nodes) + 1) + node}"

    def ramp(self, cycles, meanwhile):
        """How many set points were lost or repeated, and each period's spread of SYNCs in ns.

        It leaves in self.delays the longest that was seen, and the one that the library tells.
        """
        child = spawn(f"chrt -f 40 {HELPERS}/ramp {self.master} {cycles}")
        assert child.stdout.readline() == "moving\n"
        ears = [canlib.Port(self.dev(id, 1), (0x80, 0x7FF)) for id in self.ids]
        meanwhile()
        assert child.poll() is None or not COUNTED, "the ramp ended too soon"
        seen = json.loads(child.stdout.readline())
        self.delays = seen["delay"], seen["told"]
        syncs = [[frame.ns for frame in ear.pending()] for ear in ears]
        # The sockets were opened one by one, so the first may have heard a SYNC more.
        first = max(times[0] for times in syncs) - 2_000_000
        periods = zip(*([ns for ns in times if ns > first] for times in syncs))
        return seen["wrong"], [max(period) - min(period) for period in periods]
