"""Which components matter most?"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from upstate.arrays import DOWN
from upstate.budget import Budget
from upstate.dispatch.backend import Backend
from upstate.errors import ModelError, suggestion
from upstate.queries.compiled import Question, System
from upstate.queries.measures import CHEAP, MEASURES, Measures, ModuleMeasures, equally_likely
from upstate.tables import Result, Table, plain

DEFAULT = (*CHEAP, "fussell_vesely")
_EFFORT = 10e6  # units of work for a costly measure that was not asked for by name


class Row(Mapping[str, Any]):
    """The measures of one component or module, as keys or as attributes."""

    def __init__(
        self, source: Measures | ModuleMeasures, index: int, names: tuple[str, ...]
    ) -> None:
        self._source, self._index, self._names = source, index, names

    def __getitem__(self, measure: str) -> Any:
        if measure not in self._names:
            raise KeyError(measure)
        return self._source.value(measure, self._index)

    def __getattr__(self, measure: str) -> Any:
        if measure not in MEASURES or measure not in self._names:
            raise AttributeError(measure)
        return self[measure]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return repr(dict(self))


@attrs.frozen(eq=False, repr=False)
class Importance(Result):
    """`components["pump"].birnbaum`, and so on. Fussell-Vesely is computed when first looked at."""

    top: str
    backend: str
    unreliability: float
    measures: tuple[str, ...]
    _source: Measures
    _with_modules: bool

    @cached_property
    def components(self) -> Mapping[str, Row]:
        components = self._source.question.flat.components
        return {c.name: Row(self._source, i, self.measures) for i, c in enumerate(components)}

    @cached_property
    def modules(self) -> Mapping[str, Row]:
        """The named binary modules. One that shares components is forced down and up as a whole."""
        source = ModuleMeasures(self._source)
        return {name: Row(source, node, self.measures) for name, node in source.names.items()}

    def to_dict(self) -> dict[str, Any]:
        modules = {"modules": plain(self.modules)} if self._with_modules else {}
        return super().to_dict() | {"components": plain(self.components)} | modules

    def tables(self) -> list[Table]:
        def table(kind: str, rows: Mapping[str, Row]) -> Table:
            ranked = "criticality" if "criticality" in self.measures else self.measures[0]
            names = sorted(rows, key=lambda name: -np.nan_to_num(np.max(rows[name][ranked] or 0)))
            cells = [(name, *(_brief(rows[name][m]) for m in self.measures)) for name in names]
            return Table((kind, *self.measures), cells)

        title = f"Importance for {self.top}, of unreliability {self.unreliability:.6g}"
        first = table("component", self.components)._replace(title=title)
        return [first, *([table("module", self.modules)] if self._with_modules else [])]

    def __repr__(self) -> str:
        return f"<Importance of {len(self.components)} components for {self.top!r}>"


def importance(
    system: System,
    backend: str | Backend | None = None,
    *,
    measures: Iterable[str] | None = None,
    modules: bool = False,
    time: float | None = None,
    simplify: bool | None = None,
    budget: Budget | None = None,
) -> Importance:
    """The importance measures of every component; with `modules`, tables show those too.

    A Fussell-Vesely measure that was not asked for by name is given up, with a warning, if it
    proves costly.

    >>> from upstate import Component
    >>> a, b = Component("a", reliability=0.9), Component("b", reliability=0.8)
    >>> importance(a & b).components["a"].birnbaum
    0.8
    """
    chosen = (
        DEFAULT
        if measures is None
        else tuple([measures] if isinstance(measures, str) else measures)
    )
    for name in set(chosen) - set(MEASURES) if chosen else [""]:
        hint = suggestion(name, MEASURES) or f" There are: {', '.join(MEASURES)}."
        raise ModelError(f'there is no measure "{name}".{hint}')
    question = Question.about(system, backend, simplify, budget).exactly()
    compiled = question.compiled()
    effort = _EFFORT if measures is None else np.inf
    uniform = equally_likely(question.flat.structure) if "structural" in chosen else None
    source = Measures(question, compiled.compilation, question.one_case(time), uniform, effort)
    return Importance(question.top, compiled.backend, source.system[DOWN], chosen, source, modules)


def _brief(value: Any) -> Any:
    if isinstance(value, list):
        return [_brief(each) for each in value]
    return "" if value is None or value != value else f"{value:.6g}"
