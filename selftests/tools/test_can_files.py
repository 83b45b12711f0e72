#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""ringctl can pdos and ringctl can load."""

import csv
import itertools
import json
import tempfile
from pathlib import Path

from lib import ktap
from lib.ktap import TOP

DRIVE = TOP / "Documentation/samples/drive.eds"
CORPUS = TOP.parent / "shared/corpus"
FOLDER = tempfile.TemporaryDirectory()
NAMES = (Path(FOLDER.name, f"{n}.eds") for n in itertools.count())


def saved(content):
    path = next(NAMES)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def value(section, text):
    return f"[{section}]\nDefaultValue={text}\n"


def pdo(index, cob_id, kind, size, inhibit=""):
    return "".join([value(f"{index:X}sub1", cob_id), value(f"{index:X}sub2", kind),
                    value(f"{index:X}sub3", inhibit), value(f"{index + 0x200:X}sub0", 1),
                    value(f"{index + 0x200:X}sub1", 0x20000000 + 8 * size)])


def pdos(content):
    return ktap.ringctl(f"can pdos 5:{saved(content)}")["pdos"]


def load(arguments, status=0):
    return json.loads(ktap.run(f"ringctl -j can load {arguments}", status).stdout)


def column(report, key):
    return {frame["name"]: frame[key] for frame in report["frames"]}


@ktap.for_each(["eds", "eds-2"])
def test_vendor_files_give_the_expected_values(name):
    if not (CORPUS / name).is_dir():
        raise ktap.Skip("no vendor files")
    with open(CORPUS / name / "EXPECTED.tsv") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    for path in sorted(CORPUS.glob(f"{name}/*.[ed][dc][sf]")):
        expected = [{key: text if key == "dir" else None if text == "-" else int(text, 0)
                     for key, text in row.items() if key != "file"}
                    for row in rows if row["file"] == path.name]
        ktap.equal(ktap.ringctl(f"can pdos 5:{path}")["pdos"], expected, path.name)
        assert load(f"--bitrate 1m --sync 10ms 5:{path}")["frames"], path.name


def test_the_sample_reads_the_same_however_it_is_saved():
    text = "; Température °C\n" + DRIVE.read_text()
    expected = pdos(text)
    ktap.equal(expected[2], {"dir": "tx", "pdo": 2, "cob_id": 0x285, "valid": True,
                             "transmission_type": 255, "inhibit_100us": 500,
                             "event_timer_ms": None, "mapped_bits": 32})
    for variant in (b"\xef\xbb\xbf" + text.encode("cp1252"), text + "\0" * 10**6,
                    *map(text.encode, ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
                    ("\ufeff" + text).encode("utf-16-be"), text.upper(), text.lower(),
                    text.replace("\n", "\r\n"), text.replace("\n", "\r"), text + "\x1a\0\0",
                    text.replace("=", "\t= ").replace("\n", "\u00a0\n  "), text + text):
        ktap.equal(pdos(variant), expected, variant[:40])


def test_numbers_may_be_spelled_in_every_way():
    for text in ("389", "0x185", "0X185", "0605", "$NODEID+0x180", "384+$NODEID", "$NodeId + 0600",
                 "0x100+$nodeid+0x80", "0x185 ; the first"):
        ktap.equal(pdos(value("1800sub1", text))[0]["cob_id"], 0x185, text)


def test_the_last_of_a_repeated_key_counts_and_an_empty_one_is_null():
    got = pdos(pdo(0x1800, 1, 2, 3) + "[1800sub1]\nParameterValue=7\nParameterValue=9\n"
               "[1800SUB02]\nParameterValue=\n" + value("1A00sub1", ""))[0]
    keys = "cob_id", "transmission_type", "inhibit_100us", "mapped_bits"
    ktap.equal([got[key] for key in keys], [9, 2, None, None])


def test_a_broken_value_gets_file_line_and_cause():
    for text, line, cause in (
            (value("1800sub1", "0x18G"), 2, "not a number"), (value("1800sub1", "-1"), 2, "number"),
            (value("1800sub1", "0189"), 2, "octal"), (value("1800sub1", "$NODEID+"), 2, "number"),
            (value("1800sub1", "9" * 30), 2, "64 bits"), (value("1800sub2", 256), 2, "255"),
            ("\r\n\r\n[1800sub1]\r\nDefaultValue 5", 4, "'='"), ("\n[1800sub1\n", 2, "']'"),
            ("[1800sub100]", 1, "subindex"), ("[1A00Value]\n256=1", 2, "subindex"),
            ("[1800]\n" + value("1A00sub0", 65), 3, "64")):
        path = saved(text)
        ktap.refused(f"can pdos 5:{path}", f"{path}:{line}:", cause)


def test_what_is_no_usable_file_is_refused():
    ktap.refused(f"can pdos {DRIVE}", "NODE:FILE")
    ktap.refused(f"can pdos 128:{DRIVE}", "1 to 127", status=2)
    ktap.refused("can pdos 5:/dev/zero", "limit of 16 MiB")
    ktap.refused(f"can pdos 5:{FOLDER.name}", "directory")
    ktap.refused(f"can pdos 5:{saved('')}", "not an EDS")
    ktap.refused(f"can pdos 5:{saved(b'PK34' + bytes(9) + b'x')}", "not a text file")
    swollen = saved("".join(f"[{index:X}]\nCompactSubObj=254\n" for index in range(0x2000, 0x9000)))
    ktap.refused(f"can pdos 5:{swollen}", "limit of 262144")
    ktap.refused(f"can load --bitrate 1m 5:{saved(pdo(0x1800, 1, 1, 9))}", "TPDO 1 maps 72 bits")
    ktap.refused(f"can load 5:{DRIVE}", "--bitrate", status=2)


def test_the_load_is_the_sum_of_its_terms():
    report = load(f"--bitrate 250k --sync 10ms 1:{DRIVE}")
    ktap.equal(column(report, "frames_per_second"), {
        "sync": 100, "1:tpdo1": 100, "1:rpdo1": 100, "1:tpdo2": 20, "1:tpdo3": None,
        "1:heartbeat": 10})
    bits = 100 * (55 + 115 + 115) + 20 * 95 + 10 * 65
    ktap.equal([report[key] for key in ("frames_per_second", "bits_per_second", "load_percent",
                                        "sdo_room_percent", "fits")],
               [330, bits, 12.42, 77.58, True])
    ktap.equal(report["rule_of_thumb"], {"bytes_per_second": 1290, "cable_length_m": 250,
                                         "capacity_bytes_per_second": 25000})


def test_unbounded_pdos_are_listed_until_they_get_a_rate():
    bus = f"--bitrate 250k --sync 10ms 1:{DRIVE} 2:{DRIVE}"
    ktap.equal([frame["id"] for frame in load(bus)["unbounded"]], [0x381, 0x382])
    assert "2 unbounded" in ktap.run(f"ringctl can load {bus}").stderr
    report = load(f"{bus} --event-rate 0x382=0.5 --event-rate 40")
    ktap.equal((report["unbounded"], report["frames_per_second"]), ([], 560 + 40.5))
    ktap.refused(f"can load {bus} --event-rate 0x383=1", "0x383")
    ktap.refused(f"can load {bus} --event-rate 0", "frames a second", status=2)
    ktap.equal([frame["basis"] for frame in load(f"--bitrate 1m --event-rate 1 1:{DRIVE}")[
        "unbounded"]], ["no SYNC period"] * 2)


def test_a_frame_in_two_files_counts_once_as_its_producer_has_it():
    master = saved(pdo(0x1400, 0x181, 255, 2) + pdo(0x1800, 0x201, 2, 6) + value(1005, 0x40000080)
                   + value(1006, 5000) + "[DeviceComissioning]\nNodeID=127\n")
    for files in f"{master} 1:{DRIVE}", f"1:{DRIVE} {master} 1:{DRIVE}":
        rates = column(load(f"--bitrate 1m {files}"), "frames_per_second")
        ktap.equal(list(rates.items())[:3],
                   [("127:sync", 200), ("1:tpdo1", 200), ("127:tpdo1", 100)])
        ktap.equal(len(rates), 6)
    clash = ktap.run(f"ringctl can load --bitrate 1m {master} 3:{master}").stderr
    assert "nodes 127 and 3 both send 0x201" in clash, clash


def test_guarding_counts_both_frames_and_29_bit_frames_are_longer():
    node = saved(value("100C", 50) + pdo(0x1800, 0x20000001, 254, 8, 100))
    ktap.equal(column(load(f"--bitrate 1m 3:{node}"), "bits"),
               {"3:tpdo1": 160, "3:guard-reply": 65, "3:guard-request": 55})


def three_frames(*periods_100us):
    """Seven bytes take 1 ms at 125 kbit/s."""
    return "--bitrate 125k 1:" + str(saved("".join(
        pdo(0x1800 + n, 0x181 + n, 254, 7, period) for n, period in enumerate(periods_100us))))


def test_response_times_match_the_published_example():
    ktap.equal(list(column(load(three_frames(25, 35, 35)), "response_ns").values()),
               [2000000, 3000000, 3500000])


def test_a_schedule_that_does_not_fit_has_status_1():
    late = load(three_frames(25, 35, 34), 1)
    assert late["load_percent"] < 100 and not late["fits"]
    ktap.equal(list(column(late, "late").values()), [False, False, True])
    ktap.equal(column(load(three_frames(25, 25, 25), 1), "response_ns")["1:tpdo3"], None)


ktap.main(globals())
