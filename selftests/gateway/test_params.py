#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""Parameters from the master, as a user has them. The logic is tested in ../station."""

import os
import tempfile
from pathlib import Path

import ringbus
from lib.ktap import defer, equal, main, refused, ringctl, run, wait_for
from lib.stationlib import PATIENCE, SERVO, Runner, Stations, start_node

NOBODY = "setpriv --reuid 65534 --regid 65534 --clear-groups"
MORE = "".join(f"[{0x2000 + at:X}]\nParameterName={name}\nDataType={kind}\nAccessType=rw\n"
               for at, (name, kind) in enumerate(
                   [("Brake", 1), ("Bias", 3), ("Gain", 8), ("Label", 9), ("Table", 10),
                    ("Count", 27)]))
VALUES = {"Brake": True, "Bias": -5, "Gain": 0.25, "Label": "größe", "Table": b"\0\xff",
          "Count": 2**64 - 1}


def folder():
    made = tempfile.TemporaryDirectory()
    defer(made.cleanup)
    return Path(made.name)


def replace_drive(stations, device, file):
    for child in stations.runners[0].child, stations.drives[1, 1]:
        child.terminate()
        child.wait()
    stations.drives[1, 1] = start_node(stations.dev(1, 1), 1, device)
    stations.runners[0] = Runner(f"{stations.dev(1)} {file} --mode csp --ring s1 {PATIENCE}")
    stations.runners[0].expect("running", 1)


def test_ringctl_reads_and_writes_by_name_and_object():
    stations = Stations(2)
    equal(run(["ringctl", "param", "set", "m", "2/1", "max torque", "250"]).stdout, "")
    assert "is set to 250, from 1000" in stations.runners[1].expect("parameter", 1)
    equal([run(f"ringctl param get m {id}/1 0x6072").stdout for id in (1, 2)], ["1000\n", "250\n"])
    run("ringctl param set m 1/1 0x6098 -3")
    equal(ringctl("param get m 1/1 0x6098"),
          {"node": "1/1", "index": 0x6098, "subindex": 0, "name": "Homing method", "type": "i8",
           "value": -3, "data": "fd"})
    refused("param get m 1/7 0x6072", "slave 1 has no node 7")
    refused("param get m 3/1 0x6072", "slave 3 is not in reach")
    refused("param get m 1 0x6072", "is not SLAVE/NODE", status=2)
    refused("param get s1 1/1 0x6072", "is a slave")
    refused("param set m 1/1 Controlword 15", "is a command")


def test_the_device_s_permissions_hold():
    Stations()
    defer(os.chmod, "/dev/ringbus", os.stat("/dev/ringbus").st_mode)
    for mode, statuses in (0o600, (1, 1)), (0o604, (0, 1)), (0o606, (0, 0)):
        os.chmod("/dev/ringbus", mode)
        run(f"{NOBODY} ringctl param get m 1/1 0x6072", statuses[0])
        run(f"{NOBODY} ringctl param set m 1/1 0x6072 5", statuses[1])
        equal(ringctl("param get m 1/1 0x6072")["value"], 1000 if statuses[1] else 5)


def test_python_s_values_reach_a_new_drive_through_a_saved_file():
    stations, saved = Stations(), folder()
    (saved / "more.eds").write_text(SERVO.read_text() + MORE)
    replace_drive(stations, saved / "more.eds", f"1:{saved}/more.eds")
    with ringbus.open("m") as bus:
        for key, value in VALUES.items():
            bus.set("1/1", key, value)
        equal(ringctl(f"param save m {saved}/dcf"),
              [{"slave": 1, "node": 1, "file": f"{saved}/dcf/1-1.dcf"}])
        replace_drive(stations, saved / "more.eds", saved / "dcf/1-1.dcf")
        equal(repr({key: bus.get("1/1", key) for key in VALUES}), repr(VALUES))
        equal(bus.get("1/1", 0x6072), 1000)
        try:
            raise AssertionError(bus.set("1/1", "Bias", 0.5))
        except ringbus.Error as error:
            assert "cannot take '0.5'" in error.strerror, error


def test_a_node_that_is_away_keeps_its_old_file_and_no_other_from_a_new_one():
    stations, saved = Stations(2), folder()
    (saved / "1-1.dcf").write_text("old")
    stations.drives[1, 1].kill()
    # With a slow heartbeat its PDOs are missed first, and it is given up with no event "lost".
    wait_for(lambda: "not heard" in run("ringctl param get m 1/1 0x6072", None).stderr,
             "absent node", seconds=90, step=1)
    done = run(f"ringctl param save m {saved}", 1)
    assert "1/1 is not saved: node 1 is not heard" in done.stderr, done.stderr
    equal((done.stdout, (saved / "1-1.dcf").read_text()), (f"{saved}/2-1.dcf\n", "old"))

    stations.runners[0].child.terminate()
    wait_for(lambda: "runs no station" in run(f"ringctl param save m {saved}", 1).stderr, "it")
    Path("/proc/sys/net/ipv6/conf/s2/disable_ipv6").write_text("1")
    refused("param get m 2/1 0x6072", "slave 2 has no link-local address")


main(globals(), ["ringbus", "veth", "cansim"])
