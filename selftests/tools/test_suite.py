#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The program that adds up the results of a run."""

import os
import re
import tempfile
from pathlib import Path

from lib.ktap import TOP, equal, main, run, scope, wait_for

REPORT = """\
1..3
# a remark
ok 1 first
# got 2, expected 1
not ok 2 second
ok 3 third
"""


def run_suite(script, *names, status=1, seconds=60):
    """Run the tests of those names, in a suite of one program called sample."""
    program = Path(scope().enter_context(tempfile.TemporaryDirectory()), "sample")
    program.write_text(script)
    program.chmod(0o755)
    return run([TOP / "selftests/vm/suite.py", "--no-guest",
                *(f"--only={name}" for name in names or ["sample"]), program], status,
               env=dict(os.environ, PYTHONPATH=str(TOP / "selftests"),
                        RINGBUS_CASE_SECONDS=str(seconds)))


def cases(text):
    return f"#!/usr/bin/python3\nfrom lib.ktap import *\n{text}\nmain(globals())\n"


def test_the_summary_repeats_why_a_case_failed():
    equal(run_suite(f"#!/bin/sh\nprintf '{REPORT}'").stdout.splitlines()[-3:],
          ["FAILED [sample] not ok 2 second", "    # got 2, expected 1", "2 passed, 1 failed"])


def test_a_mistyped_name_is_refused_before_any_test_runs():
    for name in ("smaple", "~smaple"):
        result = run_suite("", "sample", name)
        equal((result.stdout, result.stderr), ("", "no test has 'smaple' in its name\n"))


def test_a_case_that_waits_for_ever_fails_and_the_next_one_runs():
    said = run_suite(cases("def test_stuck(): spawn('sleep 600').stdout.read()\n"
                           "def test_next(): pass"), seconds=3).stdout
    assert "still ran after 3 s" in said and said.endswith("1 passed, 1 failed\n"), said


def test_a_silent_program_is_ended_with_its_children():
    said = run_suite("#!/bin/sh\nsleep 600 & echo ok 1 $!; wait", seconds=1).stdout
    assert "said nothing for 2 s" in said and said.endswith("1 passed, 1 failed\n"), said
    name = Path("/proc", re.search(r"ok 1 (\d+)", said)[1], "cmdline")
    wait_for(lambda: not run(["cat", name], None).stdout, "end of the child")


def test_what_makes_no_cases_is_a_skip():
    said = run_suite(cases("@for_each([])\ndef test_none(value): pass\ndef test_one(): pass"),
                     status=0).stdout
    assert said.endswith("1 passed, 0 failed, 1 skipped\n"), said
    assert run_suite(cases("")).stdout.endswith("0 passed, 0 failed, 1 skipped\n")


def test_each_program_s_cpu_time_is_shown():
    said = run_suite(cases("def test_busy():\n while time.process_time() < 0.2: pass"),
                     status=0).stdout
    assert 0.2 <= float(re.search(r"([\d.]+) +[\d.]+  sample", said)[1]) < 0.5, said


main(globals())
