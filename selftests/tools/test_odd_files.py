#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Files that are legal, but unusual in their size, names or indices."""

import json
import re
import resource
import runpy

from lib.esilib import CORPUS, choose, device, document, drive, entries, pdo, save
from lib.ktap import TOP, Skip, equal, main, refused, ringctl, run

SERVO = (TOP / "Documentation/samples/servo.eds").read_text()
SIGNALS = runpy.run_path(TOP / "tools/python/ringbus/signals.py")


def entry(index, subindex, name):
    return (f"<Entry><Index>{index}</Index><SubIndex>{subindex}</SubIndex><BitLen>8</BitLen>"
            f"<Name>{name}</Name><DataType>USINT</DataType></Entry>")


def station(eds, more=""):
    return save(f"[run can0]\nnode = 1:{save(eds, 'node.eds')}\n{more}", "n.conf")


def test_an_entry_with_a_name_and_a_subindex_is_data_at_any_index():
    body = entry(5, 1, "Lamp") + entry(5, 0, "Dummy") + entry(5, 2, "") + entry(0, 1, "Gap")
    path = drive(pdo(0x1600, "", "Fixed Sm").replace("</RxPdo>", body + "</RxPdo>"))
    equal([one["role"] for one in entries(choose(path, mode="default")["rx"])],
          ["other", "padding", "padding", "padding"])
    equal(re.findall('halPin="(.*?)"', choose(path, "--format lcec", "default")["export"]),
          ["lamp-0005-01"])
    assert "uint8_t lamp_0005_01;" in choose(path, "--format soem", "default")["export"]


def test_each_byte_of_an_easycat_gets_a_pin():
    if not CORPUS.is_dir():
        raise Skip("no vendors' files")
    chosen = choose(f"{CORPUS}/abt-easycat.xml:0xdefede:0x5a00", "--format lcec", "default")
    equal(chosen["export"].count("halPin="), 64)


def test_compact_arrays_cannot_multiply_a_value_without_bound():
    def check(arrays, status):
        eds = SERVO + "".join(f"[{0x3000 + n:X}]\nCompactSubObj=254\nDataType=9\n"
                              f"DefaultValue={'x' * 20_000}\n" for n in range(arrays))
        return run(f"ringctl apply --check {station(eds)}", status,
                   preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (64 << 20,) * 2))

    check(3, 0)
    assert "values pass the limit of 16 MiB" in check(100, 1).stderr


def test_a_repeated_section_or_key_is_found_among_many():
    many = "".join(f"[can c{n}]\nexport = no\n" for n in range(5000))
    equal(len(ringctl(f"apply --check {save(many)}")["sections"]), 5000)
    refused(f"apply --check {save(many + '[can c7]')}", ":10001: line 15 has such a section")
    refused(f"apply --check {save(many + 'export = no')}", ":10001: ", "already, on line 10000")


def test_devices_of_one_name_get_a_name_each():
    devices = [device(pdo(0x1600, "6040", "Fixed Sm"), product=product, name=name)
               for product, name in enumerate(("A", "A 3", "A", "A", "A 2", "A"))]
    export = choose(save(document(*devices, devices[0])), "--format soem", "default")["export"]
    equal(re.findall(r"struct esi_sdo slave_(\w+)_sdos", export),
          ["a", "a_3", "a_2", "a_4", "a_2_2", "a_5"])


def test_no_text_of_a_file_reaches_the_terminal_or_json_as_it_is():
    name = "a\x1b[2J\x9b\u202eü"
    folder = save(SERVO, name).parent
    conf = save(f"[can c]\nnode = 1:{name}\n", "n.conf", folder)
    shown = r"1:a\x1b[2J\xc2\x9b\xe2\x80\xaeü"
    equal(run(f"ringctl apply --check {conf}").stdout, f"[can c]\nnode = {shown}\n")
    equal(ringctl(f"apply --check {conf}")["sections"][0]["entries"][0]["value"], shown)
    # A message quotes the first 60 bytes.
    eds = save(f"[1800sub1]\nDefaultValue=\x9b{'x' * 57}ü\n")
    refused(f"can pdos 1:{eds}", f"'??{'x' * 57}?' is not a number")


def test_a_profile_is_used_without_a_device_profile_and_missed_without_a_mode():
    def profile(essential):
        modes = {"pv": {"rx": {"essential": ["0x6040/16", essential]}}}
        return f"profile = {save(json.dumps({'modes': modes}), 'p.json')}\n"

    ringctl(f"apply --check {station(SERVO, profile('0x60ff/32') + 'mode = pv')}")
    refused(f"apply --check {station(SERVO, profile('0x5432/32') + 'mode = pv')}", "0x5432")
    refused(f"apply --check {station('[1000]', profile('0x60ff/32') + 'mode = pv')}", "type 402")
    assert "p.json is not used" in \
        run(f"ringctl apply --check {station(SERVO, profile('0x60ff/32'))}").stderr


def test_python_finds_an_object_on_the_first_node_that_has_it():
    signal = SIGNALS["Signal"]
    layout = SIGNALS["Layout"]([signal("Outputs", 1, 0x6200, 1, 0, 8, 5),
                                signal("Controlword", 2, 0x6040, 0, 8, 16, 6),
                                signal("Controlword", 3, 0x6040, 0, 24, 16, 6)], 5)
    equal([layout[key].node for key in (0x6040, "0x6040", "Controlword", "3/0x6040")], [2, 2, 2, 3])


def test_python_has_the_data_types_of_the_tools():
    text = "".join((TOP / "tools/profile" / name).read_text() for name in ("types.h", "types.c"))
    codes = {name: int(code, 0) for name, code in re.findall(r"(TYPE_\w+) = (\w+)", text)}
    types = re.findall(r"{ (TYPE_\w+), (\d), VALUE_(\w+)", text)
    equal(SIGNALS["_SIGNED"], {codes[name] for name, _, kind in types if kind == "SIGNED"})
    equal(set(SIGNALS["_REAL"]),
          {(codes[name], 8 * int(size)) for name, size, kind in types if kind == "REAL"})


main(globals())
