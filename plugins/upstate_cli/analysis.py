"""What `analyze` prints: the reliability of each top of a model."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import Any

import attrs

from upstate.queries.reliability import Reliability, summary_row
from upstate.results.result import Result
from upstate.results.tables import Table, labelled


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
        rows: dict[tuple[str, str], list[tuple[object, ...]]] = {}
        for result in self.results:
            headings = str(result.meaning), str(result.meaning.opposite)
            rows.setdefault(headings, []).append(summary_row(result))
        summaries = [Table(("top", *headings, "backend"), own) for headings, own in rows.items()]
        header = ("backend", "modules", "most inputs", "size", "why")
        reasons = [Table(header, r.explanation, f"How {r.top} was solved") for r in self.results]
        undated = (attrs.evolve(result, time=None) for result in self.results)  # see the headings
        notes = [note for result in undated for note in result.notes()]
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
