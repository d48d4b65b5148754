"""Minimal sets: which failures bring the system down, and which successes keep it up?

A cut set is a set of components whose failure, with all others up, brings the system down. A path
set is one whose working, with all others down, keeps the system up. Such a set is minimal if no
smaller one lies within it. Its order is its size, and its probability is the product of those of
its members.

With more than two states, the system counts as down below a given level. A minimal cut vector is
then a state vector x at which the system is down, and at no better vector. Its members, such as
"line<=1", are the components that are not at their best. Path vectors are the mirror image.

With negation, cut sets do not say what must not happen. A prime implicant does: it is a minimal set
of conditions, each "is down" or "is up", that brings the system down whatever the others do.

A route returns a `SetSource`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import accumulate, islice
from math import nan, prod
from typing import Any, NamedTuple

import attrs
import numpy as np

from upstate.arrays import DOWN, UP, Array, Integers
from upstate.dispatch.backend import Backend
from upstate.dispatch.reference import MOST_ROWS, REFERENCE
from upstate.dispatch.routes import routed
from upstate.errors import LimitError, ModelError, UnsupportedError, warn
from upstate.evaluation.cases import checked_level
from upstate.evaluation.enumeration import StateSpace
from upstate.evaluation.variables import Variables
from upstate.lowering.needs import Need
from upstate.model.blocks import Component, Operand
from upstate.representations.family import Family, Listed
from upstate.results.meaning import Meaning
from upstate.results.result import Result, plain
from upstate.results.tables import Brief, Table, labelled, labels_among
from upstate.runtime.budget import Budget, on_demand
from upstate.runtime.trial import Trial

NEEDS = {"cut_sets": Need.CUT_SETS, "path_sets": Need.LOGIC, "prime_implicants": Need.LOGIC}
_PRIME = "prime implicants"
LISTED = 10_000  # the most sets in a table or in JSON, unless more are asked for
_ORDERS_SHOWN = 12
# Units of work that a table for a person spends on the totals, and on the system's probability.
_FOR_TOTALS, _FOR_SHARES = 800_000, 300_000


def cut_sets(
    system: Operand,
    backend: str | Backend | None = None,
    *,
    max_order: int | None = None,
    min_probability: float = 0,
    most_likely: int | None = None,
    totals: bool | None = None,
    level: int = 1,
    time: float | None = None,
    budget: Budget | None = None,
) -> Sets:
    """The least sets of components whose failure, with all others up, brings the system down.

    For a non-coherent system these are the conventional cut sets, which ignore successes.
    With more states they are the minimal cut vectors for `level`, with members such as "line<=1".
    With spares or priority gates they are those of the static form, in which order is left out.
    Under any of the three limits, only what is asked for is searched.

    Args:
        max_order: Only sets of at most so many members.
        min_probability: Only sets that are at least so likely.
        most_likely: Only so many of the likeliest are listed.
        totals: Whether the figures about all sets are shown. By default `to_dict` has them, and
            a table has them if they are cheap.

    >>> from upstate import Component
    >>> a, b, c = (Component(name, reliability=0.9) for name in "abc")
    >>> list(cut_sets(a & (b | c)))
    [('a',), ('b', 'c')]
    """
    return _sets(
        "cut_sets",
        DOWN,
        system,
        backend,
        max_order,
        min_probability,
        most_likely,
        totals,
        level,
        time,
        budget,
    )


def path_sets(
    system: Operand,
    backend: str | Backend | None = None,
    *,
    max_order: int | None = None,
    min_probability: float = 0,
    most_likely: int | None = None,
    totals: bool | None = None,
    level: int = 1,
    time: float | None = None,
    budget: Budget | None = None,
) -> Sets:
    """The least sets of components that, with all others down, keep the `system` up.

    `backend`, `max_order`, `min_probability`, `most_likely`, `totals`, `level`, `time` and `budget`
    are as for `cut_sets`.

    >>> from upstate import Component
    >>> a, b, c = (Component(name, reliability=0.9) for name in "abc")
    >>> sorted(path_sets(a & (b | c)))
    [('a', 'b'), ('a', 'c')]
    """
    return _sets(
        "path_sets",
        UP,
        system,
        backend,
        max_order,
        min_probability,
        most_likely,
        totals,
        level,
        time,
        budget,
    )


def prime_implicants(
    system: Operand,
    backend: str | Backend | None = None,
    *,
    paths: bool = False,
    max_order: int | None = None,
    min_probability: float = 0,
    most_likely: int | None = None,
    totals: bool | None = None,
    level: int = 1,
    time: float | None = None,
    budget: Budget | None = None,
) -> Sets:
    """The least conditions that bring the `system` down whatever the other components do.

    A name stands for "is down", and "~name" for "is up". With `paths`, all is the other way round.
    `backend`, `max_order`, `min_probability`, `most_likely`, `totals`, `level`, `time` and `budget`
    are as for `cut_sets`, but with negation a limit saves no work.

    >>> from upstate import Component
    >>> a, b = (Component(name, reliability=0.9) for name in "ab")
    >>> list(prime_implicants(a | ~b))
    [('a', '~b')]
    """
    return _sets(
        "prime_implicants",
        UP if paths else DOWN,
        system,
        backend,
        max_order,
        min_probability,
        most_likely,
        totals,
        level,
        time,
        budget,
    )


def _sets(
    query: str,
    state: int,
    system: Operand,
    backend: str | Backend | None,
    max_order: int | None,
    cutoff: float,
    most_likely: int | None,
    totals: bool | None,
    level: int,
    time: float | None,
    budget: Budget | None,
) -> Sets:
    """The sets that put the system in a `state`: `DOWN` for cuts, and `UP` for paths."""
    if not 0 <= cutoff <= 1:
        raise ModelError(f"min_probability must be from 0 to 1, not {cutoff}")
    checked_level(level, system.block.states if isinstance(system, Operand) else 2)
    budget, prime = budget or Budget(), query == "prime_implicants"
    max_order = max_order and _natural(max_order, "max_order")
    limits = {"max_order": max_order, "min_probability": cutoff or None}
    source: SetSource = routed(
        query, SetSource, system, backend, budget, state=state, level=level, time=time, **limits
    ) or _Enumerated(StateSpace(system, time, budget), state, prime, level, max_order)
    is_weighted = not isinstance(source.chances, ModelError)
    if isinstance(source.chances, ModelError) and (cutoff or time is not None):
        raise source.chances
    if most_likely is not None and is_weighted:
        found = source.likeliest(_natural(most_likely, "most_likely"), budget)
    else:
        found = source.kept(budget)
    words = [
        "minimal" if source.monotone else "conventional",
        "cut" if state == DOWN else "path",
        f"vectors at level {level}" if source.has_states else "sets",
    ]
    sets = Sets(
        source.top,
        _PRIME if prime else " ".join(words),
        found.backend,
        source,
        totals,
        source.members,
        source.chances,
        cutoff,
        budget,
        state,
        meaning=source.meaning if state == UP else source.meaning.opposite,
    )
    return sets if most_likely is None else sets.showing(most_likely, most_likely=is_weighted)


class Member(NamedTuple):
    """A condition on one component, with the `text` by which a set shows it."""

    component: str
    state: int
    text: str


def members_of(components: Iterable[Component], state: int) -> tuple[Member, ...]:
    """Two literals for each step of each component: that it is below the step, and above it."""

    def member(part: Component, step: int, side: int) -> Member:
        if part.states == 2:
            return Member(part.name, side, part.name if side == state else f"~{part.name}")
        if state == DOWN:
            return Member(part.name, step - 1, f"{part.name}<={step - 1}")
        return Member(part.name, step, f"{part.name}>={step}")

    steps = ((part, step) for part in components for step in range(1, part.states))
    return tuple(member(part, step, side) for part, step in steps for side in (DOWN, UP))


class FoundSets(NamedTuple):
    """Sets of literals, the backend that found them, and whether they are all that there are."""

    family: Family
    backend: str
    whole: bool


class SetSource(ABC):
    """Finds the minimal sets of one system, each way when it is first asked for.

    `members` has what each literal stands for, and `chances` its probability. The sets themselves
    need no probabilities, so where there are none, `chances` is the error that says why.
    """

    top: str
    variables: Variables
    meaning: Meaning
    members: tuple[Member, ...]
    chances: Array | ModelError
    monotone: bool
    has_states: bool  # more than two, anywhere in the system

    @abstractmethod
    def whole(self, budget: Budget) -> FoundSets:
        """All sets, whatever the limits."""

    @abstractmethod
    def kept(self, budget: Budget) -> FoundSets:
        """The sets up to the greatest order. Those below the least probability may be missing."""

    @abstractmethod
    def probability(self, budget: Budget) -> float:
        """The exact probability that the system is in the state that the sets put it in."""

    def likeliest(self, count: int, budget: Budget) -> FoundSets:
        """At least the `count` likeliest of the sets that are kept."""
        return self.kept(budget)

    @property
    def has_kept(self) -> bool:
        """Whether `kept` has nothing more to search for."""
        return True

    @property
    def weights(self) -> Array:
        """The `chances`, if there are any."""
        if isinstance(self.chances, ModelError):
            raise self.chances
        return self.chances


def beyond(marked: Integers, state: int) -> Integers:
    """The state vectors that are `marked`, and all that are worse (for `DOWN`) or better."""
    marked = np.flip(marked) if state == DOWN else marked
    for axis in range(marked.ndim):
        marked = np.logical_or.accumulate(marked, axis=axis)
    return np.flip(marked) if state == DOWN else marked


def minimal(space: StateSpace, level: int, state: int) -> Integers:
    """A table that marks the minimal cut vectors for `DOWN`, or the minimal path vectors."""
    reaches = np.broadcast_to((space.with_holds() >= level) == state, space.shape)
    covered, found = beyond(reaches, state), reaches.copy()
    inner, outer = (np.s_[:-1], np.s_[1:]) if state == DOWN else (np.s_[1:], np.s_[:-1])
    for axis in range(found.ndim):  # no vector is minimal if one step back is covered too
        np.moveaxis(found, axis, 0)[inner] &= ~np.moveaxis(covered, axis, 0)[outer]
    return found


class _Enumerated(SetSource):
    """The definitions at the top of this file, tried on every state vector."""

    def __init__(
        self, space: StateSpace, state: int, prime: bool, level: int, max_order: int | None
    ) -> None:
        self.variables = self._space = space
        self.top, self.meaning, self.monotone = space.top, space.meaning(space.time), space.monotone
        self.members, self._max_order = members_of(space.components, state), max_order
        self.has_states = any(block.states > 2 for block in space.order)
        if prime and self.has_states:
            raise UnsupportedError(f"{_PRIME} are for binary systems, and this one has more states")
        self._reaches = (space.with_holds() >= level) == state
        self._first = [0, *accumulate(2 * (states - 1) for states in space.shape)]  # literals
        sets = self._implicants() if prime else self._vectors(level, state)
        self._sets = Listed(sets)
        try:
            rows = zip(space.one_case()[:, :, 0], space.shape, strict=True)
            steps = ((p, step) for p, states in rows for step in range(1, states))
            self.chances = np.ravel([(p[:step].sum(), p[step:].sum()) for p, step in steps])
        except ModelError as error:
            self.chances = error

    def whole(self, budget: Budget) -> FoundSets:
        return FoundSets(self._sets, REFERENCE.name, True)

    def kept(self, budget: Budget) -> FoundSets:
        return FoundSets(Listed(self._sets, self._max_order), REFERENCE.name, False)

    def probability(self, budget: Budget) -> float:
        return float(self._space.mean(self._reaches, self._space.one_case())[0])

    def _vectors(self, level: int, state: int) -> Iterator[list[int]]:
        for vector in np.argwhere(minimal(self._space, level, state)).tolist():
            steps = enumerate(x + 1 if state == DOWN else x for x in vector)
            yield [
                self._first[variable] + 2 * (step - 1) + state
                for variable, step in steps
                if 0 < step < self._space.shape[variable]
            ]

    def _implicants(self) -> Iterator[list[int]]:
        """Each axis gets a third entry, which holds where the component's state does not matter."""
        holds, either = np.broadcast_to(self._reaches, self._space.shape), 2
        if 3**holds.ndim > MOST_ROWS:
            raise LimitError(f"the {_PRIME} of {holds.ndim} components are too many to enumerate")
        for axis in range(holds.ndim):
            holds = np.concatenate([holds, holds.all(axis, keepdims=True)], axis)
        prime = holds.copy()
        for axis in range(holds.ndim):
            np.moveaxis(prime, axis, 0)[:either] &= ~np.moveaxis(holds, axis, 0)[either]
        for cube in np.argwhere(prime).tolist():
            yield [2 * variable + side for variable, side in enumerate(cube) if side != either]


@attrs.frozen(eq=False, repr=False)
class Sets(Result):
    """A family of minimal sets. Iteration lists them lazily, as sorted tuples of names.

    `complete` is false if a limit on the order or the probability left some out. It and the bounds
    are totals: they need all sets, which are found when one of them is first asked for.
    """

    top: str
    kind: str
    backend: str
    _family: SetSource
    _whole: bool | None  # whether totals are shown; by default in JSON, and where they are cheap
    _members: tuple[Member, ...]  # by literal
    _chances: Array | ModelError
    _cutoff: float
    _budget: Budget
    _state: int
    _listed: int = LISTED
    _ranked: bool = False
    _meaning: Meaning = Meaning("unreliability")

    @cached_property
    def count(self) -> int:
        """Of the sets within the limits."""
        return sum(self.count_by_order.values()) if self._cutoff else self._kept.count

    @cached_property
    @on_demand
    def count_by_order(self) -> Mapping[int, int]:
        if self._cutoff:
            return self._kept.count_above(self._family.weights, self._cutoff, self._budget)
        return self._kept.count_by_order(self._budget)

    @property
    def complete(self) -> bool:
        return self.count == self._all.count

    @property
    def rare_event_bound(self) -> float:
        """An upper bound: the sum of the probabilities of all sets, those left out included."""
        return min(1.0, self._all.total(self._family.weights))

    @property
    def min_cut_upper_bound(self) -> float | None:
        """A closer upper bound, as if the sets were independent. Prime implicants have none."""
        return None if self._is_prime else self._all.independent_union(self._family.weights)

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        """The smallest first; under a limit on the probability, the most likely first."""
        return (_names(members) for members, _ in self._listing(self._kept, False))

    def most_likely(self, k: int) -> list[tuple[tuple[str, ...], float]]:
        """The `k` most likely sets, with their probabilities."""
        return self._first(_natural(k, "most_likely"), ranked=True)

    def showing(self, count: int, *, most_likely: bool = False) -> Sets:
        """The same family, of which tables and `to_dict` list only the first `count`."""
        return attrs.evolve(self, listed=_natural(count, "the number of sets"), ranked=most_likely)

    def vectors(self) -> Iterator[dict[str, int]]:
        """Each set as its components' states. The others are at their best in a cut, or at 0."""
        listing = self._listing(self._kept, False)
        return ({member.component: member.state for member in members} for members, _ in listing)

    @on_demand
    def to_dict(self) -> dict[str, Any]:
        """`complete` says whether `sets` has them all; with none to list, whether `count` does."""
        shown = self._first(self._listed, self._ranked)
        totals = self._whole is not False
        counted, bounded = totals or self._is_counted, totals and self._weighted
        whole = totals and self.complete and (not self._listed or len(shown) == self.count)
        return (
            Result.to_dict(self)
            | {
                "count": self.count if counted else None,
                "count_by_order": plain(self.count_by_order) if counted else None,
                "sets": [list(names) for names, _ in shown],
                "probabilities": plain([chance for _, chance in shown]),
                "complete": whole if totals else None,
                "rare_event_bound": self.rare_event_bound if bounded else None,
                "min_cut_upper_bound": self.min_cut_upper_bound if bounded else None,
                "notes": list(self._family.variables.record.notes),
            }
            | labels_among((name for names, _ in shown for name in names), self._labels)
        )

    @on_demand
    def tables(self) -> list[Table]:
        """The likeliest first, each with its share."""
        totals, ranked = self._has_totals, self._weighted
        shown = self._first(self._listed, ranked)
        heading, whole = self._base_of_shares(shown)
        rows = [
            (len(names), chance, _share(chance, whole), names or "(the empty set)")
            for names, chance in shown
        ]
        when = self._meaning.when.capitalize() if ranked else ""
        listing = Table(
            ("order", "probability", heading, "set"), rows, when, self._notes(len(rows))
        )
        listing = labelled(listing, self._labels, -1)
        if not totals and not self._is_counted:
            return [Table((), (), f"{self.top}: the {len(rows)} most likely {self.kind}"), listing]
        title = f"{self.top}: {self.count} {self.kind}"
        return [Table(("order", "sets"), [*self.count_by_order.items()], title), listing]

    def section(self) -> list[object]:
        counts, listing = self.tables()
        orders = [f"{count} of order {order}" for order, count in counts.rows]
        if len(orders) > _ORDERS_SHOWN:
            orders[_ORDERS_SHOWN:] = ["and more of higher orders"]
        return [f"{counts.title}: {', '.join(orders)}." if orders else f"{counts.title}.", listing]

    @on_demand
    def records(self) -> Table:
        if not self._listed:
            return Table(("order", "sets"), [*self.count_by_order.items()])
        shown = self._first(self._listed, self._ranked)
        if (self._whole is not False or self._is_counted) and len(shown) < self.count:
            message = f"the table has only {self._listed} of the {self.count} sets (see --limit)"
            warn(message)
        rows = [(len(names), chance, names or "(the empty set)") for names, chance in shown]
        return labelled(Table(("order", "probability", "set"), rows), self._labels, -1)

    def __repr__(self) -> str:
        many = self.count if self._is_counted else "The most likely"
        return f"<{many} {self.kind} of {self.top!r}>"

    @property
    def _labels(self) -> Mapping[str, str]:
        return self._family.variables.labels

    @property
    def _is_prime(self) -> bool:
        return self.kind == _PRIME

    @property
    def _weighted(self) -> bool:
        return not isinstance(self._chances, ModelError)

    @property
    @on_demand
    def _kept(self) -> Family:
        return self._family.kept(self._budget).family

    @property
    @on_demand
    def _all(self) -> Family:
        return self._family.whole(self._budget).family

    @property
    def _is_counted(self) -> bool:
        """Whether all sets within the limits are needed anyway, or are at hand."""
        return self._family.has_kept or not (self._ranked and self._listed)

    @cached_property
    def _has_totals(self) -> bool:
        """Whether a table shows the figures about all sets."""
        if self._whole is not None:
            return self._whole
        with Trial(self._budget, _FOR_TOTALS, until_deadline=True) as trial:
            self._family.whole(trial.budget)
        return not trial.failure

    @on_demand
    def _first(self, count: int, ranked: bool) -> list[tuple[tuple[str, ...], float]]:
        family = self._family.likeliest(count, self._budget).family if ranked else self._kept
        found = []
        for members, chance in islice(self._listing(family, ranked), count):
            self._budget.spend()
            found.append((_names(members), chance))
        return found

    def _listing(self, family: Family, ranked: bool) -> Iterator[tuple[Iterable[Member], float]]:
        sets = (
            family.most_likely(self._family.weights, self._cutoff)
            if ranked or self._cutoff
            else family
        )
        weights = self._family.weights.tolist() if self._weighted else [nan] * len(self._members)
        for literals in sets:
            members = sorted((self._members[x] for x in literals), reverse=self._state == DOWN)
            tightest = {member.component: member for member in members}
            yield tightest.values(), prod([weights[x] for x in literals], start=1.0)

    def _base_of_shares(self, shown: list[tuple[tuple[str, ...], float]]) -> tuple[str, float]:
        """The heading of the shares, and what they are of: the exact probability if it is cheap."""
        if shown and self._weighted:
            with Trial(self._budget, _FOR_SHARES, until_deadline=True) as trial:
                heading = "share of R" if self._state == UP else "share of Q"
                return heading, self._family.probability(trial.budget)
        return "share of these", sum(chance for _, chance in shown)

    def _notes(self, listed: int) -> list[str]:
        notes = list(self._family.variables.record.notes)
        if self._has_totals and not self.complete:
            notes.append(f"INCOMPLETE: without your limits there are {self._all.count} sets.")
        if (self._has_totals or self._is_counted) and 0 < listed < self.count:
            which = "most likely" if self._weighted else "smallest"
            notes.append(f"INCOMPLETE: only the {listed} {which} are listed.")
        if not self._has_totals:
            notes.append("INCOMPLETE: there may be more. With --totals all sets are counted.")
        if self.kind.startswith("conventional"):
            notes.append(
                "The model has negation (NOT gates), and these sets leave out the events that "
                "must not occur. --prime gives the exact conditions."
            )
        if self._has_totals and self._weighted:
            bounds = {"rare event": self.rare_event_bound, "min-cut": self.min_cut_upper_bound}
            shown = (f"{value:.6g} ({name})" for name, value in bounds.items() if value is not None)
            notes.append(f"Upper bounds on the {self._meaning.quantity}: {', '.join(shown)}.")
        return notes


def _names(members: Iterable[Member]) -> tuple[str, ...]:
    return tuple(sorted(member.text for member in members))


def _share(chance: float, whole: float) -> Brief | None:
    return Brief(chance / whole, f"{100 * chance / whole:.3g}%") if whole > 0 else None


def _natural(value: int, what: str) -> int:
    if value < 0:
        raise ModelError(f"{what} cannot be negative")
    return value
