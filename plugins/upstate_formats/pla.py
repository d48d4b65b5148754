"""Circuits in the PLA format of Espresso. Each output is a structure function of the inputs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import upstate
from upstate import Block, Component, Model, ModelError, Module
from upstate.errors import warn
from upstate_toolkit.files import Place, Source

_MAX_SIGNALS = 100_000
_KEYWORDS = (".i", ".o", ".p", ".ilb", ".ob", ".type", ".phase")
# A type lists the inputs at which outputs are on (f), are off (r), and do not matter (d).
_TYPES = ("f", "r", "fd", "fr", "dr", "fdr")
_MARKS = {"f": "14", "r": "03", "d": "-2"}


class _ProductTerm(NamedTuple):
    inputs: str
    outputs: str
    place: Place


def read(sources: Sequence[Source], gate_reliability: float | None = None) -> Model:
    """Inputs are up with probability 0.5. With a `gate_reliability`, each product and each output
    is a gate that gives 0 when it fails, and an output is up when it is right (Mrena, 5.2.3.3)."""
    if len(sources) > 1:
        raise ModelError("a circuit is one file", sources[1].path)
    text = _Text(sources[0])
    if gate_reliability is not None and "f" not in text.type:
        message = f"type {text.type} lists no products, so it has no gates that could fail"
        raise ModelError(message, sources[0].path)
    parts = [Component(name, reliability=0.5) for name in text.inputs]
    products = [_product(row, parts) for row in text.rows]
    gates: list[Block] = []

    def gate(name: str) -> Block:
        gates.append(Component(name, reliability=gate_reliability))
        return gates[-1]

    def cover(column: int, kinds: str, terms: Sequence[Block] = products) -> Module:
        marks = "".join(_MARKS[kind] for kind in kinds if kind in text.type)
        rows = zip(text.rows, terms, strict=True)
        return upstate.any_of(*(term for row, term in rows if row.outputs[column] in marks))

    faulty = []
    if gate_reliability is not None:
        faulty = [product & gate(f"and {i}") for i, product in enumerate(products)]
    modules: list[Module] = []
    unspecified = []
    for column, name in enumerate(text.outputs):
        output = cover(column, "f") if "f" in text.type else ~cover(column, "rd")
        if "f" in text.type and "r" in text.type:
            if _can_be_up(output & cover(column, "r")):
                raise ModelError(f'"{name}" is both 1 and 0 for some inputs', sources[0].path)
            unspecified += [name] if _can_be_up(~cover(column, "frd")) else []
        if gate_reliability is not None:
            output = cover(column, "f", faulty) & gate(f"or {name}") | ~output
        modules.append(output.named(name))
    if unspecified:
        warn(f'where "{unspecified[0]}" is unspecified, it is taken as 0', sources[0].path)
    blocks = {str(block.name): block for block in (*parts, *gates, *modules)}
    if len(blocks) < len(parts) + len(gates) + len(modules):
        raise ModelError("two signals have the same name", sources[0].path)
    return Model(blocks, tuple(text.outputs), sources[0].stem)


def _product(row: _ProductTerm, parts: Sequence[Block]) -> Module:
    signs = zip(parts, row.inputs, strict=True)
    return upstate.all_of(*(x if sign == "1" else ~x for x, sign in signs if sign in "01"))


def _can_be_up(function: Block) -> bool:
    return bool(upstate.reliability(function).reliability)


class _Text:
    """The header and the rows of a file."""

    def __init__(self, source: Source) -> None:
        self._path = source.path
        self._header: dict[str, tuple[list[str], Place]] = {}
        lines = list(self._body(source))
        self.inputs = self._names(".ilb", self._count(".i"), "x")
        self.outputs = self._names(".ob", self._count(".o"), "f")
        words, place = self._header.get(".type", (["fd"], None))
        self.type = "".join(words).lower().removeprefix("-")
        if self.type not in _TYPES:
            raise ModelError(f'the type "{self.type}" is not one of {", ".join(_TYPES)}', place)
        self.rows = list(self._rows(lines))
        self._check_hints()

    def _body(self, source: Source) -> Iterator[tuple[str, Place]]:
        """The lines that are no part of the header, which is collected on the way."""
        names, wanted = list[str](), 0  # a list of names may run on over several lines
        for number, line in enumerate(source.text().split("\n"), 1):
            place, words = Place(source.path, number), line.partition("#")[0].split()
            keyword = words[0].lower() if words else ""
            if keyword in (".e", ".end"):
                return
            if keyword.startswith("."):
                if keyword not in _KEYWORDS or keyword in self._header:
                    raise ModelError(f"{keyword} is not supported, or is given twice", place)
                names = words[1:]
                self._header[keyword] = names, place
                size = {".ilb": ".i", ".ob": ".o"}.get(keyword, "")
                wanted = self._count(size) if size in self._header else 0
            elif len(names) < wanted and set("".join(words)) - set("01234-~|"):
                names += words
            elif words:
                yield "".join(words).replace("|", ""), place

    def _rows(self, lines: list[tuple[str, Place]]) -> Iterator[_ProductTerm]:
        """A row may run on over several lines, but must end where a line does."""
        inputs, width = len(self.inputs), len(self.inputs) + len(self.outputs)
        expected = f"expected {inputs} of 0, 1 and -, then {len(self.outputs)} outputs"
        remaining = iter(lines)
        for text, place in remaining:
            while len(text) < width and (more := next(remaining, None)):
                text += more[0]
            row = _ProductTerm(text[:inputs], text[inputs:], place)
            if len(text) != width or set(row.inputs) - set("01-2") or set(text) - set("01-~234"):
                raise ModelError(expected, place)
            yield row

    def _check_hints(self) -> None:
        if ".p" in self._header and self._count(".p") != len(self.rows):
            announced = f"it announces {self._count('.p')} products, but has {len(self.rows)}"
            warn(f"{self._header['.p'][1]}: {announced}. Is the file whole?")
        if ".phase" in self._header:
            words, place = self._header[".phase"]
            phases = "".join(words)
            if len(phases) != len(self.outputs) or set(phases) - set("01"):
                raise ModelError(".phase needs a 0 or a 1 for each output", place)
            if "0" in phases:
                warn(".phase only tells a minimiser what to do. No output is inverted.", place)
        open_rows = [row for row in self.rows if set(row.outputs) & set(_MARKS["d"])]
        if open_rows and "d" in self.type:
            warn('outputs that are marked "don\'t care" are taken as 0', open_rows[0].place)

    def _count(self, keyword: str) -> int:
        words, place = self._header.get(keyword, ([], Place(self._path, 1)))
        if len(words) != 1 or not words[0].isdecimal() or len(words[0]) > 9:
            raise ModelError(f"{keyword} must be given, with a whole number", place)
        return int(words[0])

    def _names(self, keyword: str, size: int, letter: str) -> list[str]:
        if size > _MAX_SIGNALS:
            raise ModelError(f"there are more than {_MAX_SIGNALS} signals", self._path)
        words, place = self._header.get(keyword, ([f"{letter}{i}" for i in range(size)], None))
        if len(words) != size:
            raise ModelError(f"{keyword} has {len(words)} names, not {size}", place)
        return words
