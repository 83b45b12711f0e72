#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""Applications, good and bad, and the watchdog."""

import ctypes
import errno
import fcntl
import mmap
import os
import random
import select
import signal
import socket
import struct
import time

from lib import genl
from lib.ktap import can_time, defer, equal, refused, ringctl, spawn, wait_for
from lib.library import App
from lib.ringlib import EXAMPLES, SHORT_WATCHDOG, Monitor, Ring, command_for, libc, main, scaled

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
    if can_time():
        equal(lines, ["slave 3: target 150, actual 144", "slave 1: target 50, actual 48"])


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
        if can_time():
            equal(cycles, list(range(cycles[0], cycles[0] + 5)))
            equal(app.wait(0), 0)


def test_killed_application_turns_only_its_data_invalid():
    ring = Ring(2, settings="watchdog 30s").start().load()
    child = spawn(f"{EXAMPLES}/slave s1")
    wait_for(lambda: len(genl.read("m", 1)[0]) == 4, "the application's feedback")
    child.kill()
    wait_for(lambda: not genl.read("m", 1)[1], "invalid feedback", seconds=10)
    ring.await_data(ids=[2])
    equal(ring.states(), {1: "operational", 2: "operational"})


def test_hung_application_turns_invalid_after_the_watchdog_time():
    Ring(1, settings=SHORT_WATCHDOG).start()
    child = spawn(f"{EXAMPLES}/slave s1")
    wait_for(lambda: genl.read("m", 1)[1], "feedback")
    child.send_signal(signal.SIGSTOP)
    stopped = time.monotonic()
    wait_for(lambda: not genl.read("m", 1)[1], "invalid feedback", step=0.001)
    if can_time():
        assert 0.095 < time.monotonic() - stopped < 0.106, time.monotonic() - stopped
    child.send_signal(signal.SIGCONT)
    wait_for(lambda: genl.read("m", 1)[1], "feedback again")


def test_scribbling_harms_nobody_else():
    ring = Ring(3).start().load()
    dice = random.Random(2)
    outboxes = []
    for device, slot in ("m", 2), ("s2", 0):
        fd = attach(device)
        fcntl.ioctl(fd, IOC_CLAIM, struct.pack("I", slot))
        outboxes.append(mmap.mmap(fd, OUTBOX_SIZE, offset=(slot + 1) << 20))
        defer(outboxes[-1].close)
    epoch = mmap.mmap(attach("s2"), 4096, prot=mmap.PROT_READ)[8:12]

    def forge(serial, length):
        for at in range(16, OUTBOX_SIZE, 1416):
            outboxes[1][at:at + 12] = struct.pack("I4sHH", serial, epoch, length, 1)

    forge(1000, 64)
    wait_for(lambda: genl.read("m", 2) == (bytes(64), True), "a sound record, written by hand")
    lost = ring.lost()
    for round in range(scaled(60, 12)):
        for outbox in outboxes:
            outbox[:] = dice.choice([b"\xff" * OUTBOX_SIZE, dice.randbytes(OUTBOX_SIZE)])
        # Every field right but the length.
        forge(round, 65 + round * 1000)
        ring.await_cycles(2)
        equal((genl.read("s2")[1], genl.read("m", 2)[1]), (False, False))
    ring.await_data(ids=[1, 3])
    if can_time():
        equal(ring.lost(), lost)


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


def test_slave_goes_safe_at_the_watchdog_time_and_stays_without_command():
    ring = Ring(2, settings=SHORT_WATCHDOG).start().load()
    slave, monitor = App("s1"), Monitor("s1")
    genl.request(genl.STOP, "m")
    stopped = time.monotonic()
    wait_for(lambda: slave.state(0) == SAFE, "safe state", step=0.001)
    if can_time():
        assert 0.097 < time.monotonic() - stopped < 0.103, time.monotonic() - stopped
    equal(genl.read("s1"), (bytes(len(command_for(1))), False))
    equal(genl.read("m", 1)[1], False)
    monitor.expect(event="state", id=1, state="safe")

    ringctl("write m 2 22")
    ring.start().await_cycles(3)
    equal(ring.states(), {1: "operational", 2: "operational"})
    equal((genl.read("s1"), genl.read("s2")), ((b"", False), (b"\x22", True)))
    ring.load()


def test_short_stop_keeps_the_command():
    ring = Ring(1, settings="watchdog 30s").start().load()
    ringctl("stop m")
    ring.start().await_cycles(3)
    ring.await_data()


def test_application_is_told_that_a_slave_has_restarted():
    ring = Ring(1, settings="watchdog 30s").start()
    master = App("m")
    master.claim(1)
    keep_publishing(master, 1, b"run", "s1")
    genl.set_up("s1", False)
    genl.set_up("s1", True)
    wait_for(lambda: ring.stats()["slaves"][0]["restarts"] == 1, "readmission")
    ring.await_operational()
    equal(genl.read("s1")[1], False)
    equal(master.publish(1, b"run"), -errno.ESTALE)
    ring.await_cycles(3)
    equal(genl.read("s1")[1], False)
    keep_publishing(master, 1, b"anew", "s1")


def test_application_outlives_its_node():
    Ring(1).start().load()
    app = App("s1")
    app.claim(0)
    ringctl("stop m")
    ringctl("del s1")
    equal((app.wait(-1), app.publish(0, b"x"), app.read(0)[2].valid),
          (-errno.ENODEV, -errno.ENODEV, 0))


def test_role_stays_while_an_application_has_the_node():
    Ring(1)
    App("s1")
    refused("set s1 id 2", "an application has the node open")
    equal(ringctl("show s1")["id"], 1)


def test_longer_watchdog_does_not_revive_a_hung_applications_record():
    ring = Ring(1, settings=SHORT_WATCHDOG).start()
    master = App("m")
    master.claim(1)
    keep_publishing(master, 1, b"old", "s1")
    wait_for(lambda: not genl.read("s1")[1], "invalid command")
    ring.set("watchdog 60s")
    ring.await_cycles(3)
    equal(genl.read("s1")[1], False)


def test_the_device_checks_what_the_library_would():
    Ring(1)
    fd = attach("m")
    equal(error_of(fcntl.ioctl, fd, IOC_CLAIM, struct.pack("I", 0)), errno.EINVAL)
    equal(error_of(mmap.mmap, fd, 1 << 21, prot=mmap.PROT_READ), errno.EINVAL)
    with open("/dev/ringbus", "rb") as file:
        flagged = struct.pack("4I", socket.if_nametoindex("m"), 1, 0, 0)
        equal(error_of(fcntl.ioctl, file, IOC_ATTACH, flagged), errno.EINVAL)


main(globals())
