#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""What the set-up says on a machine that it cannot set up. Nothing is installed here."""

import os
import shutil
import tempfile
from pathlib import Path

from lib.ktap import TOP, Skip, defer, equal, for_each, main, run

SYSTEMS = {"ubuntu": "24.04", "debian": "11", "fedora": "42"}


def machine(system, version):
    """An environment in which no package is installed, and apt-get only says that it ran."""
    folder = Path(tempfile.mkdtemp())
    defer(shutil.rmtree, folder)
    folder.chmod(0o755)
    (folder / "os-release").write_text(
        f'ID={system}\nVERSION_ID="{version}"\nPRETTY_NAME="{system} {version}"\n')
    for name, script in ("apt-get", "echo apt-get ran >&2; exit 1"), ("dpkg-query", "exit 1"):
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    for name in "make sh bash realpath dirname sed tr uname grep sort cut nproc find".split():
        (folder / name).symlink_to(shutil.which(name))
    return {"PATH": str(folder), "OS_RELEASE": str(folder / "os-release"),
            "RINGBUS_CACHE": str(folder / "cache"), "BUILD": str(folder / "build")}


@for_each(SYSTEMS)
def test_another_system_is_told_a_way_that_works(system):
    env = machine(system, SYSTEMS[system])
    for target in "demo", "test", "deb":
        said = run(["make", "-C", TOP, target], 2, env=env).stderr
        assert f"this is {system} {SYSTEMS[system]}" in said and "KERNEL_IMAGE=" in said, said
        assert "apt-get ran" not in said


def test_a_kernel_of_ones_own_is_checked_and_installs_nothing():
    said = run(["make", "-C", TOP, "demo", "KERNEL_IMAGE=/nonexistent"], 2,
               env=machine("fedora", "42")).stderr
    assert "cannot read the kernel image" in said and "apt-get ran" not in said, said


@for_each(["12", "13"])
def test_without_root_and_sudo_the_packages_are_named(version):
    if os.uname().machine != "x86_64":
        raise Skip("needs a machine that can be set up")
    env = machine("debian", version)
    copy = Path(env["PATH"], "selftests/vm")
    shutil.copytree(TOP / "selftests/vm", copy)
    done = run([copy / "install-packages", "run"], 1, env=env,
               user=65534 if os.geteuid() == 0 else None)
    equal([words in done.stderr for words in ("no sudo", "qemu-system-x86", "apt-get ran")],
          [True, True, False], done.stderr)


main(globals())
