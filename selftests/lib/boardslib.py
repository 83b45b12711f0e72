# SPDX-License-Identifier: GPL-2.0
"""A ring of managed boards in this namespace, and the folder of their master's files."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from lib import ringlib
from lib.ktap import COUNTED, DEBUGGING, Skip, defer, refused, ringctl, run
from lib.stationlib import SERVO, Runner


def drive_on(dev, more=""):
    """A slave's file, for a servo drive that is node 1 of that bus"""
    patience = "" if COUNTED else "timeout = 10s\nheartbeat = 3s\n"
    return f"[run {dev}]\nnode = 1:servo.eds\nmode = csp\nring = yes\n{patience}{more}"


class Boards:
    """Master m and slaves s<ID>, cabled as a ringlib.Ring. Each board has a folder of its own."""

    def __init__(self, count, cycle="4ms", wait="3s"):
        if DEBUGGING:
            raise Skip("it adds nothing for the modules, and takes minutes on the debugging kernel")
        self.timing = f"cycle = {cycle}\nwait = {wait}\n" if COUNTED else \
            "cycle = 25ms\nwatchdog = 60s\n"
        self.ids = range(1, count + 1)
        self.top = Path(tempfile.mkdtemp())
        defer(shutil.rmtree, self.top)
        os.environ["RINGBUS_STATE_DIR"] = str(self.top / "state")
        self.write("servo.eds", SERVO.read_text())
        ringlib.add_cables(f"c{n}" for n in range(count + 1))
        names = ["m", *(f"s{id}" for id in self.ids), *(f"c{n}a" for n in range(count + 1))]
        defer(run, "ip -force -batch -", None,
              input="".join(f"link del dev {name}\n" for name in names))
        self.stations = {}
        for id in self.ids:
            self.install(id)
            self.boot(id)

    def own(self, id):
        return self.top / f"board{id}/ringbus.conf"

    def stored(self, id):
        path = self.own(id).with_name("ringbus.conf.files") / "set"
        return path.read_text() if path.exists() else None

    def install(self, id, id_text=None):
        """A board that has never had any files"""
        shutil.rmtree(self.own(id).parent, ignore_errors=True)
        self.own(id).parent.mkdir()
        self.own(id).write_text(f"[ring s{id}]\nrole = slave\nid = {id_text or id}\n"
                                f"managed = yes\nports = c{id - 1}b c{id}a\n")

    def boot(self, id, status=0):
        done = run(f"ringctl apply {self.own(id)}", status)
        self.stations[id] = Runner(f"s{id} --config {self.own(id)}", "station",
                                   stderr=subprocess.DEVNULL)
        defer(self.stations[id].child.wait)
        defer(self.stations[id].child.terminate)
        return done

    def cut_power(self, id):
        self.stations[id].child.kill()
        self.stations[id].child.wait()
        run(f"ip link del s{id}")

    def write(self, name, text):
        path = self.top / "master" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return path

    def describe(self, files, settings="", more=""):
        """Write the master's file, and by their IDs those of the slaves."""
        for id, text in files.items():
            self.write(f"{id}.conf", text)
        slaves = "".join(f"[slave {id}]\nconfig = {id}.conf\n" for id in files)
        return self.write("m.conf", f"[ring m]\nrole = master\nports = c0a c{len(self.ids)}b\n"
                          f"{self.timing}{settings}\n{slaves}{more}")

    def apply(self, *args, **kwargs):
        return ringctl(f"apply {self.describe(*args, **kwargs)}")

    def refuses(self, files, *causes, **kwargs):
        refused(f"apply {self.describe(files, **kwargs)}", *causes)
