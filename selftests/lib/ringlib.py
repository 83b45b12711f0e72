# SPDX-License-Identifier: GPL-2.0
"""Rings of veth pairs for the tests, each test's in a network namespace of its own."""

import contextlib
import ctypes
import functools
import json
import os
import select
import shutil
from pathlib import Path

from lib import genl, ktap
from lib.ktap import COUNTED, DEBUGGING, HELPERS, defer, ringctl, run, spawn, wait_for

PREFIX = Path(shutil.which("ringctl") or "/usr/bin/ringctl").resolve().parents[1]
EXAMPLES, SAMPLES = PREFIX / "libexec/ringbus", PREFIX / "share/doc/ringbus/examples"
CLONE_NEWNET = 0x40000000
libc = ctypes.CDLL(None, use_errno=True)

# In real time an emulated kernel stalls for long, and short cycles would leave a
# debugging one no time for anything else.
CYCLE_S = 0.001 if COUNTED else 0.15 if DEBUGGING else 0.05
TIMING = f"cycle {CYCLE_S * 1000:.0f}ms watchdog {'100ms' if COUNTED else '60s'}"
SHORT_WATCHDOG = "watchdog 100ms" if COUNTED else "watchdog 5s"


def cycle(ms, when_debugging=150):
    return f"cycle {when_debugging if DEBUGGING else ms}ms"


def scaled(exact, otherwise):
    """Repetition proves timing. Where that is not asserted, less of it reaches the same code."""
    return exact if COUNTED else otherwise


def require_counted():
    if not COUNTED:
        raise ktap.Skip("needs the counted clock")


def silence_ipv6():
    """Keep new devices of this namespace from sending frames at random times."""
    with contextlib.suppress(FileNotFoundError):
        Path("/proc/sys/net/ipv6/conf/default/disable_ipv6").write_text("1")


def enter_namespace():
    """Move to a new network namespace until the test ends."""
    home = os.open("/proc/thread-self/ns/net", os.O_RDONLY)
    assert not libc.unshare(CLONE_NEWNET), os.strerror(ctypes.get_errno())
    defer(os.close, home)
    defer(libc.setns, home, CLONE_NEWNET)
    silence_ipv6()


def main(namespace):
    def isolated(test):
        @functools.wraps(test)
        def wrapper(*args):
            enter_namespace()
            test(*args)
        return wrapper

    ktap.main({name: isolated(test) for name, test in namespace.items()
               if name.startswith("test_")}, modules=["ringbus", "veth"])


def batch(tool, lines):
    run([tool, "-batch", "-"], input="".join(line + "\n" for line in lines))


def add_cables(names):
    batch("ip", [f"link add {name}a type veth peer name {name}b" for name in names])


def pattern(id, length, salt):
    return bytes((salt + 16 * id + i) % 256 for i in range(length))


def command_for(id):
    return pattern(id, 3 + id % 8, 0)


def feedback_of(id):
    return pattern(id, 9 - id % 8, 0x88)


class Ring:
    """Master m and slaves s<ID>. Cable N leads from node N to node N + 1, with ends
    c<N>a and c<N>b; the master is node 0. Slaves in flipped have port A on the far side.
    """

    def __init__(self, ids, line=False, flipped=(), settings="", maxima=None, prefix=""):
        self.ids = list(range(1, ids + 1)) if isinstance(ids, int) else list(ids)
        self.prefix = prefix
        self.master = f"{prefix}m"
        self.cables = len(self.ids) + (not line)
        self.make_cables()

        lines = []
        for place, id in enumerate(self.ids):
            name = self.slave(id) if self.ids.index(id) == place else f"{prefix}twin{place}"
            genl.create_node(name, id, maxima)
            ports = self.ports(place)
            for port in reversed(ports) if id in flipped else ports:
                lines.append(f"link set {port} master {name} up")
            lines.append(f"link set {name} up")
        batch("ip", lines)

        self.master_ports = self.end(0, "a") + ("" if line else " " + self.end(len(self.ids), "b"))
        self.add_master(settings)
        defer(run, f"ringctl del {self.master}", None)

    def make_cables(self):
        add_cables(f"{self.prefix}c{n}" for n in range(self.cables))

    def remove_at_the_end(self):
        """For a ring that has no namespace of its own to take its slaves and cables away."""
        names = [*map(self.slave, self.ids), *(self.end(n, "a") for n in range(self.cables))]
        defer(run, "ip -force -batch -", None,
              input="".join(f"link del {name}\n" for name in names))

    def add_master(self, settings=""):
        words = f"{TIMING} {settings}".split()
        merged = " ".join(f"{key} {value}" for key, value in
                          dict(zip(words[::2], words[1::2])).items())
        ringctl(f"add {self.master} master {self.master_ports} {merged}")

    def allow_ipv6(self):
        """As the kernel has it by default. The master's programs reach stations by it."""
        for name in self.master, *map(self.slave, self.ids):
            Path(f"/proc/sys/net/ipv6/conf/{name}/disable_ipv6").write_text("0")
        return self

    def slave(self, id):
        return f"{self.prefix}s{id}"

    def end(self, cable, side):
        return f"{self.prefix}c{cable}{side}"

    def ports(self, place):
        far = [self.end(place + 1, "a")] if place + 1 < self.cables else []
        return [self.end(place, "b")] + far

    def link(self, cable):
        """A cable as ringctl names it."""
        return ([0] + self.ids + [0])[cable:cable + 2]

    def start(self):
        ringctl(f"start {self.master}")
        return self

    def set(self, settings):
        ringctl(f"set {self.master} {settings}")

    def show(self):
        return ringctl(f"show {self.master}")

    def stats(self, reset=False):
        return ringctl(f"stats {self.master} {'--reset' * reset}")

    def states(self):
        return {slave["id"]: slave["state"] for slave in self.show()["slaves"]}

    def await_operational(self, ids=None):
        def ready():
            states = self.states()
            return all(states.get(id) == "operational" for id in ids or self.ids)
        wait_for(ready, "operational slaves")

    def await_ended_applications(self):
        """The master voids a slave's command when it hears of that, some cycles later."""
        wait_for(lambda: all(slave.get("application") != "running"
                             for slave in self.show()["slaves"]), "news of the applications' end")

    def await_topology(self, topology):
        wait_for(lambda: genl.topology(self.master) == topology, topology, step=0.05)

    def await_cycles(self, count):
        target = genl.cycles(self.master)[0] + count
        wait_for(lambda: genl.cycles(self.master)[0] >= target, f"{count} cycles",
                 seconds=60 + count * CYCLE_S, step=count * CYCLE_S / 2)

    def lost(self):
        return genl.cycles(self.master)[1]

    def load(self, command=command_for, feedback=feedback_of, ids=None):
        """Give each slave a command and feedback, and see them arrive."""
        for id in ids or self.ids:
            genl.write(self.master, id, command(id))
            genl.write(self.slave(id), None, feedback(id))
        self.await_data(command, feedback, ids)
        return self

    def await_data(self, command=command_for, feedback=feedback_of, ids=None):
        try:
            for id in ids or self.ids:
                wait_for(lambda: genl.read(self.slave(id)) == (command(id), True),
                         f"command at {id}")
                wait_for(lambda: genl.read(self.master, id) == (feedback(id), True),
                         f"feedback from {id}")
        except AssertionError:
            for question in (f"show {self.master}", f"stats {self.master}",
                             f"stats {self.slave(id)}"):
                ktap.note(run(f"ringctl {question}", None).stdout)
            raise

    def cut(self, cable, how):
        """how is carrier, or the silent directions: forward, backward or both."""
        if how == "carrier":
            genl.set_up(self.end(cable, "a"), False)
        else:
            batch("tc", [f"qdisc replace dev {end} root netem loss 100%"
                         for end in self._senders(cable, how)])

    def heal(self, cable, how):
        if how == "carrier":
            genl.set_up(self.end(cable, "a"), True)
        else:
            # Deleting a qdisc would stop the device for a moment, which is another fault.
            batch("tc", [f"qdisc change dev {end} root netem loss 0%"
                         for end in self._senders(cable, how)])

    def exchange(self, mode, cycles, size=64):
        """Run checking applications on all nodes; the result is the fewest good records of any."""
        priority = [] if mode == "racing" else ["chrt", "-f", "40"]
        return int(run([*priority, HELPERS / "exchange", mode, cycles, size, self.master,
                        *map(self.slave, self.ids)]).stdout)

    def _senders(self, cable, how):
        return [self.end(cable, side) for side in {"forward": "a", "backward": "b"}.get(how, "ab")]

    def netem(self, options):
        batch("tc", [f"qdisc replace dev {self.end(cable, side)} root netem {options}"
                     for cable in range(self.cables) for side in "ab"])


class Monitor:
    """ringctl monitor, as a list of events."""

    def __init__(self, device=""):
        listeners = self._listeners()
        self.child = spawn(f"ringctl --json monitor {device}", text=False, bufsize=0)
        self.text = b""
        wait_for(lambda: self._listeners() > listeners, "subscription")

    @staticmethod
    def _listeners():
        rows = [row.split() for row in Path("/proc/thread-self/net/netlink").open()][1:]
        return sum(row[1] == "16" and int(row[3], 16) != 0 for row in rows)

    def events(self, **wanted):
        while select.select([self.child.stdout], [], [], 0)[0]:
            self.text += self.child.stdout.read(65536)
        events = map(json.loads, self.text.split(b"\n")[:-1])
        return [event for event in events if wanted.items() <= event.items()]

    def expect(self, **wanted):
        return wait_for(lambda: self.events(**wanted), f"event {wanted}")
