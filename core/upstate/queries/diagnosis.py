"""Diagnosis: given what was seen, what has probably failed, and what should be tested next?

The evidence E says that some components and modules are in certain states. By Bayes's rule, the
posterior probability of any event A is

    P(A | E) = P(A and E) / P(E)

where each probability is the sum of P(x) over the state vectors x in which the event holds. The
most probable diagnoses are the vectors x with the greatest P(x | E). A test shows the state of one
block, and the information that it is expected to give is the entropy of that block's posterior:

    H = - sum of P(s | E) log2 P(s | E) over its states s

The next test is the one with the most information, or with the most for its cost.

A route gets the names that were `seen`, and returns an `Inference`.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, reduce
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

import attrs
import numpy as np

from upstate.arrays import DOWN, Array
from upstate.dispatch.backend import Backend
from upstate.dispatch.routes import routed
from upstate.errors import ModelError
from upstate.evaluation.enumeration import StateSpace
from upstate.evaluation.variables import Variables
from upstate.frames import ByName, as_mapping
from upstate.lowering.needs import Need
from upstate.model.blocks import Block, Operand, as_written
from upstate.model.model import Model
from upstate.model.multistate import maximum
from upstate.results.charts import Bars
from upstate.results.meaning import Meaning
from upstate.results.result import Result, plain
from upstate.results.tables import Table, cell, labelled, labels_among
from upstate.runtime.budget import Budget, on_demand

NEEDS = Need.PROBABILITY | Need.POSTERIORS

Names: TypeAlias = "str | Block | Iterable[str | Block]"
States: TypeAlias = Mapping[str, int | str | Iterable[int | str]]


def diagnose(
    system: Operand,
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
    down, up, states = _names_of(down), _names_of(up), as_mapping(states)
    joint, budget = (_names_of(joint_down), _names_of(joint_up)), budget or Budget()
    seen = [*down, *up, *states, *chain(*joint)]
    way = None if route == "auto" else route
    inference: Inference | None = routed(
        "diagnose", Inference, system, backend, budget, seen=seen, route=way, time=time
    )
    if inference is None:
        if way:
            raise ModelError(f'the backend "reference" does not take the route "{way}"')
        inference = _Enumerated(StateSpace(with_seen(system, seen), time, budget, below_holds=True))
    variables = inference.variables
    for name in chain(*joint):
        variables.block(name)
    return Diagnosis(
        inference.top,
        _observed(variables, down, up, states),
        inference,
        _test_costs(inference, as_mapping(test_costs)),
        most_probable if variables.record.preserves(Need.COMPONENTS) else 0,
        joint,
    )


def with_seen(system: Operand, seen: Iterable[str]) -> Operand:
    """One system of all the tops of a model, and of what was `seen` in other parts of it."""
    if not isinstance(model := as_written(system), Model):
        return system
    inside = {block.name for top in model.tops for block in model[top].walk()}
    outside = [name for name in seen if name not in inside and model[name].name not in inside]
    blocks = [model[name] for name in (*model.tops, *outside)]
    if len(blocks) == 1:
        return system
    name = " + ".join(str(block.name) for block in blocks)
    together = {name: maximum(*blocks)}  # each of them is in its context already
    return attrs.evolve(model, blocks=together, tops=(name,), context=None)


def _test_costs(inference: Inference, given: Mapping[str, float]) -> dict[str, float]:
    """Those of the model's blocks, and those that were `given`."""
    variables = inference.variables
    blocks = {**variables.record.written, **variables.blocks}
    costs = {name: cost for name in variables.names if (cost := blocks[name].test_cost)}
    for name, cost in given.items():
        inference.observing([name]).variables.block(name)
        if not 0 < cost < math.inf:
            raise ModelError(f'the cost of testing "{name}" must be positive, not {cost}')
    return costs | {**given}


class Observation(NamedTuple):
    """That `name` is in one of `states`, which `words` says for a person."""

    name: str
    words: str
    states: frozenset[int]

    def __str__(self) -> str:
        return f'"{self.name}" {self.words}'


def _names_of(names: Names) -> list[str]:
    listed = [names] if isinstance(names, str | Block) else names
    return [str(name.name) if isinstance(name, Block) else name for name in listed]


def _observed(
    variables: Variables, down: Names, up: Names, states: States
) -> tuple[Observation, ...]:
    def among(name: str, seen: Any) -> Observation:
        listed = [seen] if isinstance(seen, str) or not isinstance(seen, Iterable) else [*seen]
        words = f"in state {' or '.join(map(str, listed))}"
        return Observation(name, words, frozenset(map(variables.block(name).state, listed)))

    def all_states(name: str) -> range:
        return range(variables.block(name).states)

    return (
        *(Observation(name, "down", frozenset(all_states(name)[:1])) for name in _names_of(down)),
        *(Observation(name, "up", frozenset(all_states(name)[1:])) for name in _names_of(up)),
        *(among(name, seen) for name, seen in states.items()),
    )


class Posterior(ABC):
    """What follows from some observations.

    `log_probability` is the logarithm of theirs, and `route` names the method. `work` is whatever
    that method wants back when more has been observed.
    """

    log_probability: float
    route: str
    work: dict[Any, Any]

    @abstractmethod
    def weights(self, name: str) -> list[float]:
        """For each state of a block, a number in proportion to its posterior probability."""

    @abstractmethod
    def likeliest(self, k: int) -> list[tuple[list[int], float]]:
        """The `k` most probable state vectors that fit, each with the logarithm of P(x)."""


class Inference(ABC):
    """Computes the posteriors of one system. All diagnoses that grow from one share it."""

    top: str
    variables: Variables
    time: Any  # None, if nothing depends on time

    @abstractmethod
    def given(self, observations: Sequence[Observation], earlier: dict[Any, Any]) -> Posterior:
        """What follows from the `observations`, perhaps by `earlier` work on some of them."""

    def observing(self, names: Iterable[str]) -> Inference:
        """This, or another that reaches those `names` inside dynamic parts."""
        return self


class _Enumerated(Inference):
    def __init__(self, space: StateSpace) -> None:
        self.variables = self._space = space
        self.top, self.time, self._p = space.top, space.meaning(space.time).time, space.one_case()

    def given(self, observations: Sequence[Observation], earlier: dict[Any, Any]) -> Posterior:
        return _BayesRule(self._space, self._p, observations)


class _BayesRule(Posterior):
    """The formulas at the top of this file, on a table of log P(x) for each x that fits."""

    def __init__(self, space: StateSpace, p: Array, observations: Sequence[Observation]) -> None:
        self._space, self.route, self.work = space, "enumeration", {}
        with np.errstate(divide="ignore"):
            rows = [np.log(p[variable, :states, 0]) for variable, states in enumerate(space.shape)]
        self._logs = reduce(np.add.outer, rows, np.zeros(()))
        for name, _, states in observations:
            self._logs = np.where(np.isin(space.table(name), [*states]), self._logs, -np.inf)
        self.log_probability = float(np.logaddexp.reduce(np.sort(self._logs, axis=None)))

    def weights(self, name: str) -> list[float]:
        table, states = self._space.table(name), self._space.block(name).states
        posterior = np.exp(self._logs - self.log_probability)
        return [float((posterior * (table == state)).sum()) for state in range(states)]

    def likeliest(self, k: int) -> list[tuple[list[int], float]]:
        vectors, logs = np.argwhere(self._logs > -np.inf), self._logs[self._logs > -np.inf]
        best = np.argsort(-logs, kind="stable")[:k]
        return [(vectors[row].tolist(), float(logs[row])) for row in best]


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
    _earlier: dict[Any, Any] = attrs.Factory(dict)  # the work on fewer observations
    _posteriors: dict[str, tuple[float, ...]] = attrs.field(factory=dict, init=False)
    is_indexed = True

    def __attrs_post_init__(self) -> None:
        if self._given.log_probability == -math.inf:
            raise ModelError(self._conflict())

    @on_demand
    def observe(self, down: Names = (), up: Names = (), states: States | None = None) -> Diagnosis:
        """A new diagnosis with more observations, which go on from what this one has found."""
        down, up, states = _names_of(down), _names_of(up), as_mapping(states)
        if (wider := self._reaching(*down, *up, *states)) is not self:
            return wider.observe(down, up, states)
        more = _observed(self._inference.variables, down, up, states)
        return attrs.evolve(
            self, observations=(*self.observations, *more), earlier={**self._given.work}
        )

    @on_demand
    def probability(self, down: Names = (), up: Names = (), states: States | None = None) -> float:
        """The posterior probability that all of these hold together."""
        down, up, states = _names_of(down), _names_of(up), as_mapping(states)
        if (wider := self._reaching(*down, *up, *states)) is not self:
            return wider.probability(down, up, states)
        more = _observed(self._inference.variables, down, up, states)
        joint = self._inference.given((*self.observations, *more), {**self._given.work})
        return min(1.0, math.exp(joint.log_probability - self._given.log_probability))

    @property
    def evidence_probability(self) -> float:
        return math.exp(self._given.log_probability)

    @property
    def joint_probability(self) -> float | None:
        """That of `joint_down` and `joint_up` together, if either was given."""
        return self.probability(*self._joint) if any(self._joint) else None

    @property
    def meaning(self) -> Meaning:
        return Meaning("posterior probability", self._inference.time)

    @property
    def route(self) -> str:
        return self._given.route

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
            weights = self._reaching(name)._given.weights(name)
            total = math.fsum(weights)
            self._posteriors[name] = tuple([weight / total for weight in weights])
        return self._posteriors[name]

    def _reaching(self, *names: str) -> Diagnosis:
        """This one; or, for names inside dynamic parts, the same on chains that keep them apart."""
        variables = self._inference.variables
        if not any(
            name in variables.record.written and name not in variables.blocks for name in names
        ):
            return self
        seen = (observation.name for observation in self.observations)
        return attrs.evolve(self, inference=self._inference.observing([*seen, *names]), earlier={})

    @on_demand
    def most_probable(self, k: int = 5) -> list[Explanation]:
        """The `k` most probable states of all components together."""
        variables = self._inference.variables
        if k < 1:
            return []
        variables.record.require(Need.COMPONENTS, "a most probable diagnosis")
        parts, found = variables.components, []
        several = [(v, part.name) for v, part in enumerate(parts) if part.states > 2]
        for states, log in self._given.likeliest(k):
            down = sorted(p.name for p, state in zip(parts, states, strict=True) if state == DOWN)
            probability = min(1.0, math.exp(log - self._given.log_probability))
            found.append(Explanation((*down,), probability, {n: states[v] for v, n in several}))
        return found

    @cached_property
    @on_demand
    def tests(self) -> list[Test]:
        """The tests that would tell something, the best first: per cost, if any has a cost."""
        tests = [
            Test(name, information, self._costs.get(name))
            for name in self._costs or self._inference.variables.names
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
        } | labels_among(self.posterior_down, self._inference.variables.labels)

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
        heading = (
            "these are down or in the state shown; all others are up"
            if several
            else "exactly these are down"
        )
        advice = [f"Test next: {t.name} ({t.information:.3f} bits)" for t in self.tests[:1]]
        if feature := self._inference.variables.record.lost.get(Need.COMPONENTS):
            advice.append(f"The most probable diagnoses cannot be computed with {feature}.")
        asked = ", ".join(map(str, _observed(self._inference.variables, *self._joint, {})))
        joint = [f"Together, {asked}: {cell(self.joint_probability)}"] if asked else []
        labels = self._inference.variables.labels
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
            self.posterior_down, "posterior of being down", self._inference.variables.labels
        )

    def __repr__(self) -> str:
        return f"<Diagnosis of {self.top!r} after {len(self.observations)} observations>"

    @property
    def _multi_state(self) -> dict[str, list[float]]:
        variables = self._inference.variables
        several = (name for name, block in variables.blocks.items() if block.states > 2)
        return {name: self.posterior(name) for name in several if name in variables.names}

    @cached_property
    def _given(self) -> Posterior:
        return self._inference.given(self.observations, self._earlier)

    def _conflict(self) -> str:
        """Drop each observation without which the rest are still impossible."""
        needed = list(self.observations)
        for observation in self.observations:
            rest = list(needed)
            rest.remove(observation)
            if self._inference.given(rest, {}).log_probability == -math.inf:
                needed = rest
        if len(needed) == 1:
            return (
                f"the observation {needed[0]} is impossible: its probability is 0, or below 1e-308"
            )
        return f"these observations cannot all hold: {', '.join(map(str, needed))}"


class _Posteriors(Mapping[str, float]):
    def __init__(self, diagnosis: Diagnosis) -> None:
        self._diagnosis, self._names = diagnosis, diagnosis._inference.variables.names
        self._unlisted = diagnosis._inference.variables.record.omitted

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


def _entropy(posterior: Sequence[float]) -> float:
    """In bits. The likeliest state's term comes from the others, which have the digits."""
    *others, _ = sorted(posterior)
    rest = sum(others)
    nats = -sum(p * math.log(p) for p in others if p) - (1 - rest) * math.log1p(-rest)
    return nats / math.log(2)
