#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""The last release's programs and stored state, on today's modules and library."""

import json
import os
import re
import tempfile
from pathlib import Path

from lib import canlib, genl
from lib.gatewaylib import SLOW_BITRATE
from lib.ktap import COUNTED, HELPERS, defer, equal, main, run, scope, spawn, wait_for
from lib.releaselib import for_last_release, keys_gone
from lib.ringlib import TIMING, Ring, add_cables, enter_namespace

FOLDER = tempfile.TemporaryDirectory()
os.environ["RINGBUS_STATE_DIR"] = FOLDER.name
EDS = HELPERS / "io.eds"
QUICK = "--max-pdo 2" + " --timeout 10s" * (not COUNTED)
LINK = "1:tpdo2 2:rpdo2"
SCHEDULE = "--sync 1s --heartbeat 1s --event-rate 1"


class Ringctl:
    """One release's ringctl, which keeps what each command has printed."""

    def __init__(self, path):
        self.path, self.said = path, {}

    def __call__(self, arguments, status=0):
        self.said[arguments] = json.loads(run(f"{self.path} --json {arguments}", status).stdout)
        return self.said[arguments]

    def follow(self, arguments):
        """Start a command that runs on. Returns the function that waits for its first line."""
        child = spawn(f"{self.path} --json {arguments}")
        return lambda: self.said.update({arguments: json.loads(child.stdout.readline())})


def machine(ctl):
    """Cables for a master and a slave, and CANopen nodes 1 and 2 on the bus of cansim0."""
    canlib.bus(500000, ports=3)
    add_cables(["c0", "c1"])
    defer(run, "ip -force -batch -", None,
          input="".join(f"link del dev {name}\n" for name in ("m", "s1", "c0a", "c1a")))
    defer(run, "ringctl can unshape cansim0 --now", None)
    defer(Path(FOLDER.name, "cansim0.monitor").unlink, missing_ok=True)
    for node in 1, 2:
        ctl.follow(f"can node cansim{node} {node} {EDS}")()


def tour_ring(ctl, samples):
    drive = samples / "drive-flexible.xml"
    ctl(f"add s1 slave 1 c0b c1a command-max 32 esi {drive}")
    ctl(f"add m master c0a c1b {TIMING}")
    event = ctl.follow("monitor")
    for command in (f"esi load m {drive} --mode csp", "scan m", "set m groups 1 take tail",
                    "start m", "write m 1 0x6040=15", "write s1 0x6041=7"):
        ctl(command)
    wait_for(lambda: genl.read("m", 1)[1] and genl.read("s1")[1], "data")
    equal([signal["value"] for signal in ctl("read m 1")["signals"]
           if signal["index"] == 0x6041], [7])
    for command in ("can export s1 cansim0",
                    f"can import m 1 rcan max-age 30s filter 0x100:0x700 budget {SLOW_BITRATE}",
                    "read s1", "show", "show m", "show s1", "stats m", "stats s1 --reset",
                    "can buses m", "can buses s1", "top m --count 1", "can unimport m rcan",
                    "can unexport s1 cansim0", "esi unload m", "stop m"):
        ctl(command)
    ctl("doctor", 1)
    event()
    ctl("del m")


def tour_bus(ctl):
    for command in (f"can shape cansim0 ceiling 80 sdo 0x6c0-0x6c3 1:{EDS} --sync 1s",
                    "can nmt cansim0 all start", "can scan cansim0",
                    "can sdo cansim0 1 write 0x2001 i16 -12", "can sdo cansim0 1 read 0x2001",
                    f"can link cansim0 {LINK} --dry-run {QUICK}",
                    f"can link cansim0 {LINK} --event-timer 100ms --monitor {QUICK}",
                    f"can links cansim0 {QUICK}",
                    f"can monitor cansim0 1:{EDS} --poll 2:0x2101 --count 1 {QUICK}",
                    f"can unlink cansim0 1:tpdo2 {QUICK}", "can stats cansim0",
                    "can unshape cansim0", f"can configure cansim0 1:{EDS} {SCHEDULE} --dry-run"):
        ctl(command)
    ctl.follow(f"can run cansim0 1:{EDS} {SCHEDULE}")()


def tour_files(ctl, release):
    drive = release.samples / "drive-flexible.xml"
    for command in ("plan 8 buses 2", f"can pdos 1:{EDS}", f"can load --bitrate 1m 1:{EDS}",
                    f"can monitor --log {release.source}/Documentation/samples/link.log --summary",
                    f"esi list {drive}", f"esi map {drive} --mode csp --format igh",
                    f"apply --check {release.samples}/master.conf"):
        ctl(command)


def test_the_modules_have_ringctl_s_version():
    version = run("ringctl --version").stdout.split()[1]
    for module in "ringbus", "sch_canshape", "cansim":
        run(["modprobe", module])
        equal(Path(f"/sys/module/{module}/version").read_text().strip(), version, module)


@for_last_release
def test_its_ringctl_works_and_today_s_takes_its_arguments_and_has_its_keys(release):
    old, new = Ringctl(release.ringctl), Ringctl("ringctl")
    for ctl in old, new:
        with scope():
            machine(ctl)
            tour_ring(ctl, release.samples)
            tour_bus(ctl)
            tour_files(ctl, release)
    commands = re.findall(r"^  (\w+(?: [a-z]+)?) +[A-Z]", run([old.path, "--help"]).stdout, re.M)
    assert len(commands) > 30, commands
    equal([name for name in commands
           if not any(f"{line} ".startswith(f"{name} ") for line in old.said)], [], "left out")
    equal({line: gone for line in old.said if (gone := keys_gone(old.said[line], new.said[line]))},
          {}, "keys that have gone")


@for_last_release
def test_what_it_applied_and_linked_needs_no_change(release):
    old, new = Ringctl(release.ringctl), Ringctl("ringctl")
    drive = release.samples / "drive-fixed.xml"
    timing = "".join(f"{key} = {value}\n" for key, value in re.findall(r"(\S+) (\S+)", TIMING))
    slave, master = Path(FOLDER.name, "slave.conf"), Path(FOLDER.name, "master.conf")
    slave.write_text(f"[ring s1]\nrole = slave\nid = 1\nports = c0b c1a\nesi = {drive}\n"
                     "[can cansim0]\nexport = yes\nceiling = 80\n"
                     "[link cansim0 1:tpdo2]\nto = 2:rpdo2\nmonitor = yes\nmax-pdo = 2\n"
                     + "timeout = 10s\n" * (not COUNTED))
    master.write_text(f"[ring m]\nrole = master\nports = c0a c1b\n{timing}groups = 1\n"
                      f"[lists]\nfile = {drive}\nmode = csp\n[import rcan]\nslave = 1\n"
                      f"budget = {SLOW_BITRATE}\n")
    machine(old)
    for file in slave, master:
        assert old(f"apply {file}")["changes"]
    equal([link["monitor"] for link in new(f"can links cansim0 {QUICK}")["links"]], [True])
    for file in slave, master:
        equal(new(f"apply {file}")["changes"], [])


@for_last_release
def test_its_examples_move_axes(release):
    enter_namespace()
    ring = Ring([3]).start()
    assert "/releases/" not in run(["ldd", release.examples / "master"]).stdout
    axis = spawn([release.examples / "slave", "s3"])
    wait_for(lambda: genl.read("m", 3)[1], "feedback")
    report = run([release.examples / "master", "m", 20]).stdout
    assert re.match(r"slave 3: target 60, actual [1-9]", report), report
    axis.kill()

    drive = release.samples / "drive-flexible.xml"
    run(f"ringctl set s3 esi {drive}")
    run(f"ringctl esi load m {drive} --mode csp")
    ring.await_operational()
    spawn([release.examples / "drive", "s3"])
    assert "5000" in run([release.examples / "motion", "m", 5000]).stdout


main(globals(), ["ringbus", "veth", "cansim"])
