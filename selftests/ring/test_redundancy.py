#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""Cut, silent, flapping and lossy cables."""

import time

from lib import genl
from lib.ktap import COUNTED, can_time, equal, note, refused, ringctl, run, timed, wait_for
from lib.library import App
from lib.ringlib import CYCLE_S, SHORT_WATCHDOG, Monitor, Ring, command_for, main, scaled

WAYS = {"carrier": 1, "both": 3, "forward": 3, "backward": 3}
SAFE = 1
PERCENT = scaled(1, 8)


def cut_in_turn(settings, cables, ways=WAYS):
    ring = Ring(8, flipped=[2, 5], settings=settings)
    ring.netem("delay 20us")
    ring.start().load()
    monitor = Monitor("m")
    worst = dict.fromkeys(ways, 0)
    for cable in cables:
        for how in ways:
            on_cut, on_heal = ring.cut_and_heal(cable, how)
            worst[how] = max(worst[how], on_cut)
            if can_time():
                assert on_cut <= WAYS[how] and not on_heal, (cable, how, on_cut, on_heal)
    note(f"most cycles lost: {worst}")
    # No slave ever left the operational state, so no command was voided.
    ring.await_data()
    if can_time():
        equal(monitor.events(event="state"), [])
        for event in "break", "healed":
            equal([event["link"] for event in monitor.events(event=event)],
                  [ring.link(cable) for cable in cables for _ in ways])


def test_every_link_of_the_chain():
    cut_in_turn("groups off", scaled(range(9), [0]))


def test_every_link_with_groups():
    cut_in_turn("groups 3 direction reverse take tail", scaled(range(9), [4]),
                ["carrier", "both", "backward"])


def test_links_with_shared_frames():
    cut_in_turn("groups 3 group-form shared", scaled([0, 4, 8], [8]),
                ["carrier", "forward", "backward"])


def test_cold_start_with_the_break_anywhere():
    for cable in scaled(range(4), [0]):
        for how in "carrier", "both", "forward", "backward":
            ring = Ring(3, prefix=f"{how[:2]}{cable}")
            ring.cut(cable, how)
            shown = ring.start().load().show()
            equal((shown["break"], shown["topology"]),
                  (ring.link(cable), "split" if cable in (1, 2) else "line"), f"{how} at {cable}")
            ringctl(f"stop {ring.master}")


def test_flapping_link_is_held_out():
    ring = Ring(4).start().load()
    for how in "carrier", "both":
        monitor, lost = Monitor("m"), ring.lost()
        for _ in range(scaled(8, 2)):
            ring.cut(2, how)
            ring.await_cycles(scaled(50, 8))
            ring.heal(2, how)
            healed = time.monotonic()
            ring.await_cycles(250 if COUNTED else 10)
        ring.await_topology("ring")
        if can_time():
            assert time.monotonic() - healed < 2
            assert ring.lost() - lost <= WAYS[how]
            equal(len(monitor.events(event="break")), 1)


def test_second_cut_while_the_first_is_held_out_loses_no_slave():
    ring = Ring(5).start().load()
    ring.cut(1, "carrier")
    ring.await_topology("split")
    ring.heal(1, "carrier")
    ring.await_cycles(scaled(100, 12))
    lost = ring.lost()
    ring.cut(4, "carrier")
    wait_for(lambda: ring.show()["breaks"] == [[4, 5]], "the break to move")
    ring.await_data()
    if can_time():
        assert ring.lost() - lost <= 1


def two_breaks(first, second):
    ring = Ring(6, settings=SHORT_WATCHDOG).start().load()
    slave = App("s3")
    ring.cut(2, first)
    ring.await_topology("split")
    ring.cut(4, second)
    cut = time.monotonic()
    wait_for(lambda: slave.state(0) == SAFE, "safe state", step=0.001)
    if can_time():
        # Where commands still get through, the master first has to find that out.
        assert time.monotonic() - cut < (0.107 if second == "forward" else 0.102)
    wait_for(lambda: [id for id, state in ring.states().items() if state == "missing"] == [3, 4],
             "missing slaves")
    equal(ring.show()["breaks"], [[2, 3], [4, 5]])
    equal(genl.read("m", 3)[1], False)
    refused("write m 3 00", "slave 3 is missing")
    lost = ring.lost()
    ring.await_cycles(50)
    ring.await_data(ids=[1, 2, 5, 6])
    if can_time():
        equal(ring.lost(), lost)

    ring.heal(2, first)
    ring.await_operational()
    equal([genl.read(f"s{id}")[1] for id in (3, 4)], [False, False])
    ring.load()


def test_two_cuts():
    two_breaks("carrier", "carrier")


def test_two_silent_links_of_which_one_still_carries_commands():
    two_breaks("both", "forward")


def test_line_rides_through_a_short_cut_and_reports_a_long_one():
    ring = Ring(3, line=True, settings="watchdog 30s").start().load()
    if can_time():
        ring.cut(1, "carrier")
        ring.await_cycles(4)
        ring.heal(1, "carrier")
        ring.await_cycles(60)
        equal(genl.read("s3"), (command_for(3), True))
        ring.await_data()
    ring.cut(1, "carrier")
    wait_for(lambda: ring.states() == {1: "operational", 2: "missing", 3: "missing"}, "the break")
    equal(ring.show()["break"], [1, 2])


def test_slow_cycle_rides_through_a_longer_cut():
    ring = Ring(2, line=True, settings="cycle 100ms watchdog 60s").start().load()
    ring.cut(1, "carrier")
    ring.await_cycles(5)
    ring.heal(1, "carrier")
    ring.await_data()
    equal(ring.stats()["slaves"][1]["restarts"], 0)


def impaired(options, cycles=3000):
    ring = Ring(5, settings="groups off", flipped=[3])
    run("tc qdisc add dev c3a root netem")
    ring.start().load()
    ring.stats(reset=True)
    run(f"tc qdisc change dev c3a root netem {options}")
    good = ring.exchange("paced", scaled(cycles, 150))
    run("tc qdisc change dev c3a root netem loss 0% duplicate 0% reorder 0% delay 0")
    ring.await_cycles(50)
    stats = ring.stats()
    equal(stats["worst_link"], [3, 4])
    link, = (link for link in stats["links"] if (link["from"], link["to"]) == (3, 4))
    equal(set(ring.states().values()), {"operational"})
    timed(good > 0.95 * cycles, good)
    return stats, link


def test_lossy_link_is_named():
    stats, link = impaired(f"loss {PERCENT}%")
    assert link["lost"] and not link["duplicate"] and not link["malformed"], link
    if can_time():
        equal(len(stats["links"]), 1)
        assert stats["lost_cycles"] <= 2 <= link["lost"] < 30, (stats["lost_cycles"], link)


def test_duplicates_are_counted_and_cost_no_cycle():
    stats, link = impaired(f"duplicate {PERCENT}%")
    assert link["duplicate"] and not link["malformed"], link
    assert ringctl("stats s4")["dropped"]["duplicate"]
    if can_time():
        equal((stats["lost_cycles"], link["lost"]), (0, 0))


def test_reordered_frames_are_late_and_not_delivered():
    # netem delays the few that it does not "reorder", here until after the next cycle.
    delay_ms = scaled(1.5, 2.4) * CYCLE_S * 1000
    stats, link = impaired(f"delay {delay_ms:g}ms reorder {100 - PERCENT}%")
    assert link["late"] and not link["duplicate"], link
    assert ringctl("stats s4")["dropped"]["stale"]
    if can_time():
        equal(link["lost"], 0)


def test_late_feedback_is_counted_apart_and_never_valid():
    ring = Ring(4, settings="groups off").start().load()
    # Each link is quick enough to count as sound, but any way to slave 2 and back takes too long.
    ring.netem(f"delay {0.28 * CYCLE_S * 1000:g}ms")
    ring.await_topology("ring")
    ring.await_cycles(30)
    ring.stats(reset=True)
    for _ in range(20):
        ring.await_cycles(2)
        # In real time a cycle that begins late gives the one before it long enough.
        timed(not genl.read("m", 2)[1], "late feedback was taken")
    stats = ring.stats()
    assert min(stats["slaves"][1]["late"], stats["dropped"]["late"]) >= scaled(30, 1), stats
    equal(stats["slaves"][1]["duplicate"], 0)


def test_faults_leave_the_kernel_log_quiet():
    def ringbus_lines():
        return [
            line for line in run("dmesg").stdout.splitlines() if "ringbus" in line or "zq" in line
        ]
    ring = Ring(3, prefix="zq").start()
    before = ringbus_lines()
    ring.cut_and_heal(1, "both")
    equal(ringbus_lines(), before)


def test_each_loss_of_carrier_is_counted_at_both_ends():
    ring = Ring(2).start()
    ring.stats(reset=True)
    ring.cut(1, "carrier")
    ring.await_topology("split")
    ring.heal(1, "carrier")
    ring.await_topology("ring")
    wait_for(lambda: {(link["from"], link["to"]): link["carrier_losses"]
                      for link in ring.stats()["links"] if link["carrier_losses"]}
             == {(1, 2): 1, (2, 1): 1}, "counted losses", step=0.1)


main(globals())
