#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""What the commissioning commands do without a bus: logs, files and arguments."""

import json
import resource
import tempfile
from collections import Counter
from pathlib import Path

from lib import ktap
from lib.ktap import TOP

IO = TOP / "Documentation/samples/io.eds"
LOG = TOP / "Documentation/samples/link.log"
CORPUS = TOP.parent / "shared/corpus"
FOLDER = tempfile.TemporaryDirectory()
FILE = Path(FOLDER.name, "file")


def decoded(path, more=""):
    lines = ktap.run(f"ringctl -j can monitor {more} --log {path}").stdout.splitlines()
    return list(map(json.loads, lines))


def frames(content, more=""):
    FILE.write_bytes(content if isinstance(content, bytes) else content.encode())
    return [(frame["time_ns"], frame["cob_id"], frame["data"]) for frame in decoded(FILE, more)]


def corpus(pattern):
    paths = sorted(CORPUS.glob(pattern))
    if not paths:
        raise ktap.Skip("no corpus")
    return paths


def test_a_log_teaches_the_link_and_the_files_name_its_values():
    log = decoded(LOG, f"1:{IO} 2:{IO}")
    ktap.equal([frame["error"] for frame in log if "error" in frame], ["invalid value"])
    ktap.equal([(frame["kind"], frame.get("action")) for frame in log[-2:]],
               [("guard", None), ("heartbeat", "operational")])
    link, = decoded(LOG, f"1:{IO} --summary")[0]["links"]
    ktap.equal(link, {
        "cob_id": 0x681, "producer": {"node": 1, "pdo": 1}, "consumers": [{"node": 2, "pdo": 1}],
        "frames": 2, "rate_hz": 100, "age_ns": 5000000, "data": "18fcffff",
        "values": [{"index": 0x2000, "subindex": 0, "name": "Position", "bits": 32,
                    "value": -1000}]})
    assert "0x681  1:tpdo1 -> 2:rpdo1  0x2000:0 Position = -2\n" in \
        ktap.run(f"ringctl can monitor 1:{IO} --log {LOG}").stdout


def test_every_form_of_a_log_gives_the_same_frames():
    compact = "(5.000000) can0 181#0A0b\n(5.250000) can0 080#\n(5.350000) can0 00000123#R\n"
    columns = " ({}) can0 181 [2] 0A 0B  '..'\n ({}) can0 080 [0]\n" \
        " ({}) can0 00000123 [2] remote request"
    for content in (
            compact, compact.replace("\n", " R\r\n"), compact.replace("\n", "\r"),
            compact.encode("utf-16"), compact.encode("utf-8-sig"),
            compact.replace("(", "\033[1;31m(").replace("\n", "\033[0m\n"),
            columns.format("1700000000.5", "1700000000.75", "1700000000.85"),
            columns.format("000.000000", "000.250000", "000.350000"),
            columns.format("000.000000", "000.250000", "000.100000"),
            columns.format(*(f"2024-01-01 12:00:0{s}" for s in ("0.9", "1.15", "1.25"))),
            columns.format(1, 1.25, 1.35).replace("can0", "can0  RX - - ")):
        ktap.equal(frames(content),
                   [(0, 0x181, "0a0b"), (250000000, 0x80, ""), (350000000, 0x20000123, "")])
    ktap.equal(frames("  can0  181   [1]  0A\n  can0  182  [12]  00\n"), [(None, 0x181, "0a")])
    ktap.equal(frames("4294967290 CAN0: 0x00000181 - 0x0a \r\n4 RTR0: 0x00000701\r\n"),
               [(0, 0x181, "0a"), (10000, 0x701, "")])


def test_frames_out_of_order_do_not_bend_the_time():
    log = "".join(f"(0.{ms:03}) can0 080#\n" for ms in (0, 20, 19, 30, 40))
    ktap.equal([frame[0] // 10**6 for frame in frames(log)], [0, 20, 20, 30, 40])


def test_a_log_of_two_buses_needs_a_device():
    ktap.equal(frames("can0 181#01\ncan1 182#02\n", "can1"), [(None, 0x182, "02")])
    ktap.refused(f"can monitor --log {FILE}", ":2:", "both can0 and can1")
    ktap.refused(f"can monitor can2 --log {FILE}", "no frame is of can2")


def test_a_bad_line_is_named_and_nothing_is_printed():
    for line, cause in (("can0 181 [2] 0A", "data"), ("can0 181 [1] 0A 0B", "data"),
                        ("can0 181#0", "data"), ("can0 181#" + "00" * 9, "data"),
                        ("can0 800#", "identifier"), ("(x) can0 181#", "time"),
                        ("some words", "no frame")):
        FILE.write_text(f"can0 080#\n{line}\ncan0 080#\n")
        done = ktap.run(f"ringctl can monitor --log {FILE}", 1)
        assert f"{FILE}:2: " in done.stderr and cause in done.stderr and not done.stdout, done


def test_what_people_and_power_cuts_leave_is_a_warning():
    one, two = "(1.0) can0 181#01\n", "(2.0) can0 181#02\n"
    for content, warning in (
            ("$ candump can0\n" + one + two, ":1: "), (one + two + "^C\n$ ", ":3: ^C"),
            (one + "^C" + two, ":2: ^C"), (one + two + "(3.0) can0 181#030", ":3: "),
            (one + "\0" * 5000 + two, ":2: zeros"), (one + two + "\0" * 9, ":3: zeros"),
            (one + "(1.5) can0 181#09\0\0" + two, "cut short"), (one + two[:-1], "no end")):
        for codec in "utf-8", "utf-16":
            ktap.equal([frame[2] for frame in frames(content.encode(codec))], ["01", "02"], content)
            assert warning in ktap.run(f"ringctl can monitor --log {FILE}").stderr, content
    for content in "", "$ candump can0\n^C\n", "\0" * 99:
        FILE.write_text(content)
        ktap.refused(f"can monitor --log {FILE}", "frame")


def test_memory_does_not_grow_with_a_log_or_a_pipe():
    text = "(1.0) can0 181#0102030405060708\n" * 500_000
    FILE.write_text(text)
    for path in FILE, "/dev/stdin":
        done = ktap.run(f"ringctl -j can monitor --summary --log {path}", input=text,
                        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (8 << 20,) * 2))
        ktap.equal(json.loads(done.stdout)["frames"], 500_000)


def test_types_and_code_pages_of_a_file_mislead_nobody():
    def shown(old, new, codec="utf-8", suffix=""):
        eds = Path(FOLDER.name, "node.eds")
        eds.write_bytes((IO.read_text() + f"[2000]\n{old}={new}\n").encode(codec))
        done = ktap.run(f"ringctl can monitor 1:{eds}{suffix} --log {FILE}")
        return done.stdout.split("0x2000:0 ")[1].strip(), done.stderr

    FILE.write_text("can0 181#FFFFFFFF\n")
    ktap.equal(shown("DataType", "0x0004 # INTEGER32"), ("Position = -1", ""))
    assert "0x2000:0 has no known DataType" in shown("DataType", "DINT")[1]
    assert "node.eds:GB18030" in shown("ParameterName", "位置", "gbk")[1]
    ktap.equal(shown("ParameterName", "位置", "gbk", ":GBK"), ("位置 = -1", ""))
    ktap.refused(f"can pdos 1:{IO}:Klingon", "no code page is called 'Klingon'")


def test_the_corpus_logs_with_a_prompt_are_read():
    for path in corpus("candump-2/*.txt"):
        ktap.equal(len(decoded(path)), len(path.read_text().strip().splitlines()) -
                   path.read_text().startswith("candump"), path.name)


def test_block_segments_are_not_taken_for_commands():
    FILE.write_text("".join(f"can0 {frame:0<20}\n" for frame in (
        "601#c60022", "581#a40022007f", "601#2300180181", "581#a2237f", "601#c1", "581#a2417f",
        "601#c1", "581#a1", "601#400010")))
    ktap.equal([frame["action"] for frame in decoded(FILE)],
               ["block-write"] * 2 + ["segment", "block-control"] * 2 + ["block-control"] * 2 +
               ["read"])


def test_the_corpus_logs_are_decoded_line_for_line():
    for path in corpus("candump/*.txt"):
        log = decoded(path)
        ktap.equal(len(log), len(path.read_text().strip().splitlines()), path.name)
        kinds = Counter(frame["kind"] for frame in log)
        assert kinds["sdo-request"] == kinds["sdo-reply"] > 0 < kinds["pdo"], kinds
    # This one sets up a link of its own, for time stamps.
    path, = corpus("candump/copley_linkage_move.*")
    link, = (each for each in decoded(path, "--summary")[0]["links"] if each["cob_id"] == 0x180)
    ktap.equal((link["producer"], link["consumers"], link["values"][0]["index"],
                round(link["rate_hz"])),
               ({"node": 2, "pdo": 5}, [{"node": 3, "pdo": 5}], 0x1013, 10))


def test_a_node_can_be_made_of_every_corpus_file():
    for path in corpus("eds*/*.[ed][dc][sf]"):
        ktap.refused(f"can node no-such-dev 5 {path}",
                     ":437: '0x0x'" if path.stem == "dioc711" else "no such device")


def test_a_nodes_broken_value_is_named():
    for lines, cause in (("DataType=5\nDefaultValue=256", "out of range"),
                         ("DataType=2\nDefaultValue=-129", "type i8"),
                         ("DataType=5\nAccessType=often", "not an access type")):
        FILE.write_text(f"[1000]\n{lines}\n")
        ktap.refused(f"can node no-such-dev 5 {FILE}", f"{FILE}:3: ", cause)


def test_bad_arguments_are_refused_before_the_bus_is_touched():
    link = "link no-such-dev 1:tpdo1 2:rpdo1"
    for arguments, cause in (
            ("link no-such-dev 1:tpdo1", "at least one consumer"),
            ("link no-such-dev 1:rpdo1 2:rpdo1", "name a TPDO first"),
            ("link no-such-dev 1:tpdo1 128:rpdo1", "not a PDO"),
            (f"{link} 3:tpdo1", "second producer"), (f"{link} 1:rpdo1", "its own frames"),
            (f"{link} 2:rpdo2", "only once"), (f"{link} --cob-id 0x601", "SDO"),
            (f"{link} --cob-id 0", "NMT"), (f"{link} --type 2:rpdo1=253", "reserved"),
            (f"{link} --inhibit 150us", "multiple of 100us"), (f"{link} --map 0x6041", "not like"),
            (f"{link} --map 3:rpdo1=0x6040/16", "not in this link"),
            (f"{link} --map 0x6064/64,0x6041/16", "64 bits"), (f"{link} --sav", "unknown option"),
            ("sdo no-such-dev 1 read 6040", "0x6040"), ("sdo no-such-dev 0 read 0x1000", "node ID"),
            ("sdo no-such-dev 1 write 0x6040 u8 256", "can take"),
            ("nmt no-such-dev all go", "start"), ("monitor no-such-dev --poll 1", "NODE:INDEX")):
        ktap.refused(f"can {arguments}", cause, status=2)
    ktap.refused(f"can {link} --map 0x6041/16,0x60640020 --type sync --inhibit 0", "no such device")


ktap.main(globals())
