"""Importance: which components matter most?

Let Q be the system's unreliability and R its reliability. For a component that is down with
probability q and up with probability p, let Q+ be the system's unreliability when the component is
put down, and Q- when it is put up. The measures are (Mrena, sections 1.6 and 2.3):

    birnbaum             Q+ - Q-, the probability that the component is critical
    structural           the same when all states of all components are equally likely
    criticality          q (Q+ - Q-) / Q
    criticality_success  p (Q+ - Q-) / R
    diagnostic           P(the component is down | the system is down)
    raw                  Q+ / Q, the risk achievement worth
    rrw                  Q / Q-, the risk reduction worth
    fussell_vesely       P(a minimal cut set with the component has failed | the system is down)
    fussell_vesely_paths P(a minimal path set with the component works | the system is up)

With more than two states, the system counts as down below a given level. A component then has one
value for each step, from state s - 1 to state s, and those two states take the places of down and
up. The diagnostic and Fussell-Vesely measures take all states below the step as down.

A route returns an `ImportanceSource`.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import chain, islice, pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
import numpy as np

from upstate._bulk import in_bulk
from upstate.arrays import DOWN, UP, Integers
from upstate.dispatch.backend import Backend
from upstate.dispatch.reference import REFERENCE
from upstate.dispatch.routes import routed
from upstate.errors import ModelError, suggestion
from upstate.evaluation.cases import checked_level, equally_likely
from upstate.evaluation.enumeration import StateSpace
from upstate.evaluation.variables import Variables
from upstate.lowering.needs import Need
from upstate.model.blocks import Block, Component, Operand
from upstate.queries.sets import beyond, minimal
from upstate.results.charts import Bars
from upstate.results.meaning import Meaning
from upstate.results.result import Number, Result, plain
from upstate.results.tables import Brief, Table, labelled, labels_among
from upstate.runtime.budget import Budget, on_demand

NEEDS = Need.PROBABILITY | Need.IMPORTANCE
OF_EFFECTS = (
    "birnbaum",
    "structural",
    "criticality",
    "criticality_success",
    "diagnostic",
    "raw",
    "rrw",
)
DIFFERENCES = ("birnbaum", "structural", "criticality", "criticality_success")
BY_SETS = {"fussell_vesely": DOWN, "fussell_vesely_paths": UP}  # with the state of each set
MEASURES = (*OF_EFFECTS, *BY_SETS)
DEFAULT = (*OF_EFFECTS, "fussell_vesely")
ESTIMATES = ("fussell_vesely_estimate", "fussell_vesely_error")
_CANCELLED = 1e-6  # a difference below this share of its terms has fewer than nine sure digits


def importance(
    system: Operand,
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
    budget, chosen = budget or Budget(), None if measures is None else _checked(measures)
    source: ImportanceSource = routed(
        "importance",
        ImportanceSource,
        system,
        backend,
        budget,
        measures=chosen,
        time=time,
        simplify=simplify,
    ) or _Enumerated(StateSpace(system, time, budget, below_holds=True), chosen or DEFAULT)
    return Importance(
        source.top,
        source.backend,
        checked_level(1 if level is None else level, len(source.system) + 1),
        source.measures,
        source,
        with_modules=modules,
        all_levels=level is None and len(source.system) > 1,
        dynamic=bool(source.variables.record.entangled),
        meaning=source.meaning.opposite,
    )


def _checked(measures: Iterable[str]) -> tuple[str, ...]:
    chosen = (measures,) if isinstance(measures, str) else tuple(measures)
    known = f" There are: {', '.join(MEASURES)}."
    if not chosen:
        raise ModelError(f"no measure was asked for.{known}")
    if unknown := [name for name in chosen if name not in (*MEASURES, *ESTIMATES)]:
        hint = suggestion(unknown[0], MEASURES) or known
        raise ModelError(f'there is no measure "{unknown[0]}".{hint}')
    return chosen


class Effect(NamedTuple):
    """What one step of a block, such as from down to up, does to a figure Q of the system.

    Q may be an unreliability, an average of that over time, or a plant's frequency. Each pair is
    for the block below the step, and above it. What is not known is not a number.

    Args:
        birnbaum: Q⁺ - Q⁻, computed without that subtraction where it would cost digits.
        critical: That difference times the probability that the block is in that state.
        forced: Q⁺ and Q⁻: the figure with the block put in that state.
        system: Q itself, and R.
        both_down: The probability that the block is below the step, and the system is down.
        structural: Birnbaum's measure where all states are equally likely.

    >>> Effect(0.5, (0.05, 0.45), (0.55, 0.05), (0.1, 0.9)).measure("rrw")
    2.0
    """

    birnbaum: float
    critical: tuple[float, float]
    forced: tuple[float, float]
    system: tuple[float, float]
    both_down: float = math.nan
    structural: float = math.nan

    def measure(self, name: str) -> float:
        """The measure of that `name`, as `upstate.importance` calls it."""
        match name:
            case "criticality":
                return ratio(self.critical[DOWN], self.system[DOWN])
            case "criticality_success":
                return ratio(self.critical[UP], self.system[UP])
            case "diagnostic":
                return ratio(self.both_down, self.system[DOWN])
            case "raw":
                return ratio(self.forced[DOWN], self.system[DOWN])
            case "rrw":
                return ratio(self.system[DOWN], self.forced[UP])
        return {"birnbaum": self.birnbaum, "structural": self.structural}[name] + 0.0


def ratio(above: float, below: float) -> float:
    """Infinite for something over nothing, and not a number for nothing over nothing."""
    if math.isnan(above):
        return math.nan
    return above / below + 0.0 if below else math.inf if above else math.nan


class ImportanceSource(ABC):
    """Computes the `measures` of a system's blocks, each when it is first asked for.

    `system` has Q and R for each level, from 1 up. `meaning` says what that R is.
    """

    top: str
    backend: str
    variables: Variables
    meaning: Meaning
    measures: tuple[str, ...]
    system: Mapping[int, tuple[float, float]]

    @abstractmethod
    def names(self, modules: bool) -> Iterable[str]:
        """Those of the components that have measures, or those of the `modules`."""

    @abstractmethod
    def values(self, measure: str, name: str, level: int) -> list[Any]:
        """One `measure` for each step of a block. A value that is not known is None."""

    def is_doubtful(self, measure: str, name: str) -> bool:
        """Whether that `measure` of a block has fewer than nine sure digits."""
        return False

    def stand_ins(self, name: str, level: int) -> tuple[str, ...]:
        """The `ESTIMATES`, if they take the place of a block's Fussell-Vesely measure."""
        return ()


class _Enumerated(ImportanceSource):
    """The formulas at the top of this file, each as a sum over all state vectors."""

    def __init__(self, space: StateSpace, measures: tuple[str, ...]) -> None:
        self.variables = self._space = space
        self.top, self.backend, self.measures = space.top, REFERENCE.name, measures
        self.meaning, self._p = space.meaning(space.time), space.one_case()
        states = space.probabilities(self._p)[:, 0].tolist()
        self.system = {j: (sum(states[:j]), sum(states[j:])) for j in range(1, len(states))}
        self._effects: dict[tuple[str, int], list[Effect]] = {}
        self._minimal: dict[tuple[int, int], Integers] = {}

    def names(self, modules: bool) -> Iterable[str]:
        return (name for name in self._space.names if (name not in self._space.numbers) == modules)

    @on_demand
    def values(self, measure: str, name: str, level: int) -> list[Any]:
        if measure in OF_EFFECTS:
            if (name, level) not in self._effects:
                self._effects[name, level] = self._effects_of(name, level)
            return [effect.measure(measure) for effect in self._effects[name, level]]
        steps = range(1, self._space.block(name).states)
        if measure == "fussell_vesely_error":
            return [0.0 for _ in steps]
        return [self._by_sets(name, step, level, BY_SETS.get(measure, DOWN)) for step in steps]

    @on_demand
    def is_doubtful(self, measure: str, name: str) -> bool:
        """With negation, a block may help about as often as it hurts."""
        if self._space.monotone or measure not in DIFFERENCES or measure == "structural":
            return False
        steps = (pair for level in self.system for pair in pairwise(self._down(name, level)))
        terms = ((self._mean(a & ~b), self._mean(b & ~a)) for a, b in steps)
        return any(abs(helps - hurts) < _CANCELLED * (helps + hurts) for helps, hurts in terms)

    def _down(self, name: str, level: int) -> list[Integers]:
        """For each state that a block can be put in, a table of whether the system is then down."""
        states = range(self._space.block(name).states)
        return [self._space.forced({name: state}) < level for state in states]

    def _effects_of(self, name: str, level: int) -> list[Effect]:
        space, own = self._space, self._space.table(name)
        effects = []
        for step, (if_below, if_above) in enumerate(pairwise(self._down(name, level)), 1):
            critical = if_below.astype(np.int8) - if_above
            effect = Effect(
                birnbaum=self._mean(critical),
                critical=(
                    self._mean(critical * (own == step - 1)),
                    self._mean(critical * (own == step)),
                ),
                forced=(self._mean(if_below), self._mean(if_above)),
                system=self.system[level],
                both_down=self._mean((own < step) & (space.states < level)),
                structural=float(space.mean(critical, equally_likely(space))[0]),
            )
            effects.append(effect)
        return effects

    def _by_sets(self, name: str, step: int, level: int, state: int) -> float | None:
        """Fussell-Vesely's measure, by the minimal cuts for `DOWN` and by the paths for `UP`."""
        space, block = self._space, self._space.block(name)
        if block.inputs and not self._is_one_event(block):
            return None
        if (level, state) not in self._minimal:
            self._minimal[level, state] = minimal(space, level, state)
        takes_part = (space.with_holds(block) >= step) == state
        if takes_part.all():  # what is always in that state is in no minimal set
            return ratio(0.0, self.system[level][state])
        occurs = beyond(self._minimal[level, state] & takes_part, state)
        both = self._mean(occurs & ((space.states >= level) == state))
        return ratio(both, self.system[level][state])

    def _is_one_event(self, module: Block) -> bool:
        """Whether a module can be a member of minimal sets: it shares nothing with the rest."""
        outside = {block.name for block in self._space.root.walk(lambda each: each is not module)}
        inside = {block.name for block in module.walk() if isinstance(block, Component)}
        return self._space.monotone and outside.isdisjoint(inside)

    def _mean(self, table: Integers) -> float:
        return float(self._space.mean(table, self._p)[0])


if TYPE_CHECKING:
    _Dict = object  # type checkers are to see only the Mapping
else:
    _Dict = dict  # pandas makes a column only of a dict


class ImportanceRow(Mapping[str, Any], _Dict):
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

    __ne__ = object.__ne__  # the opposite of Mapping's ==

    def __init__(self, source: ImportanceSource, name: str, level: int) -> None:
        super().__init__({...: ...})  # type: ignore[call-arg]  # json skips a dict with no entry
        self._source, self._name, self._level = source, name, level

    def __getitem__(self, measure: str) -> Any:
        is_known = measure in self._source.measures or (measure in ESTIMATES and measure in [*self])
        if not is_known:
            raise KeyError(measure)
        values = self._source.values(measure, self._name, self._level)
        return values[0] if len(values) == 1 else values

    if not TYPE_CHECKING:  # type checkers are to know the measures above, and no others

        def __getattr__(self, measure):
            if measure not in (*MEASURES, *ESTIMATES) or measure not in self:
                raise AttributeError(measure)
            return self[measure]

    def __iter__(self) -> Iterator[str]:
        return chain(self._source.measures, self._source.stand_ins(self._name, self._level))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return repr(dict(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return ImportanceRow, (self._source, self._name, self._level)

    @property
    def doubtful(self) -> list[str]:
        """The measures that have fewer than nine sure digits."""
        source = self._source
        return [measure for measure in source.measures if source.is_doubtful(measure, self._name)]


@attrs.frozen(eq=False, repr=False)
class Importance(Result):
    """`components["pump"].birnbaum`, and so on. Fussell-Vesely is computed when first looked at."""

    top: str
    backend: str
    level: int
    measures: tuple[str, ...]
    _source: ImportanceSource
    _with_modules: bool
    _all_levels: bool
    _dynamic: bool | None = None  # whether dynamic gates make events depend on each other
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
    def components(self) -> Mapping[str, ImportanceRow]:
        """The measures of each component."""
        return self._rows(modules=False)

    @cached_property
    def modules(self) -> Mapping[str, ImportanceRow]:
        """The measures of each named module, which is put down and up as a whole."""
        return self._rows(modules=True)

    def _rows(self, modules: bool) -> dict[str, ImportanceRow]:
        names = self._source.names(modules)
        return {name: ImportanceRow(self._source, name, self.level) for name in names}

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
        more |= labels_among(names, self._source.variables.labels)
        data = Result.to_dict(self) | {key: plain(value) for key, value in more.items()}
        if self._all_levels:
            levels = self.levels.items()
            data["levels"] = {
                str(j): dict(data) if j == self.level else each.to_dict() for j, each in levels
            }
        return data

    @on_demand
    def tables(self) -> list[Table]:
        def table(kind: str, rows: Mapping[str, ImportanceRow]) -> Table:
            ranked = self._ranking
            names = sorted(
                rows, key=lambda n: -np.nan_to_num(np.array(rows[n][ranked], float)).max()
            )
            keys = list(next(iter(rows.values()), self.measures))
            cells = [
                (name, *(_brief(rows[name][key], key in doubts.get(name, ())) for key in keys))
                for name in names
            ]
            return labelled(Table((kind, *keys), cells), self._source.variables.labels)

        if self._all_levels:
            return [table for level in self.levels.values() for table in level.tables()]
        level = f" at level {self.level}" if len(self._source.system) > 1 else ""
        figure = f"{self._meaning.quantity} {self.unreliability:.6g}"
        title = self._meaning.dated(f"Importance for {self.top}{level}, of {figure}")
        doubts, notes = self.doubtful, self._notes()
        if doubts:
            notes.append("A value marked ~ may have fewer than nine correct digits.")
        first = table("component", self.components)._replace(title=title, notes=notes)
        return [first, *([table("module", self.modules)] if self._with_modules else [])]

    def chart(self) -> Bars:
        measure, rows = self._ranking, self.components.items()
        values = {name: float(np.max(np.array(row[measure], float))) for name, row in rows}
        return Bars.labelled(values, measure, self._source.variables.labels)

    def section(self) -> list[object]:
        meaning = (
            "Criticality: the probability that a component is down and critical, "
            "given that the system is down. With more states, down is state 0."
        )
        explained = [meaning] if self._ranking == "criticality" else []
        return [*explained, self.chart(), self.tables()[0]._replace(title="")]

    def _notes(self) -> list[str]:
        """What a reader must know beside the numbers."""
        variables, notes = self._source.variables, []
        if self._dynamic:
            notes.append(
                "Where dynamic gates make events depend on each other, a measure compares the "
                "histories in which the event is down with those in which it is up."
            )
        if any(part.states > 2 and part.name in variables.names for part in variables.components):
            notes.append("A list has a value for each step: from state 0 to 1, 1 to 2, and so on.")
        if not variables.monotone and any(m.startswith("fussell_vesely") for m in self.measures):
            notes.append(
                "With negation, a cut set may fail while the system stays up. Fussell-Vesely is "
                "the probability that a cut set with the component has failed, given that the "
                "system is down."
            )
        if any(self._source.stand_ins(name, self.level) for name in islice(self.components, 1)):
            notes.append(
                "The exact Fussell-Vesely measure would take too long. It is estimated from the "
                "most likely cut sets, and fussell_vesely_error is the largest possible error."
            )
        return notes

    @property
    def _ranking(self) -> str:
        return "criticality" if "criticality" in self.measures else self.measures[0]

    def __repr__(self) -> str:
        return f"<Importance of {len(self.components)} components for {self.top!r}>"


def _brief(value: Any, doubtful: bool) -> Any:
    if isinstance(value, list):
        return [_brief(each, doubtful) for each in value]
    if value is None:
        return None
    return Brief(value, f"~{value:.3g}" if doubtful else "")
