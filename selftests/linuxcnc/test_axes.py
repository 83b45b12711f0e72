#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""What an axis and an I/O module offer a machine, under the real halrun."""

import signal
import time

from hallib import AXIS, Hal, feedback
from lib import canlib, ringlib
from lib.ktap import HELPERS, equal, for_each, main, ringctl, wait_for
from lib.stationlib import SERVO, Runner, start_node, unshape_at_the_end

IO, STAGE = HELPERS / "io.eds", HELPERS / "stage.eds"
OPERATING = 0x27


class Machine:
    """One station. Each node is a file, with the options of 'ringctl can node'."""

    def __init__(self, *nodes, modes="--mode csp", arguments="", between=()):
        canlib.bus(1000000, ports=len(nodes) + 1)
        self.ring = ringlib.Ring(1, settings="cycle 4ms sync on")
        self.ring.remove_at_the_end()
        unshape_at_the_end("cansim0")
        self.nodes = {id: start_node(f"cansim{id}", id, node) for id, node in enumerate(nodes, 1)}
        files = " ".join(f"{id}:{str(node).split()[0]}" for id, node in enumerate(nodes, 1))
        self.command = f"cansim0 {files} {modes} --ring s1"
        self.runner = Runner(self.command)
        self.runner.expect("waiting")
        self.ring.start()
        self.runner.expect("running", *self.nodes)
        self.hal = Hal()
        for component in between:
            self.hal.do(f"loadrt {component}")
        self.hal.load(arguments, [f"{component.split()[0]}.0" for component in between])
        self.hal.do("start")
        self.hal.expect("locked")


def on_a_ramp(fittings="", speed=20000, columns=("pos-est", "pos-fb")):
    """limit3.0.in is then where the axis is to go. The sampler sees what motion would."""
    machine = Machine(f"{STAGE} {fittings}", between=[
        f"sampler depth=2000 cfg=f{'f' * len(columns)}b", "limit3"])
    machine.hal.do(f"setp limit3.0.maxv {speed}", "setp limit3.0.maxa 200000",
                   f"net path limit3.0.out ringbus.{AXIS}.pos-cmd sampler.0.pin.0",
                   *(f"net {pin} ringbus.{AXIS}.{pin} sampler.0.pin.{n}"
                     for n, pin in enumerate(columns, 1)), f"setp ringbus.{AXIS}.enable 1")
    machine.hal.expect(f"{AXIS}.enabled")
    return machine.hal


def test_the_estimate_is_on_time_and_shows_the_drives_own_error():
    hal = on_a_ramp()
    hal.do("setp limit3.0.in 5000")
    hal.expect(f"{AXIS}.pos-fb", 5000)
    rows = hal.samples()
    assert max(abs(path - estimate) for path, estimate, *_ in rows) <= 1
    assert max(path - measured for path, _, measured, _ in rows) >= 79

    ringctl("can sdo cansim0 1 write 0x6080 u32 15")
    hal.do("setp limit3.0.in 10000")
    hal.expect(f"{AXIS}.pos-fb", 10000)
    assert max(path - estimate for path, estimate, *_ in hal.samples()) > 300


def test_disabling_under_way_never_steps_back():
    hal = on_a_ramp(speed=50000)
    hal.do("setp limit3.0.in 1000000")
    wait_for(lambda: hal.get(f"{AXIS}.vel-fb") > 49000, "full speed")
    hal.set({f"{AXIS}.enable": 0})
    wait_for(lambda: not feedback(1, 0x6041) & 0x04, "the drive's end")
    places = [row[2] for row in hal.samples()]
    equal((places, hal.get(f"{AXIS}.fault")), (sorted(places), False))


def test_a_first_target_elsewhere_is_a_fault_and_no_move():
    hal = Machine(SERVO).hal
    hal.set({f"{AXIS}.pos-cmd": 5000, f"{AXIS}.enable": 1})
    hal.expect(f"{AXIS}.fault")
    hal.expect_words("axis 1/1: ")
    equal(feedback(1, 0x6064), 0)


@for_each(["", "groups=1/1+1/3", "groups=1/2", "groups=off"])
def test_a_drives_fault_stops_its_group_and_is_told_once(arguments):
    machine = Machine(SERVO, SERVO, SERVO, arguments=arguments)
    hal = machine.hal
    for node in machine.nodes:
        hal.enable(f"1.{node}.axis0")
    machine.nodes[1].send_signal(signal.SIGUSR1)
    hal.expect_words("overcurrent")
    machine.ring.await_cycles(30)
    stopped = {"": [1, 2, 3], "groups=off": [1]}.get(arguments, [1, 3])
    equal([node for node in machine.nodes if hal.get(f"1.{node}.axis0.fault")], stopped)
    equal([node for node in machine.nodes if feedback(node, 0x6041) & 0x6F != OPERATING], stopped)
    equal(hal.said.count("ringbus: axis"), 1, hal.said)


@for_each(["csv", "pv"])
def test_a_spindle_says_when_it_is_at_speed(mode):
    hal = Machine(SERVO, modes=f"--mode {mode}").hal
    hal.set({f"{AXIS}.scale": 65536, f"{AXIS}.acceleration": 20, f"{AXIS}.vel-cmd": 10})
    hal.expect(f"{AXIS}.at-speed")
    hal.set({f"{AXIS}.enable": 1})
    hal.expect(f"{AXIS}.enabled")
    for speed in 10, -5:
        hal.set({f"{AXIS}.vel-cmd": speed})
        time.sleep(0.02)
        assert not hal.get(f"{AXIS}.at-speed")
        hal.expect(f"{AXIS}.at-speed")
        assert abs(hal.get(f"{AXIS}.vel-fb") / speed - 1) <= 0.05
    hal.set({f"{AXIS}.enable": 0})
    hal.expect(f"{AXIS}.vel-fb", 0)
    assert not hal.get(f"{AXIS}.fault")


def test_an_axis_in_pp_is_refused_in_words():
    hal = Machine(SERVO, modes="--mode pp").hal
    hal.set({f"{AXIS}.enable": 1})
    hal.expect_words("pp cannot follow a path")
    hal.expect(f"{AXIS}.fault")


def test_the_position_begins_again_at_the_index():
    hal = on_a_ramp("--index 3210")
    hal.set({f"{AXIS}.index-enable": 1})
    time.sleep(0.1)
    hal.do("setp limit3.0.in 3250", "setp limit3.0.maxv 2000")
    # Unlike motion, the ramp does not begin again there.
    wait_for(lambda: not hal.get(f"{AXIS}.index-enable"), "the index", step=0.001)
    hal.set({f"{AXIS}.enable": 0})
    time.sleep(1)
    equal(feedback(1, 0x6064) - hal.get(f"{AXIS}.pos-fb"), 3210)


def test_a_probing_move_gets_the_place_that_the_drive_has_latched():
    hal = on_a_ramp("--probe 4321:")
    hal.do("net probe ringbus.1.1.digital-inputs.16 ringbus.probe sampler.0.pin.3")
    hal.set({f"{AXIS}.latch-probe": 1, "motion-type": 5})
    for goal in 6000, 0, 6000:
        time.sleep(0.1)
        hal.do(f"setp limit3.0.in {goal}")
        hal.expect(f"{AXIS}.pos-fb", goal)
    rows = hal.samples()
    on, off, again = (now for was, now in zip(rows, rows[1:]) if was[3] != now[3])
    equal((on[1], off[1], again[1]), (4321, off[2], 4321))


def test_a_homing_that_is_given_up_leaves_the_axis_where_it_stands():
    hal = Machine(f"{SERVO} --limits -9000000:9000000").hal
    hal.enable()
    hal.set({f"{AXIS}.home-method": 17, f"{AXIS}.home": 1})
    wait_for(lambda: feedback(1, 0x6064) < -1000, "the search")
    equal(hal.get(f"{AXIS}.pos-est"), 0)
    hal.set({f"{AXIS}.home": 0})
    time.sleep(1)
    stands = feedback(1, 0x6064)
    hal.set({f"{AXIS}.pos-cmd": 50})
    hal.expect(f"{AXIS}.pos-fb", 50)
    equal((feedback(1, 0x6064), hal.get(f"{AXIS}.homed")), (stands + 50, False))


@for_each([False, True])
def test_a_reboot_unhomes_a_joint_unless_it_is_absolute(absolute):
    machine = Machine(SERVO)
    hal = machine.hal
    hal.set({f"{AXIS}.absolute": int(absolute), f"{AXIS}.joint-homed": 1})
    hal.enable()
    machine.nodes[1].send_signal(signal.SIGUSR2)
    machine.runner.expect("running", 1)
    if not absolute:
        hal.expect(f"{AXIS}.unhome")
        hal.set({f"{AXIS}.enable": 0})
        time.sleep(0.02)
        hal.set({f"{AXIS}.enable": 1})
        hal.expect_words("unhome its joint")
        hal.set({f"{AXIS}.joint-homed": 0})
    time.sleep(0.1)
    hal.enable()
    equal((hal.get(f"{AXIS}.unhome"), "home it again" in hal.said), (False, not absolute))


def outputs():
    return ringctl("can sdo cansim0 2 read 0x2102 u8")["value"]


def test_each_digital_bit_has_a_pin_and_an_inverse():
    hal = Machine(SERVO, IO).hal
    ringctl("can sdo cansim0 2 write 0x2002 u8 0x82")
    hal.expect("1.2.digital-inputs", 0x82)
    equal([hal.get(f"1.2.digital-inputs.{bit}") for bit in ("0", "0-not", "1", "1-not", "7")],
          [False, True, True, False, True])
    for pins, value in (({"": 0x11}, 0x11), ({".1": 1}, 0x13), ({".7-invert": 1}, 0x93),
                        ({".1": 0, "": 0x06}, 0x84)):
        hal.set({f"1.2.digital-outputs{pin}": level for pin, level in pins.items()})
        wait_for(lambda: outputs() == value, hex(value))


@for_each(["node", "station"])
def test_inputs_read_as_off_and_outputs_wait_for_machine_on_after_losing_the(part):
    machine = Machine(SERVO, IO)
    hal = machine.hal
    ringctl("can sdo cansim0 2 write 0x2002 u8 1")
    hal.enable()
    hal.set({f"{AXIS}.pos-cmd": 70, "1.2.digital-outputs.0": 1})
    hal.expect("1.1.position-actual-value", 70)
    hal.expect("1.2.digital-inputs.0")
    hal.set({f"{AXIS}.enable": 0})
    time.sleep(0.2)
    (machine.nodes[2] if part == "node" else machine.runner.child).kill()
    hal.expect("complete", False)
    hal.expect_words("slave 1 has lost its node 2" if part == "node" else "slave 1 is lost")
    equal([hal.get(f"1.{pin}") for pin in ("2.digital-inputs.0", "2.digital-inputs.0-not",
                                           "2.node-state", "1.position-actual-value")],
          [False, True, 0, 70])
    if part == "node":
        start_node("cansim2", 2, IO)
    else:
        machine.runner = Runner(machine.command)
    hal.expect("complete")
    machine.ring.await_cycles(50)
    equal(outputs(), 0)
    hal.enable()
    wait_for(lambda: outputs() == 1, "the output")


main(globals(), ["ringbus", "veth", "cansim"])
