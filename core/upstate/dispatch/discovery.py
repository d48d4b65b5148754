"""Finds the entry points of the group `upstate`.

Importing `importlib.metadata` is an eighth of a small run. So where the folders on `sys.path`
plainly hold no entry points of the group but Upstate's own, these are read without it.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from importlib.machinery import PathFinder
from typing import NamedTuple

_GROUP = "upstate"


class Entry(NamedTuple):
    name: str
    distribution: str
    load: Callable[[], object]


def entries() -> list[Entry]:
    """Those of every installed distribution, by name."""
    return sorted(_our_own() or _from_metadata(), key=lambda entry: entry.name)


def _from_metadata() -> list[Entry]:
    from importlib.metadata import entry_points

    return [
        Entry(entry.value, entry.dist.name if entry.dist else "", entry.load)
        for entry in entry_points(group=_GROUP)
    ]


def _our_own() -> list[Entry]:
    """Empty unless it is certain that there are no others."""
    if any(hasattr(f, "find_distributions") for f in sys.meta_path if f is not PathFinder):
        return []
    try:
        [(folder, text)] = _declarations()
    except (OSError, ValueError):  # an archive on the path, or not exactly one declaration
        return []
    if not folder.startswith("upstate-") or not folder.endswith(".dist-info"):
        return []
    lines = text.partition(f"[{_GROUP}]")[2].partition("[")[0].splitlines()
    modules = [line.partition("=")[2].strip() for line in lines if "=" in line]
    return [Entry(module, "upstate", partial(import_module, module)) for module in modules]


def _declarations() -> Iterator[tuple[str, str]]:
    """The name of each metadata folder that declares the group, and its entry points."""
    for root in filter(os.path.exists, dict.fromkeys(map(os.path.abspath, sys.path))):
        for folder in os.listdir(root):
            if not folder.lower().endswith(("dist-info", "egg-info")):
                continue
            if os.path.exists(path := os.path.join(root, folder, "entry_points.txt")):
                with open(path, encoding="utf-8") as file:
                    if f"[{_GROUP}]" in (text := file.read()):
                        yield folder, text
