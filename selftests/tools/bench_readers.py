#!/usr/bin/python3 -B
# SPDX-License-Identifier: GPL-2.0
"""Each file reader at a large size and at ten times that, on this machine."""

import subprocess
import sys
from pathlib import Path

from lib import benchlib, ktap
from lib.esilib import FLEXIBLE, device, document, pdo, save

SERVO = (ktap.TOP / "Documentation/samples/servo.eds").read_text()
PDOS = pdo(0x1600, "6040 607a", "Fixed Sm") + pdo(0x1a00, "6041 6064", "Fixed Sm")
MASTER = "[ring m]\nrole = master\nports = a b\n"
STATION = "[run can0]\nnode = 1:{}\n"


def lines(count, form):
    return "".join(map(form.format, range(count)))


def objects(count):
    return SERVO + "".join(f"[{0x2100 + n // 200:X}sub{n % 200:X}]\nParameterName=Value {n}\n"
                           "DataType=7\nAccessType=rw\nDefaultValue=1\n" for n in range(count))


def arrays(count):
    values = lines(255, "{0}={0}\n").partition("\n")[2]
    return SERVO + "".join(f"[{0x3000 + n:X}]\nCompactSubObj=254\nDataType=7\nAccessType=rw\n"
                           f"[{0x3000 + n:X}Value]\n{values}" for n in range(count))


def devices(count):
    return document(*(device(PDOS, product=n) for n in range(count)))


def saved_lists(count):
    return ktap.run(f"ringctl -j esi map {save(devices(count))} --mode csp --format soem").stdout


def profile(count):
    return '{"modes": {%s"m": {"rx": {"essential": ["6040"]}}}}' % \
        lines(count, '"m{}": {{"rx": {{"essential": ["6040"]}}}}, ')


# A file, how many it has, its maker, and the command; or a description that names it
CASES = (
    ("EDS objects", 2000, objects, "can load --bitrate 1m 1:{}"),
    ("DCF arrays of 254 values, for a station", 100, arrays, STATION),
    ("ESI devices", 1000, devices, "esi list {}"),
    ("ESI devices of one name, for SOEM", 500, devices, "esi map {} --mode csp --format soem"),
    ("Saved lists", 100, saved_lists, MASTER + "[lists]\nfile = {}\n"),
    ("Modes of a profile", 1000, profile, f"esi map {FLEXIBLE} --mode m --profile {{}}"),
    ("Sections of ringbus.conf", 2000, lambda n: lines(n, "[can c{}]\n"), "apply --check {}"),
    ("Frames of a log", 50_000, lambda n: lines(n, "({}.0) can0 181#0102030405060708\n"),
     "can monitor --summary --log {}"),
)


def cost(text, command):
    """The least processor time of three runs, in seconds."""
    path = save(text)
    if command.startswith("["):
        path, command = save(command.format(path)), "apply --check {}"
    runs = [subprocess.run(["bash", "-c", 'TIMEFORMAT="%3U %3S"; time "$@" >/dev/null 2>&1', "-",
                            "ringctl", *command.format(path).split()],
                           check=True, capture_output=True, text=True) for _ in range(3)]
    return min(sum(map(float, done.stderr.split())) for done in runs)


def main():
    rows, missed = [], False
    for name, count, make, command in CASES:
        with ktap.scope():
            small, large = (cost(make(n), command) for n in (count, 10 * count))
        rows.append([name, f"{count:,}", f"{small * 1000:.0f}", f"{large * 1000:.0f}"])
        benchlib.target(f"{name}: ten times as many take under 20 times as long",
                        large < 20 * small)
        missed |= large >= 20 * small
    benchlib.OUT = Path(sys.argv[1])
    benchlib.publish("readers", ["A file of", "How many", "ms", "Ten times as many, ms"], rows)
    sys.exit(int(missed))


main()
