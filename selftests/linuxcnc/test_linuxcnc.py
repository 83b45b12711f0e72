#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The LinuxCNC driver, under the real halrun."""

import os
import struct
import sys
import time
from pathlib import Path

from hallib import AXIS, CYCLE_NS, Hal, feedback
from lib import canlib, faultlib, genl, library, ringlib
from lib.ktap import equal, for_each, main, ringctl, spawn, wait_for
from lib.pinlib import Gpio, Station, await_feedback, section
from lib.stationlib import SERVO, Runner, Stations, start_node

NETEM = "rate 100mbit 24 delay 5us"
# Now and then this holds the servo thread up for over half of the lead.
STALLS = """
import time
print(flush=True)
while True:
    time.sleep(0.0023)
    end_ns = time.monotonic_ns() + 1_200_000
    while time.monotonic_ns() < end_ns:
        pass
"""


def plain_ring(count=2, esi=None):
    ring = ringlib.Ring(count, settings="cycle 4ms", maxima=32)
    ring.remove_at_the_end()
    if esi:
        ringctl(f"set s1 esi {esi}")
        ringctl(f"esi load m {esi} --mode csp")
    return ring.start()


def moving_station(drives=1, arguments=""):
    ring, hal = Stations(drives=drives), Hal()
    hal.load(arguments)
    hal.do("start")
    for node in ring.nodes:
        hal.enable(f"1.{node}.axis0")
    return ring, hal


def shift_phase(to_ns):
    """Have cycles begin at that time of the monotonic clock, modulo the cycle."""
    app = library.App("m")
    equal(app.lead(CYCLE_NS // 4), 0)
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(60))
    for _ in range(120):
        time.sleep((to_ns - CYCLE_NS // 4 - time.monotonic_ns()) % CYCLE_NS / 1e9)
        app.begin()
        app.commit()
    os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))
    app.close()


def phase_ns():
    app = library.App("m")
    return (app.timing().began_ns - app.time() + time.monotonic_ns()) % CYCLE_NS


def apart_ns(one, other):
    return min((one - other) % CYCLE_NS, (other - one) % CYCLE_NS)


def follow_through_a_cut(ring, hal, cable):
    """Each drive must get every set point once, and all the same one at each SYNC."""
    axes = [f"{id}.1.axis0" for id in ring.ids]
    hal.load(between=["siggen.0.update", "sampler.0"])
    hal.do("setp siggen.0.amplitude 0", "setp siggen.0.reset 1", "setp sampler.0.enable 0",
           *(line for n, axis in enumerate(axes, 1) for line in (
               f"setp ringbus.{axis}.scale {1000 * n}", f"net path ringbus.{axis}.pos-cmd",
               f"net at{n} ringbus.{axis}.pos-fb", f"setp ringbus.{axis}.enable 1")), "start")
    for axis in axes:
        hal.expect(f"{axis}.enabled")
        hal.expect(f"{axis}.pos-fb", 0)
    ears = [canlib.Port(ring.dev(id, 1), (0x201, 0x7FF)) for id in ring.ids]
    # The sine begins at full speed, which the drives must be able to reach in one cycle.
    hal.do("setp sampler.0.enable 1", "setp siggen.0.amplitude 80", "setp siggen.0.reset 0")
    ring.await_cycles(30)
    cure = faultlib.begin(ring, cable, "both" if cable % 2 else "carrier", NETEM)
    hal.expect("break")
    ring.await_cycles(30)
    hal.do("setp sampler.0.enable 0")
    ring.await_cycles(5)
    heard = [[struct.unpack_from("<i", frame.data, 2)[0] for frame in ear.pending()]
             for ear in ears]
    equal((hal.get("lost-cycles"), hal.get("locked")), (ring.lost(), True))
    hal.do("setp siggen.0.amplitude 0")
    for axis in axes:
        hal.expect(f"{axis}.pos-fb", 0)
    hal.do("stop", "unloadrt ringbus", "delf siggen.0.update servo", "delf sampler.0 servo")

    rows = hal.samples()
    path = [row[0] for row in rows]
    start = next(at for at, value in enumerate(path) if abs(value) > 0.01)
    assert len(path) - start > 60, f"only {len(path) - start} set points"
    delays = set()
    for n, targets in enumerate(heard, 1):
        wanted = [value * 1000 * n for value in path[start:]]
        first = next(at for at, value in enumerate(targets) if value)
        wrong = [(want, got) for want, got in zip(wanted, targets[first:]) if abs(want - got) > 1]
        equal((wrong[:5], len(targets) - first >= len(wanted)), ([], True), f"drive {n}")
        delay = next(at for at, row in enumerate(rows) if row[n]) - start
        equal([(want, row[n]) for row, want in zip(rows[delay:], path)
               if abs(row[n] - want) > 0.001][:5], [], f"feedback of drive {n}")
        delays.add(delay)
    equal(delays, {2}, "cycles from a command to its feedback")
    cure()
    ring.await_topology("ring")
    for ear in ears:
        ear.close()


def test_three_drives_follow_through_a_cut_from_ten_phases():
    ring = Stations(3, settings="link-rate 100mbit sync on", netem=NETEM)
    hal = Hal()
    hal.do("loadrt siggen", "setp siggen.0.frequency 0.5", "loadrt sampler depth=8000 cfg=ffff",
           "net path siggen.0.sine sampler.0.pin.0",
           *(f"net at{n} sampler.0.pin.{n}" for n in ring.ids))
    hal.load()
    hal.do("start")
    hal.expect("locked")
    ring.await_cycles(100)
    locked_ns = phase_ns()
    hal.do("stop", "unloadrt ringbus")
    for step in range(10):
        start_ns = locked_ns + step * CYCLE_NS // 10 + CYCLE_NS // 20
        shift_phase(start_ns)
        assert apart_ns(phase_ns(), start_ns) < CYCLE_NS // 20
        follow_through_a_cut(ring, hal, step % ring.cables)
        assert apart_ns(phase_ns(), locked_ns) < CYCLE_NS // 8


@for_each(["", "axes=off"])
def test_signals_become_typed_pins(arguments):
    Stations(drives=2)
    hal = Hal()
    hal.load(arguments)
    pins = hal.pins("1.2.")
    equal((pins["statusword"], pins["position-actual-value"]), ("u32 OUT", "s32 OUT"))
    equal((pins.get("target-position"), pins.get("axis0.pos-cmd")),
          ("s32 IN", None) if arguments else (None, "float IN"))
    hal.do("start")
    hal.expect("1.2.node-state", 5)
    equal([hal.get(pin) for pin in ("running", "valid", "break", "1.valid", "1.held", "1.state")],
          [True, True, False, True, False, 2])


def test_the_pins_of_a_command_start_at_rest():
    ring = Stations()
    for control in 6, 15:
        ringctl(f"write m 1 0x6040={control} 0x607a=77")
        ring.await_cycles(10)
    hal = Hal()
    hal.load("axes=off")
    equal([hal.get(f"1.1.{pin}") for pin in ("target-position", "modes-of-operation")], [77, 8])


def test_plain_records_are_described_in_the_arguments():
    plain_ring()
    hal = Hal()
    said = hal.load("command=1:bool:Lamp,pad7,u8:small,i16:valid,f32:gain,i64:far "
                    "feedback=1:i16:gain,f64:heat,u40:count,bool:door")
    assert "slave 2 has no signals" in said, said
    genl.write("s1", None, struct.pack("<hd5sB", -2, 1.5, b"\0\0\0\0\x80", 1))
    hal.set({"1.lamp": 1, "1.small": 300, "1.valid-2000-04": -40000, "1.gain-2000-05": 0.25,
             "1.far": -2 ** 40})
    hal.do("start")
    wanted = struct.pack("<BBhfq", 1, 255, -32768, 0.25, -2 ** 40)
    wait_for(lambda: genl.read("s1") == (wanted, True), "the command")
    equal([hal.get(f"1.{pin}") for pin in ("gain-2000-07-fb", "heat", "door")], [-2, 1.5, True])
    assert abs(hal.get("1.count") / 2 ** 39 - 1) < 1e-6
    genl.write("m", 2, b"free")
    hal.do("stop", "unloadrt ringbus")
    wait_for(lambda: not genl.read("s1")[1], "the command's end")


def test_bad_arguments_are_named_and_leave_nothing_behind():
    def refused(arguments, cause, device="m"):
        said = hal.ask(f"loadrt ringbus ring={device} {arguments}")
        assert cause in said, f"{arguments}: no {cause!r} in {said!r}"
        equal(hal.pins(""), {})

    ring, hal = plain_ring(), Hal()
    refused("", "nowhere", "nowhere")
    refused("", "is a slave", "s1")
    refused("slaves=1,7", "slave 7 is not on m")
    refused("slaves=one", "slaves")
    refused("command=9:u8:x", "slave 9 is not on m")
    refused("command=u8:x", "begin with a slave")
    refused("command=1:u9:x", "'u9' is no type")
    refused("feedback=1:u8", "needs a name")
    refused("command=1:pad255,pad2", "room for 32 bytes of command")
    refused("lead=3ms", "at most half the cycle")
    refused("axes=some", "axes")
    refused("groups=1/1", "'1/1' is no axis")
    other = library.App("m")
    other.claim(2)
    refused("command=2:u8:x", "another program commands slave 2")
    hal.load("slaves=1 command=1:u8:x")
    equal(hal.pins("2."), {})
    hal.do("unloadrt ringbus")
    ringctl(f"stop {ring.master}")
    refused("", "ringctl start m")


def test_a_user_without_access_is_told_the_group():
    plain_ring()
    assert "join the group ringbus" in Hal(member=False).ask("loadrt ringbus ring=m")


def test_no_axis_starts_in_a_thread_of_another_period():
    Stations()
    hal = Hal(3_000_000)
    hal.load()
    hal.set({f"{AXIS}.enable": 1})
    said = hal.do("start")
    time.sleep(1)
    assert "must be the ring's cycle of 4000000 ns" in said + hal.do()
    equal((hal.get("locked"), hal.get(f"{AXIS}.enabled")), (False, False))
    hal.expect(f"{AXIS}.fault")


def test_an_axis_starts_although_the_lock_comes_and_goes():
    ring, hal = moving_station()
    stalls = spawn(["chrt", "-f", "99", sys.executable, "-c", STALLS])
    stalls.stdout.readline()
    hal.expect("locked", False)
    for _ in range(8):
        hal.set({f"{AXIS}.enable": 0})
        ring.await_cycles(15)
        hal.enable()
        ring.await_cycles(15)
        equal((hal.get(f"{AXIS}.enabled"), hal.get(f"{AXIS}.fault")), (True, False))


def test_an_axis_starts_while_its_stop_is_still_under_way():
    ring, hal = moving_station()
    for periods in range(1, 10):
        hal.enable(off_s=(periods + 0.2) * CYCLE_NS / 1e9)
        ring.await_cycles(20)
        equal((hal.get(f"{AXIS}.enabled"), hal.get(f"{AXIS}.fault")), (True, False), periods)


def test_the_second_axis_of_a_slave_that_is_itself_the_drive():
    def answer(status):
        genl.write("s1", None, struct.pack("<HiHi", 0x21, 5, status, 7))
        ring.await_cycles(5)
        return struct.unpack("<HiHi", genl.read("s1")[0])[1:]

    ring = plain_ring(1, Path(__file__).parents[1] / "tools/esi/two-axes.xml")
    genl.write("s1", None, bytes(12))
    hal = Hal()
    hal.load()
    hal.do("start")
    hal.expect("locked")
    answer(0x40)
    hal.set({"1.axis1.pos-cmd": 9, "1.axis1.enable": 1})
    equal([answer(status) for status in (0x40, 0x21, 0x23, 0x1027)],
          [(5, 6, 7), (5, 7, 7), (5, 15, 7), (5, 15, 9)])
    equal([hal.get(f"1.axis{n}.{pin}") for n in (0, 1) for pin in ("enabled", "pos-fb")],
          [False, 5, True, 7])
    answer(0x23)
    assert hal.get("1.axis1.fault")


def test_a_restarted_slave_gets_no_command_until_it_is_enabled_anew():
    ring, hal = plain_ring(), Hal()
    hal.load("command=1:u8:x,2:u8:x")
    hal.do("start")
    wait_for(lambda: genl.read("s1")[1], "the command")
    genl.set_up("s1", False)
    hal.expect("1.held")
    hal.set({"1.enable": 0})
    time.sleep(0.02)
    hal.set({"1.enable": 1})
    time.sleep(0.02)
    genl.set_up("s1", True)
    hal.expect("1.state", 2)
    ring.await_cycles(50)
    equal((genl.read("s1")[1], genl.read("s2")[1], hal.get("1.held")), (False, True, True))
    assert hal.get("1.lost-cycles") > 0
    hal.set({"1.enable": 0})
    time.sleep(0.02)
    hal.set({"1.enable": 1})
    wait_for(lambda: genl.read("s1")[1], "the command")


@for_each(["drive", "ring", "thread"])
def test_an_axis_stays_off_after_the_restart_of_the(part):
    ring, hal = moving_station(2, "groups=off")
    hal.set({f"{AXIS}.pos-cmd": 70})
    hal.expect(f"{AXIS}.pos-fb", 70)
    if part == "drive":
        ring.drives[1, 1].kill()
        hal.expect(f"{AXIS}.fault")
        equal((hal.get(f"{AXIS}.pos-fb"), hal.get("1.2.axis0.enabled")), (70, True))
        start_node("cansim1", 1)
        ring.runners[0].expect("running", 1)
    elif part == "ring":
        faultlib.restart(ring)
    else:
        hal.do("stop")
        ring.await_cycles(100)
        hal.do("start")
    hal.set({f"{AXIS}.pos-cmd": 900})
    ring.await_cycles(150)
    equal((hal.get(f"{AXIS}.enabled"), hal.get(f"{AXIS}.fault")), (False, True))
    assert feedback(1, 0x6041) & 0x6F != 0x27 and feedback(1, 0x6064) != 900
    hal.enable()
    hal.set({f"{AXIS}.pos-cmd": 80})
    hal.expect(f"{AXIS}.pos-fb", 80)
    equal(hal.get("1.2.axis0.enabled"), part == "drive", hal.said)


def test_a_fault_needs_a_reset_and_a_new_enable():
    ring, hal = moving_station()
    ring.runners[0].child.kill()
    hal.expect(f"{AXIS}.fault")
    time.sleep(1)
    Runner(f"cansim0 1:{SERVO} --mode csp --ring s1").expect("running", 1)
    hal.expect("1.1.statusword", 0x208)
    hal.set({f"{AXIS}.fault-reset": 1})
    hal.expect("1.1.statusword", 0x240)
    equal((hal.get(f"{AXIS}.enabled"), hal.get("1.held")), (False, True))
    hal.enable()
    equal(hal.get(f"{AXIS}.fault"), False)


def test_a_spare_s_outputs_stay_off_until_the_machine_is_switched_on_again():
    chip, ring, hal = Gpio(), plain_ring(1), Hal()
    lamp = section("lamp", gpio=f"{chip.name}:0", direction="out")
    ring.set("expect 1")
    station = Station(lamp)
    await_feedback({"outputs.held": 0})
    hal.load()
    hal.do("start")
    hal.set({"1.lamp": 1})
    chip.await_level(0, 1)
    station.end()
    ringctl("del s1")
    ringctl("add s1 slave auto c0b c1a")
    wait_for(lambda: ring.show()["slaves"][0]["id_auto"], "spare")
    ring.await_cycles(100)
    Station(lamp)
    await_feedback({"outputs.held": 1})
    hal.expect("1.valid")
    ring.await_cycles(50)
    equal((chip.level(0), "other signals" in hal.do() + hal.said), (0, False))
    hal.set({"enable": 0})
    time.sleep(0.02)
    hal.set({"enable": 1})
    chip.await_level(0, 1)


def test_a_slave_that_returns_with_other_signals_stays_off():
    ring, hal = moving_station()
    ring.runners[0].child.terminate()
    ring.runners[0].child.wait()
    Runner(f"cansim0 1:{SERVO} --mode csv --ring s1").expect("running", 1)
    wait_for(lambda: "slave 1 has other signals" in hal.do(), "the message")
    hal.set({f"{AXIS}.enable": 0})
    time.sleep(0.02)
    hal.set({f"{AXIS}.enable": 1})
    ring.await_cycles(50)
    equal((hal.get("1.valid"), hal.get(f"{AXIS}.fault"), genl.read("s1")[1]), (False, True, False))


def test_a_position_goes_on_where_the_counter_wraps():
    _, hal = moving_station()
    for limit in "0x6080 u32 10000000", "0x6072 u16 65535":
        ringctl(f"can sdo cansim0 1 write {limit}")
    for billions in 2, 4, 6, 4, 2, 0, -2, -4:
        hal.set({f"{AXIS}.pos-cmd": billions * 1e9})
        hal.expect(f"{AXIS}.pos-fb", billions * 1e9)
    equal(feedback(1, 0x6064), 2 ** 32 - 4_000_000_000)


def test_no_new_scale_or_senseless_command_moves_an_axis():
    ring, hal = moving_station()
    hal.set({f"{AXIS}.pos-cmd": 5, f"{AXIS}.scale": -10})
    ring.await_cycles(20)
    equal(feedback(1, 0x6064), 5)
    hal.set({f"{AXIS}.pos-cmd": "nan"})
    hal.expect(f"{AXIS}.fault")
    hal.expect(f"{AXIS}.pos-fb", -0.5)
    hal.expect("1.1.statusword", 0x240)


main(globals(), ["ringbus", "veth", "cansim", "sch_netem"])
