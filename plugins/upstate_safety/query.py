"""How well does a safety function do, on average over its mission?"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np

import upstate
from upstate import Budget, Component, Law, Model, ModelError, UnsupportedError
from upstate.model.laws import laws_in
from upstate.plugin import DOWN, Array, Backend, Figures, Meaning, Need, Result, Scenario, Table
from upstate.results.meaning import LONG_RUN
from upstate.results.tables import Brief, labelled, labels_among
from upstate_analysis.time.average import Average
from upstate_analysis.time.frequency import down_and_frequency
from upstate_analysis.time.horizon import Horizon, length_of
from upstate_analysis.time.system import TimedSystem
from upstate_safety import bands, contributions
from upstate_safety.contributions import AverageCutSet, AverageImportance
from upstate_safety.groups import SOURCE, Approximation, annex_b
from upstate_safety.imperfect import ImperfectTest
from upstate_safety.laws import Channel
from upstate_toolkit.evaluation.compiled import System

CAVEAT = (
    "A SIL also needs architectural constraints and systematic capability, which are not "
    "assessed here."
)
_SHOWN, _NAMED = 10, 5  # cut sets in the report; components in a note
_MOSTLY_DOWN, _ROUNDING = 0.5, 1e-9


@attrs.frozen(eq=False, repr=False)
class Safety(Result):
    """The figures of a safety function over its `time`, or in the long run if that is None.

    `pfh` is the average frequency of dangerous failure, per hour. A figure that does not exist is
    None, and `missing` says why.
    `time_in_sil` has the share of the time that the PFD is in the band of each SIL, from 0 to 4.
    """

    top: str
    time: float | None
    pfd_avg: float
    pfd_max: float
    pfh: float | None
    sil_low_demand: int
    sil_high_demand: int | None
    time_in_sil: Mapping[int, float]
    groups: Sequence[Approximation]
    importance: Mapping[str, AverageImportance] | None
    cut_sets: Sequence[AverageCutSet] | None
    notes: Sequence[str]
    _system: TimedSystem
    missing: Mapping[str, str] = attrs.Factory(dict)

    @property
    def meaning(self) -> Meaning:
        return Meaning("PFDavg", self.time, LONG_RUN if self.time is None else (0.0, self.time))

    def tables(self) -> list[Table]:
        span = "in the long run" if self.time is None else f"over {self.time:g} hours"
        rows = [
            ("PFDavg (low demand)", Brief(self.pfd_avg), self.sil_low_demand),
            ("peak PFD", Brief(self.pfd_max), None),
            (
                "PFH (high demand), per hour",
                None if self.pfh is None else Brief(self.pfh),
                self.sil_high_demand,
            ),
        ]
        shares = [
            (sil, Brief(s, f"{s:.2%}")) for sil, s in sorted(self.time_in_sil.items())[::-1] if s
        ]
        tables = [
            Table(("measure", "value", "SIL"), rows, f"{self.top}, {span}", self.notes),
            Table(("PFD in the band of SIL", "share of the time"), shares),
        ]
        labels = self._system.question.flat.labels
        if self.groups:
            groups = [
                (each.group, each.architecture, Brief(each.exact), Brief(each.approximation))
                for each in self.groups
            ]
            header = ("group", "vote", "PFDavg", "approximation")
            notes = [
                f"The approximation is that of {SOURCE}.",
                "A group that it does not cover has no row here, but counts in the PFDavg.",
            ]
            tables.append(Table(header, groups, notes=notes))
        if self.cut_sets is not None:
            sets = [(Brief(pfd), Brief(s, f"{s:.1%}"), events) for events, pfd, s in self.cut_sets]
            tables.append(labelled(Table(("PFDavg", "share", "cut set"), sets), labels, -1))
        if self.importance is not None:
            parts = [(name, *map(Brief, row)) for name, row in self.importance.items()]
            tables.append(
                labelled(
                    Table(
                        ("component", *AverageImportance._fields),
                        parts,
                        "Importance for the PFDavg",
                    ),
                    labels,
                )
            )
        return tables

    def to_dict(self) -> dict[str, Any]:
        names = [
            *(self.importance or ()),
            *(e for each in self.cut_sets or () for e in each.events),
        ]
        return Result.to_dict(self) | labels_among(names, self._system.question.flat.labels)

    def records(self) -> Table:
        keys = ("top", "time", "pfd_avg", "pfd_max", "pfh", "sil_low_demand", "sil_high_demand")
        return Table(keys, [[getattr(self, key) for key in keys]])

    def chart(self) -> object:
        if self.time is None:
            return None
        budget = self._system.question.budget
        chart = upstate.curve(self._system.compiled, until=self.time, budget=budget).chart()
        if not self._system.schedules:
            return chart
        mean = [(0.0, self.pfd_avg), (self.time, self.pfd_avg)]
        series = {"PFD": next(iter(chart.series.values())), "average": mean}
        return chart._replace(series=series, upwards="probability of failure on demand")

    def section(self) -> list[object]:
        first, *others = self.tables()
        headline = Figures({"PFDavg": self.pfd_avg, "SIL in low demand": str(self.sil_low_demand)})
        return [headline, first, *filter(None, [self.chart()]), *others]

    def __repr__(self) -> str:
        return f"<Safety of {self.top!r}: PFDavg {self.pfd_avg:.3g}, SIL {self.sil_low_demand}>"


def safety(
    system: System,
    backend: str | Backend | None = None,
    *,
    time: float | None = None,
    long_run: bool = False,
    importance: bool = False,
    cut_sets: int = 0,
    budget: Budget | None = None,
) -> Safety:
    """The average and the peak probability of failure on demand, the PFH, and the SIL.

    Times are in hours, and rates per hour. The system is down when it would fail on demand.

    Args:
        time: The length of the mission. By default the model's mission time.
        long_run: Average over the common period of the tests instead, once all has settled.
        importance: Whether to find each component's importance for the average.
        cut_sets: How many of the cut sets with the greatest averages to find.

    >>> valve = Component("valve", rate=2e-6, test_interval=8760, test_coverage=0.9)
    >>> result = safety(valve, time=87600)
    >>> round(result.pfd_avg, 7), result.sil_low_demand
    (0.0164812, 1)
    """
    if cut_sets < 0:
        raise ModelError("the number of cut sets cannot be negative")
    needs = Need.PROBABILITY | (Need.IMPORTANCE if importance else Need(0))
    timed = TimedSystem(system, backend, budget, needs, "a safety figure")
    end = mission(timed, time, long_run)
    horizon, notes = horizon_of(timed, end), [CAVEAT]
    average, pfh, missing = _averages(timed, horizon)
    pfd = float(average.means[DOWN])
    notes += about_the_long_run(timed) if long_run else []
    notes += [f"There is no PFH: {missing['pfh']}."] if pfh is None else _about_pfh(timed)
    if pfh is not None and pfd >= _MOSTLY_DOWN:
        missing["sil_high_demand"] = (
            "the function is down half of the time or more, so a low PFH would mislead"
        )
        notes.append(f"The PFH has no SIL: {missing['sil_high_demand']}.")
    return Safety(
        timed.question.top,
        end,
        pfd,
        bands.peak(average),
        pfh,
        bands.level(pfd, bands.PFD_LIMITS),
        None if pfh is None or missing else bands.level(pfh, bands.PFH_LIMITS),
        bands.time_in_levels(average),
        _groups(timed, end),
        contributions.importance(average) if importance else None,
        contributions.cut_sets(average, cut_sets) if cut_sets else None,
        notes,
        timed,
        missing,
    )


def _averages(
    system: TimedSystem, horizon: Horizon
) -> tuple[Average, float | None, dict[str, str]]:
    """The average of the PFD, the PFH, and the reason for each figure that does not exist."""
    try:
        if not system.monotone:
            raise UnsupportedError("the system is non-coherent, so a repair can also bring it down")
        average = Average.of(system, horizon, partial(_with_frequency, system))
        pfd, pfh = map(float, average.means)
        if not any(law.timed for law in system.laws):
            reason = "no component has a rate"
        elif pfh or not pfd:
            return average, pfh, {}
        elif pfd > 1 - _ROUNDING:
            reason = "the function is permanently down"
        else:
            reason = "nothing that has a rate can bring the function down"
    except UnsupportedError as error:
        average, reason = Average.of(system, horizon), str(error)
    return average, None, dict.fromkeys(("pfh", "sil_high_demand"), reason)


def about_the_long_run(system: TimedSystem) -> list[str]:
    """A note that names the components with failures that are never repaired, if there are any."""
    names = [
        f'"{part.name}"'
        for part in system.question.flat.components
        if any(_ends_down(law) for law in laws_in([part.law]))
    ]
    listed = ", ".join(names[:_NAMED]) + (", ..." if len(names) > _NAMED else "")
    note = (
        "In the long run these are permanently down, as some of their failures are never found: "
        f"{listed}. Give an overhaul_interval or a repair, or average over a mission with --time."
    )
    return [note] if names else []


def _ends_down(law: Law) -> bool:
    return law.timed and not law.recovers and bool(law.at(Scenario(np.array(1e300)))[DOWN])


def mission(system: TimedSystem, time: float | None, long_run: bool) -> float | None:
    """The length of the mission, or None for the long run."""
    return None if long_run else length_of(system.question.time(time), ", or --long-run")


def horizon_of(system: TimedSystem, end: float | None) -> Horizon:
    return Horizon.long_run(system) if end is None else Horizon.mission(system, end)


def pfd_avg(system: TimedSystem, end: float | None) -> float:
    return float(Average.of(system, horizon_of(system, end)).means[DOWN])


def _with_frequency(system: TimedSystem, p: Array, scenario: Scenario) -> Array:
    return np.array(down_and_frequency(system, p, scenario))


def _about_pfh(system: TimedSystem) -> list[str]:
    laws, notes = system.all_laws, []
    if any(isinstance(law, Channel) and "detected_rate" in law.data for law in laws):
        notes.append(
            "The PFH includes detected dangerous failures: it is not assumed that detecting one "
            "shuts the process down."
        )
    if any(type(law) is ImperfectTest for law in laws):
        notes.append(
            "The PFH leaves out failures that occur at the instant when a test begins, such as "
            "those that the test causes."
        )
    if any(
        not part.law.timed and part.law.at(Scenario())[DOWN]
        for part in system.question.flat.components
    ):
        notes.append(
            "A component with a fixed probability has no failure rate, so it adds nothing to the "
            "PFH. The PFH may then be too low."
        )
    return notes


def _groups(system: TimedSystem, end: float | None) -> list[Approximation]:
    question, found = system.question, []
    for name, block in (question.flat.written or question.flat.blocks).items():
        is_own = name in question.flat.nodes and name not in question.flat.record.entangled
        if is_own and (formula := annex_b(block)):
            exact = pfd_avg(TimedSystem(block, question.method, question.budget), end)
            architecture, approximation = formula
            found.append(Approximation(name, architecture, exact, approximation))
    return found


def section(model: Model, budget: Budget) -> Safety | None:
    """The section that opens the report of a model with periodic tests."""
    if model.plant or not model.mission_time:
        return None
    first = model.with_top(model.tops[0])
    parts = [block for block in first.block.walk() if isinstance(block, Component)]
    if not any(law.schedules for law in laws_in(part.law for part in parts)):
        return None
    try:
        return safety(first, importance=True, cut_sets=_SHOWN, budget=budget)
    except UnsupportedError:
        return safety(first, budget=budget)
