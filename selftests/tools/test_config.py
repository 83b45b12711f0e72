#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Reading a node's description, which needs no module."""

import tempfile
from pathlib import Path

from lib.ktap import TOP, equal, main, refused, ringctl, run

FOLDER = tempfile.TemporaryDirectory()
PATH = Path(FOLDER.name, "n.conf")
MASTER = "[ring r]\nrole = master\nports = a b\n"
SLAVE = "[ring r]\nrole = slave\nid = 1\nports = a\n"


def read(data):
    PATH.write_bytes(data if isinstance(data, bytes) else data.encode())
    return ringctl(f"apply --check {PATH}")["sections"]


def test_examples_and_every_key_of_format_1_open():
    for name in "master", "slave":
        assert ringctl(f"apply {TOP}/tools/examples/{name}.conf --check")["sections"]
        assert ringctl(f"apply {TOP}/selftests/tools/format-1/{name}.conf --check")["sections"]


def test_examples_ask_for_no_restart_which_some_adapters_refuse():
    for name in "slave", "station":
        text = (TOP / f"tools/examples/{name}.conf").read_text()
        assert "bitrate" in text and "restart-ms" not in text, name


def test_a_check_reads_the_files_of_each_slave():
    Path(FOLDER.name, "axes").mkdir()
    path = Path(FOLDER.name, "axes/x.conf")
    path.write_text(f"[run can0]\nnode = 1:{TOP}/Documentation/samples/io.eds\n"
                    "[signal lamp]\ngpio = elsewhere:4\n")
    slave = "[slave 3]\nconfig = axes/x.conf\n"
    equal(read(MASTER + slave)[1]["name"], "3")
    for text, sent, cause in (
            (slave, "\n[run can0]\nnode = 1:no.eds", "n.conf:5: slave 3: axes/x.conf:2: no.eds"),
            (slave, "[ring r]\nid = 4", "n.conf:5: slave 3: axes/x.conf:2: id = 4"),
            (slave, "", "slave 3: axes/x.conf describes nothing"),
            ("[slave 3]\nconfig = no.conf", "", "n.conf:5: slave 3: no.conf: No such file"),
            ("[slave 3]", "", "n.conf:4: the section needs config"),
            ("[slave 3]\nfile = x", "", "n.conf:5: unknown key 'file'"),
            ("[slave 256]", "", "n.conf:4: the slave's ID '256'"),
            (slave + slave.replace("3", "03"), "[ringbus]", "n.conf:6: line 4 has such a section"),
            ("managed = yes", "", "n.conf:4: unknown key 'managed'")):
        path.write_text(sent)
        PATH.write_text(MASTER + text)
        refused(f"apply --check {PATH}", cause)


def test_files_as_editors_save_them():
    plain = read(MASTER + "link-rate = 1gbit\n")
    equal(plain[0]["entries"][2], {"key": "link-rate", "value": "1gbit"})
    text = "; é\n\n [ Ring\tr ] # why\nROLE=master\t# why\n"
    text += "\tports = \"a\xa0b\" ; why\nlink_rate= 1gbit"
    read(MASTER.replace("master", "Master") + "take = TAIL\n")
    for encoding in "utf-8", "utf-8-sig", "utf-16", "cp1252":
        for newline in "\n", "\r\n", "\r":
            equal(read(text.replace("\n", newline).encode(encoding)), plain)


def test_a_number_as_in_an_esi_file_is_no_comment():
    equal(read(MASTER + "priority = #x1f #x2\n")[0]["entries"][2]["value"], "#x1f")


def test_a_decimal_can_id_gets_a_warning_with_its_line():
    PATH.write_text("[can c]\nsync-id = 80\n")
    assert "n.conf:2: sync-id 80 is decimal" in run(f"ringctl apply --check {PATH}").stderr


def test_faults_name_the_line_and_the_cause():
    for text, line, cause in (
            ("role = master\n", 1, "before any section"), ("[ring r\n", 1, "lacks its ]"),
            (MASTER + "cycle 1ms\n", 4, "neither"), (MASTER + "cycle =\n", 4, "missing"),
            (MASTER + "cycle = '1ms\n", 4, "quotes"), (MASTER + "cycle = 1\n", 4, "not a time"),
            (MASTER + "cycel = 1ms\n", 4, "unknown key 'cycel'"),
            (MASTER + "cycle = 1ms\ncycle = 2ms\n", 5, "given already, on line 4"),
            (MASTER + "cycle = 1s\nwatchdog = 1s\n", 1, "watchdog"),
            (MASTER + "esi = x\n", 4, "of a slave"),
            (MASTER + "cycle = 10us\n", 4, "from 50us to 1s"),
            (SLAVE + "cycle = 1ms\n", 5, "of a master"), (SLAVE + "esi = no.xml\n", 5, "no.xml"),
            (MASTER + "id = 3\n", 1, "a master has no id"), ("[ring r]\nports = a\n", 1, "role"),
            ("[ring r]\nrole = slave\nports = a\n", 1, "needs an id"),
            ("[ring r]\nrole = master\n", 1, "needs ports"), ("[ring]\n", 1, "[ring NAME]"),
            (MASTER.replace("a b", "a b c"), 3, "one or two"), (MASTER + "[ring s]\n", 4, "line 1"),
            (MASTER + "start = perhaps\n", 4, "neither yes nor no"), ("[rung r]\n", 1, "unknown"),
            (SLAVE + "[lists]\nfile = x\nmode = csp\n", 5, "role = master"),
            (MASTER + "[lists]\nmode = csp\nfile = no.xml\n", 6, "no.xml"),
            (MASTER + "[lists]\nfile = x\nmode = fast\n", 4, "fast"),
            (MASTER + "[import c]\n", 4, "slave = ID"),
            (MASTER + "[import c]\nslave = 1\nmax-age = 1ms\n", 6, "2ms to 60s"),
            (MASTER + "[import c]\nslave = 1\n[can c]\nbitrate = 1m\n", 6, "set on its slave"),
            ("[can c]\nexport = yes\n", 1, "role = slave"), ("[can c]\n[can c]\n", 2, "line 1"),
            ("[can c]\nceiling = 101\n", 2, "percentage"),
            ("[can c]\nnode = 1:no.eds\n", 2, "no.eds"),
            ("[can c]\ndbitrate = 2m\n", 1, "needs a bitrate"),
            ("[link c 1:tpdo1]\n", 1, "needs to ="), ("[link c 1:tpdo1]\nto = 2\n", 2, "not a PDO"),
            ("[link c 1:tpdo1]\nto = 2:rpdo1\ncob-id = 0x601\n", 3, "0x601"),
            ("[link c 1:tpdo1]\nto = 2:rpdo1\ninhibit = 3\n", 3, "not a time"),
            ("[novel]\n[ringbus]\nformat = 2\n", 3, "needs a later ringctl")):
        PATH.write_text(text)
        refused(f"apply {PATH}", f"n.conf:{line}: ", cause, "nothing was changed")
    PATH.write_text("# nothing\n")
    refused(f"apply {PATH}", "describes nothing")
    refused(f"apply {FOLDER.name}/none.conf", "none.conf", "No such file")


def test_faults_in_signals_need_no_device_to_be_found():
    for text, line, cause in (
            ("", 1, "gpio, pwm, iio or counter"), ("gpio = a\npwm = b:0\n", 3, "has gpio already"),
            ("gpio = a\ncolour = red\n", 3, "unknown key 'colour'"),
            ("gpio = a\ndirection = up\n", 3, "up"), ("gpio = a\nsafe = 1\n", 3, "for outputs"),
            ("gpio = a\ndirection = out\nsafe = 2\n", 4, "0 or 1"),
            ("gpio = a\ndirection = out\ndebounce = 1ms\n", 4, "only for gpio inputs"),
            ("gpio = a\ndirection = out\ntoggle = yes\nsafe = 1\n", 5, "active-low"),
            ("gpio = a\ndebounce = 5\n", 3, "not a time"), ("pwm = a:0\nsafe = 50\n", 3, "0 to 1"),
            ("pwm = a:0\nsafe = nan\n", 3, "not a number"), ("pwm = a:0\nperiod = 0s\n", 3, "0s"),
            ("pwm = a:0\ndirection = in\n", 3, "always an output"),
            ("counter = a:0\ndirection = out\n", 3, "always an input"),
            ("iio = a:b\nbias = off\n", 3, "only for gpio"),
            ("gpio = a\n[signal my_pin]\ngpio = b\n", 3, "line 1 has such a section"),
            ("gpio = a\n[signal My-Pin]\ngpio = b\n", 3, "line 1 has a signal my_pin"),
            ("gpio = a\n[signal 2nd]\ngpio = b\n", 3, "a letter"),
            (f"gpio = a\n[signal {'x' * 33}]\ngpio = b\n", 3, "31 more"),
            ("gpio = a\n" + MASTER, 1, "role = slave")):
        PATH.write_text("[signal my_pin]\n" + text)
        refused(f"apply --check {PATH}", f"n.conf:{line}: ", cause)
    PATH.write_text(SLAVE)
    refused(f"station r --config {PATH}", "no [signal] section")


def test_faults_of_several_sections_come_at_once():
    PATH.write_text(MASTER + "[can c]\nlimit = 0\nfoo = 1\n[import d]\nslave = 0\n")
    equal(sorted(line.split(":")[2] for line in run(f"ringctl apply {PATH} --check", 1)
                 .stderr.splitlines()), ["5", "6", "8"])


def test_a_file_cannot_steer_the_terminal_through_a_message():
    PATH.write_text("[ring r]\nrole = \x1b[2Jboss\n")
    said = run(f"ringctl apply --check {PATH}", 1).stderr
    assert "?[2Jboss" in said and "\x1b" not in said, repr(said)


main(globals())
