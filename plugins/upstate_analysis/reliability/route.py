"""The probabilities that a system is up and down: exact, as fractions, bounded or estimated."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import attrs

from upstate.arrays import DOWN, UP
from upstate.dispatch.backend import Backend
from upstate.dispatch.installed import installed_backends
from upstate.errors import LimitError, ModelError
from upstate.evaluation.cases import Cases, cases, equally_likely
from upstate.frames import ByName, index_of
from upstate.queries.reliability import (
    NEEDS,
    Reliability,
    Solved,
    as_fractions,
    of_intervals,
    of_states,
    of_system,
    performance_of,
)
from upstate.representations.capabilities import Enclosures, Estimator, Rational, Sampler
from upstate.runtime.budget import Budget
from upstate.structure import Structure
from upstate_analysis.reliability.bounds import AnytimeBounds, enclosed
from upstate_analysis.reliability.racing import Enclosed, with_bounds
from upstate_toolkit.compiling.able import able_backend
from upstate_toolkit.compiling.conversions import converts
from upstate_toolkit.evaluation.compiled import Compiled, Question, System, certain_in
from upstate_toolkit.evaluation.confidence import Estimated, estimated
from upstate_toolkit.evaluation.enclosures import enclosures_by_parts, has_enclosed_parts
from upstate_toolkit.evaluation.simulation import Simulation, simulation_of

_FOR_EXACT = 0.6  # the share of the time, if bounds will do


def answer(
    system: System,
    backend: str | Backend | None,
    budget: Budget,
    *,
    time: Any = None,
    reliabilities: ByName | None = None,
    unreliabilities: ByName | None = None,
    performance: Sequence[float] | None = None,
    fractions: bool = False,
    bounds: bool = False,
    simplify: bool | None = None,
) -> Reliability:
    """The route of `upstate.reliability`."""
    if fractions and backend is None:
        backend = able_backend(Rational, "exact fractions")
    if simulation := simulation_of(system, backend):
        if reliabilities is not None or unreliabilities is not None or fractions or bounds:
            raise ModelError(
                "a simulation cannot be used with fractions, bounds, or the arguments "
                "reliabilities= and unreliabilities="
            )
        return _simulated(simulation, time, performance, budget)
    question = Question.about(system, backend, simplify, budget, NEEDS)
    time = question.time(time)
    question.budget.spend(memory=question.flat.fixed.nbytes * getattr(time, "size", 0))
    given = cases(question.flat, time, reliabilities, unreliabilities, question.budget)
    if given.intervals or fractions:
        question.exactly("a result in fractions" if fractions else "a model with intervals")
    performance = performance_of(question.system, performance)
    if bounds and (given.shape or given.intervals):
        raise ModelError(
            "bounds need one time and one probability for each component, without arrays or "
            "intervals"
        )
    trial = question.budget.sooner(_FOR_EXACT) if bounds else question.budget
    try:
        hurried = attrs.evolve(question, budget=trial)
        is_one_case = not (given.shape or given.intervals)
        may_bound = is_one_case and not fractions
        compiled = _compiled(with_bounds(hurried, given.p) if may_bound else hurried, given)
        if not is_one_case or not has_enclosed_parts(compiled.compilation.tree):
            return _solved(hurried, compiled, given, time, performance, fractions)
        return _pruned(question, compiled, given, time, performance, bounds)
    except Enclosed as met:
        how = f"certain {met.account}; they enclose the whole system"
        solved = Solved(met.engine, 1, met.inputs, 0, how)
        return _certain(question, met.bounds, met.engine, [solved], time, performance)
    except LimitError as error:
        if bounds and (found := enclosed(question, given.p)):
            return _bounded(question, *found, time)
        raise type(error)(
            f"{str(error).rstrip('.')}. {_advice(question, bounds)}".strip()
        ) from None


def _solved(
    question: Question,
    compiled: Compiled,
    given: Cases,
    time: Any,
    performance: Sequence[float] | None,
    fractions: bool,
) -> Reliability:
    question.budget.report("evaluating")
    if given.intervals:
        fields = _intervals(compiled, given, question.budget)
    elif fractions:
        exact = as_fractions(question.flat, given.p)
        fields = of_states(compiled.compilation.tree.fractions(exact, question.budget), performance)
    elif question.method.exact:
        states = given.shaped(compiled.probabilities(given.p, question.budget))
        fields = of_states(states, performance)
    else:
        states, of_estimate = _estimate(compiled, given, question.budget)
        fields = of_states(states, performance) | of_estimate
    if "states" in fields and question.method.exact and not question.flat.resolution:
        shares = compiled.probabilities(equally_likely(question.flat), question.budget)
        fields["state_frequencies"] = tuple(shares[:, 0].tolist())
    return Reliability(
        compiled.top,
        backend=compiled.backend,
        explanation=compiled.explanation,
        index=given.labels,
        **fields,
        **of_system(question.flat, question.top, question.meaning(time)),
    )


def _pruned(
    question: Question,
    compiled: Compiled,
    given: Cases,
    time: Any,
    performance: Sequence[float] | None,
    bounds_will_do: bool,
) -> Reliability:
    """Its modules tighten their bounds until those of the whole system are close enough."""
    budget, bounds = question.budget, AnytimeBounds()
    try:
        bounds.tighten(enclosures_by_parts(compiled.compilation.tree, given.p, budget), budget)
    except LimitError as error:
        if not bounds.found:
            raise
        if bounds_will_do:
            return _bounded(question, bounds, compiled.backend, time)
        (least, most), (low, high) = bounds.ends
        raise type(error)(
            f"{error}. The unreliability is between {least:.12g} and {most:.12g}, and the "
            f"reliability between {low:.12g} and {high:.12g}"
        ) from None
    largest, *others = compiled.explanation
    how = f"{largest.reason}; very unlikely states were pruned (left out)"
    explanation = [largest._replace(reason=how), *others]
    return _certain(question, bounds, compiled.backend, explanation, time, performance)


def _certain(
    question: Question,
    bounds: AnytimeBounds,
    backend: str,
    explanation: Sequence[Solved],
    time: Any,
    performance: Sequence[float] | None,
) -> Reliability:
    """The result of `bounds` that have met. The first line of its `explanation` says how nearly."""
    first, *others = explanation
    how = f", with a relative error of at most {bounds.width / 2:.0e}"
    return Reliability(
        question.top,
        backend=backend,
        explanation=(first._replace(reason=first.reason + how), *others),
        **of_states(bounds.middle, performance),
        **of_system(question.flat, question.top, question.meaning(time)),
    )


def _bounded(question: Question, bounds: AnytimeBounds, engine: str, time: Any) -> Reliability:
    down, up = bounds.ends.tolist()
    return Reliability(
        question.top,
        None,
        None,
        engine,
        exact=False,
        reliability_interval=tuple(up),
        unreliability_interval=tuple(down),
        **of_system(question.flat, question.top, question.meaning(time)),
    )


def _advice(question: Question, bounds_failed: bool) -> str:
    """What else could give an answer."""
    if not question.method.exact:
        return ""
    structure = question.flat.structure
    estimators = [
        b for b in installed_backends().values() if not b.exact and not b.refusal(structure)
    ]
    ways = [f"--backend {b.name}" for b in sorted(estimators, key=lambda b: -b.preference)[:1]]
    ways = [f"{way} for an estimate" for way in ways]
    if not bounds_failed and converts(Structure, Enclosures):
        ways.insert(0, "--bounds for guaranteed bounds")
    return f"Try {', or '.join(ways)}." if ways else ""


def _compiled(question: Question, given: Cases) -> Compiled:
    """With what is certain in every case folded in, unless state vectors are to be counted."""
    known = {}
    if question.flat.structure.gates[-1].states == 2:
        known = certain_in(question.flat.structure, given.p)
    known = {variable: s for variable, s in known.items() if variable not in given.intervals}
    return question.expecting(given.p.shape[2]).compiled(known, advice="")


def _intervals(compiled: Compiled, given: Cases, budget: Budget) -> dict[str, Any]:
    from upstate_analysis.reliability.intervals import bounds

    evaluate = partial(compiled.probabilities, budget=budget)
    low, high, tight = bounds(compiled.flat, given, evaluate)
    return of_intervals(compiled.flat, given, low, high, tight)


def _estimate(compiled: Compiled, given: Cases, budget: Budget) -> tuple[Any, dict[str, Any]]:
    [sampler], [part] = compiled.representations, compiled.compilation.tree.parts
    p = given.p[list(part.inputs)]
    assert isinstance(sampler, Sampler | Estimator)
    return _of_estimate(estimated(sampler, p, budget), sampler.confidence, given)


def _simulated(
    simulation: Simulation, time: Any, performance: Sequence[float] | None, budget: Budget
) -> Reliability:
    times = simulation.times(time)
    found = simulation.run(times.ravel(), budget)
    states, fields = _of_estimate(found, simulation.how.confidence, Cases(times, times.shape, {}))
    fields |= of_states(
        states,
        performance if performance is not None else getattr(simulation.system, "performance", None),
    )
    name = simulation.system.block.name or "system"
    fields["quantity"] = "availability" if simulation.recovers else None
    return Reliability(
        name, backend=simulation.backend, time=times[()], index=index_of([time]), **fields
    )


def _of_estimate(found: Estimated, confidence: float, given: Cases) -> tuple[Any, dict[str, Any]]:
    states, samples, spread = found
    ends = spread(confidence)
    down = ends[DOWN]
    up = ends[UP] if len(states) == 2 else 1 - down[::-1]
    return given.shaped(states), {
        "exact": False,
        "samples": samples,
        "confidence": confidence,
        "confidence_interval": tuple(given.shaped(up)),
        "unreliability_confidence_interval": tuple(given.shaped(down)),
    }
