# SPDX-License-Identifier: GPL-2.0
"""LinuxCNC's own programs, run by an ordinary user who may open /dev/ringbus."""

import os
import subprocess
import tempfile
import time

from lib.ktap import defer, note, ringctl, run, spawn, wait_for

os.environ["RINGBUS_STATE_DIR"] = tempfile.mkdtemp()
USER = 1234
CYCLE_NS = 4_000_000
AXIS = "1.1.axis0"


def as_user(command, home, member=True):
    os.chown("/dev/ringbus", 0, USER + 1)
    os.chmod("/dev/ringbus", 0o660)
    groups = f"--groups {USER + 1}" if member else "--clear-groups"
    # On a kernel without PREEMPT_RT, LinuxCNC would not give its threads their priority.
    return (f"setpriv --reuid {USER} --regid {USER} {groups} "
            f"env HOME={home} LINUXCNC_FORCE_REALTIME=1 {command}")


def new_home():
    home = tempfile.mkdtemp(dir="/run")
    os.chown(home, USER, USER)
    return home


def feedback(node, index):
    return next(one["value"] for one in ringctl("read m 1")["signals"]
                if (one["node"], one["index"]) == (node, index))


class Hal:
    """A session of halrun, with a thread named servo."""

    def __init__(self, period_ns=CYCLE_NS, member=True):
        self.home, self.member, self.said = new_home(), member, ""
        self.child = spawn(as_user("stdbuf -oL halrun", self.home, member), cwd=self.home,
                           stdin=subprocess.PIPE, stderr=subprocess.STDOUT, bufsize=1)
        defer(self.child.communicate)
        self.ask(f"loadrt threads name1=servo period1={period_ns}")

    def ask(self, *commands):
        """All that LinuxCNC prints meanwhile."""
        print(*commands, "unecho", sep="\n", file=self.child.stdin)
        lines = []
        while (line := self.child.stdout.readline()) != "Echo off\n":
            assert line, f"halrun has ended: {lines}"
            lines.append(line)
        self.said += "".join(lines)
        return "".join(lines)

    def do(self, *commands):
        said = self.ask(*commands)
        assert "<stdin>" not in said, said
        return said

    def load(self, arguments="", between=()):
        return self.do(f"loadrt ringbus ring=m {arguments}", "addf ringbus.read servo",
                       *(f"addf {function} servo" for function in between),
                       "addf ringbus.write servo")

    def get(self, pin):
        word = self.do(f"getp ringbus.{pin}").split()[-1]
        return word == "TRUE" if word in ("TRUE", "FALSE") else float(word)

    def set(self, pins):
        self.do(*(f"setp ringbus.{pin} {value}" for pin, value in pins.items()))

    def expect(self, pin, value=True):
        try:
            wait_for(lambda: self.get(pin) == value, f"{pin} of {value}", step=0.02)
        except AssertionError:
            note("\n".join(line for line in self.said.splitlines() if "ringbus:" in line))
            note(self.ask(f"show pin ringbus.{pin.rpartition('.')[0]}"))
            raise

    def expect_words(self, words):
        def said():
            self.do()
            return words in self.said

        try:
            wait_for(said, repr(words), step=0.05)
        except AssertionError:
            note("\n".join(line for line in self.said.splitlines() if "ringbus:" in line))
            raise

    def enable(self, axis=AXIS, off_s=0.02):
        self.set({f"{axis}.enable": 0})
        time.sleep(off_s)
        self.set({f"{axis}.pos-cmd": self.get(f"{axis}.pos-fb"), f"{axis}.enable": 1})
        self.expect(f"{axis}.enabled")

    def pins(self, prefix):
        """Each one's type and direction, by the rest of its name."""
        rows = [row.split() for row in self.do(f"show pin ringbus.{prefix}").splitlines()]
        return {row[4].removeprefix(f"ringbus.{prefix}"): f"{row[1]} {row[2]}"
                for row in rows if row and row[0].isdigit()}

    def samples(self):
        """The rows that the sampler holds."""
        count = int(self.do("getp sampler.0.curr-depth").split()[-1])
        text = run(as_user(f"halsampler -n {count}", self.home)).stdout
        # It takes the gap since the last call for one.
        rows = text.removeprefix("overrun\n").splitlines()
        return [list(map(float, row.split())) for row in rows]
