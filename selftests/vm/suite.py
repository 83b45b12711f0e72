#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Run the host tests and the installed kselftest suite, and add up the results.

A test of the suite names its guests in a line "# guest: counted", "# guest: smp"
or "# guest: counted smp". The guests run side by side. On the debugging kernel
every test runs on two CPUs, and so do those that say "# guest: debug". A job that
says nothing for twice a case's time limit, $RINGBUS_CASE_SECONDS, is ended.
"""

import argparse
import contextlib
import os
import re
import select
import signal
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("BUILD", TOP / "build"))
SUITE = BUILD / "kselftest"
GUEST_OPTIONS = {"counted": ["--counted"], "smp": ["--nics"], "debug": ["--nics"]}
DEBUG = os.environ.get("KERNEL") == "debug"
CASE_SECONDS = int(os.environ.get("RINGBUS_CASE_SECONDS", 900 if DEBUG else 180))
# A boot costs as much as a small program, and a guest that ends last leaves the other cores idle.
TESTS_IN_A_GUEST = 12 if DEBUG else 6
KSFT_SKIP = 4
# How many of the lines before a failure the summary repeats
REASON_LINES = 12
RESULT = re.compile(r"(# )?(ok|not ok) \d+ ")
PROGRAM = re.compile(r"(?:not )?ok \d+ selftests: (\S+): (\S+)")


def family_of(pid: int) -> dict[int, float]:
    """A process and its descendants, with the CPU seconds of each and of those that it reaped"""
    rows = {}
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            rows[int(stat.parent.name)] = stat.read_text().rpartition(")")[2].split()
    family = [pid] if pid in rows else []
    for member in family:
        family += [other for other, row in rows.items() if int(row[1]) == member]
    return {member: sum(map(int, rows[member][11:15])) / os.sysconf("SC_CLK_TCK")
            for member in family}


def lines_of(pipe: int) -> Iterator[str]:
    rest = b""
    while select.select([pipe], [], [], 2 * CASE_SECONDS)[0]:
        more = os.read(pipe, 1 << 16)
        *lines, rest = (rest + more).split(b"\n") if more else (*rest.splitlines(), b"")
        yield from (line.decode(errors="replace").rstrip() for line in lines)
        if not more:
            return
    raise TimeoutError


@dataclass
class Job:
    label: str
    command: list[str]
    programs: int = 0  # how many kselftest programs a guest must report on
    timed: bool = False  # on the counted clock
    totals: Counter[str] = field(default_factory=Counter)
    failures: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # the lines since the last result
    times: list[tuple[float, float, str]] = field(default_factory=list)  # CPU, wall, of what
    began: float = 0

    def lap(self, pid: int, what: str) -> None:
        """Put the time since the last call down to this."""
        cpu, wall = sum(family_of(pid).values()), time.monotonic() - self.began
        self.times.append((max(cpu - sum(row[0] for row in self.times), 0),
                           wall - sum(row[1] for row in self.times), what))

    def fail(self, what: str) -> None:
        self.totals["failed"] += 1
        lines = [f"[{self.label}] {what}", *self.remarks[-REASON_LINES:]]
        self.failures.append("\n    ".join(lines))

    def count(self, line: str) -> None:
        """Count a case. Only its clock or the debugging kernel excuses a skip in a guest."""
        match = RESULT.match(line)
        if not match:
            self.remarks.append(line)
            return
        skipped = "# SKIP" in line
        program = self.programs and not match[1]
        if program:
            self.totals["programs"] += 1
        excused = (not self.programs or (not self.timed and "the counted clock" in line) or
                   (DEBUG and "the debugging kernel" in line))
        if match[2] == "not ok" or (skipped and not excused):
            self.fail(line)
        elif not program:
            self.totals["skipped" if skipped else "passed"] += 1
        self.remarks.clear()

    def follow(self, pid: int, pipe: int) -> None:
        for line in lines_of(pipe):
            print(f"[{self.label}] {line}\n", end="", flush=True)
            self.count(line)
            if self.programs and not self.times and line.startswith("TAP version"):
                self.lap(pid, f"start of guest {self.label}")
            elif self.programs and (name := PROGRAM.match(line)):
                self.lap(pid, f"{name[1]}:{name[2]}")
        os.waitid(os.P_PID, pid, os.WEXITED | os.WNOWAIT)
        if not self.programs:
            self.lap(pid, self.label)

    def run(self) -> None:
        env = dict(os.environ, CMOCKA_MESSAGE_OUTPUT="TAP", PYTHONDONTWRITEBYTECODE="1",
                   PATH=f"{BUILD / 'bin'}:{os.environ['PATH']}",
                   RINGBUS_CASE_SECONDS=str(CASE_SECONDS))
        self.began = time.monotonic()
        with subprocess.Popen(self.command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                              stdin=subprocess.DEVNULL, env=env) as child:
            assert child.stdout
            try:
                self.follow(child.pid, child.stdout.fileno())
            except TimeoutError:
                for pid in family_of(child.pid):
                    with contextlib.suppress(ProcessLookupError):
                        os.kill(pid, signal.SIGKILL)
                self.fail(f"said nothing for {2 * CASE_SECONDS} s, and was ended")
                return
        if self.totals["programs"] != self.programs:
            self.fail(f"ran {self.totals['programs']} of {self.programs} test programs")
        elif child.returncode == KSFT_SKIP and not self.programs and not self.totals:
            self.totals["skipped"] += 1
        elif child.returncode and (self.programs or not self.failures):
            self.fail(f"exit status {child.returncode}")
        elif not self.totals:
            self.fail("ran no test")


def guests_of(test: str) -> list[str]:
    text = (SUITE / test.replace(":", "/")).read_text()
    match = re.search(r"^# guest: (.+)$", text, re.MULTILINE)
    if not match or not set(match[1].split()) <= set(GUEST_OPTIONS):
        sys.exit(f"{test} needs a line '# guest: counted' or '# guest: smp'")
    return ["debug"] if DEBUG else [guest for guest in match[1].split() if guest != "debug"]


def guest_job(guest: str, number: int, tests: list[str]) -> Job:
    command = [str(TOP / "selftests/vm/run"), "--timeout", "0", *GUEST_OPTIONS[guest]]
    if DEBUG:
        command.append(str(TOP / "selftests/vm/check-leaks"))
    command.append(str(SUITE / "run_kselftest.sh"))
    for test in tests:
        command += ["-t", test]
    return Job(f"{guest} {number}", command, len(tests), guest == "counted")


def plan(args: argparse.Namespace) -> list[Job]:
    def wanted(name: str) -> bool:
        picks = [part for part in args.only if not part.startswith("~")]
        return any(part in name for part in picks or [""]) and \
            not any(part[1:] in name for part in args.only if part.startswith("~"))

    tests = [] if args.no_guest else (SUITE / "kselftest-list.txt").read_text().split()
    on_host = [*map(Path, args.host), *sorted(TOP.glob("selftests/tools/test_*.py"))]
    for part in (part.removeprefix("~") for part in args.only):
        if not any(part in name for name in tests + [test.name for test in on_host]):
            sys.exit(f"no test has '{part}' in its name")

    jobs = []
    for guest in GUEST_OPTIONS:
        mine = [test for test in tests if wanted(test) and guest in guests_of(test)]
        guests = -(-len(mine) // TESTS_IN_A_GUEST)
        jobs += [guest_job(guest, first + 1, mine[first::guests]) for first in range(guests)]
    return jobs + [Job(test.stem, [str(test)]) for test in on_host if wanted(test.name)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", default=[],
                        help="run the tests with this in their name; after ~, do not")
    parser.add_argument("--no-guest", action="store_true", help="leave out the kselftest suite")
    parser.add_argument("host", nargs="*", help="compiled host tests")
    jobs = plan(parser.parse_args())
    began = time.monotonic()
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(Job.run, jobs))

    times = sorted(row for job in jobs for row in job.times)
    print("  CPU s  wall s")
    times.append((sum(row[0] for row in times), time.monotonic() - began, "all"))
    for cpu, wall, what in times:
        print(f"{cpu:7.1f} {wall:7.1f}  {what}")
    totals: Counter[str] = Counter()
    for job in jobs:
        totals += job.totals
        for failure in job.failures:
            print("FAILED", failure)
    skipped = f", {totals['skipped']} skipped" if totals["skipped"] else ""
    print(f"{totals['passed']} passed, {totals['failed']} failed{skipped}")
    return int(bool(totals["failed"]) or not totals["passed"])


if __name__ == "__main__":
    sys.exit(main())
