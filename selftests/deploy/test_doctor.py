#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: smp
"""ringctl doctor finds each fault, and its cure works."""

import json
import platform
from pathlib import Path

from lib.gatewaylib import Gateway
from lib.ktap import defer, equal, main, require_guest, ringctl, run

CPUS = "/sys/devices/system/cpu"


def findings(device="", check=None):
    done = run(f"ringctl --json doctor {device}", None)
    found = json.loads(done.stdout)["findings"]
    equal(done.returncode, int(bool(found)))
    return [finding for finding in found if check in (None, finding["check"])]


def cure(found):
    for finding in found:
        run(["sh", "-ec", finding["cure"]])


def card(address):
    require_guest("the emulated cards")
    run("modprobe -a e1000 virtio_net")
    name = next(link["ifname"] for link in json.loads(run("ip -j link").stdout)
                if link.get("address") == address)
    defer(run, f"ip link set {name} down")
    run(f"ip link set {name} up")
    return name


def test_each_cure_of_a_port_works():
    e1000, virtio = card("52:54:00:00:01:00"), card("52:54:00:00:01:01")
    for command in (f"ethtool -C {e1000} rx-usecs 100", f"ethtool -K {e1000} gro on",
                    f"ethtool -s {virtio} speed 100 duplex half",
                    f"ip address add 192.0.2.1/24 dev {virtio}",
                    f"ip address add 2001:db8::1/64 dev {virtio} nodad"):
        run(command)
    defer(run, "ringctl del m", None)
    ringctl(f"add m master {e1000} {virtio} cpu 1")

    found = [finding for finding in findings("m") if finding["device"]]
    expected = {(e1000, "coalescing"), (e1000, "gro"), (virtio, "duplex"), (virtio, "address"),
                (e1000, "irq-affinity"), (virtio, "irq-affinity")}
    equal(expected - {(finding["device"], finding["check"]) for finding in found}, set())
    equal([finding for finding in findings(virtio) if finding["device"]],
          [finding for finding in found if finding["device"] == virtio])
    # The emulated e1000 reports pause whatever it is told.
    cure(finding for finding in found if finding["check"] != "pause")
    equal([finding for finding in findings() if finding["device"] and finding["check"] != "pause"],
          [])

    threaded = "PREEMPT_RT" in platform.version()
    ringctl("set m priority 70")
    equal(bool(findings("m", "irq-priority")), threaded)
    cure(findings("m", "irq-priority"))
    equal(findings("m", "irq-priority"), [])
    equal(bool(findings("m", "preempt-rt")), not threaded)


def test_deep_idle_states():
    """The guest has no idle states, so these are files that look like them."""
    run(f"mount -t tmpfs cpus {CPUS}")
    defer(run, f"umount {CPUS}")
    for cpu in 0, 1:
        for number, (name, latency) in enumerate((("POLL", 0), ("C1", 2), ("C6", 133))):
            state = Path(CPUS, f"cpu{cpu}/cpuidle/state{number}")
            state.mkdir(parents=True)
            for file, text in ("name", name), ("latency", latency), ("disable", 0):
                (state / file).write_text(f"{text}\n")
    found = findings(check="idle")
    equal([finding["problem"] for finding in found],
          ["a CPU takes 133 us to wake from idle state C6"])
    cure(found)
    equal(findings(check="idle"), [])


def test_can_device_without_a_shaper_and_short_cycle():
    ring = Gateway().connect()
    defer(run, "ringctl can unshape cansim0 --now", None)
    equal([finding["device"] for finding in findings(check="shaper")], ["cansim0", "cansim1"])
    cure(findings("cansim0", "shaper"))
    equal([finding["device"] for finding in findings("m", "shaper")], ["cansim1"])

    ringctl("can unimport m rcan0")
    ringctl("stop m")
    ring.set("cycle 50us link-rate 10mbit")
    cure(findings("m", "cycle"))
    assert ring.show()["cycle_ns"] > 50000


main(globals(), ["ringbus", "veth", "cansim"])
