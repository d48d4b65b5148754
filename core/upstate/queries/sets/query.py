"""Which combinations of failures bring the system down, and which of successes keep it up?"""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import islice
from math import nan, prod
from typing import Any, NamedTuple

import attrs
import numpy as np

from upstate.arrays import DOWN, UP, Array
from upstate.dispatch.backend import Backend
from upstate.dispatch.conversions import convert
from upstate.errors import ModelError, UpstateWarning
from upstate.evaluation.compiled import Question, System
from upstate.evaluation.diagram import diagram
from upstate.evaluation.levels import at_level
from upstate.model.blocks import Component
from upstate.representations.capabilities import MinimalSets
from upstate.representations.family import SetFamily
from upstate.results.result import Result, plain
from upstate.results.tables import Table
from upstate.runtime.budget import Budget, on_demand
from upstate.structure.products import inverted, members

LISTED = 10_000  # the most sets in a table or in JSON, unless more are asked for
_ORDERS_SHOWN = 12


class _Member(NamedTuple):
    component: str
    state: int
    text: str


@attrs.frozen(eq=False, repr=False)
class Sets(Result):
    """A family of minimal sets. Iteration lists them lazily, as sorted tuples of names.

    `complete` is false if a limit on the order or the probability left some out.
    """

    top: str
    kind: str
    backend: str
    _family: SetFamily
    _whole: SetFamily
    _members: tuple[_Member, ...]  # by literal
    _chances: Array | ModelError
    _cutoff: float
    _budget: Budget
    _state: int
    _listed: int = LISTED
    _ranked: bool = False

    @property
    def _weights(self) -> Array:
        if isinstance(self._chances, ModelError):
            raise self._chances
        return self._chances

    @property
    def _weighted(self) -> bool:
        return not isinstance(self._chances, ModelError)

    @cached_property
    def count(self) -> int:
        return sum(self.count_by_order.values()) if self._cutoff else self._family.count

    @cached_property
    @on_demand
    def count_by_order(self) -> Mapping[int, int]:
        if self._cutoff:
            return self._family.count_above(self._weights, self._cutoff, self._budget)
        return self._family.count_by_order(self._budget)

    @property
    def complete(self) -> bool:
        return self.count == self._whole.count

    @property
    def rare_event_bound(self) -> float:
        """An upper bound: the sum of the probabilities of all sets, those left out included."""
        return min(1.0, self._whole.total(self._weights))

    @property
    def min_cut_upper_bound(self) -> float | None:
        """A closer upper bound, as if the sets were independent. Prime implicants have none."""
        return None if "implicants" in self.kind else self._whole.independent_union(self._weights)

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        """The smallest first; under a limit on the probability, the most likely first."""
        return (names for names, _ in self._sets(ranked=False))

    def most_likely(self, k: int) -> list[tuple[tuple[str, ...], float]]:
        """The `k` most likely sets, with their probabilities."""
        return list(islice(self._sets(ranked=True), _natural(k, "most_likely")))

    def showing(self, count: int, *, most_likely: bool = False) -> Sets:
        """The same family, of which tables and `to_dict` list only the first `count`."""
        return attrs.evolve(self, listed=_natural(count, "the number of sets"), ranked=most_likely)

    def vectors(self) -> Iterator[dict[str, int]]:
        """Each set as its components' states. The others are at their best in a cut, or at 0."""
        return ({m.component: m.state for m in members} for members, _ in self._listing(False))

    def _sets(self, ranked: bool) -> Iterator[tuple[tuple[str, ...], float]]:
        for listed, chance in self._listing(ranked):
            yield tuple(sorted(member.text for member in listed)), chance

    def _listing(self, ranked: bool) -> Iterator[tuple[Iterable[_Member], float]]:
        by_chance = ranked or self._cutoff
        sets = self._family.most_likely(self._weights, self._cutoff) if by_chance else self._family
        weights = self._weights.tolist() if self._weighted else [nan] * len(self._members)
        for literals in sets:
            members = sorted((self._members[x] for x in literals), reverse=self._state == DOWN)
            tightest = {member.component: member for member in members}
            yield tightest.values(), prod([weights[x] for x in literals], start=1.0)

    @on_demand
    def to_dict(self) -> dict[str, Any]:
        """`complete` says whether `sets` has them all; with none to list, whether `count` does."""
        shown = []
        for entry in islice(self._sets(self._ranked), self._listed):
            self._budget.spend()
            shown.append(entry)
        return Result.to_dict(self) | {
            "count": self.count,
            "count_by_order": plain(self.count_by_order),
            "sets": [list(names) for names, _ in shown],
            "probabilities": plain([chance for _, chance in shown]),
            "complete": self.complete and (not self._listed or len(shown) == self.count),
            "rare_event_bound": self.rare_event_bound if self._weighted else None,
            "min_cut_upper_bound": self.min_cut_upper_bound if self._weighted else None,
        }

    def tables(self) -> list[Table]:
        data = self.to_dict()
        rows = [
            (len(names), chance, names or "(the empty set)")
            for names, chance in zip(data["sets"], data["probabilities"], strict=True)
        ]
        notes = (
            [] if self.complete else [f"INCOMPLETE: without limits there are {self._whole.count}."]
        )
        if 0 < len(rows) < self.count:
            which = "most likely" if self._ranked or self._cutoff else "smallest"
            notes.append(f"INCOMPLETE: only the {len(rows)} {which} are listed.")
        if self.kind.startswith("conventional"):
            notes.append(
                "The model is written with negation, and these sets ignore what must not happen. "
                "--prime gives the exact conditions."
            )
        bounds = {"rare event": data["rare_event_bound"], "min-cut": data["min_cut_upper_bound"]}
        shown = ", ".join(
            f"{value:.6g} ({name})" for name, value in bounds.items() if value is not None
        )
        if shown:
            notes.append(f"Upper bounds on the {'un' * (self._state == DOWN)}reliability: {shown}.")
        counts = Table(
            ("order", "sets"),
            [*self.count_by_order.items()],
            f"{self.top}: {self.count} {self.kind}",
        )
        return [counts, Table(("order", "probability", "set"), rows, notes=notes)]

    def section(self) -> list[object]:
        counts, listing = self.tables()
        orders = [f"{count} of order {order}" for order, count in self.count_by_order.items()]
        if len(orders) > _ORDERS_SHOWN:
            orders[_ORDERS_SHOWN:] = ["and more of higher orders"]
        return [f"{counts.title}: {', '.join(orders)}.", listing]

    def records(self) -> Table:
        if 0 < self._listed < self.count:
            message = f"the table has only {self._listed} of the {self.count} sets (see --limit)"
            warnings.warn(message, UpstateWarning, stacklevel=3)
        return self.tables()[bool(self._listed)]

    def __repr__(self) -> str:
        return f"<{self.count} {self.kind} of {self.top!r}>"


def cut_sets(
    system: System,
    backend: str | Backend | None = None,
    *,
    max_order: int | None = None,
    min_probability: float = 0,
    level: int = 1,
    time: float | None = None,
    budget: Budget | None = None,
) -> Sets:
    """The least sets of components whose failure, with all others up, brings the system down.

    For a non-coherent system these are the conventional cut sets, which ignore successes.
    With more states they are the minimal cut vectors for `level`, with members such as "line<=1".

    Args:
        system: What is asked about.
        backend: The method. By default Upstate chooses.
        max_order: Only sets of at most so many members.
        min_probability: Only sets that are at least so likely.
        time: By default the model's mission time.
        budget: The limits.

    >>> from upstate import Component
    >>> a, b, c = (Component(name, reliability=0.9) for name in "abc")
    >>> list(cut_sets(a & (b | c)))
    [('a',), ('b', 'c')]
    """
    question = Question.about(system, backend, None, budget)
    return _sets(question, DOWN, False, max_order, min_probability, level, time)


def path_sets(
    system: System,
    backend: str | Backend | None = None,
    *,
    max_order: int | None = None,
    min_probability: float = 0,
    level: int = 1,
    time: float | None = None,
    budget: Budget | None = None,
) -> Sets:
    """The least sets of components that, with all others down, keep the system up.

    Args:
        system: What is asked about.
        backend: The method. By default Upstate chooses.
        max_order: Only sets of at most so many members.
        min_probability: Only sets that are at least so likely.
        level: A multi-state system is up from this state on.
        time: By default the model's mission time.
        budget: The limits.
    """
    question = Question.about(system, backend, None, budget)
    return _sets(question, UP, False, max_order, min_probability, level, time)


def prime_implicants(
    system: System,
    backend: str | Backend | None = None,
    *,
    paths: bool = False,
    max_order: int | None = None,
    min_probability: float = 0,
    level: int = 1,
    time: float | None = None,
    budget: Budget | None = None,
) -> Sets:
    """The least conditions that bring the system down whatever the other components do.

    A name stands for "is down", and "~name" for "is up". With `paths`, all is the other way round.

    Args:
        system: What is asked about.
        backend: The method. By default Upstate chooses.
        max_order: Only sets of at most so many members.
        min_probability: Only sets that are at least so likely.
        level: A multi-state system is up from this state on.
        time: By default the model's mission time.
        budget: The limits.
    """
    question = Question.about(system, backend, None, budget)
    return _sets(question, UP if paths else DOWN, True, max_order, min_probability, level, time)


def invert(sets: Iterable[Iterable[str]], *, budget: Budget | None = None) -> list[tuple[str, ...]]:
    """Minimal cut sets from path sets, or the reverse (Balan, equations 11 to 15).

    Args:
        sets: Each is a collection of names.
        budget: The limits.

    >>> invert(["ab", "ade", "cd"])
    [('a', 'c'), ('a', 'd'), ('b', 'd'), ('b', 'c', 'e')]
    """
    listed = [set(names) for names in sets]
    names = sorted(set[str]().union(*listed))
    bits = {name: 1 << i for i, name in enumerate(names)}
    found = inverted((sum(map(bits.__getitem__, each)) for each in listed), budget or Budget())
    return [tuple(names[i] for i in members(product)) for product in found]


def _sets(
    question: Question,
    state: int,
    prime: bool,
    max_order: int | None,
    cutoff: float,
    level: int,
    time: float | None,
) -> Sets:
    if max_order is not None:
        _natural(max_order, "max_order")
    if not 0 <= cutoff <= 1:
        raise ModelError(f"min_probability must be from 0 to 1, not {cutoff}")
    if prime:
        question.binary("a list of prime implicants")
    budget, view = question.budget, at_level(question, level, state)
    if issubclass(question.method.representation, MinimalSets):
        made, variables, backend = question.whole(view.structure, question.method)
    else:
        made, variables, backend = diagram(question, view.structure)
    source = convert(made, MinimalSets, budget)
    budget.report("minimal sets")
    bits = [(question.flat.components[v], step) for v, step in (view.bits[i] for i in variables)]
    members = tuple(_member(*bit, own, state) for bit in bits for own in (DOWN, UP))
    # Of a component's bits, a set has a run from one end. The bit at that end stands for it.
    sizes = np.repeat(
        [step == (1 if state == UP else part.states - 1) for part, step in bits], 2
    ).astype(int)
    family = whole = SetFamily(source.minimal_sets(state, prime, None, budget).nodes, sizes)
    if max_order is not None and sizes.all():
        family = source.minimal_sets(state, prime, max_order, budget)
    elif max_order is not None:
        family = whole.up_to(max_order, budget)

    weights: Array | ModelError
    try:
        weights = view.probabilities(question.one_case(time))[variables].ravel()
    except ModelError as error:  # the sets themselves need no probabilities
        if cutoff or time is not None:
            raise
        weights = error
    kind = " ".join(
        [
            "minimal" if view.structure.monotone else "conventional",
            "cut" if state == DOWN else "path",
            f"vectors at level {level}" if view.encoding else "sets",
        ]
    )
    kind = "prime implicants" if prime else kind
    return Sets(question.top, kind, backend, family, whole, members, weights, cutoff, budget, state)


def _member(component: Component, step: int, own: int, state: int) -> _Member:
    bound = step - (state == DOWN)
    if component.states == 2:
        return _Member(
            component.name, own, component.name if own == state else f"~{component.name}"
        )
    return _Member(
        component.name, bound, f"{component.name}{'<=' if state == DOWN else '>='}{bound}"
    )


def _natural(value: int, what: str) -> int:
    if value < 0:
        raise ModelError(f"{what} cannot be negative")
    return value
