#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""PDO lists on the ring: connecting, signals by object, and the example drives."""

import errno
import re
import struct
import tempfile
from pathlib import Path

import ringbus
from lib import genl
from lib.genl import NESTED, attr, refusal, u32
from lib.ktap import defer, equal, refused, ringctl, run, spawn, wait_for
from lib.library import App
from lib.protocol import MAIL, Tap
from lib.ringlib import EXAMPLES, SAMPLES, Monitor, Ring, main

FIXED, FLEXIBLE = SAMPLES / "drive-fixed.xml", SAMPLES / "drive-flexible.xml"
IDENTIFY, ADMIT, COUNTERS, UPLOAD, DOWNLOAD = range(1, 6)


def drives(*files):
    ring = Ring(len(files), line=True, settings="watchdog 30s")
    for id, file in enumerate(files, 1):
        if file:
            ringctl(f"set s{id} esi {file}")
    return ring


def load(*files, mode="csp"):
    return ringctl(f"esi load m {' '.join(map(str, files))} --mode {mode}")


def objects(arguments):
    return [(signal["index"], signal["subindex"], signal["bits"])
            for signal in ringctl(f"read {arguments}")["signals"]]


def chosen(file, direction, mode="csp"):
    return [(entry["index"], entry["subindex"], entry["bits"])
            for pdo in ringctl(f"esi map {file} --mode {mode}")[direction]["pdos"]
            for entry in pdo["entries"] if entry["index"] >= 0x1000]


def values(arguments):
    return {signal["index"]: signal["value"] for signal in ringctl(f"read {arguments}")["signals"]}


def mail_during(action):
    tap = Tap("c0b")
    action()
    operations = [frame.body[0] for frame in tap.frames(MAIL) if frame.body[0] != COUNTERS]
    # A request that is answered slowly is repeated.
    return [op for op, before in zip(operations, [0] + operations) if op != before]


def altered(file, pattern, replacement):
    folder = tempfile.TemporaryDirectory()
    defer(folder.cleanup)
    text, count = re.subn(pattern, replacement, file.read_text())
    assert count
    path = Path(folder.name) / "altered.xml"
    path.write_text(text)
    return path


def test_matching_lists_are_left_alone():
    ring = drives(FIXED)
    load(FIXED, mode="default")
    equal(mail_during(ring.start), [IDENTIFY, UPLOAD, ADMIT])
    device, = ringctl(f"esi list {FIXED}")["devices"]
    slave, = ring.show()["slaves"]
    equal(slave["state"], "operational")
    equal(slave["device"], {key: device[key] for key in ("vendor_id", "product_code", "revision")})
    equal(ringctl("show s1")["device"], slave["device"])


def test_other_lists_are_downloaded_first_and_again_after_a_reboot():
    ring = drives(FLEXIBLE)
    assert objects("s1") != chosen(FLEXIBLE, "rx")
    load(FLEXIBLE, FIXED)
    equal(mail_during(ring.start), [IDENTIFY, UPLOAD, DOWNLOAD, IDENTIFY, UPLOAD, ADMIT])
    equal((objects("s1"), objects("m 1")), (chosen(FLEXIBLE, "rx"), chosen(FLEXIBLE, "tx")))
    assert all(signal["name"] for signal in ringctl("read s1")["signals"])

    ringctl("write m 1 6040=15")
    monitor = Monitor("m")
    ringctl("del s1")
    ringctl(f"add s1 slave 1 c0b esi {FLEXIBLE}")
    monitor.expect(event="rebooted", id=1)
    ring.await_operational()
    equal((objects("s1"), genl.read("s1")[1]), (chosen(FLEXIBLE, "rx"), False))


def test_unknown_slaves_are_unsupported_and_the_others_run():
    ring = drives(FIXED, FLEXIBLE, None)
    monitor = Monitor("m")
    load(FIXED)
    equal([(slave["state"], slave["reason"]) for slave in ring.start().show()["slaves"]],
          [("operational", None), ("unsupported", "no-lists"), ("unsupported", "no-device")])
    monitor.expect(event="state", id=2, state="unsupported")

    # More lists take slave 2 in, and leave slave 1 running.
    ringctl("write m 1 607a=7")
    load(FLEXIBLE)
    ring.await_operational([1, 2])
    equal(values("s1")[0x607A], 7)
    ringctl("esi unload m")
    ring.await_operational()
    ring.load()


def test_slave_refuses_lists_that_its_device_cannot_hold():
    ring = drives(altered(FLEXIBLE, r'PdoConfig="\w+"', 'PdoConfig="0"'))
    before = objects("s1")
    load(FLEXIBLE)
    slave, = ring.start().show()["slaves"]
    equal((slave["state"], slave["reason"], objects("s1")),
          ("unsupported", "lists-refused", before))


def test_lists_that_stop_running_slaves_get_a_warning():
    ring = drives(FIXED, FLEXIBLE, None).start()
    warnings = run(f"ringctl esi load m {FIXED} --mode csp").stderr
    equal(sorted(re.findall(r"slave (\d) was running.*: (no lists|it stands for no)", warnings)),
          [("2", "no lists"), ("3", "it stands for no")])
    equal(ring.states(), {1: "operational", 2: "unsupported", 3: "unsupported"})
    equal(run(f"ringctl esi load m {FIXED} --mode csv").stderr, "")


def test_write_shorter_than_the_list_gets_a_warning():
    ring = drives(FIXED)
    sizes = load(FIXED)["devices"][0]
    ring.start()
    for record, size in ("m 1", sizes["rx_bits"] // 8), ("s1", sizes["tx_bits"] // 8):
        warning = run(f"ringctl write {record} 00").stderr
        assert f"has {size} bytes, and this write only 1" in warning, warning
        equal(run(f"ringctl write {record} {'00' * size}").stderr, "")


def test_master_without_lists_exchanges_plain_bytes():
    ring = drives(FIXED, None).start().load()
    assert "signals" not in ringctl("read m 1")
    refused("write m 1 607a=1", "no PDO lists")
    ring.await_data()


def test_saved_lists_need_no_vendor_file():
    ring = drives(FIXED)
    with tempfile.NamedTemporaryFile("w") as saved:
        text = run(f"ringctl --json esi map {FIXED} {FIXED} --mode csv").stdout
        for content, cause in ((text.replace('"offset_bits":16', '"offset_bits":8'), "offset_bits"),
                               (text[:99], "not JSON"), ("{}", 'no object "device"'), (text, "")):
            Path(saved.name).write_text(content)
            if cause:
                refused(f"esi load m {saved.name}", cause)
        refused(f"esi load m {saved.name} --mode csp", "for mode csv")
        refused(f"esi load m {FIXED}", "needs a mode", status=2)
        ringctl(f"esi load m {saved.name}")
    ring.start()
    ringctl("write m 1 0x60ff=-5")
    wait_for(lambda: values("s1")[0x60FF] == -5, "the target velocity")


def test_signals_by_object():
    ring = drives(FIXED)
    load(FIXED)
    ringctl("write m 1 0x607a=-1000")
    ring.start()
    ringctl("write m 1 6040:0=0x0f")
    ringctl("write s1 0x6064=-2147483648 0x6041=65535")
    ring.await_cycles(3)
    command, feedback = values("s1"), values("m 1")
    equal((command[0x607A], command[0x6040], feedback[0x6064], feedback[0x6041]),
          (-1000, 15, -2**31, 65535))
    target, = (signal for signal in ringctl("read s1")["signals"] if signal["index"] == 0x607A)
    equal((target["type"], genl.read("s1")[0][target["offset_bits"] // 8:][:4]),
          ("i32", struct.pack("<i", -1000)))

    refused("write m 1 607a=5 6040=65536", "from 0 to 65535")
    refused("write m 1 607a=2147483648", "from -2147483648 to 2147483647")
    refused("write m 1 6040=-1", "from 0 to 65535")
    refused("write m 1 6064=1", "not in the slave's command list")
    refused("write m 1 target=1", "target is not in the slave's command list")
    refused("write m 1 =1", "not like 0x607a=1000", status=2)
    equal(values("s1")[0x607A], -1000)

    app = App("m")
    equal(app.find(1, False, 0x607A), (0, target["offset_bits"], 32))
    equal(app.find(1, True, 0x607A), (-errno.ENOENT, 0, 0))


def test_object_with_a_wrong_subindex_is_found_by_its_index():
    file = altered(FIXED, r"(?is)(#x607a</Index>\s*<SubIndex>)\w+", r"\g<1>4")
    drives(file)
    load(file)
    ringctl("write m 1 607a=9")
    ringctl("start m")
    assert (0x607A, 4, 32) in objects("s1")
    equal(values("s1")[0x607A], 9)


def test_bad_loads_change_nothing():
    ring = drives(FIXED)
    load(FIXED)
    refused(f"esi load m {FLEXIBLE} /nowhere.xml --mode csp", "/nowhere.xml")
    refused(f"esi load m {FLEXIBLE} --mode csp --product 1", "no device has that product")
    refused(f"esi load m {altered(FIXED, '(?i)607a', '2222')} --mode csp", "not supported")
    refused(f"esi load s1 {FIXED} --mode csp", "ask its master")
    refused(f"set m esi {FIXED}", "set on each slave")
    refused(f"set s1 esi {FIXED}:1", "FILE:PRODUCT")

    def signal(pdo=0x1600, flags=0, name=b""):
        return struct.pack("HHBBBB40s", pdo, 0x6040, 0, 16, 6, flags, name)
    for device in (attr(4, signal()[:-1]), attr(4, signal(name=b"x" * 40)), attr(4, signal(pdo=0)),
                   attr(4, signal(flags=2)), attr(4, signal(flags=1) + signal()),
                   attr(4, signal() * 241), u32(99, 1)):
        assert refusal(genl.LISTS_SET, "m", attr(NESTED | 29, device))[1]
        assert refusal(genl.NODE_SET, "s1", attr(NESTED | 29, device))[1]
    overrun = attr(6, struct.pack("HBBHH", 0x1600, 0, 8, 2, 0)) + attr(7, signal())
    assert "more entries" in refusal(genl.NODE_SET, "s1", attr(NESTED | 29, overrun))[1]
    ring.start()
    equal(objects("m 1"), chosen(FIXED, "tx"))


def test_example_drives_are_enabled_and_moved():
    ring = drives(FIXED, FLEXIBLE)
    for id in ring.ids:
        spawn(f"{EXAMPLES}/drive s{id}")
    load(FIXED, FLEXIBLE)
    ring.start()
    for id in ring.ids:
        wait_for(lambda: values(f"m {id}")[0x6041], "status word")
    equal(run(f"{EXAMPLES}/motion m 5000").stdout,
          "slave 1: moved from 0 to 5000\nslave 2: moved from 0 to 5000\n")
    # With its master's application gone, an enabled drive faults; the next run resets that.
    ringctl("write m 2 0x6040=6")
    wait_for(lambda: values("m 2")[0x6041] & 0x6F == 0x21, "readiness")
    ringctl("write m 2 0x6040=15 0x607a=5000")
    wait_for(lambda: values("m 2")[0x6041] & 0x6F == 0x27, "operation")
    with ringbus.open("m") as bus:
        bus.claim(2)
    wait_for(lambda: values("m 2")[0x6041] & 0x4F == 0x08, "fault")
    assert "slave 2: moved from 5000 to -1000" in run(f"{EXAMPLES}/motion m -6000").stdout


main(globals())
