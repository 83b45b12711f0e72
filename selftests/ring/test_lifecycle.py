#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: smp
"""Things that vanish under traffic leave nothing behind, whatever else is going on."""

import contextlib
import os
import random
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from errno import EBUSY, EIO, ENETDOWN, ENODEV, ENOENT, ENOLINK, ESTALE, ETIMEDOUT
from pathlib import Path

from lib import genl
from lib.ktap import HELPERS, defer, equal, ringctl, run, spawn, wait_for
from lib.library import App
from lib.ringlib import Ring, add_cables, batch, cycle, main

BUSY = cycle(2, 30)


def leftovers():
    """Cycle threads, and memory that the process image maps."""
    threads = run("sh -c 'cat /proc/[0-9]*/comm'", None).stdout.count("ringbus/")
    return threads, Path("/proc/vmallocinfo").read_text().count("[ringbus]")


def nothing_is_left():
    wait_for(lambda: leftovers() == (0, 0), "clean-up", seconds=60, step=0.1)


def race(rounds, refusals, *actions):
    """Run the actions side by side. Each must succeed at times, and fail only with refusals."""
    def repeat(index):
        dice, done = random.Random(index), 0
        # Chance can spoil every round, so one that has not succeeded yet goes on.
        for number in range(20 * rounds):
            if done and number >= rounds:
                break
            if number >= rounds:
                time.sleep(0.2)
            try:
                actions[index](dice)
                done += 1
            except OSError as error:
                if error.errno not in refusals:
                    raise
        assert done, f"{actions[index].__name__} never succeeded"

    with ThreadPoolExecutor(len(actions)) as pool:
        list(pool.map(repeat, range(len(actions))))


def check(result):
    """Of a call of the library"""
    if result < 0:
        raise OSError(-result, os.strerror(-result))


def test_deleted_port_becomes_a_break():
    ring = Ring(3, settings=BUSY).start().load()
    run("ip link del c1a")
    ring.await_topology("split")
    ring.await_operational()
    ring.load()
    assert "port_b" not in ringctl("show s1")
    add_cables(["c1"])
    batch("ip", ["link set c1a master s1 up", "link set c1b master s2 up"])
    ring.await_topology("ring")


def test_deleted_node_frees_its_ports():
    ring = Ring(3, settings=BUSY).start().load()
    assert leftovers() > (1, 0)
    for node in "s2", "m", "s1", "s3":
        ringctl(f"del {node}")
    run("ip link add br0 type bridge")
    batch("ip", [f"link set {ring.end(n, side)} master br0" for n in range(4) for side in "ab"])
    nothing_is_left()


def test_deleted_namespace_under_traffic():
    name = f"ringbus-test-{os.getpid()}"
    for inside, outside in ("master", "slave 1"), ("slave 1", "master"):
        add_cables(["c0", "c1"])
        run(f"ip netns add {name}")
        defer(run, f"ip netns del {name}", None)
        batch("ip", [f"link set c0b netns {name}", f"link set c1a netns {name}"])
        run(f"ip netns exec {name} ringctl add r {inside} c0b c1a")
        ringctl(f"add r {outside} c0a c1b")
        at_master = f"ip netns exec {name} " * (inside == "master")
        run(f"{at_master}ringctl set r {BUSY} watchdog 30s")
        run(f"{at_master}ringctl start r")
        run(f"ip netns del {name}")
        wait_for(lambda: "port_a" not in ringctl("show r"), "the cables to go")
        ringctl("del r")
    nothing_is_left()


def test_reconfiguration_ports_and_mappings_race_the_traffic():
    ring = Ring(4, settings=BUSY).start()
    checker = spawn([HELPERS / "exchange", "paced", 10**9, 64, "m", "s1", "s2"])
    u32 = genl.u32

    def regroup(dice):
        genl.request(genl.NODE_SET, "m", u32(10, dice.randrange(2)) + u32(11, dice.randrange(2)) +
                     u32(15, 2) + u32(16, dice.randrange(1, 5)) + u32(18, dice.randrange(2)))

    def replug(dice):
        genl.set_master("c3a", None)
        genl.set_master("c3a", "s3")

    def map_and_close(dice):
        device, id = dice.choice([("m", 3), ("m", 4), ("s4", 0)])
        with contextlib.closing(App(device)) as app:
            check(app.claim(id))
            check(app.publish(id, b"racing"))

    def meddle(dice):
        genl.request(genl.SLAVE_GET, "m", flags=genl.DUMP)
        genl.request(genl.STATS_RESET, "m")
        genl.request(genl.NODE_SET, "s4", u32(6, dice.randrange(64, 1400)))
        genl.write("s3", None, b"x" * dice.randrange(64))

    def restart(dice):
        genl.request(dice.choice([genl.STOP, genl.SCAN]), "m")
        genl.request(genl.START, "m")

    race(25, {EIO, ENOENT, ESTALE, ETIMEDOUT}, regroup, replug, map_and_close, meddle, restart)
    equal(checker.poll(), None, "status of the application that checks the records")
    checker.kill()
    checker.wait()
    ring.start().await_operational()
    ring.await_ended_applications()
    ring.load()


def test_deletion_races_requests_and_applications():
    ring = Ring(2, settings=BUSY)

    def recreate(dice):
        run("ip link del dev m")
        run(f"ringctl add m master {ring.master_ports} {BUSY}")

    def await_master():
        wait_for(lambda: "m" in dict(socket.if_nameindex()).values(), "the master")

    def use(dice):
        await_master()
        with contextlib.closing(App("m")) as app:
            check(app.claim(2))
            check(app.wait(10))

    def start(dice):
        await_master()
        genl.request(genl.START, "m")
        genl.write("m", 1, b"x")

    def change_role(dice):
        for _ in range(4):
            genl.set_up("s2", False)
            genl.request(genl.NODE_SET, "s2", genl.u32(4, dice.choice([0, 5])))
            genl.request(genl.NODE_SET, "s2", genl.u32(4, 2))
            genl.set_up("s2", True)

    race(16, {EBUSY, ENETDOWN, ENODEV, ENOENT, ENOLINK, ETIMEDOUT}, recreate, use, start,
         change_role)
    # A stall of the host is longer than the default, and would end the commands.
    ringctl("set m watchdog 60s")
    ring.start().load()


def test_rmmod_under_traffic():
    Ring(3, settings=BUSY).start().load()
    app = App("m")
    run("rmmod ringbus", 1)
    app.close()
    run("rmmod ringbus")
    genl.family.cache_clear()
    assert "ringbus" not in run("ip -d link").stdout and " master " not in run("ip link").stdout
    assert not os.path.exists("/dev/ringbus")
    equal(leftovers()[0], 0)
    # The module comes back on demand.
    ringctl("add m master c0a c3b")
    ringctl("del m")


def test_the_cycle_thread_runs_on_its_cpu_from_the_start():
    for cpu in 1, 0:
        ring = Ring(1, settings=f"cpu {cpu}", prefix=f"cpu{cpu}").start()
        stat, = run(["sh", "-c", f"grep -hs '(ringbus/{ring.master})' /proc/[0-9]*/stat"],
                    None).stdout.splitlines()
        equal((os.sched_getaffinity(int(stat.split()[0])), int(stat.split()[38])), ({cpu}, cpu))


main(globals())
