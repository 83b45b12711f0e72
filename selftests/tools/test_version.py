#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The release's number. test_spec.py has the library's, and the guest that of the modules."""

import re

from lib.ktap import TOP, equal, main, run
from lib.releaselib import for_last_release

VERSION = re.search(r'RINGBUS_VERSION "(\d+\.\d+\.\d+)"', (TOP / "common/version.h").read_text())[1]


def numbers(version):
    return [int(part) for part in version.split(".")]


def test_ringctl_tells_it():
    equal(run("ringctl --version").stdout, f"ringctl {VERSION}\n")


def test_only_the_header_and_prose_spell_it_out():
    found = run(["grep", "-rlIwF", "--exclude=*.rst", VERSION, "Kbuild", "Makefile",
                 "Documentation", "common", "kernel", "scripts", "tools", "uapi"], cwd=TOP)
    equal(found.stdout.split(), ["common/version.h"])


@for_last_release
def test_it_is_above_the_last_release_s(release):
    last = run([release.ringctl, "--version"]).stdout.split()[1]
    assert numbers(VERSION) > numbers(last), f"{last} is released: raise common/version.h"


main(globals())
