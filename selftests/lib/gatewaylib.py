# SPDX-License-Identifier: GPL-2.0
"""Rings whose slaves have CAN buses, and rings whose nodes have a network namespace each."""

import contextlib
import json
import os
import socket
import threading
import time
from pathlib import Path

from lib import canlib, genl, ringlib
from lib.ktap import COUNTED, HELPERS, defer, ringctl, run, spawn, wait_for
from lib.ringlib import CLONE_NEWNET, batch, libc

# A record holds one cycle of a bus, so the long cycles of real time need a slow one.
SLOW_BITRATE, SLOW_TIMING = 20000, "cycle 200ms"
BITRATE, TIMING = (500000, "") if COUNTED else (SLOW_BITRATE, SLOW_TIMING)


class Gateway(ringlib.Ring):
    """A ring in this namespace, where cansim's devices are. Bus N has cansim<2N> on the
    slave at[N], cansim<2N + 1> for the machine, and rcan<N> on the master.
    """

    def __init__(self, slaves=3, at=(2,), bitrate=BITRATE, can="fd off", fifo=1, settings="",
                 adapter="ideal", **kwargs):
        canlib.bus(bitrate, can, ports=2, fifo=fifo, buses=len(at), adapter=adapter)
        super().__init__(slaves, settings=f"{TIMING} {settings}", maxima=16, **kwargs)
        self.at = at
        self.remove_at_the_end()
        for bus, id in enumerate(at):
            ringctl(f"can export s{id} cansim{2 * bus}")

    def connect(self, options=""):
        self.start()
        for bus, id in enumerate(self.at):
            ringctl(f"can import m {id} rcan{bus} {options}")
            genl.set_up(f"rcan{bus}", True)
        return self

    def bus(self, number=0):
        return next(bus for bus in ringctl("can buses m")["buses"]
                    if bus["name"] == f"rcan{number}")

    def await_bus(self, number=0, **wanted):
        wait_for(lambda: wanted.items() <= self.bus(number).items(), f"bus with {wanted}", 60)

    def losses(self, number=0):
        return {key: count for key, count in self.bus(number).items()
                if key[:3] in ("tx_", "rx_") and count}

    def both_ways(self):
        return [flow for bus in range(len(self.at))
                for flow in (f"rcan{bus}:cansim{2 * bus + 1}", f"cansim{2 * bus + 1}:rcan{bus}")]


def slow_gateway(**kwargs):
    """One that keeps its cycle on any clock"""
    return Gateway(bitrate=SLOW_BITRATE, settings=f"{SLOW_TIMING} watchdog 60s", **kwargs)


def link(device):
    return json.loads(run(f"ip -json -details -statistics link show dev {device}").stdout)[0]


def start_flows(flows, percent, ms, bitrate=BITRATE):
    """Returns a function that waits for canflow's result."""
    child = spawn([HELPERS / "canflow", bitrate, percent, ms, *flows])
    assert child.stdout.readline() == "ready\n"
    return lambda: json.loads(child.stdout.readline())


def new_namespace():
    """The descriptor of a network namespace that lasts until the test ends."""
    home = os.open("/proc/thread-self/ns/net", os.O_RDONLY)
    ringlib.enter_namespace()
    namespace = os.open("/proc/thread-self/ns/net", os.O_RDONLY)
    defer(os.close, namespace)
    libc.setns(home, CLONE_NEWNET)
    os.close(home)
    return namespace


class Host:
    """A node with addresses. A slave is moved to a network namespace of its own."""

    def __init__(self, ring, id, ipv6=False):
        self.device = ring.slave(id) if id else ring.master
        self.v4, self.v6 = f"192.0.2.{id + 1}", f"2001:db8::{id + 1}"
        if id:
            self.namespace = new_namespace()
            ports = ring.ports(ring.ids.index(id))
            batch("ip", [f"link del {self.device}"] +
                  [f"link set {port} netns /proc/{os.getpid()}/fd/{self.namespace}"
                   for port in ports])
        else:
            self.namespace = os.open("/proc/thread-self/ns/net", os.O_RDONLY)
            defer(os.close, self.namespace)
        with self.inside():
            if id:
                ringctl(f"add {self.device} slave {id} {' '.join(ports)} "
                        "command-max 16 feedback-max 16")
                # Leave no cable to the namespace's lazy end.
                defer(self.run, f"ringctl del {self.device}")
            # The other slaves share the master's namespace, and must not answer for it.
            Path("/proc/sys/net/ipv4/conf/all/arp_ignore").write_text("1")
            run(f"ip address add {self.v4}/24 dev {self.device}")
            if ipv6:
                Path(f"/proc/sys/net/ipv6/conf/{self.device}/disable_ipv6").write_text("0")
                run(f"ip address add {self.v6}/64 dev {self.device} nodad")

    @contextlib.contextmanager
    def inside(self):
        home = os.open("/proc/thread-self/ns/net", os.O_RDONLY)
        assert not libc.setns(self.namespace, CLONE_NEWNET)
        try:
            yield
        finally:
            libc.setns(home, CLONE_NEWNET)
            os.close(home)

    def run(self, command):
        with self.inside():
            return run(command)

    def socket(self, family, kind, protocol=0):
        with self.inside():
            sock = socket.socket(family, kind, protocol)
        defer(sock.close)
        sock.settimeout(120)
        return sock

    def netem(self, options):
        """Shape the links of this namespace."""
        with self.inside():
            names = [name for _, name in socket.if_nameindex() if name.startswith("c")]
            batch("tc", [f"qdisc replace dev {name} root netem {options}" for name in names])


def transfer(sender, receiver, data, ipv6=False, meanwhile=None):
    """Send data by TCP and see it arrive. Returns the seconds that took."""
    family, address = (socket.AF_INET6, receiver.v6) if ipv6 else (socket.AF_INET, receiver.v4)
    listener, client = (host.socket(family, socket.SOCK_STREAM) for host in (receiver, sender))
    listener.bind((address, 0))
    listener.listen()
    client.connect(listener.getsockname())
    got = bytearray(len(data))
    with listener.accept()[0] as server:
        server.settimeout(listener.gettimeout())

        def read():
            rest = memoryview(got)
            while rest and (count := server.recv_into(rest)):
                rest = rest[count:]

        threads = [threading.Thread(target=read),
                   threading.Thread(target=client.sendall, args=[data])]
        began = time.monotonic()
        for thread in threads:
            thread.start()
        if meanwhile:
            meanwhile()
        for thread in threads:
            thread.join()
    seconds = time.monotonic() - began
    assert got == data, "the data differs"
    return seconds
