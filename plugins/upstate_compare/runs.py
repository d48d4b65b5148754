"""One backend's attempt at a system, in a process of its own."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import attrs
import numpy as np

import upstate
from upstate.dispatch.backend import Backend
from upstate.dispatch.reference import REFERENCE, Reference
from upstate.errors import LimitError, ModelError, UnsupportedError, UpstateError
from upstate.evaluation.enumeration import StateSpace
from upstate.lowering.needs import Need
from upstate.model.blocks import Operand
from upstate.representations.capabilities import Estimator, Sampler
from upstate.results.meaning import Meaning
from upstate.results.result import Result
from upstate.results.tables import Brief, Table, value_or_interval
from upstate.runtime.budget import Budget, format_size, one_clock
from upstate.runtime.trial import Trial
from upstate_compare.backends import finds_sets
from upstate_toolkit.compiling.engines import engines_used, lenders
from upstate_toolkit.evaluation.compiled import Compiled, Question, System, compile
from upstate_toolkit.evaluation.confidence import estimated
from upstate_toolkit.evaluation.simulation import Simulation, simulation_of
from upstate_toolkit.runtime.isolation import isolated, peak_memory

CONFIDENCE = 0.999999  # of the interval with which an estimate must cover the exact value
DEFAULT_TIMEOUT = 30.0
_LEAST_CHECK_TIME, _CHECK_TIME = 2.0, 5  # seconds; and times what the value took
_SAFE_SHARE = 0.8  # of the time that is left


@attrs.frozen(eq=False)
class Run(Result):
    """The result of one backend. `status` is "ok", "unsupported", "limit" or "error".

    Only an estimate has `samples`. `checked` names the quantities that the backend gave besides the
    reliability, and `differs` those on which it disagrees with the others. `engines` names the
    method that computed each quantity. A quantity that another backend's method computed is
    `borrowed`: it is checked, but does not count as an independent result.
    """

    backend: str
    status: str
    reliability: float | None = None
    unreliability: float | None = None
    deviation: float | None = None
    seconds: float | None = None
    compile_seconds: float | None = None
    evaluate_seconds: float | None = None
    size: int | None = None
    peak_memory: int | None = None
    reason: str | None = None
    samples: int | None = None
    reliability_interval: tuple[float, float] | None = None
    unreliability_interval: tuple[float, float] | None = None
    checked: tuple[str, ...] = ()
    differs: tuple[str, ...] = ()
    engines: Mapping[str, str] = attrs.Factory(dict)
    borrowed: tuple[str, ...] = ()
    _findings: Mapping[str, Any] = attrs.field(factory=dict, repr=False)
    _cover: Any = attrs.field(default=None, repr=False)

    def covers(self, states: Any) -> bool:
        """Whether those probabilities lie within the confidence intervals of this estimate."""
        return bool(((self._cover[:, 0] <= states) & (states <= self._cover[:, 1])).all())

    @property
    def findings(self) -> Mapping[str, Any]:
        """The numbers that are compared: under "value", and under each name in `checked`."""
        return self._findings

    def tables(self) -> list[Table]:
        return [table([self], Meaning("reliability"))]


def measured(name: str, backend: Backend, question: Question, cross_check: bool) -> Run:
    """Run one backend with the question's whole budget. An error becomes the run's status."""
    limits = question.budget
    timeout = limits.timeout if math.isfinite(limits.timeout) else DEFAULT_TIMEOUT
    budget = Budget(timeout, limits.max_memory, limits.jobs)
    start = time.perf_counter()
    work = partial(_measure, name, question.system, backend, question.prepare, cross_check, budget)
    try:
        return isolated(work, budget)
    except UpstateError as error:
        kinds = {"unsupported": UnsupportedError, "limit": LimitError, "error": UpstateError}
        status = next(status for status, kind in kinds.items() if isinstance(error, kind))
        return Run(name, status, seconds=time.perf_counter() - start, reason=str(error))


def _measure(
    name: str, system: Operand, backend: Backend, simplify: bool, cross_check: bool, budget: Budget
) -> Run:
    if simulation := simulation_of(system, backend):
        return _simulated(name, simulation, budget)
    if isinstance(backend, Reference):
        return _by_definition(name, system, cross_check, budget)
    with engines_used() as used:
        before, start = peak_memory(), time.perf_counter()
        question = Question.about(system, backend, simplify, budget)
        compiled = question.compiled(question.flat.certain)
        middle = time.perf_counter()
        result = upstate.reliability(compiled, budget=budget)
        end, memory = time.perf_counter(), peak_memory() - before
        cover = None if backend.exact else _cover(compiled, question)
        findings, lent = {"value": _value(result)}, {"value": lenders(backend, used)}
        if cross_check and backend.exact and question.flat.record.preserves(Need.ALL):
            limits = _for_checks(budget, end - start)
            subject = system if question.flat.certain else compiled
            # What one finding has borrowed may stay in the compiled model, and serve the next.
            for check, found in _cross_checks(
                partial(_compiled, subject, question), backend, limits
            ):
                findings[check], lent[check] = found, lenders(backend, used)
    return Run(
        name,
        "ok",
        result.reliability,
        result.unreliability,
        seconds=end - start,
        compile_seconds=middle - start,
        evaluate_seconds=end - middle,
        size=compiled.size,
        peak_memory=memory,
        samples=result.samples,
        reliability_interval=result.reliability_interval,
        unreliability_interval=result.unreliability_interval,
        checked=tuple(findings)[1:],
        engines={check: "+".join(others) or backend.name for check, others in lent.items()},
        borrowed=tuple(check for check, others in lent.items() if others),
        findings=findings,
        cover=cover,
    )


def _value(result: upstate.Reliability) -> Any:
    """The numbers that are compared: the ends of the intervals, or each state's probability."""
    ends = [*(result.unreliability_interval or ()), *(result.reliability_interval or ())]
    return np.array(ends or result.states or (result.unreliability, result.reliability))


def _by_definition(name: str, system: Operand, cross_check: bool, budget: Budget) -> Run:
    """The backend `reference` compiles nothing, and borrows from no other."""
    before, start = peak_memory(), time.perf_counter()
    result = upstate.reliability(system, REFERENCE, budget=budget)
    seconds, memory = time.perf_counter() - start, peak_memory() - before
    findings = {"value": _value(result)}
    if cross_check:
        findings |= _cross_checks(lambda _: system, REFERENCE, _for_checks(budget, seconds))
    return Run(
        name,
        "ok",
        result.reliability,
        result.unreliability,
        seconds=seconds,
        compile_seconds=0.0,
        evaluate_seconds=seconds,
        size=math.prod(StateSpace(system, None, budget).shape),
        peak_memory=memory,
        reliability_interval=result.reliability_interval,
        unreliability_interval=result.unreliability_interval,
        checked=tuple(findings)[1:],
        engines=dict.fromkeys(findings, REFERENCE.name),
        findings=findings,
    )


def _simulated(name: str, simulation: Simulation, budget: Budget) -> Run:
    start = time.perf_counter()
    states, samples, spread = simulation.run(simulation.times(None).ravel(), budget)
    return Run(
        name,
        "ok",
        float(states[1:].sum()),
        float(states[0, 0]),
        seconds=time.perf_counter() - start,
        samples=samples,
        engines={"value": simulation.backend},
        findings={"value": states[:, 0]},
        cover=spread(CONFIDENCE)[:, :, 0],
    )


def _cover(compiled: Compiled, question: Question) -> Any:
    """The confidence intervals `[state, end]`, from the same samples as the estimate."""
    [source], [part] = compiled.representations, compiled.compilation.tree.parts
    assert isinstance(source, Sampler | Estimator)
    p = question.one_case(None)[list(part.inputs)]
    return estimated(source, p, question.budget)[2](CONFIDENCE)[:, :, 0]


def _for_checks(budget: Budget, spent: float) -> Budget:
    """The budget for the cross-checks, in proportion to the seconds `spent` on the value."""
    wanted = max(_LEAST_CHECK_TIME, _CHECK_TIME * spent)
    allowed = min(wanted, _SAFE_SHARE * (budget.timeout - spent))
    return Budget(max(allowed, 1e-6), budget.max_memory, budget.jobs)


def _compiled(system: System, question: Question, budget: Budget) -> Compiled:
    return compile(system, question.method, simplify=question.prepare, budget=budget)


def _cross_checks(
    prepared: Callable[[Budget], Operand], backend: Backend, budget: Budget
) -> Iterator[tuple[str, Any]]:
    """The further quantities to compare, as far as they apply and the time allows.

    Values are in the order of the components' names, which is the same for every backend.
    """

    def importance(system: Operand) -> Any:
        rows = upstate.importance(system, backend, measures=["birnbaum"], budget=budget).components
        return np.hstack([0.0, *(rows[name]["birnbaum"] for name in sorted(rows))])

    def posteriors(system: Operand) -> Any:
        top = system.block
        seen = top.walk(lambda block: block.held is None)
        names = {block.name for block in seen if isinstance(block, upstate.Component)}
        down = upstate.diagnose(system, backend, down=str(top.name), budget=budget).posterior_down
        return np.array([down[name] for name in sorted(names.intersection(down))])

    def cut_sets(system: Operand) -> int:
        return upstate.cut_sets(system, backend, budget=budget).count

    checks = {"importance": importance, "posteriors": posteriors}
    checks |= {"cut sets": cut_sets} if finds_sets(backend) else {}
    with Trial(budget, until_deadline=True), warnings.catch_warnings(), one_clock():
        warnings.simplefilter("ignore")
        system = prepared(budget)
        for check, find in checks.items():
            with suppress(ModelError, UnsupportedError):
                yield check, find(system)


def table(runs: Iterable[Run], meaning: Meaning) -> Table:
    def brief(value: float | None, spec: str) -> Brief | None:
        return None if value is None else Brief(value, format(value, spec) if value else "0")

    rows = [
        (
            run.backend,
            run.status,
            value_or_interval(run.reliability, run.reliability_interval),
            value_or_interval(run.unreliability, run.unreliability_interval),
            brief(run.deviation, ".0e"),
            brief(run.compile_seconds, ".3f"),
            brief(run.evaluate_seconds, ".3f"),
            run.size,
            None
            if run.peak_memory is None
            else Brief(run.peak_memory, format_size(run.peak_memory)),
        )
        for run in runs
    ]
    header = ("backend", "status", *meaning.headings, "deviation")
    return Table((*header, "compile s", "evaluate s", "size", "memory"), rows)
