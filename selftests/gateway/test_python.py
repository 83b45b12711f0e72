#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""The Python module, and its example."""

import asyncio
import errno
import tempfile
from pathlib import Path

import ringbus
from lib import genl, ringlib
from lib.ktap import equal, main, ringctl, run, wait_for
from lib.stationlib import Stations

PLOT = "/usr/share/doc/ringbus/examples/plot.py"


def raised(function, *args):
    try:
        function(*args)
    except Exception as error:
        return error
    raise AssertionError(f"{function} raised nothing")


def test_records_commits_time_and_errors():
    ringlib.enter_namespace()
    ring = ringlib.Ring(2, settings="watchdog 60s").start().load()
    equal(raised(ringbus.open, "nothing").errno, errno.ENODEV)
    with ringbus.open("m") as bus:
        equal((bus.slaves(), bus.state(), bus.state(2)),
              ([1, 2], ringbus.State.RUNNING, ringbus.State.OPERATIONAL))
        assert "claim the record first" in str(raised(bus.publish, 1, b"x"))
        assert "no PDO lists" in str(raised(bus.layouts, 1))
        bus.claim(1)
        wait_for(lambda: bus.read(2).valid, "feedback")
        equal(bus.read(2).data, ringlib.feedback_of(2))
        assert asyncio.run(bus.wait_async()) and bus.wait()
        equal({id: one.data for id, one in bus.read_all([2, 1]).items()},
              {id: ringlib.feedback_of(id) for id in (1, 2)})
        assert 0 < bus.timing().began_ns < bus.time()

        def publish(data, then):
            with bus.commit():
                bus.publish(1, data)
                then()

        publish(bytearray(b"\0kept"), lambda: None)
        assert isinstance(raised(publish, b"lost", lambda: 1 / 0), ZeroDivisionError)
        ring.await_cycles(3)
        equal(genl.read("s1"), (b"\0kept", True))
        bus.stop()
        bus.wait(0)
        equal(bus.wait(0.01), 0)
        for up in False, True:
            genl.set_up("s1", up)
        bus.start()
        ring.await_operational()
        assert isinstance(raised(bus.publish, 1, b"x"), ringbus.Restarted)
    assert isinstance(raised(bus.read, 1), ValueError)
    with ringbus.open("s1") as slave:
        assert "master" in raised(slave.start).strerror


def test_signals_by_name_and_object_and_their_plot():
    Stations(drives=2)
    with ringbus.open("m") as bus:
        command, feedback = bus.layouts(1)
        equal(feedback["2/position actual value"], feedback["2/0x6064"])
        assert isinstance(raised(command.pack, {"Controlword": 1 << 16}), ValueError)
        assert isinstance(raised(command.pack, {"3/0x6040": 0}), KeyError)
    for control, status in (6, 0x21), (15, 0x27):
        record = command.pack({"2/Controlword": control, "2/0x607a": -5})
        ringctl(f"write m 1 {record.hex()}")
        wait_for(lambda: feedback["2/Statusword"].get(genl.read("m", 1)[0]) & 0x6F == status,
                 "the drive's state")
    wait_for(lambda: feedback["2/0x6064"].get(genl.read("m", 1)[0]) == -5, "the position")
    with ringbus.open("m") as bus:
        command, _ = bus.layouts(1)
        record = command.pack({"2/Controlword": 15})
        equal([command[key].get(record) for key in ("2/0x607a", "2/0x6060")], [-5, 8])
    with tempfile.TemporaryDirectory() as folder:
        run(f"{PLOT} m 1 2/0x6064 Statusword --cycles 5 --output {folder}/a.csv")
        equal([row.split(",")[1] for row in Path(folder, "a.csv").read_text().splitlines()],
              ["2/0x6064"] + ["-5"] * 5)
        assert "Statusword" in Path(folder, "a.svg").read_text()


main(globals(), ["ringbus", "veth", "cansim"])
