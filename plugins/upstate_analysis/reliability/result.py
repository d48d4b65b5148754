"""The two probabilities of a system, and of each top of a model."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from upstate.results.meaning import Meaning
from upstate.results.result import Number, Result, plain
from upstate.results.tables import Table, cell, labelled, value_or_interval
from upstate_toolkit.evaluation.compiled import Solved

if TYPE_CHECKING:
    from pandas import DataFrame


@attrs.frozen(eq=False, repr=False)
class Reliability(Result):
    """Both probabilities, each accurate in its own right: floats, or arrays for many cases."""

    top: str
    reliability: Number
    unreliability: Number
    backend: str
    exact: bool = True
    explanation: tuple[Solved, ...] = attrs.field(default=(), repr=False)
    states: tuple[Number, ...] | None = None  # these four only if there are more than two
    availabilities: tuple[Number, ...] | None = None  # of state 1 or better, 2 or better, ...
    state_frequencies: tuple[float, ...] | None = None  # shares of all state vectors
    expected_performance: Number = None
    time: Number = None
    quantity: str | None = None  # "availability", if the system can be up again after it was down
    reliability_interval: tuple[Number, Number] | None = None
    unreliability_interval: tuple[Number, Number] | None = None
    samples: int | None = None
    confidence: float | None = None
    confidence_interval: tuple[Number, Number] | None = None
    unreliability_confidence_interval: tuple[Number, Number] | None = None
    interval_reason: str | None = None  # where it is not that the data are intervals
    _tested: bool = attrs.field(default=False, repr=False)
    label: str | None = attrs.field(default=None, repr=False)  # the top's
    _index: Any = attrs.field(default=None, repr=False)  # that of the frame with the cases

    @property
    def meaning(self) -> Meaning:
        return Meaning(self.quantity or "reliability", self.time)

    def to_pandas(self) -> DataFrame:
        """A row for the top, or one for each case, with the index that the cases had.

        An interval has a column for each end.
        """
        up, down = self.meaning.headings
        columns = {"time": self.time, up: self.reliability, down: self.unreliability}
        columns |= {f"state {number}": each for number, each in enumerate(self.states or ())}
        ends = self.unreliability_interval or self.unreliability_confidence_interval or ()
        columns |= dict(zip((f"{down} from", f"{down} to"), ends, strict=False))
        given = {key: value for key, value in columns.items() if value is not None}
        rows = zip(
            *(each.ravel().tolist() for each in np.broadcast_arrays(*given.values())), strict=True
        )
        header = ("top", *given, "backend", "exact")
        found: DataFrame = Table(
            header, [(self.top, *row, self.backend, self.exact) for row in rows]
        ).frame()
        self.meaning.on_frame(found)
        has_index = self._index is not None and np.shape(self._index) == found.shape[:1]
        return found.set_axis(self._index) if has_index else found

    def to_dict(self) -> dict[str, Any]:
        """Of the later keys, only those that apply."""
        always = ("reliability", "unreliability", *Meaning._fields)
        return {k: v for k, v in super().to_dict().items() if v is not None or k in always}

    def __repr__(self) -> str:
        shown = (field.name for field in attrs.fields(Reliability) if field.repr)
        values = (f"{key}={value!r}" for key in shown if (value := getattr(self, key)) is not None)
        return f"Reliability({', '.join(values)})"

    def notes(self) -> list[str]:
        """What a reader must know beside the two numbers."""
        notes = []
        if self.time is not None:
            is_repaired = self.quantity == "availability"
            kind = "its availability and unavailability" if is_repaired else "these figures"
            notes.append(f"{self.top} has {kind} at time {cell(plain(self.time))}.")
        if self._tested:
            notes.append(
                "With periodic tests, that is one moment of a sawtooth. The command `safety` gives "
                "the average (PFDavg), the PFH and the SIL."
            )
        if self.interval_reason:
            notes.append(self.interval_reason)
        if self.reliability_interval and not self.exact:
            notes.append(f"The interval of {self.top} encloses the truth, and may be wider.")
        if self.unreliability_confidence_interval:
            low, high = map(cell, self.unreliability_confidence_interval)
            notes.append(
                f"{self.top} is an ESTIMATE from {self.samples} samples: with confidence "
                f"{self.confidence}, the {self.meaning.headings[1]} is between {low} and {high}."
            )
        return notes

    def state_tables(self) -> list[Table]:
        """The probability of each state, if there are more than two or there is a performance."""
        if self.expected_performance is None:
            return []
        notes = [f"Expected performance: {cell(self.expected_performance)}"]
        if self.states is None or self.availabilities is None:
            return [Table((), (), notes=notes)]
        columns: dict[str, Sequence[Any]] = {
            "state": range(len(self.states)),
            "probability": self.states,
            "this or better": (1, *self.availabilities),
        }
        if self.state_frequencies:
            columns["share of state vectors"] = self.state_frequencies
        rows = list(zip(*columns.values(), strict=True))
        return [Table(list(columns), rows, f"States of {self.top}", notes)]

    def tables(self) -> list[Table]:
        return Analysis((self,)).tables()


@attrs.frozen
class Analysis(Result):
    """The reliability of each top of a model."""

    results: tuple[Reliability, ...]
    _explain: bool = False
    _conditional: tuple[str, ...] = ()
    is_indexed = True

    def to_dict(self) -> dict[str, Any]:
        """`conditional` has the tops that are sequences of event trees, if any are."""
        sequences = {"conditional": list(self._conditional)} if self._conditional else {}
        return Result.to_dict(self) | sequences

    @property
    def _labels(self) -> dict[str, str]:
        return {result.top: result.label for result in self.results if result.label}

    @property
    def _by_quantity(self) -> dict[tuple[str, str], list[Reliability]]:
        """The results under each pair of headings. Some tops may be repaired, and others not."""
        found: dict[tuple[str, str], list[Reliability]] = {}
        for result in self.results:
            found.setdefault(result.meaning.headings, []).append(result)
        return found

    def records(self) -> Table:
        """With a column for each end of an interval, and one that marks estimates."""
        pairs, rows = [*self._by_quantity], []
        fields = ("backend", "exact", "time", "expected_performance", "states")
        for r in self.results:
            ends = r.unreliability_interval or r.unreliability_confidence_interval or (None, None)

            def placed(values: Sequence[Any], own: object = r.meaning.headings) -> list[Any]:
                return [value if pair == own else None for pair in pairs for value in values]

            others = (getattr(r, field) for field in fields)
            figures = placed([r.reliability, r.unreliability])
            rows.append((r.top, *figures, *others, *placed(ends), r.meaning.quantity))
        limits = (f"{down} {end}" for _, down in pairs for end in ("from", "to"))
        header = ("top", *chain(*pairs), *fields, *limits, "quantity")
        return labelled(Table(header, rows), self._labels)

    def tables(self) -> list[Table]:
        summaries = [
            Table(("top", *headings, "backend"), [_row(result) for result in results])
            for headings, results in self._by_quantity.items()
        ]
        header = ("backend", "modules", "most inputs", "size", "why")
        reasons = [Table(header, r.explanation, f"How {r.top} was solved") for r in self.results]
        notes = [note for result in self.results for note in result.notes()]
        if sequences := self._conditional:
            which = ", ".join(sequences[:3]) + (", ..." if len(sequences) > 3 else "")
            notes.append(
                f"The unreliability of a sequence ({which}) is its probability, CONDITIONAL on "
                "its initiator. The command `risk` gives frequencies."
            )
        summaries[-1] = summaries[-1]._replace(notes=notes)
        return [
            *(labelled(summary, self._labels) for summary in summaries),
            *(t for r in self.results for t in r.state_tables()),
            *(reasons if self._explain else ()),
        ]


def _row(result: Reliability) -> tuple[object, ...]:
    up = value_or_interval(result.reliability, result.reliability_interval)
    down = value_or_interval(result.unreliability, result.unreliability_interval)
    return result.top, up, down, result.backend
