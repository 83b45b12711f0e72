# SPDX-License-Identifier: GPL-2.0
"""Run a file's test_* functions and report them in KTAP."""

import contextlib
import functools
import json
import os
import shlex
import signal
import subprocess
import sys
import threading
import time
import traceback
from pathlib import Path

KSFT_SKIP = 4
# This folder, which once installed has the compiled helpers too; and for host tests the checkout
HELPERS = Path(__file__).resolve().parent
TOP = HELPERS.parents[1]

# An instruction takes a nanosecond here, so timing is exact and may be asserted.
COUNTED = bool(os.environ.get("RINGBUS_COUNTED"))
DEBUGGING = os.path.exists("/proc/lockdep_stats")

# In real seconds. selftests/vm/suite.py ends a program that says nothing for twice as long.
CASE_SECONDS = int(os.environ.get("RINGBUS_CASE_SECONDS", 180))

UNTIMED = "its timing needs the counted clock; the rest held"

_cleanups = contextlib.ExitStack()
_unchecked = set()


class Skip(Exception):
    pass


class OutOfTime(BaseException):
    """Not an Exception, which a test might catch"""


def require_guest(what):
    """Skip the test on a real gateway, which lacks this."""
    if not os.environ.get("RINGBUS_GUEST"):
        raise Skip(f"needs {what} of the project's guest")


def defer(function, *args, **kwargs):
    """Call function when the current test ends, however it ends; last first."""
    _cleanups.callback(function, *args, **kwargs)


def scope():
    """A context at whose end the deferred functions run. Each test is one."""
    return _cleanups


def note(text):
    for line in str(text).splitlines():
        print("#", line, flush=True)


def equal(got, expected, what="value"):
    assert got == expected, f"{what}: got {got!r}, expected {expected!r}"


def can_time():
    """Whether timing can be checked. If not, the test goes on, and is a skip at best."""
    if not COUNTED:
        _unchecked.add(UNTIMED)
    return COUNTED


def timed(condition, what):
    """Assert what depends on the speed of the guest."""
    assert not can_time() or condition, what


def _words(command):
    return shlex.split(command) if isinstance(command, str) else list(map(str, command))


def run(command, status=0, **kwargs):
    """Run a command without a shell, and insist on its status unless that is None."""
    done = subprocess.run(_words(command), capture_output=True, text=True, **kwargs)
    assert status is None or done.returncode == status, \
        f"{command}: status {done.returncode}, expected {status}\n{done.stdout}{done.stderr}"
    return done


def spawn(command, **kwargs):
    """Start a command that is killed when the test ends."""
    child = subprocess.Popen(_words(command), **{"stdout": subprocess.PIPE, "text": True, **kwargs})
    defer(child.wait)
    defer(child.kill)
    return child


def ringctl(arguments):
    """ringctl's JSON answer."""
    return json.loads(run(f"ringctl --json {arguments}").stdout)


def refused(arguments, *causes, status=1):
    """Insist that ringctl fails, and that its message has each of the causes."""
    message = run(f"ringctl {arguments}", status).stderr
    for cause in causes:
        assert cause in message, f"ringctl {arguments}: no {cause!r} in {message!r}"


def wait_for(condition, what, seconds=20, step=0.01):
    """Poll until condition() is true, and return its value."""
    if DEBUGGING:
        seconds, step = 5 * seconds, max(step, 0.1)
    deadline = time.monotonic() + seconds
    while True:
        late = time.monotonic() > deadline
        value = condition()
        if value:
            return value
        assert not late, f"no {what} after {seconds} s"
        time.sleep(step)


def for_each(values):
    """Make a test of one argument into a test for each of the values."""
    def mark(test):
        test.values = list(values)
        return test
    return mark


def _cases(namespace):
    for name, test in namespace.items():
        if not name.startswith("test_"):
            continue
        name = name[len("test_"):]
        if not hasattr(test, "values"):
            yield name, test
        elif test.values:
            yield from ((f"{name}[{value}]", functools.partial(test, value))
                        for value in test.values)
        else:
            yield name, _without_cases


def _without_cases():
    raise Skip("makes no cases")


def _real_seconds():
    """The counted clock runs ahead while the guest waits for the host; its RTC does not."""
    if COUNTED:
        return int(Path("/sys/class/rtc/rtc0/since_epoch").read_text())
    return time.monotonic()


def _out_of_time(*_):
    raise OutOfTime(f"the case still ran after {CASE_SECONDS} s")


@contextlib.contextmanager
def _time_limit():
    """Interrupt whatever the case waits for, and then each of its cleanups that hangs."""
    deadline, ended = _real_seconds() + CASE_SECONDS, threading.Event()

    def watch():
        while not ended.wait(min(CASE_SECONDS, 10)):
            if _real_seconds() >= deadline:
                signal.pthread_kill(threading.main_thread().ident, signal.SIGALRM)

    signal.signal(signal.SIGALRM, _out_of_time)
    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        ended.set()
        watcher.join()


def run_one(test):
    if COUNTED:
        # The kernel is still freeing what the last test left, in pieces of up to 1.5 ms.
        time.sleep(0.5)
    _unchecked.clear()
    try:
        with _time_limit(), scope():
            test()
    except Skip as reason:
        return "ok", f" # SKIP {reason}"
    except (Exception, OutOfTime):
        note(traceback.format_exc())
        return "not ok", ""
    return "ok", "".join(f" # SKIP {reason}" for reason in _unchecked)


def main(namespace, modules=()):
    """Run the tests in namespace; arguments pick them by part of their name."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    print("KTAP version 1")
    for module in modules:
        if os.geteuid() or run(["modprobe", module], None).returncode:
            print(f"1..0 # SKIP needs root and the module {module}")
            sys.exit(KSFT_SKIP)

    tests = [(name, test) for name, test in _cases(namespace)
             if any(part in name for part in sys.argv[1:] or [""])]
    if not tests:
        print("1..0 # SKIP no case")
        sys.exit(KSFT_SKIP)
    print(f"1..{len(tests)}", flush=True)
    failed = False
    for number, (name, test) in enumerate(tests, 1):
        verdict, remark = run_one(test)
        print(f"{verdict} {number} {name}{remark}", flush=True)
        failed |= verdict != "ok"
    sys.exit(int(failed))
