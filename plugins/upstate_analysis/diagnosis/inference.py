"""Three routes to the probabilities of nodes given evidence, each compiled at most once."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple, Protocol, TypeAlias

import attrs
import numpy as np

from upstate.arrays import Array
from upstate.errors import LimitError, UnsupportedError
from upstate.evaluation.cases import checked
from upstate.representations import JoinTree
from upstate.runtime.trial import Trial
from upstate.structure import Op, Structure
from upstate_auto.portfolio import Auto
from upstate_toolkit.compiling.able import able_backend
from upstate_toolkit.compiling.compiler import Compilation
from upstate_toolkit.evaluation.compiled import Question, certain_in
from upstate_toolkit.evaluation.passes import Passes
from upstate_toolkit.structures.builder import Builder
from upstate_toolkit.structures.modules import independent

Evidence: TypeAlias = Mapping[int, frozenset[int]]  # the states that each observed node may be in
_TINY = 1e-290
_TOO_UNLIKELY = f"the observations are less likely than {_TINY:g}, too small to compute accurately"
_PARTS_FOR_A_WAY = 500  # a pass over so many parts costs about as much as one step down a way
_JOIN_TREE_EFFORT = 1e6  # units of work, if it was not asked for


class Beliefs(NamedTuple):
    """The logarithm of the evidence's probability, and the posterior of the nodes in reach."""

    log_probability: float
    posterior: Callable[[int], Array]
    passes: Passes | None = None  # from which further observations go on


class Engine(Protocol):
    name: str

    def reaches(self, node: int) -> bool: ...
    def believe(self, evidence: Evidence, earlier: Beliefs | None = None) -> Beliefs: ...


class TreePasses:
    """Up and down a module tree, which takes evidence on its own nodes as it is.

    With `assumed`, the tree's top is that those observations hold, and the circuit is conditioned.
    """

    def __init__(
        self, question: Question, p: Array, compilation: Compilation, assumed: Evidence
    ) -> None:
        self.name = "circuit" if assumed else "modules"
        self._question, self._p, self._compilation, self._assumed = (
            question,
            p,
            compilation,
            assumed,
        )

    def reaches(self, node: int) -> bool:
        return node < len(self._p) or node in self._compilation.places

    def believe(self, evidence: Evidence, earlier: Beliefs | None = None) -> Beliefs:
        tree, places = self._compilation.tree, self._compilation.places
        with np.errstate(over="ignore", invalid="ignore"):
            if earlier and earlier.passes:
                passes = earlier.passes.further(self._masks(evidence))
            else:
                passes = Passes(tree, self._p, self._question.budget, self._masks(evidence))
        factors = [factor[0] for factor in passes.factors.values()]
        if any(0 < factor < _TINY for factor in factors):
            raise LimitError(_TOO_UNLIKELY)
        if not all(factors):
            return Beliefs(-math.inf, _impossible)
        checked(passes.values[tree.rows[tree.parts[-1].output]], self._compilation.backend)
        of_place = _Marginals(passes)

        def posterior(node: int) -> Array:
            place, negated = places.get(node, (node, False))
            return of_place(place)[:: -1 if negated else 1]

        return Beliefs(math.fsum(map(math.log, factors)), posterior, passes)

    def likeliest(self, evidence: Evidence, k: int) -> list[tuple[list[int], float]] | None:
        """As `explanations` gives them, if the tree's parts are small enough for this way."""
        from upstate_analysis.diagnosis.likeliest import likeliest

        tree, budget = self._compilation.tree, self._question.budget
        return likeliest(tree, self._p, self._masks(evidence), k, budget)

    def _masks(self, evidence: Evidence) -> dict[int, Array]:
        tree, places = self._compilation.tree, self._compilation.places
        masks = {tree.parts[-1].output: np.array([0.0, 1.0])} if self._assumed else {}
        for node in sorted(evidence.keys() - self._assumed.keys()):
            place, negated = places.get(node, (node, False))
            mask = _mask(evidence[node], len(tree.rows[place]))[:: -1 if negated else 1]
            masks[place] = masks.get(place, 1) * mask
        return masks


class _Marginals:
    """Posteriors of a tree's nodes: one way down for each, until a whole pass costs less."""

    def __init__(self, passes: Passes) -> None:
        self._passes = passes
        self._ways = len(passes.tree.parts) // _PARTS_FOR_A_WAY // len(passes.tree.steps)

    def __call__(self, node: int) -> Array:
        if self._ways > 0:
            self._ways -= 1
            return self._passes.towards(node)[:, 0]
        rows = self._passes.tree.rows[node]
        return self._all[rows.start : rows.stop]

    @cached_property
    def _all(self) -> Array:
        tree = self._passes.tree
        rest = self._passes.downward(np.ones((len(tree.steps[-1].outputs), 1)))[:, 0, 0]
        rest[tree.unused_rows] = 1
        joint: Array = self._passes.values[:, 0] * rest
        return joint


class Propagation:
    """Collect and distribute on one join tree of the structure as written: every node is in it."""

    name = "join-tree"

    def __init__(self, question: Question, p: Array, effort: float) -> None:
        self._question, self._p = question, p
        budget, backend = question.budget.capped(effort), question.method
        if not issubclass(backend.representation, JoinTree):
            backend = able_backend(JoinTree, "a join tree")
        structure = question.flat.structure
        self._numbers = {node: node for node in range(structure.root + 1)}
        if "networks" in structure.features:
            from upstate_toolkit.structures.networks import expand_networks

            builder = Builder(structure.states, structure.gates)
            # What a useless link needs would drop out with it, so one more gate holds on to all.
            links = [i for gate in structure.gates if gate.op is Op.NETWORK for i in gate.inputs]
            anchor = builder.add(Op.OR, [builder.among(structure.root, frozenset([0])), *links])
            anchored, kept = builder.pruned(anchor)
            structure, numbers = expand_networks(anchored, budget)
            self._numbers = {old: numbers[new] for old, new in kept.items() if new in numbers}
        tree = backend.compile(structure, budget)
        assert isinstance(tree, JoinTree)
        used = {structure.root, *(node for gate in structure.gates for node in gate.inputs)}
        self._tree, self._unused = tree, {*range(len(p))} - used

    def reaches(self, node: int) -> bool:
        return node in self._numbers or node in self._unused

    def believe(self, evidence: Evidence, earlier: Beliefs | None = None) -> Beliefs:
        allowed: dict[int, frozenset[int]] = {}
        for node in evidence.keys() - self._unused:
            number = self._numbers[node]
            allowed[number] = allowed.get(number, evidence[node]) & evidence[node]
        p, log = self._p.copy(), 0.0
        for variable in [node for node in evidence if node < len(p)]:  # these cannot underflow
            p[variable] *= _mask(evidence[variable], p.shape[1])[:, None]
            if not (share := p[variable].sum()):
                return Beliefs(-math.inf, _impossible)
            p[variable] /= share
            log += math.log(share)
        marginals = self._tree.marginals(p, allowed, self._question.budget)
        if (total := marginals[-1].sum()) < _TINY:
            even = (p > 0) / (p > 0).sum(axis=1, keepdims=True)
            if self._tree.marginals(even, allowed, self._question.budget)[-1].any():
                raise LimitError(_TOO_UNLIKELY)
            return Beliefs(-math.inf, _impossible)

        def posterior(node: int) -> Array:
            if node in self._unused:
                return p[node, : self._question.flat.structure.states[node], 0]
            return marginals[self._numbers[node]][:, 0]

        return Beliefs(log + math.log(total), posterior)


class Engines:
    """Chooses an engine for each question, and compiles each at most once."""

    def __init__(self, question: Question, time: float | None, route: str) -> None:
        self.p, self.question, self._route = question.one_case(time), question, route
        if route == "auto":
            self.question = question.folded(certain_in(question.flat.structure, self.p))
        self._circuits: dict[object, TreePasses] = {}

    def engine(self, evidence: Evidence, *nodes: int) -> Engine | None:
        """One that takes the evidence and reaches `nodes`. Without `nodes` there always is one."""
        for engine in self._engines():
            if all(map(engine.reaches, (*evidence, *nodes))):
                return engine
        if self._route == "modules":
            raise UnsupportedError('route "modules" needs modules that share no component')
        variables = len(self.p)
        if any(node >= variables for node in nodes):
            return None
        assumed = {node: states for node, states in evidence.items() if node >= variables}
        if (key := frozenset(assumed.items())) not in self._circuits:
            compilation = self.question.solve(self.condition(assumed))
            self._circuits[key] = TreePasses(self.question, self.p, compilation, assumed)
        return self._circuits[key]

    def believe(self, evidence: Evidence) -> Beliefs:
        """What follows from the `evidence`, by the first engine that takes it."""
        engine = self.engine(evidence)
        assert engine
        return engine.believe(evidence)

    def condition(self, evidence: Evidence) -> Structure:
        """The structure that is up when the evidence holds."""
        structure = self.question.flat.structure
        builder = Builder(structure.states, structure.gates)
        tests = [builder.among(node, states) for node, states in evidence.items()]
        return builder.build(builder.add(Op.AND, tests))

    def _engines(self) -> Iterator[Engine]:
        question = self.question
        if self._route == "auto" and question.ready:
            yield self._ready
        if self._route != "modules" and self._route != "circuit" and self._propagation:
            yield self._propagation
        elif self._route != "circuit":
            yield self._module_tree

    @cached_property
    def _ready(self) -> Engine:
        compilation = self.question.compiled().compilation
        top = {self.question.flat.structure.root: (compilation.tree.parts[-1].output, False)}
        return TreePasses(self.question, self.p, attrs.evolve(compilation, places=top), {})

    @cached_property
    def _independent(self) -> set[int]:
        structure = self.question.flat.structure
        own = {*range(structure.variables), *independent(structure)}
        return own & {*self.question.flat.modules.values(), structure.root}

    @cached_property
    def _module_tree(self) -> Engine:
        compilation = self.question.solve(self.question.flat.structure, keep=self._independent)
        return TreePasses(self.question, self.p, compilation, {})

    @cached_property
    def _propagation(self) -> Engine | None:
        if self._route == "join-tree":
            return Propagation(self.question, self.p, math.inf)
        shared = not self._independent.issuperset(self.question.flat.modules.values())
        method = self.question.method
        if shared and (isinstance(method, Auto) or issubclass(method.representation, JoinTree)):
            with Trial(self.question.budget):
                return Propagation(self.question, self.p, _JOIN_TREE_EFFORT)
        return None


def _mask(states: frozenset[int], count: int) -> Array:
    return np.array([state in states for state in range(count)], float)


def _impossible(node: int) -> Array:
    raise AssertionError("the observations are impossible, so there is no posterior probability")
