#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: smp
"""Things that vanish under traffic leave nothing behind, whatever else is going on."""

import os
import random
import threading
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


def race(rounds, *actions):
    """Run the actions side by side. Refusals are expected; the kernel must stay sound."""
    done = [0] * len(actions)

    def repeat(index):
        dice = random.Random(index)
        for _ in range(rounds):
            try:
                actions[index](dice)
                done[index] += 1
            except OSError:
                pass
    threads = [threading.Thread(target=repeat, args=(i,)) for i in range(len(actions))]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert all(done), f"an action never succeeded: {done}"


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
        app = App(device)
        app.claim(id)
        app.publish(id, b"racing")
        app.close()

    def meddle(dice):
        genl.request(genl.SLAVE_GET, "m", flags=genl.DUMP)
        genl.request(genl.STATS_RESET, "m")
        genl.request(genl.NODE_SET, "s4", u32(6, dice.randrange(64, 1400)))
        genl.write("s3", None, b"x" * dice.randrange(64))

    def restart(dice):
        genl.request(dice.choice([genl.STOP, genl.SCAN]), "m")
        genl.request(genl.START, "m")

    race(25, regroup, replug, map_and_close, meddle, restart)
    equal(checker.poll(), None, "status of the application that checks the records")
    checker.kill()
    checker.wait()
    ring.start().await_operational()
    ring.load()


def test_deletion_races_requests_and_applications():
    ring = Ring(2, settings=BUSY)

    def recreate(dice):
        run("ip link del dev m", None)
        run(f"ringctl add m master {ring.master_ports} {BUSY}", None)

    def use(dice):
        for _ in range(8):
            try:
                app = App("m")
                app.claim(1)
                genl.request(genl.START, "m")
                app.wait(10)
                app.close()
                genl.write("m", 2, b"x")
            except OSError:
                pass

    def change_role(dice):
        for _ in range(4):
            genl.set_up("s2", False)
            genl.request(genl.NODE_SET, "s2", genl.u32(4, dice.choice([0, 5])))
            genl.request(genl.NODE_SET, "s2", genl.u32(4, 2))
            genl.set_up("s2", True)

    race(8, recreate, use, change_role)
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


main(globals())
