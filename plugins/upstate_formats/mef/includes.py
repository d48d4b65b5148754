"""Files that a MEF file takes in, by <include> or by XInclude. Nothing is fetched."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from urllib.parse import unquote

from upstate import LimitError
from upstate_formats.mef.names import descendants
from upstate_formats.xml import Element, parse
from upstate_toolkit.files import Source

ROOTS = ("opsa-mef", "open-psa")
_MAX_INCLUSIONS, _MAX_DEPTH = 10_000, 50
_CHILDREN_OF_ROOT = re.compile(r"xpointer\(/(?:\*|opsa-mef|open-psa)/([\w-]+|\*)\)")


class Files:
    """The `roots` of the given files, with each include replaced by what it names."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self.included: dict[str, bytes] = {}
        # A whole model's definitions count once, however often it is named.
        self._taken = {(os.path.realpath(source.path), "*") for source in sources}
        self._inclusions = 0
        self.roots = [self._expanded(source, ()) for source in sources]

    def _expanded(self, source: Source, within: tuple[str, ...]) -> Element:
        root = parse(source)
        if b"include" in source.data or b"\0" in source.data:
            within = (*within, os.path.realpath(source.path))
            for parent in [e for e in descendants(root) if any(e.find("include"))]:
                parent.children = [
                    each
                    for child in parent.children
                    for each in (
                        self._content(child, within) if child.tag == "include" else [child]
                    )
                ]
        return root

    def _content(self, include: Element, within: tuple[str, ...]) -> list[Element]:
        path, wanted = _path(include), _selection(include)
        if os.path.realpath(path) in within:
            raise include.error(f'"{path}" includes itself, by way of this file')
        self._inclusions += 1
        if self._inclusions > _MAX_INCLUSIONS or len(within) > _MAX_DEPTH:
            raise LimitError(f"{include}: files are included too often, or nested too deeply")
        if (key := (os.path.realpath(path), wanted or "*")) in self._taken:
            return []
        source = Source.read(path)
        self.included[path] = source.data
        root = self._expanded(source, within)
        if root.tag in ROOTS:
            self._taken.add(key)
        elif wanted is None:
            return [root]
        return [child for child in root.children if wanted in (None, "*", child.tag)]


def _path(include: Element) -> str:
    name = include.get("file") or unquote(include["href"])
    if re.match(r"[A-Za-z][\w+.-]+:|//|\\\\", name):
        raise include.error(f'only local files are included, not "{name}"')
    path = os.path.join(os.path.dirname(include.path), name)
    if not os.path.isfile(path):
        raise include.error(f'there is no file "{path}" to include')
    return path


def _selection(include: Element) -> str | None:
    """The tag of the root's children that an XPointer asks for, or "*" for all."""
    if include.get("parse", "xml") != "xml":
        raise include.error("only XML is included, not text")
    if not (pointer := include.get("xpointer")):
        return None
    if not (found := _CHILDREN_OF_ROOT.fullmatch(pointer)):
        raise include.error(f'of XPointer, only "xpointer(/opsa-mef/*)" is read, not "{pointer}"')
    return found[1]
