#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Reading ESI files and profiles, good and bad."""

import json
import os
import resource

from lib.esilib import (FIXED, FLEXIBLE, TOP, TWO_AXES, choose, corpus_rows, device,
                        dictionary, document, drive, indices, objects, pdo, save)
from lib.ktap import equal, main, note, refused, ringctl, run

PDOS = pdo(0x1600, "6040 607a", "Fixed Sm") + pdo(0x1a00, "6041 6064", "Fixed Sm")


def devices(path):
    return ringctl(f"esi list {path}")["devices"]


def test_vendors_files_give_the_second_readers_values():
    rows = corpus_rows()
    for name in sorted({row["file"] for row in rows}):
        expected = [{"name": row["type_name"],
                     **{key: int(value, 0) for key, value in row.items()
                        if key not in ("file", "type_name")}}
                    for row in rows if row["file"] == name]
        equal(devices(name), expected, name)


def test_list_of_a_sample():
    equal(devices(FLEXIBLE), [{
        "vendor_id": 0xe5100002, "product_code": 0x2002, "revision": 0x10000, "name": "FlexDrive",
        "pdo_assign": True, "pdo_config": True, "default_rx_bits": 48, "default_tx_bits": 48,
        "rx_pdos": 1, "tx_pdos": 1, "has_slots": False}])
    assert "0x00002002" in run(f"ringctl esi list {FLEXIBLE}").stdout


def named(declared, codec, name):
    head = f"<?xml version='1.0' encoding = '{declared}'?>" if declared else ""
    done = run(f"ringctl -j esi list {save((head + document(device(name=name))).encode(codec))}")
    return json.loads(done.stdout)["devices"], done.stderr


def test_encodings():
    for declared, codec, name in (
            (None, "utf-8", "Größe"), ("utf-8", "utf-8-sig", "Größe"), ("UTF8", "utf-8", "Größe"),
            ("UTF-16", "utf-16", "驱动"), ("UTF-16", "utf-16-be", "驱动"),
            ("ISO8859-1", "latin-1", "Größe"), ("GB2312", "gb2312", "驱动"),
            ("KOI8-R", "koi8-r", "Привод")):
        (found,), said = named(declared, codec, name)
        equal((found["name"], said), (name, ""), declared)


def test_a_file_that_is_not_in_the_encoding_that_it_declares_opens():
    for declared, codec, name in (
            ("utf-8", "utf-16", "驱动"), ("UTF-16", "utf-8", "驱动"), ("UTF-32", "utf-32", "驱动"),
            ("no-such", "utf-8", "驱动"), ("ANSI", "cp1252", "Größe™"), ("ASCII", "utf-8", "Größe")):
        equal([one["name"] for one in named(declared, codec, name)[0]], [name], declared)
    (found,), said = named("GB2312", "gbk", "驅動")
    equal(found["product_code"], 1)
    assert all(line.startswith("ringctl: warning: ") for line in said.splitlines()), said


def test_undeclared_latin_1_is_read_with_a_warning():
    text = document(device(product=1), device(product=2, name="Größe"))
    done = run(f"ringctl -j esi list {save(text.encode('latin-1'))}")
    equal([one["name"] for one in json.loads(done.stdout)["devices"]], ["Drive", "Größe"])
    assert "test.xml:4: " in done.stderr and "Windows-1252" in done.stderr, done.stderr


def test_litter_around_the_document():
    path = save('\r\n <?xml version="1.0"?><!DOCTYPE EtherCATInfo SYSTEM "absent.dtd">' +
                document(device(name="A<!-- x --><![CDATA[&]]>\n B&#x9b;")) + "\x1a\0\0")
    equal(devices(path)[0]["name"], "A& B")


def test_spellings_of_numbers():
    for text, value in (("26", 26), ("#x1a", 26), ("#X001A", 26), ("0x1A", 26), ("1a", 26),
                        (" 026 ", 26), ("-2", 0xfffffffe)):
        equal(devices(drive(product=text))[0]["product_code"], value, text)
    for text in (PDOS.replace("#x", ""), PDOS.replace("#x60", "60"),
                 PDOS.replace("#x1600", "5632").replace("#x6040", "24640")):
        chosen = choose(drive(text))["rx"]
        equal((indices(chosen), objects(chosen)), ([0x1600], "6040 607a"), text)


def test_errors_name_file_line_and_cause():
    good = document(device(PDOS))
    for text, *causes in (
            (good.replace("</TxPdo>", "</RxPdo>"), "test.xml:4:", "mismatch"),
            (good[:good.index("<TxPdo")], "test.xml:4:", "Premature end"),
            (good.replace("Drive", "R&D"), "test.xml:2:"),
            (good.replace("#x6064", "#xzz"), "test.xml:4:", "Index '#xzz'"),
            ("\n" * 70000 + good.replace("#x6064", "#x16064"), "test.xml:70004:", "0 to 65535"),
            (good.replace("<BitLen>32</BitLen>", "", 1), "test.xml:3:", "no BitLen"),
            (good.replace('"true"', '"perhaps"'), "test.xml:5:", "PdoAssign 'perhaps'"),
            (good.replace("<Id>#xe5100000</Id>", ""), "no Vendor"), (document(), "no Device"),
            ("<html/>", "test.xml:1:", "not an ESI file"), ("<EtherCATModule/>", "only modules"),
            ("", "empty"), ("PK\3\4\0\0zip", "not a text file"),
            (b"\xff\xfe<\0\n\0\0\xd8a\0", "test.xml:1:")):
        refused(f"esi list {save(text)}", *causes)
    refused("esi list absent.xml", "absent.xml: No such file")
    refused(f"esi list {TOP}", "Is a directory")


def test_entities_are_neither_fetched_nor_expanded():
    other = save("<!ENTITY e 'from outside'>", "other.dtd")
    for doctype, cause in ((f'[<!ENTITY e SYSTEM "{other}">]', "entities"),
                           ('[<!ENTITY e "inside">]', "entities"),
                           (f'SYSTEM "{other}"', "Entity 'e' not defined")):
        path = save(f"<!DOCTYPE EtherCATInfo {doctype}>" + document(device(name="&e;")))
        refused(f"esi list {path}", cause)


def test_one_broken_device_does_not_fail_its_file():
    path = save(document(device('<RxPdo Ref="Shared"/>', product=2, name="Old"), device(PDOS)))
    done = run(f"ringctl -j esi list {path}")
    equal([one["name"] for one in json.loads(done.stdout)["devices"]], ["Drive"])
    assert "test.xml:3: RxPdo has no Index; device Old is left out" in done.stderr
    equal(objects(choose(path, "--product 1")["rx"]), "6040 607a")
    refused(f"esi map {path} --mode csp --product 2", "has no Index")
    refused(f"esi map {path} --mode csp", "2 devices match")


def test_a_list_of_descriptions_keeps_each_vendor():
    first = document(device(PDOS))
    path = save(f"<EtherCATInfoList>{first}{first.replace('e5100000', '7')}</EtherCATInfoList>")
    equal([one["vendor_id"] for one in devices(path)], [0xe5100000, 7])


def test_limits():
    assert devices(drive("<a>" * 60 + "</a>" * 60))
    refused(f"esi list {drive('<a>' * 61 + '</a>' * 61)}", "more than 64 deep")
    attributes = " ".join(f"a{i}=''" for i in range(300))
    for codec in "utf-8", "utf-16":
        path = save(document(device(f"<a {attributes}/>")).encode(codec))
        refused(f"esi list {path}", "too many attributes")
    refused(f"esi list {drive(*(f'<a{i}/>' for i in range(21000)))}", "different names")
    refused(f"esi list {drive('<a>' + 'x' * 10_000_001 + '</a>')}", "limit of 10 MB")
    huge = save("")
    os.truncate(huge, (256 << 20) + 1)
    refused(f"esi list {huge}", "limit of 256 MiB")


def test_slots_cannot_multiply_without_bound():
    text = TWO_AXES.read_text().replace('MinInstances="1"', 'MinInstances="255"')
    refused(f"esi map {save(text)} --mode csp", "past 0xffff")
    text = text.replace('"#x800"', '"0"').replace("<Mailbox><CoE>", pdo(0x1700, "2000 " * 2000) +
                                                  "<Mailbox><CoE>")
    refused(f"esi map {save(text)} --mode csp", "too many objects")


def test_a_large_file_takes_memory_in_proportion():
    body = dictionary(rx=" ".join(f"{i:x}" for i in range(0x2000, 0x2200))) + PDOS
    path = save(document(*(device(body, product=i) for i in range(400))))
    room = 64 * 2**20 + 6 * path.stat().st_size
    note(f"{path.stat().st_size >> 20} MiB")
    done = run(f"ringctl esi map {path} --mode csp --product 399",
               preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (room, room)))
    assert "0x607a" in done.stdout


def test_picking_a_device():
    path = save(document(device(PDOS), device(PDOS.replace("x1600", "x1601"), revision=2),
                         device(PDOS, product=2, name="Other")))
    refused(f"esi map {path} --mode csp", "3 devices match", "0x00000002 --revision 0x00000001")
    assert "Other" not in run(f"ringctl esi map {path} --mode csp --product 1", 1).stderr
    refused(f"esi map {path} --mode csp --product 3", "no such device", "Other")
    equal(indices(choose(path, "--product 1 --revision=0x2")["rx"]), [0x1601])
    equal(choose(path, "--product 2")["device"]["name"], "Other")


def test_modules_in_another_file():
    text = TWO_AXES.read_text()
    modules = text[text.index("<Modules>"):text.index("</Descriptions>")]

    def referring(reference):
        path = save(text.replace(modules, "").replace(
            "<Vendor>", f"<InfoReference>{reference}</InfoReference><Vendor>"), "in/test.xml")
        for name in ("in/Parts/Axes.XML", "axes.xml"):
            save(f"<EtherCATModule>{modules}</EtherCATModule>", name, path.parents[1])
        return path

    equal(choose(referring("parts\\axes.xml")), choose(TWO_AXES))
    for reference in ("absent\\axes.xml", "..\\axes.xml", "C:\\axes.xml", "Parts"):
        path = referring(reference)
        refused(f"esi map {path} --mode csp", f"InfoReference '{reference}'", "not supported")
        equal(len(devices(path)), 1)


def test_usage_errors():
    for arguments, cause in (
            ("", "--mode"), ("--mode", "needs a value"), ("--mode vl", "pv, ip or default"),
            ("--mode csp --mode csv", "twice"), ("--mode csp --cycle 2s", "1us to 1s"),
            ("--mode csp --size 0", "from 1 to 4096"), ("--mode csp --product x", "--product 'x'"),
            ("--mode csp --format pdf", "sdo or soem"), ("--mode csp --sise 4", "--size")):
        refused(f"esi map {FIXED} {arguments}", cause, status=2)
    refused("esi map --mode csp", "which ESI file", status=2)


def test_the_shipped_profile_is_the_built_in_one():
    text = (TOP / "tools/esi/cia402.json").read_text()
    for codec in ("utf-8", "utf-8-sig", "utf-16"):
        equal(choose(FLEXIBLE, f"--profile {save(text.encode(codec))}"), choose(FLEXIBLE), codec)


def test_bad_profiles():
    rx = {"essential": ["0x6040"]}
    for content, cause in (
            ('{\n"modes": }', "p.json:2: not JSON"), ("{} x", "not JSON"), ("", "not JSON"),
            ([], "must be a JSON object"), ({}, "modes must be"),
            ({"version": 2, "new": 1}, "newer ringctl"), ({"mode": {}}, "unknown key 'mode'"),
            ({"modes": {"default": {"rx": rx}}}, "not 'default'"),
            ({"modes": {"m": {}}}, "modes.m has no essential"),
            ({"modes": {"m": {"rx": {"esential": []}}}}, "modes.m.rx has the unknown key"),
            ({"modes": {"m": {"rx": {"essential": "6040"}}}}, "must be a list"),
            ({"modes": {"m": {"rx": {"essential": [6040]}}}}, "essential[0] must be INDEX"),
            ({"modes": {"m": {"rx": {"essential": ["6040:256"]}}}}, "6040:256"),
            ({"modes": {"m": {"rx": {"essential": [[]]}}}}, "alternatives"),
            ({"modes": {"m": {"rx": {"essential": ["6040"] * 65}}}}, "more than 64"),
            ({"modes": {"m": {"rx": rx, "select": {"object": "6060", "value": 1}}}}, "/8, /16"),
            ({"modes": {"m": {"rx": rx, "select": {"object": "6060/8", "value": 256}}}}, "to 255")):
        path = save(content if isinstance(content, str) else json.dumps(content), "p.json")
        refused(f"esi map {FIXED} --mode m --profile {path}", cause)


if __name__ == "__main__":
    main(globals())
