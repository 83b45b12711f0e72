#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Fail on a call against the arrows of Documentation/architecture.rst, or on a crowded folder.

Within the master, also fail on a circle of files, and on a write to another part's struct.

usage: check_layers.py TREE...    each a build tree, whose objects lie as their sources do
"""

import os
import re
import subprocess
import sys
from collections import Counter
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

FILES_IN_A_FOLDER = 20
# From the top down. A file belongs to the longest path here that begins its own. It may call
# into its own part and the layers below, but not into a neighbour in its layer.
LAYERS = [
    ["kernel/ring/main", "tools/ringctl/", "tools/tc/", "tools/examples/", "tools/linuxcnc/"],
    ["kernel/ring/netlink/", "tools/apply/", "tools/doctor/", "tools/record/"],
    ["tools/station/"],
    ["kernel/ring/", "tools/canopen/", "tools/esi/", "tools/libringbus/"],
    ["kernel/ring/master/", "kernel/ring/slave/", "tools/profile/"],
    ["kernel/ring/core/", "kernel/canshape/", "kernel/cansim/", "tools/util/"],
    ["kernel/canlib/"],
    ["common/can/"],
    ["common/plan/", "common/clock/"],
    ["common/wire/"],
]
DEPTH = {part: depth for depth, layer in enumerate(LAYERS) for part in layer}
# The master's parts, likewise, each with the members of its struct that it alone writes
MASTER = "kernel/ring/master/"
MASTER_LAYERS: list[dict[str, str]] = [
    {"master": "thread running admitting unprivileged session settings"},
    {"cycle/": "cycle tuner seat"},
    {"cabling/": "cabling survey"},
    {"peers/": "peers"},
    {"can/": "gateway", "ether/": "ether"},
    {"roster": ""},
    {"state": "todo"},
]
MASTER_DEPTH = {MASTER + part: depth for depth, layer in enumerate(MASTER_LAYERS) for part in layer}
OWNERS = {member: MASTER + part for layer in MASTER_LAYERS for part, members in layer.items()
          for member in members.split()}
WRITE = re.compile(r"(\+\+|--)?(?:\w+->)*\b(master|peer)->((?:\w|\.|\[[^]]*\])+)"
                   r"(\+\+|--| [-+|&^*/]?= )?")
# Much of these is inline, which leaves no symbol, so what they include counts too.
SHARED = "kernel/canlib", "common"
# What only the top layer of the tools may use
TERMINAL = re.compile(r"stdout|stderr|(__)?v?printf(_chk)?|puts|putchar|perror|getopt.*")


def part_of(source: str, depths: dict[str, int] = DEPTH) -> str:
    return max((part for part in depths if source.startswith(part)), key=len, default="")


def may_use(source: str, other: str) -> bool:
    depths = MASTER_DEPTH if part_of(source) == part_of(other) == MASTER else DEPTH
    upper, lower = part_of(source, depths), part_of(other, depths)
    return upper == lower or depths[lower] > depths[upper]


def has_layer(source: str) -> bool:
    return bool(part_of(source, MASTER_DEPTH if part_of(source) == MASTER else DEPTH))


def objects_of(tree: Path) -> dict[str, Path]:
    """By the name of their source. A module has its own objects of canlib in its folder."""
    objects = {}
    for path in sorted(tree.rglob("*.o")):
        name = re.sub(r"^kernel/\w+/(?=canlib/)", "kernel/", str(path.relative_to(tree))[:-2])
        if (any((tree / f"{name}.{kind}").exists() for kind in "cd")
                and not re.search(r"^selftests/|\.mod$", name)):
            objects[name] = path
    return objects


def include_faults(tree: Path) -> list[str]:
    faults = []
    for path in sorted(path for folder in SHARED for path in (tree / folder).rglob("*.[ch]")):
        name = str(path.relative_to(tree))
        for header in re.findall(r'^#include "(.*)"', path.read_text(), re.MULTILINE):
            places = (folder / header for folder in (path.parent, tree, tree / "kernel"))
            part, other = part_of(name), next(
                (part_of(os.path.relpath(place, tree)) for place in places if place.exists()), "")
            if part and other and not may_use(part, other):
                faults.append(f"{name} includes {header}, which is not below it")
    return faults


def write_faults(tree: Path) -> list[str]:
    """Of those that name the master or a peer. One through another pointer is not seen."""
    faults = []
    for path in sorted((tree / "kernel/ring").rglob("*.[ch]")):
        name = str(path.relative_to(tree))
        for before, pointer, members, after in WRITE.findall(path.read_text()):
            words = re.sub(r"\[[^]]*\]", "", members).split(".")
            member = "seat" if "seat" in words else "peers" if pointer == "peer" else words[0]
            if (before or after) and not name.startswith(OWNERS.get(member, "")):
                faults.append(f"{name} writes {pointer}->{members}, which is {OWNERS[member]}'s")
    return faults


def circle_faults(calls: dict[str, set[str]]) -> list[str]:
    try:
        TopologicalSorter(calls).prepare()
    except CycleError as error:
        return ["these call each other in a circle: " + " <- ".join(error.args[1])]
    return []


def faults_of(tree: Path) -> list[str]:
    sources = objects_of(tree)
    faults = [f"{name}.c is in no layer" for name in sources if not has_layer(name)]
    if not sources:
        faults.append(f"{tree} has no objects")
    makers: dict[str, set[str]] = {}
    uses = []
    names = {str(path): name for name, path in sources.items() if has_layer(name)}
    table = subprocess.check_output(["nm", "-gPA", *names], text=True) if names else ""
    for path, symbol, kind in re.findall(r"^(.*): (\S+) (\S)", table, re.MULTILINE):
        if kind == "U":
            uses.append((names[path], symbol))
        else:
            makers.setdefault(symbol, set()).add(names[path])

    calls: dict[str, set[str]] = {}
    for name, symbol in uses:
        others = makers.get(symbol, set())
        if others and not any(may_use(name, other) for other in others):
            faults.append(f"{name}.c uses {symbol} of {min(others)}.c, which is not below it")
        if part_of(name) == MASTER:
            calls.setdefault(name, set()).update(others)
        if DEPTH[part_of(name)] and TERMINAL.fullmatch(symbol):
            faults.append(f"{name}.c uses {symbol}: a library prints nothing and parses no argv")
    faults += include_faults(tree) + write_faults(tree) + circle_faults(calls)
    crowds = Counter(str(Path(name).parent) for name in sources)
    return faults + [f"{folder} has {count} .c files; the limit is {FILES_IN_A_FOLDER}"
                     for folder, count in crowds.items() if count > FILES_IN_A_FOLDER]


def main() -> int:
    faults = [fault for tree in sys.argv[1:] for fault in faults_of(Path(tree))]
    for fault in faults:
        print(fault, file=sys.stderr)
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
