#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""The netlink family's policies, permissions, namespaces and events."""

import errno
import os
import random
import socket

from lib import genl
from lib.genl import attr, refusal, u32
from lib.ktap import defer, equal, ringctl, run, wait_for
from lib.ringlib import (SHORT_WATCHDOG, Monitor, Ring, add_cables, batch, command_for,
                         enter_namespace, feedback_of, main)

DEVICE = "/dev/ringbus"
NOBODY = "setpriv --reuid 65534 --regid 65534 --clear-groups"


def test_policies_are_strict():
    Ring(1)
    for command, attrs in ((genl.NODE_SET, u32(99, 1)),  # unknown
                           (genl.NODE_SET, u32(19, 1)),  # read-only
                           (genl.NODE_SET, u32(10, 2)),  # out of range
                           (genl.NODE_SET, attr(10, b"\1")),  # too short
                           (genl.NODE_SET, attr(10, bytes(8))),  # too long
                           (genl.NODE_SET, u32(16, 1)),  # a count without its grouping
                           (genl.NODE_SET, u32(15, 3) + attr(17, b"\1\0")),  # an endless group
                           (genl.NODE_SET, u32(15, 3) + attr(17, b"\0\1\0\0")),  # ID 256
                           (genl.START, u32(2, 1)),
                           (genl.RECORD_SET, u32(2, 1)),
                           (genl.RECORD_SET, u32(2, 1) + attr(3, bytes(1401))),
                           (genl.RECORD_GET, u32(2, 256))):
        error, message = refusal(command, "m", attrs)
        assert message, f"no message with {error} for {command} {attrs.hex()}"
    equal(refusal(genl.START, None)[1], "the request names no device")
    equal(refusal(genl.SLAVE_GET, None, flags=genl.DUMP)[1], "the request names no device")
    equal(refusal(genl.GROUP_GET, "s1", flags=genl.DUMP)[1], "this node is a slave: ask its master")


def test_every_array_has_a_limit():
    Ring(1)

    def device(kind):
        return lambda data: attr(genl.NESTED | 29, attr(kind, data))

    def plain(kind, others=b""):
        return lambda data: others + attr(kind, data)
    for command, node, attrs, size, limit in (
            (genl.NODE_SET, "m", plain(17, u32(15, 3)), 2, 510),
            (genl.NODE_SET, "m", plain(35), 2, 255),
            (genl.NODE_SET, "s1", device(4), 48, 240),
            (genl.NODE_SET, "s1", device(6), 8, 1024),
            (genl.NODE_SET, "s1", device(8), 4, 4096),
            (genl.LISTS_SET, "m", device(4), 48, 240),
            (genl.RECORD_SET, "s1", plain(3), 1, 1400),
            (genl.RECORD_SET, "s1", plain(7, attr(3, b"")), 1, 1400),
            (genl.BUS_SET, "m", plain(9), 8, 16),
            (genl.BUS_SET, "m", plain(10), 8, 16)):
        error, message = refusal(command, node, attrs(bytes(size * limit + 1)))
        equal((error, message.split(": ")[-1]),
              (os.strerror(errno.ERANGE), f"the limit is {limit}"))
        try:
            genl.request(command, node, attrs(bytes(size * limit)))
        except genl.Refused as refused:
            assert refused.errno != errno.ERANGE, refused


def test_unprivileged_user_can_only_look():
    ring = Ring(1).start().load()
    for change in ("set m take tail", "stop m", "start m", "scan m", "write m 1 00", "write s1 00",
                   "stats m --reset", "del m"):
        assert "CAP_NET_ADMIN" in run(f"{NOBODY} ringctl {change}", 1).stderr, change
    for look in ("show m", "stats m"):
        run(f"{NOBODY} ringctl {look}")
    assert "Permission denied" in run(f"{NOBODY} dd if=/dev/null of=/dev/ringbus", 1).stderr
    # Being root in a user namespace of one's own gives no power over this network namespace.
    run(f"{NOBODY} unshare -Ur ringctl stop m", 1)
    ring.await_data()


def test_process_data_is_for_those_who_may_open_the_device():
    Ring(1).start().load().await_data()
    before = os.stat(DEVICE)
    defer(os.chmod, DEVICE, before.st_mode)
    defer(os.chown, DEVICE, before.st_uid, before.st_gid)
    admin = f"{NOBODY} --inh-caps +net_admin --ambient-caps +net_admin"
    for group, mode, may in (0, 0o660, False), (65534, 0o620, False), (65534, 0o640, True), \
            (0, 0o604, True):
        os.chown(DEVICE, 0, group)
        os.chmod(DEVICE, mode)
        for user in NOBODY, admin, f"{NOBODY} unshare -Ur":
            for record, data in ("m 1", feedback_of(1)), ("s1", command_for(1)):
                done = run(f"{user} ringctl read {record}", 0 if may else 1)
                equal((data.hex() in done.stdout, DEVICE in done.stderr), (may, not may))
    os.chmod(DEVICE, 0o600)
    run(f"{admin} ringctl write m 1 00")


def test_a_record_has_data_only_with_proof_of_access():
    Ring(1).start().load().await_data()
    files = [os.open(*how) for how in ((DEVICE, os.O_RDONLY), (DEVICE, os.O_WRONLY),
                                       (DEVICE, os.O_PATH), ("/dev/null", os.O_RDONLY))]
    for file in files:
        defer(os.close, file)
    os.seteuid(65534)
    defer(os.seteuid, 0)
    equal(genl.request(genl.RECORD_GET, "s1", u32(9, files[0]))[0][3], command_for(1))
    equal(genl.request(genl.RECORD_GET, "s1")[0].keys() & {3, 4}, set())
    for file in *files[1:], 999, 2 ** 32 - 1:
        equal(refusal(genl.RECORD_GET, "s1", u32(9, file))[1],
              "that is no descriptor for reading /dev/ringbus")


def test_user_namespace_runs_its_own_ring_without_real_time_priority():
    script = ("ip link add pa type veth peer name pb && ringctl add m master pa && "
              "ringctl add s slave 1 pb && ringctl start m >&2 && "
              "cut -d' ' -f41 $(grep -l '(ringbus/m)' /proc/[0-9]*/stat) && ringctl stop m")
    done = run(NOBODY.split() + ["unshare", "-Urn", "sh", "-c", script])
    equal(int(done.stdout), os.SCHED_OTHER)
    assert "no real-time priority" in done.stderr


def test_a_node_in_each_namespace():
    names = [f"ringbus-test-{os.getpid()}-{id}" for id in (1, 2)]
    add_cables(["c0", "c1", "c2"])
    monitor = Monitor()
    for id, name in enumerate(names, 1):
        run(f"ip netns add {name}")
        defer(run, f"ip netns del {name}")
        batch("ip", [f"link set c{id - 1}b netns {name}", f"link set c{id}a netns {name}"])
        run(f"ip netns exec {name} ringctl add ring0 slave {id} c{id - 1}b c{id}a")
    ringctl("add ring0 master c0a c2b cycle 10ms watchdog 30s")
    ringctl("write ring0 2 c0de")
    ringctl("start ring0")
    assert "c0de  valid" in run(f"ip netns exec {names[1]} ringctl read ring0").stdout
    equal([node["role"] for node in ringctl("show")["nodes"]], ["master"])
    # The slave's own report of this stays in its namespace.
    equal(len(monitor.expect(event="state", id=2, state="operational")), 1)
    run(f"ip link set ring0 netns {names[0]}", 2)


def test_another_namespace_cannot_reach_a_node():
    Ring(1)
    ifindex = socket.if_nametoindex("m")
    enter_namespace()
    equal(refusal(genl.START, None, u32(1, ifindex))[1], "no such device")


def test_events_of_one_node():
    ring = Ring(2, settings=SHORT_WATCHDOG)
    monitor = Monitor("m")
    ring.start()
    ringctl("stop m")
    monitor.expect(event="state", id=0, state="stopped")
    wait_for(lambda: len(monitor.events(event="state", id=2)) == 3, "the watchdog", step=0.1)
    equal([event["state"] for event in monitor.events(event="state", id=2)],
          ["safe", "operational", "safe"])
    equal([event["topology"] for event in monitor.events(event="topology")], ["ring"])
    equal({event["name"] for event in monitor.events()}, {"m"})


def test_a_dump_of_many_nodes_comes_in_pages():
    for id in range(1, 251):
        genl.create_node(f"s{id}", id)
    nodes, datagrams = genl.talk(genl.NETLINK_GENERIC, genl.family(), genl.DUMP, b"\1\1\0\0")
    equal((len(nodes), len({genl.parse(node[4:])[3] for node in nodes})), (250, 250))
    assert datagrams > 1


def test_mutated_messages():
    ring = Ring(2).start()
    dice = random.Random(1)
    values = [bytes(4), b"\1\0\0\0", b"\2\0\0\0", b"\xff\0\0\0", b"\xff" * 4, b"\1\0\2\0\0\0", b"",
              (10**7).to_bytes(8, "little"), b"\xff" * 8, bytes(1400)]
    accepted, rounds = 0, 400
    for _ in range(rounds):
        # Attribute 4 is left out, as a change of role would end the ring under test.
        kinds = dice.sample([2, 3, *range(5, 20)], dice.randrange(3))
        attrs = bytearray(b"".join(attr(kind, dice.choice(values)) for kind in kinds))
        if attrs and dice.random() < 0.2:
            attrs[dice.randrange(2)] = dice.randrange(256)
        command = dice.choice([genl.NODE_SET] * 6 + [genl.RECORD_SET] * 2 + list(range(14)))
        try:
            genl.request(command, dice.choice(["m", "m", "s1", "c0a"]), bytes(attrs),
                         genl.DUMP * (dice.random() < 0.1))
            accepted += 1
        except genl.Refused:
            pass
    assert 0.05 < accepted / rounds < 0.95, accepted
    ringctl("stop m")
    ring.set("cycle 10ms watchdog 30s groups auto")
    ringctl("set s1 command-max 64 feedback-max 1400")
    ring.start().load()


main(globals())
