"""What matters to a plant's frequency: each event, each common-cause group, any group of events."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from functools import partial
from typing import NamedTuple

import numpy as np

from upstate import Budget, Component, ModelError, UpstateWarning
from upstate.model.wrappers import Share
from upstate.plugin import DOWN, UP, Array, Role, suggestion
from upstate.queries.importance import Effect
from upstate_risk.compiled import Evaluator
from upstate_risk.parts import CompiledTerms
from upstate_toolkit.runtime.tasks import in_threads

# A frequency below this share of the total is computed directly: subtraction would lose its digits.
_CANCELLED = 1e-5
_SURE, _ROUNDING = 1e-9, 1e-15
_BATCH = 64  # cases


class RiskImportance(NamedTuple):
    """The importance of an event for a frequency F. F⁺ is F with the event down, and F⁻ with it up.

    Args:
        birnbaum: F⁺ - F⁻.
        criticality: (F - F⁻) / F, the share of F that would go if the event never occurred.
        raw: The risk achievement worth, F⁺ / F.
        rrw: The risk reduction worth, F / F⁻.
        doubtful: Whether `birnbaum` and `criticality` have fewer than nine sure digits.
    """

    birnbaum: float
    criticality: float
    raw: float
    rrw: float
    doubtful: bool


class ImportanceAnalysis:
    """Finds importance measures for `total`, the sum of the terms' weighted probabilities."""

    def __init__(self, plant: Evaluator, weights: Array, total: float, budget: Budget) -> None:
        self._plant, self._weights, self._total, self._budget = plant, weights, total, budget
        self._folded = frozenset[int]().union(*(part.folded for part in plant.parts))

    def of_events(self) -> dict[str, RiskImportance]:
        """The importance of each event, the greatest criticality first."""
        plant, total = self._plant, self._total
        self._budget.report("importance")
        p, slopes, errors = plant.p[:, :, 0], np.zeros(len(plant.p)), np.zeros(len(plant.p))
        found = in_threads(partial(_slopes, p, self._weights), plant.parts, self._budget)
        for part, (own, error) in zip(plant.parts, found, strict=True):
            slopes[[*part.tops.variables]] += own
            errors[[*part.tops.variables]] += error + _ROUNDING * abs(own)
        parts = enumerate(plant.flat.components)
        names = {v: c.name for v, c in parts if c.states == 2 and c.name in plant.flat.names}
        # ends[event, state] is the frequency when the event is held in that state.
        ends = total + np.stack([slopes * p[:, UP], -slopes * p[:, DOWN]], axis=1)
        unsure = [(v, s) for v in names for s in (DOWN, UP) if ends[v, s] <= _CANCELLED * total]
        unsure += [(v, 1 - plant.flat.certain[v]) for v in self._folded]
        for (v, state), frequency in zip(
            unsure,
            self._frequencies_when_held([([names[v]], state) for v, state in unsure]),
            strict=True,
        ):
            ends[v, state] = frequency
        for v in self._folded:
            ends[v, plant.flat.certain[v]] = total
            slopes[v], errors[v] = ends[v, DOWN] - ends[v, UP], _ROUNDING * ends[v].sum()
        measures = {
            name: self._measures(
                ends[v, DOWN], ends[v, UP], slopes[v], slopes[v] * p[v, DOWN], errors[v]
            )
            for v, name in names.items()
        }
        # The lowering makes a module of a dependent component, or of one in a phased mission.
        written = plant.flat.written.items()
        wholes = [n for n, b in written if isinstance(b, Component) and n in plant.flat.modules]
        return _ranked(measures | self.of_groups({name: [name] for name in wholes}))

    def of_groups(self, groups: Mapping[str, Sequence[str]]) -> dict[str, RiskImportance]:
        """The importance of each group, whose members are all down together or all up together."""
        found = self._frequencies_when_held(
            [(members, state) for members in groups.values() for state in (DOWN, UP)]
        )
        measures = {}
        for name, down, up in zip(groups, found[::2], found[1::2], strict=True):
            saved = self._total - up
            measures[name] = self._measures(down, up, down - up, saved, _ROUNDING * (down + up))
            if abs(saved) < _ROUNDING / _SURE * self._total:
                measures[name] = measures[name]._replace(doubtful=True)
        return _ranked(measures)

    def _measures(
        self, down: float, up: float, slope: float, saved: float, error: float
    ) -> RiskImportance:
        effect = Effect(slope, (saved, math.nan), (down, up), (self._total, math.nan))
        return RiskImportance(
            birnbaum=float(effect.measure("birnbaum")),
            criticality=float(effect.measure("criticality")),
            raw=float(effect.measure("raw")),
            rrw=float(effect.measure("rrw")),
            doubtful=bool(error > _SURE * abs(slope)),
        )

    def _frequencies_when_held(self, cases: Sequence[tuple[Sequence[str], int]]) -> list[float]:
        """The total frequency for each case, in which some blocks are held in one state."""
        plant, found, direct = self._plant, {}, []
        for number, (names, state) in enumerate(cases):
            nodes = [plant.flat.nodes.get(name, len(plant.p)) for name in names]
            if max(nodes) < len(plant.p) and self._folded.isdisjoint(nodes):
                direct.append((number, nodes, state))
            elif max(nodes) < len(plant.p):
                found[number] = self._frequency(plant.holding(nodes, state, self._budget))
            else:
                found[number] = self._frequency(self._with_modules_held(names, state))
        for start in range(0, len(direct), _BATCH):
            batch = direct[start : start + _BATCH]
            p = np.repeat(plant.p, len(batch), axis=2)
            for case, (_, nodes, state) in enumerate(batch):
                p[nodes, :, case] = np.arange(p.shape[1]) == state
            sums = (self._weights @ plant.failures(p, self._budget)).tolist()
            found |= {number: value for (number, _, _), value in zip(batch, sums, strict=True)}
        return [found[number] for number in range(len(cases))]

    def _with_modules_held(self, names: Sequence[str], state: int) -> Evaluator:
        """The plant with those blocks held in a `state`.

        Modules are held first, in the model. Variables are held afterwards, since some of them
        exist only in the lowered model.
        """
        plant, variables = self._plant, {part.name for part in self._plant.flat.components}
        settings = {name: ("down", "up")[state] for name in names if name not in variables}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UpstateWarning)  # some members may be under flags
            changed = plant.compiled.what_if(settings, budget=self._budget)
            held = Evaluator(changed, plant.time, self._budget)
        left = [v for v, part in enumerate(held.flat.components) if part.name in names]
        return held.holding(left, state, self._budget) if left else held

    def _frequency(self, plant: Evaluator) -> float:
        return float(self._weights @ plant.failures(plant.p, self._budget)[:, 0])


def common_cause_groups(plant: Evaluator) -> dict[str, list[str]]:
    """The events of each common-cause group. A group is named after its members."""
    groups: dict[str, tuple[set[str], set[str]]] = {}  # by each member and by each event
    for event, members in _causes(plant):
        known = [groups[name] for name in (event, *members) if name in groups]
        all_members = set(members).union(*(own for own, _ in known))
        events = {event}.union(*(own for _, own in known))
        groups |= dict.fromkeys(all_members | events, (all_members, events))
    found = {
        " ".join(sorted(members)): sorted(events & plant.flat.nodes.keys())
        for members, events in groups.values()
        if len(members) > 1
    }
    return {name: events for name, events in found.items() if events}


def _causes(plant: Evaluator) -> Iterator[tuple[str, Sequence[str]]]:
    """Each event of a common-cause group, with the members that it fails.

    A file may have a group written out. A member is then a module whose inputs all have a `Share`.
    """
    for name, (role, members) in plant.flat.record.origins.items():
        if role in (Role.OWN_FAILURE, Role.SHARED_CAUSE):
            yield name, members
    for name, block in plant.model.blocks.items():
        shares = [isinstance(getattr(each, "law", None), Share) for each in block.inputs]
        if shares and all(shares) and name not in plant.model.variants:
            yield from ((str(cause.name), [name]) for cause in block.inputs)


def matching(plant: Evaluator, groups: Mapping[str, Iterable[str]]) -> dict[str, list[str]]:
    """The members of the user's groups, which have names or patterns such as "AFW-*"."""
    known = {*plant.model.blocks, *plant.model.variants.values()}
    events = [part.name for part in plant.flat.components if part.states == 2]
    found: dict[str, list[str]] = {}
    for name, patterns in groups.items():
        found[name] = []
        for text in [patterns] if isinstance(patterns, str) else list(patterns) or [""]:
            own = [text] if text in known else [e for e in events if fnmatchcase(e, text)]
            if not own:
                raise ModelError(
                    f'group "{name}": nothing is named "{text}".{suggestion(text, known)}'
                )
            variants = plant.model.variants.items()
            found[name] += [*own, *(variant for variant, original in variants if original in own)]
    return found


def _slopes(p: Array, weights: Array, part: CompiledTerms, budget: Budget) -> tuple[Array, Array]:
    return part.forest.slopes(p[[*part.tops.variables]], weights[part.terms], budget)


def _ranked(measures: dict[str, RiskImportance]) -> dict[str, RiskImportance]:
    return dict(
        sorted(measures.items(), key=lambda pair: (-np.nan_to_num(pair[1].criticality), pair[0]))
    )
