# SPDX-License-Identifier: GPL-2.0
"""A ring of three boards, and what it must live through. Nothing asserts timing."""

import contextlib
import functools

from lib.ktap import defer, equal, wait_for
from lib.protocol import CYCLE, MULTICAST, SHARED, SHRINK

eventually = functools.partial(wait_for, seconds=120, step=0.3)


class Machine:
    """The boards after the master's are slaves 1 and 2. Slave 2 has a CAN bus."""

    def __init__(self, boards, cables):
        self.boards, self.cables = boards, cables
        self.master, *slaves = boards
        self.slaves, self.round = dict(enumerate(slaves, 1)), 0
        for board in boards:
            defer(board.attempt, "ringctl del ring0")
        for id in self.slaves:
            self.set_up_slave(id)
        self.master.ringctl("add ring0 master eth1 eth0 cycle 50ms watchdog 30s")
        self.master("ip address add 192.0.2.100/24 dev ring0")
        eventually(lambda: '"ring"' in self.master.attempt("ringctl -j scan ring0")[1], "ring")
        self.master.ringctl("start ring0")
        self.master.ringctl("can import ring0 2 rcan0 max-age 30s --deferred")
        self.master("ip link set rcan0 up")

    def set_up_slave(self, id):
        slave = self.slaves[id]
        slave.ringctl(f"add ring0 slave {id} eth0 eth1")
        # A board that boots keeps its address, as a real one would.
        slave(f"ip link set ring0 down address 02:00:00:00:00:0{id}; ip link set ring0 up")
        slave(f"ip address add 192.0.2.{id}/24 dev ring0")
        if id == 2:
            slave("for n in 0 1; do ip link set cansim$n down; "
                  "ip link set cansim$n up type can bitrate 20000; done")
            slave.ringctl("can export ring0 cansim0")

    def await_state(self, topology, states=("operational",) * 2):
        def now():
            ring = self.master.ringctl("show ring0")
            return ring["topology"], {slave["id"]: slave["state"] for slave in ring["slaves"]}
        eventually(lambda: now() == (topology, dict(enumerate(states, 1))), (topology, states))

    def check_records(self, id):
        slave, command, feedback = self.slaves[id], f"c{id}{self.round:02x}", f"f{id}" * 60
        feedback += f"{self.round:02x}"
        self.master.ringctl(f"write ring0 {id} {command}")
        slave.ringctl(f"write ring0 {feedback}")
        eventually(lambda: f"{command}  valid" in slave("ringctl read ring0"), "command")
        eventually(lambda: f"{feedback}  valid" in self.master(f"ringctl read ring0 {id}"),
                   "feedback")

    def check_can(self):
        eventually(lambda: "LOWER_UP" in self.master("ip link show rcan0"), "remote bus")
        ends = (self.master, "rcan0"), (self.slaves[2], "cansim1")
        frames = [f"{can_id:03X}#{self.round:02X}" for can_id in (0x301, 0x201, 0x080, 0x181)]
        for sender, out in ends:
            # The sender's echoes too, or late ones would be taken for the other end's frames.
            for board, dev in ends:
                board(f"timeout 100 candump -L -n 4 {dev} >/tmp/frames &")
                eventually(lambda: dev in board("cat /proc/net/can/rcvlist_all").replace(
                    f"({dev}: no entry)", "").replace("cansim0", ""), "listener")
            sender("; ".join(f"cansend {out} {frame}" for frame in frames))
            for board, _ in ends:
                equal(board("wait; cut -d' ' -f3 /tmp/frames").split(), frames)

    def check_all(self):
        self.round += 1
        for id in self.slaves:
            self.check_records(id)
        self.check_can()
        for board, address in (self.master, "192.0.2.2"), (self.slaves[2], "192.0.2.1"):
            eventually(lambda: not board.attempt(f"/run/busybox ping -c1 -s1472 {address}")[0],
                       f"echo from {address}")

    @contextlib.contextmanager
    def cut(self, at, silent):
        """The cable after the master's is number 0."""
        def connect(whole):
            self.cables[at].whole = whole
            if not silent:
                self.boards[at].set_carrier(1, whole)
                self.boards[(at + 1) % 3].set_carrier(0, whole)
        connect(False)
        try:
            yield
        finally:
            connect(True)

    def live_through_faults(self, carrier=True):
        """Without carrier, no port notices a cut."""
        self.await_state("ring")
        for cable in self.cables:
            cable.seen = set()
        self.check_all()
        equal({to for cable in self.cables for _, to, _ in cable.seen.copy()}, {MULTICAST})
        for number, silent, topology in (1, True, "split"), (0, not carrier, "line"):
            with self.cut(number, silent):
                self.await_state(topology)
                self.check_all()
            self.await_state("ring")

    def check_shared_frames(self):
        self.master.ringctl("set ring0 group-form shared")
        self.check_all()
        for cable in self.cables:
            cable.seen = set()
        self.check_records(2)
        seen = {low for cable in self.cables for kind, _, low in cable.seen.copy()
                if kind == CYCLE}
        equal(max(low & (SHARED | SHRINK) for low in seen), SHARED | SHRINK)

    def await_sync(self, *synchronised):
        def now():
            return tuple(slave["synchronised"]
                         for slave in self.master.ringctl("show ring0")["slaves"])
        eventually(lambda: now() == synchronised, f"slaves synchronised as {synchronised}")

    def reset(self, id):
        """The slave comes back without its command, and the other runs on."""
        self.slaves[id].pull_the_plug()
        states = ["missing" if other == id else "operational" for other in self.slaves]
        self.await_state("line", states)
        self.check_records(3 - id)
        self.slaves[id].power_on()
        self.slaves[id].await_boot()
        self.set_up_slave(id)
        self.await_state("ring")
        equal(self.slaves[id].ringctl("read ring0")["valid"], False)
        self.check_all()
