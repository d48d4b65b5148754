"""The route of `diagnose`: observations become evidence on the nodes of a compiled structure."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import islice
from typing import Any

from upstate.dispatch.backend import Backend
from upstate.errors import ModelError
from upstate.model.blocks import as_written
from upstate.model.dynamics import mission_time, own_blocks
from upstate.model.model import Model
from upstate.model.multistate import maximum
from upstate.queries.diagnosis import NEEDS, Inference, Observation, Posterior, with_seen
from upstate.runtime.budget import Budget
from upstate_analysis.diagnosis import ROUTES
from upstate_analysis.diagnosis.inference import Beliefs, Engine, Engines, Evidence, TreePasses
from upstate_toolkit.evaluation.compiled import Question, System


def inference(
    system: System,
    backend: str | Backend | None,
    budget: Budget,
    *,
    seen: list[str],
    route: str = "auto",
    time: float | None = None,
) -> Inference:
    """One that reaches all that was `seen`."""
    if route not in ROUTES:
        raise ModelError(f"the route must be one of {', '.join(ROUTES)}")
    time = _time_of(as_written(system), seen) if time is None else time
    backend = backend or getattr(system, "method", None)
    question = Question.about(with_seen(system, seen), backend, None, budget, NEEDS, "a diagnosis")
    return _Compiled(question.exactly("a diagnosis").observing(seen).below_holds(time), time, route)


def _time_of(system: object, seen: list[str]) -> float | None:
    """Among several tops with missions of their own, the time is that of those which were seen."""
    if not (isinstance(system, Model) and system.context and len(system.tops) > 1):
        return None
    tops = [t for t in system.tops if any(b.name in seen for b in own_blocks(system.blocks[t]))]
    if not tops or system.mission_time is not None:
        return None
    time: float | None = mission_time(maximum(*(system[top] for top in tops)), True)
    return time


class _Compiled(Inference):
    def __init__(self, question: Question, time: float | None, route: str) -> None:
        self._question, self._time, self._route = question, time, route
        self.top, self.variables = question.top, question.flat
        self.time = question.meaning(time).time

    def given(self, observations: Sequence[Observation], earlier: dict[Any, Any]) -> Posterior:
        evidence: dict[int, frozenset[int]] = {}
        for name, _, states in observations:
            node = self._engines.question.flat.node(name)
            evidence[node] = evidence.get(node, states) & states
        return _Propagated(self._engines, evidence, earlier)

    def observing(self, names: Iterable[str]) -> Inference:
        question = self._question.observing(names)
        return self if question is self._question else _Compiled(question, self._time, self._route)

    @cached_property
    def _engines(self) -> Engines:
        return Engines(self._question, self._time, self._route)


class _Propagated(Posterior):
    """Its `work` has the beliefs of each engine that it has asked."""

    def __init__(
        self, engines: Engines, evidence: Evidence, earlier: dict[Engine, Beliefs]
    ) -> None:
        self._engines, self._evidence, self._earlier, self.work = engines, evidence, earlier, {}
        engine = engines.engine(evidence)
        assert engine
        self._engine, self.route = engine, engine.name
        self.log_probability = self._believed(engine).log_probability

    def weights(self, name: str) -> list[float]:
        node = self._engines.question.flat.node(name)
        engine = (
            self._engine
            if self._engine.reaches(node)
            else self._engines.engine(self._evidence, node)
        )
        if engine is None:
            return self._one_by_one(node)
        weights: list[float] = self._believed(engine).posterior(node).tolist()
        return weights

    def likeliest(self, k: int) -> list[tuple[list[int], float]]:
        """On the module tree if that suits, and otherwise on one diagram of all the evidence."""
        from upstate_analysis.diagnosis.explanations import explanations

        self._engines.question.budget.report("the most probable diagnoses")
        if isinstance(self._engine, TreePasses) and (
            found := self._engine.likeliest(self._evidence, k)
        ):
            return found
        question, p = self._engines.question, self._engines.p[:, :, 0].copy()
        modules = {node: states for node, states in self._evidence.items() if node >= len(p)}
        for node in self._evidence.keys() - modules.keys():
            p[node] *= [state in self._evidence[node] for state in range(p.shape[1])]
        return list(islice(explanations(question, self._engines.condition(modules), p), k))

    def _one_by_one(self, node: int) -> list[float]:
        """For a module that no compiled form reaches: each of its states as more evidence."""
        states = range(self._engines.question.flat.structure.node_states[node])
        allowed = self._evidence.get(node, frozenset(states))
        joints = (self._engines.believe({**self._evidence, node: allowed & {s}}) for s in states)
        return [math.exp(joint.log_probability - self.log_probability) for joint in joints]

    def _believed(self, engine: Engine) -> Beliefs:
        if engine not in self.work:
            self.work[engine] = engine.believe(self._evidence, self._earlier.pop(engine, None))
        beliefs: Beliefs = self.work[engine]
        return beliefs
