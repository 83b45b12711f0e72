#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: smp
"""A node neither panics the kernel, nor holds RTNL, nor takes memory that nobody pays for."""

import subprocess
import threading
import time
from pathlib import Path

from lib import genl
from lib.ktap import defer, equal, for_each, ringctl, run, spawn, wait_for
from lib.library import App
from lib.ringlib import Ring, add_cables, main


def test_pktgen_cannot_send_a_buffer_that_is_queued():
    run("modprobe pktgen")
    ring = Ring(1).start()
    folder = Path("/proc/thread-self/net/pktgen")
    (folder / "kpktgend_0").write_text("add_device m\n")
    for sharing in "clone_skb 10", "burst 10":
        try:
            (folder / "m").write_text(sharing + "\n")
        except OSError:
            continue
        raise AssertionError(f"{sharing} was taken")
    for line in "count 200", "dst_mac ff:ff:ff:ff:ff:ff", "pkt_size 300", "frags 3":
        (folder / "m").write_text(line + "\n")
    (folder / "pgctrl").write_text("start\n")
    assert "pkts-sofar: 200" in (folder / "m").read_text()
    ring.load()


@for_each(["set m groups 2", "can import m 1 rcan0", "scan m"])
def test_waiting_for_the_wire_holds_nobody_up(command):
    """Nor does a second request, which waits for the first."""
    add_cables(["c0"])
    ringctl("add m master c0a")
    first = spawn(f"ringctl {command}", stderr=subprocess.DEVNULL)

    def sleeps_in(child, *functions):
        return Path(f"/proc/{child.pid}/wchan").read_text() in functions
    wait_for(lambda: sleeps_in(first, "wait_woken"), "wait for carrier", 600)
    second = threading.Thread(target=genl.set_cycle, args=("m", 2_000_000))
    second.start()
    defer(second.join)
    time.sleep(0.3)
    genl.set_up("lo", True)
    assert second.is_alive(), "RTNL was free only once the wait had ended"
    wait_for(lambda: sleeps_in(first, "wait_woken"), "the same wait", 0.5)


def test_memory_is_charged_to_the_cgroup():
    root = Path("/sys/fs/cgroup")
    if not (root / "cgroup.procs").exists():
        run(f"mount -t cgroup2 none {root}")
    (root / "cgroup.subtree_control").write_text("+memory")
    group, home = root / "ringbus-test", Path("/proc/self/cgroup").read_text().split("::")[1]
    group.mkdir()
    defer(group.rmdir)
    defer((Path(f"{root}{home.strip()}") / "cgroup.procs").write_text, "0")
    (group / "cgroup.procs").write_text("0")

    def mapped():
        return sum(int(line.split()[1]) - 4096 for line in open("/proc/vmallocinfo")
                   if "[ringbus]" in line)

    def charged():
        return int(dict(map(str.split, (group / "memory.stat").open()))["kernel"])
    before = mapped()
    for n in range(10):
        genl.create_node(f"m{n}", 0)
        app = App(f"m{n}")
        equal({app.claim(id) for id in range(1, 101)}, {0})
    taken = mapped() - before
    assert taken > 10 << 20, taken
    wait_for(lambda: charged() >= taken, f"charge of {taken} bytes", 5, 0.5)


def test_port_with_a_lock_of_its_own_comes_and_goes():
    """On new kernels, a dummy device's notifiers run under the lock that ethtool takes."""
    run("modprobe dummy numdummies=0")
    run("ip link add d0 type dummy")
    ringctl("add m master d0")
    for change in "down", "up", "carrier off", "carrier on":
        run(f"ip link set d0 {change}", timeout=600)
    equal(ringctl("show m")["port_a"], "d0")


main(globals())
