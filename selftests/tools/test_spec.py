#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The netlink spec, the uapi header and the library's exports."""

import os
import re
import tempfile
from pathlib import Path

from lib.ktap import TOP, equal, main, run

BUILD = Path(os.environ.get("BUILD", TOP / "build"))
CACHE = Path(os.environ.get("RINGBUS_CACHE", TOP / ".cache"))
LINUX = Path(os.environ.get("LINUX", CACHE / "source/linux"))


def assert_in_c(conditions):
    source = "#include <stddef.h>\n#include <linux/ringbus.h>\n"
    source += "".join(f'_Static_assert({condition}, "");\n' for condition in conditions)
    run(["gcc", "-fsyntax-only", "-I", TOP / "uapi", "-xc", "-"], input=source)


def test_checked_in_files_are_what_the_spec_gives():
    """The generator also holds the spec to the kernel's schema."""
    with tempfile.TemporaryDirectory() as tree:
        run([TOP / "scripts/generate-netlink", LINUX, tree])
        made = {path.relative_to(tree): path.read_text() for path in Path(tree).rglob("*.[ch]")}
    equal(len(made), 3)
    equal([str(name) for name, text in made.items() if (TOP / name).read_text() != text], [],
          "files that need 'make generate'")


def test_released_layout_of_the_image():
    assert_in_c(["sizeof(struct ringbus_image_record) == 1416",
                 "offsetof(struct ringbus_image_record, data) == 16",
                 "sizeof(struct ringbus_inbox_slot) == 2864",
                 "offsetof(struct ringbus_inbox_slot, records) == 32",
                 "sizeof(struct ringbus_outbox) == 5680",
                 "sizeof(struct ringbus_rtt_bucket) == 16",
                 "sizeof(struct ringbus_tape_entry) == 8",
                 "offsetof(struct ringbus_tape, data) == 64",
                 "sizeof(struct ringbus_signal) == 48", "sizeof(struct ringbus_pdo) == 8",
                 "sizeof(struct ringbus_commit_outbox) == 11344",
                 "sizeof(struct ringbus_commits) == 20", "sizeof(struct ringbus_time_slot) == 104",
                 "RINGBUS_IOC_LEAD == 0x4004b942", "RINGBUS_IOC_EARLY == 0x4004b943",
                 "RINGBUS_IOC_ATTACH == 0xc010b940", "RINGBUS_IOC_CLAIM == 0x4004b941"])


def test_library_exports_its_header_and_no_more():
    library = BUILD / "lib/libringbus.so.0"
    exported = re.findall(r" T (\w+)", run(["nm", "-D", "--defined-only", library]).stdout)
    header = "".join(path.read_text() for path in TOP.glob("tools/libringbus/ringbus*.h"))
    equal(sorted(exported), sorted(re.findall(r"^\w.*\b(ringbus_\w+)\(", header, re.MULTILINE)))
    assert "[libringbus.so.0]" in run(["readelf", "-d", library]).stdout


def test_installed_example_builds_with_pkg_config():
    with tempfile.TemporaryDirectory() as prefix:
        env = {**os.environ, "MAKEFLAGS": "", "PKG_CONFIG_PATH": f"{prefix}/usr/lib/pkgconfig",
               "PKG_CONFIG_SYSROOT_DIR": prefix, "LD_LIBRARY_PATH": f"{prefix}/usr/lib"}
        run(["make", "-C", TOP, "install-tools", f"BUILD={os.path.relpath(BUILD, TOP)}",
             f"DESTDIR={prefix}", "PREFIX=/usr"], env=env)
        version = run("ringctl --version").stdout.split()[1]
        equal(run("pkg-config --modversion libringbus", env=env).stdout.strip(), version)
        equal(Path(prefix, "usr/lib/libringbus.so.0").resolve().name, f"libringbus.so.{version}")
        flags = run("pkg-config --cflags --libs libringbus", env=env).stdout.split()
        run(["gcc", "-o", f"{prefix}/slave", f"{prefix}/usr/share/doc/ringbus/examples/slave.c",
             *flags])
        assert "No such device" in run([f"{prefix}/slave", "no-such-ring"], 1, env=env).stderr


main(globals())
