"""The expressions of modules and faults: parsed, without recursion, and never executed."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import upstate
from upstate import Block, ModelError
from upstate.plugin import suggestion

BARE_NAME = r"[^\W\d]\w*(?:[.\-]\w+)*"
_TOKEN = re.compile(
    rf"\s*(?:(?P<call>{BARE_NAME})\s*\(|(?P<name>{BARE_NAME})|`(?P<quoted>(?:[^`]|``)+)`"
    r"|'(?P<state>[^']+)'|(?P<number>[0-9]{1,9}\b)|(?P<symbol>[<>=!]=|\S))"
)
_COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    ">=": operator.ge,
    ">": operator.gt,
    "<=": operator.le,
    "<": operator.lt,
    "==": operator.eq,
    "!=": operator.ne,
}
CONSTANTS = {"true": upstate.ALWAYS_UP, "false": upstate.ALWAYS_DOWN}
_PRECEDENCE = {"|": 2, "^": 3, "&": 4, "~": 5} | dict.fromkeys(_COMPARISONS, 1)
# Each function with the number of counts that come before its blocks.
_FUNCTIONS: dict[str, tuple[Callable[..., Block], int]] = {
    "atleast": (upstate.at_least, 1),
    "between": (upstate.between, 2),
    "min": (upstate.minimum, 0),
    "max": (upstate.maximum, 0),
    "sum": (upstate.total, 0),
}
_OPERATORS: dict[str, tuple[Callable[..., Block], int]] = {
    "|": (upstate.any_of, 0),
    "^": (upstate.odd_of, 0),
    "&": (upstate.all_of, 0),
    "~": (Block.__invert__, 0),
}


class _PostfixStep(NamedTuple):
    """A name, a number or a word to push; or an operation on the last `count` values."""

    kind: str
    text: str
    count: int = 0  # type: ignore[assignment]


class Expression:
    """An expression in postfix form."""

    def __init__(self, text: str) -> None:
        self._steps: list[_PostfixStep] = []
        pending: list[_PostfixStep] = []  # operators and open brackets, with their operands so far
        wants_operand = True
        for match in _TOKEN.finditer(text):
            kind = str(match.lastgroup)
            token = match[kind]
            if wants_operand and kind in ("name", "quoted", "number", "state"):
                constant = kind == "name" and token in CONSTANTS
                kind = "constant" if constant else "name" if kind == "quoted" else kind
                self._steps.append(_PostfixStep(kind, token.replace("``", "`")))
                wants_operand = False
            elif wants_operand and (kind == "call" or token in ("(", "~")):
                if kind == "call" and token not in _FUNCTIONS:
                    raise ModelError(
                        f'there is no function "{token}".{suggestion(token, _FUNCTIONS)}'
                    )
                pending.append(_PostfixStep("operator" if token == "~" else "bracket", token, 1))
            elif not wants_operand and kind == "symbol" and self._follow(token, pending):
                wants_operand = token != ")"
            else:
                expected = "a name" if wants_operand else "an operator (&, |, ^)"
                raise ModelError(
                    f'expected {expected} at character {match.start(kind) + 1}, not "{token}".'
                    " A name with spaces or signs goes in backquotes."
                )
        if wants_operand:
            raise ModelError("the expression ends where a name should follow")
        self._close(0, pending)
        if pending:
            raise ModelError("a bracket is not closed")

    def _follow(self, symbol: str, pending: list[_PostfixStep]) -> bool:
        """Take the symbol after an operand, if it can stand there."""
        if symbol in _PRECEDENCE and symbol != "~":
            before = pending[-1].text if pending and pending[-1].kind == "operator" else None
            if before and (symbol in _COMPARISONS or before in _COMPARISONS):
                raise ModelError(
                    f'"{before}" beside "{symbol}" can be read in two ways. Use brackets.'
                )
            self._close(_PRECEDENCE[symbol], pending)
            same = pending and pending[-1].text == symbol
            pending.append(_PostfixStep("operator", symbol, pending.pop().count + 1 if same else 2))
            return True
        if symbol not in (",", ")"):
            return False
        self._close(0, pending)
        if not pending or (symbol, pending[-1].text) == (",", "("):
            return False
        bracket = pending.pop()
        if symbol == ",":
            pending.append(bracket._replace(count=bracket.count + 1))
        elif bracket.text != "(":
            self._steps.append(bracket)
        return True

    def _close(self, precedence: int, pending: list[_PostfixStep]) -> None:
        while pending and _PRECEDENCE.get(pending[-1].text, 0) > precedence:
            self._steps.append(pending.pop())

    @property
    def names(self) -> list[str]:
        """The components and modules that it uses."""
        return [step.text for step in self._steps if step.kind == "name"]

    @property
    def constants(self) -> list[str]:
        return [step.text for step in self._steps if step.kind == "constant"]

    @property
    def compares(self) -> bool:
        """Whether it treats states as numbers."""
        words = {step.text for step in self._steps if step.kind in ("operator", "bracket")}
        return not words.isdisjoint([*_COMPARISONS, "min", "max", "sum"])

    def build(self, blocks: Mapping[str, Block]) -> Block:
        values: list[Any] = []
        for kind, text, count in self._steps:
            if kind in ("number", "state"):
                values.append(int(text) if kind == "number" else text)
            elif kind == "operator" and text in _COMPARISONS:
                values[-2:] = [_compared(text, *values[-2:])]
            elif kind in ("name", "constant"):
                values.append(blocks[text] if kind == "name" else CONSTANTS[text])
            else:
                function, counts = _OPERATORS.get(text) or _FUNCTIONS[text]
                arguments = values[-count:]
                if count <= counts or not all(isinstance(k, int) for k in arguments[:counts]):
                    raise ModelError(f"{text} takes {counts} whole number(s), and then its inputs")
                if text in ("min", "max", "sum"):
                    arguments = [
                        upstate.constant(a) if isinstance(a, int) else a for a in arguments
                    ]
                values[-count:] = [function(*arguments[:counts], *map(_block, arguments[counts:]))]
        return _block(values[0])


def _compared(symbol: str, left: Any, right: Any) -> Block:
    if isinstance(left, Block) and isinstance(right, Block):
        return upstate.function(_COMPARISONS[symbol], left, right)
    if isinstance(right, Block):
        left, right, symbol = right, left, symbol.translate(str.maketrans("<>", "><"))
    if symbol in ("==", "!="):
        equal = _block(left).in_state(right)
        return equal if symbol == "==" else ~equal
    return _block(_COMPARISONS[symbol](_block(left), right))


def _block(value: Block | int | str) -> Block:
    if not isinstance(value, Block):
        raise ModelError(f"{value} is a number or a state. If it is a name, write `{value}`.")
    return value
