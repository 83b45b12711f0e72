#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Bash completion, and that the manual keeps up with the commands."""

import re
import shlex

from lib.ktap import TOP, equal, main, run


def complete(line):
    """Devices appear as <TYPE>, since this machine has none."""
    words = " ".join(map(shlex.quote, line.split(" ")))
    return run(["bash", "-c", f"""source {TOP}/tools/ringctl/ringctl.bash
        _ringctl_devices() {{ echo "type-$1"; }}
        COMP_WORDS=(ringctl {words}) COMP_CWORD={line.count(" ") + 1}
        _ringctl; echo "${{COMPREPLY[*]}}" """]).stdout.split()


def commands():
    return re.findall(r"^  ((?:can |esi |axis )?\w+)  ", run("ringctl --help").stdout, re.MULTILINE)


def test_commands():
    equal(complete("st"), ["start", "station", "stats", "stop"])
    equal(complete("-j can un"), ["unexport", "unimport", "unlink", "unshape"])
    equal(complete("axis "), ["home", "jog", "list", "move"])
    equal(complete("axis move ring0 1/2 5 --sp"), ["--speed"])
    equal(complete("esi "), ["list", "load", "map", "unload"])
    assert {"apply", "can", "doctor", "esi", "top"} <= set(complete(""))


def test_devices_of_the_right_kind():
    equal(complete("start "), ["type-ringbus"])
    equal(complete("can scan "), ["type-280"])
    equal(complete("can export "), ["type-ringbus"])
    equal(complete("can export ring0 "), ["type-280"])
    equal(complete("add ring0 master "), ["type-1"])
    equal(complete("add ring0 slave 3 "), ["type-1"])


def test_keywords_settings_values_and_options():
    equal(complete("add ring0 "), ["master", "slave"])
    equal(complete("set ring0 gr"), ["group-form", "groups"])
    equal(complete("set ring0 cycle 1ms take "), ["head", "tail"])
    equal(complete("can import ring0 3 rcan3 ma"), ["max-age"])
    equal(complete("stats ring0 --r"), ["--reset"])
    equal(complete("apply "), [])
    for command in "record", "show":
        equal(complete(f"{command} "), ["type-ringbus"])
    equal(complete("log --"), ["--config", "--dir", "--follow", "--help", "--json", "--since"])


def test_manual_has_every_command_and_function():
    pages = "".join(page.read_text() for page in TOP.glob("Documentation/man/ringctl*.8"))
    plain = re.sub(r'\\f[BIRP]|\.B[IR]? |"', "", pages)
    assert len(commands()) > 30
    for name in commands():
        assert re.search(rf"^(ringctl |\.T[PQ].*\n){name}\b", plain, re.MULTILINE), name
    library = (TOP / "Documentation/man/libringbus.3").read_text()
    for name in re.findall(r"\t(ringbus_\w+);",
                           (TOP / "tools/libringbus/libringbus.map").read_text()):
        assert f"\\fB{name}\\fP(" in library, name


main(globals())
