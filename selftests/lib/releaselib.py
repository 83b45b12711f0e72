# SPDX-License-Identifier: GPL-2.0
"""The earlier releases, as selftests/release/build-releases has installed them."""

import os
import re
from pathlib import Path

from lib.ktap import HELPERS, TOP, for_each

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


RELEASES = [Release(FOLDER / commit) for commit in
            re.findall(r"^\w{40}$", (HELPERS.parent / "release/releases.txt").read_text(), re.M)]
# Only the last one is built. It was held to those before it in the same way.
for_last_release = for_each([release for release in RELEASES[-1:] if release.usr.exists()])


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
