"""The data of links and nodes, among the attributes of a graph."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from upstate.errors import ModelError, located, warn
from upstate.model.data import KEYS, law_keys, law_kinds
from upstate.model.laws import Law
from upstate.model.lexicon import Stated
from upstate_formats.lexicon.unit_policy import Units
from upstate_formats.lexicon.units import unit_mentioned, unit_named
from upstate_formats.lexicon.vocabulary import Column, Vocabulary

_SYMBOL_LENGTH = 3  # "r" may be a radius or a resistance, and "q" a reactive power
_WEIBULL = ("shape", "scale")


def warn_of_common_unit(attributes: Mapping[Any, Any]) -> None:
    """Warn of a unit among the attributes of the whole graph. Links and nodes do not inherit it."""
    for key, text in attributes.items():
        if not isinstance(text, str) or key in ("source", "terminals"):
            continue
        is_name = "unit" not in str(key).lower() and len(text) == 1
        if not is_name and unit_mentioned(text):
            verdict = "is not applied" if unit_named(text) else "names a unit that is not applied"
            message = f'the "{key}" of the graph, "{text}", {verdict}. Give it with the '
            message += (
                'attribute that it belongs to, as in --column "mttf=mttf in years" or columns=.'
            )
            warn(message)


class Attributes:
    """Finds failure data among the attributes of links or nodes, and warns of unused ones.

    A key of the model file, such as "rate", is always used. A synonym, such as "failure_rate", is
    used with a warning. A symbol, such as "r", is used only for links that have no default data.
    """

    def __init__(self, kind: str, stated: Stated, needs_data: bool) -> None:
        self._kind, self._vocabulary, self._needs_data = kind, Vocabulary(stated), needs_data
        self._keys, self._kinds = frozenset(law_keys()), frozenset(law_kinds())
        # A plain attribute that happens to be called "standby" is not a plugin's table of data.
        self._tables = {
            k for k, own in law_kinds().items() if k not in KEYS and (own.fields or own.parse)
        }
        self._said: set[str] = set()
        self._units = Units(strict=False)

    def data(self, attributes: Mapping[Any, Any]) -> dict[str, Any]:
        """The arguments of a `Component`. They are empty if the attributes give no law."""
        place = attributes.get("place")
        columns = {
            self._vocabulary.column(key): value
            for key, value in attributes.items()
            if isinstance(key, str) and value is not None and not _is_blank(value)
            if key not in self._tables or isinstance(value, Mapping | Law)
        }
        named = {c: v for c, v in columns.items() if self._is_named(c)}
        if self._kinds.isdisjoint(c.meaning if c.stated else c.header for c in named):
            named |= {c: v for c, v in columns.items() if self._is_synonym(c, columns)}
        with located(place):
            data = _by_key(self._converted(columns, named, place))
        if self._kinds.isdisjoint(data):
            named, data = {}, {}
        for column in columns:
            if column.header not in self._said:
                self._comment(column, column in named, columns, place)
        return data

    def _converted(
        self, columns: Mapping[Column, Any], named: Mapping[Column, Any], place: object
    ) -> list[tuple[str, Any]]:
        """The key and the value of each attribute that is `named`, in hours."""
        if not named:
            return []
        numbers, texts, found = {}, {}, {}
        for at, (column, value) in enumerate(columns.items()):
            if column not in named:
                is_free = column.meaning in (None, "unit", "label") or column.key == "u"
                is_free = is_free and column.header != "place"
                texts[at] = value.strip() if is_free and isinstance(value, str) else ""
                if texts[at] and not _is_number(value) and not unit_named(column.header):
                    self._units.warn_of_note(column.header, [c for c in named if c.measure], place)
                continue
            text, unit = Units.split(value.strip()) if isinstance(value, str) else (value, "")
            if column.measure and _is_number(text):
                numbers[at] = Decimal(str(text)), unit
            elif column.measure and (column.unit or isinstance(value, str)):
                raise ModelError(f'"{column.header}" must be a number, not "{value}"')
            plain = Decimal(value) if isinstance(value, str) and _is_number(value) else value
            found[at] = str(column.meaning) if column.measure else column.header, plain
        others = {at: (Decimal(1), "") for at, c in enumerate(columns) if c in named and c.measure}
        for at, (key, value) in self._units.converted([*columns], others | numbers, texts).items():
            if at not in numbers and (key, value) != (found[at][0], Decimal(1)):
                raise ModelError(f"a unit cannot be applied to the {key}, which is no plain number")
            if at in numbers and (numbers[at][1] or (key, value) != (found[at][0], numbers[at][0])):
                found[at] = key, value
        return [*found.values()]

    def _is_named(self, column: Column) -> bool:
        return column.measure is not None if column.stated else column.header in self._keys

    def _is_synonym(self, column: Column, others: Mapping[Column, Any]) -> bool:
        if column.meaning in _WEIBULL:  # alone, they are for drawing
            return {c.meaning for c in others if _is_number(others[c])}.issuperset(_WEIBULL)
        if column.meaning not in self._keys or column.is_other_symbol(others):
            return False
        return self._needs_data or column.key == column.meaning or len(column.key) > _SYMBOL_LENGTH

    def _comment(
        self, column: Column, used: bool, others: Mapping[Column, Any], place: object
    ) -> None:
        subject = f'the {self._kind} attribute "{column.header}"'
        stating = f'--column "{column.header}={{}}" or columns='
        if used and not column.stated and column.key != str(column.meaning).replace("_", ""):
            if column.meaning not in self._keys:
                return
            hours = ", in hours" if column.unit and column.measure != "probability" else ""
            message = f"{subject} is taken for the {column.meaning}{hours}"
            message += f". To confirm or to deny it, use {stating.format('MEANING')}."
        elif not used and self._looks_like_data(column, others):
            message = f"{subject} is not used. If it holds data, say which, with "
            message += f"{stating.format('MEANING')}: reliability, unreliability, rate or ignore."
        else:
            return
        self._said.add(column.header)
        warn(message, place)

    def _looks_like_data(self, column: Column, others: Mapping[Column, Any]) -> bool:
        if column.meaning in ("ignore", "unit") or column.header == "component":
            return False
        if column.key == "r" and {"g", "b"} <= {other.key for other in others}:  # a colour
            return False
        if column.meaning == "either":
            return column.key not in ("weight", "value")
        return column.meaning in self._keys or column.header in self._keys or column.suggests_data


def _by_key(values: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for key, value in values:
        if key in data:
            raise ModelError(f"two attributes give the {key}. Say which to ignore, with --column.")
        data[key] = value
    if weibull := {key: data.pop(key) for key in _WEIBULL if key in data}:
        data["weibull"] = weibull
    return {key: value for key, value in data.items() if not key.endswith("cost")}


def _is_blank(value: object) -> bool:
    return isinstance(value, str) and not value.strip()


def _is_number(value: object) -> bool:
    return bool(re.fullmatch(r"\s*[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,4})?\s*", str(value)))
