#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: smp
"""ringctl doctor finds each fault, and its cure works."""

import json
import platform
import tempfile
from pathlib import Path

from lib.gatewaylib import Gateway
from lib.ktap import defer, equal, main, require_guest, ringctl, run
from lib.ringlib import add_cables

CPUS = "/sys/devices/system/cpu"


def examine(device):
    done = run(f"ringctl --json doctor {device}", None)
    result = json.loads(done.stdout)
    equal(done.returncode, int(bool(result["findings"])))
    return result


def findings(device="", check=None):
    found = examine(device)["findings"]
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


def test_fix_applies_the_cures_whatever_a_port_is_called():
    name = "a;b'$(c)"
    run(["ip", "link", "add", name, "type", "veth", "peer", "name", "other"])
    defer(run, "ip link del other")
    run(["ethtool", "-K", name, "gro", "on"])
    run(["ip", "address", "add", "192.0.2.1/24", "dev", name])
    result = json.loads(run(["ringctl", "--json", "doctor", name, "--fix"], None).stdout)
    equal([one["check"] for one in result["fixed"]], ["address", "gro"])
    equal([one for one in result["findings"] if one["device"]], [])
    equal([one["check"] for one in result["unchecked"]],
          ["coalescing", "eee", "pause", "duplex", "interrupts"])


def test_the_configuration_can_ask_for_the_cures():
    add_cables(["c0"])
    defer(run, "ip -force -batch -", None, input="link del c0a\nlink del s\n")
    run("ethtool -K c0a gro on")
    with tempfile.NamedTemporaryFile("w") as file:
        for more, cured in ("", False), ("doctor-fix = yes\n", True):
            Path(file.name).write_text(f"[ring s]\nrole = slave\nid = 1\nports = c0a\n{more}")
            equal("ethtool -K c0a gro off" in ringctl(f"apply {file.name}")["changes"], cured)
            equal(bool(findings("s", "gro")), not cured)


def test_the_card_under_a_port_is_examined():
    """A DSA port has its conduit under it in the same way."""
    e1000 = card("52:54:00:00:01:00")
    run(f"ethtool -C {e1000} rx-usecs 100")
    run(f"ip link add link {e1000} sec0 type macsec")
    defer(run, "ip link del sec0")
    equal([finding["device"] for finding in findings("sec0", "coalescing")], [e1000])
    equal([one for one in examine("sec0")["unchecked"] if one["check"] == "interrupts"], [])


def test_interrupts_that_are_named_after_the_device():
    """These are files that look like those of fec or am65-cpsw."""
    add_cables(["c0"])
    defer(run, "ip link del c0a")
    for folder in "/sys/class/net", "/proc/irq":
        run(f"mount -t tmpfs board {folder}")
        defer(run, f"umount {folder}")
    Path("/sys/class/net/c0a").mkdir()
    Path("/sys/class/net/c0a/device").symlink_to("../../../8000000.ethernet")
    for irq, name in (300, "8000000.ethernet"), (301, "8000000.ethernet-tx0"), (302, "mmc0"):
        Path(f"/proc/irq/{irq}/{name}").mkdir(parents=True)
        Path(f"/proc/irq/{irq}/smp_affinity_list").write_text("0-1\n")
    equal([finding["cure"] for finding in findings("c0a", "irq-affinity")],
          [f"echo 0 >/proc/irq/{irq}/smp_affinity_list" for irq in (300, 301)])


def test_a_ring_with_another_ethertype():
    add_cables(["c0"])
    defer(run, "ip -force -batch -", None, input="link del c0a\nlink del s\nlink del m\n")
    ringctl("add m master c0a ethertype 0x88b6")
    ringctl("add s slave 1 c0b")
    equal(findings("s", "ethertype"), [])
    run("ringctl scan m", 1)
    found = findings("s", "ethertype")
    equal([finding["cure"] for finding in found], ["ringctl set s ethertype 0x88b6"])
    cure(found)
    equal((findings("s", "ethertype"), len(ringctl("scan m")["slaves"])), ([], 1))


def test_a_module_that_does_not_load():
    equal(findings(check="module"), [])
    rule = Path("/etc/modprobe.d/00-ringbus-test.conf")
    rule.write_text("install ringbus false\n")
    defer(run, "modprobe ringbus")
    defer(rule.unlink)
    run("rmmod ringbus")
    equal(len(findings(check="module")), 1)


main(globals(), ["ringbus", "veth", "cansim"])
