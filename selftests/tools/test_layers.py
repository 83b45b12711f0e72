#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The lint that holds the layers apart."""

import contextlib
import functools
import io
import runpy
import sys
import tempfile
from pathlib import Path

from lib.ktap import TOP, equal, for_each, main, run

CALLER = "void f(void); void g(void) { f(); }"
CALLED = "void f(void) {}"
CHECK = runpy.run_path(TOP / "scripts/check_layers.py")["main"]


@functools.cache
def compiled(text):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "a.c").write_text(text)
        run(["gcc", "-c", "-o", f"{folder}/a.o", f"{folder}/a.c"])
        return Path(folder, "a.o").read_bytes()


def verdict(sources, headers=()):
    with tempfile.TemporaryDirectory() as tree:
        for name, text in sources.items():
            path = Path(tree, f"{name}.c")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
            built = Path(tree, name.replace("kernel/canlib", "kernel/canshape/canlib") + ".o")
            built.parent.mkdir(parents=True, exist_ok=True)
            built.write_bytes(compiled(text))
        for name, text in headers:
            Path(tree, name).parent.mkdir(parents=True, exist_ok=True)
            Path(tree, name).write_text(text)
        sys.argv[1:] = [tree]
        with contextlib.redirect_stderr(io.StringIO()) as said:
            failed = CHECK()
    equal(bool(failed), bool(said.getvalue()))
    return said.getvalue()


@for_each(["kernel/ring/main>kernel/ring/netlink/a", "kernel/ring/netlink/a>kernel/ring/device",
           "kernel/ring/device>kernel/ring/slave/can/a",
           "kernel/ring/master/state>kernel/ring/core/a",
           *(f"kernel/ring/master/{upper}>kernel/ring/master/{lower}" for upper, lower in
             [("master", "cycle/a"), ("cycle/a", "cabling/a"), ("cabling/a", "peers/a"),
              ("peers/a", "can/a"), ("peers/a", "ether/a"), ("can/a", "roster"),
              ("roster", "state")]),
           "kernel/ring/core/a>kernel/canlib/a", "kernel/canshape/a>kernel/canlib/a",
           "kernel/canlib/a>common/can/a", "common/can/a>common/plan/a",
           "common/plan/a>common/wire/a", "common/clock/a>common/wire/a",
           "tools/util/a>common/can/a", "tools/ringctl/cmd/a>tools/apply/a",
           "tools/doctor/a>tools/esi/a", "tools/canopen/sim/a>tools/util/a"])
def test_a_call_may_go_down_but_not_up(arrow):
    upper, lower = arrow.split(">")
    equal(verdict({upper: CALLER, lower: CALLED}), "")
    assert f"{lower}.c uses f" in verdict({lower: CALLER, upper: CALLED})


@for_each(["kernel/ring/master/state|kernel/ring/slave/a", "common/plan/a|common/clock/a",
           "kernel/ring/master/can/a|kernel/ring/master/ether/a"])
def test_neighbours_never_call_each_other(pair):
    one, other = pair.split("|")
    assert verdict({one: CALLER, other: CALLED}) and verdict({other: CALLER, one: CALLED})


def test_the_files_of_a_part_of_the_master_form_no_circle():
    one, other = "kernel/ring/master/peers/a", "kernel/ring/master/peers/b"
    equal(verdict({one: CALLER, other: CALLED}), "")
    assert "circle" in verdict({one: CALLER, other: "void g(void); void f(void) { g(); }"})


@for_each(["cabling|master->survey.next_ns = 0", "cycle|++master->cycle.number",
           "peers|node->master->peers.by_id[import->id].news |= 1", "peers|peer->stats.restarts++",
           "cycle|peer->seat.expected = true", "cycle|master->peers.by_id[id].seat.group = 1"])
def test_a_part_of_the_master_is_written_by_its_owner_alone(case):
    owner, statement = case.split("|", 1)

    def doing(name, text):
        return verdict({"common/wire/c": ""}, [(f"kernel/ring/{name}.h", text)])

    equal(doing(f"master/{owner}/a", statement), "")
    equal(doing("master/can/a", "x = master->cycle.number == peer->id"), "")
    for other in "master/can/a", "netlink/a":
        assert f"which is kernel/ring/master/{owner}/'s" in doing(other, statement)


def test_shared_code_includes_nothing_above_it():
    def including(name, header):
        empty = "common/plan/b.h", "common/wire/b.h", "kernel/ring/core/b.h", "kernel/compat.h"
        return verdict({"common/wire/c": ""},
                       [(name, f'#include "{header}"\n'), *((other, "") for other in empty)])

    equal(including("common/plan/a.h", "common/wire/b.h"), "")
    equal(including("kernel/canlib/a.h", "compat.h"), "")
    assert "includes common/plan/b.h" in including("common/wire/a.h", "common/plan/b.h")
    assert "includes ../plan/b.h" in including("common/clock/a.h", "../plan/b.h")
    assert "includes ring/core/b.h" in including("kernel/canlib/a.h", "ring/core/b.h")


def test_a_library_prints_nothing():
    talker = '#include <stdio.h>\nvoid g(void) { puts("x"); }'
    equal(verdict({"tools/ringctl/a": talker}), "")
    assert "prints nothing" in verdict({"tools/apply/a": talker})


def test_every_file_has_a_layer_and_room_in_its_folder():
    assert "no layer" in verdict({"tools/new/a": ""})
    assert "no layer" in verdict({"common/a": ""})
    assert "no layer" in verdict({"kernel/ring/master/a": ""})
    assert "21 .c files" in verdict({f"tools/esi/a{n}": "" for n in range(21)})


main(globals())
