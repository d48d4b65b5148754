"""How often does a plant end in each state?"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from upstate import Budget, LimitError, Model, ModelError
from upstate.errors import warn
from upstate.plugin import Array, Backend, Need, suggestion
from upstate.runtime.trial import Trial
from upstate_analysis.uncertainty.sampling import Samples
from upstate_risk import cut_sets as sets
from upstate_risk.compiled import CompiledPlant, Evaluator, compile_plant
from upstate_risk.forests import SwitchedTerms
from upstate_risk.importance import ImportanceAnalysis, common_cause_groups, matching
from upstate_risk.result import Risk, SequenceRisk, Totals
from upstate_risk.when import TimeBasis

# Units of work for the cut sets' approximation. It gets less where one diagram of an event tree was
# too large, since its cut sets are then seldom in reach.
_APPROXIMATION_EFFORT, _WITHOUT_A_DIAGRAM = 40e6, 300_000
_BATCH = 256  # samples


def risk(
    model: Model | CompiledPlant,
    backend: str | Backend | None = None,
    *,
    end_state: str | None = None,
    cut_sets: int | None = None,
    min_frequency: float | None = None,
    importance: bool = False,
    groups: Mapping[str, Iterable[str]] | None = None,
    samples: int | None = None,
    seed: int = 0,
    quantiles: Iterable[float] = (0.05, 0.5, 0.95),
    time: float | None = None,
    average: bool = False,
    unit: str | None = None,
    budget: Budget | None = None,
) -> Risk:
    """The exact frequency of a plant's sequences, by end state, event tree and initiator.

    Args:
        model: A model with event trees, or the result of `compile_plant`.
        backend: If it is given, this method solves each sequence separately.
        end_state: Count only the sequences of this end state, or of this group of end states.
        cut_sets: How many of the most frequent cut sets to list.
        min_frequency: The cut-off frequency for cut sets. By default it is lowered until there
            are enough cut sets to list.
        importance: Whether to find the importance of each event and each common-cause group.
        groups: Further groups of events whose importance is wanted. Each has a list of names, or
            of patterns such as "AFW-*".
        samples: The number of Monte Carlo samples of the uncertain parameters.
        seed: The same seed gives the same samples.
        quantiles: The quantiles of the samples to report, each from 0 to 1.
        average: Give the mean over the mission, in the place of the value at its end.
        unit: The unit of the initiators' frequencies, such as "per year", if the model has none.

    >>> from upstate import Branch, Component, EventTree, plant
    >>> pump = Component("pump", unreliability=0.25)
    >>> paths = {"ok": Branch({pump: "up"}, "safe"), "dry": Branch({pump: "down"}, "damage")}
    >>> model = plant({"leak": 2}, {"cooling": EventTree(paths, "leak")})
    >>> result = risk(model, end_state="damage", cut_sets=1)
    >>> result.frequency, result.cut_sets[0].events
    (0.5, ('pump',))
    """
    budget, levels = budget or Budget(), list(quantiles)
    if (cut_sets or 0) < 0 or not 0 <= (min_frequency or 0) < math.inf:
        raise ModelError("the number of cut sets and their least frequency cannot be negative")
    if not all(0 <= level <= 1 for level in levels):
        raise ModelError("a quantile must be from 0 to 1")
    if not isinstance(model, CompiledPlant) or backend is not None:
        model = compile_plant(getattr(model, "model", model), backend, budget=budget)  # type: ignore[arg-type]
    plant = Evaluator(model, time, budget, unit)
    counted, when = _counted(plant, end_state), TimeBasis(plant, average, budget)
    frequencies = when.value(plant.of_terms)
    total = math.fsum(frequencies * counted)
    weights = plant.weights(plant.scenario())[:, 0] * counted
    more: dict[str, Any] = {}
    approximate = partial(_approximations, plant, when, weights, frequencies * counted, budget)
    if cut_sets is not None or min_frequency is not None or importance or groups:
        when.require_one_moment("the importance" if importance or groups else "a list of cut sets")
    if cut_sets is not None or min_frequency is not None:
        if min_frequency is None:
            found, min_frequency = sets.dominant(plant, weights, total, cut_sets or 0, budget)
        else:
            cutoffs = np.full(len(weights), float(min_frequency))
            found = sets.above(plant, weights, cutoffs, cut_sets or 0, budget)
            approximate = partial(_with_note, plant, found.approximations, f"{min_frequency:g}")
        more |= {"min_frequency": min_frequency, "cut_set_count": found.sets}
        more["cut_sets"] = tuple(found.likeliest)
    if importance or groups:
        plant.flat.record.require(Need.IMPORTANCE, "the importance for a plant")
        analysis = ImportanceAnalysis(plant, weights, total, budget)
        more["group_importance"] = analysis.of_groups(matching(plant, groups or {}))
        if importance:
            more["importance"] = analysis.of_events()
            more["common_cause_importance"] = analysis.of_groups(common_cause_groups(plant))
    if samples is not None:
        used = [value for part in plant.flat.components for value in part.law.values_used]
        spread = Samples(samples, seed, levels).drawn(
            when.sampled(partial(plant.total, counted)),
            [*used, *plant.plant.values_used],
            plant.scenario().time,
            _BATCH,
            budget,
        )
        more |= {key: getattr(spread, key) for key in ("mean", "standard_error", "quantiles")}
        more["samples"] = samples
    everything, own = _totals(plant, frequencies), _totals(plant, frequencies, counted)
    return Risk(
        total,
        end_state,
        everything.end_states,
        everything.groups,
        own.event_trees,
        own.initiators,
        _sequences(plant, frequencies, own.sequences, when),
        plant.plant,
        approximate,
        labels=plant.flat.labels,
        meaning=when.meaning,
        notes=when.notes(),
        is_sawtooth=when.is_sawtooth,
        **more,
    )


def _counted(plant: Evaluator, end_state: str | None) -> Array:
    """For each term, 1 if its sequence has the `end_state` that is asked for, and else 0."""
    known = [*(each.end_state for each in plant.plant.sequences), *plant.plant.groups]
    if end_state is not None and end_state not in known:
        raise ModelError(f'there is no end state "{end_state}".{suggestion(end_state, known)}')
    group = set(plant.plant.groups.get(end_state or "", ()))
    wanted = (end_state in (None, each.end_state) or each.name in group for each, _ in plant.terms)
    return np.fromiter(wanted, float)


def _totals(plant: Evaluator, frequencies: Array, counted: Array | None = None) -> Totals:
    """Add up the frequencies of the terms by end state, group, tree, initiator and sequence."""
    parts: list[dict[str, list[float]]] = [defaultdict(list) for _ in Totals._fields]
    groups = {name: set(own) for name, own in plant.plant.groups.items()}
    for number, (sequence, term) in enumerate(plant.terms):
        if counted is None or counted[number]:
            own = [name for name, members in groups.items() if sequence.name in members]
            keys = (
                [sequence.end_state],
                own,
                [sequence.event_tree],
                [term.initiator],
                [sequence.name],
            )
            for sums, names in zip(parts, keys, strict=True):
                for name in names:
                    sums[name].append(frequencies[number])
    totals = ([(name, math.fsum(own)) for name, own in sums.items()] for sums in parts)
    return Totals(*(dict(sorted(pairs, key=lambda pair: -pair[1])) for pairs in totals))


def _sequences(
    plant: Evaluator, frequencies: Array, totals: Mapping[str, float], when: TimeBasis
) -> tuple[SequenceRisk, ...]:
    """A row for each sequence.

    If several initiators lead to a sequence, its probability is conditional on any one of them.
    """
    rates = dict(zip(plant.plant.initiators, when.value(plant.of_initiators).tolist(), strict=True))
    used = dict.fromkeys(term.initiator for _, term in plant.terms)
    if lacking := [name for name in used if plant.plant.initiators[name] == (None, None)]:
        message = f'the initiator "{lacking[0]}" has no frequency of its own, and is taken as 1'
        more = f". So are {len(lacking) - 1} more initiators." if len(lacking) > 1 else ""
        warn(message + more)
    causes: dict[str, dict[str, None]] = defaultdict(dict)
    for (sequence, term), frequency in zip(plant.terms, frequencies, strict=True):
        causes[sequence.name] |= {term.initiator: None} if frequency else {}
    by_name, rows = {each.name: each for each in plant.plant.sequences}, []
    for name, frequency in totals.items():
        each = by_name[name]
        starts = causes[name] or dict.fromkeys(term.initiator for term in each.terms)
        rate = math.fsum(rates[start] for start in starts)
        chance = frequency / rate if rate else math.nan
        rows.append(
            SequenceRisk(
                name, each.event_tree, ", ".join(starts), each.end_state, chance, frequency
            )
        )
    return tuple(rows)


def _approximations(
    plant: Evaluator, when: TimeBasis, weights: Array, frequencies: Array, budget: Budget
) -> tuple[Totals, str]:
    """The frequencies that cut sets would give, and a note on them. Both may be left out."""
    is_hard = any(isinstance(part.forest, SwitchedTerms) for part in plant.parts)
    effort = _WITHOUT_A_DIAGRAM if is_hard else _APPROXIMATION_EFFORT
    with Trial(budget, effort, until_deadline=True) as trial:
        when.require_one_moment("it")
        cutoffs, alike = np.zeros(len(weights)), defaultdict(list)
        for number, (sequence, _) in enumerate(plant.terms):
            alike[sequence.event_tree, sequence.end_state].append(number)
        for own in alike.values():
            cutoffs[own] = sets.RELATIVE_CUTOFF * (frequencies[own].sum() or weights[own].max())
        found = sets.above(plant, weights, cutoffs, 0, trial.budget)
        cutoff = f"{sets.RELATIVE_CUTOFF:g} of their end state's frequency in that tree"
        return _with_note(plant, found.approximations, cutoff)
    note = f'The approximation "by cut sets" is left out: {trial.failure}.'
    if isinstance(trial.failure, LimitError):
        note += " With --min-frequency it is computed anyway, which may take minutes or more."
    return Totals({}, {}, {}, {}, {}), note


def _with_note(plant: Evaluator, approximations: Array, cutoff: str) -> tuple[Totals, str]:
    note = (
        '"By cut sets" is the usual approximation, for comparison: the min-cut upper bound of '
        f"each sequence, which ignores successes. It uses the cut sets down to {cutoff}."
    )
    return _totals(plant, approximations), note
