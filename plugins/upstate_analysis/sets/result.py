"""A family of minimal sets, as a result."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import islice
from math import nan, prod
from typing import Any, NamedTuple

import attrs

from upstate.arrays import DOWN, UP, Array
from upstate.errors import LimitError, ModelError, UnsupportedError, warn
from upstate.lowering.needs import Need
from upstate.lowering.record import Lowering
from upstate.representations.family import SetFamily
from upstate.results.meaning import Meaning
from upstate.results.result import Result, plain
from upstate.results.tables import Brief, Table, labelled, labels_among
from upstate.runtime.budget import Budget, on_demand
from upstate_analysis.sets.finder import Finder
from upstate_toolkit.evaluation.compiled import certain_in

LISTED = 10_000  # the most sets in a table or in JSON, unless more are asked for
_ORDERS_SHOWN = 12
# Units of work that a table for a person spends on the totals, and on the system's probability.
_FOR_TOTALS, _FOR_SHARES = 800_000, 300_000


class Member(NamedTuple):
    component: str
    state: int
    text: str


@attrs.frozen(eq=False, repr=False)
class Sets(Result):
    """A family of minimal sets. Iteration lists them lazily, as sorted tuples of names.

    `complete` is false if a limit on the order or the probability left some out. It and the bounds
    are totals: they need all sets, which are found when one of them is first asked for.
    """

    top: str
    kind: str
    backend: str
    _family: Finder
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
        return None if self._family.prime else self._all.independent_union(self._family.weights)

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        """The smallest first; under a limit on the probability, the most likely first."""
        return (_names(members) for members, _ in self._listing(self._kept, False))

    def most_likely(self, k: int) -> list[tuple[tuple[str, ...], float]]:
        """The `k` most likely sets, with their probabilities."""
        return self._first(natural(k, "most_likely"), ranked=True)

    def showing(self, count: int, *, most_likely: bool = False) -> Sets:
        """The same family, of which tables and `to_dict` list only the first `count`."""
        return attrs.evolve(self, listed=natural(count, "the number of sets"), ranked=most_likely)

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
                "notes": list(self._record.notes),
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
        return self._family.question.flat.labels

    @property
    def _record(self) -> Lowering:
        return self._family.question.flat.record

    @property
    def _weighted(self) -> bool:
        return not isinstance(self._chances, ModelError)

    @property
    @on_demand
    def _kept(self) -> SetFamily:
        return self._family.kept(self._budget).family

    @property
    @on_demand
    def _all(self) -> SetFamily:
        return self._family.whole(self._budget).family

    @property
    def _is_counted(self) -> bool:
        """Whether all sets within the limits are needed anyway, or are at hand."""
        return self._family.has_kept or not (self._ranked and self._listed)

    @cached_property
    def _has_totals(self) -> bool:
        """For a person."""
        if self._whole is not None:
            return self._whole
        try:
            self._family.whole(self._budget.capped(_FOR_TOTALS))
        except LimitError:
            return False
        return True

    @on_demand
    def _first(self, count: int, ranked: bool) -> list[tuple[tuple[str, ...], float]]:
        family = self._family.likeliest(count, self._budget).family if ranked else self._kept
        found = []
        for members, chance in islice(self._listing(family, ranked), count):
            self._budget.spend()
            found.append((_names(members), chance))
        return found

    def _listing(self, family: SetFamily, ranked: bool) -> Iterator[tuple[Iterable[Member], float]]:
        finder = self._family
        sets = (
            family.most_likely(finder.weights, self._cutoff) if ranked or self._cutoff else family
        )
        weights = finder.weights.tolist() if self._weighted else [nan] * len(self._members)
        for literals in sets:
            members = sorted((self._members[x] for x in literals), reverse=self._state == DOWN)
            tightest = {member.component: member for member in members}
            yield tightest.values(), prod([weights[x] for x in literals], start=1.0)

    def _base_of_shares(self, shown: list[tuple[tuple[str, ...], float]]) -> tuple[str, float]:
        """The heading of the shares, and what they are of: the exact probability if it is cheap."""
        finder = self._family
        is_exact = finder.question.method.exact and self._record.preserves(Need.PROBABILITY)
        if shown and self._weighted and is_exact:
            budget = self._budget.capped(_FOR_SHARES)
            p, question = (
                finder.weights.reshape(-1, 2, 1),
                attrs.evolve(finder.question, budget=budget),
            )
            structure = finder.view.structure
            try:
                tree = question.solve(structure, certain_in(structure, p)).tree
                whole = float(tree.probabilities(p, budget)[self._state, 0])
            except (LimitError, UnsupportedError):
                pass
            else:
                return "share of R" if self._state == UP else "share of Q", whole
        return "share of these", sum(chance for _, chance in shown)

    def _notes(self, listed: int) -> list[str]:
        notes = list(self._record.notes)
        if self._has_totals and not self.complete:
            notes.append(f"INCOMPLETE: without limits there are {self._all.count}.")
        if (self._has_totals or self._is_counted) and 0 < listed < self.count:
            which = "most likely" if self._weighted else "smallest"
            notes.append(f"INCOMPLETE: only the {listed} {which} are listed.")
        if not self._has_totals:
            notes.append("INCOMPLETE: there may be more. With --totals all sets are counted.")
        if self.kind.startswith("conventional"):
            notes.append(
                "The model is written with negation, and these sets ignore what must not happen. "
                "--prime gives the exact conditions."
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


def natural(value: int, what: str) -> int:
    if value < 0:
        raise ModelError(f"{what} cannot be negative")
    return value
