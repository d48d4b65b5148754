"""Work out formulas, since the value that is stored with one may be missing or stale."""

from __future__ import annotations

import math
import re
from collections import defaultdict, deque
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

from openpyxl.formula.tokenizer import Token, Tokenizer, TokenizerError
from openpyxl.utils.cell import range_boundaries

from upstate_formats.workbook.functions import (
    AGGREGATES,
    FUNCTIONS,
    OPERATORS,
    NotEvaluatedError,
    number,
)

_Term: TypeAlias = Callable[[], Any]  # so that IF works out only the branch that it takes

_AREA = re.compile(r"(?i)[a-z]{1,3}\d+(?::[a-z]{1,3}\d+)?|[a-z]{1,3}:[a-z]{1,3}")
_TAKE_BLANKS = ("=", "<>", "<", "<=", ">", ">=", "&", "CONCATENATE")  # and make no number of them
_MOST_CELLS = 5_000_000  # that all the references of a workbook may visit
_FAILURES = (ArithmeticError, LookupError, TypeError, ValueError, RecursionError, TokenizerError)


def cells_of(sheet: Any) -> dict[tuple[int, int], Any]:
    """The cells of a sheet by row and column. openpyxl's iterators would create the empty ones."""
    cells: dict[tuple[int, int], Any] = sheet._cells
    return cells


class Calculator:
    """The values of the cells of an openpyxl workbook."""

    def __init__(self, book: Any) -> None:
        self._sheets = {sheet.title.casefold(): sheet for sheet in book.worksheets}
        self._heights = {sheet: sheet.max_row for sheet in book.worksheets}
        self._names = book.defined_names
        self._values: dict[Any, Any] = {}
        self._visited = 0
        self._inherited: dict[Any, set[Any]] = defaultdict(set)
        self.from_blanks: set[Any] = set()  # the formulas that count an empty cell as 0

    def value(self, cell: Any) -> Any:
        """The value of a cell, or the result of its formula. It may raise `NotEvaluatedError`."""
        if cell.data_type == "e" or (cell.is_date and cell.data_type != "f"):
            raise NotEvaluatedError(f"it depends on the {cell.value} in {cell.coordinate}")
        if cell.data_type != "f":
            return cell.value
        if cell not in self._values:
            self._values[cell] = NotEvaluatedError("it depends on itself")
            try:
                self._values[cell] = self._result(cell)
            except NotEvaluatedError as error:
                self._values[cell] = error
            except _FAILURES as error:
                self._values[cell] = NotEvaluatedError(f"it has no result here: {error}")
        value = self._values[cell]
        if isinstance(value, NotEvaluatedError):
            raise NotEvaluatedError(*value.args)
        return value

    def area(self, cell: Any, reference: str) -> list[list[Any]]:
        """The rows of values at a `reference`, or at a defined name, as seen from a `cell`."""
        sheet = cell.parent
        for names in (sheet.defined_names, self._names):
            if named := [own for key, own in names.items() if key.lower() == reference.lower()]:
                reference = named[0].attr_text
                if not re.search(r"!\$\w+\$\d+(:\$\w+\$\d+)?$", reference):
                    raise NotEvaluatedError(f"the name {named[0].name} is not that of fixed cells")
                break
        title, _, cells = reference.rpartition("!")
        title = re.sub(r"^'(.*)'$", r"\1", title).replace("''", "'").casefold()
        sheet = self._sheets.get(title) if title else sheet
        cells = cells.replace("$", "")
        if sheet is None or not _AREA.fullmatch(cells):
            raise NotEvaluatedError(f"{reference} is not among the cells of this workbook")
        left, top, right, bottom = range_boundaries(cells)
        rows, columns = (
            range(top or 1, (bottom or self._heights[sheet]) + 1),
            range(left, right + 1),
        )
        if not rows or not columns or self._visited + len(rows) * len(columns) > _MOST_CELLS:
            raise NotEvaluatedError(f"the range {reference} is empty or too large")
        self._visited += len(rows) * len(columns)
        known = cells_of(sheet)
        values = [
            [self.value(known[r, c]) if (r, c) in known else None for c in columns] for r in rows
        ]
        if self.from_blanks:
            doubtful = self.from_blanks & {known.get((r, c)) for r in rows for c in columns}
            self._inherited[cell] |= {self._values[each] for each in doubtful}
            if doubtful and len(rows) * len(columns) == 1:
                self.from_blanks.add(cell)
        return values

    def _result(self, cell: Any) -> Any:
        if not isinstance(cell.value, str):
            raise NotEvaluatedError("it is an array formula")
        on_blank = partial(self.from_blanks.add, cell)
        value = _Parser(cell.value, partial(self.area, cell), on_blank).whole()()
        if isinstance(value, list) or (isinstance(value, float) and not math.isfinite(value)):
            raise NotEvaluatedError("its result is not one value")
        if value is None or value in self._inherited.pop(cell, ()):  # a lookup may pass a blank on
            on_blank()
        if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
            return int(value)
        return 0 if value is None else value


class _Parser:
    """Precedence climbing, over the tokens of openpyxl."""

    def __init__(
        self, formula: str, area: Callable[[str], list[list[Any]]], on_blank: Callable[[], None]
    ) -> None:
        self._tokens = deque(t for t in Tokenizer(formula).items if t.type != Token.WSPACE)
        self._area, self._on_blank = area, on_blank

    def whole(self) -> _Term:
        term = self._expression()
        if self._tokens:
            raise NotEvaluatedError(f'"{self._tokens[0].value}" is not understood')
        return term

    def _next_is(self, kind: str) -> bool:
        return bool(self._tokens) and self._tokens[0].type == kind

    def _expression(self, above: int = 0, as_range: bool = False) -> _Term:
        ends = len(self._tokens) > 1 and self._tokens[1].type in (Token.SEP, Token.FUNC)
        term = self._operand(as_range and ends)
        while self._next_is(Token.OP_IN) and self._tokens[0].value in OPERATORS:
            precedence, function = OPERATORS[self._tokens[0].value]
            if precedence <= above:
                break
            function = self._watched(self._tokens.popleft().value, function)
            term = _applied(function, term, self._expression(precedence))
        return term

    def _operand(self, as_range: bool = False) -> _Term:
        token = self._tokens.popleft()
        if token.type == Token.OP_PRE:
            inner = self._operand()
            negated = self._watched("-", lambda value: -number(value))
            return inner if token.value == "+" else _applied(negated, inner)
        if token.type == Token.OPERAND:
            term = _applied(lambda: self._plain(token, as_range))
        elif (token.type, token.subtype) == (Token.FUNC, Token.OPEN):
            term = self._call(token.value[:-1].upper())
        elif (token.type, token.subtype) == (Token.PAREN, Token.OPEN):
            term = self._expression()
            self._close()
        else:
            raise NotEvaluatedError(f'"{token.value}" is not understood')
        while self._next_is(Token.OP_POST):
            self._tokens.popleft()
            term = _applied(self._watched("%", lambda value: number(value) / 100), term)
        return term

    def _plain(self, token: Any, as_range: bool) -> Any:
        if token.subtype == Token.NUMBER:
            return float(token.value)
        if token.subtype == Token.TEXT:
            return token.value[1:-1].replace('""', '"')
        if token.value.upper() in ("TRUE", "FALSE"):
            return token.value.upper() == "TRUE"
        rows = self._area(token.value)
        return rows if as_range or len(rows) > 1 or len(rows[0]) > 1 else rows[0][0]

    def _call(self, name: str) -> _Term:
        if name != "IF" and name not in FUNCTIONS:
            raise NotEvaluatedError(f"the function {name} is not known")
        terms: list[_Term] = []
        while self._tokens[0].subtype != Token.CLOSE:
            if terms and self._tokens.popleft().type != Token.SEP:
                raise NotEvaluatedError(f"the arguments of {name} are not understood")
            terms.append(self._expression(as_range=name in AGGREGATES))
        self._close()
        if name != "IF":
            return _applied(self._watched(name, FUNCTIONS[name]), *terms)
        test, then, otherwise = terms if len(terms) != 2 else [*terms, bool]
        return lambda: then() if number(test()) else otherwise()

    def _watched(self, name: str, function: Callable[..., Any]) -> Callable[..., Any]:
        """Wrap a function so that it reports when it takes an empty cell for a number."""

        def watched(*values: Any) -> Any:
            if None in values or (name in AGGREGATES and not any(map(_has_number, values))):
                self._on_blank()
            return function(*values)

        return function if name in _TAKE_BLANKS else watched

    def _close(self) -> None:
        if (token := self._tokens.popleft()).subtype != Token.CLOSE:
            raise NotEvaluatedError(f'"{token.value}" is not understood')


def _has_number(value: Any) -> bool:
    rows = value if isinstance(value, list) else [[value]]
    return any(isinstance(each, int | float) for row in rows for each in row)


def _applied(function: Callable[..., Any], *terms: _Term) -> _Term:
    return lambda: function(*(term() for term in terms))
