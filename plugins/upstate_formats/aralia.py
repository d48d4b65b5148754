"""The Aralia shorthand: equations for gates, and probabilities for events."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import upstate
from upstate import ALWAYS_DOWN, ALWAYS_UP, Block, Component, Model, ModelError
from upstate.errors import warn
from upstate.model.gates import fault_gate
from upstate.model.laws import Missing
from upstate.model.spellings import warn_of_lookalikes
from upstate.plugin import Op, located
from upstate_formats.numbers import decimal
from upstate_toolkit.files import Definitions, Place, Source

_NAME = r"(?:\w[\w.-]*|'[^'\n;]+')"
_DATUM = re.compile(rf"([ps])\s*\(\s*({_NAME})\s*\)\s*=\s*(\S+)")
_GATE = re.compile(rf"(?s)({_NAME})\s*:=\s*(.+)")
_START = rf"{_NAME}\s*:=|[ps]\s*\("
# A gate runs to a ";", or to a line that starts a statement. All else ends with its line.
_STATEMENT = re.compile(rf"{_NAME}\s*:=(?:[^;\n]++|\n(?![ \t]*(?:{_START})))*+|[^;\s][^;\n]*")
_TOKEN = re.compile(rf"{_NAME}|<=>|=>|\S")
_OPS = {"&": Op.AND, "|": Op.OR, "^": Op.XOR, "#": Op.XOR}
_OF_TWO = ("=>", "<=>", "=")
_SIGNS = (*_OPS, *_OF_TWO)
_CONSTANTS = {"0": ALWAYS_UP, "1": ALWAYS_DOWN}
_DEEPEST = 100  # brackets


def read(sources: Sequence[Source]) -> Model:
    definitions: Definitions[Block] = Definitions()
    used: dict[str, object] = {}
    title = ""
    for source in sources:
        for count, (statement, place) in enumerate(_statements(source)):
            with located(place):
                if datum := _DATUM.fullmatch(statement):
                    name = _unquoted(datum[2])
                    definitions.add(name, "event", place, _event(datum[1], name, datum[3]))
                elif gate := _GATE.fullmatch(statement):
                    name, formula = _unquoted(gate[1]), _FormulaParser(gate[2])
                    uses = dict.fromkeys(formula.names, place)
                    definitions.define(name, "gate", place, partial(formula.named, name), uses)
                    used |= {each: place for each in uses if each not in used}
                elif not count and re.fullmatch(_NAME, statement):
                    title = title or statement
                else:
                    raise ModelError(
                        'expected "gate := formula", "p(event) = 0.1" or "s(house) = true"'
                    )
    _add_undefined(definitions, used)
    blocks = definitions.resolve()
    warn_of_lookalikes(blocks, "names", sources[0].path)
    tops = tuple(definitions.unused(["gate"]))
    return Model(blocks, tops, title or sources[0].stem, sources=definitions.places)


def _statements(source: Source) -> Iterator[tuple[str, Place]]:
    text = re.sub(
        r"(?s)/\*.*?\*/", lambda comment: "\n" * comment[0].count("\n") or " ", source.text()
    )
    line, counted = 1, 0
    for match in _STATEMENT.finditer(text):
        line, counted = line + text.count("\n", counted, match.start()), match.start()
        yield match[0].strip(), Place(source.path, line)


def _add_undefined(definitions: Definitions[Block], used: Mapping[str, object]) -> None:
    """Define each name that is used but not defined, as a basic event without data.

    The names 0 and 1 become constants, unless the file uses other numbers as names.
    """
    numbered = any(name.isdecimal() and name not in _CONSTANTS for name in used)
    for name, use in used.items():
        if definitions.kind(name):
            continue
        if name in _CONSTANTS and not numbered:
            truth = "true" if name == "1" else "false"
            warn(f"{name} is taken as the constant {truth}, since it has no p({name})", use)
            definitions.add(name, "constant", use, _CONSTANTS[name].named(name))
        else:
            definitions.add(name, "event", use, Component(name, law=Missing(name, use)))


def _unquoted(name: str) -> str:
    return name.strip("'")


def _event(kind: str, name: str, value: str) -> Block:
    if kind == "p":
        return Component(name, unreliability=decimal(value))
    if value.lower() not in ("true", "false"):
        raise ModelError(f'the state of a house event is true or false, not "{value}"')
    return (ALWAYS_DOWN if value.lower() == "true" else ALWAYS_UP).named(name)


class _FormulaParser:
    """Parses a formula twice: first to collect its names, and then to build its block."""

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
        """Parse operands that one operator joins. Two kinds of operator need brackets."""
        inputs, sign = [self._operand(depth)], self._left[-1]
        if sign == "?":
            return self._choice(inputs[0], depth)
        while sign in _SIGNS and self._left[-1] == sign:
            self._take()
            inputs.append(self._operand(depth))
        if self._left[-1] in (*_SIGNS, "?") or (sign in _OF_TWO and len(inputs) > 2):
            raise ModelError(
                "the formula is ambiguous. Use brackets to say which operator comes first."
            )
        if sign == "=>":
            return fault_gate(Op.OR, (_negated(inputs[0]), inputs[1]))
        if sign in _OF_TWO:
            return _negated(fault_gate(Op.XOR, tuple(inputs)))
        return fault_gate(_OPS[sign], tuple(inputs)) if sign in _OPS else inputs[0]

    def _choice(self, condition: Block, depth: int) -> Block:
        """`f ? g : h` is g where f holds, and h elsewhere."""
        ways = []
        for sign, holds in (("?", condition), (":", _negated(condition))):
            self._take(sign)
            ways.append(fault_gate(Op.AND, (holds, self._operand(depth))))
        return fault_gate(Op.OR, tuple(ways))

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
            self.names.append(_unquoted(token))
        return ALWAYS_UP if self._blocks is None else self._blocks[_unquoted(token)]

    def _count(self, sign: str, depth: int) -> Block:
        """`@(k, [...])` is at least k, and `#(l, h, [...])` from l to h."""
        self._take("(")
        bounds = []
        for _ in range(1 if sign == "@" else 2):
            bound = self._take()
            if not re.fullmatch(r"[0-9]{1,9}", bound):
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
        low, high = bounds
        if not low <= high <= len(inputs):
            raise ModelError(f"it asks for {low} to {high} of {len(inputs)} inputs")
        return ~upstate.between(len(inputs) - high, len(inputs) - low, *inputs)


def _negated(block: Block) -> Block:
    return fault_gate(Op.NOT, (block,))
