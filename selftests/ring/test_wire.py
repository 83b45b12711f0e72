#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""The bytes on every link."""

from lib.ktap import equal, for_each, ringctl, run
from lib.protocol import (BROADCAST, CYCLE, FEEDBACK, MULTICAST, PROBE, RESPONSE_END,
                          RESPONSE_START, SERVE_BACK, SHARED, TAKE_TAIL, TURNED, VALID, Tap,
                          capture_cycle, record)
from lib.ringlib import Ring, command_for, cycle, feedback_of, main, pattern

TAPPED = cycle(10, 400)


def records(waiting, served, tail=False):
    """What a frame holds: commands for the waiting, then feedback of the served, or the mirror."""
    parts = [record(id, VALID, command_for(id), tail) for id in waiting]
    parts += [record(id, FEEDBACK | VALID, feedback_of(id), tail) for id in served]
    return b"".join(reversed(parts) if tail else parts)


def after(count, order, tail=False):
    return records(order[count:], order[:count], tail)


def bodies(frames_by_cable):
    return [[frame.records for frame in frames] for frames in frames_by_cable]


def captured(slaves, settings, line=False):
    return capture_cycle(Ring(slaves, line, settings=f"{TAPPED} {settings}").start().load())


def test_first_and_last_frame_to_the_byte():
    out, _ = captured(2, "groups off watchdog 50s")
    equal(out[0][0].body.hex(), "0001480410111213" "000248052021222324")
    equal(out[2][0].body.hex(), "0001c00898999a9b9c9d9e9f" "0002c007a8a9aaabacadae")
    first, last = out[0][0], out[2][0]
    equal((first.version, first.length, first.flags, first.turn, first.slaves), (1, 47, 0, 0, 0))
    equal((first.hop_limit, last.hop_limit, last.watchdog_us), (512, 510, 50_000_000))


def test_each_slave_takes_the_head_and_appends_at_the_tail():
    out, back = captured(4, "groups off")
    equal(bodies(out), [[after(k, [1, 2, 3, 4])] for k in range(5)])
    equal(bodies(back), [[]] * 5)


def test_reverse_leaves_by_port_b():
    out, back = captured(4, "groups off direction reverse")
    equal(bodies(back), [[after(4 - k, [4, 3, 2, 1])] for k in range(5)])
    equal(bodies(out), [[]] * 5)


def test_take_tail_is_the_mirror_form():
    out, _ = captured(4, "groups off take tail")
    equal(bodies(out), [[after(k, [1, 2, 3, 4], tail=True)] for k in range(5)])
    equal(out[0][0].flags, TAKE_TAIL)


def test_line_returns_untouched():
    out, back = captured(4, "groups off", line=True)
    equal(bodies(out), [[after(k, [1, 2, 3, 4])] for k in range(4)])
    equal(bodies(back), [[after(4, [1, 2, 3, 4])]] * 4)
    equal([(out[k][0].flags, back[k][0].flags) for k in range(4)], [(0, TURNED)] * 4)


def test_reverse_line_is_served_on_the_way_back():
    out, back = captured(4, "groups off direction reverse take tail", line=True)
    equal(bodies(out), [[after(0, [4, 3, 2, 1], tail=True)]] * 4)
    equal(bodies(back), [[after(4 - k, [4, 3, 2, 1], tail=True)] for k in range(4)])
    equal(out[0][0].flags, SERVE_BACK | TAKE_TAIL)


def test_frames_are_split_to_fit_the_smallest_mtu_at_every_hop():
    # Feedback grows first and commands shrink last, so the peak is in the middle.
    sizes = {1: (10, 400), 2: (400, 10), 3: (400, 10), 4: (10, 400), 5: (300, 300)}
    ring = Ring(5, settings=f"{TAPPED} groups off", maxima=sizes.get)
    run("ip link set c2a mtu 1000")
    ring.start().load(lambda id: pattern(id, sizes[id][0], 1),
                      lambda id: pattern(id, sizes[id][1], 2))
    out, _ = capture_cycle(ring)
    equal([len(frames) for frames in out], [2] * 6)
    equal(max(frame.length for frames in out for frame in frames), 30 + 404 + 404)


def test_a_frame_for_each_group():
    out, _ = captured(7, "groups 1-3,4-6,7")
    for cable, frames in enumerate(out):
        for frame, group in zip(frames, ([1, 2, 3], [4, 5, 6], [7]), strict=True):
            served = sum(id <= cable for id in group)
            equal(frame.bitmaps, [[0, 3, 6], [2, 5, 6]])
            equal(frame.records, after(served, group), f"cable {cable}, group {group}")
            equal(frame.flags,
                  RESPONSE_START * (served > 0) | RESPONSE_END * (served == len(group)))


def test_a_shared_frame_is_relayed_whole_and_responses_run_back():
    out, back = captured(7, "groups 1-3,4-6,7 group-form shared")
    equal(bodies(out), [[after(0, list(range(1, 8)))]] * 8)
    equal({(frames[0].flags, str(frames[0].bitmaps)) for frames in out},
          {(SHARED, "[[0, 3, 6], [2, 5, 6]]")})
    for cable, frames in enumerate(back):
        groups = [group for group in ([3, 2, 1], [6, 5, 4], [7]) if group[0] > cable]
        for frame, group in zip(frames, groups, strict=True):
            served = [id for id in group if id > cable]
            equal(frame.records, records([], served), f"cable {cable}, group {group}")
            equal(frame.flags, TURNED | SHARED | RESPONSE_START | RESPONSE_END * (served == group))


def test_another_ethertype():
    ring = Ring(2, settings="ethertype 0x88b6")
    ringctl("set s1 ethertype 0x88b6")
    equal(ringctl("scan m")["slaves"], [{"id": 1}])
    ringctl("set s2 ethertype 0x88b6")
    ring.start().load()


@for_each(["groups off", "groups 2 take tail", "groups 2 group-form shared"])
def test_cycles_go_to_the_group_address_and_probes_to_all(layout):
    ring = Ring(4, settings=layout).start()
    taps = [Tap(ring.end(cable, side)) for cable in range(ring.cables) for side in "ab"]
    ring.await_cycles(3)
    ringctl("scan m")
    seen = {(data[15], data[:6]) for tap in taps for data in tap.packets()}
    equal({pair for pair in seen if pair[0] in (CYCLE, PROBE)},
          {(CYCLE, MULTICAST), (PROBE, BROADCAST)})

    def joined():
        return MULTICAST.hex(":") in run("ip maddress show dev c0a").stdout
    assert joined()
    ringctl("del m")
    assert not joined()


main(globals())
