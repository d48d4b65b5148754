"""Tests that any backend must pass."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import reduce
from typing import Any, ClassVar

import numpy as np

import upstate
from upstate import Block, Budget, Compiled, Component, LimitError, UnsupportedError
from upstate.arrays import DOWN, UP, Array
from upstate.dispatch.backend import Backend
from upstate.queries.backends import finds_sets
from upstate.queries.estimate import interval
from upstate.queries.inputs import one_case
from upstate.representations.capabilities import Differences, Rational
from upstate.testing.models import random_multistate, random_network, random_system


class Conformance:
    """Subclass it under a name that pytest collects, and set `backend` to a name or a `Backend`.

    A backend may refuse any model, but not all the models of one test.
    """

    backend: ClassVar[str | Backend]
    models: ClassVar[int] = 25  # of each random kind

    def test_binary_systems(self) -> None:
        self._each(map(random_system, range(self.models)), _check_probabilities)

    def test_networks(self) -> None:
        self._each(map(random_network, range(self.models)), _check_probabilities)

    def test_multi_state_systems(self) -> None:
        self._each(
            (random_multistate(seed, size=3) for seed in range(self.models)), _check_probabilities
        )

    def test_constants_and_repeated_inputs(self) -> None:
        a, b = Component("a", reliability=0.3), Component("b", reliability=0.6)
        constants = [
            upstate.ALWAYS_UP,
            upstate.ALWAYS_DOWN,
            a & ~a,
            a | ~a,
            upstate.at_least(0, a, b),
        ]
        repeats = [a, ~a, a ^ a ^ b, upstate.at_least(2, a, a, b), upstate.odd_of(a, b, b, ~a)]
        self._each([*constants, *repeats], _check_probabilities)

    def test_tiny_probabilities_keep_their_digits(self) -> None:
        systems = []
        for parts in (
            [Component(f"c{i}", unreliability=10.0 ** -(9 + i)) for i in range(4)],
            [Component(f"c{i}", reliability=10.0 ** -(9 + i)) for i in range(4)],
        ):
            a, b, c, d = parts
            systems += [
                upstate.at_least(2, *parts),
                a & b | c & d | a & d,
                (a | b) & (c | d) & (a | d),
            ]
        self._each(systems, _check_probabilities)

    def test_batches(self) -> None:
        def check(compiled: Compiled) -> None:
            rng = np.random.default_rng(0)
            for cases in (0, 2, 11):
                p = rng.dirichlet([1, 1], (len(compiled.components), cases)).transpose(0, 2, 1)
                found = compiled.probabilities(p.copy())
                assert found.shape == (2, cases)
                for case in range(cases):
                    _assert_close(compiled, found[:, case], _joint(compiled, p[:, :, case])[0])

        self._each(map(random_system, range(self.models // 5 + 1)), check)

    def test_a_representation_is_a_value(self) -> None:
        """It leaves its input alone, gives the same digits again, and can go to another process."""

        def check(compiled: Compiled) -> None:
            [representation] = compiled.representations
            p = np.full((len(compiled.variables[0]), 2, 1), 0.5)
            first = representation.probabilities(p, Budget()).copy()
            assert (p == 0.5).all(), "it changed its input"
            for again in (representation, pickle.loads(pickle.dumps(representation))):
                assert (again.probabilities(p, Budget()) == first).all()
            assert representation.size >= 0

        self._each(map(random_system, range(self.models // 5 + 1)), check, simplify=[False])

    def test_importance_and_diagnosis(self) -> None:
        def check(compiled: Compiled) -> None:
            if not compiled.method.exact:
                return
            p = one_case(compiled.flat, None)[:, :, 0]
            states, weights = _joint(compiled, p)
            rows = upstate.importance(compiled, measures=["birnbaum"]).components
            for i, part in enumerate(compiled.components):
                critical = np.diff(_truth(compiled).astype(int), axis=i) * weights.sum(
                    axis=i, keepdims=True
                )
                _assert_close(compiled, rows[part.name].birnbaum, critical.sum())
                if states[DOWN]:
                    both = (weights * (_truth(compiled) == DOWN)).take(DOWN, axis=i).sum()
                    posterior = upstate.diagnose(compiled, down="top").posterior_down[part.name]
                    _assert_close(compiled, posterior, both / states[DOWN])

        small = (random_system(seed, coherent=True, size=5) for seed in range(self.models // 2 + 1))
        self._each((system.named("top") for system in small), check)

    def test_gradient(self) -> None:
        """If the representation has one: the slopes along the simplex are those of the truth."""

        def check(compiled: Compiled) -> None:
            [representation], [names] = compiled.representations, compiled.variables
            if gradient := getattr(representation, "gradient", None):
                p = np.random.default_rng(0).dirichlet([1, 1], (len(names), 1)).transpose(0, 2, 1)
                slopes = gradient(p, np.array([[0.25], [1.0]]), Budget())
                for i in range(len(names)):
                    ends = np.repeat(p, 2, axis=2)
                    ends[i] = np.eye(2)
                    expected = np.diff([0.25, 1.0] @ representation.probabilities(ends, Budget()))
                    assert np.allclose(np.diff(slopes[i, :, 0]), expected, rtol=1e-9, atol=1e-14)

        self._each(map(random_system, range(self.models // 2 + 1)), check, simplify=[False])

    def test_minimal_sets(self) -> None:
        """If the representation finds them: the cut sets, and the Fussell-Vesely measure."""

        def check(compiled: Compiled) -> None:
            if not finds_sets(compiled.method):
                return
            names = [component.name for component in compiled.components]
            states, weights = _joint(compiled, one_case(compiled.flat, None)[:, :, 0])
            cuts = [
                frozenset(np.flatnonzero(v == DOWN)) for v in np.argwhere(_truth(compiled) == DOWN)
            ]
            least = [cut for cut in cuts if not any(other < cut for other in cuts)]
            expected = {tuple(sorted(names[i] for i in cut)) for cut in least}
            assert set(upstate.cut_sets(compiled)) == expected
            rows = upstate.importance(compiled, measures=["fussell_vesely"]).components
            down = np.indices(weights.shape) == DOWN
            for i, name in enumerate(names if states[DOWN] else ()):
                failed = np.zeros(weights.shape, bool)
                for cut in (cut for cut in least if i in cut):
                    failed |= down[[*cut]].all(axis=0)
                share = weights[failed].sum() / states[DOWN]
                _assert_close(compiled, rows[name].fussell_vesely, share)

        small = (random_system(seed, coherent=True, size=5) for seed in range(self.models // 2 + 1))
        self._each(small, check)

    def test_fractions_and_differences(self) -> None:
        """If the representation has them, they agree with its probabilities."""

        def check(compiled: Compiled) -> None:
            [representation], [names] = compiled.representations, compiled.variables
            p, count = np.tile([[0.25], [0.75]], (len(names), 1, 1)), len(names)
            if isinstance(representation, Rational):
                exact = representation.fractions(
                    [[Fraction(1, 4), Fraction(3, 4)]] * count, Budget()
                )
                _assert_close(
                    compiled, [*map(float, exact)], representation.probabilities(p, Budget())[:, 0]
                )
            if isinstance(representation, Differences):
                found = representation.differences(p[:, :, 0], np.ones(count, bool), Budget())
                for i in range(count):
                    ends = np.repeat(p, 2, axis=2)
                    ends[i] = np.eye(2)
                    expected = np.diff(representation.probabilities(ends, Budget())[UP])
                    assert np.allclose(found[i], expected, rtol=1e-9, atol=1e-14)

        self._each(map(random_system, range(self.models // 2 + 1)), check, simplify=[False])

    def test_the_budget_is_consulted(self) -> None:
        """Without that, no limit and no Ctrl-C can stop a backend."""
        calls: list[float] = []

        def check(compiled: Compiled) -> None:
            budget, structure = Budget().share(meter=calls.append), compiled.flat.structure
            representation = compiled.method.compile(structure, budget)
            representation.probabilities(one_case(compiled.flat, None), budget)

        self._each(map(random_system, range(self.models)), check, simplify=[False])
        assert calls, "neither compile nor probabilities called budget.spend"

    def _each(
        self,
        systems: Iterable[Block],
        check: Callable[[Compiled], None],
        simplify: Iterable[bool] = (False, True),
    ) -> None:
        accepted = 0
        for number, system in enumerate(systems):
            for prepare in simplify:
                try:
                    compiled = upstate.compile(system, self.backend, simplify=prepare)
                except (UnsupportedError, LimitError):
                    continue
                accepted += 1
                try:
                    check(compiled)
                except AssertionError as error:
                    gates = compiled.flat.structure.gates
                    error.add_note(f"in model {number}, with simplify={prepare}: {gates}")
                    raise
        assert accepted, "the backend refused every model"


def _truth(compiled: Compiled) -> Any:
    structure = compiled.flat.structure
    return np.broadcast_to(structure.evaluate(np.indices(structure.states)), structure.states)


def _joint(compiled: Compiled, p: Array) -> tuple[Array, Array]:
    """The probability of each state of the system, and of each state vector."""
    structure = compiled.flat.structure
    rows = (row[:states] for row, states in zip(p, structure.states, strict=True))
    weights = reduce(np.multiply.outer, rows, np.ones(()))
    truth = _truth(compiled)
    return np.array(
        [(weights * (truth == s)).sum() for s in range(structure.gates[-1].states)]
    ), weights


def _check_probabilities(compiled: Compiled) -> None:
    p = one_case(compiled.flat, None)
    _assert_close(compiled, compiled.probabilities(p)[:, 0], _joint(compiled, p[:, :, 0])[0])


def _assert_close(compiled: Compiled, found: Any, expected: Any) -> None:
    if compiled.method.exact:
        close = np.allclose(found, expected, rtol=1e-9, atol=0)
    else:
        samples = upstate.reliability(compiled).samples or 0
        ends = np.array([interval(round(share * samples), samples, 1 - 1e-9) for share in found])
        close = bool(((ends[:, 0] <= expected) & (expected <= ends[:, 1] + 1e-15)).all())
    assert close, f"found {found}, expected {expected}"
