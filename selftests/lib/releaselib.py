# SPDX-License-Identifier: GPL-2.0
"""The earlier releases, as selftests/release/build-releases has installed them."""

import os
from pathlib import Path

from lib.ktap import HELPERS, TOP, Skip, for_each

# A host test has the checkout, and the installed suite a link to the cache.
FOLDER = HELPERS.parent / "releases"
if not FOLDER.exists():
    FOLDER = Path(os.environ.get("RINGBUS_CACHE", TOP / ".cache"), "releases")


class Release:
    def __init__(self, folder):
        self.folder, self.source, self.usr = folder, folder / "source", folder / "usr"
        self.ringctl = self.usr / "bin/ringctl"
        self.examples = self.usr / "libexec/ringbus"
        self.samples = self.usr / "share/doc/ringbus/examples"

    def __str__(self):
        return self.folder.name[:12]


def for_each_release(test):
    def skip():
        raise Skip("needs the releases that 'make test' builds")

    releases = [Release(usr.parent) for usr in sorted(FOLDER.glob("*/usr"))]
    return for_each(releases)(test) if releases else skip


def shape_of(value, path=""):
    """Each key of a JSON document, with its path and the kind of its value."""
    kinds = {bool: "boolean", int: "number", float: "number", str: "string", dict: "object",
             list: "list"}
    found = {(path, kinds.get(type(value)))}
    if isinstance(value, dict):
        found = found.union(*(shape_of(item, f"{path}.{key}") for key, item in value.items()))
    if isinstance(value, list):
        found = found.union(*(shape_of(item, f"{path}[]") for item in value))
    return found


def keys_gone(old, new):
    """Those of the old document that the new one lacks, or has with another kind of value."""
    now = shape_of(new)
    return sorted(path for path, kind in shape_of(old)
                  if not any(path == other and (None in (kind, has) or kind == has)
                             for other, has in now))
