#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""What programs were built against, and what users stored, in earlier releases."""

import json
import os
import re
import tempfile
from pathlib import Path

from lib.ktap import TOP, equal, for_each, main, ringctl, run
from lib.releaselib import RELEASES, for_last_release, keys_gone

BUILD = Path(os.environ.get("BUILD", TOP / "build"))
HEADERS = "linux/ringbus.h", "linux/canshape.h", "ringbus.h"
TODAY = "-I", TOP / "uapi", "-I", TOP / "tools/libringbus"
INCLUDES = "".join(f"#include <{name}>\n" for name in ("stddef.h", "stdio.h", *HEADERS))


def declarations(release):
    text = "".join(path.read_text() for path in sorted(release.usr.glob("include/**/*.h")))
    return re.sub(r"/\*.*?\*/", "", text, flags=re.DOTALL)


def test_the_last_release_has_been_built():
    assert RELEASES[-1].usr.exists()


@for_last_release
def test_no_symbol_has_gone_from_the_library(release):
    old, new = ({line.split()[-1].replace("@@", "@") for line in
                 run(["nm", "-D", "--defined-only", folder / "lib/libringbus.so.0"])
                 .stdout.splitlines()} for folder in (release.usr, BUILD))
    assert len(old) > 10
    equal(old - new, set())


@for_last_release
def test_the_library_s_prototypes_are_the_same(release):
    prototypes = re.findall(r"^\w[^;{}#]*\bringbus_\w+\([^;{}]*\);", declarations(release), re.M)
    assert len(prototypes) > 10
    run(["gcc", "-fsyntax-only", *TODAY, "-xc", "-"], input=INCLUDES + "\n".join(prototypes))


@for_last_release
def test_constants_and_structs_are_the_same(release):
    text = declarations(release)
    names = re.findall(r'^(?:\t|#define )((?:RINGBUS|TCA?_CAN|IFLA)\w+)(?:,|[ \t]+[^\s"])',
                       text, re.M)
    # The last attribute or command moves on with each that is added.
    facts = [name for name in names if f"(__{name} - 1)" not in text]
    for struct, members in re.findall(r"^(struct \w+) {(.*?)^}", text, re.M | re.S):
        facts.append(f"sizeof({struct})")
        facts += [f"offsetof({struct}, {member})" for member in
                  re.findall(r"(\w+)(?:\[.*\])?;", members) if "reserved" not in member]
    assert len(facts) > 250, len(facts)
    source = INCLUDES + "int main(void) {\n%s}\n" % "".join(
        f'printf("{fact} %lld\\n", (long long)({fact}));\n' for fact in facts)

    def values(*folders):
        with tempfile.TemporaryDirectory() as folder:
            run(["gcc", *folders, "-o", f"{folder}/facts", "-xc", "-"], input=source)
            return set(run([f"{folder}/facts"]).stdout.splitlines())
    equal(values("-I", release.usr / "include") - values(*TODAY), set())


def both(release, arguments):
    return json.loads(run(f"{release.ringctl} --json {arguments}").stdout), ringctl(arguments)


@for_last_release
def test_the_lossless_cycle_is_at_most_a_fifth_over_its_safe_one(release):
    for words in "8 buses 3", "16 buses 1", "32", "16 direction reverse", "16 group-form shared":
        words = f"plan {words} bitrate 500k hop 10us"
        old, new = both(release, f"{words} command 68 feedback 68")[0], ringctl(words)
        assert new["lossless_cycle_ns"] <= old["safe_cycle_ns"] * 1.2, (words, old, new)


@for_each(RELEASES)
def test_its_configurations_open_whole(release):
    files = [*release.source.glob("tools/examples/*.conf"),
             *release.source.glob("selftests/**/format-*/*.conf")]
    assert len(files) >= 4
    for file in files:
        installed = release.samples / file.name
        if file.parent.name == "examples" and installed.exists():
            file = installed
        equal(*both(RELEASES[-1], f"apply --check {file}"), file.name)


@for_each(RELEASES)
def test_its_profile_makes_the_same_choices(release):
    for drive in "fixed", "flexible":
        for mode in "csp", "csv":
            old, new = both(RELEASES[-1],
                            f"esi map {release.source}/tools/examples/drive-{drive}.xml "
                            f"--mode {mode} --profile {release.source}/tools/esi/cia402.json")
            equal(keys_gone(old, new), [])
            equal(new["writes"], old["writes"])


@for_last_release
def test_the_lists_that_it_saved_open(release):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "lists.json").write_text(run(
            f"{release.ringctl} --json esi map {release.samples}/drive-fixed.xml "
            f"{release.samples}/drive-flexible.xml --mode csp").stdout)
        Path(folder, "a.conf").write_text("[ring m]\nrole = master\nports = a b\n"
                                          "[lists]\nfile = lists.json\n")
        equal(*both(release, f"apply --check {folder}/a.conf"))


main(globals())
