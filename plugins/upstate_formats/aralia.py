"""The Aralia shorthand: a gate or a probability on each line."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from functools import partial

import upstate
from upstate import ALWAYS_DOWN, ALWAYS_UP, Block, Component, Model, ModelError
from upstate.plugin import (
    Definitions,
    Missing,
    Op,
    Place,
    Source,
    fault_gate,
    located,
    warn_of_lookalikes,
)
from upstate_formats.numbers import decimal

_NAME = r"\w[\w.-]*"
_DATUM = re.compile(rf"([ps])\(\s*({_NAME})\s*\)\s*=\s*(\S+)")
_GATE = re.compile(rf"({_NAME})\s*:=\s*(.+)")
_TOKEN = re.compile(rf"{_NAME}|<=>|=>|\S")
_OPS = {"&": Op.AND, "|": Op.OR, "^": Op.XOR}
_DEEPEST = 100  # brackets


def read(sources: Sequence[Source]) -> Model:
    definitions: Definitions[Block] = Definitions()
    used: dict[str, object] = {}
    title = ""
    for source in sources:
        text = re.sub(
            r"(?s)/\*.*?\*/", lambda comment: "\n" * comment[0].count("\n"), source.text()
        )
        lines = [
            (n, line.strip().removesuffix(";").strip())
            for n, line in enumerate(text.split("\n"), 1)
        ]
        for count, (number, line) in enumerate(pair for pair in lines if pair[1]):
            with located(place := Place(source.path, number)):
                if datum := _DATUM.fullmatch(line):
                    definitions.add(datum[2], "event", place, _event(*datum.groups()))
                elif gate := _GATE.fullmatch(line):
                    formula = _Formula(gate[2])
                    uses = dict.fromkeys(formula.names, place)
                    definitions.define(
                        gate[1], "gate", place, partial(formula.named, gate[1]), uses
                    )
                    used |= {name: place for name in uses if name not in used}
                elif not count and re.fullmatch(_NAME, line):
                    title = title or line
                else:
                    raise ModelError(
                        'expected "gate := formula", "p(event) = 0.1" or "s(house) = true"'
                    )
    for name, use in used.items():
        if not definitions.kind(name):
            definitions.add(name, "event", use, Component(name, law=Missing(name, use)))
    blocks = definitions.resolve()
    warn_of_lookalikes(blocks, "names", sources[0].path)
    tops = tuple(definitions.unused(["gate"]))
    return Model(blocks, tops, title or sources[0].stem, sources=definitions.places)


def _event(kind: str, name: str, value: str) -> Block:
    if kind == "p":
        return Component(name, unreliability=decimal(value))
    if value.lower() not in ("true", "false"):
        raise ModelError(f'the state of a house event is true or false, not "{value}"')
    return (ALWAYS_DOWN if value.lower() == "true" else ALWAYS_UP).named(name)


class _Formula:
    """It is parsed once for its names, and again when their blocks are known."""

    def __init__(self, text: str) -> None:
        self._tokens = _TOKEN.findall(text)
        self.names: list[str] = []
        self._whole(None)

    def named(self, name: str, blocks: Mapping[str, Block]) -> Block:
        return self._whole(blocks).named(name)

    def _whole(self, blocks: Mapping[str, Block] | None) -> Block:
        self._blocks, self._left = blocks, ["the end", *self._tokens[::-1]]
        block = self._chain(0)
        self._take("the end")
        return block

    def _take(self, *expected: str) -> str:
        if not self._left or (expected and self._left[-1] not in expected):
            found = self._left[-1] if self._left else "the end"
            raise ModelError(f"expected {' or '.join(expected) or 'more'}, and found {found}")
        return self._left.pop()

    def _chain(self, depth: int) -> Block:
        """The format has no precedence, so two kinds of operator need brackets."""
        inputs, sign = [self._operand(depth)], self._left[-1]
        while sign in (*_OPS, "=>", "<=>") and self._left[-1] == sign:
            self._take()
            inputs.append(self._operand(depth))
        if self._left[-1] in (*_OPS, "=>", "<=>") or (sign.endswith("=>") and len(inputs) > 2):
            raise ModelError("brackets must say which operator comes first")
        if sign == "=>":
            return fault_gate(Op.OR, (_negated(inputs[0]), inputs[1]))
        if sign == "<=>":
            return _negated(fault_gate(Op.XOR, tuple(inputs)))
        return fault_gate(_OPS[sign], tuple(inputs)) if sign in _OPS else inputs[0]

    def _operand(self, depth: int) -> Block:
        if depth > _DEEPEST:
            raise ModelError("the formula is nested too deeply")
        token = self._take()
        if token in ("~", "-"):
            return _negated(self._operand(depth + 1))
        if token == "(":
            block = self._chain(depth + 1)
            self._take(")")
            return block
        if token in ("@", "#"):
            return self._count(token, depth)
        if not re.fullmatch(_NAME, token):
            raise ModelError(f"expected a name, and found {token}")
        if self._blocks is None:
            self.names.append(token)
        return ALWAYS_UP if self._blocks is None else self._blocks[token]

    def _count(self, sign: str, depth: int) -> Block:
        """`@(k, [...])` is at least k, and `#(l, h, [...])` from l to h."""
        self._take("(")
        bounds = []
        for _ in range(1 if sign == "@" else 2):
            if not re.fullmatch(r"[0-9]{1,9}", bound := self._take()):
                raise ModelError(f"expected a count, and found {bound}")
            bounds.append(int(bound))
            self._take(",")
        self._take("[")
        inputs = [self._chain(depth + 1)]
        while self._take(",", "]") == ",":
            inputs.append(self._chain(depth + 1))
        self._take(")")
        if sign == "@":
            return fault_gate(Op.ATLEAST, tuple(inputs), bounds[0])
        if not bounds[0] <= bounds[1] <= len(inputs):
            raise ModelError(f"it asks for {bounds[0]} to {bounds[1]} of {len(inputs)} inputs")
        return ~upstate.between(len(inputs) - bounds[1], len(inputs) - bounds[0], *inputs)


def _negated(block: Block) -> Block:
    return fault_gate(Op.NOT, (block,))
