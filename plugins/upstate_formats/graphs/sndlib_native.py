"""The networks of SNDlib, in its native text. Only the nodes and the links' ends are used."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial

from upstate import ModelError
from upstate_formats.graphs.reader import ParsedGraph, model
from upstate_toolkit.files import Place, Source

_SECTIONS = ("META", "NODES", "LINKS", "DEMANDS", "ADMISSIBLE_PATHS")
_HEADER = re.compile(r"\?\s*SNDlib native format\s*;\s*type\s*:\s*(\w+)\s*(;.*)?", re.IGNORECASE)
_OPENING = re.compile(r"(\w+)\s*\((\s*\))?")
_WORD = r"[^\s()]+"
_NODE = re.compile(rf"({_WORD})\s*(?:\([^()]*\))?")
# After the ends: four numbers for the capacity and the costs, and the modules on offer.
_LINK = re.compile(
    rf"({_WORD})\s*\(\s*({_WORD})\s+({_WORD})\s*\)(?:\s*[-+.\d][-+.\deE]*+)*+\s*(?:\([^()]*\))?"
)


def _parse(source: Source, parsed: ParsedGraph) -> None:
    for section, line, place in _entries(source):
        if section == "NODES":
            if not (node := _NODE.fullmatch(line)):
                raise ModelError('expected a node, such as "A ( 9.9 53.5 )"', place)
            parsed.node(node[1], {}, place)
        elif section == "LINKS":
            if not (link := _LINK.fullmatch(line)):
                raise ModelError('expected a link, such as "L1 ( A B ) 0 0 0 0 ( )"', place)
            for name in link.group(2, 3):
                if name not in parsed.nodes:
                    raise ModelError(f'"{name}" is not among the nodes', place)
            parsed.link(link[2], link[3], {"name": link[1]}, place)


def _entries(source: Source) -> Iterator[tuple[str, str, Place]]:
    """Each line within a section, with the section's name."""
    section, depth = "", 0
    for number, text in enumerate(source.text().split("\n"), 1):
        line, place = re.split(r"(?:^|\s)#", text)[0].strip(), Place(source.path, number)
        if not line:
            continue
        if depth:
            depth += line.count("(") - line.count(")")
            if depth > 0:
                yield section, line, place
            elif line != ")":
                raise ModelError(f'the ")" that ends {section} needs a line of its own', place)
        elif header := _HEADER.fullmatch(line):
            if header[1].lower() != "network":
                raise ModelError(f"this is SNDlib's file of a {header[1]}, not a network", place)
        elif (opening := _OPENING.fullmatch(line)) and opening[1] in _SECTIONS:
            section, depth = opening[1], 0 if opening[2] else 1
        else:
            raise ModelError(f'expected one of {", ".join(_SECTIONS)}, and then "("', place)
    if depth:
        raise ModelError(f'{section} has no closing ")". Is the file cut short?', source.path)


read = partial(model, _parse)
