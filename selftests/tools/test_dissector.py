#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The Wireshark dissector, on what a ring sends in the guest."""

import functools
import os
import shutil
import struct
import tempfile
from pathlib import Path

from lib.ktap import TOP, equal, main, run
from lib.protocol import CAN, CYCLE, Frame, record

FOLDER = tempfile.TemporaryDirectory()
FIELDS = ("type cycle session flags.take_tail flags.broken record.id record.feedback record.data "
          "group_start group_end flagged list.id mail.op identity.mtu signal.index port.frames "
          "bus.name bus.bitrate setup.filters item.kind item.id item.data piece.data data "
          "list.spare offer.id offer.absent malformed").split()


def dissect(path):
    options = [word for name in FIELDS for word in ("-e", f"ringbus.{name}")]
    # Wireshark 4.4 loads no script for root.
    nobody = {} if os.geteuid() else {"user": 65534, "group": 65534, "extra_groups": []}
    script = Path(shutil.copy(TOP / "tools/wireshark/ringbus.lua", FOLDER.name))
    for one in script.parent, script, path:
        one.chmod(0o755)
    done = run(["tshark", "-n", "-X", f"lua_script:{script}", "-r", path, "-T", "fields", *options,
                "-e", "_ws.col.Info"], env={**os.environ, "HOME": FOLDER.name}, **nobody)
    assert "Lua" not in done.stderr, done.stderr
    return [dict(zip(FIELDS + ["info"], line.split("\t"))) for line in done.stdout.splitlines()]


@functools.cache
def capture():
    """The frames as the suite's own parser reads them, and as tshark does."""
    run([TOP / "selftests/vm/run", "--counted", "--timeout", "1800", "--out", FOLDER.name,
         "env", f"PYTHONPATH={TOP}/selftests", TOP / "selftests/lib/capture.py"])
    path = Path(FOLDER.name, "ring.pcap")
    data, frames = path.read_bytes()[24:], []
    while data:
        size = struct.unpack_from("I", data, 8)[0]
        frames.append(Frame.parse(data[16:16 + size]))
        data = data[16 + size:]
    return frames, dissect(path)


def seen(**wanted):
    wanted = {name.replace("__", "."): value for name, value in wanted.items()}
    assert any(wanted.items() <= row.items() for row in capture()[1]), f"no frame with {wanted}"


def test_every_frame_is_read_to_its_end():
    frames, rows = capture()
    equal([(int(row["type"]), int(row["cycle"]), int(row["session"], 16)) for row in rows],
          [(frame.type, frame.cycle, frame.session) for frame in frames])
    equal({frame.type for frame in frames}, set(range(1, 11)))
    equal([frame for frame in frames if frame != frame.sealed()], [])
    equal([row for row in rows if row["malformed"] or row["data"]], [])


def test_records_in_both_forms_and_groups():
    for tail in "01":
        seen(flags__take_tail=tail, record__id="1,2", record__feedback="0,0",
             record__data=f"{b'cmd1'.hex()},{b'cmd2'.hex()}")
        seen(flags__take_tail=tail, record__feedback="1,1",
             record__data=f"{b'fb1'.hex()},{b'fb2'.hex()}")
    seen(group_start="0,1", group_end="0,1")
    assert any(row["info"].endswith("turned at a break") for row in capture()[1])


def test_discovery_and_mail():
    seen(type="3", list__id="2,1")
    seen(type="10", offer__id="2", offer__absent="2")
    assert any(row["list.spare"] and row["info"].endswith(": spare 1") for row in capture()[1])
    seen(mail__op="1", identity__mtu="1500")
    seen(mail__op="6", bus__name="cansim0", bus__bitrate="20000")
    rows = capture()[1]
    assert any(row["mail.op"] == "5" and "0x607a" in row["signal.index"] for row in rows)
    assert any(row["port.frames"] for row in rows)
    assert any(row["flagged"].startswith(("0,1,2,3", "1,2,3")) for row in rows)


def test_can_frames_and_ethernet():
    seen(type="7", setup__filters="1")
    seen(item__kind="0", item__id="0x00000601", item__data=b"to bus".hex())
    assert any(b"from bus".hex() in row["item.data"] for row in capture()[1])
    assert any(row["piece.data"].endswith(b"ethernet".hex()) for row in capture()[1])


def test_bad_frames_are_marked_and_later_types_shown():
    frames = [Frame(version=1).pack(), Frame(body=record(1, 0, b"abc")[:-1]).pack(),
              Frame(length=500).pack(), Frame().pack()[:30], Frame(type=CYCLE, slaves=200).pack(),
              Frame(type=CAN, body=record(1, 0, bytes(20))).pack(),
              Frame(type=77, body=b"news").pack()]
    path = Path(FOLDER.name, "bad.pcap")
    path.write_bytes(struct.pack("IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1) + b"".join(
        struct.pack("IIII", 0, 0, len(data), len(data)) + data for data in frames))
    rows = dissect(path)
    equal([row["info"] for row in rows], ["malformed"] * 6 + ["type 77 0"])
    equal(rows[-1]["data"], b"news".hex())


main(globals())
