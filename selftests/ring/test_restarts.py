#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""Nothing moves by surprise: applications that restart, and slaves that are not as expected."""

import ctypes
import errno
import struct

from lib import genl
from lib.ktap import equal, for_each, refused, ringctl, run, timed, wait_for
from lib.library import App, Sample
from lib.ringlib import CYCLE_S, Monitor, Ring, batch, main, scaled

WATCHDOG = f"watchdog {scaled(100, 40000 * CYCLE_S):.0f}ms"
EXPECT = 35


class Loop:
    """The applications of master m and slave s2, which publish each cycle unless told not to."""

    def __init__(self):
        self.ring = Ring(3, settings=WATCHDOG).start().load()
        self.master, self.stale = App("m"), 0
        self.master.claim(2)
        self.start_slave()
        self.until(lambda: self.commanded() and self.application() == "running")
        self.monitor = Monitor("m")
        self.until(self.commanded)
        self.stale = 0

    def start_slave(self):
        self.slave = App("s2")
        self.slave.claim(0)

    def commanded(self):
        return genl.read("s2") == (b"go", True)

    def application(self):
        return self.ring.show()["slaves"][1].get("application")

    def step(self, master=True, slave=True):
        self.master.wait(-1)
        if master:
            self.stale += self.master.publish(2, b"go") == -errno.ESTALE
        if slave:
            self.slave.publish(0, b"at")

    def until(self, condition, **who):
        wait_for(lambda: self.step(**who) or condition(), "change", step=0)

    def run(self, cycles, **who):
        for _ in range(cycles):
            self.step(**who)


def test_a_slaves_application_that_is_restarted_at_once_finds_no_command():
    loop = Loop()
    lost = loop.ring.lost()
    loop.slave.close()
    loop.start_slave()
    for _ in range(12):
        assert not loop.slave.read(0)[2].valid
        loop.step(master=False)
    loop.until(loop.commanded)
    loop.run(10)
    equal(loop.stale, 1)
    equal([(event["id"], event["application"]) for event in loop.monitor.events(
        event="application")], [(2, "gone"), (2, "running")])
    equal(loop.ring.stats()["slaves"][1]["restarts"], 1)
    loop.ring.await_data(ids=[1, 3])
    timed(loop.ring.lost() == lost and not loop.monitor.events(event="state"), "others were hit")


@for_each(["ends", "lapses"])
def test_show_tells_that_a_slaves_application_is_gone(how):
    loop = Loop()
    if how == "ends":
        loop.slave.close()
    loop.until(lambda: loop.stale, slave=False)
    loop.run(scaled(250, 8), slave=False)
    equal((loop.stale, loop.application(), ringctl("show s2")["application"]), (1, "gone", "gone"))
    assert "application gone" in run("ringctl show m").stdout
    if how == "ends":
        loop.start_slave()
    loop.until(lambda: loop.application() == "running")
    equal(loop.ring.show()["slaves"][0]["application"], "none")


def test_a_masters_application_that_lapses_gets_estale_once():
    loop = Loop()
    loop.until(lambda: not loop.commanded(), master=False)
    loop.run(scaled(400, 4), master=False)
    equal(loop.master.restarted(2), 1)
    equal(loop.master.publish(2, b"go"), -errno.ESTALE)
    # It may take its time to decide.
    loop.run(scaled(150, 4), master=False)
    assert not loop.commanded()
    loop.until(loop.commanded)
    equal(loop.stale, 0)
    loop.master.close()
    wait_for(lambda: len(loop.monitor.events(event="lapsed", id=2)) == 2, "two events")


def test_a_stopped_ring_is_not_the_applications_fault():
    loop = Loop()
    ringctl("stop m")
    wait_for(lambda: ringctl("show s2")["state"] == "safe", "the watchdog", step=0.1)
    loop.ring.start()
    loop.until(loop.commanded)
    loop.run(10)
    equal((loop.stale, loop.monitor.events(event="application"),
           loop.monitor.events(event="lapsed")), (1, [], []))


def test_a_slave_tells_a_new_command_from_a_repeated_one():
    ring = Ring(1).start()
    master, slave = App("m"), App("s1")

    def read():
        ring.await_cycles(3)
        data, sample, since = ctypes.create_string_buffer(8), Sample(), ctypes.c_uint32()
        equal(slave.read_since(0, data, ctypes.c_size_t(8), ctypes.byref(sample),
                               ctypes.byref(since)), 0)
        assert sample.valid and since.value < sample.cycle
        return since.value

    def each_is_new_once(send, times):
        last = 0
        for _ in range(times):
            send()
            first = read()
            assert first > last and read() == first
            last = first

    each_is_new_once(lambda: genl.write("m", 1, b"same"), 2)
    master.claim(1)
    each_is_new_once(lambda: master.publish(1, b"same"), scaled(9, 2))


@for_each([("1-4", "slave 4 is expected, but absent"), ("1,2", "slave 3 is on the ring, but not"),
           ("1,3,2", "slave 2 is out of place: it is number 2 on the cable, not 3"),
           ("3-1", "slave 1 is out of place")])
def test_start_and_set_refuse_another_ring_than_expected(case):
    wrong, cause = case
    ring = Ring(3, settings=f"expect {wrong}")
    refused("start m", cause)
    equal((ring.show()["state"], ringctl("show s1")["state"]), ("stopped", "safe"))
    ring.set("expect 1-3")
    ring.start().load()
    refused(f"set m expect {wrong}", cause)
    equal(ring.show()["expect"], [1, 2, 3])
    assert " expect 1-3" in run("ringctl show m").stdout
    ring.set("expect any")
    equal(ring.show()["expect"], [])


def test_a_bad_list_is_refused():
    Ring(1)
    refused("set m expect 1,2,1", "names slave 1 twice", status=2)
    refused("set m expect 1,,2", "not any, or a list", status=2)
    for ids in struct.pack("2H", 1, 1), struct.pack("H", 0), struct.pack("H", 256), b"\1":
        assert "each once" in genl.refusal(genl.NODE_SET, "m", genl.attr(EXPECT, ids))[1]
    equal(ringctl("show m")["expect"], [])


def replace(ring, ids):
    """Put other slaves into these places, counted from 0."""
    for place in ids:
        ringctl(f"del s{ring.ids[place]}")
    wait_for(lambda: all(ring.states()[ring.ids[place]] == "missing" for place in ids), "a gap")
    for place, id in ids.items():
        ringctl(f"add s{id} slave {id} {' '.join(ring.ports(place))}")
        ring.ids[place] = id


@for_each([{1: 9}, {1: 3, 2: 2}])
def test_a_running_ring_admits_no_slave_that_is_not_expected(change):
    ring = Ring(4, settings="expect 1-4").start().load()
    replace(ring, change)
    wait_for(lambda: {slave["id"] for slave in ring.show()["slaves"]
                      if slave.get("reason") == "unexpected"} == set(change.values()),
             "refusals", step=0.1)
    for id in change.values():
        equal(ringctl(f"show s{id}")["state"], "safe")
    ring.await_data(ids=[1, 4])


def test_a_changed_order_is_an_event():
    ring = Ring(4).start()
    monitor = Monitor("m")
    replace(ring, {1: 2})
    ring.await_operational()
    ring.await_topology("ring")
    equal(monitor.events(event="order"), [])
    replace(ring, {1: 3, 2: 2})
    equal(monitor.expect(event="order")[0]["id"], 2)


def test_start_says_what_it_found():
    ring = Ring([3, 1, 2])
    equal(run("ringctl start m").stdout, "ring of 3 slaves, from port A: 3 1 2\n")
    ringctl("stop m")
    ring.cut(1, "carrier")
    ring.cut(2, "carrier")
    equal(run("ringctl start m").stdout.splitlines(),
          ["split of 2 slaves, from port A: 3 2", "  break between 3 and 1",
           "  break between 1 and 2", "  slave 1 is missing"])
    equal(ringctl("start m")["missing"], [1])


def test_a_line_on_port_b_is_scanned_and_expected_from_there():
    ring = Ring(3, line=True)
    ringctl("del m")
    batch("ip", ["link add spare type veth peer name spare2"])
    ringctl("add m master spare c0a expect 1-3 " + scaled("", "cycle 150ms watchdog 60s"))
    equal(run("ringctl scan m").stdout, "line of 3 slaves, from port B: 1 2 3\n")
    ring.start().load()


def test_the_default_watchdog_follows_the_cycle_and_a_short_one_is_warned_of():
    ring = Ring(1, settings="cycle 25ms watchdog auto")
    equal((ring.show()["watchdog_ns"], ring.show()["watchdog_auto"]), (200_000_000, True))
    equal(run("ringctl set m cycle 5ms").stderr, "")
    equal(ring.show()["watchdog_ns"], 100_000_000)
    for command in "set m cycle 500ms watchdog 2499ms", "start m":
        assert "watchdog of 2.499s: one of 2500000us holds" in run(f"ringctl {command}").stderr
    assert "ringctl set m watchdog 2500000us" in run("ringctl doctor m", 1).stdout
    equal(run("ringctl set m watchdog 2500ms").stderr, "")
    ring.set("cycle 200ms")
    equal((ring.show()["watchdog_ns"], ring.show()["watchdog_auto"]), (2_500_000_000, False))


def test_a_forgotten_slave_is_not_healed():
    ring = Ring(3, line=True)
    ringctl("scan m")
    ring.cut(2, "carrier")
    ring.start()
    ringctl("stop m")
    equal(ring.show()["breaks"], [[2, 3]])
    monitor = Monitor("m")
    ringctl("scan m")
    monitor.expect(event="topology")
    equal((ring.show()["breaks"], monitor.events(event="healed")), ([], []))


def test_reset_starts_the_links_frame_counts_afresh():
    ring = Ring(3).start()
    ring.await_cycles(scaled(500, 60))
    ring.stats(reset=True)
    ring.cut(1, "carrier")
    ring.await_topology("split")
    links = wait_for(lambda: ring.stats()["links"], "a loss of carrier", step=0.05)
    assert max(link["frames"] for link in links) < scaled(200, 60), links


def test_a_slave_that_is_made_anew_shows_no_duplicates():
    ring = Ring(3)
    ringctl("scan m")
    ringctl("del s2")
    ringctl(f"add s2 slave 2 {' '.join(ring.ports(1))}")
    ring.start().await_cycles(scaled(50, 10))
    stats = ring.stats()
    equal([one for one in stats["links"] + stats["slaves"] if one["duplicate"]], [])


@for_each([("c1b", 2, "slave 2"), ("c0a", 0, "the master")])
def test_a_small_mtu_is_named_with_its_port(case):
    port, node, name = case
    ring = Ring(3, maxima=lambda id: (1000 if id == 3 else 8, 8))
    run(f"ip link set {port} mtu 900")
    ring.start()
    wait_for(lambda: ring.states()[3] == "unsupported", "the refusal")
    equal(ring.show()["slaves"][2]["mtu"], {"bytes": 900, "node": node, "port": port})
    assert f"(mtu: 900 at {port} of {name})" in run("ringctl show m").stdout


main(globals())
