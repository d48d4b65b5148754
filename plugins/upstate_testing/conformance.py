"""Tests that any backend must pass."""

from __future__ import annotations

import pickle
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import product
from types import FrameType
from typing import Any, ClassVar
from unittest import SkipTest

import numpy as np

import upstate
from upstate import Block, Budget, Component, LimitError, UnsupportedError
from upstate.arrays import DOWN, UP, Array
from upstate.dispatch.backend import Backend
from upstate.dispatch.installed import find_backend
from upstate.evaluation.cases import one_case
from upstate.representations.capabilities import Differences, Rational
from upstate.runtime.trial import Trial
from upstate_compare.backends import finds_sets
from upstate_testing import large
from upstate_testing.brute_force import assert_close, check_probabilities, joint, truth
from upstate_testing.models import random_multistate, random_network, random_system
from upstate_toolkit.evaluation.compiled import Compiled, compile

_EFFORT, _PATIENCE = 5e5, 20  # units of work, and seconds, before a large model counts as refused
_THREADS, _ROUNDS = 3, 4
_PAUSE = 2e-5  # seconds in which another thread can wake up


class Conformance:
    """Subclass it under a name that pytest collects, and set `backend` to a name or a `Backend`.

    A backend may refuse any model, but not all the models of one test. Large models grow until
    it refuses them. The test of a protocol that is not implemented is skipped.
    """

    backend: ClassVar[str | Backend]
    models: ClassVar[int] = 25  # of each random kind

    def test_binary_systems(self) -> None:
        self._each(map(random_system, range(self.models)), check_probabilities)

    def test_networks(self) -> None:
        self._each(map(random_network, range(self.models)), check_probabilities, optional=True)

    def test_multi_state_systems(self) -> None:
        systems = (random_multistate(seed, size=3) for seed in range(self.models))
        self._each(systems, check_probabilities, optional=True)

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
        self._each([*constants, *repeats], check_probabilities)

    def test_tiny_probabilities_keep_their_digits(self) -> None:
        systems = []
        for key, exponent in product(("unreliability", "reliability"), (9, 60, 95)):
            data: list[dict[str, Any]] = [{key: 10.0 ** -(exponent + i)} for i in range(4)]
            a, b, c, d = parts = [Component(f"c{i}", **each) for i, each in enumerate(data)]
            systems += [
                upstate.at_least(2, *parts),
                a & b | c & d | a & d,
                (a | b) & (c | d) & (a | d),
            ]
        self._each(systems, check_probabilities)

    def test_batches(self) -> None:
        def check(compiled: Compiled) -> None:
            for cases in (0, 2, 11):
                p = _random_cases(compiled, cases)
                found = compiled.probabilities(p.copy())
                assert found.shape == (2, cases)
                for case in range(cases):
                    assert_close(compiled, found[:, case], joint(compiled, p[:, :, case])[0])

        self._each(map(random_system, range(self.models // 5 + 1)), check)

    def test_large_batches(self) -> None:
        """Each case gets its own result, also with more cases than a machine word has bits."""

        def check(compiled: Compiled) -> None:
            p = _random_cases(compiled, 1100 if compiled.method.exact else 70)
            expected = [joint(compiled, p[:, :, case])[0] for case in range(p.shape[2])]
            assert_close(
                compiled, compiled.probabilities(p).ravel(), np.transpose(expected).ravel()
            )

        self._each([large.neighbours(5)[0]], check)

    def test_wide_and_deep_systems(self) -> None:
        accepted = 0
        for family, prepare in product(large.FAMILIES, (False, True)):
            for size in large.SIZES:
                system, up = family(size)
                with Trial(Budget(_PATIENCE), _EFFORT, until_deadline=True) as trial:
                    budget = trial.budget
                    compiled = compile(system, self.backend, simplify=prepare, budget=budget)
                    found = compiled.probabilities(one_case(compiled.flat, None), budget)[:, 0]
                if trial.failure:
                    break
                accepted += 1
                where = f" for {family.__name__}({size}), with simplify={prepare}"
                assert_close(compiled, found, np.array([1 - up, up]), where)
        assert accepted, "the backend refused every model"

    def test_threads(self) -> None:
        """Threads that compile and evaluate at once get the digits that each would get alone."""

        def check(compiled: Compiled) -> None:
            def evaluate(p: Array) -> list[Array]:
                own = compile(compiled.system, self.backend, simplify=False)
                usual = sys.gettrace()
                sys.settrace(_let_others_run)
                try:
                    return [each.probabilities(p) for each in (own, *[compiled] * _ROUNDS)]
                finally:
                    sys.settrace(usual)

            inputs = [_random_cases(compiled, 3, seed) for seed in range(_THREADS)]
            alone = [compiled.probabilities(p).copy() for p in inputs]
            with ThreadPoolExecutor(_THREADS) as pool:
                for expected, results in zip(alone, pool.map(evaluate, inputs), strict=True):
                    for found in results:
                        assert (found == expected).all(), f"a thread found {found}, not {expected}"

        self._each([large.neighbours(4)[0]], check, simplify=[False])

    def test_a_representation_is_a_value(self) -> None:
        """A representation does not change its input, repeats its result, and can be pickled."""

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
        _skip_unless(find_backend(self.backend).exact, "exact probabilities")

        def check(compiled: Compiled) -> None:
            p = one_case(compiled.flat, None)[:, :, 0]
            states, weights = joint(compiled, p)
            rows = upstate.importance(compiled, measures=["birnbaum"]).components
            for i, part in enumerate(compiled.components):
                critical = np.diff(truth(compiled).astype(int), axis=i) * weights.sum(
                    axis=i, keepdims=True
                )
                assert_close(compiled, rows[part.name].birnbaum, critical.sum())
                if states[DOWN]:
                    both = (weights * (truth(compiled) == DOWN)).take(DOWN, axis=i).sum()
                    posterior = upstate.diagnose(compiled, down="top").posterior_down[part.name]
                    assert_close(compiled, posterior, both / states[DOWN])

        small = (random_system(seed, coherent=True, size=5) for seed in range(self.models // 2 + 1))
        self._each((system.named("top") for system in small), check)

    def test_gradient(self) -> None:
        """The gradient, if there is one, agrees with the differences of the probabilities."""
        checked = []

        def check(compiled: Compiled) -> None:
            [representation], [names] = compiled.representations, compiled.variables
            if gradient := getattr(representation, "gradient", None):
                p = np.random.default_rng(0).dirichlet([1, 1], (len(names), 1)).transpose(0, 2, 1)
                checked.append(compiled)
                slopes = gradient(p, np.array([[0.25], [1.0]]), Budget())
                for i in range(len(names)):
                    ends = _down_then_up(p, i)
                    expected = np.diff([0.25, 1.0] @ representation.probabilities(ends, Budget()))
                    assert np.allclose(np.diff(slopes[i, :, 0]), expected, rtol=1e-9, atol=1e-14)

        self._each(map(random_system, range(self.models // 2 + 1)), check, simplify=[False])
        _skip_unless(checked, "gradient")

    def test_minimal_sets(self) -> None:
        """If the representation finds them: the cut sets, and the Fussell-Vesely measure."""
        _skip_unless(finds_sets(find_backend(self.backend)), "minimal sets")

        def check(compiled: Compiled) -> None:
            names = [component.name for component in compiled.components]
            states, weights = joint(compiled, one_case(compiled.flat, None)[:, :, 0])
            cuts = [
                frozenset(np.flatnonzero(v == DOWN)) for v in np.argwhere(truth(compiled) == DOWN)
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
                assert_close(compiled, rows[name].fussell_vesely, share)

        small = (random_system(seed, coherent=True, size=5) for seed in range(self.models // 2 + 1))
        self._each(small, check)

    def test_fractions(self) -> None:
        """Exact fractions, if the representation has them, agree with its probabilities."""
        _skip_unless(self._with(Rational, _check_fractions), "fractions")

    def test_differences(self) -> None:
        """Differences, if the representation has them, agree with its probabilities."""
        _skip_unless(self._with(Differences, _check_differences), "differences")

    def test_fractions_and_differences(self) -> None:
        """Both of the two above, on whichever the representation has."""
        counts = self._with(Rational, _check_fractions), self._with(Differences, _check_differences)
        _skip_unless(any(counts), "fractions or differences")

    def test_the_budget_is_consulted(self) -> None:
        """The backend calls `budget.spend`. Otherwise neither a limit nor Ctrl-C could stop it."""
        calls: list[float] = []

        def check(compiled: Compiled) -> None:
            budget, structure = Budget().share(meter=calls.append), compiled.flat.structure
            representation = compiled.method.compile(structure, budget)
            representation.probabilities(one_case(compiled.flat, None), budget)

        self._each(map(random_system, range(self.models)), check, simplify=[False])
        assert calls, "neither compile nor probabilities called budget.spend"

    def _with(self, protocol: type, check: Callable[[Any, Array], None]) -> int:
        """Check the representations that have a protocol, and count them."""
        checked = []

        def check_one(compiled: Compiled) -> None:
            [representation], [names] = compiled.representations, compiled.variables
            if isinstance(representation, protocol):
                checked.append(representation)
                check(representation, np.tile([[0.25], [0.75]], (len(names), 1, 1)))

        self._each(map(random_system, range(self.models // 2 + 1)), check_one, simplify=[False])
        return len(checked)

    def _each(
        self,
        systems: Iterable[Block],
        check: Callable[[Compiled], None],
        simplify: Iterable[bool] = (False, True),
        optional: bool = False,
    ) -> None:
        """Compile and check each system. If they are `optional`, the backend may refuse all."""
        accepted = 0
        for number, system in enumerate(systems):
            for prepare in simplify:
                try:
                    compiled = compile(system, self.backend, simplify=prepare)
                except (UnsupportedError, LimitError):
                    continue
                accepted += 1
                try:
                    check(compiled)
                except AssertionError as error:
                    gates = compiled.flat.structure.gates
                    error.add_note(f"in model {number}, with simplify={prepare}: {gates}")
                    raise
        if optional and not accepted:
            raise SkipTest("the backend refuses this kind of model")
        assert accepted, "the backend refused every model"


def _check_fractions(representation: Any, p: Array) -> None:
    exact = representation.fractions([[Fraction(1, 4), Fraction(3, 4)]] * len(p), Budget())
    expected = representation.probabilities(p, Budget())[:, 0]
    assert np.allclose([*map(float, exact)], expected, rtol=1e-9, atol=0), f"found {exact}"


def _check_differences(representation: Any, p: Array) -> None:
    found = representation.differences(p[:, :, 0], np.ones(len(p), bool), Budget())
    for variable in range(len(p)):
        ends = _down_then_up(p, variable)
        expected = np.diff(representation.probabilities(ends, Budget())[UP])
        assert np.allclose(found[variable], expected, rtol=1e-9, atol=1e-14), f"found {found}"


def _down_then_up(p: Array, variable: int) -> Array:
    """Two copies of the case `p`. The variable is down in the first, and up in the second."""
    cases = np.repeat(p, 2, axis=2)
    cases[variable, DOWN] = 1, 0
    cases[variable, UP] = 0, 1
    return cases


def _let_others_run(frame: FrameType, *_: object) -> Any:
    """A trace function that changes threads at each line of a `probabilities` method."""
    time.sleep(_PAUSE)
    return _let_others_run if frame.f_code.co_name == "probabilities" else None


def _skip_unless(implemented: object, what: str) -> None:
    if not implemented:
        raise SkipTest(f"the representation has no {what}")


def _random_cases(compiled: Compiled, cases: int, seed: int = 0) -> Array:
    rng = np.random.default_rng(seed)
    p: Array = rng.dirichlet([1, 1], (len(compiled.components), cases)).transpose(0, 2, 1)
    return p.copy()
