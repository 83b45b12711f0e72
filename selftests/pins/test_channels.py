#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""PWM, IIO and counters as a station's signals."""

import signal
import time

from lib import pinlib, ringlib
from lib.ktap import defer, equal, main, refused, ringctl, run, wait_for
from lib.pinlib import Gpio, Pinchip, Station, await_feedback, feedback, guards, section

ENCODER = section("shaft", counter="encoder:0", ceiling=999, function="quadrature x4")


def running(text):
    ring = ringlib.Ring(1, settings="cycle 2ms watchdog 6ms")
    defer(wait_for, lambda: not guards(), "end of the guard")
    ring.remove_at_the_end()
    station = Station(text)
    ring.start()
    wait_for(lambda: ringctl("read m 1")["valid"], "feedback")
    return ring, station


def writes(words, chip, name, value):
    ringctl(f"write m 1 {words}")
    wait_for(lambda: chip[name] == value, f"{name} of {value} after {words}")


def test_a_pwm_has_its_safe_duty_from_the_start_and_after_a_kill():
    chip = Pinchip()
    text = section("fan", pwm="pinchip:0", period="40us", safe=0.25, active_low="yes")
    _, station = running(text)
    equal((chip["duty_least_ns"], chip["duty_most_ns"]), (30000, 30000))
    for value, duty_ns in (0.9, 4000), (-3, 40000), (7, 0):
        writes(f"fan={value}", chip, "duty_ns", duty_ns)
    ringctl("write m 1 0000c07f")
    wait_for(lambda: chip["duty_ns"] == 30000, "safe duty for what is no number")
    writes("fan=1", chip, "duty_ns", 0)
    station.child.kill()
    wait_for(lambda: chip["duty_ns"] == 30000, "safe duty", seconds=0.006, step=0.001)

    # It is left with a duty that is longer than the new period.
    chip["duty_most_ns"] = -1
    station = Station(section("fan", pwm="pinchip:0", period="10us"))
    equal((chip["duty_ns"], chip["duty_most_ns"], station.end(), chip["duty_ns"]), (0, 0, 0, 0))


def test_iio_channels_are_scaled_to_their_units():
    folder = pinlib.iio_dummy()
    running(section("single", iio="dummy:voltage0") +
            section("pair", iio=f"{folder.name}:in_voltage3-voltage4") +
            section("steps", iio="dummy:steps") + section("tilt", iio="dummy:accel_x") +
            section("level", iio="dummy:voltage0", direction="out", safe=5))
    seen = await_feedback({f"{name}.known": 1 for name in ("single", "pair", "steps", "tilt")})
    equal([f"{seen[name]:.5g}" for name in ("single", "pair", "steps", "tilt")],
          [f"{value:.5g}" for value in ((73 + 7) * 0.001333, -34 * 0.000001344, 47, 34)])
    equal((folder / "out_voltage0_raw").read_text(), "5\n")
    ringctl("write m 1 level=41.6")
    wait_for(lambda: (folder / "out_voltage0_raw").read_text() == "42\n", "output")


def test_an_analogue_output_rests_when_its_value_is_refused_or_the_station_hangs():
    chip = Pinchip()
    _, station = running(section("speed", iio="converters:out_voltage0", safe=100))
    equal(chip["dac"], 40)
    writes("speed=2500", chip, "dac", 1000)
    writes("speed=20000", chip, "dac", 40)
    assert "speed cannot be written" in station.expect("stale")
    writes("speed=5000", chip, "dac", 2000)
    station.child.send_signal(signal.SIGSTOP)
    defer(station.child.send_signal, signal.SIGCONT)
    wait_for(lambda: chip["dac"] == 40, "safe value", seconds=0.006, step=0.001)


def test_a_slow_input_delays_no_other_and_one_that_fails_or_sticks_is_not_known():
    chip, lines = Pinchip(), Gpio()
    chip["adc"], chip["adc_ms"] = 400, 50
    ring, station = running(section("heat", iio="converters:voltage0", timeout="200ms") +
                            section("pump", gpio=f"{lines.name}:0", direction="out", toggle="yes"))
    await_feedback({"heat": 1000, "heat.known": 1})
    traced = pinlib.Writes()
    ringctl("write m 1 pump=1")

    chip["error"] = 5
    await_feedback({"heat": 0, "heat.known": 0})
    assert "heat cannot be read: Input/output error" in station.expect("stale")
    chip["error"] = 0
    await_feedback({"heat": 1000, "heat.known": 1})
    chip["adc_ms"] = 1000
    await_feedback({"heat": 0, "heat.known": 0})
    assert "timed out" in station.expect("stale")
    chip["adc_ms"] = 0
    await_feedback({"heat": 1000, "heat.known": 1})
    times = [seconds for seconds, *_ in traced.take()]
    assert len(times) > 500 and max(b - a for a, b in zip(times, times[1:])) < 0.0022
    equal(ring.lost(), 0)


def test_a_count_goes_on_past_its_ceiling_both_ways_and_while_the_ring_stands():
    def turn(to):
        step = 400 if to > chip["position"] else -400
        for position in *range(chip["position"], to, step), to:
            chip["position"] = position
            time.sleep(0.012)

    chip = Pinchip()
    chip["position"] = 7
    ring, _ = running(ENCODER)
    await_feedback({"shaft": 7, "shaft.known": 1})
    for position in 3210, -2500:
        turn(position)
        equal(feedback()["shaft"], position)
    ringctl("stop m")
    turn(1234)
    ring.start()
    await_feedback({"shaft": 1234})
    chip["error"] = 5
    await_feedback({"shaft": 1234, "shaft.known": 0})


def test_faults_are_named():
    Pinchip()
    ringlib.Ring(1).remove_at_the_end()
    for text, cause in ((section("a", pwm="pwmchip9:0"), "no PWM chip pwmchip9: this machine has"),
                        (section("a", pwm="pinchip:2"), "has no channel 2"),
                        (section("a", iio="converters:voltage1"), "has no input voltage1"),
                        (section("a", iio="voltage0"), "is not like iio:device0:voltage0"),
                        (section("a", counter="encoder:1"), "has no count 1"),
                        (section("a", counter="nothing:0"), "(encoder)")):
        refused(f"apply --check {pinlib.write_file(text)}", ".conf:2: ", cause)
    for text, cause in ((section("a", pwm="pinchip:0", period="2s"), "does not take a period"),
                        (section("a", counter="encoder:0"), "give it a ceiling"),
                        (ENCODER.replace("x4", "x9"), "it has pulse-direction,quadrature x4"),
                        (section("a", iio="converters:out_voltage0", safe=-5), "its safe value")):
        path = pinlib.write_file(text)
        run(f"ringctl apply --check {path}")
        refused(f"station s1 --config {path}", cause)
    equal(guards(), [])


main(globals(), ["ringbus", "veth"])
