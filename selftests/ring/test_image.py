#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""Applications on the real device: its mappings and permissions, and the examples."""

import ctypes
import errno
import fcntl
import mmap
import os
import select
import socket
import struct
import sys
import time

from lib import genl
from lib.ktap import defer, equal, refused, ringctl, run, spawn, wait_for
from lib.library import App
from lib.ringlib import (EXAMPLES, SHORT_WATCHDOG, Monitor, Ring, command_for, libc, main,
                         require_counted)

IOC_ATTACH, IOC_CLAIM, OUTBOX_SIZE = 0xC010B940, 0x4004B941, 16 + 4 * 1416
SAFE, OPERATIONAL, RUNNING = 1, 2, 5


def attach(device, mode=os.O_RDWR):
    fd = os.open("/dev/ringbus", mode)
    defer(os.close, fd)
    fcntl.ioctl(fd, IOC_ATTACH, struct.pack("4I", socket.if_nametoindex(device), 0, 0, 0))
    return fd


def error_of(action, *args, **kwargs):
    try:
        action(*args, **kwargs)
    except OSError as error:
        return error.errno
    raise AssertionError("it was allowed")


def keep_publishing(app, id, data, device):
    wait_for(lambda: not app.publish(id, data) and genl.read(device) == (data, True), "command")


def test_examples_move_the_axes():
    Ring([3, 1]).start()
    for id in 3, 1:
        spawn(f"{EXAMPLES}/slave s{id}")
        wait_for(lambda: genl.read("m", id)[1], "feedback")
    master = spawn(f"{EXAMPLES}/master m 50")
    lines = master.communicate()[0].splitlines()
    equal([line.split(":")[0] for line in lines], ["slave 3", "slave 1"])
    for line, target in zip(lines, (150, 50)):
        assert 0 < int(line.split(f"target {target}, actual ")[1]) <= target, line


def test_library_calls():
    ring = Ring([7, 2])
    master, slave = App("m"), App("s7")
    equal((master.id(), slave.id(), slave.state(0), master.wait(0)), (0, 7, SAFE, 0))
    equal(master.start(), 0)
    ids = (ctypes.c_uint * 4)()
    equal((master.slaves(ids, ctypes.c_size_t(4)), list(ids)), (2, [7, 2, 0, 0]))
    equal((master.state(0), master.state(7), slave.state(7)), (RUNNING, OPERATIONAL, OPERATIONAL))

    equal(master.publish(7, b"go"), -errno.EPERM)
    equal((master.claim(7), master.claim(0), master.claim(256), slave.claim(2)),
          (0, -errno.EINVAL, -errno.EINVAL, -errno.EINVAL))
    equal(App("m").claim(7), -errno.EBUSY)
    refused("write m 7 00", "an application is publishing")
    equal(master.publish(7, bytes(65)), -errno.EMSGSIZE)
    keep_publishing(master, 7, b"hello", "s7")

    status, data, sample = slave.read(0, 8)
    equal((status, data, sample.len, sample.valid), (0, b"hello\0\0\0", 5, 1))
    status, data, sample = slave.read(0, 4)
    equal((status, data, sample.valid), (-errno.EMSGSIZE, bytes(4), 0))
    master.publish(7, None)
    ring.await_cycles(3)
    equal(slave.read(0, 8)[1], bytes(8))
    equal(slave.start(), -errno.EOPNOTSUPP)
    equal(error_of(App, "c0a"), errno.ENODEV)


def test_descriptor_signals_each_cycle():
    Ring(1, settings="cycle 50ms watchdog 30s").start()
    for app, id in (App("m"), 1), (App("s1"), 0):
        cycles = []
        for _ in range(5):
            assert select.select([app.fd()], [], [], 20)[0]
            assert app.wait(0) >= 1
            cycles.append(app.read(id)[2].cycle)
        assert cycles == sorted(cycles) and cycles[0] < cycles[-1], cycles


def test_killed_application_turns_only_its_data_invalid():
    ring = Ring(2, settings="watchdog 30s").start().load()
    child = spawn(f"{EXAMPLES}/slave s1")
    wait_for(lambda: len(genl.read("m", 1)[0]) == 4, "the application's feedback")
    monitor = Monitor("m")
    child.kill()
    wait_for(lambda: not genl.read("m", 1)[1], "invalid feedback", seconds=10)
    ring.await_data(ids=[2])
    equal(ring.states(), {1: "operational", 2: "operational"})
    monitor.expect(event="application", id=1, application="gone")
    equal([slave["application"] for slave in ring.show()["slaves"]], ["gone", "none"])
    assert "application gone" in run("ringctl show m").stdout
    equal(ringctl("show s1")["application"], "gone")


def test_watchdogs_end_a_silent_applications_command_and_a_stopped_rings():
    Ring(2, settings=SHORT_WATCHDOG).start().load()
    master, of_master, of_slave = App("m"), Monitor("m"), Monitor("s2")
    master.claim(1)
    keep_publishing(master, 1, b"run", "s1")
    of_master.expect(event="lapsed", id=1)
    equal(master.publish(1, b"run"), -errno.ESTALE)
    genl.request(genl.STOP, "m")
    of_slave.expect(event="state", id=2, state="safe")
    equal(genl.read("s2"), (bytes(len(command_for(2))), False))


def go_real_time(priority):
    defer(os.sched_setscheduler, 0, os.SCHED_OTHER, os.sched_param(0))
    os.sched_setscheduler(0, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(priority))


def test_an_application_that_never_sleeps_loses_its_command_in_time():
    """With PREEMPT_RT it keeps the master and all of the slave's threads from running."""
    require_counted()
    Ring(1).start().load()
    slave = App("s1")
    go_real_time(99)
    began = time.monotonic()
    while slave.read(0)[2].valid:
        assert time.monotonic() - began < 0.102, "the command is still valid"


def test_an_application_is_woken_for_the_safe_state_although_another_has_the_processor():
    require_counted()
    Ring(1).start().load()
    slave, spin = App("s1"), "import time; t = time.time()\nwhile time.time() < t + 0.5: pass"
    go_real_time(70)
    spawn(["chrt", "-f", "60", sys.executable, "-c", spin])
    while slave.read(0)[2].valid:
        fed = time.monotonic()
        slave.wait(1000)
    assert time.monotonic() - fed < 0.102


def test_inbox_cannot_be_written_nor_others_outboxes_mapped():
    Ring(1)
    fd = attach("m")
    equal(error_of(mmap.mmap, fd, 4096), errno.EPERM)
    equal(error_of(mmap.mmap, fd, 1 << 20, prot=mmap.PROT_READ), errno.EINVAL)
    equal(App("m").claim(1), 0)
    equal(error_of(mmap.mmap, fd, OUTBOX_SIZE, offset=2 << 20), errno.EACCES)
    equal(error_of(fcntl.ioctl, attach("m", os.O_RDONLY), IOC_CLAIM, b"\2\0\0\0"), errno.EBADF)

    libc.mmap.restype = ctypes.c_void_p
    page = ctypes.c_void_p(libc.mmap(None, 4096, mmap.PROT_READ, mmap.MAP_SHARED, fd,
                                     ctypes.c_long(0)))
    defer(libc.munmap, page, 4096)
    equal((libc.mprotect(page, 4096, mmap.PROT_WRITE), ctypes.get_errno()), (-1, errno.EACCES))


def test_application_outlives_its_node():
    Ring(1).start().load()
    app = App("s1")
    app.claim(0)
    ringctl("stop m")
    ringctl("del s1")
    equal((app.wait(-1), app.publish(0, b"x"), app.read(0)[2].valid),
          (-errno.ENODEV, -errno.ENODEV, 0))


def test_the_device_checks_what_the_library_would():
    Ring(1)
    fd = attach("m")
    equal(error_of(fcntl.ioctl, fd, IOC_CLAIM, struct.pack("I", 0)), errno.EINVAL)
    equal(error_of(mmap.mmap, fd, 1 << 21, prot=mmap.PROT_READ), errno.EINVAL)
    with open("/dev/ringbus", "rb") as file:
        flagged = struct.pack("4I", socket.if_nametoindex("m"), 1, 0, 0)
        equal(error_of(fcntl.ioctl, file, IOC_ATTACH, flagged), errno.EINVAL)


main(globals())
