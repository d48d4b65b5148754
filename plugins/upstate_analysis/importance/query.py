"""Which components matter most?"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from upstate._bulk import in_bulk
from upstate.arrays import DOWN
from upstate.dispatch.backend import Backend
from upstate.errors import ModelError, suggestion
from upstate.lowering.needs import Need
from upstate.model.blocks import Component, Module
from upstate.results.charts import Bars
from upstate.results.meaning import Meaning
from upstate.results.result import Number, Result, plain
from upstate.results.tables import Brief, Table, labelled, labels_among
from upstate.runtime.budget import Budget, on_demand
from upstate_analysis.importance.conditional import Conditional
from upstate_analysis.importance.measures import CHEAP, MEASURES, OF_PROBABILITIES
from upstate_analysis.importance.modules import ModuleMeasures
from upstate_analysis.importance.source import ESTIMATES, Source
from upstate_toolkit.evaluation.compiled import Question, System
from upstate_toolkit.evaluation.levels import checked_level

DEFAULT = (*CHEAP, "fussell_vesely")
_NEEDS = Need.PROBABILITY | Need.IMPORTANCE
_EFFORT = 10e6  # units of work for a costly measure that was not asked for by name


class Row(Mapping[str, Any]):
    """The measures of one component or module, as keys or as attributes.

    With more than two states, each is a list: for the step from state 0 to 1, from 1 to 2, ...
    """

    birnbaum: Number
    structural: Number
    criticality: Number
    criticality_success: Number
    diagnostic: Number
    raw: Number
    rrw: Number
    fussell_vesely: Number
    fussell_vesely_paths: Number
    fussell_vesely_estimate: Number
    fussell_vesely_error: Number

    def __init__(
        self,
        source: Source | ModuleMeasures | Conditional,
        node: int,
        level: int,
        names: tuple[str, ...],
    ) -> None:
        self._source, self._node, self._level, self._names = source, node, level, names

    def __getitem__(self, measure: str) -> Any:
        if measure not in self._names and (measure not in ESTIMATES or measure not in self._keys):
            raise KeyError(measure)
        values = self._source.values(measure, self._node, self._level)
        return values[0] if len(values) == 1 else values

    if not TYPE_CHECKING:  # which is to know the measures above, and no others

        def __getattr__(self, measure):
            if measure not in (*MEASURES, *ESTIMATES) or measure not in self:
                raise AttributeError(measure)
            return self[measure]

        @property
        def __class__(self):
            """pandas takes a mapping that is no `dict` for the list of its keys."""
            return dict

    def __reduce__(self) -> tuple[Any, ...]:
        return Row, (self._source, self._node, self._level, self._names)

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)

    def __repr__(self) -> str:
        return repr(dict(self))

    @property
    def doubtful(self) -> list[str]:
        """The measures that have fewer than nine sure digits."""
        return [name for name in self._names if self._source.is_doubtful(name, self._node)]

    @property
    def _keys(self) -> tuple[str, ...]:
        return (*self._names, *self._source.stand_ins(self._names, self._level))


@attrs.frozen(eq=False, repr=False)
class Importance(Result):
    """`components["pump"].birnbaum`, and so on. Fussell-Vesely is computed when first looked at."""

    top: str
    backend: str
    level: int
    measures: tuple[str, ...]
    _source: Source
    _with_modules: bool
    _all_levels: bool
    _dynamic: Conditional | None = None
    _meaning: Meaning = Meaning("unreliability")
    is_indexed = True

    @property
    def unreliability(self) -> float:
        """The probability of a state below the level."""
        return self._source.system[self.level][DOWN]

    @cached_property
    def levels(self) -> Mapping[int, Importance]:
        """The same for each level of the system."""
        return {j: attrs.evolve(self, level=j, all_levels=False) for j in self._source.system}

    @cached_property
    def components(self) -> Mapping[str, Row]:
        flat = self._source.question.flat
        variables = {part.name: i for i, part in enumerate(flat.components)}
        return self._rows(Component, self._source, variables)

    @cached_property
    def modules(self) -> Mapping[str, Row]:
        """A module that shares components is forced down and up as a whole, and must be binary."""
        return self._rows(Module, self._source.modules, self._source.modules.names)

    def _rows(
        self, kind: type, source: Source | ModuleMeasures, nodes: Mapping[str, int]
    ) -> dict[str, Row]:
        """For the blocks that are written as that `kind`. Each is forced at its node, if any."""
        flat, rows = self._source.question.flat, {}
        for place, (name, block) in enumerate(flat.written.items()):
            if self._dynamic and isinstance(block, kind) and block.states == 2:
                rows[name] = Row(self._dynamic, place, self.level, self.measures)
        for name, node in nodes.items():
            is_written = isinstance(flat.written.get(name), kind) or name not in flat.written
            if is_written and name in flat.names and name not in flat.record.entangled:
                rows[name] = Row(source, node, self.level, self.measures)
        return rows

    @property
    def doubtful(self) -> dict[str, list[str]]:
        """For each name that has any: the measures with fewer than nine sure digits."""
        rows = {**self.components, **(self.modules if self._with_modules else {})}
        return {name: doubts for name, row in rows.items() if (doubts := row.doubtful)}

    @in_bulk()
    @on_demand
    def to_dict(self) -> dict[str, Any]:
        more: dict[str, Any] = {"unreliability": self.unreliability, "components": self.components}
        more |= {"modules": self.modules} if self._with_modules else {}
        more |= {"doubtful": self.doubtful, "notes": self._notes()}
        names = [*self.components, *(self.modules if self._with_modules else ())]
        more |= labels_among(names, self._source.question.flat.labels)
        data = Result.to_dict(self) | {key: plain(value) for key, value in more.items()}
        if self._all_levels:
            levels = self.levels.items()
            data["levels"] = {
                str(j): dict(data) if j == self.level else each.to_dict() for j, each in levels
            }
        return data

    @on_demand
    def tables(self) -> list[Table]:
        def table(kind: str, rows: Mapping[str, Row]) -> Table:
            ranked = self._ranking
            names = sorted(
                rows, key=lambda n: -np.nan_to_num(np.array(rows[n][ranked], float)).max()
            )
            keys = list(next(iter(rows.values()), self.measures))
            cells = [
                (name, *(_brief(rows[name][key], key in doubts.get(name, ())) for key in keys))
                for name in names
            ]
            return labelled(Table((kind, *keys), cells), self._source.question.flat.labels)

        if self._all_levels:
            return [table for level in self.levels.values() for table in level.tables()]
        level = f" at level {self.level}" if len(self._source.system) > 1 else ""
        figure = f"{self._meaning.quantity} {self.unreliability:.6g}"
        title = self._meaning.dated(f"Importance for {self.top}{level}, of {figure}")
        doubts, notes = self.doubtful, self._notes()
        if doubts:
            notes.append("A value with ~ has fewer than nine sure digits.")
        first = table("component", self.components)._replace(title=title, notes=notes)
        return [first, *([table("module", self.modules)] if self._with_modules else [])]

    def chart(self) -> Bars:
        measure, rows = self._ranking, self.components.items()
        values = {name: float(np.max(np.array(row[measure], float))) for name, row in rows}
        return Bars.labelled(values, measure, self._source.question.flat.labels)

    def section(self) -> list[object]:
        meaning = (
            "Criticality: the probability that a component is down and critical, "
            "given that the system is down. With more states, down is state 0."
        )
        explained = [meaning] if self._ranking == "criticality" else []
        return [*explained, self.chart(), self.tables()[0]._replace(title="")]

    def _notes(self) -> list[str]:
        """What a reader must know beside the numbers."""
        flat, notes = self._source.question.flat, []
        if flat.record.entangled:
            notes.append(
                "Where dynamic gates make events depend on each other, a measure compares the "
                "histories in which the event is down with those in which it is up."
            )
        if any(part.states > 2 and part.name in flat.names for part in flat.components):
            notes.append("A list has a value for each step: from state 0 to 1, 1 to 2, and so on.")
        if not flat.monotone and any(m.startswith("fussell_vesely") for m in self.measures):
            notes.append(
                "With negation, a cut set may fail while the system stays up. Fussell-Vesely is "
                "the probability that a cut set with the component has failed, given that the "
                "system is down."
            )
        if self._source.stand_ins(self.measures, self.level):
            notes.append(
                "The exact Fussell-Vesely measure was too much work. Its estimate is from the "
                "dominant cut sets, and is off by at most the error."
            )
        return notes

    @property
    def _ranking(self) -> str:
        return "criticality" if "criticality" in self.measures else self.measures[0]

    def __repr__(self) -> str:
        return f"<Importance of {len(self.components)} components for {self.top!r}>"


def importance(
    system: System,
    backend: str | Backend | None = None,
    *,
    measures: Iterable[str] | None = None,
    modules: bool = False,
    level: int | None = None,
    time: float | None = None,
    simplify: bool | None = None,
    budget: Budget | None = None,
) -> Importance:
    """The importance measures of every component; with `modules`, tables show those too.

    A multi-state system is "up" from `level` on; without one, tables show every level.
    A measure that was not asked for by name is given up, with a warning, if it proves costly.
    Fussell-Vesely is then estimated, as `fussell_vesely_estimate` and `fussell_vesely_error`.

    Args:
        measures: Their names. By default all but `fussell_vesely_paths`.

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
    known = f" There are: {', '.join(MEASURES)}."
    if not chosen:
        raise ModelError(f"no measure was asked for.{known}")
    if unknown := [name for name in chosen if name not in (*MEASURES, *ESTIMATES)]:
        hint = suggestion(unknown[0], MEASURES) or known
        raise ModelError(f'there is no measure "{unknown[0]}".{hint}')
    question = Question.about(system, backend, simplify, budget, _NEEDS, "importance").exactly()
    question, record = question.below_holds(time), question.flat.record
    if measures is None and not record.preserves(Need.COMPONENTS):
        chosen = tuple(name for name in chosen if name in OF_PROBABILITIES)
    if others := [name for name in chosen if name not in OF_PROBABILITIES]:
        record.require(Need.COMPONENTS, f'the measure "{others[0]}"')
    effort = _EFFORT if measures is None else np.inf
    source = Source(question, question.one_case(time), "structural" in chosen, effort)
    dynamic = Conditional(source, time) if question.flat.written else None
    all_levels = level is None and len(source.system) > 1
    level = checked_level(question.flat.structure, 1 if level is None else level)
    meaning = question.meaning(time).opposite
    return Importance(
        question.top, source.backend, level, chosen, source, modules, all_levels, dynamic, meaning
    )


def _brief(value: Any, doubtful: bool) -> Any:
    if isinstance(value, list):
        return [_brief(each, doubtful) for each in value]
    if value is None:
        return None
    return Brief(value, f"~{value:.3g}" if doubtful else "")
