"""A plant's risk, as a result."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import attrs

from upstate.model.plant import Plant
from upstate.plugin import Bars, Meaning, Result, Table, on_demand
from upstate.results.tables import Brief, labelled, labels_among
from upstate_risk.cut_sets import SequenceCutSet
from upstate_risk.drawing import EventTreeChart
from upstate_risk.importance import RiskImportance

_SHOWN = 20  # rows of a table for a person


class SequenceRisk(NamedTuple):
    """One sequence. Its probability is conditional on its initiator."""

    name: str
    event_tree: str
    initiator: str
    end_state: str
    conditional_probability: float
    frequency: float


class Totals(NamedTuple):
    """Frequencies by name, the largest first."""

    end_states: dict[str, float]
    groups: dict[str, float]
    event_trees: dict[str, float]
    initiators: dict[str, float]
    sequences: dict[str, float]


@attrs.frozen(eq=False, repr=False)
class Risk(Result):
    """The frequencies of a plant, in the unit of its initiators. The largest come first.

    An `end_state` limits `frequency`, `event_trees`, `initiators` and `sequences` to that end
    state, and also the cut sets, the importance and the samples. `end_states` and
    `end_state_groups` always cover the whole plant. A result that was not asked for is None.
    """

    frequency: float
    end_state: str | None
    end_states: Mapping[str, float]
    end_state_groups: Mapping[str, float]
    event_trees: Mapping[str, float]
    initiators: Mapping[str, float]
    sequences: tuple[SequenceRisk, ...]
    _plant: Plant
    _approximate: Callable[[], tuple[Totals, str]]
    min_frequency: float | None = None
    cut_set_count: int | None = None
    cut_sets: tuple[SequenceCutSet, ...] | None = None
    importance: Mapping[str, RiskImportance] | None = None
    common_cause_importance: Mapping[str, RiskImportance] | None = None
    group_importance: Mapping[str, RiskImportance] | None = None
    samples: int | None = None
    mean: float | None = None
    standard_error: float | None = None
    quantiles: Mapping[float, float] | None = None
    _labels: Mapping[str, str] = attrs.Factory(dict)
    _meaning: Meaning = Meaning("frequency")
    notes: tuple[str, ...] = ()
    _is_sawtooth: bool = False

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, without the parts that were not asked for."""
        data = Result.to_dict(self).items()
        asked = {key: value for key, value in data if value is not None or key in Meaning._fields}
        events = [
            *(self.importance or ()),
            *(e for each in self.cut_sets or () for e in each.events),
        ]
        return asked | labels_among(events, self._labels)

    def records(self) -> Table:
        """The importance or the cut sets, if they were asked for. Otherwise the sequences."""
        if self.importance is not None:
            rows = [(name, *measures) for name, measures in self.importance.items()]
            return labelled(Table(("event", *RiskImportance._fields), rows), self._labels)
        if self.cut_sets:
            return labelled(Table(SequenceCutSet._fields, self.cut_sets), self._labels, -1)
        return Table(SequenceRisk._fields, self.sequences)

    def tables(self) -> list[Table]:
        tables = [*self._frequencies(), *self._causes()]
        if self.quantiles is not None:
            rows = [("mean", self.mean), ("standard error of the mean", self.standard_error)]
            rows += [(f"{100 * level:g}% quantile", v) for level, v in self.quantiles.items()]
            title = f"The {self._meaning}, ESTIMATED from {self.samples} samples"
            tables.append(
                Table(("statistic", "value"), [(n, Brief(v or 0)) for n, v in rows], title)
            )
        return tables

    def chart(self) -> object:
        return Bars(self.initiators, self._heading)

    def section(self) -> list[object]:
        return [*self.tables(), *self._drawings()]

    @property
    def _heading(self) -> str:
        return str(Meaning(self._meaning.quantity, unit=self._meaning.unit))

    def _drawings(self) -> list[object]:
        """A caption and a chart for each event tree."""
        frequencies = {each.name: each.frequency for each in self.sequences}
        drawings: list[object] = []
        for tree, frequency in self.event_trees.items():
            own = [
                s for s in self._plant.sequences if s.event_tree == tree and s.name in frequencies
            ]
            drawings += [f"Event tree {tree}: {frequency:.6g}", EventTreeChart(own, frequencies)]
        return drawings

    def __repr__(self) -> str:
        return f"<Risk: frequency {self.frequency:.6g}, in {len(self.sequences)} sequences>"

    @cached_property
    @on_demand
    def _by_cut_sets(self) -> tuple[Totals, str]:
        """The frequencies that cut sets would give, and a note that explains them."""
        return self._approximate()

    def _frequencies(self) -> Iterator[Table]:
        rough, note = self._by_cut_sets

        def cells(exact: float, approximate: float | None) -> tuple[object, ...]:
            share = exact / self.frequency if self.frequency else None
            percent = None if share is None else Brief(share, f"{100 * share:.3g}%")
            return Brief(exact), percent, None if approximate is None else Brief(approximate)

        header = self._heading, "share", "by cut sets"
        total = sum(rough.sequences.values()) if rough.sequences else None
        states, groups = self.end_states, self.end_state_groups
        rows = [(self.end_state or "all sequences", *cells(self.frequency, total))]
        if self.end_state is None and len(states) + len(groups) > 1:
            rows += [(n, *cells(f, rough.end_states.get(n))) for n, f in states.items()]
            rows += [(f"{n} (group)", *cells(f, rough.groups.get(n))) for n, f in groups.items()]
        yield Table(
            ("end state", *header), rows, self._meaning.when.capitalize(), [*self.notes, note]
        )
        rows = [(n, *cells(f, rough.initiators.get(n))) for n, f in self.initiators.items()]
        yield _first(Table(("initiator", *header), rows))
        rows = [
            (
                *(each.name, each.initiator, each.end_state, Brief(each.conditional_probability)),
                *cells(each.frequency, rough.sequences.get(each.name)),
            )
            for each in self.sequences
        ]
        yield _first(Table(("sequence", "initiator", "end state", "conditional", *header), rows))

    def _causes(self) -> Iterator[Table]:
        if self.cut_sets is not None:
            rows = [
                (
                    Brief(each.frequency),
                    each.initiator,
                    each.sequence,
                    each.events or "(the initiator alone)",
                )
                for each in self.cut_sets
            ]
            least = f" of frequency {self.min_frequency:.3g} or more" if self.min_frequency else ""
            table = Table(SequenceCutSet._fields, rows, f"{self.cut_set_count} cut sets{least}")
            yield labelled(table, self._labels, -1)
        for what, rows_by_name in (
            ("event", self.importance),
            ("common-cause group", self.common_cause_importance),
            ("group", self.group_importance),
        ):
            if rows_by_name:
                yield labelled(_importance(what, rows_by_name), self._labels)


def _importance(what: str, rows_by_name: Mapping[str, RiskImportance]) -> Table:
    def cell(value: float, doubtful: bool = False) -> Brief:
        return Brief(value, f"~{value:.6g}" if doubtful else f"{value:.6g}")

    rows = [
        (name, cell(birnbaum, doubtful), cell(criticality, doubtful), cell(raw), cell(rrw))
        for name, (birnbaum, criticality, raw, rrw, doubtful) in rows_by_name.items()
    ]
    doubts = any(measures.doubtful for measures in [*rows_by_name.values()][:_SHOWN])
    notes = ["A value marked ~ may have fewer than nine correct digits."] if doubts else []
    return _first(Table((what, "birnbaum", "criticality", "raw", "rrw"), rows, notes=notes))


def _first(table: Table) -> Table:
    if len(table.rows) <= _SHOWN:
        return table
    note = f"The first {_SHOWN} of {len(table.rows)}. --json has all."
    return table._replace(rows=table.rows[:_SHOWN], notes=[*table.notes, note])
