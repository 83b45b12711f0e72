# SPDX-License-Identifier: GPL-2.0
"""Boards: guests with a kernel, a clock and cards of their own, cabled through this process."""

import contextlib
import json
import os
import select
import signal
import socket
import subprocess
import threading
import time
from pathlib import Path

from lib.ktap import TOP

DRIVERS = {"e1000e": "e1000e", "vmxnet3": "vmxnet3", "virtio-net-pci": "virtio_net",
           "imx.enet": "fec"}
AGENT = 'echo @@ 0; while read -r line; do eval "$line" </dev/null; printf "\n@@ %d\n" $?; done'
PATIENCE_S = 300


class Cable(threading.Thread):
    """Passes frames between two cards while it is whole, and notes their types and addresses."""

    def __init__(self, *ends):
        super().__init__(daemon=True)
        self.whole, self.seen, self.far = True, set(), {}
        for end, other in ends, reversed(ends):
            sock = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
            sock.bind(f"{end}.out")
            sock.setblocking(False)
            self.far[sock] = f"{other}.in"
        self.start()

    def run(self):
        while True:
            for sock in select.select(self.far, [], [])[0]:
                frame = sock.recv(65536)
                if frame[12:14] == b"\x88\xb5":
                    self.seen.add((frame[15], frame[:6], frame[19]))
                # The other board may be off.
                with contextlib.suppress(OSError):
                    if self.whole:
                        sock.sendto(frame, self.far[sock])


class Board:
    """Its cards are eth0 and eth1."""

    def __init__(self, folder, kernel, models):
        self.folder, self.kernel, self.models = Path(folder), kernel, models
        self.folder.mkdir()
        self.ends = [self.folder / f"card{n}" for n in range(len(models))]
        self.guest = None

    def power_on(self):
        cards = [word for model, end in zip(self.models, self.ends)
                 for word in ("--card", f"{model}:{end}")]
        self.guest = subprocess.Popen(
            [TOP / "selftests/vm/run", "--kernel", self.kernel, "--timeout", "3600", "--stdin",
             "--monitor", self.folder / "monitor", *cards,
             "bash", "-c", AGENT],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0, start_new_session=True)

    def await_boot(self):
        self._answer("booting")
        self("echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6")
        self(f"modprobe -a {' '.join(DRIVERS[model] for model in self.models)} ringbus cansim")

    def pull_the_plug(self):
        os.killpg(self.guest.pid, signal.SIGTERM)
        self.guest.communicate()
        self.guest = None

    def shut_down(self):
        """This fails if its kernel has logged a warning."""
        guest, self.guest = self.guest, None
        guest.communicate(b"exit 0\n", timeout=PATIENCE_S)
        assert not guest.returncode, f"the guest on {self.kernel} ended with {guest.returncode}"

    def set_carrier(self, card, up):
        with socket.socket(socket.AF_UNIX) as sock, sock.makefile("rw") as monitor:
            sock.connect(str(self.folder / "monitor"))
            for command, arguments in ("qmp_capabilities", {}), ("set_link", {
                    "name": f"card{card}", "up": up}):
                print(json.dumps({"execute": command, "arguments": arguments}), file=monitor,
                      flush=True)
                while "return" not in (reply := json.loads(monitor.readline())):
                    assert "error" not in reply, reply

    def _answer(self, what):
        text, deadline = b"", time.monotonic() + PATIENCE_S
        while b"@@ " not in text or not text.endswith(b"\n"):
            ready = select.select([self.guest.stdout], [], [], deadline - time.monotonic())[0]
            more = ready and self.guest.stdout.read(65536)
            assert more, f"{what}: the guest on {self.kernel} gave no answer after {text!r}"
            text += more
        output, _, status = text.decode().rpartition("@@ ")
        return int(status), output.strip()

    def attempt(self, command):
        """A shell command's status and output."""
        self.guest.stdin.write(command.encode() + b"\n")
        return self._answer(command)

    def __call__(self, command):
        status, output = self.attempt(command)
        assert not status, f"{command} on {self.kernel}: status {status}\n{output}"
        return output

    def ringctl(self, arguments):
        return json.loads(self(f"ringctl --json {arguments} 2>/tmp/said || ! cat /tmp/said"))


def cable_up(boards):
    """Cable N leaves board N by eth1."""
    return [Cable(board.ends[1], after.ends[0])
            for board, after in zip(boards, boards[1:] + boards[:1])]


@contextlib.contextmanager
def running(boards):
    """At the end, those that are on are shut down."""
    with contextlib.ExitStack() as stack:
        for board in boards:
            stack.callback(lambda one: one.guest and one.shut_down(), board)
        yield
