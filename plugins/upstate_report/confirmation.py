"""Confirm a result with other exact methods or, if none of them finishes, with an estimate."""

from __future__ import annotations

from typing import NamedTuple

import upstate
from upstate import Budget, Model, Reliability, UpstateError
from upstate.plugin import Table
from upstate_compare.backends import backends
from upstate_compare.compare import compare
from upstate_report.markup import enclosed
from upstate_toolkit.lowering.flatten import flatten

_EXACT = ("obdd", "cd-pdag", "join-tree", "dd", "enumeration")
_FOR_FEATURE = {"networks": ("frontier", "tree-decomposition"), "multi-state": ("mdd",)}
_SIMULATION = "monte-carlo:samples=100000"
_ESTIMATES = ("rare-event", _SIMULATION)
_HARD, _IF_HARD = 10, 3  # if a backend may take more than 10 seconds, only 3 backends are run
_WIDEST = 2  # the ratio of an interval's ends, beyond which it confirms nothing


class Confirmation(NamedTuple):
    agree: bool | None
    verdict: str
    runs: Table
    is_estimate: bool = False


def confirm(model: Model, result: Reliability, limits: Budget) -> Confirmation:
    """Compare a result with those of other backends. Each gets the whole of the `limits`."""
    installed = {info.name for info in backends().backends}
    features = sorted(flatten(model.block, _anew(limits)).structure.features)
    wanted = [*(name for each in features for name in _FOR_FEATURE.get(each, ())), *_EXACT]
    wanted = wanted[: _IF_HARD if limits.timeout > _HARD else None]
    names = [name for name in wanted if name in installed] + [_SIMULATION] * bool(model.context)
    comparison = compare(model, names, budget=_anew(limits))
    [runs] = comparison.tables()
    runs = runs._replace(title=result.top, notes=runs.notes[:-1])  # less the verdict
    if comparison.agree is None and result.unreliability is not None:
        for name in _ESTIMATES:
            if found := _by_estimate(model, result.unreliability, name, _anew(limits)):
                return Confirmation(*found, runs, is_estimate=True)
    if comparison.agree and model.context:
        verdict = f"{comparison.verdict} The second opinion on the dynamic parts is an ESTIMATE."
        return Confirmation(True, verdict, runs, is_estimate=True)
    return Confirmation(comparison.agree, comparison.verdict, runs)


def _by_estimate(
    model: Model, exact: float, backend: str, budget: Budget
) -> tuple[bool | None, str] | None:
    """Compare with an estimate. A miss is no disagreement: some intervals miss by chance."""
    try:
        estimate = upstate.reliability(model, backend, budget=budget)
    except UpstateError:
        return None
    low, high = estimate.unreliability_confidence_interval or (0, 0)
    if not 0 < high <= _WIDEST * low:
        return None
    told = (
        f"No second exact method finished. An ESTIMATE by {estimate.backend} puts the "
        f"unreliability at {enclosed((low, high))}, with confidence {estimate.confidence}"
    )
    if low <= exact <= high:
        return True, f"Confirmed by an estimate only. {told}."
    return None, f"Not confirmed. {told}, and the result lies OUTSIDE that."


def _anew(limits: Budget) -> Budget:
    return Budget(limits.timeout, limits.max_memory, limits.jobs)
