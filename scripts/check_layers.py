#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Fail on a call against the arrows of Documentation/architecture.rst, or on a crowded folder.

usage: check_layers.py TREE...    each a build tree, whose objects lie as their sources do
"""

import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

FILES_IN_A_FOLDER = 20
# From the top down. A file belongs to the longest path here that begins its own. It may call
# into its own part and the layers below, but not into a neighbour in its layer.
LAYERS = [
    ["kernel/ring/main", "tools/ringctl/", "tools/tc/", "tools/examples/", "tools/linuxcnc/"],
    ["kernel/ring/netlink/", "tools/apply/", "tools/doctor/"],
    ["tools/station/"],
    ["kernel/ring/", "tools/canopen/", "tools/esi/", "tools/libringbus/"],
    ["kernel/ring/master/", "kernel/ring/slave/", "tools/profile/"],
    ["kernel/ring/core/", "kernel/canshape/", "kernel/cansim/", "tools/util/"],
    ["common/"],
]
DEPTH = {part: depth for depth, layer in enumerate(LAYERS) for part in layer}
# What only the top layer of the tools may use
TERMINAL = re.compile(r"stdout|stderr|(__)?v?printf(_chk)?|puts|putchar|perror|getopt.*")


def part_of(source: str) -> str:
    return max((part for part in DEPTH if source.startswith(part)), key=len, default="")


def faults_of(tree: Path) -> list[str]:
    sources = [str(path.relative_to(tree).with_suffix("")) for path in sorted(tree.rglob("*.o"))
               if path.with_suffix(".c").exists() or path.with_suffix(".d").exists()]
    sources = [name for name in sources if not re.search(r"^selftests/|\.mod$", name)]
    faults = [f"{name}.c is in no layer" for name in sources if not part_of(name)]
    if not sources:
        faults.append(f"{tree} has no objects")
    makers: dict[str, set[str]] = {}
    uses = []
    for name in filter(part_of, sources):
        table = subprocess.check_output(["nm", "-gP", tree / f"{name}.o"], text=True)
        for symbol, kind, *_ in map(str.split, table.splitlines()):
            if kind == "U":
                uses.append((name, symbol))
            else:
                makers.setdefault(symbol, set()).add(part_of(name))

    for name, symbol in uses:
        part, others = part_of(name), makers.get(symbol, set())
        if others and not any(other == part or DEPTH[other] > DEPTH[part] for other in others):
            faults.append(f"{name}.c uses {symbol} of {min(others)}, which is not below it")
        if DEPTH[part] and TERMINAL.fullmatch(symbol):
            faults.append(f"{name}.c uses {symbol}: a library prints nothing and parses no argv")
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
