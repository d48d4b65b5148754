"""The operators and functions of a spreadsheet whose results are beyond doubt."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

_LONGEST_TEXT = 32767  # as in Excel


class NotEvaluatedError(Exception):
    """A formula has something that is not known here, or has no value."""


def number(value: Any) -> float:
    """An empty cell counts as 0. A text is not taken for a number, since locales differ."""
    if value is not None and not isinstance(value, int | float):
        raise NotEvaluatedError("it calculates with a value that is not a number")
    return float(value or 0)


def _numbers(values: Iterable[Any]) -> list[float]:
    """The numbers among the arguments. In a range, cells that are not numbers are skipped."""
    found = []
    for value in values:
        if isinstance(value, list):
            found += [float(each) for row in value for each in row if type(each) in (int, float)]
        else:
            found.append(number(value))
    return found


def _average(*values: Any) -> float:
    numbers = _numbers(values)
    return math.fsum(numbers) / len(numbers)


def _joined(*values: Any) -> str:
    if any(type(v) not in (str, int, type(None)) for v in values):
        raise NotEvaluatedError("it turns a number into text")
    text = "".join("" if v is None else str(v) for v in values)
    if len(text) > _LONGEST_TEXT:
        raise NotEvaluatedError("its text is too long")
    return text


def _comparable(value: Any, other: Any = None) -> tuple[int, Any]:
    """A key to compare values as Excel does: numbers first, then texts, then truth values.

    Numbers are compared to 15 digits, and texts without regard to case.
    """
    if isinstance(value, str) or (value is None and isinstance(other, str)):
        return 1, (value or "").casefold()
    is_truth = isinstance(other if value is None else value, bool)
    return 2 * is_truth, float(f"{number(value):.15g}")


def _comparison(test: Callable[[Any, Any], bool]) -> Callable[[Any, Any], bool]:
    return lambda a, b: test(_comparable(a, b), _comparable(b, a))


def _arithmetic(function: Callable[..., float]) -> Callable[..., float]:
    return lambda *values: function(*map(number, values))


def _round(value: float, digits: float) -> float:
    return float(Decimal(f"{value:.15g}").quantize(Decimal(1).scaleb(-int(digits)), ROUND_HALF_UP))


def _match(key: Any, cells: Any, inexact: Any = True) -> int:
    if number(inexact) or (isinstance(key, str) and set(key) & set("*?~")):
        raise NotEvaluatedError("its lookup is not an exact one")
    wanted = _comparable(key)
    for at, value in enumerate((value for row in cells for value in row), 1):
        if value is not None and _comparable(value) == wanted:
            return at
    raise NotEvaluatedError(f'its lookup does not find "{key}"')


def _index(cells: Any, row: Any, column: Any = None) -> Any:
    if not isinstance(cells, list) or (column is None and min(len(cells), len(cells[0])) > 1):
        raise NotEvaluatedError("its index is not that of one cell")
    if column is None:
        row, column = (1, row) if len(cells) == 1 else (row, 1)
    if min(number(row), number(column)) < 1:
        raise NotEvaluatedError("its index is not that of one cell")
    return cells[int(row) - 1][int(column) - 1]


def _vlookup(key: Any, cells: Any, column: Any, inexact: Any = True) -> Any:
    return _index(cells, _match(key, [row[:1] for row in cells], inexact), column)


# Each with its precedence. All bind to the left, and less tightly than a sign: -2^2 is 4.
OPERATORS: dict[str, tuple[int, Callable[..., Any]]] = {
    "=": (1, _comparison(operator.eq)),
    "<>": (1, _comparison(operator.ne)),
    "<": (1, _comparison(operator.lt)),
    "<=": (1, _comparison(operator.le)),
    ">": (1, _comparison(operator.gt)),
    ">=": (1, _comparison(operator.ge)),
    "&": (2, _joined),
    "+": (3, _arithmetic(operator.add)),
    "-": (3, _arithmetic(operator.sub)),
    "*": (4, _arithmetic(operator.mul)),
    "/": (4, _arithmetic(operator.truediv)),
    "^": (5, _arithmetic(math.pow)),
}
# These take a reference to one cell as a range, and so skip it if it is empty.
AGGREGATES: dict[str, Callable[..., Any]] = {
    "SUM": lambda *values: math.fsum(_numbers(values)),
    "PRODUCT": lambda *values: math.prod(_numbers(values) or [0.0]),
    "MIN": lambda *values: min(_numbers(values), default=0.0),
    "MAX": lambda *values: max(_numbers(values), default=0.0),
    "AVERAGE": _average,
}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **AGGREGATES,
    "ABS": _arithmetic(abs),
    "EXP": _arithmetic(math.exp),
    "LN": _arithmetic(math.log),
    "LOG10": _arithmetic(math.log10),
    "POWER": _arithmetic(math.pow),
    "ROUND": _arithmetic(_round),
    "SQRT": _arithmetic(math.sqrt),
    "TRUE": lambda: True,
    "FALSE": lambda: False,
    "CONCATENATE": _joined,
    "INDEX": _index,
    "MATCH": _match,
    "VLOOKUP": _vlookup,
}
