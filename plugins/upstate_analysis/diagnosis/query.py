"""Posteriors, the most probable diagnoses and the next test."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain, islice
from typing import Any, NamedTuple

import attrs

from upstate.arrays import DOWN
from upstate.dispatch.backend import Backend
from upstate.errors import ModelError
from upstate.frames import ByName, as_mapping
from upstate.lowering.needs import Need
from upstate.model.blocks import as_written
from upstate.model.dynamics import mission_time, own_blocks
from upstate.model.model import Model
from upstate.model.multistate import maximum
from upstate.results.charts import Bars
from upstate.results.meaning import Meaning
from upstate.results.result import Result, plain
from upstate.results.tables import Table, cell, labelled, labels_among
from upstate.runtime.budget import Budget, on_demand
from upstate_analysis.diagnosis import ROUTES
from upstate_analysis.diagnosis.inference import Beliefs, Engine, Evidence, Inference, TreePasses
from upstate_analysis.diagnosis.observations import (
    Names,
    Observation,
    States,
    conflict_among,
    evidence_of,
    names_of,
    observed,
)
from upstate_toolkit.evaluation.compiled import Question, System

_NEEDS = Need.PROBABILITY | Need.POSTERIORS


class Explanation(NamedTuple):
    """Exactly these components are down, and the multi-state ones are in these `states`."""

    down: tuple[str, ...]
    probability: float
    states: Mapping[str, int]


class Test(NamedTuple):
    """What looking at `name` is expected to tell, in bits, and what it costs."""

    name: str
    information: float
    cost: float | None


@attrs.frozen(eq=False, repr=False)
class Diagnosis(Result):
    """What follows from some observations. Everything is computed when first asked for."""

    top: str
    observations: tuple[Observation, ...]
    _inference: Inference
    _costs: Mapping[str, float]
    _explained: int
    _joint: tuple[list[str], list[str]]  # asked to be down together, and up
    _earlier: dict[Engine, Beliefs] = attrs.Factory(dict)  # on fewer observations, until used
    _beliefs: dict[Engine, Beliefs] = attrs.field(factory=dict, init=False)
    _posteriors: dict[str, tuple[float, ...]] = attrs.field(factory=dict, init=False)
    is_indexed = True

    def __attrs_post_init__(self) -> None:
        if self._log_probability == -math.inf:
            raise ModelError(conflict_among(self._inference, self.observations))

    @on_demand
    def observe(self, down: Names = (), up: Names = (), states: States | None = None) -> Diagnosis:
        """A new diagnosis with more observations, which go on from what this one has found."""
        down, up, states = names_of(down), names_of(up), as_mapping(states)
        if (wider := self._reaching(*down, *up, *states)) is not self:
            return wider.observe(down, up, states)
        more = observed(self._inference.question, down, up, states)
        return attrs.evolve(
            self, observations=(*self.observations, *more), earlier={**self._beliefs}
        )

    @on_demand
    def probability(self, down: Names = (), up: Names = (), states: States | None = None) -> float:
        """The posterior probability that all of these hold together."""
        down, up, states = names_of(down), names_of(up), as_mapping(states)
        if (wider := self._reaching(*down, *up, *states)) is not self:
            return wider.probability(down, up, states)
        more = observed(self._inference.question, down, up, states)
        evidence = evidence_of(self._inference, (*self.observations, *more))
        joint = self._inference.believe(evidence, self._beliefs)
        return min(1.0, math.exp(joint.log_probability - self._log_probability))

    @property
    def evidence_probability(self) -> float:
        return math.exp(self._log_probability)

    @property
    def joint_probability(self) -> float | None:
        """That of `joint_down` and `joint_up` together, if either was given."""
        return self.probability(*self._joint) if any(self._joint) else None

    @property
    def meaning(self) -> Meaning:
        return Meaning("posterior probability", self._inference.time)

    @property
    def route(self) -> str:
        return self._engine.name

    @property
    def posterior_down(self) -> Mapping[str, float]:
        """For every component and named module."""
        return _Posteriors(self)

    @on_demand
    def posterior(self, name: str) -> list[float]:
        """The probability of each state of a component or module."""
        return list(self._posterior(name))

    def _posterior(self, name: str) -> tuple[float, ...]:
        if name not in self._posteriors:
            able = self._reaching(name)
            weights = able._weights(able._inference.question.flat.node(name))
            total = math.fsum(weights)
            self._posteriors[name] = tuple([weight / total for weight in weights])
        return self._posteriors[name]

    def _reaching(self, *names: str) -> Diagnosis:
        """This one; or, for names inside dynamic parts, the same on chains that keep them apart."""
        flat = self._inference.question.flat
        if not any(name in flat.record.written and name not in flat.nodes for name in names):
            return self
        seen = (observation.name for observation in self.observations)
        return attrs.evolve(self, inference=self._inference.observing([*seen, *names]), earlier={})

    def _weights(self, node: int) -> list[float]:
        inference = self._inference
        engine = (
            self._engine if self._engine.reaches(node) else inference.engine(self._evidence, node)
        )
        if engine is None:
            return self._one_by_one(node)
        weights: list[float] = self._believed(engine).posterior(node).tolist()
        return weights

    @on_demand
    def most_probable(self, k: int = 5) -> list[Explanation]:
        """The `k` most probable states of all components together."""
        question = self._inference.question
        if k < 1:
            return []
        question.flat.record.require(Need.COMPONENTS, "a most probable diagnosis")
        question.budget.report("the most probable diagnoses")
        parts, found = question.flat.components, []
        several = [(v, part.name) for v, part in enumerate(parts) if part.states > 2]
        for states, log in self._likeliest(k):
            down = sorted(p.name for p, state in zip(parts, states, strict=True) if state == DOWN)
            probability = min(1.0, math.exp(log - self._log_probability))
            found.append(Explanation((*down,), probability, {n: states[v] for v, n in several}))
        return found

    def _likeliest(self, k: int) -> list[tuple[list[int], float]]:
        """On the module tree if that suits, and otherwise on one diagram of all the evidence."""
        from upstate_analysis.diagnosis.explanations import explanations

        if isinstance(self._engine, TreePasses) and (
            found := self._engine.likeliest(self._evidence, k)
        ):
            return found
        question, p = self._inference.question, self._inference.p[:, :, 0].copy()
        modules = {node: states for node, states in self._evidence.items() if node >= len(p)}
        for node in self._evidence.keys() - modules.keys():
            p[node] *= [state in self._evidence[node] for state in range(p.shape[1])]
        return list(islice(explanations(question, self._inference.condition(modules), p), k))

    @cached_property
    @on_demand
    def tests(self) -> list[Test]:
        """The tests that would tell something, the best first: per cost, if any has a cost."""
        tests = [
            Test(name, information, self._costs.get(name))
            for name in self._costs or self._inference.question.flat.names
            if (information := _entropy(self._posterior(name)))
        ]
        return sorted(tests, key=lambda test: -round(test.information, 12) / (test.cost or 1))

    @property
    def next_test(self) -> str | None:
        return self.tests[0].name if self.tests else None

    @on_demand
    def to_dict(self) -> dict[str, Any]:
        return {
            "top": self.top,
            "observations": [
                {"name": o.name, "states": sorted(o.states)} for o in self.observations
            ],
            "route": self.route,
            "evidence_probability": self.evidence_probability,
            "posterior_down": dict(self.posterior_down),
            "posterior_states": self._multi_state,
            "joint_probability": self.joint_probability,
            "most_probable": plain(self.most_probable(self._explained)),
            "next_test": self.next_test,
            "tests": plain(self.tests[:10]),
            **plain(self.meaning),
        } | labels_among(self.posterior_down, self._inference.question.flat.labels)

    @on_demand
    def tables(self) -> list[Table]:
        seen = ", ".join(map(str, self.observations)) or "nothing"
        seen = self.meaning.dated(seen)
        title = f"Seen: {seen}. That has probability {self.evidence_probability:.6g}."
        posteriors = sorted(self.posterior_down.items(), key=lambda item: -item[1])
        likely = [
            (
                e.probability,
                [*e.down, *(f"{n}={s}" for n, s in e.states.items() if s)] or "(nothing)",
            )
            for e in self.most_probable(self._explained)
        ]
        several = list(self._multi_state.items())
        heading = "exactly these are down, or in a state" if several else "exactly these are down"
        advice = [f"Test next: {t.name} ({t.information:.3f} bits)" for t in self.tests[:1]]
        if feature := self._inference.question.flat.record.lost.get(Need.COMPONENTS):
            advice.append(f"With {feature}, there are no most probable diagnoses.")
        asked = ", ".join(map(str, observed(self._inference.question, *self._joint, {})))
        joint = [f"Together, {asked}: {cell(self.joint_probability)}"] if asked else []
        labels = self._inference.question.flat.labels
        first = Table(
            ("component or module", "probability that it is down"), posteriors, title, joint
        )
        return [
            labelled(first, labels),
            *([Table(("multi-state", "probability of each state"), several)] if several else []),
            labelled(Table(("probability", heading), likely, notes=advice), labels, 1),
        ]

    def chart(self) -> Bars:
        return Bars.labelled(
            self.posterior_down, "posterior of being down", self._inference.question.flat.labels
        )

    def __repr__(self) -> str:
        return f"<Diagnosis of {self.top!r} after {len(self.observations)} observations>"

    @property
    def _multi_state(self) -> dict[str, list[float]]:
        flat = self._inference.question.flat
        several = (n for n, node in flat.nodes.items() if flat.structure.node_states[node] > 2)
        return {name: self.posterior(name) for name in several if name in flat.names}

    @cached_property
    def _evidence(self) -> Evidence:
        return evidence_of(self._inference, self.observations)

    @cached_property
    def _engine(self) -> Engine:
        engine = self._inference.engine(self._evidence)
        assert engine
        return engine

    @property
    def _log_probability(self) -> float:
        return self._believed(self._engine).log_probability

    def _believed(self, engine: Engine) -> Beliefs:
        if engine not in self._beliefs:
            self._beliefs[engine] = engine.believe(self._evidence, self._earlier.pop(engine, None))
        return self._beliefs[engine]

    def _one_by_one(self, node: int) -> list[float]:
        """For a module that no compiled form reaches: each of its states as more evidence."""
        states = range(self._inference.question.flat.structure.node_states[node])
        allowed = self._evidence.get(node, frozenset(states))
        joints = (self._inference.believe({**self._evidence, node: allowed & {s}}) for s in states)
        return [math.exp(joint.log_probability - self._log_probability) for joint in joints]


class _Posteriors(Mapping[str, float]):
    def __init__(self, diagnosis: Diagnosis) -> None:
        self._diagnosis, self._names = diagnosis, diagnosis._inference.question.flat.names
        self._unlisted = diagnosis._inference.question.flat.record.omitted

    def __getitem__(self, name: str) -> float:
        if name not in self._names and name not in self._unlisted:
            raise KeyError(name)
        return self._diagnosis.posterior(name)[DOWN]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return repr(dict(self))


def diagnose(
    system: System,
    backend: str | Backend | None = None,
    *,
    down: Names = (),
    up: Names = (),
    states: States | None = None,
    joint_down: Names = (),
    joint_up: Names = (),
    test_costs: ByName | None = None,
    most_probable: int = 5,
    route: str = "auto",
    time: float | None = None,
    budget: Budget | None = None,
) -> Diagnosis:
    """Condition on components and modules that were seen `down` and `up`.

    `states` has the state, or the several possible states, that multi-state ones were seen in.
    `joint_down` and `joint_up` were not seen: they ask for the `joint_probability` of all that.
    `test_costs` adds to those of the components; `most_probable` is how many diagnoses are shown.

    Args:
        route: "modules", "join-tree" or "circuit", which give the same numbers; or "auto".

    >>> from upstate import Component
    >>> pair = (Component("a", reliability=0.5) & Component("b", reliability=0.5)).named("pair")
    >>> diagnosis = diagnose(pair, down=["pair"])
    >>> round(diagnosis.posterior_down["a"], 6), diagnosis.observe(up="b").posterior_down["a"]
    (0.666667, 1.0)
    """
    if route not in ROUTES:
        raise ModelError(f"the route must be one of {', '.join(ROUTES)}")
    down, up, states = names_of(down), names_of(up), as_mapping(states)
    joint = names_of(joint_down), names_of(joint_up)
    seen = [*down, *up, *states, *chain(*joint)]
    time = _time_of(as_written(system), seen) if time is None else time
    question = _question(system, backend, budget, seen).below_holds(time)
    for name in chain(*joint):
        question.flat.node(name)
    blocks = {**question.flat.written, **question.flat.blocks}.values()
    named = (block for block in blocks if block.test_cost is not None)
    costs = {str(block.name): float(block.test_cost or 0) for block in named}
    for name, cost in as_mapping(test_costs).items():
        question.observing([name]).flat.node(name)
        if not 0 < cost < math.inf:
            raise ModelError(f'the cost of testing "{name}" must be positive, not {cost}')
        costs[name] = cost
    inference = Inference(question, time, route)
    return Diagnosis(
        question.top,
        observed(question, down, up, states),
        inference,
        costs,
        most_probable if question.flat.record.preserves(Need.COMPONENTS) else 0,
        joint,
    )


def _question(system: System, backend: Any, budget: Budget | None, seen: list[str]) -> Question:
    """What was seen may lie outside the top, in another part of the same file."""
    if isinstance(model := as_written(system), Model):
        inside = {block.name for top in model.tops for block in model[top].walk()}
        outside = [name for name in seen if name not in inside and model[name].name not in inside]
        blocks = [model[name] for name in (*model.tops, *outside)]
        if len(blocks) > 1:
            name = " + ".join(str(block.name) for block in blocks)
            backend = backend or getattr(system, "method", None)
            together = {name: maximum(*blocks)}  # each of them is in its context already
            system = attrs.evolve(model, blocks=together, tops=(name,), context=None)
    question = Question.about(system, backend, None, budget, _NEEDS, "a diagnosis")
    return question.exactly().observing(seen)


def _time_of(system: object, seen: list[str]) -> float | None:
    """Among several tops with missions of their own, the time is that of those which were seen."""
    if not (isinstance(system, Model) and system.context and len(system.tops) > 1):
        return None
    tops = [t for t in system.tops if any(b.name in seen for b in own_blocks(system.blocks[t]))]
    if not tops or system.mission_time is not None:
        return None
    time: float | None = mission_time(maximum(*(system[top] for top in tops)), True)
    return time


def _entropy(posterior: Sequence[float]) -> float:
    *others, _ = sorted(posterior)
    rest = sum(others)
    return (-sum(p * math.log(p) for p in others if p) - (1 - rest) * math.log1p(-rest)) / math.log(
        2
    )
