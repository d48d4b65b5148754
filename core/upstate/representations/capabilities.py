"""What a representation may do beyond probabilities. Queries have a general route without them."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple, Protocol, runtime_checkable

if TYPE_CHECKING:
    from collections.abc import Iterator
    from fractions import Fraction

    from upstate.arrays import Array, Integers
    from upstate.plugin import SetFamily
    from upstate.runtime.budget import Budget


@runtime_checkable
class Rational(Protocol):
    """Evaluates without rounding."""

    def fractions(self, p: list[list[Fraction]], budget: Budget) -> list[Fraction]:
        """The probability of each system state, for `p[variable][state]`."""
        ...


@runtime_checkable
class MinimalSets(Protocol):
    """Finds minimal cut sets, path sets and prime implicants."""

    def minimal_sets(
        self, state: int, prime: bool, max_order: int | None, budget: Budget
    ) -> SetFamily:
        """The least sets of variables in `state` that, with the others not, put the system in it.

        With `prime`: the least sets of literals that do so whatever the other variables are.
        """
        ...


@runtime_checkable
class Completions(Protocol):
    """Gives what the Fussell-Vesely measure needs, without listing the minimal sets."""

    def completions(self, state: int, p: Array, budget: Budget) -> Array:
        """For each variable, given `p[variable, state]`: the probability that, of some minimal set
        with that variable in it, all the other members are in `state`."""
        ...


@runtime_checkable
class Sampler(Protocol):
    """Estimates where others compute."""

    @property
    def confidence(self) -> float:
        """That of the intervals to report."""
        ...

    def counts(self, p: Array, budget: Budget) -> Integers:
        """How many samples found the system in each state, `[state, case]`."""
        ...


@runtime_checkable
class Gradient(Protocol):
    """Has a backward pass, which gives importance and posteriors for all variables at once."""

    def gradient(self, p: Array, seed: Array, budget: Budget) -> Array:
        """The derivative, by each entry of `p`, of the sum over states of `seed * probabilities`.

        The probabilities must be linear in each variable's row, but need not use every variable.
        """
        ...


@runtime_checkable
class Differences(Protocol):
    """Gives Birnbaum's measure even where it is too small to be found by subtraction."""

    def differences(self, p: Array, wanted: Integers, budget: Budget) -> Array:
        """P(up | variable up) - P(up | variable down) for `p[variable, state]`, where `wanted`."""
        ...


@runtime_checkable
class JointCompletions(Protocol):
    """Gives what the Fussell-Vesely measure needs where a cut set alone may not fail the system."""

    def joint_completions(self, state: int, p: Array, budget: Budget) -> Array:
        """As `completions`, but the system too must be in `state`, given that the variable is."""
        ...


@runtime_checkable
class CheapSets(Protocol):
    """Finds the minimal sets within a limit, and no others. A `Structure` converts to it."""

    def cheap_sets(
        self, state: int, costs: Integers, limit: int, budget: Budget
    ) -> tuple[SetFamily, bool]:
        """Those whose variables' `costs` add up to at most `limit`, and whether that is all."""
        ...


@runtime_checkable
class Enclosures(Protocol):
    """Gives certain bounds where the exact value is out of reach. A `Structure` converts to it."""

    def enclosures(self, p: Array, budget: Budget) -> Iterator[Array]:
        """Ever closer bounds `[state, least or most]` for `p[variable, state]`, until exact."""
        ...


class Estimate(NamedTuple):
    """The mean `states[state, case]` of independent runs, and its standard `error[case]`."""

    states: Array
    error: Array
    runs: int
    samples: int


@runtime_checkable
class Estimator(Protocol):
    """Estimates by weighted samples, which a `Sampler` could not count."""

    @property
    def confidence(self) -> float:
        """That of the intervals to report."""
        ...

    def estimate(self, p: Array, budget: Budget) -> Estimate:
        """For a binary system and `p[variable, state, case]`."""
        ...
