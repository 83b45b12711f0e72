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


def test_a_slave_s_own_program_declares_its_signals():
    ring = ringlib.Ring(1, settings="watchdog 60s")
    ring.remove_at_the_end()
    with ringbus.open("s1") as slave, ringbus.open("s1") as rival, ringbus.open("m") as master:
        command, feedback = slave.declare({"valve": "bool", "rate": "i16"},
                                          {"level": "f32", "valve": "bool"})
        for bus, signals, cause in ((rival, {"a": "u8"}, "another program"),
                                    (master, {"a": "u8"}, "only a slave"),
                                    (slave, {}, "1 to 240 signals"),
                                    (slave, {"a": "u8", "A": "u8"}, "'A' is given twice"),
                                    (slave, {f"s{n}": "f64" for n in range(200)}, "1400 bytes")):
            try:
                bus.declare(signals, {})
                raise AssertionError(f"no {cause!r}")
            except ringbus.Error as error:
                assert cause in str(error), error
        with tempfile.NamedTemporaryFile("w") as file:
            print("[ring s1]\nrole = slave\nid = 1\nports = c0b c1a", file=file, flush=True)
            equal(ringctl(f"apply {file.name}")["changes"], [])
        ring.start()
        ringctl("write m 1 valve=1 rate=-7")
        data = wait_for(lambda: (sample := slave.read()).valid and sample.data, "a command")
        slave.publish(ringbus.SELF, feedback.pack({"level": command["rate"].get(data) / 2,
                                                   "valve": command["valve"].get(data)}))
        wait_for(lambda: master.read(1).valid, "feedback")
        equal([(one["name"], one["bits"], one["value"]) for one in ringctl("read m 1")["signals"]],
              [("level", 32, -3.5), ("valve", 1, 1)])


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
