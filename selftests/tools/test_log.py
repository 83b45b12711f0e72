#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""ringctl log, and what ringctl record does without a ring. The rest is in ../record."""

import json
import os
import signal
import tempfile
import time
from pathlib import Path

from lib.ktap import TOP, defer, equal, main, refused, run, spawn, wait_for

os.environ["TZ"] = "CET-1CEST,M3.5.0,M10.5.0/3"
time.tzset()
SAMPLE = TOP / "selftests/tools/format-1/log"
HEADING = '{"ringbus_log":1,"boot":"a"}\n'
MASTER = "[ring r]\nrole = master\nports = a b\n"


def folder(*files):
    made = tempfile.TemporaryDirectory()
    defer(made.cleanup)
    for number, text in enumerate(files, 1):
        Path(made.name, f"events-{number:08}.jsonl").write_text(text)
    return Path(made.name)


def line(text, seconds, **more):
    return json.dumps({"name": "r", "text": text, "at_ns": int(seconds * 1e9),
                       "time_us": int(seconds * 1e6), **more}) + "\n"


def texts(arguments):
    return [json.loads(one)["text"]
            for one in run(f"ringctl --json log {arguments}").stdout.splitlines()]


def test_format_1_reads_first_cause_first_whatever_the_clock_did():
    equal(run(f"ringctl log --dir {SAMPLE}").stdout.splitlines(), [
        "-- Sunday 2027-01-31 --",
        "00:59:00.000 ring0: recording begins",
        "04:02:11.204 slave 2 node 1: continuous overcurrent",
        "04:02:11.214 ring0: break between 1 and 2",
        "04:02:11.217 slave 2: missing: it does not answer",
        "03:02:21.000 ring0: the time of day was set back by 3600.000 s",
        "-- Thursday 1970-01-01 --",
        "01:00:08.000 ring0: recording begins"])


def test_since_takes_dates_times_and_ages():
    for since, count in (("2027-01-31", 5), ("2027-02-01", 0), ("2027-01-31 04:02", 3),
                         ("2027-01-31T04:02:11.21", 2), ("2027-01-31 04:02:11.204", 3)):
        equal(len(texts(f"--dir {SAMPLE} --since '{since}'")), count, since)
    now = time.time()
    log = folder(HEADING + line("old", now - 3 * 86400) + line("night", now - 7200) +
                 line("new", now - 60))
    later = time.strftime("%H:%M", time.localtime(now + 7200))
    for since, count in ("90s", 1), ("10min", 1), ("2.5h", 2), ("4d", 3), ("yesterday", 2), \
            (later, 2):
        equal(len(texts(f"--dir {log} --since {since}")), count, since)
    for since in "25:00", "2027-02-30", "31/01/2027", "27-01-31", "5", "-5min", "03:00pm", "":
        refused(f"log --dir {log} --since '{since}'", "is not a time", status=2)


def test_no_text_steers_the_terminal_or_forges_a_line():
    log = folder(HEADING + line("a\x1b[2J\n03:00 b\x9b\u202e", 1, name="\r", **{"\x1b": 1}))
    equal(run(f"ringctl log --dir {log}").stdout.split("\n")[1:],
          [r"01:00:01.000 \x0d: a\x1b[2J\x0a03:00 b\xc2\x9b\xe2\x80\xae", ""])
    assert "u001b" not in run(f"ringctl --json log --dir {log}").stdout


def test_damage_is_told_and_a_later_format_is_refused():
    log = folder(HEADING + line("a", 1) + "\0\0rest}\n" + line("b", 2) + line("torn", 3)[:-9])
    done = run(f"ringctl log --dir {log}")
    assert done.stdout.count(" r: ") == 2 and "1 damaged line is" in done.stderr, done
    refused(f"log --dir {folder(HEADING.replace('1', '2'))}", "format 2", "later ringctl")
    refused(f"log --dir {folder()}", "has no log")
    refused(f"log --dir {log}/none", "No such file", "ringctl record")


def test_any_line_ending_will_do():
    for newline in "\r\n", "\r":
        log = folder((HEADING + line("a", 1) + line("b", 2)).replace("\n", newline))
        equal(texts(f"--dir {log}"), ["a", "b"])


def test_follow_waits_for_a_line_s_end_and_goes_on_to_the_next_file():
    log = folder(HEADING + line("a", 1) + line("b", 2)[:20])
    follower = spawn(f"ringctl --json log --dir {log} --follow")
    equal(json.loads(follower.stdout.readline())["text"], "a")
    with open(log / "events-00000001.jsonl", "a") as file:
        file.write(line("b", 2)[20:])
    (log / "events-00000002.jsonl").write_text(HEADING + line("c", 3))
    equal([json.loads(follower.stdout.readline())["text"] for _ in "bc"], ["b", "c"])
    (log / "events-00000002.jsonl").unlink()
    (log / "events-00000001.jsonl").write_text(HEADING + line("d", 4))
    equal(json.loads(follower.stdout.readline())["text"], "d")
    follower.send_signal(signal.SIGINT)
    equal((follower.stdout.read(), follower.wait()), ("", 0))


def test_the_file_names_the_ring_the_folder_and_the_size():
    top = folder()
    conf = top / "n.conf"
    conf.write_text(f"{MASTER}[record]\ndir = {top}/log\nsize = 1.5G\n")
    run(f"ringctl apply --check {conf}")
    recorder = spawn(f"ringctl --json record --config {conf}")
    equal(json.loads(recorder.stdout.readline()),
          {"name": "r", "dir": f"{top}/log", "size": 3 << 29})
    wait_for(lambda: "begins" in run(f"ringctl log --config {conf}", None).stdout, "first event")
    refused(f"record --config {conf}", "another 'ringctl record'")
    recorder.terminate()
    equal(recorder.wait(), 0)
    equal(texts(f"--config {conf}"), ["recording begins", "recording ends"])

    conf.write_text("[ring r]\nrole = slave\nid = 1\nports = a\n")
    assert "no master" in run(f"ringctl record --config {conf}").stdout
    for entry, cause in (("size = 100k", "less than 1M"), ("size = much", "not a size"),
                         ("dir = log", "must begin with a /"), ("keep = 1", "dir and size")):
        conf.write_text(f"{MASTER}[record]\n{entry}\n")
        for command in "apply --check", "record --config":
            refused(f"{command} {conf}", "n.conf:5: ", cause)
    refused(f"record r --dir {top}/a/b", "cannot record in", "No such file")


main(globals())
