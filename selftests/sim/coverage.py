#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""coverage.py BUILD FOLDER...: add up gcov's counts for the sources in each folder.

A line of a header counts once, and as run if any file that includes it ran it.
BUILD/missed.txt gets the lines that never ran.
"""

import json
import os
import subprocess
import sys
from collections import defaultdict
from pathlib import Path


def lines_run(build: Path) -> dict[str, dict[int, bool]]:
    """By file and line number"""
    files: dict[str, dict[int, bool]] = defaultdict(lambda: defaultdict(bool))
    reports = subprocess.run(["gcov", "--json-format", "--stdout", *build.rglob("*.gcno")],
                             capture_output=True, text=True, check=True).stdout
    for report in reports.splitlines():
        for file in json.loads(report)["files"]:
            lines = files[os.path.relpath(file["file"])]
            for line in file["lines"]:
                lines[line["line_number"]] |= line["count"] > 0
    return files


def main(build: Path, folders: list[str]) -> None:
    files = lines_run(build)
    with (build / "missed.txt").open("w") as missed:
        for folder in folders:
            mine = {name: lines for name, lines in sorted(files.items())
                    if name.startswith(folder + "/")}
            for name, lines in mine.items():
                text = Path(name).read_text().splitlines()
                missed.writelines(f"{name}:{number}:{text[number - 1]}\n"
                                  for number in sorted(lines) if not lines[number])
            ran = [ran for lines in mine.values() for ran in lines.values()]
            print(f"{folder}: {sum(ran)} of {len(ran)} lines, {sum(ran) / len(ran):.1%}")
    print(f"Those that never ran are in {missed.name}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
