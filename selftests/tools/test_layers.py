#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The lint that holds the layers apart."""

import tempfile
from pathlib import Path

from lib.ktap import TOP, equal, for_each, main, run

CALLER = "void f(void); void g(void) { f(); }"
CALLED = "void f(void) {}"


def verdict(sources):
    with tempfile.TemporaryDirectory() as tree:
        for name, text in sources.items():
            path = Path(tree, f"{name}.c")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
            run(["gcc", "-c", "-o", path.with_suffix(".o"), path])
        done = run([TOP / "scripts/check_layers.py", tree], None)
    equal(bool(done.returncode), bool(done.stderr))
    return done.stderr


@for_each(["kernel/ring/main>kernel/ring/netlink/a", "kernel/ring/netlink/a>kernel/ring/device",
           "kernel/ring/device>kernel/ring/slave/can/a", "kernel/ring/master/a>kernel/ring/core/a",
           "kernel/ring/core/a>common/a", "tools/ringctl/cmd/a>tools/apply/a",
           "tools/doctor/a>tools/esi/a", "tools/canopen/sim/a>tools/util/a"])
def test_a_call_may_go_down_but_not_up(arrow):
    upper, lower = arrow.split(">")
    equal(verdict({upper: CALLER, lower: CALLED}), "")
    assert f"{lower}.c uses f" in verdict({lower: CALLER, upper: CALLED})


def test_the_roles_never_call_each_other():
    master, slave = "kernel/ring/master/a", "kernel/ring/slave/a"
    assert verdict({master: CALLER, slave: CALLED}) and verdict({slave: CALLER, master: CALLED})


def test_a_library_prints_nothing():
    talker = '#include <stdio.h>\nvoid g(void) { puts("x"); }'
    equal(verdict({"tools/ringctl/a": talker}), "")
    assert "prints nothing" in verdict({"tools/apply/a": talker})


def test_every_file_has_a_layer_and_room_in_its_folder():
    assert "no layer" in verdict({"tools/new/a": ""})
    assert "21 .c files" in verdict({f"tools/esi/a{n}": "" for n in range(21)})


main(globals())
